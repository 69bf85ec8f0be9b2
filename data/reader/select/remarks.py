"""What the plan did to the rows of one selection, in words; and what it has left open there."""

from collections.abc import Mapping

import numpy as np

from marsad.data.arrays import Indices
from marsad.data.messages import N_, Message
from marsad.data.reader.apply.counted import Counted
from marsad.data.reader.apply.counts import Counts, Supply
from marsad.data.reader.apply.known_layouts import YEAR_OF_TOTAL
from marsad.data.reader.apply.layers import Met
from marsad.data.reader.apply.selection import Selection, is_code
from marsad.data.reader.apply.settling import repeat_facts
from marsad.data.reader.choices import ALL, OPTIONS, Doubt, Question, label_name
from marsad.data.reader.codes import ends_run, starts_run
from marsad.data.reader.parse.table import Column
from marsad.data.reader.parse.values import skipped_cells
from marsad.data.reader.plan import Layer

_MOST_LAYERS = 10
_MAY_BE_TWICE = 0.01
_DONE = {
    "code": N_("Codes for “missing”, such as -99 or 9999, were left out of “{column}”: {count:,}."),
    "longer": N_("Rows whose period holds shorter ones were left out: {count:,}."),
    "added": N_("Rows of “{column}” that share a date and place were added up: {count:,}."),
    "repeat": N_("Rows of “{column}” that repeat a date and place were left out: {count:,}."),
    "unreported": N_("“{column}” drops to zero in {count:,} reports, which were read as missing."),
    "mistyped": N_(
        "Totals of “{column}” that are far from both their neighbours were left out as mistyped: "
        "{count:,}, from row {row}."
    ),
    "restart": N_("“{column}” starts again from zero, so the earlier total was carried on."),
}


def ways_to_choose(column: Column, labels: list[str]) -> tuple[str, list[str], str | None]:
    """The choice, options and key of a question that asks for one of a column's labels."""
    return ("where", labels[:100], column.name) if column.named else ("region", labels[:100], None)


def check_alternatives(counted: Counted, members: Indices) -> None:
    for key in counted.members:
        if key.column.role == "variant" and len(codes := np.unique(key.codes[members])) > 1:
            message = Message(
                "Column “{column}” holds alternatives that should not be added up. Which is meant?",
                column=key.column.name,
            )
            raise Question(
                message, *ways_to_choose(key.column, [key.column.labels[c] for c in codes])
            )


def notes_on_layers(met: list[Met], selection: Selection) -> list[Message]:
    notes = filter(None, (_note_on_layer(each, selection.everything) for each in met))
    found = list(dict.fromkeys(notes))
    return sorted(found, key=lambda note: not isinstance(note, Doubt))[:_MOST_LAYERS]


def _note_on_layer(met: Met, everything: bool) -> Message | None:
    layer, column = met.layer, met.column
    labels = [label for label in layer.labels if label in met.present]
    if not labels:
        return None
    if layer.finding == "total":
        return _note_on_total(column, labels[0]) if met.kept == labels else None
    if len(met.kept) == 1 and met.kept[0] not in labels and len(met.present) > len(labels) + 1:
        return None  # A total was used, whatever its parts are.
    if layer.finding == "overlap":
        return Message("Left out because they overlap other rows: {labels}.", labels=labels[:8])
    if layer.finding == "stopped":
        return Message(
            "The rows for the whole stop early, so they were left out and the parts in "
            "“{column}” added up.",
            column=column.name,
        )
    if everything or len(met.kept) < 2 or layer.basis != "guessed":
        return None
    return _doubt_on_sum(layer, column, labels)


def _note_on_total(column: Column, label: str) -> Message | None:
    if label:
        return Message(
            "“{label}” stands for the whole, so its parts were not added to it.", label=label
        )
    if is_code(column) and column.role == "place":
        return None
    return Message(
        "The rows with an empty “{column}” stand for the whole, so the others were not added.",
        column=column.name,
    )


def _doubt_on_sum(layer: Layer, column: Column, labels: list[str]) -> Doubt:
    answers = ways_to_choose(column, [ALL, *labels])
    if layer.finding == "versions":
        message = Message(
            "{labels} look like versions or bounds of one figure. Which is meant, or should all "
            "be added up?",
            labels=labels,
        )
        raise Question(message, *answers)
    if layer.finding == "maybe-total":
        message = Message(
            "“{label}” equals the sum of the other places. Is it their total, or should all be "
            "added up?",
            label=labels[0],
        )
        raise Question(message, "region", [labels[0], ALL])
    if layer.finding == "named-total":
        message = Message(
            "“{label}” is named like a total but equals no sum of other rows, so it was added to "
            "them. Should it be left out?",
            label=labels[0],
        )
        return Doubt(
            message, "column", [label_name(column, t) for t in labels if column.named], "overlap"
        )
    message = Message(
        "Nothing in the file shows that {labels} are parts of one whole. They were added up.",
        labels=[*labels[:4], *["…"] * (len(labels) > 4)],
    )
    return Doubt(message, *answers)


def notes_on_entries(
    counts: Counts, counted: Counted, members: Indices, selection: Selection
) -> list[Message]:
    """Raises a Question where the plan leaves unreadable cells or repeated rows open."""
    notes: list[Message] = []
    for name, aside in counted.aside.items():
        # A member whose every cell is unreadable is in no layer.
        lost = (
            np.setdiff1d(aside.members_in(selection), counted.present)
            if name == "bad"
            else members[:0]
        )
        if len(own := aside.of_members(np.r_[members, lost].astype(int))):
            notes += filter(None, [_note_on_entries(counts, name, own)])
    return notes


def _note_on_entries(counts: Counts, name: str, own: Counted) -> Message | None:
    facts = {"column": own.feed.label, "count": len(own)}
    if name == "bad":
        first = own.rows.argmin()
        cell = counts.table.cell(own.rows[first], own.feed.runs[own.entries.runs[first]].column)
        note = skipped_cells(cell, len(own), counts.choices)
        is_guess = counts.plan.settings["bad_cells"].basis == "guessed"
        return Doubt(note, "bad_cells", ["skip"]) if is_guess else note
    if name == "open":
        message = Message(
            "Rows {row} and {other} both report “{column}” for {date} and the same place. "
            "How should such rows be read?",
            **repeat_facts(counts.table, own, 0),
        )
        raise Question(message, "duplicates")
    if name == "other-kind":
        message = Message(
            "Unlike the file's other places, these were read as {kind}: {names}.",
            kind=Message(OPTIONS["counts"]["cumulative" if own.kind == "new" else "new"]),
            names=names_of(own),
        )
        return Doubt(message, "counts", key=own.feed.series)
    if name == "mistyped":
        facts["row"] = int(counts.table.numbers[own.rows[0]])
    return note_on_repair(name, facts)


def note_on_repair(name: str, facts: Mapping[str, object]) -> Message | None:
    template = _DONE.get(name)
    return (
        Message(template, **{k: v for k, v in facts.items() if f"{{{k}" in template})
        if template
        else None
    )


def names_of(counted: Counted) -> list[str]:
    """The finest place or group of the first members."""
    keys = [key for key in counted.members if not is_code(key.column)]
    return (
        [keys[-1].column.labels[code] for code in keys[-1].codes[counted.present[:6]]]
        if keys
        else []
    )


def note_on_stopped(counts: Counts, own: Counted, renamed: Counted | None) -> list[Message]:
    stopped = ends_run(own.units) & (own.days < own.days.max()) & (own.values > 0)
    if renamed:
        stopped &= ~np.isin(own.member, renamed.present)
    if not stopped.any() or counts.plan.column(YEAR_OF_TOTAL):
        return []
    message = Message(
        "Places or groups that stop reporting early keep their last total: {count:,}.",
        count=int(stopped.sum()),
    )
    # One that stopped may go on under another name, or have been merged into another.
    carried, every = own.values[stopped].sum(), own.values[ends_run(own.units)].sum()
    is_open = own.kind == "cumulative" and _MAY_BE_TWICE * every < carried < every / 2
    return [
        Doubt(message)
        if is_open and (own.days[starts_run(own.units)] > own.days.min()).any()
        else message
    ]


def note_on_spare(first: Supply | None, used: Supply) -> list[Message]:
    if first is None or used.feed.parts:
        return []
    return [
        Message(
            "“{first}” has no counts here, so “{used}” was read.",
            first=first.feed.label,
            used=used.feed.label,
        )
    ]
