from datetime import date

import numpy as np
import pytest

from marsad.compat.recent_growth import recent_growth
from marsad.data.reports.outbreak import Outbreak


def outbreak_of(new):
    return Outbreak("Place", date(2020, 1, 1), {"cases": np.cumsum(new, dtype=float)})


def test_steady_doubling_is_found():
    rate = recent_growth(outbreak_of(100 * 2 ** (np.arange(40) / 7)))
    assert np.log(2) / rate.value == pytest.approx(7, rel=1e-3)
    assert rate.low > 0


def test_scattered_but_level_reports_seldom_look_like_growth():
    random = np.random.default_rng(0)
    rates = [recent_growth(outbreak_of(random.negative_binomial(10, 0.01, 30))) for _ in range(100)]
    assert np.mean([not rate.low <= 0 <= rate.high for rate in rates]) < 0.1


def weekly(totals):
    return outbreak_of(np.column_stack([np.zeros((len(totals), 6)), totals]).ravel())


def test_weekly_batches_are_judged_week_by_week():
    assert np.log(2) / recent_growth(weekly(500 * 2.0 ** np.arange(6))).value == pytest.approx(
        7, rel=1e-3
    )
    level = recent_growth(weekly([3000, 3400, 3100, 3500, 2800, 3600]))
    assert level.low < 0 < level.high
