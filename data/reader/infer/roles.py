"""What each column holds, from its header and from its cells."""

import re
from collections.abc import Iterable
from itertools import compress

import numpy as np

from marsad.data.arrays import Indices
from marsad.data.messages import Message
from marsad.data.reader.choices import COUNT_ROLES, KEY_ROLES, TIME_ROLES
from marsad.data.reader.codes import distinct
from marsad.data.reader.infer.qualifiers import (
    denominator_kind,
    marks_provisional,
    provisional_labels,
)
from marsad.data.reader.parse.calendars import NO_DAY, years_of
from marsad.data.reader.parse.table import Column, Table
from marsad.data.reader.parse.time_columns import holds_dates
from marsad.data.reader.places import holds_countries
from marsad.data.reader.plan import LabelPlan
from marsad.data.reader.words import (
    disease_in,
    divided_meanings,
    fold,
    is_label,
    is_total,
    meaning,
    names_another_place,
    names_imported,
    split_camel_case,
)
from marsad.data.reports.outbreak import SERIES_LABELS

TIME_WORDS = ("date", "day", "week", "month", "year", "mmwr")
# "Admission week" is a date, where "Cases this week" is a count.
_PLAINLY_COUNTS = tuple(name for name in SERIES_LABELS if name != "admissions")
_MOST_INDICATORS, _MOST_DISEASES, _FEW_LABELS = 300, 1000, 12
_DIMENSIONS = {
    "age": re.compile(
        r"(?<![a-z])(age|edad|idade|eta|vek|wiek|umur)(?![a-z])|^age(?!n)|^alter|leeftijd|faixa|etari|عمر|年[齢齡龄代]"
    ),
    "sex": re.compile(
        r"(?<![a-z])(sex[eo]?|sesso|gender|genero|pohlavi)(?![a-z])|geschlecht|geslacht|جنس|性[別别]"
    ),
}
_CITATION = re.compile(
    r"(?i)https?://|^www\.|\.(pdf|html?|docx?|xlsx?|pptx?|aspx?|jpe?g|png)$|^doi\b"
)
# Columns of places and groups are compared in pairs, and no real table needs more.
MOST_KEYS = 24


def assign_roles(table: Table) -> None:
    free = [c for c in table.columns if c.role == "ignore" and not c.forced]
    for column in filter(marks_provisional, free):
        column.role = "provisional"
    for column in filter(cites_sources, free):
        column.leave_out("citation")
    free = [column for column in free if column.role == "ignore" and not column.forced]
    divided = divided_meanings([column.name for column in free if column.kind == "number"])
    for column in free:
        if column.kind == "number":
            column.meaning = divided.get(column.name, column.meaning)
            column.role = _number_role(column, table)
    _mark_denominators([column for column in free if column.kind == "number"], table)
    for column in free:
        if column.kind == "text":
            column.give(_text_role(column, table))
        elif column.kind == "date" and column.meaning.says("group"):
            column.role = "group"
    for column in table.having(*KEY_ROLES, "indicator")[MOST_KEYS:]:
        column.give("ignore")
    for column in table.having("place"):
        if _has_merged_cells(column):
            column.fill_down()


def _has_merged_cells(column: Column) -> bool:
    """A name that stands once, above a run of empty cells, holds for the whole run."""
    if "" not in column.labels or len(column.labels) < 3:
        return False
    starts = np.flatnonzero(column.codes != column.labels.index(""))
    return bool(
        starts[0] == 0 and len(starts) == len(column.labels) - 1 and (np.diff(starts) > 2).all()
    )


def cites_sources(column: Column) -> bool:
    """Links and the names of documents say where a row comes from, and never what it counts."""
    labels = [label for label in column.labels[:50] if label] if column.kind == "text" else []
    return sum(bool(_CITATION.search(label)) for label in labels) > len(labels) / 3


def may_tell_apart(column: Column) -> bool:
    """Whether a column of text that has no role could be one of places or groups."""
    return column.kind == "text" and not column.reason and not column.meaning.says("notes")


def _mark_denominators(numbers: list[Column], table: Table) -> None:
    """Only beside another column that can be the count: alone, "total patients" is that count."""
    kinds = {column: kind for column in numbers if (kind := denominator_kind(column))}
    others = [c for c in table.columns if c not in kinds]
    if any(c.role in COUNT_ROLES or is_unknown(c) for c in others):
        counted = any(c.role == "cases" or is_unknown(c) for c in others)
        for column, kind in kinds.items():
            if column.role != "place" and (column.role != "cases" or counted):
                column.role = kind


def is_unknown(column: Column) -> bool:
    """A column of numbers whose header says nothing that rules it out as a count."""
    known = column.meaning.concepts - {
        "filler",
        "place",
        "country",
        "local",
        "group",
        "start",
        "end",
    }
    unused = column.role == "ignore" and not column.forced and column.kind == "number"
    return unused and not known and not numbers_the_rows(column) and not holds_dates(column)


def _number_role(column: Column, table: Table) -> str:
    said = column.meaning
    if said.says("population") and not said.says("rate", "other", "tests") and not said.series:
        return "population"
    if said.says("code", "aside") and not said.says("place"):
        return "ignore"
    if said.series:
        is_date_part = holds_dates(column) or (
            said.says(*TIME_WORDS) and not said.says(*_PLAINLY_COUNTS)
        )
        return said.series if said.is_count and not is_date_part else "ignore"
    if (
        not said.is_count
        or said.says("estimate")
        or (said.says(*TIME_WORDS) and not said.hint and not said.says("group"))
    ):
        return "ignore"
    if said.says("place") and (said.says("code") or not said.rest):
        return "place"
    if said.says("group"):
        alike = sum(c.kind == "number" and c.meaning.says("group") for c in table.columns)
        return "group" if alike == 1 or not said.rest else "ignore"
    if said.says("value", "total", "new", "cumulative", "daily") or is_total(column.name):
        is_serial = said.says("person") or numbers_the_rows(column)
        return "ignore" if is_serial and not table.across else "value"
    return "ignore"


def numbers_the_rows(column: Column) -> bool:
    rows = np.flatnonzero(column.filled[:5000])[:50]
    texts = [column.text(row) for row in rows]
    return len(rows) > 4 and any(
        texts == [str(first + n) for n in range(len(rows))] for first in (0, 1)
    )


def _text_role(column: Column, table: Table) -> str:
    said = column.meaning
    # Where dates run across the top, "Date" in the corner heads them and not its own column.
    is_time = said.says(*TIME_WORDS) and not said.says("group", "place") and not table.across
    if said.says("notes", "aside") or is_time:
        return "ignore"
    if names_levels(column):
        return "group"
    if said.says("place") and not said.says("level"):
        return "ignore" if names_another_place(column.name) else "place"
    if _names_series(column, table):
        return "indicator"
    if names_diseases(column) or (said.says("disease") and len(column.labels) == 1):
        return "disease"
    if said.says("group"):
        return "group"
    if said.says("variant", "indicator"):
        return "variant" if said.says("indicator") else "ignore"
    return "place" if holds_countries(column) and not names_another_place(column.name) else "ignore"


def may_name_diseases(column: Column) -> bool:
    """False for a patient's other illnesses, for remarks and for citations."""
    aside = re.search("(?i)morbid|other|under|vacc|sympt|histor", column.name)
    return not (aside or column.meaning.says("notes") or cites_sources(column))


def names_diseases(column: Column) -> bool:
    """Whether the labels name several diseases, and the header does not make them side
    illnesses."""
    said = column.meaning
    if len(column.labels) > _MOST_DISEASES or not may_name_diseases(column):
        return False
    named = [disease_in(label) for label in column.labels if label]
    mostly = sum(number is not None for number in named) > len(named) / 2
    return len(set(named) - {None}) > 1 and (mostly or said.says("variant"))


def drop_other_years(table: Table, days: Indices, notes: list[Message]) -> None:
    """A column headed with a year that no row is in holds another year's figure, for comparison."""
    known = distinct(days)[0]
    years = set(years_of(known[known != NO_DAY] - 3).tolist())
    counts = [column for column in table.having(*COUNT_ROLES) if not column.forced]
    named = {c: {int(y) for y in re.findall(r"(?<!\d)(?:19|20)\d\d(?!\d)", c.name)} for c in counts}
    other = [column for column in counts if named[column] and named[column].isdisjoint(years)]
    # "2019-nCoV cases" may be all that there is.
    if other and len(other) < len(counts) and not any("cov" in c.name.lower() for c in other):
        for column in other:
            column.leave_out("other-year")
        names = [column.name for column in other[:5]]
        notes.append(Message("Columns of other years were left out: {names}.", names=names))


def names_levels(column: Column) -> bool:
    """Whether the labels name ways to cut the whole: nation, region; or age, sex."""
    # "REG-11" is one region, not the level of regions.
    words = [label for label in column.labels[:20] if not re.search(r"\d\d", label)]
    kinds = sum(meaning(label).says("place", "group") for label in words)
    few = len(column.labels) <= 20
    return column.meaning.says("level") and few and kinds >= 2 - column.meaning.says("place")


def _names_series(column: Column, table: Table) -> bool:
    """Whether the labels say what the row's number counts, or whether it is new or cumulative."""
    numeric = any(c.role in COUNT_ROLES or is_unknown(c) for c in table.columns)
    if not numeric or len(column.labels) > _MOST_INDICATORS:
        return False
    meanings = [meaning(label) for label in column.labels]
    if not any(
        m.concepts and re.search(r"[^\W\d]", t)
        for m, t in zip(meanings, column.labels, strict=True)
    ):
        return False
    share = np.bincount(column.codes, minlength=len(meanings)) / len(column.codes)
    kinds = [m.says("new", "daily", "cumulative", "rate") and not m.rest for m in meanings]
    alone = not any(m.series for m in meanings)
    if share[kinds].sum() > 0.4 and (
        alone or all(m.series or k for m, k in zip(meanings, kinds, strict=True))
    ):
        return True
    named = [m.says(*SERIES_LABELS) and not m.says("variant") for m in meanings]
    if share[named].sum() < (0.01 if column.meaning.says("indicator") else 0.2):
        return False
    # Beside a column of cases, "recovered" and "died" divide the cases and do not rename them.
    headers = {c.role for c in table.having(*SERIES_LABELS)}
    labels = {m.series for m in meanings}
    return column.filled.mean() > 0.8 and len(headers) <= 1 and headers <= labels


def assign_dimensions(columns: Iterable[Column]) -> None:
    """Which of these columns give the age and the sex."""
    columns = [c for c in columns if len(c.labels) > 1]
    for dimension, pattern in _DIMENSIONS.items():
        fitting = (
            c for c in columns if not c.dimension and pattern.search(fold(split_camel_case(c.name)))
        )
        if all(c.dimension != dimension for c in columns) and (column := next(fitting, None)):
            column.dimension = dimension


def mark_labels(table: Table) -> None:
    """Rows that were taken back, counts that are not final, and cases that were imported."""
    for column in table.columns:
        if column.kind == "text" and column.role not in ("place", *TIME_ROLES):
            taken_back = [
                t for t in column.labels[:_MOST_DISEASES] if len(t) < 20 and is_label(t, "deleted")
            ]
            mark(column, taken_back, "ignore", "removed")
    for column in table.having("provisional")[:1]:
        mark(column, compress(column.labels, provisional_labels(column)), "provisional")
    for column in table.having("place", "group"):
        mark(column, filter(names_imported, column.labels[:_FEW_LABELS]), "imported")


def mark(column: Column, labels: Iterable[str], role: str, reason: str = "") -> None:
    """What has been said of a label before stands."""
    for label in labels:
        if role != "ignore" or label not in column.asked_for:
            column.marks.setdefault(label, LabelPlan(role=role, reason=reason))
