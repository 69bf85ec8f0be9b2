"""The JHU CSSE global tables, read into one row of totals a country."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from marsad.data.arrays import Array
from marsad.data.countries import country_codes
from marsad.data.messages import Message
from marsad.data.reports.outbreak import Outbreak
from marsad.data.sources.repairs import reporting_notes, usable_recovered
from marsad.data.sources.wide_tables import (
    WideTable,
    first_of_consecutive,
    incomplete,
    read_rows,
    read_wide_table,
    side_by_side,
    unexpected,
)

CREDIT = "JHU CSSE COVID-19 Data (CC BY 4.0)"
_PUBLISHER = "https://raw.githubusercontent.com/CSSEGISandData/COVID-19/master/csse_covid_19_data/"
_CASES, _DEATHS, _RECOVERED = _SERIES_FILES = tuple(
    f"time_series_covid19_{kind}_global.csv" for kind in ("confirmed", "deaths", "recovered")
)
_LOOKUP = "UID_ISO_FIPS_LookUp_Table.csv"
FILES = {
    **{name: f"{_PUBLISHER}csse_covid_19_time_series/{name}" for name in _SERIES_FILES},
    _LOOKUP: _PUBLISHER + _LOOKUP,
}
_MISSING = -1


class Place(NamedTuple):
    name: str
    country_code: str | None
    population: float | None
    # Rows beside the national one, which are left out; or, without one, the rows that are summed.
    provinces: list[str]
    summed: bool
    recovered_summed: bool


@dataclass(frozen=True)
class Counts:
    """`totals[series, place, day]` holds cases, deaths and recovered as published."""

    start: date
    places: list[Place]
    totals: NDArray[np.int32]

    def outbreak(self, row: int) -> Outbreak:
        place = self.places[row]
        totals = self.totals[:, row]
        cases, deaths, published = np.where(totals == _MISSING, np.nan, totals)
        recovered, repairs = usable_recovered(cases, deaths, published, self.start)
        series = {"cases": cases, "deaths": deaths}
        if np.isfinite(recovered).any():
            series |= {"recovered": recovered, "active": cases - deaths - recovered}
        for values in series.values():
            values.flags.writeable = False
        return Outbreak(
            name=place.name,
            start=self.start,
            series=series,
            population=place.population,
            source=CREDIT,
            notes=(*_place_notes(place), *repairs, *reporting_notes(series, self.start)),
            country_code=place.country_code,
            disease="covid-19",
        )


def read_counts(files: Mapping[str, bytes]) -> Counts:
    """Check the four files against each other, which shows one that was cut between two rows."""
    columns = ("Province/State", "Country/Region", "Long")
    tables = {name: read_wide_table(name, files[name], columns) for name in _SERIES_FILES}
    starts = {name: _first_day(name, table) for name, table in tables.items()}
    rows = {name: _rows_by_country(table) for name, table in tables.items()}
    facts = _read_lookup(files[_LOOKUP])
    countries = list(rows[_CASES] | rows[_DEATHS])
    for name, table in tables.items():
        if starts[name] != starts[_CASES] or np.nanmax(table.values) >= 2**31:
            raise unexpected(name)
    for name in (_CASES, _DEATHS):
        if len(rows[name]) < len(countries):
            raise incomplete(name)
    # These two may lack a few countries that reported their first case late.
    for name, listed in ((_RECOVERED, set(rows[_RECOVERED])), (_LOOKUP, set(facts))):
        if countries[-1] not in listed or len(listed & set(countries)) < 0.9 * len(countries):
            raise incomplete(name)

    totals = side_by_side(
        [
            np.array([_national(table, rows[name].get(country, {})) for country in countries])
            for name, table in tables.items()
        ]
    )
    places = []
    for country in countries:
        code, population = facts.get(country, (None, None))
        if not code and (codes := country_codes(country)):
            code = codes.alpha_3
        provinces = [province for province in rows[_CASES][country] if province]
        summed = ["" not in rows[name].get(country, {""}) for name in (_CASES, _RECOVERED)]
        places.append(Place(country, code, population, provinces, *summed))
    return Counts(starts[_CASES], places, np.where(totals >= 0, totals, _MISSING).astype(np.int32))


def _first_day(name: str, table: WideTable) -> date:
    try:
        days = [datetime.strptime(heading, "%m/%d/%y").date() for heading in table.headings]
    except ValueError:
        raise unexpected(name) from None
    return first_of_consecutive(name, days)


def _rows_by_country(table: WideTable) -> dict[str, dict[str, int]]:
    rows: dict[str, dict[str, int]] = {}
    for row, (province, country, _) in enumerate(table.labels):
        rows.setdefault(country, {})[province] = row
    return rows


def _national(table: WideTable, rows: Mapping[str, int]) -> Array:
    if not rows:
        return np.full(len(table.headings), np.nan)
    return table.values[[rows[""]] if "" in rows else list(rows.values())].sum(axis=0)


def _read_lookup(content: bytes) -> dict[str, tuple[str | None, float | None]]:
    columns = ("Province_State", "Country_Region", "iso3", "Population")
    header, *rows = read_rows(_LOOKUP, content, columns)
    positions = [header.index(column) for column in columns]
    facts = {}
    for row in rows:
        province, country, code, population = (row[at] for at in positions)
        if not province:
            try:
                people = float(population or 0)
            except ValueError:
                raise incomplete(_LOOKUP) from None
            facts[country] = (code or None, people if 0 < people < np.inf else None)
    return facts


def _place_notes(place: Place) -> list[Message]:
    notes = []
    if place.summed:
        notes.append(
            Message(
                "JHU has no national row here, so its {count} rows for provinces are added up.",
                count=len(place.provinces),
            )
        )
        if not place.recovered_summed:
            notes.append(Message("Recovered counts come from JHU's single national row."))
    elif place.provinces:
        notes.append(
            Message(
                "These are JHU's national counts. They leave out: {territories}.",
                territories=place.provinces,
            )
        )
    if place.population is None:
        notes.append(Message("JHU gives no population for this place."))
    return notes
