"""The charts of runs by chance: single runs, their bands, and their final sizes."""

import numpy as np

from marsad.components import figures
from marsad.components.figures import BLUE, GREY, RED, Figure, axis
from marsad.components.simulation import FROM_DAY_0, day_axis
from marsad.components.translations import _
from marsad.data.arrays import Array
from marsad.models.analysis.chance import Experiment

SINGLE_RUNS = 30
_BARS = 50


def runs_figure(made: Experiment, names: list[str], label: str, log: bool) -> Figure:
    curves, traces = _summed(made.runs.compartments, names), []
    named = set()
    for curve, died in zip(curves[:SINGLE_RUNS], made.died_out, strict=False):
        name = _("Died out early") if died else _("Carried on")
        trace = figures.line(FROM_DAY_0, curve, name, BLUE if died else RED, legendgroup=name)
        trace["line"] |= {"width": 1.6 if died else 1}
        traces.append(trace | {"opacity": 0.6, "showlegend": name not in named})
        named.add(name)
    return _with_equations(made, names, traces, label, log, hovermode="closest")


def bands_figure(made: Experiment, names: list[str], label: str, log: bool) -> Figure:
    curves, traces = _summed(made.runs.compartments, names), []
    grew = curves[~made.died_out] if not made.died_out.all() else curves
    low, lower, median, upper, high = np.quantile(grew, [0.025, 0.25, 0.5, 0.75, 0.975], axis=0)
    traces += figures.band(FROM_DAY_0, low, high, _("95% band"), RED)
    traces += figures.band(FROM_DAY_0, lower, upper, _("50% band"), RED, 0.22)
    traces.append(figures.line(FROM_DAY_0, median, _("Median"), RED))
    traces.append(figures.line(FROM_DAY_0, curves.mean(axis=0), _("Mean of all runs"), BLUE))
    return _with_equations(made, names, traces, label, log)


def sizes_figure(made: Experiment) -> Figure:
    sizes = made.sizes
    width = np.ceil(max(sizes.max(), made.expected_size) / _BARS)
    edges = 0.5 + width * np.arange(_BARS + 1)
    kinds = (
        (_("Died out early"), made.died_out, BLUE),
        (_("Ran its course"), made.ended & ~made.died_out, RED),
        (_("Still going"), ~made.ended, figures.ORANGE),
    )
    traces = [
        {
            "type": "bar",
            "x": edges[:-1] + width / 2,
            "y": np.histogram(sizes[among], edges)[0] / len(sizes),
            "name": name,
            "marker": {"color": colour},
        }
        for name, among, colour in kinds
        if among.any()
    ]
    return figures.figure(
        traces,
        axis(
            _("Infections by day {day:,}", day=len(made.solution.states) - 1),
            showgrid=False,
            hoverformat=",.0f",
        ),
        axis(_("Share of runs"), tickformat=".0%", hoverformat=".1%"),
        view_key=float(width),
        barmode="stack",
        bargap=0.08,
        showlegend=True,
        shapes=[figures.rule(x=made.expected_size)],
    )


def _summed(compartments: dict[str, Array], names: list[str]) -> Array:
    return np.sum([compartments[name] for name in names], axis=0)


def _with_equations(
    made: Experiment,
    names: list[str],
    traces: list[figures.Trace],
    label: str,
    log: bool,
    **layout: object,
) -> Figure:
    curve = _summed(made.solution.compartments, names)
    traces.append(figures.line(FROM_DAY_0, curve, _("The equations"), GREY, dash="dash"))
    y = axis(label, rangemode="tozero")
    if log:
        y |= {"type": "log", "range": figures.log_range([t["y"] for t in traces], 0.7), "dtick": 1}
    key = (made.runs.model.fingerprint, len(curve), names, log)
    return figures.figure(traces, day_axis(), y, view_key=key, **layout)
