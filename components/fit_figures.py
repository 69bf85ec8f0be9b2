"""The charts of a fit: against the reports, by compartment, its residuals and its profiles."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from marsad.components import figures
from marsad.components.figures import SERIES_COLOURS, Figure, Trace, axis, daily_from
from marsad.components.formats import series_label
from marsad.components.translations import _
from marsad.data.series import CUMULATIVE, SERIES_LABELS, Array
from marsad.models.analysis.milestones import new_per_day
from marsad.models.engine.declaration import Parameter
from marsad.models.engine.solve import Solution
from marsad.models.fitting.observation import reported_as
from marsad.models.fitting.profile import THRESHOLD, Profile
from marsad.models.fitting.setup import Setup
from marsad.models.fitting.uncertainty import interval
from marsad.models.parameters import is_logarithmic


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
        return settings


def fit_figure(
    setup: Setup, solution: Solution, display: Display, drawn: Solution | None = None
) -> Figure:
    """Reports and curves, with deaths on an axis of their own; `drawn` adds the bands."""
    daily = display.counts == "daily"
    names = [name for name in SERIES_LABELS if name in setup.shown_series]
    fitted = {reported_as(name) for name in setup.series}
    # A model's own idea of who is ill need not be what the reports call active.
    comparable = fitted | {"cases", "deaths"} | ({"active"} if "recovered" in fitted else set())
    if setup.series[0] not in ("active", "hospitalised") or "recovered" in fitted:
        comparable -= {"active", "hospitalised"} if daily else set()
    names = [n for n in names if n in comparable and (n in fitted or setup.outbreak.has(n))]
    upper, lower = [], []
    for name in names:
        own_axis = name == "deaths" and len(names) > 1
        traces = _series_traces(setup, name, solution, drawn, display)
        (lower if own_axis else upper).extend(
            t | {"yaxis": "y2" if own_axis else "y"} for t in traces
        )
    x = figures.time_axis(setup.outbreak)
    y = display.y_axis(
        setup, _("New a day") if daily and set(names) & {*CUMULATIVE} else _("People"), upper
    )
    layout: dict[str, Any] = {}
    if lower:
        title = _("Deaths a day") if daily else _("Deaths")
        layout["yaxis2"] = display.y_axis(setup, title, lower) | {"domain": [0, 0.27]}
        x["anchor"], y["domain"] = "y2", [0.33, 1]
    return figures.figure(
        upper + lower,
        x,
        y,
        view_key=_view_key(setup, display),
        shapes=[_window_end(setup)],
        **layout,
    )


def compartment_figure(setup: Setup, solution: Solution, display: Display) -> Figure:
    model, traces = setup.model, []
    colours = figures.compartment_colours(model)
    for name, values in solution.compartments.items():
        label = figures.compartment_label(model, name)
        traces += _fit_and_projection(setup, values * display.factor(setup), label, colours[name])
    return figures.figure(
        traces,
        figures.time_axis(setup.outbreak),
        display.y_axis(setup, _("People"), traces),
        view_key=_view_key(setup, display),
        shapes=[_window_end(setup)],
    )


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
    return figures.figure(
        [trace | {"mode": "lines+markers"}],
        axis(_(parameter.label) or name, type="log" if is_logarithmic(parameter) else "linear"),
        axis(_("Loss of fit (deviance)"), range=[-0.3, 4 * THRESHOLD]),
        view_key=name,
        shapes=[figures.rule(y=THRESHOLD, label=_("95% limit"))],
    )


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
        *_fit_and_projection(setup, curve, label, colour),
    ]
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
    return new_per_day(values) if display.counts == "daily" and name in CUMULATIVE else values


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
