"""Parameter sets that the reports could as well have given, and what they leave unidentified.

Each draw is a refit to reports simulated from the best fit, with the prior's centre drawn too.
Unlike a Gaussian around the best fit, this follows the curved ridges along which parameters trade
off, so every draw is a curve that fits.
"""

import numpy as np
from scipy.special import ndtr, ndtri

from marsad.data.arrays import Array, Indices
from marsad.data.messages import Message
from marsad.data.reports.outbreak import CUMULATIVE
from marsad.models.engine.parameters import is_logarithmic, to_unit
from marsad.models.fitting.kernels import SMALLEST_MEAN
from marsad.models.fitting.noise import scatter
from marsad.models.fitting.objective import PRIOR_WIDTH, Objective
from marsad.models.fitting.observation import reported_as
from marsad.models.fitting.result import Fit
from marsad.models.fitting.setup import Estimate
from marsad.models.fitting.waves.draws import draw_waves
from marsad.models.fitting.waves.problem import varying_names
from marsad.models.runtime.cache import cached

DRAWS = 200
_TRADE_OFF = 0.9


def draw(fit: Fit) -> Estimate:
    """DRAWS equally plausible parameter sets: cached, and the same for every use of the fit."""
    return cached("draws", fit.key, lambda: compute_draws(fit))


def compute_draws(fit: Fit, count: int = DRAWS) -> Estimate:
    if varying_names(fit.setup):
        return draw_waves(fit, count)
    random = np.random.default_rng(0)
    objective = scored_objective(fit)
    best = objective.point_of(fit.estimate)
    simulate = _simulated_counts if objective.counts else _simulated_totals
    reports = np.ascontiguousarray(simulate(fit, objective, best, count, random))
    below, above = ndtr(-best / PRIOR_WIDTH), ndtr((1 - best) / PRIOR_WIDTH)
    centres = best + PRIOR_WIDTH * ndtri(random.uniform(below, above, (count, len(best))))
    points, _ = objective.descend(np.tile(best, (count, 1)), 25, 2e-4, reports, centres)
    estimate = objective.estimate(points)
    # Even with nothing left to fit there is a row a draw, so that callers see one shape.
    return estimate.but({name: np.full(count, v) for name, v in estimate.values.items()})


def scored_objective(fit: Fit) -> Objective:
    """The objective that the fit minimised."""
    objective = Objective(fit.setup, fit.knots)
    best = objective.point_of(fit.estimate)
    return objective.with_noise(fit.noise, best) if objective.counts else objective


def interval(values: Array, level: float = 0.95) -> Array:
    """The central interval over the first axis, leaving out draws that could not be solved."""
    solved = values[~np.isnan(values).reshape(len(values), -1).any(axis=1)]
    if not len(solved):
        return np.full((2, *values.shape[1:]), np.nan)
    ordered, tail = np.sort(solved, axis=0), max(round((1 - level) / 2 * (len(solved) + 1)) - 1, 0)
    return ordered[[tail, -1 - tail]]


def parameter_intervals(fit: Fit, draws: Estimate) -> dict[str, tuple[float, float]]:
    """95% intervals, widened if need be to hold the best fit, which may lie on a bound."""
    intervals = {}
    for name, best in fit.values.items():
        low, high = interval(np.asarray(draws.values[name]))
        intervals[name] = min(float(low), best), max(float(high), best)
    return intervals


def identifiability(fit: Fit, draws: Estimate) -> list[Message]:
    """Which parameters the reports leave open, and which can stand in for each other."""
    parameters, intervals = fit.setup.parameters, parameter_intervals(fit, draws)
    positions = {n: to_unit(parameters[n], draws.values[n]) for n in fit.setup.free}
    loose = []
    for name in positions:
        low, high = intervals[name]
        spread = np.ptp(to_unit(parameters[name], np.array([low, high])))
        if spread > 0.45 or (is_logarithmic(parameters[name]) and high > 8 * low):
            loose.append(name)
    sentences = []
    if loose:
        sentences.append(
            Message(
                "The reports do not identify {names}: very different values fit about as well, "
                "so do not quote them.",
                names=loose,
            )
        )
    moving = [name for name, position in positions.items() if np.ptp(position) > 0.05]
    pairs = [
        f"{first} / {second}"
        for index, first in enumerate(moving)
        for second in moving[index + 1 :]
        if abs(np.corrcoef(positions[first], positions[second])[0, 1]) > _TRADE_OFF
    ]
    if pairs:
        sentences.append(
            Message(
                "These trade off, so the reports tell their combination better than either one: "
                "{pairs}.",
                pairs=pairs[:6],
            )
        )
    return sentences


def _scattered(
    fit: Fit, series: Indices | int, mean: Array, count: int, random: np.random.Generator
) -> Array:
    """Rows of simulated counts. The scatter is itself an estimate, so each row draws its own."""
    mean = mean.clip(0) + SMALLEST_MEAN
    size, inflation = fit.noise.sizes(series, mean), fit.noise.inflation[series]
    spare = max(len(mean) / np.mean(inflation) - len(fit.setup.free), 8)
    doubt = (spare + len(fit.setup.free)) / random.chisquare(spare, (count, 1))
    return scatter(mean, doubt * inflation * (mean + mean**2 / size), random)


def _simulated_counts(
    fit: Fit, objective: Objective, best: Array, count: int, random: np.random.Generator
) -> Array:
    series = objective.observations.series
    return _scattered(fit, series, objective.expected(best), count, random)


def _simulated_totals(
    fit: Fit, objective: Objective, best: Array, count: int, random: np.random.Generator
) -> Array:
    """For least squares: the errors of running totals build up, so daily counts are simulated."""
    observations, curves = objective.observations, fit.solve().series
    reports = np.tile(objective.expected(best), (count, 1))
    drift: dict[str, Array] = {}
    order = sorted(enumerate(fit.setup.series), key=lambda item: item[1] == "active")
    for index, name in order:
        own = observations.series == index
        if name in CUMULATIVE or (name == "active" and {"recovered", "deaths"} <= set(drift)):
            curve = curves["cases" if name == "active" and "cases" in curves else reported_as(name)]
            new = np.diff(curve, prepend=curve[0]).clip(0)
            drift[name] = np.cumsum(_scattered(fit, index, new, count, random) - new, axis=1)
            if name == "active":
                drift[name] -= drift["recovered"] + drift["deaths"]
            reports[:, own] += drift[name][:, observations.day[own]]
        else:
            reports[:, own] = _scattered(fit, index, reports[0, own], count, random)
    return reports
