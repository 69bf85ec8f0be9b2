import json
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from benchmarks import trend as benchmark
from marsad.cli import main
from marsad.data.regions import load_region
from marsad.data.reports.outbreak import Outbreak
from marsad.models.forecasting.forecast import forecast
from marsad.models.situation.incidence import daily_incidence
from marsad.models.situation.present import situation
from marsad.models.situation.recent_course import HOLIDAY


def test_rt_is_the_one_that_a_gamma_serial_interval_gives_for_the_growth():
    series = {"cases": np.cumsum(500 * np.exp(0.05 * np.arange(60)))}
    given = {"si_mean": 12.0, "si_sd": 4.0}
    found = situation(Outbreak("Town", date(2024, 1, 1), series, given_figures=given))
    assert found.growth.value == pytest.approx(0.05, rel=1e-3)
    assert found.rt.value == pytest.approx((1 + 0.05 * 16 / 12) ** 9, rel=0.01)


def test_germanys_surge_is_named_with_a_range_wider_than_chance(archive):
    found = situation(load_region("Germany"), date(2021, 11, 13))
    assert (found.trend, found.latest.value) == ("rising", 233_402)
    assert 1.1 < found.rt.low < found.rt.high - 0.1 < 1.4


def test_sustained_surges_and_declines_are_named(archive):
    places = ["Germany", "Brazil", "India", "Iraq", "Japan", "Kenya", "Peru", "Sweden", "Tunisia"]
    words = benchmark.named(places)
    assert words.total() > 300
    assert words["rising", "rising"] + words["falling", "falling"] >= 0.9 * words.total()
    assert words["rising", "falling"] + words["falling", "rising"] == 0


@pytest.mark.parametrize("step", [1, 7])
def test_steady_series_are_seldom_called_rising_or_falling(step):
    rates = [benchmark.false_alarms(n, size, 40, step) for n in (5, 5000) for size in (5, 100)]
    assert np.mean(rates) <= 0.1


def test_a_week_has_one_count_in_the_situation_and_the_forecast():
    weekly = benchmark.steady_series(300, 10, seed=3, step=7).until(date(2030, 8, 26))
    for outbreak in (weekly, Outbreak("Later", date(2030, 6, 5), weekly.series)):
        latest, made = situation(outbreak).latest, forecast(outbreak)
        assert (made.reference_date, made.outlooks["cases"].history[-1]) == latest[:2]


def weeks_to(last, counts, country=None):
    days = pd.date_range(end=last, periods=len(counts), freq="7D")
    return replace(benchmark.weekly(pd.Series(counts, days)), country_code=country)


LEVEL = [500, 510, 495, 505, 490, 500, 508, 497]


@pytest.mark.parametrize(
    ("last", "country", "word"),
    [
        ("2024-12-29", "DEU", "unclear"),
        ("2024-12-29", None, "unclear"),
        ("2024-12-29", "SAU", "falling"),
        ("2024-11-24", "DEU", "falling"),
        # Easter Monday 2021, Eid al-Fitr 2021 and Eid al-Adha 2020.
        ("2021-04-11", "DEU", "unclear"),
        ("2021-05-16", "SAU", "unclear"),
        ("2020-08-02", "EGY", "unclear"),
        ("2020-08-02", "DEU", "falling"),
    ],
)
def test_a_dip_over_the_countrys_own_holiday_is_no_fall(last, country, word):
    found = situation(weeks_to(last, [*LEVEL, 150], country))
    assert (found.trend, HOLIDAY in found.warnings) == (word, word == "unclear")
    assert word == "falling" or found.rt.value == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize("after", [[300], [300, 500], [300, 500, 505]])
def test_the_return_from_a_holiday_is_no_rise(after):
    last = pd.Timestamp("2024-12-29") + pd.Timedelta(weeks=len(after))
    assert situation(weeks_to(last, [*LEVEL, 150, *after])).trend in ("steady", "unclear")


@pytest.mark.parametrize(("factor", "word"), [(0.6, "falling"), (1.6, "rising")])
def test_a_course_that_goes_on_through_a_holiday_is_named(factor, word):
    found = situation(weeks_to("2024-12-29", 9000 * factor ** np.arange(9)))
    assert found.trend == word and HOLIDAY not in found.warnings


def test_words_around_christmas_seldom_oppose_the_real_course(shared):
    found = benchmark.against_the_course(every=2)
    assert found.total() > 60 and found[True] <= 0.05 * found.total()


def test_a_missing_row_is_neither_a_zero_nor_a_fall():
    outbreak = weeks_to("2024-10-27", [*LEVEL, np.nan, 502])
    found = situation(outbreak)
    assert (found.trend, found.period_days, found.latest.value) == ("steady", 7, 502)
    assert found.previous is None and "is missing" in str(found.warnings[0])
    assert daily_incidence(outbreak).counts[-14:] == pytest.approx(502 / 7, rel=0.02)


def test_a_row_that_makes_up_for_a_missing_one_is_no_rise():
    assert situation(weeks_to("2024-10-27", [*LEVEL, np.nan, 1004])).trend == "unclear"


def test_a_running_total_covers_the_weeks_that_it_skipped():
    totals = replace(weeks_to("2024-10-27", [*LEVEL, np.nan, 1004]), first_report_days=0)
    found = situation(totals)
    assert (found.trend, found.period_days, found.latest.value) == ("steady", 14, 1004)


@pytest.mark.parametrize(
    ("counts", "day", "count"),
    [([3, 5, 2, 4, 1], date(2024, 10, 27), 0), (LEVEL, date(2024, 8, 4), LEVEL[-1])],
)
def test_a_rare_diseases_zeros_are_reports_and_a_common_ones_are_not(counts, day, count):
    found = situation(weeks_to("2024-10-27", counts + [0] * 12))
    assert (found.as_of, found.latest.value) == (day, count)


def run(capsys, *flags):
    assert main(["situation", *map(str, flags), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_blank_counts_are_not_reported_and_never_zero(shared, capsys):
    flags = ["--data", next(shared.rglob("who_weekly_2025.csv")), "--region", "Egypt"]
    found = run(capsys, *flags)
    assert found["latest"]["value"] > 0 and "not reported" in found["warnings"][0]
    later = run(capsys, *flags, "--as-of", "2025-01-05")
    assert (later["trend"], later["latest"], later["rt"]) == ("unclear", None, None)


def test_a_growing_line_list_is_not_called_falling(shared, capsys):
    found = run(capsys, "--data", shared.parent / "faults" / "growing_line_list.csv")
    assert found["trend"] == "rising" and found["rt"]["low"] > 1
    assert found["doubling_days"]["low"] < 14 < found["doubling_days"]["high"]
    assert found["latest"]["value"] > 2 * found["latest"]["reported"]


def test_a_first_running_total_alone_has_no_trend():
    found = situation(Outbreak("Town", date(2024, 1, 1), {"cases": np.array([500.0])}))
    assert (found.trend, found.latest) == ("unclear", None)
