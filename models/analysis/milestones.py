"""The headline figures of a projection, and how it fared against later reports."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np

from marsad.data.arrays import Array
from marsad.data.messages import Message
from marsad.data.reports.outbreak import SERIES_LABELS
from marsad.data.reports.screening import all_in_until
from marsad.models.engine.reproduction import r0_of_runs
from marsad.models.engine.solve import Solution
from marsad.models.fitting.observation import reported_as
from marsad.models.fitting.setup import FIRST_TIME, Estimate, Setup

MAX_HORIZON = 1825
_GRAVE_TOLL = 0.02


def default_horizon(setup: Setup) -> int:
    """Days to project: three windows, up to a year; four weeks if transmission keeps changing."""
    return 28 if setup.model.has_waves else min(3 * setup.days, 365)


@dataclass(frozen=True)
class Milestones:
    """Arrays with one value a run. Days count from the window's first; one never reached is inf."""

    # "active" if the model counts active cases, else "new_cases": what peaks, halves and ends.
    level: str
    threshold: float
    r0: Array | None
    peak: Array
    peak_day: Array
    cases: Array | None
    deaths: Array | None
    halving_day: Array
    ending_day: Array


def comparable_series(setup: Setup) -> list[str]:
    """What a model calls ill is what the reports call active only if recoveries were fitted."""
    fitted = {reported_as(name) for name in setup.series}
    others = {"cases", "deaths", "active"} if "recovered" in fitted else {"cases", "deaths"}
    shown = fitted | {name for name in others if setup.outbreak.has(name)}
    return [name for name in SERIES_LABELS if name in shown and name in setup.shown_series]


def new_per_day(totals: Array) -> Array:
    """Day-to-day changes; the first day, which has no day before it, repeats the second."""
    new = np.diff(totals, axis=-1)
    return np.concatenate([new[..., :1], new], axis=-1)


def fitted_r0(setup: Setup, estimate: Estimate) -> Array:
    """R0 at the window's start, with any time-varying parameter at its first value."""
    return r0_of_runs(setup.model, setup.first_values(estimate), FIRST_TIME)


def milestones(
    setup: Setup,
    estimate: Estimate,
    solution: Solution,
    threshold: float | None = None,
    among: Collection[str] | None = None,
) -> Milestones:
    """Totals are those at the solution's end. `among` limits the series that may peak.

    Halving is the first day after the window at or below half the window's last level. The ending
    is the day from which the level stays below `threshold`, by default about 1% of its peak.
    """
    series = {name: np.atleast_2d(solution.series[name]) for name in setup.shown_series}
    name = next(
        (n for n in ("active", "hospitalised") if n in series and n in (among or series)), None
    )
    level = series[name] if name else new_per_day(series.get("cases", next(iter(series.values()))))
    peak, days = level.max(axis=1), np.arange(level.shape[1])
    threshold = threshold or max(float(f"{0.01 * np.nanmedian(peak):.1g}"), 1.0)
    last = level[:, [setup.days - 1]]
    if name == "active" and {"active", "recovered"} & set(setup.series):
        reported = setup.outbreak.between("active", setup.end, 1)
        last = np.where(np.isfinite(reported), reported, last)
    halved = (level <= last / 2) & (days >= setup.days)
    ending = np.where(level >= threshold, days + 1, 0).max(axis=1)
    failed = np.where(np.isnan(peak), np.nan, 0.0)
    return Milestones(
        level=name or "new_cases",
        threshold=threshold,
        r0=fitted_r0(setup, estimate) if setup.model.has_r0 else None,
        peak=peak,
        peak_day=level.argmax(axis=1) + failed,
        cases=series["cases"][:, -1] if "cases" in series else None,
        deaths=series["deaths"][:, -1] if "deaths" in series else None,
        halving_day=np.where(halved.any(axis=1), halved.argmax(axis=1), np.inf) + failed,
        ending_day=np.where(ending < len(days), ending, np.inf) + failed,
    )


class Check(NamedTuple):
    """A projected value beside the one that was later reported."""

    series: str
    day: date
    projected: float
    reported: float


def later_reports(setup: Setup, solution: Solution) -> list[Check]:
    """The projection four weeks after the window, and on the last day that it has a report for."""
    checks, final = [], setup.outbreak.until(all_in_until(setup.outbreak))
    for name in [n for n in ("cases", "deaths") if n in setup.shown_series] or setup.shown_series:
        projected = solution.series[name]
        reported = final.between(name, setup.start, len(projected))
        known = setup.days + np.flatnonzero(np.isfinite(reported[setup.days :]))
        soon = known[known < setup.days + 28]
        for day in sorted({*soon[-1:], *known[-1:]}):
            checks.append(Check(name, setup.date_of(day), projected[day], reported[day]))
    return checks


def toll_warnings(setup: Setup, solution: Solution) -> list[Message]:
    """A death toll so large that it should be seen before anything else is believed."""
    if "deaths" not in setup.shown_series or not setup.population:
        return []
    share = solution.series["deaths"][-1] / setup.population
    if share < _GRAVE_TOLL:
        return []
    return [Message("With these values, {share:.0%} of the whole population dies.", share=share)]
