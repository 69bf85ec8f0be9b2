"""Users' own data sets. Each belongs to one owner, and others open it only once it is shared."""

import csv
import io
import re
import secrets
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date
from hashlib import sha256
from pathlib import Path
from typing import Any, cast

import numpy as np

from marsad.data.arrays import Array
from marsad.data.files import delete, tidy_away
from marsad.data.home import cache_folder, data_folder
from marsad.data.messages import Refusal
from marsad.data.policy import Policy
from marsad.data.reports.datasets import VERSIONS_USED, DataSet
from marsad.data.reports.outbreak import Outbreak
from marsad.data.store.export import data_set_rows
from marsad.data.store.owners import OWNER, owner_tag
from marsad.data.store.packing import (
    forget_data_sets,
    holds_rows,
    pack_data_set,
    read_data_set,
    unpack_outbreak,
)
from marsad.data.store.stored_format import read_about, read_arrays, write_atomically, write_stored
from marsad.data.store.updating import reading_to_keep, updated

PREFIX = "upload:"
MAX_UPLOADS = 200
MAX_NAME_LENGTH = 80
MAX_VERSIONS = 20
DOCUMENTS = ("briefing", "outlines")
_KEPT_ON_UPDATE = ("kind", "name", "shared", "disease", "given_figures", "described")
_KEY = PREFIX + "([0-9a-f]{32})(:[0-9a-f]{8})?"

# Whatever keeps results of a data set adds its way of forgetting them.
AFTER_DELETING: list[Callable[[], None]] = [forget_data_sets]


@dataclass(frozen=True)
class Upload:
    key: str
    name: str
    # "outbreak", "policy", one of DOCUMENTS, or "unreadable" if damaged or of a newer release.
    kind: str
    saved: float = 0.0
    shared: bool = False
    start: date | None = None
    days: int = 0
    dated: bool = True
    population: float | None = None
    series: tuple[str, ...] = ()
    countries: tuple[str, ...] = ()
    disease: str | None = None
    places: int = 0
    earlier_versions: int = 0
    # If it has several, as the file names them. The other fields describe the first.
    diseases: tuple[str, ...] = ()
    disease_name: str | None = None

    @property
    def disease_keys(self) -> dict[str, str]:
        """The key and the name of each of its diseases, if it has several."""
        keys = [self.key, *(disease_key(self.key, name) for name in self.diseases[1:])]
        return dict(zip(keys, self.diseases, strict=False))

    @property
    def choices(self) -> dict[str, str]:
        """The same with the data set's name, for a list of regions; or just its own."""
        named = {key: f"{self.name}: {name}" for key, name in self.disease_keys.items()}
        return named or {self.key: self.name}


def disease_key(key: str, disease: str) -> str:
    return f"{key}:{sha256(disease.encode()).hexdigest()[:8]}"


def _other_disease(key: str, about: Mapping[str, Any]) -> str | None:
    """The one that the end of a key names."""
    if (match := re.fullmatch(_KEY, key)) and match[2]:
        for name in about.get("other_diseases", ()):
            if disease_key(PREFIX + match[1], name) == key:
                return str(name)
        raise Refusal("The data set no longer has this disease.")
    return None


def list_uploads(owner: str | None) -> list[Upload]:
    """The owner's outbreaks, newest first."""
    return [upload for upload in list_everything(owner) if upload.kind == "outbreak"]


def list_everything(owner: str | None) -> list[Upload]:
    """The owner's outbreaks, policy tables and unreadable files, newest first."""
    paths = data_folder("uploads").glob(f"*.{owner_tag(owner)}.npz") if owner else ()
    return sorted(map(_describe, paths), key=lambda upload: -upload.saved)


def save_upload(outbreak: Outbreak) -> Upload:
    return save_data_set(DataSet(outbreak.name, {}, outbreak))


def save_data_set(data: DataSet, reading: Mapping[str, Any] | None = None) -> Upload:
    """`reading` holds the choices with which a newer file is to be read."""
    about, arrays = pack_data_set(data)
    return _save(about | {"kind": "outbreak", "reading": reading or {}}, arrays)


def load_upload(key: str) -> Outbreak:
    """The current owner's data set, or one that its owner has shared; after a "/", one place."""
    key, _slash, place = key.partition("/")
    if place:
        if (outbreak := load_data_set(key).places.get(place)) is None:
            raise Refusal("The data set has no place “{name}”.", name=place[:80])
        return outbreak
    path = _path(key, or_shared=True)
    about = _about_counts(path)
    if _other_disease(key, about) and (whole := load_data_set(key).whole):
        return whole
    # In earlier formats, only the places can tell which of them the whole lacks.
    if about.get("places") and not holds_rows(about) and (whole := read_data_set(path).whole):
        return whole
    return unpack_outbreak(about, read_arrays(path, places=False))


def load_data_set(key: str) -> DataSet:
    about = _about_counts(path := _path(key, or_shared=True))
    data = read_data_set(path)
    if (disease := _other_disease(key, about)) is None:
        return data
    own, name = data.other_diseases[disease], f"{data.name}: {disease}"
    return replace(own, name=name, whole=own.whole and replace(own.whole, name=name))


def _about_counts(path: Path) -> dict[str, Any]:
    about = read_about(path)
    if about["kind"] != "outbreak":
        raise Refusal("{name} holds no counts.", name=about["name"])
    return about


def stored_reading(key: str) -> dict[str, Any]:
    return dict(read_about(_path(key)).get("reading", {}))


def after_update(key: str, data: DataSet, reading: Mapping[str, Any]) -> DataSet:
    """What `update_data_set` would keep. A file with only the latest weeks is appended."""
    path = _path(key)
    history = [read_data_set(each) for each in (*_earlier(path)[-VERSIONS_USED:], path)]
    return updated(history, data, stored_reading(key), reading)


def update_data_set(key: str, data: DataSet, reading: Mapping[str, Any]) -> Upload:
    """The key, the name, the disease and the sharing stay. So do the earlier versions."""
    with _alone():
        path = _path(key)
        old, earlier = _about_counts(path), _earlier(path)
        about, arrays = pack_data_set(after_update(key, data, reading))
        reading = reading_to_keep(read_data_set(path), data, old.get("reading", {}), reading)
        kept = {name: old[name] for name in _KEPT_ON_UPDATE if old.get(name) is not None}
        copy = data_folder("versions") / f"{path.stem}.{time.time_ns():020}.npz"
        write_atomically(copy, lambda file: file.write(path.read_bytes()))
        try:
            write_stored(path, about | kept | {"reading": reading, "saved": time.time()}, arrays)
        except Refusal:
            tidy_away(copy)
            raise
        for each in earlier[: 1 - MAX_VERSIONS]:
            tidy_away(each)
    return _describe(path)


def earlier_version(key: str) -> DataSet | None:
    return next(map(read_data_set, reversed(_earlier(_path(key)))), None)


def undo_update(key: str) -> None:
    """Go back to the version before, under today's name and sharing."""
    with _alone():
        path = _path(key)
        for previous in _earlier(path)[-1:]:
            kept = {name: read_about(path)[name] for name in ("name", "shared")}
            write_stored(path, read_about(previous) | kept, read_arrays(previous))
            delete(previous)


def _earlier(path: Path) -> list[Path]:
    """The oldest first."""
    return sorted(data_folder("versions").glob(f"{path.stem}.*.npz"))


def save_document(kind: str, name: str, text: str, key: str | None = None) -> Upload:
    """Keep the text of a saved briefing or of outlines; with a key, in place of that one's."""
    arrays = {"text": np.frombuffer(text.encode(), np.uint8).astype(np.uint8)}
    if key is None:
        return _save({"kind": kind, "name": name}, cast(Any, arrays))
    with _alone():
        load_document(kind, key)
        path = _path(key)
        write_stored(path, read_about(path) | {"saved": time.time()}, cast(Any, arrays))
    return _describe(path)


def load_document(kind: str, key: str) -> str:
    path = _path(key)
    if read_about(path)["kind"] != kind:
        raise Refusal("This link names something of another kind.")
    return read_arrays(path)["text"].tobytes().decode()


def save_policies(name: str, policies: Mapping[str, Policy]) -> Upload:
    """Keep policy data, keyed by ISO 3166 alpha-3 code."""
    arrays = {
        f"{code}.{group}.{key}": values
        for code, policy in policies.items()
        for group, table in (("indicators", policy.indicators), ("indices", policy.indices))
        for key, values in table.items()
    }
    starts = {code: policy.start for code, policy in policies.items()}
    return _save({"kind": "policy", "name": name, "starts": starts}, arrays)


def load_uploaded_policy(country_code: str | None) -> Policy | None:
    """The current owner's newest policy data for a country, if there is any."""
    for upload in list_everything(OWNER.get()):
        if country_code in upload.countries:
            return _policy(_path(upload.key), str(country_code))
    return None


def rename_upload(key: str, name: str) -> None:
    _amend(key, name=_checked_name(name))


def describe_upload(key: str, outbreak: Outbreak) -> None:
    """Keep the outbreak's disease, and the user's figures for it, with the data set."""
    key = key.partition("/")[0]
    about = read_about(_path(key))
    said = {"disease": outbreak.disease, "given_figures": dict(outbreak.given_figures)}
    if disease := _other_disease(key, about):
        _amend(key, described=about.get("described", {}) | {disease: said})
    else:
        _amend(key, **said)


def share_upload(key: str, shared: bool = True) -> None:
    """Let anyone who has the key open the data set, or stop letting them."""
    _amend(key, shared=shared)


def delete_upload(key: str) -> None:
    with _alone():
        path = _path(key)
        for each in (*_earlier(path), path):
            delete(each)
    for forget in AFTER_DELETING:
        forget()


def export_upload(key: str) -> str:
    """CSV text that the reader reads back to the same data set."""
    path = _path(key)
    about = read_about(path)
    if about["kind"] in DOCUMENTS:
        return load_document(about["kind"], key)
    if about["kind"] == "policy":
        from marsad.data.reader.tracker import tracker_rows

        rows = tracker_rows({code: _policy(path, code) for code in about["starts"]})
    else:
        rows = data_set_rows(load_data_set(key))
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()


def _policy(path: Path, code: str) -> Policy:
    about = read_about(path)
    indicators, indices = (read_arrays(path, f"{code}.{g}.") for g in ("indicators", "indices"))
    return Policy(about["starts"][code], indicators, indices, source=about["name"])


def _save(about: dict[str, Any], arrays: Mapping[str, Array]) -> Upload:
    folder, tag = data_folder("uploads"), owner_tag(OWNER.get())
    if len(list(folder.glob(f"*.{tag}.npz"))) >= MAX_UPLOADS:
        raise Refusal("You already have {count} data sets. Delete one first.", count=MAX_UPLOADS)
    path = folder / f"{secrets.token_hex(16)}.{tag}.npz"
    extra = {"name": _checked_name(about["name"]), "saved": time.time(), "shared": False}
    write_stored(path, about | extra, arrays)
    return _describe(path)


def _amend(key: str, **changes: Any) -> None:
    with _alone():
        path = _path(key)
        write_stored(path, read_about(path) | changes, read_arrays(path))


@contextmanager
def _alone() -> Iterator[None]:
    """Renaming and sharing at once, in any two processes, must not undo each other."""
    from filelock import FileLock

    with FileLock(cache_folder("locks") / "uploads.lock"):
        yield


def _checked_name(name: str) -> str:
    name = " ".join(name.split())
    if not 0 < len(name) <= MAX_NAME_LENGTH:
        raise Refusal("Give the data set a name of 1 to {limit} characters.", limit=MAX_NAME_LENGTH)
    return name


def _path(key: str, or_shared: bool = False) -> Path:
    if match := re.fullmatch(_KEY, key):
        owner = OWNER.get()
        for path in data_folder("uploads").glob(f"{match[1]}.*.npz"):
            mine = owner and path.name.split(".")[1] == owner_tag(owner)
            if mine or (or_shared and _describe(path).shared):
                return path
    # One answer for "not there" and "not yours", so that a key reveals nothing.
    raise Refusal(
        "This data set was deleted, or belongs to another browser. "
        "Ask its owner to share it from the Data page."
    )


def _describe(path: Path) -> Upload:
    key = PREFIX + path.name.split(".")[0]
    try:
        about = read_about(path)
    except Refusal:
        return Upload(key, path.name[:8], "unreadable")
    plain = (
        "name",
        "kind",
        "saved",
        "shared",
        "start",
        "days",
        "dated",
        "population",
        "disease",
        "disease_name",
        "places",
    )
    return Upload(
        key,
        earlier_versions=len(_earlier(path)),
        series=tuple(about.get("series", ())),
        countries=tuple(about.get("starts", ())),
        diseases=(about.get("disease_name") or "", *others)
        if (others := about.get("other_diseases"))
        else (),
        **{field: about[field] for field in plain if field in about},
    )
