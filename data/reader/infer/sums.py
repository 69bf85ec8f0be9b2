"""Whether the figures, or the labels, show that some rows add up others."""

import re
from collections.abc import Collection

import numpy as np

from marsad.data.arrays import Array, Indices
from marsad.data.countries import country_codes
from marsad.data.reader.apply.selection import Key
from marsad.data.reader.codes import distinct
from marsad.data.reader.parse.ages import AgeBand, age_band
from marsad.data.reader.parse.numbers import is_missing
from marsad.data.reader.parse.table import Column
from marsad.data.reader.places import is_direction, is_place
from marsad.data.reader.words import fold, is_label, is_total, meaning

# A published total and the sum of its parts differ by cases of unknown place or age.
TOLERANCE = 0.04
_MOST_BANDS = 200
_ALSO_IN_NAMES = ("sum", "tong", "tot")


def are_parts(column: Column, labels: Collection[str]) -> bool:
    """Whether the header or the labels say that these are places, or groups of people."""
    if column.meaning.says("place", "group", "code", "outcome") or column.kind == "number":
        return True
    some = [label for label in labels if label][:50]
    known = [
        meaning(label).says("part", "group", "place", "suspected")
        or is_label(label, "divisions")
        or re.search(r"[<>≤≥+]|\d ?- ?\d", label)
        or is_place(label)
        or is_direction(label)
        for label in some
    ]
    return sum(map(bool, known)) >= len(some) / 2


def _by_member(key: Key, days: Indices, values: Array) -> Array:
    """A row for each member that is present, and a column for each day."""
    members, slots = distinct(key.codes)[1], distinct(days - days.min())[1]
    table = np.zeros((members.max() + 1, slots.max() + 1))
    np.add.at(table, (members, slots), values)
    return table


def move_as_one(key: Key, days: Indices, values: Array) -> bool:
    """Two that nearly agree, or three of which one is always midway between the others."""
    table = _by_member(key, days, values)
    low, *middle, high = table[np.argsort(table.sum(axis=1))]
    if len(low) < 10 or not (high - low).any():
        return False
    if not middle:
        return bool(np.abs(high - low).sum() < TOLERANCE / 2 * high.sum())
    ordered = (low <= middle[0]).all() and (middle[0] <= high).all()
    midway = np.abs(middle[0] - (low + high) / 2).sum() < 0.1 * (high - low).sum()
    return bool(ordered and midway and low.sum() > 0.6 * high.sum())


def subtotals(
    key: Key, present: list[int], sizes: Array, days: Indices, values: Array
) -> list[int]:
    """Members that equal, day by day, the few that the file lists right after or before them."""
    if not 6 <= len(present) <= 400:
        return []
    own, found = sizes[present], []
    running = np.r_[0, own.cumsum()]
    for at in np.flatnonzero(own >= 50):
        after = np.searchsorted(running, running[at + 1] + own[at])
        before = np.searchsorted(running, running[at] - own[at])
        for first, last in ((at + 1, min(after, len(own))), (before, at)):
            several = np.count_nonzero(own[first:last]) > 1 and own[first:last].sum() == own[at]
            if several and 2 * own[at] < own.sum():
                kept = np.isin(key.codes, [present[at], *present[first:last]])
                whole, parts = by_day(key[kept], present[at], days[kept], values[kept])
                found += [present[at]] if len(whole) > 2 and np.array_equal(whole, parts) else []
    return found


def subtypes(key: Key, labels: dict[int, str], sizes: Array) -> list[int]:
    """Groups whose name extends that of a larger one, as "Influenza A" does "Influenza"."""
    if len(labels) > 12 or are_parts(key.column, labels.values()):
        return []
    # "Nord Est" lies beside "Nord", and not in it.
    if any(map(is_direction, labels.values())):
        return []
    return [
        code
        for code, label in labels.items()
        if any(
            other[-1:].isalpha()
            and re.match(rf"{re.escape(other)}[ (_]", label)
            and sizes[at] >= sizes[code]
            for at, other in labels.items()
        )
    ]


def is_unlabelled(label: str) -> bool:
    """Empty or "NA". Among labels, "<5" is an age group and "Unknown" a part like any other."""
    return is_missing(label) and not re.search(r"(?i)\d|unknown|missing", label)


def tops_two_layers(
    key: Key, sizes: Array, days: Indices, values: Array, has_subtotals: bool
) -> bool:
    """Whether the largest member is half the rest: the total above subtotals and their parts."""
    if np.count_nonzero(sizes) < 5:
        return False
    second, largest = np.argsort(sizes)[-2:]
    own, rest = by_day(key, largest, days, values)
    gap = np.abs(own - rest / 2).sum() / max(own.sum(), 1)
    if has_subtotals or len(own) < 5 or not gap < TOLERANCE / 4:
        return bool(has_subtotals and gap < TOLERANCE)
    # Places that move in step can hold a third of the cases by chance, but hardly two of them.
    runner_up = by_day(key, second, days, values)[0]
    return bool(sizes[second] > 0.95 * sizes[largest]) or (
        np.array_equal(2 * own, rest)
        and len(runner_up) == len(own)
        and np.abs(runner_up / sizes[second] - own / own.sum()).sum() > 0.01
    )


def ends_early(key: Key, member: int, days: Indices) -> bool:
    """Whether the others go on reporting for a good while after this member's last report."""
    return bool(days.max() - days[key.codes == member].max() > max(np.ptp(days) / 10, 14))


def stood_for_whole(key: Key, member: int, days: Indices, values: Array) -> bool:
    """A national row that was given up for provinces, part of the way through the file."""
    label = key.column.labels[member]
    if (label and not is_total(label)) or not ends_early(key, member, days):
        return False
    own, rest = by_day(key, member, days, values)
    return bool(own.sum() >= 0.9 * rest.sum())


def by_day(key: Key, member: int, days: Indices, values: Array) -> tuple[Array, Array]:
    """A member's values and the sum of the others', on the days when the member reports."""
    slots, is_member = distinct(days)[1], key.codes == member
    reports = np.bincount(slots, is_member) > 0
    own, rest = (
        np.bincount(slots, values * kept).astype(float) for kept in (is_member, ~is_member)
    )
    return own[reports], rest[reports]


def continents(labels: dict[int, str]) -> list[int]:
    """Areas that hold several countries, where countries are listed too."""
    areas = [code for code, label in labels.items() if is_label(label, "aggregates")]
    if areas and any(len(t) > 3 and country_codes(t) for t in list(labels.values())[:300]):
        return areas if len(areas) < len(labels) else []
    return []


def says_total(label: str) -> bool:
    """ "Sum" is also Mongolia's word for a district, so it needs the figures to bear it out."""
    words = re.findall(r"[^\W\d_]+", fold(label))
    plain = " ".join(word for word in words if word not in _ALSO_IN_NAMES)
    return meaning(plain).says("total") or plain.startswith("subtotal")


def named_like_subtotals(labels: dict[int, str]) -> list[int]:
    named = [code for code, label in labels.items() if says_total(label)]
    return named if len(named) < len(labels) else []


def adding_up(named: list[int], present: list[int], sizes: Array) -> list[int]:
    """Those of the named that are about the sum of the rest, or of some that stand next to them."""
    if sizes[named].sum() >= (1 - 5 * TOLERANCE) * (sizes[present].sum() - sizes[named].sum()):
        return named
    own = np.where(np.isin(present, named), 0, sizes[present])

    def equals_neighbours(code: int) -> bool:
        at = present.index(code)
        exact = np.r_[own[at + 1 : at + 2], own[:at][-1:]]
        several = np.r_[own[at + 1 :].cumsum()[1:], own[:at][::-1].cumsum()[1:]]
        close = np.abs(several - sizes[code]) <= TOLERANCE / 4 * sizes[code]
        return bool(close.any() or (exact == sizes[code]).any())

    return list(filter(equals_neighbours, named))


def overlapping_ages(labels: dict[int, str]) -> list[int]:
    """Bands that span other bands, or lie within one. Only bands in one unit are compared."""
    bands = {code: band for code, label in labels.items() if (band := age_band(label))}
    if len(bands) > _MOST_BANDS:
        return []

    def holds(outer: AgeBand, inner: AgeBand) -> bool:
        alike = outer.unit == inner.unit and outer != inner
        return alike and outer.low <= inner.low and inner.high <= outer.high

    def is_split(band: AgeBand) -> bool:
        inside = [other for other in bands.values() if holds(band, other)]
        return any(b.low == band.low for b in inside) and any(b.high == band.high for b in inside)

    wide = [code for code, band in bands.items() if is_split(band)]
    whole = [band for code, band in bands.items() if code not in wide]
    # 45-64 beside 45-65 is one band, typed in two ways.
    within = [
        code
        for code, band in bands.items()
        if any(holds(w, band) and (w.high - w.low) - (band.high - band.low) > 1 for w in whole)
    ]
    return sorted({*wide, *within})


def move_in_step(part: Array, whole: Array) -> bool:
    """Whether the part keeps its share of the whole, whatever one odd day does."""
    shares = part[whole > 0] / whole[whole > 0]
    usual = np.median(shares)
    return bool(np.median(np.abs(shares - usual)) < 0.1 * usual)
