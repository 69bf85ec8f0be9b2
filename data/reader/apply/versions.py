"""Folds the rows or columns that were reported at different times into each count as it stands."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from marsad.data.arrays import Array, Indices
from marsad.data.messages import Message
from marsad.data.reader.apply.counted import steps_of
from marsad.data.reader.choices import Choices, Question
from marsad.data.reader.codes import combine, distinct, ends_run, order_by
from marsad.data.reader.parse.calendars import NO_DAY, column_days
from marsad.data.reader.parse.table import Column, Table
from marsad.data.reader.parse.timeline import Timeline
from marsad.data.reader.parse.values import column_values, skipped_cells
from marsad.data.reader.plan import VersionsPlan


class Arrivals(NamedTuple):
    """Counts with the ordinal days of their event and of their report."""

    event: Indices
    report: Indices
    counts: Array


@dataclass
class Versions:
    """A table's rows folded into one for each date and place, and how each count came in."""

    # By count column: the standing row that each piece belongs to, its report day, and its size.
    pieces: dict[Column, tuple[Indices, Indices, Array]]
    # Whether the rows were additions, so that the folded counts are surely new counts.
    additions: bool

    def arrivals(self, columns: list[Column], rows: Indices, days: Indices) -> Arrivals | None:
        parts, wanted = [], np.zeros(len(days), bool)
        wanted[rows] = True
        for owner, report, counts in filter(None, map(self.pieces.get, columns)):
            kept = wanted[owner]
            parts.append((days[owner[kept]], report[kept], counts[kept]))
        found = Arrivals(*map(np.concatenate, zip(*parts, strict=True))) if parts else None
        return found if found and len(found.event) else None


def numbers_to_fold(
    table: Table, column: Column, rows: Indices, choices: Choices, notes: list[Message]
) -> Array:
    """Folding loses the cells' text, so one that is no number must be raised here."""
    values, bad = column_values(column, rows, choices)
    if bad.any():
        notes.append(skipped_cells(table.cell(rows[bad].min(), column), int(bad.sum()), choices))
    return values


def _rewrite(column: Column, rows: Indices, values: Array) -> None:
    """The column with these numbers in these rows, and nothing in the others."""
    numbers, codes = np.unique(values, return_inverse=True)
    column.labels = ["", *("" if np.isnan(number) else f"{number:.15g}" for number in numbers)]
    column.codes = np.zeros(len(column.codes), np.int64)
    column.codes[rows] = codes + 1


def days_in(table: Table, column: Column, timeline: Timeline, choices: Choices) -> Indices:
    """The days in a further column of dates, which is written as the main one is."""
    order = choices.date_order or timeline.guesses.get("date_order")

    def read(order: str | None) -> Indices:
        stated = Choices(date_order=order, year=choices.year, week_system=choices.week_system)
        return column_days(table, column, stated, []).days

    def nearest() -> Indices:
        """Where its own cells leave the order open, that which is nearer to the rows' dates."""
        try:
            return read(order)
        except Question as question:
            if question.choice != "date_order":
                raise
            readings = map(read, question.options)
            return min(
                readings, key=lambda days: np.abs(days - timeline.named_days)[days != NO_DAY].sum()
            )

    return table.once(("days", column.name, order, choices.year), nearest)


def by_version(days: Indices, reported: Indices, keys: list[Column]) -> tuple[Indices, Indices]:
    """The dated rows in order of their count and then of their report, and each one's count."""
    rows = np.flatnonzero(days != NO_DAY)
    cells = combine(len(rows), [days[rows], *(column.codes[rows] for column in keys)])
    order = order_by(len(rows), [cells, reported[rows]])
    return rows[order], cells[order]


def fold_reports(
    table: Table, timeline: Timeline, plan: VersionsPlan, choices: Choices, notes: list[Message]
) -> Versions:
    """The columns are left with each count as it finally stood; the other rows lose their date."""
    named = {column.name: column for column in table.columns}
    columns = [named[name] for name in plan.columns]
    if plan.form == "lags":
        return _fold_lags(table, timeline.days, columns, choices, notes)
    reported = days_in(table, table.having("report-date")[0], timeline, choices)
    rows, cells = by_version(timeline.days, reported, [named[name] for name in plan.keys])
    last, versions = ends_run(cells), Versions({}, plan.form == "additions")
    for column in columns:
        values = numbers_to_fold(table, column, rows, choices, notes)
        known = np.isfinite(values)
        own, counts = cells[known], values[known]
        counts = counts if versions.additions else steps_of(counts, own)
        given = np.bincount(own, minlength=last.sum())
        _rewrite(column, rows[last], np.where(given, np.bincount(own, counts, last.sum()), np.nan))
        told = reported[rows[known]] != NO_DAY
        pieces = rows[last][own], reported[rows[known]], counts
        versions.pieces[column] = pieces[0][told], pieces[1][told], pieces[2][told]
    timeline.days[rows[~last]] = NO_DAY
    return versions


def _fold_lags(
    table: Table, days: Indices, lags: list[Column], choices: Choices, notes: list[Message]
) -> Versions:
    """A reporting triangle: its columns hold what came after 0, 1, 2 and more days or weeks."""
    rows = np.flatnonzero(days != NO_DAY)
    values = np.array([numbers_to_fold(table, column, rows, choices, notes) for column in lags])
    step = int(np.median(np.diff(distinct(days[rows])[0]).astype(float)))
    lag, place = np.nonzero(np.isfinite(values))
    given = np.isfinite(values).any(axis=0)
    _rewrite(lags[0], rows, np.where(given, np.nansum(values, axis=0), np.nan))
    pieces = rows[place], days[rows[place]] + step * lag, values[lag, place]
    return Versions({lags[0]: pieces}, additions=True)
