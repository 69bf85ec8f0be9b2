"""When each count was reported, as against when it happened."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Days = NDArray[np.signedinteger[Any]]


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

    def days_for(self, share: float) -> int:
        """The delay within which this share of the reports came, among the older events."""
        lag, weight = self.report - self.event, self.counts.clip(0)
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
