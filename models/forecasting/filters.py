"""Kalman filters that follow reports on the logarithmic scale, one window a row."""

import numpy as np

from marsad.data.arrays import Array
from marsad.models.runtime.compiled import compiled

# Added to every daily rate, so that a run of zeros has a logarithm.
FLOOR = 0.1
# A report further off than this many deviations loses weight (Huber's rule).
SURPRISE = 2.0
# The variance of a level, that of what drives it, and their covariance.
Doubt = tuple[float, float, float]


@compiled
def _spread(doubt: Doubt, pull: float, keep: float, jitter: float, drift: float) -> Doubt:
    """The doubt a day later, if the level moves by `pull` with the driver."""
    of_level, of_driver, shared = doubt
    return (
        of_level + 2 * pull * shared + pull * pull * of_driver + jitter * jitter,
        keep * keep * of_driver + drift * drift,
        keep * (shared + pull * of_driver),
    )


@compiled
def _learn(
    doubt: Doubt, rate: float, log_expected: float, lean: float, span: float, noise: float
) -> tuple[float, float, Doubt, float]:
    """Learn from one report, whose logarithm moves by `lean` with the driver.

    Returns the changes of level and driver, the doubt left, and twice the negative log-likelihood.
    """
    of_level, of_driver, shared = doubt
    seen, expected = rate + FLOOR, np.exp(min(max(log_expected, -5.0), 30.0))
    if expected < 10:
        # Unlike the logarithm, this is not biased low by days with 0 or 1.
        error = (seen - expected) / (0.75 * expected + 0.25 * seen)
    else:
        error = np.log(seen / expected)
    with_level, with_driver = of_level + lean * shared, shared + lean * of_driver
    variance = with_level + lean * with_driver + (1 / expected + noise) / span
    variance *= max(abs(error) / np.sqrt(variance) / SURPRISE, 1.0)
    left = (
        of_level - with_level * with_level / variance,
        of_driver - with_driver * with_driver / variance,
        shared - with_level * with_driver / variance,
    )
    surprise = error / variance
    return with_level * surprise, with_driver * surprise, left, error * surprise + np.log(variance)


@compiled
def _first_rate(rates: Array) -> float:
    total = 0.0
    for day in range(7):
        total += rates[day]
    return total / 7 + FLOOR


@compiled
def follow_trend(
    rates: Array, span: Array, noise: Array, offset: Array, jitter: float, drift: float, keep: float
) -> Array:
    """The last level of log(rate) - offset, its slope a day, and the misfit on the way there.

    The level takes daily steps of deviation `jitter`; the slope takes steps of deviation `drift`
    and keeps the share `keep` from one day to the next.
    """
    found = np.zeros((3, len(rates)))
    for row in range(len(rates)):
        level, slope = np.log(_first_rate(rates[row])) - offset[row, 3], 0.0
        doubt = (1.0, 0.002, 0.0)
        for day in range(rates.shape[1]):
            level, slope = level + slope, keep * slope
            doubt = _spread(doubt, 1.0, keep, jitter, drift)
            days = span[row, day]
            if days > 0:
                back = (days - 1) / 2
                middle = level - back * slope + offset[row, max(day - int(back), 0)]
                lift, turn, doubt, misfit = _learn(
                    doubt, rates[row, day], middle, -back, days, noise[row]
                )
                level, slope = level + lift, slope + turn
                found[2, row] += misfit
        found[0, row], found[1, row] = level, slope
    return found


@compiled
def follow_seir(
    rates: Array,
    span: Array,
    noise: Array,
    susceptible: Array,
    onset: float,
    recovery: float,
    jitter: float,
    drift: float,
) -> tuple[Array, Array]:
    """An extended filter on a daily SEIR model whose log transmission rate is a random walk.

    Returns the infectious on each day, and the last exposed and reproduction number.
    """
    infectious, last = np.zeros(rates.shape), np.zeros((2, len(rates)))
    for row in range(len(rates)):
        log_exposed, log_contact = np.log(_first_rate(rates[row]) / onset), np.log(recovery)
        doubt = (1.0, 0.1, 0.0)
        per_exposed = onset / recovery
        for day in range(rates.shape[1]):
            infections = np.exp(log_contact) * susceptible[row, day] * per_exposed
            growth = 1 + infections - onset
            pull = infections / growth
            per_exposed = (per_exposed * (1 - recovery) + onset) / growth
            log_exposed = min(max(log_exposed + np.log(growth), -5.0), 30.0)
            doubt = _spread(doubt, pull, 1.0, jitter, drift)
            days = span[row, day]
            if days > 0:
                back = (days - 1) / 2
                middle = np.log(onset) + log_exposed - back * np.log(growth)
                lift, turn, doubt, _ = _learn(
                    doubt, rates[row, day], middle, -back * pull, days, noise[row]
                )
                log_exposed += lift
                log_contact = min(max(log_contact + turn, -4.0), 2.0)
            infectious[row, day] = np.exp(log_exposed) * per_exposed
        last[0, row] = np.exp(log_exposed)
        last[1, row] = np.exp(log_contact) * susceptible[row, -1] / recovery
    return infectious, last
