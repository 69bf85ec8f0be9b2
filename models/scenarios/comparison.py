"""Scenarios side by side. They share their draws, so a difference has an interval of its own."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from marsad.data.arrays import Array
from marsad.data.messages import N_
from marsad.models.analysis.milestones import ends_level, peak_days
from marsad.models.fitting.uncertainty import interval
from marsad.models.scenarios.changes import Scenario
from marsad.models.scenarios.origin import Origin
from marsad.models.scenarios.projection import Projection, demand_for, project, uses_own_beds
from marsad.models.scenarios.settings import Hospital
from marsad.models.situation.hospital import Demand

BASELINE = Scenario(name=N_("No change"))
CURRENT_COURSE = Scenario(name=N_("Current course"))


class Figure(NamedTuple):
    """The best estimate and its 95% interval. A day that never comes is infinite."""

    value: float
    low: float
    high: float


@dataclass(frozen=True, eq=False)
class Outcome:
    projection: Projection
    # peak, peak_day, cases, peak_beds, peak_icu; deaths and averted if the model has deaths;
    # first_over_X and days_over_X for X of beds and icu, if it has a capacity.
    figures: dict[str, Figure]
    # For beds and icu, the share of draws in which demand passes capacity.
    chance_over: dict[str, float]

    @property
    def scenario(self) -> Scenario:
        return self.projection.scenario

    @property
    def levels_off(self) -> bool:
        """Whether the best estimate's cases end as a flat line, which begins on `peak_day`."""
        return bool(ends_level(self.projection.series["cases"][0]))

    def band(self, series: str, level: float = 0.95) -> tuple[Array, Array, Array]:
        """The best estimate on each day, and the band that holds `level` of the draws."""
        runs = self.projection.series[series]
        low, high = interval(_draws(runs), level)
        return runs[0], np.fmin(low, runs[0]), np.fmax(high, runs[0])


@dataclass(frozen=True, eq=False)
class Comparison:
    origin: Origin
    hospital: Hospital
    days: int
    # The baseline first.
    outcomes: tuple[Outcome, ...]

    @cached_property
    def series(self) -> list[str]:
        return list(self.outcomes[0].projection.series)

    @property
    def demand(self) -> Demand:
        return demand_for(self.origin, self.hospital)

    def missing(self, series: str) -> list[str]:
        """The figures without which "beds" or "icu" rest on placeholders, and must not be shown."""
        return self.demand.missing(series, own_beds=uses_own_beds(self.origin, self.hospital))

    @property
    def care(self) -> list[str]:
        """Those of "icu" and "beds" that can be shown."""
        return [series for series in ("icu", "beds") if not self.missing(series)]

    @property
    def baseline_weeks(self) -> Array | None:
        """The baseline's cases in the forecast's four weeks, if it continues a forecast."""
        course = self.origin.course
        if course is None:
            return None
        days = 7 * len(course.forecast.week_ends)
        cases = project(self.origin.best, CURRENT_COURSE, self.hospital, days).series["cases"][0]
        weeks = cases[1:].reshape(-1, 7).sum(axis=1)
        return course.forecast.outlooks["cases"].begun.in_calendar_weeks(weeks)


def baseline_of(origin: Origin) -> Scenario:
    return CURRENT_COURSE if origin.course else BASELINE


def compare(
    origin: Origin, scenarios: Iterable[Scenario], hospital: Hospital, days: int
) -> Comparison:
    projections = [project(origin, s, hospital, days) for s in (baseline_of(origin), *scenarios)]
    outcomes = tuple(_outcome(each, projections[0], hospital) for each in projections)
    return Comparison(origin, hospital, days, outcomes)


def _outcome(projection: Projection, baseline: Projection, hospital: Hospital) -> Outcome:
    series = projection.series
    runs: dict[str, Array] = {
        "peak": series["cases"].max(axis=1),
        "peak_day": peak_days(series["cases"]).astype(float),
        "cases": series["cases"][:, 1:].sum(axis=1),
    }
    if "deaths" in series:
        runs["deaths"] = series["deaths"][:, 1:].sum(axis=1)
        runs["averted"] = baseline.series["deaths"][:, 1:].sum(axis=1) - runs["deaths"]
    solved, chances = np.isfinite(runs["cases"]), {}
    for name in ("beds", "icu"):
        runs[f"peak_{name}"] = series[name].max(axis=1)
        if capacity := hospital.capacity(name):
            over = series[name] > capacity
            ever = over.max(axis=1)
            runs[f"first_over_{name}"] = np.where(ever, over.argmax(axis=1), np.inf)
            runs[f"days_over_{name}"] = over.sum(axis=1).astype(float)
            chances[name] = float(_draws(ever[solved]).mean())
    return Outcome(projection, {name: _figure(v[solved]) for name, v in runs.items()}, chances)


def _draws(runs: Array) -> Array:
    return runs[1:] if len(runs) > 1 else runs


def _figure(runs: Array) -> Figure:
    low, high = interval(_draws(runs))
    return Figure(float(runs[0]), float(np.fmin(low, runs[0])), float(np.fmax(high, runs[0])))
