"""The common course of the places that were not asked for."""

from typing import NamedTuple

import numpy as np

from marsad.data.arrays import Array, Indices
from marsad.data.reader.apply.counted import Counted
from marsad.data.reader.apply.selection import Selection
from marsad.data.reader.select.tally import Found, Selected
from marsad.data.reports.other_places import daily_course

_MOST_PLACES, _MOST_CELLS = 100, 500_000
# Among more than these, one place hardly moves the course, so all share the same.
_FEW_PLACES = 12


class Course(NamedTuple):
    # The ordinal of the day of the first value.
    first: int
    values: Array


def course_beside(chosen: Selected, lead: Found) -> Course | None:
    """From the same column and groups as `lead`. For the file's whole, its parts stand in."""
    every = lead.source.counted
    if every.kind == "prevalence" or all(key.column.role != "place" for key in every.members):
        return None
    groups = {k.column: np.unique(k.codes).tolist() for k in lead.keys if k.column.role != "place"}

    def everywhere() -> tuple[Indices, Course | None]:
        members = every.members_in(Selection(groups))
        return members, _course(every, members)

    members, course = chosen.counts.once(
        ("course", lead.source, *map(tuple, groups.values())), everywhere
    )
    if len(members) > _FEW_PLACES:
        return course
    others = np.setdiff1d(members, every.members_in(chosen.selection))
    return _course(every, others) if len(others) else course


def _course(every: Counted, members: Indices) -> Course | None:
    if len(members) < 2:
        return None
    # Chosen by their order in the file, since choosing by size would look ahead.
    count = min(len(members), _MOST_PLACES, _MOST_CELLS // (int(np.ptp(every.days)) + 1))
    members = members[np.linspace(0, len(members) - 1, count).round().astype(int)]
    own = every.of_members(members)
    first, last = int(own.days.min()), int(own.days.max())
    table = np.full((count, last - first + 1), np.nan)
    table[np.searchsorted(members, own.member), own.days - first] = own.values
    if every.kind == "cumulative":
        for row in table:
            known = np.isfinite(row)
            row[known] = np.diff(row[known], prepend=np.nan)
    return Course(first, daily_course(table))
