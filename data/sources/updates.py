"""Runs one download at a time for a folder, and tells every process how it goes."""

import logging
import pickle
import threading
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from marsad.data.messages import Message, Refusal

if TYPE_CHECKING:
    from filelock import BaseFileLock

# Told the fraction done, from 0 to 1, and what is happening.
Progress = Callable[[float, Message], None]
# Does the update, and says what came of it.
Work = Callable[[Progress], Message]

_log = logging.getLogger(__name__)
_REPORT_FILE = "progress-1.pickle"


class Report(NamedTuple):
    running: bool = False
    fraction: float = 0.0
    # What is happening, or how the last update ended; None if none was tried.
    message: Message | None = None
    failed: bool = False


# Reports that could not be written, so that a full disk is still explained to the user.
_unwritten: dict[Path, Report] = {}


def run(folder: Path, work: Work, progress: Progress | None = None) -> Message:
    if (lock := _take_lock(folder)) is None:
        raise Refusal("These data are already being updated. Wait for that to finish.")
    return _run(folder, lock, work, progress)


def start(folder: Path, work: Work) -> bool:
    """Start an update unless one is running in any process; say whether this call started one."""
    if (lock := _take_lock(folder)) is None:
        return False

    def update() -> None:
        try:
            _log.info("%s", _run(folder, lock, work, None))
        except Refusal as refusal:
            _log.warning("%s", refusal.message)

    _publish(folder, Report(True, 0.0, Message("Starting the download…")))
    threading.Thread(target=update, name=f"{folder.name}-update", daemon=True).start()
    return True


def status(folder: Path) -> Report:
    """Cheap enough to poll, and the same in every process that shares the folder."""
    report = _last_report(folder)
    if report.running and (lock := _take_lock(folder, wait=0)):
        # The update may have ended since that report; if not, its process died.
        report = _last_report(folder)
        lock.release()
        if report.running:
            return Report(False, 0.0, _unchanged(Message("The update was cut short.")), True)
    return report


def cannot_save(error: OSError) -> Refusal:
    return Refusal("The download cannot be saved ({reason}).", reason=error.strerror or str(error))


def _run(folder: Path, lock: "BaseFileLock", work: Work, progress: Progress | None) -> Message:
    def report(fraction: float, message: Message) -> None:
        _publish(folder, Report(True, fraction, message))
        if progress:
            progress(fraction, message)

    try:
        outcome = work(report)
    except Refusal as refusal:
        failure = _unchanged(refusal.message)
        _publish(folder, Report(False, 0.0, failure, True))
        raise Refusal(failure) from None
    else:
        _publish(folder, Report(False, 1.0, outcome))
        return outcome
    finally:
        lock.release()


def _unchanged(cause: Message) -> Message:
    return Message("{cause} The earlier data are unchanged.", cause=cause)


def _take_lock(folder: Path, wait: float = 0.2) -> "BaseFileLock | None":
    """The system frees the lock when its process dies. The wait outlasts a status check's hold."""
    from filelock import FileLock, Timeout

    lock = FileLock(folder / "update.lock", thread_local=False)
    try:
        lock.acquire(timeout=wait)
    except Timeout:
        return None
    except OSError as error:
        raise cannot_save(error) from None
    return lock


def _publish(folder: Path, report: Report) -> None:
    unfinished = folder / "progress.part"
    try:
        unfinished.write_bytes(pickle.dumps(tuple(report)))
        unfinished.replace(folder / _REPORT_FILE)
        _unwritten.pop(folder, None)
    except OSError:
        _unwritten[folder] = report


def _last_report(folder: Path) -> Report:
    try:
        return _unwritten.get(folder) or Report(*pickle.loads((folder / _REPORT_FILE).read_bytes()))
    except Exception:  # Absent or damaged: either way there is nothing to report.
        return Report()
