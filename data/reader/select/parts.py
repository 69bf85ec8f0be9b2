"""The places or groups behind a series, to find those that its reports lack."""

from dataclasses import replace
from datetime import date

import numpy as np

from marsad.data.arrays import Array, Indices
from marsad.data.messages import Message
from marsad.data.reader.apply.counted import Counted, add_units
from marsad.data.reader.apply.known_layouts import YEAR_OF_TOTAL
from marsad.data.reader.apply.selection import Key, Selection, names_places
from marsad.data.reader.choices import Doubt
from marsad.data.reader.codes import combine, distinct, first_of_each
from marsad.data.reader.result import Reports
from marsad.data.reader.select.tally import Found, Selected
from marsad.data.reports.absences import Absences, find_absences, not_in_total, silent_parts

# Places are the parts of a total if they add up to about this share of it, or more.
_LEAST_OF_TOTAL, _MOST_OF_TOTAL = 0.5, 1.1
_FEW_CASES = 20


def absences_of(chosen: Selected, found: Found) -> Absences | None:
    """Of the rows that were added up or, for a file's own total, of the places beside it."""
    if found.reports.kind == "prevalence":
        return None
    if not _places_vary(found.keys) and (places := _places_under(chosen, found)):
        new = _new_counts(places)
        absent = _absences(chosen, new)
        if places.kind == "cumulative" and absent and _make_up(places, found.reports):
            _carry_absent_totals(chosen, found, places)
        days, own = found.reports.days, np.diff(found.reports.values, prepend=0)
        inside = new[np.isin(new.days, days)]
        summed = np.bincount(np.searchsorted(days, inside.days), inside.values, len(days))
        if places.kind == "new" and found is chosen.lead:
            chosen.notes += _total_below_parts(found.reports, own, summed.astype(float))
        if _LEAST_OF_TOTAL * own[1:].sum() <= summed[1:].sum() <= _MOST_OF_TOTAL * own[1:].sum():
            return absent and not_in_total(absent, days, own - summed)
    return _absences(chosen, _new_counts(found.counted)) if len(found.counted.present) > 1 else None


def _total_below_parts(total: Reports, own: Array, summed: Array) -> list[Message]:
    """A total may hold cases of no known place, but it cannot be far below its places."""
    short = summed - own > np.maximum(summed / 3, _FEW_CASES)
    # Where it nearly always is, the places hold subtotals that were not found.
    if not 0 < short.mean() < 0.5:
        return []
    at = int((summed - own).argmax())
    message = Message(
        "On {day}, the file's total is {total:,.0f}, but its places add up to {parts:,.0f}. The "
        "total was used.",
        day=date.fromordinal(total.days[at]),
        total=own[at],
        parts=summed[at],
    )
    return [Doubt(message)]


def _make_up(places: Counted, total: Reports) -> bool:
    """Whether the places' running totals usually come to about the file's own."""
    days, slots = distinct(places.days)
    shared = np.isin(days, total.days)
    own, summed = total.values[np.isin(total.days, days)], np.bincount(slots, places.values)[shared]
    return bool(shared.any() and np.mean(np.abs(summed - own) <= (_MOST_OF_TOTAL - 1) * own) > 0.8)


def _new_counts(parts: Counted) -> Counted:
    """Without the totals with which the file opens."""
    if parts.kind != "cumulative":
        return parts
    return parts.as_new_counts()[parts.days > parts.days.min()]


def _absences(chosen: Selected, parts: Counted) -> Absences | None:
    present, body = parts.present, chosen.counts.body
    keys = [key[present] for key in parts.members if key.column.name != YEAR_OF_TOTAL]
    own = [k.codes for k in keys if k.column in body.identifying or k.column is body.keys.parts]
    units = np.zeros(len(parts.unit_of), np.intp)
    units[present] = combine(len(present), own)
    if not units.any():
        return None
    key = _naming(keys)[-1]
    names = [key.column.labels[code] for code in key.codes[first_of_each(units[present])]]
    totals = parts.kind == "cumulative"
    return find_absences(
        names, units[parts.member], parts.days, parts.values, running_totals=totals
    )


def _naming(keys: list[Key]) -> list[Key]:
    """The keys by which to name a part, the widest first."""
    varying = [key for key in keys if np.ptp(key.codes)]
    places = [key for key in varying if key.column.role == "place"]
    named = [k for k in places if names_places(k.column)]
    return named or places or varying


def absent_from_list(places: list[Key], event: Indices, report: Indices) -> Absences | None:
    """For a line list, whose rows these are: among its widest places."""
    if not _places_vary(places):
        return None
    key = _naming(places)[0]
    return silent_parts(key.column.labels, key.codes, event, report)


def _places_vary(keys: list[Key]) -> bool:
    return any(key.column.role == "place" and len(key.codes) and np.ptp(key.codes) for key in keys)


def _carry_absent_totals(chosen: Selected, found: Found, places: Counted) -> None:
    """A total of running totals that drops an absent place altogether gets its last total back."""
    reports = found.reports
    days, carried = add_units(places.values, places.units, places.days, "cumulative")
    present = np.bincount(np.searchsorted(days, places.days), places.values)
    at = np.searchsorted(days, reports.days).clip(max=len(days) - 1)
    lost = np.where(days[at] == reports.days, (carried - present)[at], 0)
    if lost.all():
        return
    remainder = reports.values - carried[at]
    # What the total holds beyond its places, as on the last day that had them all.
    usual = remainder[np.maximum.accumulate(np.where(lost == 0, np.arange(len(lost)), 0))]
    if (dropped := (lost > 0) & (remainder - usual < -lost / 2)).any():
        found.reports = replace(reports, values=reports.values + lost * dropped)
        chosen.notes.append(
            Message(
                "The file's total drops places on dates without their row, so their last totals "
                "were carried on. Dates: {count:,}.",
                count=int(dropped.sum()),
            )
        )


def _places_under(chosen: Selected, found: Found) -> Counted | None:
    """The rows that were left out in favour of a total, or the columns beside a total's column."""
    source, used = found.source, found.counted.present
    # A total that was asked for by name stands above places outside the selection.
    named = [key.column for key in found.keys if key.column in chosen.selection.labels]
    totals = [c for c in named if c.role == "place" and not source.layers.is_part(used, c).all()]
    labels = {
        c: codes for c, codes in chosen.selection.labels.items() if not totals or c.role != "place"
    }
    members = source.counted.members_in(Selection(labels))
    places = [key for key in source.counted.members if key.column.role == "place"]
    members = members[
        np.any(
            [np.zeros(len(members), bool), *(k.codes[members] != k.codes[used[0]] for k in places)],
            axis=0,
        )
    ]
    if not len(members) and not source.feed.parts:
        beside = (
            s for s in chosen.counts.sources if s.plan.series == source.plan.series and s.feed.parts
        )
        if (source := next(beside, source)) is not found.source:
            members = source.counted.members_in(chosen.selection)
    members = source.layers.one_layer(members)
    keys = [key[members] for key in source.counted.members]
    rivals = any(key.column.role == "variant" and len(set(key.codes)) > 1 for key in keys)
    return source.counted.of_members(members) if _places_vary(keys) and not rivals else None
