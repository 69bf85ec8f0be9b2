"""A data set and a newer file as one: the places and periods that the file lacks are kept."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date

import numpy as np

from marsad.data.arrays import Indices, Mask
from marsad.data.reports.datasets import DataSet
from marsad.data.reports.outbreak import CUMULATIVE, PREVALENCE, Outbreak
from marsad.data.reports.rows import NOT_TOLD, SERIES, Groups, Rows, joined, rows_of, with_rows
from marsad.data.reports.sums import with_absences

# A list is of other people if it has less than this share of the cases for the days that both
# have. With fewer cases than that on those days, nothing shows that it repeats them.
_SAME_PEOPLE, _TELLING_CASES = 0.5, 10
_COUNTED = [SERIES.index(name) for name in (*CUMULATIVE, "imported")]
_LEVELS = [SERIES.index(name) for name in PREVALENCE]


def first_day(data: DataSet) -> date:
    return min(own.start for own in data.members.values())


def is_partial(earlier: DataSet, later: DataSet) -> bool:
    """Whether the newer file lacks the data set's start or end, or most of its places."""
    few = 2 * len(earlier.places.keys() & later.members.keys()) < len(earlier.places)
    few = few and not earlier.places.keys().isdisjoint(later.members)
    return first_day(later) > first_day(earlier) or later.last_report < earlier.last_report or few


def lists_other_people(earlier: DataSet, later: DataSet) -> bool:
    """For two lists of cases: whether the newer has only those who were reported since."""
    before = earlier.places.get(later.whole.name) if later.whole and not later.places else None
    before, now = before or earlier.whole, later.whole
    if not (before and now and (name := now.lead) and before.has(name)):
        return False
    old, new, shift = before.new_counts(name), now.new_counts(name), before.day_of(now.start)
    had = old.count[(old.day >= shift) & (old.day <= new.day[-1] + shift)].sum()
    has = new.count[new.day + shift <= old.day[-1]].sum()
    return bool(has < _SAME_PEOPLE * had or (had < _TELLING_CASES and shift > 0))


def continued(earlier: DataSet, later: DataSet, *, adding: bool = False) -> DataSet:
    """`later` replaces its own places and periods or, with `adding`, is added to them."""
    assert earlier.whole is not None and later.whole is not None
    newer = later.whole
    if earlier.places and not later.places and later.whole.name in earlier.places:
        name, groups = later.whole.name, later.groups
        groups = groups and groups._replace(place=groups.place + 1, places=("", name))
        later = replace(later, places={name: later.whole}, whole_is_sum=True, groups=groups)
    changed = {
        name: _continued(earlier.places[name], own, adding) if name in earlier.places else own
        for name, own in later.places.items()
    }
    places = {**earlier.places, **changed}
    groups = _continued_groups(earlier.groups, later.groups, adding)
    if later.whole_is_sum and earlier.places:
        whole = _following(earlier, newer, changed)
        groups = groups and _with_sums(groups)
    else:
        whole = _continued(earlier.whole, newer, adding)
    whole = with_absences(whole, places) if places else whole
    return replace(
        later, places=places, whole=whole, groups=groups, whole_is_sum=earlier.whole_is_sum
    )


def _continued(earlier: Outbreak, later: Outbreak, adding: bool) -> Outbreak:
    old, new = _rows(earlier, later), rows_of(later)
    return _spanning(earlier, later, _merged(old, old.series, new, new.series, adding)[0])


def _rows(earlier: Outbreak, later: Outbreak) -> Rows:
    """Delays that came from the data set's versions are worked out from those again."""
    rows = rows_of(earlier)
    return rows if later.delays else rows._replace(reported=rows.reported * 0 + NOT_TOLD)


def _spanning(earlier: Outbreak, later: Outbreak, rows: Rows) -> Outbreak:
    start, end = min(earlier.start, later.start), max(earlier.end, later.end)
    names = dict.fromkeys((*earlier.series, *later.series), np.full((end - start).days + 1, np.nan))
    shift = (later.start - start).days
    frame = replace(
        later,
        start=start,
        series=names,
        population=later.population or earlier.population,
        country_code=earlier.country_code,
        within_country=earlier.within_country or later.within_country,
        first_report_days=earlier.first_report_days,
        notes=earlier.notes,
        absences={name: own.shifted(shift) for name, own in later.absences.items()},
        elsewhere=None,
    )
    return with_rows(frame, rows)


def _following(earlier: DataSet, sample: Outbreak, changed: Mapping[str, Outbreak]) -> Outbreak:
    """The whole, changed by just as much as its places were."""
    assert earlier.whole is not None
    parts = [own := _rows(earlier.whole, sample)]
    for name, now in changed.items():
        rows = rows_of(now)
        if name in earlier.places:
            before = _rows(earlier.places[name], sample)
            parts.append(before._replace(value=-before.value))
        else:
            # The total with which a place joins is of all the time before, not of that week.
            opening, first = rows.start > rows.end, own.end.min()
            rows = rows._replace(
                start=np.where(opening, first + 1, rows.start),
                end=np.where(opening, first, rows.end),
            )
        parts.append(rows)
    people = [each.population for each in {**earlier.places, **changed}.values()]
    summed = sum(filter(None, people)) if all(people) and earlier.whole.population else None
    return _spanning(earlier.whole, replace(sample, population=summed), joined(parts))


def _merged(
    old: Rows, old_keys: Indices, new: Rows, new_keys: Indices, adding: bool
) -> tuple[Rows, Mask]:
    """The old rows that stay and then the new, and which old rows those are.

    A key stands for one series of one place and group. A running total's first figure becomes the
    count since the last old row, unless it is far lower: then the total has started again. The old
    totals after its last figure stay as they were.
    """
    size = int(max(old_keys.max(initial=0), new_keys.max(initial=0))) + 1
    first, last = np.full(size, np.iinfo(np.int64).max), np.zeros(size, np.int64)
    np.minimum.at(first, new_keys, np.minimum(new.start, new.end))
    np.maximum.at(last, new_keys, new.end)
    before, after = old.end < first[old_keys], (old.end > last[old_keys]) & (last[old_keys] > 0)
    kept = before | after | (adding & ~np.isin(old.series, _LEVELS))
    had, previous = np.bincount(old_keys[before], old.value[before], size), np.zeros(size, np.int64)
    np.maximum.at(previous, old_keys[before], old.end[before])
    is_total = np.isin(new.series, _COUNTED) & (new.start > new.end)
    opening = is_total & (previous[new_keys] > 0)
    goes_on = opening & (new.value >= had[new_keys] / 2)
    start = np.where(opening, previous[new_keys] + 1, new.start)
    new = new._replace(start=start, value=new.value - goes_on * had[new_keys])
    change = np.bincount(new_keys, new.value, size) - np.bincount(
        old_keys[~kept], old.value[~kept], size
    )
    following = np.flatnonzero(after & np.isin(old_keys, new_keys[is_total]))
    following = following[np.unique(old_keys[following], return_index=True)[1]]
    values = old.value.copy()
    values[following] -= change[old_keys[following]]
    return joined([old._replace(value=values).where(kept), new]), kept


def _continued_groups(earlier: Groups | None, later: Groups | None, adding: bool) -> Groups | None:
    if earlier is None or later is None:
        return later or earlier
    names, old, new = [], list[Indices](), list[Indices]()
    for labels, key in (("places", "place"), ("ages", "age"), ("sexes", "sex")):
        both = list(dict.fromkeys((*getattr(earlier, labels), *getattr(later, labels))))
        names.append(tuple(both))
        for codes, own in ((old, earlier), (new, later)):
            codes.append(np.array([both.index(t) for t in getattr(own, labels)])[getattr(own, key)])
    # A group without a row in the newer file had no case in its places and periods.
    ends, spanned = later.rows.end, np.isin(old[0], new[0])
    spanned &= (earlier.rows.end >= ends.min()) & (earlier.rows.end <= ends.max())
    table = np.c_[np.array([earlier.rows.series, *old]), np.array([later.rows.series, *new])]
    keys, count = np.unique(table, axis=1, return_inverse=True)[1].ravel(), len(spanned)
    rows, kept = _merged(earlier.rows, keys[:count], later.rows, keys[count:], adding)
    stays = np.r_[(adding | ~spanned)[kept], np.ones(len(ends), bool)]
    place, age, sex = (np.r_[was[kept], now][stays] for was, now in zip(old, new, strict=True))
    wide = tuple(dict.fromkeys((*earlier.wide_ages, *later.wide_ages)))
    return Groups(rows.where(stays), place, age, sex, names[0], names[1], names[2], wide)


def _with_sums(groups: Groups) -> Groups:
    """With the whole's groups worked out again from those of its places."""
    own = np.flatnonzero(groups.place > 0)
    rows = groups.rows.where(own)
    keys = [rows.series, groups.age[own], groups.sex[own], rows.end]
    _keys, first, slots = np.unique(keys, axis=1, return_index=True, return_inverse=True)
    sums = rows.where(first)._replace(value=np.bincount(slots.ravel(), rows.value).astype(float))
    both = np.r_[own[first], own]
    place = np.r_[first * 0, groups.place[own]]
    return groups._replace(
        rows=joined([sums, rows]), place=place, age=groups.age[both], sex=groups.sex[both]
    )
