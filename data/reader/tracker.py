"""The long layout of the Oxford tracker (OxCGRT): a row for each country and day."""

import re
from collections.abc import Iterator, Mapping
from datetime import date, timedelta
from typing import Any

import numpy as np

from marsad.data.arrays import Array, Indices
from marsad.data.countries import country_codes
from marsad.data.messages import Refusal
from marsad.data.policy import INDEX_LABELS, INDICATOR_LABELS, INDICATOR_MAXIMA, Policy
from marsad.data.reader.choices import Choices
from marsad.data.reader.limits import SPARE_CELLS
from marsad.data.reader.parse.calendars import NO_DAY
from marsad.data.reader.parse.table import Column, Table
from marsad.data.reader.parse.values import column_values
from marsad.data.reader.words import squeeze

# Later releases split an indicator by vaccination status; M is the one that binds the majority.
_INDICATOR = re.compile(r"([CEH]\d)M?[_ ](?!flag$|notes$)", re.IGNORECASE)
_INDEX_ENDINGS = ("index", "indexaverage")


def tracker_columns(table: Table) -> dict[str, Column]:
    """The indicators and indices by key; empty if the table is not the tracker's."""
    found: dict[str, Column] = {}
    for column in table.columns:
        match = _INDICATOR.match(column.name)
        if match and match[1].upper() in INDICATOR_LABELS:
            found.setdefault(match[1].upper(), column)
    if len(found) < 3:
        return {}
    for index in INDEX_LABELS:
        for column in table.columns:
            if squeeze(column.name) in [squeeze(index) + ending for ending in _INDEX_ENDINGS]:
                found.setdefault(index, column)
    return found


def read_policies(table: Table, days: Indices, choices: Choices, source: str) -> dict[str, Policy]:
    """Each country's national rows, by ISO 3166 alpha-3 code."""
    country = table.find("CountryCode") or table.find("CountryName")
    if country is None:
        raise Refusal("The policy table needs a column CountryCode or CountryName.")
    national = days != NO_DAY
    for name in ("RegionName", "RegionCode", "CityName"):
        if column := table.find(name):
            national &= ~column.filled
    if (scope := table.find("Jurisdiction")) and "NAT_TOTAL" in scope.labels:
        national &= scope.codes == scope.labels.index("NAT_TOTAL")
    rows = np.flatnonzero(national)
    levels = {
        key: _levels(table, key, c, rows, choices) for key, c in tracker_columns(table).items()
    }
    span = int(np.ptp(days[rows])) + 1 if len(rows) else 0
    daily_cells = span * len(np.unique(country.codes[rows])) * len(levels)
    if daily_cells > 2 * SPARE_CELLS + 10 * len(rows) * len(levels):
        raise Refusal(
            "The policy table spans {years} years, but has rows for few of those days. Check its "
            "dates.",
            years=round(span / 365.25),
        )
    policies = {}
    for code in np.unique(country.codes[rows])[:400]:
        if codes := country_codes(country.labels[code]):
            own = country.codes[rows] == code
            first = days[rows[own]].min()
            offsets = days[rows[own]] - first
            daily = {key: np.full(offsets.max() + 1, np.nan) for key in levels}
            for key, values in levels.items():
                daily[key][offsets] = values[own]
            given = {key: values for key, values in daily.items() if np.isfinite(values).any()}
            policies[codes.alpha_3] = Policy(
                date.fromordinal(first),
                {key: values for key, values in given.items() if key in INDICATOR_LABELS},
                {key: values for key, values in given.items() if key in INDEX_LABELS},
                source,
            )
    if not policies:
        raise Refusal("The policy table has no national rows for any known country.")
    return policies


def _levels(table: Table, key: str, column: Column, rows: Indices, choices: Choices) -> Array:
    values, bad = column_values(column, rows, Choices(decimal=choices.decimal or _mark(column)))
    highest = 100 if key in INDEX_LABELS else INDICATOR_MAXIMA.get(key, np.inf)
    bad |= (values > highest) | ((values < 0) & np.isfinite(highest))
    if bad.any() and choices.bad_cells != "skip":
        raise Refusal(
            "In row {row}, column “{column}”, “{text}” is not one of the tracker's levels.",
            **table.cell(rows[bad.argmax()], column),
        )
    return np.where(bad, np.nan, values)


def _mark(column: Column) -> str:
    return "comma" if any(re.search(r",\d\d?$", label) for label in column.labels[:50]) else "point"


def tracker_rows(policies: Mapping[str, Policy]) -> Iterator[list[Any]]:
    """The policies as rows in the same layout."""
    names = {key: f"{key}_{label}" for key, label in INDICATOR_LABELS.items()}
    names |= {key: key.title().replace("_", "") + "Index" for key in INDEX_LABELS}
    yield ["CountryCode", "Date", *names.values()]
    for code, policy in policies.items():
        levels = {**policy.indicators, **policy.indices}
        for day in range(max(map(len, levels.values()), default=0)):
            cells = [levels[key][day] if key in levels else np.nan for key in names]
            when = policy.start + timedelta(days=day)
            yield [code, when, *("" if np.isnan(cell) else f"{cell:.15g}" for cell in cells)]
