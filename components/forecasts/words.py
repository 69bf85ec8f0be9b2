"""Forecasts and scores in words, for pages, commands and briefings alike."""

import math
from collections.abc import Iterable, Sequence

from marsad.components.formats import day_label, month_label, people, rounded, series_label
from marsad.components.translations import _
from marsad.data.diseases import disease_of
from marsad.data.messages import N_
from marsad.data.reports.outbreak import Outbreak
from marsad.models.forecasting.backtest import model_label
from marsad.models.forecasting.forecast import Forecast, what_happened
from marsad.models.forecasting.occupancy import Occupancy
from marsad.models.forecasting.replay import ENSEMBLE
from marsad.models.forecasting.scoring import HORIZONS, MEDIAN, interval
from marsad.models.forecasting.skill import Skill
from marsad.models.situation.present import Situation

_NOTICEABLE = 0.08
_DRIVERS = {
    "seasons": N_("the same season in earlier years"),
    "holidays": N_("holidays"),
    "places": N_("the file's other places"),
}
_FOUR_WEEKS_ON = {
    "cases": N_(
        "Weekly cases are forecast to be about {median} by the week ending {day} (95% range "
        "{low} to {high})."
    ),
    "deaths": N_(
        "Weekly deaths are forecast to be about {median} by the week ending {day} (95% range "
        "{low} to {high})."
    ),
    "admissions": N_(
        "Weekly admissions are forecast to be about {median} by the week ending {day} (95% range "
        "{low} to {high})."
    ),
}
_DIRECTIONS = {
    "up": N_("{series} are forecast to rise"),
    "down": N_("{series} are forecast to fall"),
    "turn up": N_("{series} are forecast to turn and rise"),
    "turn down": N_("{series} are forecast to turn and fall"),
    "first up": N_("{series} are forecast to rise at first, and may then go either way"),
    "first down": N_("{series} are forecast to fall at first, and may then go either way"),
    "rising": N_("{series} may go on rising, or turn"),
    "falling": N_("{series} may go on falling, or turn"),
    "open": N_("{series} may rise or fall from here"),
}


def forecast_title(outbreak: Outbreak, made: Forecast) -> str:
    day = day_label(outbreak, made.reference_date)
    period = "month" if made.monthly else "week"
    return f"{made.name}, from the {period} ending {day}; disease: {disease_of(outbreak).label}"


def outlook_sentence(
    outbreak: Outbreak, made: Forecast, target: str, found: Situation | None = None
) -> str:
    """Where one target is expected to stand four weeks on.

    It says from where only if that week has a count of its own, and is the last week of `found`.
    """
    outlook = made.outlooks[target]
    low, high = map(float, interval(outlook.quantiles[-1], 0.95))
    facts = {
        "median": people(outlook.quantiles[-1, MEDIAN], 2),
        "day": day_label(outbreak, made.week_ends[-1]),
        "low": people(low, 2),
        "high": people(high, 2),
        "last": f"{outlook.history[-1]:,.0f}",
    }
    if outlook.reported is not None and outlook.reported[-1] != outlook.history[-1]:
        facts["last"] = _("an expected {count}", count=people(outlook.history[-1], 2))
    if made.monthly:
        facts["day"] = month_label(made.week_ends[-1])
        return _(
            "{series} are forecast to go from {last} in {month} to about {median} in {day} (95% "
            "range {low} to {high}).",
            series=series_label(target),
            month=month_label(made.reference_date),
            **facts,
        )
    last = outbreak.day_of(made.reference_date)
    is_counted = math.isfinite(outbreak.new_counts(target).total(last - 7, last))
    if not is_counted or (found and found.latest and found.latest.day != made.reference_date):
        return _(_FOUR_WEEKS_ON[target], **facts)
    facts["last"] = _(
        "{count} in the week ending {day}",
        count=facts["last"],
        day=day_label(outbreak, made.reference_date),
    )
    if target == "admissions":
        return _(
            "Weekly admissions are forecast to go from {last} to about {median} by the week "
            "ending {day} (95% range {low} to {high}).",
            **facts,
        )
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


def weekly_label(target: str, *, monthly: bool = False) -> str:
    return _("{series} a month" if monthly else "{series} a week", series=series_label(target))


def horizon_label(number: int, *, monthly: bool) -> str:
    return _("Month {number}" if monthly else "Week {number}", number=number)


def occupancy_tables(outbreak: Outbreak, found: Occupancy) -> list[list[list[str]]]:
    """For people in hospital and in ICU: a header, then a row for the end of each week ahead."""
    return [
        [
            [_("On"), series_label(name), _("50% range"), _("95% range")],
            *(
                [
                    day_label(outbreak, day),
                    people(levels[MEDIAN], 2),
                    *(range_text(*map(float, interval(levels, share))) for share in (0.5, 0.95)),
                ]
                for day, levels in zip(found.days, quantiles, strict=True)
            ),
        ]
        for name, quantiles in found.quantiles.items()
    ]


def outlook_table(outbreak: Outbreak, made: Forecast, target: str) -> list[list[str]]:
    """A header, then a row for each week ahead."""
    period = _("Month") if made.monthly else _("Week ending")
    rows = [[period, series_label(target), _("50% range"), _("95% range"), _("Reported")]]
    happened = what_happened(outbreak, made, target)
    weeks = zip(made.week_ends, made.outlooks[target].quantiles, happened, strict=True)
    for end, quantiles, count in weeks:
        ranges = (range_text(*map(float, interval(quantiles, share))) for share in (0.5, 0.95))
        reported = f"{count:,.0f}" if math.isfinite(count) else "–"
        when = month_label(end) if made.monthly else day_label(outbreak, end)
        rows.append([when, people(quantiles[MEDIAN], 2), *ranges, reported])
    # A forecast of the future has nothing to fill the last column with.
    return rows if any(map(math.isfinite, happened)) else [row[:-1] for row in rows]


def score_table(table: Sequence[Skill], target: str) -> list[list[str]]:
    """A header, then a row for each model over all horizons."""
    header = [_("Model"), _("Weeks scored"), _("Mean WIS"), _("Relative WIS"), _("To ensemble")]
    rows = [[*header, _("In 50% range"), _("In 95% range")]]
    for row in ranked(table, target):
        ratios = map(ratio_text, (row.relative_wis, row.relative_to_ensemble))
        coverage = (f"{row.coverage_50:.0%}", f"{row.coverage_95:.0%}")
        name = _(model_label(row.model))
        rows.append([name, f"{row.scored:,}", rounded(row.wis), *ratios, *coverage])
    return rows


def horizon_table(table: Sequence[Skill], target: str, *, monthly: bool = False) -> list[list[str]]:
    """A header, then each model's relative WIS and coverage for each week ahead."""

    def cell(row: Skill | None) -> str:
        if row is None:
            return "–"
        return f"{ratio_text(row.relative_wis)} ({row.coverage_50:.0%}, {row.coverage_95:.0%})"

    weeks = range(1, HORIZONS + 1)
    rows = [[_("Model"), *(horizon_label(week, monthly=monthly) for week in weeks)]]
    for row in ranked(table, target):
        found = by_horizon(table, row)
        rows.append([_(model_label(row.model)), *(cell(found.get(week)) for week in weeks)])
    return rows


def direction_text(made: Forecast, found: Situation | None) -> str:
    """Where the forecast goes from the present level, as far as three runs in four agree."""
    target, outlook = next(iter(made.outlooks.items()))
    now, trend = outlook.history[-1], found.trend if found else "unclear"
    if found and found.latest and found.series == target and not made.monthly:
        now = 7 * found.latest.value / found.period_days
    low, high = interval(outlook.quantiles if made.monthly else outlook.rolling, 0.5)
    above, below = low > now, high < now
    if above[-1]:
        text = _DIRECTIONS["turn up" if trend == "falling" else "up"]
    elif below[-1] and not above[0]:
        text = _DIRECTIONS["turn down" if trend == "rising" else "down"]
    elif above[0] or below[0]:
        text = _DIRECTIONS["first up" if above[0] else "first down"]
    else:
        text = _DIRECTIONS.get(trend, _DIRECTIONS["open"])
    return _(text, series=series_label(target))


def drivers_sentence(made: Forecast) -> str:
    """What moves the first target's fourth week, besides the course of the last weeks."""
    drivers = sorted(next(iter(made.outlooks.values())).drivers.items(), key=lambda d: -abs(d[1]))
    parts = [_driver_text(name, effect) for name, effect in drivers if abs(effect) >= _NOTICEABLE]
    if not parts:
        return _("This forecast rests mainly on the course of the latest reports.")
    return _(
        "Besides the latest reports, the end of this forecast is shaped by {drivers}.",
        drivers=parts,
    )


def _driver_text(name: str, effect: float) -> str:
    driver, factor = _(_DRIVERS[name]), math.exp(effect)
    if factor >= 2:
        return _("{driver} (about {factor:.0f} times as high)", driver=driver, factor=factor)
    return _(
        "{driver} (about {share:.0%} higher)"
        if effect > 0
        else "{driver} (about {share:.0%} lower)",
        driver=driver,
        share=round(abs(factor - 1) * 20) / 20,
    )
