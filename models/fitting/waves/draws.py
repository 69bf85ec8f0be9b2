"""Courses of the parameters that the reports could as well have given."""

import numpy as np

from marsad.data.arrays import Array
from marsad.models.fitting.result import Fit
from marsad.models.fitting.setup import Estimate
from marsad.models.fitting.waves.problem import MOMENTUM, Problem
from marsad.models.fitting.waves.sweep import follow, information, sweep

# After the window parameters drift for this many knots, pulled gently back to where they were.
_KNOTS_AHEAD, _PULL = 52, 0.1
# A report of nothing rules out much more than its curvature at a mean near zero suggests.
_LEAST_MEAN = 0.1


def draw_waves(fit: Fit, count: int) -> Estimate:
    """Gaussian draws around the best fit, each run through the model under the sweep's feedback.

    Without feedback an early change in transmission would grow until the run had left the reports.
    """
    random, problem = np.random.default_rng(0), Problem(fit.setup)
    best = problem.retrace(fit.estimate)
    curvature = information(best.expected + _LEAST_MEAN, problem.reports.sizes)
    plan = sweep(problem, best, np.zeros_like(curvature), curvature)
    first_root, roots = _root(plan.first_covariance), _root(plan.covariances)
    # A Gaussian draw loses half a unit of log-likelihood for each unknown, at the most.
    allowed = best.misfit + plan.pushes.size + 10
    # Among erratic reports a whole invented wave costs little likelihood, so that is barred too.
    furthest = best.expected[problem.reported].sum() / 2 + 100
    paths = np.tile(best.path[:, problem.free.start :], (count, 1, 1))
    for path in paths:
        first = first_root @ random.standard_normal(len(first_root))
        pushes = (roots @ random.standard_normal((*plan.pushes.shape, 1)))[..., 0]
        for share in 0.7 ** np.arange(8):
            run = follow(problem, best, plan, share * first, share * pushes)
            strayed = np.abs(run.expected - best.expected)[problem.reported].sum()
            if run.misfit <= allowed and strayed <= furthest:
                path[:] = run.path[:, problem.free.start :]
                break
    inside = paths[..., : len(problem.names)]
    ahead = _drift_on(problem, inside[:, -1], random)
    later = problem.knots[-1] + np.diff(problem.knots)[-1] * np.arange(1.0, _KNOTS_AHEAD + 1)
    estimate = problem.estimate(np.concatenate([inside, ahead], 1), np.r_[problem.knots, later])
    return estimate.but({name: np.full(count, v) for name, v in estimate.values.items()})


def _root(covariance: Array) -> Array:
    sizes, directions = np.linalg.eigh(covariance)
    return directions * np.sqrt(sizes.clip(0))[..., None, :]


def _drift_on(problem: Problem, last: Array, random: np.random.Generator) -> Array:
    """Positions after the window, with surprises of the size that the fit's prior expects."""
    varying = len(problem.varying)
    ahead = np.repeat(last[:, None], _KNOTS_AHEAD, axis=1)
    distance, step = np.zeros((2, len(last), varying))
    for knot in range(_KNOTS_AHEAD):
        step = MOMENTUM * step - _PULL * distance + problem.drift * random.normal(size=step.shape)
        distance = distance + step
        ahead[:, knot, :varying] += distance
    return ahead
