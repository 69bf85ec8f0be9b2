"""Briefing: two pages that can be handed over as they are."""

import contextlib
from typing import Any

import dash_mantine_components as dmc
import flask
from dash import Input, Output, callback, ctx, dcc, html, no_update
from pydantic import Field

from marsad.components import controls, fit_controls
from marsad.components.bidi import unmarked
from marsad.components.briefing import editions
from marsad.components.briefing.compose import MAX_REMARKS, MAX_TITLE, Wording, compose
from marsad.components.briefing.content import Briefing
from marsad.components.briefing.export import FORMATS, export
from marsad.components.briefing.interactive import interactive_charts
from marsad.components.layout import (
    Children,
    bullets,
    card,
    folded,
    muted,
    notice,
    onward_button,
    page_frame,
    row,
)
from marsad.components.links import link_to
from marsad.components.page import STATE, Page, change_state, part
from marsad.components.scenarios.editor import capacity_inputs, demand_inputs
from marsad.components.scenarios.link_state import (
    ScenarioView,
    best_origin,
    day_goes_along,
    drafts_in,
    kept_day,
    resolved,
    runnable,
    scenario_of,
    scenario_state,
)
from marsad.components.server.addresses import public_address
from marsad.components.server.upload_routes import current_owner
from marsad.components.translations import _
from marsad.components.uploads.lists import again_button
from marsad.data import store
from marsad.data.messages import N_, Refusal
from marsad.data.regions import load_region


class BriefingView(ScenarioView):
    title: str = Field(default="", max_length=MAX_TITLE)
    remarks: str = Field(default="", max_length=MAX_REMARKS)
    # The key of the saved briefing that this is an edition of.
    saved: str = Field(default="", max_length=60)


page = Page("/briefing", N_("Briefing"), BriefingView)
_WORDS = ("title", "remarks")


def briefing_of(view: BriefingView) -> Briefing:
    aside = set_aside(view)
    drafts = [entry for entry in drafts_in(view.s).items() if entry[0] not in aside]
    scenarios = [scenario_of(*entry) for entry in drafts] if view.s else None
    wording = Wording(view.title, view.remarks)
    if flask.has_request_context():
        wording = wording._replace(address=public_address())
    return compose(load_region(view.region), view.settings, scenarios, wording, saved_of(view))


def set_aside(view: BriefingView) -> dict[int, str]:
    """By slot, why a scenario is not in the briefing. It stays in the link, to be mended."""
    drafts = drafts_in(view.s)
    # A saved briefing moves a start that has passed to its own day.
    if not drafts or saved_of(view):
        return {}
    try:
        problems = runnable(view, best_origin(view), drafts)[1]
    except Refusal:
        return {}
    return {
        slot: _("“{name}” is not in this briefing. {reason}", name=drafts[slot].name, reason=why)
        for slot, why in problems.items()
    }


def saved_of(view: BriefingView) -> editions.Saved | None:
    """None if it is gone, is another's, or was of another place."""
    with contextlib.suppress(Refusal):
        saved = editions.read_saved(store.load_document("briefing", view.saved))
        return saved if saved.kept.settings.region == view.region else None
    return None


page.onward(day_goes_along)


@page.layout
def layout(view: BriefingView) -> Children:
    labels = {"html": _("Web page, to print"), "pptx": _("PowerPoint"), "xlsx": _("Excel")}
    buttons = [
        html.Button(
            labels[kind], id=f"briefing-{kind}", className="button" + " primary" * (kind == "html")
        )
        for kind in FORMATS
    ]
    downloads = card(
        _("Download"),
        row(*buttons),
        muted(_("For a PDF, open the web page and print it on A4.")),
        html.Div(id="briefing-message", role="status"),
        dcc.Download(id="briefing-download"),
    )
    return page_frame(
        _("Briefing"),
        _("Two pages for a reader who is no modeller, written from the numbers."),
        toolbar.place(60),
        preview.place(900),
        side=[downloads, weekly.place(), words.place(200), capacity.place()],
    )


@page.section(ignores=(*_WORDS, "hospital"))
def toolbar(view: BriefingView) -> Children:
    outbreak, used = load_region(view.region), resolved(view)
    limits = {
        "minDate": outbreak.start.isoformat(),
        "maxDate": max(outbreak.end, used.end or outbreak.end).isoformat(),
    }
    return fit_controls.data_toolbar(
        view,
        fit_controls.region_select(view),
        fit_controls.model_select(view.but(model=used.model), suits=lambda model: model.has_r0),
        controls.day(
            "to", _("Reports to"), used.end, dated=outbreak.dated, clears=("from",), **limits
        ),
    )


@page.section(ignores=(*_WORDS, "hospital", "s"))
def weekly(view: BriefingView) -> Children:
    saved = saved_of(view)
    mine = [each for each in store.list_everything(current_owner()) if each.kind == "briefing"]
    label = _("Save this edition") if saved else _("Save this briefing")
    text = _(
        "Saved, it can be made again on newer data with the same capacity, scenarios and remarks."
    )
    if saved and saved.editions:
        text = _(
            "Editions saved: {count}, the last of {day}.",
            count=len(saved.editions),
            day=saved.editions[-1].as_of,
        )
    return card(
        _("Every week"),
        muted(text),
        row(html.Button(label, id="briefing-save", className="button")),
        html.Div(id="briefing-save-problem"),
        *(again_button(each) for each in mine[:8]),
    )


@callback(
    Output("briefing-save-problem", "children"),
    Input("briefing-save", "n_clicks"),
    STATE,
    prevent_initial_call=True,
)
def save(clicks: int | None, state: object) -> Children:
    if not clicks:
        return no_update
    try:
        view = page.view(state)
        if aside := set_aside(view):
            mend = _("Mend or delete these scenarios first, since saving would lose them.")
            return notice([mend, bullets(aside.values())], "refusal")
        briefing, earlier = briefing_of(view), saved_of(view)
        saved = editions.save(briefing, earlier, title=view.title, remarks=view.remarks)
        name = unmarked(briefing.title)[: store.MAX_NAME_LENGTH]
        kept = store.save_document("briefing", name, saved.text(), view.saved if earlier else None)
    except Refusal as refusal:
        return notice(_(refusal.message), "refusal")
    scenarios = scenario_state(saved.kept.scenarios) | kept_day(view)
    change_state({"saved": kept.key, "s": None} | scenarios)
    return None


@page.section(ignores=("*",))
def words(view: BriefingView) -> Children:
    title = dmc.TextInput(
        id=controls.field("title"),
        label=_("Title"),
        value=view.title,
        className="prose",
        inputProps={"maxLength": MAX_TITLE, "dir": "auto"},
    )
    remarks = dmc.Textarea(
        id=controls.field("remarks"),
        label=_("Your remarks"),
        value=view.remarks,
        className="prose",
        autosize=True,
        minRows=4,
        inputProps={"maxLength": MAX_REMARKS, "dir": "auto"},
    )
    return card(_("Your words"), title, remarks)


@page.section(ignores=(*_WORDS, "hospital"))
def capacity(view: BriefingView) -> Children:
    return card(
        _("Capacity and scenarios"),
        capacity_inputs(load_region(view.region), view.hospital),
        part(
            lambda: folded(
                _("Admissions and stays"),
                *demand_inputs(best_origin(view), view.hospital),
                is_open=True,
            )
        ),
        onward_button(_("Edit the scenarios"), link_to("/scenarios")),
    )


@page.section()
def preview(view: BriefingView) -> Children:
    briefing = briefing_of(view)
    document = html.Iframe(
        srcDoc=export(briefing, "html").decode(),
        title=_("Preview of the briefing"),
        className="briefing-preview",
        # No scripts run in it; the page only measures its height.
        sandbox="allow-same-origin allow-popups allow-popups-to-escape-sandbox",
    )
    aside = set_aside(view)
    return [
        notice(bullets(aside.values()), "warning") if aside else None,
        document,
        card(None, folded(_("The charts, to download"), *interactive_charts(briefing))),
    ]


@callback(
    Output("briefing-download", "data"),
    Output("briefing-message", "children"),
    [Input(f"briefing-{kind}", "n_clicks") for kind in FORMATS],
    STATE,
    prevent_initial_call=True,
)
def download(*arguments: Any) -> tuple[Any, Children]:
    kind = str(ctx.triggered_id).removeprefix("briefing-")
    try:
        content = export(briefing_of(page.view(arguments[-1])), kind)
    except Refusal as refusal:
        return None, notice(_(refusal.message), "refusal")
    return dcc.send_bytes(content, f"marsad-briefing.{kind}"), None
