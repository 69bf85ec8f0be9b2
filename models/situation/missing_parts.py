"""What a sum lacks because places, sites or patients did not report, and the sum with it."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from marsad.data.arrays import Array
from marsad.data.messages import Message, some_names
from marsad.data.reports.outbreak import CUMULATIVE, DENOMINATORS, Outbreak
from marsad.data.reports.screening import absent_names

# A report that lacks more than this share is no basis for an estimate, and is left out.
_MOST_MISSING = 2 / 3
# The standard deviation of the logarithm of the rate among those who did not report.
_UNCOVERED_SD = 0.15
# One that lacks less than this share stands as it is; who is missing is still said.
_NEGLIGIBLE = 0.02
# The correlation between the errors for places that are missing at once.
_ALIKE = 0.3
_NAMED_REPORTS = 4


class Lacking(NamedTuple):
    """By day. Where a report has caught up, `expected` is negative."""

    expected: Array
    variance: Array


def lacking(outbreak: Outbreak, name: str) -> Lacking:
    expected, variance = np.zeros((2, outbreak.days))
    if absent := outbreak.absences.get(name):
        absent = absent.current(outbreak.report_step)
        expected += np.bincount(absent.day, absent.expected, outbreak.days)
        apart = np.bincount(absent.day, absent.variance, outbreak.days)
        together = np.bincount(absent.day, np.sqrt(absent.variance), outbreak.days) ** 2
        variance += (1 - _ALIKE) * apart + _ALIKE * together
    if name == outbreak.lead and outbreak.denominators:
        _after, days, counts = outbreak.new_counts(name)
        uncovered = counts.clip(0) * (1 / outbreak.coverage()[days] - 1)
        # An absent place takes its patients with it, and must not be made up for twice.
        more = (uncovered > 0) & (uncovered > expected[days])
        chance = uncovered * (1 + uncovered / (counts.clip(0) + 1))
        expected[days[more]] = uncovered[more]
        variance[days[more]] = (chance + (_UNCOVERED_SD * uncovered) ** 2)[more]
    _after, days, counts = outbreak.new_counts(name)
    expected[days] *= np.abs(expected[days]) > _NEGLIGIBLE * np.abs(counts)
    expected = expected if outbreak.unit else expected.round()
    return Lacking(expected * np.isfinite(outbreak.series[name]), variance)


def without_hollow_reports(outbreak: Outbreak) -> tuple[Outbreak, tuple[Message, ...]]:
    """Cut before the last reports if most of what they should hold is missing."""
    if (name := outbreak.lead) is None or not (outbreak.absences or outbreak.denominators):
        return outbreak, ()
    _after, days, counts = outbreak.new_counts(name)
    missing = lacking(outbreak, name).expected[days]
    solid = np.flatnonzero(missing <= _MOST_MISSING * (missing + counts.clip(0)))
    if not len(solid) or solid[-1] == len(days) - 1:
        return outbreak, ()
    last = int(days[solid[-1]])
    note = Message(
        "{who} Too little is in to estimate the rest, so the counts after {day} are left out.",
        who=_who(outbreak, name, last),
        day=outbreak.date_of(last),
    )
    return outbreak.until(outbreak.date_of(last)), (note,)


def with_all_parts(whole: Outbreak, added: dict[str, Array]) -> Outbreak:
    """With `added` by series and day; denominators grow alike, so that rates stay as reported."""
    series = {
        name: values + added[name].cumsum() if name in added else values
        for name, values in whole.series.items()
    }
    factor = np.ones(whole.days)
    if whole.lead in added and whole.denominators:
        _after, days, counts = whole.new_counts(str(whole.lead))
        factor[days] += added[str(whole.lead)][days] / np.maximum(counts, 1)
        factor = np.maximum(factor, 1 / whole.coverage())
    denominators = {name: values * factor for name, values in whole.denominators.items()}
    return replace(whole, series=series, denominators=denominators, absences={})


def lacking_by_series(outbreak: Outbreak) -> dict[str, Lacking]:
    """Only the series that lack something."""
    if not (outbreak.absences or outbreak.denominators):
        return {}
    found = {name: lacking(outbreak, name) for name in CUMULATIVE if outbreak.has(name)}
    return {name: own for name, own in found.items() if own.expected.any()}


def note_on_parts(outbreak: Outbreak, name: str, lacks: Lacking | None) -> Message | None:
    """Names who has not reported lately. `lacks` is None if too little is missing to matter."""
    absent = outbreak.absences.get(name)
    if not (absent or lacks) or not len(days := outbreak.new_counts(name).day):
        return None
    step, missing = max(outbreak.report_step, 7), lacks.expected if lacks else np.empty(0)
    last = int(days[-1]) - step
    if missing[max(last + 1, 0) :].sum() > 0:
        return Message(
            "{who} The total is completed as if the missing ones had moved like the others.",
            who=_who(outbreak, name, last),
        )
    if absent_names(outbreak, name, last):
        return _who(outbreak, name, last)
    earlier = max(int(days[-1]) - _NAMED_REPORTS * step, -1)
    if not absent or not missing[earlier + 1 :].any():
        return None
    # Without the catch-ups and their corrections, which would cancel the absences out.
    missed = absent.where((absent.expected >= 0) & (absent.since <= absent.day))
    if not (names := missed.names_after(earlier)):
        return None
    return Message(
        "Some recent reports lack {names}, and were completed from the other places.",
        names=some_names(names),
    )


def _who(outbreak: Outbreak, name: str, after: int) -> Message:
    if names := absent_names(outbreak, name, after):
        return Message("Not reported yet: {names}.", names=some_names(names))
    kind = next((kind for kind in DENOMINATORS if kind in outbreak.denominators), "sites")
    return Message(
        "{kind}: only {share:.0%} of the usual number.",
        kind=Message(DENOMINATORS[kind]),
        share=float(outbreak.coverage()[max(after + 1, 0) :].min()),
    )
