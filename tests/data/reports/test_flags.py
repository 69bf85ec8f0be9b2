from datetime import date

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from marsad.data.reports.calendar import calendar_of, days_off_within
from marsad.data.reports.flags import Flag, flag_reports
from marsad.data.reports.periods import NewCounts
from marsad.data.reports.screening import flags_of
from tests.made_up_files import series


def flagged(counts, step=1, running_total=True):
    days = step * np.arange(len(counts))
    reports = NewCounts(days - step, days, np.array(counts, float))
    return flag_reports(reports, running_total=running_total)


@pytest.mark.parametrize(
    ("odd", "flags"),
    [
        ([0, 0, 300], [Flag.GAP, Flag.GAP, Flag.BATCH]),
        ([5000], [Flag.BACKLOG]),
        ([-400], [Flag.CORRECTION]),
        ([180], [0]),
        ([-70, 70, 300], [Flag.GAP, Flag.GAP, Flag.BATCH]),
    ],
)
def test_each_fault_gets_its_flag_and_mending_it_gives_the_usual_rate(odd, flags):
    found = flagged([100] * 20 + odd + [100] * 10)
    assert found.flags.tolist() == [0] * 20 + flags + [0] * 10
    mended = found.mended()
    assert set(mended.count / mended.span) == ({100} if any(flags) else {100, 180})


@pytest.mark.parametrize(
    "counts",
    [
        [1, 0, 2, 0, 0, 1, 0] * 6,
        [40, 30, 22, 15, 9, 6, 4, 2, 1, 1] + [0] * 30,
        np.round(2 * 1.25 ** np.arange(28)),
        [20, 20, 20, 400, 20, 20, 20] * 4,
    ],
    ids=["rare", "ended", "surge", "one high weekday"],
)
def test_what_chance_or_the_outbreak_explains_is_not_flagged(counts):
    assert not flagged(counts).flags.any()


reports = st.lists(st.sampled_from([0, 0, 0, 1, 3, 12, 40, 45, 50, 400, -40]), max_size=50)


@given(reports, st.sampled_from([1, 7]), st.booleans(), st.integers(1, 50))
def test_going_back_in_time_equals_flagging_what_was_known_then(counts, step, totals, known):
    counts = [40, *counts]
    back = flagged(counts, step, totals).until(step * (known - 1))
    then = flagged(counts[:known], step, totals)
    assert back.flags.tolist() == then.flags.tolist()
    assert np.array_equal(back.mended(), then.mended())


@given(reports, st.booleans())
def test_no_case_is_lost_and_no_day_is_covered_twice(counts, totals):
    real = flagged([40, *counts], 1, totals).standing()
    assert real.count.sum() == 40 + sum(counts) and (real.gap >= 0).all()


def test_a_lone_report_a_year_on_is_stray_and_a_new_season_is_not():
    daily = series([20, 25] * 15 + [None] * 340 + [22], step=1)
    assert flags_of(daily, "cases").has(Flag.STRAY).tolist() == [False] * 30 + [True]
    weekly = series([20, 25] * 10 + [None] * 32 + [22])
    assert not flags_of(weekly, "cases").flags.any()


@pytest.mark.parametrize(
    ("country", "day", "is_break"),
    [
        ("GRC", "2021-05-02", True),  # Orthodox Easter
        ("GRC", "2021-04-04", False),
        ("VNM", "2021-02-12", True),  # Lunar New Year
        ("NGA", "2021-07-20", True),  # Eid al-Adha
        ("NGA", "2021-12-25", True),
        ("LBN", "2021-12-25", True),
        ("MAR", "2021-05-13", True),  # Eid al-Fitr
        ("SAU", "2021-12-25", False),
        ("XKS", "2021-12-25", True),  # Not in the library, so any of the common breaks
    ],
)
def test_the_calendar_is_the_countrys_own(country, day, is_break):
    day = date.fromisoformat(day)
    assert days_off_within(country, day, day)[1] == is_break


def test_a_countrys_longest_break_names_its_calendar():
    found = [calendar_of(code) for code in ("DEU", "SAU", "MAR", "CHN", None)]
    assert found == ["christmas", "islamic", "islamic", "other", "christmas"]
