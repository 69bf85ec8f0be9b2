"""Outbreaks with known counts. They start on a Sunday, so every seventh day ends a week."""

from datetime import date, timedelta

import numpy as np

from marsad.data.reports.outbreak import Outbreak

START = date(2021, 1, 3)


def saturday(week):
    return START + timedelta(days=7 * week + 6)


def outbreak_of(cases=None, deaths=None, population=1e7, name="Testland"):
    daily = {"cases": cases, "deaths": deaths}
    series = {key: np.cumsum(new, dtype=float) for key, new in daily.items() if new is not None}
    return Outbreak(name, START, series, population, first_report_days=1)


def waves(weeks=40, name="Testland"):
    """Two waves with a weekday pattern; 2% of cases die a fortnight later."""
    random, days = np.random.default_rng(1), np.arange(-14, 7 * weeks)
    rate = 400 * np.exp(1.2 * np.sin(days / 22))
    pattern = np.resize([0.5, 0.7, 1.2, 1.3, 1.2, 1.1, 1.0], 7 * weeks)
    cases, deaths = random.poisson(rate[14:] * pattern), random.poisson(0.02 * rate[:-14])
    return outbreak_of(cases, deaths, name=name)


def thinned(outbreak, days):
    """The same outbreak with reports on the given days only."""
    kept = np.isin(np.arange(outbreak.days), days)
    series = {key: np.where(kept, totals, np.nan) for key, totals in outbreak.series.items()}
    return Outbreak(outbreak.name, START, series, outbreak.population)
