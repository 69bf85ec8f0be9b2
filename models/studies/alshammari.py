"""Alshammari (2020): SEYNHR, and the hospital beds that Saudi Arabia would need."""

from datetime import date

import numpy as np

from marsad.data.messages import Message
from marsad.models.engine.reproduction import r0
from marsad.models.fitting.fit import fit_model
from marsad.models.fitting.result import Fit
from marsad.models.studies import aftermath, preset, published
from marsad.models.studies.comparison import WHOLE_PERCENT, Row, parameter_row

STUDY = "alshammari-2020"
PRESET = "alshammari-saudi-arabia"
DAYS = 150
_YEAR_END = date(2020, 12, 31)


def caption_fit() -> Fit:
    """With the rates in the caption of Figure 2, which are not those that the text describes."""
    request = preset(PRESET)
    return fit_model(request.but(fixed=request.fixed | published(STUDY)["figure2"]))


def rows() -> list[Row]:
    fit = fit_model(preset(PRESET))
    return [*_reproduction_numbers(fit), *_peaks(fit), *_beds(fit), *_rates()]


def _reproduction_numbers(fit: Fit) -> list[Row]:
    paper, values = published(STUDY), fit.values
    ends = [{name: span[end] for name, span in paper["table1"].items()} for end in (0, 1)]
    numbers = [r0(fit.model, values | rates) for rates in (*ends, paper["figure2"])]
    # The paper's formula takes the susceptible to be births over deaths, not the population.
    scale = values["A"] / values["mu"] / fit.setup.constants["population"]
    reason = Message(
        "No printed set of rates gives it. The lower and upper ends of Table 1 and the caption of "
        "Figure 2 give {lower:.2f}, {upper:.2f} and {caption:.2f}, or {scale:.2f} times as much "
        "with the paper's S = A/mu.",
        lower=numbers[0],
        upper=numbers[1],
        caption=numbers[2],
        scale=scale,
    )
    group = Message("R0 over the printed sets of rates")
    return [
        Row(group, Message("Lowest R0"), paper["r0"][0], min(numbers), reason),
        Row(group, Message("Highest R0"), paper["r0"][1], max(numbers), reason),
    ]


def _peaks(fit: Fit) -> list[Row]:
    paper, setup = published(STUDY), fit.setup
    curves, by_caption = fit.solve(DAYS).compartments, caption_fit().solve(DAYS).compartments
    percent = 100 / setup.constants["population"]
    group = Message("Figure 2: run with the lower ends of Table 1")
    timing = Message(
        "The paper does not print its first state, which sets the timing; here it is fitted."
    )
    labels = {name: Message(c.label) for name, c in fit.model.declaration.compartments.items()}
    cases = setup.outbreak.between("cases", _YEAR_END, 1)[0]
    happened = Message(
        "By {day}, {share:.1f}% of the population had been reported as cases.",
        day=_YEAR_END,
        share=cases * percent,
    )
    heights = [
        Row(
            group,
            Message("{compartment}: peak, % of the population", compartment=labels[name]),
            printed,
            curves[name].max() * percent,
            Message(
                "These rates come nearest; those in the figure's caption give {share:.1f}%.",
                share=by_caption[name].max() * percent,
            ),
            happened,
            None if isinstance(printed, list) else WHOLE_PERCENT,
        )
        for name, printed in paper["peak_percent"].items()
    ]
    dates = [
        Row(
            group,
            Message("{compartment}: date of the peak", compartment=labels[name]),
            printed,
            setup.date_of(int(curves[name].argmax())),
            timing,
            aftermath.cases_peaked(setup.outbreak, setup.end, _YEAR_END),
        )
        for name, printed in paper["peak_date"].items()
    ]
    return heights + dates


def _beds(fit: Fit) -> list[Row]:
    paper, outbreak = published(STUDY), fit.setup.outbreak
    beds = fit.solve(DAYS).compartments["H"].max()
    icu = paper["icu_share"] * beds
    reason = Message(
        "No printed set of rates gives so few beds: these give {lower:,.0f}, and those in the "
        "caption of Figure 2 give {caption:,.0f}. Intensive care is {share:.0%} of that.",
        lower=beds,
        caption=caption_fit().solve(DAYS).compartments["H"].max(),
        share=paper["icu_share"],
    )
    active = outbreak.until(_YEAR_END).series["active"]
    happened = Message(
        "The data have no bed counts. All active cases, in hospital or not, peaked at "
        "{count:,.0f} on {day}.",
        count=np.nanmax(active),
        day=outbreak.date_of(int(np.nanargmax(active))),
    )
    group, short = Message("Beds at the peak"), icu - paper["capacity"]["icu_beds"]
    return [
        Row(group, Message("Hospital beds needed"), paper["beds"], beds, reason, happened),
        Row(group, Message("Intensive care beds needed"), paper["icu_beds"], icu, reason, happened),
        Row(
            group,
            Message("Intensive care beds lacking"),
            paper["extra_icu_beds"],
            short,
            reason,
            happened,
        ),
    ]


def _rates() -> list[Row]:
    fit = fit_model(preset("alshammari-refit"))
    reason = Message(
        "One curve of {days} days cannot separate four rates and the unprinted first state, so "
        "some run to a bound.",
        days=fit.setup.days,
    )
    group = Message("Table 1: fitted afresh")
    return [
        parameter_row(group, fit, name, span, reason)
        for name, span in published(STUDY)["table1"].items()
    ]
