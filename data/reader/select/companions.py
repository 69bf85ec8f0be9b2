"""Columns that qualify a count: what it was found among, and whether it is final."""

import numpy as np

from marsad.data.arrays import Array, Indices
from marsad.data.reader.apply.counted import steps_of
from marsad.data.reader.apply.counts import Counts
from marsad.data.reader.apply.people import marked_rows
from marsad.data.reader.codes import distinct, first_of_each, starts_run
from marsad.data.reader.parse.values import numbers_or_nan
from marsad.data.reader.plan import Denominator
from marsad.data.reader.select.tally import Found

# A sum is provisional if this share of its rows is.
_PROVISIONAL_SHARE = 0.25
_MOST_ROWS = 0.9


def denominators_of(counts: Counts, lead: Found) -> dict[str, Array]:
    """By kind, a figure for each of the first series' reports: the sum over its rows, or NaN."""
    found = {each.kind: _by_report(counts, lead, each) for each in counts.plan.denominators}
    return {kind: values for kind, values in found.items() if values is not None}


def _by_report(counts: Counts, lead: Found, plan: Denominator) -> Array | None:
    column, days, own = counts.table.find(plan.column), lead.reports.days, lead.counted
    assert column is not None
    if own.feed.parts:
        own = own[np.sort(first_of_each(distinct(own.rows)[1]))]
    values = numbers_or_nan(column, own.rows, counts.choices)
    if len(known := own.with_values(values)[values >= 0]) < 3:
        return None
    values = known.values
    if plan.is_running_total:
        values = np.where(starts_run(known.units), 0, steps_of(values, known.units))
    sums = np.bincount(np.searchsorted(days, known.days), values, len(days))
    given, due = (
        np.bincount(np.searchsorted(days, each.days), minlength=len(days)) for each in (known, own)
    )
    # The sum of some places' figures does not go with the count of them all.
    return np.where((sums > 0) & (given >= _MOST_ROWS * due), sums, np.nan)


def provisional_days(counts: Counts, lead: Found) -> Indices | None:
    marks = counts.once("provisional", lambda: marked_rows(counts.table, "provisional"))
    if not (marked := marks[lead.counted.rows]).any():
        return None
    days, slots = distinct(lead.counted.days)
    return days[np.bincount(slots, marked) / np.bincount(slots) >= _PROVISIONAL_SHARE]


def first_days(counts: Counts, lead: Found) -> Indices | None:
    """Of each report, if the file gives them."""
    if counts.body.starts is None or lead.reports.kind != "new":
        return None
    starts = lead.reports.days.copy()
    np.minimum.at(
        starts, np.searchsorted(starts, lead.counted.days), counts.body.starts[lead.counted.rows]
    )
    return starts
