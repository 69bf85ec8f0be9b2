"""Columns that qualify a count: what it was found among, and whether it is final."""

import re

import numpy as np

from marsad.data.arrays import Array, Indices
from marsad.data.messages import Refusal
from marsad.data.reader.grid import combine
from marsad.data.reader.infer.feeds import column_values
from marsad.data.reader.infer.kinds import trend_of
from marsad.data.reader.infer.qualifiers import provisional_labels
from marsad.data.reader.parse.table import Column
from marsad.data.reader.select.tally import Tallied, Tally
from marsad.data.reports.outbreak import DENOMINATORS

# A sum is provisional if this share of its rows is.
_PROVISIONAL_SHARE = 0.25
_MOST_ROWS = 0.9
_TOTAL = re.compile("(?i)total|all")


def denominators_of(tally: Tally, lead: Tallied) -> dict[str, Array]:
    """By kind, a figure for each of the first series' reports: the sum over its rows, or NaN."""
    found = {}
    for kind in DENOMINATORS:
        columns = tally.table.having(kind)
        if kind == "patients":
            columns = columns or [c for c in tally.table.having("population") if not c.forced]
        # Of "tests" and "rapid tests", the plainest.
        columns.sort(key=lambda c: (len(c.meaning.rest), not _TOTAL.search(c.name)))
        for column in columns[:1] if lead.reports.kind != "prevalence" else ():
            values = _by_report(tally, lead, column)
            if values is not None and (column.role != "population" or _is_a_panel(values)):
                found[kind] = values
    return found


def _by_report(tally: Tally, lead: Tallied, column: Column) -> Array | None:
    rows, first = np.unique(lead.rows, return_index=True)
    keys = [key.codes[first] for key in tally.identifying(lead.keys) if key.column.named]
    try:
        values = column_values(column, rows, tally.choices)[0]
    except Refusal:
        return None
    known = np.flatnonzero((values >= 0) & np.isin(tally.days[rows], lead.reports.days))
    if len(known) < 3:
        return None
    units, days = combine(len(known), [codes[known] for codes in keys]), tally.days[rows[known]]
    order = np.lexsort((days, units))
    values, units, days = values[known][order], units[order], days[order]
    hint = column.meaning.hint
    if column.role == "tests" and hint != "new":
        verdict = trend_of(values, units, days).verdict
        if hint == "cumulative" or verdict == "cumulative":
            values = np.where(np.diff(units, prepend=-1) == 0, np.diff(values, prepend=0), 0)
    sums = np.bincount(np.searchsorted(lead.reports.days, days), values, len(lead.reports.days))
    given, due = (
        np.bincount(np.searchsorted(lead.reports.days, own), minlength=len(sums))[: len(sums)]
        for own in (days, tally.days[rows])
    )
    # The sum of some places' figures does not go with the count of them all.
    return np.where((sums > 0) & (given >= _MOST_ROWS * due), sums, np.nan)


def _is_a_panel(people: Array) -> bool:
    """A population that moves up and down between reports is that of the doctors who reported."""
    steps = np.diff(people[np.isfinite(people)])
    return bool(len(steps) and min((steps > 0).mean(), (steps < 0).mean()) > 0.2)


def provisional_days(tally: Tally, lead: Tallied) -> Indices | None:
    for column in tally.table.having("provisional")[:1]:
        marked = provisional_labels(column)[column.codes[lead.rows]]
        days, slots = np.unique(tally.days[lead.rows], return_inverse=True)
        share = np.bincount(slots, marked) / np.bincount(slots)
        return days[share >= _PROVISIONAL_SHARE] if marked.any() else None
    return None
