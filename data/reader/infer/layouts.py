"""A publisher's known layout is a partial reading: it states roles, labels and choices."""

from dataclasses import replace
from typing import Any

import numpy as np

from marsad.data.arrays import Indices, Mask
from marsad.data.messages import Message
from marsad.data.reader.apply.known_layouts import (
    add_columns,
    clean_labels,
    columns_like,
    give_otherwise,
    matches,
    settle_days,
)
from marsad.data.reader.choices import TIME_ROLES, Choices
from marsad.data.reader.infer.roles import mark
from marsad.data.reader.parse.calendars import NO_DAY
from marsad.data.reader.parse.table import Column, Table
from marsad.data.reader.places import country_of
from marsad.data.reports.outbreak import CUMULATIVE, SERIES_LABELS
from marsad.data.sources import Layout, layouts


def layout_of(table: Table, file_name: str) -> Layout | None:
    def fits(layout: Layout) -> bool:
        if not matches(file_name, [layout.file_name]) or not all(
            columns_like(table, n) for n in layout.header
        ):
            return False
        return all(
            matches(column.text(0), labels)
            for name, labels in layout.having.items()
            for column in columns_like(table, name)
        )

    return None if table.across else next(filter(fits, layouts().values()), None)


def apply_layout(layout: Layout, table: Table, choices: Choices, notes: list[Message]) -> Choices:
    """Gives the columns their roles, and returns the choices. The user's own come first."""
    notes.append(Message("The header is that of “{layout}”.", layout=layout.name))
    taken = {role for role in choices.column.values() if role in (*SERIES_LABELS, *TIME_ROLES)}
    taken |= set(TIME_ROLES) if taken & {"date", "day-number"} else set()
    clean_labels(layout, table)
    for column in table.columns:
        roles = [role for name, role in layout.columns.items() if matches(column.name, [name])]
        if column.forced or not (roles or not layout.guess_others):
            continue
        twins = (
            new + column.name.removeprefix(old)
            for old, new in layout.unless.items()
            if column.name.startswith(old)
        )
        if any(map(table.find, twins)):
            column.leave_out("rival", "stated")
        elif not roles or roles[0] in (*taken, "ignore"):
            column.leave_out("summed" if matches(column.name, layout.add) else "layout", "stated")
        elif column.filled.any():
            column.give(roles[0])
            column.forced = True
        else:
            column.leave_out("empty")
    add_columns(layout, table, choices, lambda _name: "cases" not in taken)
    for name, roles_of in layout.labels.items():
        for column in columns_like(table, name):
            for label in column.labels:
                role = next(
                    (role for like, role in roles_of.items() if matches(label, [like])), None
                )
                if role and role not in taken:
                    mark(column, [label], role)
                elif column.role == "indicator":
                    mark(column, [label], "ignore", "layout")
    for name, names in layout.diseases.items():
        for column in columns_like(table, name):
            column.respell(
                {t: names[like] for t in column.labels for like in names if matches(t, [like])}
            )
            if column.reason == "layout":
                column.give("disease")
    choices = _choices_for(layout, table, choices, notes)
    give_otherwise(layout, table, choices.where)
    for name in (name for name, fact in layout.facts.items() if fact == "country"):
        for column in columns_like(table, name):
            choices = replace(choices, country=choices.country or country_of(column.text(0)))
    return choices


def stated_fact(layout: Layout | None, table: Table, fact: str) -> str | None:
    names = [name for name, own in layout.facts.items() if own == fact] if layout else []
    return next((column.text(0) for column in columns_like(table, *names)), None)


def _choices_for(layout: Layout, table: Table, choices: Choices, notes: list[Message]) -> Choices:
    given: dict[str, Any] = {n: getattr(choices, n) or value for n, value in layout.choices.items()}
    counts, where = layout.choices.get("counts"), dict(choices.where)
    asked = {table.find(name) for name in where}
    for name, usual in layout.where.items():
        if any(usual in c.labels and c not in asked for c in columns_like(table, name)):
            where[name] = usual
    for flag in columns_like(table, layout.cumulative_flag or ""):
        usual = flag.labels[np.bincount(flag.codes).argmax()]
        counts = "cumulative" if where.setdefault(flag.name, usual) == "1" else "new"
        if len(flag.labels) > 1:
            notes.append(
                Message(
                    "Only the rows with “{value}” in column “{column}” were read.",
                    value=where[flag.name],
                    column=flag.name,
                )
            )
    kinds = {"all": counts} if counts else {}
    if layout.unless:
        kinds = {c.role: c.meaning.hint for c in table.having(*CUMULATIVE) if c.meaning.hint}
    given["counts"] = {**kinds, **choices.counts}
    return replace(choices, **given, where=where)


def settle_rows(
    layout: Layout, table: Table, days: Indices, choices: Choices, notes: list[Message]
) -> None:
    """Rows that the layout leaves out lose their day."""
    dated = days != NO_DAY

    def note(column: Column, rows: Mask) -> None:
        if rows.any():
            notes.append(
                Message(
                    "Rows with {labels} in column “{column}” were left out: {count:,}.",
                    labels=[column.labels[code] for code in np.unique(column.codes[rows])[:5]],
                    column=column.name,
                    count=int(rows.sum()),
                )
            )

    by_year = layout.yearly and choices.counts.get("all") == "cumulative"
    copied = settle_days(layout, table, days, choices.where, by_year)
    for column in columns_like(table, *layout.copies):
        note(column, copied)
    if layout.filled and copied.any():
        notes.append(Message("Days that only repeat the last report's total are no reports."))
    for name, labels in layout.drop.items():
        for column in columns_like(table, name):
            if choices.region not in column.labels:
                mark(column, [t for t in column.labels if matches(t, labels)], "ignore", "layout")
                note(column, dropped := column.marked("ignore") & dated)
                days[dropped] = NO_DAY
