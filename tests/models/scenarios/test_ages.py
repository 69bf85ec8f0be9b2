"""A model with a country's ages: its R0, its severity, and closing a setting."""

import numpy as np
import pytest

from marsad.components.scenarios.by_age import totals_by_group
from marsad.data.diseases import load_disease
from marsad.data.messages import Refusal
from marsad.data.sources.contacts import PUBLISHED_BANDS, Contacts
from marsad.models.analysis.age_groups import group_outcomes
from marsad.models.catalog import load_model, model_from_text, model_text, pack_model
from marsad.models.catalog.ages import USUAL_BANDS, read_bands, with_ages
from marsad.models.catalog.examples import example_models
from marsad.models.engine.editing import Edit, apply_edits
from marsad.models.engine.reproduction import r0
from marsad.models.engine.solve import solve
from marsad.models.scenarios.changes import Closure, Scenario
from marsad.models.scenarios.comparison import compare
from marsad.models.scenarios.origin import from_parameters
from marsad.models.scenarios.settings import Hospital, Settings

RANDOM = np.random.default_rng(0)
LAND = Contacts(
    "Nowhere",
    np.linspace(2000, 400, 85),
    {name: RANDOM.uniform(0, 0.4, (16, 16)) for name in ("home", "school", "work", "other")},
)
COVID = load_disease("covid-19")


@pytest.mark.parametrize("bands", [USUAL_BANDS, PUBLISHED_BANDS])
def test_r0_is_the_matrix_s_largest_eigenvalue_with_schools_open_or_closed(bands):
    model = model_from_text(with_ages(model_text("sir"), LAND, COVID, bands))
    matrices, sizes = LAND.regrouped(bands), LAND.sizes(bands)
    whole = sum(matrices.values())
    per_contact = 3 / (sizes @ whole.sum(axis=1) / sizes.sum())
    for values, matrix in (({}, whole), ({"open_school": 0}, whole - matrices["school"])):
        expected = per_contact * np.linalg.eigvals(matrix).real.max()
        assert r0(model, values) == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize("reference", ["seihrd", example_models()["ages"]], ids=["plain", "split"])
def test_the_infected_die_at_the_published_share_of_their_age(reference):
    text = with_ages(model_text(reference), LAND, COVID, (0, 60, 70, 80))
    assert with_ages(text, LAND, COVID) == text
    groups = group_outcomes(solve(model_from_text(text), 900))
    shares = [100 * group.deaths / group.infections for group in groups[1:]]
    assert shares == pytest.approx([1.93, 4.28, 7.8], rel=0.02)


def test_a_model_keeps_its_own_bands_and_they_can_still_be_edited():
    text = with_ages(model_text(example_models()["ages"]), LAND, load_disease("measles"))
    model = model_from_text(text)
    assert "S_old" in model.compartments and "risk_old" not in model.parameters
    assert model.initial[model.states.index("S_old")] / 999_990 == pytest.approx(
        LAND.pyramid[65:].sum() / LAND.pyramid.sum(), rel=1e-3
    )
    edits = Edit(action="add", table="groups"), Edit(action="remove", table="groups", row=0)
    assert "open_work" in model_from_text(apply_edits(text, *edits)).parameters
    assert read_bands("٦٥، 18") == (0, 18, 65)
    with pytest.raises(Refusal, match="first age"):
        read_bands("0, 120")


def test_closing_schools_is_the_model_without_their_contacts():
    reference = pack_model(with_ages(model_text("seir"), LAND, COVID))
    origin = from_parameters(Settings(model=reference, basis="parameters", spread=0))
    closed = Scenario(name="Closed", changes=(Closure(),))
    compared = compare(origin, [closed], Hospital(), 60)
    before, after = (outcome.figures["cases"].value for outcome in compared.outcomes)
    expected = solve(load_model(reference), 60, {"open_school": 0}).series["cases"][-1]
    assert after == pytest.approx(expected, rel=1e-3) and after < before / 2
    assert sum(totals_by_group(compared, compared.outcomes[1])["cases"]) == pytest.approx(after)
    with pytest.raises(Refusal, match="where people meet"):
        compare(
            from_parameters(Settings(model="seir", basis="parameters")), [closed], Hospital(), 60
        )
