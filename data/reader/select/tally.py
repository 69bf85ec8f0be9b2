"""Adds up the rows of one disease and place, series by series."""

import contextlib
from dataclasses import dataclass, field, replace

import numpy as np

from marsad.data.arrays import Array, Indices, Mask
from marsad.data.messages import Message, Refusal
from marsad.data.reader.apply.counted import Counted, add_units
from marsad.data.reader.apply.counts import Counts, Supply
from marsad.data.reader.apply.layers import Met
from marsad.data.reader.apply.selection import Key, Selection, is_code
from marsad.data.reader.choices import Question
from marsad.data.reader.codes import combine, distinct, first_of_each
from marsad.data.reader.parse.values import numbers_or_nan
from marsad.data.reader.result import Reports
from marsad.data.reader.select.remarks import (
    check_alternatives,
    names_of,
    note_on_spare,
    note_on_stopped,
    notes_on_entries,
    notes_on_layers,
    ways_to_choose,
)

_POPULATION_LEAP = 2


@dataclass
class Found:
    """A series within a selection: its source, the entries that were added up, and their sum."""

    source: Supply
    counted: Counted
    reports: Reports

    @property
    def keys(self) -> list[Key]:
        """With a label for each of the members that were added up."""
        return [key[self.counted.present] for key in self.counted.members]


@dataclass
class Selected:
    counts: Counts
    selection: Selection
    # Of the user's choices, only the population bears on a selection.
    population: float | None = None
    notes: list[Message] = field(default_factory=list)
    found: dict[str, Found] = field(default_factory=dict)

    @property
    def lead(self) -> Found:
        return next(iter(self.found.values()))

    def add_up(self) -> "Selected":
        lacking: dict[str, Supply] = {}
        for source in self.counts.sources:
            series = source.plan.series
            if series in self.found or series == "imported":
                continue
            if found := self.sum_of(source, self.selection, self.notes):
                self.found[series] = found
                self.notes += note_on_spare(lacking.get(series), source)
            lacking.setdefault(series, source)
        return self

    def sum_of(self, source: Supply, selection: Selection, notes: list[Message]) -> Found | None:
        every, met = source.counted, list[Met]()
        members = source.layers.one_layer(every.members_in(selection), met)
        check_alternatives(every, members)
        said = notes_on_layers(met, selection) + notes_on_entries(
            self.counts, every, members, selection
        )
        notes += [note for note in said if note not in notes]
        if not len(own := every.of_members(members)):
            return None
        days, values = add_units(own.values, own.units, own.days, own.kind)
        if renamed := every.aside.get("renamed"):
            values = self._handed_over(renamed.of_members(members), days, values, notes)
        if own.kind != "new" and not self.found:
            notes += note_on_stopped(self.counts, own, renamed)
        reports = Reports(days, values * self._scale(source, own, notes), own.kind, own.feed.label)
        return Found(source, own, self._with_blanks(source, own, reports))

    def _handed_over(
        self, renamed: Counted, days: Indices, values: Array, notes: list[Message]
    ) -> Array:
        """A place that goes on under another name gives up its total to that name."""
        following = np.searchsorted(days, renamed.days, side="right")
        if not (going_on := following < len(days)).any():
            return values
        if not self.found:
            notes.append(
                Message(
                    "These places go on under other names, so they were not counted twice: "
                    "{names}.",
                    names=names_of(renamed[going_on]),
                )
            )
        return values - np.bincount(following, renamed.values, len(days) + 1)[:-1].cumsum()

    def _with_blanks(self, source: Supply, own: Counted, reports: Reports) -> Reports:
        """A total that stands still beside a blank new count was carried over, not reported."""
        if not source.plan.blank_with:
            return reports
        given = [twin.of_members(twin.members_in(_same_as(own))).days for twin in source.twins]
        if not len(counted := np.concatenate(given)):
            return reports
        still = np.append(False, np.diff(reports.values) == 0) & (reports.values > 0)
        return replace(reports, blank=reports.days[still & ~np.isin(reports.days, counted)])

    def _scale(self, source: Supply, own: Counted, notes: list[Message]) -> float:
        """What turns rates into people."""
        if (per := source.plan.per) is None:
            return 1.0
        if len(own.present) > 1:
            message = Message("Rates of several places cannot be added up. Which place is meant?")
            varying = [key for key in own.members if len(own.labels_in(key)) > 1]
            column = varying[0].column
            if column.role == "place":
                raise Question(message, "region", self.counts.keys.place_names())
            message = Message("Rates of several groups cannot be added up. Which is meant?")
            raise Question(
                message,
                *ways_to_choose(column, [column.labels[c] for c in own.labels_in(varying[0])]),
            )
        if (population := self.population or self.population_of(own)) is None:
            raise Question(Message("Rates need a population to become counts."), "population")
        notes.append(
            Message(
                "“{column}” was turned from rates per {per:,.0f} into counts, for a population of "
                "{population:,.0f}.",
                column=own.feed.label,
                per=per,
                population=population,
            )
        )
        return population / per

    def population_of(self, own: Counted) -> float | None:
        """The latest population of each member, added up."""
        counts = self.counts
        for column in counts.table.having("population") if not own.feed.parts else ():
            people = counts.once(
                ("people", column),
                lambda c=column: numbers_or_nan(c, np.arange(len(c.codes)), counts.choices),  # type: ignore[misc]
            )
            known = own[people[own.rows] > 0]
            if len(known):
                latest = _latest(known[~_is_a_leap(people[known.rows], known.member)])
                # Age groups may each give their own population, or all repeat that of their place.
                places = [
                    c.codes[latest.rows] for c in counts.keys.places if c in counts.body.identifying
                ]
                once = combine(len(latest), [*places, column.codes[latest.rows]])
                return float(people[latest.rows][first_of_each(once)].sum())
        return None

    def imported(self) -> Reports | None:
        """The same sum as that of the cases, over the imported ones alone."""
        if not (cases := self.found.get("cases")):
            return None
        source = next((s for s in self.counts.sources if s.plan.series == "imported"), None)
        selection = self.selection
        for key in () if source else cases.counted.members:
            marks, column = key.column.marks, key.column
            codes = [
                column.labels.index(t)
                for t in marks
                if marks[t].role == "imported" and t in column.labels
            ]
            if codes and column not in selection.labels:
                source, selection = (
                    cases.source,
                    replace(selection, labels=selection.labels | {column: codes}),
                )
                break
        with contextlib.suppress(Refusal):
            if source and (found := self.sum_of(source, selection, [])):
                return found.reports
        return None


def _same_as(own: Counted) -> Selection:
    return Selection(
        {key.column: own.labels_in(key).tolist() for key in own.members if key.column.name}
    )


def describe_sum(keys: list[Key]) -> list[Message]:
    notes = []
    places = [key for key in keys if key.column.role == "place" and np.ptp(key.codes)]
    places = [key for key in places if not is_code(key.column)] or places
    for key in [key for key in keys if key.column.role != "place"] + places[:1]:
        labels = [key.column.labels[code] for code in np.unique(key.codes)]
        if len(labels) > 1:
            shown = [*filter(None, labels[:6]), *["…"] * (len(labels) > 6)]
            notes.append(
                Message(
                    "{count:,} places or groups were added up ({labels}).",
                    count=len(labels),
                    labels=shown,
                )
            )
    return notes


def _latest(counted: Counted) -> Counted:
    return counted[::-1][first_of_each(distinct(counted.member[::-1])[1])]


def _is_a_leap(people: Array, member: Indices) -> Mask:
    """A population does not halve or double after two reports that agree."""
    steady = (member[2:] == member[:-2]) & (people[1:-1] == people[:-2])
    leaps = np.abs(np.log(people[2:] / people[1:-1])) > np.log(_POPULATION_LEAP)
    return np.r_[False, False, steady & leaps][: len(people)]
