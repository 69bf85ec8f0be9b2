"""How far each window's Rt hangs on a fault of reporting, by estimating it without that fault."""

from collections.abc import Callable

import numpy as np

from marsad.data.arrays import Array, Mask
from marsad.data.reports.flags import Flag
from marsad.data.reports.outbreak import Outbreak
from marsad.data.reports.screening import all_flags, flags_of
from marsad.models.situation.generation_time import GenerationTime
from marsad.models.situation.incidence import Incidence

# Reports that open on this many cases a day open on an outbreak that is under way.
_UNDER_WAY = 2.0
_SHORTEST_GAP = 3
_LONGEST_UNREPORTED = 14


def effects_of_faults(
    outbreak: Outbreak,
    incidence: Incidence,
    generation: GenerationTime,
    window: int,
    mean_rt: Callable[[Array], Array],
) -> dict[str, Array]:
    """By flag, the factor by which each window's Rt would differ without that fault."""
    counts, flagged = incidence.counts, flags_of(outbreak, "cases")
    reach, first = generation.mean + 2 * generation.sd, outbreak.day_of(incidence.start)
    reports = flagged.reports

    def on_days(values: Array | Mask) -> Array:
        own = reports._replace(count=values * reports.span.astype(float))
        return own.by_day(first, len(counts))

    missed = (on_days(flagged.has(Flag.GAP)) > 0) & (counts == 0)
    backlog = on_days(flagged.has(Flag.BACKLOG)) > 0
    mended = {
        "start": np.r_[np.full(int(3 * reach), cases_before(counts)), counts],
        "backlog": np.where(backlog, np.minimum(on_days(flagged.usual), counts), counts),
        "gap": with_unseen_cases(counts, missed, reach),
    }
    reported = mean_rt(counts)
    effects = {
        flag: np.exp(np.abs(np.log(mean_rt(each)[-len(reported) :] / reported)))
        for flag, each in mended.items()
    }
    # Until cases return, a silence may be real.
    effects["gap"][(mended["gap"] != with_unseen_cases(counts, missed, np.inf))[window:]] = 1
    spread, waits = np.zeros(len(counts)), reports.gap + reports.span
    longest = max(_LONGEST_UNREPORTED, 3 * outbreak.report_step)
    for long in np.flatnonzero((waits > longest) & (reports.count > 0)):
        end = reports.day[long] + 1 - first
        spread[max(end - waits[long], 0) : max(end, 0)] = 1
    unreported = np.convolve(spread[1:], np.ones(window), "valid") > 0
    return effects | {"unreported": np.where(unreported, np.inf, 1.0)}


def in_holiday_dip(outbreak: Outbreak, incidence: Incidence, window: int) -> Mask:
    """Whether half of each window or more lies in a week that dipped on a holiday."""
    flagged = all_flags(outbreak, "cases")
    dips = flagged.reports._replace(count=flagged.has(Flag.HOLIDAY).astype(float))
    days = dips.by_day(outbreak.day_of(incidence.start), len(incidence.counts)) > 0
    return np.convolve(days[1:], np.ones(window), "valid") >= min(window, 7) / 2


def cases_before(counts: Array) -> float:
    """The cases a day that must have come before the reports began; 0 for a true beginning."""
    level = float(min(counts[:3].mean(), counts[:7].mean()))
    return level if level >= _UNDER_WAY and counts[0] > 0 else 0.0


def with_unseen_cases(counts: Array, missed: Mask, reach: float) -> Array:
    """Zeros filled in where they are `missed` reports, or where they outlast `reach` days.

    Cases after so long a silence were infected by cases that nobody reported, or from outside.
    """
    mended, days = counts.copy(), np.flatnonzero(counts > 0)
    for gap in np.flatnonzero(np.diff(days) > _SHORTEST_GAP):
        first, end = days[gap] + 1, days[gap + 1]
        before, after = counts[max(first - 7, 0) : first].mean(), counts[end : end + 7].mean()
        if end - first >= reach:
            mended[first:end] = after
        elif missed[first]:
            mended[first:end] = min(before, after)
    return mended
