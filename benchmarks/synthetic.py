"""Outbreaks whose truth is known."""

from datetime import date

import numpy as np

from marsad.data.reports.outbreak import CUMULATIVE, Outbreak
from marsad.models.catalog import load_model
from marsad.models.engine.solve import Solution, solve

POPULATION = 1e6
FIRST_DAY = {"first_cases": 40.0, "first_active": 40.0, "first_recovered": 0.0, "first_deaths": 0.0}


def true_course(model: str, values: dict[str, float], days: int) -> Solution:
    values = {"population": POPULATION, **FIRST_DAY, **values}
    return solve(load_model(model), days - 1, values, first=1, from_reports=True)


def synthetic_outbreak(
    model: str, values: dict[str, float], days: int, size: float, seed: int
) -> Outbreak:
    """Daily negative-binomial counts, of the given size, around the model's own."""
    random, series = np.random.default_rng(seed), {}
    for name, totals in true_course(model, values, days).series.items():
        if name in CUMULATIVE:
            counts = random.negative_binomial(size, size / (size + np.diff(totals).clip(1e-9)))
            series[name] = totals[0].round() + np.cumsum([0, *counts])
    return Outbreak("Synthetic", date(2024, 1, 1), series, POPULATION, disease="other")
