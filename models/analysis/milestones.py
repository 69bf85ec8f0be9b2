"""The headline figures of a projection, and how it fared against later reports."""

from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

import numpy as np

from marsad.data.arrays import Array
from marsad.data.messages import N_, Message
from marsad.data.reports.outbreak import CUMULATIVE, SERIES_LABELS
from marsad.data.reports.screening import all_in_until
from marsad.models.engine.reproduction import r0_of_runs
from marsad.models.engine.solve import Solution
from marsad.models.fitting.observation import reported_as
from marsad.models.fitting.setup import FIRST_TIME, Estimate, Setup

MAX_HORIZON = 1825
_GRAVE_TOLL = 0.02
# A running total may lose this share of its height to rounding or to natural deaths.
_SLIGHT_FALL = 0.01
# A curve is flat if it stays within this share of its height for so many days.
_FLAT, _FLAT_DAYS = 1e-3, 7
# A total contradicts the window's reports once it is off by this factor, beyond chance.
_TOTAL_OFF = 2.0


def default_horizon(setup: Setup) -> int:
    """Days to project: three windows, up to a year; four weeks if transmission keeps changing."""
    return 28 if setup.model.has_waves else min(3 * setup.days, 365)


class Doubt(NamedTuple):
    """Why a projected total cannot be taken as it stands."""

    reason: Message
    withheld: bool


@dataclass(frozen=True)
class Milestones:
    """Arrays with one value a run. Days count from the window's first; one never reached is inf."""

    # "active" if the model counts active cases, else "new_cases": what peaks, halves and ends.
    # "cases" if the curve that is compared with their total falls, and so has no new cases.
    level: str
    threshold: float
    r0: Array | None
    peak: Array
    peak_day: Array
    cases: Array | None
    deaths: Array | None
    halving_day: Array
    ending_day: Array
    # Whether the first run stays at its peak, from `peak_day` to the end.
    stays_level: bool = False
    # Of the first run's `cases` and `deaths`.
    doubts: dict[str, Doubt] = field(default_factory=dict)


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


def falls(totals: Array) -> bool:
    """Whether a curve that stands for a running total is none, as when it counts those ill now."""
    drop = np.maximum.accumulate(totals, axis=-1) - totals
    return bool((drop.max(axis=-1) > _SLIGHT_FALL * np.abs(totals).max(axis=-1)).any())


def ends_level(curves: Array) -> Array:
    """For each run, whether its last days are a flat line at its highest."""
    floor = (1 - _FLAT) * curves.max(axis=-1)
    return np.asarray(curves[..., -1 - _FLAT_DAYS :].min(axis=-1) >= floor)


def peak_days(curves: Array) -> Array:
    """Each run's day of peak: the last day only if it is still rising, as a flat line is not."""
    reached = curves >= (1 - _FLAT) * curves.max(axis=-1, keepdims=True)
    return np.where(ends_level(curves), reached.argmax(axis=-1), curves.argmax(axis=-1))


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
    name: str | None = next(
        (n for n in ("active", "hospitalised") if n in series and n in (among or series)), None
    )
    if not name and "cases" in series and falls(series["cases"][0]):
        name = "cases"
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
        peak_day=peak_days(level) + failed,
        cases=series["cases"][:, -1] if "cases" in series else None,
        deaths=series["deaths"][:, -1] if "deaths" in series else None,
        halving_day=np.where(halved.any(axis=1), halved.argmax(axis=1), np.inf) + failed,
        ending_day=np.where(ending < len(days), ending, np.inf) + failed,
        stays_level=bool(ends_level(level[0])),
        doubts={
            total: doubt
            for total in ("cases", "deaths")
            if total in series and (doubt := _doubt(setup, total, series[total][0]))
        },
    )


def _doubt(setup: Setup, name: str, curve: Array) -> Doubt | None:
    """A total that misses the reports is marked, or withheld if no fit ever tied it to them."""
    if falls(curve):
        return Doubt(Message("its curve falls, so it is not a running total"), withheld=True)
    reports = setup.outbreak.between(name, setup.start, setup.days)
    if len(days := np.flatnonzero(np.isfinite(reports))) < 2:
        return None
    # What the window opened with was given to the fit, and would hide any miss.
    modelled, reported = (max(float(v[days[-1]] - v[days[0]]), 0) for v in (curve, reports))
    low, high = sorted((modelled, reported))
    if not high > _TOTAL_OFF * (low + np.sqrt(low) + 1):
        return None
    counts = {"modelled": float(f"{modelled:.3g}"), "reported": reported}
    if name in map(reported_as, setup.series):
        text = N_("in the window the curve adds {modelled:,.0f} and the reports {reported:,.0f}")
        return Doubt(Message(text, **counts), withheld=False)
    text = N_(
        "not fitted: in the window the curve adds {modelled:,.0f} and the reports {reported:,.0f}"
    )
    return Doubt(Message(text, **counts), withheld=True)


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
            if name not in CUMULATIVE or not falls(projected[: day + 1]):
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
