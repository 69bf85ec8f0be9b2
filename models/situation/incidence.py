"""New cases on every day, from reports that may be weekly, irregular or corrected."""

from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from marsad.data.arrays import Array
from marsad.data.messages import Message, Refusal
from marsad.data.reports.flags import Flag
from marsad.data.reports.outbreak import Outbreak
from marsad.data.reports.periods import NewCounts
from marsad.data.reports.screening import flags_of

# A batch of fewer cases a day stays on its own day, as Cori's method has it.
_FEWEST_A_DAY = 5.0
# Shorter silences, such as weekends, even out within a window.
_SHORTEST_SILENCE, _LONGEST_SILENCE = 3, 31


class Incidence(NamedTuple):
    """Never negative or missing. Daily reports without corrections are left exactly as they are."""

    start: date
    counts: Array
    notes: tuple[Message, ...]

    def date_of(self, day: int) -> date:
        return self.start + timedelta(days=int(day))

    def day_of(self, when: date) -> int:
        return (when - self.start).days


def daily_incidence(outbreak: Outbreak) -> Incidence:
    if not outbreak.has("cases") or len(outbreak.new_counts("cases").day) < 2:
        raise Refusal(
            "{name} has too few reports of new cases, which this estimate needs. "
            "Choose another region, or data with a column of cases.",
            name=outbreak.name,
        )
    reports, corrections = _without_corrections(_with_first_total(outbreak, _joined(outbreak)))
    after, day, count = reports.bridged()
    notes = []
    if corrections:
        notes.append(
            Message(
                "Downward corrections ({count}) were taken from the report before or, where that "
                "was too small, replaced by the recent level.",
                count=corrections,
            )
        )
    if spread := int((day - after > 1).sum()):
        from scipy.interpolate import PchipInterpolator

        totals = PchipInterpolator(np.append(after[0], day), np.append(0, np.cumsum(count)))
        count = np.diff(totals(np.arange(after[0], day[-1] + 1))).clip(0)
        notes.append(
            Message(
                "Reports that cover several days ({count}) were spread smoothly over them, so "
                "changes within those days cannot be seen.",
                count=spread,
            )
        )
    return Incidence(outbreak.date_of(after[0] + 1), count, tuple(notes))


def daily_imported(outbreak: Outbreak, incidence: Incidence) -> Array | None:
    """The part of each day's cases that was infected elsewhere, if the source tells."""
    if outbreak.imported is None or not np.nansum(outbreak.imported):
        return None
    cases = outbreak.daily("cases")
    imported = outbreak.imported_only.daily("cases")
    share = np.divide(imported, cases, out=np.zeros(len(cases)), where=cases > 0)
    days = (outbreak.day_of(incidence.start) + np.arange(len(incidence.counts))).clip(0)
    return incidence.counts * np.nan_to_num(share[days]).clip(0, 1)


def _without_corrections(reports: NewCounts) -> tuple[NewCounts, int]:
    count, span = reports.count.copy(), reports.day - reports.after
    falls = np.flatnonzero(count < 0)
    for index in falls:
        pair, recent = slice(max(index - 1, 0), index + 1), slice(max(index - 7, 0), index)
        if count[pair].sum() >= 0:
            count[pair] = count[pair].sum() * span[pair] / span[pair].sum()
        else:
            count[index] = span[index] * count[recent].sum() / max(span[recent].sum(), 1)
    return reports._replace(count=count), len(falls)


def _joined(outbreak: Outbreak) -> NewCounts:
    """A long run of missed reports goes with the batch that ends it; one at the end is dropped."""
    flagged = flags_of(outbreak, "cases")
    after, day, count = flagged.reports
    after, kept, waited = after.copy(), np.ones(len(day), bool), day - flagged.since
    long = (waited > _SHORTEST_SILENCE) & (waited <= _LONGEST_SILENCE)
    for batch in np.flatnonzero(flagged.has(Flag.BATCH) & long & (count >= _FEWEST_A_DAY * waited)):
        after[batch] = flagged.since[batch]
        kept[np.searchsorted(day, after[batch], "right") : batch] = False
    last = np.flatnonzero(flagged.is_standing)[-1]
    in_batches = after[last] < flagged.reports.after[last]
    if last and count[last] >= _FEWEST_A_DAY:
        kept[last + 1 :] = not (in_batches or day[-1] - day[last] >= _SHORTEST_SILENCE)
    return NewCounts(after, day, count).where(kept)


def _with_first_total(outbreak: Outbreak, reports: NewCounts) -> NewCounts:
    """A first total that is small is that day's cases; a large one built up over unknown days."""
    if not outbreak.periods_of("cases").opens_with_total:
        return reports
    after, day, count = reports
    first = outbreak.series["cases"][after[0]]
    if not 0 <= first <= max(2 * count[:3].mean(), _FEWEST_A_DAY):
        return reports
    before = 2 * after[0] - day[0]
    return NewCounts(np.append(before, after), np.append(after[0], day), np.append(first, count))
