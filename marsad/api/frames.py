"""A DataFrame as the cells that the reader takes, so that it is read as a file would be."""

from typing import Any

import pandas as pd

from marsad.data.messages import Refusal
from marsad.data.reader.cells.grid import CodedColumn
from marsad.data.reader.cells.source import Source
from marsad.data.reader.cells.typed_cells import cell_text, coded_column, typed_grid
from marsad.data.reader.limits import check_shape


def frame_source(table: pd.DataFrame | pd.Series, name: str) -> tuple[Source, dict[str, Any]]:
    """The source, and the reading choices that the frame's types have already settled."""
    if table.empty:
        raise Refusal("The table is empty.")
    frame = plain_frame(table)
    check_shape(*frame.shape)
    columns = [_coded(dated_by_day(column)) for _name, column in frame.items()]
    grid = typed_grid([cell_text(label) for label in frame.columns], [columns])
    return Source(name, {"": lambda: grid}), settled_choices(frame)


def plain_frame(table: pd.DataFrame | pd.Series) -> pd.DataFrame:
    """A new frame with one row of names, and with an index that says something as columns."""
    is_series = isinstance(table, pd.Series)
    frame = table.to_frame(table.name or "cases") if is_series else table.copy(deep=False)
    if isinstance(frame.columns, pd.MultiIndex):
        frame.columns = [" ".join(map(str, parts)).strip() for parts in frame.columns]
    # Unnamed whole numbers are row positions, left over from slicing or filtering.
    if any(frame.index.names) or not pd.api.types.is_integer_dtype(frame.index):
        if frame.index.nlevels == 1 and frame.index.name is None and _holds_time(frame.index):
            frame.index = frame.index.rename("date")
        repeated = all(name in frame.columns for name in frame.index.names)
        frame = frame.reset_index(drop=repeated, allow_duplicates=True)
    return frame


def settled_choices(frame: pd.DataFrame) -> dict[str, Any]:
    settled = {}
    if any(isinstance(kind, pd.PeriodDtype) for kind in frame.dtypes):
        settled["dated_by"] = "end"
    if any(pd.api.types.is_float_dtype(kind) for kind in frame.dtypes):
        settled["decimal"] = "point"
    return settled


def dated_by_day(column: pd.Series) -> pd.Series:
    """Times become their local days, and periods their last days. Other values stay."""
    if isinstance(column.dtype, pd.PeriodDtype):
        column = column.dt.end_time
    return column.dt.tz_localize(None).dt.normalize() if _holds_time(column) else column


def _coded(column: pd.Series) -> CodedColumn:
    try:
        codes, values = pd.factorize(column)
    except (TypeError, NotImplementedError):
        # Lists and the like cannot be hashed.
        codes, values = pd.factorize(column.map(str, na_action="ignore"))
    return coded_column(codes, values.tolist())


def _holds_time(values: pd.Index | pd.Series) -> bool:
    return pd.api.types.is_datetime64_any_dtype(values) or isinstance(values.dtype, pd.PeriodDtype)
