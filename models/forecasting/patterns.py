"""What the learned model reads: the last weeks, earlier years, holidays and the other places.

Each row is one forecast date and holds nothing later. Counts are compared as logarithms, after an
offset that keeps a quiet season's ups and downs from looking like waves.
"""

from collections.abc import Mapping
from datetime import date
from typing import NamedTuple

import numpy as np

from marsad.data.arrays import Array, Indices
from marsad.data.reports.calendar import LUNAR_WEEKS, SOLAR_WEEKS, Calendar

_YEARS = np.arange(1, 9)
WEEKS_READ = 53 * len(_YEARS) + 8
PLACES_WEEKS = 27
_DIP_SCALE = 4
_CHRISTMAS, _AROUND_CHRISTMAS = date(2000, 12, 25).toordinal(), np.arange(-5, 5)


class Past(NamedTuple):
    """A row for each forecast date. Weeks run backwards from it, and are NaN before the first."""

    counts: Array
    # The other places' common course, as `data.reports.other_places` gives it.
    course: Array
    # The ordinal of each row's last day.
    days: Indices
    calendar: Calendar


def looking_back(values: Array, origins: Indices, weeks: int = WEEKS_READ) -> Array:
    return np.r_[np.full(weeks, np.nan), values][weeks + origins[:, None] - np.arange(weeks)]


def bridged(counts: Array) -> Array:
    """With unreported weeks between two reports filled in geometrically."""
    known = np.flatnonzero(np.isfinite(counts))
    if not len(known):
        return counts
    logs = np.interp(np.arange(len(counts)), known, np.log1p(counts[known]), np.nan, np.nan)
    return np.expm1(logs)


def offset_of(counts: Array) -> Array:
    return 1 + 0.02 * known_mean(counts[:, :156])


def read_patterns(past: Past) -> dict[str, Array]:
    """By group, a row for each date and a column for each figure; 0 where it is not known."""
    offset, now = offset_of(past.counts), past.counts[:, 0]
    logs = np.log((past.counts + offset[:, None]) / (now + offset)[:, None])
    groups = {
        "recent": [*size_of(now, offset), *_recent(logs)],
        "seasons": _seasons(logs),
        "holidays": _holidays(logs, past),
        "places": _places(logs, past.course),
    }
    return bounded(groups)


def size_of(now: Array, offset: Array) -> list[Array]:
    return [np.minimum(np.log1p(now), 9) / 4 - 1, 2 / np.sqrt(now + 1), offset / (now + offset)]


def bounded(groups: Mapping[str, list[Array]]) -> dict[str, Array]:
    """Odd data cannot take the network far from what it was trained on."""
    return {
        name: 3 * np.tanh(np.nan_to_num(np.column_stack(figures)) / 3)
        for name, figures in groups.items()
    }


def holiday_shift(patterns: Mapping[str, Array]) -> Array:
    """By horizon, the change that yearly dips alone would bring. The network learns the rest."""
    dips = patterns["holidays"] / _DIP_SCALE
    return dips[:, 3::-1] - dips[:, 4:5]


def _recent(logs: Array) -> list[Array]:
    changes = -np.diff(logs[:, :54])
    bends = np.abs(np.diff(changes))
    figures = [2 * changes[:, :6], logs[:, [2, 3, 4, 6, 8]], 2 * np.abs(changes[:, :2])]
    for weeks in (6, 13, 26, 52, 156):
        part = logs[:, :weeks]
        figures += [np.fmax.reduce(part, 1), np.fmin.reduce(part, 1) / 2, known_mean(part)]
    figures += [np.log(known_mean(bends[:, :weeks], 0.3) + 0.03) + 1 for weeks in (4, 12, 52)]
    figures += [likeness(changes[:, 1:n], changes[:, : n - 1]) for n in (13, 53)]
    known = np.isfinite(logs).sum(axis=1)
    since_peak = np.nan_to_num(logs[:, :26], nan=-9).argmax(axis=1)
    return [*figures, np.exp(-known / 6), np.exp(-known / 40), np.sqrt(since_peak) / 2 - 1]


def _seasons(logs: Array) -> list[Array]:
    years = _earlier_years(logs, SOLAR_WEEKS, 8)
    known = np.isfinite(years[:, :, 0])
    # Column 8 is the same week of the year, and those before it are the weeks that followed.
    smooth = (years[..., :-2] + years[..., 1:-1] + years[..., 2:]) / 3
    changes = smooth[..., [6, 5, 4, 3, 1, 9, 11]] - smooth[..., [7]]
    usual = known_mean(changes)
    doubt = known_mean(np.abs(changes[..., 3] - usual[:, [3]]))
    # How well earlier years would have foretold the last one's monthly changes.
    course = known_mean(_earlier_years(logs, SOLAR_WEEKS, 0, 52)[:, :5])
    skill = likeness(logs[:, :48] - logs[:, 4:52], course[:, :48] - course[:, 4:52])
    peaks = [np.fmax.reduce(logs[:, 26 + 52 * n : 78 + 52 * n], 1) for n in range(4)]
    return [
        2 * usual,
        2 * usual[:, :4] * np.nan_to_num(skill)[:, None],
        changes[:, 0, [1, 3]],
        known_mean(smooth[..., 7]),
        known_mean(smooth[:, :2, 7]),
        course[:, 0] - known_mean(course),
        known_mean(np.column_stack(peaks)),
        2 * doubt,
        2 * skill,
        np.sqrt(known.sum(axis=1)) / 2,
    ]


def _holidays(logs: Array, past: Past) -> list[Array]:
    """How these weeks stood out from their neighbours in earlier years; how near Christmas is."""
    years = _earlier_years(logs, LUNAR_WEEKS if past.calendar == "islamic" else SOLAR_WEEKS, 6)
    dips = years[..., 2:10] - (years[..., :8] + years[..., 4:12]) / 2
    since = ((past.days - _CHRISTMAS) / 7 + 26) % SOLAR_WEEKS - 26
    near = (1 - np.abs(since[:, None] - _AROUND_CHRISTMAS)).clip(0)
    usual, years_seen = known_mean(dips), np.isfinite(dips).sum(axis=1)
    # A dip counts as far as it came back every year.
    doubt = (np.nansum((dips - usual[:, None]) ** 2, axis=1) + 0.03) / np.maximum(
        years_seen, 1
    ) ** 2
    return [
        _DIP_SCALE * usual**3 / (usual**2 + 3 * doubt),
        2 * near * (past.calendar == "christmas"),
    ]


def _places(logs: Array, course: Array) -> list[Array]:
    course = course - course[:, :1]
    changes = -np.diff(course)
    alike = likeness(changes, -np.diff(logs[:, :PLACES_WEEKS]))
    return [
        3 * changes[:, :4],
        3 * changes[:, :2] * np.nan_to_num(alike)[:, None],
        course[:, [4, 8]],
        course[:, [1, 3, 6]] - logs[:, [1, 3, 6]],
        np.fmax.reduce(course, 1),
        np.fmin.reduce(course, 1) / 2,
        alike,
        np.isfinite(changes[:, 0]).astype(float),
    ]


def _earlier_years(logs: Array, year: float, ahead: int, back: int = 8) -> Array:
    """As (dates, years, weeks), from `ahead` weeks after the same time of year backwards."""
    weeks = np.round(year * _YEARS).astype(int)[:, None] + np.arange(-ahead, back)
    return np.where(weeks < WEEKS_READ, logs[:, weeks.clip(max=WEEKS_READ - 1)], np.nan)


def known_mean(values: Array, otherwise: float = np.nan) -> Array:
    """Along the second axis, of the known values."""
    count = np.isfinite(values).sum(axis=1)
    return np.where(count, np.nansum(values, axis=1) / np.maximum(count, 1), otherwise)


def likeness(first: Array, second: Array) -> Array:
    """A correlation about zero, drawn towards 0 where there are few pairs."""
    both = np.isfinite(first + second)
    a, b = np.where(both, first, 0), np.where(both, second, 0)
    pairs = both.sum(axis=1)
    scale = np.sqrt((a**2).sum(axis=1) * (b**2).sum(axis=1)) + 1e-6
    return (a * b).sum(axis=1) / scale * pairs / (pairs + 5)
