"""Grouping and sorting by small whole numbers, in linear time wherever they are dense."""

from collections.abc import Iterable

import numpy as np

from marsad.data.arrays import Indices

# A table with a slot for each possible code may be so much larger than the codes themselves.
_SPARSEST, _SPARE = 8, 1000


def _fits(highest: int, size: int) -> bool:
    return highest <= _SPARSEST * size + _SPARE


def distinct(codes: Indices) -> tuple[Indices, Indices]:
    """The distinct codes in rising order, and each entry's position among them."""
    if not len(codes) or not _fits(int(codes.max()) - (lowest := int(codes.min())), len(codes)):
        return np.unique(codes, return_inverse=True)
    slots = np.subtract(codes, lowest, dtype=np.intp)
    present = np.zeros(slots.max() + 1, bool)
    present[slots] = True
    if present.all():
        return np.arange(len(present)) + lowest, slots
    return np.flatnonzero(present) + lowest, (np.cumsum(present) - 1).take(slots)


def _packed(size: int, keys: Iterable[Indices]) -> tuple[Indices, int]:
    """Numbers that sort as the keys do, the first key first, and a bound on them."""
    packed: Indices = np.zeros(size, np.int64)
    bound = 1
    for key in keys if size else ():
        lowest = int(key.min())
        if (span := int(key.max()) - lowest + 1) == 1:
            continue
        if not _fits(bound * span, size) and bound > 1:
            used, packed = distinct(packed)
            bound = len(used)
        if not _fits(bound * span, size):
            used, key = distinct(key)
            lowest, span = 0, len(used)
        if bound > 1:
            packed *= span
        packed += key
        if lowest:
            packed -= lowest
        bound *= span
    return packed, bound


def combine(size: int, keys: Iterable[Indices]) -> Indices:
    """Numbers from 0 that are equal where all the keys are equal, and sort as they do."""
    packed, bound = _packed(size, keys)
    return distinct(packed)[1] if bound > 1 else packed


def count_distinct(size: int, keys: Iterable[Indices]) -> int:
    packed, bound = _packed(size, keys)
    if not _fits(bound, size):
        return len(np.unique(packed))
    present = np.zeros(bound, bool)
    present[packed] = True
    return int(np.count_nonzero(present))


def order_by(size: int, keys: Iterable[Indices]) -> Indices:
    """The positions that sort the entries by the keys. Equal entries keep their order."""
    packed, bound = _packed(size, keys)
    positions = np.arange(size)
    if (packed[1:] >= packed[:-1]).all():
        return positions
    if _fits(bound, size):
        slots = np.full(bound, -1, np.int32)
        slots[packed] = positions
        if len(order := slots[slots >= 0]) == size:
            return order.astype(np.intp)
    # Short numbers are sorted by their digits, which is linear too.
    return np.argsort(packed.astype(np.uint16) if bound <= 1 << 16 else packed, kind="stable")


def first_of_each(codes: Indices) -> Indices:
    """For codes that run from 0 without a gap, the position at which each first occurs."""
    first = np.zeros(codes.max(initial=-1) + 1, np.intp)
    first[codes[::-1]] = np.arange(len(codes))[::-1]
    return first


def starts_run(codes: Indices) -> np.ndarray:
    """Whether each code differs from the one before it."""
    return np.append(True, codes[1:] != codes[:-1])[: len(codes)]


def ends_run(codes: Indices) -> np.ndarray:
    return np.append(codes[1:] != codes[:-1], True)[: len(codes)]
