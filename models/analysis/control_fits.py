"""One model fitted under different control indices, and how each agrees with the reports."""

from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from marsad.data.arrays import Array
from marsad.data.messages import N_
from marsad.data.regions import load_region
from marsad.models.catalog import load_model
from marsad.models.engine.inputs import Timeline
from marsad.models.engine.reproduction import r0_of_runs
from marsad.models.fitting.observation import is_usable
from marsad.models.fitting.request import Request
from marsad.models.fitting.result import Fit
from marsad.models.fitting.setup import FIRST_TIME, Estimate
from marsad.models.fitting.window import activity, choose_window

DEFAULT_MODEL = "seir-control"
_LEAD, _LONGEST = timedelta(days=28), timedelta(days=364)
# The bounds within which its recovery rate is fitted, when active cases are.
RECOVERY_RATES = (0.02, 0.5)
# From these values of `share_explained`, a fit follows most of the reports' course, or a part.
FOLLOWS_MOST, FOLLOWS_PART = 0.8, 0.3
COMPARED_LABELS = {
    "cases": N_("Total cases"),
    "removed": N_("Recovered or dead"),
    "active": N_("Active cases"),
}


class Agreement(NamedTuple):
    """Levene's test asks only whether the two series are equally spread about their medians."""

    rmse: float
    levene: float
    p_value: float


def with_control(request: Request) -> Request:
    """The request, for a model that has a control index and with its open choices filled in.

    As in the paper, cases alone are fitted. The window starts before the first wave, to take in
    the first measures, and runs for up to a year.
    """
    request, outbreak = request.for_fit(), load_region(request.region)
    if not any(p.role == "control" for p in load_model(request.model).parameters.values()):
        request = request.but(model=DEFAULT_MODEL, fixed={}, bounds={}, match={}, series=())
    if (
        not request.series
        and "cases" in load_model(request.model).observed
        and outbreak.has("cases")
    ):
        request = request.but(series=("cases",))
    start, end = choose_window(outbreak, request.start, request.end)
    if not request.start:
        first_case = outbreak.date_of(np.flatnonzero(activity(outbreak) > 0)[0])
        start = min(start, max(first_case, start - _LEAD))
    if not request.end:
        end = max(end, min(start + _LONGEST, outbreak.end))
    return request.but(start=start, end=end)


def compared_series(fit: Fit) -> dict[str, tuple[Array, Array]]:
    """Reported and fitted values over the window, keyed as `COMPARED_LABELS`."""
    setup, fitted = fit.setup, fit.solve().series
    pairs: dict[str, tuple[Array, Array]] = {
        name: (setup.known.between(name, setup.start, setup.days), fitted[name])
        for name in ("cases", "active")
        if name in fitted and is_usable(setup.known, name, setup.start, setup.days)
    }
    if len(pairs) == 2:
        reported, modelled = np.subtract(pairs["cases"], pairs["active"])
        pairs["removed"] = reported, modelled
    return {name: pairs[name] for name in COMPARED_LABELS if name in pairs}


def agreements(fit: Fit) -> dict[str, Agreement]:
    from scipy.stats import levene

    found = {}
    for name, (reported, fitted) in compared_series(fit).items():
        seen = np.isfinite(reported)
        with np.errstate(invalid="ignore", divide="ignore"):
            statistic, p_value = levene(reported[seen], fitted[seen])
        rmse = np.sqrt(np.mean((reported[seen] - fitted[seen]) ** 2))
        found[name] = Agreement(float(rmse), float(statistic), float(p_value))
    return found


def share_explained(fit: Fit, series: str = "cases") -> float:
    """R² of weekly new counts, at least 0. Running totals would agree whatever the model."""
    setup, curves = fit.setup, fit.solve().series
    if series not in curves or not is_usable(setup.known, series, setup.start, setup.days):
        return np.nan
    reports = setup.known.between(series, setup.start, setup.days)
    days = np.flatnonzero(np.isfinite(reports))
    ends = days[np.unique(days // 7, return_index=True)[1]]
    reported, fitted = (np.diff(totals[ends]) for totals in (reports, curves[series]))
    if len(reported) < 3 or not reported.var():
        return np.nan
    return max(1 - float(np.mean((reported - fitted) ** 2) / reported.var()), 0.0)


def daily_index(fit: Fit) -> Array:
    """The fit's control index on each day of the window."""
    if fit.knots is None:
        return np.ones(fit.setup.days)
    line = fit.estimate.multipliers[fit.knots.parameter]
    return line.at(np.arange(fit.setup.days, dtype=float))


def controlled_r0(fit: Fit) -> Array:
    """R0 under each day's index: measures count, immunity does not."""
    values = fit.setup.slot_values(fit.values)
    if fit.knots:
        values[fit.knots.parameter] *= daily_index(fit)
    return r0_of_runs(fit.model, values, FIRST_TIME)


def relaxed(fit: Fit, level: float, by: date) -> Estimate:
    """The fit, with its index moving evenly from the window's end to `level` on the day `by`."""
    day = (by - fit.setup.start).days
    lines = {
        name: Timeline(np.append(times, day), np.append(values, level))
        for name, (times, values) in fit.estimate.multipliers.items()
    }
    return Estimate(fit.estimate.values, lines)
