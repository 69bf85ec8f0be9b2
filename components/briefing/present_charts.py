"""The first page's charts: the latest counts, Rt, and the forecast."""

import numpy as np

from marsad.components.briefing.content import Chart, Curve
from marsad.components.figures import BLUE, GREY, ORANGE, RED
from marsad.components.forecasts.words import weekly_label
from marsad.components.formats import series_label
from marsad.components.translations import _
from marsad.data.arrays import Array
from marsad.data.reports.outbreak import Outbreak
from marsad.data.reports.periods import COARSE
from marsad.models.forecasting.forecast import Forecast
from marsad.models.forecasting.scoring import HORIZONS, MEDIAN, interval
from marsad.models.situation.present import Situation, rt_history
from marsad.models.situation.reporting import shown_per_day

_SHOWN_DAYS, _SHOWN_REPORTS, _SHOWN_WEEKS = 84, 20, 10


def level_chart(known: Outbreak, name: str) -> Chart:
    """For a series that counts people at one time."""
    values = known.series[name][-_SHOWN_DAYS:]
    days = [known.date_of(day) for day in range(known.days)[-_SHOWN_DAYS:]]
    span = (0, 1.05 * np.nanmax(values, initial=1))
    return Chart(
        series_label(name), days, [Curve(_("Reported"), values, BLUE, "dots")], span, known.dated
    )


def counts_chart(found: Situation) -> Chart:
    """What was reported as dots and, apart from them, what is expected once reports are in."""
    known, name = found.known, found.series
    label, curves = series_label(name), []
    if known.report_step >= COARSE:
        _after, ends, values = known.new_counts(name).last(_SHOWN_REPORTS)
        days = [known.date_of(end) for end in ends]
        title = _(
            "{series} a week" if known.report_step == 7 else "{series} in each report", series=label
        )
        curves.append(Curve(_("Reported"), values, BLUE, "dots"))
    else:
        values, weekly = shown_per_day(known, name, _SHOWN_DAYS)
        days = [known.date_of(day) for day in range(known.days)[-_SHOWN_DAYS:]]
        title = _("{series} a day", series=label)
        curves.append(
            Curve(_("Reported, mean of the week" if weekly else "Reported"), values, BLUE, "dots")
        )
        if not weekly and known.days > 7 and known.complete_until == known.end:
            mean = np.append(
                np.full(6, np.nan), np.convolve(known.daily(name), np.ones(7) / 7, "valid")
            )
            curves.append(Curve(_("Average of 7 days"), mean[-_SHOWN_DAYS:], BLUE))
    rows = {row.day: row for row in found.counts if row.is_estimate and row.high >= 0}
    top = 1.05 * float(np.nanmax([*values, *(row.high for row in rows.values()), 1]))
    if rows:
        # From the report before, since one estimate alone would make no line.
        first = max((row.day for row in found.counts if row.day < min(rows)), default=min(rows))
        drawn = {row.day: row[2:] for row in found.counts if row.day >= first}
        value, low, high = np.array([drawn.get(day, [np.nan] * 3) for day in days]).T
        curves.append(
            Curve(_("Expected once reports are in"), value, ORANGE, "dashed", (low, high))
        )
    elif (unsure := np.array([day >= found.completed.end for day in days])).sum() > 1:
        floor = np.where(unsure, 0.0, np.nan)
        curves.append(Curve(_("Still coming in"), floor, GREY, "line", (floor, floor + top)))
    return Chart(title, days, curves, (0, top), known.dated)


def rt_chart(found: Situation) -> Chart | None:
    """The headline's own estimate, week by week."""
    history = rt_history(found, _SHOWN_WEEKS + 1)
    if sum(rt is not None for _day, rt in history) < 2:
        return None
    value, low, high = np.array([rt or [np.nan] * 3 for _day, rt in history]).T
    curves = [
        Curve(_("Rt, with its 95% range"), value, BLUE, band=(low, high)),
        Curve(_("Neither growing nor shrinking"), np.ones(len(value)), RED, "limit"),
    ]
    top = max(2, 1.2 * float(np.nanquantile(value, 0.9)), 1.05 * float(np.nan_to_num(value[-1])))
    return Chart(_("Rt"), [day for day, _rt in history], curves, (0, top), found.known.dated)


def forecast_chart(known: Outbreak, made: Forecast, target: str) -> Chart:
    outlook = made.outlooks[target]
    history = outlook.history[-_SHOWN_WEEKS:]
    reported = history if outlook.reported is None else outlook.reported[-_SHOWN_WEEKS:]

    def ahead(values: Array) -> Array:
        return np.concatenate([np.full(len(history) - 1, np.nan), history[-1:], values])

    def past(values: Array) -> Array:
        return np.append(values, np.full(HORIZONS, np.nan))

    low, high = map(ahead, interval(outlook.quantiles, 0.95))
    median = ahead(outlook.quantiles[:, MEDIAN])
    curves = [
        Curve(_("Reported"), past(reported), GREY, "dots"),
        Curve(_("Forecast, with its 95% range"), median, BLUE, "dashed", (low, high)),
    ]
    if (unfinished := np.abs(history - reported) > 0.5).any():
        expected = past(np.where(unfinished, history, np.nan))
        curves.insert(1, Curve(_("Expected once reports are in"), expected, ORANGE, "dots"))
    weeks = range(1 - len(history), HORIZONS + 1)
    days = [made.end_of(week) for week in weeks]
    usual = float(np.nanmax([*history, *median, 1]))
    top = 1.05 * max(min(float(np.nanmax(high)), 4 * usual), usual)
    title = weekly_label(target, monthly=made.monthly)
    return Chart(title, days, curves, (0, top), known.dated)
