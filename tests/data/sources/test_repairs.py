from datetime import date

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from marsad.data.sources.repairs import reporting_notes, usable_recovered

START = date(2020, 1, 1)
DAY = np.arange(200.0)
CASES, DEATHS = 100 * (DAY + 1), DAY
RECOVERED = 95 * np.maximum(DAY - 14, 0)


def test_a_sound_series_is_untouched():
    recovered, notes = usable_recovered(CASES, DEATHS, RECOVERED, START)
    np.testing.assert_array_equal(recovered, RECOVERED)
    assert notes == []


def test_a_frozen_stretch_goes_and_the_series_may_resume():
    published = RECOVERED.copy()
    published[100:160] = published[100]
    recovered, notes = usable_recovered(CASES, DEATHS, published, START)
    assert np.flatnonzero(np.isnan(recovered)).tolist() == list(range(101, 160))
    assert "59 days between 11 Apr 2020 and 8 Jun 2020" in str(notes[0])


def test_a_total_may_stand_still_once_the_outbreak_is_over():
    cases, published = np.minimum(CASES, 5000), np.minimum(RECOVERED, 5000)
    recovered, _ = usable_recovered(cases, 0 * DAY, published, START)
    np.testing.assert_array_equal(recovered, published)


def test_a_series_that_is_mostly_implausible_goes_whole():
    recovered, notes = usable_recovered(CASES, DEATHS, RECOVERED / 10, START)
    assert np.isnan(recovered).all()
    assert len(notes) == 1


@given(st.lists(st.tuples(*[st.integers(0, 500)] * 3), min_size=1, max_size=80))
def test_values_are_only_removed_and_never_silently(rows):
    cases, deaths, published = np.array(rows, dtype=float).T
    cases = np.cumsum(cases)
    recovered, notes = usable_recovered(cases, deaths, published, START)
    kept = np.isfinite(recovered)
    np.testing.assert_array_equal(recovered[kept], published[kept])
    assert (recovered <= cases - deaths)[kept].all()
    assert bool(notes) == (not kept.all())


def test_a_long_final_silence_is_noted():
    (note,) = reporting_notes({"cases": np.minimum(CASES, 1000)}, START)
    assert "No new case was reported after 10 Jan 2020" in str(note)
