"""The Fahmy fits against the papers' recipe, and against the cache."""

import math
import time

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import minimize

from benchmarks.measure import Row, faster, median_seconds
from benchmarks.seiqrdp import first_state, slopes
from marsad.data.regions import load_region
from marsad.models.fitting.fit import compute_fit, fit_model
from marsad.models.fitting.setup import Setup
from marsad.models.studies import preset

_GUESS = np.array([0.03, 0.5, 0.2, 0.1, 0.1, 0.05, 0.002, 0.01])


def papers_recipe(setup: Setup) -> float:
    """Nelder-Mead's residual from a plausible guess, solving as accurately as we do."""
    names, days = ("active", "recovered", "deaths"), np.arange(1.0, setup.days + 1)
    reports = np.array([setup.outbreak.between(name, setup.start, setup.days) for name in names])
    population = setup.constants["population"]
    start = first_state(population, *reports[:, 0], exposed=setup.request.fixed["exposed0"])  # type: ignore[misc]
    bounds = [setup.parameters[name].range for name in setup.free]

    def residual(p: np.ndarray) -> float:
        arguments = (p.tolist(), population, math.exp)
        run = solve_ivp(slopes, (1, days[-1]), start, t_eval=days, args=arguments, rtol=1e-6)
        return float(np.linalg.norm(run.y[3:6] - reports))

    options = {"maxfev": 6000, "maxiter": 6000}
    return minimize(residual, _GUESS, method="Nelder-Mead", bounds=bounds, options=options).fun


def rows() -> list[Row]:
    found = []
    for country in ("egypt", "qatar", "saudi-arabia"):
        request = preset(f"fahmy-{country}")
        outbreak, fit = load_region(request.region), fit_model(request)
        seconds = median_seconds(
            {
                "fresh": lambda r=request, o=outbreak: compute_fit(r, o),  # type: ignore[misc]
                "cached": lambda r=request: fit_model(r),  # type: ignore[misc]
            },
            rounds=7,
        )
        began = time.perf_counter()
        residual = papers_recipe(fit.setup)
        recipe = time.perf_counter() - began
        name = f"Uncached Fahmy fit ({request.region}), times faster than the papers' recipe"
        row = faster(name, seconds["fresh"], recipe, 100, fair=fit.residual_norm <= residual)
        row["detail"] += f"; residual {fit.residual_norm:,.0f} against {residual:,.0f}"
        found.append(row)
    name = "Cached fit, times faster than uncached"
    return [*found, faster(name, seconds["cached"], seconds["fresh"], 20)]
