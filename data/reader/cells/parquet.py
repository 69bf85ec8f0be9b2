"""A Parquet file to a grid."""

import json
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from marsad.data.messages import Refusal
from marsad.data.reader.cells.grid import CodedColumn, Grid
from marsad.data.reader.cells.typed_cells import coded_column, typed_grid
from marsad.data.reader.codes import distinct
from marsad.data.reader.limits import check_shape, check_unpacked

_CELLS_AT_ONCE = 2_000_000
_UNNAMED_INDEX = re.compile(r"__index_level_\d+__")
_PERIOD = "pandas.period"


def parquet_grid(content: bytes, packed: int) -> Grid:
    """`packed` is the size in which the content arrived."""
    try:
        return _grid(content, packed)
    except MemoryError:
        raise
    except (pa.ArrowException, OSError, ValueError, OverflowError, KeyError) as error:
        raise Refusal(
            "The Parquet file is damaged, encrypted, or of a kind that Marsad cannot read. Save "
            "the table as CSV."
        ) from error


def _grid(content: bytes, packed: int) -> Grid:
    metadata = pq.read_metadata(pa.BufferReader(content))
    _check_metadata(metadata, packed)
    leaves = [metadata.schema.column(position) for position in range(metadata.num_columns)]
    # Lists are no cells, and the metadata's rows do not bound them.
    flat = [leaf for leaf in leaves if not leaf.max_repetition_level]
    # Left coded, a long text takes its memory once, and not in each row.
    texts = [leaf.path for leaf in flat if leaf.physical_type == "BYTE_ARRAY"]
    file = pq.ParquetFile(pa.BufferReader(content), metadata=metadata, read_dictionary=texts)
    paths = [leaf.path for leaf in flat]
    names, stretches = [], []
    rows = max(_CELLS_AT_ONCE // max(len(paths), 1), 1)
    batches = file.iter_batches(rows, columns=paths, use_threads=False) if paths else ()
    for batch in batches:
        named = [
            found
            for field, column in zip(batch.schema, batch.columns, strict=True)
            for found in _columns(field, column, field.name)
        ]
        names = [name for name, _column in named]
        stretches.append([column for _name, column in named])
    return typed_grid(names or paths, stretches)


def _check_metadata(metadata: pq.FileMetaData, packed: int) -> None:
    groups = [metadata.row_group(position) for position in range(metadata.num_row_groups)]
    rows = max(metadata.num_rows, sum(abs(group.num_rows) for group in groups))
    check_shape(rows, metadata.num_columns)
    check_unpacked(sum(abs(group.total_byte_size) for group in groups), packed)


def _columns(field: pa.Field, column: pa.Array, name: str) -> Iterator[tuple[str, CodedColumn]]:
    if pa.types.is_struct(field.type):
        for inner, values in zip(field.type, column.flatten(), strict=True):
            yield from _columns(inner, values, f"{name} {inner.name}")
    elif not _UNNAMED_INDEX.fullmatch(name):
        yield name, _coded(field, column)
    # Whole numbers in an unnamed index of pandas are row positions.
    elif _frequency(field) or not pa.types.is_integer(field.type):
        is_time = _frequency(field) or pa.types.is_temporal(field.type)
        yield "date" if is_time else "", _coded(field, column)


def _coded(field: pa.Field, column: pa.Array) -> CodedColumn:
    if isinstance(column, pa.ExtensionArray):
        column = column.storage
    if column.null_count == len(column):
        return coded_column(np.full(len(column), -1), [])
    if not pa.types.is_dictionary(column.type):
        column = column.dictionary_encode()
    positions = _whole_numbers(column.indices)
    # A batch carries the dictionary of its whole row group.
    used, codes = distinct(positions + 1)
    has_nulls = int(used[0] == 0)
    wanted = (used[has_nulls:] - 1).astype(np.int64)
    values = column.dictionary.take(
        pa.Array.from_buffers(pa.int64(), len(wanted), [None, pa.py_buffer(wanted)])
    )
    return coded_column(codes - has_nulls, _values(values, _frequency(field)))


def _whole_numbers(indices: pa.Array) -> np.ndarray:
    """With -1 for null. pyarrow's own conversions would import pandas, which is slow."""
    indices = indices.cast(pa.int32())
    numbers = np.frombuffer(indices.buffers()[1], np.int32, len(indices), 4 * indices.offset)
    if not indices.null_count:
        return numbers
    return np.where(np.from_dlpack(indices.is_valid().cast(pa.int8())), numbers, -1)


def _values(values: pa.Array, frequency: str | None) -> list[Any]:
    if frequency:
        import pandas as pd

        return [pd.Period(ordinal=ordinal, freq=frequency) for ordinal in values.to_pylist()]
    if pa.types.is_timestamp(values.type):
        local = pc.local_timestamp(values) if values.type.tz else values
        values = local.cast(pa.timestamp("s"), safe=False)
    elif pa.types.is_float32(values.type):
        # By way of its shortest text, 0.1 stays 0.1.
        values = values.cast(pa.string()).cast(pa.float64())
    return values.to_pylist()


def _frequency(field: pa.Field) -> str | None:
    """Of a column of pandas' periods, which are stored as bare numbers."""
    if getattr(field.type, "extension_name", None) == _PERIOD:
        return field.type.freq
    notes = field.metadata or {}
    if notes.get(b"ARROW:extension:name") == _PERIOD.encode():
        return json.loads(notes[b"ARROW:extension:metadata"])["freq"]
    return None
