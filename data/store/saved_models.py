"""The model files that a browser has saved. A file a model, named for its owner and its name."""

import hashlib
import json
from pathlib import Path
from typing import NamedTuple

from marsad.data.files import delete
from marsad.data.home import data_folder
from marsad.data.messages import Refusal
from marsad.data.store.owners import OWNER, owner_tag
from marsad.data.store.stored_format import write_atomically

VERSION = 1
MAX_SAVED = 40


class SavedModel(NamedTuple):
    name: str
    text: str


def list_saved_models() -> list[SavedModel]:
    """The current owner's, by name. A damaged file, or a newer release's, is left alone."""
    return sorted(filter(None, map(_read, _paths())), key=lambda saved: saved.name.casefold())


def save_model(name: str, text: str) -> None:
    """Replaces the current owner's model of the same name."""
    path = _path(name)
    if not path.exists() and len(list_saved_models()) >= MAX_SAVED:
        raise Refusal("You already have {count} saved models. Delete one first.", count=MAX_SAVED)
    if path.exists() and not _read(path):
        raise Refusal("A saved model of this name cannot be read by this release. Rename yours.")
    content = json.dumps({"version": VERSION, "name": name, "text": text}).encode()
    write_atomically(path, lambda file: file.write(content))


def delete_model(name: str) -> None:
    delete(_path(name))


def _paths() -> list[Path]:
    owner = OWNER.get()
    return list(data_folder("models").glob(f"*.{owner_tag(owner)}.json")) if owner else []


def _path(name: str) -> Path:
    digest = hashlib.sha256(json.dumps(name).encode()).hexdigest()[:32]
    return data_folder("models") / f"{digest}.{owner_tag(OWNER.get())}.json"


def _read(path: Path) -> SavedModel | None:
    try:
        stored = json.loads(path.read_bytes())
        saved = SavedModel(str(stored["name"]), str(stored["text"]))
        return saved if stored["version"] <= VERSION else None
    except (OSError, ValueError, KeyError, TypeError):
        return None
