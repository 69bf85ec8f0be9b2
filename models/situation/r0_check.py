"""Whether a fit has an R0 at all, and whether the disease and the early growth bear it out."""

import functools
from typing import NamedTuple

import numpy as np

from marsad.data.arrays import Array
from marsad.data.messages import N_, Message, Refusal
from marsad.models.analysis.milestones import fitted_r0
from marsad.models.engine.periods import periods
from marsad.models.engine.reproduction import rt
from marsad.models.fitting.disease_priors import period_ranges
from marsad.models.fitting.setup import FIRST_TIME, Estimate, Setup
from marsad.models.fitting.window import activity, moving_mean
from marsad.models.situation.generation_time import GenerationTime, generation_time_for
from marsad.models.situation.growth_rate import Interval, early_growth, early_period

# A value this many times above or below the growth-based interval is far from it.
_FAR = 1.5
_EARLIER_SHARE, _EARLIER_CASES, _EARLIER_DAYS = 0.03, 1000, 21
_OPENING_LEVEL = 0.25


class R0Check(NamedTuple):
    value: float
    # Why this is R at the start and no R0; None for an R0.
    not_r0: Message | None
    # From the growth of the window's first weeks; None if they have too few cases.
    from_growth: Interval | None
    # Reasons not to believe it: each in a few words for its card, and as a sentence.
    marks: tuple[Message, ...]
    warnings: tuple[Message, ...]

    @property
    def label(self) -> Message:
        return Message("R at the start" if self.not_r0 else "R0")


def starting_r(setup: Setup, estimate: Estimate) -> Array:
    """R0 for each run or, where the window has none, R with the first day's immunity."""
    if why_no_r0(setup):
        return np.atleast_2d(rt(setup.solve(estimate, 2)))[:, 0]
    return fitted_r0(setup, estimate)


@functools.lru_cache(maxsize=32)
def why_no_r0(setup: Setup) -> Message | None:
    known, first = setup.known, setup.outbreak.day_of(setup.start)
    new = np.nan_to_num(activity(known)).clip(0)
    earlier, level = np.cumsum(new[:first]), moving_mean(new[first:], 7)
    before = max(setup.constants["first_cases"] - new[first], 0)
    long_under_way = before >= _EARLIER_CASES and (earlier >= 100).sum() > _EARLIER_DAYS
    opens_high = level[0] > max(_OPENING_LEVEL * level.max(), 2) and level.argmax() < len(level) - 7
    opens_high = opens_high or level[0] > max(2 * _OPENING_LEVEL * level.max(), 10)
    if before > max(_EARLIER_SHARE * new[first:].sum(), 100) or long_under_way or opens_high:
        return Message("the window opens in mid-epidemic, so it has no R0")
    if setup.model.has_waves:
        return Message("transmission changes over time in this model, so it has no R0")
    return None


def check_r0(setup: Setup, estimate: Estimate) -> R0Check:
    value, not_r0 = float(starting_r(setup, estimate)[0]), why_no_r0(setup)
    days = periods(setup.model, setup.first_values(estimate), FIRST_TIME).generation
    disease = setup.disease
    # Where no serial interval is known, growth is turned into R by the model's own.
    growth = _from_growth(setup, None if disease.serial_interval else float(f"{days:.2g}"))
    check = R0Check(value, not_r0, growth, (), ())
    facts = {"label": check.label, "value": value, "disease": disease.label}
    marks, reasons = [], []
    low, high = disease.value("r0_low") or 0, disease.value("r0_high") or np.inf
    if value > high:
        marks.append(Message("too high for {disease}", **facts))
        reasons.append(
            Message("is above what is plausible for {disease}, {high:g}", high=high, **facts)
        )
    elif value < low and not not_r0:
        marks.append(Message("too low for {disease}", **facts))
        reasons.append(
            Message("is below what is plausible for {disease}, {low:g}", low=low, **facts)
        )
    span = period_ranges(disease)[2]
    if span and not span[0] <= days <= span[1]:
        marks.append(Message("rests on a generation time of {days:.2g} days", days=days))
        reasons.append(
            Message(
                "rests on a generation time of {days:.2g} days, where {disease} has {usual:g}",
                days=days,
                usual=disease.value("si_mean"),
                **facts,
            )
        )
    if growth and not growth.low / _FAR <= value <= growth.high * _FAR:
        marks.append(Message("far from the early growth"))
        reasons.append(Message("is far from what the early growth gives"))
    warnings = []
    if reasons:
        text = N_("{label}, {value:.3g}, {reasons}. Do not quote it, or what follows from it.")
        if growth:
            text = N_(
                "{label}, {value:.3g}, {reasons}. The growth of the window's first weeks gives "
                "{growth:.2f}. Do not quote it, or what follows from it."
            )
            facts["growth"] = growth.value
        warnings.append(Message(text, reasons=reasons, **facts))
    return check._replace(marks=tuple(marks), warnings=(*warnings, *_footing(setup, days, check)))


def _footing(setup: Setup, days: float, check: R0Check) -> list[Message]:
    """What the value hangs on that the reports did not settle."""
    span = setup.period_ranges[2] if setup.period_ranges else None
    found = []
    if span and not setup.disease.stated:
        found.append(
            Message(
                "No disease is stated, so {label} rests on the generation time of {disease}. "
                "For another disease it is wrong: state the disease.",
                label=check.label,
                disease=Message(setup.disease.name),
            )
        )
    if span and not setup.model.has_waves and not 1.06 * span[0] < days < span[1] / 1.06:
        found.append(
            Message(
                "The generation time, {days:.1f} days, is at the end of the disease's range, so "
                "that range sets {label} as much as the reports do.",
                days=days,
                label=check.label,
            )
        )
    return found


@functools.lru_cache(maxsize=32)
def _from_growth(setup: Setup, own_days: float | None) -> Interval | None:
    known = setup.known
    try:
        generation = (
            GenerationTime(own_days, own_days / 2) if own_days else generation_time_for(known)
        )
        return early_growth(known, generation, *early_period(known, setup.start)).exponential
    except Refusal:
        return None
