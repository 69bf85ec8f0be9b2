"""How far a workbook's sheets reach, found before they are laid out: one far cell makes them
huge."""

import re
import zipfile
from collections.abc import Iterator
from typing import IO
from xml.parsers import expat

from marsad.data.messages import Refusal
from marsad.data.reader.limits import (
    MAX_WORKBOOK_CELLS,
    MAX_WORKBOOK_ROWS,
    SPARE_ROWS,
    check_filled,
    check_shape,
)

_BLOCK = 1 << 20
_FILLED_CELL = re.compile(rb"""c [^>]*?r=["']([A-Z]{1,3})(\d{1,9})["'][^>/]*>(?!</)""")


def check_extents(archive: zipfile.ZipFile) -> None:
    """Reading each member to its end also proves that the size it declares is true."""
    for name in archive.namelist():
        with archive.open(name) as member:
            if name == "content.xml":
                # Its sheets are all laid out at once.
                sheets = _OpenDocument().extents(member)
                rows, widths, filled = zip((0, 0, 0), *sheets, strict=True)
                _check(max(rows), max(widths), sum(filled), sum(r * w for r, w, _ in sheets))
            elif "worksheets/" in name:
                height, width, count = _excel_extent(member)
                _check(height, width, count, height * width)
            else:
                for _block in _blocks(member):
                    pass


def _check(rows: int, width: int, filled: int, cells: int) -> None:
    check_filled(rows, width, filled, cells)
    # A workbook's cell takes several times the memory of a text file's.
    if cells > MAX_WORKBOOK_CELLS or rows > MAX_WORKBOOK_ROWS + SPARE_ROWS:
        raise Refusal(
            "A sheet has {rows:,} rows and {columns:,} columns, which is too large. Save the "
            "table as CSV.",
            rows=rows,
            columns=width,
        )
    check_shape(rows, width)


def _blocks(member: IO[bytes]) -> Iterator[bytes]:
    return iter(lambda: member.read(_BLOCK), b"")


def _excel_extent(member: IO[bytes]) -> tuple[int, int, int]:
    """Rows, columns, and the cells that hold something."""
    rows, filled, letters, tail = 0, 0, {b"A"}, b""
    for block in _blocks(member):
        if found := _FILLED_CELL.findall(tail + block):
            columns, numbers = zip(*found, strict=True)
            letters.update(columns)
            rows, filled = max(rows, *map(int, set(numbers))), filled + len(found)
        tail = block[-200:]
    widest = max(letters, key=lambda text: (len(text), text))
    width = sum((letter - 64) * 26**place for place, letter in enumerate(reversed(widest)))
    return rows, width, filled


class _OpenDocument:
    """Follows the rows and cells of an .ods, each of which may say that it is repeated."""

    def __init__(self) -> None:
        self.sheets: list[list[int]] = []
        self.row = self.column = 0

    def extents(self, member: IO[bytes]) -> list[list[int]]:
        parser = expat.ParserCreate()
        parser.StartElementHandler = self.opened
        for block in _blocks(member):
            parser.Parse(block)
        return self.sheets

    def opened(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "table:table":
            self.sheets.append([0, 0, 0])
            self.row = 0
        elif tag == "table:table-row":
            self.row += abs(int(attributes.get("table:number-rows-repeated", 1)))
            self.column = 0
        elif tag.endswith("table-cell") and self.sheets:
            self.column += abs(int(attributes.get("table:number-columns-repeated", 1)))
            if any(key.startswith("office:") or key == "table:formula" for key in attributes):
                sheet = self.sheets[-1]
                sheet[:] = self.row, max(sheet[1], self.column), sheet[2] + 1
