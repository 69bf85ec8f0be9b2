"""A data set and a newer file as one: what the newer file does not go back to is kept."""

from dataclasses import replace
from datetime import date

import numpy as np

from marsad.data.arrays import Indices, Mask
from marsad.data.reports.datasets import DataSet
from marsad.data.reports.outbreak import CUMULATIVE, PREVALENCE, Outbreak
from marsad.data.reports.rows import NOT_TOLD, SERIES, Groups, Rows, joined, rows_of, with_rows
from marsad.data.reports.sums import with_absences

# A list that has less than this share of the cases for the days that both have is of other people.
_SAME_PEOPLE = 0.5


def first_day(data: DataSet) -> date:
    return min(own.start for own in data.members.values())


def is_partial(earlier: DataSet, later: DataSet) -> bool:
    """Whether the newer file lacks the start of the data set."""
    return first_day(later) > first_day(earlier) and all(o.dated for o in later.members.values())


def lists_other_people(earlier: DataSet, later: DataSet) -> bool:
    """For two lists of cases: whether the newer has only those who were reported since."""
    if not (
        earlier.whole and later.whole and (name := later.whole.lead) and earlier.whole.has(name)
    ):
        return False
    old, new = earlier.whole.new_counts(name), later.whole.new_counts(name)
    shift = earlier.whole.day_of(later.whole.start)
    had, has = old.count[old.day >= shift].sum(), new.count[new.day + shift <= old.day[-1]].sum()
    return bool(has < _SAME_PEOPLE * had)


def continued(earlier: DataSet, later: DataSet, *, adding: bool = False) -> DataSet:
    """`later` replaces the periods that it has or, with `adding`, is added to them."""
    places = {
        name: _continued(earlier.places.get(name), later.places.get(name), adding)
        for name in (*earlier.places, *later.places)
    }
    if earlier.places and not later.places and later.whole and later.whole.name in places:
        # The newer file has one place only.
        places[later.whole.name] = _continued(places[later.whole.name], later.whole, adding)
    whole = _continued(earlier.whole, later.whole, adding) if later.whole else None
    whole = with_absences(whole, places) if whole and places else whole
    groups = _continued_groups(earlier.groups, later.groups, adding)
    is_sum = later.whole_is_sum if later.places else earlier.whole_is_sum
    return replace(later, places=places, whole=whole, groups=groups, whole_is_sum=is_sum)


def _continued(earlier: Outbreak | None, later: Outbreak | None, adding: bool) -> Outbreak:
    if earlier is None or later is None:
        either = earlier or later
        assert either is not None
        return either
    old, new = rows_of(earlier), rows_of(later)
    if later.delays is None:
        # Those delays came from the data set's versions, and are worked out from them again.
        old = old._replace(reported=old.reported * 0 + NOT_TOLD)
    kept, new = _joined_at(old, old.series, new, new.series, adding)
    start, end = min(earlier.start, later.start), max(earlier.end, later.end)
    names = dict.fromkeys((*later.series, *earlier.series), np.full((end - start).days + 1, np.nan))
    frame = replace(
        later,
        start=start,
        series=names,
        population=later.population or earlier.population,
        first_report_days=earlier.first_report_days,
        notes=tuple(dict.fromkeys((*later.notes, *earlier.notes))),
        absences={
            name: own.shifted((later.start - start).days) for name, own in later.absences.items()
        },
        elsewhere=None,
    )
    return with_rows(frame, joined([old.where(kept), new]))


def _joined_at(
    old: Rows, old_keys: Indices, new: Rows, new_keys: Indices, adding: bool
) -> tuple[Mask, Rows]:
    """Which old rows stay, and the new rows. A key stands for one series of one place and group.

    A running total's first figure becomes the count since the last old row, unless it is lower:
    then the total has started again.
    """
    size = int(max(old_keys.max(initial=0), new_keys.max(initial=0))) + 1
    first = np.full(size, np.iinfo(np.int64).max)
    np.minimum.at(first, new_keys, np.minimum(new.start, new.end))
    levels = np.isin(old.series, [SERIES.index(name) for name in PREVALENCE])
    kept = (old.end < first[old_keys]) | (adding & ~levels)
    had, last = np.bincount(old_keys[kept], old.value[kept], size), np.zeros(size, np.int64)
    np.maximum.at(last, old_keys[kept], old.end[kept])
    counted = np.isin(new.series, [SERIES.index(name) for name in (*CUMULATIVE, "imported")])
    opening = counted & (new.start > new.end) & (last[new_keys] > 0)
    goes_on = opening & (new.value >= had[new_keys] / 2)
    start = np.where(opening, last[new_keys] + 1, new.start)
    return kept, new._replace(start=start, value=new.value - goes_on * had[new_keys])


def _continued_groups(earlier: Groups | None, later: Groups | None, adding: bool) -> Groups | None:
    if earlier is None or later is None:
        return later or earlier
    names, codes = [], []
    for labels, key in (("places", "place"), ("ages", "age"), ("sexes", "sex")):
        both = list(dict.fromkeys((*getattr(earlier, labels), *getattr(later, labels))))
        names.append(tuple(both))
        codes.append(
            [
                np.array([both.index(t) for t in getattr(own, labels)])[getattr(own, key)]
                for own in (earlier, later)
            ]
        )
    table = np.array([np.r_[earlier.rows.series, later.rows.series], *map(np.concatenate, codes)])
    keys = np.unique(table, axis=1, return_inverse=True)[1].ravel()
    count = len(earlier.rows.end)
    kept, new = _joined_at(earlier.rows, keys[:count], later.rows, keys[count:], adding)
    # A group without a row in the newer file had no case there.
    kept &= adding | (earlier.rows.end < later.rows.end.min())
    place, age, sex = (np.r_[old[kept], own] for old, own in codes)
    wide = tuple(dict.fromkeys((*earlier.wide_ages, *later.wide_ages)))
    return Groups(
        joined([earlier.rows.where(kept), new]), place, age, sex, names[0], names[1], names[2], wide
    )
