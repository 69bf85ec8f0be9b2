"""Explore: pick a region and a model, get a fit, move the sliders."""

from typing import Any, NamedTuple

from dash import html

from marsad.components import controls, fit_controls
from marsad.components.explore import sandbox
from marsad.components.explore.figures import (
    compartment_figure,
    fit_figure,
    profile_figure,
    reports_figure,
    residual_figure,
    with_window,
)
from marsad.components.explore.growth_panel import growth_panel
from marsad.components.explore.headlines import check_sentence, headlines
from marsad.components.explore.summary import fit_warnings
from marsad.components.explore.view import ExploreView
from marsad.components.explore.waves_panel import waves_panel
from marsad.components.explore.welcome import welcome
from marsad.components.figures import Figure, chart, daily_from, time_axis, x_of
from marsad.components.fitted import ENGINE_READY, chosen_estimate, draws_if_ready, moved
from marsad.components.formats import day_label, place_name, rounded
from marsad.components.layout import (
    Children,
    bullets,
    card,
    columns,
    figure_card,
    figure_cards,
    folded,
    live_text,
    main_card,
    muted,
    notice,
    page_frame,
    row,
    table,
)
from marsad.components.lessons import classroom
from marsad.components.page import Onward, Page, refresh_soon
from marsad.components.simulation import FROM_DAY_0, day_axis
from marsad.components.structure.ages import by_age_card
from marsad.components.structure.diagram import diagram
from marsad.components.structure.equations import equations
from marsad.components.translations import _
from marsad.data.messages import N_
from marsad.data.regions import load_region
from marsad.models.analysis.milestones import (
    default_horizon,
    later_reports,
    toll_warnings,
)
from marsad.models.catalog import load_model
from marsad.models.engine.solve import Solution
from marsad.models.fitting.diagnosis import POOR_FIT, residual_norm, value_warnings
from marsad.models.fitting.fit import fit_model
from marsad.models.fitting.profile import profile as profile_of
from marsad.models.fitting.request import DISEASE_KEYS
from marsad.models.fitting.result import Fit
from marsad.models.fitting.setup import Estimate
from marsad.models.fitting.uncertainty import identifiability, parameter_intervals
from marsad.models.situation.headline_check import check_headlines, headline_milestones
from marsad.models.situation.r0_check import check_r0


class Projection(NamedTuple):
    fit: Fit
    estimate: Estimate
    days: int
    solution: Solution


page = Page("/", N_("Explore"), ExploreView)
_LOOK = ("counts", "scale", "per", "horizon", "ending", "profile", "shows", "tab", *classroom.KEYS)
_NOT_THE_FIT = ("set", *sandbox.KEYS, *_LOOK)
# Longer than it takes to load a solver that is already compiled.
_LOADING_SECONDS = 2
_ASSUMPTION = N_(
    "The projection and its bands assume that the model is right and that nothing new happens "
    "after the window: no new measures, variants or habits."
)


def project(view: ExploreView) -> Projection:
    fit = fit_model(view)
    estimate = chosen_estimate(view, fit)
    days = fit.setup.days + (view.horizon or default_horizon(fit.setup))
    return Projection(fit, estimate, days, fit.setup.solve(estimate, days))


@page.layout
def layout(view: ExploreView) -> Children:
    return page_frame(
        _("Explore"),
        _("Pick a place and a model. It is fitted at once; move a slider to see what matters."),
        toolbar.place(60),
        result.place(640),
        side=[stage.place(), card(None, sliders.place(560), options.place())],
        rest=[part.place() for part in (particulars, tabs, trust, details, structure, uncertainty)],
        tools=tools.place(),
        greeting=welcome(),
    )


@page.onward
def sliders_go_along(view: ExploreView) -> Onward:
    if view.sandbox:
        values = sandbox.values_of(view)
    elif view.set:
        fit = fit_model(view)
        values = {
            n: float(v) for n, v in fit.setup.first_values(chosen_estimate(view, fit)).items()
        }
    else:
        return {}
    names = load_model(view.model).dynamic_parameters
    keys: dict[str, Any] = {"model": view.model, "set": None}
    keys |= {f"set.{name}": f"{values[name]:.6g}" for name in names if name in values}
    return dict.fromkeys(("/chance", "/scenarios") if view.sandbox else ("/chance",), keys)


@page.section(ignores=("set", *sandbox.KEYS))
def tools(view: ExploreView) -> Children:
    return classroom.tools(view)


@page.section(ignores=("set", *sandbox.KEYS))
def stage(view: ExploreView) -> Children:
    return classroom.stage(view, load_model(view.model))


def pinned_figure(view: ExploreView) -> Figure:
    if view.sandbox:
        return sandbox.figure_of(view)
    fit, _estimate, _days, solution = project(view)
    return fit_figure(fit.setup, solution, view.display)


@page.section(ignores=_NOT_THE_FIT)
def toolbar(view: ExploreView) -> Children:
    return sandbox.toolbar(view) if view.sandbox else fit_controls.request_toolbar(view)


@page.section(ignores=("profile", "tab"), live=True)
def result(view: ExploreView) -> Children:
    if view.sandbox:
        return sandbox.result(view)
    if not ENGINE_READY.wait(_LOADING_SECONDS):
        patience = _("Working… The first start also compiles the solver, just once.")
        waiting = chart("fit-chart", reports_figure(load_region(view.region)), patience)
        return [main_card(waiting), refresh_soon()]
    fit, estimate, days, solution = project(view)
    setup, is_best = fit.setup, not moved(view, fit)
    checked = check_headlines(setup, estimate, solution, view.ending, is_best=is_best)
    best = checked.figures
    draws = draws_if_ready(fit) if is_best else None
    drawn = setup.solve(draws, days) if draws else None
    spread = headline_milestones(setup, draws, drawn, best.threshold) if draws and drawn else None
    cards = [
        figure_card(f"headline-{h.key}", h.label, h.value, h.detail, h.spread, caution=h.caution)
        for h in headlines(setup, days, best, spread, checked)
    ]
    facts = {
        "model": _(fit.model.name),
        "region": place_name(setup.outbreak.name, setup.outbreak.country_code),
        "disease": setup.disease.label,
        "start": day_label(setup.outbreak, setup.start),
        "end": day_label(setup.outbreak, setup.end),
    }
    if is_best:
        title = _("{model} fitted to {disease} in {region}, {start} to {end}.", **facts)
        key = _(
            "Dots are reports, hollow if the fit did not see them; dashes are the projection, "
            "with its 50% and 95% range if nothing changes. Drag a handle to fit other days."
        )
    else:
        title = _(
            "{model} with chosen values, against {disease} in {region}, {start} to {end}.", **facts
        )
        key = _(
            "Distance from the reports: {own}, against {best} for the best fit.",
            own=rounded(residual_norm(setup, solution)),
            best=rounded(fit.residual_norm),
        )
    caption = [live_text("fit-title", title, "strong"), " ", live_text("fit-key", key)]
    checks = "\n".join(check_sentence(setup, check) for check in later_reports(setup, solution))
    happened = [html.H2(_("What really happened")), live_text("happened", checks, "lines")]
    poor = [warning for warning in fit.warnings if warning.template == POOR_FIT]
    cautions = [*poor[:1], *(setup.disease.caveats if fit.model.has_r0 else ())]
    faint = None if is_best else setup.solve(fit.estimate, days)
    figure = with_window(fit_figure(setup, solution, view.display, drawn, faint), setup)
    look = view.but(counts=view.display.counts)
    figure = classroom.with_pinned(figure, look, pinned_figure, ("counts", "scale", "per"))
    if view.present:
        figure = classroom.presented(figure, [solution], x_of(setup.start, setup.outbreak))
    switches = _display_controls(view, bool(setup.population), days - setup.days, best.threshold)
    return [
        notice(bullets(cautions), "warning") if cautions else None,
        main_card(chart("fit-chart", figure, caption, 380, switches)),
        figure_cards(cards),
        html.Div(happened, className="card happened") if checks else None,
        refresh_soon() if is_best and not draws else None,
    ]


def _display_controls(
    view: ExploreView, has_population: bool, horizon: int, threshold: float
) -> Children:
    counts = {"cumulative": _("Cumulative"), "daily": _("Daily")}
    per = {"count": _("Counts"), "100k": _("Per 100,000")}
    small = {"size": "xs", "className": "inline"}
    return row(
        controls.choice("counts", _("Totals or new counts"), view.display.counts, counts),
        controls.choice("scale", _("Scale"), view.scale, {"linear": _("Linear"), "log": _("Log")}),
        controls.choice("per", _("Unit"), view.per, per) if has_population else None,
        controls.number(
            "horizon", _("Days ahead"), view.horizon, placeholder=str(horizon), **small
        ),
        controls.number(
            "ending", _("Ends below"), view.ending, placeholder=f"{threshold:g}", **small
        ),
    )


@page.section(ignores=_NOT_THE_FIT, quiet=True)
def sliders(view: ExploreView) -> Children:
    if view.sandbox:
        return sandbox.sliders(view)
    return fit_controls.parameter_sliders(view, fit_model(view))


@page.section(ignores=_NOT_THE_FIT, later=True)
def options(view: ExploreView) -> Children:
    return None if view.sandbox else fit_controls.fitting_options(view)


@page.section(ignores=_NOT_THE_FIT, quiet=True)
def tabs(view: ExploreView) -> Children:
    """The sandbox has no fit to check, so it shows its model without them."""
    if view.sandbox:
        return None
    options = {
        "checks": _("Checks"),
        "compartments": _("Compartments"),
        "values": _("Fitted values"),
        "model": _("The model"),
    }
    if not load_model(view.model).compartments:
        del options["compartments"]
    return html.Div(
        controls.choice("tab", _("More about the fit"), view.open_tab, options),
        className="page-tabs",
    )


@page.section(ignores=("counts", "scale", "per", "ending", "profile"), quiet=True)
def trust(view: ExploreView) -> Children:
    if view.sandbox or view.open_tab != "checks":
        return None
    fit, estimate, _days, solution = project(view)
    outbreak, draws = load_region(view.region), draws_if_ready(fit)
    warnings = [
        *fit_warnings(fit, check_r0(fit.setup, estimate) if fit.model.has_r0 else None),
        *value_warnings(fit.setup, estimate),
        *toll_warnings(fit.setup, solution),
    ]
    warnings += identifiability(fit, draws) if draws else []
    repaired = bool(outbreak.notes)
    data_notes = [*map(_, outbreak.notes), _("Source: {source}", source=_(outbreak.source))]
    return card(
        _("How far to trust it"),
        notice(bullets(dict.fromkeys(warnings)), "warning") if warnings else None,
        bullets(
            [
                *([] if fit.model.has_waves else [_ASSUMPTION]),
                *fit.notes,
                *fit.setup.disease.outdated_on(fit.setup.start),
            ]
        ),
        folded(_("The data, its source and its repairs"), bullets(data_notes), is_open=repaired),
        None if draws else refresh_soon(),
    )


@page.section(ignores=("counts", "scale", "per", "profile", "tab"), quiet=True, later=True)
def particulars(view: ExploreView) -> Children:
    """What only some kinds of model have."""
    if view.sandbox:
        return None
    fit = fit_model(view)
    estimate = chosen_estimate(view, fit)
    if not estimate.multipliers:
        return growth_panel(view, fit, estimate)
    draws = draws_if_ready(fit)
    return [*waves_panel(view, fit, estimate, draws), None if draws else refresh_soon()]


@page.section(ignores=("ending", "profile"), live=True, quiet=True, later=True)
def details(view: ExploreView) -> Children:
    if view.sandbox:
        return by_age_card(view.model, sandbox.solution_of(view), FROM_DAY_0, day_axis())
    if view.open_tab not in ("checks", "compartments"):
        return None
    fit, _estimate, _days, solution = project(view)
    if view.open_tab == "checks":
        residuals = chart(
            "residual-chart",
            residual_figure(fit.setup, solution, view.display),
            _("Reports minus the curve. A good model leaves scatter around zero, with no pattern."),
            260,
        )
        return card(_("Residuals"), residuals)
    compartments = chart(
        "compartment-chart",
        compartment_figure(fit.setup, solution, view.display),
        _("Where the model puts everyone, day by day. Click the key to hide a compartment."),
        420,
    )
    outbreak = fit.setup.outbreak
    ages = by_age_card(
        view.model, solution, daily_from(fit.setup.start, outbreak), time_axis(outbreak)
    )
    return [ages, card(_("All compartments"), compartments)]


@page.section(
    ignores=(*(key for key in _NOT_THE_FIT if key != "tab"), *DISEASE_KEYS, "from", "to"),
    later=True,
)
def structure(view: ExploreView) -> Children:
    if not view.sandbox and view.open_tab != "model":
        return None
    model = load_model(view.model)
    about = [
        muted(_(text))
        for text in (model.declaration.description, model.declaration.citation)
        if text
    ]
    if not model.compartments:
        return card(_("Equations"), *about, equations(model)[0])
    return columns(
        card(_("Flow diagram"), *about, *diagram(model)), card(_("Equations"), *equations(model))
    )


@page.section(
    ignores=("set", "counts", "scale", "per", "horizon", "ending"), quiet=True, later=True
)
def uncertainty(view: ExploreView) -> Children:
    if view.sandbox or view.open_tab != "values":
        return None
    fit = fit_model(view)
    if not (draws := draws_if_ready(fit)):
        return card(_("Fitted values"), muted(_("Working out the intervals…")), refresh_soon())
    parameters, free = fit.setup.parameters, fit.setup.free
    intervals = parameter_intervals(fit, draws)
    rows = [
        [
            [_(parameters[name].label), " ", html.Code(name)],
            rounded(fit.values[name]),
            _("{low} to {high}", low=rounded(intervals[name][0]), high=rounded(intervals[name][1])),
            _(parameters[name].unit),
        ]
        for name in free
    ]
    header = [_("Parameter"), _("Best fit"), _("95% interval"), _("Unit")]
    return card(_("Fitted values"), table(_("Fitted values"), header, rows), *_profile(view, fit))


def _profile(view: ExploreView, fit: Fit) -> list[Children]:
    if fit.estimate.multipliers and not fit.knots:
        return []
    parameters = fit.setup.parameters
    names = {name: f"{_(parameters[name].label)} ({name})" for name in fit.setup.free}
    name = view.profile if view.profile in names else None
    chooser = controls.select(
        "profile", _("Profile likelihood"), name, names, placeholder=_("Choose a parameter")
    )
    if name is None:
        return [chooser]
    caption = _(
        "How much fit is lost with {name} held at each value and the rest refitted. Values under "
        "the dotted line are plausible; a flat curve means that the reports cannot tell.",
        name=name,
    )
    figure = profile_figure(name, parameters[name], profile_of(fit, name))
    return [chooser, chart("profile-chart", figure, caption, 280)]
