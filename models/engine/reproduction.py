"""Reproduction numbers from the next-generation matrix (van den Driessche and Watmough, 2002)."""

import functools

import numpy as np

from marsad.data.arrays import Array
from marsad.data.messages import Refusal
from marsad.models.engine import structure
from marsad.models.engine.expressions import ONE, Expression, differentiate, total
from marsad.models.engine.generate import Program
from marsad.models.engine.inputs import Values, tabulate
from marsad.models.engine.model import Model
from marsad.models.engine.solve import Solution

Matrix = list[list[Expression]]


def linearise(model: Model) -> tuple[Matrix, Matrix]:
    """F and V: new infections, and all other movement, by infected compartment."""
    if not model.has_r0:
        raise Refusal(
            "{model} has no R0, because it does not describe who infects whom. "
            "Choose a compartment model such as SEIR.",
            model=model.name,
        )
    infected = model.declaration.infected
    pairs = list(zip(model.declaration.flows, model.rates, strict=True))
    gains, losses = [], []
    for name in infected:
        arrivals = [(flow.infection, rate) for flow, rate in pairs if flow.target == name]
        gains.append(total(rate for infection, rate in arrivals if infection))
        leaving = total(rate for flow, rate in pairs if flow.source == name)
        losses.append(leaving - total(rate for infection, rate in arrivals if not infection))

    def jacobian(rows: list[Expression]) -> Matrix:
        columns = [differentiate(rows, {name: ONE}) for name in infected]
        return [list(row) for row in zip(*columns, strict=True)]

    return jacobian(gains), jacobian(losses)


def disease_free_state(model: Model) -> Array:
    """The declared state, with the infected put back among the susceptible of their own kind."""
    state = model.initial.copy()
    for name in model.declaration.infected:
        index = model.states.index(name)
        if source := structure.susceptible_for(model.declaration, name):
            state[model.states.index(source)] += state[index]
        state[index] = 0
    return state


def next_generation(model: Model, values: Values | None = None, t: float = 0.0) -> Array:
    """F and V with no one infected, as (runs, 2, infected, infected)."""
    inputs = tabulate(model.slots, model.defaults | dict(values or {}), None)
    scale = inputs.slots[:, model.slots.index("population")] / (model.defaults["population"] or 1)
    states = scale[:, None, None] * disease_free_state(model)
    return _matrices(Solution(model, float(t), inputs, states, many=True))[:, 0]


def r0(model: Model, values: Values | None = None, t: float = 0.0) -> float:
    """Cases caused by one case where all are susceptible. Infinite if infection never ends."""
    return float(r0_of_runs(model, values, t)[0])


def r0_of_runs(model: Model, values: Values | None = None, t: float = 0.0) -> Array:
    """R0 for each parameter set, where some values are arrays."""
    return _spectral_radius(next_generation(model, values, t))


def rt(solution: Solution) -> Array:
    """The reproduction number on each day, with that day's susceptibles and parameters."""
    return _spectral_radius(_matrices(_emptied(solution)))


def factor_for_growth(solution: Solution, rates: Array) -> Array:
    """For each run, the factor on its first day's transmission that gives this growth a day."""
    matrices = _matrices(_emptied(solution))[:, 0]
    exits = np.diagonal(matrices[:, 1], axis1=1, axis2=2)
    # Infections cannot dwindle faster than the slowest stage empties.
    possible = np.maximum(rates, -0.8 * exits.min(axis=1))
    matrices[:, 1] += possible[:, None, None] * np.eye(exits.shape[1])
    return 1 / _spectral_radius(matrices)


def _emptied(solution: Solution) -> Solution:
    model, states = solution.model, solution.table.copy()
    states[..., [model.states.index(name) for name in model.declaration.infected]] = 0
    return Solution(model, solution.first, solution.inputs, states, solution.many)


@functools.lru_cache(maxsize=64)
def linear_program(model: Model) -> Program:
    """The entries of F and then of V, row by row."""
    return model.compile([e for matrix in linearise(model) for row in matrix for e in row])


def _matrices(solution: Solution) -> Array:
    size = len(solution.model.declaration.infected)
    entries = solution.evaluate(linear_program(solution.model))
    return entries.reshape(*entries.shape[:-1], 2, size, size)


def _spectral_radius(matrices: Array) -> Array:
    defined = np.isfinite(matrices).all(axis=(-3, -2, -1))
    radius = np.full(defined.shape, np.nan)
    gains, losses = matrices[defined, 0], matrices[defined, 1]
    # A vanishing extra exit keeps V invertible where a compartment has none.
    generation = gains @ np.linalg.inv(losses + 1e-100 * np.eye(losses.shape[-1]))
    entered = np.flatnonzero(gains.any(axis=(0, 2)))
    generation = generation[:, entered][:, :, entered]
    if len(entered) > 1:
        generation = np.linalg.eigvals(np.nan_to_num(generation))[:, None]
    radius[defined] = np.abs(generation).max(axis=(1, 2), initial=0.0)
    return np.where(radius > 1e12, np.inf, radius)
