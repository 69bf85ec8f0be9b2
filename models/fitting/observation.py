"""The reports of a window as the numbers that a fit is scored against."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from marsad.data.arrays import Array, Indices
from marsad.data.messages import Message
from marsad.data.reports.flags import LONGEST_SILENCE, Flag
from marsad.data.reports.outbreak import CUMULATIVE, SERIES_LABELS, Outbreak
from marsad.data.reports.screening import flags_in_counts

# Without usable recoveries, a case is taken to stay active this long.
_ACTIVE_DAYS = 14


class Observations(NamedTuple):
    """`value[i]` is series `series[i]` on day `day[i]`, less its value on `after[i]` if not -1."""

    series: Indices
    after: Indices
    day: Indices
    value: Array


def reported_as(name: str) -> str:
    """The reported series that an observed one is compared with."""
    return name.removeprefix("new_")


def observe(
    outbreak: Outbreak, start: date, days: int, names: Sequence[str], *, as_counts: bool
) -> tuple[Observations, list[Message]]:
    """Totals as they stand or, `as_counts`, the new counts between reports; with any repairs."""
    parts, notes = [], []
    for index, name in enumerate(names):
        series = reported_as(name)
        totals = outbreak.between(series, start, days)
        if name == "new_cases" and not as_counts:
            day = np.flatnonzero(np.isfinite(new := _daily(outbreak, start, days)))
            after, value = day - 1, new[day]
        elif as_counts and series in CUMULATIVE:
            after, day, value, merged = _counts(outbreak, series, start, totals)
            if merged:
                notes.append(
                    Message(
                        "{series}: reports that were missed or later corrected downwards were "
                        "merged with the next one ({count} in all).",
                        series=Message(SERIES_LABELS[series]),
                        count=merged,
                    )
                )
        else:
            day = np.flatnonzero(np.isfinite(totals))
            after, value = np.full(len(day), -1), totals[day].clip(0)
        parts.append((np.full(len(day), index), after, day, value))
    series_of, after, day, value = map(np.concatenate, zip(*parts, strict=True))
    whole = (array.astype(np.int64) for array in (series_of, after, day))
    return Observations(next(whole), next(whole), next(whole), value), notes


def is_usable(outbreak: Outbreak, name: str, start: date, days: int) -> bool:
    """Whether the window has enough reports of a series; recoveries must also keep coming."""
    values = outbreak.between(reported_as(name), start, days)
    known = values[np.isfinite(values)]
    if name not in ("recovered", "active") or not outbreak.has("cases"):
        return len(known) >= 3
    reports = np.isfinite(outbreak.between("cases", start, days)).sum()
    return len(known) >= max(3, 0.8 * reports) and len(np.unique(known)) >= 3


def first_reports(outbreak: Outbreak, start: date, days: int) -> dict[str, float]:
    """The state of the outbreak on the window's first day, estimated where it is not reported."""
    today = outbreak.day_of(start)

    def on(name: str, day: int) -> float:
        if not outbreak.has(name):
            return 0.0
        known = np.flatnonzero(np.isfinite(outbreak.series[name]))
        values = outbreak.series[name][known]
        before = values[0] if day == today else 0.0
        return max(float(np.interp(day, known, values, left=before)), 0.0)

    cases, deaths = on("cases", today), on("deaths", today)
    if is_usable(outbreak, "active", start, days):
        active = on("active", today)
    elif is_usable(outbreak, "recovered", start, days):
        active = cases - deaths - on("recovered", today)
    else:
        active = min(cases - on("cases", today - _ACTIVE_DAYS), cases - deaths)
    return {
        "first_cases": cases,
        "first_active": max(active, 1.0),
        "first_recovered": max(cases - deaths - active, 0.0),
        "first_deaths": deaths,
    }


def _daily(outbreak: Outbreak, start: date, days: int) -> Array:
    first = outbreak.day_of(start)
    return outbreak.daily("cases")[first : first + days]


def _counts(
    outbreak: Outbreak, name: str, start: date, totals: Array
) -> tuple[Indices, Indices, Array, int]:
    """Of the window's `totals`: each count's days, its size, and how many reports were merged."""
    day = np.flatnonzero(np.isfinite(totals))
    values = totals[day]
    if not len(day):
        return day, day, values, 0
    # Totals that were later revised downwards are left out; their cases fall in a later count.
    standing = values <= np.minimum.accumulate(values[::-1])[::-1]
    if standing.sum() < len(day) / 2:
        values, standing = np.maximum.accumulate(values), np.ones(len(day), bool)
    flagged, first = flags_in_counts(outbreak, name), outbreak.day_of(start)
    real, missed = flagged.standing(), flagged.reports.day[flagged.has(Flag.GAP)]
    # With nothing to hold it, a curve would run away in a long silence at the end.
    if len(missed) and missed[-1] - real.day[-1] > LONGEST_SILENCE:
        missed = missed[missed < real.day[-1]]
    keep = standing & ~np.isin(day + first, missed)
    keep[0] = standing[0]
    day, values = day[keep], values[keep]
    after = day[:-1].copy()
    if not outbreak.periods_of(name).opens_with_total:
        # A count after a gap is of its own days alone.
        own = np.searchsorted(real.day, day[1:] + first).clip(max=len(real.day) - 1)
        follows = (real.day[own] == day[1:] + first) & (real.day[own - 1] <= after + first)
        after = np.where(follows, np.maximum(real.after[own] - first, after), after)
    return after, day[1:], np.diff(values), int((~keep).sum())
