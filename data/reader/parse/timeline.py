"""The day on which each row's report falls."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property

import numpy as np

from marsad.data.arrays import Indices
from marsad.data.messages import Message, Refusal
from marsad.data.reader.choices import TIME_ROLES, Choices, Doubt, Question
from marsad.data.reader.codes import combine, distinct, first_of_each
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
    full_year,
    interval_start,
    is_season,
    month_number,
    parse_date_cell,
)
from marsad.data.reader.parse.date_checks import check_one_table, check_span, check_undated
from marsad.data.reader.parse.periods import other_end, period_ends, start_or_end
from marsad.data.reader.parse.table import Column, Table
from marsad.data.reader.parse.time_columns import (
    first_form,
    holds_dates,
    holds_seasons,
    whole_numbers,
)
from marsad.data.reader.parse.week_years import years_in_seasons, years_of_weeks
from marsad.data.reader.words import fold

_OF_DATES = ("date_order", "week_system", "dated_by")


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
        days, slots = distinct(self.days)
        return dict(zip(days.tolist(), self.named_days[first_of_each(slots)].tolist(), strict=True))


def timeline_of(table: Table, choices: Choices, notes: list[Message] | None = None) -> Timeline:
    """As `read_timeline`. Without `notes` to take, dates that have been read are not read again."""

    def key(settled: Mapping[str, str]) -> tuple[object, ...]:
        used = table.having(*TIME_ROLES, "other-end")
        # Which year a week at New Year is in shows in each place's order of rows.
        used += table.having("place", "group", "indicator") if table.having("week") else []
        stated = (getattr(choices, name) or settled.get(name) for name in _OF_DATES)
        return "timeline", *((column.name, column.role) for column in used), *stated, choices.year

    if notes is not None or (timeline := table.memo.get(key({}))) is None:
        timeline = read_timeline(table, choices, [] if notes is None else notes)
        table.memo[key(timeline.guesses)] = timeline
    return replace(timeline, days=timeline.days.copy())


def read_timeline(table: Table, choices: Choices, notes: list[Message]) -> Timeline:
    columns = {column.role: column for column in reversed(table.having(*TIME_ROLES))}
    main = next(
        columns[role]
        for role in ("date", "day-number", "week", "day", "month", "year")
        if role in columns
    )
    check_one_table(table, main)
    found = _days(table, main, columns, choices, notes)
    named = found.days
    check_undated(table, main, named, choices, notes)
    every, slots = distinct(named)
    known = every[every != NO_DAY]
    if len(known) > 1:
        check_span(table, main, named, known, notes)
    elif choices.reading is None:
        raise Refusal("The file has reports for one date only. A series needs at least two.")
    period, guesses = found.period, dict(found.guesses)
    other = other_end(table, main, found, choices) if found.dated and not period else None
    starts, ends = None, known
    if period:
        ends = np.array([last_day(int(day), period) for day in known])
    elif other is None and len(known) > 1 and np.median(np.diff(known)) > 1 and found.dated:
        guesses["dated_by"] = choices.dated_by or start_or_end(table, main, named, notes)
        ends = period_ends(known, guesses["dated_by"])
    elif (
        len(known) == 1
        and other is None
        and choices.dated_by
        and (step := choices.reading and choices.reading.step)
    ):
        guesses["dated_by"] = choices.dated_by
        ends = period_ends(np.r_[known, known + step], choices.dated_by)[:1]
    days = np.r_[every[every == NO_DAY], ends][slots]
    if other is not None:
        starts, days = np.minimum(named, other), np.maximum(named, other)
        named = starts if interval_start(main.text(0)) else named
        guesses["dated_by"] = "end" if (named == days).all() else "start"
        if choices.dated_by == "end":
            guesses["dated_by"], days = "end", named.copy()
    first = np.argmax(named == known[0])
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


def _days(
    table: Table, main: Column, columns: dict[str, Column], choices: Choices, notes: list[Message]
) -> Days:
    if main.role == "date" and "year" in columns:
        found = column_days(table, _with_years(main, columns["year"]), choices, notes)
    elif main.role == "date" or (main.role == "week" and holds_dates(main) and first_form(main)[1]):
        found = column_days(table, main, choices, notes)
    elif main.role == "day-number":
        numbers = whole_numbers(main)
        numbers[np.abs(numbers) > 100_000] = np.nan
        found = Days(np.nan_to_num(DAY_ZERO + numbers).astype(int)[main.codes], dated=False)
    else:
        found = _days_from_parts(table, main, columns, choices, notes)
    if "" not in main.labels:
        return found
    blank = np.array([not label for label in main.labels])[main.codes]
    if blank.mean() >= 0.45 and len(main.labels) > 2 and _repeats_in_blocks(blank):
        notes.append(
            Message("A row without a date takes that of the row above, as in merged cells.")
        )
        found.days = found.days[np.maximum.accumulate(np.where(blank, 0, np.arange(len(blank))))]
    return found


def _with_years(main: Column, years: Column) -> Column:
    """Dates such as 15/10, each with the year that stands beside it."""
    pairs = combine(len(main.codes), [main.codes, years.codes])

    def joined(day: str, year: str) -> str:
        cell = parse_date_cell(day)
        return (
            f"{day.rstrip('.')}/{year}"
            if cell and (cell.form == "two" or not cell.numbers[0])
            else day
        )

    labels = [joined(main.text(row), years.text(row)) for row in first_of_each(pairs)]
    return Column(main.name, labels, pairs)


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
            if (
                values[at] is None
                and column.forced
                and len(digits := re.findall(r"\d+", label)) == 1
            ):
                values[at] = int(digits[0])  # The word beside it is in no language that is known.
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
        values = [full_year(value) if value and role == "year" else value for value in values]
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
