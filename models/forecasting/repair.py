"""Turns raw counts into reports that a model can learn from.

Each forecast date gets its own window of the days up to it, so no repair can look ahead.
The kernels are plain loops because Numba takes seconds to compile each array expression.
"""

from typing import NamedTuple

import numpy as np

from marsad.data.arrays import Array, Indices
from marsad.models.forecasting.weeks import Weeks
from marsad.models.runtime.compiled import compiled

WINDOW = 98
# A zero after days that average this many is a missed report, not a quiet day.
MISSED_ABOVE = 2.5
# A longer silence is taken at its word.
LONGEST_SILENCE = 20
# A report this many times the rate on both sides of it is a backlog.
DUMP_RATIO = 3.0
WEEKDAY_WEEKS = 7


class Reports(NamedTuple):
    """Repaired reports: a row for each forecast date, a column for each day of its window."""

    # Counts a day, with missed reports filled in and dumps and corrections taken out.
    daily: Array
    # The same without the weekday pattern.
    adjusted: Array
    # Days covered by the report made on each day; 0 if there was none.
    span: Array
    # Variance of the logarithm of one day's report, beyond that of counting.
    noise: Array
    # Days without a report at the end of the window, less those that are usual there.
    overdue: Array
    # How many reports in the last four weeks were dumps or corrections.
    replaced: Array

    @property
    def weekly(self) -> Array:
        """Repaired counts a week, the latest first."""
        return self.daily.reshape(len(self.daily), -1, 7).sum(axis=2)[:, ::-1]


def repair(weeks: Weeks, origins: Indices) -> Reports:
    """The reports as they could be repaired at the end of each week in `origins`."""
    windows, facts = np.zeros((3, len(origins), WINDOW)), np.zeros((3, len(origins)))
    for row, end in enumerate(weeks.ends[origins]):
        days = slice(max(end - WINDOW, 0), end)
        *repaired, facts[:, row] = _repair_window(weeks.daily[days], weeks.reported[days])
        for window, values in zip(windows[:, row], repaired, strict=True):
            window[-len(values) :] = values
        # Before the first report the outbreak is taken to have been as it was found.
        windows[:2, row, : -len(repaired[0])] = repaired[0][:7].sum() / len(repaired[0][:7])
    return Reports(*windows, *facts)


def _repair_window(counts: Array, reported: Array) -> tuple[Array, Array, Array, tuple[float, ...]]:
    days = len(counts)
    daily, span = _join_missed_reports(counts, reported)
    silent, *earlier = (_silence(span, days - 1 - 7 * week) for week in range(4))
    usually_silent = min(sorted(earlier)[1], 6)
    known = days - silent
    daily, span = daily[:known], span[:known]
    replaced = _replace_outliers(daily, span, np.ones(7), 2 * DUMP_RATIO)
    pattern = _weekday_pattern(daily)
    replaced += _replace_outliers(daily, span, pattern, DUMP_RATIO)
    adjusted = _without_pattern(daily, span, pattern)
    facts = (_noise(adjusted, span), silent - usually_silent, replaced)
    # Where the week's last days are always reported late, the window ends at the last report.
    if (overdue := silent - usually_silent) > 0:
        daily = np.r_[daily, np.resize(daily[-7:], overdue)]
        adjusted = np.r_[adjusted, np.full(overdue, adjusted[-7:].mean())]
        span = np.r_[span, np.zeros(overdue)]
    return daily, adjusted, span, facts


@compiled
def _join_missed_reports(counts: Array, reported: Array) -> tuple[Array, Array]:
    """Share each report among the days since the last one, passing over implausible zeros."""
    days = len(counts)
    daily, span = np.zeros(days), np.zeros(days)
    previous, total, missed = -1, 0.0, False
    for day in range(days):
        if counts[day] != 0:
            missed = False
        elif day and counts[day - 1] != 0:
            end, usual, largest = day, 0.0, 0.0
            while end < days and counts[end] == 0:
                end += 1
            for before in range(max(day - 14, 0), day):
                usual += max(counts[before], 0.0)
                largest = max(largest, counts[before])
            busy = usual - largest / 2 >= MISSED_ABOVE * min(day, 14)
            missed = busy and end - day <= LONGEST_SILENCE and previous >= 0
        total += counts[day]
        if not missed and (reported[day] or day == days - 1):
            span[day] = day - previous
            for covered in range(previous + 1, day + 1):
                daily[covered] = total / span[day]
            previous, total = day, 0.0
    return daily, span


@compiled
def _silence(span: Array, day: int) -> int:
    last = day
    while last >= 0 and span[last] == 0:
        last -= 1
    return day - last


@compiled
def _typical(rates: Array, first: int, end: int) -> float:
    """The median of a few rates, never negative; the higher of the two if they are even."""
    for candidate in range(first, end):
        below = level = 0
        for other in range(first, end):
            below += rates[other] < rates[candidate]
            level += rates[other] == rates[candidate]
        if below <= (end - first) // 2 < below + level:
            return max(rates[candidate], 0.0)
    return 0.0


@compiled
def _replace_outliers(daily: Array, span: Array, pattern: Array, ratio: float) -> int:
    """Give corrections and dumps a rate like that of the reports around them, in place."""
    rates = np.zeros(len(daily))
    reports = 0
    for day in range(len(daily)):
        if span[day]:
            rates[reports] = daily[day] / pattern[day % 7]
            reports += 1
    index, replaced = -1, 0
    for day in range(len(daily)):
        if not span[day]:
            continue
        index += 1
        # A week of neighbours on each side, or two reports where they are far apart.
        reach = 2 if span[day] >= 5 else 5
        past = _typical(rates, max(index - reach, 0), index)
        is_last = index == reports - 1
        future = past if is_last else _typical(rates, index + 1, min(index + 1 + reach, reports))
        usual = max(past, future, rates[index - 1] / 2 if is_last and index else 0.0)
        chance = 5 * np.sqrt((usual + 1) / span[day])
        # With nothing after it, a jump may be the start of a wave: it takes more to doubt it.
        limit = ratio * usual * (1.5 if is_last or span[day] >= 5 else 1.0)
        if rates[index] < 0:
            mended = (past + future) / 2
        elif reports > 3 and rates[index] > limit + chance:
            mended = 1.2 * usual + chance
        else:
            continue
        for covered in range(day + 1 - int(span[day]), day + 1):
            daily[covered] = mended * pattern[day % 7]
        replaced += day >= len(daily) - 28
    return replaced


@compiled
def _weekday_pattern(daily: Array) -> Array:
    """Each weekday's usual share of its week, 1 on average, shrunk as far as the weeks disagree."""
    days = len(daily)
    sums, weights, pattern = np.zeros(7), np.zeros(7), np.zeros(7)
    squares = weight_sum = weight_squares = between = 0.0
    for day in range(max(days - 3 - 7 * WEEKDAY_WEEKS, 3), days - 3):
        around = 0.0
        for near in range(day - 3, day + 4):
            around += daily[near] / 7
        weight = np.exp(-0.04 * (days - day)) * (around + 1e-9) / (around + 10)
        share = min(max(np.log((daily[day] + 0.5) / (around + 0.5)), -2.0), 2.0)
        sums[day % 7] += weight * share
        weights[day % 7] += weight
        squares += weight * share * share
        weight_sum += weight
        weight_squares += weight * weight
    for weekday in range(7):
        sums[weekday] /= weights[weekday] + 1e-30
        between += sums[weekday] * sums[weekday] * weights[weekday]
    repeats = weight_sum * weight_sum / (7 * weight_squares + 1e-30)
    trust = 0.0
    if repeats > 1.5 and between > 0:
        trust = max(1 - max(squares - between, 0.0) / (repeats - 1) / between, 0.0)
    mean = 0.0
    for weekday in range(7):
        mean += np.exp(trust * sums[weekday]) / 7
    for weekday in range(7):
        pattern[weekday] = np.exp(trust * sums[weekday]) / mean
    return pattern


@compiled
def _without_pattern(daily: Array, span: Array, pattern: Array) -> Array:
    adjusted = np.zeros(len(daily))
    for day in range(len(daily)):
        share = 0.0
        for covered in range(day + 1 - int(span[day]), day + 1):
            share += pattern[covered % 7] / span[day]
        for covered in range(day + 1 - int(span[day]), day + 1):
            adjusted[covered] = daily[day] / share
    return adjusted


@compiled
def _noise(adjusted: Array, span: Array) -> float:
    """From how far each report lies off the line through its neighbours."""
    misses, counting, weights = 0.02, 0.0, 0.1
    for after in range(len(span)):
        day = after - int(span[after])
        before = day - int(span[day])
        if not span[after] or day < 0 or before < 0:
            continue
        around = np.log((adjusted[before] + 0.5) * (adjusted[after] + 0.5)) / 2
        level = (adjusted[before] + adjusted[day] + adjusted[after]) / 3
        weight = np.exp(-0.06 * (len(span) - day)) * level / (level + 5)
        misses += weight * min(abs(np.log(adjusted[day] + 0.5) - around) * np.sqrt(span[day]), 1.5)
        counting += weight / (level + 1)
        weights += weight
    # The mean absolute miss of normal noise is its deviation times sqrt(1.5 * 2 / pi).
    miss = misses / weights
    return max(miss * miss * np.pi / 3 - counting / weights, 0.0) + 0.002
