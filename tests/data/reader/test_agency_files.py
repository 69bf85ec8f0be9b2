"""Real files, against answers that were worked out without the reader."""

import csv
import json

import numpy as np
import pytest

from marsad.data.reader.choices import Choices
from marsad.data.reader.reading import read_file
from marsad.data.reader.tracker import tracker_rows


@pytest.mark.parametrize("number", range(11))
def test_each_file_of_the_manifest_comes_out_right(shared, final, number):
    folder = shared / "agency-files"
    entry = json.loads((folder / "manifest.json").read_text(encoding="utf-8"))["files"][number]
    expected = entry["expected"]
    reading = read_file(folder / entry["file"], Choices(region=expected["region"]))
    assert str(reading.first_date) == expected["first_date"]
    assert str(reading.last_date) == expected["last_date"]
    assert reading.reports == expected["n_reporting_dates"]
    assert final(reading) == expected["final_cumulative_cases"]
    deaths = final(reading, "deaths") if reading.outbreak.has("deaths") else None
    assert deaths == expected["final_cumulative_deaths"]


@pytest.mark.parametrize(
    ("file", "series", "total"),
    [
        ("agency-files/germany_rki_influenza_isoweek.tsv", "cases", 1_368_191),
        ("agency-files/saudi_kapsarc_2020.csv", "cases", 250_920),
        ("agency-files/saudi_cities_2020.csv", "deaths", 169),
        ("outbreaks/ebola_kikwit_1995.csv", "deaths", 236),
        ("outbreaks/ebola_sierra_leone_2014.csv", "cases", 8358),
        ("outbreaks/flu_baltimore_1918.csv", "cases", 6202),
        ("outbreaks/mers_korea_2015.csv", "cases", 162),
        ("outbreaks/mers_saudi_arabia_2014_15.csv", "cases", 459 + 64),
        ("outbreaks/mpox_usa_2022.csv", "cases", 29_603),
        ("outbreaks/zika_girardot_2015.csv", "cases", 1936),
    ],
)
def test_the_default_is_the_total(shared, final, file, series, total):
    assert final(read_file(shared / file), series) == total


@pytest.mark.parametrize(("country", "national_row"), [("France", True), ("Canada", False)])
def test_jhu_deaths_use_the_national_row_or_else_the_provinces(
    shared, final, country, national_row
):
    path = shared / "archive/jhu/time_series_covid19_deaths_global.csv"
    rows = [r for r in csv.reader(path.read_text(encoding="utf-8").splitlines()) if r[1] == country]
    reading = read_file(path, Choices(region=country))
    assert list(reading.outbreak.series) == ["deaths"]
    assert final(reading, "deaths") == sum(int(r[-1]) for r in rows if not (national_row and r[0]))


def test_the_trackers_long_layout_is_policy_data(shared, read):
    path = shared / "agency-files/oxcgrt_long_2021.csv"
    policies = read_file(path).policies
    assert set(policies) == {"EGY", "IRQ", "QAT", "SAU"}
    rows = csv.DictReader(path.read_text(encoding="utf-8").splitlines())
    spent = sum(float(r["E3_Fiscal measures"] or 0) for r in rows if r["CountryCode"] == "EGY")
    assert np.nansum(policies["EGY"].indicators["E3"]) == pytest.approx(spent)
    assert {"H4", "H5"} <= set(policies["SAU"].indicators)

    exported = [",".join(map(str, row)) for row in tracker_rows(policies)]
    assert read(exported).policies["QAT"].fingerprint == policies["QAT"].fingerprint
