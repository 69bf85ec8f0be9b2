"""One model fitted to several regions, as a chart and a table."""

from itertools import cycle

from dash import html

from marsad.components.compare.figures import Place, regions_figure
from marsad.components.compare.view import (
    NEW_LABELS,
    PATIENCE,
    CompareView,
    model_name,
    swatch_link,
)
from marsad.components.figures import PALETTE, chart
from marsad.components.formats import day_label, place_name, rounded, series_label
from marsad.components.layout import Children, bullets, muted, notice, table
from marsad.components.links import link_to
from marsad.components.page import refresh_soon
from marsad.components.translations import _
from marsad.components.transmission.r0_words import r0_caution
from marsad.data.messages import Message, Refusal
from marsad.data.regions import find_region, load_region
from marsad.data.reports.outbreak import Outbreak
from marsad.models.analysis import comparison
from marsad.models.analysis.milestones import new_per_day
from marsad.models.fitting.result import Fit
from marsad.models.situation.r0_check import check_r0

_USUAL_REGIONS = ("Egypt", "Iraq", "Qatar", "Saudi Arabia")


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


def regions_panel(
    view: CompareView, outbreaks: dict[str, Outbreak], unknown: list[str]
) -> Children:
    fits = comparison.fit_regions(view, outbreaks.values(), PATIENCE)
    places, rows, left_out = [], [], list(unknown)
    for (key, outbreak), fit, colour in zip(outbreaks.items(), fits, cycle(PALETTE)):
        name = place_name(outbreak.name, outbreak.country_code)
        try:
            places.append(_place(view, key, name, colour, fit))
        except Refusal as refusal:
            left_out.append(_("{name} is left out. {reason}", name=name, reason=refusal.message))
        else:
            rows.append(_region_row(view, key, places[-1]))
    waiting = refresh_soon() if len(fits) < len(outbreaks) else None
    warning = notice(bullets(left_out), "warning" if places else "refusal") if left_out else None
    if not places:
        return [warning, waiting]
    daily = view.counts == "daily"
    peak, total = _(NEW_LABELS[view.show]), series_label(view.show)
    if view.per == "100k":
        peak, total = (_("{quantity} per 100,000", quantity=text) for text in (peak, total))
    caption = [
        html.Span(
            _("{model} fitted to one wave of each region.", model=model_name(view.model)),
            className="strong",
        ),
        " ",
        _(
            "Dots are reports, as 7-day means when daily. Regions test and report differently, "
            "so a higher curve need not mean more infection."
        ),
    ]
    figure = regions_figure(
        places, view.show, peak if daily else total, daily=daily, log=view.scale == "log"
    )
    header = [
        _("Region"),
        _("Window"),
        _("R0"),
        _("Peak"),
        _("{quantity}, at the peak", quantity=peak),
        _("{quantity}, at the window's end", quantity=total),
    ]
    return [
        chart("regions-chart", figure, caption, 400),
        table(_("Fits by region"), header, rows),
        muted(
            _(
                "These are the fitted curves' figures. R0 hangs on rates that reports seldom "
                "pin down: open a region to see its interval."
            )
        )
        if places[0].fit.model.has_r0
        else None,
        warning,
        waiting,
    ]


def _place(view: CompareView, key: str, name: str, colour: str, fit: Fit | Message) -> Place:
    if isinstance(fit, Message):
        raise Refusal(fit)
    outbreak = fit.setup.outbreak
    if view.show not in fit.setup.shown_series or not outbreak.has(view.show):
        raise Refusal(
            "The model or the reports lack this series ({series}).", series=series_label(view.show)
        )
    population = (key == find_region(view.region).key and view.population) or outbreak.population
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
    return [value, html.Span(r0_caution(check), className="figure-caution")]


def _region_row(view: CompareView, key: str, place: Place) -> list[Children]:
    setup, curve = place.fit.setup, place.fit.solve().series[view.show] * place.factor
    start, end = (day_label(setup.outbreak, day) for day in (setup.start, setup.end))
    new, path = new_per_day(curve), "/transmission" if setup.model.has_r0 else "/"
    peak = day_label(setup.outbreak, setup.date_of(int(new.argmax())))
    return [
        swatch_link(place.name, place.colour, link_to(path, setup.request.but(region=key))),
        _("{start} to {end}", start=start, end=end),
        _r0_cell(place.fit) if setup.model.has_r0 else "–",
        peak if new.argmax() < len(new) - 1 else _("still rising"),
        rounded(new.max()),
        rounded(curve[-1]),
    ]
