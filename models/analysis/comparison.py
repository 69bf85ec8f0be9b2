"""Models against each other on days that none of them saw, and one model across regions."""

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date, timedelta
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from marsad.data.arrays import Array
from marsad.data.messages import Message, Refusal
from marsad.data.regions import load_region
from marsad.data.reports.outbreak import CUMULATIVE, SERIES_LABELS, Outbreak
from marsad.models.fitting.fit import fit_model
from marsad.models.fitting.request import DISEASE_KEYS, Request
from marsad.models.fitting.result import Fit
from marsad.models.fitting.setup import complete_window
from marsad.models.fitting.window import MIN_DAYS
from marsad.models.runtime.cache import cached, peek

T = TypeVar("T")
_USUAL_DAYS = 28
_WEEK = 7
_LANDMARK_CASES = 100


@dataclass(frozen=True, eq=False)
class Trial:
    """Models are fitted from `start` to `cut`, and scored from the next day to `end`."""

    outbreak: Outbreak
    series: str
    start: date
    cut: date
    end: date

    @property
    def days(self) -> int:
        return (self.end - self.start).days + 1

    @property
    def held_out(self) -> int:
        return (self.end - self.cut).days

    @property
    def reported(self) -> Array:
        """New counts a day or, for a count of people who are ill, that count."""
        return self._level(self.outbreak.until(self.end), self.days)

    @property
    def baseline(self) -> Array:
        """No change from the last week before the cut or, for the ill, from the last report."""
        seen = self._level(self.outbreak.until(self.cut), self.days - self.held_out)
        recent = seen[np.isfinite(seen)][-_WEEK if self.series in CUMULATIVE else -1 :]
        return np.full(self.days, max(recent.mean(), 0))

    def error(self, curve: Array) -> float:
        """The mean absolute error a day. New counts go by the week, to even out weekdays."""
        misses = (curve - self.reported)[-self.held_out :]
        misses = misses[np.isfinite(self.reported[-self.held_out :])]
        block = _WEEK if self.series in CUMULATIVE else 1
        sums = np.add.reduceat(misses, np.arange(0, len(misses), block))
        return float(np.abs(sums).sum() / len(misses))

    def _level(self, outbreak: Outbreak, days: int) -> Array:
        cumulative = self.series in CUMULATIVE
        values = outbreak.daily(self.series) if cumulative else outbreak.series[self.series]
        return values[outbreak.day_of(self.start) :][:days]


class Entry(NamedTuple):
    """A model's result in a trial, or why it has none."""

    model: str
    curve: Array | None = None
    error: float = np.inf
    parameters: int = 0
    refusal: Message | None = None


def scorable_series(outbreak: Outbreak) -> list[str]:
    return [name for name in ("cases", "deaths", "active", "hospitalised") if outbreak.has(name)]


def plan_trial(
    request: Request, outbreak: Outbreak, series: str | None = None, held_out: int | None = None
) -> Trial:
    """Hold out the last days of the request's window: by default a quarter, up to four weeks."""
    start, end, _notes = complete_window(request, outbreak)
    series = series or next(iter(scorable_series(outbreak)), "cases")
    days = (end - start).days + 1
    reports = np.flatnonzero(np.isfinite(outbreak.between(series, start, days)))
    if len(reports) < 4:
        raise Refusal(
            "{name} has too few reports of this series ({series}) in the window. "
            "Score another series or choose other dates.",
            name=outbreak.name,
            series=Message(SERIES_LABELS[series]),
        )
    held_out = held_out or max(min(days // 4, _USUAL_DAYS), 1)
    # Cutting on a report keeps a count that covers several days wholly on one side.
    seen = reports[reports <= reports[-1] - held_out]
    if len(seen) < 3 or seen[-1] + 1 < MIN_DAYS:
        raise Refusal(
            "Holding out {held_out} of the window's {days} days leaves too few to fit. "
            "Hold out fewer days or widen the window.",
            held_out=held_out,
            days=days,
        )
    cut, end = (start + timedelta(days=int(day)) for day in (seen[-1], reports[-1]))
    return Trial(outbreak, series, start, cut, end)


def trial_request(request: Request, trial: Trial, model: str) -> Request:
    """What is fitted. Options that name parameters or series stay with the request's own model."""
    common = {
        key: getattr(request, key)
        for key in ("region", "population", "noise", "method", "free", *DISEASE_KEYS)
    }
    own = request.for_fit().but(knots=()) if model == request.model else Request(**common)
    return own.but(model=model, start=trial.start, end=trial.cut)


def rank_models(
    request: Request, trial: Trial, models: Iterable[str], seconds: float = np.inf
) -> list[Entry]:
    """Best first, refusals last. Once `seconds` are spent, models not yet fitted are left out."""
    requests = [trial_request(request, trial, model) for model in models]
    work = [
        (
            (trial.outbreak.fingerprint, trial.series, trial.end, r.model_dump_json()),
            partial(_enter, r, trial),
        )
        for r in requests
    ]
    return sorted(_in_time("trial", work, seconds), key=lambda entry: entry.error)


def fit_regions(
    request: Request, outbreaks: Iterable[Outbreak], seconds: float = np.inf
) -> list[Fit | Message]:
    """Each region's fit, or the reason why it has none, in the order given.

    A date that the request leaves open is that of each region's own wave.
    Once `seconds` are spent the list stops short.
    """
    # Knots count days of one region's window, and a population is that region's alone.
    own = request.for_fit().but(knots=())
    home = load_region(request.region).fingerprint if request.population else None
    work = []
    for outbreak in outbreaks:
        each = own if outbreak.fingerprint == home else own.but(population=None)
        key = (outbreak.fingerprint, each.model_dump_json(exclude={"region"}))
        work.append((key, partial(_fit_or_reason, each, outbreak)))
    return _in_time("region-fit", work, seconds)


def hundredth_case(outbreak: Outbreak) -> date | None:
    """The first day with at least 100 cases in all."""
    reached = np.flatnonzero(outbreak.series.get("cases", np.empty(0)) >= _LANDMARK_CASES)
    return outbreak.date_of(reached[0]) if len(reached) else None


def _in_time(kind: str, work: Iterable[tuple[object, Callable[[], T]]], seconds: float) -> list[T]:
    """Results are kept, so that asking again carries on where the time ran out."""
    results: list[T] = []
    spent = 0.0
    for key, compute in work:
        if (result := peek(kind, key)) is None:
            if spent > seconds:
                break
            began = time.monotonic()
            result = cached(kind, key, compute)
            spent += time.monotonic() - began
        results.append(result)
    return results


def _fit_or_reason(request: Request, outbreak: Outbreak) -> Fit | Message:
    try:
        return fit_model(request, outbreak)
    except Refusal as refusal:
        return refusal.message


def _enter(request: Request, trial: Trial) -> Entry:
    try:
        # The held-out reports are removed, not merely left outside the window.
        fit = fit_model(request, trial.outbreak.until(trial.cut))
        if trial.series not in fit.setup.shown_series:
            raise Refusal(
                "It does not give this series ({series}); score another to include it.",
                series=Message(SERIES_LABELS[trial.series]),
            )
        curve = fit.solve(trial.days).series[trial.series]
    except Refusal as refusal:
        return Entry(request.model, refusal=refusal.message)
    if trial.series in CUMULATIVE:
        curve = np.diff(curve, prepend=np.nan)
    if not np.isfinite(error := trial.error(curve)):
        return Entry(request.model, refusal=Message("Its projection grows without limit."))
    knots = sum(len(line.times) for line in fit.estimate.multipliers.values())
    free_knots = len(fit.knots.free) if fit.knots else knots
    return Entry(request.model, curve, error, len(fit.setup.free) + free_knots)
