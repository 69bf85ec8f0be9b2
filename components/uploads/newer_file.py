"""Updating a data set with a newer file: what it would change."""

import math
from itertools import islice

from dash import html

from marsad.components.formats import day_label, series_label
from marsad.components.layout import Children, folded, notice, row, table
from marsad.components.translations import _
from marsad.components.uploads.lists import action_button
from marsad.data.messages import N_
from marsad.data.reports.datasets import DataSet, revisions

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
    revised = sorted(
        islice(revisions(earlier, later), _MOST_COUNTED), key=lambda each: -each.day.toordinal()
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


def update_confirmation(earlier: DataSet, later: DataSet, discard: Children) -> Children:
    update = action_button(_("Update {name}", name=earlier.name), "replace", kind="primary")
    return html.Div([*changes(earlier, later), row(update, discard)], className="confirm stack")
