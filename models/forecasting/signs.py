"""What the reports say about the state of an outbreak and about their own quality.

The pool reads these signs to weigh the members, to allow for a turn and to set the spread.
All are free of the calendar and the place, and bounded, so that odd data cannot run away.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from marsad.data.arrays import Array, Indices
from marsad.models.forecasting.repair import Reports
from marsad.models.forecasting.weeks import Weeks

# Stands in for `incidence` where the population is unknown: about 1 case a week in 1,000 people.
USUAL_INCIDENCE = 0.3
USUAL_ROUGHNESS = 0.4


def read_signs(
    weeks: Weeks,
    origins: Indices,
    reports: Reports,
    members: Mapping[str, Array],
    population: Array,
) -> dict[str, Array]:
    """One value of each sign for each forecast date."""
    logs = np.log1p(reports.weekly)
    level = logs[:, 0]
    growth, before = level - logs[:, 1], logs[:, 1] - logs[:, 2]
    latest = np.log1p(members["daily-trend"][:, 0]) - level
    weeks = replace(weeks, counts=weeks.bridged)
    raw = np.log1p(weeks.at(origins[:, None] - np.arange(27)))
    bends = np.abs(np.diff(raw[:, :10], 2))
    roughness = (np.nansum(bends, axis=1) + USUAL_ROUGHNESS) / (np.isfinite(bends).sum(axis=1) + 1)
    typical_bend = np.median(np.abs(np.diff(logs[:, :10], 2)), axis=1)
    # The second highest week, since the highest may be a dump.
    record = np.maximum.accumulate(weeks.counts)
    runner_up = np.maximum.accumulate(np.minimum(weeks.counts, np.r_[record[0], record[:-1]]))
    incidence = np.sqrt(100 * reports.weekly[:, 0] / population)
    capped = np.tanh(2 * growth) / 2
    noisy = np.log(reports.noise + 0.01) / 3 + 1
    over_record = np.minimum((level - np.log1p(runner_up[origins])) / 2, 0.4)
    persistence = _persistence(logs)
    signs = {
        "always": np.ones(len(origins)),
        "growth": growth,
        "steady_growth": np.sign(growth) * np.sqrt(np.maximum(capped * np.tanh(2 * before) / 2, 0)),
        "lasting_growth": capped * persistence,
        "noisy_growth": capped * noisy,
        "record_growth": capped * over_record,
        "persistence": persistence,
        "discord": 2 * np.log1p([member[:, 1] for member in members.values()]).std(axis=0),
        "rising": np.maximum(growth + latest, 0) / 2,
        "latest": latest,
        "speeding": growth - before,
        "swerving": np.abs(latest - growth / 2),
        "last_month": (logs[:, 2] - logs[:, 4]) / 2,
        "month_before": (logs[:, 4] - logs[:, 8]) / 4,
        "over_record": over_record,
        "over_usual": np.minimum((level - np.nanmean(raw, axis=1)) / 2, 1),
        "incidence": np.where(np.isfinite(population), incidence, USUAL_INCIDENCE),
        "few": 2 * np.exp(-level / 2),
        "rough": np.log(roughness + 0.05) / 2 + 0.6,
        "noisy": noisy,
        "erratic": np.maximum(np.log(typical_bend + 0.05) / 2 + 0.8, 0),
        "young": np.exp(np.cumsum(weeks.counts >= 10)[origins] / -5),
        "sparse": (reports.span[:, -28:] == 0).mean(axis=1),
        "overdue": np.log1p(np.maximum(reports.overdue, -5) / 7),
        "repaired": np.abs(raw[:, 0] - level),
        "dumps": np.minimum(reports.replaced, 2) / 2,
    }
    return {name: np.clip(values, -2, 2) for name, values in signs.items()}


def _persistence(logs: Array) -> Array:
    """How much of one week's growth has lately carried into the next, from about -1 to 1."""
    growth = np.tanh(-2 * np.diff(logs)) / 2
    return (growth[:, 1:] * growth[:, :-1]).mean(axis=1) / ((growth**2).mean(axis=1) + 0.003)
