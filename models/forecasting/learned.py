"""The learned member: from one series' weeks to the network's quantiles."""

from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from marsad.data.arrays import Array, Indices
from marsad.data.reports.calendar import calendar_of, days_off_within
from marsad.data.reports.outbreak import Outbreak
from marsad.models.forecasting.network import changes_of, counts_after
from marsad.models.forecasting.patterns import (
    PLACES_WEEKS,
    Past,
    looking_back,
    read_patterns,
)
from marsad.models.forecasting.repair import Reports
from marsad.models.forecasting.weeks import Weeks

LEARNED = "learned"
# Its share of the ensemble, for weekly and for daily reports. The other members read single days,
# and deaths from the cases before them, which it does not.
SHARES = {"cases": (0.9, 0.45), "deaths": (0.4, 0.1)}
# A report that is shared out among several weeks looks steadier to it than it is.
_SPARSE_DAYS, _SHARE_IF_SPARSE = 10, 0.5
# A rise is fast at this factor over two weeks, from at least so many cases.
_FAST_RISE, _FEWEST_CASES = 1.65, 50
_YEAR_WEEKS, _LONG_BREAK_DAYS = 55, 3


class Learned(NamedTuple):
    """A row for each forecast date."""

    quantiles: Array
    share: Array
    patterns: dict[str, Array]


def is_weekly(weeks: Weeks, origins: Indices) -> Array:
    """For each date, 1 if the last four weeks had no more reports than weeks, and otherwise 0."""
    reports = np.r_[0, weeks.reported.cumsum()]
    ends = weeks.ends[origins]
    starts = np.maximum(ends - 28, 0)
    return (reports[ends] - reports[starts] <= (ends - starts + 6) // 7).astype(float)


def past_of(
    outbreak: Outbreak, target: str, weeks: Weeks, origins: Indices, repaired: Reports
) -> Past:
    """`repaired` has a row for each of `origins`, as its last rows."""
    counts = looking_back(weeks.bridged, origins)
    # Daily reports show their backlogs and missed days; a weekly dip may well be real.
    mended = repaired.weekly[-len(origins) :]
    recent = counts[:, : mended.shape[1]]
    np.copyto(recent, mended, where=np.isfinite(recent) & (is_weekly(weeks, origins) == 0)[:, None])
    ends = outbreak.day_of(weeks.first) + 7 * np.arange(origins.max() + 1)
    course = np.full(len(ends), np.nan)
    if outbreak.elsewhere is not None and target == outbreak.lead:
        inside = (ends >= 0) & (ends < len(outbreak.elsewhere))
        course[inside] = outbreak.elsewhere[ends[inside]]
    calendar = calendar_of(outbreak.holiday_country) if outbreak.dated else "other"
    days = weeks.first.toordinal() + 7 * origins
    if outbreak.dated and target != "admissions":
        _lift_holidays(counts, days, outbreak.holiday_country)
    return Past(counts, looking_back(course, origins, PLACES_WEEKS), days, calendar)


def _lift_holidays(counts: Array, days: Indices, country: str | None) -> None:
    """A fast rise that breaks off in a long holiday has paused: in the training data, such series
    are back at their level within two weeks. Earlier years, if any, tell it better."""
    now, before, earlier = counts[:, 0], counts[:, 1], counts[:, 3]
    broke_off = (now < before) & (before > np.maximum(_FEWEST_CASES, _FAST_RISE * earlier))
    for row in np.flatnonzero(broke_off & np.isnan(counts[:, _YEAR_WEEKS])):
        last = date.fromordinal(days[row])
        if days_off_within(country, last - timedelta(6), last)[1] >= _LONG_BREAK_DAYS:
            counts[row, 0] = counts[row, 1]


def learned_member(
    outbreak: Outbreak, target: str, weeks: Weeks, origins: Indices, repaired: Reports
) -> Learned:
    past = past_of(outbreak, target, weeks, origins, repaired)
    if_weekly, if_daily = SHARES[
        "deaths" if target == "deaths" and outbreak.has("cases") else "cases"
    ]
    share = np.where(is_weekly(weeks, origins), if_weekly, if_daily)
    if outbreak.report_step > _SPARSE_DAYS:
        share = share.clip(max=_SHARE_IF_SPARSE)
    patterns = read_patterns(past)
    return Learned(counts_after(past.counts, changes_of(patterns)), share, patterns)
