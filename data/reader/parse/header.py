"""A grid to a table: its titles, its header and its body."""

import re
from collections import Counter
from dataclasses import replace
from itertools import pairwise

import numpy as np

from marsad.data.arrays import Indices
from marsad.data.messages import Message, Refusal
from marsad.data.reader.cells.grid import Grid
from marsad.data.reader.choices import Choices, Question
from marsad.data.reader.parse.across import (
    are_default_names,
    calendar_across,
    dates_across,
    is_progression,
    periods_under_years,
    turn,
)
from marsad.data.reader.parse.cell_kinds import SAMPLE, kind_of, sample_of, usual_kind
from marsad.data.reader.parse.table import Column, Table, column_of
from marsad.data.reader.words import meaning

SECTION = "Section"
_HEAD_ROWS, _TAG_ROWS = 60, 25
_TAG = re.compile(r"#[a-z][a-z0-9_]+( ?\+ ?[A-Za-z0-9_-]+)*")


def find_table(grid: Grid, choices: Choices, notes: list[Message]) -> Table:
    rows, tags = _without_tags(grid, _rows_with_content(grid))
    if len(rows) < 2:
        raise Refusal("There are no rows of data. Marsad needs a header and at least two reports.")
    sample = sample_of(rows[len(rows) // 5 + 1 :])
    kinds = [usual_kind([grid.texts[c] for c in column]) for column in grid.cells[sample].T]
    paired = _years_above_periods(grid, rows) if choices.header_row != 0 else {}
    if choices.header_row is not None:
        header = choices.header_row - 1
    elif tags is not None:
        header = int(rows[rows < tags].max(initial=-1))
    elif paired:
        header = next(iter(paired))
    else:
        header = _header(grid, rows, kinds)
    if header >= rows[-1]:
        message = Message("There are no data below row {row}.", row=header + 1)
        raise Question(message, "header_row")

    above, body = list(rows[rows < header]), rows[rows > header]
    sections: dict[int, str] = {}
    tagged = grid.row(tags) if tags is not None else [""] * len(kinds)
    names = grid.row(header) if header >= 0 else tagged
    if header in paired:
        names, above = paired[header], above[:-1]
    elif header >= 0:
        like_header = body[grid.cells[:, 0][body] == grid.cells[header, 0]]
        again = like_header[(grid.cells[like_header] == grid.cells[header]).all(axis=1)]
        if len(again):
            sections = _sections(grid, rows, np.r_[header, again])
            body = np.setdiff1d(body, [*again, *sections], assume_unique=True)
        if len(body) > 1 and _is_subheader(grid.row(body[0]), kinds):
            names = _join_below(names, grid.row(body[0]))
            if names == grid.row(body[0]):
                return find_table(grid, replace(choices, header_row=int(body[0]) + 1), notes)
            body = _without_copies(grid, body[1:], body[0]) if sections else body[1:]
        elif (
            above
            and above[-1] == header - 1
            and _needs_more(names, _over_data(grid.row(above[-1]), kinds))
        ):
            body = _without_copies(grid, body, above[-1]) if sections else body
            names = _join(grid.row(above.pop()), names)
        _check_width(grid, names, body)
    if not len(body):
        raise Refusal("There are no rows of data. Marsad needs a header and at least two reports.")
    titles = [[text for text in grid.row(row) if text] for row in above[:_HEAD_ROWS]]
    table = Table([], body + 1, titles, header + 1)
    fewest = 1 if choices.reading and choices.reading.across else 2
    dated = dates_across(names, kinds, choices.layout == "across", fewest)
    seen: Counter[str] = Counter()
    taken = slice(body[0], body[-1] + 1) if body[-1] - body[0] + 1 == len(body) else body
    for at, name in enumerate(names):
        cells = grid.cells[:, at][taken] if at not in dated else None
        if cells is not None and (name or cells.any()):
            seen[name] += 1
            label = f"{name} #{seen[name]}" if seen[name] > 1 else name
            table.columns.append(column_of(label if name else f"#{at + 1}", grid, cells))
            table.columns[-1].named, table.columns[-1].tag = bool(name), tagged[at]
    if sections:
        labels = list(dict.fromkeys(sections.values()))
        own = np.array([labels.index(text) for text in sections.values()])
        table.columns.insert(
            0, Column(SECTION, labels, own[np.searchsorted(list(sections), body) - 1])
        )
    if header < 0 and tags is None:
        notes.append(Message("The table has no header, so its columns were read by their shape."))
    return turn(table, grid, body, dated) if dated else table


def _years_above_periods(grid: Grid, rows: Indices) -> dict[int, list[str]]:
    """The lower row of such a header, with the names that the two rows give."""
    for upper, lower in pairwise(rows[:_TAG_ROWS].tolist()):
        if names := periods_under_years(grid.row(upper), grid.row(lower)):
            return {lower: names}
    return {}


def _sections(grid: Grid, rows: Indices, headers: Indices) -> dict[int, str]:
    """Where a header is repeated, the line of one cell above each, if they all have their own."""
    found = {}
    for at in np.searchsorted(rows, headers).tolist():
        lines = {int(row): list(filter(None, grid.row(row))) for row in rows[max(at - 2, 0) : at]}
        headings = [row for row, texts in lines.items() if len(texts) == 1]
        if not headings:
            return {}
        found[headings[-1]] = lines[headings[-1]][0]
    return found if len(set(found.values())) > 1 else {}


def _without_copies(grid: Grid, body: Indices, row: int) -> Indices:
    return body[(grid.cells[body] != grid.cells[row]).any(axis=1)]


def _rows_with_content(grid: Grid) -> Indices:
    content, found = _has_content(grid), np.zeros(len(grid.cells), bool)
    for column in grid.cells.T:
        if (found := found | content[column]).all():
            break
    return np.flatnonzero(found)


def _without_tags(grid: Grid, rows: Indices) -> tuple[Indices, int | None]:
    """The rows but for one of HXL tags, which stands below the header; and that row."""
    for index in rows[:_TAG_ROWS].tolist():
        texts = list(filter(None, grid.row(index)))
        if len(texts) > 1 and all(map(_TAG.fullmatch, texts)):
            return rows[rows != index], index
    return rows, None


def _has_content(grid: Grid) -> np.ndarray:
    """False for empty cells, and for the fences and rules of a table copied from Markdown."""
    rule = re.compile(r"```\w*|:?[-=]{3,}:?")
    return np.array([bool(t) and not (t[0] in "`:-=" and rule.fullmatch(t)) for t in grid.texts])


def _misfits(row: list[str], kinds: list[str]) -> tuple[int, int]:
    """How many cells over dates and numbers are something else, and how many fit."""
    pairs = [(kind_of(t), kind) for t, kind in zip(row, kinds, strict=True) if kind != "text" and t]
    fits = sum(own == kind for own, kind in pairs)
    return sum(own not in (kind, "empty") for own, kind in pairs), fits


def _header(grid: Grid, rows: Indices, kinds: list[str]) -> int:
    """The early row that looks least like the data below it, or -1 if all look alike."""
    best, best_score, data_rows = -1, (0, 0), 0
    for index in rows[: min(_HEAD_ROWS, len(rows) - 1)]:
        row = grid.row(index)
        misfits, fits = _misfits(row, kinds)
        if are_default_names(row) or (not data_rows and calendar_across(row)):
            return int(index)
        if is_progression(row) and not data_rows and "date" not in kinds:
            return int(index)
        is_dated = any(kind_of(t) == k == "date" for t, k in zip(row, kinds, strict=True))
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


def _is_subheader(row: list[str], kinds: list[str]) -> bool:
    misfits, fits = _misfits(row, kinds)
    return misfits > 0 and not fits and not any(kind_of(text) in ("number", "date") for text in row)


def _needs_more(names: list[str], other: list[str]) -> bool:
    """Whether a header repeats or lacks names that the row beside it would tell apart."""
    given = [name for name in names if name]
    gaps = any(text and not name for name, text in zip(names, other, strict=True))
    return any(other[1:]) and (gaps or len(set(given)) < len(given))


def _over_data(row: list[str], kinds: list[str]) -> list[str]:
    return [text if kind != "empty" else "" for text, kind in zip(row, kinds, strict=True)]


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
        # A column of sums without a header is there in most rows.
        for row in body[beyond > 0][:SAMPLE] if np.mean(beyond > 0) < 0.9 else ():
            if _has_slipped(grid.row(row)[: width + 1]):
                raise Refusal(
                    "Row {row} has a number in column {column}, beyond the header's last column. "
                    "If a cell holds the separator, as in 1,234, put it in quotation marks.",
                    row=int(row) + 1,
                    column=width + 1,
                )


def _has_slipped(row: list[str]) -> bool:
    """Whether a number such as 1,234 may have been cut in two. Other stray cells are scratch."""
    cut = any(
        re.fullmatch(r"[1-9]\d{0,2}", first) and re.fullmatch(r"\d{3}(\.\d+)?", second)
        for first, second in pairwise(row)
    )
    return cut and row[-1].replace(".", "").isdecimal()
