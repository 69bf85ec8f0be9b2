"""The ordinary events of a surveillance week, each with its right answer."""

import json
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np
import pytest

import marsad
from benchmarks import releases
from benchmarks import trend as benchmark
from marsad.cli import main
from marsad.components.briefing.compose import compose
from marsad.components.briefing.editions import save
from marsad.data.reader import open_file
from marsad.data.reader.choices import Choices
from marsad.data.reader.reading import read_file
from marsad.data.regions import load_region
from marsad.data.reports.datasets import DataSet, with_revisions
from marsad.models.forecasting.forecast import forecast
from marsad.models.scenarios.settings import Settings
from marsad.models.situation.nowcast import nowcast
from marsad.models.situation.present import situation
from marsad.models.situation.rt import estimate_rt
from tests.made_up_files import by_place, data_set, days, series

pytestmark = pytest.mark.usefixtures("home")
FAULTS = Path(__file__).parent / "faults"


def printed(capsys, command, name, *flags):
    assert main([command, "--data", str(FAULTS / f"{name}.csv"), *flags, "--json"]) == 0
    return json.loads(capsys.readouterr().out)


@pytest.mark.parametrize(
    ("name", "words", "as_of", "warning"),
    [
        ("place_absent_last_week", ["rising"], "2024-06-01", "Not reported yet: North"),
        ("weekly_releases", ["steady"], "2031-10-08", "as earlier ones were revised"),
        ("revised_downwards", ["steady", "unclear"], "2024-05-30", "as earlier ones were revised"),
        ("sentinel_cover_drops", ["steady"], "2025-10-26", "only 59% of the usual"),
        ("flagged_incomplete_days", ["rising"], "2024-07-28", "marks the counts after 26 Jul"),
        ("report_date_next_year", ["steady", "unclear"], "2024-05-20", "30 Apr 2025"),
        ("one_case_next_year", ["rising"], "2024-05-11", "Regular reports end"),
        ("second_week_of_season", ["unclear"], "2024-10-12", "since the long gap"),
        ("sixteen_weeks_rising", ["rising"], "2024-06-15", ""),
        ("ended_explicit_zeros", ["unclear"], "2024-06-15", "for 35 days"),
    ],
)
def test_the_situation(capsys, name, words, as_of, warning):
    found = printed(capsys, "situation", name)
    assert found["trend"] in words and found["as_of"] == as_of
    assert warning in " ".join(found["warnings"])


def test_their_figures(capsys):
    def found(name):
        return printed(capsys, "situation", name)

    assert found("weekly_releases")["latest"]["value"] == pytest.approx(1747 / 0.9, rel=0.01)
    assert found("flagged_incomplete_days")["growth"]["value"] == pytest.approx(0.02, abs=0.004)
    assert found("second_week_of_season")["rt"] is None
    lowered = found("revised_downwards")
    assert lowered["rt"]["low"] < 1 < lowered["rt"]["high"] and lowered["latest"]["value"] < 800
    (made,) = printed(capsys, "forecast", "one_case_next_year")["forecasts"]
    assert made["reference_date"] == "2024-05-11" and made["quantiles"]["cases"][0][11] > 160


def test_the_overview_gives_the_count_as_reported_and_the_estimate_apart(capsys):
    (row,) = printed(capsys, "overview", "weekly_releases")["places"]
    assert row["last_week"] == 1747 and row["last_week_expected"] > 1900


@pytest.mark.parametrize("step", [1, 7])
@pytest.mark.parametrize(("change", "word"), [(0.08, "rising"), (-0.08, "falling")])
def test_a_slow_course_is_named(step, change, word):
    words = benchmark.slow_words(change, 120, step)
    assert words[word] >= 0.78 * 120 and words["steady"] <= 0.075 * 120


def test_dengue_that_went_on_to_double_is_rising():
    assert situation(series([153, 168, 206, 200, 263, 369, 421, 441])).trend == "rising"


def test_a_wave_that_has_turned_is_not_rising_for_its_past():
    assert situation(series([100, 140, 200, 280, 390, 520, 640, 700, 690, 640])).trend != "rising"


def test_greeces_easter_dip_is_no_fall(archive):
    found = situation(load_region("Greece"), date(2021, 5, 2))
    assert found.trend != "falling" and "holiday" in str(found.warnings)


def test_regions_keep_their_countrys_holidays():
    rows = [
        (date(2021, 2, 13) - (days(10)[n] - days(1)[0]), 100 if n == 0 else 500) for n in range(10)
    ]
    words = [
        situation(data_set("week ending,new cases", rows, country=country).whole).trend
        for country in ("Vietnam", "Germany")
    ]
    assert words == ["unclear", "falling"]
    states = by_place({name: [9, 8, 9, 7] for name in ("Bayern", "Hessen", "Sachsen", "Berlin")})
    assert {own.holiday_country for own in (states.whole, *states.places.values())} == {"DEU"}


@pytest.mark.parametrize("seed", range(12))
def test_a_steady_running_total_with_irregular_reports_has_an_rt_near_one(seed):
    random = np.random.default_rng(seed)
    totals = random.poisson(40, 120).cumsum()
    reported = np.cumsum(random.integers(1, 12, 40))
    shown = [total if day in reported else None for day, total in enumerate(totals)]
    found = situation(series(shown, 1, "cumulative cases"))
    assert 0.8 < found.rt.value < 1.25
    assert found.latest.value.is_integer() and not found.latest.is_estimate


def test_a_count_that_collapses_is_no_fall_yet():
    found = situation(series([500, 510, 495, 505, 490, 500, 3]))
    assert found.trend == "unclear" and found.rt.high > 0.9


@pytest.mark.parametrize("factor", [0.001, 1000])
def test_a_rate_gives_the_same_answers_in_any_unit(factor):
    counts = np.random.default_rng(0).poisson(300 * 1.05 ** np.arange(20))
    rates = replace(series(list(counts)), unit="per 100,000 people")
    other = replace(rates, series={"cases": factor * rates.series["cases"]})
    assert situation(other).growth == pytest.approx(situation(rates).growth)
    ours, theirs = (forecast(each).outlooks["cases"].quantiles for each in (other, rates))
    assert ours == pytest.approx(factor * theirs, rel=0.01)


def test_the_hubs_releases_are_improved_on(shared):
    rows = list(releases.hub_rows(*releases.SYSTEMS["US COVID-19, 2024-25"], every=4))
    found = releases.scores(np.array(rows))
    assert found["error"] <= 0.9 and found["in_95"] >= 0.88


def test_late_weekly_reports_are_completed_better_than_by_the_plain_ladder(shared):
    found = releases.against_the_ladder(dict(releases.dengue_weeks())["Mexico"], every=4)
    assert found["error"] < found["chain_ladder"] and found["in_95"] >= 0.88


def versions(first_release):
    """Twenty weekly versions of 1,000 a week, whose last week is `first_release(week)`."""
    return [
        DataSet("Town", {}, series([1000] * week + [first_release(week)])) for week in range(8, 28)
    ]


@pytest.mark.parametrize("first", [800, 1300])
def test_kept_versions_correct_the_last_week_either_way(first):
    latest = situation(with_revisions(versions(lambda _week: first)).whole).latest
    assert (latest.reported, latest.value) == (first, pytest.approx(1000, rel=0.01))


def test_revisions_without_a_pattern_leave_the_count_as_reported():
    cast = nowcast(with_revisions(versions(lambda week: (900, 1100)[week % 2])).whole)
    assert np.median(cast.draws[:, -1]) == 1100 and "no regular way" in str(cast.notes[0])
    assert np.quantile(cast.draws[:, -1], 0.025) < 1000


def test_a_briefing_does_not_judge_its_forecast_by_a_count_that_is_still_coming_in():
    outbreak = marsad.read(FAULTS / "weekly_releases.csv", disease="rsv")
    before = compose(outbreak, Settings(end=date(2031, 10, 1)))
    text = " ".join(compose(outbreak, Settings(), saved=save(before)).since.sentences)
    assert "not judged" in text and "an estimated" in text and "were reported" not in text


def test_a_briefing_has_one_last_week():
    briefing = compose(load_region("Egypt"), Settings(end=date(2020, 6, 12)))
    told = [*briefing.messages, *briefing.outlook.sentences, *(h.label for h in briefing.headlines)]
    assert "12 Jun" in " ".join(told) and "6 Jun" not in " ".join(told)


def test_many_regions_take_one_reading_and_equal_their_own(capsys, monkeypatch):
    file, names = FAULTS / "place_absent_last_week.csv", ["South", "East", "West", "North"]
    opened = open_file.OpenFile(file, Choices())
    for name in names:
        alone = read_file(file, Choices(region=name)).outbreak
        assert opened.read(name).outbreak.fingerprint == alone.fingerprint
    readings, read = [], open_file.read_sheets
    monkeypatch.setattr(open_file, "read_sheets", lambda *a: readings.append(1) or read(*a))
    monkeypatch.delattr(open_file, "examine_source")
    flags = [word for name in names for word in ("--region", name)]
    made = printed(capsys, "forecast", "place_absent_last_week", *flags)["forecasts"]
    assert ([each["location"] for each in made], readings) == (names, [1])


@pytest.mark.parametrize(("rows", "days_late"), [(1, 5), (1, 31), (20, 365)])
def test_report_dates_in_the_future_change_nothing(rows, days_late):
    random = np.random.default_rng(0)
    onsets = np.repeat(np.arange(70), random.poisson(10 * 1.02 ** np.arange(70)))
    reports = onsets + random.poisson(3, len(onsets))
    onsets, reports = onsets[reports < 70], reports[reports < 70]
    reports[300 : 300 + rows] = 69 + days_late
    dates = np.array(days(500, 1))
    cases = zip(range(len(onsets)), dates[onsets], dates[reports], strict=True)
    found = situation(data_set("case id,onset date,report date", cases).whole)
    assert (found.as_of, found.trend) == (dates[69], "rising")
    assert "taken for mistakes" in str(found.warnings)


@pytest.mark.parametrize(
    ("counts", "step"),
    [
        ([100, 104] * 7 + [None, 101, None, 99, None, 103], 7),
        ([100, 104] * 21 + [100, 100, 100, 100, None, None, 103] * 2, 1),
    ],
)
def test_rows_that_go_missing_again_and_again_are_no_fall(counts, step):
    assert situation(series(counts, step)).growth.value == pytest.approx(0, abs=0.003)


def test_rt_and_the_forecast_say_when_a_holiday_is_in_them(archive):
    greece = load_region("Greece").as_of(date(2021, 5, 4))
    rt = estimate_rt(greece)
    assert rt.flags[len(rt.mean) - 1] == "holiday"
    assert "holiday" in str(forecast(greece).notes)
