"""One model fitted under different control indices, and how each agrees with the reports."""

from datetime import date
from typing import NamedTuple

import numpy as np

from marsad.data.messages import N_
from marsad.data.regions import load_region
from marsad.data.series import Array
from marsad.models.catalog import load_model
from marsad.models.engine.inputs import Timeline
from marsad.models.engine.reproduction import r0_of_runs
from marsad.models.fitting.observation import is_usable
from marsad.models.fitting.result import Fit
from marsad.models.fitting.setup import FIRST_TIME, Estimate
from marsad.models.request import Request

DEFAULT_MODEL = "seir-control"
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
    """The request for a model that has a control index, fitted to cases unless it names series."""
    request = request.for_fit()
    if not any(p.role == "control" for p in load_model(request.model).parameters.values()):
        request = request.but(model=DEFAULT_MODEL, fixed={}, bounds={}, match={}, series=())
    gives_cases = "cases" in load_model(request.model).observed
    if gives_cases and not request.series and load_region(request.region).has("cases"):
        return request.but(series=("cases",))
    return request


def compared_series(fit: Fit) -> dict[str, tuple[Array, Array]]:
    """Reported and fitted values over the window, keyed as `COMPARED_LABELS`."""
    setup, fitted = fit.setup, fit.solve().series
    pairs = {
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
