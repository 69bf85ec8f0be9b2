"""New or cumulative, blanks, corrections, rates and populations."""

import numpy as np
import pytest

from marsad.data.messages import Refusal
from marsad.data.reader.choices import Question


def said(reading, words):
    return any(words in str(note) for note in reading.notes)


@pytest.mark.parametrize("header", ["cases", "total cases", "kesi"])
def test_values_tell_new_counts_from_totals(read, wave, final, header):
    for values in (wave.cases[0], wave.cases[0].cumsum()):
        assert final(read(wave.lines(f"date,{header}", values))) == wave.cases[0].sum()


def test_a_smooth_wave_just_past_its_peak_is_new_counts(read, wave, final):
    values = np.round(900 * np.exp(-(((np.arange(40) - 35) / 12) ** 2))).astype(int)
    assert final(read(wave.lines("date,cases", values))) == values.sum()


@pytest.mark.parametrize(("header", "totals"), [("new_cases", True), ("cumulative_cases", False)])
def test_a_header_at_odds_with_its_values_is_asked_about(read, wave, final, header, totals):
    lines = wave.lines(f"date,{header}", wave.cases[0].cumsum() if totals else wave.cases[0])
    with pytest.raises(Question, match="is headed as"):
        read(lines)
    kind = "cumulative" if totals else "new"
    assert final(read(lines, counts={"all": kind})) == wave.cases[0].sum()


def test_a_few_rising_numbers_could_be_either(read, wave):
    with pytest.raises(Question, match="Neither its header nor its values"):
        read(wave.lines("date,cases", [1, 3, 7, 12], days=wave.days[:4]))


def test_blanks_are_not_zeros(read, wave):
    lines = wave.lines("date,new_cases", [5, "", "n/a", 0, 2], days=wave.days[:5])
    np.testing.assert_array_equal(read(lines).outbreak.series["cases"], [5, np.nan, np.nan, 5, 7])
    assert read(lines, blanks="zero").outbreak.series["cases"][1] == 5


def test_a_negative_correction_is_kept_and_noted(read, wave):
    reading = read(wave.lines("date,new_cases", [5, 9, -3, "(1)", 2], days=wave.days[:5]))
    assert reading.outbreak.series["cases"].tolist() == [5, 14, 11, 10, 12]
    assert said(reading, "negative corrections")


def test_a_total_that_stops_or_restarts(read, wave, final):
    totals = wave.cases[0].cumsum()
    stopped = read(wave.lines("date,cumulative cases", [*totals[:30], *[0] * 10]))
    assert (final(stopped), stopped.last_date) == (totals[29], wave.days[29])
    restarted = np.where(np.arange(40) < 25, totals, totals - totals[24])
    assert final(read(wave.lines("date,cumulative cases", restarted))) == totals[-1]


@pytest.mark.parametrize(
    "header", ["cases per 100k", "Inzidenz", "incidence", "cases", "الحالات لكل 100 ألف"]
)
def test_rates_are_not_counts(read, wave, final, header):
    lines = wave.lines(f"date,{header}", wave.cases[0] / 20)
    with pytest.raises(Question, match="holds rates"):
        read(lines)
    assert final(read(lines, per=1e5, population=2e6)) == pytest.approx(wave.cases[0].sum())


def test_a_title_can_say_that_whole_numbers_are_rates(read, wave):
    with pytest.raises(Question, match="holds rates"):
        read(["Cases per 100,000 population", "", *wave.lines("date,cases", wave.cases[0])])


def test_counts_are_preferred_to_what_resembles_them(read, wave, final):
    cases = wave.cases[0]
    header = "date,cases_per_million,cases_7day_avg,tests,suspected cases,cases"
    assert (
        final(read(wave.lines(header, cases * 3, cases + 1, cases * 9, cases * 2, cases)))
        == cases.sum()
    )


def test_people_in_bed_are_prevalence(read, wave):
    outbreak = read(wave.lines("date,in_bed,in hospital", *wave.cases[:2])).outbreak
    assert outbreak.series["active"].tolist() == wave.cases[0].tolist()
    assert outbreak.series["hospitalised"].tolist() == wave.cases[1].tolist()


def test_zero_deaths_are_a_series(read, wave):
    reading = read(wave.lines("date,cases,deaths", wave.cases[0], [0] * 40))
    assert reading.outbreak.series["deaths"].tolist() == [0] * 40
    assert said(reading, "No deaths")


def test_populations(read, wave):
    lines, total = wave.lines("date,cases", wave.cases[0]), int(wave.cases[0].sum())
    assert read(lines).outbreak.population is None
    assert said(read(lines), "no population")
    assert said(read(lines, population=total + 5), "barely above")
    with pytest.raises(Refusal, match="is below"):
        read(lines, population=total - 1)
    assert read(['Population,"52,000"', *lines]).outbreak.population == 52_000
    egypt = read(lines, region="Égypte").outbreak
    assert (egypt.country_code, round(egypt.population, -6)) == ("EGY", 102e6)


def test_a_bad_cell_is_named_or_skipped(read, wave, final):
    lines = wave.lines("date,new_cases", [5, "about 9", 3, 4], days=wave.days[:4])
    with pytest.raises(Question, match="row 3, column “new_cases”, “about 9”"):
        read(lines)
    assert final(read(lines, bad_cells="skip")) == 12


def test_repeated_dates(read, wave, final):
    lines, total = wave.lines("date,new_cases", wave.cases[0]), wave.cases[0].sum()
    assert final(read([*lines, lines[5]])) == total
    conflicting = [*lines, f"{wave.days[3]},500"]
    with pytest.raises(Question, match="Rows 5 and 42"):
        read(conflicting)
    assert final(read(conflicting, duplicates="sum")) == total + 500


def test_unknown_headers_are_read_by_shape(read, wave, final):
    cases, deaths = wave.cases[0], wave.deaths[0]
    for header in ("tarehe,vifo,mpya,jumla", ""):
        reading = read(wave.lines(header, deaths, cases, cases.cumsum()))
        assert (final(reading), final(reading, "deaths")) == (cases.sum(), deaths.sum())
    with pytest.raises(Question, match="Which column holds the cases"):
        read(wave.lines("tarehe,moja,mbili", *wave.cases[:2]))
