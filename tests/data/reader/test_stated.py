"""Kinds of file that were misread or refused, and what files state of themselves."""

import json
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from marsad.cli import main
from marsad.data.messages import Refusal
from marsad.data.reader.all_places import read_places
from marsad.data.reader.choices import Choices, Question
from marsad.data.reader.reading import read_file
from tests.made_up_files import data_set, days

FAULTS = Path(__file__).with_name("faults")


@pytest.mark.parametrize(
    ("name", "choices", "totals", "last"),
    [
        ("diseases_with_total", {"disease": "pertussis"}, {"cases": 6566}, "2022-12-01"),
        (
            "virus_columns_answered",
            {"column": {"rsv_positive_tests": "cases"}},
            {"cases": 2583},
            "2024-03-09",
        ),
        ("virus_columns_answered", {"disease": "rsv"}, {"cases": 2583}, "2024-03-09"),
        ("ages_in_months_es", {}, {"cases": 954}, "2023-05-13"),
        ("plural_week_header", {}, {"cases": 723}, "2023-06-12"),
        ("big5_year_month", {}, {"cases": 881}, "2022-12-01"),
        ("weeks_across_count_and_rate", {}, {"cases": 13470}, "2023-03-20"),
        ("coded_line_list", {}, {"cases": 103}, "2023-04-15"),
        ("name_changes_back", {}, {"cases": 8437}, "2021-04-14"),
        ("total_spike_one_day", {}, {"deaths": 70}, "2021-06-09"),
        ("source_link_per_report", {}, {"cases": 3591}, "2021-05-15"),
        ("year_in_title", {}, {"cases": 11239}, "2023-10-02"),
        ("scratch_beside_table", {}, {"cases": 967}, "2022-10-02"),
        ("remark_of_three_lines", {}, {"cases": 90}, "2023-07-15"),
        ("day_month_beside_year", {}, {"cases": 66096}, "2022-12-08"),
        ("covid_hosp_new_in", {}, {"admissions": 1679}, "2021-11-19"),
        ("indicator_is_disease", {}, {"cases": 192880, "deaths": 201}, "2022-01-01"),
        ("hub_time_series", {"region": "US"}, {"admissions": 79961}, "2031-10-04"),
    ],
)
def test_the_right_totals(name, choices, totals, last, final):
    reading = read_file(FAULTS / f"{name}.csv", Choices(**choices))
    assert {series: final(reading, series) for series in totals} == totals
    assert str(reading.last_date) == last


@pytest.mark.parametrize("name", ["rates_by_stratum", "rates_with_day_counter"])
def test_rates_are_asked_about(name):
    with pytest.raises(Question) as asked:
        read_file(FAULTS / f"{name}.csv")
    assert asked.value.choice == "per"


@pytest.mark.parametrize(
    ("name", "count"), [("place-letter-case", 3), ("place-named-sum", 7), ("name_changes_back", 3)]
)
def test_each_place_is_there_once_and_in_the_total(name, count):
    data = read_places(name, (FAULTS / f"{name}.csv").read_bytes(), Choices())[0]
    summed = sum(np.nanmax(place.series["cases"]) for place in data.places.values())
    assert (len(data.places), summed) == (count, np.nanmax(data.whole.series["cases"]))


def test_hxl_tags_speak_where_the_headers_do_not(read, wave, final):
    rows = [line.split(",") for line in wave.long("x", {"Aden": [0], "Taiz": [1]})[1:]]
    lines = ["Tarehe,Mkoa,Moja,Mbili", "#date,#adm1+name,#affected+killed,#affected+infected"]
    reading = read(lines + [",".join([day, place, dead, ill]) for day, place, ill, dead in rows])
    assert (final(reading), final(reading, "deaths")) == (
        wave.cases[:2].sum(),
        wave.deaths[:2].sum(),
    )
    assert reading.places == ["Aden", "Taiz"] and not reading.doubts


@pytest.mark.parametrize(
    ("header", "ages"),
    [
        ("age,age_unit", ["7,months", "30,days", "30,years", "7,years"]),
        ("age", ["7 months", "30 days", "30", "7y"]),
        ("NU_IDADE_N", ["3007", "2030", "4030", "4007"]),
    ],
)
def test_ages_are_read_in_their_own_unit(header, ages):
    rows = [(f"C{n}", days(9, 1)[n % 9], ages[n % 4]) for n in range(40)]
    groups = data_set(f"case_id,onset,{header}", rows).groups
    counted = dict(
        zip(groups.ages[1:], np.bincount(groups.age, groups.rows.value)[1:], strict=True)
    )
    assert counted == {"0-4": 20, "5-9": 10, "30-34": 10}


def test_citations_are_no_diseases(read, final):
    links = ["https://example.org/monkeypox-cases", "https://example.org/covid-and-mpox"]
    rows = [f"N{n},confirmed,{days(9, 1)[n % 9]},{links[n % 2]}" for n in range(30)]
    reading = read(["ID,Status,Date_confirmation,Source", *rows])
    assert final(reading) == 30 and reading.plan.column("Source").reason == "citation"


def test_sheets_of_years_are_one_table(tmp_path, final):
    book, weeks = openpyxl.Workbook(), range(1, 53)
    book.active.append(["About these data"])
    for year in (2018, 2019):
        sheet = book.create_sheet(str(year))
        sheet.append(["Disease", *(f"WK_{week}" for week in weeks)])
        for size, name in enumerate(["Mumps", "Pertussis", "Measles"][: year - 2016], 1):
            sheet.append([name, *(size * (week % 5) for week in weeks)])
    book.save(tmp_path / "weekly.xlsx")
    reading = read_file(tmp_path / "weekly.xlsx", Choices(disease="pertussis"))
    assert (final(reading), reading.reports) == (4 * sum(week % 5 for week in weeks), 104)
    assert reading.diseases == ["Mumps", "Pertussis", "Measles"]


def test_a_table_in_no_known_language_can_be_brought_right(read, final):
    lines = ["Eneo,Kipimo," + ",".join(f"Juma {n}" for n in range(1, 9))]
    for place, size in (("Pwani", 1), ("Bara", 2), ("Zote", 3)):
        for name, first in (("Wagonjwa", 50), ("Vifo", 5)):
            lines.append(
                f"{place},{name}," + ",".join(str(size * (first - n % 3)) for n in range(8))
            )
    roles = {
        "date": "week",
        "Eneo": "place",
        "Wagonjwa": "cases",
        "Vifo": "deaths",
        "Eneo: Zote": "total",
    }
    reading = read(lines, layout="across", year=2030, week_system="iso", column=roles)
    assert (final(reading), final(reading, "deaths")) == (3 * 393, 3 * 33)
    assert str(reading.first_date) == "2029-12-31" and not reading.doubts


@pytest.mark.parametrize(
    ("choices", "words"),
    [
        ({"year": 2019}, "their own year"),
        ({"sheet": "Data"}, "no sheet"),
        ({"column": {"note": "deaths"}}, "not a number"),
        ({"column": {"note": "population"}}, "cannot be read as"),
        ({"column": {"note": "outcome"}}, "single people"),
        ({"column": {"date": "date", "note": "date"}}, "Only one of"),
        ({"disease": "mumps"}, "no disease"),
    ],
)
def test_a_choice_that_cannot_be_obeyed_is_refused(read, wave, choices, words):
    with pytest.raises(Refusal, match=words):
        read(wave.lines("date,cases,note", wave.cases[0], ["fine"] * 40), **choices)


def test_a_reading_is_saved_and_applied_to_the_next_file(tmp_path, wave, capsys):
    file, saved = tmp_path / "a.csv", tmp_path / "reading.json"
    columns = wave.cases[0] * 11, wave.cases[0], wave.deaths[0]
    file.write_text("\n".join(wave.lines("Tarehe,Vipimo,Wagonjwa,Vifo", *columns)[:30]))
    roles = ["--column", "Wagonjwa=cases", "--column", "Vifo=deaths"]
    assert not main(["inspect", str(file), *roles, "--save-reading", str(saved)])
    file.write_text("\n".join(wave.lines("Tarehe,Vifo,Wagonjwa,Vipimo", *columns[::-1])))
    capsys.readouterr()
    assert not main(["inspect", str(file), "--reading", str(saved), "--json"])
    facts = json.loads(capsys.readouterr().out)
    assert (facts["cases"], facts["deaths"]) == (wave.cases[0].sum(), wave.deaths[0].sum())
    assert "“Vipimo”" in facts["left_out"][0]
    file.write_text("\n".join(wave.lines("Tarehe,Vipimo,Wapya,Vifo", *columns)))
    assert main(["inspect", str(file), "--reading", str(saved)]) == 2
    assert "no longer fits" in (said := capsys.readouterr().err) and "Wapya=cases" in said


def test_a_flag_of_the_reader_is_refused_where_no_file_is_read(capsys):
    assert main(["situation", "--region", "Egypt", "--counts", "new"]) == 2
    assert "--counts tells how to read a file" in capsys.readouterr().err


def test_a_row_of_years_above_a_row_of_months_dates_the_columns(read, final):
    months = [*range(7, 13), *range(1, 7)]
    lines = ["year,2030,,,,,,2031,,,,,,Total", "Month," + ",".join(map(str, months)) + ","]
    lines += [
        f"{name}," + ",".join(str(m % 5) for m in months) + ",23" for name in ("Cuba", "Haiti")
    ]
    reading = read(lines)
    assert (final(reading), str(reading.first_date), reading.reports) == (46, "2030-07-01", 12)


def test_the_same_people_under_several_breakdowns_are_counted_once(read, final, wave):
    lines = ["date,Variable,new cases,Variable Label"]
    for day, (one, two, three) in zip(wave.days, wave.cases[:3].T, strict=True):
        lines += [
            f"{day},{band},{n},Age band"
            for band, n in (("0-19", one), ("20-59", two), ("60+", three))
        ]
        lines += [f"{day},Female,{one + three},Sex", f"{day},Male,{two},Sex"]
    assert final(read(lines)) == wave.cases[:3].sum()


def test_discarded_people_are_no_cases_under_any_header(read, final):
    rows = [f"{days(9, 1)[n % 9]},{n},{['CONFIRMED', 'DISCARDED'][n % 4 == 0]}" for n in range(40)]
    assert final(read(["onset,age,CONCLUSION", *rows])) == 30


def test_a_column_that_ends_long_before_the_file_is_doubted(read, wave):
    early = [*wave.cases[0, :15], *[""] * 25]
    reading = read(
        wave.lines("date,new cases,kesi,new deaths", early, wave.cases[1], wave.deaths[0])
    )
    assert "ends on 15 Mar 2021" in str(reading.doubts)


def test_one_odd_population_code_or_total_does_not_pass(read, wave, final):
    people, cases = [40_000] * 39 + [400_000], [*wave.cases[0, :39], 9999]
    reading = read(wave.lines("date,new cases,population", cases, people))
    assert (final(reading), reading.outbreak.population) == (wave.cases[0, :39].sum(), 40_000)
    lines = wave.long("district", {"Hill": [0], "Lake": [1], "Total": [0, 1]})
    lines[63] = f"{wave.days[20]},Total,26,0"
    assert "the file's total is 26" in str(read(lines).doubts)


def test_an_age_below_a_limit_holds_those_below_a_lower_one(read, wave, final):
    lines = wave.long("age group", {"<1": [0], "<5": [0, 1], "5+": [2]})
    assert final(read(lines)) == wave.cases[:3].sum()


def test_totals_that_rest_are_totals_despite_their_corrections(read, wave, final):
    random = np.random.default_rng(3)
    steps = np.c_[random.poisson(6, (3, 20)), -(random.random((3, 20)) < 0.25).astype(int)]
    totals = dict(zip(("Hill", "Lake", "Dale"), steps.cumsum(axis=1), strict=True))
    rows = [
        f"{day},{name},{own[t]}" for t, day in enumerate(wave.days) for name, own in totals.items()
    ]
    assert final(read(["date,district,cases", *rows])) == steps.sum()


def test_json_that_gives_a_value_for_each_date(read, wave, final):
    totals = dict(zip(map(str, wave.days), wave.deaths[0].cumsum().tolist(), strict=True))
    assert final(read(json.dumps(totals), "deaths.json"), "deaths") == wave.deaths[0].sum()
