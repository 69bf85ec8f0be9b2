"""Tables with dates across the top, turned so that the dates run down the side."""

import re
from dataclasses import replace

import numpy as np

from marsad.data.arrays import Indices
from marsad.data.messages import Refusal
from marsad.data.reader.cells.grid import Grid
from marsad.data.reader.parse.date_cells import is_season, looks_like_date, month_number
from marsad.data.reader.parse.table import Column, Table, column_of
from marsad.data.reader.words import fold, meaning

_MOST_MONTH_COLUMNS, _FEWEST_PERIODS = 100, 6
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_YEAR = re.compile(r"(?<!\d)(19|20)\d\d(?!\d)")


def are_default_names(row: list[str]) -> bool:
    """R calls columns V1, V2 and so on, which is also how Swedes write weeks."""
    names = row if row[0] else row[1:]
    return len(names) > 1 and all(name == f"V{n}" for n, name in enumerate(names, 1))


def calendar_across(row: list[str]) -> dict[int, str]:
    """The years beside a column of weeks or months, or the months beside a column of years."""
    corner = meaning(row[0])
    if corner.says("week", "month") and not corner.says("year"):
        years = {at: _split(text)[0] for at, text in enumerate(row)}
        found = {at: row[at] for at, t in years.items() if _YEAR.fullmatch(t) or is_season(t)}
        found = {} if any(meaning(text).says("year") for text in row[:20]) else found
    elif corner.says("year"):
        found = {at: t for at, t in enumerate(row[:15]) if month_number([fold(t).rstrip(".")])}
    else:
        return _months_across(row)
    # A corner with a number, as in "Week 1", starts a row of counts.
    return found if len(found) > 1 and not (corner.series or re.search(r"\d", row[0])) else {}


def _months_across(row: list[str]) -> dict[int, str]:
    """Three months or more in their order, each with the same words beside it or with none."""
    by_rest: dict[str, dict[int, tuple[str, int]]] = {}
    for at, text in enumerate(row[:_MOST_MONTH_COLUMNS]):
        word, rest = re.fullmatch(r"([^\W\d_]*)(.*)", text, re.DOTALL).groups()  # type: ignore[union-attr]
        if len(word) > 2 and not re.search(r"\d", rest) and (month := month_number([fold(word)])):
            by_rest.setdefault(rest, {})[at] = word, month
    found = max(by_rest.values(), key=len, default={})
    steps = np.diff([month for _word, month in found.values()]) % 12
    if len(found) < 3 or (steps == 1).mean() < 0.7:
        return {}
    months = {at: word for at, (word, _month) in found.items()}
    for at in range(min(found), max(found)):
        # A misspelt month is known by the two that it stands between.
        if (
            at not in found
            and {at - 1, at + 1} <= found.keys()
            and found[at + 1][1] - found[at - 1][1] == 2
        ):
            months[at] = _MONTHS[found[at - 1][1]]
    return dict(sorted(months.items()))


def is_progression(row: list[str]) -> bool:
    """Day numbers, years or Excel's serial dates across the top, after a label."""
    numbers = [int(text) for text in row[1:] if text.isdecimal() and len(text) < 9]
    if len(numbers) < 5 or row[0].isdecimal():
        return False
    steps = np.diff(numbers)
    if 19_000_101 < numbers[0] < 21_000_000:
        return bool((steps > 0).all())
    return bool(steps[0] in (1, 7) and (steps == steps[0]).all())


def dates_across(
    names: list[str], kinds: list[str], stated: bool = False, fewest: int = 2
) -> dict[int, str]:
    """The headers that are dates, by position. If that is `stated`, any with a number is one."""
    over_values = {at: name for at, name in enumerate(names) if kinds[at] in ("number", "empty")}
    if calendar := calendar_across(names):
        return calendar
    if is_progression(names) and "date" not in kinds:
        return {at: name for at, name in over_values.items() if name.isdecimal()}
    dated = {at: name for at, name in over_values.items() if looks_like_date(_split(name)[0])}
    if len(dated) < fewest and stated:
        dated = {at: name for at, name in over_values.items() if re.search(r"\d", name)}
        if len(dated) < fewest:
            raise Refusal("Fewer than two headers have a number, so they cannot be dates.")
        return dated
    if len(dated) < fewest or (are_default_names(names) and "date" in kinds):
        return {}
    # A mistyped date among the others must be reported, not dropped.
    return {
        at: n
        for at, n in over_values.items()
        if at in dated or (min(dated) < at < max(dated) and n)
    }


def _split(name: str) -> tuple[str, str]:
    """The date in a header such as "Deaths 2020-03-01", and the words beside it."""
    found = re.search(r"\d{1,4}([-/.])\d\d?\1\d{1,4}", name) or _YEAR.search(name)
    words = found and name.replace(found[0], "").strip(" _-()")
    if found and words and meaning(words).series:
        return found[0], words
    # Two rows of header, as "Week 1" above "Cases" and "Rate", are joined by a space.
    cuts = [gap.start() for gap in re.finditer(" ", name)] if not looks_like_date(name) else []
    for one, other in ((name[:at], name[at + 1 :]) for at in reversed(cuts[:4])):
        for when, what in ((one, other), (other, one)):
            if (meaning(what).series or meaning(what).says("rate")) and looks_like_date(when):
                return when, what
    return name, ""


def turn(table: Table, grid: Grid, body: Indices, dated: dict[int, str]) -> Table:
    kept = [
        replace(column, codes=np.repeat(column.codes, len(dated)))
        for column in table.columns
        if column.kind == "text"
        or column.meaning.says("place", "group", "code", "population", "year")
        or (column is table.columns[0] and column.meaning.says("week", "month"))
    ]
    for name, texts in zip(
        ("date", "indicator"), zip(*map(_split, dated.values()), strict=True), strict=True
    ):
        labels = {text: code for code, text in enumerate(dict.fromkeys(texts))}
        codes = np.tile(np.array([labels[text] for text in texts], np.int32), len(body))
        if name == "date":
            dates = Column(name, list(labels), codes, named=False)
        elif any(labels):
            kept.append(Column(name, list(labels), codes))
    values = column_of("value", grid, grid.cells[body][:, list(dated)].ravel())
    numbers = np.repeat(table.numbers.astype(np.int32), len(dated))
    undated = [c.name for c in table.columns if all(c.name != own.name for own in kept)]
    columns = [*kept, dates, values]
    return replace(table, columns=columns, numbers=numbers, across=True, undated=undated)


def periods_under_years(upper: list[str], lower: list[str]) -> list[str] | None:
    """A row of years above one of months or weeks, as one header. A year may span several."""
    corner = meaning(next(filter(None, lower), ""))
    years = [text for text in upper[1:] if _YEAR.fullmatch(text)]
    others = [text for text in upper[1:] if text and not _YEAR.fullmatch(text)]
    if not years or len(others) > 3:
        return None
    names, year, dated = [], "", 0
    for top, text in zip(upper, lower, strict=True):
        year = top if _YEAR.fullmatch(top) else "" if top else year
        month = month_number([fold(text).rstrip(".")]) if text.rstrip(".").isalpha() else None
        if text.isdecimal() and corner.says("month", "week") and len(text) < 3:
            month = int(text) if corner.says("month") and 0 < int(text) <= 12 else None
        is_week = text.isdecimal() and corner.says("week") and len(text) < 3
        if year and (month or is_week):
            names.append(f"{_MONTHS[month - 1]} {year}" if month else f"Week {text} {year}")
            dated += 1
        else:
            names.append(text or top)
    return names if dated >= _FEWEST_PERIODS else None
