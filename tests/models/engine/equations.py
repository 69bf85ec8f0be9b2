"""The papers' equations written out by hand, as an answer that owes nothing to the engine."""

import numpy as np
from scipy.integrate import solve_ivp


def sir(t, y, n, beta, gamma):
    s, i, _ = y
    return [-beta * s * i / n, beta * s * i / n - gamma * i, gamma * i]


def seirs(t, y, n, beta, alpha, gamma, omega=0.0):
    s, e, i, r = y
    new = beta * s * i / n
    return [omega * r - new, new - alpha * e, alpha * e - gamma * i, gamma * i - omega * r]


def seiqrdp(t, y, n, alpha, beta, gamma, delta, lambda0, lambda1, kappa0, kappa1):
    s, e, i, q, *_ = y
    new = beta * s * i / n
    cured = lambda0 * (1 - np.exp(-lambda1 * t)) * q
    died = kappa0 * np.exp(-kappa1 * t) * q
    return [-alpha * s - new, new - gamma * e, gamma * e - delta * i,
            delta * i - cured - died, cured, died, alpha * s]  # fmt: skip


def seir_control(t, y, n, beta, sigma, eta1, eta2, alpha, gamma):
    s, e, i, _ = y
    new = beta * sigma * (eta1 * e + eta2 * i) * s / n
    return [-new, new - alpha * e, alpha * e - gamma * i, gamma * i]


def seynhr(t, state, n, **p):
    s, e, y, a, h, r = state
    new = (p["beta1"] * y + p["beta2"] * a + p["beta3"] * h) * s / n
    mu, onset = p["mu"], p["alpha"] * e
    return [
        p["A"] - new - mu * s,
        new - onset - mu * e,
        (1 - p["gamma"]) * onset + p["K"] * a - (p["phi_y"] + p["epsilon"] + p["mu1"] + mu) * y,
        p["gamma"] * onset - (p["phi_n"] + p["K"] + mu) * a,
        p["epsilon"] * y - (p["r"] + p["mu2"] + mu) * h,
        p["phi_y"] * y + p["phi_n"] * a + p["r"] * h - mu * r,
    ]


def seihrd(t, y, n, **p):
    s, e, mild, ill, h, _, d = y
    wave = np.sin(2 * np.pi * t / 366 + p["season_phase"]) + p["season_level"]
    beta = p["beta"] * (1 + p["periodic"] * (wave - 1))
    new = beta * (p["beta_e"] * e + p["beta_m"] * mild + ill + p["beta_h"] * h) * s / (n - d)
    return [
        -new,
        new - p["nu"] * e,
        p["theta"] * p["nu"] * e - (p["sigma_m"] + p["sigma"]) * mild,
        (1 - p["theta"]) * p["nu"] * e + p["sigma"] * mild - (p["sigma_s"] + p["delta_s"]) * ill,
        p["sigma_s"] * ill - (p["sigma_h"] + p["delta_h"]) * h,
        p["sigma_m"] * mild + p["sigma_h"] * h,
        p["delta_s"] * ill + p["delta_h"] * h,
    ]


EQUATIONS = {"sir": sir, "seir": seirs, "seirs": seirs, "seiqrdp": seiqrdp,
             "seir-control": seir_control, "seynhr": seynhr, "seihrd": seihrd}  # fmt: skip


def reference(name, initial, values, days):
    """Days by compartments, from SciPy at tight tolerance."""
    n = sum(initial)
    # Infected compartments need relative accuracy: a later wave grows from their remnant.
    return solve_ivp(
        lambda t, y: EQUATIONS[name](t, y, n, **values), (0, days), initial, method="LSODA",
        t_eval=np.arange(days + 1), rtol=1e-11, atol=1e-40 if name != "seiqrdp" else 1e-14,
        first_step=1e-9,
    ).y.T  # fmt: skip
