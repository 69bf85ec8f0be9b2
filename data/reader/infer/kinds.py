"""New counts or running totals, and several units' reports added into one series."""

from dataclasses import dataclass

import numpy as np

from marsad.data.arrays import Array, Indices
from marsad.data.messages import Message
from marsad.data.reader.choices import Doubt, Question

# Noisy new counts hardly ever rise this many times without a fall.
_RISES_TO_CONVINCE = 8
# Early growth can, so it takes more to doubt a header that says "new".
_RISES_TO_DOUBT_A_HEADER = 25
# Beyond this, places come and go because the table is sparse.
_MOST_VANISHING = 2000


@dataclass(frozen=True)
class Trend:
    """How values move from one report of a unit to its next."""

    # The number of dates on which any unit rose.
    rises: int
    falls: int
    # "cumulative", "new", "rising" (too few reports to tell) or "unclear".
    verdict: str


def trend_of(values: Array, units: Indices, days: Indices) -> Trend:
    """The arrays are sorted by unit, then day."""
    linked = units[1:] == units[:-1]
    steps = np.where(linked, np.diff(values), 0)
    up, down = steps > 0, steps < 0
    rises, falls = len(np.unique(days[1:][up])), int(down.sum())
    if not falls:
        return Trend(rises, 0, "cumulative" if rises >= _RISES_TO_CONVINCE else "rising")
    share = falls / (falls + up.sum())
    # A total that starts again each year falls only there, and nearly to nothing.
    restarts = down & (values[1:] < values[:-1] / 5) & np.append(steps[1:] >= 0, True)
    if restarts.sum() >= 0.7 * falls and share <= 0.09 and rises >= _RISES_TO_DOUBT_A_HEADER:
        return Trend(rises, falls, "cumulative")
    # A correction is one step down. Past its peak, an epidemic falls again and again.
    declining = (down[1:] & down[:-1]).sum() >= max(falls / 2, 1)
    lift = units * (np.ptp(values) + 1)
    highest = np.maximum.accumulate(values + lift) - lift
    positive = values > 0
    shortfall = (highest - values)[positive].sum() / max(highest[positive].sum(), 1)
    resting = (linked & (steps == 0) & positive[1:]).sum() > (falls + up.sum())
    ends = np.append(~linked, True)
    declining &= rises < _RISES_TO_DOUBT_A_HEADER or bool((values < 0.99 * highest)[ends].any())
    if share <= 0.02 and not declining:
        verdict = "cumulative"
    elif shortfall < 0.03 and not declining and (share <= 0.1 or (resting and share < 0.4)):
        verdict = "cumulative" if rises >= _RISES_TO_CONVINCE else "unclear"
    elif share >= 0.25 or (shortfall > 0.1 and falls > 1) or (declining and falls > 2):
        verdict = "new"
    else:
        verdict = "unclear"
    return Trend(rises, falls, verdict)


def usual_trend(values: Array, units: Indices, days: Indices) -> Trend:
    """The trend without repeated rows, and without the units that go against most others."""
    order = np.lexsort((values, days, units))
    values, units, days = values[order], units[order], days[order]
    single = np.append((np.diff(units) != 0) | (np.diff(days) != 0), True)
    values, units, days = values[single], units[single], days[single]
    largest = np.argsort(-np.bincount(units, np.abs(values)))[:40]
    spans = zip(np.searchsorted(units, largest), np.searchsorted(units, largest + 1), strict=True)
    votes = np.array([trend_of(values[a:b], units[a:b], days[a:b]).verdict for a, b in spans])
    for usual, odd in (("cumulative", "new"), ("new", "cumulative")):
        if (votes == usual).sum() > (votes == odd).sum():
            kept = np.isin(units, largest[votes == usual])
            return trend_of(values[kept], units[kept], days[kept])
    return trend_of(values, units, days)


def as_kind(values: Array, units: Indices, kind: str) -> tuple[Array, Indices]:
    """The values with any unit that is plainly of the other kind converted, and those units."""
    given = np.flatnonzero(values > 0)
    owner, size = units[given][1:], units.max() + 1
    steps = np.where(np.diff(units[given]) == 0, np.diff(np.log(values[given])), 0)
    rises, falls, drops = (
        np.bincount(owner, each, size) for each in (steps > 0, steps < 0, steps < -0.1)
    )
    if kind == "new":
        odd = np.flatnonzero((rises >= _RISES_TO_DOUBT_A_HEADER) & (falls == 0))
    else:
        odd = np.flatnonzero((drops >= 5) & (drops >= 0.4 * rises))
    values = values.copy()
    for own in (units == unit for unit in odd):
        values[own] = np.diff(values[own], prepend=0) if kind == "new" else values[own].cumsum()
    return values, odd


def decide_kind(
    series: str, label: str, hint: str | None, trend: Trend, lead: str | None, notes: list[Message]
) -> str:
    """Weigh the header's word against the values. `lead` is what the cases turned out to be."""
    verdict = trend.verdict
    if hint == "new":
        if verdict != "cumulative" or trend.rises < _RISES_TO_DOUBT_A_HEADER:
            return "new"
        message = Message(
            "“{column}” is headed as new counts, but its values keep rising like a running "
            "total. Which is it?",
            column=label,
        )
    elif hint == "cumulative":
        if verdict != "new" or trend.falls < max(3, trend.rises / 3):
            return "cumulative"
        message = Message(
            "“{column}” is headed as a running total, but its values fall {falls:,} times. "
            "Which is it?",
            column=label,
            falls=trend.falls,
        )
    elif verdict in ("cumulative", "new"):
        if verdict == "new" and lead == "cumulative" and trend.falls < 3:
            return lead
        message = (
            Message("“{column}” was read as new counts, as its values rise and fall.", column=label)
            if verdict == "new"
            else Message(
                "“{column}” was read as a running total, as its values keep rising.", column=label
            )
        )
        # Early growth keeps rising too, and a total with corrections falls now and then.
        weak = trend.rises < 2 * _RISES_TO_CONVINCE and hint is None
        if verdict == "new":
            weak = trend.falls < trend.rises / 5
        notes.append(Doubt(message, "counts", key=series) if weak and lead != verdict else message)
        return verdict
    elif lead or (hint == "total" and verdict == "rising"):
        return lead or "cumulative"
    else:
        message = Message(
            "Neither its header nor its values show whether “{column}” holds new counts or a "
            "running total. Which is it?",
            column=label,
        )
    raise Question(message, "counts", key=series)


def mend_totals(
    values: Array, units: Indices, label: str, notes: list[Message], years: Indices | None = None
) -> Array:
    """Running totals, sorted by unit and day, without the marks that are not counts.

    A total that drops to 0 and stays there, or comes back, was not reported. One that drops and
    builds up again was restarted, as at a new season.
    """
    first = np.append(True, units[1:] != units[:-1])
    lift = units * (np.ptp(values) + 1)
    highest = np.maximum.accumulate(values + lift) - lift
    values = np.where((values < 0) | ((values == 0) & (highest >= 50)), np.nan, values)
    if dropped := int(np.isnan(values).sum()):
        notes.append(
            Message(
                "“{column}” drops to zero in {count:,} reports, which were read as missing.",
                column=label,
                count=dropped,
            )
        )
    kept = np.flatnonzero(np.isfinite(values))
    known, unit = values[kept], units[kept]
    stays_low = np.append(known[2:] < known[:-2] / 2, False)[: max(len(known) - 1, 0)]
    restarts = (
        (unit[1:] == unit[:-1]) & (known[:-1] >= 50) & (known[1:] < known[:-1] / 5) & stays_low
    )
    if years is not None:
        restarts |= (
            (unit[1:] == unit[:-1])
            & (np.diff(years[kept]) > 0)
            & (known[1:] < known[:-1] / 2)
            & stays_low
        )
    if restarts.any():
        carried = np.zeros(len(values))
        carried[kept[1:][restarts]] = known[:-1][restarts]
        carried = np.cumsum(carried)
        values += carried - np.maximum.accumulate(np.where(first, carried, 0))
        notes.append(
            Message(
                "“{column}” starts again from zero, so the earlier total was carried on.",
                column=label,
            )
        )
    return values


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
            if fits := [gain for gain in arriving if _continues(values[entry], gain)]:
                arriving.remove(min(fits))
                leaving.remove(entry)
                given_up.append(entry)
        given_up += leaving if _continues(values[leaving].sum(), sum(arriving)) else []
    at = np.array(sorted(given_up), int)
    zeroed = zip((values, units, days), (0, units[at], dates[slots[at] + 1]), strict=True)
    new_values, new_units, new_days = (np.insert(old, at + 1, new) for old, new in zeroed)
    return new_values, new_units, new_days, at


def _continues(total: float, later: float) -> bool:
    return 0.97 * total <= later <= 1.3 * total + 5


def add_units(values: Array, units: Indices, days: Indices, kind: str) -> tuple[Indices, Array]:
    """The days with a report, and on each the running total or prevalence of all the units.

    A unit that misses a report keeps its last level, so that the sum does not dip.
    """
    if kind != "new":
        first = np.append(True, units[1:] != units[:-1])
        if first.sum() == 1:
            return days, values
        values = np.where(first, values, np.diff(values, prepend=0))
    reported, slots = np.unique(days, return_inverse=True)
    return reported, np.cumsum(np.bincount(slots, values))
