"""A file's first rows under the role of each column, and the roles of a column's labels."""

from collections.abc import Mapping
from typing import Any

import dash_mantine_components as dmc
from dash import html

from marsad.components import controls
from marsad.components.layout import Children, bullets, folded, muted, row
from marsad.components.translations import _
from marsad.components.uploads.draft import DataView
from marsad.components.uploads.review import translated
from marsad.data.reader.choices import LABEL_ROLES, OTHER_NUMBERS, ROLES, TIME_ROLES, label_name
from marsad.data.reader.plan import REASONS, ColumnPlan
from marsad.data.reader.result import Reading
from marsad.data.reports.outbreak import SERIES_LABELS

_MOST_COLUMNS, _FEW_COLUMNS, _MOST_LABELS = 80, 10, 120
_OF_DATES = ("date_order", "week_system", "dated_by", "year")


def first_rows(view: DataView, reading: Reading) -> Children:
    """Of many columns, those in use come first."""
    plan, preview = reading.plan, reading.preview
    if plan is None or preview is None:
        return None
    columns = [column for column in plan.columns if column.name in preview.cells]
    if len(columns) > _FEW_COLUMNS:
        columns.sort(
            key=lambda c: c.role == "ignore" and not c.labels and c.name not in view.column
        )
    shown, doubted = columns[:_MOST_COLUMNS], _doubted_columns(reading)

    def look(column: ColumnPlan) -> str:
        return "guessed" if column.name in doubted else "unused" if column.role == "ignore" else ""

    roles = [html.Td(_role_box(view, c, c.name in doubted), className=look(c)) for c in shown]
    names = [html.Th(html.Bdi(c.name), scope="col", className=look(c)) for c in shown]
    rows = [
        html.Tr([html.Td(html.Bdi(preview.cells[c.name][at]), className=look(c)) for c in shown])
        for at in range(len(preview.numbers))
    ]
    table = html.Div(
        html.Table([html.Thead([html.Tr(roles), html.Tr(names)]), html.Tbody(rows)]),
        className="table first-rows",
        role="group",
        tabIndex="0",
        **{"aria-label": _("The file's first rows")},
    )
    size = _("Rows: {rows:,}. Columns: {columns:,}.", rows=preview.rows, columns=len(columns))
    turned = _("The dates across the top were turned down the side.") if preview.across else ""
    return html.Div([table, muted(f"{size} {turned}")], className="stack")


def _doubted_columns(reading: Reading) -> set[str]:
    """Those whose role is a guess, or whose counts or dates are read by one."""
    plan = reading.plan
    assert plan is not None
    names = {column.name for column in plan.columns if column.basis == "guessed"}
    names |= {cells.column for s in plan.sources if s.basis == "guessed" for cells in s.cells}
    asked = [doubt.question for doubt in reading.doubts]
    names |= {
        option
        for question in asked
        if question.choice == "column"
        for option in question.options[:3]
    }
    names |= {question.key for question in asked if question.choice == "where" and question.key}
    if any(question.choice in _OF_DATES for question in asked):
        names |= {column.name for column in plan.columns if column.role in TIME_ROLES}
    return names


def _role_box(view: DataView, column: ColumnPlan, is_guess: bool) -> list[Children]:
    label = _("Read “{column}” as", column=column.name)
    # What was chosen shows even where the reader could not obey it.
    role = view.column.get(column.name, column.role)
    box = _chooser(column.name, label, role, ROLES)
    why = _(REASONS[column.reason]) if column.reason and not column.labels else ""
    return [box, html.Small(_("guessed") if is_guess and not why else why or "\u00a0")]


def _chooser(
    name: str, label: str, role: str | None, roles: Mapping[str, str], **props: Any
) -> dmc.Select:
    menu = {"width": 260, "position": "bottom-start"}
    settings: dict[str, Any] = {
        "size": "xs",
        "comboboxProps": menu,
        "maxDropdownHeight": 320,
        "aria-label": label,
    }
    return controls.select(f"column.{name}", "", role, translated(roles), **settings | props)


def other_numbers(view: DataView, reading: Reading) -> Children:
    """One answer for a table with a column for each place."""
    unknown = [
        c
        for c in (reading.plan.columns if reading.plan else ())
        if c.reason in ("unknown", "rival")
    ]
    if len(unknown) < 3 and OTHER_NUMBERS not in view.column:
        return None
    roles = translated({**SERIES_LABELS, "ignore": ROLES["ignore"]})
    label = _("All other columns of numbers are")
    chosen = view.column.get(OTHER_NUMBERS)
    return row(
        controls.select(f"column.{OTHER_NUMBERS}", label, chosen, roles, size="xs", clearable=True)
    )


def label_roles(view: DataView, reading: Reading) -> Children:
    """Where a label says what a row counts, that it is a total, or that it is no case."""
    plan, preview = reading.plan, reading.preview
    if plan is None or preview is None or not preview.labels:
        return None
    telling = [c.name for c in plan.columns if c.role == "indicator" or c.labels]
    name = next(n for n in (view.labelled, *telling, *preview.labels) if n in preview.labels)
    column = plan.column(name)
    assert column is not None
    found: dict[str, str] = {
        t: own.finding for own in plan.layers if own.column == name for t in own.labels
    }
    found = {t: role for t, role in found.items() if role in LABEL_ROLES}
    found |= {label: own.role for label, own in column.labels.items()}

    def entry(label: str) -> html.Div:
        key = label_name(column, label)
        role = view.column.get(key, found.get(label, "part"))
        box = _chooser(key, _("Read “{column}” as", column=key), role, LABEL_ROLES)
        return html.Div([html.Bdi(label or _("(empty)")), box], className="label-role")

    labels = sorted(preview.labels[name], key=lambda label: label not in found)[:_MOST_LABELS]
    which = controls.select(
        "labelled", _("Column"), name, {n: n for n in preview.labels}, size="xs"
    )
    is_open = (
        bool(view.labelled) or column.role == "indicator" or any(": " in key for key in view.column)
    )
    entries = html.Div(list(map(entry, labels)), className="choice-grid")
    return folded(_("What the labels in a column mean"), row(which), entries, is_open=is_open)


def left_out(reading: Reading) -> Children:
    if not reading.left_out:
        return None
    title = _("What is left out ({count})", count=len(reading.left_out))
    return folded(title, bullets(reading.left_out), is_open=len(reading.left_out) <= 3)
