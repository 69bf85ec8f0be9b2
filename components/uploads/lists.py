"""The lists on the Data page: a user's data sets, and the built-in data."""

from datetime import timedelta

import dash_mantine_components as dmc
import flask
import numpy as np
from dash import html

from marsad.components.briefing.editions import read_saved
from marsad.components.formats import day_label, place_name, series_label
from marsad.components.layout import (
    Children,
    bullets,
    change_button,
    folded,
    link_button,
    muted,
    row,
)
from marsad.components.links import link_to, page_link
from marsad.components.scenarios.link_state import plan_state
from marsad.components.server.addresses import prefix, public_address
from marsad.components.server.upload_routes import EXPORT_ROUTE
from marsad.components.translations import _, format_date
from marsad.data.diseases import OTHER, disease_of, load_disease
from marsad.data.messages import Refusal, some_names
from marsad.data.reports.outbreak import Outbreak
from marsad.data.store import DOCUMENTS, MAX_NAME_LENGTH, Upload, load_document


def action_button(label: str, action: str, key: str = "", kind: str = "") -> html.Button:
    return html.Button(
        label, id={"data-action": action, "key": key}, className=f"button removes {kind}"
    )


def upload_entry(upload: Upload, deleting: bool) -> html.Div:
    key = upload.key
    name = dmc.TextInput(
        id={"data-rename": key},
        value=upload.name,
        debounce=True,
        disabled=upload.kind == "unreadable",
        inputProps={"maxLength": MAX_NAME_LENGTH, "dir": "auto"},
        className="wide",
        **{"aria-label": _("Name of the data set; edit it to rename")},
    )
    buttons: list[Children] = []
    if upload.kind == "outbreak":
        share = (_("Stop sharing"), "unshare") if upload.shared else (_("Share"), "share")
        buttons += [
            link_button(_("Explore"), link_to("/", region=key), primary=True),
            link_button(_("Overview"), link_to("/overview", region=key)) if upload.places else None,
            html.Button(
                _("Update with a newer file"),
                className="button choose-file",
                **{"data-updating": key},
            ),
            action_button(*share, key),
        ]
    if upload.kind == "briefing":
        buttons.append(again_button(upload, _("Make it again")))
    if upload.kind != "unreadable":
        file = f"{upload.name}.{'json' if upload.kind in DOCUMENTS else 'csv'}"
        buttons.append(
            html.A(
                _("Export"), href=prefix() + EXPORT_ROUTE + key, download=file, className="button"
            )
        )
    buttons.append(change_button(_("Delete"), {"deleting": key}))
    if deleting:
        buttons = [
            action_button(_("Delete for good"), "delete", key, "danger"),
            change_button(_("Keep it"), {"deleting": None}),
        ]
    return html.Div(
        [
            row(name, *buttons),
            muted(_description(upload)),
            _share_link(key) if upload.shared else None,
            row(change_button(_("What the last update changed"), {"compared": key}))
            if upload.earlier_versions
            else None,
        ],
        className="upload stack",
    )


def again_button(upload: Upload, label: str = "") -> Children:
    """Opens a saved briefing on the latest reports."""
    try:
        saved = read_saved(load_document("briefing", upload.key))
        state = plan_state(saved.kept) | {"title": saved.title, "remarks": saved.remarks}
    except Refusal as refusal:
        return muted(_(refusal.message))
    address = link_to("/briefing", saved=upload.key, **{k: v for k, v in state.items() if v})
    return link_button(label or _("Make again: {name}", name=upload.name), address)


def _description(upload: Upload) -> str:
    if upload.kind in DOCUMENTS:
        return _("A saved briefing.") if upload.kind == "briefing" else _("Outlines for a map.")
    if upload.kind == "policy":
        return _(
            "Policy data, used in place of the tracker's for: {countries}.",
            countries=list(upload.countries[:12]) + ["…"] * (len(upload.countries) > 12),
        )
    if upload.start is None:
        return _("This file is damaged, or was saved by a newer Marsad.")
    series = [series_label(name) for name in upload.series]
    if upload.dated:
        last = upload.start + timedelta(days=upload.days - 1)
        span = _(
            "{series}, {first} to {last}.",
            series=series,
            first=format_date(upload.start),
            last=format_date(last),
        )
    else:
        span = _("{series}, {days:,} days.", series=series, days=upload.days)
    disease = _(load_disease(upload.disease).name) if upload.disease else _("Not stated")
    disease = upload.disease_name if upload.disease_name and upload.disease == OTHER else disease
    named = _("Disease: {disease}.", disease=disease)
    if upload.diseases:
        named = _("Diseases: {names}.", names=some_names(list(upload.diseases)))
    span = f"{named} {span}"
    if upload.places:
        span = f"{span} {_('Places: {count:,}.', count=upload.places)}"
    if upload.population is None:
        return f"{span} {_('No population.')}"
    return f"{span} {_('Population {count:,.0f}.', count=upload.population)}"


def _share_link(key: str) -> dmc.TextInput:
    address = public_address() if flask.has_request_context() else ""
    return dmc.TextInput(
        label=_("Anyone who has this link can see the data set"),
        value=address + page_link("/", region=key),
        readOnly=True,
        size="xs",
        className="share-link",
    )


def built_in_entry(key: str, outbreak: Outbreak, is_open: bool = False) -> Children:
    """A place's dates, gaps, source and repairs."""
    title = _(
        "{name}: {first} to {last}",
        name=place_name(outbreak.name, outbreak.country_code),
        first=day_label(outbreak, outbreak.start),
        last=day_label(outbreak, outbreak.end),
    )
    facts = [_coverage(outbreak, name) for name in outbreak.series if outbreak.has(name)]
    facts.insert(0, _("Disease: {disease}.", disease=disease_of(outbreak).label))
    if outbreak.population:
        facts.append(_("Population {count:,.0f}.", count=outbreak.population))
    return folded(
        title,
        bullets([*facts, *outbreak.notes]),
        muted(_("Source: {source}", source=_(outbreak.source))),
        link_button(_("Explore"), link_to("/", region=key)),
        is_open=is_open,
    )


def _coverage(outbreak: Outbreak, name: str) -> str:
    days = np.flatnonzero(np.isfinite(outbreak.series[name]))
    gaps = np.diff(days)
    facts = {
        "series": series_label(name),
        "count": len(days),
        "last": day_label(outbreak, outbreak.date_of(days[-1])),
    }
    if not len(gaps) or gaps.max() == gaps.min():
        return _("{series}: {count:,} reports to {last}, with no gaps.", **facts)
    return _(
        "{series}: {count:,} reports to {last}. Gaps: {gaps:,}, the longest {days:,} days.",
        **facts,
        gaps=int((gaps > gaps.min()).sum()),
        days=int(gaps.max() - gaps.min()),
    )
