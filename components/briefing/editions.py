"""A saved briefing: what stays from one edition to the next, and what each one said."""

import json
from datetime import date, timedelta
from typing import Any, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from marsad.components.briefing.content import Briefing, Part
from marsad.components.formats import day_label, people
from marsad.components.overview.words import TRENDS
from marsad.components.translations import _
from marsad.data.messages import Refusal
from marsad.data.reports.outbreak import Outbreak
from marsad.models.forecasting.scoring import MEDIAN, interval
from marsad.models.forecasting.truth import final_count
from marsad.models.scenarios.changes import Change, Scenario
from marsad.models.scenarios.files import Plan, read_plan, write_plan
from marsad.models.situation.present import Situation
from marsad.models.situation.trend import Trend

FORMAT = 1
MAX_BYTES = 1_000_000
_MOST_EDITIONS = 60
_MOMENTS = ("start", "until", "peak")


class _Strict(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Count(_Strict):
    """Of the days after `after`, up to and with `day`; an estimate has its 95% range."""

    after: date
    day: date
    value: float
    low: float | None = None
    high: float | None = None


class Edition(_Strict):
    as_of: date
    series: Literal["cases", "admissions", "deaths"]
    trend: Trend
    rt: float | None
    latest: Count | None
    forecast: tuple[Count, ...]


class Saved(_Strict):
    format: Literal[1] = FORMAT  # type: ignore[assignment]
    # A scenario file's content.
    plan: dict[str, Any]
    title: str = ""
    remarks: str = ""
    language: str = "en"
    # For a briefing of a file: the flags with which it was read.
    reading: dict[str, Any] = Field(default={})
    editions: tuple[Edition, ...] = ()

    def text(self) -> str:
        return self.model_dump_json(indent=2) + "\n"

    @property
    def kept(self) -> Plan:
        return read_plan(json.dumps(self.plan))

    def before(self, day: date) -> Edition | None:
        return next((each for each in reversed(self.editions) if each.as_of < day), None)


def read_saved(text: str) -> Saved:
    try:
        return Saved.model_validate_json(text.removeprefix("\ufeff")[: MAX_BYTES + 1])
    except ValidationError as invalid:
        if any(error["loc"] == ("format",) for error in invalid.errors()):
            raise Refusal("This briefing was saved by a newer Marsad. Update Marsad.") from None
        raise Refusal("This is not a saved briefing, or it is damaged.") from None


def save(briefing: Briefing, earlier: Saved | None = None, **kept: Any) -> Saved:
    """The scenarios get dates, so that they stay where they are as the reports go on."""
    compared = briefing.comparison
    scenarios = earlier.kept.scenarios if earlier else ()
    if compared:
        day = compared.origin.day
        now = tuple(_dated(outcome.scenario, day) for outcome in compared.outcomes[1:])
        # Those that were only brought forward keep the dates that they were given.
        scenarios = scenarios if now == still_ahead(scenarios, day) else now
    settings = briefing.settings.but(start=None, end=None, knots=())
    editions = {
        each.as_of: each for each in (*(earlier.editions if earlier else ()), *_edition(briefing))
    }
    return Saved(
        plan=json.loads(write_plan(Plan(settings, scenarios))),
        language=briefing.language,
        editions=tuple(editions[day] for day in sorted(editions)[-_MOST_EDITIONS:]),
        **kept,
    )


def _moments(change: Change) -> dict[str, int | date]:
    return {name: at for name in _MOMENTS if (at := getattr(change, name, None)) is not None}


def _dated(scenario: Scenario, day: date) -> Scenario:
    changes = tuple(
        change.model_copy(
            update={
                n: day + timedelta(at) for n, at in _moments(change).items() if isinstance(at, int)
            }
        )
        for change in scenario.changes
    )
    return scenario.model_copy(update={"changes": changes})


def still_ahead(scenarios: tuple[Scenario, ...], day: date) -> tuple[Scenario, ...]:
    """A change whose start has passed starts on `day`; one that has ended is left out."""
    found = []
    for scenario in scenarios:
        changes = []
        for change in scenario.changes:
            passed = {
                name for name, at in _moments(change).items() if isinstance(at, date) and at <= day
            }
            if "until" not in passed:
                changes.append(
                    change.model_copy(update={"start": day} if "start" in passed else {})
                )
        found += [scenario.model_copy(update={"changes": tuple(changes)})] * bool(changes)
    return tuple(found)


def _edition(briefing: Briefing) -> list[Edition]:
    if (now := briefing.present) is None:
        return []
    made, ahead = briefing.forecast, []
    outlook = made.outlooks.get(now.series) if made else None
    for number, quantiles in enumerate(outlook.quantiles if outlook else ()):
        assert made is not None
        low, high = map(float, interval(quantiles, 0.95))
        days = {"after": made.end_of(number), "day": made.end_of(number + 1)}
        ahead.append(Count(**days, value=quantiles[MEDIAN], low=low, high=high))
    facts: dict[str, Any] = {
        "series": now.series,
        "trend": now.trend,
        "rt": now.rt and now.rt.value,
    }
    return [Edition(as_of=now.as_of, latest=_latest(now), forecast=tuple(ahead), **facts)]


def _latest(now: Situation) -> Count | None:
    if (row := now.latest) is None:
        return None
    days: dict[str, Any] = {"after": row.day - timedelta(now.period_days), "day": row.day}
    if row.is_estimate:
        return Count(**days, value=row.value, low=row.low, high=row.high)
    return Count(**days, value=row.reported)


def since(last: Edition, briefing: Briefing, *, moved: bool = False) -> Part:
    """What changed, and how the last forecast fared."""
    known, now, sentences = briefing.reports, briefing.present, []
    if now and now.series == last.series:
        trends = {"before": _(TRENDS[last.trend]), "now": _(TRENDS[now.trend])}
        sentences.append(
            _(
                "The trend is unchanged: {now}."
                if now.trend == last.trend
                else "The trend was “{before}”, and is now “{now}”.",
                **trends,
            )
        )
        if last.latest and (latest := _latest(now)):
            sentences.append(
                _(
                    "The latest count went from {before} to {now}.",
                    before=_amount(last.latest),
                    now=_amount(latest),
                )
            )
        if last.rt and now.rt:
            sentences.append(
                _("Rt went from {before:.2f} to {now:.2f}.", before=last.rt, now=now.rt.value)
            )
    if (
        last.latest
        and abs((revised := _reported(known, last.series, last.latest)) - last.latest.value) >= 1
    ):
        sentences.append(_("That earlier count now stands at {count:,.0f}.", count=revised))
    outcomes = [(each, _reported(known, last.series, each)) for each in last.forecast]
    for each, came in [pair for pair in outcomes if np.isfinite(pair[1])][-1:]:
        low, high = each.low or 0, each.high or 0
        sentences.append(
            _(
                "The forecast to {day} was {value} ({low} to {high}); {count:,.0f} were reported, "
                "within its 95% range."
                if low <= came <= high
                else "The forecast to {day} was {value} ({low} to {high}); {count:,.0f} were "
                "reported, outside its 95% range.",
                day=day_label(known, each.day),
                value=people(each.value, 2),
                low=people(low, 2),
                high=people(high, 2),
                count=came,
            )
        )
    waiting = [each for each, came in outcomes if np.isnan(came) and each.day <= known.end]
    for each in waiting[-1:]:
        sentences.append(
            _(
                "The forecast to {day} is not judged, since that count is not complete.",
                day=day_label(known, each.day),
            )
        )
    if moved:
        sentences.append(
            _("Scenario changes whose dates have passed now start today, or have ended.")
        )
    return Part(_("Since the briefing of {day}", day=day_label(known, last.as_of)), sentences)


def _amount(count: Count) -> str:
    if count.low is None:
        return f"{count.value:,.0f}"
    return _("an estimated {count}", count=people(count.value, 2))


def _reported(known: Outbreak, series: str, count: Count) -> float:
    return final_count(known, series, count.after, count.day)
