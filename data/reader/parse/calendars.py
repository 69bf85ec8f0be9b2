"""A column's date cells to calendar days, with the order of day and month decided from all."""

import calendar
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date

import numpy as np

from marsad.data.arrays import Indices
from marsad.data.messages import Message
from marsad.data.reader.choices import OPTIONS, Choices, Question
from marsad.data.reader.parse.date_cells import DateCell, full_year, parse_date_cell
from marsad.data.reader.parse.table import Column, Table
from marsad.data.reports.outbreak import UNDATED_START

NO_DAY = 0
DAY_ZERO = UNDATED_START.toordinal() - 1
_EXCEL_ZERO = date(1899, 12, 30).toordinal()
_UNIX_ZERO = date(1970, 1, 1).toordinal()
# Where year, month and day stand among a cell's three numbers.
_ORDERS = {"day-first": (2, 1, 0), "month-first": (2, 0, 1), "year-first": (0, 1, 2)}


@dataclass
class Days:
    """Ordinal days, or NO_DAY. A week, month or year is given by its first day."""

    days: Indices
    period: str | None = None
    dated: bool = True
    guesses: dict[str, str] = field(default_factory=dict)
    # Nothing told how the weeks are numbered.
    assumed: bool = False


def ordinal(year: int, month: int, day: int) -> int:
    try:
        return date(year, month, day).toordinal() if 1500 <= year <= 2200 else NO_DAY
    except (ValueError, OverflowError):
        return NO_DAY


def week_start(year: int, week: int, system: str) -> int:
    """In both systems, week 1 is the week that holds 4 January."""

    def first_day(of_year: int) -> int:
        fourth = date(of_year, 1, 4).toordinal()
        return fourth - (fourth - (system == "iso")) % 7

    if not (1500 <= year <= 2200 and 1 <= week <= 53):
        return NO_DAY
    start = first_day(year) + 7 * (week - 1)
    return start if start < first_day(year + 1) else NO_DAY


def last_day(start: int, period: str) -> int:
    first = date.fromordinal(start)
    if period == "month":
        return start + calendar.monthrange(first.year, first.month)[1] - first.day
    return start + 6 if period == "week" else date(first.year, 12, 31).toordinal()


def years_of(days: Indices) -> Indices:
    return (days - _UNIX_ZERO).astype("M8[D]").astype("M8[Y]").astype(int) + 1970


def weeks_to_days(
    weeks: Sequence[tuple[int, ...] | None], column: Column, choices: Choices
) -> Days:
    def starts(system: str) -> list[int]:
        return [week_start(w[0], w[1], system) if w else NO_DAY for w in weeks]

    # The two systems give a week 53 to different years.
    usual = ["mmwr", "iso"] if column.meaning.says("mmwr") else ["iso", "mmwr"]
    system = choices.week_system or min(usual, key=lambda name: starts(name).count(NO_DAY))
    told = choices.week_system or column.meaning.says("mmwr") or "iso" in column.name.lower()
    written = any(re.fullmatch(r"\d{4}-?W\d\d?", label) for label in column.labels[:3])
    alike = starts("iso").count(NO_DAY) == starts("mmwr").count(NO_DAY)
    assumed = alike and not (told or written)
    return Days(np.array(starts(system)), "week", True, {"week_system": system}, assumed)


def column_days(table: Table, column: Column, choices: Choices, notes: list[Message]) -> Days:
    """The day of each row."""
    cells = [parse_date_cell(text) or _bare_number(text) for text in column.labels]
    cells = _short_years(cells)
    if all(re.fullmatch(r"(1[5-9]|2[01])\d\d", text) for text in column.labels):
        return Days(np.array([ordinal(int(t), 1, 1) for t in column.labels])[column.codes], "year")
    rows = np.bincount(column.codes, minlength=len(cells))
    weights: dict[str, int] = {}
    for cell, weight in zip(cells, rows, strict=True):
        if cell:
            family = "date" if cell.form in ("three", "two") else cell.form
            weights[family] = weights.get(family, 0) + weight
    family = max(weights, key=lambda name: weights[name], default="date")
    if family == "date":
        result = _dates(table, column, cells, choices, notes)
    else:
        numbers = [cell.numbers if cell and cell.form == family else None for cell in cells]
        result = _periods(family, numbers, column, choices)
    result.days = result.days[column.codes]
    return result


def _short_years(cells: list[DateCell | None]) -> list[DateCell | None]:
    """Jan-20, Feb-20, Mar-20 are months of 2020 as Excel shows them, not each month's 20th."""
    given = [cell for cell in cells if cell]
    if len(given) < 3 or any(cell.form != "date" or cell.numbers[0] for cell in given):
        return cells
    if len({cell.numbers[2] for cell in given}) > (len(given) + 4) // 6:
        return cells
    return [c and DateCell("month", (full_year(c.numbers[2]), c.numbers[1])) for c in cells]


def _bare_number(text: str) -> DateCell | None:
    """20200301, 202011 for a week or month, Excel's serial days, and Unix time."""
    whole, _, fraction = text.replace(",", ".").partition(".")
    if not whole.isdecimal() or len(whole) > 13 or not (fraction or "0").isdecimal():
        return None
    number = int(whole)
    if len(whole) == 8:
        if ordinal(*(parts := (number // 10_000, number // 100 % 100, number % 100))):
            return DateCell("date", parts)
        return DateCell("three", (number // 10**6, number // 10**4 % 100, number % 10**4))
    if len(whole) == 6:
        return DateCell("period", divmod(number, 100))
    if len(whole) in (5, 10, 13):
        seconds = number // 1000 if len(whole) == 13 else number
        day = _EXCEL_ZERO + number if len(whole) == 5 else _UNIX_ZERO + seconds // 86_400
        return DateCell("date", date.fromordinal(day).timetuple()[:3])
    return None


def _periods(
    family: str, numbers: list[tuple[int, ...] | None], column: Column, choices: Choices
) -> Days:
    given = [entry for entry in numbers if entry]
    if family == "day":
        return Days(np.array([DAY_ZERO + n[0] if n else NO_DAY for n in numbers]), dated=False)
    if family == "period":
        weekly = column.role == "week" or column.meaning.says("week")
        family = "week" if weekly or max(entry[1] for entry in given) > 12 else "month"
    if family == "month":
        return Days(np.array([ordinal(n[0], n[1], 1) if n else NO_DAY for n in numbers]), "month")
    if any(entry[0] for entry in given):
        return weeks_to_days(numbers, column, choices)
    return bare_weeks([entry[1] if entry else None for entry in numbers], column, choices)


def bare_weeks(weeks: list[int | None], column: Column, choices: Choices) -> Days:
    """Week numbers without a year, for each label. A season may run from week 40 to week 20."""
    given = [
        week for week in dict.fromkeys(weeks[c] for c in _by_appearance(column)) if week is not None
    ]
    steps = np.diff(given)
    wraps = max(given, default=0) in (52, 53) and 1 in given and (np.abs(steps) >= 51).sum() == 1
    first = (given[0] if steps.min() <= -51 else given[-1]) if wraps and len(given) > 2 else 0
    if choices.year:
        dated = [None if w is None else (choices.year + (w < first), w) for w in weeks]
        return weeks_to_days(dated, column, choices)
    numbers = [None if w is None else w + (w < first) * max(given) for w in weeks]
    days = [NO_DAY if n is None else DAY_ZERO + 7 * n - 6 for n in numbers]
    return Days(np.array(days), "week", dated=False)


def _by_appearance(column: Column) -> Indices:
    used, first = np.unique(column.codes, return_index=True)
    return used[np.argsort(first)]


def _dates(
    table: Table,
    column: Column,
    cells: list[DateCell | None],
    choices: Choices,
    notes: list[Message],
) -> Days:
    def read(order: str) -> Indices:
        parts = [_parts(cell, order) for cell in cells]
        if all(entry[0] == 0 for entry in parts if entry):
            parts = _with_years(parts, column, choices)
        return np.array([ordinal(*entry) if entry else NO_DAY for entry in parts])

    open_cells = [at for at, cell in enumerate(cells) if cell and cell.form in ("three", "two")]
    if not open_cells:
        return Days(read("day-first"))
    order = choices.date_order
    if order is None:
        readings = {name: read(name) for name in _ORDERS}
        order = _decide_order(table, column, readings, open_cells)
        example = open_cells[0]
        if day := readings[order][example]:
            notes.append(
                Message(
                    "The date {example} was read as {date}, and the others likewise.",
                    example=column.labels[example],
                    date=date.fromordinal(day),
                )
            )
    days = _undo_excel_swap(read(order), cells, column, notes)
    return Days(days, guesses={"date_order": order})


def _parts(cell: DateCell | None, order: str) -> tuple[int, int, int] | None:
    if cell is None or cell.form not in ("date", "three", "two"):
        return None
    if cell.form == "two":
        month, day = cell.numbers[::-1] if order == "day-first" else cell.numbers
        return 0, month, day
    year, month, day = (
        cell.numbers[at] for at in _ORDERS[order if cell.form == "three" else "year-first"]
    )
    return full_year(year) if cell.form == "three" else year, month, day


def _with_years(
    parts: list[tuple[int, int, int] | None], column: Column, choices: Choices
) -> list[tuple[int, int, int] | None]:
    """Dates without a year: the year turns where the file passes between December and January."""
    listed = [(at, entry) for at in _by_appearance(column) if (entry := parts[at])]
    if not listed:
        return parts
    if choices.year is None:
        raise Question(
            Message(
                "The dates in column “{column}”, such as {example}, have no year. "
                "In which year do they start?",
                column=column.name,
                example=column.labels[listed[0][0]],
            ),
            "year",
        )
    steps = np.diff([entry[1] for _, entry in listed], prepend=listed[0][1][1])
    turns = np.cumsum((steps <= -10).astype(int) - (steps >= 10))
    dated = list(parts)
    for (at, entry), turn in zip(listed, turns - turns.min(), strict=True):
        dated[at] = (choices.year + int(turn), entry[1], entry[2])
    return dated


def _decide_order(
    table: Table, column: Column, readings: dict[str, Indices], open_cells: list[int]
) -> str:
    valid = {name: days[open_cells] != NO_DAY for name, days in readings.items()}
    most = max(fits.sum() for fits in valid.values())
    orders = [name for name, fits in valid.items() if fits.sum() == most]
    if "year-first" in orders and len(orders) > 1:
        # 20-03-01, 20-03-02 read year last would be years apart; the right order is compact.
        spans = {name: np.ptp(readings[name][open_cells]) for name in orders}
        year_last = min(spans[name] for name in orders[:-1])
        # 01/03/20, 01/04/20 and 01/01/21 are compact as days of 2001, too.
        months = [name for name in orders[:-1] if _open_months(readings[name][open_cells])]
        compact = 3 * spans["year-first"] < year_last and not months
        orders = ["year-first"] if compact else months or orders[:-1]
    _check_one_order(table, column, valid, open_cells, orders[0])
    if len(orders) == 1 or not most or np.array_equal(readings[orders[0]], readings[orders[1]]):
        return orders[0]

    sequence = _by_appearance(column)
    in_order = [name for name in orders if _is_sorted(readings[name][sequence])]
    if len(in_order) == 1:
        return in_order[0]
    even = [name for name in orders if _is_even(readings[name]) and len(open_cells) < len(sequence)]
    if len(even) == 1:
        return even[0]
    for other in table.columns:
        if other is not column and other.kind == "date" and (order := _proven_order(other)):
            return order
    if all("." in column.labels[at][:3] for at in open_cells):
        return "day-first"  # No country writes month.day.year.
    at = next(at for at in open_cells if readings[orders[0]][at] != readings[orders[1]][at])
    raise Question(
        Message(
            "In row {row}, column “{column}”, {text} could be {one} or {other}, and the other "
            "dates do not settle it. Which comes first, the day or the month?",
            **table.cell(np.argmax(column.codes == at), column),
            one=date.fromordinal(max(readings[orders[0]][at], 1)),
            other=date.fromordinal(max(readings[orders[1]][at], 1)),
        ),
        "date_order",
        orders,
    )


def _open_months(days: Indices) -> bool:
    """Whether these are the first days of several months in a row."""
    firsts = np.unique(days[days != NO_DAY])
    all_first = all(date.fromordinal(day).day == 1 for day in firsts)
    return len(firsts) > 3 and all_first and bool(np.median(np.diff(firsts)) <= 31)


def _check_one_order(
    table: Table, column: Column, valid: dict[str, np.ndarray], open_cells: list[int], order: str
) -> None:
    only_day = valid["day-first"] & ~valid["month-first"]
    only_month = valid["month-first"] & ~valid["day-first"]
    if order != "year-first" and only_day.any() and only_month.any():
        one, other = (
            table.cell(np.argmax(column.codes == open_cells[only.argmax()]), column)
            for only in (only_day, only_month)
        )
        raise Question(
            Message(
                "Column “{column}” mixes day-first dates ({text} in row {row}) with month-first "
                "dates ({other} in row {other_row}). Write them all one way.",
                **one,
                other=other["text"],
                other_row=other["row"],
            ),
            "date_order",
            list(OPTIONS["date_order"])[:2],
        )


def _proven_order(column: Column) -> str | None:
    for cell in map(parse_date_cell, column.labels[:500]):
        if cell and cell.form == "three" and max(cell.numbers[:2]) > 12:
            return "day-first" if cell.numbers[0] > 12 else "month-first"
    return None


def _is_sorted(days: Indices) -> bool:
    steps = np.diff(days[days != NO_DAY])
    return bool((steps >= 0).all() or (steps <= 0).all())


def _is_even(days: Indices) -> bool:
    steps = np.diff(np.unique(days[days != NO_DAY]))
    return len(steps) > 2 and bool(np.ptp(steps) == 0)


def _undo_excel_swap(
    days: Indices, cells: list[DateCell | None], column: Column, notes: list[Message]
) -> Indices:
    """Excel in the wrong locale turns 02/03 into 3 February, and leaves 13/03 as text."""
    converted = {at: cell.numbers for at, cell in enumerate(cells) if cell and cell.form == "date"}
    if not converted or any(day > 12 for _, _, day in converted.values()):
        return days
    swapped = days.copy()
    for at, (year, month, day) in converted.items():
        swapped[at] = ordinal(year, day, month)
    sequence = _by_appearance(column)
    if _is_sorted(days[sequence]) or not _is_sorted(swapped[sequence]):
        return days
    notes.append(
        Message(
            "A spreadsheet had swapped day and month in {count} dates. They were swapped back, "
            "which puts all the dates in order.",
            count=int((swapped != days).sum()),
        )
    )
    return swapped
