"""Reports of any rhythm, as counts in weeks.

Weekly reports keep their own weeks. All others end on Saturday, as the hubs' do, and the code calls
any week's last day its Saturday. Monthly reports keep their months, which stand in for weeks.
"""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from marsad.data.arrays import Array, Indices
from marsad.data.reports.calendar import periods_after, saturday_until
from marsad.data.reports.flags import Flagged
from marsad.data.reports.outbreak import Outbreak
from marsad.data.reports.screening import flags_in_counts

TARGETS = ("cases", "deaths", "admissions")


@dataclass(frozen=True)
class Weeks:
    """One series' complete weeks. A report that straddles a Saturday is shared out by days."""

    # The Saturday that ends week 0.
    first: date
    # NaN for a week with unreported days. One whose corrections outweigh its reports has 0.
    counts: Array
    # Days from each Saturday to the report that completed its week.
    wait: Indices
    # New counts a day with the gaps bridged, 1 on the days with a report, and where each week
    # ends among those days.
    daily: Array
    reported: Array
    ends: Indices
    monthly: bool = False
    # The reports behind `daily`, whose first day follows the first report's `after`.
    flagged: Flagged | None = None

    @property
    def bridged(self) -> Array:
        """The counts, with an estimate for each week that has a gap."""
        counts = self.counts.copy()
        for week in np.flatnonzero(np.isnan(counts[: len(self.ends) * (not self.monthly)])):
            counts[week] = max(self.daily[self.ends[week] - 7 : self.ends[week]].sum(), 0)
        return counts

    @property
    def last(self) -> date:
        return self.saturday(len(self.counts) - 1)

    @property
    def first_active(self) -> date:
        """The end of the first week with any count; the last week if there is none."""
        return next(map(self.saturday, np.flatnonzero(self.counts > 0).tolist()), self.last)

    @property
    def last_active(self) -> date:
        return next(map(self.saturday, np.flatnonzero(self.counts > 0)[::-1].tolist()), self.last)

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
    weekday = outbreak.closing_weekday if weekday is None else weekday
    names, monthly = filter(outbreak.has, TARGETS), outbreak.is_monthly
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
    if outbreak.periods_of(name).opens_with_total:
        counts = np.diff(
            np.interp(np.arange(-1, len(counts)), np.r_[-1, places], np.r_[0, count.cumsum()])
        )
    else:
        inside = (places >= 0) & (day - after <= 31)
        inside[-1] = True
        sums = np.bincount(places[inside], count[inside])
        counts[places[inside]] = sums[places[inside]]
    first = ((months[0] + 1).astype("M8[D]") - 1).item()
    none = np.zeros(len(counts), int)
    return Weeks(first, counts.clip(0), none, np.empty(0), np.empty(0), none, monthly=True)


def _weeks(outbreak: Outbreak, name: str, weekday: int) -> Weeks | None:
    after, day, _count = reports = outbreak.new_counts(name)
    if not len(day):
        return None
    first = saturday_until(outbreak.date_of(after[0]) + timedelta(days=13), weekday)
    saturdays = np.arange(outbreak.day_of(first) - 7, day[-1] + 1, 7)
    if len(saturdays) < 2:
        return None
    whole = reports.bridged()
    counts = np.diff(
        np.interp(saturdays, np.r_[after[0], whole.day], np.r_[0, whole.count.cumsum()])
    )
    unreported = np.isnan(reports.by_day(saturdays[0] + 1, 7 * len(counts)))
    reported = np.zeros(day[-1] - after[0])
    reported[day - after[0] - 1] = 1
    return Weeks(
        first=first,
        counts=np.where(unreported.reshape(-1, 7).any(axis=1), np.nan, _tidy(counts)),
        wait=day[np.searchsorted(day, saturdays[1:])] - saturdays[1:],
        daily=np.repeat(whole.count / whole.span, whole.span),
        reported=reported,
        ends=saturdays[1:] - after[0],
        flagged=flags_in_counts(outbreak, name),
    )


def _tidy(counts: Array) -> Array:
    """Without the rounding errors that an estimate in the running total leaves on later weeks."""
    return np.where(np.abs(counts - counts.round()) < 1e-6, counts.round(), counts).clip(0)
