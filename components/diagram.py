"""A model's flow diagram, laid out from its declaration."""

import base64
import math
from collections import Counter
from html import escape

from dash import html

from marsad.components.equations import GREEK, split_name
from marsad.components.figures import GREY, RED, compartment_colours, compartment_label, translucent
from marsad.components.translations import _
from marsad.models.engine.declaration import Flow
from marsad.models.engine.model import Model
from marsad.models.engine.parse import parse

Point = tuple[float, float]
_STEP_X, _STEP_Y, _RADIUS, _MARGIN = 118, 92, 23, 58


def positions(model: Model) -> dict[str, Point]:
    """Left to right by the longest way in; flows back to an earlier compartment do not count."""
    flows = model.declaration.flows
    column: dict[str, int] = {}
    for name in model.compartments:
        feeders = [column[f.source] for f in flows if f.target == name and f.source in column]
        column[name] = max(feeders, default=-1) + 1
    rows: dict[str, int] = {}
    for name in model.compartments:
        feeders = [rows[f.source] for f in flows if f.target == name and f.source in rows]
        taken = {rows[other] for other in rows if column[other] == column[name]}
        rows[name] = next(r for r in range(min(feeders, default=0), len(column)) if r not in taken)
    return {n: (_MARGIN + _STEP_X * column[n], _MARGIN + _STEP_Y * rows[n]) for n in column}


def diagram_svg(model: Model) -> str:
    """Circles have `data-compartment` and arrows `data-flow`, for whoever animates them."""
    places, colours = positions(model), compartment_colours(model)
    loose: Counter[str | None] = Counter()
    parts = []
    for index, flow in enumerate(model.declaration.flows):
        if flow.source and flow.target:
            begin, end = places[flow.source], places[flow.target]
            straight = 0 < end[0] - begin[0] <= _STEP_X
            bend = (
                0
                if straight
                else math.copysign(1, end[0] - begin[0]) * (38 + 0.14 * math.dist(begin, end))
            )
            bend *= 1 if end[0] < begin[0] or begin[1] != _MARGIN else -1
        else:
            x, y = places[flow.source or flow.target or ""]
            slant = 34 * loose[flow.source or flow.target] - (10 if flow.source else 0)
            loose[flow.source or flow.target] += bool(flow.source)
            begin, end = ((x, y), (x + slant, y + 66)) if flow.source else ((x - 66, y), (x, y))
            bend = 0
        parts.append(_arrow(index, flow, begin, end, bend, _flow_label(model, flow)))
    for name, (x, y) in places.items():
        size = min(17, 64 / len(name))
        parts.append(
            f'<circle data-compartment="{name}" cx="{x}" cy="{y}" r="{_RADIUS}" stroke-width="2.5" '
            f'stroke="{colours[name]}" fill="{translucent(colours[name], 0.22)}"/>'
            f'<text x="{x}" y="{y + size / 3}" font-size="{size}" font-weight="600">{name}</text>'
        )
    width, height = (max(place[i] for place in places.values()) + _MARGIN for i in (0, 1))
    heads = "".join(
        f'<marker id="head{colour[1:]}" viewBox="0 0 10 10" refX="9" refY="5" markerWidth="9" '
        f'markerHeight="9" markerUnits="userSpaceOnUse" orient="auto">'
        f'<path d="M0 0L10 5L0 10z" fill="{colour}"/></marker>'
        for colour in (GREY, RED)
    )
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height + 14}" '
        f'width="{width}" font-family="system-ui, sans-serif" text-anchor="middle">'
        "<style>svg text{fill:#30363d}@media(prefers-color-scheme:dark){svg text{fill:#d5dae0}}"
        f"</style>{heads}{''.join(parts)}</svg>"
    )


def diagram(model: Model) -> list[html.Img | html.Ul]:
    flows = [f"{f.source or '∅'} → {f.target or '∅'}" for f in model.declaration.flows]
    source = "data:image/svg+xml;base64," + base64.b64encode(diagram_svg(model).encode()).decode()
    key = [
        html.Li([html.Span(style={"background": colour}), compartment_label(model, name)])
        for name, colour in compartment_colours(model).items()
    ]
    image = html.Img(src=source, alt=_("Flow diagram: {flows}", flows=flows), className="diagram")
    return [image, html.Ul(key, className="colour-key")]


def _flow_label(model: Model, flow: Flow) -> str:
    known = [*model.parameters, *model.declaration.definitions]
    used = parse(flow.rate, [*known, *model.compartments, "t", "population"]).names
    parts = [split_name(name) for name in known if name in used][:2]
    return ", ".join(
        escape(GREEK.get(letter, letter)) + (f'<tspan font-size="9">{low}</tspan>' if low else "")
        for letter, low in parts
    )


def _arrow(index: int, flow: Flow, begin: Point, end: Point, bend: float, label: str) -> str:
    middle = (begin[0] + end[0]) / 2, (begin[1] + end[1]) / 2 + bend
    if begin[0] == end[0]:
        middle = middle[0] + bend, middle[1] - bend

    def edge(point: Point, has_circle: bool) -> Point:
        share = (_RADIUS + 3 if has_circle else 14) / math.dist(point, middle)
        return point[0] + (middle[0] - point[0]) * share, point[1] + (middle[1] - point[1]) * share

    (x0, y0), (x1, y1) = edge(begin, bool(flow.source)), edge(end, bool(flow.target))
    colour = RED if flow.infection else GREY
    curve = f"Q{middle[0]:.0f} {middle[1]:.0f}" if bend else "L"
    x, y = (x0 + 2 * middle[0] + x1) / 4, (y0 + 2 * middle[1] + y1) / 4 - 7
    if not flow.target:
        x, y = x1, y1 + 11
    elif not bend and y0 != y1:
        x += 14 if y1 > y0 else -14
    return (
        f'<path data-flow="{index}" d="M{x0:.0f} {y0:.0f} {curve} {x1:.0f} {y1:.0f}" fill="none" '
        f'stroke="{colour}" stroke-width="1.6" marker-end="url(#head{colour[1:]})"/>'
        f'<text x="{x:.0f}" y="{y:.0f}" font-size="13">{label}</text>'
    )
