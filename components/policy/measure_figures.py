"""Government measures as charts: a timeline, box plots and the tracker's indices."""

from datetime import date
from typing import Any

import numpy as np

from marsad.components import figures
from marsad.components.figures import Figure, Trace, axis, daily_from
from marsad.components.translations import _
from marsad.data.arrays import Array
from marsad.data.policy import (
    APPROXIMATE_INDICES,
    INDEX_LABELS,
    INDICATOR_LABELS,
    INDICATOR_MAXIMA,
    Policy,
)

INDEX_COLOURS = dict(
    zip(INDEX_LABELS, (figures.RED, figures.VIOLET, figures.GREEN, figures.OLIVE), strict=True)
)
_GROUP_COLOURS = {"C": figures.BLUE, "E": figures.ORANGE, "H": figures.GREEN}
_ROW_HEIGHT = 20


def indicator_label(code: str) -> str:
    return f"{code} {_(INDICATOR_LABELS[code])}"


def timeline_height(policy: Policy) -> int:
    """The height in pixels that gives each indicator a readable row."""
    return _ROW_HEIGHT * len(policy.indicators) + 70


def timeline_trace(policy: Policy, first: date, days: int) -> Trace:
    """A row an indicator, darker where stricter. Its y axis is `timeline_axis()`.

    To put it under another chart, add `{"yaxis": "y2"}` and give that axis a `domain`.
    """
    levels = _levels(policy, first, days)
    shades = [figures.translucent(figures.BLUE, opacity) for opacity in (0.04, 1)]
    return {
        "type": "heatmap",
        **daily_from(first),
        "y": [indicator_label(code) for code in levels],
        "z": [
            [
                None if np.isnan(level) else round(100 * level / INDICATOR_MAXIMA.get(code, 1))
                for level in row
            ]
            for code, row in levels.items()
        ],
        "name": _("Share of the strictest level (%)"),
        "zmin": 0,
        "zmax": 100,
        "colorscale": [[0, shades[0]], [1, shades[1]]],
        "showscale": False,
        "ygap": 3,
        "hoverongaps": False,
        "hovertemplate": "%{y}<br>%{x|%-d %b %Y}: %{z}%<extra></extra>",
    }


def timeline_axis() -> dict[str, Any]:
    rows: dict[str, Any] = {
        "type": "category",
        "autorange": "reversed",
        "dtick": 1,
        "fixedrange": True,
    }
    return axis(showgrid=False, tickfont={"size": 10}, **rows)


def policy_timeline(policy: Policy, first: date, days: int) -> Figure:
    """Which measures were in force on each of `days` days from `first`."""
    return figures.figure(
        [timeline_trace(policy, first, days)],
        figures.time_axis() | {"showgrid": False},
        timeline_axis(),
        view_key=(policy.fingerprint, first, days),
        hovermode="closest",
        margin={"l": 8, "r": 12, "t": 8, "b": 34},
    )


def index_traces(policy: Policy, first: date, days: int) -> list[Trace]:
    """The tracker's own indices, from 0 to 100."""
    x = daily_from(first)
    return [
        figures.line(
            x, _cut(policy, policy.indices[name], first, days), _(label), INDEX_COLOURS[name]
        )
        for name, label in INDEX_LABELS.items()
        if name in policy.indices
    ]


def index_figure(policy: Policy, first: date, days: int) -> Figure:
    y = axis(_("Index (100 is strictest)"), range=[0, 103])
    traces = index_traces(policy, first, days)
    return figures.figure(
        traces, figures.time_axis(), y, view_key=(policy.fingerprint, first, days)
    )


def box_figure(policy: Policy, first: date, days: int) -> Figure:
    traces = [
        {
            "type": "box",
            "y": levels[np.isfinite(levels)],
            "name": code,
            "marker": {"color": _GROUP_COLOURS[code[0]], "size": 4},
            "line": {"width": 1.5},
            "boxmean": True,
        }
        for code, levels in _levels(policy, first, days).items()
    ]
    x, y = axis(type="category", dtick=1, showgrid=False), axis(_("Level"), dtick=1)
    return figures.figure(traces, x, y, showlegend=False, hovermode="closest")


def _levels(policy: Policy, first: date, days: int) -> dict[str, Array]:
    """In the tracker's order; a sum of money counts as 1 when present."""
    levels = {
        code: _cut(policy, policy.indicators[code], first, days)
        for code in INDICATOR_LABELS
        if code in policy.indicators
    }
    return {
        code: v if code in INDICATOR_MAXIMA else np.sign(v.clip(0)) for code, v in levels.items()
    }


def _cut(policy: Policy, levels: Array, first: date, days: int) -> Array:
    positions = (first - policy.start).days + np.arange(days)
    inside = (positions >= 0) & (positions < len(levels))
    return np.where(inside, levels[positions.clip(0, len(levels) - 1)], np.nan)


def policy_credit(policy: Policy) -> str:
    """The source, and the caveat that it carries where the indices were computed here."""
    credit, caveat, _rest = policy.source.partition(APPROXIMATE_INDICES)
    if not (credit and caveat):
        return _(policy.source)
    return f"{_(credit.removesuffix('. '))}. {_(caveat)}"
