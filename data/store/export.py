"""A data set as the rows of a CSV file."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from marsad.data.reports.datasets import DataSet
from marsad.data.reports.outbreak import CUMULATIVE, Outbreak

if TYPE_CHECKING:
    from pandas import DataFrame


def places_rows(data: DataSet) -> Iterator[list[Any]]:
    """The whole is marked as the total, so that it is not added to its places."""
    places = ({"Total": data.whole} if data.whole and not data.whole_is_sum else {}) | dict(
        data.places
    )
    tables = {place: list(outbreak_rows(outbreak)) for place, outbreak in places.items()}
    header = list(dict.fromkeys(name for rows in tables.values() for name in rows[0]))
    yield ["region", *header]
    for place, (names, *rows) in tables.items():
        for row in rows:
            cells = dict(zip(names, row, strict=True))
            yield [as_text(place), *(cells.get(name, "") for name in header)]


def as_text(name: str) -> str:
    """A spreadsheet would run a name that starts like a formula."""
    return f"'{name}" if name.lstrip().startswith(("=", "+", "-", "@")) else name


def outbreak_rows(outbreak: Outbreak) -> Iterator[list[Any]]:
    headers = [f"cumulative_{name}" if name in CUMULATIVE else name for name in outbreak.series]
    columns, disease = list(outbreak.series.values()), [outbreak.disease] * bool(outbreak.disease)
    if outbreak.imported is not None:
        headers, columns = [*headers, "cumulative_imported"], [*columns, outbreak.imported]
    yield ["date" if outbreak.dated else "day", *headers, "population", *["disease"] * len(disease)]
    table = np.column_stack(columns)
    for day in np.flatnonzero(np.isfinite(table).any(axis=1)):
        cells = [*table[day], outbreak.population or np.nan]
        when = outbreak.date_of(int(day)) if outbreak.dated else day + 1
        yield [when, *("" if np.isnan(cell) else f"{cell:.15g}" for cell in cells), *disease]


def table_csv(rows: "DataFrame") -> str:
    """The table of reports, with the file's own labels kept as text."""
    labels = {name: rows[name].astype(str).map(as_text) for name in ("place", "age", "sex")}
    return str(rows.assign(**labels).to_csv(index=False, float_format="%.15g", lineterminator="\n"))
