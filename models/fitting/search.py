"""Finding the best point with no starting guess. Seeded, so a request has one answer."""

import numpy as np

from marsad.data.arrays import Array
from marsad.data.messages import Refusal
from marsad.models.fitting.objective import Objective

_STARTS = 128
# A race: (starts kept, iterations each, relative gain at which a start stops).
_HEATS = ((16, 25, 1e-2), (5, 40, 2e-3), (1, 300, 1e-6))
_PAPERS_SAMPLES = 6000


def latin_hypercube(count: int, dimensions: int, seed: int = 0) -> Array:
    """Points in the unit cube, one in each of `count` slices of every axis."""
    random = np.random.default_rng(seed)
    slices = random.permuted(np.tile(np.arange(count), (dimensions, 1)), axis=1).T
    return np.ascontiguousarray((slices + random.random((count, dimensions))) / count)


def search(objective: Objective, method: str) -> Array:
    count = _PAPERS_SAMPLES if method == "latin-hypercube" else _STARTS
    points = np.vstack([objective.centre, latin_hypercube(count, len(objective.centre))])
    points = objective.allowed(points)
    costs = objective.costs(points)
    if not np.isfinite(costs).any():
        raise Refusal(
            "{model} could not be solved anywhere in the ranges of its parameters. "
            "Check its rates, and any fixed values or bounds.",
            model=objective.setup.model.name,
        )
    if method == "gradient":
        for kept, iterations, tolerance in _HEATS:
            leaders = points[np.argsort(costs, kind="stable")[:kept]]
            points, costs = objective.descend(leaders, iterations, tolerance)
    best = points[costs.argmin()]
    return _nelder_mead(objective, best) if method == "nelder-mead" and len(best) else best


def _nelder_mead(objective: Objective, start: Array) -> Array:
    from scipy.optimize import minimize

    options = {"maxfev": _PAPERS_SAMPLES, "adaptive": True, "xatol": 1e-7}
    bounds = [(0, 1)] * len(start)
    return minimize(objective.cost, start, method="Nelder-Mead", bounds=bounds, options=options).x
