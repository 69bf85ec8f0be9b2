"""A window's reports as counts on a daily grid, with their weekday effect and their scatter.

Both are measured on the reports alone, so that a poor curve cannot excuse itself as noise.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from marsad.data.arrays import Array, Indices
from marsad.data.messages import Message
from marsad.data.reports.flags import Flag, flag_reports
from marsad.data.reports.outbreak import CUMULATIVE, SERIES_LABELS
from marsad.data.reports.periods import NewCounts
from marsad.models.fitting.observation import observe, reported_as
from marsad.models.fitting.setup import Setup

# A backlog is worth moving if it has this many days' worth too many, and this many people.
_BACKLOG_DAYS, _BACKLOG_PEOPLE = 4, 30
_BACKLOG_REACH = 240
# No day's count is trusted to better than 10%, or ignored because reports come in batches.
_LEAST_SCATTER, _MOST_SCATTER = 0.01, 1.0


class Reports(NamedTuple):
    """Arrays of days by series. A count covers the days since the last one that `closes`."""

    # NaN on a day without a report.
    counts: Array
    closes: NDArray[np.bool_]
    # The negative binomial's size for each count.
    sizes: Array
    # What a day reports of its share: the weekday effect, day by day.
    exposure: Array
    # Monday first, with a mean of 1, for each series that has enough daily reports.
    weekdays: dict[str, Array]
    notes: list[Message]


def read_reports(setup: Setup) -> Reports:
    seen, notes = observe(setup.known, setup.start, setup.days, setup.series, as_counts=True)
    shape = (setup.days, len(setup.series))
    reports = Reports(
        np.full(shape, np.nan), np.ones(shape, bool), np.ones(shape), np.ones(shape), {}, notes
    )
    weekday = (setup.start.weekday() + np.arange(setup.days)) % 7
    for index, name in enumerate(map(reported_as, setup.series)):
        own = (seen.series == index) & (seen.day > 0)
        day, count = seen.day[own], seen.value[own]
        if not len(day):
            continue
        after = day - 1
        if name in CUMULATIVE:
            # The curve is compared with each count since the last, so a gap gets an estimate.
            after, day, count = NewCounts(seen.after[own], day, count).bridged()
            edges = np.r_[after[0], day]
            count, backlogs = spread_backlogs(edges, count)
            if backlogs:
                notes.append(_backlog_note(setup, name, backlogs))
            reports.closes[edges[0] + 1 :, index] = False
            if setup.outbreak.dated and (effect := weekday_effect(edges, count, weekday)).any():
                reports.weekdays[name] = effect
                reports.exposure[:, index] = effect[weekday]
        elapsed = np.cumsum(reports.exposure[:, index])
        reports.counts[day, index], reports.closes[day, index] = count, True
        reports.sizes[day, index] = _sizes(after, day, count, elapsed[day] - elapsed[after])
    return reports


def spread_backlogs(edges: Indices, count: Array) -> tuple[Array, dict[int, float]]:
    """Hand each backlog to the reports before it, in proportion; and each one's size, by day."""
    count, span, backlogs = count.copy(), np.diff(edges), {}
    flagged = flag_reports(NewCounts(edges[:-1], edges[1:], count), running_total=True)
    excess = count - flagged.usual * (edges[1:] - flagged.since)
    least = np.maximum(flagged.usual * np.maximum(_BACKLOG_DAYS, 3 * span), _BACKLOG_PEOPLE)
    for report in np.flatnonzero(flagged.has(Flag.BACKLOG) & (excess > least)):
        age = edges[report] - edges[:report]
        since = np.cumsum(count[:report][::-1])[::-1]
        # Far enough back that the backlog adds no more than half to what was reported then.
        enough = np.flatnonzero((since >= 2 * excess[report]) & (age >= 28))
        first = max(enough[-1] if len(enough) else 0, int((age > _BACKLOG_REACH).sum()))
        # With too little before it to have been held back from, it is a real burst.
        if first < report and since[first] >= excess[report] / 2:
            count[first:report] *= 1 + excess[report] / since[first]
            count[report] -= excess[report]
            backlogs[int(edges[report + 1])] = float(excess[report])
    return count, backlogs


def _backlog_note(setup: Setup, name: str, backlogs: dict[int, float]) -> Message:
    day = max(backlogs, key=lambda day: backlogs[day])
    return Message(
        "{series}: reports that look like a backlog ({count}) were spread over the weeks before "
        "them. The largest is {size:,.0f} on {date}.",
        series=Message(SERIES_LABELS[name]),
        count=len(backlogs),
        size=backlogs[day],
        date=setup.date_of(day),
    )


def weekday_effect(edges: Indices, count: Array, weekday: Indices) -> Array:
    """Each weekday's reports over the mean of the week around them; zeros if that is not known.

    A report of several days is shared among them by the effect so far, until the effect settles.
    """
    span = np.diff(edges)
    report, weekday = np.repeat(np.arange(len(span)), span), weekday[edges[0] + 1 : edges[-1] + 1]
    if (span == 1).sum() < 28:
        return np.zeros(7)
    effect, inner = np.ones(7), slice(3, -3)
    for _ in range(12):
        share = effect[weekday]
        daily = share * (count / np.bincount(report, share))[report]
        level = np.convolve(daily, np.ones(7) / 7, "valid")
        weight = (span[report][inner] < 5) * level / (level + 10)
        if weight.sum() < 14:
            return np.zeros(7)
        ratio = daily[inner] / np.maximum(level, 1e-9)
        # One imagined week without any effect steadies short series.
        effect = (np.bincount(weekday[inner], weight * ratio, 7) + 1) / (
            np.bincount(weekday[inner], weight, 7) + 1
        )
        effect /= effect.mean()
    return effect


def _sizes(after: Indices, day: Indices, count: Array, exposure: Array) -> Array:
    """From how far each count lies from its two neighbours, pooled over about ten weeks."""
    span = np.minimum(day - after, 7).astype(float)
    if len(day) < 3:
        return span / 0.1
    middle, rate = (after + day) / 2, np.log((count + 1) / exposure)
    share = (middle[1:-1] - middle[:-2]) / (middle[2:] - middle[:-2])
    between = np.exp(rate[:-2] + share * (rate[2:] - rate[:-2])) * exposure[1:-1] - 1
    mean = np.maximum((count[1:-1] + 2 * between.clip(0)) / 3, 1e-3)
    variance = (count[1:-1] - between) ** 2 / (1 + share**2 + (1 - share) ** 2)
    scatter, weight = span[1:-1] * (variance - mean) / mean**2, (mean / (mean + 5)) ** 2
    overall = (weight @ scatter + 0.1) / (weight.sum() + 1)
    kernel = np.exp(-0.5 * (np.arange(-60, 61) / 20) ** 2)

    def nearby(values: Array) -> Array:
        by_day = np.bincount(day[1:-1], values, day[-1] + 1).astype(float)
        return np.convolve(by_day, kernel)[day + 60]

    local = (nearby(weight * scatter) + 2 * overall) / (nearby(weight) + 2)
    return span / local.clip(_LEAST_SCATTER, _MOST_SCATTER)
