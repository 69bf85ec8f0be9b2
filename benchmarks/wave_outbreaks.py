"""Synthetic outbreaks of many waves whose Rt is known, solved by SciPy and not by the engine."""

from datetime import date
from typing import NamedTuple

import numpy as np
from scipy.integrate import solve_ivp

from marsad.data.arrays import Array
from marsad.data.reports.outbreak import Outbreak

POPULATION = 2e7
# A Monday.
START = date(2020, 3, 2)
WEEKDAYS = np.array([0.8, 1.2, 1.2, 1.1, 1.1, 0.9, 0.7])
_SIZE = 30


class Known(NamedTuple):
    outbreak: Outbreak
    rt: Array
    fatality: Array


def synthetic_outbreak(days: int, seed: int = 0) -> Known:
    """The equations of seird-waves, with negative-binomial reports and a weekday effect."""
    random, t = np.random.default_rng(seed), np.arange(days, dtype=float)
    slow, fast = random.uniform(130, 190), random.uniform(50, 80)
    rt = np.exp(0.3 * np.cos(2 * np.pi * t / slow) + 0.12 * np.sin(2 * np.pi * t / fast))
    fatality = 0.004 + 0.026 * np.exp(-t / 300)

    # Rt is given, so the susceptible and the immune need no equations.
    def slope(time: float, state: Array) -> list[float]:
        exposed, infectious, waiting, isolated = state[:4]
        return [
            0.3 * np.interp(time, t, rt) * infectious + 0.1 - 0.33 * exposed,
            0.33 * exposed - 0.3 * infectious,
            0.3 * infectious - 0.5 * waiting,
            0.5 * waiting - 0.08 * isolated,
            0.5 * waiting,
            0.08 * np.interp(time, t, fatality) * isolated,
        ]

    first = [1200, 1000, 500, 0, 0, 0]
    totals = solve_ivp(slope, (0, days - 1), first, t_eval=t, rtol=1e-7, max_step=1).y[4:]
    mean = np.diff(totals, prepend=0) * WEEKDAYS[np.arange(days) % 7]
    cases, deaths = random.poisson(random.gamma(_SIZE, mean / _SIZE)).cumsum(axis=1).astype(float)
    series = {"cases": cases, "deaths": deaths}
    outbreak = Outbreak("Synthetic", START, series, POPULATION, disease="other")
    return Known(outbreak, rt, fatality)
