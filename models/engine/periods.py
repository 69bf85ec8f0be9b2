"""The latent period, infectious period and generation time that a model's rates imply.

They come from the next-generation matrix, so any model has them, whatever its parameters are
called. The loops are compiled because a fit asks for them at every step.
"""

import functools
from typing import NamedTuple

import numpy as np

from marsad.data.arrays import Array
from marsad.models.engine import structure
from marsad.models.engine.generate import Program
from marsad.models.engine.inputs import Values
from marsad.models.engine.integrate import NO, YES, call
from marsad.models.engine.model import Model
from marsad.models.engine.reproduction import disease_free_state, linear_program, next_generation
from marsad.models.runtime.compiled import compiled, inlined


class Periods(NamedTuple):
    """Mean days; NaN for a stage that the model does not have."""

    latent: float
    infectious: float
    # From person to person, also where the way leads through another host.
    generation: float


class Stages(NamedTuple):
    """What `periods_at` needs of a model. The arrays have an entry an infected compartment."""

    address: int
    state: Array
    # 1 where those in it are people, and where they are exposed or cannot infect.
    human: Array
    silent: Array
    # Infections from one person to the next: 2 through a mosquito.
    steps: float


@functools.lru_cache(maxsize=64)
def stages_of(model: Model) -> tuple[Stages, Program]:
    """The address is valid only while the program lives."""
    infected, people = model.declaration.infected, structure.people(model.declaration)
    # By value, since a rate that divides by everyone depends on each compartment in form.
    infects, program = next_generation(model)[0, 0] != 0, linear_program(model)
    human = [name in people for name in infected]
    silent = [
        model.roles[name] == "exposed" or not infects[:, column].any()
        for column, name in enumerate(infected)
    ]
    direct = all(human) or bool(infects[np.ix_(human, human)].any())
    state, flags = disease_free_state(model), np.array([human, silent], float)
    return Stages(program.address, state, flags[0], flags[1], 2.0 - direct), program


def periods(model: Model, values: Values | None = None, t: float = 0.0) -> Periods:
    """For one set of values, with nobody yet infected."""
    chosen, out = model.defaults | dict(values or {}), np.empty(3)
    (stages, _program), slots = stages_of(model), [chosen[name] for name in model.slots]
    periods_at(stages, float(t), np.array(slots, float), out)
    return Periods(*out.tolist())


@compiled
def periods_at(stages: Stages, t: float, slots: Array, out: Array) -> None:
    n = len(stages.human)
    matrices = np.empty((2, n, n))
    call(stages.address, t, stages.state, slots, matrices)
    gains, stays = matrices[0], _inverse(matrices[1])
    # How new infections enter the compartments, and what each is worth in further ones.
    entry = _leading(gains, stays, NO)
    harm = _times(gains, _leading(gains, stays, YES), YES)
    spent, onward = _times(stays, entry, NO), _times(stays, harm, YES)
    caused = weighted = entering = latent = shed = shed_squared = 0.0
    for i in range(n):
        caused += harm[i] * spent[i]
        weighted += onward[i] * spent[i]
        entering += stages.human[i] * entry[i]
        if stages.human[i] and stages.silent[i]:
            latent += spent[i] if onward[i] > 0 else 0.0
        elif stages.human[i]:
            shed += harm[i] * spent[i]
            shed_squared += harm[i] * harm[i] * spent[i]
    out[0] = latent / entering if latent > 0 else np.nan
    # Time in a stage that barely infects counts for little: this is 1 / gamma for SIR.
    out[1] = shed * shed / shed_squared / entering
    out[2] = stages.steps * weighted / caused


@inlined
def _inverse(losses: Array) -> Array:
    """Gauss-Jordan in place. V's diagonal dominates its columns, so no pivoting is needed."""
    n = len(losses)
    for k in range(n):
        pivot, losses[k, k] = max(losses[k, k], 1e-12), 1.0
        for j in range(n):
            losses[k, j] /= pivot
        for i in range(n):
            if i != k and losses[i, k] != 0:
                factor, losses[i, k] = losses[i, k], 0.0
                for j in range(n):
                    losses[i, j] -= factor * losses[k, j]
    return losses


@compiled
def _times(matrix: Array, vector: Array, transposed: bool) -> Array:
    out = np.zeros(len(vector))
    for i in range(len(vector)):
        for j in range(len(vector)):
            out[i] += (matrix[j, i] if transposed else matrix[i, j]) * vector[j]
    return out


@compiled
def _leading(gains: Array, stays: Array, left: bool) -> Array:
    """The leading eigenvector of F V⁻¹. Averaging steps damps the swing between two hosts."""
    vector = np.ones(len(gains))
    for step in range(500):
        if left:
            image = _times(stays, _times(gains, vector, YES), YES)
        else:
            image = _times(gains, _times(stays, vector, NO), NO)
        total = change = 0.0
        for i in range(len(vector)):
            total += image[i]
        for i in range(len(vector)):
            change += abs(image[i] / total - vector[i])
            vector[i] = (image[i] / total + vector[i]) / 2 if step else image[i] / total
        if not change > 1e-12:
            break
    return vector
