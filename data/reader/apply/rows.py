"""Which rows are used, and the reason for each that is not."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from marsad.data.arrays import Indices, Mask
from marsad.data.messages import Message, some_names
from marsad.data.reader.apply.selection import Keys
from marsad.data.reader.choices import ALL, Choices, Question
from marsad.data.reader.codes import combine, first_of_each, order_by
from marsad.data.reader.parse.calendars import NO_DAY
from marsad.data.reader.parse.table import Column, Table
from marsad.data.reader.plan import REASONS
from marsad.data.reader.words import squeeze


class LeftOut(NamedTuple):
    reason: Message
    # Positions in the table.
    rows: Indices


class Ledger:
    """Each row is left out once, for the first reason that it meets."""

    def __init__(self, size: int) -> None:
        self.kept: Mask = np.ones(size, bool)
        self.left_out: list[LeftOut] = []

    def leave_out(self, rows: Mask, reason: Message) -> None:
        if len(found := np.flatnonzero(rows & self.kept)):
            self.kept[found] = False
            self.left_out.append(LeftOut(reason, found))

    def leave_out_labels(self, table: Table) -> None:
        for column in table.columns:
            by_reason: dict[str, set[str]] = {}
            for label, mark in column.marks.items():
                if mark.role == "ignore":
                    by_reason.setdefault(mark.reason or "answer", set()).add(label)
            for reason, labels in by_reason.items():
                message = Message(
                    "{labels} in column “{column}”: {reason}",
                    labels=some_names([f"“{t}”" for t in column.labels if t in labels]),
                    column=column.name,
                    reason=Message(REASONS.get(reason, REASONS["answer"])),
                )
                self.leave_out(
                    np.array([t in labels for t in column.labels])[column.codes], message
                )


def kept_rows(table: Table, days: Indices, choices: Choices) -> np.ndarray:
    """The dated rows that have the values the user asked for."""
    kept = days != NO_DAY
    for name, wanted in choices.where.items():
        column = table.find(name)
        if column is None:
            message = Message("The file has no column “{name}”.", name=name)
            raise Question(message, "where")
        matches = np.array([squeeze(label) == squeeze(wanted) for label in column.labels])
        if wanted == ALL and not matches.any():
            column.role, column.forced = "place" if column.role == "place" else "group", True
            continue
        if not (kept & matches[column.codes]).any():
            raise Question(
                Message("No row has “{value}” in column “{column}”.", value=wanted, column=name),
                "where",
                column.labels[:100],
                column.name,
            )
        kept &= matches[column.codes]
    return kept


@dataclass(frozen=True)
class Body:
    """The rows that are used, in order of unit and day.

    A member is one combination of labels. A unit is one place or group through time: it has
    several members if its region was renamed.
    """

    table: Table
    keys: Keys
    identifying: set[Column]
    rows: Indices
    # For each of the table's rows. `starts` are there if the file gives each period's first day.
    days: Indices
    starts: Indices | None
    member: Indices
    # For each member.
    examples: Indices
    units: Indices


def body_of(
    keys: Keys,
    identifying: set[Column],
    rows: Indices,
    days: Indices,
    starts: Indices | None = None,
) -> Body:
    table, columns = keys.table, keys.others + keys.places
    member = combine(len(table), [column.codes for column in columns])
    examples = first_of_each(member)
    units = combine(len(examples), [c.codes[examples] for c in columns if c in identifying])
    by = [rows, units[member[rows]], days[rows]]
    # A plan is applied straight after it is inferred, to rows that have been sorted once.
    known, ordered = table.memo.get("order", ([], rows))
    if not known or not all(map(np.array_equal, known, by)):
        ordered = rows[order_by(len(rows), by[1:])]
        table.memo["order"] = by, ordered
    return Body(table, keys, identifying, ordered, days, starts, member, examples, units)
