"""Data: add your own outbreak, manage what you have added, and see what is built in."""

from collections.abc import Callable
from functools import partial
from typing import Any

import dash
import dash_mantine_components as dmc
from dash import ALL, Input, State, html

from marsad.components import controls
from marsad.components import uploads_review as review
from marsad.components.fit_controls import OF_REGION, region_options
from marsad.components.layout import (
    Children,
    bullets,
    card,
    columns,
    link_button,
    muted,
    notice,
    page_frame,
    row,
)
from marsad.components.links import link_to
from marsad.components.page import STATE, Page, change_state
from marsad.components.translations import _
from marsad.components.uploads import DRAFT_ROUTE, TEMPLATE_ROUTE, current_owner
from marsad.components.uploads_draft import (
    OF_DRAFT,
    DataView,
    forget_draft,
    keep_outbreak,
    keep_policies,
    reading_of,
)
from marsad.components.uploads_lists import action_button, built_in_entry, upload_entry
from marsad.data import store
from marsad.data.archive import archive_status, describe, start_background_update
from marsad.data.archive_file import installed_archive
from marsad.data.bundled import bundled_countries, bundled_outbreaks
from marsad.data.messages import N_, Refusal
from marsad.data.reader.limits import MAX_BYTES, MAX_ROWS, TOO_LARGE
from marsad.data.reader.outbreak import population_notes, without_population_notes
from marsad.data.reader.result import Reading
from marsad.data.regions import load_region
from marsad.data.series import Outbreak

page = Page("/data", N_("Data"), DataView)
_NAME, _PEOPLE = controls.field("name"), controls.field("people")


@page.layout
def layout(view: DataView) -> Children:
    return page_frame(
        _("Data"),
        _("Add your own outbreak, and it appears on every page."),
        None,
        [_intake(), html.Div(id="data-problem"), added.place(), draft.place(), population.place()],
        rest=[guesses.place(), saved.place(), built_in.place(200)],
    )


def _intake() -> html.Div:
    limits = _(
        "CSV, TSV or Excel, up to {size} MB and {rows:,} rows. "
        "Only this browser can open what you add.",
        size=MAX_BYTES // 1024**2,
        rows=MAX_ROWS,
    )
    pasted = html.Textarea(
        placeholder=_("Or paste cells here"),
        rows="2",
        className="paste-cells",
        **{"aria-label": _("Paste cells")},
    )
    return html.Div(
        [
            html.Div(
                [
                    html.H2(_("Drop a file here")),
                    muted(limits),
                    row(
                        html.Button(_("Choose a file"), className="button primary choose-file"),
                        html.A(
                            _("Download a template"),
                            href=TEMPLATE_ROUTE,
                            download="template.csv",
                            className="button",
                        ),
                    ),
                ],
                className="stack",
            ),
            html.Div(
                [pasted, html.Button(_("Read the cells"), className="button read-cells")],
                className="stack",
            ),
            html.P(className="intake-status", role="status"),
        ],
        className="card intake",
        **{
            "data-route": DRAFT_ROUTE,
            "data-limit": MAX_BYTES,
            "data-clears": " ".join((*OF_DRAFT, "added")),
            "data-too-large": _(TOO_LARGE),
            "data-sending": _("Sending the file: {percent}%", percent="#"),
            "data-failed": _("The file could not be sent. Check the connection and try again."),
            "data-pasted": _("Pasted cells"),
        },
    )


@page.section(ignores=("name", "people", "about", "deleting"))
def draft(view: DataView) -> Children:
    if not view.draft:
        return None
    reading = reading_of(view)
    outbreak, discard = reading.outbreak, action_button(_("Discard the file"), "discard")
    if reading.policies and not view.place:
        return _policy_card(view, reading, discard)
    understood = (
        [review.summary(reading, outbreak), review.report_charts(outbreak)] if outbreak else []
    )
    notes = without_population_notes(reading.notes)
    return card(
        _("Is this your outbreak?") if outbreak else _("Marsad needs your help with this file"),
        review.what_to_read(view, reading),
        review.problem_notice(reading.problem) if reading.problem else None,
        *understood,
        bullets(notes) if notes else None,
        _confirmation(view, outbreak, discard) if outbreak else discard,
    )


@page.section(ignores=("name", "people", "about", "deleting"), quiet=True)
def guesses(view: DataView) -> Children:
    reading = reading_of(view) if view.draft else None
    if reading is None or (reading.policies and not view.place):
        return None
    return card(
        _("How the file was read"),
        columns(
            html.Div(review.column_choices(view, reading), className="stack"),
            html.Div(review.format_choices(view, reading), className="stack"),
        ),
    )


def _policy_card(view: DataView, reading: Reading, discard: Children) -> Children:
    indicators = sorted(
        {code for policy in reading.policies.values() for code in policy.indicators}
    )
    return card(
        _("Policy data"),
        html.P(
            _(
                "This is the Oxford tracker's layout. Countries: {count}. Indicators: "
                "{indicators}. Once kept, it replaces those countries' built-in measures for you.",
                count=len(reading.policies),
                indicators=indicators,
            )
        ),
        row(action_button(_("Keep as policy data"), "policies", kind="primary"), discard),
        *(
            [
                muted(_("To read its case counts instead, choose a place.")),
                review.what_to_read(view, reading),
            ]
            if reading.outbreak
            else []
        ),
    )


def _confirmation(view: DataView, outbreak: Outbreak, discard: Children) -> Children:
    name = dmc.TextInput(
        id=_NAME,
        label=_("Name"),
        value=view.name or outbreak.name,
        debounce=True,
        inputProps={"maxLength": store.MAX_NAME_LENGTH, "dir": "auto"},
        className="wide",
    )
    people = controls.number(
        "people",
        _("Population"),
        view.people or outbreak.population,
        thousandSeparator=",",
        allowNegative=False,
        allowDecimal=False,
        className="wide",
    )
    keep = html.Button(_("Add to my data"), id="keep-outbreak", className="button primary")
    return html.Div(row(name, people, keep, discard), className="confirm")


@page.section(ignores=("name", "about", "deleting"), quiet=True)
def population(view: DataView) -> Children:
    reading = reading_of(view) if view.draft else Reading()
    if (outbreak := reading.outbreak) is None or (reading.policies and not view.place):
        return None
    try:
        notes = population_notes(outbreak, view.people or outbreak.population)
    except Refusal as refusal:
        return notice(_(refusal.message), "refusal")
    return [notice(_(note), "warning") for note in notes]


@page.section(ignores=("name", "people", "about", "deleting"))
def added(view: DataView) -> Children:
    for upload in store.list_everything(current_owner()) if view.added else ():
        if upload.key == view.added:
            if upload.kind == "policy":
                return notice(
                    [
                        _("The policy data is kept."),
                        link_button(_("Open Policy"), link_to("/policy")),
                    ]
                )
            sentence = _("{name} is now in every region selector.", name=upload.name)
            button = link_button(_("Explore it"), link_to("/", region=upload.key), primary=True)
            return notice(html.Div([html.Span(sentence), button], className="heading"))
    return None


@page.section(ignores=(*OF_DRAFT, "about"))
def saved(view: DataView) -> Children:
    uploads = store.list_everything(current_owner())
    entries = [upload_entry(upload, upload.key == view.deleting) for upload in uploads]
    return card(_("Your data"), *entries) if entries else None


@page.section(ignores=(*OF_DRAFT, "added", "deleting"))
def built_in(view: DataView) -> Children:
    archive, status = installed_archive(), archive_status()
    state = (
        describe(archive)
        if archive
        else N_(
            "Four countries are built in. The full archive adds about 200, with their "
            "policy measures."
        )
    )
    update = action_button(
        _("Update the archive") if archive else _("Download the archive"), "update"
    )
    update.disabled = status.running

    def entries(keys: list[str]) -> list[Children]:
        return [built_in_entry(key, load_region(key)) for key in keys]

    countries = entries(list(bundled_countries()))
    if archive:
        options = [
            g for g in region_options() if not g["items"][0]["value"].startswith(store.PREFIX)
        ]
        chooser = controls.select(
            "about",
            _("Look up any place"),
            view.about or None,
            options,
            searchable=True,
            className="wide",
        )
        known = any(item["value"] == view.about for group in options for item in group["items"])
        countries += [
            row(chooser),
            built_in_entry(view.about, load_region(view.about), True) if known else None,
        ]
    return columns(
        card(_("Built in: COVID-19"), html.P(_(state)), update, *countries),
        card(_("Built in: other outbreaks"), *entries(list(bundled_outbreaks()))),
    )


def _attempt(work: Callable[[], dict[str, Any] | None]) -> None:
    """Do something, then redraw with the changes to the link that it returns; or say why not."""
    try:
        changes, problem = work(), None
    except Refusal as refusal:
        changes, problem = None, notice(_(refusal.message), "refusal")
    dash.set_props("data-problem", {"children": problem})
    if changes is not None:
        change_state(changes)


@dash.callback(
    Input("keep-outbreak", "n_clicks"),
    State(_NAME, "value"),
    State(_PEOPLE, "value"),
    STATE,
    running=[(dash.Output("keep-outbreak", "disabled"), True, False)],
    prevent_initial_call=True,
)
def keep(clicks: int | None, name: object, people: object, state: object) -> None:
    def work() -> dict[str, Any]:
        count = float(people) if isinstance(people, int | float) else None
        upload, has_more = keep_outbreak(page.view(state), str(name or ""), count)
        chosen = dict.fromkeys(OF_REGION) | {"added": upload.key, "region": upload.key}
        return dict.fromkeys(("name", "people") if has_more else OF_DRAFT) | chosen

    if clicks:
        _attempt(work)


@dash.callback(
    Input({"data-action": ALL, "key": ALL}, "n_clicks"), STATE, prevent_initial_call=True
)
def act(_clicks: list[int | None], state: object) -> None:
    for trigger in dash.ctx.triggered:
        if trigger["value"]:
            button = dash.ctx.triggered_prop_ids[trigger["prop_id"]]
            _attempt(partial(perform, button["data-action"], str(button["key"]), page.view(state)))


def perform(action: str, key: str, view: DataView) -> dict[str, Any]:
    if action == "policies":
        return {"added": keep_policies(view).key} | dict.fromkeys(OF_DRAFT)
    if action == "discard":
        forget_draft()
        return dict.fromkeys(OF_DRAFT)
    if action == "delete":
        store.delete_upload(key)
        return {"deleting": None, "added": None} | ({"region": None} if view.region == key else {})
    if action == "update":
        start_background_update()
    elif action in ("share", "unshare"):
        store.share_upload(key, action == "share")
    return {}


@dash.callback(Input({"data-rename": ALL}, "value"), prevent_initial_call=True)
def rename(_names: list[str]) -> None:
    """The list is not drawn again: that would swallow the click which ended the typing."""
    names = {upload.key: upload.name for upload in store.list_everything(current_owner())}
    for trigger in dash.ctx.triggered:
        key = dash.ctx.triggered_prop_ids[trigger["prop_id"]]["data-rename"]
        if names.get(key, trigger["value"]) != trigger["value"]:
            _attempt(partial(store.rename_upload, key, str(trigger["value"] or "")))
