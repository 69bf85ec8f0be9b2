"""The fit as a control problem: what a course of the parameters costs, and its derivatives."""

from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit, xlogy

from marsad.data.arrays import Array, Indices
from marsad.data.reports.outbreak import CUMULATIVE
from marsad.models.engine.inputs import Timeline
from marsad.models.engine.model import System
from marsad.models.fitting.setup import FIRST_TIME, Estimate, Setup
from marsad.models.fitting.waves.kernels import FEW, Course, advance, steer
from marsad.models.fitting.waves.reports import read_reports

# From knot to knot a parameter's logarithm repeats this share of its last step, plus a surprise
# from Student's t, whose heavy tails let a lockdown or a new variant through.
MOMENTUM, TAILS = 0.3, 4.0
_TRANSMISSION_DRIFT, _OTHER_DRIFT = 0.11, 0.08
_TRANSMISSION_SPREAD, _OTHER_SPREAD = 0.7, 1.5
_SMALLEST_MEAN = 0.01


class Run(NamedTuple):
    """One course of the outbreak, with a row a knot. `kernels.steer` describes `path`."""

    people: Array
    path: Array
    # Days by series: what a report on that day would be expected to count.
    expected: Array
    misfit: float
    cost: float


class Linear(NamedTuple):
    """Derivatives by a row of the path followed by the step taken from it."""

    # Of the path's next row, for each segment.
    moves: Array
    # Of the logarithm of each expected count, as segments by reports by directions.
    counts: Array
    # Of the path's first row, by the free parameters.
    start: Array


def varying_names(setup: Setup) -> list[str]:
    return [name for name in setup.free if setup.parameters[name].varies]


def knot_days(days: int) -> Indices:
    """A week apart, or closer in a short window, counted back from its last day."""
    apart = min(max(days // 10, 2), 7)
    return np.r_[0, np.arange(days - 1, apart // 2, -apart)[::-1]].astype(np.int64)


class Problem:
    """Free parameters are held as the logit of their place in their range, so none can leave it."""

    def __init__(self, setup: Setup) -> None:
        self.setup, self.reports = setup, read_reports(setup)
        model, self.varying = setup.model, varying_names(setup)
        self.names = [*self.varying, *(name for name in setup.free if name not in self.varying)]
        parameters = [setup.parameters[name] for name in self.names]
        self.knots = knot_days(setup.days)
        self.ranges = np.array([p.range for p in parameters], dtype=float).T.copy()
        spreads = np.array([p.role == "transmission" for p in parameters])
        self.centre = self.positions(np.array([p.default for p in parameters])).clip(-9, 3)
        self.spread = np.where(spreads, _TRANSMISSION_SPREAD, _OTHER_SPREAD)
        self.drift = np.where(spreads, _TRANSMISSION_DRIFT, _OTHER_DRIFT)[: len(self.varying)]

        known = len(model.states) + len(setup.series)
        self.free = slice(known, known + len(self.names))
        self.steps = slice(self.free.stop, self.free.stop + len(self.varying))
        self.reported = np.isfinite(self.reports.counts)
        self._counts = self.reports.counts[self.reported]
        self._sizes = self.reports.sizes[self.reported]

        slots = ["population" if name == "effective_population" else name for name in self.names]
        defaults = model.defaults | setup.slot_values(setup.defaults)
        self._slots = np.array([defaults[name] for name in model.slots], dtype=float)
        self._places = np.array([model.slots.index(name) for name in slots], dtype=np.int64)
        # Directions: each state, which moves no slot; each free parameter as a segment starts;
        # and each varying one as it ends.
        moved = ["population"] * len(model.states) + slots + slots[: len(self.varying)]
        self._tangents = model.sensitivities(tuple((name, True) for name in moved))
        self._weights = np.zeros(len(moved))
        self._weights[len(model.states) :][: len(slots)] = 1
        self._course = self._course_of(model.system, self._places[: len(self.varying)])

    def values(self, positions: Array) -> Array:
        low, high = self.ranges
        return low + (high - low) * expit(positions)

    def positions(self, values: Array) -> Array:
        low, high = self.ranges
        return logit(np.clip((values - low) / (high - low), 1e-15, 1 - 1e-15))

    def estimate(self, positions: Array, days: Array) -> Estimate:
        """From positions as (..., days, names). A varying parameter's value is its window mean."""
        courses, inside = self.values(positions), len(self.knots)
        values = {name: courses[..., :inside, i].mean(-1) for i, name in enumerate(self.names)}
        multipliers = {
            name: Timeline(days, courses[..., i] / values[name][..., None])
            for i, name in enumerate(self.varying)
        }
        return Estimate(self.setup.defaults | values, multipliers)

    def retrace(self, estimate: Estimate) -> Run:
        """The run that gave a best fit."""
        values = np.tile([estimate.values[name] for name in self.names], (len(self.knots), 1))
        for i, name in enumerate(self.varying):
            values[:, i] *= estimate.multipliers[name].values
        positions = self.positions(values)
        return self.run(positions[0], np.diff(positions[:, : len(self.varying)], axis=0))

    def run(
        self, first: Array, pushes: Array, guide: Array | None = None, gains: Array | None = None
    ) -> Run:
        """From the free parameters' `first` positions, in steps of `pushes` plus any feedback."""
        slots, states = self._slots_at(first), len(self.setup.model.states)
        people = np.zeros((len(self.knots), states))
        people[0] = _start(self.setup.model.system, slots)
        path = np.zeros((len(self.knots), self.steps.stop))
        path[0, : self.free.start] = np.log(FEW)
        path[0, :states], path[0, self.free] = np.log(people[0].clip(0) + FEW), first
        if guide is None or gains is None:
            guide, gains = np.zeros_like(path), np.zeros((*pushes.shape, path.shape[1]))
        table = np.zeros((*self.reported.shape, 1))
        pushes = np.ascontiguousarray(pushes)
        solved = steer(self._course, slots, self.ranges, guide, gains, pushes, people, path, table)
        expected = table[..., 0].clip(0) + _SMALLEST_MEAN
        if not (solved and np.isfinite(expected).all()):
            return Run(people, path, expected, np.inf, np.inf)
        count, size, mean = self._counts, self._sizes, expected[self.reported]
        misfit = xlogy(count, count / mean) + (count + size) * np.log1p(
            (mean - count) / (count + size)
        )
        roughness = (TAILS + 1) / 2 * np.log1p((self.surprises(path) / self.drift) ** 2 / TAILS)
        oddness = ((first - self.centre) / self.spread) ** 2 / 2
        return Run(
            people, path, expected, misfit.sum(), misfit.sum() + roughness.sum() + oddness.sum()
        )

    def surprises(self, path: Array) -> Array:
        return path[1:, self.steps] - MOMENTUM * path[:-1, self.steps]

    def linearise(self, run: Run) -> Linear:
        states, series, varying = run.people.shape[1], len(self.setup.series), len(self.varying)
        blocks, segments = 1 + len(self._weights), len(self.knots) - 1
        positions = run.path[:, self.free]
        values, slopes = self.values(positions), np.ptp(self.ranges, axis=0) * _bell(positions)
        slots = np.r_[self._slots_at(positions[0]), self._weights]
        start = _start(self._tangents, slots).reshape(blocks, states)[1 + states :]

        early = len(self._slots) + states + np.arange(varying)
        changing = np.r_[self._course.varying, early, early + len(self.names)]
        course = self._course_of(self._tangents, changing)
        levels = np.zeros((segments, 2, 3, varying))
        levels[:, 0, 0], levels[:, 1, 0] = values[:-1, :varying], values[1:, :varying]
        levels[:, 0, 1] = levels[:, 1, 2] = 1
        # Each tangent starts at the size of its state, which makes it one by the logarithm.
        sizes = np.exp(run.path[:, : self.free.start])
        state, pending = np.zeros((segments, blocks, states)), np.zeros((segments, blocks, series))
        state[:, 0], state[:, 1 : 1 + states] = run.people[:-1], _diagonal(sizes[:-1, :states])
        pending = np.concatenate([pending, _diagonal(sizes[:-1, states:])], axis=1)
        counts = np.zeros((*self.reported.shape, blocks + series))
        for k, flat in enumerate(state.reshape(segments, -1)):
            advance(course, k, slots, levels[k].reshape(2, -1), flat, pending[k], counts, blocks)

        # From the engine's directions to the path's.
        width, free = self.steps.stop, self.free
        chain = np.zeros((segments, blocks + series, width + varying))
        chain[:, 1 : 1 + states, :states] = np.eye(states)
        chain[:, blocks:, states : free.start] = np.eye(series)
        chain[:, 1 + states : blocks - varying, free] = _diagonal(slopes[:-1])
        for column in (free.start, width):
            ends = chain[:, blocks - varying : blocks, column : column + varying]
            ends[:] = _diagonal(slopes[1:, :varying])
        moves = np.zeros((segments, width, width + varying))
        moves[:, :states] = state.mT @ chain[:, :blocks]
        moves[:, states : free.start] = pending.mT @ chain
        moves[:, : free.start] /= sizes[1:, :, None]
        moves[:, free, free] = np.eye(len(self.names))
        moves[:, free.start : free.start + varying, width:] = np.eye(varying)
        moves[:, self.steps, width:] = np.eye(varying)
        first = np.zeros((width, len(self.names)))
        first[:states] = start[: len(self.names)].T * slopes[0] / sizes[0, :states, None]
        first[free] = np.eye(len(self.names))
        relative = self.by_segment(counts / run.expected[..., None])
        return Linear(moves, relative @ chain, first)

    def by_segment(self, daily: Array) -> Array:
        """Days by series, regrouped as segments by reports; zero where there is no report."""
        days = self.knots[:-1, None] + 1 + np.arange(np.diff(self.knots).max())
        inside = days <= self.knots[1:, None]
        days = np.where(inside, days, 0)
        grouped = daily[days]
        grouped[~(inside[..., None] & self.reported[days])] = 0
        return grouped.reshape(len(days), -1, *daily.shape[2:])

    def _slots_at(self, positions: Array) -> Array:
        slots = self._slots.copy()
        slots[self._places] = self.values(positions)
        return slots

    def _course_of(self, system: System, varying: Indices) -> Course:
        model, series = self.setup.model, self.setup.series
        return Course(
            system.slope.address,
            system.observe.address,
            FIRST_TIME,
            self.knots,
            varying,
            model.accuracy_when(resurgent=True)._replace(relative=2e-6),
            np.array([list(model.observed).index(name) for name in series], dtype=np.int64),
            np.array([name in CUMULATIVE for name in series], dtype=float),
            len(model.observed),
            self.reports.exposure,
            self.reports.closes,
        )


def _start(system: System, slots: Array) -> Array:
    unused, state = np.zeros(system.start.width), np.empty(system.start.width)
    system.start.call(FIRST_TIME, unused.ctypes.data, slots.ctypes.data, state.ctypes.data)
    return state


def _bell(positions: Array) -> Array:
    return expit(positions) * expit(-positions)


def _diagonal(rows: Array) -> Array:
    return rows[:, :, None] * np.eye(rows.shape[1])
