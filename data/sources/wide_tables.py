"""The layout that both of the archive's publishers use: a row a place, a column a day."""

import csv
import io
from collections.abc import Sequence
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from marsad.data.arrays import Array
from marsad.data.messages import Refusal


class WideTable(NamedTuple):
    labels: list[list[str]]
    headings: list[str]
    values: Array


def incomplete(name: str) -> Refusal:
    return Refusal("{file} is cut short or damaged.", file=name)


def unexpected(name: str) -> Refusal:
    return Refusal("{file} is not the expected table.", file=name)


def read_rows(name: str, content: bytes, columns: Sequence[str]) -> list[list[str]]:
    """The rows of a CSV file that has these columns, the header first."""
    try:
        text = io.StringIO(content.decode("utf-8-sig"), newline="")
        rows = [row for row in csv.reader(text) if row]
    except (UnicodeDecodeError, csv.Error):
        raise unexpected(name) from None
    if rows and not set(columns) <= set(rows[0]):
        raise unexpected(name)
    if len(rows) < 2 or any(len(row) != len(rows[0]) for row in rows):
        raise incomplete(name)
    return rows


def read_wide_table(name: str, content: bytes, columns: Sequence[str]) -> WideTable:
    """Each row's cells in `columns`, and as numbers all that follow the last of them."""
    header, *rows = read_rows(name, content, columns)
    positions = [header.index(column) for column in columns]
    first = max(positions) + 1
    try:
        values = np.array(
            [
                [np.nan if cell in ("", "NA") else float(cell) for cell in row[first:]]
                for row in rows
            ]
        )
    except ValueError:
        raise incomplete(name) from None
    if not np.isfinite(values).any() or np.isinf(values).any():
        raise incomplete(name)
    return WideTable([[row[at] for at in positions] for row in rows], header[first:], values)


def first_of_consecutive(name: str, days: Sequence[date]) -> date:
    if any(day != days[0] + timedelta(days=count) for count, day in enumerate(days)):
        raise unexpected(name)
    return days[0]


def side_by_side(tables: Sequence[Array]) -> Array:
    """Stack tables that start on the same day; the shorter ones end in NaN."""
    stacked = np.full((len(tables), len(tables[0]), max(t.shape[1] for t in tables)), np.nan)
    for layer, table in zip(stacked, tables, strict=True):
        layer[:, : table.shape[1]] = table
    return stacked
