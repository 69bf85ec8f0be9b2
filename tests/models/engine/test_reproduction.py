import math

import numpy as np
import pytest

from marsad.data.messages import Refusal
from marsad.models.catalog import load_model
from marsad.models.engine.reproduction import r0, r0_of_runs, rt
from marsad.models.engine.solve import solve

EGYPT_TABLE_3 = {
    "beta": 0.56, "beta_e": 0.053, "beta_m": 0.587, "beta_h": 0.443, "theta": 0.875, "sigma": 0.104,
    "sigma_s": 0.213, "sigma_m": 0.661, "sigma_h": 0.508, "delta_s": 0.131, "delta_h": 0.268,
    "nu": 0.266,
}  # fmt: skip


@pytest.mark.parametrize(
    ("model", "values", "expected"),
    [
        ("sir", {"beta": 0.6, "gamma": 0.25}, 2.4),
        ("seirs", {"beta": 0.3, "gamma": 0.2}, 1.5),
        ("seiqrdp", {"beta": 0.8, "delta": 0.1}, 8),
        ("seir-control", {}, 1.8902),
        ("seynhr", {}, 3.4923),
        ("seynhr", {"beta1": 0.5, "beta2": 1, "beta3": 0.26, "K": 0.125}, 3.9412),
        ("seihrd", {}, 1.8220),
        ("seihrd", EGYPT_TABLE_3, 0.9330),
    ],
)
def test_r0_matches_closed_forms_and_the_checked_numbers(model, values, expected):
    assert r0(load_model(model), values) == pytest.approx(expected, abs=6e-5)


def test_r0_of_many_runs_and_of_an_infection_without_end():
    values = r0_of_runs(load_model("sir"), {"beta": 0.5, "gamma": np.array([0.1, 0.25, 0])})
    assert values.tolist() == pytest.approx([5, 2, math.inf])


def test_rt_is_r0_times_the_susceptible_share():
    solution = solve(load_model("seir"), 200)
    np.testing.assert_allclose(rt(solution), 5 * solution.compartments["S"] / 1e6, rtol=1e-12)


def test_a_growth_curve_has_no_r0():
    with pytest.raises(Refusal, match="Choose a compartment model"):
        r0(load_model("logistic"))
