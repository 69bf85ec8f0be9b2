"""The weekly counts that a forecast may be judged against."""

from dataclasses import replace
from datetime import date

import numpy as np

from marsad.data.reports.outbreak import Outbreak
from marsad.data.reports.screening import NOTICEABLE_SHARE, flags_of, last_regular_day
from marsad.models.forecasting.weeks import Weeks, complete_weeks
from marsad.models.situation.missing_parts import lacking_by_series, with_all_parts


def settled(outbreak: Outbreak) -> Outbreak:
    """Without the counts that are still coming in, and what follows the regular reports."""
    return outbreak.until(min(outbreak.complete_until, last_regular_day(outbreak) or outbreak.end))


def with_every_part(outbreak: Outbreak) -> Outbreak:
    added = {name: own.expected for name, own in lacking_by_series(outbreak).items()}
    return with_all_parts(outbreak, added) if added else outbreak


def final_weeks(outbreak: Outbreak, weekday: int | None = None) -> dict[str, Weeks]:
    """NaN for a week with a gap, or whose sum lacks some places. `bridged` estimates those."""
    final = settled(outbreak)
    weeks = complete_weeks(final, weekday)
    if (whole := with_every_part(final)) is final:
        return weeks
    found = {}
    for name, own in complete_weeks(whole, weekday).items():
        reported = weeks[name].counts
        is_whole = np.abs(own.counts - reported) <= NOTICEABLE_SHARE * reported
        found[name] = replace(own, counts=np.where(is_whole, reported, np.nan))
    return found


def final_count(outbreak: Outbreak, name: str, after: date, last: date) -> float:
    """The count of just these days; NaN unless it is all in, from reports of no other days."""
    if not (final := settled(outbreak)).has(name):
        return np.nan
    days = final.day_of(after), final.day_of(last)
    count = flags_of(final, name).standing().total(*days)
    expected = with_every_part(final).new_counts(name).total(*days)
    return count if abs(expected - count) <= NOTICEABLE_SHARE * count else np.nan
