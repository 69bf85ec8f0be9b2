import itertools

import numpy as np
import pytest
from scipy.stats import norm

from marsad.models.forecasting.baseline import baseline_quantiles
from marsad.models.forecasting.replay import Scored
from marsad.models.forecasting.scoring import LEVELS, covers, weighted_interval_score
from marsad.models.forecasting.skill import skill_table

QUANTILES = norm.ppf(LEVELS, 100, 20)


@pytest.mark.parametrize("observed", [0.0, 91.0, 100.0, 133.0, 900.0])
def test_wis_is_the_weighted_sum_of_interval_scores(observed):
    total = abs(observed - 100) / 2
    for alpha in (0.02, 0.05, *np.arange(1, 10) / 10):
        low, high = norm.ppf([alpha / 2, 1 - alpha / 2], 100, 20)
        outside = max(low - observed, 0) + max(observed - high, 0)
        total += alpha / 2 * (high - low + 2 / alpha * outside)
    assert weighted_interval_score(QUANTILES, np.array(observed)) == pytest.approx(total / 11.5)


def test_coverage_uses_the_central_intervals():
    observed = np.array([60.0, 61, 86, 87, 113, 114, 139, 140])
    assert covers(QUANTILES, observed, 0.5).tolist() == [0, 0, 0, 1, 1, 0, 0, 0]
    assert covers(QUANTILES, observed, 0.95).tolist() == [0, 1, 1, 1, 1, 1, 1, 0]


def test_the_baseline_matches_every_sum_of_past_changes():
    weekly = np.array([50.0, 61, 58, 80, 75, 110, 93, 101, 60])
    changes = [*np.diff(weekly), *-np.diff(weekly)]
    found = baseline_quantiles(weekly)
    for ahead in range(1, 5):
        sums = 60 + np.array(list(itertools.product(changes, repeat=ahead))).sum(axis=1)
        levels = (LEVELS + np.array([[-0.02], [0.02]])).clip(0, 1)
        low, high = np.quantile(sums, levels, method="inverted_cdf")
        assert (low.clip(0) <= found[ahead - 1]).all() and (found[ahead - 1] <= high.clip(0)).all()
    assert (found[:, 11] == 60).all() and found.min() == 0


def test_relative_wis_sums_within_a_region_and_multiplies_across():
    def scored(region, wis, baseline):
        row = np.array([[wis, wis, wis, np.nan]])
        ones = np.ones((1, 4))
        return Scored(
            region, "cases", "m", [], ones, row, 0 * ones, ones, baseline * ones, row, None
        )

    parts = [scored("A", 1, 1), scored("A", 1, 7), scored("B", 900, 100), scored("C", 5, 0)]
    overall, *horizons = skill_table(parts)
    assert overall.relative_wis == pytest.approx(np.sqrt(2 / 8 * 9))
    assert (overall.scored, overall.coverage_50, overall.coverage_95) == (12, 0, 1)
    assert [row.horizon for row in horizons] == [1, 2, 3]
