"""Former steps of the reader that decided and acted at once, made of today's two halves."""

from dataclasses import replace
from typing import Any, cast

import numpy as np

from marsad.data.arrays import Array, Indices
from marsad.data.messages import Message
from marsad.data.reader.apply.cells import Entries, Feed
from marsad.data.reader.apply.people import People, marked_rows, outcome_of
from marsad.data.reader.apply.versions import Arrivals, Versions, fold_reports
from marsad.data.reader.choices import ALL, TIME_ROLES, Choices, Question
from marsad.data.reader.codes import starts_run
from marsad.data.reader.infer.answers import force_roles
from marsad.data.reader.infer.people import (
    mark_imported,
    mark_non_cases,
    mark_outcomes,
    plan_people,
)
from marsad.data.reader.infer.repairs import restarts, unreported
from marsad.data.reader.infer.report_dates import infer_versions, note_on_reports, report_days
from marsad.data.reader.infer.roles import mark_labels, names_diseases
from marsad.data.reader.parse.calendars import NO_DAY
from marsad.data.reader.parse.table import Table
from marsad.data.reader.parse.timeline import Timeline
from marsad.data.reader.parse.values import skipped_cells
from marsad.data.reader.result import Reports
from marsad.data.reader.select.people import arrivals_of, count_people
from marsad.data.reader.select.remarks import note_on_repair


def without_bad_cells(
    table: Table, feed: Feed, entries: Entries, choices: Choices, notes: list[Message]
) -> Entries:
    bad = np.flatnonzero(np.isnan(entries.values))
    if not len(bad):
        return entries
    cell = table.cell(entries.rows[bad[0]], feed.runs[entries.runs[bad[0]]].column)
    notes.append(skipped_cells(cell, len(bad), choices))
    return entries[np.isfinite(entries.values)]


def mend_totals(
    values: Array, units: Indices, label: str, notes: list[Message], years: Indices | None = None
) -> Array:
    values = np.where(unreported(values, units), np.nan, values)
    kept = np.flatnonzero(np.isfinite(values))
    again = restarts(values[kept], units[kept], None if years is None else years[kept])
    carried = np.zeros(len(values))
    carried[kept[again]] = values[kept[np.flatnonzero(again) - 1]]
    for action, count in (("unreported", len(values) - len(kept)), ("restart", again.sum())):
        if count and (note := note_on_repair(action, {"column": label, "count": count})):
            notes.append(note)
    carried = carried.cumsum()
    return values + carried - np.maximum.accumulate(np.where(starts_run(units), carried, 0))


def fold_versions(
    table: Table, timeline: Timeline, choices: Choices, notes: list[Message]
) -> Versions | None:
    plan = infer_versions(table, timeline, choices, notes)
    return fold_reports(table, timeline, plan, choices, notes) if plan else None


def case_arrivals(
    table: Table, timeline: Timeline, chosen: np.ndarray, choices: Choices, notes: list[Message]
) -> Arrivals | None:
    if not (found := report_days(table, timeline, choices)):
        return None
    found[0].role, rows = "report-date", chosen & (timeline.days != NO_DAY)
    notes.append(note_on_reports(found[0].name))
    return arrivals_of(timeline.days[rows], found[1][rows])


def count_cases(
    table: Table,
    timeline: Timeline,
    chosen: np.ndarray,
    choices: Choices,
    notes: list[Message],
    undated: dict[str, int] | None = None,
) -> dict[str, Reports]:
    mark_outcomes(table)
    plan = plan_people(table, timeline, chosen, replace(choices, duplicates="sum"), notes)
    outcomes = {
        name: own for name in plan.delays if (own := outcome_of(table, name, timeline, choices))
    }
    people, label = People(plan, cast(Any, None), outcomes), table.having(*TIME_ROLES)[0].name
    return count_people(
        people, timeline, np.flatnonzero(chosen), label, notes, {} if undated is None else undated
    )


def ruled_out(
    table: Table, chosen: np.ndarray, choices: Choices, notes: list[Message]
) -> np.ndarray:
    force_roles(table, Choices(where=choices.where))
    mark_labels(table)
    mark_non_cases(table, notes)
    return marked_rows(table, "ignore") & chosen


def check_one_disease(table: Table, chosen: np.ndarray, choices: Choices) -> None:
    for column in filter(names_diseases, table.columns):
        labels = [column.labels[code] for code in np.unique(column.codes[chosen])]
        if len(labels) > 1 and column.name not in choices.where and not column.forced:
            message = Message("The file counts several diseases. Which do you mean?")
            raise Question(message, "where", [*labels[:100], ALL], column.name)


def imported_rows(table: Table) -> np.ndarray | None:
    mark_imported(table)
    return rows if (rows := marked_rows(table, "imported")).any() else None
