"""Which labels are one place or group under several names."""

import re
from dataclasses import replace

import numpy as np

from marsad.data.arrays import Indices, Mask
from marsad.data.messages import Message
from marsad.data.reader.apply.selection import repeated_rows
from marsad.data.reader.choices import KEY_ROLES, Choices
from marsad.data.reader.codes import count_distinct, distinct
from marsad.data.reader.infer.repairs import continues
from marsad.data.reader.parse.calendars import NO_DAY
from marsad.data.reader.parse.table import Column, Table
from marsad.data.reader.parse.values import numbers_or_nan
from marsad.data.reader.words import squeeze

_KINDS_OF_PLACE = ("province", "governorate", "region", "district", "prefecture")
_MOST_TRIED, _MOST_CELLS = 20, 5_000_000
# Smaller totals go on from each other by chance.
_TELLING = 20
_MOST_NAMES = 10_000


def _bare_name(label: str) -> str:
    """ "Kabul Province" is Kabul, unless the two report side by side."""
    name, _space, kind = label.rpartition(" ")
    return name if name and kind.lower() in _KINDS_OF_PLACE else label


def _variants(column: Column) -> list[tuple[int, int]]:
    """Each rarer spelling's code, with that of the commonest."""
    keys = [squeeze(_bare_name(t) if column.role == "place" else t) for t in column.labels]
    for at in [at for at, label in enumerate(column.labels) if "\ufffd" in label][:20]:
        pattern = ".?".join(map(re.escape, column.labels[at].split("\ufffd", 3)))
        intact = [n for n, t in enumerate(column.labels) if n != at and re.fullmatch(pattern, t)]
        keys[at] = keys[intact[0]] if len(intact) == 1 else keys[at]
    if len(set(keys)) == len(keys):
        return []
    rows = np.bincount(column.codes, minlength=len(keys))
    # "Riyadh" is shown for RIYADH and riyadh too, however often those are typed.
    proper = [
        not (label.islower() or label.isupper() or "\ufffd" in label) for label in column.labels
    ]
    usual = {keys[at]: int(at) for at in np.lexsort((rows, np.array(proper)))}
    return [(at, usual[key]) for at, key in enumerate(keys) if usual.get(key, at) != at]


def merge_by_code(table: Table, days: Indices, notes: list[Message]) -> None:
    """Names that share one code, and never report side by side, are one place renamed."""
    numbered = [c for c in table.columns if re.search(r"(?i)code|fips|(^|[ _])id$", c.name)]
    for column in table.having("place"):
        for code in numbered if column not in numbered and len(column.labels) < _MOST_NAMES else ():
            rows = np.flatnonzero(code.filled & column.filled & (days != NO_DAY))
            rows = rows[np.argsort(days[rows], kind="stable")]
            pairs = count_distinct(len(rows), [code.codes[rows], column.codes[rows]])
            names, codes = (count_distinct(len(rows), [c.codes[rows]]) for c in (column, code))
            daily = [count_distinct(len(rows), [days[rows], c.codes[rows]]) for c in (column, code)]
            if not (
                pairs == names > codes > 1
                and daily[0] == daily[1] > 0.7 * codes * len(set(days[rows]))
            ):
                continue
            latest, renamed = np.zeros(len(code.labels), int), np.arange(len(column.labels))
            latest[code.codes[rows]] = column.codes[rows]
            renamed[column.codes[rows]] = latest[code.codes[rows]]
            names_now = {
                column.labels[old]: column.labels[new]
                for old, new in enumerate(renamed)
                if old != new
            }
            column.respell(names_now)
            notes.append(
                Message(
                    "Names that share a code in “{column}” were read as one place: {names}.",
                    column=code.name,
                    names=[f"{old} = {new}" for old, new in list(names_now.items())[:6]],
                )
            )


def merge_spellings(table: Table, days: Indices | None) -> None:
    """RIYADH, "Riyadh." and a name with one damaged letter are one place, under its usual form.

    In a table of counts, whose `days` these are, spellings that keep reporting side by side are
    different places.
    """
    for column in table.having(*KEY_ROLES, "indicator"):
        if len(column.labels) > _MOST_NAMES or not (variants := _variants(column)):
            continue
        if days is None:
            variants = [
                v
                for v in variants
                if len({squeeze(column.labels[at]) for at in v}) == 1
                or "\ufffd" in column.labels[v[0]]
            ]
        elif _clashes(table, column, days, variants):
            tried = variants[: max(_MOST_TRIED, _MOST_CELLS // len(table))]
            variants = [each for each in tried if not _clashes(table, column, days, [each])]
        column.respell({column.labels[rarer]: column.labels[usual] for rarer, usual in variants})


def _clashes(table: Table, column: Column, days: Indices, variants: list[tuple[int, int]]) -> bool:
    merged = np.arange(len(column.labels))
    for rarer, usual in variants:
        merged[rarer] = usual
    as_one = replace(column, codes=merged[column.codes])
    added = repeated_rows(table, days, [as_one], [column]) - repeated_rows(table, days)
    rows = np.bincount(column.codes, minlength=len(merged))
    only_case = all(column.labels[a].casefold() == column.labels[b].casefold() for a, b in variants)
    return added > only_case * rows[[rarer for rarer, _usual in variants]].min() // 5


def merge_alternating(table: Table, days: Indices, choices: Choices, notes: list[Message]) -> None:
    """Two names that take turns, each going on from the other's last total, are one place."""
    counts = table.having("cases", "deaths", "value")
    rows = np.flatnonzero(days != NO_DAY)
    for column in table.having("place") if counts and not table.having("indicator") else ():
        dates, slots = distinct(days[rows])
        shape = len(column.labels), len(dates)
        cells = (
            column.codes[rows] * shape[1] + slots if shape[0] * shape[1] <= _MOST_CELLS else None
        )
        if cells is None or (given := np.bincount(cells, minlength=shape[0] * shape[1]) > 0).all():
            continue
        values = np.nan_to_num(numbers_or_nan(counts[0], rows, choices))
        totals = np.bincount(cells, values, len(given)).reshape(shape)
        if pairs := _taking_turns(given.reshape(shape), totals):
            names = {column.labels[old]: column.labels[new] for old, new in pairs.items()}
            column.respell(names)
            notes.append(
                Message(
                    "Names that take turns with one total were read as one place: {names}.",
                    names=[f"{old} = {new}" for old, new in list(names.items())[:6]],
                )
            )


def _taking_turns(given: Mask, totals: np.ndarray) -> dict[int, int]:
    """The arrays have a row a name and a column a date. Each pair's later name stands for both."""
    leaves, comes = given[:, :-1] & ~given[:, 1:], ~given[:, :-1] & given[:, 1:]
    pairs: dict[int, int] = {}
    for name in np.flatnonzero(leaves.any(axis=1) & comes.any(axis=1))[: _MOST_TRIED * 10].tolist():
        left = int(leaves[name].argmax())
        for other in np.flatnonzero(comes[:, left])[:_MOST_TRIED].tolist():
            turns = np.flatnonzero(leaves[name] & comes[other] | leaves[other] & comes[name])
            both = totals[name] + totals[other]
            apart = len(turns) > 1 and not (given[name] & given[other]).any()
            going_on = all(both[t] >= _TELLING and continues(both[t], both[t + 1]) for t in turns)
            if apart and going_on and pairs.keys().isdisjoint((name, other)):
                old, new = sorted((name, other), key=lambda own: np.flatnonzero(given[own])[-1])
                pairs[old] = new
    return pairs
