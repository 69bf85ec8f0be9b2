"""Every place of a data set on one day, each by the same account of the present."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np
from scipy.special import gammaincinv

from marsad.data.arrays import Array
from marsad.data.messages import Refusal
from marsad.data.reports.datasets import DataSet, last_report
from marsad.data.reports.outbreak import Outbreak
from marsad.data.reports.sums import sum_of
from marsad.models.runtime.cache import cached
from marsad.models.situation.growth_rate import Interval
from marsad.models.situation.present import compute_situation
from marsad.models.situation.reporting import silent_since
from marsad.models.situation.seasons import Level, periods_of, seasons_of
from marsad.models.situation.trend import Trend

_CURVE, _FEWEST_RANKED = 26, 10


class Row(NamedTuple):
    place: str
    country_code: str | None = None
    trend: Trend = "unclear"
    growth: Interval | None = None
    rt: Interval | None = None
    # The last week's count or rate, or the last report's if that is longer; None if not reported.
    latest: float | None = None
    period_days: int = 7
    per_100k: float | None = None
    last_report: date | None = None
    silent: bool = False
    curve: Array = np.empty(0)
    level: Level | None = None
    unusual: bool = False
    # For ranking: the lower limits of the growth, drawn towards all places', and of the rate.
    sure_growth: float = -math.inf
    sure_rate: float = -math.inf
    # How much of `latest` has been reported, and whether the rest is an estimate.
    reported: float | None = None
    is_estimate: bool = False
    # Its own parts that have not reported.
    absent: tuple[str, ...] = ()
    one_case: float = 1.0

    @property
    def needs_attention(self) -> bool:
        rising = self.trend == "rising" and self.sure_growth > 0
        return self.unusual or rising


@dataclass(frozen=True, eq=False)
class Overview:
    as_of: date
    series: str
    # Those that need attention come first.
    rows: list[Row]
    # The file's own total, or the sum of `summed` places, which knows those that it lacks.
    total: Outbreak | None
    summed: int


def day_for(data: DataSet, as_of: date | None) -> date:
    first = min(outbreak.start for outbreak in data.members.values())
    if as_of and as_of < first:
        raise Refusal(
            "{name} has no reports by {day}; choose a later day.", name=data.name, day=as_of
        )
    stamps = [each.date_of(each.delays.known_to) for each in data.members.values() if each.delays]
    return as_of or max([data.last_report, *stamps])


def overview(data: DataSet, as_of: date | None = None, *, pandemic_years: bool = False) -> Overview:
    day = day_for(data, as_of)
    key = (data.fingerprint, day, pandemic_years)
    return cached(
        "overview", key, lambda: compute_overview(data, day, pandemic_years=pandemic_years)
    )


def compute_overview(data: DataSet, day: date, *, pandemic_years: bool = False) -> Overview:
    leads = [outbreak.lead for outbreak in data.members.values() if outbreak.lead]
    if not leads:
        raise Refusal(
            "{name} has no counts of new cases, admissions or deaths, which a trend is made from.",
            name=data.name,
        )
    series = max(set(leads), key=leads.count)
    rows = [_row(name, own, series, day, pandemic_years) for name, own in data.members.items()]
    rows = sorted(
        _with_sure_growth(rows),
        key=lambda row: (row.silent, not row.needs_attention, -row.sure_growth, -(row.latest or 0)),
    )
    return Overview(day, series, rows, *_total(data, day))


def _row(name: str, outbreak: Outbreak, series: str, day: date, pandemic_years: bool) -> Row:
    known = outbreak.as_of(day)
    if day < outbreak.start or known.lead != series:
        return Row(name, outbreak.country_code, silent=True)
    found = compute_situation(known, day)
    last = (found.silent and silent_since(known, series, day)) or last_report(known)
    row = Row(name, outbreak.country_code, last_report=last, silent=found.silent)
    if found.silent or found.latest is None:
        return row
    count, periods = found.latest.value, periods_of(found.completed.until(found.latest.day))
    seasons = periods and outbreak.dated and seasons_of(periods, pandemic_years=pandemic_years)
    per_100k = 1e5 / outbreak.population if outbreak.population else None
    least = float(gammaincinv(count, 0.025)) if count else 0.0
    return row._replace(
        trend=found.trend,
        growth=found.growth,
        rt=found.rt,
        latest=count,
        reported=found.latest.reported,
        is_estimate=found.latest.is_estimate,
        absent=found.absent,
        one_case=known.one_case,
        period_days=found.period_days,
        per_100k=per_100k and count * per_100k,
        sure_rate=least * per_100k if per_100k else -math.inf,
        curve=periods.counts[:_CURVE][::-1] if periods else np.empty(0),
        level=seasons.level if seasons else None,
        unusual=bool(seasons and seasons.unusual),
    )


def _with_sure_growth(rows: list[Row]) -> Iterable[Row]:
    """Empirical Bayes: an unsure growth is drawn towards that of all places, the more the less
    they differ."""
    known = {
        at: row.growth
        for at, row in enumerate(rows)
        if row.growth and (row.latest or 0) >= _FEWEST_RANKED * row.one_case
    }
    if not known:
        return rows
    rate, low, high = np.transpose(list(known.values()))
    variance = ((high - low) / 3.92) ** 2 + [_erratic(rows[at]) for at in known]
    if len(rate) >= 5:
        weights = 1 / (variance + np.median(variance))
        usual = np.average(rate, weights=weights)
        between = max(
            np.average((rate - usual) ** 2 - variance, weights=weights), np.median(variance) / 4
        )
        own = between / (between + variance)
        low = usual + own * (rate - usual) - 1.28 * np.sqrt(own * variance)
    sure = dict(zip(known, low.tolist(), strict=True))
    return (row._replace(sure_growth=sure.get(at, -math.inf)) for at, row in enumerate(rows))


def _erratic(row: Row) -> float:
    """The variance of a day's growth that the last periods' zigzag alone would give."""
    bends = np.diff(np.log1p(row.curve[np.isfinite(row.curve)][-8:] / row.one_case), 2)
    return float(np.mean(bends**2)) / 6 / row.period_days**2 if len(bends) else 0.0


def _total(data: DataSet, day: date) -> tuple[Outbreak | None, int]:
    if data.units or (data.whole and not (data.whole_is_sum and data.places)):
        return data.whole, 0
    if len(data.members) == 1:
        return next(iter(data.members.values())), 0
    places = {name: own.as_of(day) for name, own in data.places.items() if own.start <= day}
    return data.whole or sum_of(data.name, places), len(data.places)
