"""Which days each report covers. A missing row is a gap, never a longer period."""

from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from marsad.data.arrays import Array, Indices, Mask
from marsad.data.reports.calendar import closes_month

# Reports of this many days or more are weekly or coarser.
COARSE = 5
# With fewer cases a day than this, a day without any is no surprise.
BUSY = 2.5
_MONTH, _YEAR = range(28, 32), (365, 366)
_RHYTHM_REPORTS, _RHYTHM_DAYS = 5, 182
# A table is daily if it has rows for this share of the days. A weekday is due if it has rows in
# that share of the weeks.
_DENSE, _DUE = 0.7, 0.4
Values = Array | Indices | float


class Periods(NamedTuple):
    """Report `i` covers the days after `after[i]`, up to and with `day[i]`.

    A series of running totals opens with a report of no days: all that had come before.
    """

    after: Indices
    day: Indices

    @property
    def opens_with_total(self) -> bool:
        return bool(len(self.day) and self.after[0] == self.day[0])


class NewCounts(NamedTuple):
    """`count[i]` came after day `after[i]`, up to and with day `day[i]`.

    Where `after[i]` is later than `day[i - 1]`, the days between were not reported.
    """

    after: Indices
    day: Indices
    count: Array  # type: ignore[assignment]  # hides tuple.count, which nothing needs

    def last(self, reports: int) -> "NewCounts":
        return NewCounts(self.after[-reports:], self.day[-reports:], self.count[-reports:])

    def where(self, kept: np.ndarray | slice) -> "NewCounts":
        return NewCounts(self.after[kept], self.day[kept], self.count[kept])

    @property
    def span(self) -> Indices:
        return self.day - self.after

    @property
    def gap(self) -> Indices:
        """The unreported days just before each report."""
        return self.after - np.concatenate([self.after[:1], self.day[:-1]])

    def by_day(self, first: int, days: int) -> Array:
        """From day `first`: each count spread evenly over its days, and NaN on the others."""
        wanted = first + np.arange(days)
        if not len(self.day):
            return np.full(days, np.nan)
        own = np.searchsorted(self.day, wanted).clip(max=len(self.day) - 1)
        covered = (self.after[own] < wanted) & (wanted <= self.day[own])
        return np.where(covered, (self.count / self.span)[own], np.nan)

    def bridged(self) -> "NewCounts":
        """With an estimate for each gap, at the geometric mean of the rates on its two sides."""
        gap = self.gap
        if not len(at := np.flatnonzero(gap)):
            return self
        logs = np.log((self.count / self.span).clip(0) + 0.1)
        rate = (np.exp((logs[at - 1] + logs[at]) / 2) - 0.1).clip(0)
        filled = (self.day[at - 1], self.after[at], rate * gap[at])
        return NewCounts(*(np.insert(own, at, new) for own, new in zip(self, filled, strict=True)))

    def total(self, after: int, day: int) -> float:
        """The count of just these days; NaN unless whole reports cover them all."""
        inside = (self.after >= after) & (self.day <= day)
        return float(self.count[inside].sum()) if self.span[inside].sum() == day - after else np.nan


def infer_periods(start: date, days: Indices, counts: Array, first_days: int) -> Periods:
    """The periods of reports on `days` from `start`, each judged by the reports before it.

    `first_days` is the length of the first. 0 stands for running totals, which leave no gaps.
    """
    after = np.concatenate([days[:1] - first_days, days[:-1]])
    if not first_days:
        return Periods(after, days)
    waits = days - after
    shortest = np.minimum.accumulate(waits)
    for at in np.flatnonzero(waits > 1.5 * shortest).tolist():
        before = NewCounts(after[:at], days[:at], counts[:at])
        end = start + timedelta(int(days[at]))
        after[at] = days[at] - _own_days(before, end, int(waits[at]), float(counts[at]))
    return Periods(after, days)


def _own_days(before: NewCounts, end: date, wait: int, count: float) -> int:
    """The days of a report that came `wait` days after the last: all, unless rows were due."""
    recent = before.last(_RHYTHM_REPORTS)
    spans = recent.span.tolist()
    usual = sorted(spans)[(len(spans) - 1) // 2]
    level = float(before.count[-7:].sum() / before.span[-7:].sum())
    made_up = bool(makes_up(count, level, usual, wait))
    is_new_rhythm = np.diff(recent.day[-3:]).tolist() == [wait, wait] and made_up
    if wait <= 1.5 * usual or is_new_rhythm:
        return wait
    if usual == 1:
        return 1 if level >= BUSY and not made_up and _daily_rows_were_due(before, wait) else wait
    if usual in _MONTH and closes_month(end):
        return wait if wait in _YEAR and made_up else end.day
    regular = usual % 7 == 0 and spans.count(usual) > len(spans) / 2
    # After a long gap, the weeks need not fall as they did.
    return usual if regular and (wait % usual == 0 or wait > 5 * usual) else wait


def makes_up(count: Values, level: Values, own_days: Values, all_days: Values) -> Mask:
    """Whether a count is nearer, by ratio, to that of all the days than to that of its own."""
    return np.asarray(count >= level * np.sqrt(own_days * all_days))


def _daily_rows_were_due(before: NewCounts, wait: int) -> bool:
    """Not in tables that list only days with cases, or that never have these weekdays."""
    days = before.day[-_RHYTHM_DAYS:]
    last, weeks = int(days[-1]), (days[-1] - days[0] + 1) / 7
    rows = np.bincount(days % 7, minlength=7)[np.arange(last + 1, last + min(wait, 8)) % 7]
    return bool(len(days) >= _DENSE * 7 * weeks and rows.max() > _DUE * max(weeks, 1))
