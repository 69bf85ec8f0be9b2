"""Keeps a fit's latent period, infectious period and generation time within given days.

The periods depend on several rates at once, so no bounds on single parameters can hold them. The
limits are a wall in the objective instead, and a search starts from points moved inside it.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from marsad.data.arrays import Array, Indices
from marsad.models.engine.declaration import Parameter
from marsad.models.engine.integrate import YES
from marsad.models.engine.model import Model
from marsad.models.engine.periods import Stages, periods_at, stages_of
from marsad.models.runtime.compiled import compiled

# The least and most days for each of `Periods`' fields; None leaves one free.
Ranges = tuple[tuple[float, float] | None, ...]
# The wall is soft, so it stands this far inside the range, as a logarithm.
_MARGIN = 0.05
_SOFTNESS = 0.02
_STEP = 1e-6


class Limits(NamedTuple):
    """Free value d sets slot `slot[d]`, from `low[d]` to `high[d]`; further values set none."""

    stages: Stages
    time: float
    slots: Array
    slot: Indices
    low: Array
    high: Array
    # Logarithms of days. Empty if nothing is limited.
    least: Array
    most: Array


_NONE = np.empty(0)
UNLIMITED = Limits(
    Stages(0, _NONE, _NONE, _NONE, 1.0), 0.0, _NONE, np.empty(0, np.int64), *[_NONE] * 4
)


def limits_for(
    model: Model,
    time: float,
    slots: Array,
    names: Sequence[str],
    parameters: Sequence[Parameter],
    ranges: Ranges,
) -> Limits:
    """`slots` is shared, not copied. Keep `stages_of(model)` for as long as the result is used."""
    ends = np.array([np.log(span) if span else (-np.inf, np.inf) for span in ranges])
    margin = np.minimum(_MARGIN, (ends[:, 1] - ends[:, 0]) / 2)
    return Limits(
        stages_of(model)[0],
        time,
        slots,
        np.array([model.slots.index(name) for name in names], np.int64),
        np.array([parameter.range[0] for parameter in parameters], float),
        np.array([parameter.range[1] for parameter in parameters], float),
        ends[:, 0] + margin,
        ends[:, 1] - margin,
    )


@compiled
def overshoots(limits: Limits, point: Array, slopes: bool) -> Array:
    """A row a period: its logarithm's distance beyond the limits, then that distance's gradient."""
    moved = len(limits.slot) if slopes else 0
    out, found = np.zeros((len(limits.least), 1 + moved)), np.empty(3)
    if not len(limits.least):
        return out
    slots, here = limits.slots.copy(), np.empty(3)
    for nudged in range(-1, moved):
        for d in range(len(limits.slot)):
            low, high = limits.low[d], limits.high[d]
            place = point[d] + (_STEP if d == nudged else 0.0)
            value = (
                low * math.exp(math.log(high / low) * place)
                if low > 0
                else low + (high - low) * place
            )
            slots[limits.slot[d]] = value
        periods_at(limits.stages, limits.time, slots, found)
        outside = False
        for p in range(3):
            if nudged < 0 and 0 < found[p] < math.inf:
                here[p] = math.log(found[p])
                out[p, 0] = here[p] - min(max(here[p], limits.least[p]), limits.most[p])
            elif out[p, 0] != 0 and 0 < found[p] < math.inf:
                out[p, 1 + nudged] = (math.log(found[p]) - here[p]) / _STEP
            outside = outside or out[p, 0] != 0
        if not outside:
            break
    return out


@compiled
def wall(overshoot: float) -> tuple[float, float]:
    """The residual whose square is the cost of an overshoot, and its slope."""
    depth = overshoot / _SOFTNESS
    return depth + depth * depth * depth / 4, (1 + 0.75 * depth * depth) / _SOFTNESS


@compiled
def move_inside(limits: Limits, points: Array) -> None:
    """Step each row straight towards the limit that it breaks most, until it breaks none."""
    for index in range(len(points)):
        point = points[index]
        for _ in range(60):
            found, worst = overshoots(limits, point, YES), 0
            for p in range(3):
                worst = p if abs(found[p, 0]) > abs(found[worst, 0]) else worst
            row, norm = found[worst], 0.0
            for d in range(len(limits.slot)):
                if point[d] == (0.0 if row[0] * row[1 + d] > 0 else 1.0):
                    row[1 + d] = 0.0
                norm += row[1 + d] * row[1 + d]
            if abs(row[0]) < 1e-3 or norm < 1e-6:
                break
            for d in range(len(limits.slot)):
                step = min(max(row[0] * row[1 + d] / norm, -0.2), 0.2)
                point[d] = min(max(point[d] - step, 0.0), 1.0)
