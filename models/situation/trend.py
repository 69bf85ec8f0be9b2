"""How fast new counts are growing now, judged against how much the reports scatter.

Whole weeks are compared, so a weekday pattern cancels; coarser reports keep their own periods.
"""

from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

from marsad.data.arrays import Array
from marsad.models.situation.growth_rate import Interval

Trend = Literal["rising", "falling", "steady", "unclear"]
FEWEST_CASES = 12
PERIODS_USED = 14
_LONGEST_SPAN = 6
_SCATTER_DAYS = 35
# Even perfect reports wander by this share from week to week; unknown ones by that share.
_LEAST_NOISE, _USUAL_NOISE = 0.025, 0.12
# A level is steady if its change from one period to the next is surely within this.
_STEADY = 0.2


class Growth(NamedTuple):
    trend: Trend
    # Per day, with its 95% interval.
    rate: Interval


class Noise(NamedTuple):
    """The variance of the log of a period's count is `dispersion / count + relative`."""

    dispersion: float
    relative: float
    # How many values the estimate is worth.
    freedom: float


def daily_noise(counts: Array) -> Noise:
    """From how far the last weeks' days lie off a smooth curve with a weekday pattern."""
    counts = counts[-_SCATTER_DAYS:]
    counts = counts[np.argmax(counts > 0) :]
    days, spare = np.linspace(-1, 1, len(counts)), len(counts) - 7 - (degree := len(counts) // 8)
    if spare < 5:
        return Noise(1.5, _USUAL_NOISE**2, 10)
    curve = np.polynomial.legendre.legvander(days, degree)[:, 1:]
    design = np.c_[curve, np.eye(7)[np.arange(len(counts)) % 7]]
    expected = counts + 0.5
    for _ in range(8):
        root = np.sqrt(expected)
        working = np.log(expected) + (counts + 0.1) / expected - 1
        best = np.linalg.lstsq(design * root[:, None], working * root, rcond=None)[0]
        expected = np.exp((design @ best).clip(-5, 30))
    # Each week's squared misses over its squared total, the latest weeks counting most.
    weeks = np.arange(len(counts))[::-1] // 7
    squares = np.bincount(weeks, (counts - expected) ** 2) * len(counts) / spare
    totals = np.bincount(weeks, expected)
    weights = 0.85 ** np.arange(len(totals)) * (totals / (totals + 50)) ** 2
    excess = np.average((squares - totals) / totals**2, weights=weights)
    return Noise(1.0, max(float(excess), 0.0), spare)


def period_noise(counts: Array) -> Noise:
    """From the zigzag of past periods, which a smooth wave does not have."""
    logs, jerks = np.log(counts + 0.5), np.array([1.0, -3, 3, -1]) / np.sqrt(20)
    if len(counts) < len(jerks):
        return Noise(1.5, _USUAL_NOISE**2, 10)
    squares = np.convolve(logs, jerks, "valid") ** 2
    chance = np.convolve(1 / (counts + 0.5), jerks**2, "valid")
    weights = 0.9 ** np.arange(len(squares))[::-1] / (1 + 20 * chance) ** 2
    # One holiday must not blind the weeks after it.
    squares = np.minimum(squares, 8 * np.median(squares) + 4 * chance)
    excess = (weights @ (squares - chance) + 0.5 * _USUAL_NOISE**2) / (weights.sum() + 0.5)
    return Noise(1.0, max(float(excess), 0.0), 3 + 0.7 * len(squares))


def growth_of(
    counts: Array, ends: Array, noise: Noise, draws: Array | None = None
) -> Growth | None:
    """`counts` are of periods that end on the days `ends`; `draws` hold their plausible values.

    A weighted slope of the logarithms. Precise counts need only the last two or three periods;
    small or erratic ones are pooled over up to six.
    """
    counts, ends = counts[-_LONGEST_SPAN:], ends[-_LONGEST_SPAN:]
    if len(counts) < 2 or counts[-3:].sum() < FEWEST_CASES:
        return None
    chance = noise.dispersion / (np.maximum(counts, counts[-3:].mean() / 4) + 0.5)
    variance = chance + max(noise.relative, _LEAST_NOISE**2)
    drawn = (
        np.log(draws[:, -len(counts) :] + 0.5) if draws is not None else np.zeros((2, len(counts)))
    )
    unsure = variance + drawn.var(axis=0)
    memory = float(np.clip(2.2 * np.sqrt(unsure[-2:].mean()), 0.12, 0.5))
    weights = memory ** np.arange(len(counts))[::-1] / (unsure + 0.1**2)
    logs, days = np.log(counts + 0.5), float(ends[-1] - ends[-2])
    slope, change = _slope_weights(ends, weights), logs[-1] - logs[-2]
    if (slope @ logs) * change < 0 and abs(change) > np.sqrt(unsure[-2:].sum()):
        # The last period went the other way, so those before it belong to another phase.
        slope = _slope_weights(ends, (ends >= ends[-2]).astype(float))
    rate = float(slope @ logs)
    error = np.sqrt(slope**2 @ variance + (drawn @ slope).var()) * stdtrit(noise.freedom, 0.975)
    low, high = rate - float(error), rate + float(error)
    if rate * change < 0:
        # No direction is named against that of the last period.
        low, high = min(low, float(change) / days), max(high, float(change) / days)
    trend: Trend = "rising" if low > 0 else "falling" if high < 0 else "unclear"
    if trend == "unclear" and max(-low * days, high * days, abs(change)) < _STEADY:
        trend = "steady"
    return Growth(trend, Interval(rate, low, high))


def growth_despite(
    counts: Array, ends: Array, noise: Noise, draws: Array | None, doubtful: NDArray[np.bool_]
) -> Growth | None:
    """Without the `doubtful` periods, such as a holiday's dip.

    One of the last two may yet be right, so the range then covers both readings, and a direction
    is named only if they agree.
    """
    plain = growth_of(counts, ends, noise, draws)
    if plain is None or not doubtful.any():
        return plain
    sure = ~doubtful
    clear = growth_of(counts[sure], ends[sure], noise, None if draws is None else draws[:, sure])
    if clear is None or not doubtful[-2:].any():
        return clear or plain
    low, high = min(plain.rate.low, clear.rate.low), max(plain.rate.high, clear.rate.high)
    trend = clear.trend if clear.trend == plain.trend else "unclear"
    return Growth(trend, Interval(clear.rate.value, low, high))


def beside_reports(growth: Growth, latest: float, previous: float, days: int) -> Growth:
    """Batches spread over their days can move against the sums as reported; then neither wins."""
    change, (rate, low, high) = float(np.log((latest + 0.5) / (previous + 0.5))) / days, growth.rate
    if growth.trend not in ("rising", "falling") or rate * change >= 0:
        return growth
    return Growth("unclear", Interval(rate, min(low, change), max(high, change)))


def _slope_weights(days: Array, weights: Array) -> Array:
    """What each value counts for in a weighted least-squares slope."""
    centred = days - np.average(days, weights=weights)
    return weights * centred / (weights @ centred**2)
