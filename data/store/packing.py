"""Outbreaks and data sets as what a stored file holds: a description, and arrays by name."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from marsad.data.arrays import Array
from marsad.data.reports.datasets import DataSet
from marsad.data.reports.delays import Delays
from marsad.data.reports.outbreak import Outbreak
from marsad.data.store.stored_format import PLACES, as_array, from_array, read_about, read_arrays

_IMPORTED, _DELAYS, _ELSEWHERE = "extra.imported", "extra.delays", "extra.elsewhere"
_PLAIN = (
    *("name", "start", "population", "source", "dated", "first_report_days", "country_code"),
    *("disease", "counted_by"),
)
Packed = tuple[dict[str, Any], dict[str, Array]]


def pack_outbreak(outbreak: Outbreak) -> Packed:
    about = {
        name: getattr(outbreak, name) for name in (*_PLAIN, "days", "notes", "serial_interval")
    }
    about |= {"series": list(outbreak.series), "given_figures": dict(outbreak.given_figures)}
    optional = {_IMPORTED: outbreak.imported, _ELSEWHERE: outbreak.elsewhere}
    extras = {name: values for name, values in optional.items() if values is not None}
    if delays := outbreak.delays:
        about["delays"] = {"series": delays.series, "known_to": delays.known_to}
        extras[_DELAYS] = np.array([delays.event, delays.report, delays.counts], float)
    return about, {**outbreak.series, **extras}


def unpack_outbreak(about: Mapping[str, Any], arrays: Mapping[str, Array]) -> Outbreak:
    delays = None
    if "delays" in about:
        event, report, counts = arrays[_DELAYS]
        days = {"event": event.astype(np.int64), "report": report.astype(np.int64)}
        delays = Delays(**days, counts=counts, **about["delays"])
    return Outbreak(
        **{name: about[name] for name in _PLAIN if name in about},
        series={name: arrays[name] for name in about["series"]},
        notes=tuple(about["notes"]),
        serial_interval=tuple(about["serial_interval"] or ()) or None,
        given_figures=about.get("given_figures", {}),
        imported=arrays.get(_IMPORTED),
        elsewhere=arrays.get(_ELSEWHERE),
        delays=delays,
    )


def pack_data_set(data: DataSet) -> Packed:
    """The whole as an outbreak by itself; each array of the places end to end, under PLACES."""
    about, arrays = pack_outbreak(data.whole) if data.whole else ({}, {})
    described, pieces = {}, defaultdict(list)
    for place, outbreak in data.places.items():
        own, values = pack_outbreak(outbreak)
        described[place] = own | {"lengths": {name: v.shape[-1] for name, v in values.items()}}
        for name, each in values.items():
            pieces[PLACES + name].append(each)
    arrays |= {name: np.concatenate(parts, axis=-1) for name, parts in pieces.items()}
    if described:
        arrays[PLACES + "about"] = as_array(described)
    facts = {"places": len(described), "whole_is_sum": data.whole_is_sum, "units": dict(data.units)}
    return about | facts | {
        "name": (data.whole or data).name,
        "last_report": data.last_report,
    }, arrays


def read_data_set(path: Path) -> DataSet:
    status = path.stat()
    return _read_data_set(path, status.st_mtime_ns, status.st_ino)


@lru_cache(maxsize=6)
def _read_data_set(path: Path, *_version: int) -> DataSet:
    about, arrays = read_about(path), read_arrays(path)
    places, used = {}, Counter[str]()
    # What the user says of the disease holds for every place.
    shared = {key: about[key] for key in ("disease", "given_figures") if key in about}
    for place, own in from_array(arrays[PLACES + "about"]).items() if about.get("places") else ():
        lengths = own["lengths"]
        values = {n: arrays[PLACES + n][..., used[n] : used[n] + lengths[n]] for n in lengths}
        places[place] = unpack_outbreak(own | shared, values)
        used.update(lengths)
    whole = unpack_outbreak(about, arrays) if "series" in about else None
    return DataSet(
        about.get("title", about["name"]),
        places,
        whole,
        about.get("whole_is_sum", False),
        about.get("units", {}),
    )


def forget_data_sets() -> None:
    _read_data_set.cache_clear()
