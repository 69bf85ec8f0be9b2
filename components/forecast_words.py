"""Forecasts and scores in words, for pages, commands and briefings alike."""

from collections.abc import Iterable

from marsad.components.formats import day_label, people
from marsad.components.translations import _
from marsad.data.series import Outbreak
from marsad.models.forecasting.forecast import Forecast
from marsad.models.forecasting.replay import ENSEMBLE
from marsad.models.forecasting.scoring import MEDIAN, interval
from marsad.models.forecasting.skill import Skill


def outlook_sentence(outbreak: Outbreak, made: Forecast, target: str) -> str:
    """Where one target is expected to stand four weeks on."""
    outlook = made.outlooks[target]
    low, high = interval(outlook.quantiles[-1], 0.95)
    facts = {
        "median": people(outlook.quantiles[-1, MEDIAN], 2),
        "day": day_label(outbreak, made.week_ends[-1]),
        "low": people(low, 2),
        "high": people(high, 2),
        "last": f"{outlook.history[-1]:,.0f}",
    }
    if target == "cases":
        return _(
            "Weekly cases are forecast to go from {last} to about {median} by the week ending "
            "{day} (95% range {low} to {high}).",
            **facts,
        )
    return _(
        "Weekly deaths are forecast to go from {last} to about {median} by the week ending "
        "{day} (95% range {low} to {high}).",
        **facts,
    )


def range_text(low: float, high: float) -> str:
    return _("{low} to {high}", low=people(low, 2), high=people(high, 2))


def ratio_text(ratio: float | None) -> str:
    if ratio is None:
        return "–"
    return f"{ratio:.2f}" if ratio < 100 else f"{ratio:,.0f}"


def ranked(table: Iterable[Skill], target: str) -> list[Skill]:
    """One target's rows for all horizons together: the ensemble, then the rest from the best."""
    rows = [row for row in table if row.target == target and row.horizon is None]
    return sorted(rows, key=lambda row: (row.model != ENSEMBLE, row.relative_to_ensemble or 0))


def by_horizon(table: Iterable[Skill], overall: Skill) -> dict[int, Skill]:
    return {row.horizon: row for row in table if row.horizon and row[:2] == overall[:2]}
