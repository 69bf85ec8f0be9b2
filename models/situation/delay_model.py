"""How complete each recent count is, from how earlier counts came in."""

from typing import NamedTuple

import numpy as np
from scipy.special import gammainc

from marsad.data.arrays import Array, Indices
from marsad.data.reports.delays import Delays

_LONGEST = {True: 56, False: 140}
# Reporting changes, so a report loses half its weight in this many days, and weekdays in that many.
_HALF_LIFE, _WEEKDAY_HALF_LIFE = 10.0, 28.0
# Until a delay's estimate rests on this many reports, it is drawn towards its neighbours'.
_PRIOR_REPORTS = 3.0
_PLENTY = 100
_STEEPEST, _TILT = 0.2, 0.4
_WEEKDAY_PRIOR = 10.0
# Delays that share a weekday pattern start at these days.
_PATTERNS = (1, 2, 3, 7)
_CHECKS, _CHECK_EVERY = 12, 4
_USUAL_DOUBT, _LEAST_DOUBT, _MOST_DOUBT = 0.3, 0.1, 0.6
_LEAN_PRIOR = 0.5
_STATED_SPREAD = 0.6


class Completeness(NamedTuple):
    """For each event day, the share that is in.

    The doubts are SDs of the log odds of what is missing: common to all days, and each day's own.
    """

    share: Array
    doubt: Array
    own_doubt: Array
    # False if, on earlier days, completing would have been no better than leaving the counts.
    has_helped: bool = True

    def of_last(self, reports: int) -> "Completeness":
        own = slice(-reports, None)
        return Completeness(self.share[own], self.doubt[own], self.own_doubt[own], self.has_helped)


def from_stated_delay(ages: Indices, mean: float) -> Completeness:
    """A gamma distribution with this mean, whose SD is 0.6 of it."""
    shape = _STATED_SPREAD**-2
    share = gammainc(shape, (ages + 0.5) * shape / mean)
    return _with_doubts(np.where(share > 0.999, 1.0, share), _USUAL_DOUBT, np.zeros(len(ages)))


def from_delays(delays: Delays, events: Indices, *, daily: bool) -> Completeness:
    """A chain ladder that forgets, allows for the report's weekday, and is checked on the past."""
    lags = delays.report - delays.event
    longest = int(min(lags.max(initial=0), _LONGEST[daily]))
    triangle = np.zeros((len(events), longest + 1))
    kept = np.isin(delays.event, events) & (lags <= longest)
    cells = np.searchsorted(events, delays.event[kept]), lags[kept]
    np.add.at(triangle, cells, delays.counts[kept])
    ladder = _Ladder(triangle, events, daily, delays.first_report)
    growth, variance = ladder.growth(delays.known_to)
    to_come = ladder.later_than(delays.known_to)
    share = np.exp(-(growth * to_come).sum(axis=1))
    # The error of the log of the total, as one of the log of its missing part.
    sampling = (variance * to_come).sum(axis=1) / np.maximum(1 - share, 1e-3) ** 2
    bias, error = ladder.past_errors(delays.known_to)
    share = 1 / (1 + (1 / share.clip(1e-9) - 1) * np.exp(bias))
    share = np.maximum(share, ladder.least_share(delays.known_to))
    found = _with_doubts(share, error, sampling.clip(max=_MOST_DOUBT**2))
    # Late reports look like a fall, so where most of a day is missing there is no leaving it.
    return found._replace(has_helped=bool(ladder.missed <= ladder.came or ladder.is_mostly_late))


def _with_doubts(share: Array, error: float, sampling: Array) -> Completeness:
    """Errors of the delays multiply, so the smallest shares are the least sure."""
    reach = np.maximum(1, -0.5 * np.log(share.clip(1e-4)))
    common = np.sqrt((error * reach) ** 2 + sampling / 2)
    return Completeness(share, common, np.sqrt((0.4 * error * reach) ** 2 + sampling / 2))


class _Ladder:
    def __init__(self, triangle: Array, events: Indices, daily: bool, first_report: int) -> None:
        self.new, self.totals = triangle, triangle.cumsum(axis=1).clip(0)
        self.lags = np.arange(triangle.shape[1])
        self.reported_on = events[:, None] + self.lags
        self.slowness = 1 if daily else 3
        # What the first release adds to earlier events was not late: there was no release before.
        self.is_addition = (self.lags > 0) & (self.reported_on > first_report)
        # Over the checks: how far off the ladder was, and how far off the counts as reported.
        self.missed = self.came = 0.0
        pattern = np.searchsorted(_PATTERNS, self.lags, side="right")
        self.weekday = (7 * pattern + self.reported_on % 7) * daily

    @property
    def is_mostly_late(self) -> bool:
        return bool((self.new * self.is_addition).sum() > self.new[:, 0].sum())

    def later_than(self, today: int) -> np.ndarray:
        return self.reported_on > today

    def growth(self, today: int) -> tuple[Array, Array]:
        """By event and delay: the log of the factor by which a count grows, and its variance."""
        seen = (self.reported_on <= today) & self.is_addition
        age, before = (today - self.reported_on).clip(0), self.totals - self.new
        # With few reports there is none to spare, so they are remembered longer.
        recent = self.new[seen & (age < _HALF_LIFE)].sum()
        half_life = self.slowness * _HALF_LIFE * np.clip(_PLENTY / (abs(recent) + 1), 1, 4)
        weight, slow = seen * 0.5 ** (age / half_life), seen * 0.5 ** (age / _WEEKDAY_HALF_LIFE)
        effect = np.ones(self.new.shape)
        for _ in range(3):
            added = (weight * self.new).sum(axis=0).clip(0)
            odds = _smoothed(added, (weight * before * effect).sum(axis=0).clip(0))
            seen_on, due_on = (
                np.bincount(self.weekday.ravel(), (slow * counts).ravel()).clip(0)
                for counts in (self.new, before * odds)
            )
            effect = ((seen_on + _WEEKDAY_PRIOR) / (due_on + _WEEKDAY_PRIOR))[self.weekday]
        rise = odds * effect
        return np.log1p(rise), (rise / (1 + rise)) ** 2 / (added + 1)

    def least_share(self, today: int) -> Array:
        """What would be in if the latest reports' delays came from the steepest likely growth.

        Reports that catch up on a backlog look like growth with very long delays.
        """
        latest = ~self.later_than(today) & self.later_than(today - 14 * self.slowness)
        latest &= self.is_addition | (self.lags == 0)
        seen = (self.new * latest).sum(axis=0).clip(0) + 1e-9
        spread = float(np.sqrt(np.cov(self.lags, aweights=seen, ddof=0))) + 1e-9
        tilted = seen * np.exp(min(_STEEPEST, _TILT / spread) * self.lags)
        return (tilted * ~self.later_than(today)).sum(axis=1) / tilted.sum()

    def past_errors(self, today: int) -> tuple[float, float]:
        """Log ratios between what came and what was due: their recent lean, and typical size."""
        squares, weights, leans = [_USUAL_DOUBT**2], [1.0], [(0.0, _LEAN_PRIOR)]
        for check in range(1, _CHECKS + 1):
            then = today - self.slowness * _CHECK_EVERY * check
            waiting = (self.reported_on[:, 0] <= then) & (self.reported_on[:, -1] > then)
            if not (waiting[:, None] & self.is_addition & ~self.later_than(then)).any():
                continue
            since = self.later_than(then) & ~self.later_than(today)
            had = (self.new * ~self.later_than(then)).sum(axis=1)
            rise = np.expm1((self.growth(then)[0] * since).sum(axis=1))
            # The count of a day that has hardly begun to come in says little of the delay.
            used = waiting & (rise < 10)
            due, came = (had * rise)[used].sum(), (self.new * since)[used].sum()
            if due > 5:
                error, weight = np.log((max(came, 0) + 1) / (due + 1)).clip(-1, 1), due / (due + 30)
                squares.append(error**2 - 2 / due)
                weights.append(weight * 0.85**check)
                leans.append((error, weight * 0.6**check))
                self.missed += abs(due - came) * 0.85**check
                self.came += abs(came) * 0.85**check
        lean = float(np.average([e for e, _w in leans], weights=[w for _e, w in leans]))
        size = np.sqrt(
            np.clip(np.average(squares, weights=weights), _LEAST_DOUBT**2, _MOST_DOUBT**2)
        )
        return lean, float(size)


def _smoothed(added: Array, before: Array) -> Array:
    """The odds of a report at each delay, where few reports borrow from the delays beside them."""
    lags = np.arange(len(added))
    width = np.maximum(lags / 4, 0.3)[:, None]
    near = np.exp(-0.5 * ((lags - lags[:, None]) / width) ** 2) * (lags > 0)
    around = (near @ added) / (near @ before + 0.5)
    prior = _PRIOR_REPORTS / np.maximum(around, 1e-9)
    return (added + _PRIOR_REPORTS) / (before + prior) * (lags > 0)
