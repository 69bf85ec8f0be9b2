"""Release 8ae2642's repairs of daily counts, made from the flags."""

import numpy as np

from marsad.data.arrays import Array
from marsad.data.reports.flags import Flag, Flagged, flag_reports
from marsad.data.reports.periods import NewCounts
from marsad.models.situation.rt_faults import cases_before, with_unseen_cases

__all__ = ["cases_before", "without_backlogs", "without_gaps"]


def _flagged(counts: Array) -> Flagged:
    days = np.arange(len(counts))
    return flag_reports(NewCounts(days - 1, days, counts), running_total=False)


def without_backlogs(counts: Array) -> Array:
    flagged = _flagged(counts)
    return np.where(flagged.has(Flag.BACKLOG), flagged.usual, counts)


def without_gaps(counts: Array, reach: float) -> Array:
    return with_unseen_cases(counts, _flagged(counts).has(Flag.GAP), reach)
