"""Ahmad and Qahmash (2021): SEIR with a control index, for Saudi Arabia."""

from datetime import date

from marsad.data.arrays import Array
from marsad.data.messages import Message
from marsad.models.analysis.control_fits import (
    COMPARED_LABELS,
    RECOVERY_RATES,
    agreements,
    controlled_r0,
    relaxed,
)
from marsad.models.analysis.threshold import fitted_threshold
from marsad.models.fitting.control_index import CONTROL_LABELS
from marsad.models.fitting.fit import fit_model
from marsad.models.fitting.result import Fit
from marsad.models.fitting.setup import Estimate
from marsad.models.studies import aftermath, preset, published
from marsad.models.studies.comparison import P_VALUE, Row, parameter_row

STUDY = "ahmad-2021"
RELAXED_DAYS = 1400
_OMICRON = date(2021, 10, 1), date(2022, 12, 31)
_KNOTS = Message("The paper set its knots by eye and does not publish them; here they are fitted.")


def fit_with(control: str) -> Fit:
    return fit_model(preset(f"ahmad-{control}"))


def printed_values() -> dict[str, float]:
    return {name: published(STUDY)["effective"][name] for name in ("beta", "eta1")}


def uncontrolled() -> Estimate:
    """The printed rates, with the index at 1 throughout."""
    return Estimate(fit_with("effective").values | printed_values())


def relaxations() -> dict[float, Array]:
    """Active cases from the window's first day, for each level that the index is relaxed to."""
    fit, paper = fit_with("effective"), published(STUDY)["relaxation"]
    levels = [run["level"] for run in paper["runs"]]
    runs = [fit.setup.solve(relaxed(fit, level, paper["by"]), RELAXED_DAYS) for level in levels]
    return {level: run.series["active"] for level, run in zip(levels, runs, strict=True)}


def rows() -> list[Row]:
    indicators = Message(
        "The paper's index has 18 indicators from its own release of the tracker, and the "
        "built-in record has 14. Its recovery rate is not printed either."
    )
    return [
        *_herd_immunity(),
        *_reproduction_numbers(),
        *_relaxation(),
        *_fit("composite", indicators),
        *_fit("effective", _KNOTS),
    ]


def _herd_immunity() -> list[Row]:
    paper = published(STUDY)["uncontrolled"]
    setup = fit_with("effective").setup
    found = fitted_threshold(setup, uncontrolled())
    run = setup.solve(uncontrolled(), RELAXED_DAYS)
    infected = 100 * run.series["cases"][-1] / setup.constants["population"]
    group = Message("No control, with the unprinted eta2/gamma inferred from the printed R0")
    return [
        Row(group, Message("R0"), paper["r0"], found.r0),
        Row(
            group,
            Message("Herd-immunity threshold, %"),
            paper["herd_percent"],
            100 * (found.herd or 0),
        ),
        Row(group, Message("Infected by the end, %"), paper["final_percent"], infected),
    ]


def _reproduction_numbers() -> list[Row]:
    paper, fit = published(STUDY)["effective"], fit_with("effective")
    number, group = controlled_r0(fit), Message("R under the effective index")
    later = aftermath.cases_bottomed(fit.setup.outbreak, fit.setup.end, date(2021, 3, 31))
    return [
        Row(group, Message("Lowest R"), paper["lowest_r"], number.min(), _KNOTS),
        Row(group, Message("Highest R"), paper["highest_r"], number.max(), _KNOTS),
        Row(group, Message("Mean R"), paper["mean_r"], number.mean(), _KNOTS),
        Row(
            group,
            Message("R on {day}", day=fit.setup.end),
            paper["last_r"],
            number[-1],
            _KNOTS,
            later,
        ),
    ]


def _relaxation() -> list[Row]:
    paper, setup = published(STUDY)["relaxation"], fit_with("effective").setup
    curves = relaxations()
    reason = Message(
        "The date hinges on the last knot and the contact rate, and the paper does not publish "
        "its knots."
    )
    return [
        Row(
            Message("Measures relaxed gradually until {day}", day=paper["by"]),
            Message("Next peak, with the index relaxed to {level:g}", level=run["level"]),
            run["peak"],
            setup.date_of(setup.days + int(curves[run["level"]][setup.days :].argmax())),
            reason,
            aftermath.cases_peaked(setup.outbreak, *_OMICRON),
        )
        for run in paper["runs"]
    ]


def _fit(control: str, cause: Message) -> list[Row]:
    paper, fit = published(STUDY)[control], fit_with(control)
    request = fit.setup.request
    both = fit_model(request.but(fixed={k: v for k, v in request.fixed.items() if k != "eta1"}))
    trade_off = Message(
        "The reports hardly settle eta1, because beta can stand in for it: freeing it moves the "
        "distance from them from {held:,.0f} to {free:,.0f}. The other rows hold it as printed.",
        held=fit.residual_norm,
        free=both.residual_norm,
    )
    group = Message("{index}: fitted afresh", index=Message(CONTROL_LABELS[control]))
    found = [
        parameter_row(group, fit, "beta", paper["beta"], cause),
        parameter_row(group, both, "eta1", paper["eta1"], trade_off),
    ]
    recovery = Message(
        "The paper does not print its recovery rate. With the {days:g} days assumed here, the "
        "model has far fewer active cases than were reported.",
        days=1 / fit.values["gamma"],
    )
    if control == "effective":
        recovery = aftermath.together(recovery, _with_recovery_fitted(fit))
    slip = Message(
        "The printed statistic contradicts its own p-value, which implies 0.0000083: an exponent "
        "seems to be lost."
    )
    for name, test in agreements(fit).items():
        statistic, p_value = paper["levene"][name]
        series, reason = Message(COMPARED_LABELS[name]), recovery if name == "active" else cause
        garbled = (control, name) == ("effective", "active")
        found += [
            Row(
                group,
                Message("{series}: Levene statistic", series=series),
                statistic,
                test.levene,
                aftermath.together(slip, reason) if garbled else reason,
            ),
            Row(
                group,
                Message("{series}: p-value", series=series),
                p_value,
                test.p_value,
                reason,
                allowed=P_VALUE,
            ),
        ]
    return found


def _with_recovery_fitted(fit: Fit) -> Message:
    request = fit.setup.request.but(series=("cases", "active"), bounds={"gamma": RECOVERY_RATES})
    following = fit_model(request)
    return Message(
        "Fitted to those too, recovery takes {days:.0f} days and the p-value is {p_value:.2f}.",
        days=1 / following.values["gamma"],
        p_value=agreements(following)["active"].p_value,
    )
