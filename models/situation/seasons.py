"""This season against earlier ones: the moving epidemic method, and what is usual for the date.

The method is that of Vega et al. 2013, Influenza and Other Respiratory Viruses 7(4):546-58.
"""

from datetime import date, timedelta
from typing import Literal, NamedTuple

import numpy as np
from scipy.special import ndtri

from marsad.data.arrays import Array
from marsad.data.reports.calendar import MONTH_DAYS, YEAR_DAYS
from marsad.data.reports.outbreak import Outbreak
from marsad.data.reports.screening import flags_of

Level = Literal["baseline", "low", "medium", "high", "very high"]
LEVELS: tuple[Level, ...] = ("baseline", "low", "medium", "high", "very high")
FEWEST_SEASONS, _MOST_SEASONS, _USUAL_YEARS = 3, 10, 5
# A week belongs to the epidemic while it adds this share of the season.
_LEAST_GAIN = 0.028
_PANDEMIC = date(2020, 4, 1), date(2021, 12, 31)


class Thresholds(NamedTuple):
    epidemic: float
    medium: float
    high: float
    very_high: float


class Season(NamedTuple):
    first: date
    # A count for each week or month from `first`; NaN without a report.
    counts: Array
    in_baseline: bool


class Seasons(NamedTuple):
    # The present one comes first.
    seasons: list[Season]
    period_days: float
    # None for months, with too few seasons, or if the seasons do not peak at one time of year.
    thresholds: Thresholds | None
    level: Level | None
    # The most that is usual for the time of year; None with too few earlier years.
    usual_limit: float | None
    unusual: bool


class Periods(NamedTuple):
    """Counts of the weeks or months up to the last report, the latest first."""

    last: date
    days: float
    counts: Array
    # How much one case adds to them, if they are rates.
    one_case: float = 1.0

    def end_of(self, back: float) -> date:
        return self.last - timedelta(round(back * self.days))


def periods_of(outbreak: Outbreak) -> Periods | None:
    """NaN where no report is of just that period. None for quarters, years and no counts."""
    if outbreak.lead is None:
        return None
    flagged = flags_of(outbreak, outbreak.lead)
    if not len((new := flagged.standing()).day) or (step := new.span[-8:].min()) > 45:
        return None
    days, ages = MONTH_DAYS if step > 20 else 7.0, new.day[-1] - new.day
    back = np.round(ages / days).astype(int) if step > 20 else ages // 7
    counts = np.where(np.bincount(back) > 0, np.bincount(back, new.count).clip(0), np.nan)
    counts[back[new.span > 1.7 * days]] = np.nan
    return Periods(outbreak.date_of(new.day[-1]), days, counts, outbreak.one_case)


def seasons_of(periods: Periods, *, pandemic_years: bool = False) -> Seasons:
    """2020 and 2021 are left out of every baseline, unless `pandemic_years`."""
    year, now = YEAR_DAYS / periods.days, float(periods.counts[0])

    def counts_for(back: float) -> bool:
        return pandemic_years or not _PANDEMIC[0] <= periods.end_of(back) <= _PANDEMIC[1]

    length, seasons = round(year), list[Season]()
    padded = np.r_[np.full(length, np.nan), periods.counts, np.full(length + 1, np.nan)]
    age = _age_of_season(periods, [n for n in range(_MOST_SEASONS) if counts_for((n + 0.5) * year)])
    for first in (round(age + n * year) for n in range(_MOST_SEASONS + 3)):
        if first - length < len(periods.counts):
            counts = padded[length + first - np.arange(length)]
            # Seasons that are watched only in winter still count.
            whole = (
                bool(seasons)
                and np.isfinite(counts).mean() > 0.5
                and first < len(periods.counts) + 0.3 * year
            )
            seasons.append(
                Season(periods.end_of(first), counts, whole and counts_for(first - year / 2))
            )
    if periods.days == 7 and (sizes := [np.nansum(s.counts) for s in seasons if s.in_baseline]):
        # A season without an epidemic, as influenza's of 2021/22, would distort every level.
        least = np.quantile(sizes, 0.75) / 10
        seasons = [
            s._replace(in_baseline=s.in_baseline and bool(np.nansum(s.counts) >= least))
            for s in seasons
        ]
    past = [season.counts for season in seasons if season.in_baseline][:_MOST_SEASONS]
    thresholds = (
        moving_epidemic(past)
        if periods.days == 7 and _peak_together(past, periods.one_case)
        else None
    )
    level = thresholds and LEVELS[int(np.sum(now > np.array(thresholds)))]
    earlier = [n * year for n in range(1, _MOST_SEASONS) if counts_for(n * year)]
    reach, one_case = 3 if periods.days == 7 else 1, periods.one_case
    limit = _usual_limit(padded[length:] / one_case, earlier, reach)
    limit = limit and limit * one_case
    # Less than a year of reports is one season, wherever its quietest week falls.
    seasons = [
        s
        for s in seasons[: None if len(periods.counts) > year else 1]
        if np.isfinite(s.counts).any()
    ]
    return Seasons(
        seasons, periods.days, thresholds, level, limit, limit is not None and now > limit
    )


def _age_of_season(periods: Periods, years: list[int]) -> int:
    """Periods since the quietest time of year, so that either hemisphere's season is in one
    piece."""
    year = YEAR_DAYS / periods.days
    length, profile = round(year), np.zeros(round(year))
    for first in (round(n * year) for n in years):
        if len(counts := np.nan_to_num(periods.counts[first : first + length])) == length:
            profile += counts / max(counts.sum(), periods.one_case)
    # Weights that fall off over half a year find the middle of a long, flat trough.
    shifts = range(-(length // 2), length // 2)
    return int(np.sum([(length / 2 - abs(n)) * np.roll(profile, n) for n in shifts], 0).argmin())


def _peak_together(seasons: list[Array], one_case: float) -> bool:
    if (
        len(seasons) < FEWEST_SEASONS
        or min(np.nansum(counts) for counts in seasons) < 50 * one_case
    ):
        return False
    turns = np.exp(2j * np.pi * np.arange(52) / 52)
    centres = [np.nansum(counts * turns) / np.nansum(counts) for counts in seasons]
    return bool(abs(np.mean(centres)) > 0.25)


def epidemic_period(counts: Array) -> slice:
    """The consecutive weeks with the most cases, lengthened while one more adds enough."""
    running = np.r_[0, np.nancumsum(counts)] / np.nansum(counts)
    shares = [running[weeks:] - running[:-weeks] for weeks in range(1, len(running))]
    gains = np.diff([each.max() for each in shares])
    weeks = int(np.argmax(np.append(gains, 0) < _LEAST_GAIN)) + 1
    first = int(shares[weeks - 1].argmax())
    return slice(first, first + weeks)


def moving_epidemic(seasons: list[Array]) -> Thresholds | None:
    """One-sided limits for the 30 or so highest weeks before the epidemics, and in them."""
    each, before, during = max(round(30 / len(seasons)), 1), list[float](), list[float]()
    for counts in seasons:
        period = epidemic_period(counts)
        for found, weeks in ((before, counts[: period.start]), (during, counts[period])):
            found += sorted(weeks[np.isfinite(weeks)])[-each:]
    if len(before) < 5:
        return None
    logs = np.log([count for count in during if count > 0])
    epidemic = np.mean(before) + ndtri(0.95) * np.std(before, ddof=1)
    levels = np.exp(logs.mean() + ndtri([0.4, 0.9, 0.975]) * logs.std(ddof=1))
    return Thresholds(*np.maximum.accumulate([epidemic, *levels]).tolist())


def _usual_limit(counts: Array, earlier: list[float], reach: int) -> float | None:
    """From the periods around the same date in earlier years, on a scale that evens out the
    skew."""
    windows = [counts[round(back) - reach : round(back) + reach + 1] for back in earlier]
    years = [known for w in windows if len(known := w[np.isfinite(w)]) > reach][:_USUAL_YEARS]
    if len(years) < FEWEST_SEASONS:
        return None
    usual = np.concatenate(years) ** (2 / 3)
    spread = max(usual.std(ddof=1), 2 / 3 * usual.mean() ** 0.25)
    return max(float((usual.mean() + 3 * spread) ** 1.5), float(usual.max() ** 1.5), 5.0)
