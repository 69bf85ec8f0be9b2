"""Profile likelihood: the best fit that is left when one parameter is held at each value."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from marsad.data.arrays import Array
from marsad.data.messages import Refusal
from marsad.models.engine.parameters import from_unit
from marsad.models.fitting.noise import streakiness
from marsad.models.fitting.objective import Objective
from marsad.models.fitting.result import Fit
from marsad.models.fitting.uncertainty import scored_objective
from marsad.models.runtime.cache import cached

# The 95% point of chi-squared with one degree of freedom.
THRESHOLD = 3.841
_STEPS = 14


class Profile(NamedTuple):
    values: Array
    # Twice the fall in log-likelihood from the best; below THRESHOLD is plausible.
    excess: Array


def profile(fit: Fit, name: str) -> Profile:
    if name not in fit.setup.free or (fit.estimate.multipliers and not fit.knots):
        raise Refusal(
            "{name} has no profile: it is not one of the constants that this fit estimates.",
            name=name,
        )
    return cached("profile", (fit.key, name), lambda: _profile(fit, name))


def _profile(fit: Fit, name: str) -> Profile:
    setup, whole = fit.setup, scored_objective(fit)
    best, index = whole.point_of(fit.estimate), setup.free.index(name)
    others = tuple(other for other in setup.free if other != name)
    held = Objective(replace(setup, free=others), fit.knots).scored_like(whole)
    slot = setup.model.slots.index("population" if name == "effective_population" else name)
    costs: dict[float, float] = {}
    for edge in (0.0, 1.0):
        point = np.delete(best, index)[None]
        # Dense near the best fit, where a well-identified parameter's whole profile lies.
        for position in best[index] + (edge - best[index]) * np.linspace(0, 1, _STEPS) ** 2.5:
            value = float(from_unit(setup.parameters[name], position))
            held.forward.slots[slot] = value
            point, cost = held.descend(point, 60, 1e-5)
            costs[value] = min(costs.get(value, np.inf), cost[0])
    values = np.array(sorted(value for value, cost in costs.items() if np.isfinite(cost)))
    excess = np.array([costs[value] for value in values]) - min(costs.values())
    if not whole.counts:
        residuals = whole.observations.value - whole.expected(best)
        excess /= streakiness(residuals) * residuals @ residuals / (len(residuals) - len(best))
    return Profile(values, excess)
