"""Daily cases as they would be without one fault of reporting, to see how much Rt hangs on it."""

import numpy as np

from marsad.data.arrays import Array

# A day with this many times the cases of the week on both sides of it is a backlog.
_BACKLOG = 3.0
# Zeros in place of this many expected cases are a gap in the reports.
_MISSED_CASES = 12
# Reports that open on this many cases a day open on an outbreak that is under way.
_UNDER_WAY = 2.0


def cases_before(counts: Array) -> float:
    """The cases a day that must have come before the reports began; 0 for a true beginning."""
    level = float(min(counts[:3].mean(), counts[:7].mean()))
    return level if level >= _UNDER_WAY and counts[0] > 0 else 0.0


def without_backlogs(counts: Array) -> Array:
    """A day that towers over its neighbours, and over its own weekday, gets their level."""
    mended, padded = counts.copy(), np.pad(counts, 14, constant_values=np.nan)
    before = np.convolve(counts, np.r_[0, np.ones(7) / 7])[: len(counts)]
    for day in np.flatnonzero(counts > _BACKLOG * before + 5 * np.sqrt(before + 1)):
        if day < 3:
            continue
        later = counts[day + 1 : day + 8]
        weekday = np.nan_to_num(padded[[day + 7, day + 21]])
        usual = max(
            counts[max(day - 7, 0) : day].mean(), *weekday, later.mean() if len(later) else 0
        )
        # With nothing after it, a jump may be the start of a wave: it takes more to doubt it.
        if counts[day] > _BACKLOG * usual * (1 if len(later) else 1.5) + 5 * np.sqrt(usual + 1):
            mended[day] = usual
    return mended


def without_gaps(counts: Array, reach: float) -> Array:
    """Zeros filled in where chance cannot explain them, or where they outlast `reach` days.

    Cases after so long a silence were infected by cases that nobody reported, or from outside.
    """
    mended, days = counts.copy(), np.flatnonzero(counts > 0)
    for gap in np.flatnonzero(np.diff(days) > 3):
        first, end = days[gap] + 1, days[gap + 1]
        before, after = counts[max(first - 7, 0) : first].mean(), counts[end : end + 7].mean()
        if end - first >= reach:
            mended[first:end] = after
        elif min(before, after) * (end - first) >= _MISSED_CASES:
            mended[first:end] = min(before, after)
    return mended
