"""Which columns date the rows."""

import re

import numpy as np

from marsad.data.arrays import Array
from marsad.data.messages import Message
from marsad.data.reader.choices import TIME_ROLES, Question
from marsad.data.reader.parse.calendars import (
    ordinal,
)
from marsad.data.reader.parse.date_cells import is_season, month_number, parse_date_cell
from marsad.data.reader.parse.numbers import parse_numbers
from marsad.data.reader.parse.table import Column, Table
from marsad.data.reader.words import fold, meaning, names_report

_RANGES = {"year": (1900, 2100), "month": (1, 12), "week": (1, 53)}


def assign_time_roles(table: Table) -> None:
    if given := table.having(*TIME_ROLES):
        _complete_parts(table, {column.role for column in given})
        return
    free = [c for c in table.columns if not c.forced and c.kind != "empty"]
    if table.across:
        _assign_across(table.columns[-2], [c for c in free if c.named and c.name != "value"])
        return
    parts = {role: _time_part(free, role) for role in ("year", "week", "month", "day")}
    seasons = [c for c in free if holds_seasons(c) and (len(c.labels) > 1 or parts["week"])]
    parts["year"] = parts["year"] or next(iter(seasons), None) or _time_part(free, "season")
    counts = [c.filled for c in free if c.kind == "number" and c.meaning.says("cases")]
    counted = np.any(counts, axis=0) if counts else np.ones(len(table), bool)
    dates = [column for column in free if holds_dates(column) and column not in seasons]
    if len(dates) > 1:
        plain = [(c.filled & counted).sum() for c in dates if not c.meaning.says("aside")]
        beyond = 1.05 * max(plain, default=0) if counts else np.inf
        dates.sort(key=lambda column: _merit(column, counted, beyond), reverse=True)
    if parts["year"] and (parts["week"] or parts["month"]):
        dates = [column for column in dates if not column.meaning.says("aside")]
    if dates and parts["year"] and first_form(dates[0]) == ("week", False):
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


def _complete_parts(table: Table, given: set[str]) -> None:
    """A week or a month that the user names still takes its year from the file."""
    free = [c for c in table.having("ignore") if not c.forced]
    if given & {"week", "month", "day"} and not given & {"year", "date"}:
        _give({"year": _time_part(free, "year")}, "year")
    if "day" in given and "month" not in given:
        _give({"month": _time_part(free, "month")}, "month")


def _assign_across(top: Column, sides: list[Column]) -> None:
    """The headers date the cells, alone or with a column of years, weeks or months."""
    year = _time_part(sides, "year")
    months = sum(bool(month_number([fold(label).rstrip(".")])) for label in top.labels)
    if not year and months > len(top.labels) / 2:
        top.role = "month"
        return
    if year and (top.kind == "text" or first_form(top) == ("week", False)):
        top.role, year.role = "month" if top.kind == "text" else "week", "year"
        return
    top.role = "year" if holds_seasons(top) else "date" if holds_dates(top) else _numbered_role(top)
    for role in ("week", "month") if top.role == "year" else ():
        if sides and sides[0].meaning.says(role):
            sides[0].role = role


def _give(parts: dict[str, Column | None], *roles: str) -> None:
    for role in roles:
        if column := parts[role]:
            column.role = role


def _time_part(columns: list[Column], role: str) -> Column | None:
    for column in columns:
        said = column.meaning
        fits = column.kind == "number" or (role == "month" and column.kind == "text")
        others = {"year", "week", "month", "day"} - {role}
        counts = said.series and not said.says("reported", "onset", "admissions")
        if (
            fits
            and said.says(role)
            and not (counts or said.says("group", "average", "rate", *others))
        ):
            return column
    return next((c for c in columns if role in _RANGES and _is_plainly(c, role)), None)


def _is_plainly(column: Column, role: str) -> bool:
    """As "date_sick_month" is: it ends in the word, and has just the numbers of one."""
    last = re.split(r"[\W_]+", column.name)[-1]
    if column.kind != "number" or not meaning(last).says(role) or column.meaning.says("group"):
        return False
    (low, high), numbers = _RANGES[role], whole_numbers(column)
    numbers = numbers[np.isfinite(numbers)]
    if role == "year":
        return bool(len(numbers) and low <= numbers.min() and numbers.max() <= high)
    return len(numbers) >= high - 1 and low == numbers.min() and numbers.max() <= high


def whole_numbers(column: Column) -> Array:
    """Each label as a whole number, or NaN."""
    texts = [re.sub(",0+$", "", label) for label in column.labels]
    values = parse_numbers(texts, "point", column.name).values
    return np.where(values % 1 == 0, values, np.nan)


def holds_seasons(column: Column) -> bool:
    return column.kind != "empty" and all(is_season(text) for text in column.labels[:50] if text)


def holds_dates(column: Column) -> bool:
    if column.kind != "number":
        return column.kind == "date" or (
            column.meaning.says("date") and first_form(column)[0] == "two"
        )
    said = column.meaning
    is_time = said.says("date", "week", "month", "day") or not column.named
    if said.series and (not said.says("date", "day") or said.hint):
        return said.says("week") and not said.hint and _are_year_weeks(column)
    wholes = [label.replace(",", ".").partition(".")[0] for label in column.labels[:200]]
    numbers = [int(whole) for whole in wholes if whole.isdecimal() and len(whole) < 14]

    def mostly(low: float, high: float) -> bool:
        return sum(low <= number <= high for number in numbers) > 0.9 * len(numbers) > 0

    compact = sum(bool(ordinal(n // 10_000, n // 100 % 100, n % 100)) for n in numbers)
    if compact > 0.9 * len(numbers) and not said.says("population", "code"):
        return True
    if said.series:
        return mostly(30_000, 60_000) and max(numbers) - min(numbers) < 4000
    if said.says("date") and (mostly(1e9, 3e9) or mostly(1e12, 3e12) or mostly(1e4, 7e4)):
        return True
    if said.says("date", "week", "month") and mostly(190_001, 220_053):
        return True
    steps = set(np.diff(sorted(numbers)))
    return mostly(30_000, 60_000) and (is_time or len(numbers) > 5) and steps in ({1}, {7})


def _are_year_weeks(column: Column) -> bool:
    """Whether every cell is like 202112, as under "Week of death"."""
    labels = filter(None, column.labels)
    return all(re.fullmatch(r"(19|20)\d\d([0-4]\d|5[0-3])", label) for label in labels)


def first_form(column: Column) -> tuple[str, bool]:
    """The form of the column's first date, and whether it has a year."""
    cell = next(filter(None, map(parse_date_cell, column.labels[:20])), None)
    return (cell.form, cell.numbers[0] > 0) if cell else ("date", True)


def _merit(column: Column, counted: np.ndarray, beyond: float) -> tuple[object, ...]:
    """A date that is aside from the event still serves if it dates rows `beyond` this number."""
    said = column.meaning
    has_digits = np.array([bool(re.search(r"\d", label)) for label in column.labels])
    dated = int((has_digits[column.codes] & column.filled & counted).sum())
    return (
        len(column.labels) > 1,
        not said.says("aside") or dated > beyond,
        not said.says("deaths", "recovered", "outcome"),
        not re.search("(?i)infect|expos|contact|travel|vaccin|isolat", column.name),
        first_form(column)[0] in ("date", "three"),
        dated,
        said.says("onset") and not names_report(column.name),
        not names_report(column.name),
        not said.says("hospitalised", "admissions"),
        not said.says("start"),
        "publi" not in column.name.lower(),
        said.says("end"),
    )


def _numbered_role(column: Column) -> str:
    numbers = whole_numbers(column)
    numbers = numbers[np.isfinite(numbers)]
    return (
        "year" if len(numbers) and ((numbers >= 1500) & (numbers <= 2200)).all() else "day-number"
    )


def _time_by_shape(table: Table, free: list[Column]) -> None:
    """With no word for a date, the first column that steps evenly holds day numbers."""
    numeric = [c for c in free if c.kind == "number" and not c.meaning.series]
    if any(c.meaning.says("date") and c.kind == "text" for c in free):
        # A row index must not stand in for dates that could not be read.
        numeric = [column for column in numeric if column.named]
    for column in numeric if sum(c.kind == "number" for c in free) > 1 else ():
        numbers = whole_numbers(column)
        steps = np.diff(np.unique(numbers[np.isfinite(numbers)]))
        even = len(steps) > 2 and (steps == steps[0]).mean() > 0.9 and steps[0] in (1, 7)
        if len(steps) and (column.meaning.says("date") or (even and not column.meaning.concepts)):
            is_sure = column.meaning.says("date") or _numbered_role(column) == "year"
            column.give(_numbered_role(column), "proved" if is_sure else "guessed")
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
