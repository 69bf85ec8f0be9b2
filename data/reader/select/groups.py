"""A file's counts by age and sex, which the table of reports keeps beside their sums."""

import contextlib
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from marsad.data.arrays import Array, Indices, Mask
from marsad.data.messages import Refusal
from marsad.data.reader.apply.selection import Key
from marsad.data.reader.grid import combine
from marsad.data.reader.infer.totals import Pruning, overlapping_labels
from marsad.data.reader.parse.table import Column, Table
from marsad.data.reader.parse.time_columns import whole_numbers
from marsad.data.reader.select.tally import Tallied, Tally
from marsad.data.reader.words import fold, is_total
from marsad.data.reports.outbreak import Outbreak
from marsad.data.reports.rows import Groups, Rows, joined, new_rows

_AGE = re.compile(r"(?<![a-z])(age|edad|idade|eta)(?![a-z])|^age|^alter|leeftijd|faixa|عمر")
_SEX = re.compile(r"(?<![a-z])(sex[eo]?|sesso|gender|genero)(?![a-z])|geschlecht|geslacht|جنس")
_NOT_YEARS = re.compile(r"unit|month|day|week|type|tipo")
_BAND_YEARS, _OLDEST_BAND, _OLDEST = 5, 80, 120
_MOST_LABELS, _MOST_ROWS = 130, 2_000_000
UNKNOWN = "Unknown"


class Counted(NamedTuple):
    """One series' values by ordinal day, with the keys that tell them apart."""

    series: str
    kind: str
    keys: list[Key]
    days: Indices
    values: Array

    def where(self, kept: Mask | Indices) -> "Counted":
        keys = [key[kept] for key in self.keys]
        return self._replace(keys=keys, days=self.days[kept], values=self.values[kept])


class Grouping(NamedTuple):
    """What a sheet has to be grouped. A label of "" stands for all ages, or both sexes."""

    counted: list[Counted]
    age: Column | None
    sex: Column | None
    labels: Mapping[Column, list[str]]
    # Whether some places or other groups may be totals of others.
    adds_up: bool


def _named(columns: Sequence[Column], pattern: re.Pattern[str]) -> Column | None:
    fitting = (c for c in columns if pattern.search(fold(c.name)) and len(c.labels) > 1)
    return next(fitting, None)


def grouping_of_table(tally: Tally) -> Grouping | None:
    few = [column for column in tally.keys.others if len(column.labels) <= _MOST_LABELS]
    age, sex = _named(few, _AGE), _named(few, _SEX)
    if not (tally.found and (age or sex)):
        return None
    lead, counted = next(iter(tally.found.values())), []
    for name, found in tally.found.items():
        keys, days, values = tally.entries_of(found.feed)
        counted.append(
            Counted(name, found.reports.kind, keys, days, values).where(np.isfinite(values))
        )
    labels = {
        column: _with_totals_blank(column, lead, counted[0]) for column in (age, sex) if column
    }
    return Grouping(counted, age, sex, labels, not tally.no_totals)


def _with_totals_blank(column: Column, lead: Tallied, every: Counted) -> list[str]:
    """A label is a total if it says so, or if the reader used it alone in place of the others."""
    used, present = (
        np.unique(next(key.codes for key in keys if key.column is column))
        for keys in (lead.keys, every.keys)
    )
    alone = int(used[0]) if len(used) == 1 < len(present) else None
    return [
        "" if code == alone or (is_total(label) and code not in used) else label or UNKNOWN
        for code, label in enumerate(column.labels)
    ]


def grouping_of_cases(
    table: Table, series: str, places: list[Key], days: Indices, chosen: Mask
) -> Grouping | None:
    """Exact ages become bands of five years. They are left out if some may not be in years."""
    spare = table.having("ignore", "group")
    ages = [column for column in spare if _AGE.search(fold(column.name))]
    in_years = not any(_NOT_YEARS.search(fold(column.name)) for column in ages)
    age = _named(ages if in_years else [], _AGE)
    sex = _named([column for column in spare if len(column.labels) <= 8], _SEX)
    labels = {sex: [label or UNKNOWN for label in sex.labels]} if sex else {}
    if age and age.kind == "number":
        labels[age] = list(map(_band, whole_numbers(age).tolist()))
    elif age and len(age.labels) <= 30:
        labels[age] = [label or UNKNOWN for label in age.labels]
    if not labels:
        return None
    keys = [key for key in places if key.column not in labels]
    keys += [Key(column, column.codes) for column in labels]
    people = Counted(series, "new", keys, days, np.ones(len(days))).where(chosen)
    return Grouping([people], age if age in labels else None, sex, labels, adds_up=False)


def _band(years: float) -> str:
    if not 0 <= years <= _OLDEST:
        return UNKNOWN
    low = int(years) // _BAND_YEARS * _BAND_YEARS
    return f"{_OLDEST_BAND}+" if low >= _OLDEST_BAND else f"{low}-{low + _BAND_YEARS - 1}"


def groups_of(
    grouping: Grouping, whole: Outbreak, level: Column | None, places: Mapping[int, str]
) -> Groups | None:
    """For the whole, and for the `places`, which are named by their codes in `level`."""
    names = {
        column: tuple(dict.fromkeys(["", *grouping.labels.get(column, ())])) if column else ("",)
        for column in (grouping.age, grouping.sex)
    }
    numbers = np.zeros(len(level.labels) if level else 1, np.int64)
    numbers[list(places)] = 1 + np.arange(len(places))
    parts = []
    for counted in grouping.counted:
        layers: list[tuple[Counted, Column | None]] = [(counted, None)]
        if level and places:
            layers.append((counted.where(numbers[_codes(counted, level)] > 0), level))
        for layer, by in layers:
            with contextlib.suppress(Refusal):
                layer = _one_layer(layer, grouping)
                keys = [numbers[_codes(layer, by)] if by else np.zeros(len(layer.days), np.int64)]
                for column in (grouping.age, grouping.sex):
                    own = (
                        [names[column].index(t) for t in grouping.labels[column]] if column else [0]
                    )
                    keys.append(np.array(own)[_codes(layer, column)])
                parts.append(_summed(layer, keys, whole))
    if not parts or not 0 < sum(len(rows.end) for rows, _keys in parts) <= _MOST_ROWS:
        return None
    place, age, sex = np.concatenate([keys for _rows, keys in parts], axis=1)
    ages, wide = names[grouping.age], list[int]()
    if grouping.age and grouping.adds_up:
        wide = overlapping_labels(dict(list(enumerate(ages))[1:]), grouping.age)
    labels = ("", *places.values()), ages, names[grouping.sex], tuple(ages[at] for at in wide)
    return Groups(joined([rows for rows, _keys in parts]), place, age, sex, *labels)


def _codes(counted: Counted, column: Column | None) -> Indices:
    own = (key.codes for key in counted.keys if key.column is column)
    return next(own, np.zeros(len(counted.days), np.int64))


def _one_layer(counted: Counted, grouping: Grouping) -> Counted:
    """Without the totals among the other keys, and with running totals as new counts."""
    if grouping.adds_up and len(counted.days):
        others = [key for key in counted.keys if key.column not in grouping.labels]
        counted = counted.where(Pruning([], True).prune(others, counted.days, counted.values))
    if counted.kind != "cumulative" or not len(counted.days):
        return counted
    units = combine(len(counted.days), [key.codes for key in counted.keys])
    counted = counted.where(order := np.lexsort((counted.days, units)))
    first = np.append(True, np.diff(units[order]) != 0)
    return counted._replace(
        values=np.where(first, counted.values, np.diff(counted.values, prepend=0))
    )


def _summed(counted: Counted, keys: list[Indices], whole: Outbreak) -> tuple[Rows, Indices]:
    """A row for each place, age, sex and day, and those three keys of each."""
    grouped = (keys[1] > 0) | (keys[2] > 0)
    table = np.array([*keys, counted.days])[:, grouped]
    slots = combine(table.shape[1], list(table))
    *own, days = table[:, np.unique(slots, return_index=True)[1]]
    values, first = (
        np.bincount(slots, counted.values[grouped]).astype(float),
        whole.start.toordinal(),
    )
    starts = days
    if counted.kind == "cumulative":
        opens = np.append(True, np.diff(own, axis=1).any(axis=0))[: len(days)]
        starts = np.where(opens, days, np.roll(days, 1)) + 1
    elif counted.kind == "new":
        after, ends = whole.periods_of(counted.series)
        starts = np.minimum(
            after[np.searchsorted(ends, days - first).clip(max=len(ends) - 1)] + first + 1, days
        )
    return new_rows(counted.series, starts, days, values), np.array(own)
