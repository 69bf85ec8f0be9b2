"""A model placed on a region's reports: the window, the series, and what is free to be fitted."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from functools import cached_property
from typing import NamedTuple

import numpy as np

from marsad.data.arrays import Array
from marsad.data.diseases import Disease, disease_of
from marsad.data.messages import N_, Message, Refusal, some_names
from marsad.data.reports.outbreak import SERIES_LABELS, Outbreak
from marsad.data.reports.periods import COARSE
from marsad.data.reports.screening import last_whole_report
from marsad.models.catalog import load_model
from marsad.models.engine.declaration import Parameter
from marsad.models.engine.inputs import Timeline, Values
from marsad.models.engine.model import Model, model_from
from marsad.models.engine.parameters import check_values
from marsad.models.engine.solve import Solution, solve
from marsad.models.fitting.observation import first_reports, is_usable, reported_as
from marsad.models.fitting.period_limits import Ranges
from marsad.models.fitting.request import Request
from marsad.models.fitting.window import MIN_DAYS, activity, choose_window

# As in the papers, the first day of a window is t = 1.
FIRST_TIME = 1.0
_FEWEST_CASES = 20


@dataclass(frozen=True, eq=False)
class Estimate:
    """Parameter values: numbers, or arrays with one value a draw.

    A parameter that changes over time is its value times its multiplier, whose times are days of
    the window counted from 0.
    """

    values: Values
    multipliers: Mapping[str, Timeline] = field(default_factory=dict)

    def but(self, values: Values) -> "Estimate":
        return Estimate({**self.values, **values}, self.multipliers)


class Knots(NamedTuple):
    """A multiplier of one parameter, straight between its days; `free` values are fitted."""

    parameter: str
    days: Array
    values: Array
    free: tuple[int, ...] = ()


@dataclass(frozen=True, eq=False)
class Setup:
    request: Request
    # All the reports, those after the window too; the fit itself sees only `known`.
    outbreak: Outbreak
    model: Model
    start: date
    end: date
    # The place's real population, if anyone knows it.
    population: float | None
    series: tuple[str, ...]
    # The model's parameters and those that the fit adds, within the request's bounds.
    parameters: dict[str, Parameter]
    free: tuple[str, ...]
    constants: dict[str, float]
    notes: tuple[Message, ...]
    # The days that the latent period, infectious period and generation time must keep to.
    period_ranges: Ranges = ()

    @cached_property
    def disease(self) -> Disease:
        return disease_of(self.outbreak)

    @property
    def days(self) -> int:
        return (self.end - self.start).days + 1

    @property
    def known(self) -> Outbreak:
        return self.outbreak.until(self.end)

    @property
    def defaults(self) -> dict[str, float]:
        return {name: p.default for name, p in self.parameters.items()} | self.request.fixed

    @property
    def shown_series(self) -> list[str]:
        """The series that the model gives, less any that would rest on a made-up fatality."""
        guessed = "case_fatality" not in self.parameters
        return [
            reported_as(name)
            for name, expression in self.model.observed.items()
            if not (guessed and "case_fatality" in expression.names)
            and (name != "deaths" or self.outbreak.has("deaths"))
        ]

    def with_defaults(self, defaults: Mapping[str, float], held: Collection[str] = ()) -> "Setup":
        """With other defaults, kept within range, and with the `held` parameters not fitted."""
        parameters = dict(self.parameters)
        for name in {*defaults, *held}:
            old = parameters[name]
            default = float(np.clip(defaults.get(name, old.default), *old.range))
            changes = {"default": default, "fit": old.fit and name not in held}
            parameters[name] = old.model_copy(update=changes)
        free = tuple(name for name in self.free if name not in held)
        return replace(self, parameters=parameters, free=free)

    def date_of(self, day: int) -> date:
        return self.start + timedelta(days=int(day))

    def slot_values(self, values: Values) -> dict[str, float | Array]:
        """Parameter values as the engine names them, with the population and first reports."""
        slots: dict[str, float | Array] = {**self.constants, **values}
        slots["population"] = slots.pop("effective_population", slots["population"])
        return slots

    def timelines(self, estimate: Estimate) -> dict[str, Timeline]:
        """The parameters that change over time, in the engine's time."""
        return {
            name: Timeline(
                times + FIRST_TIME, np.asarray(estimate.values[name])[..., None] * values
            )
            for name, (times, values) in estimate.multipliers.items()
        }

    def first_values(self, estimate: Estimate) -> Values:
        """The engine's values on the window's first day."""
        firsts = {name: line.values[..., 0] for name, line in self.timelines(estimate).items()}
        return self.slot_values(estimate.values) | firsts

    def solve(self, estimate: Estimate, days: int | None = None) -> Solution:
        """A value for each of `days` days from the window's first; by default, for the window."""
        return solve(
            self.model,
            (days or self.days) - 1,
            self.slot_values(estimate.values),
            first=FIRST_TIME,
            timelines=self.timelines(estimate),
            from_reports=True,
        )


def default_model(outbreak: Outbreak) -> str:
    """A wave has too few weekly reports for SEIQRDP, and too few monthly ones for SEIR."""
    step = outbreak.report_step
    return Request().model if step < COARSE else "seir" if step < 20 else "sir"


def set_up(request: Request, outbreak: Outbreak) -> Setup:
    model, outbreak = _model(request), request.applied_to(outbreak)
    if stand_in := list(outbreak.series) == ["admissions"] and "admissions" not in model.observed:
        delays = outbreak.delays and outbreak.delays._replace(series="cases")
        outbreak = replace(
            outbreak,
            series={"cases": outbreak.series["admissions"]},
            delays=delays,
            periods={"cases": outbreak.periods_of("admissions")},
            absences={"cases": absent} if (absent := outbreak.absences.get("admissions")) else {},
        )
    start, end, left_out = complete_window(request, outbreak, all_waves=model.has_waves)
    known, days = outbreak.until(end), (end - start).days + 1
    series, notes = _choose_series(request, model, known, start, days)
    notes += left_out
    if stand_in:
        notes += (Message("The data count admissions only, so the model's cases stand for those."),)
    level = np.nan_to_num(activity(known)[known.day_of(start) :]).clip(0)
    # Summed over time, a count of people who are ill would count each of them many times.
    size = float(level.sum() if known.has("cases") or known.has("deaths") else level.max())
    if size < _FEWEST_CASES:
        raise Refusal(
            "{name} reported {count:,.0f} cases in this window, too few to fit a model to. "
            "Widen the window or choose another region.",
            name=outbreak.name,
            count=size,
        )
    population = request.population or outbreak.population
    # Reinfections can take the cases past the population.
    if population and model.compartments and population < size / 2:
        raise Refusal(
            "A population of {population:,.0f} is smaller than the {count:,.0f} cases reported; "
            "correct the population.",
            population=population,
            count=size,
        )
    constants = first_reports(known, start, days) | {"population": population or 1e4 * size}
    parameters = dict(model.parameters) | _added_parameters(model, series, constants, level, size)
    if population and model.declaration.whole_population:
        parameters.pop("effective_population", None)
    check_values(parameters, request.fixed)
    parameters |= _bounded(parameters, request.bounds)
    scored = (*model.rates, *model.start, *(model.observed[name] for name in series))
    felt = frozenset(["effective_population"]).union(*(expression.names for expression in scored))
    free = tuple(n for n, p in parameters.items() if p.fit and n in felt and n not in request.fixed)
    return Setup(
        request, outbreak, model, start, end, population, series, parameters, free, constants, notes
    )


def complete_window(
    request: Request, outbreak: Outbreak, *, all_waves: bool = False
) -> tuple[date, date, tuple[Message, ...]]:
    """Counts that are still coming in would look like a decline, so a fit stops before them."""
    start, end = choose_window(outbreak, request.start, request.end, all_waves=all_waves)
    last, absent = last_whole_report(outbreak.until(end))
    if absent and last < outbreak.complete_until and (last - start).days + 1 >= MIN_DAYS:
        note = Message(
            "Not reported yet: {names}. So the fit ends on {day}, before the counts that lack "
            "them.",
            names=some_names(absent),
            day=last,
        )
        return start, last, (note,)
    if end <= (last := outbreak.complete_until):
        note = Message(
            "The last counts lack {names}, so they are too low.", names=some_names(absent)
        )
        return start, end, (note,) * bool(absent)
    if (last - start).days + 1 < MIN_DAYS:
        raise Refusal(
            "The counts after {day} are still coming in, which leaves too few days to fit. If they "
            "are complete, give a reporting delay of 0.",
            day=last,
        )
    note = Message("The counts after {day} are still coming in, so the fit ends there.", day=last)
    return start, last, (note,)


def _model(request: Request) -> Model:
    model = load_model(request.model)
    if request.match:
        replaced = {reported_as(name) for name in request.match}
        kept = {
            k: v for k, v in model.declaration.observed.items() if reported_as(k) not in replaced
        }
        return model_from(model.declaration.model_copy(update={"observed": kept | request.match}))
    if not model.observed:
        raise Refusal(
            "{model} does not say what would be reported, so it cannot be fitted. "
            "List its `infected` compartments, or add an [observed] table.",
            model=model.name,
        )
    return model


def _choose_series(
    request: Request, model: Model, known: Outbreak, start: date, days: int
) -> tuple[tuple[str, ...], tuple[Message, ...]]:
    usable = [name for name in model.observed if is_usable(known, name, start, days)]
    by_report = {reported_as(name): name for name in usable}
    if asked := request.series or tuple(request.match):
        for name in map(reported_as, asked):
            if name not in by_report:
                raise Refusal(
                    "{series} cannot be fitted: {model} does not give this series, or the window "
                    "has too few usable reports of it. Choose other series or dates.",
                    series=Message(SERIES_LABELS[name]),
                    model=model.name,
                )
        matched = tuple(
            Message(
                "{series}: the reports are compared with {expression}, in place of the model's own "
                "count, and the figures for this series describe that.",
                series=Message(SERIES_LABELS[reported_as(name)]),
                expression=expression,
            )
            for name, expression in request.match.items()
        )
        return tuple(dict.fromkeys(by_report[reported_as(name)] for name in asked)), matched
    if request.noise == "least-squares" and {"active", "recovered"} <= set(usable):
        choice = ("active", "recovered", "deaths")
    elif "cases" in by_report:
        choice = ("cases", "recovered", "deaths")
    else:
        choice = ("active", "hospitalised", "deaths")
    series = tuple(by_report[name] for name in choice if name in by_report)
    if "recovered" in model.observed and "recovered" not in usable and "cases" in series:
        note = Message(
            "{name} has no usable counts of recoveries in this window, so the model is fitted to "
            "cases and deaths only, where reported. Its split into active and recovered cases is "
            "not checked against anything.",
            name=known.name,
        )
        return series, (note,)
    if series:
        return series, ()
    raise Refusal(
        "{model} describes {gives}, and {name} has too few reports of that in this window. "
        "Choose another model or other dates.",
        model=model.name,
        gives=[Message(SERIES_LABELS[reported_as(name)]) for name in model.observed],
        name=known.name,
    )


def _added_parameters(
    model: Model, series: tuple[str, ...], constants: dict[str, float], level: Array, size: float
) -> dict[str, Parameter]:
    """What a fit must estimate beyond the declaration, with ranges to suit the reports."""
    added = {}
    population = constants["population"]
    if model.compartments:
        low = max(min(size, population) / 2, 1.0)
        added["effective_population"] = Parameter(
            label=N_("Population within the outbreak's reach"),
            unit=N_("people"),
            default=(low * population) ** 0.5,
            range=(low, population),
        )
    if model.uses("initial_infected"):
        early = max(float(level[:7].mean()), 1.0)
        high = min(500 * early, population / 2)
        added["initial_infected"] = Parameter(
            label=N_("Infected on the first day"),
            unit=N_("people"),
            default=min(4 * early, high),
            range=(min(0.02 * early, high / 10), high),
        )
    if any("case_fatality" in model.observed[name].names for name in series):
        added["case_fatality"] = Parameter(
            label=N_("Share of cases who die"), default=0.01, range=(1e-5, 0.95)
        )
    return added


def _bounded(
    parameters: Mapping[str, Parameter], bounds: Mapping[str, tuple[float, float]]
) -> dict[str, Parameter]:
    bounded = {}
    for name, (low, high) in bounds.items():
        check_values(parameters, {name: low})
        check_values(parameters, {name: high})
        if not high - low > 1e-12 * abs(high) or 0 < low < 1e-100:
            raise Refusal(
                "The lower bound of {name} must be below its upper bound; to hold it at one "
                "value, fix it instead.",
                name=name,
            )
        default = min(max(parameters[name].default, low), high)
        changes = {"range": (low, high), "default": default, "fit": True}
        bounded[name] = parameters[name].model_copy(update=changes)
    return bounded
