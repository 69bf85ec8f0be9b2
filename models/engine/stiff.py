"""The fallback for runs too stiff for the explicit integrator: SciPy's LSODA."""

import threading
import warnings
from itertools import pairwise

import numpy as np

from marsad.data.arrays import Array
from marsad.models.engine.generate import Program
from marsad.models.engine.inputs import Inputs
from marsad.models.engine.integrate import Accuracy, piece_at, set_inputs

# Bounds the time that a runaway model can take.
_MAX_EVALUATIONS = 100_000
_WARNINGS_LOCK = threading.Lock()


class _Runaway(Exception):
    pass


def integrate_stiff(
    slope: Program, first: float, inputs: Inputs, accuracy: Accuracy, out: Array
) -> bool:
    """Fill `out` from `out[0]` for the single run in `inputs`. False if that cannot be done."""
    from scipy.integrate import odeint

    slots, breaks, varying, levels = (
        inputs.slots[0],
        inputs.breaks,
        inputs.varying,
        inputs.levels[0],
    )
    state, rates = out[0].copy(), np.empty(out.shape[1])
    pointers = state.ctypes.data, slots.ctypes.data, rates.ctypes.data
    evaluations = 0

    def derivative(values: Array, t: float, piece: int) -> Array:
        nonlocal evaluations
        evaluations += 1
        if evaluations > _MAX_EVALUATIONS + 4 * len(out) / accuracy.longest_step:
            raise _Runaway
        if len(varying):
            set_inputs(slots, t, piece, breaks, varying, levels)
        state[:] = values
        slope.call(t, *pointers)
        return rates

    days = first + np.arange(len(out))
    edges = np.unique(np.clip([first, *breaks, days[-1]], first, days[-1]))
    current = out[0].copy()
    for begin, end in pairwise(edges):
        inside = (days > begin) & (days <= end)
        times = np.unique([begin, *days[inside], end])
        try:
            with _WARNINGS_LOCK, warnings.catch_warnings(action="ignore"):
                rows, report = odeint(
                    derivative,
                    current,
                    times,
                    args=(piece_at(begin, 0, breaks),),
                    rtol=1e-9,
                    atol=np.maximum(accuracy.floor * 1e-9, 1e-40),
                    tcrit=[end],
                    hmax=accuracy.longest_step,
                    mxstep=20_000,
                    full_output=True,
                )
        except _Runaway:
            return False
        if report["message"] != "Integration successful." or not np.isfinite(rows).all():
            return False
        out[inside], current = rows[1 : 1 + inside.sum()], rows[-1]
    return True
