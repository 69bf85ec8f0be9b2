"""Recent counts, completed for what has happened but is not reported yet."""

from dataclasses import dataclass, replace
from datetime import timedelta

import numpy as np

from marsad.data.arrays import Array, Indices
from marsad.data.messages import Message
from marsad.data.reports.calendar import MONTH_DAYS
from marsad.data.reports.delays import Delays
from marsad.data.reports.outbreak import Outbreak
from marsad.data.reports.periods import COARSE
from marsad.models.runtime.cache import cached
from marsad.models.situation import missing_parts
from marsad.models.situation.delay_model import from_delays, from_stated_delay
from marsad.models.situation.missing_counts import DRAWS, draw_missing
from marsad.models.situation.revisions import revised

_REPORTS_USED = 140
_CURVE_REPORTS = 70
_COMPLETE = 0.995
# Between two readings that are this close on the log scale, the higher is taken.
_RATHER_MORE = 0.2
# Later reports are additions if, net, they add this share of all that they change.
_ADDED = 0.3


@dataclass(frozen=True, eq=False)
class Nowcast:
    """`outbreak` is what every estimate should read: completed, or cut before unsure counts."""

    outbreak: Outbreak
    # For the last reports of the series: each one's day, its count so far, the share that is in,
    # and plausible final counts as (draws, reports). Empty if nothing was completed.
    series: str
    days: Indices
    reported: Array
    share: Array
    draws: Array
    notes: tuple[Message, ...]

    @property
    def missing(self) -> Array:
        return np.median(self.draws, axis=0) - self.reported


def completed(outbreak: Outbreak) -> Outbreak:
    return nowcast(outbreak).outbreak


def nowcast(outbreak: Outbreak) -> Nowcast:
    """Completed for late reports, and for the places, sites or patients that a sum lacks."""
    solid, left_out = missing_parts.without_hollow_reports(outbreak)
    cast = _with_missing_parts(_for_delays(solid))
    return replace(cast, notes=(*left_out, *cast.notes)) if left_out else cast


def _for_delays(outbreak: Outbreak) -> Nowcast:
    """From the report dates, or else a stated delay; with neither, unsure counts are left out."""
    name = outbreak.delays.series if outbreak.delays else outbreak.lead
    unsure = outbreak.delays or outbreak.complete_until < outbreak.end
    if name is None or not unsure or not outbreak.has(name):
        return unchanged(outbreak)
    if outbreak.delays or outbreak.given_figures.get("delay"):
        return cached("nowcast", outbreak.fingerprint, lambda: _complete(outbreak, name))
    note = Message(
        "The source marks the counts after {day} as incomplete, so they are left out."
        if outbreak.complete_until == outbreak.final_until
        else "The counts after {day} are still coming in and nothing tells how late, so they are "
        "left out. State the reporting delay to have them completed, or 0 if they are complete.",
        day=outbreak.complete_until,
    )
    return unchanged(_final(outbreak.until(outbreak.complete_until)), (note,))


def _with_missing_parts(cast: Nowcast) -> Nowcast:
    whole, name = cast.outbreak, cast.series
    lacks = missing_parts.lacking_by_series(whole)
    note = missing_parts.note_on_parts(whole, name, lacks.get(name))
    notes = (*filter(None, [note]), *cast.notes)
    added = {series: own.expected.copy() for series, own in lacks.items()}
    if name not in lacks:
        whole = missing_parts.with_all_parts(whole, added) if added else whole
        return replace(cast, outbreak=whole, notes=notes)
    added[name][cast.days] = _beyond_delays(cast, added[name][cast.days])
    _after, days, counts = whole.new_counts(name).last(_REPORTS_USED)
    reported, share, draws = counts.copy(), np.ones(len(days)), np.tile(counts, (DRAWS, 1))
    earlier = np.searchsorted(days, cast.days)
    reported[earlier], share[earlier], draws[:, earlier] = cast.reported, cast.share, cast.draws
    extra = added[name][days]
    spread = np.sqrt(np.log1p(lacks[name].variance[days] / (extra**2 + 1)))
    # What a running total catches up on is no more than it reported.
    spread = spread.clip(max=np.where(extra > 0, 1, 0.25))
    noise = np.random.default_rng(0).standard_normal((DRAWS, 1)) * spread
    draws = (draws + extra * np.exp(noise - np.median(noise, axis=0))).clip(np.minimum(counts, 0))
    share = share * (counts.clip(0) + 1) / (counts.clip(0) + 1 + extra.clip(0))
    whole = missing_parts.with_all_parts(whole, added)
    return Nowcast(whole, name, days, reported, share, draws, notes)


def _beyond_delays(cast: Nowcast, absent: Array) -> Array:
    """What absent places add to counts that were completed for delays.

    Their reports would have been late too. But places that are always late are in the delays
    already; the reading that is nearer to the counts before is taken.
    """
    if not (days := absent > 0).any():
        return absent
    value = cast.reported + cast.missing
    apart = np.where(days, absent * (value + 1) / (cast.reported.clip(0) + 1), absent).round()
    within = absent - np.minimum(absent.clip(0), cast.missing.clip(0))
    before = value[: days.argmax()][-max(days.sum(), 1) :]
    if not len(before):
        return apart
    off = [
        np.log(((value + own)[days].mean() + 1) / (before.mean() + 1)) for own in (apart, within)
    ]
    return apart if abs(off[0]) <= abs(off[1]) + _RATHER_MORE else within


def unchanged(outbreak: Outbreak, notes: tuple[Message, ...] = ()) -> Nowcast:
    none = np.empty(0)
    days = np.empty(0, np.int64)
    return Nowcast(outbreak, outbreak.lead or "", days, none, none, np.empty((DRAWS, 0)), notes)


def _final(outbreak: Outbreak) -> Outbreak:
    """Marked as complete, so that completing it again changes nothing."""
    given = {key: value for key, value in outbreak.given_figures.items() if key != "delay"}
    return replace(
        outbreak, delays=None, counted_by=None, stood_on=None, given_figures=given, provisional=None
    )


def _complete(outbreak: Outbreak, name: str) -> Nowcast:
    notes = []
    if delays := outbreak.delays:
        if len(strays := delays.strays):
            notes.append(
                Message(
                    "Report dates well after all the others were taken for mistakes: {days}.",
                    days=[outbreak.date_of(day) for day in strays[:3]],
                )
            )
        outbreak = replace(outbreak, delays=delays.without_strays())
    outbreak = _up_to_today(outbreak, name)
    if len(outbreak.new_counts(name).day) < 3:
        return unchanged(_final(outbreak), tuple(notes))
    _after, days, counts = outbreak.new_counts(name).last(_CURVE_REPORTS)
    draws, share, said = _by_delays(outbreak, name) or _by_revisions(outbreak, name)
    if (draws == counts).all():
        return unchanged(_final(outbreak), tuple(notes))
    added = np.zeros(outbreak.days)
    added[days] = np.median(draws, axis=0) - counts
    whole = replace(
        outbreak, series={**outbreak.series, name: outbreak.series[name] + added.cumsum()}
    )
    return Nowcast(_final(whole), name, days, counts, share, draws, (*said, *notes))


def _by_delays(outbreak: Outbreak, name: str) -> tuple[Array, Array, list[Message]] | None:
    """Draws of the last reports, the share that is in, and notes.

    None unless a delay is stated, or days are added to day by day, and that has helped so far.
    """
    step = outbreak.report_step
    _after, days, counts = outbreak.new_counts(name).last(_REPORTS_USED)
    if delays := outbreak.delays:
        if step > 1 or _is_released_weekly(delays) or _is_often_lowered(delays):
            return None
        known = from_delays(delays, days, daily=True)
        notes = [
            Message(
                "The latest counts are completed from the delays seen so far: half of the reports "
                "came within {median} days, and 95% within {most}.",
                median=delays.days_for(0.5),
                most=delays.days_for(0.95),
            )
        ]
        if delays.known_to < 2 * (delays.report - delays.event).max(initial=0) < 120:
            notes.append(
                Message("The longest delays may not have shown yet, so more may be missing.")
            )
    else:
        mean = outbreak.given_figures["delay"]
        ages = outbreak.day_of(outbreak.stood_on or outbreak.end) - days + (step - 1) // 2
        known = from_stated_delay(ages, mean)
        notes = [
            Message("The latest counts are completed for a delay of {days:g} days.", days=mean)
        ]
    days, counts = days[-_CURVE_REPORTS:], counts[-_CURVE_REPORTS:]
    known = known.of_last(_CURVE_REPORTS)
    if known.share.min() > _COMPLETE:
        return np.tile(counts, (DRAWS, 1)), known.share, []
    if not known.has_helped:
        return None
    return counts + draw_missing(days, counts.clip(0), known, step), known.share, notes


def _is_often_lowered(delays: Delays) -> bool:
    later = delays.counts[delays.report > np.maximum(delays.event, delays.first_report)]
    return bool(later.any() and later.sum() <= _ADDED * np.abs(later).sum())


def _is_released_weekly(delays: Delays) -> bool:
    """As against the few reports of a small outbreak, which come on any weekday."""
    weekdays = np.unique(delays.report)[-12:] % 7
    return delays.release_days >= COARSE and np.bincount(weekdays).max() > len(weekdays) / 2


def _by_revisions(outbreak: Outbreak, name: str) -> tuple[Array, Array, list[Message]]:
    assert outbreak.delays is not None
    step = MONTH_DAYS if outbreak.is_monthly else outbreak.report_step
    period = 7 if step == 1 and _is_released_weekly(outbreak.delays) else step
    _after, days, counts = outbreak.new_counts(name).last(_CURVE_REPORTS)
    draws, is_corrected = revised(outbreak.delays, days, counts, step, period)
    draws = draws + counts.clip(max=0)
    share = ((counts.clip(0) + 0.5) / (np.median(draws, axis=0).clip(0) + 0.5)).clip(max=1)
    note = Message(
        "The latest counts are corrected as earlier ones were revised."
        if is_corrected
        else "Earlier counts were revised in no regular way, so the latest stand as reported, with "
        "a range for what may change."
    )
    return draws, share, [note]


def _up_to_today(outbreak: Outbreak, name: str) -> Outbreak:
    """With the days since the last event that is known, on which nothing has been reported yet."""
    delays = outbreak.delays
    wait = delays.known_to + 1 - outbreak.days if delays else 0
    was_cut = outbreak.stood_on is not None and outbreak.stood_on > outbreak.end
    if not delays or was_cut or outbreak.report_step > 1 or _is_released_weekly(delays):
        return outbreak
    if not 0 < wait <= delays.days_for(0.5):
        return outbreak
    series = {key: np.r_[values, np.full(wait, np.nan)] for key, values in outbreak.series.items()}
    series[name][-wait:] = outbreak.series[name][-1]
    imported = None if outbreak.imported is None else np.pad(outbreak.imported, (0, wait), "edge")
    denominators = {
        key: np.r_[values, np.full(wait, np.nan)] for key, values in outbreak.denominators.items()
    }
    stood_on = outbreak.end + timedelta(wait)
    return replace(
        outbreak, series=series, imported=imported, denominators=denominators, stood_on=stood_on
    )
