"""Chooses the constants of models/forecasting/constants.toml on the tuning countries alone.

    python -m tools.tune_forecasts [--members]

It needs the full archive and JAX (in the `bench` extra). The file's own keys say which signs are
used. The pool is always tuned from zero; `--members` first moves each member's constants on
from where they are.
"""

import sys
from collections.abc import Callable
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.flatten_util import ravel_pytree
from scipy.optimize import minimize

from benchmarks.forecast_sets import CountrySet, country_sets
from marsad.data.arrays import Array
from marsad.data.regions import load_region
from marsad.models.forecasting import members, pool
from marsad.models.forecasting.baseline import baseline_quantiles
from marsad.models.forecasting.ensemble import (
    CONSTANTS_FILE,
    WARM_UP,
    run_ensemble,
    tuned_constants,
)
from marsad.models.forecasting.repair import Reports
from marsad.models.forecasting.scoring import interval, weighted_interval_score
from marsad.models.forecasting.weeks import complete_weeks

Tree = dict[str, Any]
TARGETS = ("cases", "deaths")
# How hard each table is pulled to zero.
PENALTIES = {"weights": 6e-4, "turn": 4e-3, "spread": 8e-3, "shape": 4e-4}
HEADER = """\
# Written by tools/tune_forecasts.py; docs/forecasts.md explains the tables.
# turn: [next week, fourth week]. spread: [below, above, growth with the horizon].
"""


def gather(chosen: CountrySet, constants: Tree) -> Tree:
    """By target, everything the pool needs, with a leading axis of countries."""
    found = []
    for key in chosen.countries:
        outbreak = load_region(key)
        weeks = complete_weeks(outbreak)
        runs = run_ensemble(outbreak, weeks, chosen.first, chosen.last, constants)
        found.append({})
        for target, run in runs.items():
            series = weeks[target]
            origins = range(series.week_of(chosen.first), series.week_of(chosen.last) + 1)
            baseline = np.array([baseline_quantiles(series.counts[: i + 1]) for i in origins])
            found[-1][target] = {
                "reports": run.reports,
                "members": dict(run.members),
                "signs": dict(run.signs),
                "observed": run.observed,
                "baseline": weighted_interval_score(baseline, run.observed[WARM_UP:]),
                "population": np.full(len(run.observed), outbreak.population),
            }
    return jax.tree.map(lambda *arrays: np.stack(arrays), *found)


def relative(scores: Any, baseline: Any) -> Any:
    """Log relative score, by country and half of the period so that no one wave decides."""
    mine, theirs = (part.reshape(len(baseline), 2, -1).sum(axis=2) for part in (scores, baseline))
    return jnp.log((mine + 10) / (theirs + 10)).mean()


def tune_member(path: Callable[[Tree], Array], start: Tree, data: Tree) -> Tree:
    """The constants that give one member the least absolute error by itself."""
    observed = data["observed"][:, WARM_UP:]

    def moved(steps: Array) -> Tree:
        factors = dict(zip(start, np.exp(steps), strict=True))
        slow = {"rest": 0.1, "power": 0.3}
        values = {name: start[name] * factors[name] ** slow.get(name, 1) for name in start}
        return values | {"keep": 1 - (1 - start["keep"]) * factors["keep"]}

    def loss(steps: Array) -> float:
        counts = members.by_week(path(moved(steps))).reshape(observed.shape)
        return float(relative(np.abs(counts - observed), data["baseline"])) + 5e-4 * steps @ steps

    bounds, options = [(-1, 1)] * len(start), {"eps": 1e-2, "maxfun": 90}
    return moved(minimize(loss, np.zeros(len(start)), bounds=bounds, options=options).x)


def tune_members(data: Tree, constants: Tree) -> None:
    def rows(array: Array) -> Array:
        return np.concatenate(array[:, WARM_UP:])

    def tune(target: str, name: str, path: Callable[[Tree], Array]) -> Array:
        table = constants[target]["members"]
        table[name] = tune_member(path, table[name], data[target])
        return path(table[name])

    cases, deaths = (Reports(*map(rows, data[target]["reports"])) for target in TARGETS)
    setting = members.Setting(rows(data["cases"]["population"]), members.SERIAL_INTERVAL)
    ahead = {}
    for target, reports in zip(TARGETS, (cases, deaths), strict=True):
        tune(target, "weekly-trend", partial(members.weekly_trend, reports))
        trend = tune(target, "daily-trend", partial(members.daily_trend, reports))
        renewal = tune(target, "renewal", partial(members.renewal, reports, setting))
        ahead[target] = (trend + renewal) / 2
    seird = partial(members.seird_cases, cases, setting)
    tune("cases", "seird-drift", lambda values: seird(values)[0])
    infectious = seird(constants["cases"]["members"]["seird-drift"])[1]
    tune("deaths", "seird-drift", partial(members.seird_deaths, deaths, infectious))
    all_cases = np.c_[cases.adjusted, ahead["cases"]]
    tune("deaths", "lagged-cases", partial(members.lagged_cases, deaths, all_cases))


def pool_loss(tables: Tree, data: Tree) -> Any:
    """Relative WIS, plus WIS on a log scale so that quiet weeks count, plus missed coverage."""
    median = pool.pooled(data["members"], data["signs"], tables)
    quantiles = pool.quantiles(median, data["observed"], data["signs"], tables)[:, WARM_UP:]
    observed = data["observed"][:, WARM_UP:]
    loss = relative(weighted_interval_score(quantiles, observed), data["baseline"])
    so_far = jnp.cumsum(observed[..., :1], axis=1) / (1 + jnp.arange(observed.shape[1]))[:, None]
    floor = 3 + 0.1 * so_far
    logs = jnp.log(quantiles + floor[..., None]), jnp.log(observed + floor)
    loss += 0.5 * jnp.log(weighted_interval_score(*logs).mean())
    counted = observed > 0
    for share, weight in ((0.5, 10), (0.95, 40)):
        low, high = (jnp.log1p(end) for end in interval(quantiles, share))
        depth = jnp.minimum(jnp.log1p(observed) - low, high - jnp.log1p(observed))
        inside = jax.nn.sigmoid(20 * depth / (high - low + 0.01))
        loss += weight * ((inside * counted).sum() / counted.sum() - share) ** 2
    return loss + sum(
        penalty * (ravel_pytree(tables[name])[0] ** 2).sum() for name, penalty in PENALTIES.items()
    )


def tune_pool(data: Tree, constants: Tree) -> Tree:
    start, unravel = ravel_pytree({name: constants[name] for name in PENALTIES})
    arrays = jax.tree.map(jnp.asarray, data)
    slope = jax.jit(jax.value_and_grad(lambda values: pool_loss(unravel(values), arrays)))
    best = minimize(
        lambda values: tuple(np.asarray(part, float) for part in slope(values)),
        np.zeros(len(start)),
        jac=True,
        method="L-BFGS-B",
        options={"maxiter": 200},
    )
    return jax.tree.map(lambda value: round(float(value), 3), unravel(best.x))


def as_toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {as_toml(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(as_toml, value)) + "]"
    return repr(float(f"{value:.3g}"))


def main() -> None:
    chosen, constants = country_sets()["Tuning"], tuned_constants()
    if "--members" in sys.argv:
        tune_members(gather(chosen, constants), constants)
    data = gather(chosen, constants)
    lines = [HEADER]
    for target in TARGETS:
        for name, table in (constants[target] | tune_pool(data[target], constants[target])).items():
            rows = "".join(f"{key} = {as_toml(value)}\n" for key, value in table.items())
            lines.append(f"[{target}.{name}]\n{rows}")
    CONSTANTS_FILE.write_text("\n".join(lines), encoding="utf-8")


if __name__ == "__main__":
    main()
