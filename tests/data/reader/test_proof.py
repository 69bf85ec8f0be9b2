"""The reader proves its reading, or asks. The files in faults/ are invented."""

from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pytest

from marsad.cli import main
from marsad.data.messages import Refusal
from marsad.data.reader.choices import Choices, Question
from marsad.data.reader.reading import read_file
from marsad.models.forecasting.forecast import forecast

FAULTS = Path(__file__).with_name("faults")


def fault(name, **choices):
    return read_file(FAULTS / f"{name}.csv", Choices(**choices))


def doubted(reading):
    return [doubt.question.choice for doubt in reading.doubts]


@pytest.mark.parametrize(
    ("name", "choices", "totals"),
    [
        (
            "totals_second_outbreak_same_name",
            {"region": "Aldermoor"},
            {"cases": 647, "deaths": 161},
        ),
        ("nndss_previous_years", {}, {"cases": 88}),
        ("erviss_three_viruses_ages", {"where": {"pathogen": "Influenza"}}, {"cases": 428}),
        ("erviss_three_viruses_ages", {"where": {"pathogen": "SARS-CoV-2"}}, {"cases": 1819}),
        ("linelist_repeated_ids", {}, {"cases": 60}),
        ("linelist_repeated_ids", {"duplicates": "sum"}, {"cases": 75}),
        ("totals_place_renamed", {}, {"cases": 883}),
        ("totals_place_renamed", {"region": "Ma'reth"}, {"cases": 548}),
        ("weekly_admissions", {}, {"admissions": 428}),
        ("tycho_layout", {}, {"cases": 1538, "deaths": 70}),
        ("county_state", {"region": "Norland"}, {"cases": 60}),
        ("estimate_with_bounds", {}, {"cases": 6720}),
    ],
)
def test_only_parts_of_one_whole_are_added(final, name, choices, totals):
    reading = fault(name, **choices)
    assert {series: final(reading, series) for series in totals} == totals


@pytest.mark.parametrize(
    ("name", "first", "last_covered"),
    [
        ("index_and_iso_interval", "2024-01-01", "2024-04-21"),
        ("infodengue_model_version_unique", "2023-01-01", "2023-04-22"),
        ("linelist_entry_date", "2031-05-01", "2031-05-19"),
        ("week_start_sdate", "2024-01-01", "2024-04-21"),
        ("month_first_day", "2022-01-01", "2023-12-31"),
        ("fluview_weeks", "2026-01-04", "2026-04-25"),
        ("week52_calendar_year", "2021-11-08", "2022-02-27"),
        ("season_year_weeks", "2023-10-02", "2024-03-17"),
    ],
)
def test_reports_cover_their_own_days(name, first, last_covered):
    reading = fault(name)
    assert (str(reading.first_date), str(reading.outbreak.end)) == (first, last_covered)


@pytest.mark.parametrize(
    ("name", "choices", "flag"),
    [
        ("erviss_three_viruses_ages", {}, "where"),
        ("linelist_travel_place", {"region": "Corvale"}, "region"),
    ],
)
def test_it_asks_where_no_answer_could_be_right(name, choices, flag):
    with pytest.raises(Question) as asked:
        fault(name, **choices)
    assert asked.value.choice == flag


def test_a_doubt_names_its_flag_in_one_line_and_goes_when_answered(capsys):
    flags = ["situation", "--data", str(FAULTS / "weekly_new_rising.csv")]
    assert main(flags) == 0
    (line,) = capsys.readouterr().err.splitlines()
    assert "371 cases (running totals)" in line and "--counts cases=new" in line
    assert main([*flags, "--counts", "new"]) == 0
    (line,) = capsys.readouterr().err.splitlines()
    assert "1,162 cases (new counts)" in line and "Check" not in line


def test_outcomes_without_dates_are_counted_but_make_no_curve():
    reading = fault("linelist_repeated_ids")
    assert reading.undated["deaths"] == 6 and list(reading.outbreak.series) == ["cases"]


def test_an_annual_total_after_weeks_is_noted_and_not_forecast_from():
    outbreak = fault("years_then_weeks").outbreak
    assert any("from one in 7 days to one in 367" in str(note) for note in outbreak.notes)
    with pytest.raises(Refusal, match="about 366 days"):
        forecast(outbreak)


def test_a_year_is_not_added_to_its_own_months(read, final):
    rows = [
        f"2021-{m:02}-01,{date(2021, m + 1, 1) - timedelta(1)},{5 + m % 3}" for m in range(1, 12)
    ]
    lines = ["start,end,new cases", *rows, "2021-12-01,2021-12-31,5", "2021-01-01,2021-12-31,72"]
    assert final(read(lines)) == 72


def test_sundays_are_doubted_unless_a_week_number_tells(read, wave):
    assert doubted(fault("week_start_time_value")) == ["dated_by"]
    sundays = [date(2023, 1, 1) + timedelta(weeks=n) for n in range(40)]
    opens = read(wave.lines("date,week,new cases", range(1, 41), wave.cases[0], days=sundays))
    closes = read(
        wave.lines("date,week,new cases", [52, *range(1, 40)], wave.cases[0], days=sundays)
    )
    assert (opens.guesses["dated_by"], closes.guesses["dated_by"]) == ("start", "end")
    assert not opens.doubts


@pytest.mark.parametrize("label", ["{}/{:02}", "{}-20{:02}"])
def test_season_labels(read, label):
    weeks = [*range(40, 53), *range(1, 21)]
    rows = [f"{label.format(y, y % 100 + 1)},{w},{w % 7}" for y in (2022, 2023) for w in weeks]
    reading = read(["season,week,new cases", *rows])
    assert (reading.first_date, reading.last_date) == (
        date.fromisocalendar(2022, 40, 1),
        date.fromisocalendar(2024, 20, 1),
    )


def test_columns_for_two_years_follow_each_other(read, wave, final):
    reading = read(wave.lines("Week,Cases 2021,Cases 2022", *wave.cases[:2], days=range(1, 41)))
    assert final(reading) == wave.cases[:2].sum() and reading.last_date.year == 2022


def test_a_week_53_in_every_year(read, final):
    rows = [f"{year},{week},{week % 5}" for year in range(2016, 2020) for week in range(1, 54)]
    assert final(read(["year,week,new cases", *rows])) == 4 * sum(w % 5 for w in range(1, 54))


def test_a_total_that_starts_again_each_year(read, final):
    new = np.random.default_rng(0).poisson(0.8, (4, 52))
    rows = [f"{2016 + y},{w + 1},{new[y, : w + 1].sum()}" for y in range(4) for w in range(52)]
    assert final(read(["year,week,cases", *rows])) == new.sum()


def test_unknown_columns_are_added_with_a_doubt_and_bounds_not_at_all(read, wave, final):
    reading = read(wave.lines("date,cases Xa,cases Xb", *wave.cases[:2]))
    assert final(reading) == wave.cases[:2].sum() and doubted(reading) == ["region"]
    assert not read(wave.lines("date,cases Guinea,cases Mali", *wave.cases[:2])).doubts
    middle = 20 * wave.cases[0]
    with pytest.raises(Question, match="versions or bounds"):
        read(
            wave.lines(
                "date,cases Xa,cases Xb,cases Xc", middle, middle * 9 // 10, middle * 11 // 10
            )
        )


def test_subtypes_are_not_added_to_their_type(read, wave, final):
    lines = wave.long("strain", {"Alpha": [0, 1], "Alpha one": [0], "Beta": [2]})
    assert final(read(lines)) == wave.cases[:3].sum()


def test_subtotals_between_their_places_are_left_out(read, wave, final):
    places = {"Upper": [0, 1], "Aa": [0], "Bb": [1], "Lower": [2, 3], "Cc": [2], "Dd": [3]}
    assert final(read(wave.long("region", places))) == wave.cases.sum()


def test_rows_for_diseases_are_asked_about_under_any_header(read, wave):
    with pytest.raises(Question, match="several diseases"):
        read(wave.long("label", {"Measles": [0], "Giardiasis": [1]}))


def test_a_place_that_splits_is_not_counted_twice(read, wave, final):
    totals = wave.cases.cumsum(axis=1)
    rows = [f"{day},Aa,{totals[0, t]}" for t, day in enumerate(wave.days)]
    for t, day in enumerate(wave.days):
        split = [f"{day},North,{totals[1, t]}", f"{day},South,{totals[2, t]}"]
        rows += split if t > 25 else [f"{day},Old,{totals[1:3, t].sum()}"]
    assert final(read(["date,region,cumulative cases", *rows])) == wave.cases[:3].sum()


def test_one_place_of_another_kind_does_not_flip_the_rest(read, wave, final):
    given = np.vstack([wave.cases[:3].cumsum(axis=1), wave.cases[3]])
    rows = [f"{day},P{n},{given[n, t]}" for t, day in enumerate(wave.days) for n in range(4)]
    reading = read(["date,region,cases", *rows])
    assert final(reading) == wave.cases.sum() and "P3" in str(reading.doubts[0])


def test_the_files_own_total_settles_or_doubts(read, final):
    counts = [12, 17, 26, 30, 44, 60, 85, 120, 160, 230]
    lines = ["date,cases", *(f"2031-03-{day + 10},{n}" for day, n in enumerate(counts))]
    proved = read([*lines, f"Total,{sum(counts)}"])
    assert final(proved) == sum(counts) and not proved.doubts
    assert "own total is 999" in str(read([*lines, "Total,999"], counts={"all": "new"}).doubts[0])


def test_a_rate_shows_which_column_was_meant(read, wave):
    rates = (wave.cases[1] / 2).round(2)
    header = "date,new cases,notified cases,population,cases per 100000"
    reading = read(wave.lines(header, 3 * wave.cases[0], wave.cases[1], [200_000] * 40, rates))
    assert reading.doubts[0].question.options == ["new cases", "notified cases"]


def test_more_cases_than_people_are_asked_about(read, wave):
    with pytest.raises(Question, match="Are they running totals"):
        read(wave.lines("date,cases,population", wave.cases[0], [500] * 40))


def test_arrivals_are_not_taken_for_people_in_hospital(read, wave):
    arrivals = np.random.default_rng(0).poisson(12, 40)
    reading = read(wave.lines("date,new cases,n_hosp", wave.cases[0], arrivals))
    assert not reading.outbreak.has("hospitalised") and doubted(reading) == ["column"]
    staying = np.convolve(arrivals, np.ones(8, int))[:40]
    assert read(wave.lines("date,new cases,n_hosp", wave.cases[0], staying)).outbreak.has(
        "hospitalised"
    )


def test_deleted_rows_are_nobody_and_contacts_may_repeat(read, wave, final):
    rows = [f"{n},{n // 2},{wave.days[n % 9]},{n % 70},{int(n % 10 == 0)}" for n in range(100)]
    assert final(read(["id,contact_id,onset,age,deleted", *rows])) == 90


def test_a_name_at_two_levels(shared, final):
    file = shared / "agency-files" / "saudi_cities_2020.csv"
    with pytest.raises(Question) as asked:
        read_file(file, Choices(region="Mecca"))
    assert final(read_file(file, Choices(region=asked.value.options[1]))) > 1000
    assert doubted(read_file(file, Choices(region="Riyadh"))) == ["region"]
