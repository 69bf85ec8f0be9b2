"""Finds the rows that already add up others, whether or not their label says so."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from marsad.data.arrays import Array, Indices
from marsad.data.reader.apply.counted import Counted
from marsad.data.reader.apply.layers import families, highest, in_order, ranks_of, within
from marsad.data.reader.apply.selection import Key
from marsad.data.reader.codes import combine
from marsad.data.reader.infer.sums import (
    TOLERANCE,
    adding_up,
    are_parts,
    by_day,
    continents,
    ends_early,
    is_unlabelled,
    move_as_one,
    move_in_step,
    named_like_subtotals,
    overlapping_ages,
    says_total,
    stood_for_whole,
    subtotals,
    subtypes,
    tops_two_layers,
)
from marsad.data.reader.parse.ages import age_band
from marsad.data.reader.parse.table import Column, Table
from marsad.data.reader.places import country_of, holds_regions_of
from marsad.data.reader.plan import Basis, Layer
from marsad.data.reader.words import is_total

# Diseases and other alternatives are judged one by one, the largest first, up to so many.
_MOST_STRATA = 60
# A total may stand above a second one, as "World" does above "All countries".
_MOST_TOTALS = 3
_OF_SUMS = ("total", "overlap", "part")


@dataclass
class TotalsFinder:
    """The series with the most cases decides by its values, and the others follow, since a
    handful of deaths can equal a sum by chance."""

    # No row is a total unless the user says so.
    no_totals: bool = False
    # By column, and the labels of the places above.
    verdicts: dict[tuple[str, ...], list[Layer]] = field(default_factory=dict)

    @property
    def layers(self) -> tuple[Layer, ...]:
        return tuple(layer for layers in self.verdicts.values() for layer in layers)

    def recall(self, saved: Iterable[Layer], table: Table) -> None:
        """What was once accepted stands, unless the user now speaks of that column's labels."""
        spoken = {
            c.name for c in table.columns if any(m.role in _OF_SUMS for m in c.marks.values())
        }
        for layer in saved:
            if layer.column not in spoken and layer.finding not in ("versions", "maybe-total"):
                own = self.verdicts.setdefault((layer.column, *layer.within.values()), [])
                own.append(layer.model_copy(update={"basis": "stated"}))

    def judge(self, counted: Counted) -> None:
        apart = [k for k in counted.members if k.column.role == "variant" or k.column.names_levels]
        strata = families(counted.present, apart)
        if len(strata) > 1:
            sizes = np.bincount(counted.member, np.nan_to_num(counted.values), len(counted.unit_of))
            strata.sort(key=lambda members: -sizes[members].sum())
        for key in apart:
            self._judge_alternatives(key, counted)
        for members in strata[:_MOST_STRATA]:
            self._judge_stratum(counted, members)

    def _judge_alternatives(self, key: Key, counted: Counted) -> None:
        """Their own total stands for them, but the total of several diseases is no disease."""
        column = key.column
        if column.role == "variant" and column.dimension is None:
            labels = [column.labels[code] for code in counted.labels_in(key)]
            marked = [t for t in labels if t in column.marks and column.marks[t].role == "total"]
            if (totals := marked or list(filter(is_total, labels))) and len(labels) > 1:
                layer = Layer(
                    column=column.name, finding="total", labels=(totals[0],), basis="stated"
                )
                self.verdicts.setdefault((column.name,), [layer])

    def _judge_stratum(self, counted: Counted, members: Indices) -> None:
        places = [key for key in counted.members if key.column.role == "place"]
        stratum = members
        for key, above in in_order(counted.members):
            if not np.ptp(key.codes[members]):
                # The total of all ages may not be divided by sex, where each age is.
                if key.column.role == "group" and np.ptp(key.codes[stratum]):
                    self._verdict(counted, key, [], stratum)
                continue
            ranks = np.zeros(len(counted.unit_of), int)
            for family in families(members, above):
                if np.ptp(key.codes[family]):
                    ranks[family] = ranks_of(
                        key, family, self._verdict(counted, key, above, family)
                    )
            peers = above if key.column.role == "place" else places
            family = combine(len(members), [each.codes[members] for each in peers])
            members = highest(members, ranks[members], family)

    def _verdict(
        self, counted: Counted, key: Key, above: list[Key], members: Indices
    ) -> list[Layer]:
        parents = within(above, members[0])
        name = (key.column.name, *parents.values())
        if name not in self.verdicts:
            own = counted.of_members(members)
            family = _Family(key[own.member], own.days, np.nan_to_num(own.values), parents)
            self.verdicts[name] = family.layers(self.no_totals)
        return self.verdicts[name]


@dataclass
class _Family:
    """The entries whose labels in one column are compared with each other."""

    key: Key
    days: Indices
    values: Array
    parents: dict[str, str]
    found: list[Layer] = field(default_factory=list)
    # Of the labels that are still in question, by their codes.
    labels: dict[int, str] = field(init=False)
    sizes: Array = field(init=False)

    def layers(self, no_totals: bool) -> list[Layer]:
        self._count()
        for role in ("total", "overlap"):
            for code in self._marked(role):
                self._take(role, [code], "stated")
        for _ in range(0 if no_totals else _MOST_TOTALS):
            if len(self.labels) < 2 or not self._find_total():
                break
        while not no_totals and len(self.labels) > 1 and self._find_overlap():
            pass
        if no_totals and self.column.dimension == "age":
            self._take("overlap", overlapping_ages(self.labels))
        if not no_totals and len(self.labels) > 1:
            self._doubt_sum()
        return self.found

    @property
    def column(self) -> Column:
        return self.key.column

    def _count(self) -> None:
        size = len(self.column.labels)
        present = np.flatnonzero(np.bincount(self.key.codes, minlength=size)).tolist()
        self.labels = {code: self.column.labels[code] for code in present}
        self.sizes = np.bincount(self.key.codes, self.values, size).astype(float)

    def _marked(self, role: str) -> list[int]:
        marks = self.column.marks
        return [code for code, t in self.labels.items() if t in marks and marks[t].role == role]

    def _note(self, finding: Any, codes: list[int], basis: Basis) -> None:
        labels = tuple(self.column.labels[code] for code in codes)
        self.found.append(
            Layer(
                column=self.column.name,
                within=self.parents,
                finding=finding,
                labels=labels,
                basis=basis,
            )
        )

    def _take(self, finding: str, codes: list[int], basis: Basis = "proved") -> bool:
        """Record the finding and go on without those labels, unless the user calls them parts."""
        if not (codes := [code for code in codes if code not in self._marked("part")]):
            return False
        self._note(finding, codes, basis)
        kept = ~np.isin(self.key.codes, codes)
        self.key, self.days, self.values = self.key[kept], self.days[kept], self.values[kept]
        self._count()
        return True

    @property
    def _entries(self) -> tuple[Indices, Array]:
        return self.days, self.values

    def _find_total(self) -> bool:
        key, present, sizes = self.key, list(self.labels), self.sizes
        if named := [code for code, label in self.labels.items() if is_total(label)]:
            total = max(named, key=lambda code: sizes[code])
            own, rest = by_day(key, total, *self._entries)
            # "National" can be a district's name too, but a total is not dwarfed by its parts.
            if own.sum() >= rest.sum() / 6 and not ends_early(key, total, self.days):
                return self._take("total", [total], "stated")
        if stopped := [c for c in present if stood_for_whole(key, c, *self._entries)]:
            self._take("stopped", stopped)
            return False
        largest = max(present, key=lambda code: sizes[code])
        if self._overlapping() not in ([], [largest]):
            return False
        # Beneath a total, a few parts add up to another by chance; and a band of ages is no total.
        is_band = (
            self.column.role != "place"
            and age_band(self.labels[largest])
            and not self._overlapping()
        )
        if is_band or (self.found and len(present) < 5):
            return False
        layered = bool(subtotals(key, present, sizes, *self._entries))
        if self._is_unnamed_total(largest) or tops_two_layers(key, sizes, *self._entries, layered):
            return self._take("total", [largest])
        return False

    def _overlapping(self) -> list[int]:
        if self.column.role != "place":
            return overlapping_ages(self.labels)
        named = named_like_subtotals(self.labels)
        return (named and adding_up(named, list(self.labels), self.sizes)) + continents(self.labels)

    def _find_overlap(self) -> bool:
        found = subtotals(self.key, list(self.labels), self.sizes, *self._entries)
        found = found or subtypes(self.key, self.labels, self.sizes) or self._overlapping()
        return len(found) < len(self.labels) and self._take("overlap", found)

    def _doubt_sum(self) -> None:
        """Nothing shows these to be parts of a whole. If they move as one figure, they are not."""
        column, present = self.column, list(self.labels)
        named = named_like_subtotals(self.labels) if column.role == "place" else []
        usual = np.median(self.sizes[present])
        if large := [
            c for c in named if self.sizes[c] > 1.5 * usual and c not in self._marked("part")
        ]:
            self._note("named-total", large, "guessed")
        is_open = any(layer.finding == "maybe-total" for layer in self.found)
        if not (
            is_open
            or column.forced
            or self._marked("part")
            or are_parts(column, self.labels.values())
        ):
            as_one = len(present) <= 3 and move_as_one(self.key, *self._entries)
            self._note("versions" if as_one else "unproved", present[:100], "guessed")

    def _is_unnamed_total(self, largest: int) -> bool:
        column, label = self.column, self.labels[largest]
        others = [code for code in self.labels if code != largest]
        own, rest = by_day(self.key, largest, *self._entries)
        if not own.sum() > 0:
            return False
        if 4 * own.sum() > rest.sum() and holds_regions_of(label, column.labels[:300]):
            return True
        if column.role == "place" and np.mean(own >= 0.9 * rest) >= 0.9:
            if is_unlabelled(label) or says_total(label):
                return True
            among_codes = re.fullmatch("[A-Z]{2}", column.labels[others[0]])
            if (len(label) > 2 or not among_codes) and country_of(label):
                abroad = sum(bool(country_of(column.labels[code])) for code in others[:50])
                if abroad < len(others[:50]) / 2:
                    return True
        gap = np.abs(own - rest).sum() / own.sum()
        if gap > TOLERANCE or len(others) < 2 or len(own) < 3:
            return False
        if len(others) >= 4 or not label.strip("0") or is_unlabelled(label):
            return True
        # Three places that hold a half, a third and a sixth of the cases add up by chance.
        first = by_day(self.key, others[0], *self._entries)[0]
        in_step = len(first) == len(own) and move_in_step(first, own)
        if not in_step or column.role != "place":
            return bool(gap < TOLERANCE / 4 or not in_step)
        if not gap and largest not in self._marked("part"):
            self._note("maybe-total", [largest], "guessed")
        return False
