"""A lesson's charts, and the player that assets/playback.js runs through them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from dash import html

from marsad.components import figures
from marsad.components.figures import Figure, Trace, axis
from marsad.components.lessons import group_diagram
from marsad.components.lessons.lesson import Scene
from marsad.components.lessons.shown import last_day
from marsad.components.simulation import day_axis
from marsad.components.structure.diagram import diagram_svg, diagram_text
from marsad.components.translations import _
from marsad.data.arrays import Array
from marsad.models.analysis.age_groups import summed
from marsad.models.engine.model import Model
from marsad.models.engine.solve import Solution

_LARGE_TYPE = 19


def player_bar() -> html.Div:
    """Left empty for the script, as the stage is: React must not own what is animated."""
    words = {"data-play": _("Play"), "data-pause": _("Pause"), "data-day": _("Day")}
    return html.Div(className="player-bar", dir="ltr", **words)


def player_stage(model: Model) -> html.Div:
    svg = group_diagram.group_svg(model) if group_diagram.suits(model) else diagram_svg(model)
    drawing = {"data-svg": svg, "aria-label": diagram_text(model)}
    return html.Div(className="player-stage", role="img", dir="ltr", **drawing)


def time_figure(scene: Scene, pinned: Scene | None, key: str, large: bool) -> Figure:
    """`layout.meta` holds each day's compartments and flows, so the player follows a slider."""
    solution, y = scene.solution, scene.y
    traces = [_bold(trace, large) for trace in scene.traces]
    days = last_day(solution)
    if pinned:
        name, curves = figures.plain(_("Pinned")), filter(is_curve, pinned.traces)
        traces[:0] = [figures.ghost(t, name, first=not i, dash="dot") for i, t in enumerate(curves)]
        days = max(days, last_day(pinned.solution))
        y = y | {"range": [0, max(y["range"][1], pinned.y["range"][1])]}
    starts = [t["x0"] for t in scene.traces if t["mode"] == "lines" and "x0" in t]
    x = scene.x or day_axis(range=[0, days])
    meta = film([solution], min(starts))
    settings = {"view_key": key, "shapes": scene.shapes, "showlegend": True, "meta": meta}
    figure = figures.figure(traces, x, y, **settings)
    return enlarged(figure) if large else figure


def is_curve(trace: Trace) -> bool:
    """Not a band's edge, a single run, a timeline's bar or a ghost."""
    return (
        trace.get("mode") == "lines" and trace.get("hoverinfo") != "skip" and "opacity" not in trace
    )


def film(runs: Sequence[Solution], first: object) -> dict[str, Any]:
    """Each day's compartments and flows, for runs that follow on from each other."""

    def joined(tables: list[Array]) -> Array:
        return np.concatenate([tables[0], *(table[1:] for table in tables[1:])]).T

    model = runs[0].model
    people = np.round(joined([run.states for run in runs])).tolist()
    flows = joined([run.evaluate(model.flow_rates) for run in runs])
    return {
        "first": first,
        "days": len(people[0]) - 1,
        "people": dict(zip(model.compartments, people, strict=False)),
        "flows": np.round(flows, 1).tolist(),
    }


def phase_figure(scene: Scene, pinned: Scene | None, key: str, large: bool) -> Figure:
    def path(solution: Solution) -> Trace:
        susceptible, infected = _phase(solution)
        return figures.line({"x": susceptible}, infected, _("The epidemic"), figures.RED)

    traces = [_as_pinned(path(pinned.solution))] if pinned else []
    traces.append(_bold(path(scene.solution), large))
    x = axis(_("Susceptible"), ticksuffix="%", hoverformat=".4~r")
    # Real reports use up too few susceptible people to show on the whole scale.
    x |= {"nticks": 3} if scene.x else {"range": [0, 101]}
    y = axis(_("Infected now"), ticksuffix="%")
    y |= {"range": [0, 1.25 * max(float(trace["y"].max()) for trace in traces)]}
    turn = scene.turning_point
    shapes = [figures.rule(x=100 * turn, label="1/R0")] if turn else []
    settings = {"view_key": key, "shapes": shapes, "showlegend": False, "hovermode": "closest"}
    margin = {"l": 40, "r": 12, "t": 10, "b": 34}
    figure = figures.figure(traces, x, y, margin=margin, **settings)
    return enlarged(figure) if large else figure


def _phase(solution: Solution) -> tuple[Array, Array]:
    curves, per_cent = (
        solution.compartments,
        100 / solution.states[0, : len(solution.compartments)].sum(),
    )
    infected = np.sum([curves[name] for name in solution.model.declaration.infected], axis=0)
    return summed(solution, solution.model.with_role("susceptible")) * per_cent, infected * per_cent


def _bold(trace: Trace, large: bool) -> Trace:
    if "marker" in trace:
        size = trace["marker"]["size"] + 2 * large
        return trace | {"marker": trace["marker"] | {"size": size, "opacity": 0.9}}
    if trace["line"]["width"] < 2:
        return trace
    return trace | {"line": trace["line"] | {"width": 4.5 if large else 3}, "meta": "followed"}


def _as_pinned(trace: Trace) -> Trace:
    return trace | {
        "name": _("Pinned"),
        "line": {"color": figures.GREY, "width": 2.5, "dash": "dot"},
    }


def enlarged(figure: Figure) -> Figure:
    """In type that the back row can read."""
    layout: dict[str, Any] = figure["layout"]
    layout["font"]["size"] = _LARGE_TYPE - 3
    layout["xaxis"].setdefault("nticks", 7)
    for axis_settings in (value for name, value in layout.items() if name[1:5] == "axis"):
        if "title" in axis_settings:
            axis_settings["title"] = axis_settings["title"] | {"font": {"size": _LARGE_TYPE - 3}}
    for shape in (shape for shape in layout.get("shapes", ()) if "label" in shape):
        shape["label"]["font"] = {"size": _LARGE_TYPE - 3}
    return figure
