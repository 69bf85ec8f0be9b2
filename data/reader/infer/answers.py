"""What the user has said of a file: it is obeyed, or refused with the reason."""

from collections import Counter
from collections.abc import Callable, Collection
from datetime import date

from marsad.data.messages import Message, Refusal
from marsad.data.reader.apply.cells import Run
from marsad.data.reader.apply.people import OUTCOME_DATES
from marsad.data.reader.choices import (
    ALL,
    COUNT_ROLES,
    KEY_ROLES,
    LABEL_ROLES,
    OTHER_NUMBERS,
    ROLES,
    TIME_ROLES,
    Choices,
    Doubt,
    Question,
    label_name,
)
from marsad.data.reader.infer.feeds import names_series
from marsad.data.reader.infer.roles import may_name_diseases, numbers_the_rows
from marsad.data.reader.parse.calendars import NO_DAY
from marsad.data.reader.parse.table import Column, Table
from marsad.data.reader.parse.time_columns import holds_dates
from marsad.data.reader.parse.timeline import Timeline
from marsad.data.reader.plan import LabelPlan
from marsad.data.reader.words import names_same_disease, squeeze
from marsad.data.reports.outbreak import DENOMINATORS, SERIES_LABELS

_MOST_LABELS, _LONGEST_NAME = 5000, 60
_OF_PEOPLE = ("outcome", "death-date", "recovery-date", "outcome-date", "person", "age-unit")


def force_roles(table: Table, choices: Choices) -> None:
    for name, role in choices.column.items():
        if name == OTHER_NUMBERS:
            continue
        if (column := table.find(name)) and role in ROLES:
            column.give(role)
            column.reason, column.forced = "answer" * (role == "ignore"), True
        elif found := find_label(table, name):
            if role not in (*LABEL_ROLES, "value"):
                raise Refusal(
                    "“{name}” is a label and not a column. Use one of: {allowed}.",
                    name=name,
                    allowed=list(LABEL_ROLES),
                )
            found[0].marks[found[1]] = LabelPlan(role=role, reason="answer" * (role == "ignore"))
        elif column:
            raise Refusal(
                "“{name}” is a column and not a label. Use one of: {allowed}.",
                name=name,
                allowed=list(ROLES),
            )
        else:
            raise Question(
                Message("The file has no column “{name}”.", name=name),
                "column",
                [column.name for column in table.columns],
                role,
            )
    for name, wanted in choices.where.items():
        column = table.find(name)
        if column and wanted == ALL and ALL not in map(squeeze, column.labels[:_MOST_LABELS]):
            column.added_up = True
        elif column:
            # Rows that are asked for are counted, whatever their label says.
            asked = [t for t in column.labels[:_MOST_LABELS] if squeeze(t) == squeeze(wanted)]
            column.asked_for = frozenset(asked)


def heed_sums(table: Table) -> None:
    """A column whose labels are all to be added up is one of places, or else of groups."""
    for column in table.columns:
        if column.added_up:
            column.give(
                column.dimension or column.role if column.role in ("place", "group") else "group"
            )
            column.forced = True


def heed_disease(table: Table, wanted: str | None) -> None:
    """The disease that the user asks for shows where the file keeps its diseases."""
    for column in (
        table.having("ignore", *KEY_ROLES) if wanted and not table.of_dimension("disease") else ()
    ):
        if (
            not column.forced
            and 1 < len(column.labels) <= _MOST_LABELS
            and may_name_diseases(column)
        ):
            named = [
                t
                for t in column.labels
                if len(t) < _LONGEST_NAME and names_same_disease(t, str(wanted))
            ]
            if (
                named
                and len(named) < len(column.labels) - ("" in column.labels)
                and column.filled.mean() > 0.5
            ):
                column.give("disease")
                column.forced = True
                return


def force_other_numbers(table: Table, role: str) -> list[str]:
    """Gives the role to every column of numbers that neither dates nor names the rows."""
    if role not in (*COUNT_ROLES, "ignore"):
        raise Refusal(
            "“{value}” is not a choice here. Use one of: {allowed}.",
            value=role,
            allowed=[*COUNT_ROLES, "ignore"],
        )
    free = [c for c in table.having("ignore", *COUNT_ROLES) if c.kind == "number" and not c.forced]
    free = [column for column in free if not (holds_dates(column) or numbers_the_rows(column))]
    for column in free:
        column.give(role)
        column.reason, column.forced = "answer" * (role == "ignore"), True
    return [column.name for column in free]


def find_label(table: Table, name: str) -> tuple[Column, str] | None:
    """From "column: label", or from the label alone."""
    for column in table.columns:
        label = name.removeprefix(label_name(column, ""))
        if name == label_name(column, "").rstrip():
            label = ""
        if label != name and label in column.labels[:_MOST_LABELS]:
            return column, label
    for column in sorted(table.columns, key=lambda column: column.kind != "text"):
        if name in column.labels[:_MOST_LABELS]:
            return column, name
    return None


def names_counts(column: Column) -> bool:
    return any(mark.role in COUNT_ROLES for mark in column.marks.values())


def answered_runs(table: Table, choices: Choices) -> Callable[[Run], bool]:
    """A test of whether the user gave these cells their series."""
    names = [name for name, role in choices.column.items() if role in COUNT_ROLES]
    columns = {table.find(name) for name in names}
    labels = {
        found[1] for name in names if not table.find(name) and (found := find_label(table, name))
    }
    by_label = any(map(names_series, table.having("indicator")))

    def answered(run: Run) -> bool:
        if labels:
            return not labels.isdisjoint(run.labels) and (
                run.column in columns or columns <= {None}
            )
        return run.column in columns and not (by_label and run.series != run.column.role)

    return answered


def check_dates(table: Table, timeline: Timeline, choices: Choices) -> None:
    stated = [column for column in table.having(*TIME_ROLES) if column.forced]
    for role, count in Counter(column.role for column in stated).items():
        if count > 1:
            names = [column.name for column in stated if column.role == role]
            raise Refusal(
                "Only one of {names} can be read as: {role}.",
                names=names,
                role=Message(ROLES[role]),
            )
    first = int(timeline.named_days[timeline.named_days != NO_DAY].min())
    years = {date.fromordinal(day).year for day in (first, first + 6)}
    if choices.year and timeline.dated and choices.year not in years:
        raise Refusal(
            "The file's dates give their own year, and start in {own}, not in {year}.",
            own=min(years),
            year=choices.year,
        )


def check_list(table: Table, choices: Choices) -> None:
    """For a list with a row for each person."""
    if "cumulative" in choices.counts.values() or choices.per not in (None, 1):
        message = Message(
            "Each row was read as one person, so there are no running totals or rates. Is it a "
            "table of counts?"
        )
        raise Question(message, "layout", ["table"])
    if counts := [
        c for c in table.having(*COUNT_ROLES) if c.forced and c.role not in OUTCOME_DATES
    ]:
        raise Refusal(
            "“{column}” cannot hold counts if each row is one person.", column=counts[0].name
        )


def check_table(table: Table, choices: Choices, used: set[Column]) -> None:
    """Every column that the user gave a role has it in the end."""
    for name, role in choices.column.items():
        column = table.find(name)
        if column and role in _OF_PEOPLE:
            message = Message(
                "“{column}” describes single people, but the file was read as a table of counts.",
                column=column.name,
            )
            raise Question(message, "layout", ["line-list"])
        needs_numbers = role in (*COUNT_ROLES, *DENOMINATORS, "population", "imported")
        if column and needs_numbers and column not in used:
            raise Refusal(
                "“{column}” cannot be read as: {role}. It has no numbers that could be.",
                column=column.name,
                role=Message(ROLES[role]),
            )


def idle_answers(choices: Choices, series: Collection[str], has_parts: bool) -> list[Message]:
    """A choice on something that the file does not have may show that it was misread."""
    idle = [
        Message(SERIES_LABELS[n]) for n in choices.counts if n in SERIES_LABELS and n not in series
    ]
    doubts: list[Message] = []
    if idle:
        doubts.append(
            Doubt(
                Message(
                    "You said how these are counted, but none were read: {series}.", series=idle
                )
            )
        )
    if choices.parts and not has_parts:
        doubts.append(
            Doubt(Message("You said what a series' columns stand for, but no series has several."))
        )
    return doubts
