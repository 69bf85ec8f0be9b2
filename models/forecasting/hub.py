"""Forecasts as a CSV of quantiles, with the forecast hubs' columns."""

import csv
import io
from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

from marsad.data.arrays import Array
from marsad.data.reports.calendar import periods_after
from marsad.data.store import as_text
from marsad.models.forecasting.forecast import Forecast
from marsad.models.forecasting.replay import Scored
from marsad.models.forecasting.scoring import LEVELS

COLUMNS = (
    *("reference_date", "target", "horizon", "target_end_date"),
    *("location", "output_type", "output_type_id", "value"),
)
TARGET_NAMES = {"cases": "wk inc case", "deaths": "wk inc death", "admissions": "wk inc hosp"}


class Entry(NamedTuple):
    location: str
    reference_date: date
    target: str
    quantiles: Array
    monthly: bool = False


def forecast_entries(made: Forecast) -> list[Entry]:
    return [
        Entry(made.name, made.reference_date, target, outlook.quantiles, made.monthly)
        for target, outlook in made.outlooks.items()
    ]


def backtest_entries(scored: Iterable[Scored]) -> list[Entry]:
    """The ensemble's forecasts, by region and date."""
    entries = [
        Entry(part.region, saturday, part.target, quantiles, part.monthly)
        for part in scored
        if part.quantiles is not None
        for saturday, quantiles in zip(part.saturdays, part.quantiles, strict=True)
    ]
    return sorted(entries, key=lambda entry: entry[:3])


def hub_csv(entries: Iterable[Entry]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(COLUMNS)
    levels = [f"{level:g}" for level in LEVELS]
    for location, reference, target, quantiles, monthly in entries:
        place = as_text(location)
        name = TARGET_NAMES[target].replace("wk", "mo" if monthly else "wk")
        for horizon, values in enumerate(quantiles.tolist(), 1):
            end = periods_after(reference, horizon, monthly=monthly)
            start = (str(reference), name, horizon, str(end), place, "quantile")
            writer.writerows((*start, *pair) for pair in zip(levels, values, strict=True))
    return text.getvalue()
