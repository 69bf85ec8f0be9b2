"""Sheets with the same columns, one below the other, as one table."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from marsad.data.reader.limits import check_shape
from marsad.data.reader.parse.table import Column, Table
from marsad.data.reader.words import squeeze

# Sheets are alike if they share this much of their columns: a disease may be added in some year.
_SHARED = 0.7


def alike(tables: Mapping[str, Table]) -> list[str]:
    """The largest set of sheets that have about the same columns."""
    names = {sheet: {squeeze(c.name) for c in table.columns} for sheet, table in tables.items()}

    def like(model: str) -> list[str]:
        return [
            sheet
            for sheet, own in names.items()
            if tables[sheet].across == tables[model].across and len(own) > 1
            if len(own & names[model]) >= _SHARED * max(len(own), len(names[model]))
        ]

    return max(map(like, tables), key=len, default=[])


def stacked(tables: Mapping[str, Table]) -> Table:
    """The sheet's name, which may be all that tells its rows from another's, is a column too."""
    sizes = [len(table) for table in tables.values()]
    check_shape(sum(sizes))
    first = next(iter(tables.values()))
    by_name = [{squeeze(c.name): c for c in table.columns} for table in tables.values()]
    models = {key: column for own in reversed(by_name) for key, column in own.items()}
    keys = list(dict.fromkeys(key for own in by_name for key in own))
    if first.across:
        last = [squeeze(column.name) for column in first.columns[-2:]]
        keys = [key for key in keys if key not in last] + last
    columns = [_joined(models[key], [own.get(key) for own in by_name], sizes) for key in keys]
    years = all(re.fullmatch(r"(19|20)\d\d", name.strip()) for name in tables)
    name = "Sheet year" if years else "Sheet"
    sheets = Column(
        name, [name.strip() for name in tables], np.repeat(np.arange(len(sizes)), sizes)
    )
    numbers = np.concatenate([table.numbers for table in tables.values()])
    undated = list(dict.fromkeys(name for table in tables.values() for name in table.undated))
    return replace(first, columns=[sheets, *columns], numbers=numbers, undated=undated, memo={})


def _joined(model: Column, parts: list[Column | None], sizes: list[int]) -> Column:
    labels: dict[str, int] = {}
    codes = []
    for part, size in zip(parts, sizes, strict=True):
        own = np.array([labels.setdefault(t, len(labels)) for t in (part.labels if part else [""])])
        codes.append(own[part.codes if part else np.zeros(size, int)])
    return Column(model.name, list(labels), np.concatenate(codes), model.named, tag=model.tag)
