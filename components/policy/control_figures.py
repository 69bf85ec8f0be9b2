"""Charts of control indices, and of the fits made with them."""

from collections.abc import Mapping

import numpy as np

from marsad.components import figures
from marsad.components.figures import Figure, Trace, axis, daily_from
from marsad.components.policy.measure_figures import INDEX_COLOURS
from marsad.components.translations import _
from marsad.data.arrays import Array
from marsad.models.analysis.control_fits import COMPARED_LABELS, compared_series
from marsad.models.fitting.control_index import CONTROL_LABELS, active_cases, turning_points
from marsad.models.fitting.result import Fit
from marsad.models.fitting.setup import Setup

CONTROL_COLOURS = {"effective": figures.BLUE, "composite": figures.ORANGE, **INDEX_COLOURS}
_COMPARED_COLOURS = {"cases": figures.BLUE, "removed": figures.GREEN, "active": figures.ORANGE}


def control_figure(fit: Fit, others: Mapping[str, Array]) -> Figure:
    """The effective fit's index with its knots, among `others`, which have a value a day."""
    setup, traces = fit.setup, []
    for name, index in others.items():
        trace = figures.line(_x(setup), index, _(CONTROL_LABELS[name]), CONTROL_COLOURS[name])
        trace["line"] |= {} if name == "composite" else {"width": 1.2, "dash": "dot"}
        traces.append(trace)
    for days, values in fit.estimate.multipliers.values():
        label, colour = _(CONTROL_LABELS["effective"]), CONTROL_COLOURS["effective"]
        trace = figures.line(_on_days(setup, days), values, label, colour)
        traces.append(trace | {"mode": "lines+markers", "marker": {"size": 8}})
    return _over_window(setup, traces, _("Share of contact left"), showlegend=True)


def turning_figure(setup: Setup) -> Figure:
    active, turns = active_cases(setup), turning_points(setup)
    marks = figures.dots(_on_days(setup, turns), active[turns], _("Turning points"), figures.BLUE)
    traces = [
        figures.line(_x(setup), active, _("Active cases"), figures.ORANGE, connectgaps=True),
        marks | {"marker": {"color": figures.BLUE, "size": 9, "symbol": "diamond"}},
    ]
    return _over_window(setup, traces, _("People"))


def agreement_figure(fit: Fit) -> Figure:
    """Reports and fit, with active cases on an axis of their own below the totals."""
    pairs, traces = compared_series(fit), []
    split = "active" in pairs and len(pairs) > 1
    for name, (reported, fitted) in pairs.items():
        label, colour = _(COMPARED_LABELS[name]), _COMPARED_COLOURS[name]
        shared = {"legendgroup": name, "yaxis": "y2" if split and name == "active" else "y"}
        seen = _("{series}, reported", series=label)
        traces += [
            figures.dots(_x(fit.setup), reported, seen, colour, showlegend=False) | shared,
            figures.line(_x(fit.setup), fitted, label, colour) | shared,
        ]
    drawn = _over_window(fit.setup, traces, _("People"))
    if split:
        layout = drawn["layout"]
        layout["yaxis2"] = axis(_("Active cases"), domain=[0, 0.42], hoverformat=",.4~r")
        layout["yaxis"]["domain"], layout["xaxis"]["anchor"] = [0.48, 1], "y2"
    return drawn


def _x(setup: Setup) -> Trace:
    return daily_from(setup.start, setup.outbreak)


def _on_days(setup: Setup, days: np.ndarray) -> Trace:
    return {"x": [figures.x_of(setup.date_of(day), setup.outbreak) for day in days]}


def _over_window(setup: Setup, traces: list[Trace], title: str, **layout: object) -> Figure:
    x, y = figures.time_axis(setup.outbreak), axis(title, rangemode="tozero")
    key = (setup.outbreak.name, setup.start, setup.end)
    return figures.figure(traces, x, y, view_key=key, **layout)
