"""The day on which each row's report falls."""

import re
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

import numpy as np

from marsad.data.arrays import Indices
from marsad.data.messages import Message, Refusal
from marsad.data.reader.choices import Choices, Doubt, Question
from marsad.data.reader.grid import combine
from marsad.data.reader.limits import MAX_SPAN_YEARS
from marsad.data.reader.parse.calendars import (
    DAY_ZERO,
    NO_DAY,
    Days,
    bare_weeks,
    column_days,
    last_day,
    ordinal,
    week_start,
    weeks_to_days,
)
from marsad.data.reader.parse.date_cells import (
    interval_start,
    is_season,
    month_number,
    parse_date_cell,
)
from marsad.data.reader.parse.numbers import is_missing, is_number
from marsad.data.reader.parse.periods import other_end, period_ends, start_or_end
from marsad.data.reader.parse.table import Column, Table
from marsad.data.reader.parse.time_columns import (
    TIME_ROLES,
    first_form,
    holds_dates,
    holds_seasons,
    whole_numbers,
)
from marsad.data.reader.parse.week_years import years_in_seasons, years_of_weeks
from marsad.data.reader.words import fold, is_total, meaning
from marsad.data.reports.outbreak import SERIES_LABELS


@dataclass
class Timeline:
    # For each row, the last day that its report covers, and the day by which the file names it.
    days: Indices
    named_days: Indices
    dated: bool
    period: str | None
    guesses: dict[str, str] = field(default_factory=dict)
    # The first day that each row covers, where the file gives both.
    starts: Indices | None = None

    @cached_property
    def names(self) -> dict[int, int]:
        """For each last day, the day by which the file names its report."""
        distinct, rows = np.unique(self.days, return_index=True)
        return dict(zip(distinct.tolist(), self.named_days[rows].tolist(), strict=True))


def read_timeline(table: Table, choices: Choices, notes: list[Message]) -> Timeline:
    columns = {column.role: column for column in reversed(table.having(*TIME_ROLES))}
    main = next(
        columns[role]
        for role in ("date", "day-number", "week", "day", "month", "year")
        if role in columns
    )
    _check_one_table(table, main)
    found = _days(table, main, columns, choices, notes)
    named = found.days
    _check_undated(table, main, named, choices, notes)
    known = np.unique(named[named != NO_DAY])
    if len(known) < 2:
        raise Refusal("The file has reports for one date only. A series needs at least two.")
    _check_span(table, main, named, known, notes)
    period, guesses = found.period, dict(found.guesses)
    other = other_end(table, main, found, choices) if found.dated and not period else None
    starts, ends = None, known
    if period:
        ends = np.array([last_day(int(day), period) for day in known])
    elif other is None and np.median(np.diff(known)) > 1 and found.dated:
        guesses["dated_by"] = choices.dated_by or start_or_end(table, main, named, notes)
        ends = period_ends(known, guesses["dated_by"])
    days = np.where(named == NO_DAY, NO_DAY, ends[np.searchsorted(known, named)])
    if other is not None:
        starts, days = np.minimum(named, other), np.maximum(named, other)
        named = starts if interval_start(main.text(0)) else named
        guesses["dated_by"] = "end" if (named == days).all() else "start"
        if choices.dated_by == "end":
            guesses["dated_by"], days = "end", named.copy()
    first = np.where(days == NO_DAY, days.max(), days).argmin()
    if found.dated and days[first] != named[first]:
        notes.append(
            Message(
                "Each report is placed on the last day of its period: the first covers {first} "
                "to {last}.",
                first=date.fromordinal(named[first]),
                last=date.fromordinal(days[first]),
            )
        )
    if found.assumed:
        message = Message(
            "The file does not say how its weeks are numbered. ISO weeks were assumed."
        )
        notes.append(Doubt(message, "week_system"))
    if not found.dated:
        notes.append(Message("The file numbers its days or weeks, and gives no calendar dates."))
    return Timeline(days, named, found.dated, period, guesses, starts)


def _check_one_table(table: Table, main: Column) -> None:
    twin = next((column for column in table.columns if column.name == f"{main.name} #2"), None)
    for row in range(min(len(table), 1000)) if twin and not (twin.forced or main.forced) else ():
        if twin and twin.text(row) not in ("", main.text(row)):
            raise Refusal(
                "Two columns are called “{column}” and differ in row {row}, as if two tables "
                "stood side by side. Put one below the other, or on a sheet of its own.",
                **table.cell(row, main),
            )


def _days(
    table: Table, main: Column, columns: dict[str, Column], choices: Choices, notes: list[Message]
) -> Days:
    if main.role == "date" or (main.role == "week" and holds_dates(main) and first_form(main)[1]):
        found = column_days(table, main, choices, notes)
    elif main.role == "day-number":
        numbers = whole_numbers(main)
        numbers[np.abs(numbers) > 100_000] = np.nan
        found = Days(np.nan_to_num(DAY_ZERO + numbers).astype(int)[main.codes], dated=False)
    else:
        found = _days_from_parts(table, main, columns, choices, notes)
    blank = np.array([not label for label in main.labels])[main.codes]
    if blank.mean() >= 0.45 and len(main.labels) > 2 and _repeats_in_blocks(blank):
        notes.append(
            Message("A row without a date takes that of the row above, as in merged cells.")
        )
        found.days = found.days[np.maximum.accumulate(np.where(blank, 0, np.arange(len(blank))))]
    return found


def _repeats_in_blocks(blank: np.ndarray) -> bool:
    starts = np.flatnonzero(~blank)
    return len(starts) > 1 and starts[0] == 0 and np.ptp(np.diff(starts)) == 0


def _days_from_parts(
    table: Table, main: Column, columns: dict[str, Column], choices: Choices, notes: list[Message]
) -> Days:
    def numbers(column: Column) -> list[int | None]:
        values = [None if np.isnan(n) else int(n) for n in whole_numbers(column)]
        for at, label in enumerate(column.labels):
            if is_season(label):
                values[at] = int(label[:4])
            elif values[at] is None and label and column.role == "month":
                values[at] = month_number([fold(label).rstrip(".")])
            elif values[at] is None and (cell := parse_date_cell(label)) and cell.form == "week":
                values[at] = cell.numbers[1]
        return values

    if main.role == "week" and "year" not in columns:
        found = bare_weeks(
            [n if n is None or 0 <= n < 8000 else None for n in numbers(main)], main, choices
        )
        found.days = found.days[main.codes]
        return found
    if "year" not in columns and choices.year is None:
        message = Message("Column “{column}” has no year. Which year is it?", column=main.name)
        raise Question(message, "year")

    def part(role: str, default: int) -> Indices:
        if role not in columns:
            return np.full(len(table), default)
        values = [value if value and 0 < value < 9999 else 0 for value in numbers(columns[role])]
        return np.array(values)[columns[role].codes]

    weekly, years = main.role == "week", part("year", choices.year or 0)
    within = part("week", 0) if weekly else part("month", 1)
    if "year" in columns and main.role != "year" and holds_seasons(columns["year"]):
        years = years_in_seasons(years, within, 52 if weekly else 12)
    elif weekly and not table.across:
        places = combine(len(table), [c.codes for c in table.having("place", "group", "indicator")])
        years = years_of_weeks(years, within, places, notes)
    if weekly and not table.across and (last := _weeks_too_many(years, within, choices)).any():
        notes.append(Message("Week 53 was added to week 52 in the years that have no such week."))
        within = within - last
    parts = [years, within, part("day", 1)]
    keys = combine(len(table), parts)
    examples = np.transpose(parts)[np.unique(keys, return_index=True)[1]].tolist()
    if weekly:
        found = weeks_to_days(examples, main, choices)
    else:
        days = np.array([ordinal(*example) for example in examples])
        found = Days(days, None if main.role == "day" else main.role)
    found.days = found.days[keys]
    return found


def _weeks_too_many(years: Indices, weeks: Indices, choices: Choices) -> np.ndarray:
    """Rows of a week 53 that no calendar has, in files that count weeks from 1 January."""
    having = np.unique(years[weeks == 53]).tolist()
    systems = [choices.week_system] if choices.week_system else ["iso", "mmwr"]
    lacking = min(([y for y in having if week_start(y, 53, s) == NO_DAY] for s in systems), key=len)
    return (weeks == 53) & np.isin(years, lacking if len(lacking) > 1 else [])


def _check_undated(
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
    for row in labelled[np.unique(main.codes[labelled], return_index=True)[1]]:
        text = main.text(row)
        if text == main.name and row < last_dated:
            _check_same_series(table, row)
        has_numbers = any(is_number(c.text(row)) for c in table.columns if c is not main)
        like_a_date = sum(map(str.isdecimal, text)) >= len(text) / 2
        summary = is_total(text) or meaning(text).says("total", "average", "cumulative")
        footer = row > last_dated >= 0 and not table.across
        harmless = summary or (not like_a_date and (footer or not has_numbers))
        if last_dated < 0 or not (harmless or choices.bad_cells == "skip"):
            _refuse_date(table, main, row, can_skip=last_dated >= 0)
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


def _check_span(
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
