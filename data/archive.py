"""Installing the full archive, at once or in the background, and reporting how that goes."""

import contextlib
import logging
import pickle
import threading
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from marsad.data.archive_file import Archive, install_archive, installed_archive
from marsad.data.downloads import FILE_COUNT, chosen_source, fetch_files, may_fetch
from marsad.data.home import data_folder
from marsad.data.jhu import read_counts
from marsad.data.messages import Message, Refusal
from marsad.data.oxcgrt import read_measures

if TYPE_CHECKING:
    from filelock import BaseFileLock

# Told the fraction done, from 0 to 1, and what is happening.
Progress = Callable[[float, Message], None]

_log = logging.getLogger(__name__)
_DOWNLOAD_SHARE = 0.9
_REPORT_FILE = "progress-1.pickle"


@dataclass(frozen=True)
class ArchiveStatus:
    installed: bool
    running: bool
    fraction: float
    # What is happening, or how the last update ended; None if none was tried.
    message: Message | None
    failed: bool = False


class _Report(NamedTuple):
    running: bool
    fraction: float
    message: Message | None
    failed: bool = False


# Reports that could not be written, so that a full disk is still explained to the user.
_unwritten: dict[Path, _Report] = {}


def update_archive(source: str | None = None, progress: Progress | None = None) -> Archive:
    """Install the archive from a folder, a URL, MARSAD_MIRROR or else the publishers.

    Any failure is a Refusal, and leaves the earlier archive as it was.
    """
    folder = _archive_folder()
    lock = _take_lock(folder)
    if lock is None:
        raise Refusal("The archive is already being updated. Wait for that to finish.")
    return _update(folder, lock, chosen_source(source), progress)


def start_background_update(source: str | None = None) -> bool:
    """Start an update unless one is running in any process; say whether this call started one."""
    folder = _archive_folder()
    lock = _take_lock(folder)
    if lock is None:
        return False

    def update() -> None:
        try:
            _log.info("%s", describe(_update(folder, lock, chosen_source(source), None)))
        except Refusal as refusal:
            _log.warning("%s", refusal.message)

    _publish(folder, _Report(True, 0.0, Message("Starting the download…")))
    threading.Thread(target=update, name="archive-update", daemon=True).start()
    return True


def update_on_first_start() -> bool:
    """Fetch the archive in the background if there is none and fetching is allowed."""
    if installed_archive() is not None or not may_fetch(chosen_source(None)):
        return False
    try:
        return start_background_update()
    except Refusal as refusal:
        _log.warning("%s", refusal.message)
        return False


def archive_status() -> ArchiveStatus:
    """Cheap enough to poll, and the same in every process that shares MARSAD_HOME."""
    report = _Report(False, 0.0, None)
    with contextlib.suppress(Refusal):
        folder = _archive_folder()
        report = _last_report(folder)
        if report.running and (lock := _take_lock(folder, wait=0)):
            # The update may have ended since that report; if not, its process died.
            report = _last_report(folder)
            lock.release()
            if report.running:
                report = _Report(False, 0.0, _unchanged(Message("The update was cut short.")), True)
    return ArchiveStatus(installed_archive() is not None, *report)


def describe(archive: Archive) -> Message:
    return Message(
        "The archive is installed: {places} places to {last}, and policy measures for {countries}.",
        places=len(archive.counts.places),
        last=archive.last_date,
        countries=len(archive.measures.countries),
    )


def _update(
    folder: Path, lock: "BaseFileLock", source: str | None, progress: Progress | None
) -> Archive:
    def report(fraction: float, message: Message) -> None:
        _publish(folder, _Report(True, fraction, message))
        if progress:
            progress(fraction, message)

    try:
        archive = _fetch_and_install(source, report)
    except Refusal as refusal:
        failure = _unchanged(refusal.message)
        _publish(folder, _Report(False, 0.0, failure, True))
        raise Refusal(failure) from None
    else:
        _publish(folder, _Report(False, 1.0, describe(archive)))
        return archive
    finally:
        lock.release()


def _fetch_and_install(source: str | None, report: Progress) -> Archive:
    files: dict[str, bytes] = {}
    for name, content in fetch_files(source):
        files[name] = content
        report(
            _DOWNLOAD_SHARE * len(files) / FILE_COUNT,
            Message("Fetching the archive: file {done} of {all}.", done=len(files), all=FILE_COUNT),
        )
    report(_DOWNLOAD_SHARE, Message("Checking the tables…"))
    archive = Archive(read_counts(files), read_measures(files))
    try:
        install_archive(archive)
    except OSError as error:
        raise _cannot_save(error) from None
    return archive


def _unchanged(cause: Message) -> Message:
    return Message("{cause} The earlier data are unchanged.", cause=cause)


def _cannot_save(error: OSError) -> Refusal:
    return Refusal("The archive cannot be saved ({reason}).", reason=error.strerror or str(error))


def _archive_folder() -> Path:
    try:
        return data_folder("archive")
    except OSError as error:
        raise _cannot_save(error) from None


def _take_lock(folder: Path, wait: float = 0.2) -> "BaseFileLock | None":
    """The system frees the lock when its process dies. The wait outlasts a status check's hold."""
    from filelock import FileLock, Timeout

    lock = FileLock(folder / "update.lock", thread_local=False)
    try:
        lock.acquire(timeout=wait)
    except Timeout:
        return None
    except OSError as error:
        raise _cannot_save(error) from None
    return lock


def _publish(folder: Path, report: _Report) -> None:
    unfinished = folder / "progress.part"
    try:
        unfinished.write_bytes(pickle.dumps(tuple(report)))
        unfinished.replace(folder / _REPORT_FILE)
        _unwritten.pop(folder, None)
    except OSError:
        _unwritten[folder] = report


def _last_report(folder: Path) -> _Report:
    try:
        return _unwritten.get(folder) or _Report(
            *pickle.loads((folder / _REPORT_FILE).read_bytes())
        )
    except Exception:  # Absent or damaged: either way there is nothing to report.
        return _Report(False, 0.0, None)
