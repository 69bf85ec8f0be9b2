"""The forecast hubs' quantiles and scores."""

import numpy as np
from numpy.typing import NDArray

from marsad.data.arrays import Array

LEVELS = np.array([0.01, 0.025, *np.round(np.arange(1, 20) * 0.05, 2), 0.975, 0.99])
MEDIAN = len(LEVELS) // 2
HORIZONS = 4


def weighted_interval_score(quantiles: Array, observed: Array) -> Array:
    """The score of each forecast, whose quantiles lie along the last axis. Lower is better.

    Twice the mean pinball loss equals the weighted sum over the median and the 11 intervals.
    """
    error = observed[..., None] - quantiles
    return 2 * (error * (LEVELS - (error < 0))).mean(axis=-1)


def interval(quantiles: Array, share: float) -> tuple[Array, Array]:
    """The ends of the central interval that should hold `share` of the outcomes."""
    low = int(np.abs(LEVELS - (1 - share) / 2).argmin())
    return quantiles[..., low], quantiles[..., -1 - low]


def covers(quantiles: Array, observed: Array, share: float) -> NDArray[np.bool_]:
    low, high = interval(quantiles, share)
    return (low <= observed) & (observed <= high)
