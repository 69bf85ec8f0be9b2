"""Keeps one layer of the rows, a total or else its parts, so that no case is counted twice."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from marsad.data.arrays import Indices
from marsad.data.reader.apply.selection import Key
from marsad.data.reader.codes import combine, count_distinct, first_of_each, order_by
from marsad.data.reader.parse.table import Column
from marsad.data.reader.plan import Layer

# Within a family of rows, those of the highest rank are kept. Of two totals, the first is higher.
_OVERLAP, _PART, _TOTAL = -1, 0, 100


class Met(NamedTuple):
    """A layer that bore on a selection, with the labels that were there, and those that stayed."""

    layer: Layer
    column: Column
    present: list[str]
    kept: list[str]


def in_order(keys: Sequence[Key]) -> Iterator[tuple[Key, list[Key]]]:
    """Each key, with the places within which its labels are compared. Groups come first."""
    places = [key for key in keys if key.column.role == "place"]
    yield from ((key, []) for key in keys if key.column.role != "place")
    yield from ((key, places[:depth]) for depth, key in reversed(list(enumerate(places))))


def families(members: Indices, above: list[Key]) -> list[Indices]:
    """The members, split into those that agree on the places above."""
    numbers = combine(len(members), [key.codes[members] for key in above])
    ordered = members[order_by(len(members), [numbers])]
    return np.split(ordered, np.cumsum(np.bincount(numbers))[:-1]) if len(members) else []


def within(above: list[Key], member: int) -> dict[str, str]:
    return {key.column.name: key.column.labels[key.codes[member]] for key in above}


def ranks_of(key: Key, members: Indices, layers: Iterable[Layer]) -> Indices:
    ranks: dict[str, int] = {}
    for at, layer in enumerate(layers):
        if layer.finding in ("total", "overlap", "stopped"):
            rank = _TOTAL - at if layer.finding == "total" else _OVERLAP
            ranks = dict.fromkeys(layer.labels, rank) | ranks
    labels = key.column.labels
    return np.array([ranks.get(labels[code], _PART) for code in key.codes[members].tolist()], int)


def highest(members: Indices, ranks: Indices, family: Indices) -> Indices:
    best = np.full(family.max(initial=0) + 1, _OVERLAP)
    np.maximum.at(best, family, ranks)
    return members[ranks == best[family]]


class Layers:
    """A plan's layers, laid over one source's members."""

    def __init__(self, layers: Iterable[Layer], keys: list[Key], size: int) -> None:
        self._keys, self._size = keys, size
        self._layers: dict[str, dict[tuple[str, ...], list[Layer]]] = {}
        for layer in layers:
            own = self._layers.setdefault(layer.column, {})
            own.setdefault(tuple(layer.within.values()), []).append(layer)

    def _of(self, key: Key, above: list[Key], member: int) -> list[Layer]:
        return self._layers[key.column.name].get(tuple(within(above, member).values()), [])

    @cached_property
    def _ranks(self) -> dict[Column, Indices]:
        ranks = {}
        for key, above in in_order(self._keys):
            if key.column.name in self._layers:
                ranks[key.column] = np.full(self._size, _PART)
                for family in families(np.arange(self._size), above):
                    if layers := self._of(key, above, family[0]):
                        ranks[key.column][family] = ranks_of(key, family, layers)
        return ranks

    def _places(self, members: Indices, keys: list[Key] | None = None) -> Indices:
        keys = [key for key in self._keys if key.column.role == "place"] if keys is None else keys
        return combine(len(members), [key.codes[members] for key in keys])

    def one_layer(
        self, members: Indices, met: list[Met] | None = None, apart: Collection[Column] = ()
    ) -> Indices:
        """The members to add up. Columns that are kept `apart` keep all their labels."""
        steps = [step for step in in_order(self._keys) if step[0].column not in apart]
        groups = [step for step in steps if step[0].column.role != "place"]
        beside = [key for key in self._keys if key.column in apart]
        for key, above in groups + steps[len(groups) :][::-1]:
            if len(members) < 2:
                break
            if key.column.names_levels:
                members = self._widest_level(key, members, met)
            elif key.column in self._ranks:
                # A place without the total of its groups keeps them.
                peers = self._keys if key.column.role != "place" else above
                peers = [each for each in peers if each.column.role == "place"] + beside
                ranks = self._ranks[key.column][members]
                kept = highest(members, ranks, self._places(members, peers))
                if met is not None:
                    met += self._met(key, above, members, kept)
                members = kept
        return members

    def is_part(self, members: Indices, column: Column | None = None) -> np.ndarray:
        """False for totals and subtotals, in one column or in any."""
        ranks = [own[members] == _PART for c, own in self._ranks.items() if column in (None, c)]
        return np.all([np.ones(len(members), bool), *ranks], axis=0)

    def _met(self, key: Key, above: list[Key], members: Indices, kept: Indices) -> Iterator[Met]:
        stays = np.zeros(self._size, bool)
        stays[kept] = True
        for family in families(members, above):
            layers = self._of(key, above, family[0]) if np.ptp(key.codes[family]) else []
            for layer in layers:
                present, left = (
                    [key.column.labels[code] for code in np.unique(key.codes[own])]
                    for own in (family, family[stays[family]])
                )
                yield Met(layer, key.column, present, left)

    def _widest_level(self, key: Key, members: Indices, met: list[Met] | None) -> Indices:
        """The level with the fewest places."""
        codes = key.codes[members]
        if count_distinct(len(codes), [codes]) == 1:
            return members
        sizes = np.bincount(
            codes[first_of_each(combine(len(codes), [self._places(members), codes]))]
        )
        widest = int(np.where(sizes > 0, sizes, np.inf).argmin())
        if met is not None:
            label, present = key.column.labels[widest], [key.column.labels[c] for c in set(codes)]
            layer = Layer(column=key.column.name, finding="total", labels=(label,))
            met.append(Met(layer, key.column, present, [label]))
        return members[codes == widest]
