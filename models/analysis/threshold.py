"""What follows from R0: who transmits, the herd-immunity threshold and the final size."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import lambertw

from marsad.data.arrays import Array
from marsad.data.messages import Refusal
from marsad.models.engine import structure
from marsad.models.engine.inputs import Values
from marsad.models.engine.model import Model
from marsad.models.engine.reproduction import disease_free_state, next_generation, r0
from marsad.models.fitting.setup import FIRST_TIME, Estimate, Setup


class Threshold(NamedTuple):
    r0: float
    # Each infected compartment's part in transmission; they sum to 1 unless R0 is 0.
    shares: dict[str, float]
    # Shares of the people. None if another host keeps the infection going without them.
    herd: float | None
    final_size: float | None
    # Whether the infection passes through another kind of host, such as a mosquito.
    other_hosts: bool
    # The mean and standard deviation in days that the model's rates imply.
    generation_time: tuple[float, float] | None


def herd_threshold(number: float) -> float:
    """The share that must be immune for cases to fall, where everyone mixes alike."""
    return 1 - 1 / number if number > 1 else 0.0


def final_size(number: float) -> float:
    """The share ever infected in an unchecked epidemic: the root of z = 1 - exp(-R0 z)."""
    if number <= 1 + 1e-6:
        return 0.0
    return 1 + float(lambertw(-number * math.exp(-number)).real) / number


def threshold(model: Model, values: Values | None = None, t: float = 0.0) -> Threshold:
    number = r0(model, values, t)
    if not math.isfinite(number):
        raise Refusal(
            "R0 is not finite with these values: an infection never ends, or a rate is undefined. "
            "Give every infected compartment a way out."
        )
    gains, losses = next_generation(model, values, t)[0]
    # As in `r0`, a vanishing exit keeps V invertible where a compartment has none.
    stays = np.linalg.inv(losses + 1e-100 * np.eye(len(losses)))
    infected, people = model.declaration.infected, structure.people(model.declaration)
    human = np.isin(infected, people)
    entered = np.flatnonzero(gains.any(axis=1))
    generation = (gains @ stays)[np.ix_(entered, entered)]
    shares, generation_time = np.zeros(len(infected)), None
    if number > 0:
        harm = _leading(generation.T) @ gains[entered]
        time_spent = stays[:, entered] @ _leading(generation)
        if total := harm @ time_spent:
            # The elasticity of R0 to each column of F.
            shares = harm * time_spent / total
            mean = float(harm @ stays @ time_spent / total)
            square = float(2 * harm @ stays @ stays @ time_spent / total)
            generation_time = mean, math.sqrt(max(square - mean**2, 0))
    other_hosts = not human[entered].all()
    herd, size = herd_threshold(number), final_size(number)
    by_name = dict(zip(infected, shares.tolist(), strict=True))
    if other_hosts and number > 1:
        among_people = _through_other_hosts(generation, human[entered])
        if among_people is None:
            return Threshold(number, by_name, None, None, other_hosts, generation_time)
        herd, size = herd_threshold(among_people), final_size(among_people)
    elif number > 1 and len(entered) > 1:
        size = _final_size_of_groups(model, [infected[i] for i in entered], generation)
    return Threshold(number, by_name, herd, size, other_hosts, generation_time)


def fitted_threshold(setup: Setup, estimate: Estimate) -> Threshold:
    """At the window's start, with any time-varying parameter at its first value."""
    return threshold(setup.model, setup.first_values(estimate), FIRST_TIME)


def _leading(matrix: Array) -> Array:
    roots, vectors = np.linalg.eig(matrix)
    return np.abs(vectors[:, roots.real.argmax()])


def _radius(matrix: Array) -> float:
    return float(np.abs(np.linalg.eigvals(matrix)).max(initial=0))


def _through_other_hosts(generation: Array, human: NDArray[np.bool_]) -> float | None:
    """People infected by one person: the type reproduction number (Roberts, Heesterbeek 2003)."""
    own, other = np.flatnonzero(human), np.flatnonzero(np.logical_not(human))
    reservoir = generation[np.ix_(other, other)]
    if _radius(reservoir) >= 1:
        return None
    onward = np.linalg.solve(np.eye(len(other)) - reservoir, generation[np.ix_(other, own)])
    return _radius(generation[np.ix_(own, own)] + generation[np.ix_(own, other)] @ onward)


def _final_size_of_groups(model: Model, entered: list[str], generation: Array) -> float:
    """The final-size equation with one unknown for each compartment that infection leads to."""
    state = dict(zip(model.states, disease_free_state(model), strict=True))
    infections = [flow for flow in model.declaration.flows if flow.infection and flow.source]
    pools = [
        max(
            (f.source or "" for f in infections if f.target == name),
            key=state.__getitem__,
            default="",
        )
        for name in entered
    ]
    everyone = sum(state[name] for name in structure.people(model.declaration))
    sizes = np.array([state.get(pool) or everyone for pool in pools]) / everyone
    same_pool = np.array([[first == second for second in pools] for first in pools])
    infected = sizes
    for _ in range(20_000):
        exposure, before = generation @ infected, infected
        pooled = np.maximum(same_pool @ exposure, 1e-300)
        infected = -sizes * np.expm1(-pooled / sizes) * exposure / pooled
        if np.abs(infected - before).max() < 1e-11:
            break
    return float(infected.sum())
