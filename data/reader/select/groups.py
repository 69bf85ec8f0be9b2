"""A file's counts by age and sex, which the table of reports keeps beside their sums."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from marsad.data.arrays import Array, Indices
from marsad.data.reader.apply.counted import Counted
from marsad.data.reader.apply.counts import Counts
from marsad.data.reader.apply.selection import Selection
from marsad.data.reader.codes import combine, first_of_each
from marsad.data.reader.parse.ages import unit_in, years_of_age
from marsad.data.reader.parse.calendars import NO_DAY
from marsad.data.reader.parse.table import Column
from marsad.data.reader.words import squeeze
from marsad.data.reports.outbreak import Outbreak
from marsad.data.reports.rows import Groups, Rows, joined, new_rows

_BAND_YEARS, _OLDEST_BAND, _OLDEST = 5, 80, 120
_MOST_LABELS, _MOST_ROWS = 130, 2_000_000
UNKNOWN = "Unknown"


class Grouped(NamedTuple):
    """One series' new counts or prevalence, by the table's rows and by ordinal day."""

    series: str
    kind: str
    # The code of each entry's label, by column.
    codes: Callable[[Column], Indices]
    days: Indices
    values: Array


class Bands(NamedTuple):
    """The ages or the sexes. "" stands for all of them, and comes first."""

    names: tuple[str, ...] = ("",)
    column: Column | None = None
    # For each of the column's labels, its place among the names.
    places: Indices | None = None

    def of(self, counted: Grouped) -> Indices:
        if self.column is None or self.places is None:
            return np.zeros(len(counted.days), np.int64)
        return self.places[counted.codes(self.column)]


def groups_of(
    counts: Counts,
    selection: Selection,
    whole: Outbreak,
    level: Column | None,
    places: Mapping[int, str],
) -> Groups | None:
    """For the whole, and for the `places`, which are named by their codes in `level`."""
    age, sex = (_bands(counts, dimension) for dimension in ("age", "sex"))
    apart = [bands.column for bands in (age, sex) if bands.column]
    if not apart:
        return None
    numbers = np.zeros(len(level.labels) if level else 1, np.int64)
    numbers[list(places)] = 1 + np.arange(len(places))
    layers: list[tuple[Selection, Column | None]] = [(selection, None)]
    if level and places:
        layers.append((replace(selection, labels=selection.labels | {level: list(places)}), level))
    parts = []
    for chosen, by in layers:
        for counted in (
            _of_people(counts, chosen)
            if counts.people
            else _of_table(counts, chosen, [*apart, *filter(None, [by])])
        ):
            place = numbers[counted.codes(by)] if by else np.zeros(len(counted.days), np.int64)
            parts.append(_summed(counted, [place, age.of(counted), sex.of(counted)], whole))
    if not parts or not 0 < sum(len(rows.end) for rows, _keys in parts) <= _MOST_ROWS:
        return None
    place, ages, sexes = np.concatenate([keys for _rows, keys in parts], axis=1)
    wide = _labels_found(counts, age.column, "overlap") if age.column else []
    labels = ("", *places.values()), age.names, sex.names, tuple(wide)
    return Groups(joined([rows for rows, _keys in parts]), place, ages, sexes, *labels)


def _labels_found(counts: Counts, column: Column, finding: str) -> list[str]:
    own = (layer for layer in counts.plan.layers if layer.column == column.name)
    return [label for layer in own if layer.finding == finding for label in layer.labels]


def _bands(counts: Counts, dimension: str) -> Bands:
    columns = [*counts.table.columns, counts.keys.parts]
    column = next((c for c in columns if c.dimension == dimension and len(c.labels) > 1), None)
    if column is None:
        return Bands()
    if counts.people and dimension == "age":
        column = _in_bands(column, next(iter(counts.table.having("age-unit")), None))
    totals = _labels_found(counts, column, "total")
    spelt = {squeeze(label): label for label in reversed(column.labels)}
    labels = ["" if t in totals else spelt[squeeze(t)] or UNKNOWN for t in column.labels]
    names = {name: at for at, name in enumerate(dict.fromkeys(["", *labels]))}
    return (
        Bands(tuple(names), column, np.array([names[t] for t in labels]))
        if len(names) <= _MOST_LABELS
        else Bands()
    )


def _in_bands(ages: Column, units: Column | None) -> Column:
    """Exact ages become bands of five years."""
    if (
        ages.kind != "number"
        and sum(years_of_age(t) is None for t in ages.labels) > len(ages.labels) / 2
    ):
        return ages
    pairs = combine(len(ages.codes), [c.codes for c in (ages, units) if c])
    years = (
        years_of_age(ages.text(row), unit_in(units.text(row)) if units else "year")
        for row in first_of_each(pairs)
    )
    return Column(ages.name, list(map(_band, years)), pairs)


def _band(years: float | None) -> str:
    if years is None or not 0 <= years <= _OLDEST:
        return UNKNOWN
    low = int(years) // _BAND_YEARS * _BAND_YEARS
    return f"{_OLDEST_BAND}+" if low >= _OLDEST_BAND else f"{low}-{low + _BAND_YEARS - 1}"


def _of_people(counts: Counts, selection: Selection) -> Iterator[Grouped]:
    assert counts.people is not None
    people = counts.people
    own = people.counted.of_members(people.counted.members_in(selection))
    rows = own.rows[own.days != NO_DAY]
    yield Grouped(
        people.plan.series,
        "new",
        lambda c: c.codes[rows],
        counts.timeline.days[rows],
        np.ones(len(rows)),
    )


def _of_table(counts: Counts, selection: Selection, apart: list[Column]) -> Iterator[Grouped]:
    """Without the totals among the other labels, and with running totals as new counts."""
    done = {"imported"}
    for source in counts.sources:
        every = source.counted
        members = source.layers.one_layer(every.members_in(selection), apart=apart)
        if (
            source.plan.series in done
            or source.plan.per
            or not len(members)
            or not any(every.key(c) for c in apart if c.dimension)
        ):
            continue
        done.add(source.plan.series)
        own = every.of_members(members).as_new_counts()
        yield Grouped(source.plan.series, own.kind, partial(_codes, own), own.days, own.values)


def _codes(counted: Counted, column: Column) -> Indices:
    key = counted.key(column)
    return key.codes[counted.member] if key else np.zeros(len(counted), np.int64)


def _summed(counted: Grouped, keys: list[Indices], whole: Outbreak) -> tuple[Rows, Indices]:
    """A row for each place, age, sex and day, and those three keys of each."""
    grouped = (keys[1] > 0) | (keys[2] > 0)
    table = np.array([*keys, counted.days])[:, grouped]
    slots = combine(table.shape[1], list(table))
    *own, days = table[:, first_of_each(slots)]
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
