"""The real tables, against pandas reading the same files."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from marsad.data.regions import list_regions, load_policy, load_region
from marsad.data.sources.bundled import bundled_countries

pytestmark = pytest.mark.usefixtures("archive")


def on(key, name, day):
    return load_region(key).between(name, day, 1)[0]


@pytest.mark.parametrize(("series", "kind"), [("cases", "confirmed"), ("deaths", "deaths")])
def test_cases_and_deaths_are_as_published(shared, series, kind):
    table = pd.read_csv(shared / f"archive/jhu/time_series_covid19_{kind}_global.csv")
    summed = table["Country/Region"].isin(["Australia", "Canada", "China"])
    kept = table[summed | table["Province/State"].isna()]
    totals = kept.iloc[:, 4:].groupby(kept["Country/Region"]).sum()
    assert len(totals) == 201
    for country, values in zip(totals.index, totals.to_numpy(), strict=True):
        np.testing.assert_array_equal(load_region(country).series[series], values)


def test_no_country_has_negative_active_cases_or_late_recoveries():
    for region in list_regions():
        outbreak = load_region(region.key)
        if region.group == "country" and outbreak.has("recovered"):
            assert np.nanmin(outbreak.series["active"]) >= 0
            assert np.isnan(outbreak.series["recovered"][outbreak.day_of(date(2021, 8, 5)) :]).all()


def test_the_known_faults_of_recovered_series():
    assert on("US", "recovered", date(2020, 12, 13)) > 6e6
    assert np.isnan(on("US", "recovered", date(2020, 12, 14)))
    assert on("Spain", "recovered", date(2020, 5, 18)) == 150_376
    assert np.isnan(on("Spain", "recovered", date(2020, 5, 19)))
    assert on("Canada", "recovered", date(2021, 8, 4)) > 1e6
    for key in ("United Kingdom", "France", "Sweden"):
        assert not load_region(key).has("recovered")
        assert not load_region(key).has("active")


def test_a_fall_is_kept_and_noted():
    assert on("Spain", "cases", date(2020, 4, 24)) < on("Spain", "cases", date(2020, 4, 23))
    assert any(
        str(note).startswith("Cases: the total falls") for note in load_region("Spain").notes
    )


def test_no_repair_touches_the_bundled_countries():
    for key, bundled in bundled_countries().items():
        for name, values in bundled.series.items():
            archived = load_region(key).between(name, bundled.start, bundled.days)
            np.testing.assert_array_equal(archived, values)


@pytest.mark.parametrize(("key", "code"), [("Saudi Arabia", "SAU"), ("Kosovo", "RKS")])
def test_policy_is_as_published(shared, key, code):
    table = pd.read_csv(shared / "archive/oxcgrt/stringency_index.csv", index_col="country_code")
    policy = load_policy(load_region(key))
    assert (policy.start, len(policy.indicators), len(policy.indices)) == (date(2020, 1, 1), 15, 4)
    published = table.loc[code].iloc[2:1098].to_numpy(float)
    np.testing.assert_array_equal(policy.indices["stringency"][:1096], published)


@pytest.mark.parametrize(
    ("name", "key"),
    [
        ("United States", "US"),
        ("usa", "US"),
        ("South Korea", "Korea, South"),
        ("Taiwan", "Taiwan*"),
        ("Czech Republic", "Czechia"),
        ("Côte d’Ivoire", "Cote d'Ivoire"),
        ("St. Lucia", "Saint Lucia"),
        ("the Netherlands", "Netherlands"),
        ("UK", "United Kingdom"),
        ("Türkiye", "Turkey"),
        ("DRC", "Congo (Kinshasa)"),
        ("Palestine", "West Bank and Gaza"),
    ],
)
def test_common_names_find_jhus(name, key):
    assert load_region(name).name == key
