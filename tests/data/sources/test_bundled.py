"""The bundled facts agree with separate copies of their sources."""

import csv
from datetime import date
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from marsad.data.reports.outbreak import UNDATED_START
from marsad.data.sources import bundled
from marsad.data.sources.bundled import bundled_countries, bundled_outbreaks, bundled_policy

FOLDER = Path(bundled.__file__).parent
COUNTRIES = ["Egypt", "Iraq", "Qatar", "Saudi Arabia"]
# Id: name of the separate copy, days and total cases.
CASE_SERIES = {
    "flu-baltimore-1918": ("flu_baltimore_1918", 92, 6202),
    "flu-pennsylvania-2009": ("flu_pennsylvania_2009", 32, 129),
    "sars-hong-kong-2003": ("sars_hong_kong_2003", 107, 1467),
    "measles-hagelloch-1861": ("measles_hagelloch_1861", 48, 187),
    "mers-saudi-arabia-2014": ("mers_saudi_arabia_2014_15", 495, 523),
}


def read(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def only_row(path, column, value):
    (row,) = (row for row in read(path) if row[column] == value)
    return row


def column(rows, name):
    return np.array([float(row[name]) for row in rows])


def test_countries_cover_2020_and_add_up():
    assert list(bundled_countries()) == COUNTRIES
    for name, country in bundled_countries().items():
        assert country.name == name
        assert (country.start, country.end) == (date(2020, 1, 22), date(2020, 12, 31))
        series = country.series
        parts = series["active"] + series["recovered"] + series["deaths"]
        assert_array_equal(parts, series["cases"])
        assert series["active"].min() >= 0


@pytest.mark.parametrize(
    ("series", "table"), [("cases", "confirmed"), ("recovered", "recovered"), ("deaths", "deaths")]
)
def test_counts_equal_the_archive(shared, series, table):
    rows = read(shared / "archive" / "jhu" / f"time_series_covid19_{table}_global.csv")
    for name, country in bundled_countries().items():
        (row,) = (row for row in rows if row["Country/Region"] == name)
        days = map(country.date_of, range(country.days))
        published = [float(row[f"{day.month}/{day.day}/{day:%y}"]) for day in days]
        assert_array_equal(country.series[series], published, err_msg=name)


def test_populations_and_codes_equal_the_archive(shared):
    path = shared / "archive" / "jhu" / "UID_ISO_FIPS_LookUp_Table.csv"
    for name, country in bundled_countries().items():
        row = only_row(path, "Combined_Key", name)
        assert (country.population, country.country_code) == (int(row["Population"]), row["iso3"])


@pytest.mark.parametrize("key", CASE_SERIES)
def test_daily_cases_include_the_first_day(key):
    outbreak = bundled_outbreaks()[key]
    assert (outbreak.days, outbreak.daily("cases").sum()) == CASE_SERIES[key][1:]
    assert outbreak.population is None


@pytest.mark.parametrize("key", CASE_SERIES)
def test_daily_cases_equal_the_separate_copy(shared, key):
    outbreak = bundled_outbreaks()[key]
    rows = read(shared / "outbreaks" / f"{CASE_SERIES[key][0]}.csv")
    counts = sum(column(rows, name) for name in rows[0] if name not in ("date", "day"))
    assert_array_equal(outbreak.daily("cases"), counts)
    assert outbreak.dated == ("date" in rows[0])
    assert str(outbreak.start) == rows[0].get("date", str(UNDATED_START))


@pytest.mark.parametrize("key", [key for key in CASE_SERIES if not key.startswith("mers")])
def test_serial_intervals_match_the_published_distributions(shared, key):
    rows = read(shared / "outbreaks" / f"{CASE_SERIES[key][0]}_serial_interval.csv")
    lags, weights = column(rows, "lag_days"), column(rows, "probability")
    mean = np.average(lags, weights=weights)
    spread = np.sqrt(np.average((lags - mean) ** 2, weights=weights))
    # The distributions are rounded to whole days and cut off in the tail.
    assert bundled_outbreaks()[key].serial_interval == pytest.approx((mean, spread), abs=0.1)


def test_boarding_school_is_prevalence(shared):
    school = bundled_outbreaks()["flu-school-1978"]
    rows = read(shared / "outbreaks" / "flu_boarding_school_1978.csv")
    assert list(school.series) == ["active"]
    assert_array_equal(school.series["active"], column(rows, "in_bed"))
    assert (str(school.start), school.population) == (rows[0]["date"], 763)


def test_policy_equals_the_tracker(shared):
    policy = bundled_policy()["SAU"]
    assert (policy.start, len(policy.indicators)) == (date(2020, 1, 1), 14)
    for code, levels in policy.indicators.items():
        (path,) = (shared / "archive" / "oxcgrt").glob(f"{code.lower()}_*.csv")
        row = only_row(path, "country_code", "SAU")
        published = [float(level) for day, level in row.items() if day.endswith("2020")]
        assert_array_equal(levels, published, err_msg=code)


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.csv")), ids=lambda path: path.name)
def test_rows_are_consecutive_days(path):
    """The loader reads only the first date of each place."""
    places = {}
    for row in read(path):
        day = date.fromisoformat(row["date"]).toordinal()
        places.setdefault(row.get("country"), []).append(day)
    assert all(set(np.diff(days)) == {1} for days in places.values())


def test_cached_arrays_cannot_be_changed():
    outbreaks = [*bundled_countries().values(), *bundled_outbreaks().values()]
    arrays = [values for outbreak in outbreaks for values in outbreak.series.values()]
    arrays += bundled_policy()["SAU"].indicators.values()
    assert not any(values.flags.writeable for values in arrays)


def test_every_file_is_credited():
    credits = (FOLDER / "SOURCES.md").read_text(encoding="utf-8")
    files = [*FOLDER.glob("*.csv"), *FOLDER.glob("*.toml")]
    assert files
    assert [path.name for path in files if f"`{path.name}`" not in credits] == []
