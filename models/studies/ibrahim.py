"""Ibrahim and Al-Najafi (2020): SEIHRD and reproduction numbers, for Iraq and Egypt."""

from datetime import date

import numpy as np

from marsad.data.arrays import Array
from marsad.data.messages import Message
from marsad.models.analysis.milestones import fitted_r0, new_per_day
from marsad.models.analysis.sensitivity import Correlation, around, prcc
from marsad.models.catalog import load_model
from marsad.models.engine.inputs import Timeline
from marsad.models.engine.reproduction import r0, r0_of_runs
from marsad.models.fitting.fit import fit_model
from marsad.models.fitting.result import Fit
from marsad.models.fitting.setup import Estimate
from marsad.models.situation.generation_time import GenerationTime
from marsad.models.situation.growth_rate import exponential_growth, maximum_likelihood
from marsad.models.studies import aftermath, ibrahim_curves, preset, published
from marsad.models.studies.comparison import (
    FINE,
    SIGN,
    Row,
    interval_rows,
    parameter_label,
    parameter_row,
)
from marsad.models.studies.ibrahim_curves import COUNTRIES, STUDY, curve_fit

WAVE_DAYS = 480
# The paper gives no generation time; this one is inferred from its Table 10.
_GENERATION = GenerationTime(3.35, 1.5)
_PRCC_SAMPLES = 20_000


def compartment_fit(country: str) -> Fit:
    return fit_model(preset(f"ibrahim-{country}"))


def printed_values(country: str) -> dict[str, float]:
    return published(STUDY)[country]["table3"]


def correlations(country: str) -> list[Correlation]:
    """The PRCC of R0, with each parameter within 10% of Table 3."""
    model = load_model("seihrd")
    return prcc(
        lambda varied: r0_of_runs(model, varied), around(printed_values(country)), _PRCC_SAMPLES
    )


def second_waves() -> dict[float, Array]:
    """Egypt's new cases when, after the window, transmission is seasonal and scaled to each R0."""
    fit = compartment_fit("egypt")
    setup, waves = fit.setup, {}
    step = np.full(2, setup.days - 1.0)
    for run in published(STUDY)["second_waves"]["runs"]:
        scale = run["r0"] / fitted_r0(setup, fit.estimate)[0]
        changes = {
            "beta": Timeline(step, np.array([1, scale])),
            "periodic": Timeline(step, np.array([0.0, 1])),
        }
        solution = setup.solve(Estimate(fit.values | {"periodic": 1.0}, changes), WAVE_DAYS)
        waves[run["r0"]] = new_per_day(solution.series["cases"])
    return waves


def rows() -> list[Row]:
    parts = (_table10, _table3, _directions, _table1)
    rest = [row for part in parts for country in COUNTRIES for row in part(country)]
    return [*_basic_numbers(), *_onsets(), *ibrahim_curves.rows(), *rest]


def _region(country: str) -> Message:
    return Message(preset(f"ibrahim-{country}").region)


def _basic_numbers() -> list[Row]:
    reason = Message(
        "It does not follow from the paper: its own equation (5) with the rates of Table 3 gives "
        "the value computed here."
    )
    return [
        Row(
            Message("R0 of the compartment model, with the rates of Table 3"),
            _region(country),
            published(STUDY)[country]["r0"],
            r0(load_model("seihrd"), printed_values(country)),
            reason,
        )
        for country in COUNTRIES
    ]


def _onsets() -> list[Row]:
    setup, waves = compartment_fit("egypt").setup, second_waves()
    outbreak = setup.outbreak
    level = 2 * float(np.nanmean(setup.known.daily("cases")[-7:]))
    reason = Message(
        "The paper prints neither these runs' rates nor what counts as a start. Here transmission "
        "is scaled to each R0 after {day}, and a wave starts at {level:,.0f} cases a day, twice "
        "the last week's mean.",
        day=setup.end,
        level=level,
    )
    happened = aftermath.together(
        aftermath.cases_bottomed(outbreak, date(2020, 9, 1), date(2020, 12, 1)),
        aftermath.cases_peaked(outbreak, setup.end, date(2021, 2, 28)),
    )
    found = []
    for run in published(STUDY)["second_waves"]["runs"]:
        above = np.flatnonzero(waves[run["r0"]][setup.days :] > level)
        onset = setup.date_of(setup.days + above[0]) if above.size else None
        label = Message("Start, with R0 of {r0:g}", r0=run["r0"])
        found.append(
            Row(Message("Egypt's second wave"), label, run["onset"], onset, reason, happened)
        )
    return found


def _cumulative(country: str) -> Array:
    setup = curve_fit(country, "logistic").setup
    return setup.outbreak.between("cases", setup.start, setup.days)


def _table10(country: str) -> list[Row]:
    """Both methods need new cases. The paper gave them totals, so that is done here alone."""
    group = Message(
        "Table 10, {region}: R0 from totals, as in the paper, though the methods need new cases",
        region=_region(country),
    )
    reason = Message(
        "The paper gives no generation time. A mean of {mean:g} days with a standard deviation of "
        "{sd:g} was inferred from its estimates, and does not match all four exactly.",
        mean=_GENERATION.mean,
        sd=_GENERATION.sd,
    )
    totals, paper = _cumulative(country), published(STUDY)[country]["table10"]
    methods = (
        (
            "exponential",
            Message("Exponential growth"),
            exponential_growth(totals, _GENERATION, r0_package=True),
        ),
        (
            "likelihood",
            Message("Maximum likelihood"),
            maximum_likelihood(totals, _GENERATION, r0_package=True),
        ),
    )
    return [
        row
        for key, label, computed in methods
        for row in interval_rows(
            Row(group, label, paper[key][0], computed[0], reason, allowed=FINE),
            paper[key],
            computed,
        )
    ]


def _table3(country: str) -> list[Row]:
    held = compartment_fit(country)
    fit = fit_model(held.setup.request.but(fixed={}))
    reason = Message(
        "One curve cannot settle twelve rates: fitting beta alone leaves a distance from the "
        "reports of {held:,.0f}, and fitting all twelve {free:,.0f}. Both need a population far "
        "below the real one.",
        held=held.residual_norm,
        free=fit.residual_norm,
    )
    group = Message("Table 3, {region}: fitted afresh", region=_region(country))
    return [
        parameter_row(group, fit, name, value, reason)
        for name, value in printed_values(country).items()
    ]


def _directions(country: str) -> list[Row]:
    paper, fit = published(STUDY)["prcc"], compartment_fit(country)
    spans = dict.fromkeys(paper["positive"], (0.0, 1.0)) | dict.fromkeys(
        paper["negative"], (-1.0, 0.0)
    )
    group = Message("Figure 9, {region}: effect on R0 (PRCC)", region=_region(country))
    reason = Message(
        "The paper's text has this effect positive, but in its own equation (5) R0 falls as this "
        "rises."
    )
    return [
        Row(
            group,
            parameter_label(fit, found.name),
            list(spans[found.name]),
            found.value,
            reason,
            allowed=SIGN,
        )
        for found in correlations(country)
        if found.name in spans
    ]


def _table1(country: str) -> list[Row]:
    totals, paper = _cumulative(country), published(STUDY)[country]["table1"]
    group = Message("Table 1, {region}: cumulative cases", region=_region(country))
    reason = Message("The paper used Worldometer's counts; JHU's table dates the first case later.")
    computed = {
        "days": (Message("Days"), len(totals)),
        "lowest": (Message("Lowest"), totals.min()),
        "highest": (Message("Highest"), totals.max()),
        "median": (Message("Median"), np.median(totals)),
        "mean": (Message("Mean"), totals.mean()),
        "sd": (Message("Standard deviation, printed as standard error"), totals.std(ddof=1)),
    }
    return [
        Row(group, label, paper[key], value, reason) for key, (label, value) in computed.items()
    ]
