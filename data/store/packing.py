"""Outbreaks and data sets as what a stored file holds: a description, and arrays by name."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any, cast

import numpy as np

from marsad.data.arrays import Array
from marsad.data.reports.absences import Absences
from marsad.data.reports.datasets import DataSet, OnDemand
from marsad.data.reports.delays import Delays
from marsad.data.reports.outbreak import Outbreak
from marsad.data.reports.rows import Groups, Rows, rows_of, with_rows
from marsad.data.reports.sums import with_absences
from marsad.data.store.stored_format import (
    PLACES,
    as_array,
    from_array,
    from_bytes,
    read_about,
    read_arrays,
    to_bytes,
)

_ROWS, _GROUPS, _ABSENT = "rows.", PLACES + "groups.", "extra.absent."
_DISEASES = PLACES + "disease."
_IMPORTED, _DELAYS, _ELSEWHERE = "extra.imported", "extra.delays", "extra.elsewhere"
_PLAIN = (
    *("name", "start", "population", "source", "dated", "first_report_days", "country_code"),
    *("disease", "counted_by", "unit", "within_country", "disease_name"),
)
_GROUP_KEYS, _GROUP_LABELS = ("place", "age", "sex"), ("places", "ages", "sexes", "wide_ages")
Packed = tuple[dict[str, Any], dict[str, Array]]


def pack_outbreak(outbreak: Outbreak) -> Packed:
    about = {
        name: getattr(outbreak, name) for name in (*_PLAIN, "days", "notes", "serial_interval")
    }
    about |= {"series": list(outbreak.series), "given_figures": dict(outbreak.given_figures)}
    about["absent"] = {name: absent.names for name, absent in outbreak.absences.items()}
    about["known_to"] = outbreak.delays.known_to if outbreak.delays else None
    arrays = _pack_rows(rows_of(outbreak), _ROWS)
    arrays |= {_ABSENT + n: np.array(own[1:], float) for n, own in outbreak.absences.items()}
    return about, arrays | ({} if outbreak.elsewhere is None else {_ELSEWHERE: outbreak.elsewhere})


def _pack_rows(rows: Rows, prefix: str) -> dict[str, Any]:
    return {
        prefix + name: column if name == "value" else column.astype(np.int32)
        for name, column in rows._asdict().items()
    }


def _unpack_rows(arrays: Mapping[str, Any], prefix: str) -> Rows:
    return Rows(*(arrays[prefix + name] for name in Rows._fields))


def holds_rows(about: Mapping[str, Any]) -> bool:
    """False for versions 1 and 2, whose arrays stay as they are when a data set is renamed."""
    return "absent" in about


def unpack_outbreak(about: Mapping[str, Any], arrays: Mapping[str, Array]) -> Outbreak:
    frame = Outbreak(
        **{name: about[name] for name in _PLAIN if name in about},
        series={name: np.full(about["days"], np.nan) for name in about["series"]},
        notes=tuple(about["notes"]),
        serial_interval=tuple(about["serial_interval"] or ()) or None,
        given_figures=about.get("given_figures", {}),
        elsewhere=arrays.get(_ELSEWHERE),
    )
    if not holds_rows(about):
        return _with_daily_arrays(frame, about, arrays)
    absences = {}
    for series, names in about["absent"].items():
        part, day, since = (table := arrays[_ABSENT + series])[:3].astype(np.int64)
        absences[series] = Absences(tuple(names), part, day, since, table[3], table[4])
    frame = replace(frame, absences=absences)
    return with_rows(frame, _unpack_rows(arrays, _ROWS), about["known_to"])


def _with_daily_arrays(
    frame: Outbreak, about: Mapping[str, Any], arrays: Mapping[str, Array]
) -> Outbreak:
    """Versions 1 and 2 hold each series as a running total on a daily grid."""
    delays = None
    if "delays" in about:
        event, report, counts = arrays[_DELAYS]
        days = {"event": event.astype(np.int64), "report": report.astype(np.int64)}
        delays = Delays(**days, counts=counts, **about["delays"])
        delays = delays._replace(known_to=delays.last_regular_report)
    series = {name: arrays[name] for name in about["series"]}
    return replace(frame, series=series, imported=arrays.get(_IMPORTED), delays=delays)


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
    if groups := data.groups:
        arrays |= _pack_rows(groups.rows, _GROUPS)
        arrays |= {_GROUPS + key: getattr(groups, key).astype(np.int32) for key in _GROUP_KEYS}
        arrays[_GROUPS + "about"] = as_array([getattr(groups, key) for key in _GROUP_LABELS])
    for number, blob in enumerate(packed_diseases(data.other_diseases).blobs.values()):
        arrays[f"{_DISEASES}{number}"] = cast(Any, np.frombuffer(blob, np.uint8))
    about["other_diseases"] = list(data.other_diseases)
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
    return unpack_data_set(read_about(path), read_arrays(path))


def unpack_data_set(about: Mapping[str, Any], arrays: Mapping[str, Any]) -> DataSet:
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
        with_absences(whole, places) if whole and not holds_rows(about) else whole,
        about.get("whole_is_sum", False),
        about.get("units", {}),
        _unpack_groups(arrays) if _GROUPS + "about" in arrays else None,
        PackedDiseases(
            {
                name: arrays[f"{_DISEASES}{at}"].tobytes()
                for at, name in enumerate(about.get("other_diseases", ()))
            },
            about.get("described", {}),
        ),
    )


class PackedDiseases(OnDemand):
    """Each as the bytes of a stored file of its own, which take little room until they are used.

    `described` has what the user has said of each since: its `disease` and `given_figures`.
    """

    def __init__(
        self, blobs: Mapping[str, bytes], described: Mapping[str, Any] | None = None
    ) -> None:
        self.blobs, self._described = blobs, described or {}
        super().__init__(blobs, lru_cache(maxsize=2)(self._unpack))

    def _unpack(self, name: str) -> DataSet:
        about, arrays = from_bytes(self.blobs[name])
        return unpack_data_set(about | self._described.get(name, {}), arrays)

    def __reduce__(self) -> tuple[Any, ...]:
        return PackedDiseases, (self.blobs, self._described)


def packed_diseases(diseases: Mapping[str, DataSet]) -> PackedDiseases:
    if isinstance(diseases, PackedDiseases):
        return diseases
    return PackedDiseases({name: to_bytes(*pack_data_set(own)) for name, own in diseases.items()})


def _unpack_groups(arrays: Mapping[str, Any]) -> Groups:
    labels: dict[str, Any] = dict(
        zip(_GROUP_LABELS, map(tuple, from_array(arrays[_GROUPS + "about"])), strict=True)
    )
    keys = {key: arrays[_GROUPS + key] for key in _GROUP_KEYS}
    return Groups(_unpack_rows(arrays, _GROUPS), **keys, **labels)


def forget_data_sets() -> None:
    _read_data_set.cache_clear()
