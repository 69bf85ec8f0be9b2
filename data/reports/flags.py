"""The one step that finds what is wrong with reports. Each method decides what to do about it.

It sees only the reports that it is given, so a series that is cut to a date gets that date's flags.
"""

from dataclasses import dataclass, replace
from enum import IntFlag, auto
from statistics import median_high

import numpy as np

from marsad.data.arrays import Array, Indices, Mask
from marsad.data.reports.periods import BUSY, COARSE, NewCounts, makes_up


class Flag(IntFlag):
    # The source says that the count is not final.
    PROVISIONAL = auto()
    # A zero that chance cannot explain: nobody reported.
    GAP = auto()
    # It also holds the counts of the gap before it.
    BATCH = auto()
    # It towers over the reports on both sides.
    BACKLOG = auto()
    # It takes back earlier counts.
    CORRECTION = auto()
    # It falls in a public holiday's break, and short of the course before.
    HOLIDAY = auto()
    # It stands alone, long after the regular reports; often a mistyped year.
    STRAY = auto()
    # It is a sum that lacks some of its places, or of its usual sites or patients.
    PARTIAL = auto()


# Models take a longer silence at the end of the reports at its word.
LONGEST_SILENCE = 20
# Zeros in place of this many cases are no chance, nor are zeros beside a day with that many.
_MISSED_CASES, _BATCH_CASES = 8.0, 10.0
_LEVEL_DAYS, _LEVEL_REPORTS = 14, 3
_LONGEST_BATCH_DAYS = 31
# A backlog is this many times the usual rate. With nothing after it, a jump may be the start of
# a wave, and so may a week's; those take more.
_BACKLOG_RATIO, _UNCONFIRMED_RATIO = 3.0, 4.5
_BACKLOG_SDS = 5.0
_NEIGHBOURS, _COARSE_NEIGHBOURS = 5, 2
_WEEKDAY_SLACK = 1.5
_NO_REPORT = Flag.GAP | Flag.STRAY


@dataclass(frozen=True, eq=False)
class Flagged:
    """Reports, with a value of each array for each.

    They are as published, except that a change which the next report just undoes is no change.
    """

    reports: NewCounts
    flags: Indices
    # As `reports.after`, except that a batch reaches back over the zeros that it makes up for.
    since: Indices
    # For a backlog or a correction, the count a day of the reports around it.
    usual: Array
    # How much of the values' unit one case is: 1 for counts.
    one_case: float
    # For `until`: the zeros that are a gap if nothing follows them, and the rate that the
    # reports before it lead one to expect of each report that might be a backlog (else NaN).
    _overdue: Mask
    _before: Array
    _published: NewCounts
    _running_total: bool

    def has(self, flag: Flag) -> Mask:
        return self.flags & int(flag) > 0

    @property
    def is_standing(self) -> Mask:
        """False for what only looks like a report."""
        return self.flags & int(_NO_REPORT) == 0

    def standing(self) -> NewCounts:
        """The real reports, each with all the days that it covers."""
        return self.reports._replace(after=self.since).where(self.is_standing)

    def mended(self) -> NewCounts:
        """The same, with the usual count in place of each backlog and correction."""
        odd, day = self.has(Flag.BACKLOG | Flag.CORRECTION), self.reports.day
        counts = np.where(odd, self.usual * (day - self.since), self.reports.count)
        return NewCounts(self.since, day, counts).where(self.is_standing)

    def marked(self, flag: Flag, reports: Mask) -> "Flagged":
        return replace(self, flags=self.flags | reports * int(flag))

    def until(self, day: int) -> "Flagged":
        """What flagging the reports up to `day` afresh would give, at a fraction of the cost."""
        end = int(self.reports.day.searchsorted(day, "right"))
        flags, counts = self.flags[:end].copy(), self.reports.count
        if end and counts[end - 1] != self._published.count[end - 1]:
            then = self._published.where(slice(end))
            return flag_reports(then, running_total=self._running_total, one_case=self.one_case)
        first = end
        while first and not counts[first - 1]:
            first -= 1
        if first < end:
            flags[first:] = int(Flag.GAP) * self._overdue[end - 1]
        own = slice(end)
        cut = Flagged(
            self.reports.where(own),
            flags,
            self.since[own],
            self.usual[own].copy(),
            self.one_case,
            self._overdue[own],
            self._before[own],
            self._published.where(own),
            self._running_total,
        )
        _judge_outliers(cut, 7 + end - first)
        return cut


def flag_reports(reports: NewCounts, *, running_total: bool, one_case: float = 1.0) -> Flagged:
    """The flags that the counts themselves show: gaps, batches, backlogs and corrections."""
    size = len(reports.day)
    flagged = Flagged(
        reports._replace(count=_without_undone(reports.count)),
        np.zeros(size, np.int64),
        reports.after.copy(),
        np.zeros(size),
        one_case,
        np.zeros(size, bool),
        np.full(size, np.nan),
        reports,
        running_total,
    )
    if size:
        _flag_silences(flagged, running_total)
        _find_outliers(flagged)
        _judge_outliers(flagged, size)
    return flagged


def _without_undone(counts: Array) -> Array:
    """A total that falls and comes back to where it stood has not been updated at all."""
    falls = np.flatnonzero((counts[:-1] < 0) & (counts[1:] == -counts[:-1]))
    counts = counts.copy()
    counts[falls] = counts[falls + 1] = 0
    return counts


def _flag_silences(flagged: Flagged, running_total: bool) -> None:
    """Runs of zeros and missing rows, and the reports that make up for them."""
    after, day, count = reports = flagged.reports
    count, span, gap = count / flagged.one_case, reports.span, reports.gap
    if len(at := np.flatnonzero(gap)):
        level = count[at - 1].clip(0) / span[at - 1]
        made_up = makes_up(count[at], level, span[at], span[at] + gap[at])
        flagged.flags[at[made_up & (level >= BUSY)]] = Flag.BATCH
    edges = np.diff((count == 0).astype(np.int8), prepend=1, append=0)
    starts, ends = np.flatnonzero(edges == 1), np.flatnonzero(edges == -1)[1:]
    if not len(starts) or count.max() < BUSY:
        return
    # From here, arrays have a value for each run of zeros, or with `zeros` for each of those.
    level = _levels_before(NewCounts(after, day, count), starts)
    zeros = starts[0] + np.flatnonzero(count[starts[0] :] == 0)
    run, daily = np.repeat(np.arange(len(starts)), ends - starts), span[starts] < COARSE
    expected = (level * (level >= BUSY))[run] * (day[zeros] - after[starts][run])
    sudden = daily & (count[starts - 1] >= _BATCH_CASES)
    flagged._overdue[zeros] = sudden[run] | (expected >= _MISSED_CASES)
    closing, waited = ends.clip(max=len(day) - 1), day[ends - 1] - after[starts]
    batched = daily & (count[closing] >= _BATCH_CASES) & (waited <= _LONGEST_BATCH_DAYS)
    missed = flagged._overdue[ends - 1] | batched
    flagged.flags[zeros[missed[run]]] = Flag.GAP
    is_habit = np.append(False, missed[:-1] & (ends[:-1] == starts[1:] - 1))
    made_up = makes_up(count[closing], level, span[closing], day[closing] - after[starts])
    is_batch = missed & (ends < len(day)) & (running_total | (waited < 7) | is_habit | made_up)
    flagged.flags[ends[is_batch]] |= Flag.BATCH
    flagged.since[ends[is_batch]] = after[starts[is_batch]]


def _levels_before(reports: NewCounts, starts: Indices) -> Array:
    """Cases a day before each of these reports: of the last two weeks, with the largest report
    halved, or of the last three reports with cases if the decline has gone further."""
    after, day, count = reports
    count, span = count.clip(0), reports.span
    reach = np.maximum(_LEVEL_DAYS, _LEVEL_REPORTS * span[starts])
    firsts = np.minimum(np.searchsorted(day, after[starts] - reach, "right"), starts - 1)
    totals, days = np.r_[0, count.cumsum()], np.r_[0, span.cumsum()]
    largest = np.maximum.reduceat(count, np.c_[firsts, starts].ravel())[::2]
    level = (totals[starts] - totals[firsts] - largest / 2) / (days[starts] - days[firsts])
    positive = np.flatnonzero(count)
    rates, known = np.r_[0, (count / span)[positive].cumsum()], np.searchsorted(positive, starts)
    fewer = np.maximum(known - _LEVEL_REPORTS, 0)
    return np.minimum(level, (rates[known] - rates[fewer]) / np.maximum(known - fewer, 1))


def _find_outliers(flagged: Flagged) -> None:
    """Marks the corrections, and the reports that tower over those before them."""
    standing, own = flagged.standing(), np.flatnonzero(flagged.is_standing)
    span = standing.span
    rates = standing.count / span / flagged.one_case
    # The median of the reports before each; the first ones have the first report's in their place.
    padded = np.r_[np.full(_NEIGHBOURS, rates[0]), rates[:-1]]
    earlier = padded[np.arange(len(rates))[:, None] + np.arange(_NEIGHBOURS)]
    before = np.where(
        span >= COARSE,
        earlier[:, -_COARSE_NEIGHBOURS:].max(axis=1),
        np.sort(earlier, axis=1)[:, _NEIGHBOURS // 2],
    ).clip(0)
    # A weekday that is always high is no backlog.
    week_ago = np.searchsorted(standing.day, standing.day - 7)
    same_weekday = (standing.day[week_ago] == standing.day - 7) * rates[week_ago]
    before = np.maximum(before, same_weekday / _WEEKDAY_SLACK)
    towers = (rates > _limit(before, span, _BACKLOG_RATIO)) & (np.arange(len(rates)) >= 3)
    odd = towers | (rates < 0)
    flagged._before[own[odd]] = before[odd]


def _limit(usual: Array | float, span: Indices | int, ratio: float) -> Array:
    return ratio * usual + _BACKLOG_SDS * np.sqrt((usual + 1) / span)


def _judge_outliers(flagged: Flagged, latest: int) -> None:
    """Holds each outlier among the `latest` real reports against the reports that follow it."""
    own = np.flatnonzero(flagged.is_standing)[-latest - 1 :]
    suspects = np.flatnonzero(np.isfinite(flagged._before[own])).tolist()
    if not suspects:
        return
    spans = flagged.reports.day[own] - flagged.since[own]
    rates = (flagged.reports.count[own] / spans / flagged.one_case).tolist()
    days = flagged.reports.day[own].tolist()
    for at in suspects[suspects[0] == 0 and len(own) > latest :]:
        report, span = own[at], int(spans[at])
        later = rates[at + 1 : at + 1 + (_COARSE_NEIGHBOURS if span >= COARSE else _NEIGHBOURS)]
        past = float(flagged._before[report])
        future = max(median_high(later), 0) if later else past
        flags = int(flagged.flags[report]) & ~int(Flag.BACKLOG)
        if rates[at] < 0:
            flags, usual = flags | int(Flag.CORRECTION), (past + future) / 2
        else:
            week_on = days.index(days[at] + 7) if days[at] + 7 in days[at : at + 8] else None
            recurs = rates[week_on] / _WEEKDAY_SLACK if week_on and span < COARSE else 0
            usual = max(past, future, recurs, 0 if later else rates[at - 1] / 2)
            ratio = _BACKLOG_RATIO if later and span < COARSE else _UNCONFIRMED_RATIO
            flags |= int(Flag.BACKLOG) * bool(rates[at] > _limit(usual, span, ratio))
        flagged.flags[report], flagged.usual[report] = flags, usual * flagged.one_case
