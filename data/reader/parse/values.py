"""The numbers in a column."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from marsad.data.arrays import Array, Indices
from marsad.data.messages import Message, Refusal
from marsad.data.reader.choices import Choices, Question
from marsad.data.reader.codes import distinct
from marsad.data.reader.parse.numbers import parse_numbers
from marsad.data.reader.parse.table import Column

_RARE = 0.01


def column_values(column: Column, rows: Indices, choices: Choices) -> tuple[Array, np.ndarray]:
    """The numbers in some rows of a column, and which of those cells are not numbers."""
    used, codes = distinct(column.codes[rows])
    texts = [column.labels[code] for code in used]
    values, bad = parse_numbers(texts, choices.decimal, column.name)
    if choices.blanks == "zero" and "" in texts:
        values[texts.index("")] = 0
    return values[codes], bad[codes]


def numbers_or_nan(column: Column, rows: Indices, choices: Choices) -> Array:
    """For a column that only serves to check another: what cannot be read is NaN."""
    try:
        return column_values(column, rows, choices)[0]
    except Refusal:
        return np.full(len(rows), np.nan)


def skipped_cells(first: Mapping[str, Any], count: int, choices: Choices) -> Message:
    """The note on cells that are not numbers, or the question whether to leave them out."""
    if choices.bad_cells != "skip":
        message = Message("In row {row}, column “{column}”, “{text}” is not a number.", **first)
        raise Question(message, "bad_cells", ["skip"])
    return Message(
        "Cells of “{column}” that are not numbers were left out: {count:,}, from row {row}.",
        column=first["column"],
        row=first["row"],
        count=count,
    )


def is_rare(odd: int, cells: int) -> bool:
    """So few odd cells are set aside with a doubt, and do not stop the reading."""
    return 0 < odd <= _RARE * cells
