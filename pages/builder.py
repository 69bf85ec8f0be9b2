"""Model builder: edit a model in tables or as TOML, and watch all that follows from it."""

import contextlib
import secrets
from typing import Any

import dash_mantine_components as dmc
from dash import ClientsideFunction, Input, Output, callback, clientside_callback, dcc, html
from dash.exceptions import PreventUpdate

from marsad.components import controls, fit_controls
from marsad.components.builder.actions import STALE, BuilderView, answer, question_before
from marsad.components.builder.tables import (
    action_button,
    fault_in_tables,
    group_tables,
    model_tables,
    toml_editor,
)
from marsad.components.figures import chart
from marsad.components.formats import rounded
from marsad.components.layout import (
    Children,
    bullets,
    card,
    change_button,
    columns,
    link_button,
    live_text,
    main_card,
    muted,
    notice,
    page_frame,
    row,
)
from marsad.components.links import NO_DATA, link_to
from marsad.components.own_models import own_model_options
from marsad.components.page import PAGES, Page, change_state
from marsad.components.simulation import (
    FROM_DAY_0,
    chosen_values,
    curves_figure,
    day_axis,
    value_sliders,
)
from marsad.components.structure.ages import ages_chooser, by_age_card
from marsad.components.structure.diagram import diagram
from marsad.components.structure.equations import equations
from marsad.components.translations import _
from marsad.components.transmission.r0_panel import formula_panel
from marsad.data.messages import N_, Refusal
from marsad.data.store.saved_models import list_saved_models
from marsad.models.analysis.advice import advice
from marsad.models.catalog import load_model, model_text, pack_model, without_borrowed_citation
from marsad.models.catalog.examples import example_models
from marsad.models.engine.editing import tabular_document
from marsad.models.engine.faults import ModelError
from marsad.models.engine.model_file import read_parts
from marsad.models.engine.reproduction import r0
from marsad.models.engine.solve import solve

page = Page("/builder", N_("Model builder"), BuilderView)
_LOOK = ("value", "days", "scale")
_BLANK = """name = "My model"

[compartments]
S = { label = "Susceptible", initial = 1000 }
"""


@page.layout
def layout(view: BuilderView) -> Children:
    # For assets/builder.js, which has to say these without the server.
    words: dict[str, Any] = {
        "data-unsent": _(
            "Your last changes have not reached the server and are not saved. Keep this page "
            "open: they are sent again."
        ),
        "data-behind": _(
            "Nothing was saved, as the page was out of date. Check it and save again."
        ),
        "data-declined": _("Nothing was saved."),
    }
    message = html.Div(id="builder-message", role="status", **words)
    editing = [html.Div([status.place(), message], className="builder-status"), editor.place(600)]
    results = [main_card(picture.place(120), curves.place(330), sliders.place())]
    return [
        dcc.Store(id="builder-asked"),
        dcc.Store(id="builder-answer"),
        *page_frame(
            _("Model builder"),
            _("Change anything; the diagram, curves and R0 follow. Your browser's Back undoes."),
            toolbar.place(60),
            html.Div(
                [html.Div(editing, className="stack"), html.Div(results, className="results")],
                className="builder",
            ),
            rest=[by_age.place(), columns(mathematics.place(), formula.place()), uses.place()],
        ),
    ]


@page.section(ignores=(*_LOOK, "edit"))
def toolbar(view: BuilderView) -> Children:
    own, name = own_model_options(), load_model(view.model).name
    groups = {
        _("Catalog"): {k: v for k, v in fit_controls.model_options().items() if k not in own},
        _("Illustrative examples"): {
            reference: _(load_model(reference).name)
            for reference in example_models().values()
            if reference not in own
        },
        _("Your models"): own,
    }
    data = [
        {"group": title, "items": [{"value": k, "label": label} for k, label in options.items()]}
        for title, options in groups.items()
        if options
    ]
    replaces = any(saved.name == name for saved in list_saved_models())
    return row(
        dmc.Select(
            id="builder-start",
            label=_("Start from"),
            data=data,
            value=None,
            placeholder=_("Choose a model"),
            maxDropdownHeight=460,
            className="wide",
        ),
        change_button(
            _("Start blank"), STALE | {"model": pack_model(_BLANK), "value": None, "edit": None}
        ),
        action_button(_("Open a file"), "open", accept=".toml,.txt"),
        action_button(_("Download TOML"), "download"),
        action_button(_("Replace the saved one") if replaces else _("Save"), "save", "primary"),
    )


@page.section(ignores=_LOOK)
def status(view: BuilderView) -> Children:
    if not (fault := view.fault()):
        return None
    mends = [change_button(_("Go back to the last model that worked"), {"draft": None})]
    place, line = (fault.place, fault.line) if isinstance(fault, ModelError) else ((), None)
    if line and view.edit == "toml":
        mends.insert(0, html.Button(_("Go to the line"), className="button go-to-line"))
    if isinstance(fault, ModelError) and fault.unknown and place[-1] == "rate":
        label = _("Add {name} as a parameter", name=fault.unknown)
        mends.insert(0, action_button(label, "add", table="parameters", value=fault.unknown))
    marks = {"data-fault": " ".join(map(str, place[:2])), "data-line": str(line or "")}
    text = (
        fault_in_tables(fault)
        if view.edit != "toml" and isinstance(fault, ModelError)
        else _(fault.message)
    )
    return html.Div(notice([html.P(text), row(*mends)], "refusal"), **marks)


# A cell's own edit must not draw the editor again under the user's hands.
@page.section(ignores=(*_LOOK, *STALE, "model"))
def editor(view: BuilderView) -> Children:
    modes = {"tables": _("Tables"), "groups": _("Age groups"), "toml": _("TOML")}
    text = view.text
    content: list[Children] = [toml_editor(text)]
    if view.edit != "toml":
        try:
            content = (group_tables if view.edit == "groups" else model_tables)(
                tabular_document(text)
            )
            if view.edit == "groups":
                content = [
                    html.H2(_("A country's ages")),
                    *ages_chooser(view, view.draft or view.model),
                    *content,
                ]
        except Refusal:
            content.insert(0, muted(_("The tables come back once the TOML is mended.")))
    return card(
        None,
        row(controls.choice("edit", _("Editor"), view.edit, modes)),
        # A new id, so that no cell keeps what was typed into an earlier model.
        html.Div(content, id=f"editor-{secrets.token_hex(4)}", className="stack editor"),
    )


@page.section(ignores=(*_LOOK, "edit"))
def picture(view: BuilderView) -> Children:
    model = load_model(view.model)
    notes = advice(model, read_parts(model_text(view.model))[1])
    return [
        html.H2(_(model.name)),
        muted(_("This is the last model that worked.")) if view.fault() else None,
        diagram(model)[0] if model.compartments else None,
        notice(bullets(notes), "warning") if notes else None,
    ]


@page.section(ignores=("edit", "draft"), live=True)
def curves(view: BuilderView) -> Children:
    model = load_model(view.model)
    values = chosen_values(model, view.value)
    scales = {"linear": _("Linear"), "log": _("Log")}
    settings = row(
        controls.choice("scale", _("Scale"), view.scale, scales),
        controls.number("days", _("Days"), view.days, size="xs", className="inline"),
    )
    try:
        figure = curves_figure(solve(model, view.days, values), log=view.scale == "log")
        number = _("R0 is {number}.", number=rounded(r0(model, values))) if model.has_r0 else ""
    except Refusal as refusal:
        return [notice(_(refusal.message), "refusal"), settings]
    caption = [live_text("builder-r0", number, "strong"), " ", _("The model from its first day.")]
    return [chart("builder-chart", figure, caption, 300), settings]


@page.section(ignores=(*_LOOK, "edit", "draft"), later=True)
def sliders(view: BuilderView) -> Children:
    keep = action_button(_("Make these the defaults"), "defaults")
    return [*value_sliders(load_model(view.model), view.value), keep]


@page.section(ignores=(*_LOOK, "edit", "draft"), later=True)
def mathematics(view: BuilderView) -> Children:
    return card(_("Equations"), *equations(load_model(view.model)))


@page.section(ignores=(*_LOOK, "edit", "draft"), later=True)
def formula(view: BuilderView) -> Children:
    model = load_model(view.model)
    return card(_("The formula of R0"), *formula_panel(model)) if model.has_r0 else None


@page.section(ignores=("edit", "draft", "scale"), live=True, quiet=True, later=True)
def by_age(view: BuilderView) -> Children:
    model = load_model(view.model)
    solution = solve(model, view.days, chosen_values(model, view.value))
    return by_age_card(view.model, solution, FROM_DAY_0, day_axis())


def _links(view: BuilderView) -> list[Children]:
    """Each opens with the sliders' values, apart from the one that fits them afresh."""
    model, text = load_model(view.model), model_text(view.model)
    own = without_borrowed_citation(text)
    reference = view.model if own == text else pack_model(own)
    values = chosen_values(model, view.value)
    keys = {"model": reference, "region": NO_DATA} | {f"set.{n}": v for n, v in values.items()}
    opening: dict[str, Any] = {"cut": 0, "shows": "everyone", "horizon": view.days}
    if model.has_r0 and values and (number := r0(model, values)) < 1e9:
        opening["r0"] = f"{number:.7g}"
    return [
        link_button(_("Explore"), link_to("/", **keys, **opening), primary=True),
        *(
            link_button(_(PAGES[path].title), link_to(path, **keys))
            for path in ("/scenarios", "/chance")
        ),
        link_button(_("Fit it to reports"), link_to("/", model=reference, region=view.region)),
    ]


@page.section(ignores=("scale", "edit", "draft"), later=True)
def uses(view: BuilderView) -> Children:
    saved = [
        row(
            change_button(entry.name, STALE | {"model": pack_model(entry.text), "value": None}),
            action_button(
                _("Delete"),
                "delete",
                "quiet",
                value=entry.name,
                confirm=_("Delete the saved model {model}?", model=entry.name),
            ),
        )
        for entry in list_saved_models()
    ]
    travels = _(
        "The model is in this page's link, so the link shares it. The downloaded file works with "
        "--model on the command line."
    )
    return columns(
        card(_("Use this model"), row(*_links(view)), muted(travels)),
        card(_("Saved in this browser"), *saved or [muted(_("Nothing is saved yet."))]),
    )


@callback(Input("builder-start", "value"), prevent_initial_call=True)
def start_from(reference: object) -> None:
    with contextlib.suppress(Refusal):
        load_model(str(reference))
        change_state(STALE | {"model": reference, "value": None})


@callback(
    Output("builder-answer", "data"), Input("builder-asked", "data"), prevent_initial_call=True
)
def act(asked: Any) -> dict[str, Any]:
    if not isinstance(asked, dict) or not isinstance(asked.get("edit"), dict):
        raise PreventUpdate
    view, edit = page.view(asked.get("state")), asked["edit"]
    question = question_before(view, edit)
    reply = {"question": question} if question else answer(view, edit)._asdict()
    return reply | {"serial": asked.get("serial")}


clientside_callback(
    ClientsideFunction("marsad", "builderAnswered"),
    Input("builder-answer", "data"),
    prevent_initial_call=True,
)
