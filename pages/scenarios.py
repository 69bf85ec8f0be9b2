"""Scenarios: what if we reopen in March, and will the ICUs hold?"""

import json
from typing import Any, ClassVar, Literal

from dash import ClientsideFunction, Input, Output, callback, clientside_callback, dcc, html
from pydantic import Field

from marsad.components import controls, fit_controls
from marsad.components.figures import Figure, chart, x_of
from marsad.components.layout import (
    Children,
    bullets,
    card,
    change_button,
    folded,
    live_text,
    main_card,
    muted,
    notice,
    onward_button,
    page_frame,
    row,
    table,
)
from marsad.components.lessons import classroom
from marsad.components.links import link_to
from marsad.components.page import STATE, Page, change_state, refresh_soon
from marsad.components.scenarios import editor as scenario_editor
from marsad.components.scenarios import hospital_words
from marsad.components.scenarios import words as scenario_words
from marsad.components.scenarios.backwards import Ask, backwards
from marsad.components.scenarios.by_age import by_age_card
from marsad.components.scenarios.figures import colours_of, needs_log, overlay
from marsad.components.scenarios.link_state import (
    ScenarioView,
    Work,
    adopted,
    best_origin,
    day_goes_along,
    drafts_of,
    plan_state,
    replacing,
    resolved,
    scenario_of,
    translated,
    work_of,
)
from marsad.components.structure.ages import ages_chooser
from marsad.components.translations import _
from marsad.data.messages import N_, Refusal
from marsad.models.catalog import load_model
from marsad.models.scenarios.changes import MAX_DAYS, MAX_SCENARIOS
from marsad.models.scenarios.files import MAX_BYTES, Plan, read_plan, write_plan
from marsad.models.scenarios.projection import best_run, demand_for
from marsad.models.scenarios.schedule import check_scenario
from marsad.models.studies.scenarios import PRESETS


class ScenariosView(ScenarioView, classroom.Presentable):
    without_data: ClassVar[dict[str, Any]] = {"basis": "parameters", "model": "seir"}

    edit: int | None = Field(default=None, ge=1, le=MAX_SCENARIOS)
    burden: Literal["cases", "deaths"] = "cases"
    care: Literal["icu", "beds"] = "icu"
    band: Literal["50", "95"] = "50"
    scale: Literal["linear", "log"] | None = None
    ask: Ask = Ask()


page = Page("/scenarios", N_("Scenarios"), ScenariosView)
_LOOK = ("burden", "care", "band", "scale", *classroom.KEYS)
_NOT_THE_START = (*_LOOK, "ask", "s", "hospital", "set", "spread")


@page.layout
def layout(view: ScenariosView) -> Children:
    def tool(label: str, action: str, **props: Any) -> html.Button:
        return html.Button(label, className="button", **{"data-scenario-tool": action}, **props)

    history = row(tool(_("Undo"), "undo", disabled=True), tool(_("Redo"), "redo", disabled=True))
    files = row(
        html.Button(_("Save to a file"), id="scenario-save", className="button"),
        tool(_("Load a file"), "load", **{"data-limit": MAX_BYTES}),
        change_button(_("Start again"), dict.fromkeys(("s", "edit", "ask", "baseline"))),
    )
    editing = card(
        None,
        html.Div([html.H2(_("Scenarios")), history], className="heading"),
        html.Div([listing.place(90), form.place(320)], className="stack edits-scenarios"),
    )
    keeping = card(
        None,
        presets.place(),
        files,
        html.Div(id="scenario-message", role="status"),
        dcc.Store(id="scenario-file"),
        dcc.Download(id="scenario-download"),
    )
    return page_frame(
        _("Scenarios"),
        _("Change the future on a timeline, and see whether the hospitals hold."),
        toolbar.place(60),
        [html.Div(capacity.place(), className="off-stage"), result.place(760)],
        side=[
            stage.place(),
            html.Div(assumptions.place(), className="off-stage"),
            editing,
            html.Div([ages.place(), keeping], className="stack off-stage"),
        ],
        rest=[
            comparison.place(),
            by_age.place(),
            html.Div(solver.place(), className="edits-scenarios"),
            trust.place(),
        ],
        tools=tools.place(),
    )


page.onward(day_goes_along)


@page.section(ignores=("s", "set", "ask"))
def tools(view: ScenariosView) -> Children:
    return classroom.tools(view)


@page.section(ignores=("s", "set", "ask"))
def stage(view: ScenariosView) -> Children:
    return classroom.stage(view, load_model(resolved(view).model))


@page.section(ignores=_NOT_THE_START, quiet=True, later=True)
def ages(view: ScenariosView) -> Children:
    lead = muted(_("With a country's ages, a scenario can close schools or workplaces."))
    return card(None, folded(_("Age groups"), lead, *ages_chooser(view, resolved(view).model)))


@page.section(ignores=(*_LOOK, "ask"), quiet=True, later=True)
def by_age(view: ScenariosView) -> Children:
    return by_age_card(work_of(view).comparison)


@page.section(ignores=_NOT_THE_START)
def toolbar(view: ScenariosView) -> Children:
    used = view.but(model=resolved(view).model)
    bases = {"fit": _("A fit to reports"), "parameters": _("Bare parameters")}
    basis = controls.select(
        "basis",
        _("Start from"),
        view.basis,
        bases,
        clears=("set", "from", "to", "population"),
        className="capacity",
    )
    model = fit_controls.model_select(used, suits=lambda model: model.has_r0)
    ahead = controls.number(
        "ahead",
        _("Days ahead"),
        view.chosen_days,
        placeholder=_("automatic"),
        className="short",
        allowDecimal=False,
        max=MAX_DAYS,
    )
    if view.basis == "parameters":
        population = controls.number(
            "population",
            _("Population"),
            view.population,
            placeholder=f"{load_model(view.model).defaults['population']:,.0f}",
            thousandSeparator=",",
            className="capacity",
        )
        first = controls.day("from", _("First day"), view.start)
        return row(basis, model, population, first, ahead)
    window = fit_controls.window_inputs(view.but(**dict(resolved(view))))
    region = fit_controls.region_select(view)
    shown = window[: 3 if view.start or view.end else 2]
    return fit_controls.data_toolbar(view, basis, region, model, *shown, ahead)


@page.section(ignores=(*_LOOK, "ask", "s", "set", "spread", "hospital"), quiet=True)
def capacity(view: ScenariosView) -> Children:
    inputs = scenario_editor.capacity_inputs(best_origin(view).outbreak, view.hospital)
    hint = muted(_("Enter the beds that this outbreak can use. Marsad does not guess them."))
    return card(None, row(inputs, hint))


def _look(view: ScenariosView, work: Work) -> tuple[str, str | None, str]:
    """The upper chart's series, the lower one's, and the scale."""
    compared = work.comparison
    burden = view.burden if view.burden in compared.series else "cases"
    care = view.care if view.care in compared.care else next(iter(compared.care), None)
    return burden, care, view.scale or ("log" if needs_log(compared, burden) else "linear")


def _overlay(view: ScenariosView, work: Work) -> tuple[Figure, int]:
    compared, (burden, care, scale) = work.comparison, _look(view, work)
    panels: tuple[str, ...] = (
        (burden, care) if care else tuple(n for n in ("cases", "deaths") if n in compared.series)
    )
    colours, level = colours_of(work.scenarios), int(view.band) / 100
    return overlay(compared, colours, panels, level, scale == "log")


def _pinned_figure(view: ScenariosView) -> Figure:
    return _overlay(view, work_of(view))[0]


@page.section(ignores=("ask",), live=True)
def result(view: ScenariosView) -> Children:
    work = work_of(view)
    compared, (burden, care, scale) = work.comparison, _look(view, work)
    figure, height = _overlay(view, work)
    look_now = view.but(scale=scale) if view.pinned else view
    figure = classroom.with_pinned(figure, look_now, _pinned_figure, ("burden", "care", "scale"))
    if view.present:
        played = work.scenarios.get(
            _edited(view, list(work.scenarios)) or 0, compared.outcomes[0].scenario
        )
        runs = best_run(work.origin, played, view.hospital, compared.days)
        figure = classroom.presented(figure, runs, x_of(work.origin.day, work.origin.outbreak))
    key = _("Lines are best estimates; each scenario's timeline is below.")
    if work.origin.runs > 1:
        key = _(
            "Lines are best estimates, and shading holds {share}% of plausible runs. Each "
            "scenario's timeline is below.",
            share=view.band,
        )
    caption = [live_text("verdict", hospital_words.headline(compared, care), "strong"), " ", key]
    cautions = scenario_words.cautions(compared)
    onward = None
    if view.baseline == "today" and work.origin.fit:
        onward = change_button(_("Continue the forecast instead"), {"baseline": "forecast"})
    burdens = {"cases": _("Cases"), "deaths": _("Deaths")}
    look = row(
        controls.choice("burden", _("Upper chart"), burden, burdens)
        if "deaths" in compared.series and care
        else None,
        controls.choice(
            "care", _("Lower chart"), view.care, {"icu": _("ICU"), "beds": _("All beds")}
        )
        if len(compared.care) > 1
        else None,
        controls.choice("band", _("Band"), view.band, {"50": _("50% band"), "95": _("95% band")}),
        controls.choice("scale", _("Scale"), scale, {"linear": _("Linear"), "log": _("Log")}),
    )
    return [
        *(notice(text, "note") for text in hospital_words.still_needed(compared)),
        notice(bullets(work.problems.values()), "refusal") if work.problems else None,
        main_card(chart("scenario-chart", figure, caption, height, look)),
        notice([bullets(cautions), onward], "warning") if cautions else None,
        refresh_soon() if work.waiting else None,
    ]


@page.section(ignores=(*_LOOK, "ask"), live=True, quiet=True)
def comparison(view: ScenariosView) -> Children:
    work = work_of(view)
    compared, rows = work.comparison, []
    keys = scenario_words.columns_of(compared)
    for number, (outcome, colour) in enumerate(
        zip(compared.outcomes, colours_of(work.scenarios), strict=True)
    ):
        swatch = html.Span(className="swatch", style={"background": colour})
        cells = [[swatch, html.Bdi(scenario_words.name_of(outcome))]]
        for key in keys:
            value, spread = scenario_words.cell(compared, key, outcome.figures[key])
            name = f"compare-{number}-{key}"
            cells.append(
                [live_text(name, value, "strong"), live_text(f"{name}-range", spread, "range")]
            )
        rows.append(cells)
    header = [_("Scenario"), *(_(scenario_words.COLUMNS[key]) for key in keys)]
    note = _(
        "From {first} to {last}, with 95% intervals in small type.",
        first=scenario_words.day_text(work.origin, 0),
        last=scenario_words.day_text(work.origin, compared.days),
    )
    if "averted" in keys:
        note += " " + _("Deaths averted compare each run with the same run in the first row.")
    state = plan_state(Plan(view.settings, tuple(work.scenarios.values())))
    label = _("Make a briefing of this")
    brief = onward_button(label, link_to("/briefing", **state), adopted(view), primary=True)
    return card(
        _("Side by side"),
        html.Div(table(_("Side by side"), header, rows), className="side-by-side"),
        muted(note),
        brief,
        refresh_soon() if work.waiting else None,
    )


@page.section(ignores=_LOOK, quiet=True, later=True)
def solver(view: ScenariosView) -> Children:
    work = work_of(view)
    body = [refresh_soon()] if work.waiting else backwards(work, view.ask)
    return card(_("Solve backwards"), *body)


@page.section(ignores=(*_LOOK, "ask"), quiet=True, later=True)
def trust(view: ScenariosView) -> Children:
    work = work_of(view)
    fit = work.origin.fit
    warnings = fit.warnings if fit else ()
    notes = [
        scenario_words.origin_sentence(work.comparison),
        hospital_words.hospital_sentence(work.comparison),
        *scenario_words.limits(work.comparison),
    ]
    return card(
        _("How far to trust it"),
        notice(bullets(warnings), "warning") if warnings else None,
        bullets(notes),
        refresh_soon() if work.waiting else None,
    )


def _edited(view: ScenariosView, slots: list[int]) -> int | None:
    return view.edit if view.edit in slots else next(iter(slots), None)


@page.section(ignores=(*_LOOK, "ask", "hospital"), quiet=True)
def listing(view: ScenariosView) -> Children:
    origin = best_origin(view)
    drafts = drafts_of(view, origin)
    # The script writes these into the link before the first edit.
    opening = json.dumps(adopted(view))
    return [
        *scenario_editor.scenario_list(drafts, _edited(view, list(drafts))),
        html.Span(hidden=True, **{"data-opening": opening}),
    ]


@page.section(ignores=(*_LOOK, "ask", "s", "hospital", "spread"), quiet=True)
def form(view: ScenariosView) -> Children:
    origin = best_origin(view)
    drafts = drafts_of(view, origin)
    if (slot := _edited(view, list(drafts))) is None:
        return muted(_("There is only the baseline. Add a scenario to compare with it."))
    return scenario_editor.scenario_form(origin, slot, drafts[slot], view.days)


_TYPED = tuple(
    f"hospital.{key}"
    for key in ("beds", "icu_beds", "admitted", "icu_share", "ward_stay", "icu_stay")
)


@page.section(ignores=(*_LOOK, "ask", "s", "set", "spread", *_TYPED), quiet=True, later=True)
def assumptions(view: ScenariosView) -> Children:
    origin = best_origin(view)
    demand = scenario_editor.demand_inputs(origin, view.hospital)
    unknown = demand_for(origin, view.hospital).missing("icu", own_beds=origin.has_hospital)
    parts = [folded(_("Admissions and stays"), *demand, is_open=bool(unknown))]
    if origin.fit is None:
        sliders = [
            controls.slider(
                f"set.{name}", name, origin.model.parameters[name], origin.values[name][0]
            )
            for name in origin.model.dynamic_parameters
        ]
        spread = controls.number("spread", _("Doubt about each rate (± %)"), view.spread, size="xs")
        parts.append(folded(_("Parameters at the start"), spread, *sliders))
    return card(None, *parts)


@page.section(ignores=("*",), later=True)
def presets(view: ScenariosView) -> Children:
    buttons = []
    for title, make in PRESETS.values():
        settings, scenarios = make()
        buttons.append(change_button(_(title), replacing(Plan(settings, translated(scenarios)))))
    return folded(_("The papers' scenarios"), *buttons)


@callback(
    Output("scenario-download", "data"),
    Output("scenario-message", "children", allow_duplicate=True),
    Input("scenario-save", "n_clicks"),
    STATE,
    prevent_initial_call=True,
)
def save(_clicks: object, state: object) -> tuple[Any, Children]:
    try:
        view = page.view(state)
        drafts = drafts_of(view, best_origin(view))
        plan = Plan(resolved(view), tuple(scenario_of(*entry) for entry in drafts.items()))
    except Refusal as refusal:
        return None, notice(_("Nothing was saved. {reason}", reason=refusal.message), "refusal")
    return dcc.send_string(write_plan(plan), "marsad-scenarios.json"), None


@callback(
    Output("scenario-message", "children"),
    Input("scenario-file", "data"),
    STATE,
    prevent_initial_call=True,
)
def load(file: Any, state: object) -> Children:
    try:
        given, scenarios = read_plan(str(file.get("text")) if isinstance(file, dict) else "")
        settings = given
        if given.model_fields_set <= {"baseline"}:
            settings = page.view(state).settings.but(baseline=given.baseline)
        origin = best_origin(settings)
        for scenario in scenarios:
            check_scenario(origin, scenario, settings.ahead)
    except Refusal as refusal:
        text = _(
            "The file was not loaded, and your work is as it was. {reason}", reason=refusal.message
        )
        return notice(text, "refusal")
    change_state(replacing(Plan(settings, scenarios)))
    return muted(_("Loaded. Undo brings back what was here."))


clientside_callback(ClientsideFunction("scenarios", "remember"), Input("state", "data"))
