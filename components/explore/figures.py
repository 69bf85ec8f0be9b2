"""The charts of a fit: against the reports, by compartment, its residuals and its profiles."""

from dataclasses import dataclass
from datetime import timedelta
from typing import Any, Literal

import numpy as np

from marsad.components import figures
from marsad.components.figures import SERIES_COLOURS, Figure, Trace, axis, daily_from
from marsad.components.formats import series_label
from marsad.components.translations import _
from marsad.data.arrays import Array
from marsad.data.reports.outbreak import CUMULATIVE, PREVALENCE, Outbreak
from marsad.models.analysis.age_groups import summed
from marsad.models.analysis.milestones import comparable_series, falls, new_per_day
from marsad.models.engine.declaration import Parameter
from marsad.models.engine.parameters import is_logarithmic
from marsad.models.engine.solve import Solution
from marsad.models.fitting.observation import reported_as
from marsad.models.fitting.profile import THRESHOLD, Profile
from marsad.models.fitting.setup import Setup
from marsad.models.fitting.uncertainty import interval

_DOTS = 90
_WEEK = timedelta(days=7)


@dataclass(frozen=True)
class Display:
    counts: Literal["cumulative", "daily"] = "cumulative"
    scale: Literal["linear", "log"] = "linear"
    per_100k: bool = False

    def factor(self, setup: Setup) -> float:
        return 1e5 / setup.population if self.per_100k and setup.population else 1.0

    def y_axis(self, setup: Setup, title: str, traces: list[Trace]) -> dict[str, Any]:
        if self.factor(setup) != 1:
            title = _("{quantity} per 100,000", quantity=title)
        settings = axis(title, hoverformat=",.4~r", rangemode="tozero")
        if self.scale == "log":
            span = figures.log_range([trace["y"] for trace in traces], 0.7 * self.factor(setup))
            settings |= {"type": "log", "range": span, "dtick": 1}
        else:
            # A very wide band or a later wave may leave the chart, so that the fit stays legible.
            edges = [trace["y"] for trace in traces if _sets_the_scale(trace)]
            settings["autorangeoptions"] = {"clipmax": 1.8 * figures.highest(edges) or None}
        return settings


def _sets_the_scale(trace: Trace) -> bool:
    is_band, marker = trace.get("line", {}).get("width") == 0, trace.get("marker", {})
    return not is_band and marker.get("symbol") != "circle-open"


def usual_counts(setup: Setup) -> Literal["cumulative", "daily"]:
    """The view that draws the curve whose peak is headlined: running totals hide waves."""
    drawn = set(comparable_series(setup))
    return "daily" if setup.model.has_waves or drawn.isdisjoint(PREVALENCE) else "cumulative"


def fit_figure(
    setup: Setup,
    solution: Solution,
    display: Display,
    drawn: Solution | None = None,
    best: Solution | None = None,
) -> Figure:
    """Reports and curves, with deaths on an axis of their own.

    `drawn` adds the bands, and `best` the ghost of the best fit.
    """
    daily, names = display.counts == "daily", comparable_series(setup)
    if daily and set(names) & set(CUMULATIVE):
        names = [name for name in names if name in CUMULATIVE or name in setup.series[:1]]
    traces = {name: _series_traces(setup, name, solution, drawn, display) for name in names}
    if best:
        x = daily_from(setup.start, setup.outbreak)
        for name in names:
            curve = figures.line(
                x, _shown(setup, name, best, display), series_label(name), SERIES_COLOURS[name]
            )
            traces[name].insert(0, figures.ghost(curve, _("Best fit"), first=name == names[0]))
    deaths = traces.pop("deaths", []) if len(names) > 1 else []
    title = _("New a day") if daily and set(traces) <= set(CUMULATIVE) else _("People")
    upper = title, [trace for own in traces.values() for trace in own]
    lower = _("Deaths a day") if daily else _("Deaths"), deaths
    return _stacked(setup, display, upper, lower, lower_share=0.27)


def reports_figure(outbreak: Outbreak) -> Figure:
    """The reports alone, until there is a fit."""
    name, x = next(filter(outbreak.has, outbreak.series)), daily_from(outbreak.start, outbreak)
    is_count = name in CUMULATIVE
    values = outbreak.daily(name) if is_count else outbreak.series[name]
    trace = figures.dots(x, values, series_label(name), SERIES_COLOURS[name])
    y = axis(_("New a day") if is_count else _("People"), rangemode="tozero")
    return figures.figure(
        [trace], figures.time_axis(outbreak), y, view_key="reports", showlegend=True
    )


def with_window(figure: Figure, setup: Setup) -> Figure:
    """A fit's figure with a handle at each end of its window, and room to drag the first back."""
    outbreak, layout = setup.outbreak, figure["layout"]
    first, start, latest, earliest, end, last = (
        figures.x_of(day, outbreak)
        for day in (
            outbreak.start,
            setup.start,
            setup.end - _WEEK,
            setup.start + _WEEK,
            setup.end,
            outbreak.end,
        )
    )
    clears = ("set", "knots")
    handles = [
        figures.handle("from", _("First day of the fit"), start, (first, latest), clears=clears),
        figures.handle("to", _("Last day of the fit"), end, (earliest, last), clears=clears),
    ]
    room = figures.x_of(setup.date_of(-_days_before(setup)), outbreak)
    layout["xaxis"]["autorangeoptions"] = {"include": room}
    layout["shapes"][0] = figures.shading(start, end) | {"opacity": 0.5}
    layout["meta"] = {"handles": handles}
    return figure


def _days_before(setup: Setup) -> int:
    return min(setup.outbreak.day_of(setup.start), max(setup.days // 3, 14))


def compartment_figure(setup: Setup, solution: Solution, display: Display) -> Figure:
    """Compartments that would be flat lines beside the largest get an axis of their own."""
    curves = [
        (kind, summed(solution, kind.members)) for kind in figures.compartment_kinds(setup.model)
    ]
    largest = max(values.max() for _kind, values in curves)
    large: list[Trace] = []
    small: list[Trace] = []
    for kind, values in curves:
        is_small = display.scale == "linear" and values.max() < 0.02 * largest
        traces = _fit_and_projection(setup, values * display.factor(setup), kind.label, kind.colour)
        if kind.dash != "solid":
            for trace in traces:
                trace["line"]["dash"] = kind.dash
        (small if is_small else large).extend(traces)
    return _stacked(setup, display, (_("People"), large), (_("People"), small), lower_share=0.6)


def residual_figure(setup: Setup, solution: Solution, display: Display) -> Figure:
    traces = []
    for name in map(reported_as, setup.series):
        residuals = _reported(setup, name, setup.days, display)
        residuals = residuals - _shown(setup, name, solution, display)[: setup.days]
        x = daily_from(setup.start, setup.outbreak)
        traces.append(figures.dots(x, residuals, series_label(name), SERIES_COLOURS[name]))
    y = axis(_("Reported minus fitted"), zerolinecolor=figures.GREY)
    x_axis = figures.time_axis(setup.outbreak)
    return figures.figure(traces, x_axis, y, view_key=_view_key(setup, display), showlegend=True)


def profile_figure(name: str, parameter: Parameter, profile: Profile) -> Figure:
    trace = figures.line({"x": profile.values}, profile.excess, name, figures.BLUE)
    scale = {"type": "log", "minorloglabels": "complete"} if is_logarithmic(parameter) else {}
    return figures.figure(
        [trace | {"mode": "lines+markers"}],
        axis(_(parameter.label) or name, **scale),
        axis(_("Loss of fit (deviance)"), range=[-0.3, 4 * THRESHOLD]),
        view_key=name,
        shapes=[figures.rule(y=THRESHOLD, label=_("95% limit"))],
    )


def _stacked(
    setup: Setup,
    display: Display,
    upper: tuple[str, list[Trace]],
    lower: tuple[str, list[Trace]],
    lower_share: float,
) -> Figure:
    """Two titled sets of traces over one time axis; the lower one may be empty."""
    x, y = figures.time_axis(setup.outbreak), display.y_axis(setup, *upper)
    shapes = [_window_end(setup), *figures.still_coming(setup.outbreak)]
    layout: dict[str, Any] = {"shapes": shapes, "showlegend": True}
    if lower[1]:
        layout["yaxis2"] = display.y_axis(setup, *lower) | {"domain": [0, lower_share]}
        x["anchor"], y["domain"] = "y2", [lower_share + 0.06, 1]
    traces = upper[1] + [trace | {"yaxis": "y2"} for trace in lower[1]]
    return figures.figure(traces, x, y, view_key=_view_key(setup, display), **layout)


def _series_traces(
    setup: Setup, name: str, solution: Solution, drawn: Solution | None, display: Display
) -> list[Trace]:
    label, colour = series_label(name), SERIES_COLOURS[name]
    curve = _shown(setup, name, solution, display)
    reported = _reported(setup, name, len(curve), display)
    inside = daily_from(setup.start, setup.outbreak)
    after = daily_from(setup.date_of(setup.days), setup.outbreak)
    group = {"legendgroup": label, "showlegend": False}
    seen, later = _("{series}, reported", series=label), _("{series}, reported later", series=label)
    traces = [
        figures.dots(inside, reported[: setup.days], seen, colour, hollow=False, **group),
        figures.dots(after, reported[setup.days :], later, colour, hollow=True, **group),
    ]
    if display.counts == "cumulative":
        # Daily totals would merge into a thick line; zooming in brings back every dot.
        for trace in traces:
            trace["marker"]["size"] = 6
            days = np.flatnonzero(np.isfinite(trace["y"]))
            if len(days) and np.ptp(days) < 2 * len(days):
                trace["marker"]["maxdisplayed"] = max(round(_DOTS * len(days) / len(curve)), 16)
    traces += _fit_and_projection(setup, curve, label, colour)
    if drawn:
        curves = _shown(setup, name, drawn, display)
        for level in (0.95, 0.5):
            title = _("{series}, {level:.0%} band", series=label, level=level)
            low, high = interval(curves, level)
            traces += figures.band(inside, low, high, title, colour, 0.12, legendgroup=label)
    return traces


def _fit_and_projection(setup: Setup, values: Array, label: str, colour: str) -> list[Trace]:
    inside, after = (daily_from(day, setup.outbreak) for day in (setup.start, setup.end))
    projected = _("{series}, projected", series=label)
    return [
        figures.line(inside, values[: setup.days], label, colour, legendgroup=label),
        figures.line(after, values[setup.days - 1 :], projected, colour, dash="dash")
        | {"legendgroup": label, "showlegend": False},
    ]


def _shown(setup: Setup, name: str, solution: Solution, display: Display) -> Array:
    values = solution.series[name] * display.factor(setup)
    if display.counts != "daily" or name not in CUMULATIVE:
        return values
    new = new_per_day(values)
    # Where the curve of a total falls it has no new counts to draw. A band stops at zero.
    return np.where(new < 0, np.nan if values.ndim == 1 and falls(values) else 0.0, new)


def _reported(setup: Setup, name: str, days: int, display: Display) -> Array:
    outbreak = setup.outbreak
    if display.counts == "daily" and name in CUMULATIVE:
        values = outbreak.daily(name)[outbreak.day_of(setup.start) :][:days]
        values = np.pad(values, (0, days - len(values)), constant_values=np.nan)
    else:
        values = outbreak.between(name, setup.start, days)
    return values * display.factor(setup)


def _window_end(setup: Setup) -> dict[str, Any]:
    return figures.rule(x=figures.x_of(setup.end, setup.outbreak), label=_("end of fit"))


def _view_key(setup: Setup, display: Display) -> tuple[object, ...]:
    return setup.outbreak.name, setup.model.name, setup.start, setup.end, display
