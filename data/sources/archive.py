"""Installing the full archive, at once or in the background, and reporting how that goes."""

import contextlib
import logging
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from marsad.data.home import data_folder
from marsad.data.messages import Message, Refusal
from marsad.data.sources import updates
from marsad.data.sources.archive_file import Archive, install_archive, installed_archive
from marsad.data.sources.downloads import FILE_COUNT, chosen_source, fetch_files, may_fetch
from marsad.data.sources.jhu import read_counts
from marsad.data.sources.oxcgrt import read_measures
from marsad.data.sources.updates import Progress

_log = logging.getLogger(__name__)
_DOWNLOAD_SHARE = 0.9


@dataclass(frozen=True)
class ArchiveStatus:
    installed: bool
    running: bool
    fraction: float
    # What is happening, or how the last update ended; None if none was tried.
    message: Message | None
    failed: bool = False


def update_archive(source: str | None = None, progress: Progress | None = None) -> Archive:
    """Install the archive from a folder, a URL, MARSAD_MIRROR or else the publishers.

    Any failure is a Refusal, and leaves the earlier archive as it was.
    """
    updates.run(_archive_folder(), partial(_fetch_and_install, source), progress)
    archive = installed_archive()
    assert archive is not None
    return archive


def start_background_update(source: str | None = None) -> bool:
    """Start an update unless one is running in any process; say whether this call started one."""
    return updates.start(_archive_folder(), partial(_fetch_and_install, source))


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
    report = updates.Report()
    with contextlib.suppress(Refusal):
        report = updates.status(_archive_folder())
    return ArchiveStatus(installed_archive() is not None, *report)


def describe(archive: Archive) -> Message:
    return Message(
        "The archive is installed: {places} places to {last}, and policy measures for {countries}.",
        places=len(archive.counts.places),
        last=archive.last_date,
        countries=len(archive.measures.countries),
    )


def _fetch_and_install(source: str | None, report: Progress) -> Message:
    files: dict[str, bytes] = {}
    for name, content in fetch_files(chosen_source(source)):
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
        raise updates.cannot_save(error) from None
    return describe(archive)


def _archive_folder() -> Path:
    try:
        return data_folder("archive")
    except OSError as error:
        raise updates.cannot_save(error) from None
