"""Separated text to a grid, a block of lines at a time.

In a large file, pyarrow takes each block that is plainly regular. The csv module takes the rest,
and defines what the cells are.
"""

import csv
import io
import re
from collections import deque
from collections.abc import Generator, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from itertools import islice

import numpy as np

from marsad.data.messages import Message, Refusal
from marsad.data.reader import limits
from marsad.data.reader.cells.grid import CodedColumn, Grid, GridBuilder
from marsad.data.reader.choices import Doubt

# Below this, the csv module has finished before pyarrow is imported.
LARGE_BYTES = 2 << 20
BLOCK_BYTES = 2 << 20
# Titles and footnotes get small blocks of their own, so that they slow down few other rows.
EDGE_BYTES = 16 << 10
_LONGEST_BLOCK = 32 << 20
_THREADS = 2
_LINE_END = re.compile(rb"\r\n?|\n")

_Parsed = tuple[bytes, list[CodedColumn] | None]


def delimited_grid(content: bytes, separator: str, notes: list[Message]) -> Grid:
    """`content` is valid UTF-8."""
    _check_length(content)
    builder, blocks = GridBuilder(), _parsed_blocks(content, separator)
    later = (block for block, _columns in blocks)
    doubtful: list[int] = []
    with closing(blocks):
        for block, columns in blocks:
            if columns:
                builder.add_columns(columns)
            else:
                builder.add_rows(_rows(block, later, separator, builder.height + 1, doubtful))
    if doubtful:
        message = Message(
            "Row {row} has a quoted cell whose lines look like rows of the table. They were read "
            "as one cell. If they are rows, remove the quotation marks.",
            row=doubtful[0],
        )
        notes.append(Doubt(message))
    return builder.finish()


def _check_length(content: bytes) -> None:
    """Refuses far too many rows without parsing them."""
    if len(content) <= limits.MAX_ROWS:
        return
    codes = np.frombuffer(content, np.uint8)
    blocks = [codes[start : start + BLOCK_BYTES] for start in range(0, len(codes), BLOCK_BYTES)]
    if sum(np.count_nonzero(block == ord("\n")) for block in blocks) <= limits.MAX_ROWS:
        return
    rows, in_quotes = 0, False
    for block in blocks:
        ends, quotes = block == ord("\n"), block == ord('"')
        if in_quotes or quotes.any():
            quoted = np.logical_xor.accumulate(quotes) ^ in_quotes
            ends, in_quotes = ends & ~quoted, bool(quoted[-1])
        rows += int(np.count_nonzero(ends))
        limits.check_shape(rows)


def _parsed_blocks(content: bytes, separator: str) -> Generator[_Parsed, None, None]:
    """Each block, with its columns if pyarrow can give them."""
    if len(content) < LARGE_BYTES or not separator.isascii() or separator in " \0":
        yield from ((block, None) for block in _blocks(content))
        return
    from marsad.data.reader.cells.regular_text import regular_columns

    def parsed(block: bytes) -> _Parsed:
        return block, regular_columns(block, separator) if len(block) <= _LONGEST_BLOCK else None

    blocks = _blocks(content)
    with ThreadPoolExecutor(_THREADS) as pool:
        # Only a few blocks ahead, so that memory does not hold the file twice.
        ahead = deque(pool.submit(parsed, block) for block in islice(blocks, 2 * _THREADS))
        while ahead:
            ahead.extend(pool.submit(parsed, block) for block in islice(blocks, 1))
            yield ahead.popleft().result()


def _blocks(content: bytes) -> Iterator[bytes]:
    start, size = 0, EDGE_BYTES
    while start < len(content):
        line_end = _LINE_END.search(content, start + size)
        end = line_end.end() if line_end else len(content)
        if end - start > _LONGEST_BLOCK:
            # An overlong line starts its own block, so that the refusal can name its row.
            end = content.rfind(b"\n", start, start + size) + 1 or end
        yield content[start : min(end, start + _LONGEST_BLOCK + 1)]
        start, before_edge = end, len(content) - EDGE_BYTES - end
        size = min(BLOCK_BYTES, before_edge) if before_edge > 0 else EDGE_BYTES


def _rows(
    block: bytes, later: Iterator[bytes], separator: str, number: int, doubtful: list[int]
) -> Iterator[list[str]]:
    """The rows of a block, and of later ones until a block ends where a row does.

    `number` is the first row's. `doubtful` gains those of rows that may have swallowed others.
    """
    held: list[str] = []
    dropped = done = 0

    def lines() -> Iterator[str]:
        nonlocal dropped
        following = block
        while following:
            if len(following) > _LONGEST_BLOCK:
                raise csv.Error
            text = io.StringIO(following.decode(), newline="")
            new = list(map(str.strip, text) if separator == " " else text)
            held[:], dropped = held[done - dropped :] + new, done
            yield from new
            following = next(later, b"")

    reader = csv.reader(lines(), delimiter=separator, skipinitialspace=True)
    try:
        for row in reader:
            if reader.line_num > done + 1:
                own = held[done - dropped : reader.line_num - dropped]
                if _swallowed_rows(own, len(row), separator):
                    raise csv.Error
                if not doubtful and _look_like_rows(own, len(row), separator):
                    doubtful.append(number)
            number, done = number + 1, reader.line_num
            yield row
            if done - dropped == len(held):
                return
    except csv.Error as error:
        raise _unclosed(number) from error


def _unclosed(row: int) -> Refusal:
    return Refusal(
        "Row {row} opens a quotation mark that does not close, or has a cell that is far too "
        "long. Mend that row.",
        row=row,
    )


def _swallowed_rows(lines: list[str], width: int, separator: str) -> bool:
    """Whether a row of several lines is really the rows after a stray quotation mark."""
    if not any(line.strip() and line.count(separator) >= width - 1 for line in lines[1:]):
        return False
    padding = re.compile(f'(?<=") +(?=[{re.escape(separator)}\r\n]|$)')
    unpadded = (padding.sub("", line) for line in lines)
    try:
        list(csv.reader(unpadded, delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error:
        return True
    return False


def _look_like_rows(lines: list[str], width: int, separator: str) -> bool:
    """Two stray quotation marks, such as ditto marks, can enclose rows in a valid cell."""
    filled = [line for line in lines if line.strip()]
    return width > 1 and all(
        line.count(separator) == width - 1 and re.search(r"\d", line) for line in filled
    )
