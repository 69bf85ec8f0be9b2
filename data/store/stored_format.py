"""The file that holds one upload: a NumPy .npz of the table's columns and a JSON description."""

import io
import json
import os
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import IO, Any

import numpy as np

from marsad.data.arrays import Array
from marsad.data.files import patiently, tidy_away
from marsad.data.home import data_folder, setting
from marsad.data.messages import Message, Refusal

# 4 may hold several diseases, and the reading as a plan. 3 holds one disease's table of reports.
# 1 and 2 hold daily running totals. What a version lacks is read as not stated.
VERSION = 4
UNFINISHED = ".part"
# The names of the arrays that hold a data set's places start with this.
PLACES = "places."
_USERS_FOLDERS = ("uploads", "versions", "models")
# The least that a file takes on disk.
_BLOCK = 4096


def write_atomically(path: Path, write: Callable[[IO[bytes]], object]) -> None:
    """After a crash or a full disk, `path` is the old file or the new one, never half of one."""
    try:
        handle, name = tempfile.mkstemp(dir=path.parent, suffix=UNFINISHED)
        try:
            with os.fdopen(handle, "wb") as file:
                write(file)
                file.flush()
                os.fsync(file.fileno())
            _check_room(path, Path(name))
            patiently(lambda: Path(name).replace(path))
        finally:
            tidy_away(Path(name))
    except OSError as error:
        raise Refusal(
            "The data could not be written ({reason}). What was saved before is unchanged. "
            "Free some disk space and try again.",
            reason=error.strerror or str(error),
        ) from error


def _check_room(path: Path, written: Path) -> None:
    """Bounds what all users keep together, since anyone can make up a new cookie."""
    folders = [data_folder(name) for name in _USERS_FOLDERS]
    # A full store still lets a data set be renamed or stop being shared.
    if path.parent not in folders or _size(written) <= _size(path) + _BLOCK * path.exists():
        return
    limit = setting("MARSAD_STORE_MB", 5000)
    used = sum(_size(file) for folder in folders for file in folder.iterdir())
    if used - _size(path) > limit * 1024**2:
        raise Refusal(
            "This server's store of {limit:,} MB is full, so nothing was saved. Delete a data "
            "set, or ask whoever runs Marsad to raise MARSAD_STORE_MB.",
            limit=limit,
        )


def _size(path: Path) -> int:
    try:
        return max(path.stat().st_size, _BLOCK)
    except OSError:
        return 0


def as_array(value: object) -> Any:
    """JSON, with messages and dates, as an array of bytes."""
    return np.frombuffer(json.dumps(value, default=_to_json).encode(), np.uint8)


def from_array(array: Any) -> Any:
    return json.loads(array.tobytes(), object_hook=_from_json)


def write_stored(path: Path, about: Mapping[str, Any], arrays: Mapping[str, Array]) -> None:
    write_atomically(path, lambda file: _write(file, about, arrays))


def _write(file: IO[bytes], about: Mapping[str, Any], arrays: Mapping[str, Array]) -> None:
    members: dict[str, Any] = {"about": as_array({**about, "version": VERSION}), **arrays}
    np.savez_compressed(file, **members)


def to_bytes(about: Mapping[str, Any], arrays: Mapping[str, Array]) -> bytes:
    """What `write_stored` writes."""
    _write(file := io.BytesIO(), about, arrays)
    return file.getvalue()


def from_bytes(content: bytes) -> tuple[dict[str, Any], dict[str, Array]]:
    with np.load(io.BytesIO(content), allow_pickle=False) as stored:
        return from_array(stored["about"]), {n: stored[n] for n in stored.files if n != "about"}


def read_about(path: Path) -> dict[str, Any]:
    with _opened(path) as stored:
        about: dict[str, Any] = from_array(stored["about"])
        if about["version"] > VERSION:
            raise Refusal("This data set was saved by a newer Marsad. Update Marsad to open it.")
    return about


def read_arrays(path: Path, prefix: str = "", *, places: bool = True) -> dict[str, Array]:
    """The arrays whose names start with `prefix`, named without it."""
    with _opened(path) as stored:
        names = [name for name in stored.files if name != "about" and name.startswith(prefix)]
        names = [name for name in names if places or not name.startswith(PLACES)]
        return {name.removeprefix(prefix): stored[name] for name in names}


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as stored:
            yield stored
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile, zlib.error) as error:
        raise Refusal("This data set's file is damaged. Delete it and add it again.") from error


def _to_json(value: Any) -> Any:
    if isinstance(value, Message):
        return {"$message": value.template, "values": value.values}
    if isinstance(value, date):
        return {"$date": value.isoformat()}
    return value.item()


def _from_json(value: dict[str, Any]) -> Any:
    if "$message" in value:
        return Message(value["$message"], **value["values"])
    return date.fromisoformat(value["$date"]) if "$date" in value else value
