"""Counts the people of one disease and place by day. Only those counts leave a list of cases."""

from functools import partial

import numpy as np

from marsad.data.arrays import Indices
from marsad.data.messages import Message
from marsad.data.reader.apply.counts import Counts
from marsad.data.reader.apply.people import People
from marsad.data.reader.apply.versions import Arrivals
from marsad.data.reader.codes import distinct
from marsad.data.reader.parse.calendars import NO_DAY
from marsad.data.reader.parse.table import Column
from marsad.data.reader.parse.timeline import Timeline
from marsad.data.reader.result import Reports
from marsad.data.reports.outbreak import SERIES_LABELS


def count_people(
    people: People,
    timeline: Timeline,
    rows: Indices,
    label: str,
    notes: list[Message],
    undated: dict[str, int],
) -> dict[str, Reports]:
    """Outcomes that mostly have no dates are totalled in `undated`."""
    lead = people.plan.series
    events = {lead: timeline.days[rows]}
    for series in people.outcomes:
        if (days := _outcome_days(people, series, timeline, rows, notes, undated)) is not None:
            events[series] = days
    events = {series: days[days != NO_DAY] for series, days in events.items()}
    if not len(events[lead]):
        return {}
    every = distinct(np.concatenate(list(events.values())))[0]
    weekly = len(every) > 3 and not ((every - every[0]) % 7).any()
    grid = (
        every
        if timeline.period in ("month", "year")
        else np.arange(every[0], every[-1] + 1, 7 if weekly else 1)
    )
    reports = {}
    for series, days in events.items():
        # Cases are unknown, not zero, after the last one's date, while deaths may still follow.
        span = grid[grid <= days.max()] if series == lead else grid
        by_day = np.bincount(days - grid[0], minlength=grid[-1] - grid[0] + 1).cumsum()
        reports[series] = Reports(span, by_day[span - grid[0]].astype(float), "new", label)
    return reports


def days_of_outcome(people: People, series: str, timeline: Timeline, rows: Indices) -> Indices:
    """For these rows, which all had the outcome. One without a date has had the usual delay."""
    days, delay = people.outcomes[series].days, people.plan.delays[series] or 0
    last = max(days.max(), timeline.days.max())
    return np.where(days[rows] != NO_DAY, days[rows], np.minimum(timeline.days[rows] + delay, last))


def _outcome_days(
    people: People,
    series: str,
    timeline: Timeline,
    rows: Indices,
    notes: list[Message],
    undated: dict[str, int],
) -> Indices | None:
    outcome, delay = people.outcomes[series], people.plan.delays[series]
    rows, label = rows[outcome.happened[rows]], Message(SERIES_LABELS[series])
    if delay is None:
        undated[series] = len(rows)
        notes.append(
            Message(
                "{series}: {count:,} in all, but most have no date of their own, so they make no "
                "curve.",
                count=len(rows),
                series=label,
            )
        )
        return None
    if count := int((outcome.days[rows] == NO_DAY).sum()):
        notes.append(
            Message(
                "{series}: those without a date were put the usual {days} days after the case "
                "({count:,}).",
                days=delay,
                count=count,
                series=label,
            )
        )
    return days_of_outcome(people, series, timeline, rows)


def arrivals_of(event: Indices, report: Indices) -> Arrivals | None:
    """A row without a report date is taken to have had the usual delay."""
    if not (known := report != NO_DAY).any():
        return None
    usual = event + int(np.median((report - event)[known]))
    return Arrivals(
        event, np.where(known, report, usual.clip(max=report.max())), np.ones(len(event))
    )


def notes_on_people(counts: Counts, label: str) -> list[Message]:
    notes = [
        Message(
            "Each row was counted as one person, by the date in “{column}”. "
            "Only the counts are kept.",
            column=label,
        )
    ]
    for column in counts.table.columns:
        if any(mark.reason in ("removed", "not-a-case") for mark in column.marks.values()):
            count = counts.once(("ruled out", column), partial(_rows_ignored, column))
            notes.append(
                Message(
                    "Rows that “{column}” rules out as cases were left out: {count:,}.",
                    column=column.name,
                    count=count,
                )
            )
    return notes


def _rows_ignored(column: Column) -> int:
    return int(column.marked("ignore").sum())
