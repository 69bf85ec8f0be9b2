"""A split model's run, summed over its groups or told group by group."""

from typing import NamedTuple

import numpy as np

from marsad.data.arrays import Array
from marsad.models.engine.model import Model
from marsad.models.engine.solve import Solution


class GroupOutcome(NamedTuple):
    label: str
    people: float
    # Infected on each day.
    ill: Array
    infections: float
    # None if the model has no deaths.
    deaths: float | None


def members_by_group(model: Model) -> dict[str, list[str]]:
    members: dict[str, list[str]] = {}
    for name, compartment in model.declaration.compartments.items():
        if compartment.group:
            members.setdefault(compartment.group, []).append(name)
    return members


def members_by_kind(model: Model) -> dict[str, list[str]]:
    """`S` for `S_young` and `S_old`; a compartment outside the groups stands alone."""
    kinds: dict[str, list[str]] = {}
    for name, compartment in model.declaration.compartments.items():
        kind = name.rpartition("_")[0] if compartment.group else ""
        kinds.setdefault(kind or name, []).append(name)
    return kinds


def summed(solution: Solution, names: list[str]) -> Array:
    return np.sum([solution.compartments[name] for name in names], axis=0)


def moved_along(solution: Solution) -> Array:
    """How many took each flow in a single run, from its daily rates."""
    return np.asarray(np.trapezoid(solution.evaluate(solution.model.flow_rates), axis=0))


def group_outcomes(solution: Solution) -> list[GroupOutcome]:
    """For a single run."""
    model, moved, outcomes = solution.model, moved_along(solution), []
    for label, names in members_by_group(model).items():
        entering = [flow.infection and flow.target in names for flow in model.declaration.flows]
        dead = [name for name in model.with_role("dead") if name in names]
        ill = [name for name in model.declaration.infected if name in names]
        outcomes.append(
            GroupOutcome(
                label,
                float(summed(solution, names)[0]),
                summed(solution, ill) if ill else np.zeros(len(solution.states)),
                float(moved[entering].sum()),
                float(np.ptp(summed(solution, dead))) if dead else None,
            )
        )
    return outcomes
