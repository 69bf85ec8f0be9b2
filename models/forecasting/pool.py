"""Pools the members into one median, and sets the spread around a median.

Everything is on the scale log(1 + count). Arrays end in (forecast date, horizon). The functions
use only the array standard, so that tools/tune_forecasts.py can differentiate them.
"""

from collections.abc import Mapping
from statistics import NormalDist
from typing import Any

import numpy as np

from marsad.models.forecasting.scoring import HORIZONS, LEVELS

# NumPy's arrays, or JAX's while tuning.
Values = Any
Table = Mapping[str, Any]

WEEKS_AHEAD = np.arange(1, HORIZONS + 1)
# 0 for next week, 1 for the last.
FAR = (WEEKS_AHEAD - 1) / (HORIZONS - 1)
NORMAL = np.array([NormalDist().inv_cdf(level) for level in LEVELS])
# A region's own errors count for this many weeks, the older the less.
MEMORY_WEEKS = 20
RECENCY = 0.88
# The constants count as much as this many of the region's own errors.
PRIOR_ERRORS = 4.0
# The variance of a small count, over that of a Poisson count.
COUNTING = 1.3
# No quantile lies further from the median than this: a factor of about 150.
FURTHEST = 5.0


def weigh(signs: Table, constants: Table) -> dict[str, Values]:
    """Each member's share. Steadier members gain where reports are erratic or few."""
    xp = signs["growth"].__array_namespace__()
    odds = {
        member: xp.exp(row["base"] + row["far"] * FAR + _sum(signs, row)[..., None])
        for member, row in constants["weights"].items()
    }
    total = sum(odds.values())
    return {member: value / total for member, value in odds.items()}


def pooled(members: Table, signs: Table, constants: Table) -> Values:
    """The members' weighted mean, moved for the turn that waves in this state tend to take."""
    mean: Values = sum(share * members[name] for name, share in weigh(signs, constants).items())
    near, far = (_sum(signs, constants["turn"], column) for column in range(2))
    xp = mean.__array_namespace__()
    turn = xp.tanh(near[..., None] * (1 - FAR) + far[..., None] * FAR)
    # An outbreak that has ended has no turn to take.
    return mean + turn * (1 - xp.exp(-mean))


def quantiles(median: Values, observed: Values, signs: Table, constants: Table) -> Values:
    """Quantiles of the counts. Forecast dates must be consecutive weeks.

    `observed` is what came after each date, NaN if unknown. A date uses only the weeks that had
    ended by then, to widen or narrow the spread that the signs suggest.
    """
    xp = median.__array_namespace__()
    shape = constants["shape"]
    below, above, far = (_sum(signs, constants["spread"], column)[..., None] for column in range(3))
    growing = 0.2 * WEEKS_AHEAD**0.8 * xp.exp(far * (FAR - 0.5))
    counting = COUNTING / (xp.exp(xp.maximum(median, 0)) + 4)
    below, above = (xp.sqrt((growing * xp.exp(side)) ** 2 + counting) for side in (below, above))
    known = xp.isfinite(observed)
    error = xp.where(known, xp.log1p(xp.where(known, observed, 0)) - median, 0)
    missed = _past_misses(xp.minimum(xp.abs(error) / xp.where(error < 0, below, above), 3), known)
    stretch = missed[..., None] ** (0.5 + shape["own_errors"])
    tails = xp.exp(xp.where(NORMAL < 0, shape["lower_tail"], shape["upper_tail"])) * 0.05
    side = xp.where(NORMAL < 0, (stretch * below)[..., None], (stretch * above)[..., None])
    reach = FURTHEST * xp.tanh(side * NORMAL * (1 + tails * NORMAL**2) / FURTHEST)
    return xp.expm1(xp.clip(median[..., None] + reach, 0, 30))


def _past_misses(misses: Values, known: Values) -> Values:
    """For each date, the mean size of the misses known by then, over that of a normal spread."""
    dates = np.arange(misses.shape[-2])
    usual = np.sqrt(2 / np.pi)
    total, count = PRIOR_ERRORS * usual, PRIOR_ERRORS
    for column, ahead in enumerate(WEEKS_AHEAD):
        age = dates - (dates[:, None] + ahead)
        weights = np.where((age >= 0) & (age < MEMORY_WEEKS), RECENCY ** np.abs(age) / ahead, 0)
        total = total + misses[..., column] @ weights
        count = count + known[..., column] @ weights
    return total / count / usual


def _sum(signs: Table, table: Table, column: int | None = None) -> Values:
    """The signs that `table` names, each times its constant."""
    return sum(
        signs[name] * (row if column is None else row[column])
        for name, row in table.items()
        if name in signs
    )
