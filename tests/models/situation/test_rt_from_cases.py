import csv
from datetime import date

import numpy as np
import pytest

from marsad.data.messages import Refusal
from marsad.data.regions import load_region
from marsad.data.reports.outbreak import Outbreak
from marsad.models.situation.generation_time import GenerationTime
from marsad.models.situation.growth_rate import (
    early_growth,
    early_period,
    exponential_growth,
    growth_rate,
    maximum_likelihood,
)
from marsad.models.situation.incidence import daily_incidence
from marsad.models.situation.rt import cori, estimate_rt

START = date(2020, 1, 1)
FLU = GenerationTime(2.6, 1.5)


def rows(path):
    with path.open() as file:
        return list(csv.DictReader(file))


def column(path, name):
    return np.array([float(row[name]) for row in rows(path)])


def reports(counts, every=1):
    totals = np.full(len(counts), np.nan)
    totals[every - 1 :: every] = np.cumsum(counts)[every - 1 :: every]
    return Outbreak("Somewhere", START, {"cases": totals}, first_report_days=every)


@pytest.mark.parametrize("file", ["epiestim_discr_si", "r0_generation_time_gamma"])
def test_weights_match_the_packages(shared, file):
    for row in rows(shared / "reference" / f"{file}.csv"):
        time = GenerationTime(float(row["mean"]), float(row["sd"]))
        weights = time.shifted_weights(99) if "epiestim" in file else time.rounded_weights()
        assert weights[int(row["lag_days"])] == pytest.approx(float(row["probability"]), abs=1e-11)


@pytest.mark.parametrize("kind", ["parametric", "nonparametric"])
def test_cori_matches_epiestim(shared, kind):
    counts = column(shared / "outbreaks/flu_pennsylvania_2009.csv", "new_cases")
    weights = column(shared / "outbreaks/flu_pennsylvania_2009_serial_interval.csv", "probability")
    found = cori(counts, FLU.shifted_weights(len(counts)) if kind == "parametric" else weights)
    reference = shared / f"reference/epiestim_flu2009_{kind}.csv"
    assert found.enough.all()
    assert found.mean == pytest.approx(column(reference, "mean"), abs=1e-9)
    for level in (0.025, 0.25, 0.975):
        assert found.quantile(level) == pytest.approx(column(reference, f"q{level}"), abs=1e-9)


def test_growth_estimates_match_the_r0_package(shared):
    counts = column(shared / "outbreaks/flu_prussia_1918.csv", "new_cases")
    for row in rows(shared / "reference/r0_germany1918_computed.csv"):
        method = exponential_growth if row["method"] == "EG" else maximum_likelihood
        time = GenerationTime(float(row["gt_mean"]), float(row["gt_sd"]))
        found = method(counts[: int(row["end"])], time, r0_package=True)
        assert found == pytest.approx([float(row[k]) for k in ("R", "lower", "upper")], abs=1e-4)


def test_the_standard_formulas_are_the_default(shared):
    counts = column(shared / "outbreaks/flu_prussia_1918.csv", "new_cases")[:27]
    time = GenerationTime(3, 1.5)
    assert growth_rate(counts).value == pytest.approx(0.1252434918607, abs=1e-9)
    assert exponential_growth(counts, time).value == pytest.approx(1.434209, abs=1e-6)
    assert maximum_likelihood(counts, time) == pytest.approx(
        (1.38401, 1.331087, 1.438317), abs=1e-6
    )


@pytest.mark.parametrize("every", [1, 7])
def test_steady_growth_gives_the_euler_lotka_number_from_daily_or_weekly_reports(every):
    outbreak = reports(1000 * np.exp(0.05 * np.arange(84)), every)
    expected = 1 / (FLU.shifted_weights(60) @ np.exp(-0.05 * np.arange(60)))
    found = estimate_rt(outbreak, FLU)
    assert found.mean[25:-7] == pytest.approx(expected, rel=0.005)
    assert any("spread smoothly" in str(note) for note in found.notes) == (every > 1)
    growth = early_growth(outbreak, FLU, date(2020, 2, 1), date(2020, 2, 28))
    assert growth.doubling_days == pytest.approx(np.log(2) / 0.05, rel=0.01)
    assert growth.likelihood.value == pytest.approx(growth.exponential.value, rel=0.005)


def test_weekly_batches_among_zeros_are_spread():
    counts = daily_incidence(reports(np.tile([700.0, 0, 0, 0, 0, 0, 0], 8))).counts
    assert counts[8:] == pytest.approx(100)


@pytest.mark.parametrize("correction", [-40, -2500])
def test_a_correction_leaves_rt_near_one(correction):
    counts = np.full(60, 100.0)
    counts[30] = correction
    found = estimate_rt(reports(counts), FLU)
    assert found.mean[12:] == pytest.approx(1, abs=0.25)
    assert "corrections (1)" in str(found.notes[0])


def test_too_few_cases_give_no_number():
    trickle = reports(np.tile([1.0, 0, 0, 0, 0], 12))
    assert np.isnan(estimate_rt(trickle).mean).all()
    assert estimate_rt(trickle).row_on(trickle.end) is None
    with pytest.raises(Refusal, match="too few cases"):
        early_growth(trickle, FLU, START, date(2020, 1, 28))


def test_what_cannot_be_estimated_is_refused():
    with pytest.raises(Refusal, match="needs at least 8"):
        estimate_rt(reports(np.full(3, 50.0)))
    with pytest.raises(Refusal, match="3 days"):
        early_growth(reports(np.full(30, 50.0)), FLU, START, date(2020, 1, 3))
    with pytest.raises(Refusal, match="column of cases"):
        estimate_rt(Outbreak("Ward", START, {"active": np.ones(30)}))
    for mean, sd in [(1, 1), (3, 0), (np.nan, 1), (3, np.inf)]:
        with pytest.raises(Refusal, match="generation time"):
            GenerationTime(mean, sd)


def test_the_default_period_is_one_of_growth():
    outbreak = load_region("Saudi Arabia")
    assert early_growth(outbreak, FLU, *early_period(outbreak)).rate.low > 0
