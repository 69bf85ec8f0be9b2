import json

import pytest

from marsad.components.page import SECTIONS
from marsad.components.scenarios import hospital_words
from marsad.components.scenarios.link_state import (
    adopted,
    best_origin,
    drafts_in,
    plan_state,
    resolved,
    scenario_of,
    work_of,
)
from marsad.components.scenarios.words import cell
from marsad.data.regions import load_region
from marsad.models.catalog import pack_model
from marsad.models.catalog.examples import example_models
from marsad.models.scenarios.changes import KINDS
from marsad.models.situation.present import default_day
from marsad.models.studies.scenarios import PRESETS
from marsad.pages import briefing, forecast, scenarios

BARE = {"basis": "parameters", "model": "seir-control", "spread": "0", "hospital.icu_beds": "900"}
# It settles at an endemic level without passing it.
SIS = """
name = "SIS"
infected = ["I"]
compartments = { S = { initial = 99990 }, I = { initial = 10 } }
flows = [
    { from = "S", to = "I", rate = "0.3 * S * I / population", infection = true },
    { from = "I", to = "S", rate = "0.2 * I" },
]
"""


def drawn(state):
    names = [name for name in SECTIONS if name.startswith("scenarios-")]
    return {name.removeprefix("scenarios-"): SECTIONS[name].draw(state) for name in names}


def walk(children):
    if isinstance(children, list | tuple):
        for child in children:
            yield from walk(child)
    elif children is not None:
        yield children
        yield from walk(getattr(children, "children", None))


def words(children):
    return " ".join(each for each in walk(children) if isinstance(each, str))


@pytest.mark.parametrize("name", PRESETS)
def test_a_plan_survives_the_link(name):
    plan = PRESETS[name][1]()
    view = scenarios.page.view(plan_state(plan))
    assert view.settings == plan.settings
    assert tuple(scenario_of(*entry) for entry in drafts_in(view.s).items()) == plan.scenarios


@pytest.mark.parametrize("model", ["seir-control", example_models()["ages"]], ids=["plain", "ages"])
def test_every_change_that_the_editor_offers_runs(model):
    state = BARE | {"model": model, "s.1.name": "Mine"}
    offered = [getattr(each, "data-change", None) for each in walk(drawn(state)["form"])]
    kinds = set()
    for change in map(json.loads, filter(None, offered)):
        kinds.add(change["s.1.1.kind"])
        shown = [SECTIONS[f"scenarios-{name}"].draw(state | change) for name in ("result", "form")]
        assert "change 1:" not in words(shown)
    assert kinds >= set(KINDS) - {"control", "hold", "close"}


def test_an_impossible_scenario_is_named_and_the_others_stay():
    good = {"s.1.name": "Good", "s.1.1.kind": "cut"}
    bad = {"s.3.name": "Bad", "s.3.1.kind": "cut", "s.3.1.start": "soon", "s.3.2.kind": "magic"}
    sections = drawn(BARE | good | bad | {"edit": "3"})
    assert "Scenario “Bad”, change 1: `start`" in words(sections["result"])
    assert "Good" in words(sections["comparison"])
    assert "2. Unknown change" in words(sections["form"])


def test_no_capacity_is_invented():
    sections = drawn({"basis": "parameters", "model": "sir", "spread": "0"})
    assert "capacity" not in words([sections["result"], sections["comparison"]])
    assert "Enter the beds available" in words(sections["solver"])


def test_a_file_that_does_not_suit_the_model_changes_nothing():
    text = json.dumps({"format": 1, "scenarios": [{"name": "A", "changes": [{"kind": "control"}]}]})
    said = words(scenarios.load({"text": text}, BARE | {"model": "sir"}))
    assert "your work is as it was. Scenario “A”, change 1: This model has no control index" in said


@pytest.mark.parametrize("region", ["Egypt", "Qatar", "Iraq", "Saudi Arabia"])
def test_the_plan_section_opens_on_one_day_with_a_finding(region):
    state = {"region": region}
    view, day = scenarios.page.view(state), forecast.chosen(forecast.page.view(state))[1]
    assert resolved(view).end == best_origin(view).day == day
    assert briefing.briefing_of(briefing.page.view(state)).settings.end == day
    said = hospital_words.headline(work_of(view).comparison, None)
    assert said.startswith("Under “Current course”, cases") and "“Tighten” gives about" in said


def test_an_edit_keeps_the_day_and_a_released_link_its_meaning():
    opening = scenarios.page.view({})
    edited = adopted(opening)
    assert edited["to"] == resolved(opening).end.isoformat()
    del edited["to"]
    elsewhere = scenarios.page.view(edited | {"region": "Iraq"})
    assert resolved(elsewhere).end == resolved(scenarios.page.view({"region": "Iraq"})).end
    released = scenarios.page.view({"s.v": "2", "s.1.1.kind": "cut"})
    assert resolved(released).end == default_day(load_region("Egypt")) != resolved(opening).end


def test_missing_hospital_figures_are_asked_for_outside_the_headline():
    state = {"basis": "parameters", "model": "sir", "spread": "0", "disease": "other"}
    compared = work_of(scenarios.page.view(state | {"hospital.beds": "500"})).comparison
    assert not compared.care
    assert "cases peak on" in hospital_words.headline(compared, None)
    assert "500 hospital beds" in hospital_words.still_needed(compared)[0]


def test_a_flat_line_is_not_still_rising():
    def peak(days):
        state = {"basis": "parameters", "model": pack_model(SIS), "spread": "0", "s.v": "2"}
        compared = work_of(scenarios.page.view(state | {"ahead": days})).comparison
        return cell(compared, "peak_day", compared.outcomes[0].figures["peak_day"]).value

    assert peak("20") == "still rising"
    assert peak("365").startswith("level from")


def test_a_scenario_that_cannot_run_is_named_beside_the_briefing_and_blocks_nothing():
    state = {"region": "Qatar", "to": "2020-07-11", "s.v": "2"}
    for slot, (name, start) in enumerate((("Masks", "2020-07-20"), ("Old", "2020-05-01")), 1):
        state |= {f"s.{slot}.name": name, f"s.{slot}.1.kind": "cut"}
        state |= {f"s.{slot}.1.percent": "30", f"s.{slot}.1.start": start}
    view = briefing.page.view(state)
    assert list(briefing.set_aside(view)) == [2]
    outcomes = briefing.briefing_of(view).comparison.outcomes
    assert [each.scenario.name for each in outcomes[1:]] == ["Masks"]
    assert "“Old” is not in this briefing" in words(SECTIONS["briefing-preview"].draw(state))
