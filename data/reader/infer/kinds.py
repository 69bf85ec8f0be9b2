"""Whether numbers are new counts or running totals."""

from dataclasses import dataclass, replace

import numpy as np

from marsad.data.arrays import Array, Indices
from marsad.data.messages import Message
from marsad.data.reader.choices import Doubt, Question

# Noisy new counts hardly ever rise this many times without a fall.
_RISES_TO_CONVINCE = 8
# Early growth can, so it takes more to doubt a header that says "new".
RISES_TO_DOUBT_A_HEADER = 25


_SIZEABLE = 10
# The largest units vote on the kind. In a long table, the others are not looked at.
_VOTERS, _MOST_JUDGED = 40, 100_000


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
    if restarts.sum() >= 0.7 * falls and share <= 0.09 and rises >= RISES_TO_DOUBT_A_HEADER:
        return Trend(rises, falls, "cumulative")
    # A correction is one step down. Past its peak, an epidemic falls again and again.
    declining = (down[1:] & down[:-1]).sum() >= max(falls / 2, 1)
    lift = units * (np.ptp(values) + 1)
    highest = np.maximum.accumulate(values + lift) - lift
    positive = values > 0
    shortfall = (highest - values)[positive].sum() / max(highest[positive].sum(), 1)
    resting = (linked & (steps == 0) & positive[1:]).sum() > (falls + up.sum())
    ends = np.append(~linked, True)
    declining &= rises < RISES_TO_DOUBT_A_HEADER or bool((values < 0.99 * highest)[ends].any())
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
    if len(values) > _MOST_JUDGED:
        kept = np.isin(units, np.argsort(-np.bincount(units, np.abs(values)))[:_VOTERS])
        values, units, days = values[kept], units[kept], days[kept]
    order = np.lexsort((values, days, units))
    values, units, days = values[order], units[order], days[order]
    single = np.append((np.diff(units) != 0) | (np.diff(days) != 0), True)
    values, units, days = values[single], units[single], days[single]
    if _rests_like_totals(values, units):
        return replace(trend_of(values, units, days), verdict="cumulative")
    largest = np.argsort(-np.bincount(units, np.abs(values)))[:_VOTERS]
    spans = zip(np.searchsorted(units, largest), np.searchsorted(units, largest + 1), strict=True)
    votes = np.array([trend_of(values[a:b], units[a:b], days[a:b]).verdict for a, b in spans])
    for usual, odd in (("cumulative", "new"), ("new", "cumulative")):
        if (votes == usual).sum() > (votes == odd).sum():
            kept = np.isin(units, largest[votes == usual])
            return trend_of(values[kept], units[kept], days[kept])
    return trend_of(values, units, days)


def _rests_like_totals(values: Array, units: Indices) -> bool:
    """A sizeable new count is seldom the same twice, where an ended outbreak's total is."""
    steps = np.diff(values)[(units[1:] == units[:-1]) & (values[1:] >= _SIZEABLE)]
    rises, falls, rests = ((steps > 0).sum(), (steps < 0).sum(), (steps == 0).sum())
    return bool(rises >= RISES_TO_DOUBT_A_HEADER and rests > rises / 2 and falls < rises / 3)


def decide_kind(
    series: str, label: str, hint: str | None, trend: Trend, lead: str | None, notes: list[Message]
) -> str:
    """Weigh the header's word against the values. `lead` is what the cases turned out to be."""
    verdict = trend.verdict
    if hint == "new":
        if verdict != "cumulative" or trend.rises < RISES_TO_DOUBT_A_HEADER:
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


def are_single_cases(values: Array, units: Indices, days: Indices) -> bool:
    """Rows that mostly stand for one or two people each, as in a lightly grouped line list."""
    repeats = (units[1:] == units[:-1]) & (days[1:] == days[:-1])
    return len(values) > 5 and repeats.mean() > 0.1 and bool((np.abs(values) <= 2).mean() > 0.6)
