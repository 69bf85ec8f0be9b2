"""The lists of records in JSON or JSON Lines, as grids."""

import io
import json
import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from datetime import datetime, timedelta
from itertools import chain, count, islice
from typing import Any

import numpy as np

from marsad.data.messages import Message, Refusal
from marsad.data.reader.cells.grid import CodedColumn, Grid
from marsad.data.reader.cells.typed_cells import cell_text, coded_column, typed_grid
from marsad.data.reader.choices import Doubt
from marsad.data.reader.limits import MAX_SHEETS, check_document_size, check_filled, check_shape

Record = dict[str, Any]

_START = re.compile(r'\s*(\{\s*["}]|\[\s*["{\[]|\[[-\s\d.,]*\]\s*$)')
_RECORD_LINES = re.compile(rb"\s*\{[^\n]*\}[ \t\r]*\n\s*\{")
_RECORDS_AT_ONCE = 20_000
_DATE_KEY, _KEY = re.compile(r"\d{1,4}[-/.]W?\d"), "date"
# A short list of the same length in every record is so many columns.
_LONGEST_TUPLE = 4
# Where ArcGIS and GeoJSON keep a feature's values, beside its geometry.
_WRAPPERS = ("attributes", "properties")
_FEATURE_KEYS = {*_WRAPPERS, "geometry", "centroid", "bbox", "type", "id"}
_EPOCH = datetime(1970, 1, 1)
_DAY_MILLISECONDS = 86_400_000
# From 1973 to 2100, which no count reaches.
_LIKELY_MILLISECONDS = range(10**11, 41 * 10**11)


def is_json(head: str) -> bool:
    return bool(_START.match(head))


def json_grids(content: bytes, notes: list[Message]) -> dict[str, Grid]:
    """A grid for each list of records, named by the keys that lead to it. A lone one is ""."""
    try:
        if _RECORD_LINES.match(content):
            return {"": _grid(_line_batches(content), ())}
        check_document_size(len(content))
        lists = list(islice(_lists(json.loads(content), "", {}), MAX_SHEETS + 1))
        if not 0 < len(lists) <= MAX_SHEETS:
            raise _no_table()
        if any(_is_one_page(records, holder) for _name, records, holder in lists):
            message = Message(
                "The file says that it holds only some of the records. Download all of them, or "
                "the table as CSV."
            )
            notes.append(Doubt(message))
        return {
            name if len(lists) > 1 else "": _grid(_batches(records), _date_fields(holder))
            for name, records, holder in lists
        }
    except (ValueError, OverflowError, RecursionError) as error:
        raise Refusal("The JSON is damaged or cut short. Download it again.") from error


def _no_table() -> Refusal:
    return Refusal(
        "The file is JSON, but not a list of records with a date and counts in each. Download "
        "the table as CSV or Excel."
    )


def _lists(value: Any, name: str, holder: Record) -> Iterator[tuple[str, list[Record], Record]]:
    """Each list of records, with its name and the object that holds it."""
    if _is_keyed(value):
        yield (
            name,
            [
                {_KEY: key} | (own if isinstance(own, dict) else {"value": own})
                for key, own in value.items()
            ],
            holder,
        )
    elif isinstance(value, dict):
        # Beside the records of CKAN and ArcGIS, "fields" describes their columns.
        described = "records" in value or "features" in value
        for key, inner in value.items():
            if not (described and key == "fields"):
                yield from _lists(inner, _encodable(f"{name} {key}".strip()), value)
    elif isinstance(value, list):
        kinds = set(map(type, value))
        if kinds - {type(None)} == {dict}:
            yield name, [record for record in value if record is not None], holder
        elif kinds & {dict, list}:
            for number, inner in enumerate(value, 1):
                yield from _lists(inner, f"{name} {number}".strip(), holder)


def _is_keyed(value: Any) -> bool:
    """Whether records, or single values, stand under their dates, and not in a list."""
    if not isinstance(value, dict) or len(value) < 2 or list in set(map(type, value.values())):
        return False
    return all(_DATE_KEY.match(key) for key in value)


def _is_one_page(records: list[Record], holder: Record) -> bool:
    total = holder.get("total") if "records" in holder else None
    more = isinstance(total, int) and total > len(records)
    return more or holder.get("exceededTransferLimit") is True


def _date_fields(holder: Record) -> list[Any]:
    fields = holder.get("fields")
    return [
        field.get("name")
        for field in (fields if isinstance(fields, list) else ())
        if isinstance(field, dict) and field.get("type") == "esriFieldTypeDate"
    ]


def _batches(records: list[Record]) -> Iterator[list[Record]]:
    check_shape(len(records))
    for start in range(0, len(records), _RECORDS_AT_ONCE):
        yield records[start : start + _RECORDS_AT_ONCE]


def _line_batches(content: bytes) -> Iterator[list[Record]]:
    check_shape(content.count(b"\n"))
    lines = filter(bytes.strip, io.BytesIO(content))
    while batch := b",".join(islice(lines, _RECORDS_AT_ONCE)):
        check_document_size(len(batch))
        records = json.loads(b"[%b]" % batch)
        if set(map(type, records)) != {dict}:
            raise _no_table()
        yield records


def _grid(batches: Iterable[list[Record]], dates: Collection[Any]) -> Grid:
    # Any record may bring a new key, so the header is known only at the end.
    keys: dict[tuple[str, ...], None] = {}
    stretches: list[tuple[int, dict[tuple[str, ...], CodedColumn]]] = []
    height = filled = 0
    for records in batches:
        columns = {}
        height += len(records)
        for key, values, present in _columns(_unwrapped(records), ()):
            keys[key] = None
            filled += present
            check_shape(height, len(keys))
            check_filled(height, len(keys), filled)
            columns[key] = _coded(values, key[-1] in dates)
        stretches.append((len(records), columns))
    # An object that is null throughout one batch has its own keys in another.
    parents = {key[:depth] for key in keys for depth in range(1, len(key))}
    used = {key for _size, columns in stretches for key in columns if any(columns[key].texts)}
    kept = [key for key in keys if key in used or key not in parents]
    if not kept:
        raise _no_table()
    return typed_grid(
        [_encodable(" ".join(key)) for key in kept],
        (
            [columns.get(key) or CodedColumn(np.zeros(size, np.int32), [""]) for key in kept]
            for size, columns in stretches
        ),
    )


def _unwrapped(records: list[Record]) -> list[Record]:
    for key in _WRAPPERS:
        if all(isinstance(r.get(key), dict) and r.keys() <= _FEATURE_KEYS for r in records):
            return [record[key] for record in records]
    return records


def _columns(
    records: list[Record], path: tuple[str, ...]
) -> Iterator[tuple[tuple[str, ...], list[Any], int]]:
    """The keys that lead to each column, its values, and how many of them are not null."""
    for key in dict.fromkeys(chain.from_iterable(records)):
        values = [record.get(key) for record in records]
        lengths = {len(value) if type(value) is list else 0 for value in values}
        if (
            len(lengths) == 1
            and 1 < min(lengths) <= _LONGEST_TUPLE
            and len(values) > _LONGEST_TUPLE
        ):
            values = [{str(at): item for at, item in enumerate(value or (), 1)} for value in values]
        if dict in set(map(type, values)):
            yield from _columns([v if type(v) is dict else {} for v in values], (*path, key))
            values = [None if type(value) is dict else value for value in values]
            if values.count(None) == len(values):
                continue
        yield (*path, key), values, len(values) - values.count(None)


def _coded(values: list[Any], is_date: bool) -> CodedColumn:
    # Lists cannot be keys, and true would share one with 1.
    if set(map(type, values)) & {list, bool}:
        values = list(map(_plain_text, values))
    positions: defaultdict[Any, int] = defaultdict(count().__next__, {None: -1})
    codes = np.fromiter(map(positions.__getitem__, values), np.int32, len(values))
    found = list(positions)[1:]
    if is_date or all(map(_is_midnight, found)):
        found = [_EPOCH + timedelta(milliseconds=v) if type(v) is int else v for v in found]
    return coded_column(codes, (_encodable(v) if type(v) is str else v for v in found))


def _is_midnight(value: Any) -> bool:
    """pandas and ArcGIS write a date as the milliseconds since 1970."""
    return type(value) is int and value in _LIKELY_MILLISECONDS and not value % _DAY_MILLISECONDS


def _plain_text(value: Any) -> str:
    if isinstance(value, list):
        # With a comma between them, two numbers could be read as one.
        return "; ".join(cell_text(item) for item in value if not isinstance(item, list | dict))
    return cell_text(value)


def _encodable(text: str) -> str:
    """JSON can spell half of a surrogate pair, which no encoding can write."""
    return text if text.isascii() else text.encode(errors="replace").decode()
