"""A data set as the rows of a CSV file."""

from collections.abc import Iterator
from datetime import date
from typing import TYPE_CHECKING, Any

import numpy as np

from marsad.data.diseases import OTHER
from marsad.data.reports.datasets import DataSet
from marsad.data.reports.outbreak import CUMULATIVE, PREVALENCE, Outbreak
from marsad.data.reports.rows import SERIES, Groups, Rows, rows_of

if TYPE_CHECKING:
    from pandas import DataFrame


# The running totals stand between these two, and what they alone do not tell comes last.
_FIRST, _SECOND = ("region", "date", "day"), ("population", "disease")
_ALL = "all"
Record = dict[str, Any]


def data_set_rows(data: DataSet) -> Iterator[list[Any]]:
    """The header, then a row for each disease, place, group, period and day of report.

    data/sources/marsad-export.toml reads them back.
    """
    records = [r for name in data.diseases or [""] for r in _records(data.of_disease(name), name)]
    used = dict.fromkeys(name for record in records for name in record)
    used["period_start"] = None
    header = [name for name in _FIRST if name in used]
    header += [name for name in used if name.startswith("cumulative_") or name in PREVALENCE]
    header += [name for name in _SECOND if name in used]
    header += [name for name in used if name not in header]
    yield header
    blank = {"age": _ALL, "sex": _ALL}
    for record in records:
        yield [_cell(record.get(name, blank.get(name))) for name in header]


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        return "" if np.isnan(value) else f"{value:.15g}"
    return "" if value is None else as_text(value) if isinstance(value, str) else value


def _records(data: DataSet, disease: str) -> Iterator[Record]:
    """The whole is marked as the total, so that it is not added to its places."""
    alone = not data.places or not data.whole_is_sum
    outbreaks = ({"": data.whole} if data.whole and alone else {}) | dict(data.places)
    for place, own in outbreaks.items():
        named = own.disease_name if own.disease == OTHER else None
        facts: Record = {"population": own.population}
        facts |= {"region": place or "Total"} if data.places else {}
        optional = {"disease": disease or named or own.disease, "dated_by": own.counted_by}
        optional["holidays_of"] = (data.whole or own).holiday_country
        facts |= {name: value for name, value in optional.items() if value}
        yield from (record | facts for record in _of_rows(rows_of(own), own, cumulative=True))
        for labels, rows in _groups_in(data.groups, place):
            for record in _of_rows(rows, own, cumulative=False):
                yield record | facts | labels | {"population": None}


def _groups_in(groups: Groups | None, place: str) -> Iterator[tuple[Record, Rows]]:
    if groups is None or place not in groups.places:
        return
    own = np.flatnonzero(groups.place == groups.places.index(place))
    for age, sex in np.unique([groups.age[own], groups.sex[own]], axis=1).T.tolist():
        labels = {"age": groups.ages[age], "sex": groups.sexes[sex]}
        rows = groups.rows.where(own[(groups.age[own] == age) & (groups.sex[own] == sex)])
        yield {name: label for name, label in labels.items() if label}, rows


def _of_rows(rows: Rows, outbreak: Outbreak, *, cumulative: bool) -> list[Record]:
    """A period's last row has its levels and, if `cumulative`, its running totals."""
    periods: dict[int, dict[int, Record]] = {}
    for end, reported in sorted(set(zip(rows.end.tolist(), rows.reported.tolist(), strict=True))):
        periods.setdefault(end, {})[reported] = (
            {"reported": date.fromordinal(reported)} if reported else {}
        )
    shared: dict[int, Record] = {end: {} for end in periods}
    for code in dict.fromkeys(rows.series.tolist()):
        name, own, total = SERIES[code], rows.where(rows.series == code), 0.0
        counted = name in (*CUMULATIVE, "imported")
        is_new = (
            counted
            and not outbreak.periods_of("cases" if name == "imported" else name).opens_with_total
        )
        own = own.where(np.argsort(own.end, kind="stable"))
        for start, end, _series, value, reported, flag in zip(
            *(each.tolist() for each in own), strict=True
        ):
            last, total = next(reversed(periods[end].values())), total + value
            if not counted:
                last[name] = value
            elif cumulative or not is_new:
                last[f"cumulative_{name}"] = total
            if is_new:
                record = periods[end][reported]
                record[f"new_{name}"] = record.get(f"new_{name}", 0.0) + value
                shared[end].setdefault(
                    "period_start", date.fromordinal(start) if outbreak.dated else None
                )
            shared[end] |= {"provisional": "yes"} if flag else {}
    first = outbreak.start.toordinal()
    return [
        ({"date": date.fromordinal(end)} if outbreak.dated else {"day": end - first + 1})
        | record
        | shared[end]
        for end, records in periods.items()
        for record in records.values()
    ]


def as_text(name: str) -> str:
    """A spreadsheet would run a name that starts like a formula."""
    return f"'{name}" if name.lstrip().startswith(("=", "+", "-", "@")) else name


def table_csv(rows: "DataFrame") -> str:
    """The table of reports, with the file's own labels kept as text."""
    labels = {
        name: rows[name].astype(str).map(as_text) for name in ("disease", "place", "age", "sex")
    }
    return str(rows.assign(**labels).to_csv(index=False, float_format="%.15g", lineterminator="\n"))
