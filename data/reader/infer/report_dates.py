"""Tables and line lists that say when each count was reported, as well as when it happened."""

import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from marsad.data.arrays import Array, Indices
from marsad.data.messages import Message, Refusal
from marsad.data.reader.choices import Choices
from marsad.data.reader.grid import combine, count_distinct
from marsad.data.reader.infer.feeds import column_values, skipped_cells
from marsad.data.reader.infer.roles import COUNT_ROLES, KEY_ROLES, is_unknown
from marsad.data.reader.parse.calendars import NO_DAY, column_days
from marsad.data.reader.parse.table import Column, Table
from marsad.data.reader.parse.time_columns import TIME_ROLES, holds_dates
from marsad.data.reader.parse.timeline import Timeline
from marsad.data.reader.words import names_report

_LAG_HEADER = re.compile(r"(?i)(?:d|delay|lag)[ _]?(\d{1,3})")


class Arrivals(NamedTuple):
    """Counts with the ordinal days of their event and of their report."""

    event: Indices
    report: Indices
    counts: Array


def report_days(
    table: Table, timeline: Timeline, choices: Choices
) -> tuple[Column, Indices] | None:
    """The column that dates each row's report, where the rows are dated by something earlier."""
    main = table.having(*TIME_ROLES)[0]
    named = [c for c in table.having("ignore") if not c.forced and names_report(c.name)]
    columns = table.having("report-date") or ([] if names_report(main.name) else named)
    own = set(re.split(r"[\W_]+", main.name.lower()))
    # Of "dx_report_date" and "onset_report_date", the one that shares the event's name.
    columns.sort(key=lambda column: -len(own & set(re.split(r"[\W_]+", column.name.lower()))))
    order = choices.date_order or timeline.guesses.get("date_order")
    for column in filter(holds_dates, columns) if timeline.dated else ():
        try:
            days = column_days(table, column, Choices(date_order=order), []).days
        except Refusal:
            continue
        dated = timeline.days != NO_DAY
        lags = (days - timeline.named_days)[dated & (days != NO_DAY)]
        if len(lags) >= 0.8 * dated.sum() and (lags >= 0).mean() > 0.9 and np.ptp(lags) > 0:
            return column, days
    return None


def case_arrivals(
    table: Table, timeline: Timeline, chosen: np.ndarray, choices: Choices, notes: list[Message]
) -> Arrivals | None:
    """For a line list. A row without a report date is taken to have had the usual delay."""
    if not (found := report_days(table, timeline, choices)):
        return None
    column, days = found
    rows = chosen & (timeline.days != NO_DAY)
    event, report = timeline.days[rows], days[rows]
    if not (known := report != NO_DAY).any():
        return None
    usual = event + int(np.median((report - event)[known]))
    column.role = "report-date"
    notes.append(_note(column.name))
    return Arrivals(
        event, np.where(known, report, usual.clip(max=report.max())), np.ones(len(event))
    )


@dataclass
class Versions:
    """A table's rows folded into one for each date and place, and how each count came in."""

    # By count column: the standing row that each piece belongs to, its report day, and its size.
    pieces: dict[Column, tuple[Indices, Indices, Array]]
    # Whether the rows were additions, so that the folded counts are surely new counts.
    additions: bool

    def arrivals(self, columns: list[Column], rows: Indices, days: Indices) -> Arrivals | None:
        parts = []
        for owner, report, counts in filter(None, map(self.pieces.get, columns)):
            kept = np.isin(owner, rows)
            parts.append((days[owner[kept]], report[kept], counts[kept]))
        return Arrivals(*map(np.concatenate, zip(*parts, strict=True))) if parts else None


def fold_versions(
    table: Table, timeline: Timeline, choices: Choices, notes: list[Message]
) -> Versions | None:
    """Leave the table with each count as it finally stood; the other rows lose their date."""
    if versions := _fold_lag_columns(table, timeline, choices, notes):
        return versions
    if not (found := report_days(table, timeline, choices)):
        return None
    stamp, reported = found
    rows = np.flatnonzero((timeline.days != NO_DAY) & (reported != NO_DAY))
    texts = [c for c in table.having("ignore") if c.kind == "text" and not c.meaning.says("notes")]
    keys = [
        c.codes[rows] for c in (*table.having(*KEY_ROLES, "indicator"), *texts) if c is not stamp
    ]
    cells = combine(len(rows), [timeline.days[rows], *keys])
    distinct = count_distinct(len(rows), [cells, reported[rows]])
    if cells.max() + 1 > 0.9 * distinct:
        return None
    order = np.lexsort((reported[rows], cells))
    rows, cells = rows[order], cells[order]
    last = np.append(cells[1:] != cells[:-1], True)
    numbers = {
        column: _numbers(table, column, rows, choices, notes)
        for column in table.columns
        if column.role in COUNT_ROLES or is_unknown(column)
    }
    if not numbers:
        return None
    restated = distinct == len(rows) and _restates(max(numbers.values(), key=np.nansum), last)
    versions = Versions({}, not restated)
    for column, values in numbers.items():
        known = np.isfinite(values)
        own, counts = cells[known], values[known]
        if restated:
            counts = np.where(
                np.append(True, own[1:] != own[:-1]), counts, np.diff(counts, prepend=0)
            )
        totals = np.where(
            np.bincount(own, minlength=last.sum()), np.bincount(own, counts, last.sum()), np.nan
        )
        _rewrite(column, rows[last], totals)
        versions.pieces[column] = rows[last][own], reported[rows[known]], counts
    timeline.days[np.setdiff1d(np.arange(len(table)), rows[last])] = NO_DAY
    stamp.role = "report-date"
    notes.append(_note(stamp.name))
    return versions


def _numbers(
    table: Table, column: Column, rows: Indices, choices: Choices, notes: list[Message]
) -> Array:
    """Folding loses the cells' text, so one that is no number must be raised here."""
    values, bad = column_values(column, rows, choices)
    if bad.any():
        notes.append(skipped_cells(table.cell(rows[bad].min(), column), int(bad.sum()), choices))
    return values


def _restates(values: Array, last: np.ndarray) -> bool:
    """Each version repeats nearly all of the one before, where additions dwindle."""
    followed = ~last[:-1] & (values[:-1] > 0)
    return not followed.any() or (values[1:] >= 0.9 * values[:-1])[followed].mean() > 0.85


def _fold_lag_columns(
    table: Table, timeline: Timeline, choices: Choices, notes: list[Message]
) -> Versions | None:
    """A reporting triangle: d0, d1, d2 and so on hold what came after so many days or weeks."""
    lags = {
        column: int(match[1])
        for column in table.columns
        if (match := _LAG_HEADER.fullmatch(column.name)) and not column.forced
    }
    if len(lags) < 3 or sorted(lags.values()) != list(range(len(lags))):
        return None
    rows = np.flatnonzero(timeline.days != NO_DAY)
    values = np.array([_numbers(table, column, rows, choices, notes) for column in lags])
    step = int(np.median(np.diff(np.unique(timeline.days[rows])).astype(float)))
    lag, place = np.nonzero(np.isfinite(values))
    report = timeline.days[rows[place]] + step * np.array(list(lags.values()))[lag]
    first, *others = lags
    _rewrite(
        first, rows, np.where(np.isfinite(values).any(axis=0), np.nansum(values, axis=0), np.nan)
    )
    for column in others:
        column.role, column.forced = "ignore", True
    first.role = "value"
    notes.append(_note(f"{first.name} … {others[-1].name}"))
    return Versions({first: (rows[place], report, values[lag, place])}, additions=True)


def _rewrite(column: Column, rows: Indices, values: Array) -> None:
    """The column with these numbers in these rows, and nothing in the others."""
    numbers, codes = np.unique(values, return_inverse=True)
    column.labels = ["", *("" if np.isnan(number) else f"{number:.15g}" for number in numbers)]
    column.codes = np.zeros(len(column.codes), np.int64)
    column.codes[rows] = codes + 1


def _note(name: str) -> Message:
    return Message(
        "“{column}” tells when each count was reported, so the latest counts can be completed.",
        column=name,
    )
