"""A forecast from completed counts is less sure than one from counts that are in."""

import numpy as np
from scipy.special import ndtri

from marsad.data.arrays import Array
from marsad.models.forecasting.scoring import HORIZONS, LEVELS, MEDIAN
from marsad.models.situation.nowcast import Nowcast

# An error in the last week's count is also one in the growth, which lasts about a week or two.
_CARRIED = 1 + 0.6 * (1 - 0.5 ** np.arange(1, HORIZONS + 1))[:, None] * 2


def widened(quantiles: Array, known: Nowcast, target: str) -> Array:
    """The quantiles, by horizon and level, with the last week's doubt added on the log scale."""
    if target != known.series or not len(known.days):
        return quantiles
    last_week = known.draws[:, known.days > known.days[-1] - 7].sum(axis=1)
    added = np.log1p(last_week.clip(0)).std() * _CARRIED * ndtri(LEVELS)
    logs = np.log1p(quantiles)
    middle = logs[..., [MEDIAN]]
    return (
        np.expm1(middle + np.sign(LEVELS - 0.5) * np.hypot(logs - middle, added)).clip(0).round(2)
    )
