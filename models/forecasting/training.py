"""Whether the learned member was trained on a series, so that its track record can say so."""

import zlib

import numpy as np

from marsad.data.arrays import Array
from marsad.models.forecasting.network import shipped_weights

# The twelve of the long series, with COVID-19 and RSV.
DISEASES = 14
MARKS = "trained_on"
_WEEKS, _FEWEST_CASES, _ONE_IN = 6, 60, 2


def marks_of(counts: Array) -> np.ndarray:
    """Checksums of some runs of six weeks. They recognise the counts, and do not hold them."""
    runs = (np.round(counts[start : start + _WEEKS]) for start in range(len(counts) - _WEEKS + 1))
    marks = [zlib.crc32(run.astype("<i8").tobytes()) for run in runs if run.sum() >= _FEWEST_CASES]
    return np.array([mark for mark in marks if mark % _ONE_IN == 0], np.uint32)


def was_trained_on(counts: Array, *, monthly: bool = False) -> bool:
    return bool(np.isin(marks_of(counts), shipped_weights(monthly)[MARKS]).sum() >= 2)
