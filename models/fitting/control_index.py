"""The control index of a model that has one: the share of normal contact left on each day.

After Ahmad and Qahmash (2021): from recorded policy, or fitted at the epidemic's turning points.
"""

from typing import NamedTuple

import numpy as np

from marsad.data.arrays import Array, Indices
from marsad.data.messages import N_, Message, Refusal
from marsad.data.policy import INDEX_LABELS, INDICATOR_LABELS, INDICATOR_MAXIMA, Policy
from marsad.data.regions import load_policy
from marsad.data.reports.outbreak import Outbreak
from marsad.models.fitting.observation import is_usable
from marsad.models.fitting.setup import Knots, Setup
from marsad.models.fitting.window import activity, moving_mean

CONTROL_LABELS = {
    "effective": N_("Effective index"),
    "composite": N_("Composite index"),
    **INDEX_LABELS,
    "none": N_("No control"),
}
# The share of contact that the strictest measures remove.
DEEPEST_CUT = 0.75
# The paper's smoothing factor, 0.01, was for 288 days; a spline's budget is a sum over days.
_SMOOTHING_PER_DAY = 0.01 / 288
# The tracker added this indicator after the index was defined.
_NOT_IN_COMPOSITE = ("H8",)
_TRACKED_SINCE = 2020
_MOST_TURNS = 14
_CLOSEST_KNOTS = 7
_WIDEST_GAP = 30
# A rise or fall of less than this share is scatter, not a turn.
_SMALLEST_TURN = 0.02
_ACTIVE_DAYS = 14


class Weight(NamedTuple):
    """An indicator's correlation with cumulative cases (NaN if constant), and its weight."""

    correlation: float
    weight: int


def control_parameter(setup: Setup) -> str | None:
    return next((name for name, p in setup.parameters.items() if p.role == "control"), None)


def control_knots(setup: Setup) -> Knots | None:
    """The index that the request asks for, as a multiplier of the model's control parameter."""
    name, control = control_parameter(setup), setup.request.control
    if name is None or control == "none":
        return None
    if control != "effective":
        return Knots(name, np.arange(setup.days, dtype=float), policy_index(setup, control))
    chosen = _chosen_knots(setup)
    # Only the product of index and transmission shows in the reports, so the first day is 1.
    chosen = chosen or {int(day): None if day else 1.0 for day in knot_days(setup)}
    values = np.array([1.0 if value is None else value for value in chosen.values()])
    free = tuple(k for k, value in enumerate(chosen.values()) if value is None)
    return Knots(name, np.array(list(chosen), float), values, free)


def policy_of(outbreak: Outbreak) -> Policy:
    if policy := load_policy(outbreak):
        return policy
    if not outbreak.dated or outbreak.end.year < _TRACKED_SINCE:
        raise Refusal(
            "Government measures are recorded only for COVID-19, from 2020, so there are none for "
            "{name}. The effective index needs only case counts.",
            name=outbreak.name,
        )
    raise Refusal(
        "There is no record of government measures for {name}. Choose Saudi Arabia, whose record "
        "is built in, or install the full archive or upload a tracker file on the Data page. The "
        "effective index needs only case counts.",
        name=outbreak.name,
    )


def indicator_levels(setup: Setup) -> dict[str, Array]:
    """Each recorded indicator over the window; a sum of money counts as 1 when present."""
    policy = policy_of(setup.known)
    levels = {
        code: _over_window(policy, policy.indicators[code], setup)
        for code in INDICATOR_LABELS
        if code in policy.indicators
    }
    found = {
        code: values if code in INDICATOR_MAXIMA else (values > 0).astype(float)
        for code, values in levels.items()
        if values is not None
    }
    if not found:
        raise _not_recorded(setup)
    return found


def composite_weights(setup: Setup) -> dict[str, Weight]:
    """1, 2 or 3 as the correlation's size is up to 1/3, 2/3 or 1, with its sign."""
    cases = setup.known.between("cases", setup.start, setup.days)
    seen = np.isfinite(cases)
    if len(np.unique(cases[seen])) < 3:
        raise Refusal(
            "The composite index weighs measures against cumulative cases, and {name} has too few "
            "reports of cases in this window. Choose another index or other dates.",
            name=setup.outbreak.name,
        )
    weights = {}
    for code, levels in indicator_levels(setup).items():
        if code in _NOT_IN_COMPOSITE:
            continue
        varies = np.ptp(levels[seen]) > 0
        correlation = float(np.corrcoef(levels[seen], cases[seen])[0, 1]) if varies else np.nan
        size = min(np.ceil(3 * abs(correlation)), 3)
        weights[code] = Weight(correlation, int(np.copysign(size, correlation)) if varies else 0)
    return weights


def policy_index(setup: Setup, control: str, *, smoothed: bool = True) -> Array:
    """A value a day: 1 where the window's score is lowest, and 0.25 where it is highest."""
    if control == "composite":
        levels = indicator_levels(setup)
        weighted = [w.weight * levels[code] for code, w in composite_weights(setup).items()]
        score = sum(weighted, np.zeros(setup.days))
    else:
        policy = policy_of(setup.known)
        recorded = _over_window(policy, policy.indices.get(control, np.empty(0)), setup)
        if recorded is None:
            raise _not_recorded(setup)
        score = recorded
    if not np.ptp(score) > 0:
        raise Refusal(
            "{index} does not change from {start} to {end}, so it cannot explain anything. Widen "
            "the window or choose another index.",
            index=Message(CONTROL_LABELS[control]),
            start=setup.start,
            end=setup.end,
        )
    index = 1 - DEEPEST_CUT * (score - score.min()) / np.ptp(score)
    return _smooth(index) if smoothed else index


def active_cases(setup: Setup) -> Array:
    """Reported active cases over the window or, without them, the last fortnight's cases."""
    known = setup.known
    if is_usable(known, "active", setup.start, setup.days):
        return known.between("active", setup.start, setup.days)
    level = activity(known)
    if known.has("cases") or not (known.has("active") or known.has("hospitalised")):
        level = np.convolve(np.nan_to_num(level), np.ones(_ACTIVE_DAYS))[: len(level)].clip(0)
    return level[known.day_of(setup.start) :]


def turning_points(setup: Setup) -> Indices:
    """The days of the window on which active cases peak or bottom out; the clearest if many."""
    smooth = moving_mean(active_cases(setup), 3)
    seen = np.flatnonzero(np.isfinite(smooth))
    if len(seen) < 3:
        return np.empty(0, dtype=np.int64)
    smooth = np.interp(np.arange(setup.days), seen, smooth[seen]).clip(0)
    # The offset keeps the ups and downs of a handful of cases from counting as turns.
    level = np.log(smooth + 0.02 * smooth.max() + 1)
    moving = np.flatnonzero(slope := np.sign(np.diff(level)))
    points = [0, *moving[1:][np.diff(slope[moving]) != 0], setup.days - 1]
    while len(points) > 2:
        swings = np.abs(np.diff(level[points]))
        least = int(swings.argmin())
        if swings[least] >= _SMALLEST_TURN and len(points) - 2 <= _MOST_TURNS:
            break
        # A peak and the trough beside it go together; the window's ends stay.
        del points[max(least, 1) : min(least + 2, len(points) - 1)]
    return np.array(points[1:-1], dtype=np.int64)


def knot_days(setup: Setup) -> Indices:
    """The window's ends and the turning points, with long stretches between them divided."""
    last, days = setup.days - 1, [0]
    for day in turning_points(setup):
        if min(day - days[-1], last - day) >= _CLOSEST_KNOTS:
            days.append(int(day))
    widest = max(_WIDEST_GAP, last / _MOST_TURNS)
    stretches = [
        np.linspace(low, high, int(np.ceil((high - low) / widest)) + 1)
        for low, high in zip(days, [*days[1:], last], strict=True)
    ]
    return np.unique(np.concatenate(stretches).round()).astype(np.int64)


def _chosen_knots(setup: Setup) -> dict[int, float | None]:
    knots = dict(sorted(setup.request.knots, key=lambda knot: knot[0]))
    if len(knots) < len(setup.request.knots):
        raise Refusal("Two knots of the effective index fall on the same day; remove one.")
    if knots and max(knots) >= setup.days:
        raise Refusal(
            "A knot falls on {day}, after the window ends on {end}. Remove it or widen the window.",
            day=setup.date_of(max(knots)),
            end=setup.end,
        )
    return knots


def _over_window(policy: Policy, levels: Array, setup: Setup) -> Array | None:
    """A level holds until the next is recorded, and is 0 before the first. None if none is."""
    first = (setup.start - policy.start).days
    recorded = np.flatnonzero(np.isfinite(levels))
    if not ((recorded >= first) & (recorded < first + setup.days)).any():
        return None
    latest = np.searchsorted(recorded, first + np.arange(setup.days), side="right")
    return np.concatenate([[0.0], levels[recorded]])[latest]


def _not_recorded(setup: Setup) -> Refusal:
    return Refusal(
        "The policy record for {name} has nothing for this index from {start} to {end}. Choose "
        "other dates, or the effective index.",
        name=setup.outbreak.name,
        start=setup.start,
        end=setup.end,
    )


def _smooth(index: Array) -> Array:
    from scipy.interpolate import splev, splrep

    days = np.arange(len(index))
    # With full output, falling a little short of the budget is not raised as a warning.
    spline = splrep(days, index, s=_SMOOTHING_PER_DAY * len(index), full_output=True)[0]
    return splev(days, spline).clip(0, 1)
