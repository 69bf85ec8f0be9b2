"""Which disease a file is about, where it says so."""

from collections.abc import Callable, Iterable

import numpy as np

from marsad.data.reader.codes import distinct
from marsad.data.reader.parse.table import Table
from marsad.data.reader.words import diseases_named

_MOST_LABELS = 300


def disease_of_rows(
    table: Table,
    rows: np.ndarray,
    headers: Iterable[str],
    naming: Callable[[str], set[str]] = diseases_named,
) -> list[set[str]]:
    """The diseases named by the counted columns, by the rows' own labels, and by the titles."""
    labels = [
        column.labels[code]
        for column in table.columns
        if len(column.labels) <= _MOST_LABELS and column.kind == "text"
        if column.meaning.says("variant", "indicator") or len(column.labels) == 1
        if column.role != "place" and column.reason != "citation"
        for code in distinct(column.codes[rows])[0]
    ]
    titles = [text for row in table.titles[:3] for text in row]
    return [set().union(*map(naming, texts)) for texts in (headers, labels, titles)]


def guess_disease(named: Iterable[set[str]]) -> str | None:
    """The nearest words that name any disease decide; if they name several, nothing is guessed."""
    nearest = next(filter(None, named), set())
    return next(iter(nearest)) if len(nearest) == 1 else None
