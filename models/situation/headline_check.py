"""A projection's headline figures, held against the window's reports and against each other."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from marsad.data.arrays import Array
from marsad.data.messages import Message
from marsad.data.reports.screening import flags_of
from marsad.models.analysis.milestones import Milestones, comparable_series, milestones, new_per_day
from marsad.models.engine.solve import Solution
from marsad.models.fitting.setup import Estimate, Setup
from marsad.models.fitting.window import activity, moving_mean
from marsad.models.situation.r0_check import R0Check, check_r0, starting_r

# A curve contradicts the reports once it is off by this factor, beyond chance.
_PEAK_OFF, _LEVEL_OFF = 1.2, 2.0


class Checked(NamedTuple):
    """`figures` has NaN for one that is withheld. The dictionaries are by its fields' names."""

    figures: Milestones
    r0: R0Check | None
    # Figures that the reports corrected or that are withheld, each with the reason.
    overruled: dict[str, Message]
    # Figures that stand as the curve has them, although the reports say otherwise.
    contradicted: dict[str, Message]


def headline_milestones(
    setup: Setup, estimate: Estimate, solution: Solution, threshold: float | None = None
) -> Milestones:
    """The peak is that of a series which is compared with the reports."""
    found = milestones(setup, estimate, solution, threshold, comparable_series(setup))
    return replace(found, r0=starting_r(setup, estimate)) if setup.model.has_r0 else found


def check_headlines(
    setup: Setup,
    estimate: Estimate,
    solution: Solution,
    threshold: float | None = None,
    *,
    is_best: bool = True,
) -> Checked:
    """Reports overrule the best fit. Values that a user chose are shown, with the contradiction."""
    found = headline_milestones(setup, estimate, solution, threshold)
    reported = _reported_level(setup, found.level)
    changes: dict[str, float] = {}
    remarks: dict[str, Message] = {}
    if np.isfinite(reported).any():
        _check_peak(setup, found, reported, changes, remarks, is_best=is_best)
        _check_decline(setup, found, solution, reported, changes, remarks)
    for name in ("cases", "deaths"):
        totals = setup.known.series.get(name, np.empty(0))
        so_far, total = totals[np.isfinite(totals)][-1:], getattr(found, name)
        if total is not None and len(so_far) and total[0] < 0.995 * so_far[0]:
            changes[name] = so_far[0] + total[0] - solution.series[name][setup.days - 1]
            remarks[name] = Message(
                "{count:,.0f} were already reported, more than the curve ever reaches",
                count=so_far[0],
            )
    overruled, contradicted = (remarks, {}) if is_best else ({}, remarks)
    changes = changes if is_best else {}
    halving, ending = (changes.get(k, getattr(found, k)[0]) for k in ("halving_day", "ending_day"))
    if ending < halving:
        changes["halving_day"] = np.nan
        overruled["halving_day"] = Message("it is below the ending level before it halves")
        contradicted.pop("halving_day", None)
    figures = replace(found, **{key: np.array([value]) for key, value in changes.items()})  # type: ignore[arg-type]
    r0 = check_r0(setup, estimate) if setup.model.has_r0 else None
    return with_doubts(Checked(figures, r0, overruled, contradicted))


def _reported_level(setup: Setup, level: str) -> Array:
    """Over the window; new cases as a mean of seven days, without backlogs."""
    if level != "new_cases":
        return setup.known.between(level, setup.start, setup.days)
    if not setup.known.has("cases") and "cases" in setup.shown_series:
        return np.full(setup.days, np.nan)
    known = setup.known
    new = activity(known)
    if known.has("cases"):
        new = flags_of(known, "cases").mended().by_day(0, known.days)
    smooth = moving_mean(new.clip(0), 7)
    return smooth[setup.outbreak.day_of(setup.start) :]


def _exceeds(first: float, second: float, factor: float) -> bool:
    return first > factor * second + np.sqrt(max(second, 0)) + 1


def _check_peak(
    setup: Setup,
    found: Milestones,
    reported: Array,
    changes: dict[str, float],
    remarks: dict[str, Message],
    *,
    is_best: bool,
) -> None:
    peak, highest = float(found.peak[0]), float(np.nanmax(reported))
    never_seen = found.peak_day[0] < setup.days and _exceeds(peak, highest, _PEAK_OFF)
    if _exceeds(highest, peak, _PEAK_OFF) or never_seen:
        changes |= {"peak": highest, "peak_day": float(np.nanargmax(reported))}
        remarks["peak"] = (
            Message("as reported; the curve peaks at {count:,.0f}", count=float(f"{peak:.3g}"))
            if is_best
            else Message("the reports peaked at {count:,.0f}", count=highest)
        )


def _check_decline(
    setup: Setup,
    found: Milestones,
    solution: Solution,
    reported: Array,
    changes: dict[str, float],
    remarks: dict[str, Message],
) -> None:
    """A curve that has left the reports by the window's end says nothing of when they will fall."""
    shown = setup.shown_series
    if found.level == "new_cases":
        curve = new_per_day(solution.series["cases" if "cases" in shown else shown[0]])
    else:
        curve = solution.series[found.level]
    day = int(np.flatnonzero(np.isfinite(reported))[-1])
    # The last mean of seven days is that of the last four.
    modelled = float(
        curve[max(day - 3, 0) : day + 1].mean() if found.level == "new_cases" else curve[day]
    )
    last = float(reported[day])
    ended_too_soon = found.ending_day[0] < setup.days and _exceeds(last, found.threshold, 1.0)
    if (
        ended_too_soon
        or _exceeds(last, modelled, _LEVEL_OFF)
        or _exceeds(modelled, last, _LEVEL_OFF)
    ):
        for key in ("halving_day", "ending_day"):
            changes[key] = np.nan
            remarks[key] = Message(
                "at the window's end the curve has {modelled:,.0f} and the reports {reported:,.0f}",
                modelled=modelled,
                reported=last,
            )


def with_doubts(checked: Checked) -> Checked:
    """With the totals that are in doubt marked or withheld."""
    figures, overruled, contradicted = checked.figures, checked.overruled, checked.contradicted
    for key, doubt in figures.doubts.items():
        if doubt.withheld:
            figures = replace(figures, **{key: np.array([np.nan])})  # type: ignore[arg-type]
            overruled = overruled | {key: doubt.reason}
            contradicted = {name: why for name, why in contradicted.items() if name != key}
        elif key not in overruled:
            contradicted = {key: doubt.reason} | contradicted
    return checked._replace(figures=figures, overruled=overruled, contradicted=contradicted)
