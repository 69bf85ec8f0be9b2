"""How far reports scatter around a fitted curve."""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from marsad.data.arrays import Array, Indices
from marsad.models.fitting.kernels import SMALLEST_MEAN
from marsad.models.fitting.observation import Observations

_SIZES = np.geomspace(1e-6, 1e5, 67)
_LAGS = 14
# Scatter in proportion to the mean keeps a fit close to the totals even where the model is wrong,
# so the power 2 must gain this much log-likelihood, and the misfit must not run in streaks.
_CLEAR_GAIN = 3.0
_STREAKY = 3.0


class Noise(NamedTuple):
    """For each series: a count's variance is mean + mean ** power / size.

    Real misfit runs in streaks, so that a month of reports tells less than thirty independent
    ones would; `inflation` is how many reports are worth one.
    """

    size: Array
    inflation: Array
    power: int = 2

    def sizes(self, series: Indices | int, mean: Array) -> Array:
        """The negative binomial's own size for counts of these means."""
        return self.size[series] * (mean.clip(0) + SMALLEST_MEAN) ** (2 - self.power)


def measure_noise(observations: Observations, expected: Array) -> Noise:
    means = expected.clip(0) + SMALLEST_MEAN
    (linear, linear_fit), (square, square_fit) = (_fit(observations, means, p) for p in (1, 2))
    gain = (square_fit - linear_fit) / np.maximum(linear.inflation, square.inflation)
    streaky = linear.inflation.max() > _STREAKY
    return square if gain.sum() > _CLEAR_GAIN and not streaky else linear


def _fit(observations: Observations, means: Array, power: int) -> tuple[Noise, Array]:
    """The likeliest noise of one power, and each series' log-likelihood under it."""
    found = []
    for series in range(observations.series.max() + 1):
        own = observations.series == series
        counts, mean = observations.value[own], means[own]
        size = _SIZES[:, None] * mean ** (2 - power)
        likelihood = (
            gammaln(counts + size) - gammaln(size)
            - size * np.log1p(mean / size) - counts * np.log(mean + size)
        ).sum(axis=1)  # fmt: skip
        best = likelihood.argmax()
        residuals = (counts - mean) / np.sqrt(mean + mean**2 / size[best])
        found.append((_SIZES[best], streakiness(residuals), likelihood[best]))
    sizes, inflations, likelihoods = np.array(found).T
    return Noise(sizes, inflations, power), likelihoods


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
