"""R0 from the early growth of cases: by exponential growth (EG) and maximum likelihood (ML).

EG is Wallinga and Lipsitch (2007), ML is White and Pagano (2008). `r0_package=True` follows R's
package R0 where it departs from them, to reproduce figures that were made with it.
"""

import math
from collections.abc import Callable
from datetime import date
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri, exprel, logsumexp, softmax

from marsad.data.arrays import Array
from marsad.data.diseases import disease_of
from marsad.data.messages import Refusal
from marsad.data.reports.outbreak import Outbreak
from marsad.models.fitting.window import MIN_DAYS, choose_window, moving_mean
from marsad.models.situation.generation_time import GenerationTime, infection_pressure
from marsad.models.situation.incidence import daily_incidence
from marsad.models.situation.rt import FEWEST_RECENT_CASES

# How far the log-likelihood falls at the ends of a 95% interval.
_DROP = float(chdtri(1, 0.05)) / 2
_FEWEST_DAYS_WITH_CASES = 3
_EARLY_DAYS = 28


class Interval(NamedTuple):
    value: float
    low: float
    high: float


class EarlyGrowth(NamedTuple):
    start: date
    end: date
    # Per day.
    rate: Interval
    exponential: Interval
    likelihood: Interval

    @property
    def doubling_days(self) -> float:
        """Negative for a halving time."""
        return math.log(2) / self.rate.value if abs(self.rate.value) > 1e-9 else math.inf


def growth_rate(counts: Array) -> Interval:
    """The slope of a Poisson regression of daily counts on time, with its profile interval."""
    _check(counts)
    days = np.arange(len(counts)) - np.average(np.arange(len(counts)), weights=counts)
    best = _root(lambda rate: -float(softmax(rate * days) @ days), 0.0)
    return _profile(lambda rate: -float(counts.sum() * logsumexp(rate * days)), best, _DROP)


def exponential_growth(
    counts: Array, generation: GenerationTime, *, r0_package: bool = False
) -> Interval:
    """The R that gives the counts' growth rate. The package multiplies it by r / (1 - exp(-r))."""
    weights = generation.rounded_weights()

    def reproduction(rate: float) -> float:
        with np.errstate(over="ignore"):
            number = np.exp(-logsumexp(-rate * np.arange(len(weights)), b=weights))
        return float(number / exprel(-rate) if r0_package else number)

    return Interval(*map(reproduction, growth_rate(counts)))


def maximum_likelihood(
    counts: Array, generation: GenerationTime, *, skip: int = 1, r0_package: bool = False
) -> Interval:
    """The first `skip` days only infect. The package's interval is in fact a 99.4% one."""
    _check(counts[skip:])
    cases = float(counts[skip:].sum())
    pressure = float(infection_pressure(counts, generation.rounded_weights())[skip:].sum())
    if pressure < 1:
        raise Refusal(
            "There are too few cases early in this period to have caused the later ones. "
            "Choose a longer period or a shorter generation time."
        )
    logs = _profile(lambda x: cases * (x - math.expm1(x)), 0.0, _DROP * (1 + r0_package))
    return Interval(*(cases / pressure * math.exp(x) for x in logs))


def early_period(outbreak: Outbreak, start: date | None = None) -> tuple[date, date]:
    """Four weeks from `start`, by default the first wave's; less if the cases peak sooner.

    It is longer for a slow disease or coarse reports, and runs on if it would have too few cases.
    """
    incidence, step = daily_incidence(outbreak), outbreak.report_step
    longest = int(max(_EARLY_DAYS, 3 * (disease_of(outbreak).value("si_mean") or 0), 3 * step))
    first = max(incidence.day_of(start or choose_window(outbreak, None, None)[0]), 0)
    level = moving_mean(incidence.counts, 7)[first : first + longest]
    days = max(int(level.argmax()) + 1 if len(level) else 0, MIN_DAYS, 2 * step)
    later = np.cumsum(incidence.counts[first + 1 :])
    days = max(days, int(np.searchsorted(later, FEWEST_RECENT_CASES)) + 2)
    return incidence.date_of(first), incidence.date_of(first + days - 1)


def early_growth(
    outbreak: Outbreak, generation: GenerationTime, start: date, end: date
) -> EarlyGrowth:
    """Both estimates from the daily cases of a period. Earlier cases count as sources for ML."""
    incidence = daily_incidence(outbreak)
    first = max(incidence.day_of(start), 0)
    last = min(incidence.day_of(end), len(incidence.counts) - 1)
    if last - first + 1 < MIN_DAYS:
        raise Refusal(
            "The period has {days} days of reports and a growth rate needs at least {least}; "
            "widen it.",
            days=max(last - first + 1, 0),
            least=MIN_DAYS,
        )
    counts = incidence.counts[first : last + 1]
    return EarlyGrowth(
        incidence.date_of(first),
        incidence.date_of(last),
        growth_rate(counts),
        exponential_growth(counts, generation),
        maximum_likelihood(incidence.counts[: last + 1], generation, skip=max(first, 1)),
    )


def _check(counts: Array) -> None:
    if counts.sum() < FEWEST_RECENT_CASES or (counts >= 0.5).sum() < _FEWEST_DAYS_WITH_CASES:
        raise Refusal(
            "There are too few cases in this period: it takes at least {cases}, on {days} "
            "different days. Choose a later or longer period.",
            cases=FEWEST_RECENT_CASES,
            days=_FEWEST_DAYS_WITH_CASES,
        )


def _profile(likelihood: Callable[[float], float], best: float, drop: float) -> Interval:
    floor = likelihood(best) - drop
    low = -_root(lambda x: likelihood(-x) - floor, -best)
    return Interval(best, low, _root(lambda x: likelihood(x) - floor, best))


def _root(falling: Callable[[float], float], start: float) -> float:
    """Where a function that falls through zero does so, searching outwards from `start`."""
    from scipy.optimize import brentq

    step = 0.01 if falling(start) > 0 else -0.01
    while falling(start + step) * step > 0:
        step *= 2
    return float(brentq(falling, start, start + step, xtol=1e-14))
