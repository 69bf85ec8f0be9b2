"""Where scenarios set out from: a fit's last day, or bare parameters."""

import functools
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from marsad.data.arrays import Array
from marsad.data.messages import Message, Refusal
from marsad.data.regions import load_region
from marsad.data.reports.outbreak import UNDATED_START, Outbreak
from marsad.models.catalog import load_model
from marsad.models.engine.model import Model
from marsad.models.engine.parameters import check_values
from marsad.models.engine.solve import Solution
from marsad.models.fitting.fit import fit_model
from marsad.models.fitting.result import Fit
from marsad.models.fitting.setup import FIRST_TIME, Estimate
from marsad.models.fitting.uncertainty import DRAWS
from marsad.models.fitting.window import activity, moving_mean
from marsad.models.forecasting.forecast import Forecast, forecast
from marsad.models.runtime.cache import cached
from marsad.models.scenarios.settings import DEFAULT_MODEL, Settings
from marsad.models.scenarios.system import infections_of_people
from marsad.models.situation.nowcast import completed
from marsad.models.situation.present import default_day

_RECENT_DAYS = 180
_RECENT_REPORTS = 18
_SHORTEST_WAVE = 35
_MISMATCH = 1.5
_STALE_DAYS = 35


class Course(NamedTuple):
    """What keeps each run on the forecast; `course.py` makes it. Arrays have a row a run."""

    forecast: Forecast
    # Factors on transmission on these days, and on each week's deaths. The last ones then hold.
    knots: Array
    transmission: Array
    deaths: Array
    # The forecast's quantile that each run follows.
    levels: Array
    # The factor on transmission that would keep up the situation's growth.
    today: Array


@dataclass(frozen=True)
class Origin:
    """The state on day 0 of every scenario. Run 0 is the best estimate; the others are draws."""

    key: tuple[object, ...]
    model: Model = field(compare=False)
    # The place, and whether days have dates; without reports for bare parameters.
    outbreak: Outbreak = field(compare=False)
    day: date = field(compare=False)
    time: float = field(compare=False)
    values: dict[str, Array] = field(compare=False)
    state: Array = field(compare=False)
    # New cases a day up to day 0, which fill the beds that are occupied then.
    past_cases: Array = field(compare=False)
    # The real population, which doses are shared among.
    population: float = field(compare=False)
    has_deaths: bool = field(compare=False)
    fit: Fit | None = field(default=None, compare=False)
    # Without one, transmission stays as it is on day 0.
    course: Course | None = field(default=None, compare=False)
    # Where the latest counts were completed: the last day on which they are as reported.
    complete_until: date | None = field(default=None, compare=False)

    @property
    def runs(self) -> int:
        return len(self.state)

    @property
    def best(self) -> "Origin":
        """Without the draws."""
        course = self.course and Course(*self.course[:2], *(runs[:1] for runs in self.course[2:]))
        return replace(
            self,
            key=(*self.key, "best"),
            values={name: runs[:1] for name, runs in self.values.items()},
            state=self.state[:1],
            past_cases=self.past_cases[:1],
            course=course,
        )

    def repeated(self, runs: int) -> "Origin":
        """The best estimate, so many times."""
        best = self.best
        return replace(
            best,
            key=(*best.key, runs),
            values={name: np.repeat(value, runs) for name, value in best.values.items()},
            state=np.repeat(best.state, runs, axis=0),
            past_cases=np.repeat(best.past_cases, runs, axis=0),
        )

    @property
    def has_hospital(self) -> bool:
        return bool(self.model.with_role("hospitalised"))

    def date_of(self, day: float) -> date:
        return self.day + timedelta(days=int(day))

    def day_of(self, moment: int | date) -> int:
        return moment if isinstance(moment, int) else (moment - self.day).days


def up_to_date(settings: Settings, outbreak: Outbreak) -> Settings:
    """With the window's open ends filled in: up to the latest reports, from a while before."""
    if settings.model == DEFAULT_MODEL and not (outbreak.has("cases") or outbreak.has("deaths")):
        settings = settings.but(model="seir")
    end = settings.end or default_day(outbreak)
    if settings.start or end < outbreak.start:
        return settings.but(end=end)
    level = np.nan_to_num(activity(completed(outbreak.as_of(end)))).clip(0)
    if not len(level):
        return settings.but(end=end)
    first = max(
        len(level) - max(_RECENT_DAYS, _RECENT_REPORTS * outbreak.report_step),
        int(np.argmax(level > 0)),
    )
    follows = any(
        p.varies or p.role == "control" for p in load_model(settings.model).parameters.values()
    )
    if not follows and len(level) - first > 2 * _SHORTEST_WAVE:
        # Constant transmission can follow one wave only.
        smooth = moving_mean(level, 21)[first:]
        recent_peak = len(smooth) - 1
        while recent_peak and smooth[recent_peak - 1] > 0.8 * smooth[recent_peak:].max():
            recent_peak -= 1
        first += int(smooth[: min(recent_peak, len(smooth) - _SHORTEST_WAVE) + 1].argmin())
    return settings.but(start=outbreak.date_of(first), end=end)


def scenario_fit(settings: Settings, outbreak: Outbreak | None = None) -> Fit:
    _check_model(load_model(settings.model))
    outbreak = settings.applied_to(outbreak or load_region(settings.region))
    if list(outbreak.series) == ["admissions"]:
        raise Refusal("Scenarios need cases or deaths, and these data count admissions only.")
    settings = up_to_date(settings, outbreak)
    reports = reports_for(outbreak, settings.end)
    # The delay has been allowed for, and must not shorten the window again.
    changes: dict[str, object] = {
        "assume": {k: v for k, v in settings.assume.items() if k != "delay"}
    }
    if settings.end and reports.days and settings.end >= outbreak.start:
        changes["end"] = min(settings.end, reports.end)
        made = forecast_for(outbreak, settings) if settings.baseline == "forecast" else None
        changes["end"] = made.base if made else changes["end"]
    return fit_model(settings.but(**changes), reports)


def reports_for(outbreak: Outbreak, day: date | None) -> Outbreak:
    """What was known on `day`, completed. Reports that were complete keep their later days."""
    known = outbreak.as_of(day)
    whole = completed(known)
    if whole is not known:
        return whole
    return replace(outbreak, counted_by=None, given_figures={**outbreak.given_figures, "delay": 0})


def forecast_for(outbreak: Outbreak, settings: Settings) -> Forecast | None:
    """The forecast that scenarios continue; None if there is none of cases, or it is stale."""
    day = settings.end or default_day(outbreak)
    try:
        made = cached("forecast", (outbreak.fingerprint, day), lambda: forecast(outbreak, day))
    except Refusal:
        return None
    fresh = (completed(outbreak.as_of(day)).end - made.base).days < _STALE_DAYS
    return made if "cases" in made.outlooks and fresh else None


@functools.lru_cache(maxsize=16)
def from_fit(fit: Fit, draws: Estimate | None = None) -> Origin:
    """The fit's state on the window's last day; what varied over time stays as it was then."""
    _check_model(fit.model)
    setup, time = fit.setup, FIRST_TIME + fit.setup.days - 1
    parts = []
    for estimate in (fit.estimate, draws) if draws else (fit.estimate,):
        solution = setup.solve(estimate)
        last = {n: line.at(np.array([time])) for n, line in setup.timelines(estimate).items()}
        slots = solution.inputs.slots.copy()
        for name, value in last.items():
            slots[:, fit.model.slots.index(name)] = value[..., 0]
        parts.append((slots, solution.table[:, -1], np.atleast_2d(_new_cases(solution)).clip(0)))
    slots, state, past = map(np.concatenate, zip(*parts, strict=True))
    solved = np.isfinite(state).all(axis=1)
    values = dict(zip(fit.model.slots, slots[solved].T, strict=True))
    return Origin(
        (*fit.key, draws is not None),
        fit.model,
        setup.outbreak,
        setup.end,
        time,
        values,
        state[solved],
        past[solved],
        setup.population or float(values["population"][0]),
        "deaths" in setup.shown_series and setup.known.has("deaths"),
        fit,
    )


def _new_cases(solution: Solution) -> Array:
    if "cases" in solution.series:
        return np.diff(solution.series["cases"])
    flows = solution.evaluate(solution.model.flow_rates)
    return flows[..., 1:, infections_of_people(solution.model)].sum(axis=-1)


def from_parameters(settings: Settings) -> Origin:
    """The model's declared first state. The draws vary each rate that a fit would estimate."""
    model = load_model(settings.model)
    _check_model(model)
    chosen = {n: v for n, v in settings.set.items() if n in model.parameters}
    check_values(model.parameters, chosen)
    population = settings.population or model.defaults["population"]
    runs = 1 + DRAWS if settings.spread else 1
    best = model.defaults | chosen | {"population": population}
    values = {name: np.full(runs, value) for name, value in best.items()}
    random = np.random.default_rng(0)
    for name in model.dynamic_parameters:
        if model.parameters[name].fit:
            values[name][1:] *= 1 + settings.spread / 100 * random.uniform(-1, 1, runs - 1)
            values[name] = values[name].clip(max=max(model.parameters[name].range[1], best[name]))
    state = model.initial * population / model.defaults["population"]
    day, dated = settings.start or UNDATED_START, settings.start is not None
    deaths = model.observed.get("deaths")
    bare = Outbreak(model.name, day, {"cases": np.array([np.nan])}, population, dated=dated)
    bare = settings.applied_to(bare)
    return Origin(
        (
            bare.fingerprint,
            model.fingerprint,
            day,
            dated,
            population,
            settings.spread,
            *sorted(chosen.items()),
        ),
        model,
        bare,
        day,
        0.0,
        values,
        np.tile(state, (runs, 1)),
        np.zeros((runs, 0)),
        population,
        deaths is not None and "case_fatality" not in deaths.names,
    )


def origin_warnings(origin: Origin) -> list[Message]:
    """Where the model's present is not the reported one, which every scenario then inherits."""
    if origin.fit is None:
        return []
    setup, warnings = origin.fit.setup, []
    days = min(14, setup.days - 1)
    if not origin.course and setup.known.has("cases") and "cases" in setup.shown_series:
        reported = np.nansum(setup.known.daily("cases")[-days:])
        modelled = origin.past_cases[0, -days:].sum()
        if max(reported, modelled) + 10 > _MISMATCH * (min(reported, modelled) + 10):
            warnings.append(
                Message(
                    "The fit does not meet the latest reports: it has {modelled:,.0f} cases in its "
                    "last {days} days, where {reported:,.0f} were reported. Every scenario "
                    "inherits this; try a later first day or another model.",
                    modelled=modelled,
                    reported=reported,
                    days=days,
                )
            )
    if origin.values["population"][0] < 0.9 * origin.population:
        warnings.append(
            Message(
                "The model reaches only {reach:,.0f} people, so no scenario can infect more, and a "
                "large wave is understated. Doses are shared among the whole population.",
                reach=float(f"{origin.values['population'][0]:.2g}"),
            )
        )
    return warnings


def _check_model(model: Model) -> None:
    if not model.has_r0:
        raise Refusal(
            "{model} does not describe who infects whom, so a scenario has nothing to act on. "
            "Choose a compartment model such as SEIR.",
            model=model.name,
        )
