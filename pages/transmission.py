"""Transmission: R0 and what drives it, and the reproduction number from the cases alone."""

import contextlib
from datetime import date

from dash import ClientsideFunction, Input, State, clientside_callback

from marsad.components import controls, fit_controls
from marsad.components.fitted import chosen_estimate, draws_if_ready
from marsad.components.layout import (
    Children,
    card,
    main_card,
    page_frame,
    row,
)
from marsad.components.links import View, outbreak_of
from marsad.components.page import Page, part, refresh_soon
from marsad.components.translations import _
from marsad.components.transmission import r0_panel, rt_panel
from marsad.components.transmission.drivers import (
    QUANTITY_LABELS,
    map_axes,
    map_chart,
    prcc_chart,
)
from marsad.components.transmission.figures import parameter_label
from marsad.components.transmission.view import TransmissionView
from marsad.data.diseases import disease_of
from marsad.data.messages import N_, Refusal
from marsad.data.reports.outbreak import Outbreak
from marsad.models.analysis.threshold import fitted_threshold
from marsad.models.catalog import load_model
from marsad.models.engine.reproduction import linearise
from marsad.models.fitting.disease_priors import is_free
from marsad.models.fitting.fit import fit_model
from marsad.models.fitting.result import Fit
from marsad.models.situation.generation_time import generation_time_for
from marsad.models.situation.growth_rate import EarlyGrowth, early_growth, early_period
from marsad.models.situation.rt import estimate_rt

page = Page("/transmission", N_("Transmission"), TransmissionView)
_MAP = ("x", "y", "quantity", "span", "style")
_PRCC = ("prcc", "spread", "samples")
_RT = ("rt_window", "rt_span")
_GROWTH = ("growth_from", "growth_to")
_OWN = (*_MAP, *_PRCC, *_RT, *_GROWTH)
_MOST_RUNS = 5000
_SMALL = {"size": "xs", "className": "inline"}

clientside_callback(
    ClientsideFunction("transmission", "mapClicked"),
    Input("surface-chart", "clickData"),
    State("surface-chart", "figure"),
    prevent_initial_call=True,
)


def _all_but(*keys: str) -> tuple[str, ...]:
    return tuple(key for key in _OWN if key not in keys)


def _fit_with_r0(view: View) -> Fit:
    # Refuses a model without R0 before any time is spent on fitting it.
    linearise(load_model(view.model))
    return fit_model(view)


def _quantity_choice(key: str, label: str, value: str) -> Children:
    return controls.choice(key, label, value, {k: _(text) for k, text in QUANTITY_LABELS.items()})


@page.layout
def layout(view: TransmissionView) -> Children:
    return page_frame(
        _("Transmission"),
        _("How fast it spreads, what drives that, and what the cases alone say."),
        toolbar.place(60),
        r0_map.place(640),
        side=sliders.place(560),
        rest=[
            formula.place(),
            shares.place(),
            over_time.place(480),
            growth.place(),
            drivers.place(),
        ],
    )


@page.section(ignores=("set", *_OWN))
def toolbar(view: TransmissionView) -> Children:
    return fit_controls.data_toolbar(
        view,
        fit_controls.region_select(view, clears=_GROWTH),
        fit_controls.model_select(view, clears=("x", "y")),
        *fit_controls.window_inputs(view),
        controls.day(
            "as_of", _("Rt as of"), view.as_of, dated=outbreak_of(view).dated, clearable=True
        ),
    )


@page.section(ignores=("set", *_OWN), quiet=True)
def sliders(view: TransmissionView) -> Children:
    return card(None, *fit_controls.parameter_sliders(view, _fit_with_r0(view)))


@page.section(ignores=_all_but(*_MAP), live=True)
def r0_map(view: TransmissionView) -> Children:
    fit = _fit_with_r0(view)
    names = {name: parameter_label(name, p) for name, p in fit.setup.parameters.items()}
    x, y = map_axes(view, fit)
    spans = {"whole": _("Whole range"), "near": _("Near the fit")}
    styles = {"heatmap": _("Heatmap"), "contours": _("Contours")}
    estimate = chosen_estimate(view, fit)
    return [
        part(lambda: r0_panel.fit_cards(fit.setup, estimate)),
        main_card(
            part(lambda: map_chart(view, fit, x, y)),
            row(
                controls.select("x", _("Across"), x, names, size="xs", className="wide"),
                controls.select("y", _("Up"), y, names, size="xs", className="wide"),
                _quantity_choice("quantity", _("What the map shows"), view.quantity),
                controls.choice("span", _("Range of the axes"), view.span, spans),
                controls.choice("style", _("Style of the map"), view.style, styles),
            ),
        ),
    ]


@page.section(ignores=("set", "region", "from", "to", *_OWN), quiet=True, later=True)
def formula(view: TransmissionView) -> Children:
    return card(_("The formula for R0"), *r0_panel.formula_panel(load_model(view.model)))


@page.section(ignores=_OWN, live=True, quiet=True, later=True)
def shares(view: TransmissionView) -> Children:
    fit = _fit_with_r0(view)
    estimate, draws = chosen_estimate(view, fit), draws_if_ready(fit)
    return card(
        _("Who passes it on"),
        r0_panel.share_table(fit.model, fitted_threshold(fit.setup, estimate)),
        r0_panel.caveats(fit, draws),
        None if draws else refresh_soon(),
    )


@page.section(ignores=_all_but(*_RT, *_GROWTH), live=True)
def over_time(view: TransmissionView) -> Children:
    outbreak, fit = outbreak_of(view), None
    mean, sd = disease_of(outbreak).serial_interval or (None, None)
    start, end, beside = None, outbreak.end, []
    # The cases have their say even where the model has none.
    with contextlib.suppress(Refusal):
        fit = fit_model(view)
        if view.rt_span == "window":
            start, end = fit.setup.start, fit.setup.end
        beside.append(rt_panel.model_rt_trace(fit.setup, chosen_estimate(view, fit)))
    with contextlib.suppress(Refusal):
        beside += rt_panel.growth_traces(outbreak, _early_growth(view, outbreak))
    if view.as_of:
        # Only what was known then, as on the Forecast page.
        outbreak, start, end = outbreak.as_of(view.as_of), None, view.as_of
    spans = {"window": _("Fitting window"), "all": _("All reports")}
    return card(
        _("Rt over time"),
        part(
            lambda: rt_panel.rt_chart(
                outbreak, estimate_rt(outbreak, window=view.rt_window), start, end, beside
            )
        ),
        row(
            controls.number(
                "si_mean",
                _("Serial interval, days"),
                mean,
                clears=("set", "assume.si_mean"),
                **_SMALL,
            ),
            controls.number(
                "si_sd", _("Standard deviation"), sd, clears=("assume.si_sd",), **_SMALL
            ),
            controls.number("rt_window", _("Window, days"), view.rt_window, **_SMALL),
            controls.choice("rt_span", _("Days shown"), view.rt_span, spans)
            if fit and not view.as_of
            else None,
            # A fit that keeps to the serial interval would chase its own generation time.
            rt_panel.model_generation_button(fit.setup, chosen_estimate(view, fit))
            if fit and is_free(fit.setup)
            else None,
        ),
    )


def _growth_period(view: TransmissionView, outbreak: Outbreak) -> tuple[date, date]:
    start, end = early_period(outbreak, view.growth_from or view.start)
    return view.growth_from or start, view.growth_to or end


def _early_growth(view: TransmissionView, outbreak: Outbreak) -> EarlyGrowth:
    generation = generation_time_for(outbreak)
    return early_growth(outbreak, generation, *_growth_period(view, outbreak))


@page.section(ignores=("set", "model", *_all_but(*_GROWTH)), quiet=True, later=True)
def growth(view: TransmissionView) -> Children:
    outbreak = outbreak_of(view)
    start, end = _growth_period(view, outbreak)
    return card(
        _("R from early growth"),
        row(
            controls.day("growth_from", _("Growth from"), start, dated=outbreak.dated, size="xs"),
            controls.day("growth_to", _("Growth to"), end, dated=outbreak.dated, size="xs"),
        ),
        part(lambda: rt_panel.growth_table(_early_growth(view, outbreak))),
    )


@page.section(ignores=_all_but(*_PRCC), quiet=True, later=True)
def drivers(view: TransmissionView) -> Children:
    fit = _fit_with_r0(view)
    samples = view.samples if view.prcc == "r0" else min(view.samples, _MOST_RUNS)
    return card(
        _("What matters most"),
        row(
            _quantity_choice("prcc", _("The result to explain"), view.prcc),
            controls.number("spread", _("Vary by, %"), view.spread, **_SMALL),
            controls.number("samples", _("Samples"), samples, **_SMALL),
        ),
        part(lambda: prcc_chart(view, fit, samples)),
    )
