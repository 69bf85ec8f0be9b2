"""Which columns date the rows, and on which day each row's report falls."""

import re
from dataclasses import dataclass, field
from datetime import date

import numpy as np

from marsad.data.messages import Message, Refusal
from marsad.data.reader.calendars import (
    DAY_ZERO,
    NO_DAY,
    Days,
    bare_weeks,
    column_days,
    last_day,
    ordinal,
    weeks_to_days,
)
from marsad.data.reader.choices import Choices, Question
from marsad.data.reader.date_cells import month_number, parse_date_cell
from marsad.data.reader.grid import combine
from marsad.data.reader.limits import MAX_SPAN_YEARS
from marsad.data.reader.numbers import is_missing, is_number, parse_numbers
from marsad.data.reader.table import Column, Table
from marsad.data.reader.words import fold, is_total, meaning
from marsad.data.series import Array, Indices

TIME_ROLES = ("date", "day-number", "week", "year", "month", "day")


@dataclass
class Timeline:
    # For each row, the last day that its report covers, and the day by which the file names it.
    days: Indices
    named_days: Indices
    dated: bool
    period: str | None
    guesses: dict[str, str] = field(default_factory=dict)


def assign_time_roles(table: Table) -> None:
    if table.having(*TIME_ROLES):
        return
    free = [c for c in table.columns if not c.forced and c.kind != "empty"]
    if table.across:
        column = table.columns[-2]
        column.role = "date" if holds_dates(column) else _numbered_role(column)
        return
    parts = {role: _time_part(free, role) for role in ("year", "week", "month", "day")}
    dates = sorted(filter(holds_dates, free), key=_merit, reverse=True)
    if dates and parts["year"] and _form(dates[0]) == ("week", False):
        dates[0].role, parts["year"].role = "week", "year"
    elif dates and (len(dates[0].labels) > 1 or not (parts["week"] or parts["day"])):
        dates[0].role = "date"
    elif parts["year"] and parts["month"] and parts["day"]:
        _give(parts, "year", "month", "day")
    elif parts["week"] and not parts["day"]:
        _give(parts, "year", "week")
    elif parts["year"] and parts["month"]:
        _give(parts, "year", "month")
    elif parts["month"]:
        _give(parts, "month", "day")
    elif parts["day"]:
        parts["day"].role = "day-number"
    elif parts["year"]:
        _give(parts, "year")
    else:
        _time_by_shape(table, free)


def _give(parts: dict[str, Column | None], *roles: str) -> None:
    for role in roles:
        if column := parts[role]:
            column.role = role


def _time_part(columns: list[Column], role: str) -> Column | None:
    for column in columns:
        said = column.meaning
        fits = column.kind == "number" or (role == "month" and column.kind == "text")
        others = {"year", "week", "month", "day"} - {role}
        counts = said.series and not said.says("reported", "onset")
        if (
            fits
            and said.says(role)
            and not (counts or said.says("group", "average", "rate", *others))
        ):
            return column
    return None


def _whole_numbers(column: Column) -> Array:
    """Each label as a whole number, or NaN."""
    texts = [re.sub(",0+$", "", label) for label in column.labels]
    values = parse_numbers(texts, "point", column.name).values
    return np.where(values % 1 == 0, values, np.nan)


def holds_dates(column: Column) -> bool:
    if column.kind != "number":
        return column.kind == "date" or (column.meaning.says("date") and _form(column)[0] == "two")
    said = column.meaning
    is_time = said.says("date", "week", "month", "day") or not column.named
    if said.series and (not said.says("date", "day") or said.hint or said.says("cases")):
        return False
    wholes = [label.replace(",", ".").partition(".")[0] for label in column.labels[:200]]
    numbers = [int(whole) for whole in wholes if whole.isdecimal() and len(whole) < 14]

    def mostly(low: float, high: float) -> bool:
        return sum(low <= number <= high for number in numbers) > 0.9 * len(numbers) > 0

    compact = sum(bool(ordinal(n // 10_000, n // 100 % 100, n % 100)) for n in numbers)
    if compact > 0.9 * len(numbers) and not said.says("population", "code"):
        return True
    if said.says("date") and (mostly(1e9, 3e9) or mostly(1e12, 3e12) or mostly(1e4, 7e4)):
        return True
    if said.says("date", "week", "month") and mostly(190_001, 220_053):
        return True
    steps = set(np.diff(sorted(numbers)))
    return mostly(30_000, 60_000) and (is_time or len(numbers) > 5) and steps in ({1}, {7})


def _form(column: Column) -> tuple[str, bool]:
    """The form of the column's first date, and whether it has a year."""
    cell = next(filter(None, map(parse_date_cell, column.labels[:20])), None)
    return (cell.form, cell.numbers[0] > 0) if cell else ("date", True)


def _merit(column: Column) -> tuple[object, ...]:
    said = column.meaning
    has_digits = np.array([bool(re.search(r"\d", label)) for label in column.labels])
    return (
        len(column.labels) > 1,
        not said.says("aside", "deaths", "recovered", "outcome"),
        _form(column)[0] in ("date", "three"),
        int((has_digits[column.codes] & column.filled).sum()),
        said.says("onset"),
        not said.says("hospitalised", "admissions"),
        not said.says("start"),
    )


def _numbered_role(column: Column) -> str:
    numbers = _whole_numbers(column)
    return "year" if np.nanmin(numbers) >= 1500 and np.nanmax(numbers) <= 2200 else "day-number"


def _time_by_shape(table: Table, free: list[Column]) -> None:
    """With no word for a date, the first column that steps evenly holds day numbers."""
    numeric = [c for c in free if c.kind == "number" and not c.meaning.series]
    for column in numeric if sum(c.kind == "number" for c in free) > 1 else ():
        numbers = _whole_numbers(column)
        steps = np.diff(np.unique(numbers[np.isfinite(numbers)]))
        even = len(steps) > 2 and (steps == steps[0]).mean() > 0.9 and steps[0] in (1, 7)
        if len(steps) and (column.meaning.says("date") or (even and not column.meaning.concepts)):
            column.role = _numbered_role(column)
            return
    for column in free:
        if column.meaning.says("date", "day", "week") and column.kind == "text":
            column.role = "date"  # Reading it will name the first cell that is not a date.
            return
    raise Question(
        Message("No column holds dates, weeks or day numbers. Which one dates the rows?"),
        "column",
        [column.name for column in free],
        "date",
    )


def read_timeline(table: Table, choices: Choices, notes: list[Message]) -> Timeline:
    columns = {column.role: column for column in reversed(table.having(*TIME_ROLES))}
    main = next(
        columns[role]
        for role in ("date", "day-number", "week", "day", "month", "year")
        if role in columns
    )
    found = _days(table, main, columns, choices, notes)
    named = found.days
    _check_undated(table, main, named, choices, notes)
    known = np.unique(named[named != NO_DAY])
    if len(known) < 2:
        raise Refusal("The file has reports for one date only. A series needs at least two.")
    _check_span(table, main, named, known, notes)
    period, guesses = found.period, dict(found.guesses)
    step = int(np.median(np.diff(known)))
    if period:
        ends = np.array([last_day(int(day), period) for day in known])
    elif step > 1 and found.dated:
        mondays = step == 7 and main.meaning.says("week") and (known % 7 == 1).all()
        starts = (main.meaning.says("start", "month") or mondays) and not main.meaning.says("end")
        guesses["dated_by"] = choices.dated_by or ("start" if starts else "end")
        ends = known
        if guesses["dated_by"] == "start":
            monthly = 28 <= step <= 31
            ends = (
                np.array([last_day(int(d), "month") for d in known])
                if monthly
                else known + step - 1
            )
    else:
        ends = known
    if found.dated and ends[0] != known[0]:
        notes.append(
            Message(
                "Each report is placed on the last day of its period: the first covers {first} "
                "to {last}.",
                first=date.fromordinal(known[0]),
                last=date.fromordinal(ends[0]),
            )
        )
    if not found.dated:
        notes.append(Message("The file numbers its days or weeks, and gives no calendar dates."))
    days = np.where(named == NO_DAY, NO_DAY, ends[np.searchsorted(known, named)])
    return Timeline(days, named, found.dated, period, guesses)


def _days(
    table: Table, main: Column, columns: dict[str, Column], choices: Choices, notes: list[Message]
) -> Days:
    if main.role == "date" or (main.role == "week" and holds_dates(main) and _form(main)[1]):
        found = column_days(table, main, choices, notes)
    elif main.role == "day-number":
        numbers = _whole_numbers(main)
        numbers[np.abs(numbers) > 100_000] = np.nan
        found = Days(np.nan_to_num(DAY_ZERO + numbers).astype(int)[main.codes], dated=False)
    else:
        found = _days_from_parts(table, main, columns, choices)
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
    table: Table, main: Column, columns: dict[str, Column], choices: Choices
) -> Days:
    def numbers(column: Column) -> list[int | None]:
        values = [None if np.isnan(n) else int(n) for n in _whole_numbers(column)]
        for at, label in enumerate(column.labels):
            if values[at] is None and label and column.role == "month":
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
    keys = combine(len(table), [column.codes for column in columns.values()])
    examples = np.unique(keys, return_index=True)[1]

    def part(role: str, default: int) -> list[int]:
        if role not in columns:
            return [default] * len(examples)
        values = numbers(columns[role])
        return [values[code] or 0 for code in columns[role].codes[examples]]

    years = part("year", choices.year or 0)
    if main.role == "week":
        found = weeks_to_days(list(zip(years, part("week", 0), strict=True)), main, choices)
    else:
        days = map(ordinal, years, part("month", 1), part("day", 1))
        found = Days(np.array(list(days)), None if main.role == "day" else main.role)
    found.days = found.days[keys]
    return found


def _check_undated(
    table: Table, main: Column, days: Indices, choices: Choices, notes: list[Message]
) -> None:
    """Footers, totals and rows with an empty date are left out. A mistyped date is an error."""
    undated = np.flatnonzero(days == NO_DAY)
    if not len(undated):
        return
    last_dated = np.flatnonzero(days != NO_DAY).max(initial=-1)
    empty = np.array([is_missing(label) for label in main.labels])[main.codes[undated]]
    labelled = undated[~empty]
    for row in labelled[np.unique(main.codes[labelled], return_index=True)[1]]:
        text = main.text(row)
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
