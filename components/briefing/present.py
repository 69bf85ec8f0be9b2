"""The first page: the situation, the trend and the forecast, from the reports alone.

Each function takes the reports as they stood, and the briefing's day if that is after their last.
"""

from datetime import date

import numpy as np

from marsad.components.briefing import present_charts as charts
from marsad.components.briefing.content import Headline, Part, Told
from marsad.components.forecasts import situation_words as words
from marsad.components.forecasts.words import direction_text, outlook_sentence, range_text
from marsad.components.formats import day_label, people, rounded, series_label
from marsad.components.translations import _
from marsad.data.diseases import disease_of
from marsad.data.messages import Refusal
from marsad.data.reports.outbreak import PREVALENCE, Outbreak
from marsad.models.forecasting.forecast import Forecast, forecast
from marsad.models.forecasting.record import track_record
from marsad.models.forecasting.scoring import MEDIAN, interval
from marsad.models.situation import present
from marsad.models.situation.present import Situation

_NO_VALUE = "–"


def account_of(known: Outbreak, day: date | None = None) -> Situation | None:
    """None for reports that count only the people who are ill at one time."""
    return present.situation(known, day or known.end) if known.lead else None


def situation(known: Outbreak, day: date | None = None) -> Told:
    title, found = _("The situation"), account_of(known, day)
    sentences, levels = _totals(known), _levels(known)
    if found is None:
        name = next(filter(known.has, (*PREVALENCE, *known.series)))
        part = Part(title, [*levels, *sentences], [charts.level_chart(known, name)])
        blank = [
            Headline(series_label(n), _NO_VALUE, _("not reported")) for n in ("cases", "deaths")
        ]
        return Told(part, next(iter(levels), None), tuple(blank))
    headlines = [_count_headline(found)]
    if found.series != "deaths":
        deaths = present.in_the_same_period(found, "deaths") if known.has("deaths") else None
        headlines.append(
            _count_headline(deaths)
            if deaths
            else Headline(_("Deaths"), _NO_VALUE, _("not reported"))
        )
    if found.latest and known.population and found.series == "cases":
        rate = rounded(1e5 * found.latest.value / known.population, 2)
        sentences.append(
            _(
                "The {period} had an estimated {rate} cases per 100,000 people."
                if found.latest.is_estimate
                else "The {period} had {rate} cases per 100,000 people.",
                period=words.period_text(found),
                rate=rate,
            )
        )
    elif not known.population:
        sentences.append(_("The population is not known, so no rate per person is given."))
    message = words.count_sentence(found)
    part = Part(
        title, [*sentences, *levels], [charts.counts_chart(found)], finding=_count_finding(found)
    )
    return Told(part, message, tuple(headlines))


def _totals(known: Outbreak) -> list[str]:
    sentences = []
    for name in ("cases", "deaths"):
        if not known.has(name):
            sentences.append(
                _("Cases are not reported." if name == "cases" else "Deaths are not reported.")
            )
            continue
        last = np.flatnonzero(np.isfinite(known.series[name]))[-1]
        facts = {"total": known.series[name][last], "day": day_label(known, known.date_of(last))}
        if name == "deaths":
            sentences.append(_("Reported deaths stood at {total:,.0f}.", **facts))
        elif not (periods := known.periods_of(name)).opens_with_total:
            facts["first"] = day_label(known, known.date_of(periods.after[0] + 1))
            sentences.append(_("From {first} to {day}, {total:,.0f} cases were reported.", **facts))
        else:
            sentences.append(_("By {day}, {total:,.0f} cases had been reported.", **facts))
    return sentences


def _levels(known: Outbreak) -> list[str]:
    """People in hospital and in ICU; and those who are ill, where nothing else is counted."""
    names = PREVALENCE[1:] if known.lead else PREVALENCE
    found = {
        name: known.series[name][np.isfinite(known.series[name])]
        for name in names
        if known.has(name)
    }
    return [
        _(
            "{series}: {now:,.0f} at the last report; the highest was {peak:,.0f}.",
            series=series_label(name),
            now=values[-1],
            peak=values.max(),
        )
        for name, values in found.items()
    ]


def _count_headline(found: Situation) -> Headline:
    latest, series = found.latest, series_label(found.series)
    if latest is None:
        return Headline(series, _NO_VALUE, _("not reported"))
    label = _("{series}, {period}", series=series, period=words.period_text(found))
    if not latest.is_estimate:
        return Headline(label, f"{latest.reported:,.0f}", words.change_text(found))
    detail = _("expected; {count:,.0f} are reported so far", count=latest.reported)
    return Headline(label, _("about {count}", count=people(latest.value, 2)), detail)


def _count_finding(found: Situation) -> str:
    label, value, detail = _count_headline(found)
    if found.latest is None:
        return _("{first}: {second}", first=label, second=detail)
    return _("{label}: {value} ({detail})", label=label, value=value, detail=detail)


def trend(known: Outbreak, day: date | None = None) -> Told:
    title, label, found = _("The trend"), _("Reproduction number, Rt"), account_of(known, day)
    if found is None:
        reason = _("No trend or Rt is given: they need counts of new cases, admissions or deaths.")
        blank = (
            Headline(text, _NO_VALUE, _("not reported")) for text in (label, _("Doubling time"))
        )
        return Told(Part(title, [reason]), None, tuple(blank))
    headline = Headline(label, _NO_VALUE, _("cannot be told"))
    if found.rt:
        detail = _("95% range {low:.2f} to {high:.2f}", low=found.rt.low, high=found.rt.high)
        if not known.disease:
            detail = _("{first}; {second}", first=detail, second=disease_of(known).basis("si_mean"))
        headline = Headline(label, f"{found.rt.value:.2f}", detail)
    meaning = _("Rt is how many people each case infects; above 1, the outbreak grows.")
    sentences = [words.rt_text(found), meaning, *map(_, found.assumptions)]
    chart = charts.rt_chart(found)
    part = Part(title, sentences, [chart] if chart else [], finding=words.finding(found))
    # What qualifies the trend stands beside it, less what stands beside Rt.
    beside = [text for text in words.cautions(found) if text != _(present.ASSUMED_DISEASE)]
    return Told(part, " ".join([words.trend_sentence(found), *beside]), (headline, _pace(found)))


def _pace(found: Situation) -> Headline:
    if (days := found.doubling_days) is None:
        detail = _("no clear rise or fall" if found.growth else "cannot be told")
        return Headline(_("Doubling time"), _NO_VALUE, detail)
    value, low, high = (rounded(each, 2) for each in days)
    return Headline(
        _("Doubling time" if found.trend == "rising" else "Halving time"),
        _("{days} days", days=value),
        _("95% range {low} to {high}", low=low, high=high),
    )


def outlook(known: Outbreak, day: date | None = None) -> tuple[Told, Forecast | None]:
    title = _("The next four months") if known.is_monthly else _("The next four weeks")
    found = account_of(known, day)
    if found and found.silent:
        return Told(
            Part(title, [_("There is no forecast, because the reports have stopped.")])
        ), None
    try:
        made, record = forecast(known, day), track_record(known, day)
    except Refusal:
        reason = _(
            "There is no forecast: it needs at least one complete week of reported cases or deaths."
        )
        return Told(Part(title, [reason])), None
    targets = list(made.outlooks)
    sentences = [outlook_sentence(known, made, target, found) for target in targets]
    notes = [_(note) for note in made.notes if not found or note not in found.warnings]
    finding = direction_text(made, found)
    part = Part(
        title,
        [*sentences, _(record.sentence)],
        [charts.forecast_chart(known, made, target) for target in targets[:2]],
        " ".join(notes),
        finding=finding,
    )
    last = made.outlooks[targets[0]].quantiles[-1]
    message = _(
        "{finding}: about {median} in the month to {day} (95% range {range})."
        if made.monthly
        else "{finding}: about {median} in the week to {day} (95% range {range}).",
        finding=finding,
        median=people(last[MEDIAN], 2),
        day=day_label(known, made.week_ends[-1]),
        range=range_text(*map(float, interval(last, 0.95))),
    )
    return Told(part, message), made
