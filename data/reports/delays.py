"""When each count was reported, as against when it happened."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from marsad.data.reports.periods import COARSE

Days = NDArray[np.signedinteger[Any]]
# Reports are stray if there are so few of them, so many days after all the others. So are those
# after a silence in place of so many reports, if they make up for less than this share of it.
_STRAY_ENTRIES, _STRAY_DAYS = 2, 100
_MISSED_REPORTS, _STRAY_SHARE = 12, 0.15
_FEWEST_REPORT_DAYS, _RECENT_REPORT_DAYS = 4, 14


class Delays(NamedTuple):
    """Counts by day of the event and of the report, both counted from the outbreak's first day.

    A later version that lowers a count is a negative one.
    """

    # The series that they add up to.
    series: str
    event: Days
    report: Days
    counts: NDArray[np.float64]
    # The last day whose reports are in.
    known_to: int

    def where(self, kept: NDArray[np.bool_]) -> "Delays":
        return self._replace(
            event=self.event[kept], report=self.report[kept], counts=self.counts[kept]
        )

    @property
    def first_report(self) -> int:
        return int(self.report.min(initial=self.known_to))

    @property
    def release_days(self) -> int:
        """The usual days from one of the latest releases, or days with reports, to the next."""
        waits = np.diff(np.unique(self.report))[-12:].astype(float)
        return int(np.median(waits)) if len(waits) else 1

    @property
    def last_regular_report(self) -> int:
        """The day before a silence that chance cannot explain, if only mistyped dates follow it."""
        days, slots, entries = np.unique(self.report, return_inverse=True, return_counts=True)
        sizes, waits = np.bincount(slots, np.abs(self.counts)), np.diff(days).astype(float)
        longer = np.flatnonzero(waits > 1.5 * np.median(waits)) if len(waits) else np.empty(0, int)
        for at in longer[longer >= _FEWEST_REPORT_DAYS].tolist():
            last, earlier = int(days[at]), waits[max(at - _RECENT_REPORT_DAYS, 0) : at]
            usual = int(np.median(earlier))
            if entries[at + 1 :].sum() <= _STRAY_ENTRIES and waits[at] > max(
                _STRAY_DAYS, 10 * usual
            ):
                return min(last, self.known_to)
            rate = sizes[at + 1 - len(earlier) : at + 1].sum() / earlier.sum()
            is_silence = waits[at] > earlier.max() and rate * (waits[at] - usual) >= _MISSED_REPORTS
            is_few = sizes[at + 1 :].sum() < _STRAY_SHARE * rate * (days[-1] - last)
            if not (is_silence and is_few):
                continue
            events = self.event[self.report > last]
            # Reports that have really resumed are of events since then, too.
            if (events <= last + usual).mean() > 0.9:
                # They may be the next release, under a wrong date.
                is_next = ((events > last) & (events <= last + usual)).any()
                return min(last + usual * bool(is_next), self.known_to)
        return self.known_to

    @property
    def strays(self) -> Days:
        """The report days after `known_to`, which cannot be right."""
        return np.unique(self.report[self.report > self.known_to])

    def without_strays(self) -> "Delays":
        """Their counts are taken to have come with the usual delay, or with the last release."""
        if not (stray := self.report > self.known_to).any():
            return self
        regular = self.where(~stray)
        usual = self.event + regular.days_for(0.5)
        if regular.release_days >= COARSE:
            usual = np.full(len(usual), self.known_to)
        report = np.where(stray, np.maximum(usual.clip(max=self.known_to), self.event), self.report)
        return self._replace(report=report)

    def days_for(self, share: float) -> int:
        """The delay within which this share of the reports came, among the older events."""
        lag, weight = self.report - self.event, np.abs(self.counts) * (self.report <= self.known_to)
        # The first release holds all the history before it, which says nothing of delays.
        followed = self.event >= self.event[self.report == self.first_report].max(initial=0)
        weight = weight * followed
        # Recent events have had time for short delays only.
        older = self.event <= self.known_to - min(lag.max(initial=0), self.known_to // 2, 60)
        weight = weight * older if weight[older].sum() >= 20 else weight
        running = np.cumsum(np.bincount(lag, weight, minlength=1))
        return int(np.searchsorted(running, share * running[-1]))


def delays_of(series: str, event: Days, report: Days, counts: NDArray[np.float64]) -> Delays:
    """One entry for each pair of days. A report dated before its event counts as made that day."""
    pairs, places = np.unique([event, np.maximum(report, event)], axis=1, return_inverse=True)
    summed = np.bincount(places.ravel(), counts).astype(float)
    return Delays(series, pairs[0], pairs[1], summed, int(pairs[1].max())).where(summed != 0)
