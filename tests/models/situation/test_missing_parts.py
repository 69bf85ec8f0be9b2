"""A sum that lacks places, sites or patients is never good news."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from benchmarks import hub_data
from marsad.components.briefing.present_charts import counts_chart
from marsad.data.reports.datasets import DataSet
from marsad.data.reports.sums import with_absences
from marsad.models.analysis.comparison import plan_trial
from marsad.models.analysis.milestones import later_reports
from marsad.models.fitting.fit import compute_fit
from marsad.models.fitting.request import Request
from marsad.models.fitting.setup import set_up
from marsad.models.forecasting.forecast import forecast, what_happened
from marsad.models.scenarios.origin import scenario_fit
from marsad.models.scenarios.settings import Settings
from marsad.models.scenarios.start import starting_origin
from marsad.models.situation.overview import overview
from marsad.models.situation.present import situation
from marsad.models.situation.rt import estimate_rt
from tests.made_up_files import by_place, data_set, days

pytestmark = pytest.mark.usefixtures("home")
SIZES = {"Coast": 500, "Hill": 200, "Lake": 150, "Plain": 100}


def growing(weeks=14, step=7):
    random, ages = np.random.default_rng(0), np.arange(weeks * 7 // step) * step / 7
    return {n: list(random.poisson(size * step / 7 * 1.15**ages)) for n, size in SIZES.items()}


def said(notes):
    return " ".join(map(str, notes))


def long_table(places, step):
    return by_place(places, step).whole


def with_zeros(places, step):
    return by_place({n: [c or 0 for c in own] for n, own in places.items()}, step).whole


def totals_of(places):
    return [sum(filter(None, counts)) for counts in zip(*places.values(), strict=True)]


def own_total_row(places, step):
    return by_place(places | {"Total": totals_of(places)}, step).whole


def own_total_chosen(places, step):
    return by_place(places | {"Total": totals_of(places)}, step, region="Total").whole


def running_totals(places, step):
    totals = {
        name: [count and sum(filter(None, own[: at + 1])) for at, count in enumerate(own)]
        for name, own in places.items()
    }
    return by_place(totals, step, "cumulative cases").whole


def wide_with_total(places, step):
    columns = [[count or "" for count in own] for own in places.values()]
    rows = zip(days(len(columns[0]), step), *columns, totals_of(places), strict=True)
    return data_set(
        ",".join(["date", *(f"New cases {n}" for n in places), "New cases"]), rows
    ).whole


LAYOUTS = [long_table, with_zeros, own_total_row, own_total_chosen, running_totals, wide_with_total]


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(("step", "late"), [(7, 1), (7, 3), (1, 4)])
def test_a_late_place_is_named_and_the_total_still_rises(layout, step, late):
    places = growing(step=step)
    truth = sum(totals_of(places)[-7 // step :])
    places["Coast"][-late:] = [None] * late
    found = situation(layout(places, step))
    assert (found.trend, found.absent) == ("rising", ("Coast",))
    assert found.latest.reported == sum(totals_of(places)[-7 // step :])
    assert found.latest.low < truth < found.latest.high
    assert found.latest.value == pytest.approx(truth, rel=0.08)
    assert "Not reported yet: Coast" in said(found.warnings)


def test_every_method_names_it():
    places = growing()
    places["Coast"][-1] = None
    data = by_place(places)
    made, setup = forecast(data.whole), set_up(Request(model="seir"), data.whole)
    assert all("Coast" in said(each.notes) for each in (made, setup, estimate_rt(data.whole)))
    assert made.outlooks["cases"].quantiles[0, 11] > sum(own[-2] for own in places.values())
    assert setup.end == days(14)[-2]
    earlier = compute_fit(Request(model="seir", end=days(14)[-3]), data.whole)
    assert {check.day for check in later_reports(earlier.setup, earlier.solve(200))} == {setup.end}
    assert np.isnan(what_happened(data.whole, forecast(data.whole, days(14)[-2]), "cases")[0])
    for each in (data, DataSet("Feed", data.places)):
        total = situation(overview(each).total)
        assert (total.trend, total.absent) == ("rising", ("Coast",))


def test_a_week_that_lacks_a_place_ranks_no_model_and_is_drawn_as_an_estimate():
    places = growing()
    places["Coast"][-1] = None
    whole, last_whole = by_place(places).whole, days(14)[-2]
    assert plan_trial(Request(model="seir"), whole).end == last_whole
    origin = starting_origin(Settings(), scenario_fit(Settings(), whole), outbreak=whole)
    assert origin.complete_until == last_whole
    _reported, expected = counts_chart(situation(whole)).curves
    assert np.isfinite(expected.values).sum() == 2


def test_a_total_that_holds_the_late_place_is_left_alone():
    places = growing()
    total = totals_of(places)
    places["Coast"][-1] = None
    found = situation(by_place(places | {"Total": total}).whole)
    assert (found.absent, found.latest.value, found.latest.is_estimate) == ((), total[-1], False)


def test_catching_up_is_no_surge():
    totals = {name: list(size * np.arange(1, 15)) for name, size in SIZES.items()}
    totals["Coast"][-2] = None
    found = situation(by_place(totals, column="cumulative cases").whole)
    assert found.trend in ("steady", "unclear") and found.absent == ()
    assert found.latest[1:3] == (1450, pytest.approx(950, abs=5))


def test_with_most_of_the_sum_missing_the_last_week_is_withheld():
    places = growing()
    for name in ("Coast", "Hill", "Lake"):
        places[name][-1] = None
    found = situation(by_place(places).whole)
    assert (found.trend, found.latest.day) == ("rising", days(14)[-2])
    assert "Coast, Hill, Lake. Too little is in" in said(found.warnings)


def test_a_place_that_left_long_ago_or_was_renamed_is_not_missing():
    left = {"Coast": [500] * 10 + [None] * 20, "Hill": [200] * 30, "Lake": [150] * 30}
    renamed = left | {"Coast": [500] * 28 + [None] * 2, "Shore": [None] * 28 + [500] * 2}
    for places, count in ((left, 350), (renamed, 850)):
        found = situation(by_place(places).whole)
        assert (found.trend, found.absent, found.latest.value) == ("steady", (), count)


def test_small_places_that_are_listed_only_with_cases_are_not_missing():
    counts = np.random.default_rng(0).poisson(1.0, (30, 20))
    places = {f"Village {n}": [count or None for count in own] for n, own in enumerate(counts)}
    assert not by_place(places).whole.absences


def test_a_sum_stored_by_an_earlier_release_learns_its_parts():
    places = growing()
    places["Coast"][-1] = None
    data = by_place(places)
    old = replace(data.whole, absences={}, periods={})
    assert situation(with_absences(old, data.places)).absent == ("Coast",)


def test_hiding_the_largest_states_never_turns_a_rise_into_a_fall(shared):
    table = hub_data.by_week(hub_data.rows_of("us-flu/truth")).drop(columns="US")
    table, covered = table["2024-11":"2025-04"].dropna(axis=1).astype(int), []
    late = table.sum().nlargest(4).index
    for weeks in range(8, len(table), 2):
        places = {f"State {name}": list(own[:weeks]) for name, own in table.items()}
        whole = situation(by_place(places).whole)
        for name in late:
            places[f"State {name}"][-1] = None
        found = situation(by_place(places).whole)
        assert {found.trend, whole.trend} != {"rising", "falling"}
        covered.append(found.latest.low <= whole.latest.reported <= found.latest.high)
    assert np.mean(covered) >= 0.85


@pytest.mark.parametrize(
    "column",
    [
        "sites reporting",
        "patients_covered",
        "Num. of providers",
        "Completeness %",
        "Unidades notificantes",
    ],
)
@pytest.mark.parametrize("short_weeks", [1, 5])
def test_fewer_sites_or_patients_are_no_fall(column, short_weeks):
    covered = [100, 98, 101, 99] * 3 + [60] * short_weeks
    rows = zip(days(len(covered)), [20 * each for each in covered], covered, strict=True)
    found = situation(data_set(f"week ending,new cases,{column}", rows).whole)
    assert found.trend == "steady" and found.latest.reported == 1200


@pytest.mark.parametrize(
    ("cases", "tests", "word"),
    [(0.5, 0.5, "unclear"), (0.5, 1, "falling"), (2, 2, "unclear"), (2, 1.3, "rising")],
)
def test_the_trend_is_judged_against_the_tests(cases, tests, word):
    rows = [(day, 800 + n % 2, 10_000 + n % 3) for n, day in enumerate(days(12))]
    rows.append((rows[-1][0] + timedelta(7), int(800 * cases), int(10_000 * tests)))
    found = situation(data_set("week ending,new cases,tests", rows).whole)
    assert found.trend == word and ("tests changed" in said(found.warnings)) == (word == "unclear")


@pytest.mark.parametrize(
    ("column", "final", "not_final"),
    [("incomplete", "no", "yes"), ("is_complete", "1", "0"), ("status", "final", "provisional")],
)
def test_counts_that_the_source_marks_are_left_out(column, final, not_final):
    rows = [(day, 500 + n % 2, final) for n, day in enumerate(days(12))]
    rows[-1] = (rows[-1][0], 200, not_final)
    found = situation(data_set(f"week ending,new cases,{column}", rows).whole)
    assert (found.trend, found.latest.day) == ("steady", days(12)[-2])


def test_a_total_of_running_totals_that_drops_the_late_place_is_mended():
    totals = {name: list(np.cumsum(own)) for name, own in growing().items()}
    truth = totals_of(growing())[-1]
    totals["Coast"][-2:] = [None, None]
    data = by_place(totals | {"Total": totals_of(totals)}, column="cumulative cases")
    found = situation(data.whole)
    assert (found.trend, found.absent) == ("rising", ("Coast",))
    assert found.latest.value == pytest.approx(truth, rel=0.08)


@pytest.mark.parametrize("weeks_since", [0, 1])
def test_new_counts_that_make_up_for_a_missed_week_are_not_counted_twice(weeks_since):
    places = {name: [size] * (14 + weeks_since) for name, size in SIZES.items()}
    places["Coast"][12:14] = [None, 1000]
    found = situation(by_place(places).whole)
    assert found.trend in ("steady", "unclear") and found.latest.value == pytest.approx(950, abs=9)


def test_a_row_dated_two_days_late_is_of_the_same_week():
    rows = [
        (day, name, size + n % 2) for n, day in enumerate(days(12)) for name, size in SIZES.items()
    ]
    rows[-4] = (rows[-4][0] + timedelta(2), *rows[-4][1:])
    found = situation(data_set("week ending,province,new cases", rows).whole)
    assert (found.trend, found.absent, found.latest.value) == ("steady", (), 954)


@pytest.mark.parametrize("always_late", [False, True])
def test_a_late_place_among_releases_is_made_up_for_once(always_late):
    """A week's first release holds 80% of it."""
    rows = [
        (day, release + timedelta(4), name, round(size * (0.8 if day == release else 1)))
        for release in days(20)[8:]
        for day in days(20)
        for name, size in SIZES.items()
        if day <= release
        and not (name == "Coast" and day == release and (always_late or day == days(20)[-1]))
    ]
    found = situation(
        data_set("week ending,as_of,province,new cases", rows, counts={"all": "new"}).whole
    )
    assert found.absent == ("Coast",) and found.latest.value == pytest.approx(950, rel=0.1)


def test_a_province_that_falls_silent_in_a_line_list_is_named():
    random = np.random.default_rng(0)
    cases = [
        (day, name)
        for n, day in enumerate(days(60, 1))
        for name in ("Coast", "Hill", "Lake")
        for _ in range(random.poisson(12) * (name != "Coast" or n < 50))
    ]
    data = data_set("case id,date,province", [(n, *case) for n, case in enumerate(cases)])
    found = situation(data.whole)
    assert found.absent == ("Coast",) and found.trend != "falling"
    assert found.latest.low < 7 * 36 < found.latest.high
    assert data.places["Coast"].end == days(60, 1)[49]


def test_a_last_report_of_unknown_coverage_is_no_fall():
    rows = [(day, 600 + n % 2, 100) for n, day in enumerate(days(12))]
    rows[-1] = (rows[-1][0], 300, "")
    found = situation(data_set("week ending,new cases,sites reporting", rows).whole)
    assert found.trend == "unclear" and "coverage is unknown" in said(found.warnings)


def test_many_provisional_weeks_are_kept_and_give_no_fall():
    counts = [600, 610] * 6 + [590, 560, 500, 420, 330, 250]
    rows = zip(days(18), counts, ["final"] * 12 + ["provisional"] * 6, strict=True)
    found = situation(data_set("week ending,new cases,status", rows).whole)
    assert (found.trend, found.latest.value) == ("unclear", 250)
    # The same counts, once final, must not get that answer from the cache.
    assert situation(replace(found.known, provisional=None)).trend == "falling"
