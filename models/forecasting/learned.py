"""The learned member: from one series' weeks to the network's quantiles."""

from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from marsad.data.arrays import Array, Indices
from marsad.data.reports.outbreak import Outbreak
from marsad.models.forecasting.network import changes_of, counts_after
from marsad.models.forecasting.patterns import (
    PLACES_WEEKS,
    Past,
    bridged,
    looking_back,
    read_patterns,
)
from marsad.models.forecasting.repair import Reports
from marsad.models.forecasting.weeks import Weeks
from marsad.models.situation.holidays import calendar_of

LEARNED = "learned"
# Its share of the ensemble, for weekly and for daily reports. The other members read single days,
# and deaths from the cases before them, which it does not.
SHARES = {"cases": (0.9, 0.45), "deaths": (0.4, 0.1)}
# A report that is shared out among several weeks looks steadier to it than it is.
_SPARSE_DAYS, _SHARE_IF_SPARSE = 10, 0.5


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
    counts = looking_back(_own_counts(outbreak, weeks), origins)
    # Daily reports show their backlogs and missed days; a weekly dip may well be real.
    mended = repaired.weekly[-len(origins) :]
    recent = counts[:, : mended.shape[1]]
    np.copyto(recent, mended, where=np.isfinite(recent) & (is_weekly(weeks, origins) == 0)[:, None])
    ends = outbreak.day_of(weeks.first) + 7 * np.arange(origins.max() + 1)
    course = np.full(len(ends), np.nan)
    if outbreak.elsewhere is not None and target == outbreak.lead:
        inside = (ends >= 0) & (ends < len(outbreak.elsewhere))
        course[inside] = outbreak.elsewhere[ends[inside]]
    calendar = calendar_of(outbreak.country_code) if outbreak.dated else "other"
    days = weeks.first.toordinal() + 7 * origins
    if calendar == "christmas" and target != "admissions":
        _lift_christmas(counts, days)
    return Past(counts, looking_back(course, origins, PLACES_WEEKS), days, calendar)


def _lift_christmas(counts: Array, days: Indices) -> None:
    """A fast rise that breaks off in the week of 26 December has paused: in the training data,
    such series are back at their level within two weeks. Earlier years, if any, tell it better."""
    for row, day in zip(counts, map(date.fromordinal, days.tolist()), strict=True):
        in_week = (day - timedelta(1)).strftime("%m%d") >= "1225"
        if in_week and np.isnan(row[55]) and row[1] > max(50, 1.65 * row[3]):
            row[0] = max(row[0], row[1])


def _own_counts(outbreak: Outbreak, weeks: Weeks) -> Array:
    """In a table of weekly new counts, the report after a gap is of its own week alone."""
    counts, missed = weeks.counts.copy(), np.flatnonzero(weeks.wait >= 7)
    if outbreak.first_report_days != 7 or (weeks.wait % 7).any():
        return counts
    missed = missed[missed + weeks.wait[missed] // 7 < len(weeks.wait)]
    np.add.at(counts, missed + weeks.wait[missed] // 7, counts[missed])
    counts[missed] = np.nan
    return np.where(np.isnan(filled := bridged(counts)), weeks.counts, filled)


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
