"""What many runs by chance say about a few cases brought into a population."""

import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from marsad.data.arrays import Array
from marsad.data.messages import Refusal
from marsad.models.analysis.age_groups import summed
from marsad.models.engine import structure
from marsad.models.engine.expressions import ONE, differentiate, total
from marsad.models.engine.generate import Program
from marsad.models.engine.inputs import tabulate
from marsad.models.engine.model import Model
from marsad.models.engine.reproduction import disease_free_state, r0
from marsad.models.engine.solve import Solution, solve
from marsad.models.engine.stochastic import Method, Runs, require_compartments, simulate

# A run that ends below this share of the equations' outbreak never took off.
_MINOR_SHARE = 0.2
# An outbreak is as good as over when its cases are this share of all that it infected.
LAST_CASES = 0.001
# A median is known if no ending of the unfinished runs could raise it by more than this share.
_KNOWN_WITHIN = 0.02
# Days for which equations that have not peaked are followed, to tell small outbreaks from large.
_LONGEST_RISE = 3650


@dataclass(frozen=True, eq=False)
class Experiment:
    runs: Runs
    # The same start, by the differential equations.
    solution: Solution
    expected_size: float
    first_cases: int
    r0: float
    # The chance of dying out in an endless population, at the first day's rates.
    theory: float
    # The equations' infections by their first peak, if that comes after the last day.
    size_at_peak: float = 0.0

    @property
    def ill(self) -> list[str]:
        return _ill(self.runs.model)

    @property
    def sizes(self) -> Array:
        """Infections in each run by the last day, with the first cases."""
        return self.runs.infections + self.first_cases

    @property
    def threshold(self) -> float:
        """Fewer infections than this is a small outbreak. Below R0 = 1, every outbreak is."""
        new = max(self.expected_size, self.size_at_peak) - self.first_cases
        return self.first_cases + math.ceil(_MINOR_SHARE * new) if self.r0 > 1 else math.inf

    @property
    def ended(self) -> NDArray[np.bool_]:
        return (self._cases_left == 0) & spreads(self.runs.model)

    @property
    def _cases_left(self) -> Array:
        model = self.runs.model
        infected = [model.compartments.index(name) for name in model.declaration.infected]
        return self.runs.table[:, -1, infected].sum(axis=1)

    @property
    def _settled(self) -> NDArray[np.bool_]:
        """Ended, or down to the last few cases with no new susceptible people for another wave."""
        model = self.runs.model
        refills = any(f.target in model.with_role("susceptible") for f in model.declaration.flows)
        return self._cases_left <= (0 if refills else LAST_CASES) * self.sizes

    @property
    def died_out(self) -> NDArray[np.bool_]:
        return np.logical_and(self.ended, self.sizes < self.threshold)

    @property
    def undecided(self) -> NDArray[np.bool_]:
        """Runs that are still going, and small enough to die out early yet."""
        return np.logical_and(~self.ended, self.sizes < self.threshold)

    def size_so_far(self) -> float:
        """The median on the last day of the runs that took off, or still may."""
        return self._median(self.sizes)

    def typical_size(self) -> float:
        """The median final size of the runs that took off; NaN while too many are still going."""
        least, most = self.size_so_far(), self._median(np.where(self._settled, self.sizes, np.inf))
        return least if most <= (1 + _KNOWN_WITHIN) * least else math.nan

    def _median(self, sizes: Array) -> float:
        if self.died_out.all() or math.isinf(self.threshold):
            return math.nan
        return float(np.median(sizes[~self.died_out]))

    def dying_out(self) -> tuple[float, float, float]:
        """The share of runs that died out early, and Wilson's 95% interval."""
        share, weight = float(self.died_out.mean()), 1.96**2 / len(self.sizes)
        centre, half = share + weight / 2, math.sqrt(weight * (share * (1 - share) + weight / 4))
        return share, max(centre - half, 0) / (1 + weight), (centre + half) / (1 + weight)


def experiment(
    model: Model,
    values: Mapping[str, float],
    *,
    population: int,
    first_cases: int,
    days: int,
    runs: int,
    seed: int = 0,
    method: Method = "auto",
) -> Experiment:
    state = introduce(model, population, first_cases)
    values = {**values, "population": float(state.sum())}
    made = simulate(model, days, values, runs=runs, seed=seed, initial=state, method=method)
    solution = solve(model, days, values, initial=state)
    if not spreads(model):
        return Experiment(made, solution, 0.0, 0, math.nan, math.nan)
    size, at_peak = first_cases + _infections(solution, days), 0.0
    number = r0(model, values)
    if number > 1 and _first_peak(solution) is None:
        whole = solve(model, max(days, _LONGEST_RISE), values, initial=state)
        at_peak = first_cases + _infections(whole, _first_peak(whole) or days)
    theory = extinction_probability(model, values, state)
    return Experiment(made, solution, size, first_cases, number, theory, at_peak)


def _infections(solution: Solution, days: int) -> float:
    incidence = solution.evaluate(_incidence(solution.model))[: days + 1, 0]
    return float(np.nansum(incidence[1:] + incidence[:-1]) / 2)


def _first_peak(solution: Solution) -> int | None:
    """The first day on which the infected stop rising from above their first number."""
    ill = summed(solution, _ill(solution.model))
    turns = np.flatnonzero((ill[:-1] > ill[0]) & (np.diff(ill) <= 0))
    return int(turns[0]) if len(turns) else None


def spreads(model: Model) -> bool:
    """Whether people are infected. Other models run from their declared state, scaled."""
    return model.has_r0 and bool(_ill(model))


def introduce(model: Model, population: int, first_cases: int) -> Array:
    """The declared population without infection, scaled to whole people, and the first cases."""
    require_compartments(model)
    declaration = model.declaration
    free = disease_free_state(model) if spreads(model) else model.initial
    people = [model.states.index(name) for name in structure.people(declaration)]
    # Rounding the running total keeps the sum exact.
    scaled = np.round(np.cumsum(free) * population / (free[people].sum() or 1))
    state = np.diff(scaled, prepend=0).astype(float)
    if not spreads(model):
        return state
    name = seeded_compartment(model)
    if source := structure.susceptible_for(declaration, name):
        if (available := state[model.states.index(source)]) <= first_cases:
            raise Refusal(
                "The first cases must be fewer than the {count:,.0f} people in `{name}`. "
                "Lower them, or raise the population.",
                count=available,
                name=source,
            )
        state[model.states.index(source)] -= first_cases
    state[model.states.index(name)] = first_cases
    return state


def seeded_compartment(model: Model) -> str:
    """Where the first cases go: the infectious compartment that the model starts fullest."""
    compartments = model.declaration.compartments
    return max(_ill(model), key=lambda n: (model.roles[n] != "exposed", compartments[n].initial))


def extinction_probability(model: Model, values: Mapping[str, float], state: Array) -> float:
    """From the multitype branching process that the flows become while cases are few.

    For SIR this is (1 / R0) ** cases. It is NaN if cases also arrive from outside.
    """
    infected, flows = model.declaration.infected, model.declaration.flows
    places, size = [model.states.index(name) for name in infected], len(infected)
    free = disease_free_state(model)
    free *= state.sum() / (free.sum() or 1)
    inputs = tabulate(model.slots, model.defaults | dict(values), None)
    at_rest = Solution(model, 0.0, inputs, free[None, None], False)
    arrivals = at_rest.evaluate(model.flow_rates)[0]
    if any(rate > 0 for flow, rate in zip(flows, arrivals, strict=True) if flow.target in infected):
        return math.nan
    per_case = at_rest.evaluate(_per_case(model))
    ends, moves, births = np.zeros(size), np.zeros((size, size)), np.zeros((size, size))
    for case, rates in enumerate(per_case.reshape(size, -1).clip(0)):
        for flow, rate in zip(flows, rates, strict=True):
            own = flow.source == infected[case]
            if flow.target in infected:
                (moves if own else births)[case, infected.index(flow.target)] += rate
            elif own:
                ends[case] += rate
    events = ends + moves.sum(axis=1) + births.sum(axis=1)
    if not np.isfinite(events).all():
        return math.nan
    # Newton's method from zero climbs to the smallest solution, which is the one wanted.
    chance = np.zeros(size)
    for _ in range(60):
        excess = ends + moves @ chance + chance * (births @ chance) - events * chance
        slope = moves + np.diag(births @ chance - events) + chance[:, None] * births
        chance = (chance - np.linalg.lstsq(slope, excess)[0]).clip(0, 1)
    return float(np.prod(chance ** state[places]))


def _ill(model: Model) -> list[str]:
    people = structure.people(model.declaration)
    return [name for name in model.declaration.infected if name in people]


@functools.lru_cache(maxsize=32)
def _per_case(model: Model) -> Program:
    infected = model.declaration.infected
    return model.compile([e for name in infected for e in differentiate(model.rates, {name: ONE})])


@functools.lru_cache(maxsize=32)
def _incidence(model: Model) -> Program:
    pairs = zip(model.declaration.flows, model.rates, strict=True)
    return model.compile([total(r for f, r in pairs if f.infection and f.target in _ill(model))])
