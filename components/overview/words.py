"""An overview in words and rows, for the page, the command and the files alike."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

from marsad.components.forecasts.situation_words import (
    count_sentence,
    trend_sentence,
    who_is_missing,
)
from marsad.components.formats import day_label, people, place_name, rounded, series_label
from marsad.components.translations import _
from marsad.data.diseases import disease_of
from marsad.data.messages import N_, some_names
from marsad.data.reports.datasets import DataSet
from marsad.data.reports.outbreak import Outbreak
from marsad.models.forecasting.next_week import Next
from marsad.models.situation.overview import Overview, Row
from marsad.models.situation.present import situation

TRENDS = {
    "rising": N_("Rising"),
    "steady": N_("Steady"),
    "unclear": N_("No clear trend"),
    "falling": N_("Falling"),
    "silent": N_("No recent report"),
}
LEVELS = {
    "baseline": N_("below the epidemic threshold"),
    "low": N_("low intensity"),
    "medium": N_("medium intensity"),
    "high": N_("high intensity"),
    "very high": N_("very high intensity"),
}
BORDERS = N_("The outlines are old, and their borders imply no position on any territory.")
RANKING = N_(
    "Places are ranked by the growth or rate that is sure, so that small ones do not come first by "
    "chance. Each count is of the place's own last week, or last report if that is longer."
)
_MOST_NAMED = 6


@dataclass(frozen=True, eq=False)
class Survey:
    """A data set, its overview, and the forecasts if they are ready."""

    data: DataSet
    found: Overview
    ahead: Mapping[str, Next] | None = None

    @property
    def sample(self) -> Outbreak:
        return next(iter(self.data.members.values()))

    @property
    def monthly(self) -> bool:
        return self.sample.report_step > 20

    def day(self, day: date | None) -> str:
        return day_label(self.sample, day) if day else "–"

    def amount(self, value: float | None, digits: int = 9) -> str:
        if value is None:
            return "–"
        return rounded(value, min(digits, 3)) if self.data.units else people(value, digits)

    def rate_of(self, row: Row) -> float | None:
        """What can be compared between places."""
        if units := self.data.units:
            return row.latest if units[row.place] == self.unit else None
        return row.per_100k

    @property
    def unit(self) -> str:
        units = list(self.data.units.values())
        return max(set(units), key=units.count) if units else N_("per 100,000 people")


def name_of(row: Row) -> str:
    return place_name(row.place, row.country_code)


def state_of(row: Row) -> str:
    return "silent" if row.silent else row.trend


def subtitle(survey: Survey) -> str:
    return _(
        "{data}; reports to {day}. Disease: {disease}.",
        data=_(survey.data.name),
        day=survey.day(survey.found.as_of),
        disease=disease_of(survey.sample).label,
    )


def summary(survey: Survey) -> list[str]:
    """How many places rise, which need attention, and the total."""
    found = survey.found
    states = [state_of(row) for row in found.rows]
    sentences = [
        _(
            "Places: {all:,}. Rising: {rising:,}. Falling: {falling:,}. No recent report: "
            "{silent:,}.",
            all=len(states),
            **{state: states.count(state) for state in ("rising", "falling", "silent")},
        )
    ]
    sentences += [_(survey.data.warning)] if survey.data.warning else []
    if urgent := [name_of(row) for row in found.rows if row.needs_attention]:
        sentences.append(_("Needing attention: {names}.", names=some(urgent)))
    if found.total and found.total.lead and len(states) > 1:
        total = situation(found.total, found.as_of)
        told = [_("In all:"), trend_sentence(total), count_sentence(total), who_is_missing(total)]
        sentences.append(" ".join(filter(None, told)))
    return sentences


def some(names: list[str], most: int = _MOST_NAMED) -> list[str]:
    return [each if isinstance(each, str) else _(each) for each in some_names(names, most)]


def trend_text(row: Row) -> str:
    if row.growth is None or row.trend not in ("rising", "falling"):
        return _(TRENDS[state_of(row)])
    change = math.expm1(7 * row.growth.value)
    return _("{trend}, {share:.0%} a week", trend=_(TRENDS[row.trend]), share=abs(change))


def season_text(row: Row) -> str:
    parts = [_("unusually high for the time of year")] * row.unusual
    return _("{parts}", parts=parts + ([_(LEVELS[row.level])] if row.level else []))


def columns_of(survey: Survey) -> dict[str, str]:
    """The titles of the columns that have something to show, by sort key."""
    rows, series = survey.found.rows, series_label(survey.found.series)
    last = _("Last month") if survey.monthly else _("Last week")
    titles = {
        "place": _("Place"),
        "count": f"{last}, {_(survey.unit)}" if survey.data.units else f"{last}: {series}",
        "rate": _("Per 100,000") if any(row.per_100k is not None for row in rows) else "",
        "trend": _("Trend"),
        "rt": _("Rt (95% range)") if any(row.rt for row in rows) else "",
        "next": _("Next month (95% range)") if survey.monthly else _("Next week (95% range)"),
        "report": _("Last report"),
    }
    return {key: title for key, title in titles.items() if title}


def cells_of(survey: Survey, row: Row) -> dict[str, str]:
    ahead, count = (survey.ahead or {}).get(row.place), survey.amount(row.reported)
    if (
        row.latest is not None
        and (unit := survey.data.units.get(row.place, survey.unit)) != survey.unit
    ):
        count = f"{count} {_(unit)}"
    elif row.latest is not None and not (
        row.period_days == 7 or (survey.monthly and row.period_days < 32)
    ):
        count = _("{count} in {days} days", count=count, days=row.period_days)
    rate = "–" if row.per_100k is None else rounded(row.per_100k, 2)
    if row.is_estimate:
        count = _(
            "{count} so far, about {expected} expected",
            count=count,
            expected=survey.amount(row.latest, 2),
        )
        rate = rate if row.per_100k is None else _("about {count}", count=rate)
    waiting = "…" if survey.ahead is None and row.latest is not None else "–"
    return {
        "place": name_of(row),
        "count": count,
        "rate": rate,
        "trend": trend_text(row),
        "rt": _ranged(*(f"{value:.2f}" for value in row.rt)) if row.rt else "–",
        "next": _ranged(*(survey.amount(value, 2) for value in ahead)) if ahead else waiting,
        "report": survey.day(row.last_report),
    }


def _ranged(value: str, low: str, high: str) -> str:
    return _("{value} ({low} to {high})", value=value, low=low, high=high)


def facts_of(survey: Survey, row: Row) -> dict[str, Any]:
    """A row for programs."""
    ahead, rate = (survey.ahead or {}).get(row.place), survey.rate_of(row)
    return {
        "place": row.place,
        "trend": row.trend,
        "growth": row.growth and row.growth._asdict(),
        "rt": row.rt and row.rt._asdict(),
        "last_week": row.reported,
        "period_days": row.period_days,
        "unit": survey.data.units.get(row.place, survey.found.series),
        "per_100k": rate and rate * (row.reported or 0) / (row.latest or 1),
        "next_week": ahead and ahead.value,
        "next_week_low": ahead and ahead.low,
        "next_week_high": ahead and ahead.high,
        "last_report": row.last_report,
        "reporting": not row.silent,
        "level": row.level,
        "unusual": row.unusual,
        "needs_attention": row.needs_attention,
        "last_week_expected": row.latest,
        "per_100k_expected": rate,
        "not_reported": "; ".join(row.absent) or None,
    }
