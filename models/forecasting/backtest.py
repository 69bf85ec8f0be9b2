"""A backtest as tasks: the as-of date rolled through the past, for any number of regions."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from marsad.data.messages import N_, Refusal
from marsad.data.reports.calendar import saturday_until
from marsad.data.reports.outbreak import Outbreak
from marsad.models.forecasting.forecast import reported_weeks
from marsad.models.forecasting.members import MEMBERS
from marsad.models.forecasting.replay import BASELINE, ENSEMBLE, Scored, replay, stretches
from marsad.models.forecasting.truth import settled
from marsad.models.runtime.jobs import Task

PAPER_MODELS = ("seiqrdp", "seir-control", "seynhr", "seihrd", "logistic", "gaussian")
LABELS = {ENSEMBLE: N_("Ensemble"), **MEMBERS, BASELINE: N_("Baseline: no change")}
# Unless told otherwise, each fitted model gets about this many dates, shared among the regions.
FIT_DATES = 12
_WEEKS_A_TASK = 104
_RUN_IN = timedelta(weeks=3)


@dataclass(frozen=True)
class Plan:
    """Which forecasts to make again."""

    # The first and last as-of date; by default from a month into the outbreak to its last count.
    first: date | None = None
    last: date | None = None
    every: int = 1
    # Models to fit afresh on each of `fit_dates` evenly spaced dates in each region.
    models: tuple[str, ...] = PAPER_MODELS
    fit_dates: int | None = None


def backtest_tasks(outbreaks: Sequence[Outbreak], plan: Plan) -> list[Task]:
    """Each task gives a list of `Scored`; `gathered` joins them."""
    quick, slow = [], []
    fit_dates = plan.fit_dates or max(FIT_DATES // len(outbreaks), 1)
    for position, outbreak in enumerate(outbreaks):
        saturdays = forecast_dates(outbreak, plan)
        size = max(_WEEKS_A_TASK // plan.every, 1)
        for start in range(0, len(saturdays), size):
            quick.append(Task(replay, (outbreak, saturdays[start : start + size])))
        # The catalog's models are forecast week by week.
        models = () if outbreak.is_monthly else plan.models
        # Staggered, so that regions with few dates each do not all get the same ones.
        places = (np.arange(fit_dates) + (position + 0.5) / len(outbreaks)) / fit_dates
        for index in np.unique((places * len(saturdays)).astype(int)):
            slow += [Task(_fitted, (outbreak, saturdays[index], model)) for model in models]
    return quick + slow


def gathered(values: Iterable[list[Scored]]) -> list[Scored]:
    return [part for value in values for part in value]


def forecast_dates(outbreak: Outbreak, plan: Plan) -> list[date]:
    """The Saturdays of the plan from which this outbreak can be forecast; at least one."""
    if plan.first and plan.last and plan.first > plan.last:
        raise Refusal(
            "The backtest starts on {first}, after its end on {last}; swap them.",
            first=plan.first,
            last=plan.last,
        )
    weeks = reported_weeks(settled(outbreak))
    earliest = min(series.first for series in weeks.values())
    latest = max(series.last for series in weeks.values())
    # Months of zeros after the reports have stopped would only pad the coverage.
    ended = min(max(series.last_active for series in weeks.values()), latest - timedelta(weeks=1))
    last = min(plan.last or max(ended, plan.first or earliest), latest)
    begun = min(series.first_active for series in weeks.values())
    first = plan.first or min(
        begun + _RUN_IN, saturday_until(max(last, earliest), earliest.weekday())
    )
    start = first.toordinal() + (earliest - first).days % 7
    asked = [date.fromordinal(day) for day in range(start, last.toordinal() + 1, 7 * plan.every)]
    if (leading := next(iter(weeks.values()))).monthly:
        months = range(leading.week_of(first - timedelta(1)) + 1, leading.week_of(last) + 1)
        asked = [leading.saturday(month) for month in months[:: plan.every]]
    if saturdays := [saturday for _, dates in stretches(weeks, asked) for saturday in dates]:
        return saturdays
    raise Refusal(
        "{name} has complete weeks that end from {first} to {last}, and none of them "
        "is in the period asked for. Choose other dates.",
        name=outbreak.name,
        first=earliest,
        last=latest,
    )


def model_label(model: str) -> str:
    """An English name to translate."""
    if model in LABELS:
        return LABELS[model]
    from marsad.models.catalog import load_model

    return load_model(model).name


def _fitted(outbreak: Outbreak, saturday: date, model: str) -> list[Scored]:
    # The engine takes a while to load, and most of a backtest does without it.
    from marsad.models.forecasting.fitted import replay_fit

    return replay_fit(outbreak, saturday, model)
