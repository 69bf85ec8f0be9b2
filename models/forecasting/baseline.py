"""The forecast hubs' baseline: next week is like last week, give or take past changes."""

from functools import cache

import numpy as np

from marsad.data.arrays import Array
from marsad.models.forecasting.scoring import HORIZONS, LEVELS

DRAWS = 4096


def baseline_quantiles(weekly: Array) -> Array:
    """Quantiles by horizon after the last of the `weekly` counts.

    Each path sums draws from all past week-to-week changes and their negatives. Every path is
    paired with its mirror image, which centres the paths on the last count exactly.
    """
    changes = np.diff(weekly)
    changes = changes[np.isfinite(changes)]
    if not len(changes):
        return np.full((HORIZONS, len(LEVELS)), weekly[-1])
    pool = np.sort(np.concatenate([changes, -changes]))
    distances = np.abs(pool[(_positions() * len(pool)).astype(np.intp)].cumsum(axis=0))
    distances.sort(axis=1)
    ranks = (np.abs(2 * LEVELS - 1) * DRAWS).astype(np.intp)
    return np.maximum(weekly[-1] + np.sign(LEVELS - 0.5) * distances[:, ranks], 0)


@cache
def _positions() -> Array:
    """Evenly spaced places in the pool, shuffled for each week ahead: the same on every run."""
    evenly = (np.arange(DRAWS) + 0.5) / DRAWS
    return np.random.default_rng(0).permuted(np.tile(evenly, (HORIZONS, 1)), axis=1)
