"""The places or groups behind a tallied series, to find those that its reports lack."""

import contextlib
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from marsad.data.arrays import Array, Indices
from marsad.data.messages import Message, Refusal
from marsad.data.reader.apply.known_layouts import YEAR_OF_TOTAL
from marsad.data.reader.apply.selection import Key, names_places
from marsad.data.reader.grid import combine
from marsad.data.reader.infer.feeds import Entries, Feed
from marsad.data.reader.infer.kinds import add_units
from marsad.data.reader.infer.totals import Pruning
from marsad.data.reader.select.tally import Tallied, Tally
from marsad.data.reports.absences import Absences, find_absences, not_in_total, silent_parts

# Places are the parts of a total if they add up to about this share of it, or more.
_LEAST_OF_TOTAL, _MOST_OF_TOTAL = 0.5, 1.1


class Parts(NamedTuple):
    """Values, with the keys of each and its ordinal day. As new counts, an opening total is NaN."""

    keys: list[Key]
    days: Indices
    counts: Array


def absences_of(tally: Tally, found: Tallied, feeds: list[Feed]) -> Absences | None:
    """Of the rows that were added up or, for a file's own total, of the places beside it."""
    if found.reports.kind == "prevalence":
        return None
    totals = found.reports.kind == "cumulative"
    if not _places_vary(found.keys) and (places := _places_under(tally, found, feeds)):
        new = _as_new_counts(tally, places, found.reports.kind)
        absent = _absences(tally, new, totals)
        if totals and absent:
            _carry_absent_totals(tally, found, places)
        days, own = found.reports.days, np.diff(found.reports.values, prepend=0)
        inside = np.isin(new.days, days)
        slots, counts = np.searchsorted(days, new.days[inside]), new.counts[inside]
        summed = np.bincount(slots, np.nan_to_num(counts), len(days))
        if _LEAST_OF_TOTAL * own[1:].sum() <= summed[1:].sum() <= _MOST_OF_TOTAL * own[1:].sum():
            return absent and not_in_total(absent, days, own - summed)
    if not any(np.ptp(key.codes) for key in found.keys):
        return None
    parts = Parts(found.keys, tally.days[found.rows], found.values)
    return _absences(tally, _as_new_counts(tally, parts, found.reports.kind), totals)


def _as_new_counts(tally: Tally, parts: Parts, kind: str) -> Parts:
    known = np.flatnonzero(np.isfinite(parts.counts))
    units = combine(len(known), [key.codes[known] for key in tally.identifying(parts.keys)])
    order = np.lexsort((parts.days[known], units))
    kept, first = known[order], np.append(True, np.diff(units[order]) != 0)
    days, counts = parts.days[kept], parts.counts[kept]
    if kind == "cumulative" and len(kept):
        counts = np.where(first, counts, np.diff(counts, prepend=0))
        counts[days == days.min()] = np.nan
    return Parts([key[kept] for key in parts.keys], days, counts)


def _absences(tally: Tally, parts: Parts, running_totals: bool) -> Absences | None:
    known = np.isfinite(parts.counts)
    keys = [key[known] for key in parts.keys if key.column.name != YEAR_OF_TOTAL]
    units = combine(int(known.sum()), [key.codes for key in tally.identifying(keys)])
    if not len(units) or not units.max():
        return None
    key = _naming(keys)[-1]
    names = [key.column.labels[code] for code in key.codes[np.unique(units, return_index=True)[1]]]
    days, counts = parts.days[known], parts.counts[known]
    return find_absences(names, units, days, counts, running_totals=running_totals)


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


def _carry_absent_totals(tally: Tally, found: Tallied, places: Parts) -> None:
    """A total of running totals that drops an absent place altogether gets its last total back."""
    units = combine(len(places.days), [key.codes for key in tally.identifying(places.keys)])
    order, reports = np.lexsort((places.days, units)), found.reports
    days, carried = add_units(places.counts[order], units[order], places.days[order], "cumulative")
    present = np.bincount(np.searchsorted(days, places.days), places.counts)
    at = np.searchsorted(days, reports.days).clip(max=len(days) - 1)
    lost = np.where(days[at] == reports.days, (carried - present)[at], 0)
    if lost.all():
        return
    remainder = reports.values - carried[at]
    # What the total holds beyond its places, as on the last day that had them all.
    usual = remainder[np.maximum.accumulate(np.where(lost == 0, np.arange(len(lost)), 0))]
    if (dropped := (lost > 0) & (remainder - usual < -lost / 2)).any():
        found.reports = replace(reports, values=reports.values + lost * dropped)
        tally.notes.append(
            Message(
                "The file's total drops places on dates without their row, so their last totals "
                "were carried on. Dates: {count:,}.",
                count=int(dropped.sum()),
            )
        )


def _places_vary(keys: list[Key]) -> bool:
    return any(key.column.role == "place" and len(key.codes) and np.ptp(key.codes) for key in keys)


def _places_under(tally: Tally, found: Tallied, feeds: list[Feed]) -> Parts | None:
    """The rows that were left out in favour of a total, or the columns beside a total's column."""
    feed, entries = found.feed, _rest_of(tally, found)
    if not len(entries) and not feed.parts:
        beside = (each for each in feeds if each.series == feed.series and each.parts)
        if (feed := next(beside, feed)) is not found.feed:
            entries = tally.selected(feed)
    entries = entries[np.isfinite(entries.values)]
    if not _places_vary(keys := tally.keys.of(feed, entries)):
        return None
    with contextlib.suppress(Refusal):
        days = tally.days[entries.rows]
        kept = Pruning([], True).prune(keys, days, entries.values)
        return Parts([key[kept] for key in keys], days[kept], entries.values[kept])
    return None


def _rest_of(tally: Tally, found: Tallied) -> Entries:
    """The other places' entries: within the selection, or all if the total itself was selected."""
    feed, own = found.feed, [key for key in found.keys if key.column.role == "place"]
    entries = tally.selected(feed)
    if tally.selection.labels and own:
        everywhere = tally.everywhere(feed)
        size = tally.once(("size", *feed.runs), lambda: float(np.nansum(everywhere.values)))
        # A total is about half of all the numbers, or a third above two levels of places.
        if np.nansum(entries.values) > size / 4:
            entries = everywhere
    other = np.zeros(len(entries), bool)
    for key, used in zip(tally.keys.of(feed, entries), found.keys, strict=True):
        if key.column.role == "place":
            other |= key.codes != used.codes[0]
    return entries[other]
