"""Whether a table's rows are people. They are so only where the file shows it."""

import re

import numpy as np

from marsad.data.arrays import Indices
from marsad.data.messages import Message
from marsad.data.reader.choices import (
    COUNT_ROLES,
    KEY_ROLES,
    TIME_ROLES,
    Question,
)
from marsad.data.reader.codes import count_distinct
from marsad.data.reader.infer.roles import is_unknown, numbers_the_rows
from marsad.data.reader.parse.calendars import NO_DAY
from marsad.data.reader.parse.table import Column, Table
from marsad.data.reader.parse.time_columns import whole_numbers
from marsad.data.reader.words import is_label

_MANY = 30
# Yes, no, a few more, and unknown.
_ANSWERS = {"", "1", "2", "3", "4", "5", "9", "99"}
_FORM_DATES, _FORM_CODES = 3, 5


def is_line_list(table: Table, days: Indices) -> bool:
    if table.across or any(column.forced for column in table.having("cases", "value")):
        return False
    dated = days != NO_DAY
    size, dates = int(dated.sum()), count_distinct(int(dated.sum()), [days[dated]])
    identifiers = [column for column in table.columns if _identifies_rows(column, dated)]
    identifiers += [
        column
        for column in table.columns
        if names_people(column) and column.meaning.says("cases", "person")
    ]
    counts = [c for c in table.having(*COUNT_ROLES) if c not in identifiers and not _is_flag(c)]
    if identifiers and dates < size / 2:
        counts = [column for column in counts if not _is_coded(column)]
    personal = any(column.meaning.says("person", "outcome") for column in table.columns)
    grouped = any(column.meaning.says("group") for column in table.columns)
    case_ids = any(column.meaning.says("code", "person", "cases") for column in identifiers)
    if _is_a_form(table, case_ids) and dates < size:
        return True
    if _describes_patients(table) or (case_ids and personal and grouped and dates < size):
        # "Number of stools" and "Cases in household" say something about one person.
        counts = [
            column for column in counts if not (column.meaning.rest or column.meaning.says("day"))
        ]
    unread = any(_holds_unread_counts(column, dates == size) for column in table.columns)
    if counts or (unread and not _has_exact_ages(table)):
        return False
    if _reports_by_period(table, days, identifiers):
        return False
    unknown = [c for c in table.columns if is_unknown(c) and c not in identifiers]
    flags = table.having(*COUNT_ROLES)
    if dates == size:
        has_counts = table.having("cases", "value") or (unknown and not (personal or grouped))
        return (case_ids or (personal and grouped)) and not has_counts
    if (
        (case_ids and (personal or grouped or not unknown))
        or not (unknown or flags)
        or (flags and grouped and not table.having("cases", "value"))
    ):
        return True
    # A table has one row for each date and place; a line list has as many as chance brings.
    labels = [c for c in table.columns if c.kind == "text" and len(c.labels) <= 0.6 * size]
    labels += [c for c in table.having("place", "group") if c.kind != "text"]
    units = count_distinct(size, [c.codes[dated] for c in labels])
    cells = count_distinct(size, [days[dated], *(c.codes[dated] for c in labels)])
    if cells > 0.98 * size and cells > 0.5 * units * dates:
        return False
    if identifiers or personal or grouped:
        return True
    rows_a_day = np.unique(days[dated], return_counts=True)[1]
    if cells > 0.98 * size or (rows_a_day == np.median(rows_a_day)).mean() > 0.8:
        return False
    raise Question(
        Message("Dates repeat, and no header names a count. Is each row one case, or a count?"),
        "layout",
    )


def _is_a_form(table: Table, has_ids: bool = True) -> bool:
    """A notification form has an id or several dates of one illness, and many answers in codes."""
    dates = sum(column.kind == "date" and len(column.labels) > 10 for column in table.columns)
    codes = sum(
        column.kind == "number"
        and set(column.labels) <= _ANSWERS
        and {"1", "2"} <= set(column.labels)
        for column in table.columns
        if len(column.labels) <= len(_ANSWERS)
    )
    return (has_ids or dates >= _FORM_DATES) and codes >= _FORM_CODES


def _describes_patients(table: Table) -> bool:
    outcomes = any(c.meaning.says("outcome") and c.kind == "text" for c in table.columns)
    return outcomes and _has_exact_ages(table)


def _has_exact_ages(table: Table) -> bool:
    return any(
        c.kind == "number" and len(c.labels) > 15 and c.meaning.says("group") for c in table.columns
    )


def _holds_unread_counts(column: Column, row_a_day: bool) -> bool:
    """A column of cases that is empty or badly written does not make each row one case."""
    said = column.meaning
    if column.role != "ignore" or not said.says("cases") or said.says("date", "code", "place"):
        return False
    if column.kind == "text" and row_a_day:
        return sum(label[:1].isdecimal() for label in column.labels) > len(column.labels) / 2
    return column.kind == "empty"


def _identifies_rows(column: Column, dated: np.ndarray) -> bool:
    """Serial numbers, codes and names, as against counts that happen to differ."""
    size = int(dated.sum())
    if column.role in TIME_ROLES or column.kind not in ("text", "number"):
        return False
    if len(column.labels) < 0.9 * size or count_distinct(size, [column.codes[dated]]) < 0.9 * size:
        return False
    if column.kind == "text" or column.meaning.says("code", "person"):
        return not column.meaning.says("notes", "place") and column.role not in COUNT_ROLES
    # "Case" and "Case no." number the rows; "Cases" counts, even when it runs 1, 2, 3.
    if column.role == "cases":
        return bool(re.fullmatch(r"(?i)(case|caso|fall)[ _]?(no|nr|n°|number|#)?\.?", column.name))
    numbers = whole_numbers(column)
    numbers = numbers[np.isfinite(numbers)]
    serial = len(numbers) >= _MANY and numbers.min() >= 1e5 and np.ptp(numbers) < numbers.min() / 2
    return len(numbers) > 4 and bool(
        np.ptp(numbers) < 1.1 * len(numbers) or (serial and not column.meaning.says("population"))
    )


def _is_coded(column: Column) -> bool:
    """A few small numbers, under a header that is of no count or of one person, are codes."""
    few = len(column.labels) <= 12 and all(len(label) <= 2 for label in column.labels)
    if column.role in ("value", "cases"):
        return few and column.role == "value" and bool(column.meaning.rest)
    of_one = column.meaning.says("person", "other", "outcome")
    return few and len(column.labels) <= 5 and (of_one or set(column.labels) <= {"", "1", "2", "9"})


def _reports_by_period(table: Table, days: Indices, identifiers: list[Column]) -> bool:
    """Whether each place or group has one row on nearly every date, which chance never brings.

    A rate describes a population too, and not a person.
    """
    dated = days != NO_DAY
    size, dates = int(dated.sum()), count_distinct(int(dated.sum()), [days[dated]])
    labels = [
        column
        for column in table.columns
        if column.role in KEY_ROLES or column.kind in ("text", "date")
        if column.role not in TIME_ROLES and 1 < len(column.labels) <= 0.6 * size
    ]
    numbers = [c for c in table.columns if c.kind == "number" and c not in identifiers]
    if not numbers and any(map(names_people, identifiers)):
        return False
    rates = [column for column in numbers if column.meaning.says("rate")]
    for keys in ([c for c in labels if c.role in KEY_ROLES], labels):
        units = count_distinct(size, [column.codes[dated] for column in keys])
        cells = count_distinct(size, [days[dated], *(column.codes[dated] for column in keys)])
        full = cells >= 0.8 * units * dates and units > 1 and dates >= 5
        if cells > 0.98 * size and (full or (rates and not identifiers)):
            return True
    return False


def shows_people(table: Table) -> bool:
    """Whether more than the want of a count speaks for one person a row."""
    personal = any(c.meaning.says("person", "outcome", "onset") for c in table.columns)
    numbers = [c for c in table.columns if c.kind == "number" and c.role not in TIME_ROLES]
    numbers = [c for c in numbers if not (c.meaning.says("code", "group") or numbers_the_rows(c))]
    return (
        _has_exact_ages(table)
        or personal
        or not numbers
        or _is_a_form(table)
        or any(map(names_people, table.columns))
    )


def _is_flag(column: Column) -> bool:
    labels = [label for label in column.labels[:10] if label]
    return all(is_label(label, "yes") or is_label(label, "no") for label in labels) or (
        len(labels) <= 3 and column.role == "deaths" and set(labels) <= {"0", "1", "2", "9"}
    )


def names_people(column: Column) -> bool:
    """As "case_id" does, and "household_id" and "contact_id" do not."""
    said = column.meaning
    is_id = re.search(r"(?i)(id|uid|epid|no|number)\.?$", column.name) and not said.rest
    others = said.concepts - {"code", "cases", "person", "value", "filler"}
    named = said.says("code") or (said.says("cases", "person") and said.says("value"))
    return bool(is_id and named and not others and len(column.labels) > 0.3 * len(column.codes))
