"""What a known layout does to a table: its empty cells, its sums, and its copied rows."""

from collections.abc import Callable, Iterable, Mapping
from datetime import date
from fnmatch import fnmatchcase

import numpy as np

from marsad.data.arrays import Indices, Mask
from marsad.data.reader.choices import COUNT_ROLES, Choices
from marsad.data.reader.codes import combine, distinct, ends_run, order_by, starts_run
from marsad.data.reader.parse.calendars import NO_DAY, years_of
from marsad.data.reader.parse.table import Column, Table, number_column
from marsad.data.reader.parse.values import column_values
from marsad.data.reports.calendar import closes_month
from marsad.data.reports.outbreak import SERIES_LABELS
from marsad.data.sources import Layout

YEAR_OF_TOTAL = "Year of the total"


def matches(text: str, patterns: Iterable[str]) -> bool:
    return any(fnmatchcase(text.casefold(), pattern.casefold()) for pattern in patterns)


def columns_like(table: Table, *patterns: str) -> list[Column]:
    return [column for column in table.columns if matches(column.name, patterns)]


def rows_like(column: Column, patterns: Iterable[str]) -> np.ndarray:
    return np.array([matches(label, patterns) for label in column.labels])[column.codes]


def _sum_of(parts: list[Column], choices: Choices) -> Column:
    rows = np.arange(len(parts[0].codes))
    values = np.array([column_values(column, rows, choices)[0] for column in parts])
    total = np.where(np.isfinite(values).any(axis=0), np.nansum(values, axis=0), np.nan)
    return number_column(" + ".join(column.name for column in parts), total, "cases")


def _population(count: Column, rate: Column, choices: Choices) -> Column:
    """To three figures, from the rows whose rate is given to about that many."""
    counts, rates = (column_values(c, np.arange(len(c.codes)), choices)[0] for c in (count, rate))
    precise = (rates >= 1) & (counts > 0) & np.isfinite(rates)
    people = 1e5 * np.where(precise, counts, np.nan) / np.where(precise, rates, 1)
    unit = 10 ** (np.floor(np.log10(people)) - 2)
    return number_column(
        f"{count.name} / {rate.name}", np.round(people / unit) * unit, "population"
    )


def _copies(table: Table, suspect: np.ndarray, days: Indices) -> np.ndarray:
    """The suspect rows that equal one other row of their date and place, or the sum of those."""
    found = np.zeros(len(table), bool)
    cells = combine(len(table), [days, *(column.codes for column in table.having("place"))])
    for column in table.having("cases"):
        values = np.nan_to_num(column_values(column, np.arange(len(table)), Choices())[0])
        pairs = combine(len(table), [cells, values.astype(int)])
        whole = np.bincount(cells, values * ~suspect)[cells]
        found |= suspect & (values > 0) & ((values == whole) | np.isin(pairs, pairs[~suspect]))
    return found


def clean_labels(layout: Layout, table: Table) -> None:
    for column in table.columns:
        labels = ["" if t == layout.missing else t.removesuffix(".0") for t in column.labels]
        column.labels = labels if labels != column.labels else column.labels


def add_columns(
    layout: Layout, table: Table, choices: Choices, wanted: Callable[[str], object]
) -> None:
    """Those that the layout works out from others. A sum is added if its name is `wanted`."""
    parts = columns_like(table, *layout.add)
    if parts and wanted(" + ".join(column.name for column in parts)):
        table.columns.append(_sum_of(parts, choices))
    for rate in columns_like(table, layout.population_from or ""):
        for column in table.having(*SERIES_LABELS)[:1]:
            table.columns.append(_population(column, rate, choices))
    for flag in columns_like(table, *layout.zero_when[:1]):
        for column in table.having(*COUNT_ROLES):
            zero = rows_like(flag, layout.zero_when[1:]) & ~column.filled
            column.codes = np.where(zero, len(column.labels), column.codes)
            column.labels = [*column.labels, "0"]


def settle_days(
    layout: Layout, table: Table, days: Indices, where: Mapping[str, str], by_year: bool
) -> Mask:
    """Copied rows lose their day, and are returned. Totals `by_year` get a column of years."""
    copied = np.zeros(len(table), bool)
    for name, label in layout.copies.items():
        for column in columns_like(table, name):
            if column.name not in where:
                copied |= _copies(table, rows_like(column, [label]), days) & (days != NO_DAY)
    if layout.filled:
        copied |= _filled_in(table, days)
    days[copied] = NO_DAY
    if by_year:
        # Each year then counts as a part of the whole. A week belongs to the year of its middle.
        table.columns.append(number_column(YEAR_OF_TOTAL, years_of(days - 3), "group"))
    return copied


def _filled_in(table: Table, days: Indices) -> Mask:
    """The rows that only repeat a place's totals of the day before.

    Its last row is a report. So is each month's last day between two reports on such days.
    """
    places = combine(len(table), [column.codes for column in table.having("place")])
    rows = order_by(len(table), [places, days])
    changed = starts_run(places[rows]) | ends_run(places[rows])
    for column in table.having(*COUNT_ROLES):
        changed |= starts_run(column.codes[rows])
    known, slots = distinct(days[rows])
    month_end = np.array([day != NO_DAY and closes_month(date.fromordinal(day)) for day in known])[
        slots
    ]
    reports = np.flatnonzero(changed)
    following = np.searchsorted(reports, np.arange(len(rows)))
    monthly = month_end & month_end[reports[following]] & month_end[reports[following - 1]]
    filled = np.zeros(len(table), bool)
    filled[rows] = ~(changed | monthly)
    return filled


def give_otherwise(layout: Layout, table: Table, where: Mapping[str, str]) -> None:
    """A place without the usual rows gives those that stand in for them, under a marked name."""
    rule = layout.otherwise
    for column in columns_like(table, rule["column"]) if rule else ():
        usual = layout.where[column.name]
        if where.get(column.name) != usual or not {usual, rule["label"]} <= set(column.labels):
            continue
        place, code = table.having("place")[0], column.labels.index(usual)
        lacking = np.bincount(place.codes, column.codes == code, len(place.labels)) == 0
        standing_in = lacking[place.codes] & (column.codes == column.labels.index(rule["label"]))
        column.codes = np.where(standing_in, code, column.codes)
        names = [place.labels[at] for at in np.unique(place.codes[standing_in])]
        place.respell({name: f"{name} {rule['suffix']}" for name in names})
