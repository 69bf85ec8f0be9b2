"""Cells to numbers, with the decimal mark decided from the whole column."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from marsad.data.arrays import Array
from marsad.data.messages import Message
from marsad.data.reader.choices import Question

_MISSING = re.compile(
    r"|[-–—.…?*:_x]+|n/?[ad]|n\.[ad]\.?|nan|nat|null|none|missing|unknown|nr|not reported|no data"
    r"|not available|suppressed|k\.a\.|s/d"
    r"|#[a-z/0]+[!?]?|[<≤]=? ?\d+|9999-99-99|0000-00-00|غير متوفر|غير متاح",
    re.IGNORECASE,
)
_FOOTNOTE = re.compile(r" ?(\*+|†|‡|\[\w{1,2}\]|(?<=[\d ])\(([-+=][\d., ]*%?|[\d., ]+%)\))$")
_SPACED = re.compile(r"(?<=\d)[ '’٬](?=\d{3}(?!\d))")
_ACCOUNTING = re.compile(r"\(([\d.,]+)\)|([\d.,]+)-")
# Groups of three, or the Indian 12,34,567.
_FORMS = {
    "point": re.compile(r"[-+]?([1-9]\d{0,2}(,\d{2,3})*,\d{3}|\d*)(\.\d*)?(e[-+]?\d+)?", re.I),
    "comma": re.compile(r"[-+]?([1-9]\d{0,2}(\.\d{3})+|\d*)(,\d*)?(e[-+]?\d+)?", re.I),
}
_TO_PLAIN = {"point": str.maketrans("٫", ".", ","), "comma": str.maketrans(",٫", "..", ".")}
_ZERO_WORDS = ("nil", "zero", "صفر")
_LARGEST = 1e15


class Numbers(NamedTuple):
    # NaN for a cell that is empty, marked as missing, or bad.
    values: Array
    bad: NDArray[np.bool_]


def is_missing(text: str) -> bool:
    return bool(_MISSING.fullmatch(text))


def is_number(text: str) -> bool:
    text = _trimmed(text.strip("% "))
    return any(_value(text, mark) is not None for mark in _FORMS)


def parse_numbers(texts: Sequence[str], decimal: str | None, column: str) -> Numbers:
    """`decimal` is the mark to use; None decides from the texts, or asks."""
    values = np.array([float(t) if t.isdecimal() and len(t) < 16 else np.nan for t in texts])
    bad = np.zeros(len(texts), bool)
    others = {i: _trimmed(texts[i]) for i in np.flatnonzero(np.isnan(values)).tolist()}
    others = {i: text for i, text in others.items() if not is_missing(texts[i])}
    mark = decimal or _decimal_mark(list(others.values()), values[np.isfinite(values)], column)
    for index, text in others.items():
        value = _value(text, mark)
        values[index], bad[index] = np.nan if value is None else value, value is None
    return Numbers(values, bad)


def _trimmed(text: str) -> str:
    text = _SPACED.sub("", _FOOTNOTE.sub("", text)).removeprefix("'")
    if text.lower() in _ZERO_WORDS:
        return "0"
    negative = _ACCOUNTING.fullmatch(text)
    return f"-{negative[1] or negative[2]}" if negative else text


def _value(text: str, mark: str) -> float | None:
    if not _FORMS[mark].fullmatch(text.replace("٫", "." if mark == "point" else ",")):
        return None
    try:
        value = float(text.translate(_TO_PLAIN[mark]))
    except ValueError:
        return None
    return value if abs(value) < _LARGEST else None


def _decimal_mark(texts: list[str], plain: Array, column: str) -> str:
    votes = {"point": 0, "comma": 0}
    doubtful = []
    for text in texts:
        if "." in text or "," in text:
            fits = [mark for mark, form in _FORMS.items() if form.fullmatch(text)]
            if len(fits) > 1 and "e" in text.lower():
                votes["point" if "." in text else "comma"] += 1
            elif len(fits) == 1:
                votes[fits[0]] += 1
            elif fits:
                doubtful.append(text)
    # One stray 12.5 among many 1.234 is a bad cell, not proof that all of them are decimals.
    if sum(votes.values()) > len(doubtful) / 20 or not doubtful:
        return max(votes, key=lambda mark: votes[mark])
    commas = sum("," in text for text in doubtful) > len(doubtful) / 2
    # People come in whole numbers, so 987 and 1.234 in one column show a thousands mark,
    # unless other thousands go without one or every group is 000.
    zeros = len(doubtful) > 2 and all(text.endswith("000") for text in doubtful)
    consistent = (plain > 0).any() and not (plain >= 1000).any()
    if not zeros and (commas or consistent):
        return "point" if commas else "comma"
    raise Question(
        Message(
            "In column “{column}”, the mark in {example} could separate thousands or decimals. "
            "Which is the decimal mark?",
            column=column,
            example=doubtful[0],
        ),
        "decimal",
    )
