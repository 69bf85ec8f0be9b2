"""The common course of the places that were not asked for."""

from typing import NamedTuple

import numpy as np

from marsad.data.arrays import Array
from marsad.data.reader.apply.selection import Selection, selected
from marsad.data.reader.grid import combine
from marsad.data.reader.select.tally import Tallied, Tally
from marsad.data.reports.other_places import daily_course

_MOST_PLACES, _MOST_CELLS = 100, 500_000
# Among more than these, one place hardly moves the course, so all share the same.
_FEW_PLACES = 12


class Course(NamedTuple):
    # The ordinal of the day of the first value.
    first: int
    values: Array


def course_elsewhere(tally: Tally, lead: Tallied) -> Course | None:
    """From the same column and groups as `lead`. For the file's whole, its parts stand in."""
    if lead.reports.kind == "prevalence" or not (tally.keys.places or lead.feed.parts):
        return None
    groups = [tuple(np.unique(key.codes)) for key in lead.keys if key.column in tally.keys.others]
    key = ("course", *lead.feed.runs, *groups)
    count, course = tally.once(key, lambda: _course(tally, lead, Selection()))
    return course if count > _FEW_PLACES else _course(tally, lead, tally.selection)[1]


def _course(tally: Tally, lead: Tallied, without: Selection) -> tuple[int, Course | None]:
    """With the number of places that it is of."""
    entries = tally.everywhere(lead.feed)
    keys, days = tally.keys.of(lead.feed, entries), tally.days[entries.rows]
    kept = np.isfinite(entries.values)
    for key, own in zip(keys, lead.keys, strict=True):
        if key.column in tally.keys.others:
            kept &= np.isin(key.codes, own.codes)
    if (others := kept & ~selected(keys, without, len(entries))).any():
        kept = others
    units = combine(int(kept.sum()), [key.codes[kept] for key in keys])
    if units.max(initial=0) < 1:
        return 1, None
    first, last = int(days[kept].min()), int(days[kept].max())
    values, days = entries.values[kept], days[kept] - first
    # Chosen by their order in the file, since choosing by size would look ahead.
    count = min(int(units.max()) + 1, _MOST_PLACES, _MOST_CELLS // (last - first + 1))
    chosen = np.linspace(0, units.max(), count).round().astype(int)
    table, shown = np.full((count, last - first + 1), np.nan), np.isin(units, chosen)
    table[np.searchsorted(chosen, units[shown]), days[shown]] = values[shown]
    if lead.reports.kind == "cumulative":
        for row in table:
            known = np.isfinite(row)
            row[known] = np.diff(row[known], prepend=np.nan)
    return int(units.max()) + 1, Course(first, daily_course(table))
