"""Roles for columns of numbers whose headers are in no language that the reader knows."""

import re
from typing import NoReturn

import numpy as np

from marsad.data.arrays import Array, Indices
from marsad.data.countries import country_codes
from marsad.data.messages import Message, Refusal
from marsad.data.reader.choices import COUNT_ROLES, KEY_ROLES, TIME_ROLES, Choices, Question
from marsad.data.reader.codes import combine, order_by
from marsad.data.reader.infer.kinds import trend_of
from marsad.data.reader.infer.roles import is_unknown
from marsad.data.reader.parse.table import Column, Table
from marsad.data.reader.parse.time_columns import holds_dates
from marsad.data.reader.parse.values import column_values, numbers_or_nan
from marsad.data.reader.words import Meaning, disease_in, is_total, meaning

# Deaths above this share of cases could as well be a second region's cases.
_HIGHEST_FATALITY = 0.25


def guess_by_shape(
    table: Table, rows: Indices, days: Indices, choices: Choices, notes: list[Message]
) -> None:
    unknown = [column for column in table.columns if is_unknown(column)]
    if any(c.forced and c.role != "deaths" for c in table.having(*COUNT_ROLES)) or not unknown:
        return
    counted = table.having("cases", "value")
    diseases = {disease_in(column.name) for column in (*unknown, *counted)} - {None}
    if len(diseases) > 1 and any(disease_in(column.name) is not None for column in unknown):
        _as_parts(unknown, "cases")
        for column in table.having("cases"):
            # Syndromes are often given as a day's average.
            if not column.forced and not _is_whole(column):
                column.leave_out("estimate")
        return
    if counted:
        beside_total = all(is_total(c.name) for c in counted) and _are_places(table, unknown)
        if len(unknown) > 1 and (
            beside_total or any(_is_sum(c, unknown, rows, choices) for c in counted)
        ):
            _as_parts(unknown + _named_by_chance(table, unknown), counted[0].role)
        elif (
            len(counted) == 1
            and counted[0].meaning.says("part")
            and not counted[0].meaning.says("cases")
        ):
            # The imported cases alone are not the outbreak.
            raise _which_holds_cases(counted + unknown)
        elif all(
            c.role == "value" and c.meaning.rest and not c.meaning.hint and not is_total(c.name)
            for c in counted
        ):
            # "Number of specimens" is no likelier to be the cases than its neighbours are.
            raise _which_holds_cases(counted + unknown)
        return
    units = combine(len(rows), [column.codes[rows] for column in table.having(*KEY_ROLES)])
    rows = rows[order := order_by(len(rows), [units, days[rows]])]
    units = units[order]
    values = {column: numbers_or_nan(column, rows, choices) for column in unknown}
    whole = [c for c in unknown if (np.nan_to_num(values[c]) % 1 == 0).all()]
    if table.having(*COUNT_ROLES):
        _beside_deaths(table, whole, rows, values, choices, notes)
    elif len(unknown) == 1 and (rate := _rate_of_cases(table)):
        # A file that gives rates need not give counts, and an unknown column is not made into them.
        raise rates_question(rate)
    elif len(whole or unknown) == 1:
        (whole or unknown)[0].role = "value"
    elif not _are_places(table, unknown) or (
        _like_cases_and_deaths(values) and all(column.name.islower() for column in unknown)
    ):
        _as_series(whole or unknown, values, units, days[rows], notes)
    elif choices.region or not _like_cases_and_deaths(values):
        _as_parts(unknown + _named_by_chance(table, unknown), "value")
    else:
        raise Question(
            Message(
                "The columns {columns} could be places, or cases and deaths. Choose a place, or "
                "say which column holds the cases.",
                columns=[column.name for column in unknown],
            ),
            "region",
            ["all", *(column.name for column in unknown)],
        )


def _rate_of_cases(table: Table) -> str | None:
    rates = (c for c in table.columns if c.kind == "number" and c.meaning.says("rate"))
    return next((c.name for c in rates if _is_plain(c.meaning)), None)


def _is_plain(said: Meaning) -> bool:
    """Whether a rate's header is of a series, or names nothing else."""
    return bool(said.series) or all(word.isdecimal() for word in said.rest)


def _is_whole(column: Column) -> bool:
    broken = sum(bool(re.search(r"\.\d*[1-9]", label)) for label in column.labels[:200])
    return broken < len(column.labels[:200]) / 4 or not broken


def _named_by_chance(table: Table, places: list[Column]) -> list[Column]:
    """Among columns of places, "Nord Est" and "Long Island" are no estimate and no longitude."""
    found = [
        column
        for column in table.having("ignore")
        if len(places) > 3
        and column.kind == "number"
        and not column.forced
        and column not in places
        if column.meaning.says("estimate", "bound", "other") and not holds_dates(column)
        if column.meaning.concepts - {"filler", "place", "local"} <= {"estimate", "bound", "other"}
        if any(word.istitle() or word.isupper() for word in column.meaning.rest)
        and _is_whole(column)
    ]
    for column in found:
        column.meaning = Meaning(frozenset(), (column.name,), column.name)
    return found


def _as_parts(columns: list[Column], role: str) -> None:
    for column in columns:
        column.role = role


def _is_sum(total: Column, parts: list[Column], rows: Indices, choices: Choices) -> bool:
    try:
        added = np.nansum([column_values(column, rows, choices)[0] for column in parts], axis=0)
        return bool(np.mean(added == column_values(total, rows, choices)[0]) > 0.9)
    except Question:
        return False


def _are_places(table: Table, columns: list[Column]) -> bool:
    """Beside a date header that is in a known language, unknown words are names."""
    names = {column.name for column in columns}
    if sum(len(name) > 3 and bool(country_codes(name)) for name in names) > len(names) / 2:
        return True
    if {"I", "R"} <= names or any(len(c.labels) > 1 for c in table.having(*KEY_ROLES)):
        return False
    known = any(column.meaning.concepts for column in table.having(*TIME_ROLES))
    unnamed_date = not any(column.named for column in table.having(*TIME_ROLES))
    return all(column.named for column in columns) and (known or unnamed_date or len(columns) > 6)


def _like_cases_and_deaths(values: dict[Column, Array]) -> bool:
    """Two or three columns, not countries, of which one counts far fewer than any other."""
    sums = sorted(np.nansum(numbers) for numbers in values.values())
    countries = any(len(column.name) > 3 and country_codes(column.name) for column in values)
    return not countries and len(sums) in (2, 3) and bool(sums[0] < sums[1] / 10)


def _beside_deaths(
    table: Table,
    columns: list[Column],
    rows: Indices,
    values: dict[Column, Array],
    choices: Choices,
    notes: list[Message],
) -> None:
    if not {c.role for c in table.having(*COUNT_ROLES)} <= {"deaths", "recovered"}:
        return
    known = np.nansum([column_values(c, rows, choices)[0] for c in table.having(*COUNT_ROLES)])
    larger = [column for column in columns if np.nansum(values[column]) >= known]
    if larger and len(columns) == 1:
        _guess({larger[0]: "cases"}, notes)
    elif larger:
        notes.append(
            Message(
                "No header names the cases, so none were read. They may be in: {columns}.",
                columns=[column.name for column in larger[:5]],
            )
        )


def _as_series(
    columns: list[Column],
    values: dict[Column, Array],
    units: Indices,
    days: Indices,
    notes: list[Message],
) -> None:
    """Of two or three series, cases are the largest and deaths much the smallest."""
    same_unit = units[1:] == units[:-1]

    def adds_up(total: Column, new: Column) -> bool:
        matches = (np.diff(values[total]) == values[new][1:])[same_unit]
        return total is not new and bool(np.nansum(values[new]) > 0 and matches.mean() > 0.9)

    few = len(columns) <= 6 and same_unit.any()
    distinct = [c for c in columns if not (few and any(adds_up(total, c) for total in columns))]
    sizes = {}
    for column in distinct:
        kept = np.isfinite(values[column])
        series, unit = values[column][kept], units[kept]
        cumulative = trend_of(series, unit, days[kept]).verdict == "cumulative"
        last = np.append(unit[1:] != unit[:-1], True)[: len(unit)]
        sizes[column] = series[last].sum() if cumulative else series.sum()
    ranked = sorted(distinct, key=lambda column: -sizes[column])
    roles = {1: ["cases"], 2: ["cases", "deaths"], 3: ["cases", "recovered", "deaths"]}
    compartments = all(column.name.upper() in tuple("SEIRDHQ") for column in columns)
    plausible = len(ranked) == 1 or sizes[ranked[-1]] <= _HIGHEST_FATALITY * sizes[ranked[0]]
    # A column that dwarfs both others may as well be the tests.
    plausible &= len(ranked) != 3 or sizes[ranked[1]] > _HIGHEST_FATALITY * sizes[ranked[0]]
    if len(ranked) in roles and plausible and not compartments:
        _guess(dict(zip(ranked, roles[len(ranked)], strict=True)), notes)
        return
    raise _which_holds_cases(ranked)


def _which_holds_cases(columns: list[Column]) -> Question:
    return Question(
        Message("The headers do not say what the numbers count. Which column holds the cases?"),
        "column",
        [column.name for column in columns],
        "cases",
    )


def _guess(roles: dict[Column, str], notes: list[Message]) -> None:
    for column, role in roles.items():
        column.give(role, "guessed")
    notes.append(
        Message(
            "The headers {columns} are not known, so they were read by the size of their numbers. "
            "Check what each counts.",
            columns=[column.name for column in roles],
        )
    )


def refuse_for_want_of_counts(table: Table) -> NoReturn:
    """Say why no column serves, naming the likeliest."""
    numeric = [c for c in table.columns if c.kind == "number" and c.role not in TIME_ROLES]
    labels = [label for column in table.having("indicator") for label in column.labels]
    for name in [column.name for column in numeric] + labels:
        if meaning(name).says("rate") and (_is_plain(meaning(name)) or len(numeric) == 1):
            raise rates_question(name)
    for column in table.columns:
        if column.kind == "text" and column.meaning.says("cases", "deaths"):
            cell = table.cell(np.argmax(column.filled), column)
            raise Refusal("In row {row}, column “{column}”, “{text}” is not a number.", **cell)
    if not numeric:
        raise Refusal("The table has dates but no counts.")
    raise Question(
        Message(
            "No column counts cases, deaths or people who are ill. Which should be read as cases?"
        ),
        "column",
        labels or [column.name for column in numeric],
        "cases",
    )


def rates_question(column: str) -> Question:
    return Question(
        Message(
            "“{column}” holds rates, not counts of people. To turn them into counts, give the "
            "population and say per how many people they are (1 if they are counts after all).",
            column=column,
        ),
        "per",
        ["100000", "1000000", "1000", "100", "1"],
    )


def admit_rates(table: Table) -> None:
    for column in table.columns:
        if column.kind == "number" and column.meaning.says("rate") and not column.forced:
            column.role = column.meaning.series or "value"
