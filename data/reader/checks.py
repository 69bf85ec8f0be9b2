"""`validate`: holds a reading against the file's own totals and rates, and against sense."""

import re
from collections.abc import Collection, Iterator, Mapping

import numpy as np

from marsad.data.arrays import Indices
from marsad.data.messages import Message, some_names
from marsad.data.reader.apply.cells import stated_total
from marsad.data.reader.apply.counts import Counts
from marsad.data.reader.choices import COUNT_ROLES, ROLES, TIME_ROLES, Choices, Doubt
from marsad.data.reader.parse.calendars import NO_DAY
from marsad.data.reader.parse.table import Column, Table
from marsad.data.reader.parse.values import numbers_or_nan
from marsad.data.reader.result import Reports
from marsad.data.reader.select.tally import Selected
from marsad.data.reader.words import is_total, meaning
from marsad.data.reports.outbreak import SERIES_LABELS

_MOST_UNDATED, _FEW_UNDATED = 10_000, 0.02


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
    return doubts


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
            [row for row in rows if not any(_is_summary(c.text(row)) for c in table.columns[:4])],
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


def _is_summary(text: str) -> bool:
    return is_total(text) or meaning(text).says("total", "average", "cumulative")
