"""The kinds of chart that the papers' figures are redrawn with."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from marsad.components import figures
from marsad.components.figures import Figure, axis, daily_from
from marsad.components.links import link_to
from marsad.components.translations import _
from marsad.components.transmission.figures import surface_figure
from marsad.data.arrays import Array
from marsad.models.analysis.surface import Axis, Surface, r0_grid
from marsad.models.engine.solve import Solution
from marsad.models.fitting.request import Request
from marsad.models.fitting.result import Fit
from marsad.models.fitting.setup import Setup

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
    return link_to("/", request, **_sliders(values), **look)


def in_explore(
    request: Request, values: Mapping[str, float] | None = None, **look: Any
) -> tuple[str, str]:
    return _("Open in Explore"), explore_link(request, values, **look)


def in_transmission(request: Request, values: Mapping[str, float], **look: Any) -> tuple[str, str]:
    return _("Open in Transmission"), link_to("/transmission", request, **_sliders(values), **look)


def _sliders(values: Mapping[str, float] | None) -> dict[str, float]:
    return {f"set.{name}": value for name, value in (values or {}).items()}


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
        projected = _("{series}, projected", series=name)
        traces += [
            figures.line(
                daily_from(setup.start), values[: setup.days], name, colour, legendgroup=name
            ),
            figures.line(
                daily_from(setup.end), values[setup.days - 1 :], projected, colour, dash="dash"
            )
            | {"legendgroup": name, "showlegend": False},
        ]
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


def r0_panel(
    title: str,
    fit: Fit,
    values: Mapping[str, float],
    spans: Mapping[str, tuple[float, float]],
    *,
    contours: bool = False,
) -> Panel:
    """R0 over the two parameters in `spans`, with the others at `values`."""
    x, y = (
        Axis(name, (np.geomspace if low else np.linspace)(low, high, _GRID_POINTS))
        for name, (low, high) in spans.items()
    )
    grid = r0_grid(fit.model, values, x, y)
    found = Surface(x, y, grid, grid)
    figure = surface_figure(
        found, fit.model.parameters, _("R0"), here=values, best=values, contours=contours
    )
    caption = _("The dot marks the paper's rates. On the blue side of the line, cases fall.")
    return Panel(
        title, caption, figure, in_transmission(fit.setup.request, values, x=x.name, y=y.name)
    )
