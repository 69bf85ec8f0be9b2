"""The installed archive: one versioned file, replaced whole or not at all."""

import json
import logging
import os
from dataclasses import dataclass
from datetime import date, timedelta
from functools import lru_cache
from pathlib import Path

import numpy as np

from marsad.data.files import patiently
from marsad.data.home import data_folder
from marsad.data.sources.jhu import Counts, Place
from marsad.data.sources.oxcgrt import Measures

_FORMAT_VERSION = 1
_FILE_NAME = "archive.npz"


@dataclass(frozen=True, eq=False)
class Archive:
    counts: Counts
    measures: Measures

    @property
    def last_date(self) -> date:
        return self.counts.start + timedelta(days=self.counts.totals.shape[2] - 1)


def installed_archive() -> Archive | None:
    """The archive as it is on disk now; None if there is none, or none that can be read."""
    try:
        path = data_folder("archive") / _FILE_NAME
        found = path.stat()
    except OSError:
        return None
    return _read(path, (found.st_ino, found.st_mtime_ns, found.st_size))


def install_archive(archive: Archive) -> None:
    """The caller holds the update lock, so the unfinished file needs no name of its own."""
    counts, measures = archive.counts, archive.measures
    header = {
        "version": _FORMAT_VERSION,
        "counts_start": counts.start.isoformat(),
        "places": [place._asdict() for place in counts.places],
        "measures_start": measures.start.isoformat(),
        "measures": measures.names,
        "countries": measures.countries,
    }
    path = data_folder("archive") / _FILE_NAME
    unfinished = path.with_suffix(".part")
    try:
        with unfinished.open("wb") as file:
            np.savez(
                file,
                header=np.frombuffer(json.dumps(header).encode(), dtype=np.uint8),
                totals=counts.totals,
                hundredths=measures.hundredths,
            )
            file.flush()
            os.fsync(file.fileno())
        patiently(lambda: unfinished.replace(path))
    finally:
        unfinished.unlink(missing_ok=True)


@lru_cache(maxsize=1)
def _read(path: Path, _identity: tuple[int, int, int]) -> Archive | None:
    try:
        with path.open("rb") as file, np.load(file) as stored:
            header = json.loads(stored["header"].tobytes())
            if header["version"] != _FORMAT_VERSION:
                raise ValueError(f"format version {header['version']}")
            places = [Place(**place) for place in header["places"]]
            return Archive(
                Counts(date.fromisoformat(header["counts_start"]), places, stored["totals"]),
                Measures(
                    date.fromisoformat(header["measures_start"]),
                    header["measures"],
                    header["countries"],
                    stored["hundredths"],
                ),
            )
    except Exception as error:  # Damage surfaces as any of zipfile's, NumPy's or json's errors.
        logging.getLogger(__name__).warning(
            "The archive cannot be read (%s). Run `marsad data update`.", error
        )
        return None
