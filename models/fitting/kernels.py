"""The compiled core of a fit: predict, score, and descend.

SciPy's least_squares spends longer on one iteration than a solve with sensitivities takes, and
holds the GIL while it does, so the bounded Levenberg-Marquardt search is compiled too.
"""

import math
from typing import NamedTuple

import numpy as np

from marsad.data.arrays import Array, Indices
from marsad.models.engine.integrate import (
    FIRST_PIECE,
    NO,
    YES,
    Accuracy,
    call,
    evaluate_days,
    integrate,
    set_inputs,
)
from marsad.models.fitting.period_limits import UNLIMITED, Limits, overshoots, wall
from marsad.models.runtime.compiled import compiled, inlined

# Keeps the likelihood finite where the model expects no case at all.
SMALLEST_MEAN = 0.01


class Forward(NamedTuple):
    """From a point of the unit cube to the expected observations.

    Free value d sets slot `slot[d]` or, if `knot[d]` is not -1, that knot of the multiplier of the
    first varying slot. Any further varying slots are the weights of the directions in `weighted`.
    """

    # Addresses of the start, slope and observe programs: plain, then with sensitivities.
    programs: Indices
    states: int
    days: int
    first: float
    slots: Array
    slot: Indices
    knot: Indices
    low: Array
    high: Array
    breaks: Array
    varying: Indices
    multiplier: Array
    weighted: Indices
    accuracy: Accuracy
    # One for each series of the model: 1 if it is a daily count, to be summed.
    summed: Indices
    series: Indices
    after: Indices
    day: Indices


class Score(NamedTuple):
    """Weighted squares, or with `counts` a negative-binomial deviance; plus a prior.

    The prior is Gaussian, within the walls that `limits` puts around the model's periods.
    """

    counts: bool
    size: Array
    weight: Array
    precision: Array
    limits: Limits = UNLIMITED


@compiled
def predict(forward: Forward, point: Array, out: Array) -> bool:
    """Fill `out[:, 0]` with the expected observations, and further columns with their gradient."""
    f, blocks = forward, out.shape[1]
    slots, multiplier, scale = f.slots.copy(), f.multiplier.copy(), np.ones(len(point) + 1)
    for d in range(len(point)):
        if f.low[d] > 0:
            span = math.log(f.high[d] / f.low[d])
            value = f.low[d] * math.exp(span * point[d])
            scale[d + 1] = span * value
        else:
            scale[d + 1] = f.high[d] - f.low[d]
            value = f.low[d] + scale[d + 1] * point[d]
        if f.knot[d] < 0:
            slots[f.slot[d]] = value
        else:
            multiplier[f.knot[d]] = value
    varying = f.varying if blocks > 1 else f.varying[:1]
    levels = np.zeros((len(f.breaks), len(varying)))
    if len(varying):
        base = slots[varying[0]]
        for k in range(len(f.breaks)):
            levels[k, 0] = base * multiplier[k]
            for v in range(1, len(varying)):
                knot = f.knot[f.weighted[v - 1]]
                levels[k, v] = multiplier[k] if knot < 0 else base * (knot == k)
        set_inputs(slots, f.first, FIRST_PIECE, f.breaks, varying, levels)
    start, slope, observe = f.programs[3:] if blocks > 1 else f.programs[:3]
    states = np.empty((f.days, f.states * blocks))
    call(start, f.first, slots, slots, states)
    if not integrate(slope, f.first, slots, f.breaks, varying, levels, f.accuracy, states):
        return False
    width = len(f.summed)
    seen = np.empty((f.days, width * blocks))
    evaluate_days(observe, f.first, states, slots, f.breaks, varying, levels, seen)
    for column in range(width * blocks):
        if f.summed[column % width]:
            for day in range(1, f.days):
                seen[day, column] += seen[day - 1, column]
    for i in range(len(f.day)):
        for block in range(blocks):
            column = block * width + f.series[i]
            before = seen[f.after[i], column] if f.after[i] >= 0 else 0.0
            out[i, block] = scale[block] * (seen[f.day[i], column] - before)
    return True


@compiled
def cost(forward: Forward, score: Score, observed: Array, centre: Array, point: Array) -> float:
    expected = np.empty((len(observed), 1))
    if not predict(forward, point, expected):
        return math.inf
    total = 0.0
    for i in range(len(observed)):
        y, mean = observed[i], expected[i, 0]
        if score.counts:
            mean, size = (0.0 if mean < 0 else mean) + SMALLEST_MEAN, score.size[i]
            own = y * math.log(y / mean) if y > 0 else 0.0
            total += 2 * score.weight[i] * (own - (y + size) * math.log((y + size) / (mean + size)))
        else:
            total += score.weight[i] * (y - mean) ** 2
    for d in range(len(point)):
        total += score.precision[d] * (point[d] - centre[d]) ** 2
    for row in overshoots(score.limits, point, NO):
        total += wall(row[0])[0] ** 2
    return total if total < math.inf else math.inf


def costs(
    forward: Forward, score: Score, observed: Array, centre: Array, points: Array, out: Array
) -> None:
    """A descent of no steps, because every compiled way in adds seconds to the first start."""
    rows, centres = (np.tile(row, (len(points), 1)) for row in (observed, centre))
    descend_each(forward, score, rows, centres, np.ascontiguousarray(points), 0, 0.0, out)


@inlined
def _normal_equations(
    score: Score, observed: Array, expected: Array, gradient: Array, curvature: Array
) -> None:
    """Half the gradient of the misfit, and half its expected curvature."""
    m = len(gradient)
    gradient.fill(0.0)
    curvature.fill(0.0)
    for i in range(len(observed)):
        mean, weight = expected[i, 0], score.weight[i]
        if score.counts:
            mean = max(mean, 0.0) + SMALLEST_MEAN
            weight /= mean + mean * mean / score.size[i]
        for a in range(m):
            pull = weight * expected[i, a + 1]
            gradient[a] += pull * (mean - observed[i])
            for b in range(a + 1):
                curvature[a, b] += pull * expected[i, b + 1]


@inlined
def _damped_step(point: Array, gradient: Array, curvature: Array, damping: float) -> Array:
    """The next point, by Cholesky. A value that would cross a bound stops on it."""
    m = len(point)
    step, held, factor = np.zeros(m), np.zeros(m), np.zeros((m, m))
    for a in range(m):
        held[a] = (point[a] <= 0 and gradient[a] > 0) or (point[a] >= 1 and gradient[a] < 0)
    for _ in range(m):
        for a in range(m):
            if held[a]:
                continue
            right = -gradient[a]
            for b in range(m):
                if held[b]:
                    right -= curvature[max(a, b), min(a, b)] * step[b]
                elif b <= a:
                    value = curvature[a, b] + (damping if a == b else 0.0)
                    for k in range(b):
                        value -= (1 - held[k]) * factor[a, k] * factor[b, k]
                    factor[a, b] = math.sqrt(max(value, 1e-300)) if a == b else value / factor[b, b]
                    if b < a:
                        right -= factor[a, b] * step[b]
            step[a] = right / factor[a, a]
        for a in range(m - 1, -1, -1):
            if not held[a]:
                for b in range(a + 1, m):
                    step[a] -= (1 - held[b]) * factor[b, a] * step[b]
                step[a] /= factor[a, a]
        blocked, reach = -1, 1.0
        for a in range(m):
            room = 1 - point[a] if step[a] > 0 else -point[a]
            if not held[a] and abs(room) < reach * abs(step[a]):
                blocked, reach = a, room / step[a]
        if blocked < 0:
            break
        held[blocked] = 1.0
        step[blocked] = 1 - point[blocked] if step[blocked] > 0 else -point[blocked]
    for a in range(m):
        step[a] = min(max(point[a] + step[a], 0.0), 1.0)
    return step


@inlined
def descend(
    forward: Forward,
    score: Score,
    observed: Array,
    centre: Array,
    point: Array,
    iterations: int,
    tolerance: float,
) -> float:
    """Move `point` downhill until a step gains under `tolerance` of the cost; return the cost."""
    m = len(point)
    expected, gradient, curvature = np.empty((len(observed), m + 1)), np.empty(m), np.empty((m, m))
    best, damping, stalls = cost(forward, score, observed, centre, point), -1.0, 0
    for _ in range(iterations if m and best < math.inf else 0):
        if not predict(forward, point, expected):
            break
        _normal_equations(score, observed, expected, gradient, curvature)
        for a in range(m):
            gradient[a] += score.precision[a] * (point[a] - centre[a])
            curvature[a, a] += score.precision[a]
        for row in overshoots(score.limits, point, YES):
            residual, slope = wall(row[0])
            for a in range(len(row) - 1):
                gradient[a] += residual * slope * row[1 + a]
                for b in range(a + 1):
                    curvature[a, b] += slope * slope * row[1 + a] * row[1 + b]
        if damping < 0:
            damping = 0.1 * best + 1e-12
        gain = 0.0
        for attempt in range(12):
            trial = _damped_step(point, gradient, curvature, damping)
            value = cost(forward, score, observed, centre, trial)
            if value < best:
                gain, best = best - value, value
                for a in range(m):
                    point[a] = trial[a]
                damping /= 4 if attempt == 0 else 1
                break
            damping *= 3 + attempt
        stalls = stalls + 1 if gain < tolerance * best else 0
        if stalls == 3 or gain == 0:
            break
    return best


@compiled
def descend_each(
    forward: Forward,
    score: Score,
    observed: Array,
    centres: Array,
    points: Array,
    iterations: int,
    tolerance: float,
    out: Array,
) -> None:
    """Descend from each point, against its own row of observations and prior centres."""
    for k in range(len(points)):
        out[k] = descend(forward, score, observed[k], centres[k], points[k], iterations, tolerance)
