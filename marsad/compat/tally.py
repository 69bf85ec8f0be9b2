"""The reader's former Tally and Pruning, which chose and added up in one step."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar, cast

import numpy as np

from marsad.data.arrays import Array, Indices
from marsad.data.messages import Message
from marsad.data.reader.apply.cells import Entries, Feed, read_entries
from marsad.data.reader.apply.counted import Counted, counted_of
from marsad.data.reader.apply.counts import Counts, Supply
from marsad.data.reader.apply.layers import Layers, Met
from marsad.data.reader.apply.rows import Body, Ledger, body_of
from marsad.data.reader.apply.selection import Key, Keys, Selection, selected
from marsad.data.reader.choices import Choices
from marsad.data.reader.codes import combine, first_of_each, order_by
from marsad.data.reader.infer.sources import SourceFinder
from marsad.data.reader.infer.totals import TotalsFinder
from marsad.data.reader.parse.calendars import NO_DAY
from marsad.data.reader.parse.table import Table
from marsad.data.reader.parse.timeline import Timeline
from marsad.data.reader.plan import Layer, Plan, Setting
from marsad.data.reader.result import Reports
from marsad.data.reader.select.neighbours import Course, course_beside
from marsad.data.reader.select.remarks import check_alternatives, notes_on_layers
from marsad.data.reader.select.tally import Selected

T = TypeVar("T")


@dataclass
class Tallied:
    feed: Feed
    reports: Reports
    rows: Indices
    keys: list[Key]
    notes: list[Message]


@dataclass
class Tally:
    table: Table
    days: Indices
    keys: Keys
    selection: Selection
    choices: Choices
    notes: list[Message]
    starts: Indices | None = None
    no_totals: bool = False
    found: dict[str, Tallied] = field(default_factory=dict)
    memo: dict[object, Any] = field(default_factory=dict)
    selected: Selected | None = None

    def once(self, key: object, compute: Callable[[], T]) -> T:
        if key not in self.memo:
            self.memo[key] = compute()
        return cast(T, self.memo[key])

    def everywhere(self, feed: Feed) -> Entries:
        return read_entries(feed, self.choices)

    def entries_of(self, feed: Feed) -> tuple[list[Key], Indices, Array]:
        entries = self.everywhere(feed)
        entries = entries[selected(self.keys.of(feed, entries), self.selection, len(entries))]
        return self.keys.of(feed, entries), self.days[entries.rows], entries.values

    def _body(self, rows: Indices) -> Body:
        return body_of(self.keys, self.keys.identifying(self.days), rows, self.days, self.starts)

    def _counts(self, body: Body, plan: Plan) -> Counts:
        timeline = Timeline(self.days, self.days, True, None, starts=self.starts)
        return Counts(plan, self.choices, timeline, body, Ledger(len(self.table)))

    def run(self, feeds: list[Feed]) -> None:
        feeds = [
            Feed([replace(run, rows=self._body(run.rows).rows) for run in feed.runs], feed.parts)
            for feed in feeds
        ]
        body = self._body(np.flatnonzero(self.days != NO_DAY))
        finder = SourceFinder(body, self.choices, self.notes, TotalsFinder(self.no_totals))
        finder.find(feeds)
        skips = {"bad_cells": Setting(value="skip")} if self.choices.bad_cells == "skip" else {}
        counts = self._counts(body, Plan(layers=finder.totals.layers, settings=skips))
        counts.sources += [Supply(each.plan, each.feed, counts) for each in finder.candidates]
        self.selected = Selected(counts, self.selection, self.choices.population, self.notes)
        for name, own in self.selected.add_up().found.items():
            keys = [key[own.counted.member] for key in own.counted.members]
            self.found[name] = Tallied(own.source.feed, own.reports, own.counted.rows, keys, [])

    def population_of(self, rows: Indices) -> float | None:
        body = self._body(rows)
        entries = Entries(body.rows, np.zeros(len(rows), np.int32), np.zeros(len(rows)))
        own = counted_of(body, Feed([]), entries)
        return Selected(self._counts(body, Plan()), self.selection).population_of(own)


def drop_false_occupancy(tally: Tally) -> None:
    """`Tally.run` has done this already."""


def imported_counts(tally: Tally, feeds: list[Feed]) -> Reports | None:
    return tally.selected.imported() if tally.selected else None


def course_elsewhere(tally: Tally, lead: Tallied) -> Course | None:
    chosen = tally.selected
    return course_beside(chosen, chosen.found[lead.feed.series]) if chosen else None


@dataclass
class Pruning:
    notes: list[Message]
    add_everything: bool = False
    verdicts: dict[tuple[str, ...], list[Layer]] = field(default_factory=dict)

    def prune(self, keys: list[Key], days: Indices, values: Array) -> Indices:
        """The positions of the entries to keep."""
        member = combine(len(values), [key.codes for key in keys])
        members, order = (
            [key[first_of_each(member)] for key in keys],
            order_by(len(days), [member, days]),
        )
        entries, every = (
            Entries(order, order * 0, values[order]),
            np.arange(member.max(initial=-1) + 1),
        )
        counted = Counted(Feed([]), members, every, entries, member[order], days[order])
        finder, met = TotalsFinder(verdicts=self.verdicts), list[Met]()
        finder.judge(counted)
        kept = Layers(finder.layers, members, len(every)).one_layer(every, met)
        check_alternatives(counted, kept)
        notes = notes_on_layers(met, Selection(everything=self.add_everything))
        self.notes += [note for note in notes if note not in self.notes]
        return np.flatnonzero(np.isin(member, kept))
