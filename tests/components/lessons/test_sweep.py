"""Over a grid of each lesson's sliders, the cards, the words and the chart tell one story."""

import itertools
import re
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.special import lambertw

from marsad.components.lessons import LESSONS, group_diagram
from marsad.components.lessons.playback import is_curve, player_stage, time_figure
from marsad.components.lessons.shown import as_shown, peak_caution
from marsad.models.analysis.teaching import city_epidemic
from marsad.models.catalog import load_model

CITY = 1e6
POINTS = {"age": 7, "school": 4, "delays": 4, "forecasts": 2}
# An even grid misses the slow epidemics near the threshold, and those that come back late.
SLOW = {
    "threshold": [{"contacts": contacts} for contacts in (4, 4.17, 4.2, 4.25, 4.3, 4.5, 5)],
    "flatten": [{"cut": cut, "length": 300} for cut in (50, 60, 70, 80)],
    "herd": [{"r0": 2, "vaccinated": share, "efficacy": 100} for share in (45, 48, 49.5, 50, 51)],
    "hidden": [{"isolated": 100, "hidden": share} for share in (41, 42, 43, 45)],
}
# Half a unit of the second significant figure.
ROUNDING = 0.05


def scene_of(key, **moved):
    return LESSONS[key].scene(LESSONS[key].values(moved), "")


def grid(key):
    lesson = LESSONS[key]
    steps = (np.linspace(*s.range, POINTS.get(key, 5)).tolist() for s in lesson.sliders.values())
    even = [dict(zip(lesson.sliders, point, strict=True)) for point in itertools.product(*steps)]
    for moved, variant in itertools.product(even + SLOW.get(key, []), lesson.variants or [""]):
        yield lesson.values(moved), lesson.scene(lesson.values(moved), variant)


def number(card):
    return float(card.value.rstrip("%").replace(",", ""))


def near(value):
    return pytest.approx(value, rel=ROUNDING, abs=1e-4)


@pytest.mark.parametrize("key", LESSONS)
def test_cards_words_and_chart_agree(key):
    for values, scene in grid(key):
        figure, words = time_figure(scene, None, key, False), " ".join(scene.explanation)
        cards, states = {h.label: h for h in scene.headlines}, scene.solution.compartments
        people = np.array(list(states.values()))
        assert people.min() > -1e-3 and people.max() <= people[:, 0].sum() + 1e-3, values
        assert not any(re.search(r"[-−]\d|nan", h.value) for h in scene.headlines), values
        for trace in filter(is_curve, figure["data"]):
            assert -1e-6 < trace["y"].min() <= trace["y"].max() <= scene.y["range"][1], values
        if "Infected in all" not in cards:
            continue

        last, total = figure["layout"]["xaxis"]["range"][1], cards["Infected in all"]
        assert {len(trace["y"]) for trace in figure["data"]} == {last + 1}, values
        for day in re.findall(r"day (\d+(?:,\d+)?)", words):
            assert int(day.replace(",", "")) <= last, values
        kinds = {k: sum(c for n, c in states.items() if n[0] == k) for k in "SEIAQRD"}
        ill = sum(kinds[kind] for kind in "EIAQ")
        ever = kinds["S"][0] - kinds["S"][-1] + (0 if key == "age" else ill[0])
        assert number(total) == near(100 * ever / CITY), values
        if total.caution:
            assert ill[-1] >= 1 and f"day {last:,}" in total.caution, values
            assert "before the outbreak is over" in words, values
        else:
            assert ill[-1] < max(1, 0.002 * ever), values

        curve = figure["data"][0]["y"]
        if peak := cards.get("Cases at the peak"):
            assert number(peak) == near(curve.max()), values
            assert bool(peak.caution) == (curve[-1] > curve[:-1].max()), values
            if said := re.search(r"(?:peak|peak is \S+) on day (\d+(?:,\d+)?)", words):
                assert curve[int(said[1].replace(",", ""))] == curve.max(), values
        if key == "flatten":
            limit = scene.shapes[0]["y0"]
            assert number(cards["Days over the limit"]) == (curve > limit).sum(), values
            assert ("Hospitals cope" in words) == (number(peak) <= limit >= curve.max()), values
        if key == "herd":
            above = curve[-1] - scene.shapes[0]["y0"] if "never starts" not in words else 0
            expected = pytest.approx(max(above, 0), rel=ROUNDING, abs=0.02)
            assert number(cards["Overshoot"]) == expected, values
        if key == "age":
            dead = number(cards["Deaths"])
            assert dead == pytest.approx(kinds["D"][-1], rel=ROUNDING, abs=0.5), values
            assert dead <= ever + ill[0], values


def test_an_epidemic_that_is_called_over_has_the_final_size_of_the_closed_form():
    finished = [pair for pair in grid("herd") if not pair[1].headlines[1].caution]
    for values, scene in finished:
        r0, spared = values["r0"], 1 - values["vaccinated"] * values["efficacy"] / 1e4
        first, start = 100 / CITY, spared * (1 - 100 / CITY)
        left = -lambertw(-r0 * start * np.exp(-r0 * (start + first))).real / r0
        assert number(scene.headlines[1]) == near(100 * (start + first - left)), values
    assert len(finished) > 100


@pytest.mark.parametrize("cut", [70, 100])
def test_an_epidemic_that_comes_back_after_a_year_is_on_the_chart(cut):
    def slope(t, y):
        beta = 2.5 / 7 * (1 - cut / 100 * (20 <= t < 320))
        return -beta * y[0] * np.exp(y[1]), beta * y[0] - 1 / 7

    days = np.arange(731)
    run = solve_ivp(slope, (0, 730), [1 - 1e-4, np.log(1e-4)], t_eval=days, rtol=1e-9, max_step=1)
    ill, scene = np.exp(run.y[1]), scene_of("flatten", cut=cut, length=300)
    assert scene.traces[0]["y"] == pytest.approx(100 * ill, abs=0.3)
    expected = 100 * ill.max(), 100 * (1 - run.y[0, -1]), (ill > 0.08).sum()
    assert [number(card) for card in scene.headlines] == [near(value) for value in expected]
    assert "less than one case" in " ".join(scene.explanation)


def test_only_a_curve_that_climbs_is_still_rising():
    def caution(r0):
        return scene_of("threshold", contacts=r0 / 0.6, days=20).headlines[1].caution

    assert peak_caution(as_shown(city_epidemic(1.1, days=100), 100)) == "still rising"
    assert caution(1.05) == "not over by day 1,200"
    assert caution(1) == caution(0) == caution(3) == ""


def test_pin_keeps_every_curve_and_all_of_its_days():
    pinned = scene_of("age", doses=30, old=0)
    figure = time_figure(scene_of("age"), pinned, "age", False)
    assert len(figure["data"]) == 6
    for kept, trace in zip(figure["data"], pinned.traces, strict=False):
        assert kept["line"]["color"] == trace["line"]["color"]
        assert np.array_equal(kept["y"], trace["y"])
        assert figure["layout"]["xaxis"]["range"][1] == len(trace["y"]) - 1 > 300


def test_the_age_diagram_has_every_flow_and_translates_its_groups(monkeypatch):
    monkeypatch.setattr(group_diagram, "_", str.upper)
    model = scene_of("age").solution.model
    svg = ElementTree.fromstring(getattr(player_stage(model), "data-svg"))
    assert {"UNDER 20", "20 TO 64", "65 AND OVER"} <= set(svg.itertext())
    assert len(svg.findall("*[@data-compartment]")) == len(model.compartments)
    assert len(svg.findall("*[@data-flow]")) == len(model.declaration.flows)
    assert not group_diagram.suits(load_model("sir"))
