"""Which of JHU's recovered counts can be used, and what to say about the other totals."""

from collections.abc import Mapping
from datetime import date, timedelta

import numpy as np
from numpy.typing import NDArray

from marsad.data.arrays import Array
from marsad.data.messages import Message
from marsad.data.reports.outbreak import CUMULATIVE, SERIES_LABELS

Days = NDArray[np.bool_]

# Nearly every COVID-19 case has ended, one way or the other, after this many days.
_DAYS_TO_OUTCOME = 42
# Below this many people, chance alone can make a series look wrong.
_ENOUGH_TO_JUDGE = 100
_FROZEN_DAYS = 28
_SILENT_DAYS = 90
_FALLS_LISTED = 3


def usable_recovered(
    cases: Array, deaths: Array, published: Array, start: date
) -> tuple[Array, list[Message]]:
    """Recovered counts with NaN wherever they cannot be believed, and a note on each repair.

    Values are only ever removed. A stretch is judged as a whole, so with hindsight.
    """
    nothing = np.full(len(published), np.nan)
    reported = np.flatnonzero(published > 0)
    if not len(reported):
        return nothing, [Message("No recoveries were reported, so active cases are unknown.")]

    day = np.arange(len(published))
    # Zeros before the first recovery are real; later ones stand for "not reported".
    recovered = np.where((day > reported[0]) & (published == 0), np.nan, published)
    gaps = (day > reported[0]) & (day < reported[-1]) & np.isnan(recovered)
    overdue = _earlier(cases, _DAYS_TO_OUTCOME) - deaths
    frozen = _frozen(recovered, _earlier(cases, _FROZEN_DAYS) - deaths)
    recovered[frozen] = np.nan

    many_overdue, many_deaths = overdue >= _ENOUGH_TO_JUDGE, deaths >= _ENOUGH_TO_JUDGE
    too_low = many_overdue & (recovered < overdue / 2) | many_deaths & (recovered < deaths / 4)
    too_high = recovered > cases - deaths
    judged = np.isfinite(recovered) & (many_overdue | many_deaths)
    if 2 * np.sum((too_low | too_high) & judged) > judged.sum():
        return nothing, [
            Message(
                "Recovered counts are left out: on most days they cannot be squared with the "
                "cases and deaths. Active cases are therefore unknown."
            )
        ]
    recovered[too_low | too_high] = np.nan

    notes = _repair_notes(start, gaps, frozen, too_low, too_high)
    if reported[-1] < day[-1]:
        notes.append(
            Message(
                "Recoveries were not reported after {last}. JHU's zeros from then on are treated "
                "as missing, and so are active cases.",
                last=_date(start, reported[-1]),
            )
        )
    return recovered, notes


def reporting_notes(series: Mapping[str, Array], start: date) -> list[Message]:
    """Falls and a long final silence, both of which stay in the series as published."""
    notes = []
    for name in (name for name in CUMULATIVE if name in series):
        days = np.flatnonzero(np.isfinite(series[name]))
        changes = np.diff(series[name][days])
        if (changes < 0).any():
            notes.append(_falls_note(name, [_date(start, day) for day in days[1:]], changes))
        if name == "cases" and changes.any():
            last_change = days[np.flatnonzero(changes)[-1] + 1]
            if days[-1] - last_change >= _SILENT_DAYS:
                notes.append(
                    Message(
                        "No new case was reported after {last}; reporting may have stopped.",
                        last=_date(start, last_change),
                    )
                )
    return notes


def _falls_note(name: str, dates: list[date], changes: Array) -> Message:
    series, falls = Message(SERIES_LABELS[name]), np.flatnonzero(changes < 0)
    size, largest = int(-changes.min()), dates[changes.argmin()]
    if len(falls) == 1:
        return Message(
            "{series}: the total falls by {size:,} on {day}. This is kept as published.",
            series=series,
            size=size,
            day=largest,
        )
    if len(falls) <= _FALLS_LISTED:
        return Message(
            "{series}: the total falls on {days}, by up to {size:,}. This is kept as published.",
            series=series,
            days=[dates[fall] for fall in falls],
            size=size,
        )
    return Message(
        "{series}: the total falls on {count} days, most of all by {size:,} on {day}. This is "
        "kept as published.",
        series=series,
        count=len(falls),
        size=size,
        day=largest,
    )


def _frozen(recovered: Array, due: Array) -> Days:
    """Days that repeat one total for weeks although many more people must have recovered."""
    frozen = np.zeros(len(recovered), dtype=bool)
    firsts = np.flatnonzero(np.diff(recovered, prepend=np.nan) != 0)
    lasts = np.append(firsts[1:], len(recovered)) - 1
    long = lasts - firsts >= _FROZEN_DAYS
    for first, last in zip(firsts[long], lasts[long], strict=True):
        if due[last] - recovered[last] >= max(_ENOUGH_TO_JUDGE, recovered[last] / 20):
            frozen[first + 1 : last + 1] = True
    return frozen


def _repair_notes(
    start: date, gaps: Days, frozen: Days, too_low: Days, too_high: Days
) -> list[Message]:
    reasons = [
        (gaps, Message("the total drops to 0, which means not reported")),
        (frozen, Message("the total stands still for weeks although more must have recovered")),
        (too_low, Message("they are implausibly low beside the cases and deaths")),
        (too_high, Message("recovered and deaths together exceed the cases")),
    ]
    return [_left_out(start, np.flatnonzero(days), why) for days, why in reasons if days.any()]


def _left_out(start: date, days: NDArray[np.intp], reason: Message) -> Message:
    first, last = _date(start, days[0]), _date(start, days[-1])
    if first == last:
        return Message(
            "Recovered counts are left out on {day}: {reason}.", day=first, reason=reason
        )
    return Message(
        "Recovered counts are left out on {count} days between {first} and {last}: {reason}.",
        count=len(days),
        first=first,
        last=last,
        reason=reason,
    )


def _earlier(totals: Array, days: int) -> Array:
    return np.concatenate([np.zeros(days), totals])[: len(totals)]


def _date(start: date, day: int | np.integer) -> date:
    return start + timedelta(days=int(day))
