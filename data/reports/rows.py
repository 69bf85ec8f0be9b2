"""The table of reports as plain arrays, a row a count, and an outbreak's way into it and out.

Stored files and models need no more than this, so they do not have to load pandas.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from marsad.data.arrays import Array, Indices, Mask
from marsad.data.reports.delays import Delays, delays_of
from marsad.data.reports.flags import Flag
from marsad.data.reports.outbreak import CUMULATIVE, Outbreak
from marsad.data.reports.periods import Periods

# Stored files hold a series by its place in this list, so new ones go at the end.
SERIES = (
    *("cases", "recovered", "deaths", "admissions", "active", "hospitalised", "icu"),
    *("imported", "patients", "sites", "tests"),
)
NOT_TOLD = 0


class Rows(NamedTuple):
    """Days are ordinals. The rows of one series and period add up to its count as it stands.

    The total with which a running total opens has no days: its `start` is the day after its `end`.
    """

    start: Indices
    end: Indices
    series: Indices
    value: Array
    # The day on which the value became known, or NOT_TOLD.
    reported: Indices
    # What the source itself marks.
    flag: Indices

    def where(self, kept: Mask | Indices) -> "Rows":
        start, end, series, value, reported, flag = self
        return Rows(start[kept], end[kept], series[kept], value[kept], reported[kept], flag[kept])


class Groups(NamedTuple):
    """Counts by age and sex. For each row, a place in each list of labels; "" stands for all."""

    rows: Rows
    place: Indices
    age: Indices
    sex: Indices
    places: tuple[str, ...]
    ages: tuple[str, ...]
    sexes: tuple[str, ...]
    # The age bands that span other bands.
    wide_ages: tuple[str, ...] = ()


def new_rows(name: str, start: Indices, end: Indices, value: Array) -> Rows:
    none = np.zeros(len(end), np.int64)
    return Rows(start, end, none + SERIES.index(name), value, none + NOT_TOLD, none)


def joined(parts: Sequence[Rows]) -> Rows:
    no_days = np.empty(0, np.int64)
    parts = parts or [new_rows(SERIES[0], no_days, no_days, np.empty(0))]
    return Rows(*map(np.concatenate, zip(*parts, strict=True)))


def rows_of(outbreak: Outbreak) -> Rows:
    first, parts = outbreak.start.toordinal(), []
    for name, values in outbreak.series.items():
        if name not in CUMULATIVE:
            days = np.flatnonzero(np.isfinite(values))
            parts.append(new_rows(name, first + days, first + days, values[days]))
            continue
        rows = _counted(outbreak, name, name, values)
        if outbreak.provisional is not None:
            marked = np.isin(rows.end - first, outbreak.provisional)
            rows = rows._replace(flag=marked * int(Flag.PROVISIONAL))
        told = outbreak.delays and outbreak.delays.series == name
        parts.append(
            _by_version(rows, outbreak.delays, first) if told and outbreak.delays else rows
        )
    if outbreak.imported is not None:
        parts.append(_counted(outbreak.imported_only, "cases", "imported", outbreak.imported))
    for name, values in outbreak.denominators.items():
        after, days = outbreak.periods_of(outbreak.lead or next(iter(outbreak.series)))
        rows = new_rows(name, first + after + 1, first + days, values[days])
        parts.append(rows.where(np.isfinite(rows.value)))
    return joined(parts)


def _counted(outbreak: Outbreak, periods_of: str, name: str, totals: Array) -> Rows:
    (after, days), first = outbreak.periods_of(periods_of), outbreak.start.toordinal()
    return new_rows(name, first + after + 1, first + days, np.diff(totals[days], prepend=0.0))


def _by_version(rows: Rows, delays: Delays, first: int) -> Rows:
    """A row for each addition or revision, and one for whatever else a period holds."""
    delays = delays.where(delays.event + first <= rows.end.max(initial=0))
    own = np.searchsorted(rows.end, delays.event + first)
    told = rows.where(own)._replace(value=delays.counts, reported=delays.report + first)
    rest = rows._replace(value=rows.value - np.bincount(own, delays.counts, len(rows.end)))
    return joined([told, rest.where((rest.value != 0) | ~np.isin(rest.end, told.end))])


def with_rows(frame: Outbreak, rows: Rows, known_to: int | None = None) -> Outbreak:
    """`frame` gives the days, the names of the series and all that is not in the table.

    `known_to` is the last day whose reports are in, if that is not the last day of a report.
    """
    first, grids, periods, delays = frame.start.toordinal(), {}, {}, None
    for code in np.unique(rows.series).tolist():
        name, own = SERIES[code], rows.where(rows.series == code)
        ends, firsts, slots = np.unique(own.end - first, return_index=True, return_inverse=True)
        values, grids[name] = np.bincount(slots, own.value), np.full(frame.days, np.nan)
        grids[name][ends] = values.cumsum() if name in (*CUMULATIVE, "imported") else values
        if name in CUMULATIVE:
            periods[name] = Periods(
                own.start[firsts].astype(np.int64) - first - 1, ends.astype(np.int64)
            )
        if len((told := own.where(own.reported != NOT_TOLD)).end):
            days = (each.astype(np.int64) - first for each in (told.end, told.reported))
            delays = delays_of(name, next(days), next(days), told.value)
            last = delays.last_regular_report if known_to is None else known_to
            delays = delays._replace(known_to=last)
    provisional = np.unique(rows.end[rows.flag & int(Flag.PROVISIONAL) > 0]) - first
    return replace(
        frame,
        series={name: grids.pop(name, empty) for name, empty in frame.series.items()},
        imported=grids.pop("imported", None),
        denominators=grids,
        periods=periods,
        delays=delays,
        provisional=provisional.astype(np.int64) if len(provisional) else None,
    )
