"""Sums up scored forecasts: relative WIS and coverage, by model and horizon."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from marsad.models.forecasting.replay import Scored
from marsad.models.forecasting.scoring import HORIZONS


class Skill(NamedTuple):
    target: str
    model: str
    # Weeks ahead; None for all four together.
    horizon: int | None
    # How many weekly counts were forecast and then reported.
    scored: int
    wis: float
    # Each region's summed WIS over the yardstick's on the same dates, then the geometric mean.
    # None if the yardstick made no error at all.
    relative_wis: float | None
    relative_to_ensemble: float | None
    coverage_50: float
    coverage_95: float


def skill_table(forecasts: Iterable[Scored]) -> list[Skill]:
    """A row for each target, model and horizon that has anything to score."""
    sums: dict[tuple[str, str], dict[str, np.ndarray]] = defaultdict(dict)
    for part in forecasts:
        known = np.isfinite(part.wis)
        columns = [known, part.wis, part.baseline_wis, part.ensemble_wis, part.in_50, part.in_95]
        regions = sums[part.target, part.model]
        regions[part.region] = regions.get(part.region, 0) + np.where(known, columns, 0).sum(axis=1)
    table = []
    for (target, model), regions in sums.items():
        by_horizon = np.array(list(regions.values()))
        for horizon in (None, *range(1, HORIZONS + 1)):
            totals = by_horizon[..., horizon - 1] if horizon else by_horizon.sum(axis=2)
            counts, wis, baseline, ensemble, in_50, in_95 = totals.T
            if count := int(counts.sum()):
                ratios = _mean_ratio(wis, baseline), _mean_ratio(wis, ensemble)
                mean, half, most = (float(part.sum() / count) for part in (wis, in_50, in_95))
                table.append(Skill(target, model, horizon, count, mean, *ratios, half, most))
    return table


def _mean_ratio(wis: np.ndarray, yardstick: np.ndarray) -> float | None:
    usable = yardstick > 0
    if not usable.any():
        return None
    with np.errstate(divide="ignore"):
        return float(np.exp(np.log(wis[usable] / yardstick[usable]).mean()))
