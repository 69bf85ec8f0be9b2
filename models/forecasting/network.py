"""A few small neural networks that turn `patterns` into the quantiles for four weeks or months.

`forward` uses only the array standard, so that tools/train_forecaster.py can differentiate it.
"""

from collections.abc import Mapping
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from marsad.data.arrays import Array
from marsad.models.forecasting.patterns import holiday_shift, offset_of
from marsad.models.forecasting.pool import NORMAL, WEEKS_AHEAD, Values
from marsad.models.forecasting.scoring import HORIZONS, MEDIAN

WEIGHTS_FILE = Path(__file__).with_name("network.npz")
MONTHLY_WEIGHTS_FILE = Path(__file__).with_name("network_monthly.npz")
Weights = Mapping[str, Any]

# A quantile is the median plus stretches of the normal scale, each with a slope of its own.
_EDGES = np.array([0, 0.7, 1.4, 3])
_STRETCHES = np.array(
    [
        side * (side * NORMAL - low).clip(0, high - low)
        for side in (-1, 1)
        for low, high in pairwise(_EDGES)
    ]
)
OUTPUTS = HORIZONS * (1 + len(_STRETCHES))


@cache
def shipped_weights(monthly: bool = False) -> Weights:
    with np.load(MONTHLY_WEIGHTS_FILE if monthly else WEIGHTS_FILE, allow_pickle=False) as file:
        return {name: file[name].astype(float) for name in file}


def forward(weights: Weights, inputs: Values, kept: Values = 1.0) -> Values:
    """Changes of the logarithm, as (networks, dates, horizons, levels). `kept` is for dropout."""
    xp = inputs.__array_namespace__()
    hidden = xp.maximum(inputs @ weights["first"] + weights["first_bias"], 0) * kept
    hidden = xp.maximum(hidden @ weights["second"] + weights["second_bias"], 0)
    out = hidden @ weights["last"] + inputs @ weights["direct"] + weights["last_bias"]
    out = xp.reshape(out, (*out.shape[:-1], HORIZONS, -1))
    usual = 0.25 * np.sqrt(WEEKS_AHEAD)[:, None]
    return usual * (2 * out[..., :1] + xp.exp(2.5 * xp.tanh(out[..., 1:] / 2.5)) @ _STRETCHES)


def inputs_of(groups: Mapping[str, Array]) -> Array:
    return np.hstack(list(groups.values()))


def changes_of(patterns: Mapping[str, Array], *, monthly: bool = False) -> Array:
    learned: Array = forward(shipped_weights(monthly), inputs_of(patterns)).mean(axis=0)
    return learned if monthly else learned + holiday_shift(patterns)[..., None]


def counts_after(counts: Array, changes: Array) -> Array:
    """Quantiles, as (dates, horizons, levels). `counts` run backwards from each date."""
    offset = offset_of(counts)[:, None, None]
    return ((counts[:, :1, None] + offset) * np.exp(changes) - offset).clip(0)


def influences(patterns: Mapping[str, Array], *, monthly: bool = False) -> dict[str, float]:
    """How far each group of patterns moves the last date's fourth median, as a logarithm."""
    groups = {name: values[-1:] for name, values in patterns.items()}
    names = [name for name in groups if name != "recent"]
    # The first row has every group, and each other row lacks one.
    rows = {
        name: np.array([[name != out] for out in (None, *names)]) * groups[name] for name in groups
    }
    whole, *without = changes_of(rows, monthly=monthly)[:, -1, MEDIAN].tolist()
    return {name: whole - change for name, change in zip(names, without, strict=True)}
