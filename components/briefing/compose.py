"""From settings and scenarios to a whole briefing."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from marsad import __version__
from marsad.components.briefing import present
from marsad.components.briefing.content import Briefing, Part, Told
from marsad.components.briefing.editions import Saved, since, still_ahead
from marsad.components.briefing.planning import against_capacity
from marsad.components.formats import day_label, place_name
from marsad.components.links import page_link
from marsad.components.scenarios import words
from marsad.components.scenarios.link_state import scenario_state, translated
from marsad.components.translations import _, language
from marsad.data.diseases import disease_of
from marsad.data.messages import Refusal, printable
from marsad.data.reports.outbreak import Outbreak
from marsad.models.fitting.uncertainty import draw
from marsad.models.scenarios.changes import Scenario
from marsad.models.scenarios.comparison import Comparison, compare
from marsad.models.scenarios.horizon import default_days
from marsad.models.scenarios.opening import opening_scenarios
from marsad.models.scenarios.origin import (
    Origin,
    from_parameters,
    scenario_fit,
    up_to_date,
)
from marsad.models.scenarios.settings import Settings
from marsad.models.scenarios.start import starting_origin
from marsad.models.situation.present import default_day

MAX_TITLE = 160
MAX_REMARKS = 2000
_MOST_NOTES = 4


class Wording(NamedTuple):
    """What the analyst adds, and how a reader can make the briefing again."""

    title: str = ""
    remarks: str = ""
    # Where the dashboard is served.
    address: str = "http://127.0.0.1:8050"
    # Stands in for the link where the dashboard does not have the data.
    command: str = ""


_UNWORDED = Wording()


def compose(
    outbreak: Outbreak,
    settings: Settings,
    scenarios: Sequence[Scenario] | None = None,
    wording: Wording = _UNWORDED,
    saved: Saved | None = None,
) -> Briefing:
    """The briefing as of the window's last day. Without `scenarios` it has the opening ones.

    With `saved`, it opens with what changed since the edition before.
    """
    if len(wording.title) > MAX_TITLE or len(wording.remarks) > MAX_REMARKS:
        raise Refusal(
            "A title may have {title} characters and remarks {remarks:,}; shorten them.",
            title=MAX_TITLE,
            remarks=MAX_REMARKS,
        )
    outbreak = settings.applied_to(outbreak)
    last = min(settings.end or default_day(outbreak), max(outbreak.end, default_day(outbreak)))
    known = outbreak.as_of(last)
    if last < outbreak.start or not any(map(known.has, known.series)):
        raise Refusal(
            "{name} has no reports by {day}; choose a later day.", name=outbreak.name, day=last
        )
    if settings.basis == "fit":
        settings = up_to_date(settings.but(end=last), outbreak)
    situation, trend = present.situation(known, last), present.trend(known, last)
    (outlook, made), now = present.outlook(known, last), present.account_of(known, last)
    comparison, moved = None, False
    try:
        if now and now.silent and settings.basis == "fit":
            raise Refusal(now.warnings[-1])
        origin = _origin(settings, outbreak)
    except Refusal as refusal:
        reason = _(
            "There are no scenarios, because the model cannot be fitted. {reason}",
            reason=refusal.message,
        )
        planning = Told(Part(_("Scenarios against capacity"), [reason]))
    else:
        if saved and scenarios:
            given, scenarios = tuple(scenarios), still_ahead(tuple(scenarios), origin.day)
            moved = scenarios != given
        if "ahead" not in settings.model_fields_set:
            settings = settings.but(ahead=default_days(origin, scenarios or ()))
        if scenarios is None:
            scenarios = translated(opening_scenarios(origin.best, settings.ahead))
        comparison = compare(origin, scenarios, settings.hospital, settings.ahead)
        planning = against_capacity(comparison, made)
    told = (situation, trend, outlook, planning)
    # Is it growing, how many are there, what comes next, and will capacity hold.
    messages = [each.message for each in (trend, situation, outlook, planning) if each.message]
    place = place_name(outbreak.name, outbreak.country_code)
    briefing = Briefing(
        language(),
        printable(wording.title.strip() or _("{region}: outbreak briefing", region=place)),
        printable(
            _(
                "{disease} in {region}, reports to {day}",
                disease=disease_of(known).label,
                region=place,
                day=day_label(known, last),
            )
        ),
        messages,
        [headline for each in told for headline in each.headlines],
        printable(wording.remarks.strip()),
        situation.part,
        trend.part,
        outlook.part,
        planning.part,
        small_print=_small_print(outbreak, known, told, comparison),
        recipe=printable(wording.command) or _link(settings, scenarios, wording),
        settings=settings,
        reports=known,
        forecast=made,
        comparison=comparison,
        present=now,
    )
    edition = saved and saved.before(last)
    return replace(briefing, since=since(edition, briefing, moved=moved)) if edition else briefing


def _origin(settings: Settings, outbreak: Outbreak) -> Origin:
    if settings.basis == "parameters":
        return from_parameters(settings)
    fit = scenario_fit(settings, outbreak)
    return starting_origin(settings, fit, draw(fit), outbreak)


def _link(settings: Settings, scenarios: Sequence[Scenario] | None, wording: Wording) -> str:
    state = {"region": settings.region, "model": settings.model, "ahead": str(settings.ahead)}
    state |= {} if scenarios is None else scenario_state(scenarios)
    state |= {
        key: printable(text) for key in ("title", "remarks") if (text := getattr(wording, key))
    }
    return wording.address.rstrip("/") + page_link("/briefing", settings, **state)


def _small_print(
    outbreak: Outbreak, known: Outbreak, told: Sequence[Told], comparison: Comparison | None
) -> list[Part]:
    fit = comparison.origin.fit if comparison else None
    data = [
        _(
            "Source: {source}. Reports to {day}. Made with Marsad {version}.",
            source=_(outbreak.source) or _("the analyst's own file"),
            day=day_label(known, known.end),
            version=__version__,
        )
    ]
    if known.end < outbreak.end:
        data.append(
            _(
                "Regular reports end on this briefing's date, which does not mean that there "
                "were no more cases."
                if known.end == default_day(outbreak)
                else "Nothing after the date of this briefing is used."
            )
        )
    repairs = [text for each in told for text in each.repairs]
    # A fit's notes about one series are its repairs; the rest are about method.
    repairs += [_(note) for note in (fit.notes if fit else ()) if "series" in note.values]
    repairs += map(_, known.notes)
    repairs = list(dict.fromkeys(repairs))
    if len(repairs) > _MOST_NOTES + 1:
        repairs[_MOST_NOTES:] = [
            _(
                "Further notes: {count}. The Explore page lists them.",
                count=len(repairs) - _MOST_NOTES,
            )
        ]
    limits = [_("Reports miss infections, and lag behind them by days or weeks.")]
    limits += words.limits(comparison) if comparison else []
    if fit and comparison and not comparison.origin.course:
        limits += map(_, fit.warnings[:2])
    parts = {
        _("Assumptions"): [text for each in told for text in each.assumptions],
        _("Data"): data,
        _("Data repairs"): repairs or [_("The reports needed no repair.")],
        _("Limits"): limits,
    }
    return [Part(title, list(map(printable, texts))) for title, texts in parts.items() if texts]
