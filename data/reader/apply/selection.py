"""Which rows make up the chosen place, so that no case is counted twice."""

import difflib
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from marsad.data.arrays import Indices
from marsad.data.countries import country_codes
from marsad.data.messages import Message
from marsad.data.reader.apply.cells import Entries, Feed
from marsad.data.reader.choices import KEY_ROLES, Doubt, Question
from marsad.data.reader.codes import combine, count_distinct, first_of_each
from marsad.data.reader.parse.calendars import NO_DAY
from marsad.data.reader.parse.table import Column, Table
from marsad.data.reader.places import country_of, holds_countries
from marsad.data.reader.words import is_total, squeeze

MOST_PLACES = 5000


@dataclass(frozen=True)
class Key:
    """A column that tells rows apart, with its label for each of a feed's entries."""

    column: Column
    codes: Indices

    def __getitem__(self, kept: np.ndarray) -> "Key":
        return Key(self.column, self.codes[kept])


@dataclass
class Selection:
    """The place that was asked for, as the labels that each column must have."""

    labels: dict[Column, list[int]] = field(default_factory=dict)
    name: str | None = None
    # The user asked for all places added up.
    everything: bool = False
    doubt: Doubt | None = None

    def narrowed(self, column: Column, code: int, name: str | None = None) -> "Selection":
        return replace(self, labels=self.labels | {column: [code]}, name=name or self.name)

    @property
    def names_a_place(self) -> bool:
        return any(column.dimension != "disease" for column in self.labels)

    @property
    def everywhere(self) -> "Selection":
        """The same disease, in all places."""
        return Selection({c: own for c, own in self.labels.items() if c.dimension == "disease"})


class Keys:
    """The columns that tell a table's rows apart. Names in headers act as one more column."""

    def __init__(
        self,
        table: Table,
        feeds: list[Feed],
        levels: list[Column] | None = None,
        parts: str = "place",
    ) -> None:
        """`levels` are the columns of places in their order, and `parts` the headers' role."""
        names = list(dict.fromkeys(name for feed in feeds for name in feed.parts))
        self.parts = Column("", names, np.arange(len(names)), named=False)
        self.parts.give(parts)
        self.table = table
        # Coarse before fine; a code only repeats its name, or splits it.
        places = table.having("place")
        examples = first_of_each(combine(len(table), [c.codes for c in places if not levels]))
        self.places = levels or sorted(
            places,
            key=lambda c: (
                is_code(c) or is_above_countries(c),
                _is_local(c),
                _depth(c, places, examples),
                len(c.labels),
            ),
        )
        self.others = table.having("variant") + table.having("group")

    @property
    def diseases(self) -> Column | None:
        return next((c for c in (*self.others, self.parts) if c.dimension == "disease"), None)

    @cached_property
    def examples(self) -> Indices:
        """A row for each combination of places."""
        return first_of_each(combine(len(self.table), [column.codes for column in self.places]))

    def of(self, feed: Feed, entries: Entries) -> list[Key]:
        keys = [Key(c, c.codes[entries.rows]) for c in self.others + self.places]
        if feed.parts:
            position = {name: at for at, name in enumerate(self.parts.labels)}
            codes = np.array([position[name] for name in feed.parts])
            keys.append(Key(self.parts, codes[entries.runs]))
        return keys

    def identifying(self, days: Indices) -> set[Column]:
        """The columns that a unit is known by, so that a city whose region is renamed stays one."""
        if len(self.places) < 2:
            return {*self.others, *self.places, self.parts}
        repeats = repeated_rows(self.table, days)
        named = [c for c in self.places if names_places(c)]
        finest = sorted(set(self.places) - set(named[:-1]), key=lambda c: (-len(c.labels), c.name))
        idle: list[Column] = []
        for column in named[:-1] + finest:
            spare = len(idle) + 1 < len(self.places)
            if spare and repeated_rows(self.table, days, without=[*idle, column]) == repeats:
                idle.append(column)
        return {*self.others, *self.places, self.parts} - set(idle)

    def place_names(self) -> list[str]:
        """Every name that `select` accepts, with its parent's where it occurs under several."""
        examples = self.examples
        named = [c for c in self.places if names_places(c)] or self.places
        names: dict[str, None] = {}
        for depth, column in enumerate(named):
            nested = depth and _is_parent(named[depth - 1], column, examples)
            parent = named[depth - 1] if nested else column
            pairs = combine(len(examples), [column.codes[examples], parent.codes[examples]])
            rows = examples[first_of_each(pairs)][:MOST_PLACES]
            shared = np.bincount(column.codes[rows]) > 1
            for row in rows:
                name = column.text(row)
                if name and shared[column.codes[row]] and parent.text(row):
                    name = f"{name}, {parent.text(row)}"
                names[name] = None
        in_headers = self.parts.labels if self.parts.role == "place" else []
        return [name for name in [*names, *in_headers] if name][:MOST_PLACES]

    def select(self, region: str | None) -> Selection:
        if not region:
            return Selection()
        if found := self._find(region):
            self._check_unique(region, *found)
            doubt = self._check_other_column(region, *found)
            return Selection(dict([found]), found[0].labels[found[1][0]], doubt=doubt)
        for column in self.places:
            ends = [
                squeeze(label.rpartition(",")[2]) if "," in label else "" for label in column.labels
            ]
            if codes := [at for at, end in enumerate(ends) if end == squeeze(region)]:
                return Selection(
                    {column: codes}, column.labels[codes[0]].rpartition(",")[2].strip()
                )
        if region.lower().split()[:1] == ["all"] or is_total(region):
            return Selection(everything=True)
        if "," in region and (several := self._find_several(region)):
            return several
        names = self.place_names()
        if not names:
            return Selection(name=region)  # The file is about one place, and the user has named it.
        lists_countries = any(map(holds_countries, [*self.places, self.parts]))
        if len(names) > 1 and country_of(region) and not lists_countries:
            return Selection(name=region)  # The country whose regions the file lists.
        close = difflib.get_close_matches(region[:100], names, 5, 0.5)
        raise Question(
            Message("The file has no place “{region}”.", region=region),
            "region",
            list(dict.fromkeys(close + names)),
        )

    def _find(self, name: str, after: Column | None = None) -> tuple[Column, list[int]] | None:
        columns = [c for c in [*self.places, self.parts, *self.others] if c is not after]
        wanted = squeeze(name)
        for column in columns:
            spellings = [wanted, wanted.removeprefix(squeeze(column.name))]
            spellings += [
                squeeze(new) for old, new in column.aliases.items() if squeeze(old) == wanted
            ]
            if codes := [at for at, t in enumerate(column.labels) if t and squeeze(t) in spellings]:
                return column, codes
        if country := country_of(name):
            for column in [*self.places, self.parts]:
                for at, label in enumerate(column.labels[:MOST_PLACES]):
                    if (len(label) > 2 or holds_countries(column)) and _is_country(label, country):
                        return column, [at]
        return None

    def _find_several(self, region: str) -> Selection | None:
        """ "Washington, Ohio", or a place and a group. Read from the right, coarse before fine."""
        name, _, parent = (piece.strip() for piece in region.rpartition(","))
        outer = self._find(parent)
        inner = outer and self._find(name, after=outer[0])
        return Selection(dict([outer, inner]), region) if outer and inner else None

    def _check_other_column(self, region: str, column: Column, codes: list[int]) -> Doubt | None:
        """The wider place is read, unless the other has more rows outside it than it has in all."""
        other = self._find(region, after=column)
        if not other or is_total(region) or not {column, other[0]} <= set(self.places):
            return None
        first, second = np.isin(column.codes, codes), np.isin(other[0].codes, other[1])
        if is_code(other[0]) or (first == second).all():
            return None
        options = [f"{c.name}: {c.labels[own[0]]}" for c, own in ((column, codes), other)]
        if (second & ~first).sum() > first.sum():
            message = Message(
                "Several places are called “{region}”. Which is meant?", region=region
            )
            raise Question(message, "region", options)
        message = Message(
            "“{region}” is in column “{other}” too. The place in column “{column}” was read.",
            region=region,
            other=other[0].name,
            column=column.name,
        )
        return Doubt(message, "region", options)

    def _check_unique(self, region: str, column: Column, codes: list[int]) -> None:
        if column not in self.places or is_total(region) or is_above_countries(column):
            return
        rows = self.examples[np.isin(column.codes[self.examples], codes)]
        for parent in self.places[: self.places.index(column)]:
            labels = [parent.labels[code] for code in np.unique(parent.codes[rows])]
            if len(labels := list(filter(None, labels))) > 1 and _is_parent(
                parent, column, self.examples
            ):
                raise Question(
                    Message("Several places are called “{region}”. Which is meant?", region=region),
                    "region",
                    [f"{column.labels[codes[0]]}, {label}" for label in labels],
                )


def _is_country(label: str, country: str) -> bool:
    codes = country_codes(label)
    return (codes.alpha_3 if codes else country_of(label)) == country


def is_code(column: Column) -> bool:
    coded = column.meaning.says("code") or re.search("(?i)iso|fips", column.name)
    return bool(coded) or column.kind == "number"


def is_above_countries(column: Column) -> bool:
    """Continents come last: rows for "Europe" or "World" have none, and must meet the countries."""
    return column.name.lower().startswith(("who", "continent"))


def names_places(column: Column) -> bool:
    """Whether a column of places gives their names, and not their codes or continents."""
    return not is_code(column) and not is_above_countries(column)


def _is_local(column: Column) -> bool:
    return column.meaning.says("local") or bool(re.search(r"(?i)adm(in)?_?[2-4]", column.name))


def _depth(column: Column, places: list[Column], examples: Indices) -> float:
    """How far a name in this column settles the others: a city settles its region and country."""
    depth = 0.0
    for other in places:
        if other is not column and not is_code(other):
            pairs = combine(len(examples), [column.codes[examples], other.codes[examples]])
            rows = examples[first_of_each(pairs)]
            given = np.array([bool(label) for label in other.labels])[other.codes[rows]]
            settled = (np.bincount(column.codes[rows]) == 1)[column.codes[rows]] & given
            depth += settled.sum() / len(column.labels)
    return round(depth, 1)


def _is_parent(parent: Column, child: Column, rows: Indices) -> bool:
    """False for columns that cross, as place of residence and place of infection do."""
    pairs = count_distinct(len(rows), [parent.codes[rows], child.codes[rows]])
    return pairs < 0.75 * len(parent.labels) * len(child.labels) or len(child.labels) <= 4


def selected(keys: list[Key], selection: Selection, size: int) -> np.ndarray:
    kept = np.ones(size, bool)
    by_column = {key.column: key.codes for key in keys}
    for column, codes in selection.labels.items():
        own = by_column.get(column)
        kept &= (
            False if own is None else own == codes[0] if len(codes) == 1 else np.isin(own, codes)
        )
    return kept


def repeated_rows(
    table: Table, days: Indices, extra: Sequence[Column] = (), without: Sequence[Column] = ()
) -> int:
    """How many dated rows have the same date, place, group and indicator as an earlier one."""
    columns = [*table.having(*KEY_ROLES, "indicator"), *extra]
    keys = [days, *(column.codes for column in columns if column not in without)]
    if not (dated := days != NO_DAY).all():
        keys = [key[dated] for key in keys]
    return len(keys[0]) - count_distinct(len(keys[0]), keys)
