from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from marsad.models.fitting.observation import observe
from marsad.models.forecasting.forecast import forecast, what_happened
from marsad.models.forecasting.replay import replay
from marsad.models.situation.seasons import periods_of
from tests.made_up_files import data_set, days, series

ONE_MISSING = [100] * 12 + [None] + [100] * 7


def test_a_missing_week_is_a_gap_wherever_it_is_read():
    outbreak, weeks = series(ONE_MISSING), days(20)
    expected = np.array(ONE_MISSING, float)
    assert 7 * outbreak.daily("cases")[::7] == pytest.approx(expected, nan_ok=True)
    history = forecast(outbreak).outlooks["cases"].history
    assert history == pytest.approx(expected, nan_ok=True)
    assert periods_of(outbreak).counts[::-1] == pytest.approx(expected, nan_ok=True)
    happened = what_happened(outbreak, forecast(outbreak, weeks[10]), "cases")
    assert happened == pytest.approx(expected[11:15], nan_ok=True)
    scored = replay(outbreak, [weeks[10]], members=False)[0]
    assert np.isnan(scored.wis[0]).tolist() == [False, True, False, False]
    seen, _notes = observe(outbreak, outbreak.start, outbreak.days, ["cases"], as_counts=True)
    assert set(seen.value / (seen.day - seen.after)) == {100 / 7}


def test_the_forecast_after_a_gap_is_the_one_without_it():
    gapped, whole = (forecast(series(c)) for c in ([100] * 18 + [None, 100], [100] * 20))
    medians = (made.outlooks["cases"].quantiles[:, 11] for made in (gapped, whole))
    assert next(medians) == pytest.approx(next(medians), rel=0.05)


def test_a_running_total_has_no_gaps():
    totals = [None if week == 12 else 100 * (week + 1) for week in range(20)]
    assert set(series(totals, column="cumulative cases").daily("cases")[1:]) == {100 / 7}


@pytest.mark.parametrize(
    ("counts", "spans"),
    [
        # A busy daily table lacks a row; the same, but the next row makes up for it.
        ([50] * 20 + [None, 50], [1]),
        ([50] * 20 + [None, 100], [2]),
        # It lists only the days with cases; it never has weekends; it turns weekly.
        ([1, None, 2, None, None, 1, 1, None, None, None, 2], [4]),
        ([40, 40, 40, 40, 40, None, None] * 4 + [40], [3]),
        ([50] * 20 + ([None] * 6 + [350]) * 2, [7, 7]),
    ],
)
def test_missing_days_are_a_gap_only_where_a_row_was_due(counts, spans):
    reports = series(counts, step=1).new_counts("cases")
    assert reports.span[-len(spans) :].tolist() == spans


def test_a_missing_month_is_a_gap():
    rows = [(f"2030-{month:02}", 60 + month % 2) for month in (1, 2, 3, 4, 5, 7, 8)]
    reports = data_set("month,new cases", rows).whole.new_counts("cases")
    assert (reports.span.tolist(), reports.gap.max()) == ([31, 28, 31, 30, 31, 31, 31], 30)


@pytest.mark.parametrize("header", ["new_cases,cumulative_deaths", "cumulative_cases,new_deaths"])
def test_each_series_keeps_its_own_kind(header):
    new, total = (("cases", "deaths"), ("deaths", "cases"))[header.startswith("cum")]
    values = {new: [30, 20, 40, 30] * 3, total: [5000 + 10 * n for n in range(12)]}
    rows = zip(days(12), values["cases"], values["deaths"], strict=True)
    outbreak = data_set(f"week ending,{header}", rows).whole
    assert outbreak.new_counts(new).count.tolist() == values[new]
    assert outbreak.new_counts(total).count.tolist() == [10] * 11


def test_other_reports_in_place_of_those_read_do_not_inherit_their_periods():
    outbreak = series([100 * n for n in range(1, 13)], column="cumulative cases")
    totals = outbreak.series["cases"].copy()
    totals[35] = np.nan
    assert set(replace(outbreak, series={"cases": totals}).daily("cases")[1:]) == {100 / 7}


def test_notes_tell_nothing_from_after_the_date(archive):
    from marsad.data.regions import load_region

    spain = load_region("Spain")
    assert any("2021" in str(note) or "2022" in str(note) for note in spain.notes)
    early = " ".join(map(str, spain.as_of(date(2020, 4, 1)).notes))
    assert "2021" not in early and "2022" not in early and "24 Apr" not in early
