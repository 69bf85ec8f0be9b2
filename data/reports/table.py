"""A data set as one pandas table of reports, and the outbreaks that can be selected from it."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from marsad.data.arrays import Indices
from marsad.data.messages import Refusal
from marsad.data.reports.datasets import DataSet
from marsad.data.reports.flags import Flag
from marsad.data.reports.outbreak import CUMULATIVE, DENOMINATORS, Outbreak
from marsad.data.reports.rows import (
    NOT_TOLD,
    SERIES,
    Groups,
    Rows,
    joined,
    new_rows,
    rows_of,
    with_rows,
)
from marsad.data.reports.screening import all_flags
from marsad.data.reports.sums import sum_of

COLUMNS = (
    *("start", "end", "series", "value", "unit", "disease", "place", "age", "sex", "total"),
    *("reported", "flag"),
)
# A group that usually has fewer cases than this may well have none.
_FEW = 10
_EPOCH = date(1970, 1, 1).toordinal()


@dataclass(frozen=True, eq=False)
class ReportTable:
    """`rows` has COLUMNS. An empty place, age or sex stands for all of them.

    `total` marks the rows that other rows also count, so the unmarked ones can be added up.
    """

    data: DataSet
    rows: pd.DataFrame
    # By place, with "" for the whole.
    populations: pd.Series

    def select(
        self, place: str = "", age: str = "", sex: str = "", as_of: date | None = None
    ) -> Outbreak:
        """One place and group, as it stood on a day. A sum knows the parts that it lacks."""
        own = self.data.places.get(place) if place else self.data.whole
        own = own or (None if place else sum_of(self.data.name, self.data.places))
        if own is None:
            raise Refusal("The data set has no place “{name}”.", name=place[:80])
        if not (age or sex):
            return own.as_of(as_of)
        rows = self.rows[self.rows["place"] == place]
        wide = self.data.groups.wide_ages if self.data.groups else ()
        for column, label in (("age", age), ("sex", sex)):
            rows = rows[rows[column] == label] if label else rows
        for column, label in (("age", age), ("sex", sex)):
            if not label:
                stated = rows[column] == ""
                rows = rows[stated if stated.any() else ~rows[column].isin(wide)]
        name = ", ".join(filter(None, [own.name, age, sex]))
        parts = {
            " ".join(filter(None, labels)): _outbreak_of(part, own, name)
            for labels, part in rows.groupby(["age", "sex"], observed=True)
        }
        found = next(iter(parts.values())) if len(parts) == 1 else sum_of(name, parts)
        if found is None:
            raise Refusal("The data set has no counts for “{name}”.", name=name[:80])
        return found.as_of(as_of)


def table_of(data: DataSet, as_of: date | None = None) -> ReportTable:
    """With the flags that the reports up to `as_of` give, and nothing that came later."""
    outbreaks = ({"": data.whole} if data.whole else {}) | dict(data.places)
    known = {name: own.as_of(as_of) for name, own in outbreaks.items()}
    frames = [
        _frame(_flagged(own), own).assign(place=name, age="", sex="")
        for name, own in known.items()
        if own.days
    ]
    if groups := data.groups:
        grouped = _grouped(groups, next(iter(outbreaks.values())))
        frames.append(grouped[grouped["end"] <= pd.Timestamp(as_of)] if as_of else grouped)
    rows = pd.concat(frames, ignore_index=True)
    rows["total"] = _is_total(rows, groups.wide_ages if groups else ())
    labels = dict.fromkeys(("series", "unit", "disease", "place", "age", "sex", "flag"), "category")
    people = pd.Series({name: own.population for name, own in outbreaks.items()}, dtype=float)
    return ReportTable(data, rows.astype(labels)[list(COLUMNS)], people.dropna())


def _flagged(outbreak: Outbreak) -> Rows:
    rows, first = rows_of(outbreak), outbreak.start.toordinal()
    flag = rows.flag.copy()
    for name in filter(outbreak.has, CUMULATIVE):
        flagged, by_day = all_flags(outbreak, name), np.zeros(outbreak.days, np.int64)
        by_day[flagged.reports.day] = flagged.flags
        own = rows.series == SERIES.index(name)
        flag[own] |= by_day[rows.end[own] - first]
    if outbreak.delays:
        flag[rows.reported > first + outbreak.delays.known_to] |= Flag.STRAY
    return rows._replace(flag=flag)


def _frame(rows: Rows, outbreak: Outbreak) -> pd.DataFrame:
    series = np.array(SERIES)[rows.series]
    marks, slots = np.unique(rows.flag, return_inverse=True)
    words = [" ".join(str(each.name).lower() for each in Flag(mark)) for mark in marks.tolist()]
    return pd.DataFrame(
        {
            "start": _dates(np.where(rows.start > rows.end, NOT_TOLD, rows.start)),
            "end": _dates(rows.end),
            "series": series,
            "value": rows.value,
            "unit": np.where(
                np.isin(series, list(DENOMINATORS)), series, outbreak.unit or "people"
            ),
            "disease": outbreak.disease_name or outbreak.disease or "",
            "reported": _dates(rows.reported),
            "flag": np.array(words, str)[slots],
        }
    )


def _grouped(groups: Groups, sample: Outbreak) -> pd.DataFrame:
    return _frame(groups.rows, sample).assign(
        place=np.array(groups.places)[groups.place],
        age=np.array(groups.ages)[groups.age],
        sex=np.array(groups.sexes)[groups.sex],
    )


def _is_total(rows: pd.DataFrame, wide_ages: tuple[str, ...]) -> pd.Series:
    """All but the finest rows of each series: by place first, then by age, then by sex."""
    depth = 4 * (rows["place"] != "") + 2 * (rows["age"] != "") + (rows["sex"] != "")
    by_place = (rows["place"] != "").groupby(rows["series"]).transform("any")
    finest = depth.groupby([rows["series"], rows["place"]]).transform("max")
    return (depth < finest) | (by_place & (rows["place"] == "")) | rows["age"].isin(wide_ages)


def _dates(ordinals: Indices) -> np.ndarray:
    days = (ordinals.astype(np.int64) - _EPOCH).astype("M8[D]").astype("M8[s]")
    return np.where(ordinals == NOT_TOLD, np.datetime64("NaT", "s"), days)


def _outbreak_of(part: pd.DataFrame, whole: Outbreak, name: str) -> Outbreak:
    """A group has its place's days and disease, and none of what was worked out for the place."""
    end = part["end"].to_numpy("M8[D]").astype(np.int64) + _EPOCH
    start = np.where(
        part["start"].isna(), end + 1, part["start"].to_numpy("M8[D]").astype(np.int64) + _EPOCH
    )
    series = np.array([SERIES.index(each) for each in part["series"]])
    none = np.zeros(len(part), np.int64)
    rows = Rows(start, end, series, part["value"].to_numpy(float), none, none)
    rows = rows.where((end >= whole.start.toordinal()) & (end <= whole.end.toordinal()))
    present = [each for each in whole.series if SERIES.index(each) in series]
    empty = dict.fromkeys(present, np.full(whole.days, np.nan))
    frame = replace(whole, name=name, series=empty, population=None, absences={}, elsewhere=None)
    return with_rows(frame, _with_zeros(rows, whole))


def _with_zeros(rows: Rows, whole: Outbreak) -> Rows:
    """A small group that is listed only with cases, as in a line list, had none otherwise."""
    parts, first = [rows], whole.start.toordinal()
    for name in filter(whole.has, CUMULATIVE):
        own, (after, days) = rows.where(rows.series == SERIES.index(name)), whole.periods_of(name)
        if len(own.end) and own.value.all() and not whole.periods_of(name).opens_with_total:
            zeros = new_rows(name, first + after + 1, first + days, np.zeros(len(days)))
            parts.append(zeros.where(~np.isin(zeros.end, own.end) & (np.median(own.value) < _FEW)))
    return joined(parts)


def select_group(data: DataSet, place: str, age: str = "", sex: str = "") -> Outbreak:
    """As `ReportTable.select`, without the flags of all the other places being worked out."""
    own = {place: data.places[place]} if place else {}
    return table_of(replace(data, places=own)).select(place, age, sex)
