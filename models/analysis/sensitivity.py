"""Partial rank correlation coefficients (PRCC) from Latin hypercube samples."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from marsad.data.arrays import Array
from marsad.data.messages import Refusal
from marsad.models.analysis.surface import Quantity, influential, is_share, outcome
from marsad.models.fitting.setup import Estimate, Setup

SAMPLES = 1000
SPREAD = 0.1


class Correlation(NamedTuple):
    """A parameter's PRCC and its 95% interval."""

    name: str
    value: float
    low: float
    high: float


def around(values: Mapping[str, float], spread: float = SPREAD) -> dict[str, tuple[float, float]]:
    """Ranges within a share of each value."""
    return {name: (v - spread * abs(v), v + spread * abs(v)) for name, v in values.items()}


def prcc(
    function: Callable[[dict[str, Array]], Array],
    ranges: Mapping[str, tuple[float, float]],
    samples: int = SAMPLES,
) -> list[Correlation]:
    """Each parameter uniform in its range, in the order given. The same call gives the same answer.

    `function` takes an array for each parameter; runs for which it gives NaN are left out.
    """
    from scipy.stats import qmc, rankdata

    unit = qmc.LatinHypercube(len(ranges), seed=0).random(samples)
    columns = zip(ranges.items(), unit.T, strict=True)
    results = function({name: low + (high - low) * u for (name, (low, high)), u in columns})
    solved = ~np.isnan(results)
    # Fisher's z has this many degrees of freedom once the other parameters are partialled out.
    freedom = int(solved.sum()) - len(ranges) - 2
    if freedom < 10 or len(np.unique(results[solved])) < 2:
        raise Refusal(
            "Too few samples gave different results to rank the parameters. "
            "Use more samples, another range or other values."
        )
    ranks = rankdata(np.column_stack([unit, results])[solved], axis=0)
    ranks -= ranks.mean(axis=0)
    inputs, output = ranks[:, :-1], ranks[:, -1]
    precision = np.linalg.inv(inputs.T @ inputs)
    slopes = precision @ inputs.T @ output
    # The floor keeps a perfect fit from giving 0 / 0 for the parameters that play no part.
    unexplained = max(np.sum((output - inputs @ slopes) ** 2), 1e-12 * (output @ output))
    z = np.arcsinh(slopes / np.sqrt(unexplained * np.diag(precision)))
    margin = ndtri(0.975) / np.sqrt(freedom)
    return [
        Correlation(name, *np.tanh([centre, centre - margin, centre + margin]).tolist())
        for name, centre in zip(ranges, z, strict=True)
    ]


def sensitivity(
    setup: Setup,
    estimate: Estimate,
    quantity: Quantity,
    spread: float = SPREAD,
    samples: int = SAMPLES,
) -> list[Correlation]:
    """PRCC of every parameter that bears on the quantity, the strongest first."""
    values = {name: float(estimate.values[name]) for name in influential(setup, estimate, quantity)}
    if not values:
        raise Refusal("At these values no small change alters the result; move the sliders.")
    ranges = {
        name: (low, min(high, 1.0) if is_share(setup.parameters[name]) and low < 1 else high)
        for name, (low, high) in around(values, spread).items()
    }
    found = prcc(lambda varied: outcome(setup, estimate, quantity, varied), ranges, samples)
    return sorted(found, key=lambda correlation: -abs(correlation.value))
