"""From a setup with parameters that vary to an ordinary fit."""

from dataclasses import replace

import numpy as np

from marsad.data.arrays import Array
from marsad.data.messages import Message, Refusal
from marsad.data.reports.outbreak import CUMULATIVE, SERIES_LABELS
from marsad.models.engine.model import model_from
from marsad.models.engine.parameters import to_unit
from marsad.models.engine.periods import periods
from marsad.models.engine.reproduction import r0
from marsad.models.fitting.diagnosis import misplaced_share, residual_norm, value_warnings
from marsad.models.fitting.noise import Noise
from marsad.models.fitting.observation import reported_as
from marsad.models.fitting.result import Fit
from marsad.models.fitting.setup import FIRST_TIME, Estimate, Setup
from marsad.models.fitting.waves.problem import Problem, Run, varying_names
from marsad.models.fitting.waves.sweep import best_run

_MOST_STATES, _MOST_FREE = 30, 20
_POOR = 0.3
_LONG_SILENCE = 28


def fit_waves(setup: Setup, key: tuple[str, ...]) -> Fit:
    if len(setup.model.states) > _MOST_STATES or len(setup.free) > _MOST_FREE:
        raise Refusal(
            "A fit with parameters that vary over time takes {states} compartments and {free} "
            "free parameters at most; simplify the model or fix some parameters.",
            states=_MOST_STATES,
            free=_MOST_FREE,
        )
    notes: list[Message] = []
    for adapt in (_with_real_population, _without_guessed_deaths):
        setup = adapt(setup, notes)
    problem = Problem(setup)
    run = best_run(problem, _first_guess(problem))
    found = problem.estimate(run.path[:, problem.free], problem.knots.astype(float))
    estimate = found.but({name: float(value) for name, value in found.values.items()})
    solution, reports = setup.solve(estimate), problem.reports
    sizes = np.ma.median(np.ma.array(reports.sizes, mask=~problem.reported), axis=0).filled(1.0)
    return Fit(
        setup,
        estimate,
        residual_norm(setup, solution),
        (*setup.notes, *_warnings(problem, run), *value_warnings(setup, estimate)),
        (*_method_notes(setup, estimate), *notes, *reports.notes),
        key,
        Noise(sizes, np.ones(len(sizes))),
        weekdays=reports.weekdays,
    )


def _warnings(problem: Problem, run: Run) -> list[Message]:
    """Judged against the repaired reports: a backlog or a missed day is no fault of the curve."""
    setup, warnings = problem.setup, []
    for index, name in enumerate(map(reported_as, setup.series)):
        own = problem.reported[:, index]
        reported, fitted = np.full((2, setup.days), np.nan)
        total = np.cumsum if name in CUMULATIVE else np.asarray
        reported[own] = total(problem.reports.counts[own, index])
        fitted[own] = total(run.expected[own, index])
        if (share := misplaced_share(reported, fitted, cumulative=name in CUMULATIVE)) > _POOR:
            warnings.append(
                Message(
                    "Loose fit ({series}): week by week the curve is off by {share:.0%} of what "
                    "was reported. Reports that come in batches do this, and so do fixed values "
                    "that do not suit them. Trust the long trends only.",
                    series=Message(SERIES_LABELS[name]),
                    share=share,
                )
            )
    last = int(np.flatnonzero((problem.reports.counts > 0).any(axis=1)).max(initial=0))
    if setup.days - last > _LONG_SILENCE:
        warnings.append(
            Message(
                "Nothing new was reported after {date}, which the fit reads as the outbreak's end. "
                "If reporting stopped instead, end the window there.",
                date=setup.date_of(last),
            )
        )
    courses = dict(zip(problem.names, problem.values(run.path[:, problem.free]).T, strict=True))
    if pinned := [
        name
        for name, course in courses.items()
        if np.abs(to_unit(setup.parameters[name], course) - 0.5).max() > 0.495
    ]:
        warnings.append(
            Message(
                "On a bound of its range, so set by the bound and not by the reports: {names}.",
                names=pinned,
            )
        )
    return warnings


def _first_guess(problem: Problem) -> Array:
    """Transmission at which the outbreak neither dies out nor runs out of people."""
    setup, values = problem.setup, problem.values(problem.centre)
    for index, name in enumerate(problem.varying):
        if setup.parameters[name].role == "transmission" and setup.model.has_r0:
            usual = r0(setup.model, setup.slot_values(setup.defaults), FIRST_TIME)
            values[index] *= 1.02 / usual if 0 < usual < np.inf else 1
            break
    return problem.positions(values).clip(-9, 3)


def _with_real_population(setup: Setup, notes: list[Message]) -> Setup:
    """Where transmission may fall, no smaller population is needed to end a wave."""
    name = "effective_population"
    if name not in setup.free or name in setup.request.bounds:
        return setup
    if setup.population is None:
        notes.append(
            Message(
                "The population is not known, so it is taken to be too large for immunity to "
                "matter: every fall in Rt is put down to transmission."
            )
        )
    return setup.with_defaults({name: setup.constants["population"]}, held=[name])


def _without_guessed_deaths(setup: Setup, notes: list[Message]) -> Setup:
    """Fatality takes both cases and deaths to tell; with one of them, the other is not shown."""
    model = setup.model
    lethal = [
        name
        for name in setup.free
        if name not in setup.request.bounds
        for flow, rate in zip(model.declaration.flows, model.rates, strict=True)
        if flow.target in model.with_role("dead") and name in rate.names
    ]
    fitted = set(map(reported_as, setup.series))
    others = set(varying_names(setup)) - set(lethal)
    if not lethal or not others or ("deaths" in fitted and len(fitted) > 1):
        return setup
    notes.append(
        Message(
            "Fatality takes reports of both cases and deaths to estimate, so these are held at "
            "their defaults: {names}.",
            names=list(dict.fromkeys(lethal)),
        )
    )
    observed = {k: v for k, v in model.declaration.observed.items() if k in setup.series}
    if observed:
        model = model_from(model.declaration.model_copy(update={"observed": observed}))
    return replace(setup.with_defaults({}, held=lethal), model=model)


def _method_notes(setup: Setup, estimate: Estimate) -> list[Message]:
    notes = [
        Message(
            "These change smoothly over time, and the value shown is the mean over the window: "
            "{names}. After the window the best fit keeps their last values, and the bands let "
            "them drift.",
            names=list(estimate.multipliers),
        ),
        Message(
            "The reports cannot tell how many infections were missed or how long immunity lasts, "
            "so the bands leave both out. A change in testing looks like a change in transmission "
            "and fatality."
        ),
    ]
    values = setup.slot_values(estimate.values)
    days = periods(setup.model, values, FIRST_TIME).generation if setup.model.has_r0 else np.nan
    if np.isfinite(days):
        notes.append(
            Message(
                "Rt assumes {days:.1f} days from one infection to the next. A shorter time would "
                "bring it closer to 1.",
                days=days,
            )
        )
    if setup.request.noise != "negative-binomial" or setup.request.method != "gradient":
        notes.append(
            Message(
                "The choices of scoring and search do not apply to parameters that vary over "
                "time: this fit scores new counts (negative binomial) and follows exact gradients."
            )
        )
    return notes
