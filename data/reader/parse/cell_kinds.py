"""Whether a cell, or a column of them, is empty, a number, a date or text."""

from collections import Counter
from functools import lru_cache

import numpy as np

from marsad.data.arrays import Indices
from marsad.data.reader.parse.date_cells import looks_like_date
from marsad.data.reader.parse.numbers import is_missing, is_number

SAMPLE = 200


def sample_of(rows: Indices) -> Indices:
    """Rows spread by the golden ratio: an even step could land on one region every time."""
    if len(rows) <= SAMPLE:
        return rows
    return rows[(np.arange(SAMPLE) * 0.6180339887 % 1 * len(rows)).astype(int)]


def is_blank(text: str) -> bool:
    # The first test spares a million identifiers the pattern.
    return not (text[-1:].isdecimal() and text[0] not in "<≤#09") and is_missing(text)


@lru_cache(maxsize=20_000)
def kind_of(text: str) -> str:
    if is_blank(text):
        return "empty"
    if text.isdecimal() or is_number(text):
        return "number"
    return "date" if looks_like_date(text) else "text"


def usual_kind(texts: list[str]) -> str:
    counts = Counter(map(kind_of, texts))
    del counts["empty"]
    return counts.most_common(1)[0][0] if counts else "empty"
