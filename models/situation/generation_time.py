"""The time from one infection to the next, as weights on whole days."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import gammainc

from marsad.data.arrays import Array
from marsad.data.diseases import FALLBACK, Disease, disease_of, load_disease
from marsad.data.messages import N_, Message, Refusal
from marsad.data.reports.outbreak import Outbreak

MAX_DAYS = 100
MIN_SD = 0.01


@dataclass(frozen=True)
class GenerationTime:
    """A gamma distribution, by its mean and standard deviation in days."""

    mean: float
    sd: float

    def __post_init__(self) -> None:
        if not 1 < self.mean <= MAX_DAYS:
            raise Refusal(
                "The mean generation time must be above 1 day and at most {limit} days, because "
                "cases are counted by the day.",
                limit=MAX_DAYS,
            )
        if not MIN_SD <= self.sd <= MAX_DAYS:
            raise Refusal(
                "The generation time's standard deviation must be from {least} to {limit} days.",
                least=MIN_SD,
                limit=MAX_DAYS,
            )

    def shifted_weights(self, lags: int) -> Array:
        """From lag 0: one day plus a gamma, shared linearly between days (Cori et al. 2013)."""
        mean = self.mean - 1
        shape, scale = (mean / self.sd) ** 2, self.sd**2 / mean
        x = np.arange(-2.0, lags).clip(0)
        # Linear sharing is the second difference of the integral of the distribution function.
        integral = x * gammainc(shape, x / scale) - mean * gammainc(shape + 1, x / scale)
        return np.diff(integral, 2).clip(0)

    def rounded_weights(self) -> Array:
        """From lag 0, rounded to the nearest day, with no infection on the same day."""
        shape, scale = (self.mean / self.sd) ** 2, self.sd**2 / self.mean
        edges = np.arange(math.ceil(self.mean + 10 * self.sd) + 1) + 0.5
        running = gammainc(shape, edges / scale)
        weights = np.diff(running[: max(int((running <= 0.9999).sum()), 1) + 1])
        return np.concatenate([[0.0], weights / weights.sum()])


COVID_19 = GenerationTime(*load_disease(FALLBACK).serial_interval or ())


def generation_time_for(
    outbreak: Outbreak, mean: float | None = None, sd: float | None = None
) -> GenerationTime:
    """The given values; what is left out is the serial interval of the outbreak's disease."""
    disease = disease_of(outbreak)
    if (mean := disease.value("si_mean") if mean is None else mean) is None:
        raise Refusal(
            "Rt needs the serial interval, the days from one case to the next, and none is known "
            "for this disease. Give it among the disease's figures, or with --si-mean."
        )
    return GenerationTime(mean, (disease.value("si_sd") or mean / 2) if sd is None else sd)


def interval_assumption(disease: Disease) -> Message:
    """What must stand beside any Rt."""
    mean, sd = disease.serial_interval or (math.nan, math.nan)
    text = N_("Rt assumes {mean:g} days (SD {sd:g}) from one case to the next, {basis}.")
    if "si_sd" not in disease.figures:
        text = N_(
            "Rt assumes {mean:g} days from one case to the next, {basis}. No SD is known, so half "
            "the mean is assumed."
        )
    return Message(text, mean=mean, sd=sd, basis=disease.basis("si_mean"))


def infection_pressure(counts: Array, weights: Array) -> Array:
    """The cases that each day would have if every earlier case caused one more."""
    return np.convolve(counts, weights)[: len(counts)]
