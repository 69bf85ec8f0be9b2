"""What a fit says about change over time: Rt over the measures, fatality, the weekday effect."""

from collections.abc import Mapping

import numpy as np

from marsad.components import figures
from marsad.components.figures import Figure, Trace, axis, chart, daily_from
from marsad.components.fitted import moved
from marsad.components.formats import series_label
from marsad.components.layout import Children, card, columns, muted
from marsad.components.links import View
from marsad.components.policy.measure_figures import (
    policy_credit,
    timeline_axis,
    timeline_height,
    timeline_trace,
)
from marsad.components.translations import _
from marsad.data.arrays import Array
from marsad.data.policy import Policy
from marsad.data.regions import load_policy
from marsad.models.engine.reproduction import rt
from marsad.models.fitting.result import Fit
from marsad.models.fitting.setup import FIRST_TIME, Estimate, Setup
from marsad.models.fitting.uncertainty import interval

_RT_HEIGHT = 260


def waves_panel(view: View, fit: Fit, estimate: Estimate, draws: Estimate | None) -> Children:
    """Cards for a fit with multipliers. Bands are left out once a slider has moved."""
    setup, draws = fit.setup, None if moved(view, fit) else draws
    others = [
        _course_card(setup, name, estimate, draws)
        for name in estimate.multipliers
        if setup.parameters[name].role is None
    ]
    others += [_weekday_card(fit.weekdays)] if fit.weekdays else []
    return [
        _rt_card(setup, estimate, draws) if fit.model.has_r0 else None,
        columns(*others) if others else None,
    ]


def _rt_card(setup: Setup, estimate: Estimate, draws: Estimate | None) -> Children:
    policy = load_policy(setup.outbreak)
    drawn = rt(setup.solve(draws)) if draws else None
    figure = rt_figure(setup, rt(setup.solve(estimate)), drawn, policy)
    caption = [_("People infected by each case, by day of infection. Above 1 the outbreak grows.")]
    caption += [_("Shading is the 50% and 95% range.")] if draws else []
    if policy:
        caption.append(_("Below are the measures in force, in deeper colour where stricter."))
        about = _(
            "A fall in Rt after a measure does not show that the measure caused it. Measures "
            "from: {source}",
            source=policy_credit(policy),
        )
    else:
        about = _("There is no record of government measures for this place to draw it over.")
    height = _RT_HEIGHT + (timeline_height(policy) if policy else 50)
    return card(
        _("Reproduction number over time"),
        chart("waves-rt-chart", figure, " ".join(caption), height),
        muted(about),
    )


def rt_figure(setup: Setup, best: Array, drawn: Array | None, policy: Policy | None) -> Figure:
    traces = _banded(setup, best, drawn, _("Rt"), figures.RED)
    x, y = figures.time_axis(setup.outbreak), axis(_("Rt"), hoverformat=".2f", rangemode="tozero")
    rows = {}
    if policy:
        share = 1 - _RT_HEIGHT / (_RT_HEIGHT + timeline_height(policy) - 64)
        traces.append(timeline_trace(policy, setup.start, setup.days) | {"yaxis": "y2"})
        x, y = x | {"anchor": "y2"}, y | {"domain": [share + 0.02, 1]}
        rows = {"yaxis2": timeline_axis() | {"domain": [0, share]}}
    return figures.figure(
        traces,
        x,
        y,
        view_key=_window(setup),
        shapes=[figures.rule(y=1)],
        showlegend=False,
        **rows,
    )


def _course_card(setup: Setup, name: str, estimate: Estimate, draws: Estimate | None) -> Children:
    parameter, times = setup.parameters[name], np.arange(setup.days, dtype=float) + FIRST_TIME
    best = setup.timelines(estimate)[name].at(times)
    drawn = setup.timelines(draws)[name].at(times) if draws else None
    is_share = not parameter.unit and parameter.range[0] > 0 and parameter.range[1] <= 1
    scale = {"type": "log", "dtick": "D2", "tickformat": ".2~p", "hoverformat": ".3~p"}
    figure = figures.figure(
        _banded(setup, best, drawn, name, figures.VIOLET),
        figures.time_axis(setup.outbreak),
        axis(_(parameter.unit), **(scale if is_share else {})),
        view_key=_window(setup),
        showlegend=False,
    )
    caption = _(
        "The fitted value of {name} on each day. It also moves when testing or reporting changes.",
        name=name,
    )
    return card(_(parameter.label) or name, chart(f"waves-course-{name}", figure, caption, 260))


def _weekday_card(weekdays: Mapping[str, Array]) -> Children:
    days = [_("Mon"), _("Tue"), _("Wed"), _("Thu"), _("Fri"), _("Sat"), _("Sun")]
    traces = [
        {
            "type": "bar",
            "x": days,
            "y": effect - 1,
            "name": series_label(name),
            "marker": {"color": figures.SERIES_COLOURS[name]},
        }
        for name, effect in weekdays.items()
    ]
    y = axis(tickformat="+.1~%", hoverformat="+.0%")
    figure = figures.figure(traces, {"type": "category"}, y, showlegend=True)
    caption = _(
        "How far each day's reports lie above or below an average day's. The fit allows for this."
    )
    return card(_("Weekday effect"), chart("waves-weekday-chart", figure, caption, 260))


def _banded(setup: Setup, best: Array, drawn: Array | None, name: str, colour: str) -> list[Trace]:
    x, traces = daily_from(setup.start, setup.outbreak), []
    if drawn is not None:
        for level in (0.95, 0.5):
            low, high = interval(drawn, level)
            traces += figures.band(x, low, high, f"{name} {level:.0%}", colour)
    return [*traces, figures.line(x, best, name, colour)]


def _window(setup: Setup) -> tuple[object, ...]:
    return setup.outbreak.name, setup.start, setup.end
