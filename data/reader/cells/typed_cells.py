"""Numbers, dates and other typed values as the cells that a text file would have."""

import math
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import Any

import numpy as np

from marsad.data.arrays import Indices
from marsad.data.reader.cells.grid import CodedColumn, Grid, GridBuilder


def cell_text(cell: Any) -> str:
    if isinstance(cell, str):
        return str(cell)
    if isinstance(cell, float | Decimal):
        text = "" if math.isnan(cell) else f"{float(cell):.15g}"
        # A fourth decimal keeps a true 1.234 from being taken for one thousand and more.
        return text + "0" if text[-4:-3] == "." and "e" not in text else text
    if isinstance(cell, datetime):
        return cell.replace(tzinfo=None).isoformat().removesuffix("T00:00:00")
    if isinstance(cell, date):
        return cell.isoformat()
    if isinstance(cell, bytes):
        return cell.decode(errors="replace")
    return "" if cell is None else str(cell)


def coded_column(codes: Indices, values: Iterable[Any]) -> CodedColumn:
    """`codes` point into `values`, and -1 is a missing value."""
    return CodedColumn(np.add(codes, 1, dtype=np.int32), ["", *map(cell_text, values)])


def typed_grid(names: Sequence[str], stretches: Iterable[Sequence[CodedColumn]]) -> Grid:
    """The names as a header, above stretches of rows that each have all the columns."""
    builder = GridBuilder()
    builder.add_rows([names])
    for columns in stretches:
        builder.add_columns(columns)
    return builder.finish()
