"""Runs the ensemble for a run of Saturdays at once: repair, members, signs, pool."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from marsad.data.arrays import Array
from marsad.data.diseases import disease_of
from marsad.data.reports.outbreak import Outbreak
from marsad.models.forecasting import pool
from marsad.models.forecasting.learned import LEARNED, Learned, learned_member
from marsad.models.forecasting.members import SERIAL_INTERVAL, Setting, project
from marsad.models.forecasting.months import MonthlyRun
from marsad.models.forecasting.network import influences
from marsad.models.forecasting.repair import Reports, repair
from marsad.models.forecasting.scoring import HORIZONS, MEDIAN
from marsad.models.forecasting.signs import read_signs
from marsad.models.forecasting.weeks import Weeks

CONSTANTS_FILE = Path(__file__).with_name("constants.toml")
# Earlier forecasts that are made only to learn from their errors.
WARM_UP = pool.MEMORY_WEEKS + HORIZONS


@cache
def tuned_constants() -> dict[str, Any]:
    return tomllib.loads(CONSTANTS_FILE.read_text(encoding="utf-8"))


@dataclass(frozen=True)
class Run:
    """One target's forecasts. Arrays have a row a Saturday, after `WARM_UP` earlier rows."""

    reports: Reports
    # Each member's log(1 + count) by horizon.
    members: Mapping[str, Array]
    signs: Mapping[str, Array]
    # What came after each Saturday; a row reads only what earlier rows had shown by its date.
    observed: Array
    constants: Mapping[str, Any]
    # No week can have more than the population.
    ceiling: float
    # It has no earlier rows.
    learned: Learned | None = None

    def quantiles(self, member: str | None = None) -> Array:
        """The ensemble's or one member's quantiles, by Saturday and horizon."""
        if member == LEARNED and self.learned is not None:
            return self._capped(self.learned.quantiles)
        if member:
            return self._spread(self.members[member], self.observed)
        pooled = self._spread(pool.pooled(self.members, self.signs, self.constants), self.observed)
        if self.learned is None:
            return pooled
        share = self.learned.share[:, None, None]
        return self._capped(
            np.expm1(share * np.log1p(self.learned.quantiles) + (1 - share) * np.log1p(pooled))
        )

    def last_members(self) -> tuple[dict[str, Array], dict[str, Array]]:
        """Each member's median and its share on the last Saturday, by horizon."""
        medians = {name: np.expm1(logs[-1]) for name, logs in self.members.items()}
        shares = {name: own[-1] for name, own in pool.weigh(self.signs, self.constants).items()}
        if self.learned is None:
            return medians, shares
        share = np.full(HORIZONS, self.learned.share[-1])
        shares = {name: (1 - share) * shares[name] for name in medians}
        return {LEARNED: self.learned.quantiles[-1, :, MEDIAN]} | medians, {LEARNED: share} | shares

    def drivers(self) -> dict[str, float]:
        """How far seasons, holidays and other places move the last median, as logarithms."""
        if self.learned is None:
            return {}
        share, found = float(self.learned.share[-1]), influences(self.learned.patterns)
        return {name: share * effect for name, effect in found.items()}

    def around(self, counts: Array) -> Array:
        """Quantiles around another model's counts for the last Saturday, from the signs alone."""
        median = np.broadcast_to(np.log1p(counts), self.observed.shape)
        return self._spread(median, np.full(median.shape, np.nan))[-1]

    def _spread(self, median: Array, observed: Array) -> Array:
        return self._capped(pool.quantiles(median, observed, self.signs, self.constants)[WARM_UP:])

    def _capped(self, quantiles: Array) -> Array:
        # A population that the reports have already exceeded is wrong, and bounds nothing.
        believable = self.reports.weekly[WARM_UP:].max(axis=1) < self.ceiling
        return np.minimum(
            quantiles, np.where(believable, self.ceiling, np.inf)[:, None, None]
        ).round(2)


def run_forecasts(
    outbreak: Outbreak, weeks: Mapping[str, Weeks], first: date, last: date
) -> Mapping[str, Run | MonthlyRun]:
    """The ensemble for weeks. Months have the learned member alone, since the others read days."""
    if not next(iter(weeks.values())).monthly:
        return run_ensemble(outbreak, weeks, first, last)
    return {
        target: MonthlyRun.of(own.counts, np.arange(own.week_of(first), own.week_of(last) + 1))
        for target, own in weeks.items()
    }


def run_ensemble(
    outbreak: Outbreak,
    weeks: Mapping[str, Weeks],
    first: date,
    last: date,
    constants: Mapping[str, Any] | None = None,
) -> dict[str, Run]:
    """Forecast from every Saturday from `first` to `last`, which all of `weeks` must hold."""
    constants = constants or tuned_constants()
    if "admissions" in weeks and len(weeks) > 1:
        # They are forecast from their own course, as cases are.
        groups = ([name for name in weeks if name != "admissions"], ["admissions"])
        parts = ({name: weeks[name] for name in group} for group in groups)
        found = [run_ensemble(outbreak, part, first, last, constants) for part in parts]
        return found[0] | found[1]
    start = first - timedelta(weeks=WARM_UP)
    origins = {
        target: np.arange(series.week_of(start), series.week_of(last) + 1)
        for target, series in weeks.items()
    }
    reports = {target: repair(weeks[target], np.maximum(origins[target], 0)) for target in weeks}
    leading = next(iter(weeks))
    population = outbreak.population if leading == "cases" and outbreak.population else np.inf
    setting = Setting(
        np.full(len(origins[leading]), float(population)),
        disease_of(outbreak).serial_interval or SERIAL_INTERVAL,
    )
    counts = project(reports, setting, {role: constants[role]["members"] for role in constants})
    runs: dict[str, Run] = {}
    for target, series in weeks.items():
        rows = origins[target]
        signs = read_signs(
            series, np.maximum(rows, 0), reports[target], counts[target], setting.population
        )
        if target != leading:
            signs |= {f"case_{name}": values for name, values in runs[leading].signs.items()}
        observed = series.at(rows[:, None] + pool.WEEKS_AHEAD)
        observed[np.minimum(rows, origins[leading]) < 0] = np.nan
        members = {name: np.log1p(values) for name, values in counts[target].items()}
        role = "cases" if target == leading else "deaths"
        runs[target] = Run(
            reports[target],
            members,
            signs,
            observed,
            constants[role],
            outbreak.population or np.inf,
            learned_member(outbreak, target, series, rows[WARM_UP:], reports[target]),
        )
    return runs
