"""Files that were sent but not yet confirmed. They are private and short-lived."""

import contextlib
import json
import os
import re
import secrets
import threading
import time
from collections.abc import Iterator
from dataclasses import replace
from functools import cache, lru_cache
from pathlib import Path
from typing import IO, TYPE_CHECKING

from marsad.data.files import tidy_away
from marsad.data.home import cache_folder, data_folder
from marsad.data.messages import Refusal
from marsad.data.reader.apart.isolation import end_sessions
from marsad.data.reader.choices import Choices
from marsad.data.reader.limits import MAX_BYTES, check_size
from marsad.data.reader.result import Reading
from marsad.data.reports.datasets import DataSet
from marsad.data.store.owners import OWNER, owner_tag
from marsad.data.store.packing import packed_diseases
from marsad.data.store.stored_format import UNFINISHED, write_atomically

if TYPE_CHECKING:
    from marsad.data.reader.cells.source import Source

LIFETIME_SECONDS = 30 * 60
MAX_DRAFTS = 2000
MAX_DRAFT_BYTES = 4 * MAX_BYTES
_SWEEP_SECONDS = 60


def save_draft(name: str, stream: IO[bytes]) -> str:
    """Keep a file for the current owner in place of their last one, and return its token."""
    tag, token, folder = owner_tag(OWNER.get()), secrets.token_hex(16), cache_folder("drafts")
    sweep_drafts()
    discard_drafts()
    sizes = [status.st_size for _, status in _files(folder, "*")]
    if len(sizes) >= MAX_DRAFTS or sum(sizes) > MAX_DRAFT_BYTES:
        raise Refusal("The server is reading too many files. Try again in a few minutes.")

    def copy(file: IO[bytes]) -> None:
        file.write(json.dumps(name[-200:]).encode() + b"\n")
        size = 0
        while block := stream.read(1 << 20):
            size += len(block)
            check_size(size)
            file.write(block)

    write_atomically(folder / f"{token}.{tag}", copy)
    _keep_sweeping(folder)
    return token


@cache
def _keep_sweeping(folder: Path) -> None:
    """Drafts expire even if nobody comes back. One thread a process sees to it."""

    def sweep_for_ever() -> None:
        while True:
            time.sleep(_SWEEP_SECONDS)
            _sweep(folder, "*")

    threading.Thread(target=sweep_for_ever, name="draft-sweeper", daemon=True).start()


def draft_path(token: str) -> Path:
    sweep_drafts()
    if re.fullmatch("[0-9a-f]{32}", token):
        path = cache_folder("drafts") / f"{token}.{owner_tag(OWNER.get())}"
        if path.exists():
            return path
    raise Refusal(
        "The file is no longer on the server, which keeps it for {minutes} minutes. Add it again.",
        minutes=LIFETIME_SECONDS // 60,
    )


def read_draft(path: Path) -> tuple[str, bytes]:
    """The file's name and content."""
    with path.open("rb") as file:
        return json.loads(file.readline()), file.read()


def _source(path: Path, choices: Choices) -> "Source":
    from marsad.data.reader.infer.saved import with_saved

    stated = with_saved(choices, choices.reading)
    return _cells(path, stated.encoding, stated.separator)


@lru_cache(maxsize=1)
def _cells(path: Path, encoding: str | None, separator: str | None) -> "Source":
    """Kept, so that a changed role does not read the file again."""
    from marsad.data.reader.cells.source import open_source

    return open_source(*read_draft(path), Choices(encoding=encoding, separator=separator))


def examine_draft(path: Path, choices: Choices) -> Reading:
    """Of the first disease, if there are several and none is chosen."""
    from marsad.data.reader.reading import examine_source

    try:
        return examine_source(_source(path, choices), choices, any_disease=True)
    except Refusal as refusal:
        return Reading(problem=refusal)


def places_of_draft(path: Path, choices: Choices) -> DataSet:
    """Every disease and place."""
    from marsad.data.reader.all_places import places_in

    data = places_in(_source(path, choices), choices, keep_rates=False, every_disease=True)[0]
    return replace(data, other_diseases=packed_diseases(data.other_diseases))


def discard_drafts() -> None:
    """Delete what the current owner has sent."""
    for path in cache_folder("drafts").glob(f"*.{owner_tag(OWNER.get())}"):
        end_sessions(path)
        tidy_away(path)


def sweep_drafts() -> None:
    """Delete expired drafts, and what a crash left half written."""
    _sweep(folder := cache_folder("drafts"), "*")
    if any(folder.iterdir()):
        _keep_sweeping(folder)
    _sweep(data_folder("uploads"), f"*{UNFINISHED}")


def _sweep(folder: Path, pattern: str) -> None:
    for path, status in _files(folder, pattern):
        if status.st_mtime < time.time() - LIFETIME_SECONDS:
            tidy_away(path)


def _files(folder: Path, pattern: str) -> Iterator[tuple[Path, os.stat_result]]:
    for path in folder.glob(pattern):
        # Another worker may have deleted it since.
        with contextlib.suppress(FileNotFoundError):
            yield path, path.stat()
