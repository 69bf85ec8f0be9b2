"""A growth curve's textbook statistics, its short-term table, and refits with its size held."""

from datetime import date
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from marsad.data.arrays import Array
from marsad.models.analysis.milestones import MAX_HORIZON, milestones, new_per_day
from marsad.models.engine.model import Model
from marsad.models.fitting.fit import fit_model
from marsad.models.fitting.observation import observe
from marsad.models.fitting.result import Fit
from marsad.models.fitting.setup import Estimate, Setup

# The logistic curve's final size and the Gaussian's peak height.
_SIZES = ("K", "height")


class Goodness(NamedTuple):
    """RMSE divides by the reports less the curve's parameters, held or not: n - 3."""

    reports: int
    r2: float
    rmse: float


class Course(NamedTuple):
    """A date is None if it is more than five years after the window."""

    peak: float
    peak_date: date | None
    # The day from which new cases stay below `threshold`.
    ending_date: date | None
    threshold: float
    final_size: float


class Day(NamedTuple):
    """The curve beside the reports, which are NaN where there are none."""

    day: date
    new: float
    new_reported: float
    total: float
    total_reported: float


def least_squares(fit: Fit) -> Fit:
    """The same curve and window, fitted by least squares."""
    return _refit(fit, noise="least-squares")


def size_parameter(model: Model) -> str | None:
    """The parameter that sets the final size or the peak height, if the curve has one."""
    return next((name for name in _SIZES if name in model.parameters), None)


def held_at(fit: Fit, name: str, value: float | None) -> Fit:
    """The refit with one parameter held at a value, or with None set free."""
    fixed = {other: v for other, v in fit.setup.request.fixed.items() if other != name}
    return _refit(fit, fixed=fixed if value is None else fixed | {name: value})


def goodness(setup: Setup, estimate: Estimate) -> Goodness:
    """On what the curve describes: totals for the logistic, new cases for the Gaussian."""
    reported, curve = _reported_and_curve(setup, estimate)
    error, spread = np.sum((reported - curve) ** 2), np.sum((reported - reported.mean()) ** 2)
    freedom = len(reported) - len(setup.model.parameters)
    r2 = float(1 - error / spread) if spread else np.nan
    return Goodness(len(reported), r2, float(np.sqrt(error / freedom)) if freedom > 0 else np.nan)


def confidence_intervals(fit: Fit) -> dict[str, tuple[float, float]]:
    """95% intervals of a least-squares fit's free parameters: t times the root of s² (JᵀJ)⁻¹.

    They take the errors to be independent, which those of running totals are not. They are
    infinite where the reports cannot tell the parameters apart.
    """
    names = fit.setup.free
    best = np.array([fit.values[name] for name in names])
    reported, curve = _reported_and_curve(fit.setup, fit.estimate)
    freedom, margins = len(reported) - len(names), np.full(len(names), np.inf)
    if names and freedom > 0:
        steps = 1e-5 * np.where(best, np.abs(best), 1)
        points = best + np.concatenate([np.diag(steps), -np.diag(steps)])
        nudged = fit.estimate.but(dict(zip(names, points.T, strict=True)))
        above, below = np.split(_reported_and_curve(fit.setup, nudged)[1], 2)
        # Per step and not per unit, so that the columns are of like size.
        jacobian = (above - below).T / 2
        if np.isfinite(jacobian).all() and np.linalg.cond(jacobian) < 1e9:
            variances = np.sum(np.linalg.pinv(jacobian) ** 2, axis=1)
            variances *= np.sum((reported - curve) ** 2) / freedom
            margins = stdtrit(freedom, 0.975) * steps * np.sqrt(variances)
    return {n: (float(v - m), float(v + m)) for n, v, m in zip(names, best, margins, strict=True)}


def course(setup: Setup, estimate: Estimate, threshold: float | None = None) -> Course:
    """Peak and ending; the threshold is by default about 1% of the peak."""
    days = setup.days + MAX_HORIZON
    found = milestones(setup, estimate, setup.solve(estimate, days), threshold)
    peak_date, ending_date = (
        setup.date_of(day[0]) if day[0] < days - 1 else None
        for day in (found.peak_day, found.ending_day)
    )
    size = np.nan if found.cases is None else float(found.cases[0])
    return Course(float(found.peak[0]), peak_date, ending_date, found.threshold, size)


def short_term(setup: Setup, estimate: Estimate, ahead: int = 15, before: int = 4) -> list[Day]:
    """Cases on the last `before` days of the window and the `ahead` days after it."""
    if "cases" not in setup.shown_series:
        return []
    outbreak, days = setup.outbreak, setup.days + ahead
    totals = setup.solve(estimate, days).series["cases"]
    # One day earlier, so that a day has a new count only if it and its eve both have reports.
    reported = outbreak.between("cases", setup.date_of(-1), days + 1)
    columns = np.column_stack([new_per_day(totals), np.diff(reported), totals, reported[1:]])
    first = max(setup.days - before, 0)
    return [Day(setup.date_of(day), *columns[day].tolist()) for day in range(first, days)]


def _refit(fit: Fit, **changes: object) -> Fit:
    return fit_model(fit.setup.request.but(**changes), fit.setup.outbreak)


def _reported_and_curve(setup: Setup, estimate: Estimate) -> tuple[Array, Array]:
    reports, _ = observe(setup.known, setup.start, setup.days, setup.series[:1], as_counts=False)
    curves = setup.solve(estimate).evaluate(setup.model.system.observe)
    return reports.value, curves[
        ..., reports.day, list(setup.model.observed).index(setup.series[0])
    ]
