from dataclasses import replace
from datetime import date
from typing import get_args

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from marsad.data import store
from marsad.data.messages import Refusal
from marsad.data.policy import Policy
from marsad.data.reader.reading import read_file
from marsad.data.regions import list_regions, load_region
from marsad.data.reports.outbreak import Outbreak
from marsad.models.analysis.control_fits import agreements, controlled_r0, daily_index, with_control
from marsad.models.fitting import control_index as control
from marsad.models.fitting.fit import fit_model
from marsad.models.fitting.request import Control, Request
from marsad.models.fitting.setup import set_up
from marsad.models.studies import preset

WEIGHTS = {
    "C1": 1, "C2": -2, "C3": 1, "C4": 1, "C5": -3, "C6": -2, "C7": -3, "C8": -1,
    "E1": 2, "E2": 2, "H1": 0, "H2": 3, "H3": 0, "H6": 3,
}  # fmt: skip


def saudi(**changes):
    return set_up(preset("ahmad-effective").but(**changes), load_region("Saudi Arabia"))


def test_composite_weights_are_the_checked_ones():
    assert {code: w.weight for code, w in control.composite_weights(saudi()).items()} == WEIGHTS


def test_composite_fit_gives_the_checked_contact_rate_and_error():
    fit = fit_model(preset("ahmad-composite"))
    assert fit.values["beta"] == pytest.approx(0.1807, abs=2e-4)
    assert agreements(fit)["cases"].rmse == pytest.approx(12_500, rel=0.02)


def test_effective_fit_is_at_least_as_close_as_the_checked_one():
    fit = fit_model(preset("ahmad-effective"))
    assert agreements(fit)["cases"].rmse < 3155
    assert controlled_r0(fit).mean() == pytest.approx(1.13, abs=0.02)


def test_fitted_curve_agrees_with_scipy():
    fit = fit_model(preset("ahmad-effective"))
    index, beta, size = daily_index(fit), fit.values["beta"], 34_813_867

    def slope(t, y):
        force = (
            beta
            * np.interp(t, np.arange(288), index)
            * (0.6108 * y[1] + 0.955 * y[2])
            * y[0]
            / size
        )
        return [-force, force - y[1] / 6, y[1] / 6 - y[2] / 8, y[2] / 8]

    run = solve_ivp(slope, (0, 287), [size - 151, 150, 1, 0], rtol=1e-9, atol=1e-6)
    assert fit.solve().series["cases"][-1] == pytest.approx(run.y[2:, -1].sum(), rel=1e-4)


@pytest.mark.parametrize("name", [c for c in get_args(Control) if c not in ("effective", "none")])
def test_an_index_from_policy_runs_from_one_to_a_quarter(name):
    raw = control.policy_index(saudi(), name, smoothed=False)
    knots = control.control_knots(saudi(control=name))
    assert (raw.min(), raw.max()) == pytest.approx((0.25, 1))
    assert knots.free == ()
    assert 0 < ((knots.values - raw) ** 2).sum() < 0.0101


def test_no_control_and_models_without_one_have_no_knots():
    assert control.control_knots(saudi(control="none")) is None
    assert control.control_knots(set_up(Request(model="seir"), load_region("Egypt"))) is None


def test_chosen_knots_are_sorted_held_or_fitted():
    fit = fit_model(preset("ahmad-effective").but(knots=[(200, 0.4), (0, 1), (90, None)]))
    days, values = fit.estimate.multipliers["sigma"]
    assert list(days) == [0, 90, 200]
    assert (values[0], values[2]) == (1, 0.4)
    assert 0.05 < values[1] < 1


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"knots": [(5, 1), (5, None)]}, "same day"),
        ({"knots": [(0, 1), (288, None)]}, "after the window"),
        ({"control": "composite", "start": date(2020, 11, 1)}, "does not change"),
    ],
)
def test_senseless_indices_are_refused(changes, cause):
    with pytest.raises(Refusal, match=cause):
        control.control_knots(saudi(**changes))


def test_a_region_without_policy_is_refused():
    with pytest.raises(Refusal, match="no record of government measures for Iraq"):
        fit_model(Request(region="Iraq", model="seir-control", control="stringency"))
    with pytest.raises(Refusal, match="only for COVID-19"):
        control.policy_of(load_region("mers-saudi-arabia-2014"))


def test_money_counts_as_present_and_gaps_keep_the_last_level(monkeypatch):
    money, level = np.zeros(100), np.full(100, np.nan)
    money[10], level[[5, 20]] = 3e9, (2, 1)
    policy = Policy(date(2020, 3, 2), {"E3": money, "C1": level}, {})
    monkeypatch.setattr(control, "load_policy", lambda outbreak: policy)
    levels = control.indicator_levels(saudi())
    assert (levels["E3"].sum(), levels["E3"][10]) == (1, 1)
    assert list(levels["C1"][[4, 5, 19, 20, 287]]) == [0, 2, 2, 1, 1]


def test_turning_points_of_a_sine_wave():
    active = 1000 + 500 * np.sin(2 * np.pi * np.arange(200) / 80)
    outbreak = Outbreak("Waves", date(2020, 1, 1), {"active": active}, 1e6)
    setup = set_up(Request(model="seir-control", start=outbreak.start, end=outbreak.end), outbreak)
    assert list(control.turning_points(setup)) == [20, 60, 100, 140, 180]
    assert {0, 20, 60, 100, 140, 180, 199} <= set(control.knot_days(setup))


@pytest.mark.parametrize("name", ["effective", "composite"])
def test_later_reports_play_no_part(name):
    setup = saudi(control=name, end=date(2020, 7, 1))
    cut = replace(setup, outbreak=setup.known)
    for whole, known in zip(control.control_knots(setup), control.control_knots(cut), strict=True):
        assert np.array_equal(whole, known)


@pytest.mark.parametrize("region", [region.key for region in list_regions(None)])
def test_every_bundled_region_gets_knots_across_its_window(region):
    setup = set_up(with_control(Request(region=region)), load_region(region))
    days = control.control_knots(setup).days
    assert (days[0], days[-1]) == (0, setup.days - 1)
    assert (np.diff(days) > 0).all()


def test_all_eighteen_indicators_give_the_checked_weights_and_rate(shared, home):
    with store.acting_for("owner"):
        store.save_policies(
            "tracker", read_file(shared / "agency-files/oxcgrt_long_2021.csv").policies
        )
        weights = {code: w.weight for code, w in control.composite_weights(saudi()).items()}
        beta = fit_model(preset("ahmad-composite")).values["beta"]
    assert weights == WEIGHTS | {"E3": -1, "E4": -1, "H4": -1, "H5": -1, "H7": 0}
    assert beta == pytest.approx(0.1837, abs=3e-4)
