"""Against values that were computed independently, with SciPy, from the same reports."""

from dataclasses import replace
from datetime import date

import pytest

from marsad.data.messages import Message, Refusal
from marsad.models.engine.reproduction import r0
from marsad.models.fitting.fit import fit_model
from marsad.models.studies import alshammari, ibrahim, preset
from marsad.models.studies.comparison import FINE, SIGN, Row
from marsad.models.studies.reproduction import STUDIES, reproduce

FAHMY, AHMAD, ALSHAMMARI, IBRAHIM = STUDIES


def find(study, group, quantity, **options):
    rows = reproduce(study, **options)
    return next(r for r in rows if group in str(r.group) and quantity in str(r.quantity))


@pytest.mark.parametrize(
    ("study", "group", "quantity", "value", "within"),
    [
        (FAHMY, "Table 2, Egypt", "Total cases", 187_842, 2),
        (FAHMY, "Table 2, Qatar", "Total cases", 120_906, 2),
        (FAHMY, "Table 2, Saudi", "Total cases", 489_441, 2),
        (FAHMY, "Table 2, Egypt", "Total deaths", 9758, 1),
        (FAHMY, "Table 2, Qatar", "Total deaths", 187.2, 0.1),
        (FAHMY, "Table 2, Saudi", "Total deaths", 5630, 1),
        (AHMAD, "No control", "R0", 1.890, 0.001),
        (AHMAD, "No control", "Herd", 47.1, 0.05),
        (AHMAD, "No control", "Infected", 76.4, 0.05),
        (ALSHAMMARI, "R0", "Lowest", 3.4923, 1e-4),
        (ALSHAMMARI, "R0", "Highest", 4.6123, 1e-4),
        (ALSHAMMARI, "Figure 2", "Exposed: peak", 16.4, 0.05),
        (ALSHAMMARI, "Figure 2", "Symptomatic: peak", 0.92, 0.005),
        (ALSHAMMARI, "Figure 2", "Asymptomatic: peak", 17.8, 0.05),
        (ALSHAMMARI, "Beds", "Hospital", 78_650, 100),
        (IBRAHIM, "R0 of the", "Iraq", 1.8220, 1e-4),
        (IBRAHIM, "R0 of the", "Egypt", 0.9330, 1e-4),
        (IBRAHIM, "Table 4, Iraq", "Final size", 490_915, 5),
        (IBRAHIM, "Table 4, Iraq", "upper limit", 490_915 + 12_610, 10),
        (IBRAHIM, "Table 4, Egypt", "RMSE", 942, 1),
        (IBRAHIM, "Table 5, Iraq", "RMSE", 335.9, 0.1),
        (IBRAHIM, "Table 5, Egypt", "at the peak", 1533.6, 0.1),
        (IBRAHIM, "600,000", "RMSE", 6841, 20),
        (IBRAHIM, "total cases by", "Predicted for 5 Oct", 376_351, 2),
        (IBRAHIM, "Table 10, Iraq", "Exponential", 1.1016, 1e-4),
        (IBRAHIM, "Table 10, Iraq", "likelihood", 1.0657, 2e-4),
        (IBRAHIM, "Table 10, Egypt", "Exponential", 1.0587, 1e-4),
        (IBRAHIM, "Table 10, Egypt", "likelihood", 1.0316, 1e-4),
        (IBRAHIM, "Figure 9, Iraq", "(theta)", -0.35, 0.02),
        (IBRAHIM, "Figure 9, Iraq", "(sigma_s)", -0.93, 0.02),
    ],
)
def test_computed_numbers(study, group, quantity, value, within):
    assert find(study, group, quantity).computed == pytest.approx(value, abs=within)


@pytest.mark.parametrize(
    ("country", "halving", "below_1000", "below_500"),
    [
        ("Egypt", "2020-10-04", "2021-02-17", "2021-03-18"),
        ("Qatar", "2020-08-13", "2020-08-19", "2020-08-28"),
        ("Saudi", "2020-10-10", "2021-01-05", "2021-01-20"),
    ],
)
def test_fahmys_dates(country, halving, below_1000, below_500):
    assert str(find(FAHMY, country, "halve").computed) == halving
    assert str(find(FAHMY, country, "Ending").computed) == below_1000
    assert str(find(FAHMY, country, "Ending", ending=500).computed) == below_500


def test_what_does_not_follow_from_a_paper_differs():
    assert find(FAHMY, "Saudi", "halve").verdict == "differs"
    assert "38,757" in str(find(FAHMY, "Table 1, Egypt", "beta").reason)
    assert find(ALSHAMMARI, "Beds", "Hospital").verdict == "differs"
    assert find(IBRAHIM, "R0 of the", "Egypt").verdict == "differs"
    assert find(IBRAHIM, "6,500", "Date").computed == date(2020, 12, 13)


def test_alshammaris_caption_gives_other_peaks():
    fit = alshammari.caption_fit()
    assert fit.solve(150).compartments["H"].max() == pytest.approx(100_700, rel=0.002)


def test_second_waves_start_from_the_fit_and_come_sooner_with_a_higher_r0():
    waves, fit = ibrahim.second_waves(), ibrahim.compartment_fit("egypt")
    days = fit.setup.days
    first_wave = fit.solve().series["cases"]
    assert waves[2.54][1:days].sum() == pytest.approx(first_wave[-1] - first_wave[0], rel=1e-4)
    peaks = [waves[number][days:].argmax() for number in (2.54, 2.31, 1.92)]
    assert 0 < peaks[0] < peaks[1] < peaks[2]


@pytest.mark.parametrize("country", ibrahim.COUNTRIES)
def test_ibrahims_presets_hold_table_3(country):
    fit, printed = fit_model(preset(f"ibrahim-{country}")), ibrahim.printed_values(country)
    assert r0(fit.model, fit.values | {"beta": printed["beta"]}) == r0(fit.model, printed)


@pytest.mark.parametrize("study", STUDIES)
def test_every_row_is_named_once_and_every_gap_has_a_reason(study):
    rows = reproduce(study)
    assert len({(row.group, row.quantity) for row in rows}) == len(rows) > 15
    assert not [row for row in rows if row.computed is None or "not known" in str(row.reason)]


def test_what_happened_is_read_as_far_as_the_data_reach():
    assert "118,196" in str(find(FAHMY, "Qatar", "Total cases").happened)
    assert "need the full archive" in str(find(FAHMY, "Egypt", "Total cases").happened)
    assert "6 Oct 2020" in str(find(IBRAHIM, "second wave", "2.54").happened)


def test_what_happened_with_the_archive(archive):
    assert "182,424" in str(find(FAHMY, "Egypt", "Total cases").happened)
    assert "6,375" in str(find(FAHMY, "Saudi", "Total deaths").happened)
    assert "17 Jan 2022" in str(find(AHMAD, "relaxed", "0.75").happened)


def test_an_unknown_study_is_refused():
    with pytest.raises(Refusal, match="fahmy"):
        reproduce("fahmy")


@pytest.mark.parametrize(
    ("changes", "verdict"),
    [
        ({"computed": 100.9}, "reproduced"),
        ({"computed": 91}, "close"),
        ({"computed": 111}, "differs"),
        ({"computed": float("nan")}, "differs"),
        ({"published": [0, 1], "computed": 0.3}, "reproduced"),
        ({"published": 0.998, "computed": 0.9995, "allowed": FINE}, "close"),
        ({"published": [0, 1], "computed": -0.01, "allowed": SIGN}, "differs"),
        (
            {"published": [date(2021, 2, 1), date(2021, 2, 28)], "computed": date(2021, 3, 4)},
            "close",
        ),
        ({"published": date(2021, 2, 1), "computed": None}, "differs"),
    ],
)
def test_verdicts(changes, verdict):
    row = replace(Row(Message("Table"), Message("Cases"), 100, 100), **changes)
    assert row.verdict == verdict
    assert (row.reason is None) == (verdict == "reproduced")
