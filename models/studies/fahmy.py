"""Fahmy, El-Desouky and Mohamed (2020): SEIQRDP for Egypt, Qatar and Saudi Arabia."""

import math
from datetime import date
from typing import Any

import numpy as np

from marsad.data.messages import Message
from marsad.models.analysis.milestones import milestones
from marsad.models.fitting.diagnosis import residual_norm
from marsad.models.fitting.fit import fit_model
from marsad.models.fitting.setup import Estimate
from marsad.models.studies import aftermath, preset, published
from marsad.models.studies.comparison import Row, parameter_row

STUDY = "fahmy-2020"
COUNTRIES = ("fahmy-egypt", "fahmy-qatar", "fahmy-saudi-arabia")
PRE_LOCKDOWN = "fahmy-egypt-pre-lockdown"
# The paper's totals are those at which no case is left active.
_UNTIL_OVER = 1000


def printed_values(name: str) -> dict[str, float]:
    return published(STUDY)[name]["table1"]


def printed_estimate(name: str) -> Estimate:
    return fit_model(preset(name)).estimate.but(printed_values(name))


def rows(ending: float) -> list[Row]:
    """`ending` is the number of active cases below which an epidemic counts as over."""
    found = [row for name in COUNTRIES for row in _projections(name, ending)]
    return [*found, *(row for name in COUNTRIES for row in _parameters(name)), _pre_lockdown()]


def _projections(name: str, ending: float) -> list[Row]:
    setup, paper = fit_model(preset(name)).setup, published(STUDY)[name]
    estimate, outbreak = printed_estimate(name), setup.outbreak
    solution = setup.solve(estimate, _UNTIL_OVER)
    marks = milestones(setup, estimate, solution, ending)
    active = outbreak.between("active", setup.start, setup.days)
    over = _last(paper["ending"])
    group = Message(
        "Table 2, {region}: run with the rates of Table 1", region=Message(outbreak.name)
    )
    rounding = Message(
        "Table 1 prints some rates to one significant figure, which moves this total."
    )
    reports = Message("The paper read this from the reports; JHU's final table has another value.")

    def day(number: float) -> date | None:
        return setup.date_of(int(number)) if math.isfinite(number) else None

    def total(series: str, label: Message) -> Row:
        happened = aftermath.reported_on(outbreak, series, over)
        return Row(group, label, paper[series], solution.series[series][-1], rounding, happened)

    return [
        total("cases", Message("Total cases")),
        total("deaths", Message("Total deaths")),
        Row(
            group,
            Message("Date by which active cases halve"),
            paper["halving"],
            day(marks.halving_day[0]),
            Message(
                "It does not follow from Table 1: on the printed date the model has {model:,.0f} "
                "active cases, and half the last report is {half:,.0f}.",
                model=solution.series["active"][(_last(paper["halving"]) - setup.start).days],
                half=active[-1] / 2,
            ),
            aftermath.active_fell_to(outbreak, active[-1] / 2, setup.end),
        ),
        Row(
            group,
            Message("Ending date"),
            paper["ending"],
            day(marks.ending_day[0]),
            Message(
                "The paper does not define the ending. Here it is the day from which active cases "
                "stay below {threshold:,.0f}.",
                threshold=ending,
            ),
            aftermath.reported_on(outbreak, "active", over),
        ),
        Row(
            group,
            Message("Reported peak of active cases"),
            paper["peak"],
            np.nanmax(active),
            reports,
        ),
        Row(
            group,
            Message("Date of that peak"),
            paper["peak_date"],
            day(int(np.nanargmax(active))),
            reports,
        ),
        Row(
            group,
            Message("Active cases on {day}", day=setup.end),
            paper["last_active"],
            active[-1],
            reports,
        ),
    ]


def _parameters(name: str) -> list[Row]:
    fit = fit_model(preset(name))
    setup = fit.setup
    group = Message("Table 1, {region}: fitted afresh", region=Message(setup.outbreak.name))
    reason = Message(
        "Table 1 is not the least-squares optimum: its distance from the reports is "
        "{printed:,.0f}, and this fit's is {best:,.0f}. Several rates also trade off against each "
        "other.",
        printed=residual_norm(setup, setup.solve(printed_estimate(name))),
        best=fit.residual_norm,
    )
    return [
        parameter_row(group, fit, key, value, reason) for key, value in printed_values(name).items()
    ]


def _pre_lockdown() -> Row:
    request, printed = preset(PRE_LOCKDOWN), published(STUDY)[PRE_LOCKDOWN]["beta"]
    fit = fit_model(request)
    held = fit_model(request.but(fixed=request.fixed | {"beta": printed}))
    reason = Message(
        "The reports hardly settle beta: held at the printed value, the distance from them is "
        "{held:,.0f}, against {best:,.0f} at best.",
        held=held.residual_norm,
        best=fit.residual_norm,
    )
    return parameter_row(
        Message("Egypt refitted from before the lockdown"), fit, "beta", printed, reason
    )


def _last(dates: Any) -> date:
    return dates[-1] if isinstance(dates, list) else dates
