"""The one account of the present that every page, command and export quotes."""

import math
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from marsad.data.arrays import Array, Indices
from marsad.data.diseases import disease_of
from marsad.data.messages import Message, Refusal
from marsad.data.reports.outbreak import SERIES_LABELS, Outbreak
from marsad.models.fitting.window import COARSE
from marsad.models.runtime.cache import cached
from marsad.models.situation import artefacts, trend
from marsad.models.situation.generation_time import generation_time_for, interval_assumption
from marsad.models.situation.growth_rate import Interval
from marsad.models.situation.holidays import holiday_dips
from marsad.models.situation.incidence import daily_incidence
from marsad.models.situation.nowcast import Nowcast, nowcast
from marsad.models.situation.reporting import (
    comes_in_batches,
    last_reported_day,
    own_periods,
    silent_since,
)
from marsad.models.situation.trend import Growth, Trend

_SHOWN_DAYS = 56
_LAGS = 400
ASSUMED_DISEASE = Message("No disease is stated, so Rt assumes the serial interval of COVID-19.")
HOLIDAY = Message(
    "Reports dipped in what may be a holiday week, when fewer people are seen and counted, so the "
    "trend is less sure."
)
_AFTER_A_GAP = Message(
    "The report before the last is missing, and the last may include it, so the trend is less sure."
)


class Count(NamedTuple):
    """A report as it stands, and as it is expected to end up, with 95% limits; NaN if unknown."""

    day: date
    reported: float
    value: float
    low: float
    high: float


@dataclass(frozen=True, eq=False)
class Situation:
    # The reports as they stood, and as every estimate reads them.
    known: Outbreak
    completed: Outbreak
    as_of: date
    # What is counted: "cases" or, failing those, "admissions" or "deaths".
    series: str
    trend: Trend
    # Per day, and the Rt that this growth implies; None where the reports cannot tell.
    growth: Interval | None
    rt: Interval | None
    # A row for each report of the last eight weeks.
    counts: tuple[Count, ...]
    # The last seven days, or the last report if that is longer, and the period before; each is
    # dated by its last day. None if it was not reported.
    latest: Count | None
    previous: Count | None
    period_days: int
    warnings: tuple[Message, ...]
    # What Rt rests on, or why there is none.
    assumptions: tuple[Message, ...]
    # Whether the reports had stopped by then.
    silent: bool = False

    @property
    def doubling_days(self) -> Interval | None:
        """The days to double or, when falling, to halve; only where the direction is clear."""
        if self.growth is None or self.trend not in ("rising", "falling"):
            return None
        best, *ends = (math.log(2) / abs(rate) for rate in self.growth)
        return Interval(best, min(ends), max(ends))


def situation(outbreak: Outbreak, as_of: date | None = None) -> Situation:
    """From what had been reported by `as_of`; by default, on the last day of regular reports."""
    if outbreak.lead is None:
        raise Refusal(
            "{name} has no counts of new cases, admissions or deaths, which a trend is made from.",
            name=outbreak.name,
        )
    day = as_of or default_day(outbreak)
    known = outbreak.as_of(day)
    if day < outbreak.start or known.lead is None:
        raise Refusal(
            "{name} has no reports by {day}; choose a later day.", name=outbreak.name, day=day
        )
    found = cached("situation", (known.fingerprint, day), lambda: compute_situation(known, day))
    if as_of is None and day < outbreak.end:
        stopped = Message(
            "Regular reports end on {day}, although the source runs to {end}. Later counts are not "
            "reported, which does not mean that there were none.",
            day=day,
            end=outbreak.end,
        )
        return replace(found, warnings=(stopped, *found.warnings))
    return found


def default_day(outbreak: Outbreak) -> date:
    """The day that the data stood on or, if reports stopped before it, the last of those."""
    if outbreak.delays:
        return max(outbreak.end, outbreak.date_of(outbreak.delays.known_to))
    return last_reported_day(outbreak)


def compute_situation(known: Outbreak, day: date) -> Situation:
    """Made afresh, from reports that have been cut to `day`."""
    cast, name = nowcast(known), known.lead or ""
    whole, warnings = cast.outbreak, list(cast.notes)
    counts = _counts(known, cast, name, day)
    empty = Situation(known, whole, day, name, "unclear", None, None, counts, None, None, 7, (), ())
    if not whole.has(name) or len(whole.new_counts(name).day) < 2:
        return replace(
            empty, warnings=(*warnings, Message("There are too few reports to show a trend."))
        )
    asked = day - (known.end - whole.end) if whole.end < known.end else day
    if not known.delays and (since := silent_since(whole, name, asked)):
        silent = Message(
            "{series} have not been reported since {day}, so nothing is known of the present.",
            series=Message(SERIES_LABELS[name]),
            day=since,
        )
        blank = (row if row.day <= since else Count(row.day, *[math.nan] * 4) for row in counts)
        return replace(empty, counts=tuple(blank), warnings=(*warnings, silent), silent=True)
    growth, last, step, notes = _growth(whole, cast, name)
    latest, previous = (_period(known, cast, name, last - back * step, step) for back in (0, 1))
    if growth and latest and previous and comes_in_batches(whole, name):
        growth = trend.beside_reports(growth, latest.value, previous.value, step)
    if growth is None:
        notes.append(
            Message("There are too few recent cases, or days of reports, to show a trend.")
        )
    rt, assumptions = _rt(whole, growth, last)
    if rt and known.disease is None and disease_of(known).figures["si_mean"].origin == "published":
        notes.append(ASSUMED_DISEASE)
    return replace(
        empty,
        trend=growth.trend if growth else "unclear",
        growth=growth and growth.rate,
        rt=rt,
        latest=latest,
        previous=previous,
        period_days=step,
        warnings=(*warnings, *notes),
        assumptions=assumptions,
    )


def _growth(
    whole: Outbreak, cast: Nowcast, name: str
) -> tuple[Growth | None, int, int, list[Message]]:
    """The growth, the last day that it covers, the days in a period, and what to know of it."""
    after, days, counts = own_periods(whole, name)
    step = int(np.median((days - after)[-5:]))
    notes: list[Message] = []
    if step >= COARSE:
        used = slice(-trend.PERIODS_USED, None)
        spans, ends = (days - after)[used], days[used]
        sums = counts[used].clip(0) * step / spans
        draws = _drawn_sums(cast, name, ends - spans, ends, sums)
        middles = (ends - spans / 2).astype(float)
        doubtful = holiday_dips(whole, sums, ends) & (step == 7)
        notes += [HOLIDAY] * bool(doubtful[-2:].any())
        if after[-1] > days[-2]:
            doubtful[-1] = True
            notes.append(_AFTER_A_GAP)
        growth = trend.growth_despite(sums, middles, trend.period_noise(sums), draws, doubtful)
        # Scaled up to a long period, a case or two would look like many.
        growth = growth if counts[-3:].sum() >= trend.FEWEST_CASES else None
        return growth, int(days[-1]), int(spans[-1]), notes
    incidence = daily_incidence(replace(whole, series={"cases": whole.series[name]}, imported=None))
    last = whole.day_of(incidence.start) + len(incidence.counts) - 1
    daily = incidence.counts[-7 * trend.PERIODS_USED :]
    mended = artefacts.without_backlogs(daily)
    if (daily - mended)[-21:].sum() > 0.05 * daily[-21:].sum():
        notes.append(Message("A backlog in the last three weeks was left out of the trend."))
    sums = mended[len(mended) % 7 :].reshape(-1, 7).sum(axis=1)
    ends = last - 7 * np.arange(len(sums))[::-1]
    if comes_in_batches(whole, name):
        noise = trend.period_noise(sums)
        notes.append(Message("Reports come in batches, so weekly changes are rough."))
    else:
        # Counts that were completed lie on a curve, and show nothing of the scatter.
        filled = int((cast.share < 0.5).sum()) if cast.series == name else 0
        noise = (
            trend.daily_noise(mended[: len(mended) - filled])
            if len(mended) > filled
            else trend.period_noise(sums)
        )
    draws = _drawn_sums(cast, name, ends - 7, ends, sums)
    dips = holiday_dips(whole, sums, ends)
    notes += [HOLIDAY] * bool(dips[-2:].any())
    return trend.growth_despite(sums, ends.astype(float), noise, draws, dips), last, 7, notes


def _drawn_sums(
    cast: Nowcast, name: str, after: Indices, ends: Indices, sums: Array
) -> Array | None:
    """The periods' sums in each of the nowcast's draws."""
    if cast.series != name or not len(cast.days):
        return None
    inside = (cast.days[:, None] > after) & (cast.days[:, None] <= ends)
    return (sums + (cast.draws - cast.reported - cast.missing) @ inside).clip(0)


def _period(known: Outbreak, cast: Nowcast, name: str, last: int, days: int) -> Count | None:
    """The count of `days` days up to day `last`; None if the reports do not cover them."""

    def total(outbreak: Outbreak) -> float:
        after, ends, counts = own_periods(outbreak, name)
        inside = (np.minimum(ends, last) - np.maximum(after, last - days)).clip(0)
        missing = min(last, ends[-1]) - (last - days) > inside.sum()
        return math.nan if missing else float(counts @ (inside / (ends - after)))

    if not (value := total(cast.outbreak)) >= 0:
        return None
    draws = _drawn_sums(cast, name, np.array([last - days]), np.array([last]), np.array([value]))
    low, high = (value, value) if draws is None else np.quantile(draws, [0.025, 0.975]).tolist()
    return Count(known.date_of(last), total(known), value, min(low, value), max(high, value))


def _counts(known: Outbreak, cast: Nowcast, name: str, day: date) -> tuple[Count, ...]:
    _after, days, counts = known.new_counts(name)
    rows = {int(d): [count] * 4 for d, count in zip(days, counts.tolist(), strict=True)}
    if cast.series == name and len(cast.days):
        limits = np.quantile(cast.draws, [0.5, 0.025, 0.975], axis=0)
        rows |= dict(zip(cast.days.tolist(), np.c_[cast.reported, limits.T].tolist(), strict=True))
    # Counts that are still coming in, where nothing tells how many are missing.
    rows |= {d: [row[0], *[math.nan] * 3] for d, row in rows.items() if d >= cast.outbreak.days}
    today, step = min(known.day_of(day), max([known.days - 1, *rows])), known.report_step
    if step in (1, 7):
        due = range(max(rows, default=today) + step, today + 1, step)
        rows |= dict.fromkeys(due, [math.nan] * 4)
    shown = sorted(d for d in rows if d > today - _SHOWN_DAYS)
    return tuple(Count(known.date_of(d), *rows[d]) for d in shown)


def _rt(
    whole: Outbreak, growth: Growth | None, last: int
) -> tuple[Interval | None, tuple[Message, ...]]:
    """The Rt at which the serial interval gives this growth, less the share of imported cases."""
    disease = disease_of(whole)
    try:
        weights = generation_time_for(whole).shifted_weights(_LAGS)
    except Refusal as refusal:
        return None, (refusal.message,)
    assumptions = [interval_assumption(disease), *disease.caveats, *disease.outdated_on(whole.end)]
    if growth is None:
        return None, tuple(assumptions)
    local = 1.0
    if whole.imported is not None:
        recent = slice(max(last - 13, 0), last + 1)
        imported = np.nansum(
            replace(whole, series={"cases": whole.imported}).daily("cases")[recent]
        )
        local = float(np.clip(1 - imported / max(np.nansum(whole.daily("cases")[recent]), 1), 0, 1))
    if local < 1:
        assumptions.append(
            Message(
                "Rt leaves out the {share:.0%} of recent cases that were imported.", share=1 - local
            )
        )
    # A decline faster than the serial interval's tail allows means an Rt near 0.
    lags = np.arange(_LAGS)
    numbers = (
        local * weights.sum() / (weights @ np.exp((-rate * lags).clip(max=50)))
        for rate in growth.rate
    )
    return Interval(*map(float, numbers)), tuple(assumptions)


def rt_history(found: Situation, weeks: int) -> list[tuple[date, Interval | None]]:
    """The same estimate for earlier weeks of the completed counts, ending with the present one."""
    if found.latest is None:
        return []
    step = timedelta(days=found.period_days)
    days = [found.latest.day - back * step for back in range(weeks, 0, -1)]
    past = [
        (day, compute_situation(found.completed.until(day), day).rt)
        for day in days
        if found.completed.until(day).has(found.series)
    ]
    return [*past, (found.latest.day, found.rt)]
