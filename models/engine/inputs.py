"""The values that drive one run or many: constants, and timelines for those that change."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from marsad.data.arrays import Array, Indices

Values = Mapping[str, float | Array]


class Timeline(NamedTuple):
    """Straight lines between points, level outside them. A time given twice is a step.

    `values` has one value a time, or a row of them for each run.
    """

    times: Array
    values: Array

    def at(self, t: Array, *, just_before: bool = False) -> Array:
        piece = np.searchsorted(self.times, t, side="left" if just_before else "right")
        low, high = np.maximum(piece - 1, 0), np.minimum(piece, len(self.times) - 1)
        span = self.times[high] - self.times[low]
        share = np.divide(t - self.times[low], span, out=np.zeros(len(t)), where=span > 0)
        return self.values[..., low] + share * (self.values[..., high] - self.values[..., low])


Timelines = Mapping[str, Timeline]


class Inputs(NamedTuple):
    """As the integrator takes them: `levels[run, k]` are the varying slots at `breaks[k]`."""

    slots: Array
    breaks: Array
    varying: Indices
    levels: Array

    def runs(self, which: slice) -> "Inputs":
        return Inputs(self.slots[which], self.breaks, self.varying, self.levels[which])


_NO_BREAKS, _NONE_VARYING = np.empty(0), np.empty(0, dtype=np.int64)


def tabulate(slot_names: Sequence[str], values: Values, timelines: Timelines | None) -> Inputs:
    """Arrays among the values, and rows in the timelines, make as many runs."""
    columns = [values[name] for name in slot_names]
    if not timelines and not any(isinstance(column, np.ndarray) for column in columns):
        slots = np.array([columns], dtype=float)
        return Inputs(slots, _NO_BREAKS, _NONE_VARYING, np.empty((1, 0, 0)))
    timelines = timelines or {}
    shapes = [*map(np.shape, columns), *(line.values.shape[:-1] for line in timelines.values())]
    (runs,) = np.broadcast_shapes((1,), *shapes)
    slots = np.empty((runs, len(columns)))
    for index, column in enumerate(columns):
        slots[:, index] = column
    times = np.unique(np.concatenate([_NO_BREAKS, *(line.times for line in timelines.values())]))
    levels = np.empty((runs, 2 * len(times), len(timelines)))
    for index, line in enumerate(timelines.values()):
        levels[:, 0::2, index] = line.at(times, just_before=True)
        levels[:, 1::2, index] = line.at(times)
    varying = np.array([slot_names.index(name) for name in timelines], dtype=np.int64)
    return Inputs(slots, np.repeat(times, 2), varying, levels)
