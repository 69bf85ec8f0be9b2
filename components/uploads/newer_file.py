"""Updating a data set with a newer file: what it would change."""

import math
from collections.abc import Iterator
from datetime import date
from itertools import islice

import numpy as np
from dash import html

from marsad.components import controls
from marsad.components.formats import day_label, series_label
from marsad.components.layout import Children, change_button, folded, notice, row, table
from marsad.components.translations import _
from marsad.components.uploads.draft import DataView, places_of, settled
from marsad.components.uploads.lists import action_button
from marsad.data import store
from marsad.data.messages import N_, some_names
from marsad.data.reports.datasets import DataSet, Revision, revisions
from marsad.data.store.updating import WAYS, NoUpdate, way_of

_MOST_LISTED, _MOST_COUNTED = 200, 100_000


def changes(earlier: DataSet, later: DataSet) -> list[Children]:
    """How far the reports now go, which places came and went, and the revised counts."""
    sample = next(iter(later.members.values()))
    days = {
        "before": day_label(sample, _last_report(earlier)),
        "now": day_label(sample, _last_report(later)),
    }
    sentences = [
        _("The reports went to {before}, and now go to {now}.", **days),
        *_totals(earlier, later),
    ]
    for text, ours, theirs in (
        (N_("New places: {names}."), later, earlier),
        (N_("Places that are gone: {names}."), earlier, later),
    ):
        if names := [name for name in ours.places if name not in theirs.places]:
            sentences.append(_(text, names=names[:8] + ["…"] * (len(names) > 8)))
    if diseases := [
        name for name in later.diseases if name not in earlier.diseases and earlier.diseases
    ]:
        sentences.append(_("New diseases: {names}.", names=some_names(diseases)))
    if people := _new_populations(earlier, later):
        sentences.append(_("New populations: {names}.", names=some_names(people)))
    revised = sorted(
        islice(_revisions(earlier, later), _MOST_COUNTED), key=lambda each: -each.day.toordinal()
    )
    lost = sum(math.isnan(each.after) for each in revised)
    if lost:
        sentences.append(_("Counts that the newer file lacks: {count:,}.", count=lost))
    rows = [
        [
            html.Bdi(each.place),
            series_label(each.series),
            day_label(sample, each.day),
            f"{each.before:,.0f}",
            "–" if math.isnan(each.after) else f"{each.after:,.0f}",
        ]
        for each in revised[:_MOST_LISTED]
    ]
    title = _("Revised counts: {count:,}", count=len(revised))
    header = [_("Place"), _("Series"), _("Date"), _("Before"), _("Now")]
    worrying = lost or _last_report(later) < _last_report(earlier)
    return [
        notice(" ".join(sentences), "warning" if worrying else "note"),
        folded(title, table(title, header, rows), is_open=len(rows) <= 12)
        if rows
        else html.P(_("No count was revised.")),
    ]


def _last_report(data: DataSet) -> date:
    return max(data.of_disease(name).last_report for name in data.diseases or [""])


def _totals(earlier: DataSet, later: DataSet) -> list[str]:
    """Of the first disease's first series."""
    before, now = earlier.whole, later.whole
    if not (before and now and (lead := before.lead) and now.has(lead)):
        return []
    was, total = (own.series[lead][np.isfinite(own.series[lead])][-1] for own in (before, now))
    series = (
        f"{earlier.disease_name}, {series_label(lead)}" if earlier.diseases else series_label(lead)
    )
    return [
        _(
            "{series}: {before:,.0f} before, and {now:,.0f} now.",
            series=series,
            before=was,
            now=total,
        )
    ]


def _revisions(earlier: DataSet, later: DataSet) -> Iterator[Revision]:
    """Of several diseases, each place is named with its disease."""
    for name in earlier.diseases or [""]:
        for each in revisions(earlier.of_disease(name), later.of_disease(name)):
            yield each._replace(place=f"{name}: {each.place}") if name else each


def _new_populations(earlier: DataSet, later: DataSet) -> list[str]:
    pairs = [(earlier.whole, later.whole)]
    pairs += [(earlier.places.get(name), own) for name, own in later.places.items()]
    return [
        _(
            "{place} {now:,.0f} (was {before:,.0f})",
            place=new.name,
            now=new.population,
            before=old.population,
        )
        if old and old.population
        else _("{place} {now:,.0f}", place=new.name, now=new.population)
        for old, new in pairs
        if new and new.population and new.population != (old and old.population)
    ]


def update_step(view: DataView, discard: Children) -> Children:
    """What the newer file would change, or why it is no update of this data set."""
    earlier, newer, reading = store.load_data_set(view.updating), places_of(view), settled(view)
    try:
        later = store.after_update(view.updating, newer, reading)
    except NoUpdate as refusal:
        alone = change_button(_("Add it as a new data set"), {"updating": None}, primary=True)
        return [notice(_(refusal.message), "refusal"), row(alone, discard)]
    way = way_of(earlier.of_disease(newer.disease_name or ""), newer, reading)
    ways = {key: _(label) for key, label in WAYS.items()}
    how = controls.select("way", _("How the newer file is used"), way, ways, className="widest")
    return [how, update_confirmation(earlier, later, discard)]


def update_confirmation(earlier: DataSet, later: DataSet, discard: Children) -> Children:
    update = action_button(_("Update {name}", name=earlier.name), "replace", kind="primary")
    return html.Div([*changes(earlier, later), row(update, discard)], className="confirm stack")
