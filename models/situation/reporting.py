"""The rhythm of a series' reports: whether they come in batches, and whether they have stopped."""

from datetime import date

import numpy as np

from marsad.data.arrays import Array
from marsad.data.reports.outbreak import NewCounts, Outbreak
from marsad.models.fitting.window import COARSE, activity

_RECENT_DAYS = 14
_LONGEST_WAIT = 120
_BUSY = 5
# Zeros in place of this many cases are no chance.
_MISSED_CASES = 50


def last_reported_day(outbreak: Outbreak) -> date:
    """The last day of regular reports: an archive's tail of zeros, and stray totals, are not."""
    if outbreak.lead is None:
        return outbreak.date_of(np.flatnonzero(np.isfinite(activity(outbreak))).max(initial=0))
    _after, days, counts = outbreak.new_counts(outbreak.lead)
    rises = days[counts > 0]
    usual = 4 * np.median(np.diff(days)) if len(days) > 1 else 0
    regular = rises[3:][rises[3:] - rises[:-3] <= max(35, usual)]
    if not len(days):
        return outbreak.end
    # A table of weekly or monthly new counts means its zeros, unless they follow busy weeks.
    tabled = outbreak.first_report_days >= COARSE
    if tabled or not len(regular) or days[-1] - regular[-1] <= max(28, usual):
        last = outbreak.date_of(days[-1])
        return silent_since(outbreak, outbreak.lead, last) or last
    return outbreak.date_of(regular[-1])


def silent_since(outbreak: Outbreak, name: str, day: date) -> date | None:
    """The last report's day if, on `day`, several are overdue; zeros after busy days are none."""
    after, days, counts = outbreak.new_counts(name)
    if not len(days):
        return None
    last, gaps = days[-1], np.diff(np.r_[after[0], days])[-8:]
    if len(rises := days[counts > 0]) > 1:
        level = counts[days > rises[-1] - 28].sum() / 28
        if level * (last - rises[-1]) >= _MISSED_CASES and level >= _BUSY:
            last, gaps = rises[-1], np.diff(rises)[-8:]
    # A place that often skips its reports is not thereby up to date.
    allowed = min(3 * np.median(gaps), max(3 * gaps.min(), _LONGEST_WAIT))
    overdue = outbreak.day_of(day) - last > max(_RECENT_DAYS, allowed)
    return outbreak.date_of(last) if overdue else None


def own_periods(outbreak: Outbreak, name: str) -> NewCounts:
    """The new counts, where a row that follows missing rows covers its own week or month alone.

    It covers them all if the source gave running totals, or if long waits have become the rule.
    """
    after, days, _counts = reports = outbreak.new_counts(name)
    if outbreak.first_report_days < COARSE or (step := outbreak.report_step) < COARSE:
        return reports
    late = np.pad(days - after > 1.5 * step, 1)
    return reports._replace(after=np.where(late[1:-1] & ~late[:-2] & ~late[2:], days - step, after))


def comes_in_batches(outbreak: Outbreak, name: str = "cases") -> bool:
    """Whether most recent days have no report, and not for want of cases."""
    _after, days, counts = outbreak.new_counts(name)
    recent = counts[days >= outbreak.days - _RECENT_DAYS]
    few = len(recent) <= min(_RECENT_DAYS, outbreak.days) / 2
    return bool(few or ((recent > 0).sum() <= len(recent) / 2 and recent.mean() >= _BUSY))


def shown_per_day(outbreak: Outbreak, name: str, days: int) -> tuple[Array, bool]:
    """The last days' new counts as a chart should draw them, and whether they are weekly means.

    Batches would be rows of zeros and spikes, so each week gets one value, on its middle day.
    """
    daily = outbreak.daily(name)[-days:]
    weeks = daily[len(daily) % 7 :].reshape(-1, 7)
    busy = weeks.mean(axis=1) >= _BUSY / 2
    batched = (busy & ((weeks > 0).sum(axis=1) <= 4)) | (np.ptp(weeks, axis=1) == 0) & busy
    if batched.sum() < min(2, max(len(weeks), 1)):
        return daily, False
    means = np.full(len(daily), np.nan)
    means[len(daily) % 7 + 3 :: 7] = weeks.mean(axis=1)
    return means, True
