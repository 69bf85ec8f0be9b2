"""Data: add your own outbreak, manage what you have added, and see what is built in."""

from collections.abc import Callable
from functools import partial
from typing import Any

import dash
from dash import ALL, Input, State, html

from marsad.components import controls
from marsad.components.fit_controls import OF_REGION, place_search, region_options
from marsad.components.layout import (
    Children,
    bullets,
    card,
    change_button,
    columns,
    folded,
    link_button,
    muted,
    notice,
    page_frame,
    row,
)
from marsad.components.links import link_to
from marsad.components.page import STATE, Page, change_state, refresh_soon
from marsad.components.server.upload_routes import current_owner
from marsad.components.translations import _
from marsad.components.uploads import review, roles
from marsad.components.uploads.confirmation import (
    KEEPING,
    NAME_FIELD,
    PEOPLE_FIELD,
    confirmation,
    policy_card,
)
from marsad.components.uploads.draft import (
    AFRESH,
    OF_DRAFT,
    DataView,
    forget_draft,
    keep_outbreak,
    keep_policies,
    keep_update,
    reading_of,
    still_doing,
)
from marsad.components.uploads.feeds import feeds_card
from marsad.components.uploads.intake import intake
from marsad.components.uploads.lists import action_button, built_in_entry, upload_entry
from marsad.components.uploads.newer_file import changes, update_step
from marsad.components.uploads.questions import problem_notice
from marsad.data import store
from marsad.data.messages import N_, Message, Refusal
from marsad.data.reader.outbreak import population_notes, without_population_notes
from marsad.data.reader.result import Reading
from marsad.data.regions import load_region
from marsad.data.sources.archive import archive_status, describe, start_background_update
from marsad.data.sources.archive_file import installed_archive
from marsad.data.sources.bundled import bundled_countries, bundled_outbreaks
from marsad.data.store.feeds import start_feed_update

page = Page("/data", N_("Data"), DataView)
_MOST_DOUBTS = 3
_NOT_OF_READING = ("name", "people", "illness", "about", "deleting")


@page.layout
def layout(view: DataView) -> Children:
    return page_frame(
        _("Data"),
        _("Add your own outbreak, and it appears on every page."),
        None,
        [intake(), html.Div(id="data-problem"), added.place(), draft.place(), population.place()],
        rest=[saved.place(), current.place(200), built_in.place(200)],
    )


@page.section(ignores=_NOT_OF_READING)
def draft(view: DataView) -> Children:
    if not view.draft:
        return None
    if doing := still_doing(view):
        return _waiting(doing)
    reading = reading_of(view)
    outbreak, discard = reading.outbreak, action_button(_("Discard the file"), "discard")
    if reading.policies and not view.place:
        return policy_card(view, reading, discard)
    doubts = reading.doubts[:_MOST_DOUBTS] if outbreak else []
    notes = [note for note in without_population_notes(reading.notes) if note not in doubts]
    result = [review.summary(reading, outbreak), review.curve(outbreak)] if outbreak else None
    afresh = change_button(_("Read it without the saved reading"), {"read.saved": AFRESH})
    is_misfit = reading.problem and view.updating and "saved" not in view.read
    return card(
        _("Is this your outbreak?") if outbreak else _("Marsad needs your help with this file"),
        review.what_to_read(view, reading),
        problem_notice(reading.problem, view) if reading.problem else None,
        row(afresh) if is_misfit else None,
        *(problem_notice(doubt.question, view) for doubt in doubts),
        html.Div(
            [roles.first_rows(view, reading), result and html.Div(result, className="stack")],
            className="rows-and-curve",
        ),
        roles.other_numbers(view, reading),
        roles.label_roles(view, reading),
        *review.format_choices(view, reading),
        roles.left_out(reading),
        folded(_("Notes ({count})", count=len(notes)), bullets(notes), is_open=len(notes) <= 4)
        if notes
        else None,
        html.Div(_last_step(view, reading, discard), className="stack"),
    )


def _waiting(doing: Message) -> Children:
    return notice([_(doing), html.Progress(**{"aria-label": _(doing)}), refresh_soon()])


def _last_step(view: DataView, reading: Reading, discard: Children) -> Children:
    if reading.outbreak is None:
        return discard
    if view.updating:
        doing = still_doing(view, places=True)
        return _waiting(doing) if doing else update_step(view, discard)
    together = None
    if several := len(reading.diseases) > 1:
        together = _(
            "All {count:,} diseases are kept, with their places, as one data set.",
            count=len(reading.diseases),
        )
    elif len(reading.places) > 1 and not view.place:
        together = _("The file's places are kept together, as one data set.")
    return [
        together and muted(together),
        confirmation(view, reading.outbreak, discard, of_several=several),
    ]


@page.section(ignores=("name", "about", "deleting", "way"), quiet=True)
def population(view: DataView) -> Children:
    if view.draft and still_doing(view):
        return refresh_soon()
    reading = reading_of(view) if view.draft and not view.updating else Reading()
    if (outbreak := reading.outbreak) is None or (reading.policies and not view.place):
        return None
    try:
        notes = population_notes(outbreak, view.people or outbreak.population)
    except Refusal as refusal:
        return notice(_(refusal.message), "refusal")
    if not (view.illness or outbreak.disease):
        notes.append(
            Message(
                "The file does not say which disease it counts. Choose it: without one, Rt, R0 "
                "and severity assume COVID-19."
            )
        )
    return [notice(_(note), "warning") for note in notes]


@page.section(ignores=_NOT_OF_READING)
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
            if upload.places:
                everywhere = link_to("/overview", region=upload.key)
                button = row(link_button(_("Overview"), everywhere), button)
            return notice(html.Div([html.Span(sentence), button], className="heading"))
    return None


@page.section(ignores=(*OF_DRAFT, "about"))
def saved(view: DataView) -> Children:
    uploads = store.list_everything(current_owner())
    entries = []
    for upload in uploads:
        entries.append(upload_entry(upload, upload.key == view.deleting))
        if upload.key == view.compared and (earlier := store.earlier_version(upload.key)):
            entries += changes(earlier, store.load_data_set(upload.key))
            entries.append(
                row(action_button(_("Go back to the earlier version"), "undo", upload.key))
            )
    return card(_("Your data"), *entries) if entries else None


@page.section(ignores=(*OF_DRAFT, "added", "deleting", "about", "compared"))
def current(view: DataView) -> Children:
    return feeds_card()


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
            **place_search(),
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
        keys, problem = work(), None
    except Refusal as refusal:
        keys, problem = None, notice(_(refusal.message), "refusal")
    dash.set_props("data-problem", {"children": problem})
    if keys is not None:
        change_state(keys)


@dash.callback(
    Input("keep-outbreak", "n_clicks"),
    State(NAME_FIELD, "value"),
    State(PEOPLE_FIELD, "value"),
    STATE,
    running=[
        (dash.Output("keep-outbreak", "disabled"), True, False),
        (dash.Output(KEEPING, "hidden"), False, True),
    ],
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
    if action == "replace":
        # A date that was chosen on the older reports would hide the newer ones.
        stale = (*OF_DRAFT, "added", "as_of", "from", "to", "knots", "set")
        return dict.fromkeys(stale) | {"compared": keep_update(view).key}
    if action == "undo":
        store.undo_update(key)
        return {"compared": None}
    if action == "discard":
        forget_draft()
        return dict.fromkeys(OF_DRAFT)
    if action == "delete":
        store.delete_upload(key)
        return {"deleting": None, "added": None} | (
            {"region": None} if view.region.startswith(key) else {}
        )
    if action == "update":
        start_background_update()
    elif action == "feed":
        start_feed_update(key)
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
