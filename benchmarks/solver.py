"""SEIQRDP for 365 days against diffrax, CasADi and LSODA.

Each peer runs at the loosest tolerance that keeps it within 1e-5 of each compartment's peak.
"""

import math
import os
from collections.abc import Callable
from importlib.util import find_spec

import numpy as np
from scipy.integrate import solve_ivp

from benchmarks.measure import Row, faster, median_seconds, unmeasured
from benchmarks.seiqrdp import NAMES, TABLE_1, first_state, slopes
from marsad.models.catalog import load_model
from marsad.models.engine.solve import solve

Solver = Callable[[np.ndarray], np.ndarray]
POPULATION, DAYS, ERROR = 100e6, np.arange(366.0), 1e-5
START = first_state(POPULATION, 1275, 384, 135, exposed=3)
ABSOLUTE = 1e3  # times the relative tolerance: deaths, the smallest compartment, peak near 1e4


def ours(p: np.ndarray) -> np.ndarray:
    values = dict(zip(NAMES, p.T, strict=True), population=POPULATION)
    return solve(load_model("seiqrdp"), 365, values, initial=START).states


def lsoda(tolerance: float) -> Solver:
    def run(p: np.ndarray) -> np.ndarray:
        return solve_ivp(
            slopes, (0, 365), START, "LSODA", DAYS, args=(p.tolist(), POPULATION, math.exp),
            rtol=tolerance, atol=ABSOLUTE * tolerance,
        ).y.T  # fmt: skip

    return run


def casadi(tolerance: float) -> Solver:
    import casadi as ca

    t, y, p = ca.SX.sym("t"), ca.SX.sym("y", 7), ca.SX.sym("p", 8)
    system = {"t": t, "x": y, "p": p, "ode": ca.vertcat(*slopes(t, y, p, POPULATION, ca.exp))}
    options = {"reltol": tolerance, "abstol": ABSOLUTE * tolerance}
    integrator = ca.integrator("seiqrdp", "cvodes", system, 0, DAYS, options)
    return lambda values: integrator(x0=START, p=values)["xf"].full().T


def diffrax(tolerance: float) -> Solver:
    os.environ["JAX_PLATFORMS"] = "cpu"
    import diffrax as dx
    import jax

    jax.config.update("jax_enable_x64", True)
    term = dx.ODETerm(lambda t, y, p: jax.numpy.stack(slopes(t, y, p, POPULATION, jax.numpy.exp)))
    steps = dx.PIDController(rtol=tolerance, atol=ABSOLUTE * tolerance)

    def run(p: np.ndarray) -> np.ndarray:
        return dx.diffeqsolve(
            term, dx.Tsit5(), 0.0, 365.0, None, START, p,
            saveat=dx.SaveAt(ts=DAYS), stepsize_controller=steps, throw=False,
        ).ys  # fmt: skip

    one, many = jax.jit(run), jax.jit(jax.vmap(run))
    return lambda p: np.asarray((many if p.ndim > 1 else one)(p))


def error(solver: Solver, p: np.ndarray) -> float:
    """The worst over the first twenty runs."""
    runs = solver(p).reshape(-1, len(DAYS), 7)[:20]
    exact = np.array([lsoda(1e-12)(row) for row in np.atleast_2d(p)[:20]])
    return float((np.abs(runs - exact).max(axis=1) / exact.max(axis=1)).max())


def loosest(peer: Callable[[float], Solver], p: np.ndarray) -> Solver:
    solvers = map(peer, (1e-4, 3e-5, 1e-5, 3e-6, 1e-6, 3e-7, 1e-7, 1e-8))
    return next(solver for solver in solvers if error(solver, p) < ERROR)


def race(peers: list[Callable[[float], Solver]], p: np.ndarray, rounds: int) -> dict[str, float]:
    solvers = {"ours": ours} | {peer.__name__: loosest(peer, p) for peer in peers}
    return median_seconds({name: lambda s=s: s(p) for name, s in solvers.items()}, rounds)  # type: ignore[misc]


def rows() -> list[Row]:
    peers = [peer for peer in (diffrax, casadi) if find_spec(peer.__name__)]
    one, accurate = race([lsoda, *peers], TABLE_1, 200), error(ours, TABLE_1) < ERROR
    single = "One run, times faster than the faster of diffrax and CasADi"
    batch = "2,000 draws, times faster than diffrax with vmap"
    plain = faster("One run, times faster than LSODA", one["ours"], one["lsoda"], 30, fair=accurate)
    if len(peers) < 2:
        absent = "install benchmarks/requirements.txt"
        return [unmeasured(single, 5, absent), plain, unmeasured(batch, 3, absent)]
    draws = TABLE_1 * np.random.default_rng(0).uniform(0.7, 1.3, (2000, 8))
    many = race([diffrax], draws, 7)
    return [
        faster(single, one["ours"], min(one["diffrax"], one["casadi"]), 5, fair=accurate),
        plain,
        faster(batch, many["ours"], many["diffrax"], 3, fair=error(ours, draws) < ERROR),
    ]
