"""What a fit minimises, as a function of a point in the unit cube of the free values."""

import copy

import numpy as np

from marsad.data.arrays import Array, Indices
from marsad.data.messages import Refusal
from marsad.models.engine.declaration import Parameter
from marsad.models.engine.inputs import Timeline
from marsad.models.engine.parameters import from_unit, to_unit
from marsad.models.engine.periods import stages_of
from marsad.models.engine.solve import in_parallel
from marsad.models.fitting import kernels
from marsad.models.fitting.noise import Noise
from marsad.models.fitting.observation import observe
from marsad.models.fitting.period_limits import UNLIMITED, Limits, limits_for, move_inside
from marsad.models.fitting.setup import FIRST_TIME, Estimate, Knots, Setup
from marsad.models.fitting.window import moving_mean

MAX_FREE = 50
# The weak prior's standard deviation, as a share of each range. It only settles what the
# reports leave open; the papers' least squares has none.
PRIOR_WIDTH = 0.25
_KNOT = Parameter(default=0.6, range=(0.05, 1))
# A search needs less accuracy than the curves that are shown.
_SEARCH_ACCURACY = 1e-6


class Objective:
    def __init__(self, setup: Setup, knots: Knots | None = None, *, counts: bool | None = None):
        self.setup, self.knots = setup, knots
        self.counts = setup.request.noise == "negative-binomial" if counts is None else counts
        self.observations, self.repairs = observe(
            setup.known, setup.start, setup.days, setup.series, as_counts=self.counts
        )
        self.free_knots = knots.free if knots else ()
        self.ranges = [setup.parameters[name] for name in setup.free]
        self.ranges += [_KNOT] * len(self.free_knots)
        if len(self.ranges) > MAX_FREE:
            raise Refusal(
                "A fit can estimate {limit} values at most, and this one has {count}; fix some.",
                limit=MAX_FREE,
                count=len(self.ranges),
            )
        self.centre = np.array([to_unit(p, p.default) for p in self.ranges], dtype=float)
        self.forward = self._forward()
        prior = np.full(len(self.ranges), self.counts / PRIOR_WIDTH**2)
        # Until the scatter is measured: the fit weighs each count by the level around it.
        level = moving_mean(self.observations.value.clip(0), 7) + 1
        self.score = kernels.Score(
            self.counts, level / 5, np.ones(len(level)), prior, self._limits()
        )

    def _limits(self) -> Limits:
        setup = self.setup
        if not setup.period_ranges:
            return UNLIMITED
        # Held here because its program's address is valid only while it lives.
        self._stages = stages_of(setup.model)
        names, ranges = list(map(_slot_name, setup.free)), self.ranges[: len(setup.free)]
        slots = self.forward.slots
        return limits_for(setup.model, FIRST_TIME, slots, names, ranges, setup.period_ranges)

    def allowed(self, points: Array) -> Array:
        """The nearest points that keep to the disease's periods."""
        if self.setup.period_ranges:
            move_inside(self.score.limits, points := np.array(points, order="C"))
        return points

    def check_size(self) -> None:
        if len(self.observations.value) <= len(self.ranges) + 1:
            raise Refusal(
                "The window has {count} usable reports, too few to estimate {free} parameters. "
                "Widen it, fix some parameters, or choose a simpler model.",
                count=len(self.observations.value),
                free=len(self.ranges),
            )

    def with_noise(self, noise: Noise, point: Array) -> "Objective":
        """The same objective, scored with each series' scatter around the curve at `point`."""
        scored, series = copy.copy(self), self.observations.series
        scored.score = self.score._replace(
            size=noise.sizes(series, self.expected(point)), weight=1 / noise.inflation[series]
        )
        return scored

    def scored_like(self, other: "Objective") -> "Objective":
        """This objective with the other's scatter, so that their costs can be compared."""
        scored = copy.copy(self)
        scored.score = self.score._replace(size=other.score.size, weight=other.score.weight)
        return scored

    def expected(self, point: Array, *, gradient: bool = False) -> Array:
        """The observations that the model expects; with `gradient`, a further column a value."""
        out = np.full((len(self.observations.value), 1 + gradient * len(point)), np.nan)
        kernels.predict(self.forward, point, out)
        return out if gradient else out[:, 0]

    def cost(self, point: Array) -> float:
        return kernels.cost(self.forward, self.score, self.observations.value, self.centre, point)

    def costs(self, points: Array) -> Array:
        out, observed = np.empty(len(points)), self.observations.value

        def evaluate(part: slice) -> None:
            kernels.costs(self.forward, self.score, observed, self.centre, points[part], out[part])

        in_parallel(evaluate, len(points), smallest=64)
        return out

    def descend(
        self,
        points: Array,
        iterations: int,
        tolerance: float,
        observed: Array | None = None,
        centres: Array | None = None,
    ) -> tuple[Array, Array]:
        """Each start's end point and cost; each may have its own observations and prior."""
        points, out = np.array(points, order="C"), np.empty(len(points))
        rows = np.tile(self.observations.value, (len(out), 1)) if observed is None else observed
        priors = np.tile(self.centre, (len(out), 1)) if centres is None else centres

        def run(part: slice) -> None:
            kernels.descend_each(
                self.forward, self.score, rows[part], priors[part], points[part],
                iterations, tolerance, out[part],
            )  # fmt: skip

        in_parallel(run, len(points), smallest=1)
        return points, out

    def estimate(self, points: Array) -> Estimate:
        """The values at one point, or at each row of points."""
        columns = [from_unit(p, points[..., d]) for d, p in enumerate(self.ranges)]
        free = {
            n: c if c.ndim else float(c) for n, c in zip(self.setup.free, columns, strict=False)
        }
        multipliers = {}
        if self.knots:
            values = np.tile(self.knots.values, (*points.shape[:-1], 1))
            for knot, column in zip(self.free_knots, columns[len(free) :], strict=True):
                values[..., knot] = column
            multipliers[self.knots.parameter] = Timeline(self.knots.days, values)
        return Estimate({**self.setup.defaults, **free}, multipliers)

    def point_of(self, estimate: Estimate) -> Array:
        values = [estimate.values[name] for name in self.setup.free]
        if self.knots:
            values += [
                estimate.multipliers[self.knots.parameter].values[k] for k in self.free_knots
            ]
        return np.array([to_unit(p, v) for p, v in zip(self.ranges, values, strict=True)], float)

    def _forward(self) -> kernels.Forward:
        setup, model, knots = self.setup, self.setup.model, self.knots
        timed = [knots.parameter] if knots else []
        moved = [*map(_slot_name, setup.free), *timed * len(self.free_knots)]
        # Held here because the programs' addresses are valid only while they live.
        self._system = model.sensitivities(tuple((name, name in timed) for name in moved))
        weighted = [d for d, name in enumerate(moved) if name in timed]
        values = model.defaults | setup.slot_values(setup.defaults)
        names = list(model.observed)
        accuracy = model.accuracy_when(resurgent=True) if knots else model.accuracy
        return kernels.Forward(
            programs=_whole([program.address for program in (*model.system, *self._system)]),
            states=len(model.states),
            days=setup.days,
            first=FIRST_TIME,
            slots=np.array([*(values[name] for name in model.slots), *[0.0] * len(moved)], float),
            slot=_whole([model.slots.index(name) for name in moved]),
            knot=_whole([-1] * len(setup.free) + list(self.free_knots)),
            low=np.array([p.range[0] for p in self.ranges], float),
            high=np.array([p.range[1] for p in self.ranges], float),
            breaks=np.array(knots.days if knots else [], float) + FIRST_TIME,
            varying=_whole(
                [*map(model.slots.index, timed), *(len(model.slots) + d for d in weighted)]
            ),
            multiplier=np.array(knots.values if knots else [], float),
            weighted=_whole(weighted),
            accuracy=accuracy._replace(
                relative=_SEARCH_ACCURACY, floor=np.maximum(accuracy.floor, 1e-6)
            ),
            summed=_whole([name == "new_cases" for name in names]),
            series=_whole([names.index(name) for name in setup.series])[self.observations.series],
            after=self.observations.after,
            day=self.observations.day,
        )


def _slot_name(parameter: str) -> str:
    return "population" if parameter == "effective_population" else parameter


def _whole(values: list[int] | list[bool]) -> Indices:
    return np.array(values, dtype=np.int64)
