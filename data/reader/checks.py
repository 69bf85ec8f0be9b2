"""`validate`: holds a reading against the file's own totals and rates, and against sense."""

import re
from collections.abc import Collection, Iterator, Mapping
from datetime import date

import numpy as np

from marsad.data.arrays import Indices
from marsad.data.messages import Message, some_names
from marsad.data.reader.apply.cells import stated_total
from marsad.data.reader.apply.counts import Counts
from marsad.data.reader.choices import COUNT_ROLES, ROLES, TIME_ROLES, Choices, Doubt
from marsad.data.reader.parse.calendars import NO_DAY, years_of
from marsad.data.reader.parse.date_checks import is_summary
from marsad.data.reader.parse.table import Column, Table
from marsad.data.reader.parse.time_columns import whole_numbers
from marsad.data.reader.parse.values import numbers_or_nan
from marsad.data.reader.result import Reports
from marsad.data.reader.select.tally import Found, Selected
from marsad.data.reader.words import meaning
from marsad.data.reports.outbreak import SERIES_LABELS

_MOST_UNDATED, _FEW_UNDATED, _FEW_ROWS = 10_000, 0.02, 5
# A season, or a year of reporting, may reach so far into the next.
_NEW_YEAR_DAYS = 180


def against_total(reports: Reports, stated: float | None) -> list[Message]:
    if (
        stated is None
        or reports.kind != "new"
        or np.isclose(reports.values[-1], stated, rtol=0.005)
    ):
        return []
    message = Message(
        "“{column}” adds up to {found:,.0f}, but the file's own total is {stated:,.0f}.",
        column=reports.label,
        found=reports.values[-1],
        stated=stated,
    )
    return [Doubt(message)]


def against_rates(table: Table, used: Column, rows: Indices, choices: Choices) -> list[Message]:
    """A rate of cases, times the population, should give the column that was read as cases."""
    rates = [c for c in table.columns if c.kind == "number" and c.meaning.says("rate")]
    rates = [c for c in rates if c.meaning.series == "cases" and not c.meaning.says("average")]
    if len(rates) != 1 or not (people := table.having("population")) or used.forced:
        return []
    rows = rows[-500:]
    implied = numbers_or_nan(rates[0], rows, choices) * numbers_or_nan(people[0], rows, choices)

    def fits(column: Column) -> bool:
        values = numbers_or_nan(column, rows, choices)
        for each in (values, np.cumsum(values), np.diff(values, prepend=0)):
            if (both := (each > 0) & (implied > 0)).sum() >= 5:
                powers = np.log10(implied[both] / each[both])
                if np.mean(np.abs(powers - np.median(powers).round()) < 0.02) > 0.8:
                    return True
        return False

    others = [
        c
        for c in table.columns
        if c is not used and (c.role in ("cases", "value") or c.reason == "rival")
    ][:10]
    if fits(used) or not (better := list(filter(fits, others))):
        return []
    message = Message(
        "The file's rate, “{rate}”, matches “{other}” and not “{column}”, which was read.",
        rate=rates[0].name,
        other=better[0].name,
        column=used.name,
    )
    return [Doubt(message, "column", [used.name, better[0].name], "cases")]


def against_sense(series: Mapping[str, Reports]) -> list[Message]:
    if not {"cases", "deaths"} <= set(series):
        return []
    cases, deaths = (series[name].values.max() for name in ("cases", "deaths"))
    if deaths > cases:
        return [
            Doubt(Message("There are more deaths than cases. Check how the columns were read."))
        ]
    if deaths >= 0.9 * cases >= 30:
        return [Doubt(Message("Nearly every case is a death. Check how the columns were read."))]
    return []


def validate(chosen: Selected) -> list[Message]:
    """The doubts on one selection from a table of counts."""
    counts, lead = chosen.counts, chosen.lead
    table, choices = counts.table, counts.choices
    doubts = against_rates(table, lead.source.feed.runs[0].column, lead.counted.rows, choices)
    for found in (
        chosen.found.values() if not (chosen.selection.names_a_place or choices.where) else ()
    ):
        if found.source.plan.per is None and found.source.plan.factor == 1:
            stated = stated_total(table, counts.timeline.named_days, found.source.feed, choices)
            doubts += against_total(found.reports, stated)
        doubts += _last_total_collapses(found.reports)
    if not (chosen.selection.labels or choices.where):
        doubts += _ends_before_the_file(counts, lead)
    return doubts


def _ends_before_the_file(counts: Counts, lead: Found) -> list[Message]:
    """Where other columns go on long after the one that was read, it may have been replaced."""
    days, named = lead.reports.days, counts.timeline.named_days
    later = np.flatnonzero(named > days[-1] + max(np.ptp(days) / 4, 4 * (counts.plan.step or 1)))
    if lead.source.feed.runs[0].column.forced or len(later) < _FEW_ROWS or counts.table.across:
        return []
    numbers = [
        c
        for c in counts.table.having("ignore", *COUNT_ROLES)
        if c.kind == "number" and c.reason not in ("code", "date")
    ]
    if not any(
        np.nansum(numbers_or_nan(column, later[-200:], counts.choices)) for column in numbers
    ):
        return []
    message = Message(
        "“{column}” ends on {day}, but other figures in the file go on to {last}.",
        column=lead.reports.label,
        day=date.fromordinal(days[-1]),
        last=date.fromordinal(named.max()),
    )
    return [Doubt(message)]


def _last_total_collapses(reports: Reports) -> list[Message]:
    """No later report can show whether the last one was mistyped."""
    if reports.kind != "cumulative" or len(reports.values) < 5:
        return []
    before, last = reports.values[-2:]
    if before < 50 or before / 2 < last < 5 * before:
        return []
    message = Message(
        "The last total of “{column}” is {last:,.0f}, after {before:,.0f}. Check it.",
        column=reports.label,
        last=last,
        before=before,
    )
    return [Doubt(message)]


def doubts_on_columns(counts: Counts, doubted: Collection[str] = ()) -> list[Message]:
    """A column that was guessed to hold a series; and one that is left out, but may hold one."""
    plan, doubts = counts.plan, list[Message]()
    given = {source.series for source in plan.sources}
    guessed = [c for c in plan.columns if c.basis == "guessed" and c.role in COUNT_ROLES]
    for column in plan.columns:
        if column.basis == "guessed" and column.role in TIME_ROLES:
            message = Message(
                "No column holds dates. “{column}” goes up evenly, so it was read as: {role}.",
                column=column.name,
                role=Message(ROLES[column.role]),
            )
            doubts.append(Doubt(message, "column", [column.name], column.role))
    for role in dict.fromkeys(column.role for column in guessed):
        names = [column.name for column in guessed if column.role == role]
        message = Message(
            "Nothing in the file says what {columns} count. They were read as: {series}.",
            columns=some_names([f"“{name}”" for name in names], 4),
            series=Message(ROLES[role]),
        )
        doubts.append(Doubt(message, "column", names, role) if len(names) == 1 else Doubt(message))
    lacking: dict[str, list[str]] = {}
    for name, reason in _open_questions(counts):
        series = meaning(name).series
        if reason == "unclear" and series and series not in given and name not in doubted:
            lacking.setdefault(series, []).append(name)
        elif not series and "cases" not in given and not plan.people:
            lacking.setdefault(
                "admissions"
                if given & {"hospitalised", "icu"} and "admissions" not in given
                else "cases",
                [],
            ).append(name)
    if given == {"recovered"} and not lacking and not any(c.is_answer for c in plan.columns):
        doubts.append(Doubt(Message("Only recoveries were read. Check how the columns were read.")))
    for series, names in list(lacking.items())[:1]:
        message = Message(
            "{series}: none were read. Are they in one of these, which were left out: {names}?",
            series=Message(SERIES_LABELS[series]),
            names=some_names(names, 6),
        )
        doubts.append(Doubt(message, "column", names, series))
    return doubts


def _open_questions(counts: Counts) -> Iterator[tuple[str, str]]:
    """The columns and labels that may count people, and for which no stronger reason was found."""
    unsure = ("unknown", "unclear", "rival")
    for own in counts.plan.columns:
        column = counts.table.find(own.name)
        if column and own.reason in unsure and own.basis != "stated":
            whole = all(not re.search(r"\.\d*[1-9]", label) for label in column.labels[:200])
            yield from [(own.name, own.reason)] * whole
        yield from (
            (t, mark.reason)
            for t, mark in own.labels.items()
            if mark.reason in unsure and mark.basis != "stated"
        )


def doubts_on_undated(counts: Counts) -> list[Message]:
    """Rows without a date are in no total. That matters once they hold more than a few cases."""
    table, undated = counts.table, counts.timeline.named_days == NO_DAY
    if counts.people:
        lost, kept = int(undated[counts.body.rows].sum()), len(counts.body.rows)
    else:
        source, rows = counts.sources[0], np.flatnonzero(undated)[:_MOST_UNDATED]
        rows = np.array(
            [row for row in rows if not any(is_summary(c.text(row)) for c in table.columns[:4])],
            int,
        )
        if source.plan.kind != "new" or not len(rows) or table.across or table.having("indicator"):
            return []
        lost = int(
            np.nansum([numbers_or_nan(r.column, rows, counts.choices) for r in source.feed.runs])
        )
        kept = int(source.counted.values.sum())
    # An unlabelled sum of the column is no loss.
    if lost <= _FEW_UNDATED * kept or (lost == kept and not counts.people):
        return []
    message = Message(
        "Rows without a date in column “{column}” are left out of the total. They count {count:,}.",
        column=table.having(*TIME_ROLES)[0].name,
        count=lost,
    )
    return [Doubt(message)]


def doubts_on_years(counts: Counts) -> list[Message]:
    """A column of years that is not used should agree with the dates that are."""
    table, rows = counts.table, counts.body.rows[:_MOST_UNDATED]
    days = counts.timeline.named_days[rows]
    rows, days = rows[days != NO_DAY], days[days != NO_DAY]
    for column in table.having("ignore") if counts.timeline.dated and len(rows) else ():
        said = column.meaning
        if (
            said.says("year")
            and not said.rest
            and said.concepts <= {"year", "filler"}
            and column.kind == "number"
        ):
            years = whole_numbers(column)[column.codes[rows]]
            near = (years == years_of(days - _NEW_YEAR_DAYS)) | (
                years == years_of(days + _NEW_YEAR_DAYS)
            )
            if np.mean(~near & (years > 1500)) > 0.3:
                message = Message(
                    "Column “{years}” gives other years than “{column}”, which was used.",
                    years=column.name,
                    column=table.having(*TIME_ROLES)[0].name,
                )
                return [Doubt(message)]
    return []
