"""Which parts of a sum are missing in each period, and about how much they would have added."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from marsad.data.arrays import Array, Indices, Mask
from marsad.data.reports.periods import makes_up

# A part that has been absent for longer has left the sum, and no trend looks back so far.
_LONGEST_DAYS, _LONGEST_REPORTS = 14 * 7, 6
# A zero in place of this many cases is no report.
_IMPLAUSIBLE = 20.0
# In a table with rows for this share of its parts and periods, a missing row is no zero.
_DENSE = 0.85
# How much the latest period counts in a part's share, in that share's error, and in how regularly
# the part reports.
_LATEST, _LATEST_ERROR, _LATEST_REPORT = 0.85, 0.15, 0.4
_REGULAR = 0.6
# A steeper rise from one period to the next is some part's batch, which the others do not share.
_STEEPEST = 4.0
# The error of a share's logarithm before any is seen, and a factor on the variance of those seen,
# since their tails are heavy.
_SHARE_SD, _WIDER = 0.2, 1.3
# An entry is told to be a catch-up by its sign.
_NEXT_TO_NOTHING = 1e-9
# In a list of cases, a part is missed if it had this many in its last week, up to so long ago.
_BUSY_WEEK, _LONGEST_SILENCE_DAYS = 10, 42
_MOST_CELLS = 4_000_000


class Absences(NamedTuple):
    """An entry for each part and report that lacked it. Days count from the outbreak's first."""

    names: tuple[str, ...]
    part: Indices
    day: Indices
    # The day from which the entry is known: the first of its run of absences or, for a correction,
    # that of the report that ended the run.
    since: Indices
    # Negative where a report has caught up, and so holds what was expected before.
    expected: Array
    variance: Array

    def where(self, kept: Mask) -> "Absences":
        return Absences(
            self.names,
            self.part[kept],
            self.day[kept],
            self.since[kept],
            self.expected[kept],
            self.variance[kept],
        )

    def until(self, day: int) -> "Absences":
        return self.where((self.day <= day) & (self.since <= day))

    def shifted(self, days: int) -> "Absences":
        return self._replace(day=self.day + days, since=self.since + days)

    def current(self, step: int) -> "Absences":
        """Without the parts that stayed away so long that they have left the sum."""
        runs = self.since * len(self.names) + self.part
        left = (self.day - self.since >= _longest(step)) & (self.expected >= 0)
        return self.where(~np.isin(runs, runs[left]))

    def names_after(self, day: int) -> list[str]:
        """Those whose counts of the days after `day` are still missing, the largest first."""
        late = self.where(self.day > day)
        sizes = np.bincount(late.part, late.expected, len(self.names))
        caught_up = np.isin(late.part, late.part[late.expected < 0]) & (sizes[late.part] <= 0.5)
        parts = sorted(set(late.part[~caught_up].tolist()), key=lambda part: -sizes[part])
        return list(dict.fromkeys(self.names[part] for part in parts))


class _Guess(NamedTuple):
    """For each period and part."""

    absent: Mask
    # What it would have had, had it moved as the others did.
    due: Array
    # The variance of the logarithm of that, from how far off it was when the part did report.
    error: Array


def _longest(step: int) -> int:
    return max(_LONGEST_DAYS, _LONGEST_REPORTS * step)


def find_absences(
    names: Sequence[str], part: Indices, day: Indices, count: Array, *, running_totals: bool
) -> Absences | None:
    """From the parts' new counts. Each period is judged by those before it alone.

    An absent part is expected to have moved as the parts that did report.
    """
    first = int(day.min(initial=np.iinfo(np.int32).max))
    dates = (first + np.flatnonzero(np.bincount(day - first)))[-max(_MOST_CELLS // len(names), 2) :]
    if len(names) < 2 or len(dates) < 3:
        return None
    step = int(np.median(np.diff(dates)))
    # A day is compared with the same weekday, since parts differ in the days that they report on.
    cycle = 7 if step == 1 else 1
    grid = np.arange(dates[0], dates[-1] + 1) if step == 1 else dates
    grid = np.r_[grid, grid[-1] + 1 + np.arange(-len(grid) % cycle)]
    kept = day >= dates[0]
    rows = np.searchsorted(grid, np.arange(first, dates[-1] + 1))[day[kept] - first]
    cells, size = rows * len(names) + part[kept], len(grid) * len(names)
    has_row = np.bincount(cells, minlength=size).reshape(len(grid), -1) > 0
    counts = np.bincount(cells, count[kept], size).astype(float).reshape(has_row.shape)
    open_days = np.isin(grid, dates)
    begun = np.maximum.accumulate(has_row, axis=0)[open_days]
    if not (begun & (counts[open_days] == 0)).any():
        return None
    going = begun & np.maximum.accumulate(has_row[::-1], axis=0)[::-1][open_days]
    dense = has_row.sum() >= _DENSE * going.sum()
    shape = (-1, cycle, len(names))
    found = _expected(counts.reshape(shape), has_row.reshape(shape), dense=bool(dense))
    flat: list[Any] = [np.reshape(each, counts.shape) for each in found]
    return _entries(tuple(names), grid, _Guess(*flat), counts, step, running_totals)


def _expected(counts: Array, has_row: Mask, *, dense: bool) -> _Guess:
    """The arrays are of (periods, weekdays, parts)."""
    guess = _Guess(np.zeros(counts.shape, bool), np.zeros(counts.shape), np.zeros(counts.shape))
    error = np.full(counts.shape[1:], _SHARE_SD**2)
    usual, regularity = np.zeros((2, *counts.shape[1:]))
    was_absent, seen = np.zeros(usual.shape, bool), np.zeros(usual.shape, bool)
    for period, (now, rows) in enumerate(zip(counts.clip(0), has_row, strict=True)):
        reported = rows & (counts[period] != 0)
        both = seen & reported & ~was_absent
        # One imagined case on each side keeps a few small parts from deciding the change.
        steady = both & (regularity >= _LATEST_REPORT)
        change = ((now * steady).sum(1) + 1) / ((usual * steady).sum(1) + 1)
        change = change.clip(max=_STEEPEST)
        due, is_open = usual * change[:, None], reported.any(axis=1, keepdims=True)
        lacking = (~rows & dense) | (~reported & ((due >= _IMPLAUSIBLE) | was_absent & (due >= 1)))
        absent = lacking & is_open & (was_absent | (regularity >= _REGULAR))
        # Parts that vanish just as others appear with as much were renamed, split or merged.
        left, joined = (due * (absent & ~was_absent)).sum(1), (now * (regularity == 0)).sum(1)
        renamed = absent & ~was_absent & ~rows & ((joined >= left / 2) & (joined > 0))[:, None]
        absent &= ~renamed
        guess.absent[period], guess.due[period], guess.error[period] = absent, due, error
        off = np.log((now + 1) / (due + 1)).clip(-1, 1) ** 2
        error = error + _LATEST_ERROR * both * (off - error)
        # A report after an absence may hold the missed ones too.
        filled = np.where(absent, due, np.where(was_absent, np.minimum(now, 1.4 * due + 5), now))
        usual = np.where(is_open, due + np.where(seen, _LATEST, 1) * (filled - due), usual)
        regularity += _LATEST_REPORT * is_open * ((reported | (rows & dense)) - regularity)
        usual[renamed] = regularity[renamed] = 0
        was_absent = np.where(is_open, absent, was_absent)
        seen |= rows & is_open
    return guess


def _entries(
    names: tuple[str, ...],
    grid: Indices,
    guess: _Guess,
    counts: Array,
    step: int,
    running_totals: bool,
) -> Absences | None:
    """With a negative entry where the report that ends a run of absences makes up for it."""
    part, row = np.nonzero(guess.absent.T)
    if not len(part):
        return None
    rows = np.where(counts != 0, np.arange(len(grid))[:, None], len(grid))
    resumed = np.minimum.accumulate(rows[::-1], axis=0)[::-1][row, part]
    opens = np.append(True, (np.diff(resumed) != 0) | (np.diff(part) != 0))
    opens[1:] |= np.diff(grid[row]) > _longest(step)
    run, day = opens.cumsum() - 1, grid[row]
    since = day[opens][run]
    # The first entry beyond the longest absence is kept, to tell that the part has left.
    kept = opens | (np.roll(day, 1) - since < _longest(step))
    size, periods = guess.due[row, part], 1 + (day - since) / max(step, 7)
    variance = size + _WIDER * guess.error[row, part] * size**2 * periods
    absent = Absences(names, part, day, since, size, variance).where(kept)
    own, at = part[opens], resumed[opens].clip(max=len(grid) - 1)
    missed, doubt = (np.bincount(run, each * kept).astype(float) for each in (size, variance))
    count, due = counts[at, own], guess.due[at, own]
    ended = (resumed[opens] < len(grid)) & (running_totals | makes_up(count, 1, due, due + missed))
    made_up = (count * missed / (missed + due + _NEXT_TO_NOTHING)).clip(_NEXT_TO_NOTHING)
    caught_up = Absences(names, own, grid[at], since[opens], -made_up, doubt).where(ended)
    # From then on, what was missed is known, and corrects what was expected.
    has_left = np.bincount(run, day - since >= _longest(step)) > 0
    correction = size * (made_up / (missed + _NEXT_TO_NOTHING) - 1)[run]
    corrected = Absences(names, part, day, grid[at][run], correction, np.zeros(len(day)))
    entries = (absent[1:], caught_up[1:], corrected.where((ended & ~has_left)[run])[1:])
    columns: list[Any] = [np.concatenate(each) for each in zip(*entries, strict=True)]
    return Absences(names, *columns)


def not_in_total(absences: Absences, days: Indices, remainder: Array) -> Absences | None:
    """The absences that a file's own total shares. `remainder` is that total less its parts."""
    missing = np.bincount(np.searchsorted(days, absences.day), absences.expected, len(days) + 1)
    affected = np.isin(days, absences.day)
    usual = np.median(remainder[~affected]) if not affected.all() else 0.0
    lacking = (remainder - usual) * np.sign(missing[:-1]) <= np.abs(missing[:-1]) / 2
    shared = absences.where(np.isin(absences.day, days[lacking]))
    return shared if len(shared.day) else None


def silent_parts(
    names: Sequence[str], part: Indices, event: Indices, report: Indices
) -> Absences | None:
    """In a list of cases: the parts whose reports broke off while busy, and have not resumed.

    Each is expected to have kept its share of the cases that the others have reported since.
    """
    last = np.full(len(names), report.min())
    np.maximum.at(last, part, report)
    today, found = int(np.quantile(report, 0.99, method="higher")), []
    for own in np.flatnonzero((last < today) & (last >= today - _LONGEST_SILENCE_DAYS)).tolist():
        ago, is_own = last[own] - report, part == own
        week, before = ((ago >= days) & (ago < days + 7) for days in (0, 7))
        recent, earlier = (week & is_own).sum(), (before & is_own).sum()
        if recent < max(_BUSY_WEEK, earlier / 2):
            continue
        ratio = (recent + earlier) / max(((week | before) & ~is_own).sum(), 1)
        days, others = np.unique(event[ago < 0], return_counts=True)
        # A place that always sends its cases in batches is not late until one is overdue.
        waits = np.diff(np.unique(report[is_own])[-8:])
        if ratio * others.sum() >= _IMPLAUSIBLE and today - last[own] > waits.max(initial=0):
            size, ones = ratio * others, np.ones(len(days), np.int64)
            variance = size + (_SHARE_SD**2 + 1 / (recent + earlier)) * size**2
            found.append((own * ones, days, (last[own] + 1) * ones, size, variance))
    columns: list[Any] = [np.concatenate(each) for each in zip(*found, strict=True)]
    return Absences(tuple(names), *columns) if found else None
