"""A sheet's cells as numbers that point into a list of distinct texts.

Later stages parse each distinct text once and do the rest on arrays, which keeps them linear.
"""

import re
import unicodedata
from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

import numpy as np

from marsad.data.arrays import Indices
from marsad.data.reader.limits import check_filled, check_shape

# Arabic-Indic and Persian digits become ASCII; marks of direction and width vanish.
_PLAIN = str.maketrans(
    "٠١٢٣٤٥٦٧٨٩۰۱۲۳۴۵۶۷۸۹−",
    "01234567890123456789-",
    "\u200b\u200e\u200f\u061c\u202a\u202b\u202c\u2066\u2067\u2068\u2069\ufeff",
)
_NOT_PLAIN = re.compile(f"[{''.join(map(chr, _PLAIN))}]")
_ROWS_BETWEEN_CHECKS = 1024
_TEXTS_CLEANED_TOGETHER = 512


@dataclass(frozen=True)
class Grid:
    # Rows by columns, as int32 with each column in one piece; 0 is an empty cell.
    cells: Indices
    # In order of first appearance, row by row.
    texts: list[str]

    def row(self, index: int) -> list[str]:
        return [self.texts[code] for code in self.cells[index]]


class CodedColumn(NamedTuple):
    """A column's cells as positions among texts, which may be in any order, or unused."""

    codes: Indices
    texts: Sequence[str]


class GridBuilder:
    """Takes a table from top to bottom, in stretches that come as rows or as columns."""

    def __init__(self) -> None:
        self.height = self._width = self._filled = 0
        self._codes: defaultdict[str, int] = defaultdict(count(1).__next__, {"": 0})
        # A stretch is its columns, or else its cells row by row and the width of each row.
        self._stretches: list[list[Indices] | tuple[Indices, Indices]] = []

    def add_rows(self, rows: Iterable[Sequence[str]]) -> None:
        flat, widths = array("i"), array("i")
        code_of = self._codes.__getitem__
        for number, row in enumerate(rows, self.height):
            flat.extend(map(code_of, row))
            widths.append(len(row))
            if not number % _ROWS_BETWEEN_CHECKS:
                check_shape(number, len(row))
        self._grow(len(widths), max(widths, default=0), len(flat))
        self._stretches.append((np.asarray(flat, np.int32), np.asarray(widths, np.int32)))

    def add_columns(self, columns: Sequence[CodedColumn]) -> None:
        if not columns or not (height := len(columns[0].codes)):
            return
        self._grow(height, len(columns), height * len(columns))
        texts = np.concatenate([np.array(column.texts, object) for column in columns])
        first_rows = np.concatenate([_first_positions(c.codes, len(c.texts)) for c in columns])
        # Texts that are new in the same row stay in the order of their columns.
        order = np.argsort(first_rows, kind="stable")[: np.count_nonzero(first_rows < height)]
        codes = np.zeros(len(texts), np.int32)
        codes[order] = np.fromiter(map(self._codes.__getitem__, texts[order]), np.int32, len(order))
        shares = np.split(
            codes, np.cumsum([len(column.texts) for column in columns[:-1]], dtype=int)
        )
        self._stretches.append(
            [share.take(column.codes) for share, column in zip(shares, columns, strict=True)]
        )

    def finish(self) -> Grid:
        check_filled(self.height, self._width, self._filled)
        cells = np.zeros((self.height, self._width), np.int32, order="F")
        top = 0
        for stretch in self._stretches:
            if isinstance(stretch, list):
                bottom = top + len(stretch[0])
                for position, column in enumerate(stretch):
                    cells[top:bottom, position] = column
            else:
                flat, widths = stretch
                bottom = top + len(widths)
                cells[top:bottom][np.arange(self._width) < widths[:, None]] = flat
            top = bottom
        self._stretches.clear()
        return self._cleaned(cells)

    def _grow(self, height: int, width: int, filled: int) -> None:
        self.height += height
        self._width = max(self._width, width)
        self._filled += filled
        check_shape(self.height, self._width)

    def _cleaned(self, cells: Indices) -> Grid:
        """Texts that are equal once clean share the place of the first of them."""
        texts = list(self._codes)
        changes = dict(_changes(texts))
        if not changes:
            return Grid(cells, texts)
        groups = np.arange(len(texts))
        groups[list(changes)] = list(map(self._codes.__getitem__, changes.values()))
        firsts = _first_positions(groups, len(self._codes))[groups]
        is_first = firsts == np.arange(len(texts))
        if not is_first.all():
            merged = (np.cumsum(is_first, dtype=np.int32) - 1)[firsts]
            for column in cells.T:
                column[:] = merged.take(column)
        return Grid(cells, np.array(list(self._codes), object)[groups[is_first]].tolist())


def make_grid(rows: Iterable[Sequence[str]]) -> Grid:
    builder = GridBuilder()
    builder.add_rows(rows)
    return builder.finish()


def _first_positions(codes: Indices, size: int) -> Indices:
    """Where each code below `size` first stands; past the end if it never does."""
    firsts = np.full(size, len(codes), np.int32)
    np.minimum.at(firsts, codes, np.arange(len(codes), dtype=np.int32))
    return firsts


def _changes(texts: list[str]) -> Iterator[tuple[int, str]]:
    """The position and the clean form of each text that is not clean. The first is empty."""
    for start in range(1, len(texts), _TEXTS_CLEANED_TOGETHER):
        batch = texts[start : start + _TEXTS_CLEANED_TOGETHER]
        if not _are_clean(batch):
            for position, text in enumerate(batch, start):
                if (clean := _clean(text)) != text:
                    yield position, clean


def _are_clean(texts: list[str]) -> bool:
    # A space at either end of a text shows as two here, and other white space is unprintable.
    joined = f" {' '.join(texts)} "
    if "  " in joined or '="' in joined or not joined.isprintable():
        return False
    return joined.isascii() or (
        not _NOT_PLAIN.search(joined) and unicodedata.is_normalized("NFKC", joined)
    )


def _clean(text: str) -> str:
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text.translate(_PLAIN))
    text = text.strip()
    if text.startswith('="') and text.endswith('"'):
        return text[2:-1]
    return " ".join(text.split()) if "\n" in text or "  " in text else text
