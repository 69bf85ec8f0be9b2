import json
from datetime import date

import numpy as np
import pytest
from scipy.optimize import brentq

from marsad.data.messages import Refusal
from marsad.data.reports.outbreak import Outbreak
from marsad.models.catalog import model_text, pack_model
from marsad.models.scenarios.backwards import Question
from marsad.models.scenarios.comparison import BASELINE, compare
from marsad.models.scenarios.files import read_plan, write_plan
from marsad.models.scenarios.opening import opening_scenarios
from marsad.models.scenarios.origin import (
    from_fit,
    from_parameters,
    last_reported_day,
    origin_warnings,
    scenario_fit,
)
from marsad.models.scenarios.settings import Hospital, Settings
from marsad.models.studies.scenarios import PRESETS


def preset_figures(name):
    settings, scenarios = PRESETS[name][1]()
    origin = (
        from_fit(scenario_fit(settings))
        if settings.basis == "fit"
        else from_parameters(settings).best
    )
    return origin, [
        o.figures for o in compare(origin, scenarios, settings.hospital, settings.ahead).outcomes
    ]


def test_alshammaris_parameter_sets_give_the_checked_peaks():
    _origin, figures = preset_figures("alshammari")
    peaks = [each["peak_beds"].value for each in figures]
    assert peaks == pytest.approx([78_650, 100_700, 311_200], rel=0.005)
    assert [each["days_over_beds"].value > 0 for each in figures] == [False, True, True]
    assert figures[0]["peak_icu"].value == pytest.approx(0.3 * peaks[0])


def test_ahmads_relaxations_and_ibrahims_waves_come_in_the_papers_order():
    origin, (_same, free, partly, fully) = preset_figures("ahmad")
    assert free["peak_day"].value < fully["peak_day"].value < partly["peak_day"].value
    assert 0.7 < free["cases"].value / origin.population < 0.8
    _origin, (_same, *waves) = preset_figures("ibrahim")
    days = [wave["peak_day"].value for wave in waves]
    assert 30 < days[0] < days[1] < days[2]


@pytest.mark.parametrize("region", ["Egypt", "Qatar", "Iraq", "Saudi Arabia"])
def test_the_opening_meets_the_latest_reports_and_its_scenarios_differ(region):
    origin = from_fit(scenario_fit(Settings(region=region)))
    assert origin.day == date(2020, 12, 31)
    assert origin_warnings(origin) == []
    outcomes = compare(origin, opening_scenarios(origin, 120), Hospital(), 120).outcomes
    cases = np.sort([outcome.figures["cases"].value for outcome in outcomes])
    assert len(cases) == 4
    assert (cases[1:] > 1.1 * cases[:-1]).all()


def test_a_tail_of_zeros_with_a_stray_total_is_not_the_last_report():
    new = np.r_[np.full(100, 50.0), np.zeros(90), 4000, np.zeros(60)]
    outbreak = Outbreak("Place", date(2020, 1, 1), {"cases": np.cumsum(new)})
    assert last_reported_day(outbreak) == outbreak.date_of(99)
    assert last_reported_day(outbreak.until(outbreak.date_of(110))) == outbreak.date_of(110)


def question(capacity, spread=0, **more):
    """SIR in which everyone infectious is in ICU, so that the peak has a closed form."""
    text = model_text("sir").replace("initial = 10 ", 'initial = 10, role = "hospitalised" ')
    origin = from_parameters(Settings(model=pack_model(text), spread=spread))
    return Question(origin, BASELINE, Hospital(icu_share=100, icu_beds=capacity), 400, **more)


def test_the_smallest_cut_is_that_of_the_closed_form():
    r0 = brentq(lambda r: 1 - (1 + np.log(r)) / r - 0.1, 1.01, 3)
    smallest = question(100_000).smallest_cut(0)
    assert smallest == np.ceil(100 * (1 - r0 / 3))
    assert question(100_000, spread=10, certainty=0.95).smallest_cut(0) > smallest


def test_the_latest_start_is_the_last_that_holds():
    asked = question(100_000)
    latest = asked.latest_start(60)
    assert latest == max(day for day in range(80) if asked.holds(60, day))


def test_backward_questions_with_no_answer():
    assert (question(1e6).smallest_cut(0), question(1e6).latest_start(50)) == (0, 400)
    assert (question(100_000).smallest_cut(70), question(100_000).latest_start(5)) == (None, None)
    with pytest.raises(Refusal, match="Enter the capacity"):
        question(None).smallest_cut(0)


@pytest.mark.parametrize("name", PRESETS)
def test_a_file_reads_back_as_it_was_saved(name):
    plan = PRESETS[name][1]()
    assert read_plan(write_plan(plan)) == plan


def with_changes(*changes):
    return json.dumps({"format": 1, "scenarios": [{"name": "Mine", "changes": changes}]})


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"format": 1,\n "scenarios": [', "line 2"),
        ("[" * 100_000, "not a scenario file"),
        (" " * 400_000, "too large"),
        ('{"format": 3}', "reads format"),
        ('{"format": 1, "scenarios": [], "extra": 1}', "`extra`"),
        ('{"format": 1, "scenarios": [{"name": "A"}, 7]}', "Scenario “2”"),
        ('{"format": 1, "scenarios": [{"name": "A", "changes": 3}]}', "“A”: `changes`"),
        ('{"format": 1, "scenarios": [], "settings": {"ahead": 1e9}}', "`settings.ahead`"),
        (json.dumps({"format": 1, "scenarios": [{"name": "A"}] * 9}), "8 is the most"),
        (
            with_changes({"kind": "cut"}, {"kind": "cut", "percent": 140}),
            "“Mine”, change 2: `percent`",
        ),
        (with_changes({"kind": "cut", "percent": float("nan")}), "change 1: `percent`"),
        (with_changes({"kind": "cut", "start": "2021-02-30"}), "change 1: `start`"),
        (with_changes({"kind": "magic"}), "change 1: `kind`"),
        (with_changes({"kind": "vaccination"}), "`doses` is missing"),
    ],
    ids=lambda value: value[:24],
)
def test_a_damaged_file_names_the_entry(text, cause):
    with pytest.raises(Refusal, match=cause):
        read_plan(text)
