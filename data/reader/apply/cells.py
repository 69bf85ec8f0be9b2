"""The runs of cells that hold a series, and the numbers in them."""

from dataclasses import dataclass, field

import numpy as np

from marsad.data.arrays import Array, Indices, Mask
from marsad.data.reader.choices import Choices
from marsad.data.reader.codes import combine, order_by
from marsad.data.reader.parse.calendars import NO_DAY
from marsad.data.reader.parse.table import Column, Table
from marsad.data.reader.parse.values import column_values, numbers_or_nan
from marsad.data.reader.plan import Cells
from marsad.data.reader.words import Meaning, is_total
from marsad.data.reports.outbreak import PREVALENCE, SERIES_LABELS

_NO_VALUE_CODES = (-99, -999, -9999, 9999, 99_999, 999_999)


@dataclass(frozen=True, eq=False)
class Run:
    """One column's cells, or those of them that one indicator names."""

    column: Column
    rows: Indices
    label: str
    said: Meaning
    series: str
    forced: bool = False
    # The indicators' labels in its rows.
    labels: tuple[str, ...] = ()

    @property
    def doubt(self) -> int:
        """How much the words qualify the series. The plainest run is preferred."""
        said, prevalence = self.said, self.series in PREVALENCE
        if self.forced:
            return -10
        return (
            bool(said.rest)
            + said.says("group", "incidence")
            + (said.series is not None and not said.says(*SERIES_LABELS))
            + 2 * said.says("tests")
            + 3 * said.says("suspected")
            + 4 * said.says("estimate")
            + prevalence * (said.says("daily") - said.says("current"))
        )


@dataclass
class Feed:
    """One run, or several that each hold a part: a column for each region, or for each sex."""

    runs: list[Run]
    parts: list[str] = field(default_factory=list)

    @property
    def series(self) -> str:
        return self.runs[0].series

    @property
    def label(self) -> str:
        return ", ".join(run.label for run in self.runs[:3]) + (", …" if self.runs[3:] else "")

    @property
    def doubt(self) -> int:
        return min(run.doubt for run in self.runs)

    @property
    def cells(self) -> tuple[Cells, ...]:
        return tuple(
            Cells(column=run.column.name, labels=run.labels, part=part)
            for run, part in zip(self.runs, self.parts or [""], strict=True)
        )

    @property
    def hint(self) -> str | None:
        return self.runs[0].said.hint


@dataclass(frozen=True)
class Entries:
    """A feed's cells that hold something: the table's row, the run, and the number."""

    rows: Indices
    runs: Indices
    # NaN for a cell that is not a number.
    values: Array

    def __getitem__(self, kept: np.ndarray | slice) -> "Entries":
        return Entries(self.rows[kept], self.runs[kept], self.values[kept])

    def __len__(self) -> int:
        return len(self.rows)


def means_missing(values: Array) -> Mask:
    """Beside far smaller counts, -99 and 9999 are codes for "missing"."""
    coded = np.abs(values) >= -_NO_VALUE_CODES[0]
    if coded.any():
        coded[coded] = np.isin(values[coded], _NO_VALUE_CODES)
    if not coded.any():
        return coded
    largest = np.nanmax(values[~coded], initial=0)
    return coded & (np.where(values < 0, 1, 20) * largest < np.abs(values))


def read_entries(feed: Feed, choices: Choices, *, with_codes: bool = False) -> Entries:
    found = []
    for number, run in enumerate(feed.runs):
        values, bad = column_values(run.column, run.rows, choices)
        if not with_codes:
            values[means_missing(values)] = np.nan
        entries = Entries(run.rows, np.full(len(values), number, np.int32), values)
        found.append(entries if (kept := np.isfinite(values) | bad).all() else entries[kept])
    if len(found) == 1:
        return found[0]
    return Entries(
        *map(np.concatenate, zip(*((e.rows, e.runs, e.values) for e in found), strict=True))
    )


def rows_by_indicator(table: Table, rows: Indices) -> dict[tuple[str, ...], Indices]:
    """The rows with each set of the indicators' labels, in the order given."""
    indicators = table.having("indicator")
    if not indicators or not len(rows):
        return {(): rows}
    keys = combine(len(rows), [column.codes[rows] for column in indicators])
    subsets = np.split(rows[order_by(len(rows), [keys])], np.cumsum(np.bincount(keys))[:-1])
    return {tuple(column.text(own[0]) for column in indicators): own for own in subsets}


def stated_total(table: Table, days: Indices, feed: Feed, choices: Choices) -> float | None:
    """The feed's figure in the one undated row that is labelled as a total."""
    undated = np.flatnonzero(days == NO_DAY)[-20:]
    rows = [row for row in undated if any(is_total(c.text(row)) for c in table.columns[:4])]
    if len(rows) != 1 or table.across or table.having("indicator"):
        return None
    total = sum(numbers_or_nan(run.column, np.array(rows), choices)[0] for run in feed.runs)
    return float(total) if total > 0 else None


def answer_name(run: Run) -> str:
    """What a user writes to give these cells a role."""
    return run.labels[0] if run.labels else run.column.name
