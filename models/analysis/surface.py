"""R0, the peak or the death toll as functions of a model's parameters."""

from typing import Literal, NamedTuple

import numpy as np

from marsad.data.arrays import Array
from marsad.data.messages import Refusal
from marsad.models.analysis.milestones import default_horizon, fitted_r0, milestones
from marsad.models.engine.declaration import Parameter
from marsad.models.engine.inputs import Values
from marsad.models.engine.model import Model
from marsad.models.engine.parameters import from_unit
from marsad.models.engine.reproduction import r0_of_runs
from marsad.models.fitting.setup import Estimate, Setup

Quantity = Literal["r0", "peak", "deaths"]
# Runs are solved in batches of about this many numbers, to bound the memory of one request.
_BATCH = 3_000_000


class Axis(NamedTuple):
    name: str
    values: Array


class Surface(NamedTuple):
    """Grids have a row for each value of `y`; NaN where the model cannot be solved."""

    x: Axis
    y: Axis
    values: Array
    r0: Array


def projected_days(setup: Setup) -> int:
    """The days from the window's first over which peaks and deaths are counted."""
    return setup.days + default_horizon(setup)


def outcome(setup: Setup, estimate: Estimate, quantity: Quantity, varied: Values) -> Array:
    """The quantity for each run, where `varied` holds arrays of one length."""
    runs = max((np.size(values) for values in varied.values()), default=1)
    if quantity == "r0":
        numbers = 2 * len(setup.model.declaration.infected) ** 2 + len(setup.model.slots)
    else:
        numbers = projected_days(setup) * (len(setup.model.states) + 4)
    size = max(_BATCH // numbers, 1)
    columns = {name: np.broadcast_to(values, runs) for name, values in varied.items()}
    batches = (
        estimate.but({name: column[low : low + size] for name, column in columns.items()})
        for low in range(0, runs, size)
    )
    return np.concatenate([_outcome(setup, batch, quantity) for batch in batches])


def _outcome(setup: Setup, estimate: Estimate, quantity: Quantity) -> Array:
    if quantity == "r0":
        return fitted_r0(setup, estimate)
    if quantity == "deaths" and "deaths" not in setup.shown_series:
        raise Refusal(
            "This fit has no deaths: the model does not count them, or none were reported. "
            "Show R0 or the peak instead."
        )
    solution = setup.solve(estimate, projected_days(setup))
    if quantity == "deaths":
        return np.atleast_2d(solution.series["deaths"])[:, -1]
    return milestones(setup, estimate, solution, threshold=1.0).peak


def axis_over(name: str, parameter: Parameter, points: int, near: float | None = None) -> Axis:
    """Points along the parameter's slider or, with `near`, from half to twice that value."""
    if near:
        low, high = sorted((near / 2, near * 2))
        top = 1.0 if is_share(parameter) and near <= 1 else np.inf
        parameter = parameter.model_copy(update={"range": (low, min(high, top))})
    return Axis(name, from_unit(parameter, np.linspace(0, 1, points)))


def is_share(parameter: Parameter) -> bool:
    """Whether values above 1 would make no sense."""
    return not parameter.unit and parameter.range[1] <= 1


def r0_grid(model: Model, values: Values, x: Axis, y: Axis, t: float = 0.0) -> Array:
    """R0 of a model that has not been fitted, with a row for each value of `y`."""
    return r0_of_runs(model, {**values, **_grid(x, y)}, t).reshape(len(y.values), -1)


def surface(setup: Setup, estimate: Estimate, quantity: Quantity, x: Axis, y: Axis) -> Surface:
    """The quantity over two parameters, with the others as in `estimate`."""
    grid, shape = _grid(x, y), (len(y.values), len(x.values))
    r0 = outcome(setup, estimate, "r0", grid).reshape(shape)
    values = r0 if quantity == "r0" else outcome(setup, estimate, quantity, grid).reshape(shape)
    return Surface(x, y, values, r0)


def influential(setup: Setup, estimate: Estimate, quantity: Quantity) -> list[str]:
    """The parameters that move the quantity when nudged by 5%, the strongest first."""
    names = list(setup.parameters)
    nudges = 1 - 0.05 * np.eye(len(names) + 1)
    varied = {name: estimate.values[name] * nudges[i] for i, name in enumerate(names)}
    *nudged, base = outcome(setup, estimate, quantity, varied)
    # The solver's own error must not pass for an effect.
    least = abs(base) * (1e-12 if quantity == "r0" else 1e-6)
    with np.errstate(invalid="ignore"):
        effects = np.abs(np.array(nudged) - base)
    return [names[i] for i in np.argsort(-effects, kind="stable") if effects[i] > least]


def default_axes(setup: Setup, estimate: Estimate) -> tuple[str, str]:
    """The rate of transmission that matters most, against the next most telling parameter."""
    if len(setup.parameters) < 2:
        raise Refusal("A map needs two parameters, and this model has fewer.")
    strongest = influential(setup, estimate, "r0")
    names = sorted(strongest, key=lambda name: not setup.parameters[name].fit)
    names += [name for name in setup.parameters if name not in names]
    x = next((name for name in names if setup.parameters[name].role == "transmission"), names[0])
    return x, next(name for name in names if name != x)


def _grid(x: Axis, y: Axis) -> dict[str, Array]:
    if x.name == y.name:
        raise Refusal("Both axes show {name}; choose two different parameters.", name=x.name)
    across, up = np.meshgrid(x.values, y.values)
    return {x.name: across.ravel(), y.name: up.ravel()}
