"""Finds the marks in running totals that are no counts: blanks, slips, restarts and new names."""

from datetime import date
from typing import Any

import numpy as np

from marsad.data.arrays import Array, Indices, Mask
from marsad.data.reader.apply.counted import Counted
from marsad.data.reader.apply.layers import Layers
from marsad.data.reader.apply.rows import Body
from marsad.data.reader.apply.settling import repaired, unit_labels
from marsad.data.reader.codes import ends_run, starts_run
from marsad.data.reader.infer.kinds import RISES_TO_DOUBT_A_HEADER
from marsad.data.reader.parse.calendars import years_of
from marsad.data.reader.plan import Repair

# Below this, a total may well be corrected to nothing.
_LARGE = 50
# A total that falls to less than this share has started again, or was mistyped.
_COLLAPSE = 0.2
# One that leaps to so many times its neighbours, and is back at once, was mistyped.
_LEAP = 3


def hand_over(
    values: Array, units: Indices, days: Indices
) -> tuple[Array, Indices, Indices, Indices]:
    """Running totals in which a unit that is renamed, split or merged gives up its own total.

    That shows where units vanish just as others appear with as much. Also returns the entries
    that were given up.
    """
    dates, slots = np.unique(days, return_inverse=True)
    gone = np.flatnonzero(np.append((np.diff(units) != 0) | (np.diff(slots) > 1), True))
    gone = gone[(slots[gone] + 1 < len(dates)) & (values[gone] >= 20)]
    if not 0 < len(gone) <= _MOST_VANISHING:
        return values, units, days, gone[:0]
    first = np.append(True, np.diff(units) != 0)
    gained = np.where(first, values, np.diff(values, prepend=0))
    came = first | np.append(False, np.diff(slots) > 1)
    for_good = np.append(first[1:], True)
    given_up: list[int] = []
    for slot in np.unique(slots[gone]):
        leaving = gone[(slots[gone] == slot) & for_good[gone]].tolist()
        arriving = gained[came & (slots == slot + 1)].tolist()
        for entry in sorted(leaving, key=lambda entry: -values[entry]):
            if fits := [gain for gain in arriving if continues(values[entry], gain)]:
                arriving.remove(min(fits))
                leaving.remove(entry)
                given_up.append(entry)
        given_up += leaving if continues(values[leaving].sum(), sum(arriving)) else []
    at = np.array(sorted(given_up), int)
    zeroed = zip((values, units, days), (0, units[at], dates[slots[at] + 1]), strict=True)
    new_values, new_units, new_days = (np.insert(old, at + 1, new) for old, new in zeroed)
    return new_values, new_units, new_days, at


def continues(total: float, later: float) -> bool:
    return 0.97 * total <= later <= 1.3 * total + 5


# Beyond this, places come and go because the table is sparse.
_MOST_VANISHING = 2000


def as_kind(values: Array, units: Indices, kind: str) -> tuple[Array, Indices]:
    """The values with any unit that is plainly of the other kind converted, and those units."""
    may_be_odd = values > 0
    if kind == "new":
        fell = (values[1:] < values[:-1]) & may_be_odd[1:] & (units[1:] == units[:-1])
        may_be_odd &= (np.bincount(units[1:][fell], minlength=units.max() + 1) == 0)[units]
    given = np.flatnonzero(may_be_odd)
    owner, size = units[given][1:], units.max() + 1
    steps = np.where(np.diff(units[given]) == 0, np.diff(np.log(values[given])), 0)
    rises, falls, drops = (
        np.bincount(owner, each, size) for each in (steps > 0, steps < 0, steps < -0.1)
    )
    if kind == "new":
        odd = np.flatnonzero((rises >= RISES_TO_DOUBT_A_HEADER) & (falls == 0))
    else:
        odd = np.flatnonzero((drops >= 5) & (drops >= 0.4 * rises))
    values = values.copy()
    for own in (units == unit for unit in odd):
        values[own] = np.diff(values[own], prepend=0) if kind == "new" else values[own].cumsum()
    return values, odd


def unreported(values: Array, units: Indices) -> Mask:
    """A total that drops to 0, and stays there or comes back, was not reported."""
    lift = units * (np.ptp(values) + 1)
    highest = np.maximum.accumulate(values + lift) - lift
    return (values < 0) | ((values == 0) & (highest >= _LARGE))


def mistyped(values: Array, units: Indices) -> Mask:
    """One total far above or below both its neighbours, which agree with each other."""
    before, own, after = values[:-2], values[1:-1], values[2:]
    agree = (units[:-2] == units[2:]) & (before <= after) & (after <= 2 * before + 10)
    leaps = (own >= _LEAP * after) & (own >= after + _LARGE)
    dips = (own < _COLLAPSE * before) & (before >= _LARGE)
    return np.r_[False, agree & (leaps | dips), False][: len(values)]


def restarts(values: Array, units: Indices, years: Indices | None = None) -> Mask:
    """A total that drops and builds up again was restarted, as at a new season."""
    before, own = values[:-1], values[1:]
    stays_low = np.append(values[2:] < values[:-2] / 2, False)[: len(own)]
    falls = (before >= _LARGE) & (own < _COLLAPSE * before)
    if years is not None:
        falls |= (np.diff(years) > 0) & (own < before / 2)
    return np.append(False, falls & stays_low & (units[1:] == units[:-1]))[: len(values)]


class RepairFinder:
    """Each kind of mark is looked for once the earlier kinds are repaired."""

    def __init__(self, body: Body, counted: Counted) -> None:
        self._body, self.counted = body, counted
        self.repairs: tuple[Repair, ...] = ()

    def other_kinds(self) -> None:
        own = self.counted
        odd = as_kind(own.values, own.units, own.kind)[1]
        self._add(
            "other-kind", np.searchsorted(own.units, odd), np.searchsorted(own.units, odd + 1) - 1
        )

    def marks_in_totals(self) -> None:
        for action, find in (("unreported", unreported), ("mistyped", mistyped)):
            if len(own := self.counted):
                marked = find(own.values, own.units)
                runs = own.units * 2 + marked
                self._add(
                    action,
                    *(np.flatnonzero(marked & edge(runs)) for edge in (starts_run, ends_run)),
                )
        own = self.counted
        again = restarts(own.values, own.units, years_of(own.days - 3))
        ends = np.flatnonzero(ends_run(own.units) | np.append(again[1:], False)[: len(own)])
        self._add("restart", first := np.flatnonzero(again), ends[np.searchsorted(ends, first)])

    def new_names(self, layers: Layers) -> None:
        """Among the parts, since a total is there before and after."""
        present = self.counted.present
        self.counted = own = self.counted.of_members(present[layers.is_part(present)])
        if len(own):
            gone = hand_over(own.values, own.units, own.days)[3]
            self._add("renamed", gone, gone)

    def _add(self, action: Any, firsts: Indices, lasts: Indices) -> None:
        own = self.counted
        found = tuple(
            Repair(
                action=action,
                labels=unit_labels(self._body, own, own.member[first]),
                first=date.fromordinal(own.days[first]),
                last=date.fromordinal(own.days[last]),
            )
            for first, last in zip(firsts, lasts, strict=True)
        )
        self.repairs += found
        self.counted = repaired(self._body, own, found)
