"""The ensemble's members. Each turns repaired reports into counts a day for four weeks.

Every array has a row for each forecast date. The constants are in constants.toml.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from marsad.data.arrays import Array
from marsad.data.messages import N_
from marsad.models.forecasting.filters import FLOOR, follow_seir, follow_trend
from marsad.models.forecasting.repair import WINDOW, Reports
from marsad.models.forecasting.scoring import HORIZONS
from marsad.models.situation.generation_time import COVID_19

MEMBERS = {
    "renewal": N_("Renewal model"),
    "seird-drift": N_("SEIRD with drifting rates"),
    "lagged-cases": N_("Deaths from earlier cases"),
    "daily-trend": N_("Damped daily trend"),
    "weekly-trend": N_("Damped weekly trend"),
    "recent-level": N_("Recent level"),
    "learned": N_("Learned from past outbreaks"),
}
AHEAD = 7 * HORIZONS
DAYS_AHEAD = np.arange(1.0, AHEAD + 1)
# Mean and deviation in days, for a disease that has none: that of the tuning data.
SERIAL_INTERVAL = (COVID_19.mean, COVID_19.sd)
# The SEIRD's rates a day of leaving the exposed and the infectious compartments.
ONSET, RECOVERY = 1 / 3, 1 / 4
# Mean days from a reported case to a reported death; each region's reports choose among them.
DEATH_DELAYS = (5.0, 10.0, 15.0, 21.0)

Constants = Mapping[str, float]


class Setting(NamedTuple):
    """What the members know about the place, for each forecast date."""

    # Infinite where it is unknown, so that nobody runs out of susceptibles.
    population: Array
    serial_interval: tuple[float, float]


def project(
    reports: Mapping[str, Reports],
    setting: Setting,
    constants: Mapping[str, Mapping[str, Constants]],
) -> dict[str, dict[str, Array]]:
    """Each member's weekly counts, by target. Without cases, deaths stand in for them."""
    paths: dict[str, dict[str, Array]] = {}
    leading = next(iter(reports))
    first, own = reports[leading], constants["cases"]
    cases, infectious = seird_cases(first, setting, own["seird-drift"])
    paths[leading] = {"renewal": renewal(first, setting, own["renewal"]), "seird-drift": cases}
    paths[leading] |= _trends(first, own)
    if leading == "cases" and "deaths" in reports:
        deaths, own = reports["deaths"], constants["deaths"]
        expected = (paths["cases"]["renewal"] + paths["cases"]["daily-trend"]) / 2
        paths["deaths"] = {
            "renewal": renewal(deaths, setting, own["renewal"]),
            "seird-drift": seird_deaths(deaths, infectious, own["seird-drift"]),
            "lagged-cases": lagged_cases(
                deaths, np.c_[first.adjusted, expected], own["lagged-cases"]
            ),
        } | _trends(deaths, own)
    return {
        target: {name: by_week(path) for name, path in members.items()}
        for target, members in paths.items()
    }


def by_week(path: Array) -> Array:
    return np.maximum(path, 0).reshape(len(path), HORIZONS, 7).sum(axis=2)


def _trends(reports: Reports, constants: Mapping[str, Constants]) -> dict[str, Array]:
    return {
        "daily-trend": daily_trend(reports, constants["daily-trend"]),
        "weekly-trend": weekly_trend(reports, constants["weekly-trend"]),
        "recent-level": recent_level(reports),
    }


def recent_level(reports: Reports) -> Array:
    """No trend at all: the best guess where reports are too erratic to show one."""
    level = reports.weekly[:, :4] @ np.array([0.5, 0.25, 0.15, 0.1]) / 7
    return np.repeat(level[:, None], AHEAD, axis=1)


def weekly_trend(reports: Reports, constants: Constants) -> Array:
    """The last weeks' growth, believed as far as the counts allow, dying away."""
    weekly = reports.weekly[:, :3] + 1
    latest, before = np.log(weekly[:, :2] / weekly[:, 1:]).T
    doubt = constants["doubt"] * (1 / weekly[:, :2].mean(axis=1) + reports.noise / 7)
    growth = (latest + np.minimum(doubt, 1) * (before - latest) / 2) / (1 + doubt)
    rise = _damped(growth / 7, constants["keep"], constants["steepest"], DAYS_AHEAD + 3)
    return (weekly[:, :1] * np.exp(rise) - 1) / 7


def daily_trend(reports: Reports, constants: Constants) -> Array:
    """A local linear trend through the weekday-adjusted reports, dying away."""
    return _trend_on(reports, np.zeros((len(reports.noise), WINDOW + AHEAD)), constants)[0]


def renewal(reports: Reports, setting: Setting, constants: Constants) -> Array:
    """Cases beget cases a serial interval later, while the reproduction number returns to rest."""
    weights = _gamma_weights(*setting.serial_interval)
    rates = np.c_[reports.adjusted + FLOOR, np.zeros((len(reports.noise), AHEAD))]
    pressure = _delayed(rates[:, :WINDOW], weights)
    # Noisy and small counts need a longer look back.
    variance = reports.noise + 1 / (rates[:, WINDOW - 7 : WINDOW].mean(axis=1) + 1)
    memory = constants["memory"] * (1 + constants["patience"] * np.sqrt(variance))
    recency = np.exp(np.arange(1 - WINDOW, 1) / memory[:, None])
    ratio = ((recency * rates[:, :WINDOW]).sum(axis=1) + 3) / ((recency * pressure).sum(axis=1) + 3)
    reproduction = _returning(ratio, constants)
    used = np.zeros(len(rates))
    for step, day in enumerate(range(WINDOW, WINDOW + AHEAD)):
        infectors = (rates[:, day - len(weights) : day] * weights[::-1]).sum(axis=1)
        rates[:, day] = reproduction[:, step] * np.exp(-used) * infectors
        used += constants["depletion"] * rates[:, day] / setting.population
    return rates[:, WINDOW:] - FLOOR


def seird_cases(reports: Reports, setting: Setting, constants: Constants) -> tuple[Array, Array]:
    """Cases ahead, and the infectious past and ahead, from a SEIRD run on from its filtered state.

    Each case uses up `depletion` susceptibles, most of them never reported.
    """
    per_case = constants["depletion"] / setting.population
    susceptible = np.exp(-np.minimum(per_case[:, None] * reports.daily.cumsum(axis=1), 2))
    past, (exposed, ratio) = follow_seir(
        *(reports.adjusted, reports.span, reports.noise, susceptible),
        *(ONSET, RECOVERY, constants["jitter"], constants["drift"]),
    )
    reproduction = _returning(ratio, constants)
    infectious, left = past[:, -1], np.ones(len(past))
    cases, ahead = np.zeros((2, len(past), AHEAD))
    for day in range(AHEAD):
        infections = reproduction[:, day] * RECOVERY * left * infectious
        infectious = infectious * (1 - RECOVERY) + ONSET * exposed
        exposed = exposed * (1 - ONSET) + infections
        left *= np.exp(-per_case * infections)
        cases[:, day], ahead[:, day] = ONSET * exposed - FLOOR, infectious
    return cases, np.c_[past, ahead]


def seird_deaths(deaths: Reports, infectious: Array, constants: Constants) -> Array:
    """A drifting share of those who leave the SEIRD's infectious compartment die some days on."""
    dying = _delayed(RECOVERY * infectious, _gamma_weights(constants["delay"], constants["delay"]))
    return _trend_on(deaths, np.log(dying + FLOOR), constants)[0]


def lagged_cases(deaths: Reports, cases: Array, constants: Constants) -> Array:
    """Deaths as a drifting share of earlier cases, averaged over the delays that fit."""
    paths, misfits = [], []
    for delay in DEATH_DELAYS:
        earlier = _delayed(np.maximum(cases, 0), _gamma_weights(delay, 0.55 * delay))
        path, misfit = _trend_on(deaths, constants["power"] * np.log(earlier + 1), constants)
        paths.append(path)
        misfits.append(misfit)
    belief = np.exp(-constants["choosiness"] * (misfits - np.min(misfits, axis=0)))
    return (belief[..., None] * paths).sum(axis=0) / belief.sum(axis=0)[:, None]


def _trend_on(reports: Reports, offset: Array, constants: Constants) -> tuple[Array, Array]:
    """Follow the reports' ratio to exp(offset) and carry it on; also returns the misfit."""
    level, slope, misfit = follow_trend(
        *(reports.adjusted, reports.span, reports.noise, np.ascontiguousarray(offset)),
        *(constants["jitter"], constants["drift"], constants["keep"]),
    )
    rise = _damped(slope, constants["keep"], constants["steepest"], DAYS_AHEAD)
    return np.exp(np.minimum(level[:, None] + rise + offset[:, WINDOW:], 30)) - FLOOR, misfit


def _damped(slope: Array, keep: float, steepest: float, days: Array) -> Array:
    """The rise after `days` of a slope that is capped softly and dies away."""
    return steepest * np.tanh(slope / steepest)[:, None] * (1 - keep**days) / (1 - keep)


def _returning(reproduction: Array, constants: Constants) -> Array:
    """A reproduction number a day ahead, capped softly and returning to its resting value."""
    start = constants["steepest"] * np.tanh(np.log(reproduction) / constants["steepest"])
    rest = np.log(constants["rest"])
    return np.exp(rest + (start[:, None] - rest) * constants["keep"] ** DAYS_AHEAD)


def _gamma_weights(mean: float, deviation: float) -> Array:
    """The shares of a gamma delay that fall 1, 2, ... 42 days later."""
    days = np.arange(1, 43)
    shape = (mean / max(deviation, 0.1)) ** 2
    density = (shape - 1) * np.log(days) - days * shape / mean
    weights = np.exp(density - density.max())
    return weights / weights.sum()


def _delayed(rates: Array, weights: Array) -> Array:
    """Each day's weighted sum of the days before it; the first rate is taken to have held."""
    padded = np.c_[np.repeat(rates[:, :1], len(weights), axis=1), rates[:, :-1]]
    windows = np.lib.stride_tricks.sliding_window_view(padded, len(weights), axis=1)
    return np.einsum("rdw,w->rd", windows, weights[::-1].copy())
