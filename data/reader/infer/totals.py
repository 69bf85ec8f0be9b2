"""Finds the rows that already add up others, whether or not their label says so."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np

from marsad.data.arrays import Array, Indices
from marsad.data.countries import country_codes
from marsad.data.messages import Message
from marsad.data.reader.apply.selection import MOST_PLACES, Key, is_code
from marsad.data.reader.choices import ALL, Doubt, Question
from marsad.data.reader.grid import combine, count_distinct, distinct
from marsad.data.reader.infer.roles import names_levels
from marsad.data.reader.parse.numbers import is_missing
from marsad.data.reader.parse.table import Column
from marsad.data.reader.places import country_of, holds_regions_of, is_place
from marsad.data.reader.words import is_label, is_total, meaning

# A published total and the sum of its parts differ by cases of unknown place or age.
_TOLERANCE = 0.04


@dataclass
class Pruning:
    """Leaves one layer of a feed's entries: each total, or else its parts.

    The series with the most cases decides by its values, and the others follow its `verdicts`,
    since a handful of deaths can equal a sum by chance.
    """

    notes: list[Message]
    add_everything: bool = False
    verdicts: dict[tuple[object, ...], list[int]] = field(default_factory=dict)

    def prune(self, keys: list[Key], days: Indices, values: Array) -> Indices:
        """The positions of the entries to keep."""
        kept = np.arange(len(values))
        values = np.nan_to_num(values)
        places = [key for key in keys if key.column.role == "place"]
        for key in keys:
            if key.column.role != "place" and len(kept):
                kept = self._prune_group(key, places, kept, days, values)
        # Named totals first, from the top; then from the bottom, so that each comparison of
        # sizes is between places that are already free of their own subtotals.
        passes = [(depth, True) for depth in range(len(places))]
        for depth, by_name in passes + [(depth, False) for depth, _ in reversed(passes)]:
            kept = self._prune_places(places[: depth + 1], kept, days, values, by_name)
        return kept

    def _prune_places(
        self, keys: list[Key], kept: Indices, days: Indices, values: Array, by_name: bool
    ) -> Indices:
        """Prunes the last key within each family of rows that agree on the others."""
        *above, key = keys
        if not len(kept) or not np.ptp(key.codes[kept]):
            return kept
        if by_name and not any(map(is_total, key.column.labels[:MOST_PLACES])):
            return kept
        parents = combine(len(kept), [parent.codes[kept] for parent in above])
        if count_distinct(len(kept), [parents, key.codes[kept]]) == parents.max() + 1:
            return kept
        order = np.argsort(parents, kind="stable")
        families = np.split(kept[order], np.cumsum(np.bincount(parents))[:-1])
        for at, family in enumerate(families):
            own = key[family], days[family], values[family]
            if not by_name:
                path = tuple(int(parent.codes[family[0]]) for parent in above)
                families[at] = family[np.isin(own[0].codes, self._members(*own, path))]
            elif (total := self._named_total(*own)) is not None:
                families[at] = family[own[0].codes == total]
        return np.sort(np.concatenate(families))

    def _named_total(self, key: Key, days: Indices, values: Array) -> int | None:
        present, slots = distinct(key.codes)
        totals = [at for at, code in enumerate(present) if is_total(key.column.labels[code])]
        if not totals or len(present) == 1:
            return None
        total = int(present[totals[np.bincount(slots, values)[totals].argmax()]])
        # "National" can be a district's name too, but a total is not dwarfed by its parts.
        own, rest = _by_day(key, total, days, values)
        if own.sum() < rest.sum() / 6:
            return None
        if _ends_early(key, total, days):
            return None
        self._note_used(key.column, total)
        return total

    def _prune_group(
        self, key: Key, places: list[Key], kept: Indices, days: Indices, values: Array
    ) -> Indices:
        """Groups are judged once for all places. A place without the total keeps its parts."""
        place = combine(len(kept), [other.codes[kept] for other in places])
        if names_levels(key.column):
            sizes = np.bincount(
                key.codes[kept][
                    np.unique(combine(len(kept), [place, key.codes[kept]]), return_index=True)[1]
                ]
            )
            coarsest = int(np.where(sizes > 0, sizes, np.inf).argmin())
            if (sizes > 0).sum() > 1:
                self._note_used(key.column, coarsest)
            return kept[key.codes[kept] == coarsest]
        own = key[kept], days[kept], values[kept]
        total = self._named_total(*own)
        members = self._members(*own, ()) if total is None else [total]
        wanted = np.isin(key.codes[kept], members)
        return kept[wanted | (np.bincount(place, wanted) == 0)[place]]

    def _members(self, key: Key, days: Indices, values: Array, path: tuple[int, ...]) -> list[int]:
        present = [int(code) for code in distinct(key.codes)[0]]
        if len(present) == 1:
            return present
        earlier = self.verdicts.get((key.column, *path))
        if earlier is None:
            earlier = self.verdicts[key.column, *path] = self._left_out(key, present, days, values)
        left_out = set(earlier)
        members = [code for code in present if code not in left_out]
        return members or [
            c for c in present if c not in self._left_out(key, present, days, values)
        ]

    def _left_out(self, key: Key, present: list[int], days: Indices, values: Array) -> list[int]:
        column = key.column
        labels = {code: column.labels[code] for code in present}
        sizes = np.bincount(key.codes, values, len(column.labels)).astype(float)
        if column.role == "variant":
            raise Question(
                Message(
                    "Column “{column}” holds alternatives that should not be added up. "
                    "Which is meant?",
                    column=column.name,
                ),
                "where",
                list(labels.values())[:100],
                column.name,
            )
        if stopped := [c for c in present if _stood_for_whole(key, c, days, values)]:
            self._note(
                Message(
                    "The rows for the whole stop early, so they were left out and the parts in "
                    "“{column}” added up.",
                    column=column.name,
                )
            )
            return stopped
        overlapping = overlapping_labels(labels, column)
        largest = max(present, key=lambda code: sizes[code])
        subtotals = _subtotals(key, present, sizes, days, values)
        if overlapping in ([], [largest]) and (
            self._is_unnamed_total(key, largest, days, values)
            or _tops_two_layers(key, sizes, days, values, bool(subtotals))
        ):
            return self._all_but(largest, present, column)
        if within := subtotals or _subtypes(key, labels, sizes):
            self._note_overlap([labels[code] for code in within])
            kept, rest = ~np.isin(key.codes, within), [c for c in present if c not in within]
            further = self._left_out(key[kept], rest, days[kept], values[kept]) if rest[1:] else []
            return within + further
        if overlapping:
            self._note_overlap([labels[code] for code in overlapping])
        elif not (self.add_everything or column.forced or _are_parts(column, labels.values())):
            self._doubt_sum(key, labels, days, values)
        return overlapping

    def _note_overlap(self, labels: list[str]) -> None:
        self._note(
            Message("Left out because they overlap other rows: {labels}.", labels=labels[:8])
        )

    def _doubt_sum(self, key: Key, labels: dict[int, str], days: Indices, values: Array) -> None:
        """Nothing shows these to be parts of one whole. If they move as one figure, they are
        not."""
        column, names = key.column, list(labels.values())[:100]
        answers = (
            ("where", [ALL, *names], column.name)
            if column.named
            else ("region", [ALL, *names], None)
        )
        if len(labels) <= 3 and _move_as_one(key, days, values):
            message = Message(
                "{labels} look like versions or bounds of one figure. Which is meant, or should "
                "all "
                "be added up?",
                labels=names,
            )
            raise Question(message, *answers)
        message = Message(
            "Nothing in the file shows that {labels} are parts of one whole. They were added up.",
            labels=[*names[:4], *["…"] * (len(names) > 4)],
        )
        self._note(Doubt(message, *answers))

    def _all_but(self, total: int, present: list[int], column: Column) -> list[int]:
        self._note_used(column, total)
        return [code for code in present if code != total]

    def _is_unnamed_total(self, key: Key, largest: int, days: Indices, values: Array) -> bool:
        column, label = key.column, key.column.labels[largest]
        own, rest = _by_day(key, largest, days, values)
        others = [code for code in distinct(key.codes)[0] if code != largest]
        if not own.sum() > 0:
            return False
        if 4 * own.sum() > rest.sum() and holds_regions_of(label, column.labels[:300]):
            return True
        if column.role == "place" and np.mean(own >= 0.9 * rest) >= 0.9:
            if _is_unlabelled(label):
                return True
            if meaning(label).says("total"):
                return True
            if (
                len(label) > 2 or not re.fullmatch("[A-Z]{2}", column.labels[others[0]])
            ) and country_of(label):
                abroad = sum(bool(country_of(column.labels[code])) for code in others[:50])
                if abroad < len(others[:50]) / 2:
                    return True
        gap = np.abs(own - rest).sum() / own.sum()
        if gap > _TOLERANCE or len(others) < 2 or len(own) < 3:
            return False
        if len(others) >= 4 or not label.strip("0") or _is_unlabelled(label):
            return True
        # Three places that hold a half, a third and a sixth of the cases add up by chance.
        first = _by_day(key, others[0], days, values)[0]
        in_step = (
            len(first) == len(own)
            and np.abs(first / max(first.sum(), 1) - own / own.sum()).sum() < 0.1
        )
        if not in_step or column.role != "place":
            return gap < _TOLERANCE / 4 or not in_step
        if gap or self.add_everything:
            return False
        raise Question(
            Message(
                "“{label}” equals the sum of the other places. Is it their total, or should all "
                "be added up?",
                label=label,
            ),
            "region",
            [label, "all"],
        )

    def _note_used(self, column: Column, code: int) -> None:
        if is_code(column) and column.role == "place" and not column.labels[code]:
            return
        if label := column.labels[code]:
            self._note(
                Message(
                    "“{label}” stands for the whole, so its parts were not added to it.",
                    label=label,
                )
            )
        else:
            self._note(
                Message(
                    "The rows with an empty “{column}” stand for the whole, so the others were "
                    "not added.",
                    column=column.name,
                )
            )

    def _note(self, note: Message) -> None:
        if note not in self.notes and len(self.notes) < 10:
            self.notes.append(note)


def _are_parts(column: Column, labels: Collection[str]) -> bool:
    """Whether the header or the labels say that these are places, or groups of people."""
    if column.meaning.says("place", "group", "code", "outcome") or column.kind == "number":
        return True
    some = [label for label in labels if label][:50]
    known = [
        meaning(label).says("part", "group", "place", "suspected")
        or is_label(label, "divisions")
        or re.search(r"[<>≤≥+]|\d ?- ?\d", label)
        or is_place(label)
        for label in some
    ]
    return sum(map(bool, known)) >= len(some) / 2


def _by_member(key: Key, days: Indices, values: Array) -> Array:
    """A row for each member that is present, and a column for each day."""
    members, slots = distinct(key.codes)[1], distinct(days - days.min())[1]
    table = np.zeros((members.max() + 1, slots.max() + 1))
    np.add.at(table, (members, slots), values)
    return table


def _move_as_one(key: Key, days: Indices, values: Array) -> bool:
    """Two that nearly agree, or three of which one is always midway between the others."""
    table = _by_member(key, days, values)
    low, *middle, high = table[np.argsort(table.sum(axis=1))]
    if len(low) < 10 or not (high - low).any():
        return False
    if not middle:
        return bool(np.abs(high - low).sum() < _TOLERANCE / 2 * high.sum())
    ordered = (low <= middle[0]).all() and (middle[0] <= high).all()
    midway = np.abs(middle[0] - (low + high) / 2).sum() < 0.1 * (high - low).sum()
    return bool(ordered and midway and low.sum() > 0.6 * high.sum())


def _subtotals(
    key: Key, present: list[int], sizes: Array, days: Indices, values: Array
) -> list[int]:
    """Members that equal, day by day, the few that the file lists right after or before them."""
    if not 6 <= len(present) <= 400:
        return []
    own, found = sizes[present], []
    running = np.r_[0, own.cumsum()]
    for at in np.flatnonzero(own >= 50):
        after = np.searchsorted(running, running[at + 1] + own[at])
        before = np.searchsorted(running, running[at] - own[at])
        for first, last in ((at + 1, min(after, len(own))), (before, at)):
            several = np.count_nonzero(own[first:last]) > 1 and own[first:last].sum() == own[at]
            if several and 2 * own[at] < own.sum():
                kept = np.isin(key.codes, [present[at], *present[first:last]])
                whole, parts = _by_day(key[kept], present[at], days[kept], values[kept])
                found += [present[at]] if len(whole) > 2 and np.array_equal(whole, parts) else []
    return found


def _subtypes(key: Key, labels: dict[int, str], sizes: Array) -> list[int]:
    """Groups whose name extends that of a larger one, as "Influenza A" does "Influenza"."""
    if len(labels) > 12 or _are_parts(key.column, labels.values()):
        return []
    return [
        code
        for code, label in labels.items()
        if any(
            other[-1:].isalpha()
            and re.match(rf"{re.escape(other)}[ (_]", label)
            and sizes[at] >= sizes[code]
            for at, other in labels.items()
        )
    ]


def _is_unlabelled(label: str) -> bool:
    """Empty or "NA". Among labels, "<5" is an age group and "Unknown" a part like any other."""
    return is_missing(label) and not re.search(r"(?i)\d|unknown|missing", label)


def _tops_two_layers(
    key: Key, sizes: Array, days: Indices, values: Array, has_subtotals: bool
) -> bool:
    """Whether the largest member is half the rest: the total above subtotals and their parts."""
    if np.count_nonzero(sizes) < 5:
        return False
    second, largest = np.argsort(sizes)[-2:]
    own, rest = _by_day(key, largest, days, values)
    gap = np.abs(own - rest / 2).sum() / max(own.sum(), 1)
    if has_subtotals or len(own) < 5 or not gap < _TOLERANCE / 4:
        return bool(has_subtotals and gap < _TOLERANCE)
    # Places that move in step can hold a third of the cases by chance, but hardly two of them.
    runner_up = _by_day(key, second, days, values)[0]
    return bool(sizes[second] > 0.95 * sizes[largest]) or (
        np.array_equal(2 * own, rest)
        and len(runner_up) == len(own)
        and np.abs(runner_up / sizes[second] - own / own.sum()).sum() > 0.01
    )


def _ends_early(key: Key, member: int, days: Indices) -> bool:
    """Whether the others go on reporting for a good while after this member's last report."""
    return bool(days.max() - days[key.codes == member].max() > max(np.ptp(days) / 10, 14))


def _stood_for_whole(key: Key, member: int, days: Indices, values: Array) -> bool:
    """A national row that was given up for provinces, part of the way through the file."""
    label = key.column.labels[member]
    if (label and not is_total(label)) or not _ends_early(key, member, days):
        return False
    own, rest = _by_day(key, member, days, values)
    return bool(own.sum() >= 0.9 * rest.sum())


def _by_day(key: Key, member: int, days: Indices, values: Array) -> tuple[Array, Array]:
    """A member's values and the sum of the others', on the days when the member reports."""
    slots, is_member = distinct(days - days.min())[1], key.codes == member
    reports = np.bincount(slots, is_member) > 0
    own, rest = (
        np.bincount(slots, values * kept).astype(float) for kept in (is_member, ~is_member)
    )
    return own[reports], rest[reports]


def overlapping_labels(labels: dict[int, str], column: Column) -> list[int]:
    """Subtotals, continents among countries, and age bands that span other bands."""
    if column.role == "place":
        sums = [
            c
            for c, t in labels.items()
            if meaning(t).says("total") or t.lower().startswith("subtotal")
        ]
        areas = [code for code, label in labels.items() if is_label(label, "aggregates")]
        if areas and any(len(t) > 3 and country_codes(t) for t in list(labels.values())[:300]):
            sums += areas
        return sums if len(sums) < len(labels) else []
    bands = {code: band for code, label in labels.items() if (band := _age_band(label))}
    if len(bands) > 200:
        return []

    def is_split(code: int) -> bool:
        low, high = bands[code]
        inside = [b for b in bands.values() if low <= b[0] and b[1] <= high and b != (low, high)]
        return any(b[0] == low for b in inside) and any(b[1] == high for b in inside)

    wide = [code for code in bands if is_split(code)]
    within = [
        code
        for code, (low, high) in bands.items()
        if any(
            c not in wide and b[0] <= low and high <= b[1] and b != (low, high)
            for c, b in bands.items()
        )
    ]
    return sorted({*wide, *within})


def _age_band(label: str) -> tuple[int, int] | None:
    numbers = [int(number) for number in re.findall(r"\d{1,3}", label)]
    if len(numbers) == 2 and numbers[0] < numbers[1] and not re.search("(?i)m(o|ths)", label):
        return numbers[0], numbers[1]
    return (numbers[0], 999) if len(numbers) == 1 and "+" in label else None
