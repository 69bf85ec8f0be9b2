"""The small experiments behind the lessons."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from marsad.data.arrays import Array
from marsad.data.regions import load_region
from marsad.models.analysis.age_groups import GroupOutcome, group_outcomes
from marsad.models.catalog import load_model
from marsad.models.catalog.examples import example_models
from marsad.models.engine.inputs import Timeline
from marsad.models.engine.reproduction import r0
from marsad.models.engine.solve import Solution, solve

CITY = 1_000_000
FIRST_CASES = 100
INFECTIOUS_DAYS = 7
SCHOOL = 763
FORECAST_DAYS = 56
# Long enough for any epidemic that the sliders allow to end, near enough.
_LIFETIME = 3000


@dataclass(frozen=True, eq=False)
class Epidemic:
    """Shares are of the whole population. `solution` is the part that is drawn."""

    solution: Solution
    r0: float
    peak: float
    peak_day: int
    infected: float


def city_epidemic(
    number: float,
    infectious_days: float = INFECTIOUS_DAYS,
    *,
    days: int,
    immune: float = 0.0,
    measures: tuple[float, float, float] | None = None,
) -> Epidemic:
    """SIR with this R0. `measures` is the share of contacts cut, its first day and its length."""
    values = {"beta": number / infectious_days, "gamma": 1 / infectious_days}
    others = CITY - FIRST_CASES
    initial = _sir_state(others * (1 - immune), FIRST_CASES, others * immune)
    timelines = {}
    if measures and measures[0] and measures[2]:
        cut, first, length = measures
        levels = values["beta"] * np.array([1, 1 - cut, 1 - cut, 1])
        timelines["beta"] = Timeline(np.repeat([first, first + length], 2).astype(float), levels)
    run = functools.partial(solve, load_model("sir"), initial=initial, timelines=timelines)
    return _summary(run(days, values), run(_LIFETIME, values), number, ["I"])


def hidden_epidemic(values: Mapping[str, float], days: int) -> tuple[Epidemic, float]:
    """The epidemic, and the part of R0 that cases without symptoms account for."""
    model = load_model(example_models()["hidden"])
    shown, whole = solve(model, days, values), solve(model, _LIFETIME, values)
    epidemic = _summary(shown, whole, r0(model, values), ["I", "A", "Q"])
    return epidemic, r0(model, {**values, "q": 1})


def _sir_state(susceptible: float, infectious: float, recovered: float) -> Array:
    state = load_model("sir").initial.copy()
    state[:3] = susceptible, infectious, recovered
    return state


def _summary(shown: Solution, whole: Solution, number: float, ill: list[str]) -> Epidemic:
    curves = whole.compartments
    prevalence = np.sum([curves[name] for name in ill], axis=0) / CITY
    infected = (CITY - curves["R"][0] - curves["S"][-1]) / CITY
    return Epidemic(shown, number, float(prevalence.max()), int(prevalence.argmax()), infected)


@dataclass(frozen=True, eq=False)
class Delayed:
    """By day of onset, up to today."""

    solution: Solution
    onsets: Array
    # The share of each day's cases that is reported by today.
    shares: Array

    @property
    def reported(self) -> Array:
        return self.onsets * self.shares

    def last_week_reported(self) -> float:
        return float(self.reported[-7:].sum() / self.onsets[-7:].sum())

    @staticmethod
    def weekly_change(cases: Array) -> float:
        return float(cases[-7:].sum() / cases[-14:-7].sum() - 1)


def delayed_reports(number: float, today: int, mean_delay: float) -> Delayed:
    """The city's epidemic, where delays follow a gamma distribution of shape 2."""
    solution = city_epidemic(number, days=today).solution
    waited = 2 * (np.arange(today, -1, -1) + 0.5) / max(mean_delay, 1e-9)
    shares = 1 - (1 + waited) * np.exp(-waited)
    return Delayed(solution, solution.evaluate(solution.model.flow_rates)[:, 0], shares)


@functools.lru_cache(maxsize=16)
def vaccinated_by_age(doses: float, to_the_old: float) -> tuple[Solution, list[GroupOutcome]]:
    """The part that is drawn, and the whole epidemic by group. The vaccine always protects.

    `doses` is a share of the city; those that the old have no need of go to the young.
    """
    model = load_model(example_models()["ages"])
    state, place = model.initial.copy(), model.states.index
    old = min(doses * to_the_old * CITY, state[place("S_old")])
    for group, count in (("old", old), ("young", min(doses * CITY - old, state[place("S_young")]))):
        state[place(f"S_{group}")] -= count
        state[place(f"R_{group}")] += count
    return solve(model, 300, initial=state), group_outcomes(solve(model, _LIFETIME, initial=state))


def school_reports() -> Array:
    """Boys in bed on days 1 to 14."""
    return load_region("flu-school-1978").series["active"]


def school_outbreak(beta: float | Array, days_ill: float | Array, days: int = 15) -> Solution:
    """One boy is infectious on day 0, the day before the first report."""
    values = {"beta": beta, "gamma": 1 / days_ill, "population": SCHOOL}
    return solve(load_model("sir"), days, values, initial=_sir_state(SCHOOL - 1, 1, 0))


def school_misses(beta: float | Array, days_ill: float | Array) -> Array:
    reports = school_reports()
    return school_outbreak(beta, days_ill, len(reports)).compartments["I"][..., 1:] - reports


def school_score(beta: float | Array, days_ill: float | Array) -> Array:
    """The root mean square of the misses, in boys."""
    return np.sqrt(np.mean(school_misses(beta, days_ill) ** 2, axis=-1))


@functools.cache
def school_optimum() -> tuple[float, float]:
    """The transmission rate and days ill with the lowest score."""
    from scipy.optimize import least_squares

    found = least_squares(lambda x: school_misses(*x), [1.5, 3], bounds=(0.1, 20), diff_step=1e-4)
    return float(found.x[0]), float(found.x[1])


@dataclass(frozen=True, eq=False)
class Hindcast:
    """SIR matched to the days up to `made`, then left to run. Index 0 is the day `first`."""

    first: date
    made: date
    solution: Solution
    reported: Array
    predicted: Array
    # The reproduction number that the fitted days imply.
    number: float

    @property
    def fitted_days(self) -> int:
        return (self.made - self.first).days + 1

    def weekly_error(self) -> float:
        """The share by which the curve misses the whole weeks that it was fitted to."""
        weeks = self.fitted_days // 7
        days = slice(self.fitted_days - 7 * weeks, self.fitted_days)
        seen, fitted = (a[days].reshape(weeks, 7).sum(1) for a in (self.reported, self.predicted))
        return float(np.abs(seen - fitted).sum() / seen.sum())

    def last_week(self) -> tuple[float, float]:
        """Cases a day in the forecast's last week: predicted, and reported."""
        return float(self.predicted[-7:].mean()), float(self.reported[-7:].mean())


def hindcast(region: str, made: date, fitted_days: int, change: float = 0.0) -> Hindcast:
    """`change` is the share by which contacts rise after the forecast is made."""
    from scipy.optimize import brentq

    outbreak, first = load_region(region), made - timedelta(days=fitted_days - 1)
    days, gamma = fitted_days + FORECAST_DAYS, 1 / INFECTIOUS_DAYS
    reported = np.nan_to_num(outbreak.daily("cases")[outbreak.day_of(first) :][:days]).clip(0)
    seen, t = reported[:fitted_days], np.arange(fitted_days)
    # Poisson's best exponential is the one whose cases have the same mean day as the reports.
    mean_day = np.average(t, weights=seen)
    growth = brentq(lambda rate: np.average(t, weights=np.exp(rate * t)) - mean_day, -2, 2)
    growth = max(growth, -0.9 * gamma)
    population, so_far = outbreak.population or CITY, outbreak.between("cases", first, 1)[0]
    infectious = seen.sum() / np.exp(growth * t).sum() / (growth + gamma)
    recovered = max(so_far - infectious, 0)
    initial = _sir_state(population - infectious - recovered, infectious, recovered)
    beta = (growth + gamma) * population / initial[0]
    step = Timeline(np.full(2, fitted_days - 0.5), beta * np.array([1, 1 + change]))
    values = {"gamma": gamma, "population": population}
    model = load_model("sir")
    solution = solve(model, days - 1, values, initial=initial, timelines={"beta": step})
    predicted = solution.evaluate(model.flow_rates)[:, 0]
    return Hindcast(first, made, solution, reported, predicted, 1 + growth / gamma)


@functools.lru_cache(maxsize=256)
def change_needed(region: str, made: date, fitted_days: int) -> float | None:
    """The change in contacts that would have made the forecast's last week right."""
    from scipy.optimize import brentq

    def excess(change: float) -> float:
        predicted, reported = hindcast(region, made, fitted_days, change).last_week()
        return predicted - reported

    return float(brentq(excess, -0.95, 1, xtol=1e-3)) if excess(-0.95) < 0 < excess(1) else None
