import numpy as np
import pytest
from scipy.stats import binom, kstest

from marsad.data.messages import Refusal
from marsad.models.analysis.chance import experiment
from marsad.models.catalog import load_model, model_from_text, model_text
from marsad.models.catalog.examples import example_models
from marsad.models.engine import stochastic
from marsad.models.engine.inputs import Timeline
from marsad.models.engine.solve import solve
from marsad.models.engine.stochastic import simulate


def decay(rate, people):
    return model_from_text(
        f"""name = "Decay"
        compartments = {{ A = {{ initial = {people} }}, B = {{}} }}
        parameters = {{ k = {{ default = 0.1, range = [0, 9] }} }}
        flows = [{{ from = "A", to = "B", rate = "{rate}" }}]"""
    )


def within_chance(share, expected, runs):
    return abs(share - expected) < 3.5 * np.sqrt(expected * (1 - expected) / runs)


@pytest.mark.parametrize(
    ("beta", "cases", "population"), [(0.2, 1, 1000), (0.3, 2, 1000), (0.2, 2, 1_000_000)]
)
def test_sir_dies_out_with_probability_one_over_r0_to_the_first_cases(beta, cases, population):
    made = experiment(
        load_model("sir"), {"beta": beta}, population=population, first_cases=cases, days=250,
        runs=2000,
    )  # fmt: skip
    expected = (0.1 / beta) ** cases
    assert made.runs.exact == (population == 1000)
    assert made.theory == pytest.approx(expected)
    assert within_chance(made.dying_out()[0], expected, 2000)


@pytest.mark.parametrize("name", ["mosquito", "ages"])
def test_the_branching_process_predicts_dying_out_with_hosts_and_groups(name):
    model = load_model(example_models()[name])
    made = experiment(model, {}, population=3000, first_cases=1, days=250, runs=400, method="leap")
    assert 0.2 < made.theory < 0.8
    assert within_chance(made.dying_out()[0], made.theory, 400)


@pytest.mark.parametrize("name", ["sir", "seiqrdp", "seihrd"])
def test_the_mean_of_a_large_population_approaches_the_equations(name):
    model = load_model(name)
    start, values = model.initial * 1000, {"population": 1e9}
    runs = simulate(model, 150, runs=20, initial=start)
    for key, curve in solve(model, 150, values, initial=start).compartments.items():
        assert runs.compartments[key].mean(axis=0) == pytest.approx(curve, abs=0.01 * curve.max())
    assert (runs.table.sum(axis=-1) == 1e9).all()


@pytest.mark.parametrize(("method", "people"), [("exact", 20), ("leap", 3000)])
def test_a_rate_that_changes_with_time_gives_the_binomial_law(method, people):
    # The rate is zero at first, where a method that freezes rates between events would stall.
    left = simulate(decay("k * t * A", people), 4, runs=2000, method=method).table[:, -1, 0]
    law = binom(people, np.exp(-0.1 * 4**2 / 2))
    spread = law.cdf(left - 1) + np.random.default_rng(0).random(2000) * law.pmf(left)
    assert kstest(spread, "uniform").pvalue > 0.01


def test_a_timeline_changes_the_rate_between_days():
    switch = Timeline(np.array([1.3, 1.3]), np.array([0.0, 1.0]))
    left = simulate(decay("k * A", 100), 2, runs=300, timelines={"k": switch}).table[..., 0]
    assert (left[:, 1] == 100).all()
    assert within_chance(left[:, 2].mean() / 100, np.exp(-0.7), 30_000)


@pytest.mark.parametrize("method", ["exact", "leap"])
def test_people_stay_whole_and_never_go_negative(method):
    table = simulate(decay("700", 1000), 3, method=method).table
    assert table.min() == 0 and (table == table.round()).all()
    assert (table[:, -1] == [0, 1000]).all()


def test_the_theory_is_withheld_where_cases_are_imported():
    model = model_from_text(model_text("sir") + '[[flows]]\nto = "I"\nrate = "1"')
    assert np.isnan(experiment(model, {}, population=100, first_cases=1, days=5, runs=1).theory)


def test_a_model_without_infection_runs_from_its_own_state():
    made = experiment(decay("k * A", 7), {}, population=1000, first_cases=1, days=10, runs=50)
    assert within_chance(made.runs.table[:, -1, 0].mean() / 1000, np.exp(-1), 50_000)
    assert not made.died_out.any()


def test_a_run_depends_on_its_seed_and_number_only():
    def run(runs, seed):
        return simulate(load_model("seir"), 60, runs=runs, seed=seed).table

    assert np.array_equal(run(120, 5)[:3], run(3, 5))
    assert not np.array_equal(run(3, 6), run(3, 5))


def test_what_cannot_be_run_is_refused(monkeypatch):
    monkeypatch.setattr(stochastic, "MAX_WORK", 1e7)
    with pytest.raises(Refusal, match="too many events"):
        simulate(load_model("sir"), 200, method="exact")
    with pytest.raises(Refusal, match="negative or undefined"):
        simulate(decay("k * (1 - t) * A", 100), 5)
    births = model_text("sir") + '[[flows]]\nto = "S"\nrate = "S"'
    with pytest.raises(Refusal, match="without limit"):
        simulate(model_from_text(births.replace("* S * I", "* I")), 99, runs=1)
    with pytest.raises(Refusal, match="growth curve"):
        simulate(load_model("logistic"), 5)
    with pytest.raises(Refusal, match="fewer than the 10 people"):
        experiment(load_model("sir"), {}, population=10, first_cases=10, days=5, runs=5)


def slow_outbreak(days):
    sir = load_model("sir")
    return experiment(sir, {"beta": 0.15}, population=100_000, first_cases=1, days=days, runs=150)


def test_unfinished_runs_are_not_final_sizes():
    early, late = slow_outbreak(160), slow_outbreak(700)
    # The root of z = 1 - exp(-1.5 z).
    assert late.typical_size() == pytest.approx(58_281, rel=0.01)
    assert np.isnan(early.typical_size())
    assert early.size_so_far() < late.typical_size() / 2


def test_a_short_chart_does_not_make_small_outbreaks_large():
    made = slow_outbreak(15)
    assert made.ended.any() and (made.died_out == made.ended).all()
    assert (made.undecided == ~made.ended).all()
    assert np.isnan(made.typical_size())


def test_a_few_last_cases_do_not_hide_a_final_size_unless_immunity_wanes():
    def large(name, days):
        return experiment(load_model(name), {}, population=10**6, first_cases=9, days=days, runs=9)

    made = large("sir", 160)
    assert not made.ended.any()
    # The root of z = 1 - exp(-3 z).
    assert made.typical_size() == pytest.approx(940_480, rel=0.005)
    assert np.isnan(large("seirs", 2000).typical_size())
