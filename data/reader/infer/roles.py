"""What each column holds, from its header and from its cells."""

import re
from collections.abc import Sequence

import numpy as np

from marsad.data.arrays import Indices
from marsad.data.messages import Message
from marsad.data.reader.choices import ALL, Choices, Question
from marsad.data.reader.grid import combine, count_distinct, distinct
from marsad.data.reader.infer.qualifiers import denominator_kind, marks_provisional
from marsad.data.reader.parse.calendars import NO_DAY, years_of
from marsad.data.reader.parse.table import Column, Table
from marsad.data.reader.parse.time_columns import holds_dates
from marsad.data.reader.places import holds_countries
from marsad.data.reader.words import (
    disease_in,
    divided_meanings,
    is_total,
    meaning,
    names_another_place,
    squeeze,
)
from marsad.data.reports.outbreak import SERIES_LABELS

COUNT_ROLES = (*SERIES_LABELS, "value")
KEY_ROLES = ("place", "group", "variant")
_TIME_WORDS = ("date", "day", "week", "month", "year", "mmwr")
# "Admission week" is a date, where "Cases this week" is a count.
_PLAINLY_COUNTS = tuple(name for name in SERIES_LABELS if name != "admissions")
_MOST_INDICATORS = 300
_MOST_NAMES = 10_000
# Columns of places and groups are compared in pairs, and no real table needs more.
_MOST_KEYS = 24


def force_roles(table: Table, choices: Choices) -> None:
    for name, role in choices.column.items():
        if column := table.find(name):
            column.role, column.forced = role, True
        elif not any(_has_label(column, name) for column in table.columns):
            raise Question(
                Message("The file has no column “{name}”.", name=name),
                "column",
                [column.name for column in table.columns],
                role,
            )


def label_name(column: Column, label: str) -> str:
    """How the user refers to an indicator's label, which a column may be named like."""
    return f"{column.name}: {label}"


def _has_label(column: Column, name: str) -> bool:
    return any(name in (t, label_name(column, t)) for t in column.labels[:_MOST_INDICATORS])


def assign_roles(table: Table) -> None:
    free = [c for c in table.columns if c.role == "ignore" and not c.forced]
    for column in filter(marks_provisional, free):
        column.role = "provisional"
    free = [column for column in free if column.role == "ignore"]
    divided = divided_meanings([column.name for column in free if column.kind == "number"])
    for column in free:
        if column.kind == "number":
            column.meaning = divided.get(column.name, column.meaning)
            column.role = _number_role(column, table)
    _mark_denominators([column for column in free if column.kind == "number"], table)
    for column in free:
        if column.kind == "text":
            column.role = _text_role(column, table)
        elif column.kind == "date" and column.meaning.says("group"):
            column.role = "group"
    for column in table.having(*KEY_ROLES, "indicator")[_MOST_KEYS:]:
        column.role = "ignore"
    for column in table.having("place"):
        _fill_merged_cells(column)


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
    return unused and not known and not _numbers_the_rows(column) and not holds_dates(column)


def _number_role(column: Column, table: Table) -> str:
    said = column.meaning
    if said.says("population") and not said.says("rate", "other", "tests") and not said.series:
        return "population"
    if said.says("code", "aside") and not said.says("place"):
        return "ignore"
    if said.series:
        is_date_part = holds_dates(column) or (
            said.says(*_TIME_WORDS) and not said.says(*_PLAINLY_COUNTS)
        )
        return said.series if said.is_count and not is_date_part else "ignore"
    if (
        not said.is_count
        or said.says("estimate")
        or (said.says(*_TIME_WORDS) and not said.hint and not said.says("group"))
    ):
        return "ignore"
    if said.says("place") and (said.says("code") or not said.rest):
        return "place"
    if said.says("group"):
        alike = sum(c.kind == "number" and c.meaning.says("group") for c in table.columns)
        return "group" if alike == 1 or not said.rest else "ignore"
    if said.says("value", "total", "new", "cumulative", "daily") or is_total(column.name):
        is_serial = said.says("person") or _numbers_the_rows(column)
        return "ignore" if is_serial and not table.across else "value"
    return "ignore"


def _numbers_the_rows(column: Column) -> bool:
    rows = np.flatnonzero(column.filled)[:50]
    texts = [column.text(row) for row in rows]
    return len(rows) > 4 and any(
        texts == [str(first + n) for n in range(len(rows))] for first in (0, 1)
    )


def _text_role(column: Column, table: Table) -> str:
    said = column.meaning
    # Where dates run across the top, "Date" in the corner heads them and not its own column.
    is_time = said.says(*_TIME_WORDS) and not said.says("group", "place") and not table.across
    if said.says("notes", "aside") or is_time:
        return "ignore"
    if names_levels(column):
        return "group"
    if said.says("place") and not said.says("level"):
        return "ignore" if names_another_place(column.name) else "place"
    if _names_series(column, table):
        return "indicator"
    if names_diseases(column):
        return "variant"
    if said.says("group"):
        return "group"
    if said.says("variant", "indicator"):
        return "variant" if said.says("indicator") else "ignore"
    return "place" if holds_countries(column) and not names_another_place(column.name) else "ignore"


def names_diseases(column: Column) -> bool:
    """Whether the labels name several diseases, and the header does not make them side
    illnesses."""
    said = column.meaning
    if len(column.labels) > _MOST_INDICATORS or re.search(
        "(?i)morbid|other|under|vacc", column.name
    ):
        return False
    named = [disease_in(label) for label in column.labels if label]
    mostly = sum(number is not None for number in named) > len(named) / 2
    return len(set(named) - {None}) > 1 and (mostly or said.says("variant"))


def _names_alternatives(column: Column) -> bool:
    """Whether the labels are an estimate's bounds, or ways to compute one figure."""
    said = [meaning(label) for label in column.labels[:12]]
    return any(m.says("estimate", "bound", "average") and not m.rest for m in said)


def drop_other_years(table: Table, days: Indices, notes: list[Message]) -> None:
    """A column headed with a year that no row is in holds another year's figure, for comparison."""
    years = set(years_of(np.unique(days[days != NO_DAY]) - 3).tolist())
    counts = [column for column in table.having(*COUNT_ROLES) if not column.forced]
    named = {c: {int(y) for y in re.findall(r"(?<!\d)(?:19|20)\d\d(?!\d)", c.name)} for c in counts}
    other = [column for column in counts if named[column] and named[column].isdisjoint(years)]
    # "2019-nCoV cases" may be all that there is.
    if other and len(other) < len(counts) and not any("cov" in c.name.lower() for c in other):
        for column in other:
            column.role, column.forced = "ignore", True
        names = [column.name for column in other[:5]]
        notes.append(Message("Columns of other years were left out: {names}.", names=names))


def demote_flags(table: Table, days: Indices) -> None:
    """A column of 0 and 1 that tells apart two rows of each date says what they count."""
    for column in table.having(*COUNT_ROLES):
        if (
            not column.forced
            and set(column.labels) == {"0", "1"}
            and table.having(*COUNT_ROLES)[1:]
        ):
            repeats = repeated_rows(table, days)
            if repeats > 0.3 * len(table) and repeated_rows(table, days, [column]) < repeats / 10:
                column.role = "variant"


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
    share = np.bincount(column.codes, minlength=len(meanings)) / len(column.codes)
    kinds = [m.says("new", "daily", "cumulative", "rate") and not m.rest for m in meanings]
    if share[kinds].sum() > 0.4 and not any(m.series for m in meanings):
        return True
    named = [m.says(*SERIES_LABELS) and not m.says("variant") for m in meanings]
    if share[named].sum() < (0.01 if column.meaning.says("indicator") else 0.2):
        return False
    # Beside a column of cases, "recovered" and "died" divide the cases and do not rename them.
    headers = {c.role for c in table.having(*SERIES_LABELS)}
    labels = {m.series for m in meanings}
    return column.filled.mean() > 0.8 and len(headers) <= 1 and headers <= labels


def merge_spellings(table: Table, days: Indices) -> None:
    """RIYADH, "Riyadh." and a name with one damaged letter are one place, under its usual form.

    Spellings that report side by side on one date are different places, and stay apart.
    """
    for column in table.having(*KEY_ROLES, "indicator"):
        if len(column.labels) > _MOST_NAMES or not (variants := _variants(column)):
            continue
        repeats = repeated_rows(table, days)
        for variant, usual in variants[:20]:
            apart = column.codes
            column.codes = np.where(apart == variant, usual, apart)
            if repeated_rows(table, days) > repeats:
                column.codes = apart
        used, column.codes = distinct(column.codes)
        column.labels = [column.labels[code] for code in used]


def _variants(column: Column) -> list[tuple[int, int]]:
    """Each rarer spelling's code, with that of the commonest."""
    keys = [squeeze(label) for label in column.labels]
    for at in [at for at, label in enumerate(column.labels) if "\ufffd" in label][:20]:
        pattern = ".?".join(map(re.escape, column.labels[at].split("\ufffd", 3)))
        intact = [n for n, t in enumerate(column.labels) if n != at and re.fullmatch(pattern, t)]
        keys[at] = keys[intact[0]] if len(intact) == 1 else keys[at]
    usual = {keys[at]: int(at) for at in np.argsort(np.bincount(column.codes), kind="stable")}
    return [(at, usual[key]) for at, key in enumerate(keys) if usual.get(key, at) != at]


def _fill_merged_cells(column: Column) -> None:
    """A name that stands once, above a run of empty cells, holds for the whole run."""
    if "" not in column.labels or column.forced:
        return
    filled = column.codes != column.labels.index("")
    starts = np.flatnonzero(filled)
    if filled[0] and len(starts) == len(column.labels) - 1 and (np.diff(starts) > 2).all():
        column.codes = column.codes[starts[np.cumsum(filled) - 1]]


def repeated_rows(
    table: Table, days: Indices, extra: Sequence[Column] = (), without: Sequence[Column] = ()
) -> int:
    """How many dated rows have the same date, place, group and indicator as an earlier one."""
    dated = days != NO_DAY
    columns = [*table.having(*KEY_ROLES, "indicator"), *extra]
    keys = [days, *(column.codes for column in columns if column not in without)]
    return int(dated.sum()) - count_distinct(int(dated.sum()), (key[dated] for key in keys))


def merge_by_code(table: Table, days: Indices, notes: list[Message]) -> None:
    """Names that share one code, and never report side by side, are one place renamed."""
    numbered = [c for c in table.columns if re.search(r"(?i)code|fips|(^|[ _])id$", c.name)]
    for column in table.having("place"):
        for code in numbered if column not in numbered and len(column.labels) < _MOST_NAMES else ():
            rows = np.flatnonzero(code.filled & column.filled & (days != NO_DAY))
            rows = rows[np.argsort(days[rows], kind="stable")]
            pairs = count_distinct(len(rows), [code.codes[rows], column.codes[rows]])
            names, codes = (count_distinct(len(rows), [c.codes[rows]]) for c in (column, code))
            daily = [count_distinct(len(rows), [days[rows], c.codes[rows]]) for c in (column, code)]
            if not (
                pairs == names > codes > 1
                and daily[0] == daily[1] > 0.7 * codes * len(set(days[rows]))
            ):
                continue
            latest, renamed = np.zeros(len(code.labels), int), np.arange(len(column.labels))
            latest[code.codes[rows]] = column.codes[rows]
            renamed[column.codes[rows]] = latest[code.codes[rows]]
            column.aliases = {
                column.labels[old]: column.labels[new]
                for old, new in enumerate(renamed)
                if old != new
            }
            used, column.codes = distinct(renamed[column.codes])
            column.labels = [column.labels[at] for at in used]
            notes.append(
                Message(
                    "Names that share a code in “{column}” were read as one place: {names}.",
                    column=code.name,
                    names=[f"{old} = {new}" for old, new in list(column.aliases.items())[:6]],
                )
            )


def promote_keys(table: Table, days: Indices) -> None:
    """Give a role to the unused columns that tell apart the rows of one date."""
    spare = [
        column
        for column in table.columns
        if column.role == "ignore"
        and not column.forced
        and (column.kind == "text" or (column.kind == "number" and _may_be_code(column, days)))
        and not column.meaning.says("notes", "person", *_TIME_WORDS)
        and 1 < len(column.labels) <= 0.6 * len(table)
    ][: 2 * _MOST_KEYS]
    while spare and (repeats := repeated_rows(table, days)):
        best = min(
            spare,
            key=lambda c: (
                repeated_rows(table, days, [c]),
                c.kind != "text",
                c.meaning.says("code"),
            ),
        )
        if repeats - repeated_rows(table, days, [best]) < max(2, repeats / 10):
            return
        spare.remove(best)
        if best.meaning.says("variant") or _names_alternatives(best):
            best.role = "variant"
        else:
            is_group = table.having("place") or best.meaning.says("level", "outcome")
            is_group = is_group or names_another_place(best.name)
            best.role = "group" if is_group and not best.meaning.says("code") else "place"


def demote_idle_groups(table: Table, days: Indices) -> None:
    """A group that never shares a date with another is a remark on the day, not a part of it."""
    classes = [
        column
        for column in table.having("indicator")
        if all(
            (meaning(t).series == "cases" and meaning(t).hint != "cumulative") or is_total(t)
            for t in column.labels
        )
    ]
    for column in table.having("group", "variant") + classes:
        if (
            not column.forced
            and not names_diseases(column)
            and not names_levels(column)
            and repeated_rows(table, days, without=[column]) == repeated_rows(table, days)
        ):
            column.role = "ignore"


def _may_be_code(column: Column, days: Indices) -> bool:
    """Numbers that recur on nearly every date name something; they do not count it."""
    if column.meaning.says("code"):
        return True
    if not is_unknown(column) or len(np.unique(days)) < 4:
        return False
    pairs = count_distinct(len(days), [days, column.codes])
    return pairs > 0.9 * len(column.labels) * (combine(len(days), [days]).max() + 1)


def heed_region(table: Table, region: str | None) -> None:
    """The name that the user asks for shows where the file keeps its places."""
    wanted = squeeze(region or "")
    if not wanted or any(wanted in map(squeeze, c.labels[:5000]) for c in table.having(*KEY_ROLES)):
        return
    unknown = [column for column in table.columns if is_unknown(column)]
    if wanted in (squeeze(column.name) for column in unknown):
        for column in unknown:
            column.role = "value"
    for column in table.having("ignore"):
        if (
            column.kind == "text"
            and not column.forced
            and not (names_another_place(column.name) or column.meaning.says("notes", "aside"))
            and wanted in map(squeeze, column.labels[:5000])
        ):
            column.role = "place"
            return


def kept_rows(table: Table, days: Indices, choices: Choices) -> np.ndarray:
    """The dated rows that have the values the user asked for."""
    kept = days != NO_DAY
    for name, wanted in choices.where.items():
        column = table.find(name)
        if column is None:
            message = Message("The file has no column “{name}”.", name=name)
            raise Question(message, "where")
        matches = np.array([squeeze(label) == squeeze(wanted) for label in column.labels])
        if wanted == ALL and not matches.any():
            column.role, column.forced = "place" if column.role == "place" else "group", True
            continue
        if not (kept & matches[column.codes]).any():
            raise Question(
                Message("No row has “{value}” in column “{column}”.", value=wanted, column=name),
                "where",
                column.labels[:100],
                column.name,
            )
        kept &= matches[column.codes]
    return kept
