"""New cases on every day, from reports that may be weekly, irregular or corrected."""

from dataclasses import replace
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from marsad.data.arrays import Array
from marsad.data.messages import Message, Refusal
from marsad.data.reports.outbreak import NewCounts, Outbreak
from marsad.models.situation.reporting import own_periods

# Unchanged totals between reports of this many cases a day are days without a report.
_BUSY = 5.0
# Shorter runs, such as weekends, even out within a window.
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
    read = _with_missing_rows if outbreak.first_report_days else _with_first_total
    reports, corrections = _without_corrections(read(outbreak))
    after, day, count = _without_silences(reports)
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
    imported = replace(outbreak, series={"cases": outbreak.imported}).daily("cases")
    share = np.divide(imported, cases, out=np.zeros(len(cases)), where=cases > 0)
    days = (outbreak.day_of(incidence.start) + np.arange(len(incidence.counts))).clip(0)
    return incidence.counts * np.nan_to_num(share[days]).clip(0, 1)


def _with_missing_rows(outbreak: Outbreak) -> NewCounts:
    """In a table of new counts, rows that are missing are taken to be like the one after them."""
    after, day, count = reports = outbreak.new_counts("cases")
    covered = day - own_periods(outbreak, "cases").after
    return reports._replace(count=count * ((day - after) / covered))


def _with_first_total(outbreak: Outbreak) -> NewCounts:
    """A first total that is small is that day's cases; a large one built up over unknown days."""
    after, day, count = reports = outbreak.new_counts("cases")
    first = outbreak.series["cases"][after[0]]
    if not 0 <= first <= max(2 * count[:3].mean(), _BUSY):
        return reports
    before = 2 * after[0] - day[0]
    return NewCounts(np.append(before, after), np.append(after[0], day), np.append(first, count))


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


def _without_silences(reports: NewCounts) -> NewCounts:
    """Merge runs of zeros in busy times with the report that ends them; drop one at the end."""
    after, day, count = reports
    keep, positive = np.ones(len(day), bool), np.flatnonzero(count > 0)
    for gap in np.flatnonzero(np.diff(positive) > _SHORTEST_SILENCE):
        last, following = positive[gap : gap + 2]
        days = day[following] - day[last]
        if days <= _LONGEST_SILENCE and min(count[last], count[following] / days) >= _BUSY:
            keep[last + 1 : following] = False
    if len(positive) > 1:
        last = positive[-1]
        waited, batched = day[-1] - day[last], not keep[last - 1]
        unusual = len(day) - last > _SHORTEST_SILENCE and count[last] / min(waited + 1, 7) >= _BUSY
        if waited <= _LONGEST_SILENCE and (batched or unusual):
            keep[last + 1 :] = False
    return NewCounts(np.append(after[0], day[keep][:-1]), day[keep], count[keep])
