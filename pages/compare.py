"""Compare: several models on one region, and one model across regions."""

from itertools import cycle
from typing import Annotated, Literal

import numpy as np
from dash import html
from pydantic import Field, StringConstraints

from marsad.components import controls, fit_controls
from marsad.components.compare_figures import Place, regions_figure, trial_figure
from marsad.components.figures import PALETTE, chart
from marsad.components.formats import day_label, place_name, rounded, series_label
from marsad.components.layout import Children, bullets, card, muted, notice, page_frame, row, table
from marsad.components.links import View, link_to
from marsad.components.page import Page, refresh_soon
from marsad.components.parts import part
from marsad.components.translations import _
from marsad.data.messages import N_, Message, Refusal
from marsad.data.regions import find_region, load_region
from marsad.data.series import CUMULATIVE, Outbreak
from marsad.models.analysis import comparison
from marsad.models.analysis.comparison import Entry, Trial
from marsad.models.analysis.milestones import fitted_r0, new_per_day
from marsad.models.catalog import catalog_ids, load_model
from marsad.models.fitting.result import Fit

MAX_REGIONS = 8
Key = Annotated[str, StringConstraints(min_length=1, max_length=200)]


class CompareView(View):
    # Catalog ids. The current model is always among those compared.
    models: tuple[Key, ...] = Field(default=(), max_length=20)
    score: Literal["cases", "deaths", "active", "hospitalised"] | None = None
    holdout: int | None = Field(default=None, ge=1, le=365)
    regions: tuple[Key, ...] = Field(default=(), max_length=MAX_REGIONS)
    show: Literal["cases", "deaths"] = "cases"
    counts: Literal["cumulative", "daily"] = "daily"
    per: Literal["count", "100k"] = "100k"
    align: Literal["date", "100th"] = "date"
    scale: Literal["linear", "log"] = "linear"


page = Page("/compare", N_("Compare"), CompareView)
_MODELS = ("models", "score", "holdout")
_REGIONS = ("regions", "show", "counts", "per", "align", "scale")
_USUAL_MODELS = ("sir", "seir", "seiqrdp", "logistic", "gaussian")
_USUAL_REGIONS = ("Egypt", "Iraq", "Qatar", "Saudi Arabia")
# After this many seconds of fitting, what is ready is drawn and the rest follows.
_PATIENCE = 1.0
_NEW = {"cases": N_("New cases a day"), "deaths": N_("Deaths a day")}


@page.layout
def layout(view: CompareView) -> Children:
    return page_frame(
        _("Compare"),
        _("Which model would have done best, and how regions differ under one model."),
        toolbar.place(60),
        by_model.place(720),
        rest=by_region.place(560),
    )


@page.section(ignores=("set", *_MODELS, *_REGIONS))
def toolbar(view: CompareView) -> Children:
    return row(
        fit_controls.region_select(view, clears=("score", "holdout")),
        fit_controls.model_select(view),
        *fit_controls.window_inputs(view),
    )


@page.section(ignores=("set", *_REGIONS))
def by_model(view: CompareView) -> Children:
    outbreak = load_region(view.region)
    rivals = [name for name in view.models or _USUAL_MODELS if name in catalog_ids()]
    scorable = {name: series_label(name) for name in comparison.scorable_series(outbreak)}
    series = view.score or [*scorable, "cases"][0]
    unknown = [
        _("There is no model called {name}, so it is left out.", name=name)
        for name in view.models
        if name not in catalog_ids()
    ]
    return card(
        _("Models, on days they did not see"),
        row(
            controls.multi_select(
                "models", _("Compare with"), rivals, fit_controls.model_options(), className="many"
            ),
            controls.select("score", _("Scored on"), series, scorable, className="day"),
            controls.number(
                "holdout",
                _("Days held out"),
                view.holdout,
                placeholder=_("automatic"),
                allowDecimal=False,
                className="day",
            ),
        ),
        notice(bullets(unknown), "warning") if unknown else None,
        part(lambda: _ranking(view, outbreak, rivals)),
    )


def _ranking(view: CompareView, outbreak: Outbreak, rivals: list[str]) -> Children:
    trial = comparison.plan_trial(view, outbreak, view.score, view.holdout)
    models = list(dict.fromkeys([view.model, *rivals]))
    looks = {name: (_model_name(name), colour) for name, colour in zip(models, cycle(PALETTE))}
    entries = comparison.rank_models(view, trial, models, _PATIENCE)
    ranked, waiting = [entry for entry in entries if not entry.refusal], len(models) - len(entries)
    left_out = [
        _("{name} is left out. {reason}", name=looks[entry.model][0], reason=entry.refusal)
        for entry in entries
        if entry.refusal
    ]
    if waiting:
        title = _("Fitted {done} of {total} models…", done=len(entries), total=len(models))
    elif not ranked:
        return notice(bullets(left_out), "refusal")
    elif ranked[0].error < trial.error(trial.baseline):
        title = _("{model} came closest to the held-out reports.", model=looks[ranked[0].model][0])
    else:
        title = _("No model did better than assuming no change.")
    key = _(
        "Each was fitted from {start} to {cut}, and never saw the {days} days that follow.",
        start=day_label(outbreak, trial.start),
        cut=day_label(outbreak, trial.cut),
        days=trial.held_out,
    )
    unit = _(_NEW[trial.series]) if trial.series in CUMULATIVE else series_label(trial.series)
    caption = [html.Span(title, id="ranking-title", className="strong"), " ", key]
    return [
        chart("models-chart", trial_figure(trial, ranked, looks, unit), caption, 400),
        _ranking_table(view, trial, ranked, looks),
        notice(bullets(left_out), "warning") if left_out else None,
        muted(
            _(
                "The error is the mean absolute error a day; new counts are compared week by week. "
                "This is one stretch of one outbreak: move the window and the order may change."
            )
        ),
        refresh_soon() if waiting else None,
    ]


def _model_name(reference: str) -> str:
    name = load_model(reference).name
    return _(name) if reference in catalog_ids() else _("{model} (yours)", model=name)


def _ranking_table(
    view: CompareView, trial: Trial, ranked: list[Entry], looks: dict[str, tuple[str, str]]
) -> Children:
    level, naive = np.nanmean(trial.reported[-trial.held_out :]), trial.error(trial.baseline)

    def errors(error: float) -> list[str]:
        share = _("{percent}%", percent=rounded(100 * error / level)) if level > 0 else "–"
        return [rounded(error), share, rounded(error / naive, 2) if naive > 0 else "–"]

    rows: list[list[Children]] = [
        [
            rank,
            _swatch_link(
                *looks[entry.model],
                link_to("/", comparison.trial_request(view, trial, entry.model)),
            ),
            *errors(entry.error),
            entry.parameters,
        ]
        for rank, entry in enumerate(ranked, 1)
    ]
    better = sum(entry.error < naive for entry in ranked)
    rows.insert(better, ["", html.Em(_("No change")), *errors(naive), 0])
    header = [
        _("Rank"),
        _("Model"),
        _("Error a day"),
        _("As a share of the reports"),
        _("Relative to no change"),
        _("Values fitted"),
    ]
    return table(_("Models by error on the held-out days"), header, rows)


def _swatch_link(name: str, colour: str, href: str) -> html.A:
    swatch = html.Span(className="compare-swatch", style={"background": colour})
    return html.A([swatch, name], href=href, className="route")


@page.section(ignores=("set", "from", "to", *_MODELS), later=True)
def by_region(view: CompareView) -> Children:
    outbreaks, left_out = _chosen_regions(view)
    shows = {name: series_label(name) for name in _NEW}
    aligns = {"date": _("By date"), "100th": _("Since the 100th case")}
    counts = {"daily": _("Daily"), "cumulative": _("Cumulative")}
    options = fit_controls.region_options(*outbreaks)
    return card(
        _("Regions, under one model"),
        row(
            controls.multi_select(
                "regions",
                _("Regions"),
                outbreaks,
                options,
                searchable=True,
                maxValues=MAX_REGIONS,
                className="many",
            )
        ),
        row(
            controls.choice("show", _("Series"), view.show, shows),
            controls.choice("counts", _("Totals or new counts"), view.counts, counts),
            controls.choice(
                "per", _("Unit"), view.per, {"100k": _("Per 100,000"), "count": _("Counts")}
            ),
            controls.choice("align", _("Time axis"), view.align, aligns),
            controls.choice(
                "scale", _("Scale"), view.scale, {"linear": _("Linear"), "log": _("Log")}
            ),
        ),
        part(lambda: _regions(view, outbreaks, left_out)),
    )


def _chosen_regions(view: CompareView) -> tuple[dict[str, Outbreak], list[str]]:
    outbreaks, unknown = {}, []
    # COVID-19 in 2020 is no company for another outbreak in another year.
    others = _USUAL_REGIONS if find_region(view.region).group == "country" else ()
    for name in view.regions or (view.region, *others):
        try:
            outbreaks[find_region(name).key] = load_region(name)
        except Refusal as refusal:
            unknown.append(_(refusal.message))
    return outbreaks, unknown


def _regions(view: CompareView, outbreaks: dict[str, Outbreak], unknown: list[str]) -> Children:
    fits = comparison.fit_regions(view, outbreaks.values(), _PATIENCE)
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
    peak, total = _(_NEW[view.show]), series_label(view.show)
    if view.per == "100k":
        peak, total = (_("{quantity} per 100,000", quantity=text) for text in (peak, total))
    caption = [
        html.Span(
            _("{model} fitted to each region's first wave.", model=_model_name(view.model)),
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


def _region_row(view: CompareView, key: str, place: Place) -> list[Children]:
    setup, curve = place.fit.setup, place.fit.solve().series[view.show] * place.factor
    start, end = (day_label(setup.outbreak, day) for day in (setup.start, setup.end))
    new, path = new_per_day(curve), "/transmission" if setup.model.has_r0 else "/"
    peak = day_label(setup.outbreak, setup.date_of(int(new.argmax())))
    return [
        _swatch_link(place.name, place.colour, link_to(path, setup.request.but(region=key))),
        _("{start} to {end}", start=start, end=end),
        rounded(fitted_r0(setup, place.fit.estimate)[0]) if setup.model.has_r0 else "–",
        peak if new.argmax() < len(new) - 1 else _("still rising"),
        rounded(new.max()),
        rounded(curve[-1]),
    ]
