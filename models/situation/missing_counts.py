"""Plausible numbers of events that are still to be reported, given how complete each count is.

Each count is weighed against a smooth curve, which decides where little of it is in yet.
"""

import numpy as np

from marsad.data.arrays import Array, Indices
from marsad.models.situation.delay_model import Completeness

DRAWS = 400
# The curve's daily growth changes by about this much a day, and fades by this share.
_BEND, _FADING = 0.02, 0.09
_WEEKDAY_SPREAD = 0.3


def draw_missing(days: Indices, counts: Array, known: Completeness, step: int) -> Array:
    """As (draws, days), from a Gaussian around the most probable curve."""
    random, curve = np.random.default_rng(0), _Curve(days, counts, known, step)
    best, curvature = curve.fit()
    noise = random.standard_normal((len(best), DRAWS))
    points = best + np.linalg.solve(np.linalg.cholesky(curvature).T, noise).T
    means = np.exp(points[:, :-1] @ curve.design.T).clip(1e-9, 100 * (counts.max() + 10))
    shares = curve.shares(points[:, -1:], known.own_doubt * random.standard_normal(means.shape))
    # A count says less about its own day where its share is unsure.
    trust = 1 / (1 + counts * (known.own_doubt * (1 - shares)) ** 2 * (shares < 0.5))
    rates = random.gamma(curve.size + trust * counts, 1 / (curve.size / means + trust * shares))
    return random.poisson(rates * (1 - shares)).astype(float)


class _Curve:
    """A point holds the log means, the weekday effects, and last the error that all shares share.

    Steep growth and long delays look alike in recent reports, so that error is fitted too.
    """

    def __init__(self, days: Indices, counts: Array, known: Completeness, step: int) -> None:
        self.counts, self.known, count = counts, known, len(counts)
        self.odds = 1 / known.share.clip(1e-4, 1) - 1
        self.design = np.c_[np.eye(count), np.eye(7)[days % 7] * (step == 1)]
        slopes = np.diff(np.eye(count), axis=0)
        bends = slopes[1:] - (1 - _FADING) ** min(step, 7) * slopes[:-1]
        self.prior = np.diag([*[1e-3] * count, *[_WEEKDAY_SPREAD**-2] * 7, 1.0])
        self.prior[:count, :count] += bends.T @ bends / min(_BEND * step**1.5, 0.3) ** 2
        # The negative binomial's size: how little the counts scatter beyond Poisson.
        self.size = 20.0

    def shares(self, shared_error: Array, own_error: Array | float = 0.0) -> Array:
        return 1 / (1 + self.odds * np.exp(self.known.doubt * shared_error + own_error))

    def fit(self) -> tuple[Array, Array]:
        counts = self.counts
        point = np.r_[np.full(len(counts), np.log(counts.mean() + 0.5)), np.zeros(8)]
        for _ in range(40):
            share = self.shares(point[-1:])
            expected = share * np.exp(self.design @ point[:-1])
            slopes = np.c_[self.design, -self.known.doubt * (1 - share)]
            scatter = 1 / self.size + (self.known.own_doubt * (1 - share)) ** 2
            # A count far above a tiny expectation is a fluke of reporting, not a surge.
            weight = expected / (1 + np.maximum(expected, counts) * scatter)
            curvature = slopes.T @ (weight[:, None] * slopes) + self.prior
            pull = slopes.T @ (weight * (counts / expected - 1).clip(max=10)) - self.prior @ point
            move = np.linalg.solve(curvature, pull)
            if point[-1] == 0 < move[-1]:
                move = np.r_[np.linalg.solve(curvature[:-1, :-1], pull[:-1]), 0]
            point = point + move / max(largest := np.abs(move).max(), 1)
            # A true decline must not be smoothed away by supposing that more is missing.
            point[-1] = min(point[-1], 0)
            if largest < 2e-3:
                break
            if largest < 0.5:
                self._measure_scatter(expected, share > 0.5)
        return point, curvature

    def _measure_scatter(self, expected: Array, sure: np.ndarray) -> None:
        """By moments, starting from a size of 20. The curve itself absorbs some of the scatter."""
        excess = (((self.counts - expected) ** 2 - expected) / (expected + 5) ** 2)[sure].sum()
        worth = ((expected / (expected + 5)) ** 2)[sure].sum()
        self.size = float(np.clip((worth + 2) / max(1.2 * excess + 0.1, 1e-3), 2, 300))
