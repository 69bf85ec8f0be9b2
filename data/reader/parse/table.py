"""A grid to a table: titles, header and body, with dates across the top turned down the side."""

import re
from collections import Counter
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

import numpy as np

from marsad.data.arrays import Indices
from marsad.data.messages import Message, Refusal
from marsad.data.reader.choices import Choices, Question
from marsad.data.reader.grid import Grid, distinct
from marsad.data.reader.parse.date_cells import is_season, looks_like_date, month_number
from marsad.data.reader.parse.numbers import is_missing, is_number
from marsad.data.reader.words import Meaning, fold, meaning, squeeze

_HEAD_ROWS = 60
_SAMPLE = 200
_YEAR = re.compile(r"(?<!\d)(19|20)\d\d(?!\d)")


@dataclass(eq=False)
class Column:
    name: str
    # The distinct texts, in order of first appearance in the file, and each row's among them.
    labels: list[str]
    codes: Indices
    # False when the name is made up, because the file gives none.
    named: bool = True
    role: str = "ignore"
    # True when the user gave the role.
    forced: bool = False
    # Earlier names of places, with the labels that they were merged into.
    aliases: dict[str, str] = field(default_factory=dict)

    @cached_property
    def meaning(self) -> Meaning:
        return meaning(self.name if self.named else "")

    @cached_property
    def kind(self) -> str:
        """What most cells are: "date", "number", "text" or, if none has content, "empty"."""
        filled = np.flatnonzero(self.filled)
        return _usual_kind([self.text(row) for row in _sample(filled)])

    @property
    def filled(self) -> np.ndarray:
        return np.array([not _is_blank(label) for label in self.labels], bool)[self.codes]

    def text(self, row: int | np.integer) -> str:
        return self.labels[self.codes[row]]


@dataclass
class Table:
    columns: list[Column]
    # Each row's number in the file, from 1.
    numbers: Indices
    titles: list[list[str]] = field(default_factory=list)
    header_row: int = 0
    # The dates were across the top; they are now the last column but one.
    across: bool = False

    def __len__(self) -> int:
        return len(self.numbers)

    def having(self, *roles: str) -> list[Column]:
        return [column for column in self.columns if column.role in roles]

    def find(self, name: str) -> Column | None:
        exact = [column for column in self.columns if column.name == name]
        near = exact or [c for c in self.columns if squeeze(c.name) == squeeze(name)]
        if not near and name.isdecimal() and 0 < int(name) <= len(self.columns):
            return self.columns[int(name) - 1]
        return near[0] if near else None

    def cell(self, row: int | np.integer, column: Column) -> dict[str, object]:
        """The values with which a message points at a cell in the user's file."""
        name, number = column.name, int(self.numbers[row])
        if self.across and column in self.columns[-2:]:
            name = self.columns[-2].text(row)
            number = number if column is self.columns[-1] else self.header_row
        return {"row": number, "column": name, "text": column.text(row)[:40]}


def find_table(grid: Grid, choices: Choices, notes: list[Message]) -> Table:
    rows = np.flatnonzero(_has_content(grid)[grid.cells].any(axis=1))
    if len(rows) < 2:
        raise Refusal("There are no rows of data. Marsad needs a header and at least two reports.")
    sample = _sample(rows[len(rows) // 5 + 1 :])
    kinds = [_usual_kind([grid.texts[c] for c in column]) for column in grid.cells[sample].T]
    header = _header(grid, rows, kinds) if choices.header_row is None else choices.header_row - 1
    if header >= rows[-1]:
        message = Message("There are no data below row {row}.", row=header + 1)
        raise Question(message, "header_row")

    above, body = list(rows[rows < header]), rows[rows > header]
    names = grid.row(header) if header >= 0 else [""] * len(kinds)
    if header >= 0:
        body = body[(grid.cells[body] != grid.cells[header]).any(axis=1)]
        if len(body) > 1 and _is_subheader(grid.row(body[0]), kinds):
            names = _join_below(names, grid.row(body[0]))
            if names == grid.row(body[0]):
                above, header = [*above, header], int(body[0])
            body = body[1:]
        elif above and above[-1] == header - 1 and _needs_more(names, grid.row(above[-1])):
            names = _join(grid.row(above.pop()), names)
        _check_width(grid, names, body)
    if not len(body):
        raise Refusal("There are no rows of data. Marsad needs a header and at least two reports.")
    titles = [[text for text in grid.row(row) if text] for row in above[:_HEAD_ROWS]]
    table = Table([], body + 1, titles, header + 1)
    dated = _dates_across(names, kinds)
    seen: Counter[str] = Counter()
    for at, name in enumerate(names):
        if at not in dated and (name or grid.cells[body, at].any()):
            seen[name] += 1
            label = f"{name} #{seen[name]}" if seen[name] > 1 else name
            table.columns.append(
                _column(label if name else f"#{at + 1}", grid, grid.cells[body, at])
            )
            table.columns[-1].named = bool(name)
    if header < 0:
        notes.append(Message("The table has no header, so its columns were read by their shape."))
    return _turn(table, grid, body, dated) if dated else table


def _sample(rows: Indices) -> Indices:
    """Rows spread by the golden ratio: an even step could land on one region every time."""
    if len(rows) <= _SAMPLE:
        return rows
    return rows[(np.arange(_SAMPLE) * 0.6180339887 % 1 * len(rows)).astype(int)]


def _column(name: str, grid: Grid, cells: Indices) -> Column:
    used, codes = distinct(cells)
    return Column(name, [grid.texts[code] for code in used], codes)


def number_column(name: str, values: np.ndarray, role: str) -> Column:
    """A column that the reader has worked out from others."""
    numbers, codes = np.unique(values, return_inverse=True)
    labels = [f"{number:.12g}" if np.isfinite(number) else "" for number in numbers]
    return Column(name, labels, codes, role=role, forced=True)


def _has_content(grid: Grid) -> np.ndarray:
    """False for empty cells, and for the fences and rules of a table copied from Markdown."""
    rule = re.compile(r"```\w*|:?[-=]{3,}:?")
    return np.array([bool(t) and not (t[0] in "`:-=" and rule.fullmatch(t)) for t in grid.texts])


def _is_blank(text: str) -> bool:
    # The first test spares a million identifiers the pattern.
    return not (text[-1:].isdecimal() and text[0] not in "<≤#09") and is_missing(text)


@lru_cache(maxsize=20_000)
def _kind(text: str) -> str:
    if _is_blank(text):
        return "empty"
    if text.isdecimal() or is_number(text):
        return "number"
    return "date" if looks_like_date(text) else "text"


def _usual_kind(texts: list[str]) -> str:
    counts = Counter(map(_kind, texts))
    del counts["empty"]
    return counts.most_common(1)[0][0] if counts else "empty"


def _misfits(row: list[str], kinds: list[str]) -> tuple[int, int]:
    """How many cells over dates and numbers are something else, and how many fit."""
    pairs = [(_kind(t), kind) for t, kind in zip(row, kinds, strict=True) if kind != "text" and t]
    fits = sum(own == kind for own, kind in pairs)
    return sum(own not in (kind, "empty") for own, kind in pairs), fits


def _header(grid: Grid, rows: Indices, kinds: list[str]) -> int:
    """The early row that looks least like the data below it, or -1 if all look alike."""
    best, best_score, data_rows = -1, (0, 0), 0
    for index in rows[: min(_HEAD_ROWS, len(rows) - 1)]:
        row = grid.row(index)
        misfits, fits = _misfits(row, kinds)
        if _are_default_names(row) or (not data_rows and _calendar_across(row)):
            return int(index)
        if _is_progression(row) and not data_rows and "date" not in kinds:
            return int(index)
        is_dated = any(_kind(t) == k == "date" for t, k in zip(row, kinds, strict=True))
        if misfits > fits and not is_dated:
            known = sum(bool(meaning(text).concepts) for text in row[:50] if len(text) < 60)
            score = (misfits + sum(map(bool, row)), known)
            if score > best_score:
                best, best_score, data_rows = int(index), score, 0
        elif fits:
            data_rows += 1
            if data_rows >= 5 and best_score[0] >= len(kinds):
                break
    if best < 0:
        return int(rows[0]) if {"date", "number"}.isdisjoint(kinds) else -1
    return best


def _are_default_names(row: list[str]) -> bool:
    """R calls columns V1, V2 and so on, which is also how Swedes write weeks."""
    names = row if row[0] else row[1:]
    return len(names) > 1 and all(name == f"V{n}" for n, name in enumerate(names, 1))


def _calendar_across(row: list[str]) -> dict[int, str]:
    """The years beside a column of weeks or months, or the months beside a column of years."""
    corner = meaning(row[0])
    if corner.says("week", "month") and not corner.says("year"):
        years = {at: _split(text)[0] for at, text in enumerate(row)}
        found = {at: row[at] for at, t in years.items() if _YEAR.fullmatch(t) or is_season(t)}
        found = {} if any(meaning(text).says("year") for text in row[:20]) else found
    elif corner.says("year"):
        found = {at: t for at, t in enumerate(row[:15]) if month_number([fold(t).rstrip(".")])}
    else:
        return {}
    # A corner with a number, as in "Week 1", starts a row of counts.
    return found if len(found) > 1 and not (corner.series or re.search(r"\d", row[0])) else {}


def _is_progression(row: list[str]) -> bool:
    """Day numbers, years or Excel's serial dates across the top, after a label."""
    numbers = [int(text) for text in row[1:] if text.isdecimal() and len(text) < 9]
    if len(numbers) < 5 or row[0].isdecimal():
        return False
    steps = np.diff(numbers)
    if 19_000_101 < numbers[0] < 21_000_000:
        return bool((steps > 0).all())
    return bool(steps[0] in (1, 7) and (steps == steps[0]).all())


def _is_subheader(row: list[str], kinds: list[str]) -> bool:
    misfits, fits = _misfits(row, kinds)
    return misfits > 0 and not fits and not any(_kind(text) in ("number", "date") for text in row)


def _needs_more(names: list[str], other: list[str]) -> bool:
    """Whether a header repeats or lacks names that the row beside it would tell apart."""
    given = [name for name in names if name]
    gaps = any(text and not name for name, text in zip(names, other, strict=True))
    return any(other[1:]) and (gaps or len(set(given)) < len(given))


def _join(upper: list[str], lower: list[str]) -> list[str]:
    """A merged cell gives its text to its first column only, so carry it to the right."""
    names, carried = [], ""
    for top, bottom in zip(upper, lower, strict=True):
        carried = top or carried
        names.append(f"{carried} {bottom}".strip() if bottom else top)
    return names


def _join_below(names: list[str], below: list[str]) -> list[str]:
    def known(row: list[str]) -> int:
        return sum(bool(meaning(text).series or meaning(text).says("date")) for text in row)

    if _needs_more(names, below):
        return _join(names, below)
    if known(below) > known(names):
        return below
    # A row of units matters only where it changes what is counted.
    return [
        f"{name} {unit}" if meaning(unit).says("rate", "cumulative", "new") else name
        for name, unit in zip(names, below, strict=True)
    ]


def _check_width(grid: Grid, names: list[str], body: Indices) -> None:
    """A number beyond the header in some rows means that their cells have slipped."""
    width = max(at for at, name in enumerate(names) if name) + 1 if any(names) else len(names)
    if width == len(names):
        return
    beyond = grid.cells[body, width]
    if beyond.all() and width == len(names) - 1 and grid.texts[grid.cells[body[0], 0]] == "1":
        names[:] = ["", *names[:-1]]  # R writes no name for its column of row numbers.
    elif not beyond.all():
        for row in body[beyond > 0][:_SAMPLE]:
            if grid.texts[grid.cells[row, width]].replace(".", "").isdecimal():
                raise Refusal(
                    "Row {row} has a number in column {column}, beyond the header's last column. "
                    "If a cell holds the separator, as in 1,234, put it in quotation marks.",
                    row=int(row) + 1,
                    column=width + 1,
                )


def _dates_across(names: list[str], kinds: list[str]) -> dict[int, str]:
    over_values = {at: name for at, name in enumerate(names) if kinds[at] in ("number", "empty")}
    if calendar := _calendar_across(names):
        return calendar
    if _is_progression(names) and "date" not in kinds:
        return {at: name for at, name in over_values.items() if name.isdecimal()}
    dated = {at: name for at, name in over_values.items() if looks_like_date(_split(name)[0])}
    if len(dated) < 2 or (_are_default_names(names) and "date" in kinds):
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
    return (found[0], words) if found and words and meaning(words).series else (name, "")


def _turn(table: Table, grid: Grid, body: Indices, dated: dict[int, str]) -> Table:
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
    values = _column("value", grid, grid.cells[body][:, list(dated)].ravel())
    numbers = np.repeat(table.numbers.astype(np.int32), len(dated))
    return replace(table, columns=[*kept, dates, values], numbers=numbers, across=True)
