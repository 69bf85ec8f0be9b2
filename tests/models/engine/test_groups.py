import numpy as np
import pytest
from scipy.integrate import solve_ivp

from marsad.data.messages import Refusal
from marsad.models.catalog import load_model, model_from_text, model_text
from marsad.models.catalog.examples import example_models
from marsad.models.engine.groups import contact_parameters
from marsad.models.engine.model_file import write_declaration
from marsad.models.engine.reproduction import r0
from marsad.models.engine.solve import solve

# Unequal sizes and a liking for their own kind, but everyone has ten contacts.
ALIKE = """
[groups]
a = { share = 1, contacts = [7, 3] }
b = { share = 3, contacts = [1, 9] }
"""
UNLIKE = """
[groups]
young = { label = "Young", share = 1, contacts = [12, 6] }
old = { label = "Old", share = 3, contacts = [2, 4], parameters = { gamma = 0.05 } }
"""
AWKWARD = (
    model_text("sir")
    .replace("S * I / population", "S * I ^ 1.1 / (S + I + R) / (1 + I / 1e5)")
    .replace('"gamma * I"', '"gamma * min(I, 50000)"')
)
WHOLE = {name: model_text(name) for name in ("sir", "seiqrdp", "seihrd", "seynhr", "seir-control")}
WHOLE |= {"mosquito": model_text(example_models()["mosquito"]), "awkward": AWKWARD}


@pytest.mark.parametrize("name", WHOLE)
def test_identical_groups_reproduce_the_unsplit_model(name):
    whole, parts = model_from_text(WHOLE[name]), model_from_text(WHOLE[name] + ALIKE)
    assert r0(parts) == pytest.approx(r0(whole), rel=1e-9)
    reports = {"first_cases": 40, "first_active": 30, "first_deaths": 2, "initial_infected": 20}
    for from_reports in (False, True):
        one, many = (solve(m, 150, reports, from_reports=from_reports) for m in (whole, parts))
        for key, curve in one.compartments.items():
            summed = sum(v for k, v in many.compartments.items() if k.split("_")[0] == key)
            assert summed == pytest.approx(curve, abs=1e-4 * curve.max() + 1e-6)
        for key, curve in one.series.items():
            assert many.series[key] == pytest.approx(curve, abs=1e-4 * curve.max() + 1e-6)


def test_r0_is_the_eigenvalue_of_the_next_generation_matrix():
    model = model_from_text(model_text("sir") + UNLIKE)
    # Contacts average 9, so each transmits 0.3 / 9; the young are ill 10 days and the old 20.
    (a, b), (c, d) = np.array([[12 * 10, 2 * 20], [6 * 10, 4 * 20]]) * 0.3 / 9
    assert r0(model) == pytest.approx((a + d + np.sqrt((a - d) ** 2 + 4 * b * c)) / 2)
    assert contact_parameters(model.declaration) == {
        "Young": "contacts_young",
        "Old": "contacts_old",
    }
    assert r0(model, {"contacts_young": 0}) == pytest.approx(d)
    assert r0(model, {"contacts_young": 0.7, "contacts_old": 0.7}) == pytest.approx(0.7 * r0(model))
    by_contact = model_from_text(model_text("sir") + UNLIKE + "[mixing]\nrelative = false")
    assert r0(by_contact) == pytest.approx(9 * r0(model))


def test_curves_match_the_textbook_equations_and_survive_being_written_out():
    split = model_from_text(model_text("sir") + UNLIKE)
    assert model_from_text(write_declaration(split.declaration)).declaration == split.declaration
    sizes, gamma = np.array([2.5e5, 7.5e5]), np.array([0.1, 0.05])

    def slope(t, y):
        new = 0.3 / 9 * y[:2] * (np.array([[12, 6], [2, 4]]) @ (y[2:] / sizes))
        return np.concatenate([-new, new - gamma * y[2:]])

    start = np.concatenate([sizes * (1 - 1e-5), sizes * 1e-5])
    expected = solve_ivp(slope, (0, 60), start, t_eval=range(61), rtol=1e-9, atol=1e-9).y
    assert solve(split, 60).compartments["I_old"] == pytest.approx(expected[3], rel=1e-4)


def test_a_series_is_weighed_by_each_groups_own_parameter():
    text = model_text("seir").replace("case_fatality * removals", "gamma * removals")
    solution = solve(model_from_text(text + UNLIKE), 100)
    removed = solution.compartments
    expected = 0.1 * removed["R_young"] + 0.05 * removed["R_old"]
    assert solution.series["deaths"] == pytest.approx(expected, rel=1e-6, abs=1e-6)


def test_the_mosquito_example_has_the_ross_macdonald_r0():
    a, b, c, gamma, nu, mu, per_person = 0.5, 0.5, 0.5, 0.15, 0.1, 0.1, 2
    expected = np.sqrt(per_person * a * a * b * c * nu / (gamma * mu * (nu + mu)))
    assert r0(load_model(example_models()["mosquito"])) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("old", "new", "mend"),
    [
        ("[2, 4]", "[2]", "old = .*needs 2 numbers"),
        ("[2, 4]", "[2, -4]", "greater than or equal to 0"),
        ("gamma = 0.05", "gama = 0.05", "old = .*did you mean `gamma`"),
        ("gamma = 0.05", "gamma = -1", "cannot be -1"),
        ("share = 3", "shares = 3", "did you mean `share`"),
        ('"Old"', '"Young"', "Two groups have this label"),
        ("old =", "very_old =", "letters and digits only"),
    ],
)
def test_a_fault_in_the_groups_shows_its_line_and_the_mend(old, new, mend):
    with pytest.raises(Refusal, match=f"Line .*{mend}"):
        model_from_text(model_text("sir") + UNLIKE.replace(old, new))


def test_sixteen_groups_work_until_the_model_is_too_large():
    rows = "".join(f"g{i} = {{ share = {i + 1}, contacts = {[1] * 16} }}\n" for i in range(16))
    assert r0(model_from_text(f"{model_text('seir')}[groups]\n{rows}")) == pytest.approx(5)
    with pytest.raises(Refusal, match="Use fewer groups"):
        model_from_text(f"{model_text('seiqrdp')}[groups]\n{rows}")
