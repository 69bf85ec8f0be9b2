"""Running one scenario for the best estimate and every draw."""

import functools
import itertools
import threading
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from marsad.data.arrays import Array
from marsad.data.messages import Refusal
from marsad.models.engine.inputs import Timeline
from marsad.models.engine.solve import Solution, solve
from marsad.models.forecasting.occupancy import SHARE_DOUBT
from marsad.models.scenarios.changes import Scenario, Trigger
from marsad.models.scenarios.origin import Origin
from marsad.models.scenarios.schedule import Schedule, check_scenario
from marsad.models.scenarios.settings import Hospital
from marsad.models.scenarios.system import HOSPITAL_SLOTS, scenario_model
from marsad.models.situation.hospital import Demand, demand_of

_LOCKS = [threading.Lock() for _ in range(64)]


@dataclass(frozen=True, eq=False)
class Projection:
    """Arrays of (runs, days + 1) from the origin's day. Run 0 is the best estimate."""

    scenario: Scenario
    # "cases" and "deaths" are new each day; "beds" and "icu" are occupied, and beds include ICU.
    series: dict[str, Array]
    # For each threshold measure, by its place among the changes: the days on which it is on.
    switched: dict[int, Array]


def uses_own_beds(origin: Origin, hospital: Hospital) -> bool:
    """Reported patients come first: a model's own compartment does not start from them."""
    reported = demand_for(origin, hospital).beds is not None
    return origin.has_hospital and hospital.demand == "model" and not reported


@functools.lru_cache(maxsize=64)
def demand_for(origin: Origin, hospital: Hospital) -> Demand:
    return demand_of(origin.outbreak.until(origin.day), dict(hospital))


def project(origin: Origin, scenario: Scenario, hospital: Hospital, days: int) -> Projection:
    """Remembered, so that editing one scenario or a capacity does not solve the rest again."""
    demand = hospital.model_copy(update={"beds": None, "icu_beds": None})
    key = (origin, scenario, demand, days)
    # The parts of a page ask for the same projection at once.
    with _LOCKS[hash(key) % len(_LOCKS)]:
        return _remembered(*key)


def compute(origin: Origin, scenario: Scenario, hospital: Hospital, days: int) -> Projection:
    solutions, switched = solve_scenario(origin, scenario, hospital, days)
    series = {
        name: np.concatenate(
            [part.series[name][:, min(index, 1) :] for index, part in enumerate(solutions)], axis=1
        )
        for name in solutions[0].series
    }
    rate = series.pop("case_rate")
    for values in series.values():
        values[np.isnan(rate).any(axis=1)] = np.nan
    if not np.isfinite(rate[0]).all():
        raise Refusal(
            "Scenario “{name}” cannot be solved: the model blows up or goes negative. Make its "
            "changes smaller.",
            name=scenario.name,
        )
    for name in ("cases", "deaths"):
        series[name] = np.diff(series[name], prepend=np.nan).clip(0)
    if course := origin.course:
        middles = 4 + 7.0 * np.arange(course.deaths.shape[1])
        series["deaths"] *= Timeline(middles, course.deaths).at(np.arange(days + 1.0))
    # Day 0 has no day before it.
    series["cases"][:, 0] = _cases_on_day_0(origin, rate[:, 0])
    series["deaths"][:, 0] = series["deaths"][:, 1]
    if not origin.has_deaths:
        del series["deaths"]
    return Projection(scenario, series, switched)


_remembered = functools.lru_cache(maxsize=20)(compute)


def solve_scenario(
    origin: Origin, scenario: Scenario, hospital: Hospital, days: int
) -> tuple[list[Solution], dict[int, Array]]:
    """Solutions that follow on from each other; a new one begins whenever a threshold is read."""
    check_scenario(origin, scenario, days)
    model = scenario_model(origin.model, uses_own_beds(origin, hospital))
    schedule = Schedule(origin, model, scenario, days)
    demand = demand_for(origin, hospital)
    admitted = np.full(origin.runs, demand.admitted / 100)
    if origin.course and demand.basis_of("admitted") == "reports":
        # Shifted by a run, so that the share's doubt is independent of the cases'.
        admitted[1:] *= np.exp(SHARE_DOUBT * ndtri(np.roll(origin.course.levels[1:], 1)))
    figures: list[float | Array] = [
        admitted,
        demand.icu_share / 100,
        demand.ward_stay,
        demand.icu_stay,
    ]
    values = origin.values | dict(zip(HOSPITAL_SLOTS, figures, strict=True))
    state = np.zeros((origin.runs, len(model.states)))
    state[:, : origin.state.shape[1]] = origin.state
    for name, patients in zip(("_ward", "_icu"), demand.occupied(origin.past_cases), strict=True):
        state[:, model.states.index(name)] = patients
    triggers = {i: c for i, c in enumerate(scenario.changes) if isinstance(c, Trigger)}
    looks = {
        index: range(origin.day_of(trigger.start), days, trigger.every)
        for index, trigger in triggers.items()
    }
    edges = sorted({0, days}.union(*looks.values()))
    is_on = {index: np.zeros(origin.runs, bool) for index in triggers}
    switched = {index: np.zeros(days + 1) for index in triggers}
    allowed = {index: schedule.in_force(trigger) for index, trigger in triggers.items()}
    solutions: list[Solution] = []
    for first, last in itertools.pairwise(edges):
        part = slice(2 * first, 2 * last + 2)
        levels = {slot: level[..., part] for slot, level in schedule.levels.items()}
        for index, trigger in triggers.items():
            if first in looks[index]:
                seen = (
                    solutions[-1]
                    if first
                    else solve(model, 0, values, initial=state, first=origin.time)
                )
                level = _watched(origin, trigger, seen)
                is_on[index] = np.where(is_on[index], level > trigger.off, level >= trigger.on)
            acting = is_on[index][:, None] * allowed[index][part]
            slot = schedule.contact_slot(trigger)
            levels[slot] = levels.get(slot, 1.0) * (1 - trigger.percent / 100 * acting)
            switched[index][first : last + 1] = acting[0, 1::2]
        solutions.append(
            solve(
                model,
                last - first,
                values,
                initial=state,
                first=origin.time + first,
                timelines={slot: schedule.timeline(level, first) for slot, level in levels.items()},
            )
        )
        reached = solutions[-1].table[:, -1]
        failed = np.isnan(reached.sum(axis=1))
        if failed[0]:
            break
        # A failed draw carries on as the best estimate; `compute` discards all of it.
        state = np.where(failed[:, None], reached[0], reached)
    return solutions, switched


def best_run(origin: Origin, scenario: Scenario, hospital: Hospital, days: int) -> list[Solution]:
    """The best estimate's compartments and flows, in parts that follow on from each other."""
    parts = solve_scenario(origin.best, scenario, hospital, days)[0]
    return [replace(part, many=False) for part in parts]


def _watched(origin: Origin, trigger: Trigger, seen: Solution) -> Array:
    if trigger.watch == "icu":
        return seen.series["icu"][:, -1]
    if seen.table.shape[1] == 1:
        return _cases_on_day_0(origin, seen.series["case_rate"][:, 0])
    return np.diff(seen.series["cases"][:, -2:])[:, 0]


def _cases_on_day_0(origin: Origin, rate: Array) -> Array:
    return origin.past_cases[:, -1] if origin.past_cases.any() and not origin.course else rate
