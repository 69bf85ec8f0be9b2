"""Gauss-Newton steps by a Riccati sweep from the last segment back to the first."""

from typing import NamedTuple

import numpy as np

from marsad.data.arrays import Array
from marsad.data.messages import Refusal
from marsad.models.fitting.waves.problem import MOMENTUM, TAILS, Problem, Run

_MOST_ROUNDS = 80
# The search ends when a round gains less log-likelihood than this a segment.
_SETTLED = 1e-3
# Far from the reports, feedback at their full weight can overshoot until the run is out of people.
# So their weight is raised in steps, and a search that is lost all the same tries other steps.
_WARM_UPS = (np.logspace(-4, -1, 4), np.logspace(-8, -1, 8), np.logspace(-5, -3, 2), np.empty(0))
# Misfit a report; chance alone leaves about a half.
_LOST = 0.7


class Plan(NamedTuple):
    """The best change to the first positions and to each step, and the doubt that is left.

    `gains` correct a step for how far the run has strayed by then. Each covariance is conditional
    on the run so far.
    """

    first: Array
    first_covariance: Array
    pushes: Array
    gains: Array
    covariances: Array


def best_run(problem: Problem, first: Array) -> Run:
    run = problem.run(first, np.zeros((len(problem.knots) - 1, len(problem.varying))))
    if not np.isfinite(run.cost):
        raise Refusal(
            "{model} cannot be solved with its starting values, so it cannot be fitted over time. "
            "Check the fixed values, or slow its fastest rates.",
            model=problem.setup.model.name,
        )
    tried = []
    for warm_up in _WARM_UPS:
        tried.append(_descend(problem, run, warm_up))
        if not _is_lost(problem, tried[-1]):
            break
    return min(tried, key=lambda found: found.cost)


def _is_lost(problem: Problem, run: Run) -> bool:
    """Among erratic reports an invented wave costs little misfit, so the total is checked too."""
    expected, counted = (each[problem.reported] for each in (run.expected, problem.reports.counts))
    return bool(run.misfit > _LOST * len(counted) or expected.sum() > 1.3 * counted.sum() + 50)


def _descend(problem: Problem, run: Run, warm_up: Array) -> Run:
    for weight in warm_up:
        run = _improved(problem, run, weight)[0]
    for _ in range(_MOST_ROUNDS):
        trial, share = _improved(problem, run, 1.0)
        gain, run = run.cost - trial.cost, trial
        if gain <= _SETTLED * share * (len(problem.knots) - 1):
            break
    return run


def _improved(problem: Problem, run: Run, weight: float) -> tuple[Run, float]:
    """One round with the reports so weighted: a better run if there is one, and the step's size."""
    plan = sweep(problem, run, *(weight * pull for pull in _pulls(problem, run)))
    for share in 0.4 ** np.arange(10):
        trial = follow(problem, run, plan, share * plan.first, share * plan.pushes)
        if trial.cost < run.cost:
            return trial, share
    return run, 0.0


def follow(problem: Problem, run: Run, plan: Plan, first: Array, pushes: Array) -> Run:
    """`run` with these changes, held on course by the plan's feedback."""
    steps = run.path[1:, problem.steps] + pushes
    return problem.run(run.path[0, problem.free] + first, steps, run.path, plan.gains)


def information(mean: Array, size: Array) -> Array:
    """What a negative-binomial count tells about the logarithm of its mean."""
    return mean * size / (mean + size)


def _pulls(problem: Problem, run: Run) -> tuple[Array, Array]:
    """Each count's slope and secant curvature, with which far misses do not overshoot."""
    count, size, mean = np.nan_to_num(problem.reports.counts), problem.reports.sizes, run.expected
    slope, curvature = (mean - count) * size / (mean + size), information(mean, size)
    miss = np.log(mean / np.maximum(count, 1e-9))
    np.divide(slope, miss, out=curvature, where=(count > 0) & (np.abs(miss) > 1e-3))
    return slope, curvature


def sweep(problem: Problem, run: Run, slope: Array, curvature: Array) -> Plan:
    """Minimise the quadratic that has this slope and curvature in each log expected count."""
    moves, counts, start = problem.linearise(run)
    segments, width, varying = len(moves), problem.steps.stop, len(problem.varying)
    surprises = problem.surprises(run.path)
    stiffness = (TAILS + 1) / (TAILS * problem.drift**2 + surprises**2)
    surprise = np.zeros((segments, varying, width + varying))
    surprise[..., problem.steps], surprise[..., width:] = (
        -MOMENTUM * np.eye(varying),
        np.eye(varying),
    )
    rows = np.concatenate([counts, surprise], axis=1)
    weights = np.c_[problem.by_segment(curvature), stiffness]
    slopes = np.c_[problem.by_segment(slope), stiffness * surprises]

    # A leading row and column carry the gradient, so that one matrix holds the whole quadratic.
    costs = np.zeros((segments, 1 + width + varying, 1 + width + varying))
    costs[:, 1:, 1:] = rows.mT @ (weights[..., None] * rows)
    costs[:, 0, 1:] = costs[:, 1:, 0] = (slopes[:, None] @ rows)[:, 0]
    onward = np.zeros((segments, 1 + width, 1 + width + varying))
    onward[:, 0, 0], onward[:, 1:, 1:] = 1, moves
    future, kept = np.zeros((1 + width, 1 + width)), 1 + width
    rules, covariances = np.empty((segments, varying, kept)), np.empty((segments, varying, varying))
    for k in reversed(range(segments)):
        total = costs[k] + onward[k].T @ future @ onward[k]
        covariances[k] = np.linalg.inv(total[kept:, kept:])
        rules[k] = -covariances[k] @ total[kept:, :kept]
        future = total[:kept, :kept] + total[:kept, kept:] @ rules[k]
        future = (future + future.T) / 2

    covariance = np.linalg.inv(start.T @ future[1:, 1:] @ start + np.diag(problem.spread**-2))
    oddness = (run.path[0, problem.free] - problem.centre) / problem.spread**2
    first = -covariance @ (start.T @ future[1:, 0] + oddness)
    return Plan(first, covariance, rules[..., 0], rules[..., 1:].copy(), covariances)
