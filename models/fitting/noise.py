"""How far reports scatter around a fitted curve."""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from marsad.data.series import Array
from marsad.models.fitting.kernels import SMALLEST_MEAN
from marsad.models.fitting.observation import Observations

_SIZES = np.geomspace(0.1, 1e5, 73)
_LAGS = 14


class Noise(NamedTuple):
    """For each series: a count's variance is mean + mean² / size.

    Real misfit runs in streaks, so that a month of reports tells less than thirty independent
    ones would; `inflation` is how many reports are worth one.
    """

    size: Array
    inflation: Array


def measure_noise(observations: Observations, expected: Array) -> Noise:
    sizes, inflations = [], []
    for series in range(observations.series.max() + 1):
        own = observations.series == series
        counts, mean = observations.value[own], expected[own].clip(0) + SMALLEST_MEAN
        size = _SIZES[:, None]
        likelihood = (
            gammaln(counts + size) - gammaln(size)
            - size * np.log1p(mean / size) - counts * np.log(mean + size)
        ).sum(axis=1)  # fmt: skip
        sizes.append(_SIZES[likelihood.argmax()])
        inflations.append(streakiness((counts - mean) / np.sqrt(mean + mean**2 / sizes[-1])))
    return Noise(np.array(sizes), np.array(inflations))


def streakiness(residuals: Array) -> float:
    """The long-run variance over the plain one (Bartlett window); 1 unless clearly above it."""
    count, energy = len(residuals), residuals @ residuals
    lags = min(_LAGS, count // 5)
    if not lags or not energy > 0:
        return 1.0
    ratio = 1 + 2 * sum(
        (1 - lag / (lags + 1)) * (residuals[lag:] @ residuals[:-lag]) / energy
        for lag in range(1, lags + 1)
    )
    return float(ratio) if ratio > 1 + np.sqrt(4 * lags / (3 * count)) else 1.0


def scatter(mean: Array, variance: Array, random: np.random.Generator) -> Array:
    """Negative-binomial counts of the given mean and variance; Poisson at the least."""
    shape = mean**2 / np.maximum(variance - mean, 1e-9 * mean)
    return random.poisson(np.minimum(random.gamma(shape, mean / shape), 1e15)).astype(float)
