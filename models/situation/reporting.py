"""What the flags say of a series' rhythm: whether it comes in batches, and whether it stopped."""

from datetime import date

import numpy as np

from marsad.data.arrays import Array
from marsad.data.reports.flags import Flag
from marsad.data.reports.outbreak import Outbreak
from marsad.data.reports.screening import flags_of, last_regular_day
from marsad.models.fitting.window import activity

_RECENT_DAYS = 14
_LONGEST_WAIT = 120
_FEWEST_REPORTS_A_WEEK = 5


def last_reported_day(outbreak: Outbreak) -> date:
    """The last day of regular reports: an archive's tail of zeros, and stray totals, are not."""
    if outbreak.lead is None:
        return outbreak.date_of(np.flatnonzero(np.isfinite(activity(outbreak))).max(initial=0))
    if not len(days := outbreak.new_counts(outbreak.lead).day):
        return outbreak.end
    last = outbreak.date_of(days[-1])
    return last_regular_day(outbreak) or silent_since(outbreak, outbreak.lead, last) or last


def silent_since(outbreak: Outbreak, name: str, day: date) -> date | None:
    """The last real report's day if, on `day`, several are overdue."""
    if not len((reports := flags_of(outbreak, name).standing()).day):
        return None
    waits = reports.span[-8:]
    # A place that often skips its reports is not thereby up to date.
    allowed = min(3 * np.median(waits), max(3 * waits.min(), _LONGEST_WAIT))
    overdue = outbreak.day_of(day) - reports.day[-1] > max(_RECENT_DAYS, allowed)
    return outbreak.date_of(reports.day[-1]) if overdue else None


def comes_in_batches(outbreak: Outbreak, name: str = "cases") -> bool:
    """Whether most recent days have no report, and not for want of cases."""
    days = flags_of(outbreak, name).standing().day
    return bool(
        (days >= outbreak.days - _RECENT_DAYS).sum() <= min(_RECENT_DAYS, outbreak.days) / 2
    )


def days_without_a_case(outbreak: Outbreak, name: str) -> int:
    """How many days the zeros at the end cover, if they are reports and follow some cases."""
    flagged = flags_of(outbreak, name)
    reports, cases = flagged.reports, np.flatnonzero(flagged.reports.count)
    if not len(cases) or reports.count[cases[-1]] < 0 or flagged.has(Flag.GAP)[-1]:
        return 0
    zeros = reports.where(slice(cases[-1] + 1, None))
    # Nothing is known of the days in a gap, so only those after the last one count.
    return int(zeros.span[np.flatnonzero(zeros.gap).max(initial=0) :].sum())


def shown_per_day(outbreak: Outbreak, name: str, days: int) -> tuple[Array, bool]:
    """The last days' new counts as a chart should draw them, and whether they are weekly means.

    Batches would be rows of zeros and spikes, so each week gets one value, on its middle day.
    """
    daily = outbreak.daily(name)[-days:]
    first = len(daily) % 7
    reported = np.isin(np.arange(outbreak.days)[-days:], flags_of(outbreak, name).standing().day)
    means = daily[first:].reshape(-1, 7).mean(axis=1)
    batched = (means > 0) & (reported[first:].reshape(-1, 7).sum(axis=1) < _FEWEST_REPORTS_A_WEEK)
    if batched.sum() < min(2, max(len(means), 1)):
        return daily, False
    shown = np.full(len(daily), np.nan)
    shown[first + 3 :: 7] = means
    return shown, True
