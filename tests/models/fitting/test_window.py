from datetime import date

import numpy as np
import pytest

from marsad.data.regions import load_region
from marsad.data.reports.outbreak import Outbreak
from marsad.models.fitting.observation import observe
from marsad.models.fitting.window import choose_window

START = date(2021, 1, 1)


def test_the_first_wave_is_chosen_though_a_later_one_is_larger():
    t = np.arange(500)
    new = 200 * np.exp(-(((t - 120) / 25) ** 2)) + 5000 * np.exp(-(((t - 350) / 30) ** 2))
    new[10] = 3
    outbreak = Outbreak("Two waves", START, {"cases": np.cumsum(new.round())})
    first, last = map(outbreak.day_of, choose_window(outbreak, None, None))
    assert 55 < first < 90
    assert 145 < last < 200


@pytest.mark.parametrize(
    ("region", "peak", "next_wave"),
    [
        ("Italy", date(2020, 3, 25), date(2020, 9, 1)),
        ("US", date(2020, 4, 10), date(2020, 11, 1)),
        ("India", date(2020, 9, 15), date(2021, 3, 1)),
        ("China", date(2020, 2, 5), date(2020, 6, 1)),
    ],
)
def test_known_first_waves(archive, region, peak, next_wave):
    start, end = choose_window(load_region(region), None, None)
    assert start < peak < end < next_wave


def test_gaps_missed_reports_and_corrections_lose_no_case_and_invent_no_zero():
    totals = np.array([100, 150, np.nan, 260, 260, 380, 900, 450, 500.0])
    outbreak = Outbreak("Untidy", START, {"cases": totals})
    observations, notes = observe(outbreak, START, len(totals), ["cases"], as_counts=True)
    assert observations.day.tolist() == [1, 3, 5, 7, 8]
    assert observations.value.tolist() == [50, 110, 120, 70, 50]
    assert "2 in all" in str(notes[0])
