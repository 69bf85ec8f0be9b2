"""`apply`: a plan and a file's table to its counts. The same plan always gives the same counts."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar, cast

import numpy as np

from marsad.data.arrays import Indices
from marsad.data.messages import Message, Refusal
from marsad.data.reader.apply.cells import Entries, Feed, Run, rows_by_indicator
from marsad.data.reader.apply.counted import Counted, counted_of, gather
from marsad.data.reader.apply.known_layouts import (
    YEAR_OF_TOTAL,
    add_columns,
    clean_labels,
    give_otherwise,
    settle_days,
)
from marsad.data.reader.apply.layers import Layers
from marsad.data.reader.apply.people import (
    OUTCOME_DATES,
    People,
    marked_rows,
    outcome_of,
    repeats_of_people,
)
from marsad.data.reader.apply.rows import Body, Ledger, body_of, kept_rows
from marsad.data.reader.apply.selection import Keys
from marsad.data.reader.apply.settling import settle
from marsad.data.reader.apply.versions import Versions, days_in, fold_reports
from marsad.data.reader.choices import Choices, settings_of
from marsad.data.reader.parse.calendars import NO_DAY
from marsad.data.reader.parse.periods import to_weekday
from marsad.data.reader.parse.table import Column, Table
from marsad.data.reader.parse.timeline import Timeline, timeline_of
from marsad.data.reader.plan import Plan, SourcePlan
from marsad.data.reader.words import meaning
from marsad.data.sources import layouts

T = TypeVar("T")


@dataclass(eq=False)
class Supply:
    """One of a plan's sources. Its cells are read when a selection first needs them."""

    plan: SourcePlan
    feed: Feed
    counts: "Counts"

    @cached_property
    def counted(self) -> Counted:
        body = self.counts.body
        return settle(body, gather(body, self.feed, self.counts.choices), self.plan)

    @cached_property
    def twins(self) -> list[Counted]:
        """The new counts that stand beside its running totals."""
        body, subsets = (
            self.counts.body,
            rows_by_indicator(self.counts.table, self.counts.body.rows),
        )
        plans = (self.plan.model_copy(update={"cells": (cells,)}) for cells in self.plan.blank_with)
        feeds = [_feed(body.table, plan, subsets) for plan in plans]
        return [gather(body, feed, self.counts.choices) for feed in feeds]

    @cached_property
    def layers(self) -> Layers:
        return Layers(self.counts.plan.layers, self.counted.members, len(self.counted.unit_of))


@dataclass(eq=False)
class Counts:
    """Every count of a file, by disease, place and group, with the file's own totals marked."""

    plan: Plan
    choices: Choices
    timeline: Timeline
    body: Body
    ledger: Ledger
    sources: list[Supply] = field(default_factory=list)
    people: People | None = None
    versions: Versions | None = None
    _memo: dict[object, Any] = field(default_factory=dict)

    @property
    def table(self) -> Table:
        return self.body.table

    @property
    def keys(self) -> Keys:
        return self.body.keys

    def once(self, key: object, compute: Callable[[], T]) -> T:
        """For what holds in every selection."""
        if key not in self._memo:
            self._memo[key] = compute()
        return cast(T, self._memo[key])


def choices_of(plan: Plan) -> Choices:
    texts = {name: setting.value for name, setting in plan.settings.items()}
    return Choices(where=plan.where, reading=plan, **settings_of(texts))


def apply_to_table(plan: Plan, cells: Table) -> Counts:
    table, choices = cells.copy(), choices_of(plan)
    known = layouts().get(plan.layout or "")
    _restore_roles(plan, table)
    if known:
        clean_labels(known, table)
        add_columns(known, table, choices, plan.column)
        give_otherwise(known, table, plan.where)
    timeline = timeline_of(table, replace(choices, bad_cells="skip"))
    ledger, days = Ledger(len(table)), timeline.days
    if plan.people is None:
        ledger.leave_out(days == NO_DAY, Message("no date"))
    if known:
        copied = settle_days(known, table, days, plan.where, bool(plan.column(YEAR_OF_TOTAL)))
        ledger.leave_out(copied, Message("copies of other rows"))
    _restore_roles(plan, table)
    _restore_labels(plan, table)
    ledger.leave_out_labels(table)
    if plan.people:
        return _people(plan, table, timeline, choices, ledger)
    days[~ledger.kept] = NO_DAY
    versions = (
        fold_reports(table, timeline, plan.versions, replace(choices, bad_cells="skip"), [])
        if plan.versions
        else None
    )
    ledger.kept &= days != NO_DAY
    if plan.weekday is not None:
        days[:] = to_weekday(days, plan.weekday)
    _keep_chosen(table, days, choices, ledger)
    # The headers' names are known before the rows are put in order, and the rows' cells after.
    keys = _keys(plan, table, [_feed(table, source, {}) for source in plan.sources])
    identifying = set(_named(table, plan.identifying))
    body = body_of(keys, identifying, np.flatnonzero(ledger.kept), days, timeline.starts)
    counts = Counts(plan, choices, timeline, body, ledger, versions=versions)
    subsets = rows_by_indicator(table, body.rows)
    counts.sources += [Supply(own, _feed(table, own, subsets), counts) for own in plan.sources]
    return counts


def _named(table: Table, names: tuple[str, ...]) -> list[Column]:
    columns = {column.name: column for column in table.columns}
    if missing := [name for name in names if name not in columns]:
        raise Refusal("The file has no column “{name}”.", name=missing[0])
    return [columns[name] for name in names]


def _restore_roles(plan: Plan, table: Table) -> None:
    planned = {column.name: column for column in plan.columns}
    for column in table.columns:
        if own := planned.get(column.name):
            column.give(own.role, own.basis)
            column.reason, column.names_levels = own.reason, own.names_levels
            column.forced = own.is_answer
            column.marks = dict(own.labels)
            # A person's age or sex describes the row, and does not tell rows apart.
            if plan.people and column.dimension in ("age", "sex"):
                column.role = "ignore"


def _restore_labels(plan: Plan, table: Table) -> None:
    for own in plan.columns:
        if own.fills_down or own.spellings:
            (column,) = _named(table, (own.name,))
            if own.fills_down:
                column.fill_down()
            column.respell(own.spellings)


def _keep_chosen(table: Table, days: Indices, choices: Choices, ledger: Ledger) -> None:
    if choices.where:
        asked = [f"{name} = {value}" for name, value in choices.where.items()]
        reason = Message("not among those chosen ({where})", where=asked)
        ledger.leave_out(~kept_rows(table, days, choices), reason)


def _keys(plan: Plan, table: Table, feeds: list[Feed]) -> Keys:
    return Keys(table, feeds, _named(table, plan.levels), plan.setting("parts") or "place")


def _feed(table: Table, source: SourcePlan, subsets: dict[tuple[str, ...], Indices]) -> Feed:
    columns, runs = _named(table, tuple(cells.column for cells in source.cells)), []
    for cells, column in zip(source.cells, columns, strict=True):
        rows, label = (
            subsets.get(cells.labels, np.empty(0, np.intp)),
            " / ".join([*cells.labels, column.name]),
        )
        runs.append(Run(column, rows, label, meaning(""), source.series, labels=cells.labels))
    return Feed(runs, [cells.part for cells in source.cells if cells.part])


def _people(
    plan: Plan, table: Table, timeline: Timeline, choices: Choices, ledger: Ledger
) -> Counts:
    assert plan.people is not None
    _keep_chosen(table, np.ones(len(table), int), choices, ledger)
    repeats = np.zeros(len(table), bool)
    repeats[repeats_of_people(table, ledger.kept, choices.duplicates)[0]] = True
    ledger.leave_out(repeats, Message("the same person as another row"))
    keys, anyday = _keys(plan, table, []), np.zeros(len(table), np.int8)
    body = body_of(keys, {*keys.places, *keys.others}, np.flatnonzero(ledger.kept), anyday)
    body = replace(body, days=timeline.days)
    ledger.leave_out(timeline.days == NO_DAY, Message("no date"))
    ones = Entries(body.rows, np.zeros(len(body.rows), np.int32), np.ones(len(body.rows)))
    outcomes = {
        name: outcome_of(table, name, timeline, choices)
        for name in plan.people.delays
        if name in OUTCOME_DATES
    }
    stamp, imported = next(iter(table.having("report-date")), None), marked_rows(table, "imported")
    people = People(
        plan.people,
        replace(counted_of(body, Feed([]), ones), kind="new"),
        {name: outcome for name, outcome in outcomes.items() if outcome},
        None if stamp is None else days_in(table, stamp, timeline, choices),
        imported if imported.any() else None,
    )
    return Counts(plan, choices, timeline, body, ledger, people=people)
