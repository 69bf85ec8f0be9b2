"""The Oxford tracker's time series: one file for each indicator or index."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import NDArray

from marsad.data.messages import N_
from marsad.data.policy import INDEX_LABELS, INDICATOR_MAXIMA, Policy
from marsad.data.sources.wide_tables import (
    WideTable,
    first_of_consecutive,
    incomplete,
    read_wide_table,
    side_by_side,
    unexpected,
)

CREDIT = N_("Oxford COVID-19 Government Response Tracker (CC BY 4.0)")
_PUBLISHER = (
    "https://raw.githubusercontent.com/OxCGRT/covid-policy-tracker-legacy/"
    "73d422987c9d5b7e10275b884330f18a0a5aa107/legacy_data_202207/timeseries/"
)
_INDICATOR_STEMS = (
    "c1_school_closing",
    "c2_workplace_closing",
    "c3_cancel_public_events",
    "c4_restrictions_on_gatherings",
    "c5_close_public_transport",
    "c6_stay_at_home_requirements",
    "c7_movementrestrictions",
    "c8_internationaltravel",
    "e1_income_support",
    "e2_debtrelief",
    "h1_public_information_campaigns",
    "h2_testing_policy",
    "h3_contact_tracing",
    "h6_facial_coverings",
    "h7_vaccination_policy",
)
_MEASURES = {
    **{f"{stem}.csv": stem[:2].upper() for stem in _INDICATOR_STEMS},
    **{f"{index}_index.csv": index for index in INDEX_LABELS},
}
FILES = {name: _PUBLISHER + name for name in _MEASURES}
# Spelt out because strptime's month names follow the machine's locale.
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
# The tracker and JHU made up different codes for Kosovo.
_JHU_CODES = {"RKS": "XKS"}
_MISSING = -1


@dataclass(frozen=True)
class Measures:
    """`hundredths[measure, country, day]`: the published values have two decimals at most."""

    start: date
    names: list[str]
    countries: list[str]
    hundredths: NDArray[np.int16]

    def policy(self, country_code: str) -> Policy | None:
        if country_code not in self.countries:
            return None
        stored = self.hundredths[:, self.countries.index(country_code)]
        known = np.flatnonzero((stored != _MISSING).any(axis=0))
        if not len(known):
            return None
        levels = np.where(stored == _MISSING, np.nan, stored / 100)[:, : known[-1] + 1]
        levels.flags.writeable = False
        rows = dict(zip(self.names, levels, strict=True))
        indices = {index: rows.pop(index) for index in INDEX_LABELS}
        return Policy(self.start, rows, indices, CREDIT)


def read_measures(files: Mapping[str, bytes]) -> Measures:
    """Every file must list the same countries, which shows one that was cut between two rows."""
    columns = ("country_code", "country_name")
    tables = {name: read_wide_table(name, files[name], columns) for name in _MEASURES}
    countries = sorted({code for table in tables.values() for code, _ in table.labels})
    starts = {name: _first_day(name, table) for name, table in tables.items()}
    start = min(starts.values())
    layers = []
    for name, table in tables.items():
        rows = {code: row for row, (code, _) in enumerate(table.labels)}
        if len(rows) < len(countries):
            raise incomplete(name)
        highest = INDICATOR_MAXIMA.get(_MEASURES[name], 100)
        if starts[name] != start or ((table.values < 0) | (table.values > highest)).any():
            raise unexpected(name)
        layers.append(table.values[[rows[code] for code in countries]])
    hundredths = np.nan_to_num(np.round(100 * side_by_side(layers)), nan=_MISSING)
    codes = [_JHU_CODES.get(code, code) for code in countries]
    return Measures(start, list(_MEASURES.values()), codes, hundredths.astype(np.int16))


def _first_day(name: str, table: WideTable) -> date:
    try:
        days = [
            date(int(heading[5:]), _MONTHS.index(heading[2:5]) + 1, int(heading[:2]))
            for heading in table.headings
        ]
    except ValueError:
        raise unexpected(name) from None
    return first_of_consecutive(name, days)
