from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from marsad.data.policy import Policy, with_indices
from marsad.data.regions import load_policy, load_region


def test_an_index_is_the_mean_of_the_levels_that_are_known():
    levels = {"E1": np.array([0, 1, 2, np.nan]), "E2": np.array([0, 2, np.nan, np.nan])}
    policy = with_indices(Policy(date(2020, 1, 1), levels, {}))
    assert list(policy.indices) == ["economic_support"]
    np.testing.assert_equal(policy.indices["economic_support"], [0, 75, 100, np.nan])


def test_computed_stringency_meets_the_published_one_when_measures_are_nationwide(archive):
    published = load_policy(load_region("Saudi Arabia"))
    assert with_indices(published) is published
    computed = with_indices(replace(published, indices={}))
    assert computed.fingerprint != published.fingerprint
    excess = (computed.indices["stringency"] - published.indices["stringency"])[:366]
    assert np.median(excess) == pytest.approx(0, abs=0.01)
    # A measure that is only regional scores half a level less in the tracker.
    assert -0.01 < excess.min() <= excess.max() < 15
