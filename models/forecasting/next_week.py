"""Each place's next week, as tasks, for an overview."""

from collections.abc import Iterable, Mapping
from datetime import date
from typing import NamedTuple

from marsad.data.messages import Refusal
from marsad.data.reports.datasets import DataSet
from marsad.data.reports.outbreak import Outbreak
from marsad.models.forecasting.forecast import forecast
from marsad.models.forecasting.scoring import MEDIAN, interval
from marsad.models.runtime.jobs import Task
from marsad.models.situation.overview import Overview

_PLACES_A_TASK = 40


class Next(NamedTuple):
    """The seven days or the month after a place's last report, with the 95% range."""

    value: float
    low: float
    high: float


def next_week_tasks(data: DataSet, found: Overview) -> list[Task]:
    names = [row.place for row in found.rows if row.latest is not None]
    batches = (
        names[first : first + _PLACES_A_TASK] for first in range(0, len(names), _PLACES_A_TASK)
    )
    return [
        Task(
            _forecasts,
            ({name: data.members[name] for name in batch}, found.series, found.as_of),
        )
        for batch in batches
    ]


def gathered(values: Iterable[Mapping[str, Next]]) -> dict[str, Next]:
    return {name: each for value in values for name, each in value.items()}


def next_weeks(data: DataSet, found: Overview) -> dict[str, Next]:
    """In this process."""
    return gathered(task.function(*task.arguments) for task in next_week_tasks(data, found))


def _forecasts(places: Mapping[str, Outbreak], series: str, day: date) -> dict[str, Next]:
    found = {}
    for name, outbreak in places.items():
        try:
            made = forecast(outbreak.only(series), day)
        except Refusal:
            continue
        outlook = made.outlooks[series]
        first = (outlook.quantiles if made.monthly else outlook.rolling)[0]
        found[name] = Next(float(first[MEDIAN]), *map(float, interval(first, 0.95)))
    return found
