"""A list with a row for each person: who is counted, and the day of each outcome."""

from dataclasses import dataclass, field

import numpy as np

from marsad.data.arrays import Indices, Mask
from marsad.data.reader.apply.counted import Counted
from marsad.data.reader.apply.versions import days_in
from marsad.data.reader.choices import Choices
from marsad.data.reader.codes import combine, first_of_each
from marsad.data.reader.parse.calendars import NO_DAY
from marsad.data.reader.parse.table import Table
from marsad.data.reader.parse.timeline import Timeline
from marsad.data.reader.plan import PeoplePlan

OUTCOME_DATES = {"deaths": "death-date", "recovered": "recovery-date"}


@dataclass(frozen=True)
class Outcome:
    """For each of the table's rows."""

    happened: Mask
    # NO_DAY where it did not happen, or the list does not say when.
    days: Indices


@dataclass(frozen=True)
class People:
    plan: PeoplePlan
    # An entry for each person, with or without a date.
    counted: Counted
    outcomes: dict[str, Outcome] = field(default_factory=dict)
    # For each of the table's rows.
    reported: Indices | None = None
    imported: Mask | None = None


def marked_rows(table: Table, role: str) -> Mask:
    return np.any([np.zeros(len(table), bool), *(c.marked(role) for c in table.columns)], axis=0)


def outcome_of(table: Table, series: str, timeline: Timeline, choices: Choices) -> Outcome | None:
    def days_of(role: str) -> Indices:
        days = np.full(len(table), NO_DAY)
        for column in table.having(role):
            days = np.where(days == NO_DAY, days_in(table, column, timeline, choices), days)
        return days

    marked = marked_rows(table, series)
    if not table.having(OUTCOME_DATES[series]) and not marked.any():
        return None
    days = days_of(OUTCOME_DATES[series])
    # Where the list says who died of the disease, a date alone may be of another cause.
    coded = any(column.forced and column.marked(series).any() for column in table.having("outcome"))
    happened = marked if coded else marked | (days != NO_DAY)
    if series == "recovered":
        # Those who died were discharged too.
        happened &= ~marked_rows(table, "deaths")
    days = np.where(days == NO_DAY, days_of("outcome-date"), days)
    happened &= (days != NO_DAY) | (timeline.days != NO_DAY)
    return Outcome(happened, np.where(happened, days, NO_DAY))


def repeats_of_people(table: Table, chosen: Mask, rule: str | None) -> tuple[Indices, Indices]:
    """The rows that repeat an id, and the row that stands for each: by default the fullest.

    Places may each number their own cases.
    """
    none = np.empty(0, np.intp)
    column = next(iter(table.having("person")), None)
    if column is None or rule == "sum" or len(column.labels) >= len(table):
        return none, none
    rows = np.flatnonzero(chosen & column.filled)
    if rule is None:
        fullness = np.sum([other.filled[rows] for other in table.columns], axis=0)
        rows = rows[np.argsort(-fullness, kind="stable")]
    rows = rows[::-1] if rule == "last" else rows
    people = combine(len(rows), [c.codes[rows] for c in (column, *table.having("place")[:1])])
    standing = rows[first_of_each(people)][people]
    return rows[rows != standing], standing[rows != standing]
