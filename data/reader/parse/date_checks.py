"""Rows whose dates cannot be read, or cannot be right."""

import re

import numpy as np

from marsad.data.arrays import Indices
from marsad.data.messages import Message, Refusal
from marsad.data.reader.choices import Choices, Doubt, Question
from marsad.data.reader.limits import MAX_SPAN_YEARS
from marsad.data.reader.parse.calendars import NO_DAY
from marsad.data.reader.parse.numbers import is_missing, is_number
from marsad.data.reader.parse.table import Column, Table
from marsad.data.reader.parse.values import is_rare
from marsad.data.reader.words import is_total, meaning
from marsad.data.reports.outbreak import SERIES_LABELS


def check_one_table(table: Table, main: Column) -> None:
    twin = next((column for column in table.columns if column.name == f"{main.name} #2"), None)
    for row in range(min(len(table), 1000)) if twin and not (twin.forced or main.forced) else ():
        if twin and twin.text(row) not in ("", main.text(row)):
            raise Refusal(
                "Two columns are called “{column}” and differ in row {row}, as if two tables "
                "stood side by side. Put one below the other, or on a sheet of its own.",
                **table.cell(row, main),
            )


def check_undated(
    table: Table, main: Column, days: Indices, choices: Choices, notes: list[Message]
) -> None:
    """Footers, totals and rows with an empty date are left out. A mistyped date is an error."""
    undated = np.flatnonzero(days == NO_DAY)
    if table.across and table.having("year"):
        # A grid has an empty cell for week 53 in the years that lack one.
        undated = undated[table.columns[-1].filled[undated]]
    if not len(undated):
        return
    last_dated = np.flatnonzero(days != NO_DAY).max(initial=-1)
    empty = np.array([is_missing(label) for label in main.labels])[main.codes[undated]]
    labelled = undated[~empty]
    slips = []
    for row in labelled[np.unique(main.codes[labelled], return_index=True)[1]]:
        text = main.text(row)
        if text == main.name and row < last_dated:
            _check_same_series(table, row)
        has_numbers = any(is_number(c.text(row)) for c in table.columns if c is not main)
        like_a_date = sum(map(str.isdecimal, text)) >= len(text) / 2
        footer = row > last_dated >= 0 and not table.across
        harmless = is_summary(text) or (not like_a_date and (footer or not has_numbers))
        if last_dated < 0 or not (harmless or choices.bad_cells == "skip"):
            slips.append(row)
    if slips and not is_rare(int(np.isin(main.codes, main.codes[slips]).sum()), len(table)):
        _refuse_date(table, main, slips[0], can_skip=last_dated >= 0)
    if slips:
        message = Message(
            "In row {row}, column “{column}”, “{text}” is not a date. Such rows were left out.",
            **table.cell(slips[0], main),
        )
        notes.append(Doubt(message, "bad_cells", ["skip"]))
    if last_dated < 0:
        raise Refusal("Column “{column}” holds no dates.", column=main.name)
    numbers = np.unique(table.numbers[undated])
    if table.across:
        names = [main.labels[code] for code in np.unique(main.codes[undated])]
        notes.append(Message("Columns left out for want of a date: {names}.", names=names[:5]))
    else:
        notes.append(
            Message(
                "Rows left out for want of a date in column “{column}”: {count:,}, from row {row}.",
                column=main.name,
                count=len(numbers),
                row=int(numbers[0]),
            )
        )


def is_summary(text: str) -> bool:
    """As "Total" is in a column of dates, and "Year 2010" above its months."""
    rest = re.sub(r"(19|20)\d\d", "", text, count=1).strip()
    is_year = rest != text and meaning(rest).says("year") and not meaning(rest).rest
    return is_year or is_total(text) or meaning(text).says("total", "average", "cumulative")


def _check_same_series(table: Table, row: int) -> None:
    """A header in mid-table that names other series starts a different table."""
    for column in table.having(*SERIES_LABELS):
        if meaning(column.text(row)).series not in (None, column.role):
            raise Refusal(
                "In row {row}, column “{column}”, “{text}” starts a second table. "
                "Put it on a sheet of its own.",
                **table.cell(row, column),
            )


def _refuse_date(table: Table, main: Column, row: int, can_skip: bool) -> None:
    cell = table.cell(row, main)
    if re.search(r"(?<!\d)1[34]\d\d(?!\d)", main.text(row)) and not can_skip:
        raise Refusal(
            "In row {row}, column “{column}”, {text} looks like a Hijri date. "
            "Convert the column to Gregorian dates.",
            **cell,
        )
    message = Message("In row {row}, column “{column}”, “{text}” is not a date.", **cell)
    if can_skip:
        raise Question(message, "bad_cells", ["skip"])
    raise Question(message, "column", [c.name for c in table.columns if c is not main], "date")


def check_span(
    table: Table, main: Column, days: Indices, known: Indices, notes: list[Message]
) -> None:
    """A date far from all the others is probably a slip in the year."""
    gaps = np.diff(known)
    stray = known[0] if gaps[0] >= gaps[-1] else known[-1]
    cell = table.cell(np.argmax(days == stray), main)
    if known[-1] - known[0] > 366 * MAX_SPAN_YEARS:
        raise Refusal(
            "The dates span more than {years} years. Check {text} in row {row}, column “{column}”.",
            years=MAX_SPAN_YEARS,
            **cell,
        )
    if max(gaps[0], gaps[-1]) > max(200, 20 * np.median(gaps)):
        notes.append(
            Message(
                "The date in row {row}, column “{column}”, is far from all the others. Check it.",
                row=cell["row"],
                column=cell["column"],
            )
        )
