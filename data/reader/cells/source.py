"""A file's bytes to sheets of cells: unpacking, and telling the formats apart."""

import io
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache, partial
from xml.parsers.expat import ExpatError

from marsad.data.messages import Message, Refusal
from marsad.data.reader.cells.decoding import as_utf8
from marsad.data.reader.cells.delimited import delimited_grid
from marsad.data.reader.cells.extent import check_extents
from marsad.data.reader.cells.grid import Grid, make_grid
from marsad.data.reader.cells.json_records import is_json, json_grids
from marsad.data.reader.cells.separators import SEPARATORS, guess_separator
from marsad.data.reader.cells.typed_cells import cell_text
from marsad.data.reader.choices import Choices, Question
from marsad.data.reader.limits import (
    MAX_SHEETS,
    check_document_size,
    check_size,
    check_unpacked,
    most_unpacked,
)
from marsad.data.reader.progress import announce

_GZIP = b"\x1f\x8b"
_ZIP = b"PK\x03\x04"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
# What follows the mark is binary, unlike the rest of a header such as "PAR1,PAR2".
_PARQUET = re.compile(rb"PAR1[\x00-\x08\x15-\x1f]")
_MARKUP = re.compile(r"\s*<[!?a-zA-Z]")
_TABLE_ENDINGS = (".csv", ".tsv", ".parquet")
_JSON_ENDINGS = (".json", ".jsonl", ".ndjson", ".geojson")
_HEAD_BYTES = 400_000
_UNPACKING = Message("Unpacking the file")
_PARSING = Message("Reading the rows")


@dataclass
class Source:
    name: str
    # Each sheet is parsed when it is first called for. Plain text has one, named "".
    sheets: dict[str, Callable[[], Grid]] = field(default_factory=dict)
    notes: list[Message] = field(default_factory=list)
    # The reading choices that were made on the way, for the page to show.
    guesses: dict[str, str] = field(default_factory=dict)


def open_source(name: str, content: bytes, choices: Choices) -> Source:
    check_size(len(content))
    source = Source(name)
    packed = len(content)
    with _refusing_damage():
        if content.startswith(_GZIP):
            content = _gunzipped(content)
        if content.startswith(_ZIP):
            _open_zip(source, content, packed, choices)
        elif content.startswith(_OLD_EXCEL):
            check_document_size(len(content))
            _open_workbook(source, content)
        else:
            _add_sheets(source, _grids(source, content, packed, choices))
    return source


def _add_sheets(source: Source, grids: dict[str, Grid]) -> None:
    for name in grids:
        source.sheets[name] = partial(grids.__getitem__, name)


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
        raise _damaged() from error


def _damaged() -> Refusal:
    return Refusal(
        "The file is damaged, protected by a password, or not a spreadsheet. "
        "Save it again as CSV or .xlsx."
    )


def _gunzipped(content: bytes) -> bytes:
    import gzip

    announce(_UNPACKING)
    unpacked = gzip.GzipFile(fileobj=io.BytesIO(content)).read(most_unpacked(len(content)) + 1)
    check_unpacked(len(unpacked), len(content))
    return unpacked


def _open_zip(source: Source, content: bytes, packed: int, choices: Choices) -> None:
    archive = zipfile.ZipFile(io.BytesIO(content))
    size = sum(member.file_size for member in archive.infolist())
    if any(name.startswith("xl/") or name == "content.xml" for name in archive.namelist()):
        check_document_size(size)
        announce(_UNPACKING)
        try:
            check_extents(archive)
        except (ExpatError, ValueError) as error:
            raise _damaged() from error
        _open_workbook(source, content)
    else:
        check_unpacked(size, packed)
        _open_members(source, archive, packed, choices)


def _open_members(source: Source, archive: zipfile.ZipFile, packed: int, choices: Choices) -> None:
    names = [name for name in archive.namelist()[:MAX_SHEETS] if not name.startswith("__MACOSX")]

    def ending_in(*endings: str) -> list[str]:
        return [name for name in names if name.lower().endswith(endings)]

    def member_grids(name: str) -> dict[str, Grid]:
        announce(_UNPACKING)
        with _refusing_damage(), archive.open(name) as member:
            # Reading without a size would unpack all that there is, whatever size is declared.
            content = member.read(archive.getinfo(name).file_size + 1)
            return _grids(source, content, packed // len(names), choices)

    def member_grid(name: str) -> Grid:
        return max(member_grids(name).values(), key=lambda grid: grid.cells.size)

    for name in ending_in(*_TABLE_ENDINGS, ".txt"):
        source.sheets[name] = cache(partial(member_grid, name))
    refusals = []
    # Beside a table, JSON only describes it.
    for name in [] if ending_in(*_TABLE_ENDINGS) else ending_in(*_JSON_ENDINGS):
        try:
            grids = member_grids(name)
        except Refusal as refusal:
            refusals.append(refusal)
        else:
            _add_sheets(source, {f"{name} {key}".strip(): grid for key, grid in grids.items()})
    if refusals and not source.sheets:
        raise refusals[0]
    if not source.sheets:
        raise Refusal(
            "The zip archive holds no CSV, TSV, JSON or Parquet file. Unpack it and add the table."
        )


def _open_workbook(source: Source, content: bytes) -> None:
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    def sheet_grid(name: str) -> Grid:
        announce(_PARSING)
        try:
            sheet = workbook.get_sheet_by_name(name)
        except CalamineError as error:
            raise _damaged() from error
        if sheet.start is None:
            return make_grid([])
        # A row at a time, which keeps its empty rows above but not its empty columns beside.
        margin = [""] * sheet.start[1]
        return make_grid(margin + [cell_text(cell) for cell in row] for row in sheet.iter_rows())

    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
    except CalamineError as error:
        raise _damaged() from error
    for sheet in workbook.sheets_metadata[:MAX_SHEETS]:
        if sheet.visible == SheetVisibleEnum.Visible:
            source.sheets[sheet.name] = cache(partial(sheet_grid, sheet.name))


def _grids(source: Source, content: bytes, packed: int, choices: Choices) -> dict[str, Grid]:
    """The tables of a file that is neither an archive nor a workbook. A lone one is named ""."""
    announce(_PARSING)
    if _PARQUET.match(content):
        from marsad.data.reader.cells.parquet import parquet_grid

        return {"": parquet_grid(content, packed)}
    content, encoding = as_utf8(content, choices.encoding, source.notes)
    head = content[:_HEAD_BYTES].decode(errors="ignore")
    if not head.strip() and not content[_HEAD_BYTES:].strip():
        raise Refusal("The file is empty.")
    if _MARKUP.match(head):
        raise Refusal("The file is a web page or XML. Download the table as CSV, Excel or JSON.")
    source.guesses["encoding"] = encoding
    if is_json(head):
        return json_grids(content, source.notes)
    name = choices.separator or guess_separator(head)
    separator = SEPARATORS.get(name, "\t" if name == "\\t" else name)
    if len(separator) != 1 or separator in '"\r\n':
        message = Message("“{separator}” cannot separate cells.", separator=name)
        raise Question(message, "separator", list(SEPARATORS))
    source.guesses["separator"] = name
    return {"": delimited_grid(content, separator, source.notes)}
