"""The one adaptive integrator (Dormand-Prince 5(4)), compiled once for every model."""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from marsad.data.arrays import Array, Indices
from marsad.models.runtime.compiled import compiled

# Not literals, for which Numba would compile each function that takes them a second time.
FIRST_PIECE: Any = np.int64(0)
YES: Any = np.bool_(True)
NO: Any = np.bool_(False)


class Accuracy(NamedTuple):
    """A state's error is held under `relative * (|state| + peak_share * its peak + floor)`."""

    relative: float
    peak_share: Array
    floor: Array
    # In days.
    longest_step: float = 30.0


@intrinsic
def call(_typing: Any, address: Any, t: Any, state: Any, slots: Any, out: Any) -> Any:
    """Call a Program by address, so that no code that uses it depends on the model."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        pointers = [
            context.make_array(kind)(context, builder, array).data
            for kind, array in zip(signature.args[2:], arguments[2:], strict=True)
        ]
        kind = ir.FunctionType(ir.VoidType(), [ir.DoubleType(), *(p.type for p in pointers)])
        builder.call(builder.inttoptr(arguments[0], kind.as_pointer()), [arguments[1], *pointers])

    return types.void(types.int64, types.float64, state, slots, out), generate


@compiled
def set_inputs(
    slots: Array, t: float, piece: int, breaks: Array, varying: Indices, levels: Array
) -> None:
    """Set the varying slots for time `t`, which lies between breaks `piece - 1` and `piece`."""
    low, high = max(piece - 1, 0), min(piece, len(breaks) - 1)
    share = (t - breaks[low]) / (breaks[high] - breaks[low]) if high > low else 0.0
    for v in range(len(varying)):
        slots[varying[v]] = levels[low, v] + share * (levels[high, v] - levels[low, v])


@compiled
def piece_at(t: float, piece: int, breaks: Array) -> int:
    while piece < len(breaks) and breaks[piece] <= t:
        piece += 1
    return piece


@compiled
def integrate(
    slope: int,
    first: float,
    slots: Array,
    breaks: Array,
    varying: Indices,
    levels: Array,
    accuracy: Accuracy,
    out: Array,
) -> bool:
    """Fill `out`, a row a day, from `out[0]` at time `first`. False if the system is too stiff.

    Steps land on every break. Only the states that `accuracy` covers steer the step, so
    sensitivities, which follow them, are the exact derivatives of the computed solution.
    """
    days, n = out.shape[0] - 1, out.shape[1]
    if n == 0:
        return True
    relative, peak_share, floor, longest_step = accuracy
    y, new, peak = np.empty(n), np.empty(n), np.zeros(n)
    k1, k2, k3, k4 = np.empty(n), np.empty(n), np.empty(n), np.empty(n)
    k5, k6, k7 = np.empty(n), np.empty(n), np.empty(n)
    for i in range(n):
        y[i] = out[0, i]
    t, last, wanted = first, first + days, 0.05
    row, steps, piece, fresh, varies = 1, 0, FIRST_PIECE, True, len(varying) > 0
    while t < last:
        if fresh:
            piece = piece_at(t, piece, breaks)
            if varies:
                set_inputs(slots, t, piece, breaks, varying, levels)
            call(slope, t, y, slots, k1)
            fresh = False
        steps += 1
        if steps > 1000 + 40 * (t - first) + 20 * piece:
            return False
        stop = min(breaks[piece], last) if piece < len(breaks) else last
        lands = t + 1.01 * wanted >= stop
        h = stop - t if lands else wanted
        end = stop if lands else t + h

        for i in range(n):
            new[i] = y[i] + h * (k1[i] * (1 / 5))
        if varies:
            set_inputs(slots, t + h / 5, piece, breaks, varying, levels)
        call(slope, t + h / 5, new, slots, k2)
        for i in range(n):
            new[i] = y[i] + h * (3 / 40 * k1[i] + 9 / 40 * k2[i])
        if varies:
            set_inputs(slots, t + 0.3 * h, piece, breaks, varying, levels)
        call(slope, t + 0.3 * h, new, slots, k3)
        for i in range(n):
            new[i] = y[i] + h * (44 / 45 * k1[i] - 56 / 15 * k2[i] + 32 / 9 * k3[i])
        if varies:
            set_inputs(slots, t + 0.8 * h, piece, breaks, varying, levels)
        call(slope, t + 0.8 * h, new, slots, k4)
        for i in range(n):
            new[i] = y[i] + h * (
                19372 / 6561 * k1[i] - 25360 / 2187 * k2[i] + 64448 / 6561 * k3[i]
                - 212 / 729 * k4[i]
            )  # fmt: skip
        if varies:
            set_inputs(slots, t + 8 / 9 * h, piece, breaks, varying, levels)
        call(slope, t + 8 / 9 * h, new, slots, k5)
        for i in range(n):
            new[i] = y[i] + h * (
                9017 / 3168 * k1[i] - 355 / 33 * k2[i] + 46732 / 5247 * k3[i]
                + 49 / 176 * k4[i] - 5103 / 18656 * k5[i]
            )  # fmt: skip
        if varies:
            set_inputs(slots, end, piece, breaks, varying, levels)
        call(slope, end, new, slots, k6)
        for i in range(n):
            new[i] = y[i] + h * (
                35 / 384 * k1[i] + 500 / 1113 * k3[i] + 125 / 192 * k4[i]
                - 2187 / 6784 * k5[i] + 11 / 84 * k6[i]
            )  # fmt: skip
        call(slope, end, new, slots, k7)

        squares = 0.0
        for i in range(len(floor)):
            miss = (
                71 / 57600 * k1[i] - 71 / 16695 * k3[i] + 71 / 1920 * k4[i]
                - 17253 / 339200 * k5[i] + 22 / 525 * k6[i] - 1 / 40 * k7[i]
            )  # fmt: skip
            size = max(abs(y[i]), abs(new[i])) + peak_share[i] * peak[i] + floor[i]
            squares += (miss / size) ** 2
        error = squares * (h / relative) ** 2
        if not error <= 1.0:
            wanted = h * (max(0.2, 0.85 * error**-0.1) if error < 1e30 else 0.2)
            continue

        if first + row <= end:
            # The method's own interpolant gives the days inside the step; spent stages hold it.
            for i in range(n):
                k6[i] = h * (
                    -12715105075 / 11282082432 * k1[i] + 87487479700 / 32700410799 * k3[i]
                    - 10690763975 / 1880347072 * k4[i] + 701980252875 / 199316789632 * k5[i]
                    - 1453857185 / 822651844 * k6[i] + 69997945 / 29380423 * k7[i]
                )  # fmt: skip
                k3[i] = new[i] - y[i]
                k4[i] = h * k1[i] - k3[i]
                k5[i] = k3[i] - h * k7[i] - k4[i]
            while row <= days and first + row <= end:
                s = (first + row - t) / h
                r = 1 - s
                for i in range(n):
                    out[row, i] = y[i] + s * (k3[i] + r * (k4[i] + s * (k5[i] + r * k6[i])))
                row += 1
        for i in range(n):
            y[i] = new[i]
            k1[i] = k7[i]
            peak[i] = max(peak[i], abs(new[i]))
        t, fresh = end, lands
        proposed = h * min(5.0, 0.85 * (error + 1e-30) ** -0.1)
        wanted = min(longest_step, max(proposed, wanted) if lands else proposed)
    return True


@compiled
def evaluate_days(
    program: int,
    first: float,
    states: Array,
    slots: Array,
    breaks: Array,
    varying: Indices,
    levels: Array,
    out: Array,
) -> None:
    """Evaluate a Program on each day's state."""
    state, values = np.empty(states.shape[1]), np.empty(out.shape[1])
    piece = FIRST_PIECE
    for day in range(out.shape[0]):
        if len(varying):
            piece = piece_at(first + day, piece, breaks)
            set_inputs(slots, first + day, piece, breaks, varying, levels)
        for i in range(len(state)):
            state[i] = states[day, i]
        call(program, first + day, state, slots, values)
        for i in range(len(values)):
            out[day, i] = values[i]


@compiled
def integrate_runs(
    slope: int,
    first: float,
    slots: Array,
    breaks: Array,
    varying: Indices,
    levels: Array,
    accuracy: Accuracy,
    out: Array,
    verdicts: Indices,
) -> None:
    """Integrate many runs, and judge each as `settle` does; -1 marks one that is too stiff."""
    for run in range(len(out)):
        solved = integrate(
            slope, first, slots[run], breaks, varying, levels[run], accuracy, out[run]
        )
        verdicts[run] = settle(out[run]) if solved else -1


@compiled
def settle(states: Array) -> int:
    """Clear rounding errors below zero. 0 if all is well, else 1 + the first negative state."""
    flat = states.ravel()
    negatives = 0
    for k in range(len(flat)):
        negatives += flat[k] < 0
    if negatives:
        for i in range(states.shape[1]):
            lowest, highest = 0.0, 0.0
            for day in range(len(states)):
                lowest, highest = min(lowest, states[day, i]), max(highest, states[day, i])
                states[day, i] = max(states[day, i], 0.0)
            if lowest < -1e-5 * highest - 1e-6:
                return 1 + i
    return 0


@compiled
def evaluate_runs(
    program: int,
    first: float,
    states: Array,
    slots: Array,
    breaks: Array,
    varying: Indices,
    levels: Array,
    out: Array,
) -> None:
    for run in range(len(out)):
        evaluate_days(
            program, first, states[run], slots[run], breaks, varying, levels[run], out[run]
        )
