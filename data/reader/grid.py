"""A sheet's cells as numbers that point into a list of distinct texts.

Later stages parse each distinct text once and do the rest on arrays, which keeps them linear.
"""

import unicodedata
from array import array
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np

from marsad.data.arrays import Indices
from marsad.data.reader.limits import check_filled, check_shape

# Arabic-Indic and Persian digits become ASCII; marks of direction and width vanish.
_PLAIN = str.maketrans(
    "٠١٢٣٤٥٦٧٨٩۰۱۲۳۴۵۶۷۸۹−",
    "01234567890123456789-",
    "\u200b\u200e\u200f\u061c\u202a\u202b\u202c\u2066\u2067\u2068\u2069\ufeff",
)


@dataclass(frozen=True)
class Grid:
    # Rows by columns; 0 is an empty cell.
    cells: Indices
    texts: list[str]

    def row(self, index: int) -> list[str]:
        return [self.texts[code] for code in self.cells[index]]


def make_grid(rows: Iterable[Sequence[str]]) -> Grid:
    codes: defaultdict[str, int] = defaultdict(count(1).__next__, {"": 0})
    flat, widths = array("i"), array("i")
    code_of = codes.__getitem__
    for number, row in enumerate(rows):
        flat.extend(map(code_of, row))
        widths.append(len(row))
        if not number % 1024:
            check_shape(number, len(row))
    width = max(widths, default=0)
    check_shape(len(widths), width)
    check_filled(len(widths), width, len(flat))

    cleaned: defaultdict[str, int] = defaultdict(count().__next__)
    merged = np.fromiter((cleaned[_clean(text)] for text in codes), np.int32, len(codes))
    values = merged[np.asarray(flat, np.int32)]
    if len(values) == len(widths) * width:
        return Grid(values.reshape(len(widths), width), list(cleaned))
    cells = np.zeros((len(widths), width), np.int32)
    cells[np.arange(width) < np.asarray(widths)[:, None]] = values
    return Grid(cells, list(cleaned))


def distinct(codes: Indices) -> tuple[Indices, Indices]:
    """The distinct codes in rising order, and each entry's position among them."""
    if not len(codes) or codes.min() < 0 or codes.max() > 8 * len(codes) + 1000:
        return np.unique(codes, return_inverse=True)
    present = np.bincount(codes) > 0
    return np.flatnonzero(present), (np.cumsum(present, dtype=np.int32) - 1)[codes]


def combine(size: int, keys: Iterable[Indices]) -> Indices:
    """Numbers from 0 that are equal where all the keys are equal."""
    combined: Indices = np.zeros(size, np.int32)
    for key in keys if size else ():
        shifted = key.astype(np.int64) - key.min()
        combined = distinct(combined * (shifted.max() + 1) + shifted)[1]
    return combined


def count_distinct(size: int, keys: Iterable[Indices]) -> int:
    return int(combine(size, keys).max(initial=-1)) + 1


def _clean(text: str) -> str:
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text.translate(_PLAIN))
    text = text.strip()
    if text.startswith('="') and text.endswith('"'):
        return text[2:-1]
    return " ".join(text.split()) if "\n" in text or "  " in text else text
