"""Updating a data set with a newer file: what it would change."""

import math
from collections.abc import Iterator
from itertools import islice

from dash import html

from marsad.components.formats import day_label, series_label
from marsad.components.layout import Children, change_button, folded, muted, notice, row, table
from marsad.components.translations import _
from marsad.components.uploads.draft import DataView, places_of, settled
from marsad.components.uploads.lists import action_button
from marsad.data import store
from marsad.data.messages import N_, some_names
from marsad.data.reports.continuing import is_partial
from marsad.data.reports.datasets import DataSet, Revision, revisions
from marsad.data.store.updating import OtherDisease, is_added_to

_MOST_LISTED, _MOST_COUNTED = 200, 100_000


def changes(earlier: DataSet, later: DataSet) -> list[Children]:
    """How far the reports now go, which places came and went, and the revised counts."""
    sample = next(iter(later.members.values()))
    days = {
        "before": day_label(sample, earlier.last_report),
        "now": day_label(sample, later.last_report),
    }
    sentences = [_("The reports went to {before}, and now go to {now}.", **days)]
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
    worrying = lost or later.last_report < earlier.last_report
    return [
        notice(" ".join(sentences), "warning" if worrying else "note"),
        folded(title, table(title, header, rows), is_open=len(rows) <= 12)
        if rows
        else html.P(_("No count was revised.")),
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
    except OtherDisease as refusal:
        alone = change_button(_("Add it as a new data set"), {"updating": None}, primary=True)
        return [notice(_(refusal.message), "refusal"), row(alone, discard)]
    how = None
    if is_added_to(earlier, newer, reading):
        how = _("This list has only the latest cases, so they are added to those counted before.")
    elif is_partial(earlier, newer):
        how = _(
            "The file has only the latest reports. They are appended, and the earlier ones stay."
        )
    return [muted(how) if how else None, update_confirmation(earlier, later, discard)]


def update_confirmation(earlier: DataSet, later: DataSet, discard: Children) -> Children:
    update = action_button(_("Update {name}", name=earlier.name), "replace", kind="primary")
    return html.Div([*changes(earlier, later), row(update, discard)], className="confirm stack")
