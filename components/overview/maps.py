"""The map of an overview, as a Plotly figure and as SVG. Neither asks for anything elsewhere."""

from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np
from markupsafe import Markup

from marsad.components import figures
from marsad.components.formats import rounded, series_label
from marsad.components.overview.words import TRENDS, Survey, cells_of, facts_of, name_of, state_of
from marsad.components.translations import _
from marsad.data.arrays import Array
from marsad.data.sources.outlines import Outlines, area
from marsad.models.situation.overview import Row

Colouring = Literal["trend", "rate"]
# For each ring of each layer, the number of its spot; None for land without reports.
Owners = list[list[int | None]]
TREND_COLOURS = {
    "rising": figures.RED, "steady": "#F0D9A8", "unclear": "#D7DBE0", "falling": figures.BLUE,
    "silent": "#6B727C",
}  # fmt: skip
_RATE_COLOURS = ("#FDF0C8", "#FDC97A", "#F58B3C", "#D1481C", "#8C1A12")
_LAND, _EDGE = "rgba(128,136,148,0.13)", "rgba(110,118,130,0.7)"
# Grey would not show between two neighbours of one strong colour.
_BORDER = "rgba(255,255,255,0.75)"
# A shape under this share of the map would not be seen, so it gets a dot.
_TINY = 6e-5


class Layer(NamedTuple):
    label: str
    colour: str
    rings: list[Array]

    @property
    def edge(self) -> str:
        return _BORDER if self.label else _EDGE


class Spot(NamedTuple):
    row: Row
    x: float
    y: float
    colour: str
    tiny: bool


class Drawing(NamedTuple):
    layers: list[Layer]
    spots: list[Spot]
    # The lower left corner and the upper right.
    low: Array
    high: Array


def draw_map(survey: Survey, outlines: Outlines, colouring: Colouring) -> Drawing:
    return draw_with_owners(survey, outlines, colouring)[0]


def draw_with_owners(
    survey: Survey, outlines: Outlines, colouring: Colouring
) -> tuple[Drawing, Owners]:
    rows = [row for row in survey.found.rows if row.place in outlines.found]
    rows = [row for row in rows if outlines.shapes[outlines.found[row.place]].rings]
    mains = [max(outlines.shapes[outlines.found[row.place]].rings, key=area) for row in rows]
    corners = np.vstack(mains)
    (west, south), (east, north) = corners.min(axis=0), corners.max(axis=0)

    def projected(ring: Array) -> Array:
        if east - west > 150:
            # Kavrayskiy's seventh projection.
            return np.c_[1.5 * ring[:, 0] * np.sqrt(1 / 3 - (ring[:, 1] / 180) ** 2), ring[:, 1]]
        return ring * (np.cos(np.radians((south + north) / 2)), 1)

    corners = projected(corners)
    margin = 0.03 * np.ptp(corners, axis=0).max()
    low, high = corners.min(axis=0) - margin, corners.max(axis=0) + margin
    keys, classes = _classes(survey, rows, colouring)
    by_shape = {outlines.found[row.place]: number for number, row in enumerate(rows)}
    layers = {key: Layer(*entry, []) for key, entry in ({"": ("", _LAND)} | classes).items()}
    owners: dict[str, list[int | None]] = {key: [] for key in layers}
    for at, shape in enumerate(outlines.shapes):
        near = [
            r
            for r in map(projected, shape.rings)
            if (r.max(0) > 2 * low - high).all() and (r.min(0) < 2 * high - low).all()
        ]
        key = keys[by_shape[at]] if at in by_shape else ""
        layers[key].rings.extend(near)
        owners[key] += [by_shape.get(at)] * len(near)
    spots = [
        Spot(row, *_centre(ring), classes[key][1], area(ring) < _TINY * np.prod(high - low))
        for row, key, ring in zip(rows, keys, map(projected, mains), strict=True)
    ]
    drawn = [key for key, layer in layers.items() if layer.rings]
    return Drawing([layers[key] for key in drawn], spots, low, high), [owners[key] for key in drawn]


def _classes(
    survey: Survey, rows: list[Row], colouring: Colouring
) -> tuple[list[str], dict[str, tuple[str, str]]]:
    """Each row's class, and each class's label and colour."""
    trends = {state: (_(TRENDS[state]), colour) for state, colour in TREND_COLOURS.items()}
    rates = list(map(survey.rate_of, rows))
    if colouring == "trend" or not any(rates):
        return list(map(state_of, rows)), trends
    cuts = np.quantile([rate for rate in rates if rate], [0.2, 0.4, 0.6, 0.8])
    edges = sorted({0.0, *(float(f"{cut:.2g}") for cut in cuts)})
    labels = [
        _("{low} to {high}", low=rounded(a, 2), high=rounded(b, 2)) for a, b in pairwise(edges)
    ]
    labels.append(_("{low} or more", low=rounded(edges[-1], 2)))
    classes = {str(at): entry for at, entry in enumerate(zip(labels, _RATE_COLOURS, strict=False))}
    classes |= {"unclear": (_("No rate"), TREND_COLOURS["unclear"]), "silent": trends["silent"]}
    keys = [
        "silent"
        if row.silent
        else "unclear"
        if rate is None
        else str(np.searchsorted(edges, rate, "right") - 1)
        for row, rate in zip(rows, rates, strict=True)
    ]
    return keys, classes


def _centre(ring: Array) -> tuple[float, float]:
    following = np.roll(ring, -1, axis=0)
    cross = ring[:, 0] * following[:, 1] - following[:, 0] * ring[:, 1]
    x, y = (ring + following).T @ cross / (3 * cross.sum()) if cross.sum() else ring.mean(axis=0)
    return float(x), float(y)


def map_figure(survey: Survey, drawing: Drawing, owners: Owners | None = None) -> figures.Figure:
    """A click on a place gives its name as `customdata`.

    Plotly can only find the nearest centre. With `owners`, assets/overview.js finds the outline.
    """
    traces = []
    for layer in drawing.layers:
        gap = np.full((1, 2), np.nan)
        x, y = np.vstack([part for ring in layer.rings for part in (ring, gap)]).T.astype("f4")
        look = {
            "fill": "toself",
            "fillcolor": layer.colour,
            "line": {"color": layer.edge, "width": 0.6},
        }
        trace = figures.line(
            {"x": np.ascontiguousarray(x)}, np.ascontiguousarray(y), layer.label, layer.colour
        )
        traces.append(trace | look | {"hoverinfo": "skip", "showlegend": bool(layer.label)})
    spots, cells = drawing.spots, [cells_of(survey, spot.row) for spot in drawing.spots]
    marker = {
        "color": [spot.colour for spot in spots],
        "opacity": [int(spot.tiny) for spot in spots],
        "size": 6,
        "line": {"color": _EDGE, "width": 0.5},
    }
    traces.append(
        {"type": "scatter", "mode": "markers", "x": [s.x for s in spots], "y": [s.y for s in spots]}
        | {"marker": marker, "showlegend": False, "hoverinfo": "text"}
        | {"customdata": [spot.row.place for spot in spots]}
        | {
            "text": [
                "<br>".join(figures.plain(own[k]) for k in ("place", "count", "trend"))
                for own in cells
            ]
        }
    )
    x_axis, y_axis = (
        {"visible": False, "range": list(ends)}
        for ends in zip(drawing.low, drawing.high, strict=True)
    )
    return figures.figure(
        traces,
        x_axis,
        y_axis | {"scaleanchor": "x"},
        view_key=(survey.data.name, len(spots)),
        hovermode=False if owners else "closest",
        hoverdistance=60,
        margin={"l": 0, "r": 0, "t": 30, "b": 0},
        meta={"table": _places(survey, spots), "owners": owners},
    )


def _places(survey: Survey, spots: list[Spot]) -> list[list[str | float | None]]:
    """The map's CSV: a row a place, since its traces are only outlines."""
    header = [_("Place"), _("Trend"), _("Last report"), _("Reported"), _("Unit"), _("Days")]
    rows: list[list[str | float | None]] = [[*header, _("Per 100,000")]]
    for spot in spots:
        row, facts = spot.row, facts_of(survey, spot.row)
        unit = survey.data.units.get(row.place)
        rows.append(
            [
                figures.plain(name_of(row)),
                _(TRENDS[state_of(row)]),
                str(row.last_report or "") if survey.sample.dated else survey.day(row.last_report),
                row.reported,
                figures.plain(_(unit) if unit else series_label(survey.found.series)),
                row.period_days,
                facts["per_100k"],
            ]
        )
    return rows


def map_svg(drawing: Drawing, label: str, width: int = 680, most_height: int = 360) -> Markup:
    scale = min(np.array([width, most_height]) / (drawing.high - drawing.low))
    height = round(scale * (drawing.high - drawing.low)[1])
    middle = (drawing.low + drawing.high) / 2

    def on_page(points: Array) -> Array:
        return (points - middle) * (scale, -scale) + (width / 2, height / 2)

    parts = []
    for layer in drawing.layers:
        path = "".join(
            "M" + " ".join(f"{x:.1f},{y:.1f}" for x, y in on_page(r)) + "Z" for r in layer.rings
        )
        parts.append(
            f'<path d="{path}" fill="{layer.colour}" stroke="{layer.edge}" stroke-width=".4"/>'
        )
    for spot in (spot for spot in drawing.spots if spot.tiny):
        x, y = on_page(np.array([spot.x, spot.y]))
        dot = Markup(
            '<circle cx="{:.1f}" cy="{:.1f}" r="2.2" fill="{}" stroke="{}" stroke-width=".4">'
            "<title>{}</title></circle>"
        )
        parts.append(dot.format(x, y, spot.colour, _EDGE, name_of(spot.row)))
    opening = Markup('<svg viewBox="0 0 {} {}" role="img" aria-label="{}">')
    return opening.format(width, height, label) + Markup("".join(parts) + "</svg>")
