"""The situation in words, for pages, commands and briefings alike."""

import math

from marsad.components.formats import day_label, people, rounded, series_label
from marsad.components.translations import _
from marsad.data.messages import N_, some_names
from marsad.models.situation.present import Situation
from marsad.models.situation.recent_course import HOLIDAY
from marsad.models.situation.reporting import comes_in_batches

_REPORTED = {
    "cases": N_("{count:,.0f} cases were reported in the {period} ({change})."),
    "deaths": N_("{count:,.0f} deaths were reported in the {period} ({change})."),
    "admissions": N_("{count:,.0f} admissions were reported in the {period} ({change})."),
}
_FINDINGS = {
    "rising": N_("{series} are rising"),
    "falling": N_("{series} are falling"),
    "steady": N_("{series} are steady"),
    "unclear": N_("{series} show no clear rise or fall"),
}


def finding(found: Situation) -> str:
    """The trend in a few words, as for a title."""
    text = _FINDINGS[found.trend] if found.growth else N_("{series}: the trend cannot be told")
    return _(text, series=series_label(found.series))


def trend_sentence(found: Situation) -> str:
    """Is it growing, and how sure is that."""
    pace = _pace(found)
    return f"{pace} {_(HOLIDAY)}" if found.growth and HOLIDAY in found.warnings else pace


def _pace(found: Situation) -> str:
    facts = {"finding": finding(found)}
    if found.growth is None:
        return _("{finding}. {reason}", reason=found.warnings[-1], **facts)
    if days := found.doubling_days:
        facts |= {key: rounded(value, 2) for key, value in days._asdict().items()}
        return _(
            "{finding}: at this pace they double about every {value} days "
            "(95% range {low} to {high})."
            if found.trend == "rising"
            else "{finding}: at this pace they halve about every {value} days "
            "(95% range {low} to {high}).",
            **facts,
        )
    low, high = (math.expm1(7 * rate) for rate in found.growth[1:])
    return _(
        "{finding}: the change in a week lies between {fall:.0%} down and {rise:.0%} up "
        "(95% range).",
        fall=-low,
        rise=high,
        **facts,
    )


def period_text(found: Situation) -> str:
    day = day_label(found.known, found.latest.day if found.latest else found.as_of)
    if found.period_days == 7:
        return _("week to {day}", day=day)
    return _("{days} days to {day}", days=found.period_days, day=day)


def count_sentence(found: Situation) -> str | None:
    if (latest := found.latest) is None:
        return None
    if not latest.is_estimate:
        facts = {
            "count": latest.reported,
            "period": period_text(found),
            "change": change_text(found),
        }
        if latest.reported == 1:
            return _(
                "{series} in the {period}: 1 ({change}).",
                series=series_label(found.series),
                **facts,
            )
        return _(_REPORTED[found.series], **facts)
    return _(
        "{series} in the {period} are estimated at {value} (95% range {low} to {high}); "
        "{count:,.0f} are reported so far.",
        series=series_label(found.series),
        period=period_text(found),
        count=latest.reported,
        **{key: people(getattr(latest, key), 2) for key in ("value", "low", "high")},
    )


def change_text(found: Situation) -> str:
    """A percentage only where the trend bears it out; otherwise the count before."""
    if found.latest is None or found.previous is None:
        return _("no report just before to compare with")
    now, before = found.latest.reported, found.previous.reported
    if found.previous.is_estimate:
        return _("an estimated {count} in the period before", count=people(found.previous.value, 2))
    if found.period_days != 7:
        return _("{count:,.0f} in as many days before", count=before)
    rough = found.known.report_step == 1 and comes_in_batches(found.completed, found.series)
    if before >= 20 and not rough and HOLIDAY not in found.warnings:
        if found.trend == "rising" and before < now <= 5 * before:
            return _("up {share:.0%} on the week before", share=now / before - 1)
        if found.trend == "falling" and now < before:
            return _("down {share:.0%} on the week before", share=1 - now / before)
    return _("{count:,.0f} in the week before", count=before)


def rt_text(found: Situation) -> str:
    if found.rt is None:
        return _("Rt cannot be estimated.")
    return _("Rt is about {value:.2f} (95% range {low:.2f} to {high:.2f}).", **found.rt._asdict())


def account(found: Situation) -> list[str]:
    """The trend, the latest count and Rt."""
    sentences = [trend_sentence(found), count_sentence(found), found.growth and rt_text(found)]
    return [sentence for sentence in sentences if isinstance(sentence, str)]


def who_is_missing(found: Situation) -> str | None:
    return (
        _("Not reported yet: {names}.", names=some_names(list(found.absent)))
        if found.absent
        else None
    )


def cautions(found: Situation) -> list[str]:
    """The warnings, less those that `trend_sentence` gives."""
    warnings = found.warnings[: None if found.growth else -1]
    return [_(warning) for warning in warnings if warning != HOLIDAY]
