"""The current course: an origin steered so that its first four weeks are the forecast's.

Run 0 follows the forecast's median and each other run one of its quantiles. Two things are solved
for in each run: a factor on the people now infected, whose cases no change of transmission can
reach any more, and a factor on transmission at weekly knots. The last of those then holds.
"""

from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from marsad.data.arrays import Array
from marsad.models.engine import structure
from marsad.models.engine.inputs import Timeline
from marsad.models.engine.reproduction import factor_for_growth
from marsad.models.engine.solve import solve
from marsad.models.forecasting.forecast import Forecast, Outlook
from marsad.models.forecasting.scoring import HORIZONS, LEVELS
from marsad.models.scenarios.origin import Course, Origin
from marsad.models.scenarios.system import COURSE, scenario_model
from marsad.models.situation.growth_rate import Interval

KNOTS = np.array([0.0, 7, 14, 21])
_DAYS = 7 * HORIZONS
# The size of a miss that is as bad as each of these, all as logarithms.
_MISS, _JUMP, _BEND, _STEP = 0.02, 0.6, 0.25, 0.35
_NUDGE = 1e-3
# Counts are compared with this many added, so that a forecast of none can be met.
_FEW = 0.5


def on_course(
    origin: Origin, made: Forecast, growth: Interval | None = None, levels: Array | None = None
) -> Origin:
    """`made` must have been made from the origin's day, and have cases; `growth` is today's."""
    if levels is None:
        draws = origin.runs - 1
        levels = np.r_[0.5, (np.random.default_rng(0).permutation(draws) + 0.5) / max(draws, 1)]
    wanted = _at_levels(made.outlooks["cases"], levels)
    unknowns = _steer(origin, wanted)
    state, transmission = _scaled(origin, origin.state, unknowns[:, 0]), np.exp(unknowns[:, 1:])
    deaths = np.ones((origin.runs, HORIZONS))
    if origin.has_deaths and "deaths" in made.outlooks:
        modelled = _weekly(origin, unknowns)["deaths"]
        deaths = (_at_levels(made.outlooks["deaths"], levels) + _FEW / 5) / (modelled + _FEW / 5)
    course = Course(
        made,
        KNOTS,
        transmission,
        np.nan_to_num(deaths, nan=1.0),
        levels,
        _today(origin, state, growth, levels),
    )
    return replace(origin, key=(*origin.key, "course"), state=state, course=course)


def _today(origin: Origin, state: Array, growth: Interval | None, levels: Array) -> Array:
    """Without a growth to keep up, the fit's own transmission is today's."""
    if growth is None:
        return np.ones(origin.runs)
    rates = growth.value + (growth.high - growth.low) / (2 * ndtri(0.975)) * ndtri(levels)
    now = solve(origin.model, 0, origin.values, initial=state, first=origin.time)
    return np.nan_to_num(factor_for_growth(now, rates), nan=1.0, posinf=1.0)


def _at_levels(outlook: Outlook, levels: Array) -> Array:
    """Weekly counts as (runs, weeks)."""
    return np.transpose([np.interp(ndtri(levels), ndtri(LEVELS), week) for week in outlook.rolling])


def _steer(origin: Origin, wanted: Array) -> Array:
    """Gauss-Newton for all runs at once, preferring a smooth course to an exact one."""
    count = 1 + len(KNOTS)
    factors = np.eye(count)[1:]
    smooth = np.vstack(
        [
            np.eye(count)[:1] / _JUMP,
            np.diff(factors, axis=0) / _STEP,
            np.diff(factors, 2, axis=0) / _BEND,
            factors[:1],
        ]
    )
    unknowns = np.zeros((origin.runs, count))
    nudges = np.vstack([np.zeros(count), _NUDGE * np.eye(count)])[:, None]
    for _ in range(12):
        cases = _weekly(origin, (unknowns + nudges).reshape(-1, count))["cases"]
        logs = np.log(cases.clip(0) + _FEW).reshape(count + 1, origin.runs, HORIZONS)
        misses = np.nan_to_num(np.log(wanted + _FEW) - logs[0]) / _MISS
        slopes = np.nan_to_num((logs[1:] - logs[0]).transpose(1, 2, 0)) / (_NUDGE * _MISS)
        pull = (slopes.mT @ misses[..., None])[..., 0] - unknowns @ smooth.T @ smooth
        move = np.linalg.solve(slopes.mT @ slopes + smooth.T @ smooth, pull[..., None])[..., 0]
        move /= np.maximum(np.abs(move).max(axis=1, keepdims=True), 1)
        unknowns = (unknowns + move).clip(-6, 6)
        if np.abs(move[0]).max() < 0.01 and np.quantile(np.abs(move), 0.95) < 0.02:
            break
    return unknowns


def _weekly(origin: Origin, unknowns: Array) -> dict[str, Array]:
    """Each week's cases and deaths for these rows, which go through the origin's runs in turn."""
    model, repeats = scenario_model(origin.model, False), len(unknowns) // origin.runs
    state = np.zeros((len(unknowns), len(model.states)))
    people = _scaled(origin, np.tile(origin.state, (repeats, 1)), unknowns[:, 0])
    state[:, : people.shape[1]] = people
    values = {name: np.tile(runs, repeats) for name, runs in origin.values.items()}
    steered = {COURSE: Timeline(origin.time + KNOTS, np.exp(unknowns[:, 1:]))}
    series = solve(model, _DAYS, values, initial=state, first=origin.time, timelines=steered).series
    return {name: np.diff(series[name][:, ::7]) for name in ("cases", "deaths")}


def _scaled(origin: Origin, state: Array, logs: Array) -> Array:
    """With more or fewer people whose cases are still to come, from the susceptible."""
    model, state = origin.model, state.copy()
    waiting = [
        flow.source
        for flow in model.declaration.flows
        if flow.counts and flow.source and not flow.infection
        if flow.counts in getattr(model.observed.get("cases"), "names", ())
    ]
    for name in dict.fromkeys([*model.declaration.infected, *waiting]):
        index = model.states.index(name)
        added = state[:, index].clip(0) * np.expm1(logs)
        if source := structure.susceptible_for(model.declaration, name):
            added = np.minimum(added, state[:, model.states.index(source)] / 2)
            state[:, model.states.index(source)] -= added
        state[:, index] += added
    return state
