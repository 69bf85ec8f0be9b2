"""The latest reports, gathered into weeks or their own longer periods for the trend to compare.

A block begins and ends on days with a report, so no count is shared out between two of them.
"""

from typing import NamedTuple

import numpy as np

from marsad.data.arrays import Array, Indices, Mask
from marsad.data.reports.flags import Flag, Flagged
from marsad.data.reports.periods import COARSE, NewCounts
from marsad.models.situation.trend import PERIODS_USED

# A block needs reports for this share of its days; the others are taken to be like those around.
_LEAST_REPORTED = 0.6
# No trend is drawn across a gap, or a single report, of more than this many usual blocks.
_LONGEST_GAP = 3


class Blocks(NamedTuple):
    """The oldest first. Block `i` is of the days after `after[i]`, up to and with `day[i]`."""

    after: Indices
    day: Indices
    # Without daily backlogs and corrections.
    count: Array  # type: ignore[assignment]  # hides tuple.count, which nothing needs
    # A weekly or monthly report that may hold counts of other periods.
    doubtful: Mask
    # Whether there are earlier reports, beyond a long gap.
    after_a_gap: bool = False

    @property
    def span(self) -> Indices:
        return self.day - self.after

    def where(self, kept: Mask | slice) -> "Blocks":
        own = (self.after[kept], self.day[kept], self.count[kept], self.doubtful[kept])
        return Blocks(*own, self.after_a_gap)


def blocks_of(flagged: Flagged) -> Blocks:
    published, mended = flagged.standing(), flagged.mended()
    coarse, own = published.span >= COARSE, flagged.is_standing
    reports = mended._replace(count=np.where(coarse, published.count, mended.count).clip(0))
    doubtful = coarse & flagged.has(Flag.BACKLOG | Flag.CORRECTION)[own]
    # A jump in the last week may well be real, and bad news needs less proof.
    doubtful[-1:] &= published.count[-1:] < 0
    doubtful |= coarse & flagged.has(Flag.BATCH)[own] & (published.gap > 0)
    after, day = _bounds(reports.last(7 * PERIODS_USED + 7))
    counts = _sums(reports.bridged(), after, day)
    reported = _sums(reports._replace(count=reports.span.astype(float)), after, day) / (day - after)
    doubts = _sums(reports._replace(count=doubtful.astype(float)), after, day) > 0
    blocks = Blocks(after, day, counts, doubts).where(reported >= _LEAST_REPORTED)
    if len(blocks.day) < 2:
        return blocks._replace(after_a_gap=bool(reports.gap.any()))
    longest = _LONGEST_GAP * max(np.median(blocks.span[-5:-1]), 7)
    begins = np.flatnonzero(
        (blocks.after[1:] - blocks.day[:-1] > longest)
        | (np.maximum(blocks.span[1:], blocks.span[:-1]) > longest)
    )
    latest = blocks.where(slice(begins[-1] + 1 if len(begins) else 0, None))
    return latest._replace(after_a_gap=bool(len(begins))).where(slice(-PERIODS_USED, None))


def _bounds(reports: NewCounts) -> tuple[Indices, Indices]:
    """From the last report backwards, each as near to seven days as the reports allow."""
    after, day = reports.after.tolist(), reports.day.tolist()
    bounds: list[tuple[int, int]] = []
    at, end = len(day) - 1, day[-1] if day else 0
    while at >= 0 and len(bounds) <= PERIODS_USED:
        if day[at] - after[at] >= COARSE or end - day[at] >= 7:
            end = day[at]
        start = end - 7
        while at > 0 and day[at - 1] > start:
            at -= 1
        if after[at] < start:
            # The week would begin within this report, so it takes all of it or none.
            later = day[at]
            takes_all = start - after[at] <= later - start or end - later < COARSE
            start, at = (after[at], at) if takes_all else (later, at + 1)
        elif at == 0 and after[0] > start:
            if end - after[0] < COARSE or day[0] - after[0] == 1:
                break
            start = after[0]
        bounds.append((start, end))
        at, end = at - 1, start
    starts, ends = np.array(bounds[::-1], np.int64).reshape(-1, 2).T
    return starts, ends


def _sums(reports: NewCounts, after: Indices, day: Indices) -> Array:
    edges = np.c_[reports.after, reports.day].ravel()
    running = np.repeat(np.r_[0, reports.count.cumsum()], 2)[1:-1]
    if not len(edges):
        return np.zeros(len(day))
    return np.interp(day, edges, running) - np.interp(after, edges, running)
