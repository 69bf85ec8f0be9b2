import json

import pytest

from marsad.components.builder.actions import BuilderView, answer, question_before
from marsad.components.builder.tables import fault_in_tables
from marsad.components.own_models import own_model_options
from marsad.data.store import acting_for
from marsad.data.store.saved_models import list_saved_models
from marsad.models.analysis.advice import advice
from marsad.models.catalog import catalog_ids, load_model, model_from_text, model_text
from marsad.models.catalog.examples import example_models
from marsad.models.engine.reproduction import r0
from marsad.models.fitting.fit import fit_model
from marsad.models.fitting.request import Request


def after(view, **asked):
    reply = answer(view, asked)
    assert not reply.refused, reply.message
    kept = {key: value for key, value in dict(view).items() if key not in reply.changes}
    return BuilderView(**kept, **{k: v for k, v in reply.changes.items() if v is not None})


def test_a_faulty_edit_is_kept_beside_the_last_good_model_until_mended():
    view = after(BuilderView(model="sir"), table="flows", row=1, key="rate", value="nu * I")
    assert view.model == "sir" and view.fault().unknown == "nu"
    assert "nu * I" in answer(view, {"action": "download"}).file[1]
    assert answer(view, {"action": "save"}).refused
    view = after(view, action="add", table="parameters", value="nu")
    assert view.draft == "" and r0(load_model(view.model)) == pytest.approx(3)
    assert [str(note) for note in advice(load_model(view.model))] == ["Nothing uses: gamma."]


def test_sliders_become_defaults_and_groups_are_written_out():
    view = BuilderView(model=example_models()["ages"], value={"beta": 0.8, "risk_old": 5})
    view = after(after(view, action="defaults"), action="write out")
    assert "[groups]" not in view.text
    assert model_from_text(view.text).defaults.items() >= {("beta", 0.8), ("risk_old", 5)}


def test_a_saved_model_belongs_to_its_browser_and_outlives_a_damaged_neighbour(home):
    with acting_for("a" * 64):
        view = after(BuilderView(model="sir"), key="name", value="../Mine")
        after(view, action="save")
        (file,) = (home / "models").iterdir()
        assert json.loads(file.read_text())["version"] == 1
        file.with_name(f"0{file.name}").write_text("{")
        assert own_model_options() == {view.model: "../Mine (saved)"}
    with acting_for("b" * 64):
        answer(view, {"action": "delete", "value": "../Mine"})
        assert own_model_options() == {} and file.exists()
    with acting_for("a" * 64):
        answer(view, {"action": "delete", "value": "../Mine"})
        assert own_model_options() == {}


def test_a_split_model_fits_as_few_parameters_and_as_well_as_the_whole():
    split = after(BuilderView(model="sir"), action="split").model
    assert "illustrative" in model_text(split)
    whole, parts = (fit_model(Request(region="Qatar", model=model)) for model in ("sir", split))
    assert parts.setup.free == whole.setup.free
    assert parts.residual_norm < 1.3 * whole.residual_norm


def test_n_is_the_population_unless_declared_and_an_absurd_r0_gets_a_hint():
    view = after(BuilderView(model="sir"), table="flows", row=0, key="rate", value="beta*S*I/N")
    assert not view.fault() and r0(load_model(view.model)) == pytest.approx(3)
    assert not advice(load_model(view.model))
    own = after(view, action="add", table="parameters", value="N")
    assert r0(load_model(own.model)) == pytest.approx(3e7)
    assert "divides by the population" in str(advice(load_model(own.model))[0])


def test_a_fault_names_its_row_and_a_rate_may_be_zero():
    view = after(BuilderView(model="seir"), table="flows", row=1, key="rate", value="alfa * E")
    assert fault_in_tables(view.fault()).startswith("Flows, row 2: `alfa` is not defined")
    view = after(BuilderView(model="seirs"), table="parameters", row=3, key="default", value="٠")
    assert not view.fault() and list(load_model(view.model).defaults.values())[3] == 0
    assert model_from_text(model_text("sir").replace('"gamma * I"', "0")).rates[1].value == 0


@pytest.mark.parametrize("name", [n for n in catalog_ids() if load_model(n).compartments])
def test_deleting_any_compartment_leaves_nothing_that_names_it(name):
    for row, compartment in enumerate(load_model(name).compartments):
        view = after(BuilderView(model=name), action="remove", table="compartments", row=row)
        assert not view.fault(), compartment
        assert not load_model(view.model).declaration.citation


def test_only_an_edited_catalog_model_loses_its_citation():
    assert "Fahmy" in answer(BuilderView(model="seiqrdp"), {"action": "download"}).file[1]
    own = 'citation = "Mine (2026)"\n' + model_text("seir")
    view = after(after(BuilderView(), action="open", value=own), key="name", value="Other")
    assert load_model(view.model).declaration.citation == "Mine (2026)"


@pytest.mark.parametrize(
    "model", [*catalog_ids(), *example_models().values()], ids=lambda m: m[:20]
)
def test_every_slider_is_saved_and_downloaded(home, model):
    loaded = load_model(model)
    names = loaded.dynamic_parameters if loaded.compartments else loaded.parameters
    moved = {name: sum(loaded.parameters[name].range) / 2 for name in names}
    view = BuilderView(model=model, value=moved)
    with acting_for("a" * 64):
        if "contacts_old" in moved:
            assert "cannot be kept" in answer(view, {"action": "save"}).message
            view = after(view, action="write out")
        shown = after(view, action="save")
        (saved,) = list_saved_models()
    for text in (saved.text, shown.text, answer(view, {"action": "download"}).file[1]):
        assert model_from_text(text).defaults.items() >= moved.items()


def test_only_a_save_that_would_lose_a_model_asks(home):
    save, view = {"action": "save"}, BuilderView(model="sir")
    with acting_for("a" * 64):
        assert not question_before(view, save)
        view = after(view, **save)
        assert not question_before(view, save)
        moved = BuilderView(model=view.model, value={"beta": 0.9})
        assert "Replace it?" in question_before(moved, save)
        assert not question_before(moved, save | {"agreed": True})
        assert not question_before(after(moved, key="name", value="Other"), save)
