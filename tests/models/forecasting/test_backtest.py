from datetime import date, timedelta

import numpy as np
import pytest

from benchmarks.forecast_sets import country_sets
from marsad.data.messages import Refusal
from marsad.data.regions import load_region
from marsad.models.forecasting.backtest import Plan, backtest_tasks, forecast_dates, gathered
from marsad.models.forecasting.fitted import replay_fit, wave_start
from marsad.models.forecasting.forecast import forecast
from marsad.models.forecasting.hub import backtest_entries
from marsad.models.forecasting.replay import replay
from marsad.models.forecasting.skill import skill_table
from marsad.models.forecasting.weeks import complete_weeks
from tests.models.forecasting.made_up import outbreak_of, saturday, thinned, waves

IRREGULAR = np.random.default_rng(3).integers(1, 12, 60).cumsum()


@pytest.mark.parametrize("outbreak", [load_region("Iraq"), thinned(waves(), IRREGULAR)])
def test_a_backtest_makes_the_forecasts_that_could_have_been_made_then(outbreak):
    tasks = backtest_tasks([outbreak], Plan(every=5, models=()))
    entries = backtest_entries(gathered(task.function(*task.arguments) for task in tasks))
    weeks = complete_weeks(outbreak)["cases"]
    assert len(entries) >= 10
    for entry in entries[::3]:
        then = forecast(outbreak.until(weeks.known_on(weeks.week_of(entry.reference_date))))
        assert then.reference_date == entry.reference_date
        assert then.outlooks[entry.target].quantiles == pytest.approx(entry.quantiles, abs=0.011)


def test_dates_are_saturdays_within_the_plan_and_the_reports():
    plan = Plan(saturday(3) - timedelta(2), date(2999, 1, 1), every=12)
    assert forecast_dates(waves(), plan) == [saturday(week) for week in (3, 15, 27, 39)]
    with pytest.raises(Refusal, match="swap them"):
        forecast_dates(waves(), Plan(saturday(9), saturday(2)))
    with pytest.raises(Refusal, match="from 9 Jan 2021 to 9 Oct 2021"):
        forecast_dates(waves(), Plan(first=date(2030, 1, 1)))


def test_a_wave_starts_at_the_trough_before_it():
    counts = np.array([5.0, 50, 400, 90, 30, 10, 20, 60, 200, 500, 700, 600, 300, 150, 80, 50])
    assert wave_start(counts) == 5


def test_a_fitted_model_forecasts_its_own_curve_without_seeing_ahead():
    daily = np.diff(2e5 / (1 + 500 * np.exp(-0.08 * np.arange(141)))).round()
    [scored] = replay_fit(outbreak_of(daily), saturday(11), "logistic")
    assert scored.median[0] == pytest.approx(daily[84:112].reshape(4, 7).sum(axis=1), rel=0.1)
    [cut] = replay_fit(outbreak_of(daily[:84]), saturday(11), "logistic")
    assert np.array_equal(cut.median, scored.median)
    assert replay_fit(outbreak_of(np.zeros(140)), saturday(11), "logistic") == []


@pytest.mark.parametrize(
    ("name", "cases", "deaths"), [("Middle East", 0.80, 0.70), ("Europe", 0.75, 0.68)]
)
def test_the_ensemble_meets_its_targets(archive, name, cases, deaths):
    sets = country_sets()
    countries, first, last = sets[name]
    assert not set(countries) & set(sets["Tuning"].countries)
    outbreaks = [load_region(key) for key in countries]
    table = skill_table(
        gathered(replay(o, forecast_dates(o, Plan(first, last)), members=False) for o in outbreaks)
    )
    rows = {row.target: row for row in table if row.model == "ensemble" and not row.horizon}
    assert rows["cases"].relative_wis <= cases and rows["deaths"].relative_wis <= deaths
    for row in rows.values():
        assert 0.90 <= row.coverage_95 <= 0.98 and 0.42 <= row.coverage_50 <= 0.60
