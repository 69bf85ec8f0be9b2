"""Ibrahim and Al-Najafi (2020): the logistic and Gaussian curves of Tables 4 to 8."""

import math
from datetime import date
from typing import Any

from marsad.data.messages import Message
from marsad.models.analysis import growth_curves
from marsad.models.fitting.fit import fit_model
from marsad.models.fitting.result import Fit
from marsad.models.studies import aftermath, preset, published
from marsad.models.studies.comparison import FINE, WHOLE_PERCENT, Row, interval_rows

STUDY = "ibrahim-2020"
COUNTRIES = ("iraq", "egypt")
_SIZES = {"logistic": "K", "gaussian": "height"}
_WAVES = {
    "iraq": (date(2020, 6, 1), date(2020, 12, 31)),
    "egypt": (date(2020, 3, 1), date(2020, 10, 8)),
}
_OTHER_DATA = Message(
    "The paper used Worldometer's counts and these are JHU's, which differ on some days."
)


def curve_fit(country: str, curve: str) -> Fit:
    return fit_model(preset(f"ibrahim-{country}-{curve}"))


def scenario_fits(curve: str) -> dict[float, Fit]:
    """Iraq's curve refitted with its final size, or peak height, held at each printed value."""
    sizes = [scenario["size"] for scenario in published(STUDY)["scenarios"][curve]]
    return {
        size: growth_curves.held_at(curve_fit("iraq", curve), _SIZES[curve], size) for size in sizes
    }


def rows() -> list[Row]:
    found = [row for curve in _SIZES for country in COUNTRIES for row in _best_fit(country, curve)]
    return [*found, *_scenarios("logistic"), *_scenarios("gaussian"), *_short_term()]


def _best_fit(country: str, curve: str) -> list[Row]:
    fit, paper, name = curve_fit(country, curve), published(STUDY)[country][curve], _SIZES[curve]
    outbreak = fit.setup.outbreak
    if curve == "logistic":
        group = Message("Table 4, {region}: logistic curve", region=Message(outbreak.name))
        label, happened = (
            Message("Final size"),
            aftermath.reported_on(outbreak, "cases", paper["date"]),
        )
        reason = Message(
            "The printed curve is not the least-squares optimum: its RMSE is {printed:,.0f}, and "
            "the best is {best:,.0f}.",
            printed=paper["rmse"],
            best=_rmse(fit),
        )
    else:
        group = Message("Table 5, {region}: Gaussian curve", region=Message(outbreak.name))
        label, happened = (
            Message("Cases a day at the peak"),
            aftermath.cases_peaked(outbreak, *_WAVES[country]),
        )
        reason = _OTHER_DATA
    computed = (fit.values[name], *growth_curves.confidence_intervals(fit)[name])
    return [
        *interval_rows(
            Row(group, label, paper["size"][0], computed[0], reason, happened),
            paper["size"],
            computed,
        ),
        *_course(group, fit, country, paper, reason),
    ]


def _scenarios(curve: str) -> list[Row]:
    found = []
    for paper, fit in zip(
        published(STUDY)["scenarios"][curve], scenario_fits(curve).values(), strict=True
    ):
        if curve == "logistic":
            group = Message("Table 6, Iraq: final size held at {size:,}", size=paper["size"])
            reason = _OTHER_DATA
        else:
            group = Message("Table 7, Iraq: peak held at {size:,} cases a day", size=paper["size"])
            printed = growth_curves.held_at(
                fit, "peak_day", (paper["date"] - fit.setup.start).days + 1
            )
            reason = Message(
                "No curve of this height fits the reports as closely as printed: the best RMSE is "
                "{best:,.0f}, and {printed:,.0f} with the printed peak date. The paper does not "
                "say how it made these curves.",
                printed=_rmse(printed),
                best=_rmse(fit),
            )
        found += _course(group, fit, "iraq", paper, reason)
    return found


def _course(
    group: Message, fit: Fit, country: str, paper: dict[str, Any], reason: Message
) -> list[Row]:
    outbreak = fit.setup.outbreak
    course = growth_curves.course(fit.setup, fit.estimate)
    goodness = growth_curves.goodness(fit.setup, fit.estimate)
    if "K" in fit.values:
        undefined = Message(
            "The paper does not define the ending. Here it is the day from which new cases stay "
            "below {threshold:,.0f}, about 1% of their peak.",
            threshold=course.threshold,
        )
        happened = aftermath.new_cases_on(outbreak, paper["date"])
        when = Row(
            group, Message("Ending date"), paper["date"], course.ending_date, undefined, happened
        )
    else:
        happened = aftermath.cases_peaked(outbreak, *_WAVES[country])
        when = Row(
            group, Message("Date of the peak"), paper["date"], course.peak_date, reason, happened
        )
    return [
        when,
        Row(group, Message("R²"), paper["r2"], goodness.r2, reason, allowed=FINE),
        Row(group, Message("RMSE"), paper["rmse"], goodness.rmse, reason),
    ]


def _short_term() -> list[Row]:
    """Table 8 takes its new cases from the Gaussian curve and its totals from the logistic."""
    bell, logistic = curve_fit("iraq", "gaussian"), curve_fit("iraq", "logistic")
    new = [
        (d.day, d.new, d.new_reported) for d in growth_curves.short_term(bell.setup, bell.estimate)
    ]
    totals = [
        (d.day, d.total, d.total_reported)
        for d in growth_curves.short_term(logistic.setup, logistic.estimate)
    ]
    return [
        *_table8(Message("Table 8, Iraq: new cases by the Gaussian curve"), "new", new),
        *_table8(Message("Table 8, Iraq: total cases by the logistic curve"), "total", totals),
    ]


def _table8(group: Message, column: str, days: list[tuple[date, float, float]]) -> list[Row]:
    found = []
    for day, predicted, reported in days:
        paper = published(STUDY)["table8"][day.isoformat()]
        happened = (
            None if math.isnan(reported) else Message("Reported: {count:,.0f}.", count=reported)
        )
        found.append(
            Row(
                group,
                Message("Predicted for {day}", day=day),
                paper[column],
                predicted,
                _OTHER_DATA,
                happened,
            )
        )
        if f"{column}_reported" in paper:
            error = 100 * abs(predicted / reported - 1)
            found += [
                Row(
                    group,
                    Message("Confirmed on {day}", day=day),
                    paper[f"{column}_reported"],
                    reported,
                    _OTHER_DATA,
                ),
                Row(
                    group,
                    Message("Error on {day}, %", day=day),
                    paper[f"{column}_error"],
                    error,
                    _OTHER_DATA,
                    allowed=WHOLE_PERCENT,
                ),
            ]
    return found


def _rmse(fit: Fit) -> float:
    return growth_curves.goodness(fit.setup, fit.estimate).rmse
