"""The days that a lesson shows. Its chart, cards and words all read the run that is cut here."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from marsad.components.translations import _
from marsad.data.arrays import Array
from marsad.models.analysis.age_groups import summed
from marsad.models.analysis.chance import LAST_CASES
from marsad.models.analysis.teaching import CITY, Epidemic
from marsad.models.engine.solve import Solution

# A chart doubles its days up to this many. Doubling leaves the axis still for most of a drag.
MOST_DAYS = 1500
# Later infections of less than this share of the city could not be seen on a longer chart.
_VISIBLE = 0.002
# A curve that gains less than this share in a week is level.
_LEVEL = 0.01
_WEEK = 7


def longest(days: int) -> int:
    """How far to run a lesson whose chart usually has `days`."""
    return longest(2 * days) if 2 * days <= MOST_DAYS else days


def cut_to_chart(run: Solution, days: int) -> Solution:
    """The first `days` of a longer run, doubled until they hold all that there is to see."""
    left = _susceptible(run)
    while days < last_day(run) and left[days] - left[-1] > _VISIBLE * CITY:
        days *= 2
    return replace(run, table=run.table[:, : days + 1])


def as_shown(whole: Epidemic, days: int, ill: Sequence[str] = ("I",)) -> Epidemic:
    """An epidemic that was run for `longest(days)`, with the days and figures of its chart."""
    solution = cut_to_chart(whole.solution, days)
    curve = summed(solution, list(ill)) / CITY
    return Epidemic(
        solution, whole.r0, float(curve.max()), int(curve.argmax()), _ever_infected(solution) / CITY
    )


def last_day(solution: Solution) -> int:
    return len(solution.states) - 1


def is_over(solution: Solution) -> bool:
    cases = _cases(solution)
    fading = cases[-1] < cases[-2] and cases[-1] < LAST_CASES * _ever_infected(solution)
    return bool(cases[-1] < 1 or fading)


def has_peaked(epidemic: Epidemic) -> bool:
    return epidemic.peak_day < last_day(epidemic.solution)


def total_caution(solution: Solution) -> str:
    """For a figure that would grow on a longer chart."""
    return "" if is_over(solution) else _("not over by day {day:,}", day=last_day(solution))


def peak_caution(epidemic: Epidemic) -> str:
    if has_peaked(epidemic):
        return ""
    cases = _cases(epidemic.solution)
    if cases[-1] > (1 + _LEVEL) * cases[-1 - _WEEK]:
        return _("still rising")
    return total_caution(epidemic.solution)


def unfinished(*solutions: Solution) -> list[str]:
    """A sentence to follow any totals of these runs, if one of them is not over."""
    days = [last_day(solution) for solution in solutions if not is_over(solution)]
    if not days:
        return []
    return [_("Totals stop at day {day:,}, before the outbreak is over.", day=min(days))]


def _susceptible(solution: Solution) -> Array:
    return summed(solution, solution.model.with_role("susceptible"))


def _cases(solution: Solution) -> Array:
    return summed(solution, list(solution.model.declaration.infected))


def _ever_infected(solution: Solution) -> float:
    return float(_cases(solution)[0] + np.ptp(_susceptible(solution)))
