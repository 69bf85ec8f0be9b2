"""Tables and line lists that say when each count was reported, as well as when it happened."""

import re

import numpy as np

from marsad.data.arrays import Array, Indices
from marsad.data.messages import Message, Refusal
from marsad.data.reader.apply.versions import by_version, days_in
from marsad.data.reader.choices import COUNT_ROLES, KEY_ROLES, TIME_ROLES, Choices
from marsad.data.reader.codes import count_distinct, ends_run
from marsad.data.reader.infer.roles import is_unknown, may_tell_apart
from marsad.data.reader.parse.calendars import NO_DAY
from marsad.data.reader.parse.table import Column, Table
from marsad.data.reader.parse.time_columns import holds_dates
from marsad.data.reader.parse.timeline import Timeline
from marsad.data.reader.parse.values import numbers_or_nan
from marsad.data.reader.plan import VersionsPlan
from marsad.data.reader.words import names_report

_LAG_HEADER = re.compile(r"(?i)(?:d|delay|lag)[ _]?(\d{1,3})")


def report_days(
    table: Table, timeline: Timeline, choices: Choices
) -> tuple[Column, Indices] | None:
    """The column that dates each row's report, where the rows are dated by something earlier."""
    main = table.having(*TIME_ROLES)[0]
    named = [c for c in table.having("ignore") if not c.forced and names_report(c.name)]
    columns = table.having("report-date") or ([] if names_report(main.name) else named)
    own = set(re.split(r"[\W_]+", main.name.lower()))
    # Of "dx_report_date" and "onset_report_date", the one that shares the event's name.
    columns.sort(key=lambda column: -len(own & set(re.split(r"[\W_]+", column.name.lower()))))
    for column in filter(holds_dates, columns) if timeline.dated else ():
        try:
            days = days_in(table, column, timeline, choices)
        except Refusal:
            continue
        if column.role == "report-date" and column.forced:
            return column, days
        dated = timeline.days != NO_DAY
        lags = (days - timeline.named_days)[dated & (days != NO_DAY)]
        if len(lags) >= 0.8 * dated.sum() and (lags >= 0).mean() > 0.9 and np.ptp(lags) > 0:
            return column, days
    return None


def _restates(values: Array, last: np.ndarray) -> bool:
    """Each version repeats nearly all of the one before, where additions dwindle."""
    followed = ~last[:-1] & (values[:-1] > 0)
    return not followed.any() or (values[1:] >= 0.9 * values[:-1])[followed].mean() > 0.85


def note_on_reports(name: str) -> Message:
    return Message(
        "“{column}” tells when each count was reported, so the latest counts can be completed.",
        column=name,
    )


def infer_versions(
    table: Table,
    timeline: Timeline,
    choices: Choices,
    notes: list[Message],
    *,
    additions: bool = False,
) -> VersionsPlan | None:
    """Whether a count has several rows or columns, from different reports.

    With `additions`, it is known that those are to be added up.
    """
    if plan := _lag_columns(table, notes):
        return plan
    if not (found := report_days(table, timeline, choices)):
        return None
    stamp, reported = found
    texts = [c for c in table.having("ignore") if may_tell_apart(c)]
    keys = [c for c in (*table.having(*KEY_ROLES, "indicator"), *texts) if c is not stamp]
    rows, cells = by_version(timeline.days, reported, keys)
    versions = count_distinct(len(rows), [cells, reported[rows]])
    numbers = {
        column: numbers_or_nan(column, rows, choices)
        for column in table.columns
        if column.role in (*COUNT_ROLES, "imported") or is_unknown(column)
    }
    if not numbers or (cells[-1] + 1 > 0.9 * versions and not stamp.forced):
        return None
    largest = max(numbers.values(), key=np.nansum)
    restated = not additions and versions == len(rows) and _restates(largest, ends_run(cells))
    if choices.reading and (saved := choices.reading.versions) and saved.form != "lags":
        restated = saved.form == "restated"
    stamp.role = "report-date"
    notes.append(note_on_reports(stamp.name))
    return VersionsPlan(
        form="restated" if restated else "additions",
        columns=tuple(column.name for column in numbers),
        keys=tuple(column.name for column in keys),
    )


def _lag_columns(table: Table, notes: list[Message]) -> VersionsPlan | None:
    """A reporting triangle, with the headers d0, d1, d2 and so on."""
    lags = {
        int(match[1]): column
        for column in table.columns
        if (match := _LAG_HEADER.fullmatch(column.name))
    }
    if len(lags) < 3 or sorted(lags) != list(range(len(lags))) or lags[0].reason:
        return None
    first, *others = (lags[lag] for lag in sorted(lags))
    for column in others:
        column.leave_out("lag")
    first.role = first.role if first.forced else "value"
    notes.append(note_on_reports(f"{first.name} … {others[-1].name}"))
    return VersionsPlan(form="lags", columns=tuple(column.name for column in (first, *others)))
