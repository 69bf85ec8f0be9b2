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
# Three long looks follow the short one, so each is strict, to keep false alarms at one in twenty.
_LONG_SPANS, _SHORT_LEVEL, _LONG_LEVEL = (6, 8, 12), 0.98, 0.998
# A line with this share of the needed sureness rules "steady" out.
_HINT = 0.7
# A slower change from one period to the next is not named.
_SLOWEST = 0.025
# The known noise counts as much as this many periods about the line, which may scatter that much.
_NOISE_WORTH, _MOST_SCATTER = 4, 2.2
# How far the last periods may lag the line, in standard deviations, and go against it, as a change
# a period. A fall is held to less, since good news needs more proof.
_BEHIND_A_RISE, _BEHIND_A_FALL = 1.8, 1.3
_AGAINST_A_RISE, _AGAINST_A_FALL = 0.03, 0.015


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


class _Line(NamedTuple):
    """A straight line through the logarithms of many periods."""

    # Per day, and how far its 95% interval reaches on each side.
    rate: float
    reach: float
    # From 1, the slope is sure.
    sureness: float
    # Whether the last periods keep to it.
    holds: bool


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
    counts: Array, ends: Array, noise: Noise, draws: Array | None = None, *, look_back: bool = True
) -> Growth | None:
    """`counts` are of periods that end on the days `ends`; `draws` hold their plausible values.

    The last few periods decide. Where they show no direction, a slow course of up to twelve may.
    """
    found = _short_growth(counts, ends, noise, draws)
    if found is None or found.trend == "rising" or not look_back:
        return found
    step = float(np.median(np.diff(ends)))
    # Days show nothing of what moves whole weeks up and down.
    noise = noise._replace(relative=max(noise.relative, period_noise(counts).relative))
    for periods in sorted(
        {min(each, len(counts)) for each in _LONG_SPANS} - set(range(_LONG_SPANS[0]))
    ):
        own = slice(-periods, None)
        line = _line(counts[own], ends[own], noise, None if draws is None else draws[:, own])
        found = _beside_line(found, line, step)
        if found.rate.value == line.rate:
            break
    return found


def _short_growth(counts: Array, ends: Array, noise: Noise, draws: Array | None) -> Growth | None:
    """A weighted slope of the logarithms. Precise counts need only the last two or three periods;
    small or erratic ones are pooled over up to six."""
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
    error = np.sqrt(slope**2 @ variance + (drawn @ slope).var()) * stdtrit(
        noise.freedom, _SHORT_LEVEL
    )
    low, high = rate - float(error), rate + float(error)
    if rate * change < 0:
        # No direction is named against that of the last period.
        low, high = min(low, float(change) / days), max(high, float(change) / days)
    trend: Trend = "rising" if low > 0 else "falling" if high < 0 else "unclear"
    if trend == "unclear" and max(-low * days, high * days, abs(change)) < _STEADY:
        trend = "steady"
    return Growth(trend, Interval(rate, low, high))


def _line(counts: Array, ends: Array, noise: Noise, draws: Array | None) -> _Line:
    logs, freedom = np.log(counts + 0.5), len(counts) - 2 + _NOISE_WORTH
    variance = noise.dispersion / (counts + 0.5) + _LEAST_NOISE**2 + noise.relative
    variance = variance + (0 if draws is None else np.log(draws + 0.5).var(axis=0))
    slope = _slope_weights(ends, 1 / variance)
    rate = float(slope @ logs)
    off = logs - rate * ends
    off -= np.average(off, weights=1 / variance)
    scatter = (off**2 @ (1 / variance) + _NOISE_WORTH) / freedom
    error = float(np.sqrt(scatter * slope**2 @ variance))
    behind = -np.sign(rate) * off[-2:] / np.sqrt(scatter * variance[-2:])
    allowed = _BEHIND_A_RISE if rate > 0 else _BEHIND_A_FALL
    # A wave that bends scatters too much about any line.
    holds = max(behind[-1], behind.sum() / np.sqrt(2)) < allowed and scatter < _MOST_SCATTER
    sureness = abs(rate) / error / stdtrit(freedom, _LONG_LEVEL)
    return _Line(rate, error * float(stdtrit(freedom, 0.975)), float(sureness), bool(holds))


def _beside_line(short: Growth, line: _Line, step: float) -> Growth:
    """What the last periods show, held against the straight course of more of them."""
    rate, (_value, low, high) = line.rate, short.rate
    if line.sureness < _HINT or abs(rate) * step < _SLOWEST:
        return short
    is_named = line.sureness >= 1 and line.holds
    if short.trend == "falling":
        # One low period that a long rise allows for is no fall yet.
        within = is_named and rate > 0
        return Growth("unclear", short.rate._replace(high=rate)) if within else short
    against = -np.sign(rate) * short.rate.value * step
    if is_named and against < (_AGAINST_A_RISE if rate > 0 else _AGAINST_A_FALL):
        # The present may have left the line a little, so its range is wider than the line's.
        reach = max(line.reach, min((high - low) / 4, 0.75 * abs(rate)))
        return Growth(
            "rising" if rate > 0 else "falling", Interval(rate, rate - reach, rate + reach)
        )
    return short._replace(trend="unclear") if low < rate < high else short


def growth_despite(
    counts: Array,
    ends: Array,
    noise: Noise,
    draws: Array | None,
    doubtful: NDArray[np.bool_],
    *,
    look_back: bool = True,
) -> Growth | None:
    """Without the `doubtful` periods, such as a holiday's dip.

    One of the last two may yet be right, so the range then covers both readings, and a direction
    is named only if they agree.
    """
    look_back = look_back and not doubtful[-2:].any()
    plain = growth_of(counts, ends, noise, draws, look_back=look_back)
    if plain is None or not doubtful.any():
        return plain
    sure = ~doubtful
    clear = growth_of(
        counts[sure],
        ends[sure],
        noise,
        None if draws is None else draws[:, sure],
        look_back=look_back,
    )
    if clear is None or not doubtful[-2:].any():
        return clear or plain
    low, high = min(plain.rate.low, clear.rate.low), max(plain.rate.high, clear.rate.high)
    trend = clear.trend if clear.trend == plain.trend else "unclear"
    return Growth(trend, Interval(clear.rate.value, low, high))


def _slope_weights(days: Array, weights: Array) -> Array:
    """What each value counts for in a weighted least-squares slope."""
    centred = days - np.average(days, weights=weights)
    return weights * centred / (weights @ centred**2)
