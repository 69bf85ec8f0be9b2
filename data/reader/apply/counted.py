"""One source's numbers, each with its labels and its day."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from marsad.data.arrays import Array, Indices
from marsad.data.reader.apply.cells import Entries, Feed, means_missing, read_entries
from marsad.data.reader.apply.rows import Body
from marsad.data.reader.apply.selection import Key, Selection, selected
from marsad.data.reader.choices import Choices
from marsad.data.reader.codes import combine, distinct, starts_run
from marsad.data.reader.parse.table import Column


@dataclass(frozen=True, eq=False)
class Counted:
    """The entries are in order of unit and day. `Body` says what members and units are."""

    feed: Feed
    # For each member: its label in each column, and its unit.
    members: list[Key]
    unit_of: Indices
    # For each entry.
    entries: Entries
    member: Indices
    days: Indices
    # "new", "cumulative" or "prevalence", once that is settled.
    kind: str = ""
    # The entries that were taken out or changed, by what happened to them.
    aside: dict[str, "Counted"] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.days)

    def __getitem__(self, kept: np.ndarray | slice) -> "Counted":
        return replace(
            self, entries=self.entries[kept], member=self.member[kept], days=self.days[kept]
        )

    @property
    def rows(self) -> Indices:
        return self.entries.rows

    @property
    def values(self) -> Array:
        return self.entries.values

    @cached_property
    def units(self) -> Indices:
        return self.unit_of[self.member]

    @cached_property
    def present(self) -> Indices:
        """The members that have entries."""
        return np.flatnonzero(np.bincount(self.member, minlength=len(self.unit_of)))

    @cached_property
    def _unit_starts(self) -> Indices:
        return np.searchsorted(self.units, np.arange(self.unit_of.max(initial=0) + 2))

    def with_values(self, values: Array) -> "Counted":
        return replace(self, entries=replace(self.entries, values=values))

    def key(self, column: Column | None) -> Key | None:
        return next((key for key in self.members if key.column is column), None)

    def labels_in(self, key: Key) -> Indices:
        return np.unique(key.codes[self.present])

    def members_in(self, selection: Selection) -> Indices:
        return self.present[selected(self.members, selection, len(self.unit_of))[self.present]]

    def of_members(self, members: Indices) -> "Counted":
        """Found by an index, so that the time for a place does not grow with the table."""
        wanted = np.zeros(len(self.unit_of), bool)
        wanted[members] = True
        if wanted[self.present].all():
            return self
        units = np.unique(self.unit_of[members])
        starts, ends = self._unit_starts[units], self._unit_starts[units + 1]
        lengths = ends - starts
        positions = np.repeat(ends - lengths.cumsum(), lengths) + np.arange(lengths.sum())
        return self[positions[wanted[self.member[positions]]]]

    def as_new_counts(self) -> "Counted":
        """A unit's first running total counts as new."""
        if self.kind != "cumulative":
            return self
        return self.with_values(steps_of(self.values, self.units))


def gather(body: Body, feed: Feed, choices: Choices) -> Counted:
    """The feed's cells as they stand. A cell that is no number is NaN."""
    counted = counted_of(body, feed, read_entries(feed, choices, with_codes=True))
    if not (coded := means_missing(counted.values)).any():
        return counted
    return replace(counted[~coded], aside={"code": counted[coded]})


def counted_of(body: Body, feed: Feed, entries: Entries) -> Counted:
    size, member = len(body.examples), body.member[entries.rows]
    used, member = distinct(member + size * entries.runs.astype(np.int64) if feed.parts else member)
    run, own = np.divmod(used, size)
    keys = body.keys.of(feed, Entries(body.examples[own], run, np.zeros(len(used))))
    units = combine(len(used), [run, body.units[own]])
    return Counted(feed, keys, units, entries, member, body.days[entries.rows])


def steps_of(totals: Array, units: Indices) -> Array:
    return np.where(starts_run(units), totals, np.diff(totals, prepend=0))


def add_units(values: Array, units: Indices, days: Indices, kind: str) -> tuple[Indices, Array]:
    """The days with a report, and on each the running total or prevalence of all the units.

    A unit that misses a report keeps its last level, so that the sum does not dip.
    """
    if kind != "new":
        if starts_run(units).sum() == 1:
            return days, values
        values = steps_of(values, units)
    reported, slots = distinct(days)
    return reported, np.cumsum(np.bincount(slots, values))
