"""Where every column, label and row of a file went."""

from collections.abc import Mapping

import numpy as np

from marsad.data.messages import N_, Message
from marsad.data.reader.apply.counts import Counts
from marsad.data.reader.apply.rows import Ledger, LeftOut
from marsad.data.reader.choices import COUNT_ROLES, KEY_ROLES, TIME_ROLES, label_name
from marsad.data.reader.infer.feeds import names_series
from marsad.data.reader.parse.table import Table
from marsad.data.reader.plan import REASONS, Plan
from marsad.data.reader.result import ColumnReading, Preview

_PREVIEW_ROWS, _LONGEST_CELL = 6, 40
_MOST_LABELS = 100
# In the order in which they happen. The other entries that are set aside are still used.
_ENTRIES_LEFT_OUT = {
    "bad": N_("not a number"),
    "code": N_("a code for “missing”"),
    "longer": N_("a period that holds shorter ones"),
    "repeat": N_("repeats of a date and place"),
    "unreported": N_("a total that drops to zero"),
    "mistyped": N_("a mistyped total"),
}


def rows_left_out(counts: Counts) -> list[LeftOut]:
    """Every row that gives no count, each once. Totals beside their parts are kept, and marked."""
    if counts.people:
        return counts.ledger.left_out
    ledger, used = Ledger(len(counts.table)), np.zeros(len(counts.table), bool)
    ledger.kept, ledger.left_out = counts.ledger.kept.copy(), list(counts.ledger.left_out)
    for source in counts.sources:
        own = source.counted
        for counted in (own, *(own.aside[name] for name in ("added", "open") if name in own.aside)):
            used[counted.rows] = True
    for name, reason in _ENTRIES_LEFT_OUT.items():
        for aside in filter(None, (source.counted.aside.get(name) for source in counts.sources)):
            rows = np.zeros(len(used), bool)
            rows[aside.rows] = True
            ledger.leave_out(rows & ~used, Message(reason))
    ledger.leave_out(~used, Message("the count is empty, or withheld as in “<5”"))
    return ledger.left_out


def left_out(plan: Plan, counts: Counts | None) -> list[Message]:
    """A line for each reason: first of columns, then of rows."""
    by_reason: dict[str, list[str]] = {}
    for column in plan.columns:
        if column.role == "ignore" and not column.labels:
            by_reason.setdefault(column.reason, []).append(column.name)
    lines = [
        Message(
            "Columns {names}: {reason}.",
            names=[f"“{name}”" for name in names],
            reason=Message(REASONS[reason]),
        )
        for reason, names in by_reason.items()
    ]
    for reason, rows in rows_left_out(counts) if counts else ():
        assert counts is not None
        facts = {"count": len(rows), "row": int(counts.table.numbers[rows[0]]), "reason": reason}
        if counts.table.across:
            lines.append(Message("Cells ({count:,}, from row {row}): {reason}.", **facts))
        else:
            lines.append(Message("Rows ({count:,}, from row {row}): {reason}.", **facts))
    return lines


def describe_columns(
    table: Table, plan: Plan, used: Mapping[str, str] | None
) -> list[ColumnReading]:
    """`used` gives the series of the columns that the selection's counts come from."""
    described = []
    indicators = [column for column in table.having("indicator") if names_series(column)]
    for column in table.columns:
        role = column.role
        if role in (*COUNT_ROLES, "imported") and used is not None and not plan.people:
            role = (
                "ignore"
                if column.name not in used
                else "value"
                if indicators
                else used[column.name]
            )
        filled = np.flatnonzero(column.filled[:5000])[:3]
        described.append(
            ColumnReading(column.name, role, tuple(column.text(row)[:30] for row in filled))
        )
    for column in indicators:
        described += [
            ColumnReading(
                label_name(column, t), column.marks[t].role if t in column.marks else "ignore"
            )
            for t in column.labels[:_MOST_LABELS]
        ]
    return described


def preview_of(cells: Table, table: Table) -> Preview:
    """The first rows as the file has them, and the labels that the user may want to speak of."""
    rows = range(min(len(cells), _PREVIEW_ROWS))
    shown = [*cells.columns, *table.columns[len(cells.columns) :]]
    return Preview(
        numbers=[int(cells.numbers[row]) for row in rows],
        cells={
            own.name: [column.text(row)[:_LONGEST_CELL] for row in rows]
            for own, column in zip(table.columns, shown, strict=True)
        },
        labels={
            c.name: c.labels
            for c in table.columns
            if 1 < len(c.labels) <= _MOST_LABELS * 3
            and c.role not in TIME_ROLES
            and (c.kind == "text" or c.role in KEY_ROLES or len(c.labels) <= 12)
            and c.role not in COUNT_ROLES
        },
        rows=len(cells),
        across=cells.across,
    )
