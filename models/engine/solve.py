"""Running a model, once or for many parameter sets."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from marsad.data.arrays import Array
from marsad.data.messages import Refusal
from marsad.models.engine.generate import Program
from marsad.models.engine.inputs import Inputs, Timelines, Values, tabulate
from marsad.models.engine.integrate import evaluate_runs, integrate_runs, settle
from marsad.models.engine.model import Model
from marsad.models.engine.stiff import integrate_stiff

MAX_DAYS = 36_500
MAX_NUMBERS = 60_000_000
_CORES = min(os.cpu_count() or 1, 8)
_BLOWN_UP = -1


@dataclass(frozen=True, eq=False)
class Solution:
    """A value a day from time `first`. With many runs, every array has a leading axis of runs."""

    model: Model
    first: float
    inputs: Inputs
    # Always (runs, days + 1, states).
    table: Array
    many: bool

    @property
    def states(self) -> Array:
        """Days by states; `states[..., day, :]` continues the run as `solve`'s `initial`."""
        return self.table if self.many else self.table[0]

    @cached_property
    def compartments(self) -> dict[str, Array]:
        return {name: self.states[..., i] for i, name in enumerate(self.model.compartments)}

    @cached_property
    def series(self) -> dict[str, Array]:
        """What would be reported: cumulative cases, recovered and deaths; active; hospitalised."""
        values = self.evaluate(self.model.system.observe)
        series = {name: values[..., i] for i, name in enumerate(self.model.observed)}
        if (new := series.pop("new_cases", None)) is not None:
            before = self.inputs.slots[:, [self.model.slots.index("first_cases")]]
            series["cases"] = (
                np.cumsum(new, axis=-1) - new[..., :1] + (before if self.many else before[0])
            )
        return series

    def evaluate(self, program: Program) -> Array:
        """A Program's outputs on every day."""
        values = np.empty((*self.table.shape[:2], program.width))
        evaluate_runs(program.address, self.first, self.table, *self.inputs, values)
        return values if self.many else values[0]


def solve(
    model: Model,
    days: int,
    values: Values | None = None,
    *,
    initial: Array | None = None,
    first: float = 0.0,
    timelines: Timelines | None = None,
    from_reports: bool = False,
) -> Solution:
    """Run for `days` days from time `first`, with `values` in place of the declared defaults.

    The first state is `initial` if given, the model's `start` rules if `from_reports`, and else
    the declared one. Arrays among the values make many runs; one of those that blows up or goes
    negative is all NaN, where a single run is refused.
    """
    values = model.defaults | dict(values or {})
    inputs = tabulate(model.slots, values, timelines)
    runs = len(inputs.slots)
    many = runs > 1 or any(isinstance(v, np.ndarray) and v.ndim for v in values.values())
    if not 0 <= days <= MAX_DAYS or runs * days * len(model.states) > MAX_NUMBERS:
        raise Refusal("That is too much to compute at once; ask for fewer days or fewer runs.")
    first = float(first)
    table = np.empty((runs, days + 1, len(model.states)))
    if from_reports and initial is None:
        initial = np.empty((runs, 1, len(model.states)))
        evaluate_runs(model.system.start.address, first, table, *inputs, initial)
        initial = initial[:, 0]
    table[:, 0] = model.initial if initial is None else initial
    accuracy = model.accuracy_when(resurgent=True) if timelines else model.accuracy
    slope = model.system.slope
    verdicts = np.empty(runs, dtype=np.int64)

    def integrate_part(part: slice) -> None:
        integrate_runs(
            slope.address, first, *inputs.runs(part), accuracy, table[part], verdicts[part]
        )

    in_parallel(integrate_part, runs, smallest=32)
    for run in verdicts.nonzero()[0]:
        if verdicts[run] == _BLOWN_UP and integrate_stiff(
            slope, first, inputs.runs(slice(run, run + 1)), accuracy, table[run]
        ):
            verdicts[run] = settle(table[run])
        if verdicts[run] and not many:
            raise _failure(model, verdicts[run])
        if verdicts[run]:
            table[run] = np.nan
    return Solution(model, first, inputs, table, many)


def flow_rates_with(model: Model, values: Values) -> Array:
    """Each flow with one person in every compartment, to see what a parameter acts on."""
    inputs = tabulate(model.slots, model.defaults | dict(values), None)
    everyone = Solution(model, 10.0, inputs, np.ones((1, 1, len(model.states))), many=False)
    return everyone.evaluate(model.flow_rates)[0]


def in_parallel(work: Callable[[slice], None], count: int, smallest: int) -> None:
    """Share `count` items of compiled work, which holds no GIL, among the cores."""
    size = max(smallest, -(-count // (4 * _CORES)))
    if count <= size:
        work(slice(0, count))
        return
    with ThreadPoolExecutor(_CORES) as pool:
        list(pool.map(work, [slice(low, low + size) for low in range(0, count, size)]))


def _failure(model: Model, verdict: int) -> Refusal:
    if verdict == _BLOWN_UP:
        return Refusal(
            "The model blows up with these values: a rate becomes infinite or undefined. "
            "Check for a division by zero or growth without limit, or run fewer days."
        )
    return Refusal(
        "`{name}` goes negative with these values. Every flow out of a compartment should be "
        "proportional to it, and no rate should be negative.",
        name=model.states[verdict - 1],
    )
