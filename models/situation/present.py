"""The one account of the present that every page, command and export quotes."""

import math
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from marsad.data.diseases import disease_of
from marsad.data.messages import Message, Refusal
from marsad.data.reports.outbreak import SERIES_LABELS, Outbreak
from marsad.data.reports.screening import absent_names, flags_of, last_regular_day
from marsad.models.runtime.cache import cached
from marsad.models.situation.generation_time import generation_time_for, interval_assumption
from marsad.models.situation.growth_rate import Interval
from marsad.models.situation.nowcast import Nowcast, nowcast
from marsad.models.situation.recent_course import drawn_sums, recent_course
from marsad.models.situation.reporting import (
    last_reported_day,
    silent_since,
)
from marsad.models.situation.trend import Growth, Trend

_SHOWN_DAYS = 56
_LAGS = 400
_AS_GOOD_AS_FINAL = 0.02
ASSUMED_DISEASE = Message("No disease is stated, so Rt assumes the serial interval of COVID-19.")


class Count(NamedTuple):
    """A report as it stands, and as it is expected to end up, with 95% limits; NaN if unknown."""

    day: date
    reported: float
    value: float
    low: float
    high: float

    @property
    def is_estimate(self) -> bool:
        """False if all of its range is so near the reported count that the count says it all."""
        furthest = max(abs(limit - self.reported) for limit in (self.low, self.high))
        return not furthest <= _AS_GOOD_AS_FINAL * abs(self.reported) + 1e-6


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
    # The places that the latest count lacks, the largest first.
    absent: tuple[str, ...] = ()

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
    if outbreak.delays and not last_regular_day(outbreak):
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
    growth, blocks, notes = recent_course(cast, name)
    last, step = int(flags_of(whole, name).standing().day[-1]), 7
    if len(blocks.day) and blocks.day[-1] == last:
        step = int(blocks.span[-1])
    latest = count_of(known, cast, name, last - step, last)
    previous = count_of(known, cast, name, last - 2 * step, last - step)
    if step > 20 and len(blocks.day) > 1 and whole.is_monthly and blocks.day[-2] == last - step:
        previous = count_of(known, cast, name, int(blocks.after[-2]), last - step)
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
        absent=tuple(absent_names(known, name, last - step)),
    )


def count_of(known: Outbreak, cast: Nowcast, name: str, after: int, last: int) -> Count | None:
    """Of the days after `after`, to `last`; None unless whole reports cover most of them.

    Days without a report make it an estimate.
    """
    reports = cast.outbreak.new_counts(name)
    inside = reports.where((reports.day > after) & (reports.after < last))
    if not len(inside.day) or inside.after[0] < after or inside.day[-1] > last:
        return None
    begun = max(after, int(reports.after[0]))
    unreported = last - begun - int(inside.span.sum())
    if unreported > (last - begun) / 2 or not (value := float(inside.count.sum())) >= 0:
        return None
    own = known.new_counts(name)
    reported = float(own.count[(own.day > after) & (own.day <= last)].sum())
    draws = drawn_sums(cast, name, np.array([after]), np.array([last]), np.array([value]))
    low, high = (value, value) if draws is None else np.quantile(draws, [0.025, 0.975]).tolist()
    usual = unreported * value / int(inside.span.sum())
    low, high = min(low, value), max(high, value) + 2 * usual
    return Count(known.date_of(last), reported, value + usual, low, high)


def in_the_same_period(found: Situation, name: str) -> Situation:
    """Another series' situation, with its counts for the very days of `found.latest`."""
    known = found.known.only(name)
    other = situation(known, found.as_of)
    if found.latest is None or other.silent:
        return other
    cast, last, step = nowcast(known), known.day_of(found.latest.day), found.period_days
    if (latest := count_of(known, cast, name, last - step, last)) is None:
        return other
    if other.latest and (other.latest.day, other.period_days) == (latest.day, step):
        return other
    previous = count_of(known, cast, name, last - 2 * step, last - step)
    return replace(other, trend="unclear", latest=latest, previous=previous, period_days=step)


def _counts(known: Outbreak, cast: Nowcast, name: str, day: date) -> tuple[Count, ...]:
    _after, days, counts = known.new_counts(name).last(_SHOWN_DAYS)
    rows = {int(d): [count] * 4 for d, count in zip(days, counts.tolist(), strict=True)}
    if cast.series == name and len(cast.days):
        limits = np.quantile(cast.draws, [0.5, 0.025, 0.975], axis=0)
        rows |= dict(zip(cast.days.tolist(), np.c_[cast.reported, limits.T].tolist(), strict=True))
    # Counts that are still coming in, where nothing tells how many are missing.
    unsure = cast.outbreak.days
    rows |= {d: [row[0], *[math.nan] * 3] for d, row in rows.items() if d >= unsure}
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
        imported = np.nansum(whole.imported_only.daily("cases")[recent])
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
