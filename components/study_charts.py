"""The kinds of chart that the papers' figures are redrawn with."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from marsad.components import figures
from marsad.components.figures import Figure, axis, daily_from
from marsad.components.links import link_to
from marsad.components.translations import _
from marsad.data.series import Array
from marsad.models.analysis.sensitivity import Correlation
from marsad.models.analysis.surface import Axis, r0_grid
from marsad.models.engine.model import Model
from marsad.models.engine.solve import Solution
from marsad.models.fitting.setup import Setup
from marsad.models.request import Request

_GRID_POINTS = 41


class Panel(NamedTuple):
    title: str
    caption: str
    figure: Figure
    # The label and address of the page on which it can be changed.
    link: tuple[str, str]
    warning: str = ""


def explore_link(request: Request, values: Mapping[str, float] | None = None, **look: Any) -> str:
    """The request in Explore, with its sliders at `values`."""
    return link_to("/", request, **{f"set.{name}": v for name, v in (values or {}).items()}, **look)


def in_explore(
    request: Request, values: Mapping[str, float] | None = None, **look: Any
) -> tuple[str, str]:
    return _("Open in Explore"), explore_link(request, values, **look)


def map_caption() -> str:
    return _("The dot marks the paper's rates. The white line, where there is one, is R0 = 1.")


def in_transmission(
    request: Request, values: Mapping[str, float], axes: Iterable[str] = ()
) -> tuple[str, str]:
    state = {f"set.{name}": value for name, value in values.items()} | dict(
        zip("xy", axes, strict=False)
    )
    return _("Open in Transmission"), link_to("/transmission", request, **state)


def curves_figure(
    setup: Setup,
    curves: Mapping[str, Array],
    title: str,
    reported: Array | None = None,
    **layout: Any,
) -> Figure:
    """Curves from the window's first day. `reported` is on the outbreak's own days."""
    days, traces = max(map(len, curves.values())), []
    if reported is not None:
        shown = reported[setup.outbreak.day_of(setup.start) :][:days]
        later = daily_from(setup.date_of(setup.days))
        traces += [
            figures.dots(daily_from(setup.start), shown[: setup.days], _("Reported"), figures.GREY),
            figures.dots(
                later, shown[setup.days :], _("Reported later"), figures.GREY, hollow=True
            ),
        ]
    for (name, values), colour in zip(curves.items(), figures.PALETTE, strict=False):
        traces.append(figures.line(daily_from(setup.start), values, name, colour))
    y = axis(title, rangemode="tozero")
    return figures.figure(traces, figures.time_axis(), y, showlegend=True, **layout)


def shares_figure(setup: Setup, solution: Solution, **layout: Any) -> Figure:
    """Every compartment as a percentage of the population."""
    model, percent = setup.model, 100 / setup.constants["population"]
    colours, x = figures.compartment_colours(model), daily_from(setup.start)
    traces = [
        figures.line(x, values * percent, figures.compartment_label(model, name), colours[name])
        for name, values in solution.compartments.items()
    ]
    return figures.figure(traces, figures.time_axis(), axis(_("% of the population")), **layout)


def r0_figure(
    model: Model, values: Mapping[str, float], spans: Mapping[str, tuple[float, float]]
) -> Figure:
    """R0 over the two parameters in `spans`, with the line R0 = 1 and the point `values`."""
    x, y = (Axis(name, np.linspace(*span, _GRID_POINTS)) for name, span in spans.items())
    grid = {
        "type": "contour",
        "x": x.values,
        "y": y.values,
        "z": r0_grid(model, values, x, y).round(4).tolist(),
    }
    labelled = {"showlabels": True, "labelfont": {"color": "#fff"}}
    shading = {
        "name": "R0",
        "colorscale": "Viridis",
        "contours": {"coloring": "heatmap"},
        "line": {"width": 0.4},
    }
    shading["colorbar"] = {"title": {"text": "R0"}, "thickness": 12, "outlinewidth": 0}
    border = {"name": "R0 = 1", "contours": {"coloring": "none", "start": 1, "end": 1} | labelled}
    border |= {"line": {"color": "#fff", "width": 2}, "hoverinfo": "skip"}
    point = figures.dots(
        {"x": [values[x.name]]}, np.array([values[y.name]]), _("The paper's rates"), figures.RED
    )
    point["marker"] = {"color": figures.RED, "size": 11, "line": {"color": "#fff", "width": 2}}
    axes = [
        axis(f"{_(model.parameters[name].label)} ({name})", range=list(span))
        for name, span in spans.items()
    ]
    return figures.figure(
        [grid | shading, grid | border, point],
        axes[0],
        axes[1],
        hovermode="closest",
        showlegend=False,
    )


def correlation_figure(found: Mapping[str, Sequence[Correlation]]) -> Figure:
    traces = [
        {
            "type": "bar",
            "name": name,
            "x": [c.name for c in bars],
            "y": [c.value for c in bars],
            "marker": {"color": colour},
        }
        for (name, bars), colour in zip(found.items(), figures.PALETTE, strict=False)
    ]
    y = axis(_("PRCC"), range=[-1, 1], hoverformat="+.2f")
    return figures.figure(traces, axis(type="category", dtick=1), y)
