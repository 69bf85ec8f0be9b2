"""What is wrong with a fit, in words."""

import numpy as np

from marsad.data.arrays import Array
from marsad.data.messages import N_, Message
from marsad.data.reports.outbreak import CUMULATIVE, SERIES_LABELS
from marsad.models.engine.parameters import to_unit
from marsad.models.engine.solve import Solution
from marsad.models.fitting.observation import reported_as
from marsad.models.fitting.setup import Estimate, Setup

# A fit is poor if it misplaces this share of a series, week by week, beyond what chance explains.
_POOR = 0.3
POOR_FIT = N_(
    "Poor fit ({series}): week by week the curve is off by {share:.0%} of what was reported. "
    "Try other dates or another model."
)


def compared(setup: Setup, solution: Solution) -> dict[str, tuple[Array, Array]]:
    """Reported and fitted values over the window, for each series that is fitted."""
    pairs = {}
    for name in setup.series:
        series = reported_as(name)
        fitted = solution.series[series][: setup.days]
        if name == "new_cases":
            first = setup.outbreak.day_of(setup.start)
            observe = solution.evaluate(setup.model.system.observe)
            fitted = observe[: setup.days, list(setup.model.observed).index(name)]
            pairs[name] = setup.known.daily(series)[first:], fitted
        else:
            pairs[name] = setup.outbreak.between(series, setup.start, setup.days), fitted
    return pairs


def residual_norm(setup: Setup, solution: Solution) -> float:
    pairs = compared(setup, solution).values()
    return float(np.sqrt(sum(np.nansum((reported - fitted) ** 2) for reported, fitted in pairs)))


def misplaced_share(reported: Array, fitted: Array, *, cumulative: bool) -> float:
    """The summed absolute error over the summed reports, less Poisson scatter."""
    days = np.flatnonzero(np.isfinite(reported))
    if cumulative and len(days) > 1:
        days = days[:: -max(1, round(7 / np.median(np.diff(days))))][::-1]
        reported, fitted = np.diff(reported[days]), np.diff(fitted[days])
    else:
        reported, fitted = reported[days], fitted[days]
    error = (np.abs(reported - fitted) - np.sqrt(fitted.clip(0))).clip(0).sum()
    return float(error / max(np.abs(reported).sum(), 10))


def diagnose(setup: Setup, estimate: Estimate, solution: Solution) -> list[Message]:
    warnings = []
    for series in map(reported_as, setup.series):
        reported = setup.outbreak.between(series, setup.start, setup.days)
        share = misplaced_share(reported, solution.series[series], cumulative=series in CUMULATIVE)
        if share > _POOR:
            warnings.append(
                Message(
                    POOR_FIT,
                    series=Message(SERIES_LABELS[series]),
                    share=share,
                )
            )
    positions = {n: float(to_unit(setup.parameters[n], estimate.values[n])) for n in setup.free}
    if bounded := [name for name, position in positions.items() if not 1e-4 < position < 1 - 1e-4]:
        warnings.append(
            Message(
                "On a bound of its range, so set by the bound and not by the reports: {names}.",
                names=bounded,
            )
        )
    return warnings + value_warnings(setup, estimate)


def value_warnings(setup: Setup, estimate: Estimate) -> list[Message]:
    """The warnings that the declaration attaches to particular values."""
    return [
        Message(parameter.if_negative.replace("{", "{{").replace("}", "}}"))
        for name, parameter in setup.parameters.items()
        if parameter.if_negative and estimate.values[name] < 0
    ]


def population_notes(setup: Setup, estimate: Estimate) -> list[Message]:
    reach = estimate.values.get("effective_population")
    if reach is None or (setup.population and reach > 0.95 * setup.population):
        return []
    if setup.population is None:
        text = Message(
            "The population is not known, so it is fitted: {reach:,.0f} people. "
            "Give the real one if you have it.",
            reach=float(f"{reach:.2g}"),
        )
    else:
        text = Message(
            "With constant transmission this model can only end a wave by running out of people, "
            "so it is fitted as if {reach:,.0f} people ({share:.2g}% of the population) were "
            "within reach. Measures and unreported cases hide in that number.",
            reach=float(f"{reach:.2g}"),
            share=100 * reach / setup.population,
        )
    return [text]
