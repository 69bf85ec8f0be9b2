"""Recent counts, completed for what has happened but is not reported yet."""

from dataclasses import dataclass, replace
from datetime import timedelta

import numpy as np

from marsad.data.arrays import Array, Indices
from marsad.data.messages import Message
from marsad.data.reports.outbreak import Outbreak
from marsad.models.runtime.cache import cached
from marsad.models.situation.delay_model import Completeness, from_delays, from_stated_delay
from marsad.models.situation.missing_counts import DRAWS, draw_missing

_REPORTS_USED = 140
_CURVE_REPORTS = 70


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
    """From the report dates, or else a stated delay; with neither, unsure counts are left out."""
    name = outbreak.delays.series if outbreak.delays else outbreak.lead
    unsure = outbreak.delays or outbreak.complete_until < outbreak.end
    if name is None or not unsure or not outbreak.has(name):
        return unchanged(outbreak)
    if outbreak.delays or outbreak.given_figures.get("delay"):
        return cached("nowcast", outbreak.fingerprint, lambda: _complete(outbreak, name))
    note = Message(
        "The counts after {day} are still coming in and nothing tells how late, so they are left "
        "out. State the reporting delay to have them completed, or 0 if they are complete.",
        day=outbreak.complete_until,
    )
    return unchanged(_final(outbreak.until(outbreak.complete_until)), (note,))


def unchanged(outbreak: Outbreak, notes: tuple[Message, ...] = ()) -> Nowcast:
    none = np.empty(0)
    days = np.empty(0, np.int64)
    return Nowcast(outbreak, outbreak.lead or "", days, none, none, np.empty((DRAWS, 0)), notes)


def _final(outbreak: Outbreak) -> Outbreak:
    """Marked as complete, so that completing it again changes nothing."""
    given = {key: value for key, value in outbreak.given_figures.items() if key != "delay"}
    return replace(outbreak, delays=None, counted_by=None, stood_on=None, given_figures=given)


def _complete(outbreak: Outbreak, name: str) -> Nowcast:
    step, outbreak = outbreak.report_step, _up_to_today(outbreak, name)
    _after, days, counts = outbreak.new_counts(name).last(_REPORTS_USED)
    if len(days) < 3:
        return unchanged(_final(outbreak))
    if delays := outbreak.delays:
        known = from_delays(delays, days, daily=step == 1)
        note = Message(
            "The latest counts are completed from the delays seen so far: half of the reports came "
            "within {median} days, and 95% within {most}.",
            median=delays.days_for(0.5),
            most=delays.days_for(0.95),
        )
    else:
        mean = outbreak.given_figures["delay"]
        ages = outbreak.day_of(outbreak.stood_on or outbreak.end) - days + (step - 1) // 2
        known = from_stated_delay(ages, mean)
        note = Message("The latest counts are completed for a delay of {days:g} days.", days=mean)
    recent = slice(-_CURVE_REPORTS, None)
    days, counts, known = days[recent], counts[recent], Completeness(*(v[recent] for v in known))
    if known.share.min() > 0.995:
        return unchanged(_final(outbreak))
    draws = counts + draw_missing(days, counts.clip(0), known, step)
    added = np.zeros(outbreak.days)
    added[days] = np.median(draws, axis=0) - counts
    whole = replace(
        outbreak, series={**outbreak.series, name: outbreak.series[name] + added.cumsum()}
    )
    notes = [note]
    if delays and delays.known_to < 2 * (delays.report - delays.event).max(initial=0) < 120:
        notes.append(Message("The longest delays may not have shown yet, so more may be missing."))
    return Nowcast(_final(whole), name, days, counts, known.share, draws, tuple(notes))


def _up_to_today(outbreak: Outbreak, name: str) -> Outbreak:
    """With the days since the last event that is known, on which nothing has been reported yet."""
    delays = outbreak.delays
    wait = delays.known_to + 1 - outbreak.days if delays else 0
    was_cut = outbreak.stood_on is not None and outbreak.stood_on > outbreak.end
    if not delays or was_cut or outbreak.report_step > 1 or not 0 < wait <= delays.days_for(0.5):
        return outbreak
    series = {key: np.r_[values, np.full(wait, np.nan)] for key, values in outbreak.series.items()}
    series[name][-wait:] = outbreak.series[name][-1]
    imported = None if outbreak.imported is None else np.pad(outbreak.imported, (0, wait), "edge")
    return replace(
        outbreak, series=series, imported=imported, stood_on=outbreak.end + timedelta(wait)
    )
