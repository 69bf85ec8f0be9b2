"""What one cell says about a date, before the rest of its column is heard."""

import re
from functools import cache, lru_cache
from typing import NamedTuple

from marsad.data.reader.words import fold, meaning

_TIME = re.compile(
    r"(?:(?<=\d)t|[ ,_]+(?:at |- )?)\d{1,2}[:h]\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]\.?m\.?|uhr|ص|م)?"
    r" ?(?:z|[a-z]{2,4}t|utc)? ?(?:[-+]\d\d(?::?\d\d)?)?(?: \([a-z ]+ time\))?"
)
_RANGE = re.compile(r" (?:-|–|to|au|al|bis|الي) |(?<=\d{4})[-–/](?=\d{4}-\d\d-|\d\d?[./]\d\d?[./])")
_ISO_INTERVAL = re.compile(r"(\d{4}-\d\d-\d\d)(?:/|--|_)(\d{4}-\d\d-\d\d)")
_TOKEN = re.compile(r"\d+|[^\W\d_]+")
_ENGLISH = "january february march april may june july august september october november december"
_LANGUAGES = "fr de es it pt nl ar ar_SY ar_MA ar_DZ tr sv da nb pl ro ru el de_AT"
_SMALL_WORDS = {"st", "nd", "rd", "th", "er", "of", "de", "del", "le", "x", "г", "م"}
_WEEK_WORDS = {"w", "s", "se", "ew", "cw", "sem", "v"}


class DateCell(NamedTuple):
    """`numbers` by `form`:

    date: year, month, day     three: as written, order unknown     two: the same without a year
    week: year, week     month: year, month     period: year, week or month     day: a day number
    A year that is not given is 0.
    """

    form: str
    numbers: tuple[int, ...]


def looks_like_date(text: str) -> bool:
    """Whether a cell is a date on its own evidence. 10-14 may be an age group, 2020 a count."""
    cell = parse_date_cell(text)
    return cell is not None and (cell.form != "two" or "/" in text or text.endswith("."))


def interval_start(text: str) -> str:
    """The first date of an ISO interval, or nothing."""
    return found[1] if (found := _ISO_INTERVAL.fullmatch(text)) else ""


def is_season(text: str) -> bool:
    """As 2023/24 and 2023-2024 are."""
    found = re.fullmatch(r"((?:19|20)\d\d) ?[-/–_] ?(?:19|20)?(\d\d)", text)
    return bool(found and (int(found[1]) + 1) % 100 == int(found[2]))


def parse_date_cell(text: str) -> DateCell | None:
    if len(text) > 80 or text.isdecimal():
        return None
    return _parse(_TIME.sub("", fold(text)))


@lru_cache(maxsize=100_000)
def _parse(text: str) -> DateCell | None:
    if interval := _ISO_INTERVAL.fullmatch(text):
        return _parse(interval[2])
    if len(ends := _RANGE.split(text)) == 2:
        return _parse(ends[1])
    tokens = _TOKEN.findall(text)
    digits = [token for token in tokens if token.isdecimal()]
    words = [t for t in tokens if not t.isdecimal() and t not in _SMALL_WORDS]
    if not 0 < len(digits) <= 3 or max(map(len, digits)) > 4 or len(words) > 3:
        return None
    if words[:1] == ["年"]:
        words = []
    if not words or (len(digits) == 3 and len(words) == 1 and _is_weekday(words[0])):
        return _numeric(digits, text)
    if all(w in _WEEK_WORDS or meaning(w).says("week") or w in ("epi", "iso") for w in words):
        return _with_year("week", digits, 53)
    if len(words) == len(digits) == 1 and tokens[0] == words[0] and meaning(words[0]).says("day"):
        return DateCell("day", (int(digits[0]),))
    return _named_month(words, digits)


def _numeric(digits: list[str], text: str) -> DateCell | None:
    numbers = tuple(map(int, digits))
    if len(digits) == 3:
        if len(digits[0]) == 4 and len(digits[1]) <= 2 >= len(digits[2]):
            return DateCell("date", numbers)
        if max(map(len, digits[:2])) <= 2 and len(digits[2]) in (2, 4) and ":" not in text:
            return DateCell("three", numbers)
    elif len(digits) == 2 and re.fullmatch(r"\d+[-/_]\d+|\d\d?\.\d\d?\.", text):
        if max(map(len, digits)) == 4:
            return _with_year("period", digits, 53)
        if 0 < min(numbers) <= 12 and max(numbers) <= 31:
            return DateCell("two", numbers)
    return None


def _with_year(form: str, digits: list[str], highest: int) -> DateCell | None:
    years = [int(d) for d in digits if len(d) == 4 and 1500 <= int(d) <= 2200]
    others = [int(d) for d in digits if len(d) <= 2 and 1 <= int(d) <= highest]
    if len(others) == 1 and len(years) == len(digits) - 1 <= 1:
        return DateCell(form, (years[0] if years else 0, others[0]))
    return None


def _named_month(words: list[str], digits: list[str]) -> DateCell | None:
    month = month_number(words)
    if not month or len(digits) == 3:
        return None
    if len(digits) == 1:
        number = int(digits[0])
        if len(digits[0]) == 4:
            return DateCell("month", (number, month))
        return DateCell("date", (0, month, number))
    day, year = digits[::-1] if len(digits[0]) == 4 else digits
    return DateCell("date", (full_year(int(year)), month, int(day)))


def _is_weekday(word: str) -> bool:
    return word in _english_names()[1] or word in _other_names()[1]


def full_year(year: int) -> int:
    return year if year >= 100 else year + (2000 if year < 50 else 1900)


def month_number(words: list[str]) -> int | None:
    return _month(words, english_only=True) or _month(words, english_only=False)


def _month(words: list[str], english_only: bool) -> int | None:
    """The month among the words, if all the others are days of the week."""
    months, weekdays = _english_names() if english_only else _other_names()
    if (joined := " ".join(words)) in months:
        return months[joined]
    for at in reversed(range(len(words))):
        if words[at] in months and weekdays.issuperset(words[:at] + words[at + 1 :]):
            return months[words[at]]
    return None


@cache
def _english_names() -> tuple[dict[str, int], set[str]]:
    months = {name[:n]: i for i, name in enumerate(_ENGLISH.split(), 1) for n in (3, 4, 9)}
    days = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
    return months, {name[:n] for name in days for n in (3, 4, 9)}


@cache
def _other_names() -> tuple[dict[str, int], set[str]]:
    from babel import Locale

    months: dict[str, int] = {}
    weekdays: set[str] = set()
    for locale in map(Locale.parse, _LANGUAGES.split()):
        for context in ("format", "stand-alone"):
            for width in ("wide", "abbreviated"):
                for number, name in locale.months[context][width].items():
                    months.setdefault(fold(name).rstrip("."), number)
                for name in locale.days[context][width].values():
                    weekdays.update(_TOKEN.findall(fold(name)))
    return months, weekdays
