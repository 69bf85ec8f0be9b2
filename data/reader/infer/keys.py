"""Which columns tell the rows of one date apart, as the figures show it."""

from itertools import product

import numpy as np

from marsad.data.arrays import Indices
from marsad.data.reader.apply.selection import repeated_rows
from marsad.data.reader.choices import COUNT_ROLES, KEY_ROLES, Choices
from marsad.data.reader.codes import count_distinct
from marsad.data.reader.infer.roles import (
    MOST_KEYS,
    TIME_WORDS,
    is_unknown,
    may_tell_apart,
    names_levels,
)
from marsad.data.reader.infer.sums import are_parts
from marsad.data.reader.parse.calendars import NO_DAY
from marsad.data.reader.parse.header import SECTION
from marsad.data.reader.parse.table import Column, Table
from marsad.data.reader.parse.values import numbers_or_nan
from marsad.data.reader.words import disease_in, is_total, meaning, names_another_place, squeeze
from marsad.data.reports.outbreak import SERIES_LABELS

_CLOCK_ROWS, _CLOCK_DATES = 20_000, 6
_MOST_CUTS = 12


def _names_alternatives(column: Column) -> bool:
    """Whether the labels are an estimate's bounds, or ways to compute one figure."""
    said = [meaning(label) for label in column.labels[:12]]
    return any(m.says("estimate", "bound", "average") and not m.rest for m in said)


def demote_flags(table: Table, days: Indices) -> None:
    """A column of 0 and 1 that tells apart two rows of each date says what they count."""
    for column in table.having(*COUNT_ROLES):
        if (
            not column.forced
            and len(column.labels) == 2
            and set(column.labels) == {"0", "1"}
            and table.having(*COUNT_ROLES)[1:]
        ):
            repeats = repeated_rows(table, days)
            if repeats > 0.3 * len(table) and repeated_rows(table, days, [column]) < repeats / 10:
                column.role = "variant"


def promote_keys(table: Table, days: Indices) -> None:
    """Give a role to the unused columns that tell apart the rows of one date."""
    spare = [
        column
        for column in table.columns
        if column.role == "ignore"
        and not column.forced
        and (column.kind == "text" or (column.kind == "number" and _may_be_code(column, days)))
        and not column.meaning.says("notes", "person", *TIME_WORDS)
        and 1 < len(column.labels) <= 0.6 * len(table)
    ][: 2 * MOST_KEYS]
    while spare and (repeats := repeated_rows(table, days)):
        best = min(
            spare,
            key=lambda c: (
                repeated_rows(table, days, [c]),
                c.kind != "text",
                c.meaning.says("code"),
            ),
        )
        if repeats - repeated_rows(table, days, [best]) < max(2, repeats / 10):
            return
        spare.remove(best)
        if best.name == SECTION and any(disease_in(label) is not None for label in best.labels):
            best.give("disease")
        elif best.meaning.says("variant") or _names_alternatives(best):
            best.give("disease" if best.meaning.says("disease") else "variant")
        else:
            is_group = table.having("place") or best.meaning.says("level", "outcome")
            is_group = is_group or names_another_place(best.name)
            is_known = are_parts(best, best.labels[:50])
            best.give(
                "group" if is_group and not best.meaning.says("code") else "place",
                "proved" if is_known else "guessed",
            )


def demote_idle_groups(table: Table, days: Indices) -> None:
    """A group that never shares a date with another is a remark on the day, not a part of it."""
    classes = [
        column
        for column in table.having("indicator")
        if all(
            (meaning(t).series == "cases" and meaning(t).hint != "cumulative") or is_total(t)
            for t in column.labels
        )
    ]
    for column in table.having("group", "variant") + classes:
        if (
            not column.forced
            and column.dimension != "disease"
            and not names_levels(column)
            and repeated_rows(table, days, without=[column]) == repeated_rows(table, days)
        ):
            column.give("ignore")


def _may_be_code(column: Column, days: Indices) -> bool:
    """Numbers that recur on nearly every date name something; they do not count it."""
    if column.meaning.says("code"):
        return True
    if not is_unknown(column) or count_distinct(len(days), [days]) < 4:
        return False
    pairs = count_distinct(len(days), [days, column.codes])
    return pairs > 0.9 * len(column.labels) * count_distinct(len(days), [days])


def heed_region(table: Table, region: str | None) -> None:
    """The name that the user asks for shows where the file keeps its places."""
    wanted = squeeze(region or "")
    if not wanted or any(wanted in map(squeeze, c.labels[:5000]) for c in table.having(*KEY_ROLES)):
        return
    unknown = [column for column in table.columns if is_unknown(column)]
    if wanted in (squeeze(column.name) for column in unknown):
        for column in unknown:
            column.role = "value"
    for column in table.having("ignore"):
        if (
            column.kind == "text"
            and not column.forced
            and not (names_another_place(column.name) or column.meaning.says("notes", "aside"))
            and wanted in map(squeeze, column.labels[:5000])
        ):
            column.role = "place"
            return


def leave_out_clocks(table: Table, days: Indices) -> None:
    """A number that goes up in step with the date counts days or weeks, and not people."""
    rows = np.flatnonzero(days[:_CLOCK_ROWS] != NO_DAY)
    elapsed = (days[rows] - days[rows].min()).astype(float) if len(rows) else np.empty(0)
    for column in table.columns if len(np.unique(elapsed)) >= _CLOCK_DATES else ():
        if is_unknown(column) or (
            column.role == "value" and not column.forced and not table.across
        ):
            numbers = numbers_or_nan(column, rows, Choices())
            steps = (np.ptp(numbers - elapsed / period) for period in (1, 7))
            if any(step < 1 for step in steps):
                column.leave_out("elapsed")


def find_breakdowns(table: Table, days: Indices, choices: Choices) -> None:
    """A column such as "by age, by sex" under whose every label the same people are counted."""
    counts, rows = table.having("cases", "value", *SERIES_LABELS), np.flatnonzero(days != NO_DAY)
    keys = [c for c in table.having(*KEY_ROLES) if c.dimension != "disease" and len(c.labels) > 3]
    cuts = [
        c
        for c in table.having("ignore", "group", "variant")
        if 1 < len(c.labels) <= _MOST_CUTS and not c.forced and may_tell_apart(c)
    ]
    for cut, key in product(cuts, keys) if counts and not table.having("indicator") else ():
        pairs = count_distinct(len(rows), [cut.codes[rows], key.codes[rows]])
        # "Unknown" and "Total" may stand under several.
        if not len(cut.labels) < len(key.labels) or pairs > 1.25 * len(key.labels):
            continue
        sums = np.bincount(cut.codes[rows], np.nan_to_num(numbers_or_nan(counts[0], rows, choices)))
        named = sum(meaning(label).says("group", "place", "other") for label in cut.labels) > 1
        if sums.min() >= (0.8 if named else 0.995) * sums.max() > 0:
            cut.give("group", "proved")
            cut.names_levels = cut.forced = True
            if key.role == "variant" and not key.forced:
                key.give("group", "proved")
            key.forced = True
            return
