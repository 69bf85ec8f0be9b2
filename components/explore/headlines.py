"""A projection's headline figures in words, for pages, commands and briefings alike."""

import math
from collections.abc import Callable
from typing import NamedTuple

from marsad.components.figures import compartment_label
from marsad.components.formats import day_label, people, rounded, series_label
from marsad.components.translations import _
from marsad.components.transmission.r0_words import r0_caution, r0_detail
from marsad.data.arrays import Array
from marsad.models.analysis.milestones import Check, Milestones
from marsad.models.fitting.setup import Setup
from marsad.models.fitting.uncertainty import interval
from marsad.models.situation.headline_check import Checked, with_doubts


class Headline(NamedTuple):
    key: str
    label: str
    value: str
    detail: str
    # The range of the draws; empty until there are some, and where it would mislead.
    spread: str
    # Why the figure is in doubt, corrected or withheld.
    caution: str = ""


def headlines(
    setup: Setup,
    days: int,
    best: Milestones,
    drawn: Milestones | None = None,
    checked: Checked | None = None,
) -> list[Headline]:
    """The figures of a projection of `days` days; `drawn` holds those of the fit's draws."""
    last, one_wave = day_label(setup.outbreak, setup.date_of(days - 1)), not setup.model.has_waves
    checked = with_doubts(
        checked._replace(figures=best) if checked else Checked(best, None, {}, {})
    )
    best, overruled = checked.figures, checked.overruled
    cautions = {key: _(why) for key, why in (overruled | checked.contradicted).items()}
    if drawn and drawn.level != best.level:
        drawn = None

    def when(day: float) -> str:
        return (
            day_label(setup.outbreak, setup.date_of(int(day))) if math.isfinite(day) else _("later")
        )

    def ends(key: str, show: Callable[[float], str]) -> str:
        values: Array | None = getattr(drawn, key, None)
        if values is None or key in overruled:
            return ""
        own, (low, high) = getattr(best, key)[0], interval(values)
        if show is when and not math.isfinite(high):
            return _("{date} or later", date=show(min(low, own, days - 1)))
        return _("{low} to {high}", low=show(min(low, own)), high=show(max(high, own)))

    def spread(key: str, show: Callable[[float], str]) -> str:
        """What lies after the window of a one-wave model has no 95% range: waves come again."""
        if not (text := ends(key, show)) or (one_wave and key in ("cases", "deaths")):
            return ""
        if one_wave and (show is when or (key == "peak" and best.peak_day[0] >= setup.days)):
            return _("if nothing changes: {interval}", interval=text)
        return _("95%: {interval}", interval=text)

    def headline(key: str, label: str, show: Callable[[float], str], detail: str) -> Headline:
        values, caution = getattr(best, key), cautions.get(key, "")
        if values is None:
            return Headline(key, label, "–", _("not part of this model or its data"), "")
        if key in overruled and math.isnan(values[0]):
            return Headline(key, label, "–", _("withheld"), "", caution)
        reached = show is not when or math.isfinite(values[0])
        value = show(values[0]) if reached else _("Not by {date}", date=last)
        return Headline(key, label, value, detail, spread(key, show), caution)

    level, rising = _level_label(setup, best.level), best.peak_day[0] == days - 1
    if rising and "peak" not in overruled:
        peak = _("{series}, still rising on {date}", series=level, date=last)
    elif best.stays_level and "peak" not in overruled:
        peak = _("{series}, level from {date}", series=level, date=when(best.peak_day[0]))
    else:
        peak = _("{series}, on {date}", series=level, date=when(best.peak_day[0]))

    def total(key: str) -> str:
        values = getattr(best, key)
        if not one_wave or values is None:
            return _("by {date}", date=last)
        if not (earlier := _before_the_window(setup, key, values[0])):
            return _("this wave's, by {date}, if nothing changes", date=last)
        return _(
            "{earlier} earlier and {own} in this wave, by {date}, if nothing changes",
            earlier=people(earlier),
            own=people(values[0] - earlier),
            date=last,
        )

    r0 = headline("r0", _("R0"), rounded, _("infected by one case at the start, with no immunity"))
    if check := checked.r0:
        r0 = r0._replace(
            label=_(check.label), detail=r0_detail(setup, check), caution=r0_caution(check)
        )
    figures = [
        r0,
        headline("peak", _("Peak"), people, peak),
        headline("cases", _("Total cases"), people, total("cases")),
        headline("deaths", _("Total deaths"), people, total("deaths")),
        headline(
            "halving_day",
            _("Halving date"),
            when,
            _("{series} at half the window's last level", series=level),
        ),
        headline(
            "ending_day",
            _("Ending date"),
            when,
            _("{series} below {count}", series=level, count=people(best.threshold, 9)),
        ),
    ]
    if figures[1].spread and not rising:
        figures[1] = figures[1]._replace(spread=f"{figures[1].spread}\n{ends('peak_day', when)}")
    return figures


def _level_label(setup: Setup, level: str) -> str:
    """The name of the curve that peaks, halves and ends."""
    if level == "cases":
        matched = setup.request.match.get("cases", "")
        if matched in setup.model.compartments:
            return _("{name}, drawn as cases", name=compartment_label(setup.model, matched))
        return _("The curve of cases")
    if level != "new_cases":
        return series_label(level)
    if "cases" in setup.shown_series:
        return _("New cases a day")
    return _("{series} a day", series=series_label(setup.shown_series[0]))


def _before_the_window(setup: Setup, series: str, total: float) -> float:
    """What a running total held when the window opened, if that is a part worth naming."""
    earlier = setup.constants[f"first_{series}"] if series in ("cases", "deaths") else 0.0
    return earlier if 0.03 * total < earlier < total else 0.0


def check_sentence(setup: Setup, check: Check) -> str:
    """How a projected value compares with what was later reported."""
    series = series_label(check.series)
    # Earlier waves, which the fit was simply given, would make any miss look small.
    if earlier := _before_the_window(setup, check.series, min(check.projected, check.reported)):
        check = check._replace(
            projected=check.projected - earlier, reported=check.reported - earlier
        )
        series = _(
            "{series} after {day}", series=series, day=day_label(setup.outbreak, setup.start)
        )
    values = {
        "series": series,
        "date": day_label(setup.outbreak, check.day),
        "projected": people(check.projected),
        "reported": f"{check.reported:,.0f}",
    }
    error = (check.projected - check.reported) / max(check.reported, 1)
    if abs(error) < 0.005:
        return _("{series} by {date}: projected {projected}, reported {reported}.", **values)
    if error < 0:
        return _(
            "{series} by {date}: projected {projected}, reported {reported} ({error:.0%} too low).",
            error=-error,
            **values,
        )
    return _(
        "{series} by {date}: projected {projected}, reported {reported} ({error:.0%} too high).",
        error=error,
        **values,
    )
