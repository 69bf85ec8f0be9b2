import pytest

from marsad.components.links import write_state
from marsad.components.page import SECTIONS
from marsad.components.policy.knot_editor import read_knots
from marsad.data.messages import Refusal
from marsad.models.analysis.control_fits import share_explained
from marsad.models.studies import preset
from marsad.pages import policy

PAPER = write_state(preset("ahmad-effective"))


def drawn(**state):
    names = [name for name in SECTIONS if name.startswith("policy-")]
    text = " ".join(str(SECTIONS[name].render(state)) for name in names)
    assert "fault in Marsad" not in text
    return text


def test_the_papers_set_up_shows_both_fits_and_the_caveat():
    text = drawn(**PAPER)
    for expected in ("recorded-fit", "effective-fit", "Levene", "track time more than policy"):
        assert expected in text
    assert "C2, C5, C6, C7, C8" in text


def test_a_region_without_policy_says_so_once_and_keeps_the_effective_fit():
    text = drawn(region="Iraq", model="seiqrdp", **{"fix.kappa0": "0.001"})
    assert text.count("no record of government measures for Iraq") == 1
    assert "effective-fit" in text and "recorded-fit" not in text


def test_a_window_of_three_days_is_refused_once():
    assert drawn(**{"from": "2020-05-01", "to": "2020-05-03"}).count("widen it") == 1


def test_refused_knots_leave_a_way_back():
    text = drawn(knots="[[0,1],[4000,null]]")
    assert "after the window ends" in text and "Find again" in text and "recorded-fit" in text


def test_the_knot_boxes_are_read_and_checked():
    setup = policy.setup_of(policy.page.view(PAPER))
    assert read_knots(setup, ["2020-04-01", "", "2020-03-02"], ["", 1, 0]) == [(0, 0), (30, None)]
    for day, value, cause in (
        ("soon", 1, "window"),
        ("2021-01-01", 1, "window"),
        ("2020-04-01", 3, "between"),
    ):
        with pytest.raises(Refusal, match=cause):
            read_knots(setup, [day], [value])


def test_the_first_sentence_is_of_an_index_that_never_saw_the_cases():
    first, second, *_rest = policy.verdict.render({}).children[0].children.split(". ")
    assert "Stringency" in first and "little" in first and ": 0% of" in first
    share = share_explained(policy.fit_with(policy.page.view({}), "composite"))
    assert share > 0.8
    assert f"composite index follows {share:.0%}" in second and "track time" in second


def test_the_composite_alone_is_not_credited_to_the_measures():
    said = policy.answer({"composite": policy.fit_with(policy.page.view({}), "composite")})
    assert "what the measures explain is unknown" in said.split(". ")[0]
