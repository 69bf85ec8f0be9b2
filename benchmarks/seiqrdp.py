"""SEIQRDP written by hand for the peers, set up as Fahmy et al. did for Egypt."""

from typing import Any

import numpy as np

NAMES = ("alpha", "beta", "gamma", "delta", "lambda0", "lambda1", "kappa0", "kappa1")
TABLE_1 = np.array([0.0351, 0.3059, 0.1198, 0.0187, 0.6767, 0.0003, 0.0018, 0.0021])


def first_state(
    population: float, active: float, recovered: float, deaths: float, exposed: float
) -> np.ndarray:
    others = [exposed * active, active, 0.9 * active, recovered, deaths]
    others.append(0.15 * population + recovered + deaths)
    return np.array([population - sum(others), *others])


def slopes(t: Any, y: Any, p: Any, population: float, exp: Any) -> list[Any]:
    infections = p[1] * y[0] * y[2] / population
    cures = p[4] * (1 - exp(-p[5] * t)) * y[3]
    deaths = p[6] * exp(-p[7] * t) * y[3]
    return [
        -p[0] * y[0] - infections,
        infections - p[2] * y[1],
        p[2] * y[1] - p[3] * y[2],
        p[3] * y[2] - cures - deaths,
        cures,
        deaths,
        p[0] * y[0],
    ]
