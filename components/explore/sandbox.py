"""Explore without data: R0, periods in days, and an intervention to drag along the time axis."""

import math
from typing import Any

import numpy as np
from dash import html

from marsad.components import controls, figures, fit_controls
from marsad.components.explore.view import ExploreView
from marsad.components.figures import Figure, chart
from marsad.components.formats import people, rounded
from marsad.components.layout import (
    Children,
    change_button,
    figure_card,
    figure_cards,
    folded,
    main_card,
    muted,
    row,
)
from marsad.components.lessons import classroom
from marsad.components.simulation import chosen_values, curves_figure
from marsad.components.translations import _
from marsad.data.messages import N_
from marsad.models.analysis import sandbox
from marsad.models.analysis.age_groups import members_by_kind, moved_along, summed
from marsad.models.analysis.milestones import peak_days
from marsad.models.catalog import load_model
from marsad.models.engine import structure
from marsad.models.engine.declaration import Parameter
from marsad.models.engine.model import Model
from marsad.models.engine.reproduction import r0
from marsad.models.engine.solve import Solution

KEYS = ("r0", "cut", "day", "length")
_DAYS = 240
_PERIODS = {"exposed": N_("Latent period"), "infectious": N_("Infectious period")}


def _r0_of(view: ExploreView, model: Model) -> float:
    """Moving a period leaves R0 as it is, unless the link sets transmission itself."""
    if view.r0 is not None:
        return view.r0
    is_set = view.set.keys() & set(sandbox.transmission_parameters(model))
    return r0(model, chosen_values(model, view.set) if is_set else {})


def _is_steered(model: Model) -> bool:
    return bool(sandbox.transmission_parameters(model)) and math.isfinite(r0(model))


def values_of(view: ExploreView) -> dict[str, float]:
    model = load_model(view.model)
    values = chosen_values(model, view.set)
    return sandbox.with_r0(model, values, _r0_of(view, model)) if _is_steered(model) else values


def solution_of(view: ExploreView, *, intervening: bool = True) -> Solution:
    model = load_model(view.model)
    values = values_of(view) | ({"population": view.population} if view.population else {})
    acting = intervening and _is_steered(model)
    plan = sandbox.Intervention(view.cut / 100, view.day, view.length) if acting else None
    return sandbox.run(model, values, view.horizon or _DAYS, plan)


def toolbar(view: ExploreView) -> Children:
    size = f"{load_model(view.model).defaults['population']:,.0f}"
    return row(
        html.Div(fit_controls.data_set_select(view, KEYS, without_data=True), className="in-row"),
        fit_controls.model_select(view, clears=("r0",)),
        controls.number(
            "population", _("Population"), view.population, placeholder=size, thousandSeparator=","
        ),
    )


def figure_of(view: ExploreView) -> Figure:
    solution = solution_of(view)
    model, last = solution.model, len(solution.states) - 1
    hidden = []
    if view.shows == "ill" and model.has_r0:
        shown = ("dead", "hospitalised", "isolated")
        hidden = [
            name
            for name in model.compartments
            if name not in model.declaration.infected and model.roles[name] not in shown
        ]
    log = view.scale == "log"
    figure = curves_figure(solution, log=log, hidden=hidden)
    if not _is_steered(model):
        return figure
    layout: dict[str, Any] = figure["layout"]
    label, end = _("The intervention begins on day"), min(view.day + view.length, last)
    handle = figures.handle("day", label, min(view.day, last), (0, last), live=True)
    layout |= {"meta": {"handles": [handle]}, "uirevision": layout["uirevision"] + view.shows}
    if view.cut and view.day < end:
        layout["shapes"] = [figures.shading(view.day, end)]
        without = curves_figure(solution_of(view, intervening=False), log=log, hidden=hidden)
        name = _("With no intervention")
        ghosts = [figures.ghost(t, name, first=not i) for i, t in enumerate(without["data"])]
        figure["data"], layout["yaxis"] = ghosts + figure["data"], without["layout"]["yaxis"]
    return figure


def result(view: ExploreView) -> Children:
    solution = solution_of(view)
    model = solution.model
    figure = classroom.with_pinned(figure_of(view), view, figure_of, ("scale", "shows"))
    if view.present:
        figure = classroom.presented(figure, [solution], 0)
    title = _("{model}, with no data: a what-if, not a forecast.", model=_(model.name))
    key = _("Drag the handle to move the intervention. Faint lines are the epidemic without it.")
    caption = [html.Span(title, className="strong"), " ", key if _is_steered(model) else None]
    shows = {"ill": _("The ill"), "everyone": _("Everyone")}
    switches = row(
        controls.choice("shows", _("What is drawn"), view.shows, shows) if model.has_r0 else None,
        controls.choice("scale", _("Scale"), view.scale, {"linear": _("Linear"), "log": _("Log")}),
        controls.number(
            "horizon",
            _("Days"),
            view.horizon,
            placeholder=str(_DAYS),
            size="xs",
            className="inline",
        ),
    )
    return [
        main_card(chart("fit-chart", figure, caption, 380, switches)),
        figure_cards(_cards(view, solution)) if model.has_r0 else None,
    ]


def _cards(view: ExploreView, solution: Solution) -> list[html.Div]:
    model, number = solution.model, r0(solution.model, values_of(view))
    humans, last = structure.people(model.declaration), len(solution.states) - 1
    ill = summed(solution, [name for name in model.declaration.infected if name in humans])
    entering = [flow.infection and flow.target in humans for flow in model.declaration.flows]
    infections, size = moved_along(solution)[entering].sum(), summed(solution, humans)[0]
    by_then, peak_day = _("by day {day}", day=last), int(peak_days(ill))
    during = _("{number} during the intervention", number=rounded(number * (1 - view.cut / 100)))
    when = _("infected at once, in all stages together, on day {day}", day=peak_day)
    cards = [
        figure_card(
            "headline-r0",
            _("R0"),
            rounded(number),
            during if view.cut and _is_steered(model) else "",
        ),
        figure_card(
            "headline-peak",
            _("Peak"),
            people(ill.max()),
            when if peak_day < last else _("still rising"),
        ),
        figure_card(
            "headline-cases",
            _("Infections in all"),
            people(infections),
            _(
                "{share} per 100 people, by day {day}",
                share=rounded(100 * infections / size, 2),
                day=last,
            ),
        ),
    ]
    if dead := model.with_role("dead"):
        deaths = people(np.ptp(summed(solution, dead)))
        cards.append(figure_card("headline-deaths", _("Deaths"), deaths, by_then))
    return cards


def sliders(view: ExploreView) -> Children:
    model = load_model(view.model)
    values, periods = model.defaults | chosen_values(model, view.set), sandbox.stays(model)
    steered = sandbox.transmission_parameters(model) if _is_steered(model) else ()
    kinds = {name: kind for kind, names in members_by_kind(model).items() for name in names}

    def own(key: str, label: str, unit: str, value: float, high: float) -> html.Div:
        scale = Parameter(label=label, unit=unit, default=0, range=(0, high))
        return controls.slider(key, "", scale, value)

    def period(name: str) -> html.Div:
        role, source = model.roles[periods[name]] or "", periods[name]
        label = _(
            "Time spent in “{name}”",
            name=_(model.declaration.compartments[source].label) or kinds[source],
        )
        if role in _PERIODS and len({kinds[member] for member in model.with_role(role)}) == 1:
            label = _(_PERIODS[role])
        return controls.period_slider(f"set.{name}", label, model.parameters[name], values[name])

    shown = [period(name) for name in periods if name not in steered]
    if steered:
        shown = [
            own("r0", N_("R0"), "", _r0_of(view, model), 20),
            *shown,
            html.H3(_("Intervention")),
            own("cut", N_("Cut in transmission"), "%", view.cut, 100),
            own("day", N_("The intervention begins on day"), "", view.day, view.horizon or _DAYS),
            own("length", N_("It lasts"), N_("days"), view.length, view.horizon or _DAYS),
        ]
    names = model.dynamic_parameters if model.compartments else tuple(model.parameters)
    others = [
        controls.slider(f"set.{name}", name, model.parameters[name], values[name])
        for name in names
        if name not in (*periods, *steered)
    ]
    reset = change_button(_("Back to defaults"), dict.fromkeys(("set", *KEYS)))
    held = muted(_("Transmission is set so that R0 stays as above.")) if steered else None
    return [
        html.Div([html.H2(_("Parameters")), reset], className="heading"),
        *shown,
        folded(_("More parameters"), held, *others, is_open=not shown) if others else None,
    ]
