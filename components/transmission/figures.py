"""The map of a quantity over two parameters, and the chart of PRCCs."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from marsad.components import figures
from marsad.components.figures import BLUE, RED, Figure, Trace, axis, plain
from marsad.components.formats import rounded
from marsad.components.translations import _
from marsad.data.arrays import Array
from marsad.models.analysis.sensitivity import Correlation
from marsad.models.analysis.surface import Axis, Surface
from marsad.models.engine.declaration import Parameter

# Light enough throughout for a dark line and marker, whatever the page's colour scheme.
_AROUND_ONE = [
    [0, "#3F8FCB"],
    [0.25, "#9CC7E6"],
    [0.5, "#F7F5EF"],
    [0.75, "#F3B56B"],
    [1, "#D55E00"],
]
_RISING = [[0, "#FBF7EC"], [0.5, "#F3C37F"], [1, "#D55E00"]]
_INK = "#1F262E"
# Colours stop changing this many powers of ten from R0 = 1.
_R0_DECADES = 1.0


def parameter_label(name: str, parameter: Parameter) -> str:
    return f"{_(parameter.label)} ({name})" if parameter.label else name


def surface_figure(
    found: Surface,
    parameters: Mapping[str, Parameter],
    label: str,
    *,
    here: Mapping[str, float],
    best: Mapping[str, float],
    contours: bool = False,
) -> Figure:
    """Colours are on a log scale. `here` and `best` are the points to mark."""
    x, y, is_r0 = found.x, found.y, found.values is found.r0
    grid = {"x": x.values, "y": y.values}
    values = np.where(np.isfinite(found.values), found.values, np.nan)
    logs = np.log10(values.clip(1e-3 if is_r0 else 1))
    colours = {
        "type": "contour" if contours else "heatmap",
        **grid,
        "z": _rows(logs),
        "name": plain(_("{quantity}, log10", quantity=label)),
        "hoverinfo": "skip",
        **_colour_scale(logs, label, is_r0),
        **({"ncontours": 14, "line": {"width": 0.5}} if contours else {"zsmooth": "best"}),
    }
    # Unseen: it gives the pointer and the CSV the values themselves.
    readings = {
        "type": "heatmap",
        **grid,
        "z": _rows(values),
        "name": plain(label),
        "opacity": 0,
        "showscale": False,
        "hovertemplate": f"{x.name} %{{x:.3~r}}<br>{y.name} %{{y:.3~r}}<br>"
        f"{plain(label)} %{{z:,.3~r}}<extra></extra>",
    }
    traces = [colours, readings, *_threshold_line(grid, found.r0)]
    if any(here[a.name] != best[a.name] for a in (x, y)):
        traces.append(_point(found, best, _("Best fit"), "diamond"))
    traces.append(_point(found, here, _("Current values"), "circle"))
    return figures.figure(
        traces,
        _axis(x, parameters[x.name]),
        _axis(y, parameters[y.name]),
        view_key=(x.name, y.name, *x.values[[0, -1]], *y.values[[0, -1]]),
        hovermode="closest",
        showlegend=True,
        meta={"x": x.name, "y": y.name},
    )


def prcc_figure(correlations: Sequence[Correlation], parameters: Mapping[str, Parameter]) -> Figure:
    values, low, high = np.array([c[1:] for c in correlations]).T
    bars = {
        "type": "bar",
        "orientation": "h",
        "name": _("PRCC"),
        "x": values.tolist(),
        "y": [c.name for c in correlations],
        "customdata": [
            [plain(parameter_label(c.name, parameters[c.name])), c.low, c.high]
            for c in correlations
        ],
        "marker": {
            "color": [RED if value > 0 else BLUE for value in values],
            "opacity": [0.35 if c.low <= 0 <= c.high else 0.9 for c in correlations],
        },
        "error_x": {
            "array": (high - values).tolist(),
            "arrayminus": (values - low).tolist(),
            "color": figures.GREY,
            "thickness": 1.5,
        },
        "hovertemplate": "%{customdata[0]}<br>"
        "%{x:.2f} (%{customdata[1]:.2f}, %{customdata[2]:.2f})<extra></extra>",
    }
    return figures.figure(
        [bars],
        axis(_("Partial rank correlation"), range=[-1.05, 1.05], zerolinecolor=figures.GREY),
        axis(
            type="category",
            autorange="reversed",
            ticksuffix=" ",
            tickvals=[c.name for c in correlations],
            ticktext=[
                figures.wrapped(parameter_label(c.name, parameters[c.name]), 26)
                for c in correlations
            ],
            tickfont={"size": 11},
        ),
        hovermode="closest",
        margin={"l": 56, "r": 12, "t": 6, "b": 34},
    )


def _rows(grid: Array) -> list[list[float | None]]:
    return [[None if np.isnan(v) else float(f"{v:.5g}") for v in row] for row in grid.tolist()]


def _round_numbers(low: float, high: float) -> list[float]:
    """Ticks for a log scale between two powers of ten."""
    span = high - low
    steps = (1,) if span > 3 else (1, 2, 5) if span > 0.9 else (1, 1.5, 2, 3, 5, 7)
    powers = range(int(np.floor(low)), int(high) + 1, int(span // 9) + 1)
    ticks = [
        s * 10.0**p for p in powers for s in steps if low - 1e-9 <= p + np.log10(s) <= high + 1e-9
    ]
    return ticks if len(ticks) > 1 else [10**low, 10**high]


def _short(tick: float) -> str:
    """Millions are abbreviated, to leave a phone's width to the map."""
    return _("{number}M", number=rounded(tick / 1e6)) if tick >= 1e6 else rounded(tick)


def _colour_scale(logs: Array, label: str, is_r0: bool) -> dict[str, Any]:
    known = logs[np.isfinite(logs)] if np.isfinite(logs).any() else np.zeros(1)
    low, high = float(known.min()), max(float(known.max()), float(known.min()) + 0.01)
    if is_r0:
        high = min(max(-low, high), _R0_DECADES)
        low = -high
    ticks = _round_numbers(low, high)
    bar = {
        "title": {"text": plain(label), "side": "right"},
        "tickvals": np.log10(ticks).tolist(),
        "ticktext": [_short(tick) for tick in ticks],
        "thickness": 12,
        "outlinewidth": 0,
    }
    return {
        "colorscale": _AROUND_ONE if is_r0 else _RISING,
        "zmin": low,
        "zmax": high,
        "colorbar": bar,
    }


def _threshold_line(grid: Trace, r0: Array) -> list[Trace]:
    if not (r0 < 1).any() or not (r0 > 1).any():
        return []
    level = {"start": 1, "end": 1, "size": 1, "coloring": "none", "showlabels": False}
    return [
        {
            "type": "contour",
            **grid,
            "z": _rows(r0.clip(max=1e6)),
            "name": _("R0 = 1"),
            "contours": level,
            "line": {"color": "#4D5763", "width": 2.5},
            "hoverinfo": "skip",
            "showscale": False,
            "showlegend": True,
        }
    ]


def _point(found: Surface, values: Mapping[str, float], name: str, shape: str) -> Trace:
    fill, edge = (_INK, "#fff") if shape == "circle" else ("#fff", _INK)
    return {
        "type": "scatter",
        "mode": "markers",
        "x": [values[found.x.name]],
        "y": [values[found.y.name]],
        "name": name,
        "marker": {"symbol": shape, "size": 13, "color": fill, "line": {"color": edge, "width": 2}},
        "hoverinfo": "skip",
        "cliponaxis": False,
    }


def _axis(along: Axis, parameter: Parameter) -> dict[str, Any]:
    ends = along.values[[0, -1]]
    settings = axis(parameter_label(along.name, parameter), showgrid=False, zeroline=False)
    if ends[0] <= 0:
        return settings | {"type": "linear", "range": ends.tolist()}
    span = np.log10(ends).tolist()
    ticks = _round_numbers(*span)
    labels = [_short(tick) for tick in ticks]
    return settings | {"type": "log", "range": span, "tickvals": ticks, "ticktext": labels}
