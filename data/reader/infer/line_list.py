"""Tables with a row for each case. Only the counts by day leave this module."""

import re
from dataclasses import replace

import numpy as np

from marsad.data.arrays import Indices
from marsad.data.messages import Message
from marsad.data.reader.choices import ALL, Choices, Doubt, Question
from marsad.data.reader.grid import combine, count_distinct
from marsad.data.reader.infer.roles import COUNT_ROLES, is_unknown, names_diseases
from marsad.data.reader.parse.calendars import NO_DAY, column_days
from marsad.data.reader.parse.table import Column, Table
from marsad.data.reader.parse.time_columns import TIME_ROLES, holds_dates, whole_numbers
from marsad.data.reader.parse.timeline import Timeline
from marsad.data.reader.result import Reports
from marsad.data.reader.words import is_label, meaning
from marsad.data.reports.outbreak import SERIES_LABELS

_OUTCOME_DATES = {"deaths": "death-date", "recovered": "recovery-date"}


def is_line_list(table: Table, days: Indices) -> bool:
    if table.across or any(column.forced for column in table.having("cases", "value")):
        return False
    dated = days != NO_DAY
    size, dates = int(dated.sum()), len(np.unique(days[dated]))
    identifiers = [column for column in table.columns if _identifies_rows(column, dated)]
    identifiers += [
        column
        for column in table.columns
        if _names_people(column) and column.meaning.says("cases", "person")
    ]
    counts = [c for c in table.having(*COUNT_ROLES) if c not in identifiers and not _is_flag(c)]
    personal = any(column.meaning.says("person", "outcome") for column in table.columns)
    grouped = any(column.meaning.says("group") for column in table.columns)
    case_ids = any(column.meaning.says("code", "person", "cases") for column in identifiers)
    if _describes_patients(table) or (case_ids and personal and grouped and dates < size):
        # "Number of stools" and "Cases in household" say something about one person.
        counts = [
            column for column in counts if not (column.meaning.rest or column.meaning.says("day"))
        ]
    if counts or any(_holds_unread_counts(column, dates == size) for column in table.columns):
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


def _describes_patients(table: Table) -> bool:
    """Whether the rows have an exact age and an outcome."""
    ages = any(c.kind == "number" and len(c.labels) > 15 for c in table.having("group"))
    return ages and any(c.meaning.says("outcome") and c.kind == "text" for c in table.columns)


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
    if count_distinct(size, [column.codes[dated]]) < 0.9 * size:
        return False
    if column.kind == "text" or column.meaning.says("code", "person"):
        return not column.meaning.says("notes", "place") and column.role not in COUNT_ROLES
    # "Case" and "Case no." number the rows; "Cases" counts, even when it runs 1, 2, 3.
    if column.role == "cases":
        return bool(re.fullmatch(r"(?i)(case|caso|fall)[ _]?(no|nr|n°|number|#)?\.?", column.name))
    numbers = whole_numbers(column)
    numbers = numbers[np.isfinite(numbers)]
    return len(numbers) > 4 and bool(np.ptp(numbers) < 1.1 * len(numbers))


def _is_flag(column: Column) -> bool:
    labels = [label for label in column.labels[:10] if label]
    return all(is_label(label, "yes") or is_label(label, "no") for label in labels) or (
        len(labels) <= 3 and column.role == "deaths" and set(labels) <= {"0", "1", "2", "9"}
    )


def assign_case_roles(table: Table) -> None:
    for column in table.columns:
        said = column.meaning
        if column.forced or column.role in (*TIME_ROLES, "place", "population"):
            continue
        column.role = "ignore"
        if holds_dates(column):
            if said.says("outcome") or (said.says("deaths") and said.says("recovered")):
                column.role = "outcome-date"
            elif said.series in _OUTCOME_DATES:
                column.role = _OUTCOME_DATES[said.series]
        elif len(column.labels) <= 30 and not said.says("notes", "code"):
            tells = any(_means(column, series).any() for series in _OUTCOME_DATES)
            column.role = "outcome" if tells else "ignore"


def _means(column: Column, series: str) -> np.ndarray:
    """For each label, whether it says that the person died, or recovered."""
    if column.meaning.series == series and any(is_label(t, "yes") for t in column.labels):
        return np.array([is_label(label, "yes") for label in column.labels])
    if column.meaning.says("outcome") and {t.upper() for t in column.labels if t} == {"A", "D"}:
        # Surveillance forms abbreviate alive and dead.
        return np.array([series == "deaths" and t.upper() == "D" for t in column.labels])

    def affirms(label: str) -> bool:
        denied = any(
            word in ("not", "non", "no", "nicht", "لم", "غير")
            for word in label.lower().replace("-", " ").split()
        )
        return meaning(label).series == series and len(label) < 40 and not denied

    return np.array([affirms(label) for label in column.labels])


def count_cases(
    table: Table,
    timeline: Timeline,
    chosen: np.ndarray,
    choices: Choices,
    notes: list[Message],
    undated: dict[str, int] | None = None,
) -> dict[str, Reports]:
    """`chosen` marks the people to count. Outcomes without dates are totalled in `undated`."""
    undated = {} if undated is None else undated
    main = table.having(*TIME_ROLES)[0]
    lead = "deaths" if main.meaning.series == "deaths" else "cases"
    events = {lead: timeline.days[chosen]}
    notes.append(
        Message(
            "Each row was counted as one person, by the date in “{column}”. "
            "Only the counts are kept.",
            column=main.name,
        )
    )
    for series in _OUTCOME_DATES:
        if (
            series != lead
            and (days := _outcome_days(table, series, timeline, chosen, choices, notes, undated))
            is not None
        ):
            events[series] = days
    events = {series: days[days != NO_DAY] for series, days in events.items()}
    if not len(events[lead]):
        return {}
    every = np.concatenate(list(events.values()))
    first, last = every.min(), every.max()
    weekly = len(np.unique(every)) > 3 and not ((every - first) % 7).any()
    grid = np.arange(first, last + 1, 7 if weekly else 1)
    if timeline.period in ("month", "year"):
        grid = np.unique(every)
    reports = {}
    for series, days in events.items():
        # Cases are unknown, not zero, after the last one's date, while deaths may still follow.
        span = grid[grid <= days.max()] if series == lead else grid
        totals = np.searchsorted(np.sort(days), span, side="right").astype(float)
        reports[series] = Reports(span, totals, "new", main.name)
    return reports


def ruled_out(
    table: Table, chosen: np.ndarray, choices: Choices, notes: list[Message]
) -> np.ndarray:
    found = np.zeros(len(table), bool)
    for column in table.columns:
        negative = _removed(column)
        if column.kind == "text" and len(column.labels) <= 12:
            classifies = any(meaning(label).says("cases", "suspected") for label in column.labels)
            # A negative test for something else, such as malaria, does not rule a case out.
            general = not column.meaning.rest or re.search("(?i)class|result|def", column.name)
            if classifies and general and len(column.meaning.rest) <= 1:
                negative |= np.array([is_label(label, "not_a_case") for label in column.labels])
        if column.name not in choices.where and (rows := negative[column.codes] & chosen).any():
            found |= rows
            notes.append(
                Message(
                    "Rows that “{column}” rules out as cases were left out: {count:,}.",
                    column=column.name,
                    count=int(rows.sum()),
                )
            )
    return found


def _removed(column: Column) -> np.ndarray:
    """For each label, whether it says that the row was taken back."""
    if any(is_label(word, "removed") for word in re.split(r"[\W_]+", column.name)):
        return np.array(
            [is_label(t, "yes") or (t and column.kind == "date") for t in column.labels], bool
        )
    is_status = (
        re.search("(?i)stat|class|record|valid|flag", column.name) and len(column.labels) <= 12
    )
    if not is_status or re.search("(?i)test|lab|sample|specimen|vacc", column.name):
        return np.zeros(len(column.labels), bool)
    return np.array([is_label(label, "removed") for label in column.labels])


def repeated_people(
    table: Table, chosen: np.ndarray, choices: Choices, notes: list[Message]
) -> np.ndarray:
    """The rows of an id, other than its fullest. Places may each number their own cases."""
    found = np.zeros(len(table), bool)
    column = next(filter(_names_people, table.columns), None)
    if column is None or choices.duplicates == "sum":
        return found
    rows = np.flatnonzero(chosen & column.filled)
    if choices.duplicates is None:
        fullness = np.sum([other.filled[rows] for other in table.columns], axis=0)
        rows = rows[np.argsort(-fullness, kind="stable")]
    rows = rows[::-1] if choices.duplicates == "last" else rows
    people = combine(len(rows), [c.codes[rows] for c in (column, *table.having("place")[:1])])
    kept = np.unique(people, return_index=True)[1]
    found[np.delete(rows, kept)] = True
    if found.any():
        message = Message(
            "Rows that repeat an id in “{column}” were counted as one person: {count:,} left out.",
            column=column.name,
            count=int(found.sum()),
        )
        traits = [c for c in table.columns if c.meaning.says("group") or c.role in TIME_ROLES]
        differ = np.any([c.codes[rows] != c.codes[rows[kept]][people] for c in traits], axis=0)
        unsure = choices.duplicates is None and differ.sum() > found.sum() / 2
        notes.append(Doubt(message, "duplicates") if unsure else message)
    return found


def _names_people(column: Column) -> bool:
    """As "case_id" does, and "household_id" and "contact_id" do not."""
    said = column.meaning
    is_id = re.search(r"(?i)(id|uid|epid|no|number)\.?$", column.name) and not said.rest
    others = said.concepts - {"code", "cases", "person", "value", "filler"}
    named = said.says("code") or (said.says("cases", "person") and said.says("value"))
    return bool(is_id and named and not others and len(column.labels) > 0.3 * len(column.codes))


def check_one_disease(table: Table, chosen: np.ndarray, choices: Choices) -> None:
    for column in table.columns:
        if column.kind == "text" and column.name not in choices.where and not column.forced:
            present = replace(
                column, labels=[column.labels[c] for c in np.unique(column.codes[chosen])]
            )
            if names_diseases(present):
                message = Message("The file counts several diseases. Which do you mean?")
                raise Question(message, "where", [*present.labels[:100], ALL], column.name)


def _outcome_days(
    table: Table,
    series: str,
    timeline: Timeline,
    chosen: np.ndarray,
    choices: Choices,
    notes: list[Message],
    undated: dict[str, int],
) -> Indices | None:
    def days_in(role: str) -> Indices:
        days = np.full(len(table), NO_DAY)
        for column in table.having(role):
            order = choices.date_order or timeline.guesses.get("date_order")
            found = column_days(
                table, column, Choices(date_order=order, year=choices.year), []
            ).days
            days = np.where(days == NO_DAY, found, days)
        return days

    own_columns = table.having(_OUTCOME_DATES[series])
    marks = [_means(column, series)[column.codes] for column in table.having("outcome")]
    if not own_columns and not any(mark.any() for mark in marks):
        return None
    days = days_in(_OUTCOME_DATES[series])
    happened = np.any([*marks, days != NO_DAY], axis=0) & chosen
    if series == "recovered":
        # Those who died were discharged too.
        for column in table.having("outcome"):
            happened &= ~_means(column, "deaths")[column.codes]
    days = np.where(days == NO_DAY, days_in("outcome-date"), days)
    happened &= (days != NO_DAY) | (timeline.days != NO_DAY)
    dated, facts = happened & (days != NO_DAY), {"series": Message(SERIES_LABELS[series])}
    if dated.sum() < happened.sum() / 2:
        undated[series] = int(happened.sum())
        notes.append(
            Message(
                "{series}: {count:,} in all, but most have no date of their own, so they make no "
                "curve.",
                count=undated[series],
                **facts,
            )
        )
        return None
    both = dated & (timeline.days != NO_DAY)
    delay = max(int(np.median((days - timeline.days)[both])), 0) if both.any() else 0
    if count := int((happened & ~dated).sum()):
        notes.append(
            Message(
                "{series}: those without a date were put the usual {days} days after the case "
                "({count:,}).",
                days=delay,
                count=count,
                **facts,
            )
        )
    last = max(days.max(), timeline.days.max())
    return np.where(dated, days, np.minimum(timeline.days + delay, last))[happened]
