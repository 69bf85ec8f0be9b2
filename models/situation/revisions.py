"""Final counts of reports that are published, and then revised up or down, release by release.

It is a chain ladder on snapshots of the data, taken whole periods before today. So a week's count
is compared with earlier weeks' counts at the same age, whatever the lag of their release.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from marsad.data.arrays import Array, Indices
from marsad.data.reports.delays import Delays
from marsad.models.situation.missing_counts import DRAWS

_SNAPSHOTS, _OLDEST_AGE = 40, 12
# In snapshots: how soon a revision loses half its weight in the factors, and in their errors.
_HALF_LIFE, _ERROR_HALF_LIFE = 8.0, 26.0
# A revision this far from the median one, on the log scale, counts half. It is a one-off.
_ONE_OFF = 0.06
# The error of a first revision before any has been seen, and the least that a recent count has.
_USUAL_ERROR, _LEAST_ERROR = 0.12, 0.015
# Errors have heavy tails, but none lies further off than this on the log scale.
_FREEDOM, _FURTHEST = 3, 1.5
_SHARED_ERROR = 0.7
# The course of the counts: its change from one period to the next before any is seen, and the
# share of the last change that goes on.
_USUAL_CHANGE, _CARRIED = 0.3, 0.3
# The ladder is used if, on so many earlier snapshots, its error was under this share of none's.
_CHECKS, _BETTER = 12, 0.9
_MUCH_MISSING = 1.25
# After so many revisions that changed nothing, the counts are taken to be final.
_UNCHANGED = 3


class Revised(NamedTuple):
    # Plausible final counts, as (draws, reports).
    draws: Array
    # False where the ladder's own record is no better than leaving the counts as reported.
    is_corrected: bool


class _Snapshots(NamedTuple):
    """`counts[e, k]` is report `e` as it stood `k` periods ago; NaN if it was not out by then."""

    counts: Array
    # Each report's age at each snapshot, in reports.
    ages: Indices
    # Reports from one snapshot to the next: 7 for days that are released weekly, else 1.
    stride: int


class _Ladder(NamedTuple):
    """By age: the logarithm of the factor that leads to the final count, and its variance."""

    log_factor: Array
    variance: Array

    def at(self, ages: Indices) -> "_Ladder":
        return _Ladder(*(own[ages.clip(max=len(own) - 1)] for own in self))


def revised(delays: Delays, days: Indices, counts: Array, step: float, period: float) -> Revised:
    """`counts` stand as of `delays.known_to`. Reports cover `step` days, releases `period`."""
    counts, lag = counts.clip(0), 7 if step == 1 else 1
    snapshots = _snapshots(delays, days, counts, step, period)
    before, after = _revisions(snapshots)
    if (before == after).all() and (before > 0).any(axis=0).sum() >= _UNCHANGED:
        return Revised(np.tile(counts, (DRAWS, 1)), False)
    ladder = _ladder(before, after, snapshots.stride).at(snapshots.ages[:, 0])
    value, variance = _estimate(counts, ladder, lag)
    is_corrected = _has_helped(snapshots, before, after, lag)
    if not is_corrected:
        value, variance = counts, variance + np.log((value + 1) / (counts + 1)) ** 2
    variance = variance + _LEAST_ERROR**2 * (snapshots.ages[:, 0] < 3 * snapshots.stride)
    random = np.random.default_rng(0)
    errors = stdtrit(_FREEDOM, (np.arange(DRAWS) + 0.5) / DRAWS)[:, None]
    own = random.permuted(np.tile(errors, len(days)), axis=0)
    spread = np.sqrt(variance) * (_SHARED_ERROR * errors + (1 - _SHARED_ERROR**2) ** 0.5 * own)
    spread = _FURTHEST * np.tanh((spread - np.median(spread, axis=0)) / _FURTHEST)
    # Where no count has ever been lowered, none will be.
    least = counts * (delays.counts >= 0).all()
    draws = np.maximum((value + 1) * np.exp(spread) - 1, least)
    return Revised(counts + (draws - counts).round(), is_corrected)


def _snapshots(
    delays: Delays, days: Indices, counts: Array, step: float, period: float
) -> _Snapshots:
    # Monthly releases come on no fixed day.
    slack = int(period // 4) * (period > 7) * (np.arange(_SNAPSHOTS) > 0)
    taken = delays.known_to - np.round(period * np.arange(_SNAPSHOTS)).astype(np.int64)
    own = delays.where(np.isin(delays.event, days))
    # For each entry, the first snapshot that lacks it, counting back from today.
    lacking = np.searchsorted(-(taken + slack), -own.report, "right")
    later = np.zeros((len(days), _SNAPSHOTS + 1))
    np.add.at(later, (np.searchsorted(days, own.event), lacking), own.counts)
    newest = np.full(_SNAPSHOTS + 1, days[0] - 1)
    np.maximum.at(newest, lacking, own.event)
    is_out = days[:, None] <= np.maximum.accumulate(newest[::-1])[::-1][1:]
    # A snapshot without a release of its own only repeats the one before it.
    usable = is_out & (np.bincount(lacking, minlength=_SNAPSHOTS + 1)[1:] > 0)
    # Counts from before the first version that was kept bear their own day as the report's.
    usable &= taken + slack >= own.report[own.report > own.event].min(initial=taken[0]) - period
    usable[:, 0] = True
    stood = counts[:, None] - later[:, :-1].cumsum(axis=1)
    today = np.round((days[-1] - days) / step) + (delays.known_to - days[-1]) // step
    stride = round(period / step)
    ages = today.astype(np.int64)[:, None] - stride * np.arange(_SNAPSHOTS)
    return _Snapshots(np.where(usable & (ages >= 0), stood.clip(0), np.nan), ages.clip(0), stride)


def _revisions(snapshots: _Snapshots) -> tuple[Array, Array]:
    """As (ages, snapshots): the count of each age, and the same count one snapshot later."""
    counts, ages, stride = snapshots
    before, after = np.zeros((2, _OLDEST_AGE * stride, _SNAPSHOTS - 1))
    both = np.isfinite(counts[:, 1:] + counts[:, :-1]) & (ages[:, 1:] < len(before))
    cells = ages[:, 1:][both], np.nonzero(both)[1]
    before[cells], after[cells] = counts[:, 1:][both], counts[:, :-1][both]
    return before, after


def _ladder(before: Array, after: Array, stride: int) -> _Ladder:
    """Each age's factor is a ratio of sums, in which old and one-off revisions count for less."""
    size, back = (before + after) / 2, np.arange(before.shape[1])
    logs, recent = np.log((after + 0.5) / (before + 0.5)), (size > 0) * 0.5 ** (back / _HALF_LIFE)
    median = _weighted_median(logs, recent * size / (size + 20))[:, None]
    tolerance = _ONE_OFF**2 + 4 * (np.abs(np.expm1(median)) + 0.1) / (size + 1)
    weight = recent / np.sqrt(size + 1)
    weight = weight / (weight.max(axis=1, keepdims=True) + 1e-12)
    weight = weight * tolerance / (tolerance + (logs - median) ** 2)
    steps = np.log(((weight * after).sum(axis=1) + 0.5) / ((weight * before).sum(axis=1) + 0.5))
    chance = np.abs(np.expm1(steps))[:, None] / (after + 1)
    misses = np.sqrt(((logs - steps[:, None]) ** 2 - chance).clip(0, 1))
    weight = 0.5 ** (back / _ERROR_HALF_LIFE) * size / (size + 10)
    usual = _USUAL_ERROR * 0.5 ** (np.arange(len(steps)) // stride)
    # A normal error's variance is its mean size squared, times pi / 2.
    variance = (((weight * misses).sum(axis=1) + usual) / (weight.sum(axis=1) + 1)) ** 2 * np.pi / 2
    variance *= 1 + 1 / (recent.sum(axis=1) + 0.5)
    to_come = (own.reshape(-1, stride)[::-1].cumsum(axis=0)[::-1] for own in (steps, variance))
    return _Ladder(*(np.append(own, 0) for own in to_come))


def _weighted_median(values: Array, weights: Array) -> Array:
    order = np.argsort(values, axis=1)
    running = np.take_along_axis(weights, order, 1).cumsum(axis=1)
    middle = (running >= running[:, -1:] / 2).argmax(axis=1)
    return np.take_along_axis(values, order, 1)[np.arange(len(values)), middle]


def _estimate(counts: Array, ladder: _Ladder, lag: int) -> tuple[Array, Array]:
    """The final counts and the variances of their logarithms.

    A count that is mostly still to come is drawn towards the course of those `lag` reports before.
    """
    factor, variance = np.exp(ladder.log_factor), ladder.variance.copy()
    value = counts * factor
    logs = np.log1p(value)
    changes = (logs[lag:] - logs[:-lag])[: -2 * lag][-26:]
    wander = (changes @ changes + _USUAL_CHANGE**2) / (len(changes) + 1)
    for at in range(max(len(counts) - 6 * lag, 2 * lag), len(counts)):
        change = min(max(logs[at - lag] - logs[at - 2 * lag], -0.5), 0.5)
        expected = max(np.expm1(logs[at - lag] + _CARRIED * change), 0.5)
        own = variance[at] + abs(factor[at] - 1) / (np.sqrt(expected * max(value[at], 0.5)) + 1)
        to_come = max(1 - 1 / factor[at], 0)
        pull = own / (own + wander + variance[at - lag]) * np.sqrt(to_come)
        value[at] = max((1 - pull) * value[at] + pull * expected, counts[at] * (to_come > 0))
        logs[at], variance[at] = np.log1p(value[at]), own * (1 - pull)
    return value, variance


def _has_helped(snapshots: _Snapshots, before: Array, after: Array, lag: int) -> bool:
    """Whether the last week's estimates on earlier snapshots came closer than its counts did."""
    counts, ages, stride = snapshots
    corrected, reported, checks = 0.0, 0.0, 0
    for back in range(1, _CHECKS + 1):
        out = np.flatnonzero(np.isfinite(counts[:, back]))
        if len(out) < 3 or not before[:, back:].any():
            continue
        ladder, then = _ladder(before[:, back:], after[:, back:], stride), counts[out, back]
        guess = _estimate(then, ladder.at(ages[out, back]), lag)[0][-lag:].sum()
        final = (counts[:, 0] * np.exp(ladder.at(ages[:, 0]).log_factor))[out][-lag:].sum()
        weight = 0.9**back / (final + 10)
        checks += 1
        corrected += weight * abs(guess - final)
        reported += weight * abs(then[-lag:].sum() - final)
    # With no record yet, it is used where much is missing: late reports look like a fall.
    if not checks:
        return bool(after[: stride + 1].sum() > _MUCH_MISSING * before[: stride + 1].sum())
    return bool(corrected < _BETTER * reported)
