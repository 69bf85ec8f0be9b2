"""Lines that all have the same number of cells, parsed by pyarrow."""

import codecs
import csv
import re

import numpy as np
import pyarrow as pa
import pyarrow.csv

from marsad.data.reader.cells.grid import CodedColumn

# In a wider block, the work for each column outweighs what its few rows save.
_WIDEST = 1000
_FIRST_LINE = re.compile(rb"[\r\n]*([^\r\n]*)")
_CODED_TEXT = pa.dictionary(pa.int32(), pa.string())


def regular_columns(block: bytes, separator: str) -> list[CodedColumn] | None:
    """None unless the csv module would find the same cells, apart from their leading spaces."""
    width = _width(block, separator)
    if not 0 < width <= _WIDEST or _has_late_quote(block, separator) or _is_sparse(block, width):
        return None
    names = [str(position) for position in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(block),
            pyarrow.csv.ReadOptions(
                column_names=names, use_threads=False, block_size=len(block) + 1
            ),
            pyarrow.csv.ParseOptions(
                delimiter=separator, newlines_in_values=True, ignore_empty_lines=False
            ),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(names, _CODED_TEXT), check_utf8=False, null_values=[]
            ),
        )
    except pa.ArrowInvalid:
        return None
    columns = [_coded(column.combine_chunks()) for column in table.columns]
    quoted = b'"' in block
    return columns if all(_are_ordinary(column, quoted) for column in columns) else None


def _width(block: bytes, separator: str) -> int:
    line = _FIRST_LINE.match(block)[1]  # type: ignore[index]
    try:
        return len(next(csv.reader([line.decode()], delimiter=separator)))
    except csv.Error:
        return 0


def _has_late_quote(block: bytes, separator: str) -> bool:
    """The two parsers differ on a quotation mark after a cell's leading spaces, or after a BOM."""
    if block.startswith(codecs.BOM_UTF8):
        return True
    if b'"' not in block:
        return False
    codes = np.frombuffer(block, np.uint8)
    if not ((codes[:-1] == ord(" ")) & (codes[1:] == ord('"'))).any():
        return False
    return bool(re.search(f'[\r\n{re.escape(separator)}] +"'.encode(), b"\n" + block))


def _is_sparse(block: bytes, width: int) -> bool:
    """An empty line would take the memory of a full row."""
    codes = np.frombuffer(block, np.uint8)
    lines = max((np.count_nonzero(codes == end) for end in b"\r\n" if end in block), default=0)
    return int(lines) * width > len(block)


def _coded(column: pa.DictionaryArray) -> CodedColumn:
    # `to_numpy` would import pandas, which takes longer than a million rows do.
    codes = np.from_dlpack(column.indices).view(np.int32)
    return CodedColumn(codes, column.dictionary.to_pylist())


def _are_ordinary(column: CodedColumn, quoted: bool) -> bool:
    """Cells of several lines, and very long ones, may follow a stray quotation mark."""
    joined = "".join(column.texts)
    if quoted and ("\n" in joined or "\r" in joined):
        return False
    longest = csv.field_size_limit()
    return len(joined) <= longest or max(map(len, column.texts)) <= longest
