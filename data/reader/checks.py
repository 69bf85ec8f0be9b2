"""Holds a reading against the file's own totals and rates, and against sense."""

from collections.abc import Mapping

import numpy as np

from marsad.data.arrays import Array, Indices
from marsad.data.messages import Message, Refusal
from marsad.data.reader.choices import Choices, Doubt
from marsad.data.reader.infer.feeds import Feed, column_values
from marsad.data.reader.parse.calendars import NO_DAY
from marsad.data.reader.parse.table import Column, Table
from marsad.data.reader.result import Reports
from marsad.data.reader.words import is_total


def _numbers(column: Column, rows: Indices, choices: Choices) -> Array:
    try:
        return column_values(column, rows, choices)[0]
    except Refusal:
        return np.full(len(rows), np.nan)


def stated_total(table: Table, days: Indices, feed: Feed, choices: Choices) -> float | None:
    """The feed's figure in the one undated row that is labelled as a total."""
    undated = np.flatnonzero(days == NO_DAY)[-20:]
    rows = [row for row in undated if any(is_total(c.text(row)) for c in table.columns[:4])]
    if len(rows) != 1 or table.across or table.having("indicator"):
        return None
    total = sum(_numbers(run.column, np.array(rows), choices)[0] for run in feed.runs)
    return float(total) if total > 0 else None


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
    implied = _numbers(rates[0], rows, choices) * _numbers(people[0], rows, choices)

    def fits(column: Column) -> bool:
        values = _numbers(column, rows, choices)
        for each in (values, np.cumsum(values), np.diff(values, prepend=0)):
            if (both := (each > 0) & (implied > 0)).sum() >= 5:
                powers = np.log10(implied[both] / each[both])
                if np.mean(np.abs(powers - np.median(powers).round()) < 0.02) > 0.8:
                    return True
        return False

    others = [c for c in table.having("cases", "value") if c is not used][:10]
    if fits(used) or not (better := list(filter(fits, others))):
        return []
    message = Message(
        "The file's rate, “{rate}”, matches “{other}” and not “{column}”, which was read.",
        rate=rates[0].name,
        other=better[0].name,
        column=used.name,
    )
    return [Doubt(message, "column", [used.name, better[0].name], "cases")]


def looks_like_admissions(values: Array, days: Indices) -> bool:
    """People stay for days, so the number in hospital cannot jump about as arrivals do."""
    if len(values) < 28 or np.median(np.diff(days)) > 1:
        return False
    level, bends = values[1:-1], np.abs(np.diff(values, 2))
    busy = level >= 5
    jumps = bends[busy] / np.maximum(np.sqrt(level[busy]), 0.2 * level[busy])
    return bool(busy.sum() >= 20 and np.median(jumps) > 1)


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
