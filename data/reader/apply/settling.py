"""Leaves a source with one figure for each unit and day, as its plan says."""

from dataclasses import replace

import numpy as np

from marsad.data.arrays import Array, Indices, Mask
from marsad.data.reader.apply.counted import Counted
from marsad.data.reader.apply.rows import Body
from marsad.data.reader.choices import TIME_ROLES
from marsad.data.reader.codes import ends_run, order_by, starts_run
from marsad.data.reader.parse.table import Table
from marsad.data.reader.plan import Repair, SourcePlan


def settle(body: Body, counted: Counted, plan: SourcePlan) -> Counted:
    counted = without_repeats(body, numbers_only(body, counted, plan.kind), plan.repeats)
    if plan.factor != 1:
        counted = counted.with_values(counted.values * plan.factor)
    return repaired(body, as_one_total(counted) if plan.one_total else counted, plan.repairs)


def _set_aside(counted: Counted, name: str, marked: Mask, *, remove: bool = True) -> Counted:
    if not marked.any():
        return counted
    aside = counted.aside | {name: counted[marked]}
    return replace(counted[~marked] if remove else counted, aside=aside)


def numbers_only(body: Body, counted: Counted, kind: str) -> Counted:
    """Without unreadable cells, and without a year's total beside its own months."""
    counted = _set_aside(replace(counted, kind=kind), "bad", np.isnan(counted.values))
    if kind != "new" or body.starts is None or not len(counted):
        return counted
    counted = counted[
        order_by(len(counted), [counted.units, counted.days, -body.starts[counted.rows]])
    ]
    starts, ends = body.starts[counted.rows], counted.days
    holds = (np.diff(counted.units) == 0) & (np.diff(starts) <= 0) & (np.diff(ends - starts) > 0)
    return _set_aside(counted, "longer", np.append(False, holds))


def opens_slot(counted: Counted) -> Mask:
    """Whether each entry is the first of its unit and day."""
    return starts_run(counted.units) | starts_run(counted.days)


def exact_copies(body: Body, counted: Counted, later: Indices) -> Mask:
    """For each of these entries, whether it only repeats the one before it."""
    if counted.kind != "new":
        return counted.values[later] == counted.values[later - 1]
    # Two wards can report the same number, so only a copy of the whole row is a slip.
    rows, earlier = counted.rows[later], counted.rows[later - 1]
    return np.all([c.codes[earlier] == c.codes[rows] for c in body.table.columns], axis=0)


def without_repeats(body: Body, counted: Counted, rule: str) -> Counted:
    if (first := opens_slot(counted)).all():
        return counted
    slots = first.cumsum() - 1
    if rule == "sum":
        sums = np.bincount(slots, counted.values).astype(float)
        return _set_aside(counted, "added", ~first).with_values(sums)
    if rule == "latest":
        stamp = body.table.having(*TIME_ROLES)[0]
        ranks = np.argsort(np.argsort(stamp.labels))[stamp.codes[counted.rows]]
        counted = counted[order_by(len(counted), [slots, ranks])]
    if rule != "copies":
        return _set_aside(counted, "repeat", ~(first if rule == "first" else ends_run(slots)))
    copies = np.zeros(len(counted), bool)
    copies[~first] = exact_copies(body, counted, np.flatnonzero(~first))
    counted = _set_aside(counted, "repeat", copies)
    first = opens_slot(counted)
    counted = _set_aside(counted, "open", ~(first & np.append(first[1:], True)), remove=False)
    return counted[first]


def as_one_total(counted: Counted) -> Counted:
    return replace(counted, unit_of=counted.unit_of * 0)[order_by(len(counted), [counted.days])]


def unit_labels(body: Body, counted: Counted, member: int) -> dict[str, str]:
    return {
        key.column.name: key.column.labels[key.codes[member]]
        for key in counted.members
        if key.column in body.identifying or key.column is body.keys.parts
    }


def repaired(body: Body, counted: Counted, repairs: tuple[Repair, ...]) -> Counted:
    if not repairs:
        return counted
    members = counted.present.tolist()
    units = {tuple(unit_labels(body, counted, m).items()): counted.unit_of[m] for m in members}
    bounds = np.searchsorted(counted.units, np.arange(counted.unit_of.max() + 2))
    values, marks = counted.values.copy(), dict[str, Mask]()
    for repair in repairs:
        if (unit := units.get(tuple(repair.labels.items()))) is None:
            continue
        own = slice(bounds[unit], bounds[unit + 1])
        days = [repair.first.toordinal(), repair.last.toordinal() + 1]
        span = slice(*np.searchsorted(counted.days[own], days))
        marks.setdefault(repair.action, np.zeros(len(counted), bool))[own][span] = True
        _mend(values[own], span, repair.action, counted.kind)
    mended = counted.with_values(values)
    for action, marked in marks.items():
        mended = _set_aside(mended, action, marked, remove=False)
    return mended[np.isfinite(values)]


def _mend(values: Array, span: slice, action: str, kind: str) -> None:
    """Changes one unit's values in place."""
    if action in ("unreported", "mistyped"):
        values[span] = np.nan
    elif action == "other-kind":
        values[:] = np.diff(values, prepend=0) if kind == "new" else values.cumsum()
    elif action == "restart" and len(earlier := np.flatnonzero(np.isfinite(values[: span.start]))):
        values[span] += values[earlier[-1]]


def repeat_facts(table: Table, counted: Counted, first: int) -> dict[str, object]:
    """The values with which a message points at an entry and the one after it."""
    row, other = counted.rows[first : first + 2]
    return {
        "row": int(table.numbers[row]),
        "other": int(table.numbers[other]),
        "column": counted.feed.label,
        "date": table.having(*TIME_ROLES)[0].text(row),
    }
