"""Turns flagged counts into reports that a model can learn from.

Each forecast date gets its own window of the days up to it, so no repair can look ahead.
The kernels are plain loops because Numba takes seconds to compile each array expression.
"""

from typing import NamedTuple

import numpy as np

from marsad.data.arrays import Array, Indices
from marsad.data.reports.flags import LONGEST_SILENCE, Flag, Flagged, flag_reports
from marsad.data.reports.periods import NewCounts
from marsad.models.forecasting.weeks import Weeks
from marsad.models.runtime.compiled import compiled

WINDOW = 98
WEEKDAY_WEEKS = 7
# A backlog is cut to this many times the usual count, plus so many standard deviations of chance,
# since some of it may be real.
_KEPT_OF_BACKLOG, _CHANCE_SDS = 1.2, 5.0
_RECENT_DAYS = 28
_GAP, _BACKLOG, _CORRECTION = int(Flag.GAP), int(Flag.BACKLOG), int(Flag.CORRECTION)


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
    flagged = weeks.flagged or _flags_of(weeks)
    before = flagged.reports.after[0]
    for row, (end, wait) in enumerate(zip(weeks.ends[origins], weeks.wait[origins], strict=True)):
        known = flagged.until(before + end + wait)
        days = min(end, WINDOW)
        *repaired, facts[:, row] = _repair_window(known, before + end + 1 - days, days)
        for window, values in zip(windows[:, row], repaired, strict=True):
            window[-len(values) :] = values
        # Before the first report the outbreak is taken to have been as it was found.
        windows[:2, row, : -len(repaired[0])] = repaired[0][:7].sum() / len(repaired[0][:7])
    return Reports(*windows, *facts)


def _flags_of(weeks: Weeks) -> Flagged:
    """For weeks that were put together without an outbreak."""
    edges = np.r_[0, np.flatnonzero(weeks.reported) + 1]
    counts = np.diff(np.r_[0, weeks.daily.cumsum()][edges])
    return flag_reports(NewCounts(edges[:-1], edges[1:], counts), running_total=True)


def _repair_window(
    flagged: Flagged, first: int, days: int
) -> tuple[Array, Array, Array, tuple[float, ...]]:
    after, day, count = flagged.reports
    daily, span, replaced = _lay_out(
        after, flagged.since, day, count, flagged.flags, flagged.usual, int(first), int(days)
    )
    silent, *earlier = (_silence(span, days - 1 - 7 * week) for week in range(4))
    usually_silent = min(sorted(earlier)[1], 6)
    known = days - silent
    daily, span = daily[:known], span[:known]
    adjusted = _without_pattern(daily, span, _weekday_pattern(daily))
    facts = (_noise(adjusted, span), silent - usually_silent, replaced)
    # Where the week's last days are always reported late, the window ends at the last report.
    if (overdue := silent - usually_silent) > 0:
        daily = np.r_[daily, np.resize(daily[-7:], overdue)]
        adjusted = np.r_[adjusted, np.full(overdue, adjusted[-7:].mean())]
        span = np.r_[span, np.zeros(overdue)]
    return daily, adjusted, span, facts


@compiled
def _lay_out(
    after: Indices,
    since: Indices,
    day: Indices,
    count: Array,
    flags: Indices,
    usual: Array,
    first: int,
    days: int,
) -> tuple[Array, Array, int]:
    """The window's counts a day, the days that each report covers, and the recent replacements."""
    daily, span = np.zeros(days), np.zeros(days)
    real = len(day) - 1
    while flags[real] & _GAP:
        real -= 1
    believed = day[-1] - day[real] > LONGEST_SILENCE
    previous, previous_rate, replaced = after[0] - first, 0.0, 0
    for at in range(len(day)):
        if flags[at] & _GAP and not (believed and at > real):
            continue
        start, end = since[at] - first, day[at] - first
        rate = count[at] / (end - start)
        if flags[at] & _CORRECTION:
            rate = usual[at]
        elif flags[at] & _BACKLOG:
            chance = _CHANCE_SDS * np.sqrt((usual[at] + 1) / (end - start))
            rate = _KEPT_OF_BACKLOG * usual[at] + chance
        if flags[at] & (_BACKLOG | _CORRECTION) and end >= days - _RECENT_DAYS:
            replaced += 1
        last, covered_from = min(end, days - 1), max(previous + 1, 0)
        for covered in range(covered_from, last + 1):
            # Days that nobody reported lie between the reports on their two sides.
            daily[covered] = rate if covered > start else np.sqrt(rate * previous_rate)
        if covered_from <= last:
            span[last] = last + 1 - covered_from
        previous, previous_rate = end, rate
    if not span.any():
        daily[0], span[0] = previous_rate, 1
    return daily, span, replaced


@compiled
def _silence(span: Array, day: int) -> int:
    last = day
    while last >= 0 and span[last] == 0:
        last -= 1
    return day - last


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
