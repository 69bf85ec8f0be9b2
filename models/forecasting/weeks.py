"""Reports of any rhythm, as counts in weeks.

Weekly reports keep their own weeks. All others end on Saturday, as the hubs' do, and the code calls
any week's last day its Saturday. Monthly reports keep their months, which stand in for weeks.
"""

from calendar import monthrange
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from marsad.data.arrays import Array, Indices
from marsad.data.reports.outbreak import Outbreak

TARGETS = ("cases", "deaths", "admissions")
SATURDAY = 5


def saturday_until(when: date, weekday: int = SATURDAY) -> date:
    """The last Saturday, or other such weekday, on or before `when`."""
    return when - timedelta(days=(when.weekday() - weekday) % 7)


def periods_after(day: date, count: int, *, monthly: bool) -> date:
    """So many weeks or months on. The last day of a month leads to the last day of another."""
    if not monthly:
        return day + timedelta(weeks=int(count))
    year, month = divmod(12 * day.year + day.month - 1 + int(count), 12)
    last = monthrange(year, month + 1)[1]
    return date(year, month + 1, last if (day + timedelta(1)).day == 1 else min(day.day, last))


def is_monthly(outbreak: Outbreak) -> bool:
    """Whether the latest reports each close a calendar month."""
    if not outbreak.lead or not outbreak.dated:
        return False
    after, days, _counts = outbreak.new_counts(outbreak.lead).last(6)
    closing = all(outbreak.date_of(day + 1).day == 1 for day in days)
    return bool(len(days) and closing and 28 <= (days - after).min() <= 31)


def closing_weekday(outbreak: Outbreak) -> int:
    """The weekday of the latest reports if they are weekly; otherwise Saturday."""
    days = outbreak.new_counts(outbreak.lead).day[-8:] if outbreak.lead else np.empty(0)
    gaps = np.diff(days)
    is_weekly = len(gaps) and gaps.min() == 7 and not (gaps % 7).any()
    return outbreak.date_of(days[-1]).weekday() if is_weekly else SATURDAY


@dataclass(frozen=True)
class Weeks:
    """One series' complete weeks. A report that straddles a Saturday is shared out by days."""

    # The Saturday that ends week 0.
    first: date
    # A week whose corrections outweigh its reports counts as 0.
    counts: Array
    # Days from each Saturday to the report that completed its week.
    wait: Indices
    # New counts a day, 1 on the days with a report, and where each week ends among those days.
    daily: Array
    reported: Array
    ends: Indices
    monthly: bool = False

    @property
    def last(self) -> date:
        return self.saturday(len(self.counts) - 1)

    @property
    def first_active(self) -> date:
        """The end of the first week with any count; the last week if there is none."""
        return self.saturday(self.counts.nonzero()[0][0]) if self.counts.any() else self.last

    @property
    def last_active(self) -> date:
        return self.saturday(self.counts.nonzero()[0][-1]) if self.counts.any() else self.last

    def saturday(self, week: int) -> date:
        return periods_after(self.first, week, monthly=self.monthly)

    def week_of(self, saturday: date) -> int:
        if self.monthly:
            after = saturday + timedelta(1)
            return 12 * (after.year - self.first.year) + after.month - self.first.month - 1
        return (saturday - self.first).days // 7

    def holds(self, saturday: date) -> bool:
        return self.first <= saturday <= self.last

    def known_on(self, week: int) -> date:
        """The day of the report that completed this week."""
        return self.saturday(week) + timedelta(days=int(self.wait[week]))

    def at(self, weeks: Indices) -> Array:
        """The counts of these weeks; NaN outside the reports."""
        inside = (weeks >= 0) & (weeks < len(self.counts))
        return np.where(inside, self.counts[np.clip(weeks, 0, len(self.counts) - 1)], np.nan)


def complete_weeks(outbreak: Outbreak, weekday: int | None = None) -> dict[str, Weeks]:
    """The weeks of each target that has at least one, cases first."""
    weekday = closing_weekday(outbreak) if weekday is None else weekday
    names, monthly = filter(outbreak.has, TARGETS), is_monthly(outbreak)
    found = {n: _months(outbreak, n) if monthly else _weeks(outbreak, n, weekday) for n in names}
    return {name: weeks for name, weeks in found.items() if weeks}


def _months(outbreak: Outbreak, name: str) -> Weeks | None:
    """A month without a report of its own is NaN."""
    after, day, count = outbreak.new_counts(name)
    if not len(day):
        return None
    months = (np.datetime64(outbreak.start) + np.r_[after[0], day] + 1).astype("M8[M]")
    places = (months[1:] - months[0]).astype(int) - 1
    if places[-1] < 0:
        return None
    counts = np.full(places[-1] + 1, np.nan)
    # Running totals spread over the months that they skip; new counts are of their own month.
    if not outbreak.first_report_days:
        counts = np.diff(
            np.interp(np.arange(-1, len(counts)), np.r_[-1, places], np.r_[0, count.cumsum()])
        )
    else:
        inside = (places >= 0) & (day - after < 360)
        inside[-1] = True
        sums = np.bincount(places[inside], count[inside])
        counts[places[inside]] = sums[places[inside]]
    first = ((months[0] + 1).astype("M8[D]") - 1).item()
    none = np.zeros(len(counts), int)
    return Weeks(first, counts.clip(0), none, np.empty(0), np.empty(0), none, monthly=True)


def _weeks(outbreak: Outbreak, name: str, weekday: int) -> Weeks | None:
    after, day, count = outbreak.new_counts(name)
    if not len(day):
        return None
    first = saturday_until(outbreak.date_of(after[0]) + timedelta(days=13), weekday)
    saturdays = np.arange(outbreak.day_of(first) - 7, day[-1] + 1, 7)
    if len(saturdays) < 2:
        return None
    totals = np.interp(saturdays, np.r_[after[0], day], np.r_[0, count.cumsum()])
    reported = np.zeros(day[-1] - after[0])
    reported[day - after[0] - 1] = 1
    return Weeks(
        first=first,
        counts=np.maximum(np.diff(totals), 0),
        wait=day[np.searchsorted(day, saturdays[1:])] - saturdays[1:],
        daily=np.repeat(count / (day - after), day - after),
        reported=reported,
        ends=saturdays[1:] - after[0],
    )
