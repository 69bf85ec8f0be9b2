"""Monthly reports: what their network reads, and its forecast of the next four months."""

from dataclasses import dataclass

import numpy as np

from marsad.data.arrays import Array, Indices
from marsad.models.forecasting import network
from marsad.models.forecasting.learned import LEARNED
from marsad.models.forecasting.patterns import (
    bounded,
    bridged,
    known_mean,
    likeness,
    looking_back,
    offset_of,
    size_of,
)
from marsad.models.forecasting.scoring import HORIZONS, MEDIAN

_YEARS = 12 * np.arange(1, 9)
MONTHS_READ = _YEARS[-1] + 13
# On diseases left out of training, the network's own ranges hold too few months.
_WIDER = 1.15


def read_months(counts: Array) -> dict[str, Array]:
    """As `patterns.read_patterns`, from a row of months, the latest first, for each date."""
    offset, now = offset_of(counts), counts[:, 0]
    logs = np.log((counts + offset[:, None]) / (now + offset)[:, None])
    changes, known = -np.diff(logs), np.isfinite(logs).sum(axis=1)
    recent = [*size_of(now, offset), changes[:, :4], logs[:, [2, 3, 5]], np.abs(changes[:, :2])]
    for months in (4, 12, 36, MONTHS_READ):
        part = logs[:, :months]
        recent += [np.fmax.reduce(part, 1) / 2, np.fmin.reduce(part, 1) / 2, known_mean(part)]
        recent.append(np.log(known_mean(np.abs(changes[:, :months]), 0.5) + 0.03) + 1)
    recent += [likeness(changes[:, 1:36], changes[:, :35]), np.exp(-known / 4), np.exp(-known / 24)]
    # Column 4 is the same month of the year, and those before it are the months that followed.
    years = logs[:, _YEARS[:, None] + np.arange(-HORIZONS, 13)]
    course = known_mean(years)
    ahead = years[..., 3::-1] - years[..., 4:5]
    usual, skill = known_mean(ahead), likeness(changes[:, :12], -np.diff(course[:, 4:]))
    seasons = [usual, usual * skill[:, None], ahead[:, 0] / 2, known_mean(ahead[:, :3]) / 2]
    seasons += [course[:, :5] / 2, -np.diff(course[:, 4:7]), 2 * skill]
    seasons += [known_mean(np.abs(ahead[..., 1] - usual[:, [1]])), np.sqrt(known // 12) / 2]
    return bounded({"recent": recent, "seasons": seasons})


@dataclass(frozen=True)
class MonthlyRun:
    """One target's forecasts, a row a date. It answers as `ensemble.Run` does."""

    counts: Array

    @classmethod
    def of(cls, counts: Array, origins: Indices) -> "MonthlyRun":
        return cls(looking_back(bridged(counts), origins, MONTHS_READ))

    @property
    def members(self) -> dict[str, Array]:
        return {}

    def quantiles(self, member: str | None = None) -> Array:
        changes = network.changes_of(read_months(self.counts), monthly=True)
        median = changes[..., [MEDIAN]]
        return network.counts_after(self.counts, median + _WIDER * (changes - median)).round(2)

    def last_members(self) -> tuple[dict[str, Array], dict[str, Array]]:
        return {LEARNED: self.quantiles()[-1, :, MEDIAN]}, {LEARNED: np.ones(HORIZONS)}

    def drivers(self) -> dict[str, float]:
        return network.influences(read_months(self.counts), monthly=True)
