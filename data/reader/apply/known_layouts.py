"""Reads a table as its publisher means it, where its header is one of `data/sources`."""

from collections.abc import Iterable
from dataclasses import replace
from fnmatch import fnmatchcase
from typing import Any

import numpy as np

from marsad.data.arrays import Indices
from marsad.data.messages import Message
from marsad.data.reader.choices import Choices
from marsad.data.reader.grid import combine
from marsad.data.reader.infer.feeds import column_values
from marsad.data.reader.infer.roles import COUNT_ROLES, label_name
from marsad.data.reader.parse.calendars import NO_DAY, years_of
from marsad.data.reader.parse.table import Column, Table, number_column
from marsad.data.reader.parse.time_columns import TIME_ROLES
from marsad.data.reports.outbreak import SERIES_LABELS
from marsad.data.sources import Layout, layouts

YEAR_OF_TOTAL = "Year of the total"


def _matches(text: str, patterns: Iterable[str]) -> bool:
    return any(fnmatchcase(text.casefold(), pattern.casefold()) for pattern in patterns)


def _columns(table: Table, *patterns: str) -> list[Column]:
    return [column for column in table.columns if _matches(column.name, patterns)]


def _rows(column: Column, patterns: Iterable[str]) -> np.ndarray:
    return np.array([_matches(label, patterns) for label in column.labels])[column.codes]


def layout_of(table: Table, file_name: str) -> Layout | None:
    known = [
        x for x in layouts().values() if _matches(file_name, [x.file_name]) and not table.across
    ]
    return next((each for each in known if all(_columns(table, n) for n in each.header)), None)


def apply_layout(layout: Layout, table: Table, choices: Choices, notes: list[Message]) -> Choices:
    """Gives the columns their roles, and returns the choices. The user's own come first."""
    notes.append(Message("The header is that of “{layout}”.", layout=layout.name))
    taken = {role for role in choices.column.values() if role in (*SERIES_LABELS, *TIME_ROLES)}
    taken |= set(TIME_ROLES) if taken & {"date", "day-number"} else set()
    for column in table.columns:
        column.labels = [
            "" if label == layout.missing else label.removesuffix(".0") for label in column.labels
        ]
        roles = [role for name, role in layout.columns.items() if _matches(column.name, [name])]
        if not column.forced and (roles or not layout.guess_others):
            used = roles and roles[0] not in taken and column.filled.any()
            column.role, column.forced = roles[0] if used else "ignore", True
    if layout.add and "cases" not in taken:
        table.columns.append(_sum_of(_columns(table, *layout.add), choices))
    for rate in _columns(table, layout.population_from or ""):
        for column in table.having(*SERIES_LABELS)[:1]:
            table.columns.append(_population(column, rate, choices))
    for flag in _columns(table, *layout.zero_when[:1]):
        for column in table.having(*COUNT_ROLES):
            zero = _rows(flag, layout.zero_when[1:]) & ~column.filled
            column.codes = np.where(zero, len(column.labels), column.codes)
            column.labels = [*column.labels, "0"]
    labels = {
        label_name(column, label): role
        if (role := roles.get(label)) and role not in taken
        else "ignore"
        for name, roles in layout.labels.items()
        for column in _columns(table, name)
        for label in column.labels
        if label not in choices.column
    }
    given: dict[str, Any] = {n: getattr(choices, n) or value for n, value in layout.choices.items()}
    counts, where = layout.choices.get("counts"), dict(choices.where)
    for name, usual in layout.where.items():
        if any(usual in column.labels for column in _columns(table, name)):
            where.setdefault(name, usual)
    for flag in _columns(table, layout.cumulative_flag or ""):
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
    given["counts"] = {**({"all": counts} if counts else {}), **choices.counts}
    return replace(choices, **given, where=where, column={**labels, **choices.column})


def _sum_of(parts: list[Column], choices: Choices) -> Column:
    rows = np.arange(len(parts[0].codes))
    values = np.array([column_values(column, rows, choices)[0] for column in parts])
    total = np.where(np.isfinite(values).any(axis=0), np.nansum(values, axis=0), np.nan)
    return number_column(" + ".join(column.name for column in parts), total, "cases")


def _population(count: Column, rate: Column, choices: Choices) -> Column:
    """To three figures, from the rows whose rate is given to about that many."""
    counts, rates = (column_values(c, np.arange(len(c.codes)), choices)[0] for c in (count, rate))
    precise = (rates >= 1) & (counts > 0) & np.isfinite(rates)
    people = 1e5 * np.where(precise, counts, np.nan) / np.where(precise, rates, 1)
    unit = 10 ** (np.floor(np.log10(people)) - 2)
    return number_column(
        f"{count.name} / {rate.name}", np.round(people / unit) * unit, "population"
    )


def settle_rows(
    layout: Layout, table: Table, days: Indices, choices: Choices, notes: list[Message]
) -> None:
    """Rows that the layout leaves out lose their day."""
    dropped = [
        (column, _rows(column, labels))
        for name, labels in layout.drop.items()
        for column in _columns(table, name)
    ]
    for name, label in layout.copies.items():
        dropped += [(c, _copies(table, _rows(c, [label]), days)) for c in _columns(table, name)]
    for column, rows in dropped:
        asked = column.name in choices.where or choices.region in column.labels
        if not asked and (rows := rows & (days != NO_DAY)).any():
            days[rows] = NO_DAY
            notes.append(
                Message(
                    "Rows with {labels} in column “{column}” were left out: {count:,}.",
                    labels=[column.labels[code] for code in np.unique(column.codes[rows])[:5]],
                    column=column.name,
                    count=int(rows.sum()),
                )
            )
    if layout.yearly and choices.counts.get("all") == "cumulative":
        # Each year then counts as a part of the whole. A week belongs to the year of its middle.
        table.columns.append(number_column(YEAR_OF_TOTAL, years_of(days - 3), "group"))


def _copies(table: Table, suspect: np.ndarray, days: Indices) -> np.ndarray:
    """The suspect rows that equal one other row of their date and place, or the sum of those."""
    found = np.zeros(len(table), bool)
    cells = combine(len(table), [days, *(column.codes for column in table.having("place"))])
    for column in table.having("cases"):
        values = np.nan_to_num(column_values(column, np.arange(len(table)), Choices())[0])
        pairs = combine(len(table), [cells, values.astype(int)])
        whole = np.bincount(cells, values * ~suspect)[cells]
        found |= suspect & (values > 0) & ((values == whole) | np.isin(pairs, pairs[~suspect]))
    return found
