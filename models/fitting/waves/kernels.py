"""The loops over segments. Their work a segment is fixed, so a fit is linear in time."""

from typing import Any, NamedTuple

import numpy as np

from marsad.data.arrays import Array, Indices
from marsad.models.engine.integrate import Accuracy, evaluate_days, integrate
from marsad.models.runtime.compiled import compiled

# People are compared as log(people + FEW), in which an outbreak is nearly linear.
FEW = 1e-3


class Course(NamedTuple):
    """What every run over the window shares."""

    slope: int
    observe: int
    first: float
    knots: Indices
    # The slots that change between knots.
    varying: Indices
    accuracy: Accuracy
    # For each fitted series: its place among the observed, and 1 if it is a running total.
    columns: Indices
    running: Array
    observed: int
    exposure: Array
    closes: Any


@compiled
def advance(
    course: Course,
    segment: int,
    slots: Array,
    levels: Array,
    state: Array,
    pending: Array,
    expected: Array,
    blocks: int,
) -> bool:
    """Move `state` and the counts not yet reported over a segment, and fill its `expected` days.

    `pending` is blocks by series: the counts, and then their derivatives if the system has any.
    """
    first, days = course.knots[segment], course.knots[segment + 1] - course.knots[segment]
    t, breaks = course.first + first, np.empty(2)
    breaks[0], breaks[1] = t, t + days
    states, seen = np.empty((days + 1, len(state))), np.empty((days + 1, blocks * course.observed))
    for i in range(len(state)):
        states[0, i] = state[i]
    if not integrate(
        course.slope, t, slots, breaks, course.varying, levels, course.accuracy, states
    ):
        return False
    evaluate_days(course.observe, t, states, slots, breaks, course.varying, levels, seen)
    for i in range(len(state)):
        state[i] = states[days, i]
    for day in range(1, days + 1):
        for series in range(len(course.columns)):
            for block in range(len(pending)):
                if block < blocks:
                    column = block * course.observed + course.columns[series]
                    new = seen[day, column] - course.running[series] * seen[day - 1, column]
                    pending[block, series] += course.exposure[first + day, series] * new
                expected[first + day, series, block] = pending[block, series]
                if course.closes[first + day, series]:
                    pending[block, series] = 0.0
    return True


@compiled
def steer(
    course: Course,
    slots: Array,
    ranges: Array,
    guide: Array,
    gains: Array,
    pushes: Array,
    people: Array,
    path: Array,
    expected: Array,
) -> bool:
    """Run from `people[0]` and `path[0]`, correcting each step for the distance from `guide`.

    A row of `path` is log people, log pending counts, the free parameters (varying ones first)
    and the last step of each varying one.
    """
    count, series, varying = people.shape[1], len(course.columns), len(course.varying)
    level, step = count + series, path.shape[1] - varying
    pending, levels = np.zeros((1, series)), np.empty((2, varying))
    for segment in range(len(pushes)):
        here, there = path[segment], path[segment + 1]
        for i in range(level, step):
            there[i] = here[i]
        for v in range(varying):
            move = pushes[segment, v]
            for i in range(len(here)):
                move += gains[segment, v, i] * (here[i] - guide[segment, i])
            there[step + v] = min(max(move, -3.0), 3.0)
            there[level + v] += there[step + v]
            for end in range(2):
                share = 1 / (1 + np.exp(-path[segment + end, level + v]))
                levels[end, v] = ranges[0, v] + (ranges[1, v] - ranges[0, v]) * share
        state = people[segment + 1]
        for i in range(count):
            state[i] = people[segment, i]
        if not advance(course, segment, slots, levels, state, pending, expected, len(pending)):
            return False
        for i in range(count):
            there[i] = np.log(max(state[i], 0.0) + FEW)
        for i in range(series):
            there[count + i] = np.log(max(pending[0, i], 0.0) + FEW)
    return True
