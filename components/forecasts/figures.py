"""The fan chart, and the charts of past forecasts and their scores."""

from collections.abc import Sequence
from datetime import date
from typing import Any

import numpy as np

from marsad.components import figures
from marsad.components.figures import Figure, Trace
from marsad.components.forecasts.words import by_horizon, horizon_label, ranked, weekly_label
from marsad.components.translations import _
from marsad.data.arrays import Array
from marsad.data.reports.calendar import SOLAR_WEEKS, periods_after
from marsad.data.reports.outbreak import Outbreak
from marsad.models.forecasting.backtest import model_label
from marsad.models.forecasting.forecast import Forecast, what_happened
from marsad.models.forecasting.members import MEMBERS
from marsad.models.forecasting.replay import BASELINE, Scored
from marsad.models.forecasting.scoring import HORIZONS, MEDIAN, interval
from marsad.models.forecasting.skill import Skill
from marsad.models.forecasting.weeks import complete_weeks

WEEKS_SHOWN = 14
# Blue is for cases, and red for what happened.
_OTHER_COLOURS = [c for c in figures.PALETTE if c not in (figures.BLUE, figures.RED)]
_MEMBER_COLOURS = dict(zip(MEMBERS, [*_OTHER_COLOURS, figures.GREY], strict=True))
_BANDS = ((0.95, 0.14), (0.8, 0.14), (0.5, 0.24))
_MARKER = {"size": 7, "opacity": 1}


def fan_chart(
    outbreak: Outbreak, made: Forecast, target: str, *, log: bool = False, members: bool = False
) -> Figure:
    """Recent weeks, the forecast's fan, and whatever `outbreak` reported after it."""
    outlook, colour = made.outlooks[target], figures.SERIES_COLOURS[target]
    history = outlook.history[-WEEKS_SHOWN:]
    past = [made.end_of(ahead) for ahead in range(1 - len(history), 1)]
    ahead = _x([made.reference_date, *made.week_ends], outbreak)
    # The fan opens from the last count.
    fan = np.vstack([np.full(outlook.quantiles.shape[1], history[-1]), outlook.quantiles])
    traces = _fan(ahead, fan, colour, _BANDS)
    seasons = [] if members else _earlier_seasons(outbreak, outlook.history, past + made.week_ends)
    if members:
        traces += [
            figures.line(
                ahead,
                np.r_[history[-1], counts].round(),
                _(label),
                _MEMBER_COLOURS[name],
                dash="dot",
            )
            for name, label in MEMBERS.items()
            if (counts := outlook.members.get(name)) is not None
        ]
    reported = history if outlook.reported is None else outlook.reported[-WEEKS_SHOWN:]
    traces.append(_reports(_x(past, outbreak), reported, _("Reported"), colour))
    if (unfinished := np.abs(history - reported) > 0.5).any():
        expected, name = np.where(unfinished, history, np.nan), _("Expected once reports are in")
        traces.append(_reports(_x(past, outbreak), expected, name, colour, hollow=True))
    happened = what_happened(outbreak, made, target)
    if np.isfinite(happened).any():
        later = _x(made.week_ends, outbreak)
        traces.append(_reports(later, happened, _("What happened"), figures.RED, hollow=True))
    shown = np.r_[history, happened, interval(fan, 0.95)[1]]
    y_axis = _count_axis(weekly_label(target, monthly=made.monthly), shown, log=log)
    if seasons and not log:
        # A far larger season may leave the chart, so that this one stays legible.
        y_axis["autorangeoptions"] = {"clipmax": 2 * float(np.nanmax(shown)) or None}
    return figures.figure(
        seasons + traces,
        figures.time_axis(outbreak),
        y_axis,
        view_key=(made.name, made.reference_date, log),
        shapes=[figures.rule(x=figures.x_of(made.reference_date, outbreak))],
    )


def _earlier_seasons(outbreak: Outbreak, history: Array, days: list[date]) -> list[Trace]:
    """The same weeks of up to three earlier years, each fainter than the last."""
    weeks, traces = np.arange(HORIZONS - len(days), HORIZONS) + len(history), []
    monthly = (days[1] - days[0]).days > 7
    for years in range(1, 4):
        if (then := weeks - round(years * (12 if monthly else SOLAR_WEEKS)))[0] >= 0:
            year = str(days[-1 - HORIZONS].year - years)
            name = _("{year}, same months" if monthly else "{year}, same weeks", year=year)
            look: dict[str, Any] = {"opacity": 0.85 - 0.2 * years}
            counts = history[then].round()
            traces.append(figures.line(_x(days, outbreak), counts, name, figures.GREY, **look))
    return traces if outbreak.dated else []


def overview_chart(outbreak: Outbreak, reference: date) -> Figure:
    """Every week of the outbreak, with the forecast's date marked."""
    target, weeks = next(iter(complete_weeks(outbreak).items()))
    saturdays = [weeks.saturday(week) for week in range(len(weeks.counts))]
    colour, label = figures.SERIES_COLOURS[target], weekly_label(target, monthly=weeks.monthly)
    fill = {"fill": "tozeroy", "fillcolor": figures.translucent(colour, 0.15)}
    trace = figures.line(_x(saturdays, outbreak), weeks.counts, label, colour, **fill)
    mark = figures.rule(x=figures.x_of(reference, outbreak))
    return figures.figure(
        [trace],
        figures.time_axis(outbreak),
        figures.axis(label, fixedrange=True, hoverformat=",.0f"),
        view_key=outbreak.name,
        shapes=[mark | {"line": {"color": figures.RED, "width": 2}}],
        margin={"l": 56, "r": 12, "t": 6, "b": 26},
    )


def past_forecasts_chart(
    outbreak: Outbreak, scored: Sequence[Scored], target: str, horizon: int, *, log: bool
) -> Figure:
    """What the ensemble said of each week `horizon` weeks before, against what was reported."""
    parts = [part for part in scored if part.target == target and part.quantiles is not None]
    monthly = parts[0].monthly
    ends = [
        periods_after(day, horizon, monthly=monthly) for part in parts for day in part.saturdays
    ]
    quantiles = np.concatenate([np.asarray(part.quantiles)[:, horizon - 1] for part in parts])
    weeks, colour = (
        complete_weeks(outbreak, ends[0].weekday())[target],
        figures.SERIES_COLOURS[target],
    )
    reported = weeks.at(np.array([weeks.week_of(end) for end in ends]))
    x = _x(ends, outbreak)
    traces = _fan(x, quantiles, colour, _BANDS[::2], dash="solid")
    traces.append(figures.dots(x, reported, _("What happened"), figures.RED, hollow=True))
    traces[-1]["marker"] |= {"size": 5.5, "opacity": 1}
    # A few very wide ranges would flatten everything else.
    shown = np.r_[reported, interval(quantiles, 0.5)[1]]
    y = _count_axis(weekly_label(target, monthly=monthly), shown, log=log)
    y.setdefault("range", [0, 1.25 * max(float(np.nanmax(shown)), 1)])
    key = (outbreak.name, ends[0], ends[-1], log)
    return figures.figure(traces, figures.time_axis(outbreak), y, view_key=key)


def skill_chart(table: Sequence[Skill], target: str, *, monthly: bool = False) -> Figure:
    """Each model's relative WIS by horizon, the best at the top."""
    rows = [row for row in ranked(table, target) if row.model != BASELINE][::-1]
    most = max(row.scored for row in rows)
    labels = [figures.plain(_(model_label(row.model))) + " *" * (row.scored < most) for row in rows]
    traces = []
    for horizon, symbol in enumerate(("circle", "square", "diamond", "triangle-up"), 1):
        found = [by_horizon(table, row).get(horizon) for row in rows]
        ratios = [round(r.relative_wis, 3) if r and r.relative_wis else None for r in found]
        marker = {"color": figures.PALETTE[horizon - 1], "symbol": symbol, "size": 8}
        name = horizon_label(horizon, monthly=monthly)
        traces.append(
            {"type": "scatter", "mode": "markers", "x": ratios, "y": labels}
            | {"name": name, "marker": marker}
        )
    ticks = [0.1, 0.25, 0.5, 0.75, 1, 1.5, 2, 3, 5, 10, 30, 100, 1000]
    return figures.figure(
        traces,
        figures.axis(_("Relative WIS"), type="log", tickvals=ticks),
        {"type": "category", "fixedrange": True},
        shapes=[figures.rule(x=1)],
        hovermode="y unified",
    )


def _x(days: Sequence[date], outbreak: Outbreak) -> Trace:
    return {"x": [figures.x_of(day, outbreak) for day in days]}


def _fan(
    x: Trace,
    quantiles: Array,
    colour: str,
    bands: Sequence[tuple[float, float]],
    dash: str = "dash",
) -> list[Trace]:
    traces = []
    for share, opacity in bands:
        low, high = interval(quantiles, share)
        traces += figures.band(x, low, high, _("{share:.0%} range", share=share), colour, opacity)
    hover = {
        "customdata": np.transpose(interval(quantiles, 0.95)).round().tolist(),
        "hovertemplate": "%{y:,.0f} (95%: %{customdata[0]:,} – %{customdata[1]:,})",
    }
    return [
        *traces,
        figures.line(x, quantiles[:, MEDIAN], _("Forecast"), colour, dash=dash, **hover),
    ]


def _reports(x: Trace, counts: Array, name: str, colour: str, *, hollow: bool = False) -> Trace:
    trace = figures.dots(x, counts, name, colour, hollow=hollow)
    return trace | {"marker": trace["marker"] | _MARKER | {"line": {"width": 2 * hollow}}}


def _count_axis(title: str, shown: Array, *, log: bool) -> dict[str, Any]:
    axis = figures.axis(title, hoverformat=",.0f")
    if not log:
        return axis | {"rangemode": "tozero"}
    floor = max(float(shown[shown > 0].min(initial=np.nanmax(shown))) / 3, 0.5)
    return axis | {
        "type": "log",
        "dtick": "D2",
        "minorloglabels": "complete",
        "range": figures.log_range([shown], floor),
    }
