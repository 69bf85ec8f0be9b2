"""Scenarios in words and table cells, for the page and the briefing alike."""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from marsad.components.formats import day_label, people, place_name, rounded
from marsad.components.translations import _
from marsad.data.diseases import disease_of
from marsad.data.messages import N_
from marsad.models.forecasting.scoring import MEDIAN
from marsad.models.scenarios import changes
from marsad.models.scenarios.changes import Change, Scenario
from marsad.models.scenarios.comparison import BASELINE, CURRENT_COURSE, Comparison, Figure, Outcome
from marsad.models.scenarios.horizon import informative_days
from marsad.models.scenarios.origin import Origin, origin_warnings

SERIES_TITLES = {
    "cases": N_("New cases a day"),
    "deaths": N_("Deaths a day"),
    "beds": N_("Hospital beds in use"),
    "icu": N_("ICU beds in use"),
}
COLUMNS = {
    "peak": N_("Peak cases a day"),
    "peak_day": N_("Peak date"),
    "cases": N_("Cases"),
    "deaths": N_("Deaths"),
    "averted": N_("Deaths averted"),
    "peak_beds": N_("Peak beds"),
    "peak_icu": N_("Peak ICU"),
    "first_over_beds": N_("Beds first over capacity"),
    "days_over_beds": N_("Days over bed capacity"),
    "first_over_icu": N_("ICU first over capacity"),
    "days_over_icu": N_("Days over ICU capacity"),
}
_CLOSURES = {
    "school": N_("contacts at school cut by {percent}%"),
    "work": N_("contacts at work cut by {percent}%"),
    "other": N_("contacts away from home, school and work cut by {percent}%"),
}
DAY_COLUMNS = ("peak_day", "first_over_beds", "first_over_icu")


class Cell(NamedTuple):
    value: str
    # The 95% interval; empty where there is none.
    spread: str


def name_of(outcome: Outcome) -> str:
    name = outcome.scenario.name
    return _(name) if outcome.scenario in (BASELINE, CURRENT_COURSE) else name


def day_text(origin: Origin, day: float) -> str:
    return day_label(origin.outbreak, origin.date_of(day))


def columns_of(comparison: Comparison) -> list[str]:
    """Without those that would rest on a placeholder."""
    withheld = tuple(f"_{series}" for series in ("beds", "icu") if comparison.missing(series))
    return [
        key
        for key in COLUMNS
        if key in comparison.outcomes[0].figures and not key.endswith(withheld)
    ]


def cell(comparison: Comparison, key: str, figure: Figure) -> Cell:
    def as_day(day: float) -> str:
        if key == "peak_day" and day == comparison.days:
            return _("still rising")
        return day_text(comparison.origin, day) if math.isfinite(day) else _("not reached")

    def as_count(value: float) -> str:
        text = f"{value:,.0f}" if key.startswith("days_") else people(value + 0.0, 2)
        return "0" if text == "-0" else text.replace("-", "−")

    text: Callable[[float], str] = as_day if key in DAY_COLUMNS else as_count
    low, high = text(figure.low), text(figure.high)
    if low == high:
        spread = ""
    elif key == "peak_day" and figure.high == comparison.days:
        spread = _("{day} or later", day=low)
    elif math.isinf(figure.high):
        spread = _("from {day}, if at all", day=low)
    else:
        spread = _("{low} to {high}", low=low, high=high)
    if any(each.figures["peak_day"] is figure and each.levels_off for each in comparison.outcomes):
        return Cell(_("level from {day}", day=text(figure.value)), spread)
    return Cell(text(figure.value), spread)


def spreads_by_contact(origin: Origin) -> bool:
    """Otherwise, as for cholera and dengue, a change is one of transmission and not of contacts."""
    return disease_of(origin.outbreak).person_to_person


def change_title(origin: Origin, kind: type[Change]) -> str:
    """Only a disease that closes a country has a reopening."""
    if kind is changes.Reopening and "reopen" not in disease_of(origin.outbreak).scenarios:
        return _("Rise in transmission")
    if kind is changes.ContactCut and not spreads_by_contact(origin):
        return _("Cut in transmission")
    return _(kind.title)


def change_label(origin: Origin, change: Change) -> str:
    """What a change does, in a few words and without its dates."""
    text = _what(origin, change)
    return _("{change} ({group})", change=text, group=_(change.group)) if change.group else text


def _what(origin: Origin, change: Change) -> str:
    by_contact = spreads_by_contact(origin)
    match change:
        case changes.ContactCut() if not by_contact:
            return _("transmission cut by {percent}%", percent=rounded(change.percent))
        case changes.Reopening() if not by_contact:
            return _("transmission up by {percent}%", percent=rounded(change.percent))
        case changes.ContactCut():
            return _("contacts cut by {percent}%", percent=rounded(change.percent))
        case changes.Reopening():
            return _("contacts up by {percent}%", percent=rounded(change.percent))
        case changes.Closure():
            return _(_CLOSURES[change.setting], percent=rounded(change.percent))
        case changes.Hold():
            return _("today's transmission held")
        case changes.ParameterChange():
            known = origin.fit.setup.parameters if origin.fit else origin.model.parameters
            label = _(known[change.name].label) if change.name in known else ""
            name = label or change.name
            return _("“{name}” set to {value}", name=name, value=rounded(change.value))
        case changes.ControlChange():
            return _("control index to {value}", value=rounded(change.value))
        case changes.Season():
            return _(
                "a seasonal swing of {percent}%, highest on {day}",
                percent=rounded(change.percent),
                day=day_text(origin, origin.day_of(change.peak)),
            )
        case changes.Vaccination():
            return _(
                "{doses} doses a day, {efficacy}% effective, up to {coverage}% coverage",
                doses=rounded(change.doses),
                efficacy=rounded(change.efficacy),
                coverage=rounded(change.coverage),
            )
        case changes.Variant():
            return _(
                "a variant with transmission {percent:+.0f}%, severity {severity:+.0f}% and "
                "{escape:.0f}% immune escape",
                percent=change.percent,
                severity=change.severity,
                escape=change.escape,
            )
    levels = {name: rounded(getattr(change, name)) for name in ("percent", "on", "off")}
    if not by_contact:
        return _(
            "transmission cut by {percent}% from {on} in ICU until under {off}"
            if change.watch == "icu"
            else "transmission cut by {percent}% from {on} cases a day until under {off}",
            **levels,
        )
    if change.watch == "icu":
        return _("contacts cut by {percent}% from {on} in ICU until under {off}", **levels)
    return _("contacts cut by {percent}% from {on} cases a day until under {off}", **levels)


def change_sentence(origin: Origin, change: Change) -> str:
    """What a change does, and when."""
    text, start = change_label(origin, change), day_text(origin, origin.day_of(change.start))
    if over := getattr(change, "over", 0):
        text = _("{change}, over {days} days from {start}", change=text, days=over, start=start)
    else:
        text = _("{change}, starting {start}", change=text, start=start)
    if (until := getattr(change, "until", None)) is not None:
        return _("{change}, ending {end}", change=text, end=day_text(origin, origin.day_of(until)))
    return text


def scenario_sentence(origin: Origin, scenario: Scenario) -> str:
    sentences = [change_sentence(origin, change) for change in scenario.changes]
    if not sentences and origin.course:
        return _("the forecast for four weeks, then the model")
    if not sentences:
        return _("everything stays as on {day}", day=day_text(origin, 0))
    return functools.reduce(lambda a, b: _("{first}; {second}", first=a, second=b), sentences)


def origin_sentence(comparison: Comparison) -> str:
    origin = comparison.origin
    facts = {"model": _(origin.model.name), "last": day_text(origin, comparison.days)}
    if origin.course:
        return _(
            "“Current course” follows the forecast and its range for four weeks from {end}, and "
            "goes on to {last} by the model “{model}”. Changes act on top of it.",
            end=day_text(origin, 0),
            **facts,
        )
    if origin.fit is None:
        return _("The model “{model}” runs from the chosen parameters to {last}.", **facts)
    return _(
        "The model “{model}” is fitted to {region} from {start} to {end}, and continued to {last}.",
        region=place_name(origin.outbreak.name, origin.outbreak.country_code),
        start=day_label(origin.outbreak, origin.fit.setup.start),
        end=day_text(origin, 0),
        **facts,
    )


def cautions(comparison: Comparison) -> list[str]:
    """What to know before quoting any figure."""
    origin = comparison.origin
    sentences = [
        _(text) for text in (*origin_warnings(origin), *disease_of(origin.outbreak).caveats)
    ]
    sentences += _course_cautions(comparison)
    worst = max(comparison.outcomes, key=lambda outcome: outcome.figures["peak"].value)
    if origin.fit and origin.fit.setup.known.has("cases"):
        record = np.nanmax(origin.fit.setup.known.daily("cases"), initial=1)
        if (times := worst.figures["peak"].value / record) > 10:
            sentences.append(
                _(
                    "Under “{name}”, daily cases reach {times} times the most yet reported. People "
                    "would react long before that, so read it as a direction, not a number.",
                    name=name_of(worst),
                    times=rounded(times, 2),
                )
            )
    if origin.fit and worst.figures["peak"].value < 2:
        sentences.append(
            _(
                "In the model the outbreak is over by {day}, so scenarios change little. To ask "
                "what could have been done, end the fit on an earlier day.",
                day=day_text(origin, 0),
            )
        )
    deadliest = max(comparison.outcomes, key=lambda o: o.figures.get("deaths", (0,))[0])
    if (share := deadliest.figures.get("deaths", (0,))[0] / origin.population) > 0.05:
        sentences.append(
            _(
                "Under “{name}”, {share:.0%} of the whole population dies. Check the death rates.",
                name=name_of(deadliest),
                share=share,
            )
        )
    return sentences


def _course_cautions(comparison: Comparison) -> list[str]:
    origin, sentences = comparison.origin, []
    if (informative := informative_days(origin)) and informative <= comparison.days:
        day = day_text(origin, informative)
        sentences.append(
            _(
                "The projection stops on {day}, because its range is then too wide to inform.",
                day=day,
            )
            if informative == comparison.days
            else _(
                "After {day} the range is too wide to inform: read directions, not numbers.",
                day=day,
            )
        )
    if origin.course and (weeks := comparison.baseline_weeks) is not None:
        medians = origin.course.forecast.outlooks["cases"].quantiles[:, MEDIAN]
        if (np.abs(weeks - medians) > 0.15 * medians + 1).any():
            sentences.append(
                _("This model cannot follow the forecast; for four weeks, go by the forecast.")
            )
    elif origin.fit:
        sentences.append(
            _(
                "These scenarios hold transmission as it was on {day}, which it seldom does. For "
                "the next four weeks, go by the forecast.",
                day=day_text(origin, 0),
            )
        )
    changed = [change for outcome in comparison.outcomes for change in outcome.scenario.changes]
    if comparison.missing("icu") and any(getattr(c, "watch", "") == "icu" for c in changed):
        sentences.append(
            _("A measure watches ICU beds, whose demand is not known. Give its figures.")
        )
    return sentences


def limits(comparison: Comparison) -> list[str]:
    sentences = [
        _(
            "Scenarios are what-ifs, not forecasts: apart from the changes named, nothing changes, "
            "and people do not react to a rising wave."
        )
    ]
    if comparison.origin.course:
        sentences = [
            _(
                "Beyond four weeks, scenarios are what-ifs and not forecasts: transmission stays "
                "where the forecast left it, apart from the changes named."
            )
        ]
    elif comparison.origin.runs > 1:
        sentences.append(
            _(
                "Scenario ranges show doubt about the model's parameters only, not about the model "
                "itself or the hospital assumptions."
            )
        )
    if "deaths" in comparison.series:
        sentences.append(_("Deaths do not rise in the model when hospitals are full."))
    else:
        sentences.append(_("Deaths are not projected, because nothing says how often cases die."))
    return sentences
