"""A model run by chance: whole people, moved by flows that fire at random.

One loop serves both methods. A flow is either fired one event at a time (Gillespie, 1977) or
leapt with a Poisson count at its midpoint rate. Leaping keeps exact every flow that touches a small
compartment, so it neither empties one too far nor blurs the chance of dying out.
"""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from marsad.data.arrays import Array, Indices
from marsad.data.messages import Refusal
from marsad.models.engine import structure
from marsad.models.engine.check import distinct_nodes
from marsad.models.engine.inputs import Timelines, Values, tabulate
from marsad.models.engine.integrate import call, piece_at, set_inputs
from marsad.models.engine.model import Model
from marsad.models.engine.solve import in_parallel
from marsad.models.runtime.compiled import compiled

Method = Literal["auto", "exact", "leap"]

EXACT_UP_TO = 5000
_MOST_EXACT_EVENTS = 20_000
MAX_RUNS = 100_000
MAX_NUMBERS = 12_000_000
# In arithmetic operations, roughly; a few seconds of one core.
MAX_WORK = 8e9
# A compartment with fewer people than this is followed event by event.
_FEW = 50.0
# The share of a compartment that may come or go in one leap.
_TURNOVER = 0.1
# Days over which a rate that changes is taken as a straight line.
_LONGEST_LEAP, _LONGEST_IF_TIMED = 0.5, 0.125
_COSTLY = ("^", "exp", "log", "sin", "cos")
_TOO_MUCH_WORK, _BLOWN_UP = -1, -2


class _Network(NamedTuple):
    rates: int
    # Compartments by flow; the index after the last stands for outside.
    sources: Indices
    targets: Indices
    infects: Array
    timed: bool
    few: float
    most_steps: float


@dataclass(frozen=True, eq=False)
class Runs:
    model: Model
    exact: bool
    # (runs, days + 1, compartments), in whole people.
    table: Array
    # How many people each run infected, besides the first cases.
    infections: Array

    @property
    def compartments(self) -> dict[str, Array]:
        return {name: self.table[..., i] for i, name in enumerate(self.model.compartments)}


def simulate(
    model: Model,
    days: int,
    values: Values | None = None,
    *,
    runs: int = 100,
    seed: int = 0,
    initial: Array | None = None,
    method: Method = "auto",
    timelines: Timelines | None = None,
) -> Runs:
    """Runs from `initial`, or the declared state. A run depends on the seed and its number only."""
    require_compartments(model)
    size = len(model.compartments)
    if not (1 <= runs <= MAX_RUNS and days >= 0 and runs * (days + 1) * size <= MAX_NUMBERS):
        raise Refusal("That is too much to compute at once; ask for fewer days or fewer runs.")
    start = np.round(np.asarray(model.initial if initial is None else initial, float)[:size])
    values = model.defaults | {"population": float(start.sum())} | dict(values or {})
    slots, breaks, varying, levels = tabulate(model.slots, values, timelines)
    exact = method == "exact" or (method == "auto" and _is_small(model, start, slots[0], days))
    network = _network(model, exact, bool(timelines), runs)
    seeds = np.random.SeedSequence(seed).generate_state(runs).astype(np.int64)
    table, infections = np.empty((runs, days + 1, size)), np.zeros(runs)
    table[:, 0] = start
    faults: list[int] = []

    def run_part(part: slice) -> None:
        for run in range(runs)[part]:
            if faults:
                return
            own = run % len(slots)
            inputs = slots[own].copy(), breaks, varying, levels[own]
            fault, infections[run] = _run(network, seeds[run], *inputs, table[run])
            faults.extend([fault] if fault else [])

    in_parallel(run_part, runs, smallest=50)
    if faults:
        raise _failure(model, faults[0], exact)
    return Runs(model, exact, table, infections)


def require_compartments(model: Model) -> None:
    if not model.compartments:
        raise Refusal(
            "{model} is a growth curve, with no people to move by chance. "
            "Choose a compartment model such as SIR.",
            model=model.name,
        )


def _is_small(model: Model, start: Array, slots: Array, days: int) -> bool:
    """Few people can still make many events, where births and deaths are quick."""
    rates = np.empty(len(model.rates))
    model.flow_rates.call(0.0, start.ctypes.data, slots.ctypes.data, rates.ctypes.data)
    return bool(start.sum() <= EXACT_UP_TO and days * rates.sum() <= _MOST_EXACT_EVENTS)


def _network(model: Model, exact: bool, has_timelines: bool, runs: int) -> _Network:
    flows, people = model.declaration.flows, structure.people(model.declaration)
    places = [*model.compartments, None]
    costs = (20 if node.kind in _COSTLY else 1 for node in distinct_nodes(model.rates))
    step_cost = 30 + 4 * (len(flows) + len(places)) + sum(costs)
    return _Network(
        model.flow_rates.address,
        np.array([places.index(flow.source) for flow in flows], dtype=np.int64),
        np.array([places.index(flow.target) for flow in flows], dtype=np.int64),
        np.array([flow.infection and flow.target in people for flow in flows], dtype=float),
        has_timelines or any("t" in rate.names for rate in model.rates),
        np.inf if exact else _FEW,
        MAX_WORK / step_cost / runs,
    )


def _failure(model: Model, fault: int, exact: bool) -> Refusal:
    if fault == _TOO_MUCH_WORK and exact:
        return Refusal(
            "There are too many events to follow one by one. Use tau-leaping, or ask for fewer "
            "runs or people."
        )
    if fault == _TOO_MUCH_WORK:
        return Refusal(
            "These runs take too many steps. Ask for fewer runs or days, or lower a rate."
        )
    if fault == _BLOWN_UP:
        return Refusal("A compartment grows without limit. Lower a rate, or run fewer days.")
    return Refusal(
        "The rate `{rate}` becomes negative or undefined, so it cannot be a chance. Change it, or "
        "the values in it.",
        rate=model.declaration.flows[fault - 1].rate[:120],
    )


@compiled
def _run(
    network: _Network,
    seed: int,
    slots: Array,
    breaks: Array,
    varying: Indices,
    levels: Array,
    out: Array,
) -> tuple[int, float]:
    """Fill `out` from its first row. Gives 0 or the fault (a flow's number), and the infections."""
    np.random.seed(seed)
    program, sources, targets, infects, timed, few, most_steps = network
    outside, count = out.shape[1], len(sources)
    people, midway, turnover = np.empty(outside + 1), np.empty(outside + 1), np.empty(outside + 1)
    rates, halfway, leapt = np.empty(count), np.empty(count), np.zeros(count, np.bool_)
    for i in range(outside):
        people[i] = out[0, i]
    people[outside] = np.inf
    t, day, piece, steps, infections = 0.0, 1, 0, 0, 0.0
    while day < len(out):
        piece = piece_at(t, piece, breaks)
        if len(varying):
            set_inputs(slots, t, piece, breaks, varying, levels)
        call(program, t, people, slots, rates)
        leaps, hazard = 0, 0.0
        for f in range(count):
            if people[sources[f]] < 1:
                rates[f] = 0.0
            if not -1e-9 < rates[f] < np.inf:
                return f + 1, 0.0
            leapt[f] = rates[f] > 0 and min(people[sources[f]], people[targets[f]]) >= few
            leaps += leapt[f]
            hazard += 0.0 if leapt[f] else rates[f]
        steps += 1 + 2 * leaps
        if steps > most_steps:
            return _TOO_MUCH_WORK, 0.0

        stop = min(breaks[piece], float(day)) if piece < len(breaks) else float(day)
        span = min(stop - t, _LONGEST_IF_TIMED) if timed else stop - t
        if leaps:
            span = min(span, _LONGEST_LEAP)
            turnover[:] = 0.0
            for f in range(count):
                if leapt[f]:
                    turnover[sources[f]] += rates[f]
                    turnover[targets[f]] += rates[f]
            for i in range(outside):
                if people[i] > 1e15:
                    return _BLOWN_UP, 0.0
                if turnover[i] > 0:
                    span = min(span, _TURNOVER * people[i] / turnover[i])

        # Each rate is a line through its values now and halfway; `growth` is the hazard's slope.
        growth, changing = 0.0, timed or leaps > 0
        if changing:
            for i in range(outside):
                midway[i] = people[i]
            for f in range(count):
                if leapt[f]:
                    midway[sources[f]] -= 0.5 * span * rates[f]
                    midway[targets[f]] += 0.5 * span * rates[f]
            if len(varying):
                set_inputs(slots, t + 0.5 * span, piece, breaks, varying, levels)
            call(program, t + 0.5 * span, midway, slots, halfway)
            for f in range(count):
                if people[sources[f]] < 1:
                    halfway[f] = 0.0
                if not abs(halfway[f]) < np.inf:
                    return f + 1, 0.0
                growth += 0.0 if leapt[f] else (halfway[f] - rates[f]) / (0.5 * span)

        # The next single event comes when the integrated hazard reaches an exponential draw.
        needed = -np.log(1.0 - np.random.random())
        root = hazard * hazard + 2 * growth * needed
        wait = 2 * needed / (hazard + np.sqrt(root)) if root > 0 else np.inf
        step = min(wait, span)
        if changing:
            hazard = 0.0
            for f in range(count):
                change = (halfway[f] - rates[f]) * step / span
                if leapt[f]:
                    mean = min(max(rates[f] + change, 0.0) * step, 1e17)
                    moved = min(float(np.random.poisson(mean)), people[sources[f]])
                    people[sources[f]] -= moved
                    people[targets[f]] += moved
                    infections += infects[f] * moved
                else:
                    rates[f] = max(rates[f] + 2 * change, 0.0)
                    hazard += rates[f]
        if wait < span:
            pick = hazard * np.random.random()
            for f in range(count):
                pick -= 0.0 if leapt[f] else rates[f]
                if pick < 0:
                    if people[sources[f]] >= 1:
                        people[sources[f]] -= 1
                        people[targets[f]] += 1
                        infections += infects[f]
                    break

        t = stop if t + step >= stop - 1e-12 else t + step
        if t == day:
            for i in range(outside):
                out[day, i] = people[i]
            day += 1
    return 0, infections
