"""The reproduction number over time from cases alone (Cori, Ferguson, Fraser, Cauchemez 2013)."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date, timedelta

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaincinv

from marsad.data.arrays import Array
from marsad.data.diseases import disease_of
from marsad.data.messages import N_, Message, Refusal
from marsad.data.reports.outbreak import Outbreak
from marsad.models.situation.generation_time import (
    GenerationTime,
    generation_time_for,
    infection_pressure,
    interval_assumption,
)
from marsad.models.situation.incidence import Incidence, daily_imported, daily_incidence
from marsad.models.situation.nowcast import Nowcast, nowcast
from marsad.models.situation.rt_faults import effects_of_faults, in_holiday_dip

WINDOW = 7
MAX_WINDOW = 56
# A gamma prior with mean 5 and standard deviation 5, as in EpiEstim.
_PRIOR_SHAPE, _PRIOR_RATE = 1.0, 0.2
# With less than these the answer is mostly the prior. Twelve is the number that Cori et al. advise.
FEWEST_RECENT_CASES = 12
_FEWEST_IN_WINDOW = 3
_LEAST_PRESSURE = 1.0
_RECENT_DAYS = 21
_LONGEST_LAG = 2000
# A fault of reporting that moves Rt by the first factor flags it, and by the second withholds it.
_DOUBTFUL, _WRONG = 1.05, 1.25
FLAGS = {
    "start": N_("the reports open in mid-outbreak, so the cases that caused these are missing"),
    "backlog": N_("one day's report holds a backlog"),
    "gap": N_("the cases follow a gap, so those that caused them are missing"),
    "unreported": N_("no report tells when in this stretch the cases came"),
    "holiday": N_("reports dipped in what may be a holiday week"),
    "incomplete": N_("many of the cases are not reported yet, and are estimated"),
}


@dataclass(frozen=True, eq=False)
class Posterior:
    """A gamma distribution for each window; the first covers days 2 to `window` + 1."""

    shape: Array
    rate: Array
    # False where there are too few cases to say.
    enough: NDArray[np.bool_]

    @property
    def mean(self) -> Array:
        return self.shape / self.rate

    def quantile(self, level: float) -> Array:
        return gammaincinv(self.shape, level) / self.rate


@dataclass(frozen=True, eq=False)
class RtEstimate:
    """Mean and 95% interval for a window ending on each day; NaN where it is withheld."""

    first_end: date
    mean: Array
    low: Array
    high: Array
    window: int
    generation: GenerationTime
    notes: tuple[Message, ...]
    # By row, a key of FLAGS: why it is withheld or in doubt. Other NaNs have too few cases.
    flags: Mapping[int, str] = field(default_factory=dict)
    # The serial interval with its source, and how far the disease suits the method.
    assumptions: tuple[Message, ...] = ()

    def end_of(self, row: int) -> date:
        return self.first_end + timedelta(days=int(row))

    def row_on(self, day: date) -> int | None:
        """The last row that has a value and ends no later than `day`."""
        known = np.flatnonzero(np.isfinite(self.mean[: max((day - self.first_end).days + 1, 0)]))
        return int(known[-1]) if len(known) else None


def cori(
    counts: Array, weights: Array, window: int = WINDOW, imported: Array | None = None
) -> Posterior:
    """`weights` start at lag 0. Imported cases, and the first day's, only infect others."""
    ones = np.ones(window)
    cases = np.convolve(counts[1:], ones, "valid")
    local = cases if imported is None else cases - np.convolve(imported[1:], ones, "valid")
    pressure = np.convolve(infection_pressure(counts, weights)[1:], ones, "valid")
    recent = np.convolve(counts, np.ones(window + _RECENT_DAYS))[window : len(counts)]
    mean_interval = weights @ np.arange(len(weights))
    enough = (
        (np.arange(window, len(counts)) + 1 > mean_interval)
        & (recent >= FEWEST_RECENT_CASES)
        & (cases >= _FEWEST_IN_WINDOW)
        & (pressure >= _LEAST_PRESSURE)
    )
    return Posterior(_PRIOR_SHAPE + local.clip(0), _PRIOR_RATE + pressure, enough)


def estimate_rt(
    outbreak: Outbreak, generation: GenerationTime | None = None, window: int = WINDOW
) -> RtEstimate:
    """Rt over all of an outbreak's reports; cut it with `as_of` to see what was known then."""
    if generation and generation != own_interval(outbreak):
        given = {"si_mean": generation.mean, "si_sd": generation.sd}
        outbreak = replace(outbreak, given_figures={**outbreak.given_figures, **given})
    generation, disease = generation_time_for(outbreak), disease_of(outbreak)
    if not 1 <= window <= MAX_WINDOW:
        raise Refusal("The window must be from 1 to {limit} days long.", limit=MAX_WINDOW)
    cast = nowcast(outbreak)
    outbreak = cast.outbreak
    incidence = daily_incidence(outbreak)
    days = len(incidence.counts)
    if days <= window:
        raise Refusal(
            "{name} has {days} days of cases, and Rt over {window}-day windows needs at least "
            "{least}. Use a longer series or a shorter window.",
            name=outbreak.name,
            days=days,
            window=window,
            least=window + 1,
        )
    weights = generation.shifted_weights(min(days, _LONGEST_LAG))
    imported = daily_imported(outbreak, incidence)
    posterior = cori(incidence.counts, weights, window, imported)
    longer = generation.shifted_weights(_LONGEST_LAG)
    effects = effects_of_faults(
        outbreak, incidence, generation, window, lambda n: cori(n, longer[: len(n)], window).mean
    )
    effects["incomplete"] = _incomplete(cast, incidence, window)
    effects["holiday"] = np.where(in_holiday_dip(outbreak, incidence, window), _WRONG, 1.0)
    worst = np.where(posterior.enough, np.max(list(effects.values()), axis=0), 1.0)
    flags = {
        int(row): max(effects, key=lambda flag: effects[flag][row])
        for row in np.flatnonzero(worst > _DOUBTFUL)
    }
    mean, low, high = (
        np.where(posterior.enough & (worst <= _WRONG), values, np.nan)
        for values in (posterior.mean, posterior.quantile(0.025), posterior.quantile(0.975))
    )
    notes = [*cast.notes, *incidence.notes]
    if imported is not None:
        notes.append(
            Message(
                "Imported cases ({count:,.0f}) count as infecting others, not as infected here.",
                count=imported.sum(),
            )
        )
    notes += _flag_notes(flags, mean)
    first_end, assumed = incidence.date_of(window), (interval_assumption(disease), *disease.caveats)
    return RtEstimate(first_end, mean, low, high, window, generation, tuple(notes), flags, assumed)


def own_interval(outbreak: Outbreak) -> GenerationTime | None:
    interval = disease_of(outbreak).serial_interval
    return GenerationTime(*interval) if interval else None


def _incomplete(cast: Nowcast, incidence: Incidence, window: int) -> Array:
    """Cori's interval knows nothing of a nowcast's doubt, so it is flagged where that matters."""
    shares = np.ones(len(incidence.counts))
    if cast.series == "cases" and len(cast.days):
        days = cast.outbreak.day_of(incidence.start) + np.arange(len(shares))
        shares = np.interp(days, cast.days, cast.share, left=1)
    share = np.convolve(shares[1:], np.ones(window) / window, "valid")
    return np.where(share < 0.8, _WRONG, 1.0)


def _flag_notes(flags: Mapping[int, str], mean: Array) -> list[Message]:
    notes = []
    for flag, reason in FLAGS.items():
        if rows := [row for row, own in flags.items() if own == flag]:
            withheld = int(np.isnan(mean[rows]).sum())
            notes.append(
                Message(
                    "Rt is withheld or in doubt where {reason}. Days withheld: {withheld}; in "
                    "doubt: {doubtful}.",
                    withheld=withheld,
                    doubtful=len(rows) - withheld,
                    reason=Message(reason),
                )
            )
    return notes
