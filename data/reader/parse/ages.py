"""Ages and age bands, in the unit that their cell or the column beside them gives."""

import re
from typing import NamedTuple

from marsad.data.reader.words import fold, meaning

_IN_YEARS = {"year": 1.0, "month": 1 / 12, "week": 7 / 365.25, "day": 1 / 365.25, "hour": 1 / 8766}
_SHORT_UNITS = {
    **dict.fromkeys(("y", "yo", "yrs", "a", "an", "ans", "anos", "anni", "jahre", "years"), "year"),
    **dict.fromkeys(
        ("m", "mo", "mos", "mth", "mths", "months", "meses", "mesi", "monate"), "month"
    ),
    **dict.fromkeys(("w", "wks", "semanas", "semaines"), "week"),
    **dict.fromkeys(("d", "j", "tage"), "day"),
    **dict.fromkeys(("h", "hour", "hours", "horas", "heures"), "hour"),
}
# Brazil's notifications put the unit in the first of four digits.
_CODED_UNITS = {"1": "hour", "2": "day", "3": "month", "4": "year"}
_NO_LIMIT = 999
_BELOW = re.compile(r"(?i)(≤|<=)|<|under |menor|moins |unter ")


class AgeBand(NamedTuple):
    low: int
    high: int
    unit: str


def unit_in(text: str) -> str | None:
    """The last unit of time that the text names."""
    for word in reversed(re.findall(r"[^\W\d_]+", fold(text))):
        named = (unit for unit in _IN_YEARS if meaning(word).says(unit))
        if unit := _SHORT_UNITS.get(word) or next(named, None):
            return unit
    return None


def age_band(label: str) -> AgeBand | None:
    numbers = [int(number) for number in re.findall(r"\d{1,3}", label)]
    after = re.split(r"\d+", label)[-1]
    unit = unit_in(after) or "year"
    if len(numbers) == 2 and numbers[0] < numbers[1]:
        return AgeBand(numbers[0], numbers[1], unit)
    if len(numbers) == 1 and (below := _BELOW.match(label)):
        return AgeBand(0, numbers[0] - (not below[1]), unit)
    if len(numbers) == 1 and (above := re.search(r"(\+|≥|>=)|>", label)):
        return AgeBand(numbers[0] + (not above[1]), _NO_LIMIT, unit)
    return None


def years_of_age(text: str, unit: str | None = "year") -> float | None:
    """An exact age, such as 34, 6 months or 4034. None for a band, or where no unit is known."""
    if re.fullmatch(r"[1-4][01]\d\d", text):
        return int(text[1:]) * _IN_YEARS[_CODED_UNITS[text[0]]]
    found = re.fullmatch(r"(\d{1,3}(?:[.,]\d+)?) ?([^\W\d_]*)\.?", text)
    unit = unit_in(found[2]) if found and found[2] else unit
    return float(found[1].replace(",", ".")) * _IN_YEARS[unit] if found and unit else None
