"""One model fitted to several regions, as a chart and a table."""

import math
from itertools import cycle
from typing import NamedTuple

from dash import html

from marsad.components.compare.figures import Place, regions_figure
from marsad.components.compare.view import (
    NEW_LABELS,
    PATIENCE,
    CompareView,
    model_name,
    swatch_link,
)
from marsad.components.explore.summary import fit_warnings
from marsad.components.figures import PALETTE, chart
from marsad.components.formats import day_label, place_name, rounded, series_label
from marsad.components.layout import Children, bullets, folded, muted, notice, table
from marsad.components.links import link_to
from marsad.components.page import refresh_soon
from marsad.components.translations import _
from marsad.components.transmission.r0_words import r0_caution
from marsad.data.arrays import Array
from marsad.data.messages import Message, Refusal
from marsad.data.regions import find_region, load_region
from marsad.data.reports.outbreak import Outbreak
from marsad.models.analysis import comparison
from marsad.models.analysis.control_fits import FOLLOWS_MOST, FOLLOWS_PART, share_explained
from marsad.models.analysis.milestones import ends_level, milestones, new_per_day, peak_days
from marsad.models.fitting.result import Fit
from marsad.models.situation.headline_check import Checked, with_doubts
from marsad.models.situation.r0_check import check_r0

_USUAL_REGIONS = ("Egypt", "Iraq", "Qatar", "Saudi Arabia")


class _Verdict(NamedTuple):
    """How far a region's curve of the shown series can be believed."""

    share: float
    # At the window's end; NaN if it is withheld.
    total: float
    doubt: str

    @property
    def withheld(self) -> bool:
        return math.isnan(self.total)


def chosen_regions(view: CompareView) -> tuple[dict[str, Outbreak], list[str]]:
    outbreaks, unknown = {}, []
    # COVID-19 in 2020 is no company for another outbreak in another year.
    others = _USUAL_REGIONS if find_region(view.region).group == "country" else ()
    for name in view.regions or (view.region, *others):
        try:
            outbreaks[find_region(name).key] = load_region(name)
        except Refusal as refusal:
            unknown.append(_(refusal.message))
    return outbreaks, unknown


def with_unit(view: CompareView, outbreaks: dict[str, Outbreak]) -> CompareView:
    """Per head, unless the link says otherwise or no population is known."""
    known = any(_population(view, key, outbreak) for key, outbreak in outbreaks.items())
    return view if known or "per" in view.model_fields_set else view.but(per="count")


def regions_panel(
    view: CompareView, outbreaks: dict[str, Outbreak], unknown: list[str]
) -> Children:
    fits = comparison.fit_regions(view, outbreaks.values(), PATIENCE)
    places, rows, left_out = [], [], list(unknown)
    verdicts: list[tuple[str, _Verdict]] = []
    for (key, outbreak), fit, colour in zip(outbreaks.items(), fits, cycle(PALETTE)):
        name = place_name(outbreak.name, outbreak.country_code)
        try:
            places.append(_place(view, key, name, colour, fit))
        except Refusal as refusal:
            left_out.append(_("{name} is left out. {reason}", name=name, reason=refusal.message))
        else:
            verdict = _verdict(places[-1].fit, view.show)
            verdicts.append((name, verdict))
            rows.append(_region_row(view, key, places[-1], verdict))
    waiting = refresh_soon() if len(fits) < len(outbreaks) else None
    warning = notice(bullets(left_out), "warning" if places else "refusal") if left_out else None
    if not places:
        return [warning, waiting]
    daily = view.counts == "daily"
    peak, total = _(NEW_LABELS[view.show]), series_label(view.show)
    if view.per == "100k":
        peak, total = (_("{quantity} per 100,000", quantity=text) for text in (peak, total))
    caption = [
        html.Span(_finding(view, verdicts), className="strong"),
        " ",
        _(
            "Dots are reports, as 7-day means when daily. Regions test and report differently, "
            "so a higher curve need not mean more infection."
        ),
    ]
    figure = regions_figure(
        places,
        view.show,
        peak if daily else total,
        daily=daily,
        log=view.scale == "log",
        withheld=[name for name, verdict in verdicts if verdict.withheld],
    )
    header = [
        _("Region"),
        _("Fit"),
        _("Window"),
        _("R0"),
        _("Peak"),
        _("{quantity}, at the peak", quantity=peak),
        _("{quantity}, at the window's end", quantity=total),
    ]
    return [
        chart("regions-chart", figure, caption, 400),
        table(_("Fits by region"), header, rows),
        *(_warnings(place) for place in places),
        muted(
            _(
                "Fit is the share of the variation in weekly reports that the curve follows. "
                "The other figures are the curve's: open a region to see their intervals."
            )
        ),
        warning,
        waiting,
    ]


def _verdict(fit: Fit, series: str) -> _Verdict:
    checked = with_doubts(Checked(milestones(fit.setup, fit.estimate, fit.solve()), None, {}, {}))
    doubt = (checked.overruled | checked.contradicted).get(series)
    total = float(getattr(checked.figures, series)[0])
    return _Verdict(share_explained(fit, series), total, _(doubt) if doubt else "")


def _finding(view: CompareView, verdicts: list[tuple[str, _Verdict]]) -> str:
    model = model_name(view.model)
    weak = [name for name, v in verdicts if v.doubt or v.share < FOLLOWS_MOST]
    if weak:
        return _("{model} does not fit well in {regions}.", model=model, regions=weak)
    if any(math.isnan(verdict.share) for _name, verdict in verdicts):
        return _("Some reports are too few to say how well {model} fits.", model=model)
    return _("{model} follows most of the rise and fall in each region.", model=model)


def _warnings(place: Place) -> Children:
    fit = place.fit
    warnings = fit_warnings(fit, check_r0(fit.setup, fit.estimate) if fit.model.has_r0 else None)
    title = _("{name}: warnings ({count})", name=place.name, count=len(warnings))
    return folded(title, notice(bullets(warnings), "warning")) if warnings else None


def _population(view: CompareView, key: str, outbreak: Outbreak) -> float | None:
    return (key == find_region(view.region).key and view.population) or outbreak.population


def _place(view: CompareView, key: str, name: str, colour: str, fit: Fit | Message) -> Place:
    if isinstance(fit, Message):
        raise Refusal(fit)
    outbreak = fit.setup.outbreak
    if view.show not in fit.setup.shown_series or not outbreak.has(view.show):
        raise Refusal(
            "The model or the reports lack this series ({series}).", series=series_label(view.show)
        )
    population = _population(view, key, outbreak)
    if view.per == "100k" and not population:
        raise Refusal("Its population is not known; choose Counts to include it.")
    origin = comparison.hundredth_case(outbreak) if view.align == "100th" else None
    if view.align == "100th" and origin is None:
        raise Refusal("It never reported a 100th case; compare by date to include it.")
    if view.align == "date" and not outbreak.dated:
        raise Refusal("Its reports have no dates; count from the 100th case to include it.")
    return Place(
        name, colour, fit, 1e5 / population if population and view.per == "100k" else 1.0, origin
    )


def _r0_cell(fit: Fit) -> Children:
    check = check_r0(fit.setup, fit.estimate)
    value = rounded(check.value)
    value = _("{value} ({label})", value=value, label=check.label) if check.not_r0 else value
    return _cautioned(value, r0_caution(check))


def _cautioned(value: str, caution: str) -> Children:
    return [value, html.Span(caution, className="figure-caution")]


def _fit_cell(share: float) -> Children:
    if math.isnan(share):
        return _cautioned("–", _("too few reports"))
    caution = "" if share >= FOLLOWS_MOST else _("Loose") if share >= FOLLOWS_PART else _("Poor")
    return _cautioned(_("{percent}%", percent=math.floor(100 * share)), caution)


def _peak_cell(fit: Fit, new: Array) -> str:
    day = int(peak_days(new))
    if day == len(new) - 1:
        return _("still rising")
    when = day_label(fit.setup.outbreak, fit.setup.date_of(day))
    return _("level from {date}", date=when) if ends_level(new) else when


def _region_row(view: CompareView, key: str, place: Place, verdict: _Verdict) -> list[Children]:
    setup, curve = place.fit.setup, place.fit.solve().series[view.show] * place.factor
    start, end = (day_label(setup.outbreak, day) for day in (setup.start, setup.end))
    new, path = new_per_day(curve), "/transmission" if setup.model.has_r0 else "/"
    figures: list[Children] = ["–", "–", _cautioned(_("withheld"), verdict.doubt)]
    if not verdict.withheld:
        total = _cautioned(rounded(verdict.total * place.factor), verdict.doubt)
        figures = [_peak_cell(place.fit, new), rounded(new.max()), total]
    return [
        swatch_link(place.name, place.colour, link_to(path, setup.request.but(region=key))),
        _fit_cell(verdict.share),
        _("{start} to {end}", start=start, end=end),
        _r0_cell(place.fit) if setup.model.has_r0 else "–",
        *figures,
    ]
