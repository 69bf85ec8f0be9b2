from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest

from benchmarks import nowcast as benchmark
from marsad.data.reports.delays import delays_of
from marsad.data.reports.outbreak import Outbreak
from marsad.models.forecasting.forecast import forecast
from marsad.models.situation.nowcast import nowcast
from marsad.models.situation.present import situation

DAYS = 70


def delayed(doubling_days, seed):
    """Onsets over ten weeks, each reported some five days later; and the true count of each day."""
    random = np.random.default_rng(seed)
    true = random.poisson(80 * 2.0 ** ((np.arange(DAYS) - DAYS) / doubling_days))
    event = np.repeat(np.arange(DAYS), true)
    report = event + random.gamma(3, 1.8, len(event)).astype(int)
    delays = delays_of("cases", event, report, np.ones(len(event)))
    series = {"cases": true.cumsum().astype(float)}
    whole = Outbreak(
        "Town", date(2024, 1, 1), series, first_report_days=1, delays=delays, counted_by="onset"
    )
    return whole, true


@pytest.mark.parametrize("doubling_days", [14, np.inf, -21])
def test_the_last_week_and_the_growth_are_recovered(doubling_days):
    runs = [delayed(doubling_days, seed) for seed in range(20)]
    found = [situation(whole, whole.end) for whole, _true in runs]
    weeks = np.array([true[-7:].sum() for _whole, true in runs])
    reported, value, low, high = np.array([each.latest[1:] for each in found]).T
    assert np.mean(reported / weeks) < 0.45
    assert np.mean(value / weeks) == pytest.approx(1, abs=0.1)
    assert np.mean((low <= weeks) & (weeks <= high)) >= 0.85
    rate = np.log(2) / doubling_days
    assert np.mean([each.growth.value for each in found]) == pytest.approx(rate, abs=0.012)
    assert np.mean([each.growth.low <= rate <= each.growth.high for each in found]) >= 0.85


def test_what_was_reported_later_changes_nothing():
    whole, _true = delayed(14, 0)
    day, delays = whole.date_of(55), whole.delays
    counts = np.where(delays.report > 55, 3 * delays.counts, delays.counts)
    totals = np.bincount(delays.event, counts, DAYS).cumsum()
    other = replace(whole, series={"cases": totals}, delays=delays._replace(counts=counts))
    assert situation(other, day).latest == situation(whole, day).latest
    assert np.array_equal(*(forecast(o, day).outlooks["cases"].quantiles for o in (whole, other)))


def without_report_dates(**given):
    whole, true = delayed(14, 1)
    return replace(whole.as_of(whole.end), delays=None, stood_on=None, given_figures=given), true


def test_onsets_with_no_known_delay_leave_their_last_days_out():
    onsets, _true = without_report_dates()
    found = situation(onsets)
    assert found.trend == "rising" and found.latest.day == onsets.end - timedelta(10)
    assert np.isnan(found.counts[-1].value) and "still coming in" in str(found.warnings[0])
    assert forecast(onsets).base <= found.latest.day


def test_a_stated_delay_completes_them():
    onsets, true = without_report_dates(delay=5)
    latest = situation(onsets).latest
    assert latest.day == onsets.end and latest.low < true[-7:].sum() < latest.high
    assert nowcast(without_report_dates(delay=0)[0]).outbreak.end == onsets.end


def test_german_admissions_score_as_well_as_the_hubs_models(shared):
    scores = benchmark.germany(shared / "nowcast")
    assert scores["relative_wis"] <= 0.10 and scores["in_95"] >= 0.88


def test_line_lists_beat_the_chain_ladder(shared):
    for scores in benchmark.line_lists(shared / "nowcast").values():
        assert scores["median_error"] < min(scores["chain_ladder"], 1)
