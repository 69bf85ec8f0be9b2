from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from marsad.data.messages import Refusal
from marsad.data.reports.outbreak import Outbreak
from marsad.models.analysis.comparison import fit_regions, hundredth_case, plan_trial, rank_models
from marsad.models.fitting.request import Request

DAYS = np.arange(80)
TOTALS = np.round(5e4 / (1 + 2000 * np.exp(-0.16 * DAYS)))
LOGISTIC = Outbreak("Logistic", date(2021, 1, 1), {"cases": TOTALS}, population=1e6)
REQUEST = Request(model="logistic")


def ranking(outbreak, models=("gaussian", "logistic"), **options):
    return rank_models(REQUEST, plan_trial(REQUEST, outbreak, **options), models)


def test_the_true_model_wins_and_its_error_is_by_the_week():
    first, second = ranking(LOGISTIC, held_out=14)
    assert first.model == "logistic"
    assert first.error < 0.05 * second.error
    weekly = second.curve[-14:].reshape(2, 7).sum(axis=1) - np.diff(TOTALS[-15::7])
    assert second.error == pytest.approx(np.abs(weekly).mean() / 7)


def test_held_out_reports_change_the_score_but_not_the_curve():
    surge = replace(LOGISTIC, series={"cases": TOTALS + 900 * (DAYS - 65).clip(0)})
    calm, surprised = (ranking(o, ["logistic"], held_out=14)[0] for o in (LOGISTIC, surge))
    np.testing.assert_array_equal(calm.curve, surprised.curve)
    assert surprised.error == pytest.approx(900, rel=0.01)


def test_weekly_reports_are_cut_on_a_report():
    weekly = replace(LOGISTIC, series={"cases": np.where(DAYS % 7 == 2, TOTALS, np.nan)})
    trial = plan_trial(REQUEST, weekly, held_out=10)
    assert trial.held_out == 14
    assert trial.baseline[-1] == pytest.approx((TOTALS[65] - TOTALS[58]) / 7)


def test_a_model_without_the_series_comes_last_with_its_reason():
    deadly = replace(LOGISTIC, series={"cases": TOTALS, "deaths": np.round(TOTALS / 50)})
    scored, refused = ranking(deadly, ["logistic", "sir"], series="deaths")
    assert (scored.model, scored.refusal) == ("sir", None)
    assert "does not give this series" in str(refused.refusal)


def test_too_many_days_held_out_are_refused():
    with pytest.raises(Refusal, match="leaves too few"):
        plan_trial(REQUEST, LOGISTIC, held_out=78)


def test_regions_are_fitted_a_few_at_a_time_and_a_refusal_stops_nothing(home):
    quiet = replace(LOGISTIC, name="Quiet", series={"cases": np.zeros(80)})
    assert len(fit_regions(REQUEST, [quiet, LOGISTIC], seconds=0)) == 1
    reason, fit = fit_regions(REQUEST, [quiet, LOGISTIC], seconds=0)
    assert "no cases" in str(reason)
    assert fit.values["K"] == pytest.approx(5e4, rel=0.01)
    assert (hundredth_case(quiet), hundredth_case(LOGISTIC)) == (None, date(2021, 1, 10))
