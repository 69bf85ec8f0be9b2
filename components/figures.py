"""Plotly figures as plain dictionaries, which cost nothing to build, in the app's one style.

Backgrounds are clear and greys are mid-tones, so that one figure serves both colour schemes.
"""

import html as markup
import textwrap
from collections.abc import Iterable, Sequence
from datetime import date
from typing import Any, NamedTuple

import numpy as np
from dash import dcc, html

from marsad.components import bidi
from marsad.components.translations import RIGHT_TO_LEFT, _, format_date, language
from marsad.data.arrays import Array
from marsad.data.reports.outbreak import UNDATED_START, Outbreak
from marsad.data.reports.screening import all_in_until
from marsad.models.analysis.age_groups import members_by_kind
from marsad.models.engine.model import Model

Trace = dict[str, Any]
Figure = dict[str, Any]

# After Okabe and Ito, which colour-blind readers can tell apart.
BLUE, ORANGE, RED, GREEN = "#2B83C6", "#E69F00", "#D55E00", "#009E73"
PINK, SKY, GREY, VIOLET, OLIVE = "#CC79A7", "#56B4E9", "#7D8590", "#8A6FDF", "#A39A1C"
PALETTE = (BLUE, ORANGE, GREEN, PINK, RED, SKY, VIOLET, OLIVE)
BROWN, LIME, MAGENTA = "#96603A", "#7BC043", "#C2289B"
# No two look alike, as BLUE and SKY do.
DISTINCT = (BLUE, ORANGE, GREEN, PINK, VIOLET, BROWN, RED, GREY, MAGENTA, LIME, OLIVE)
_DASHES = ("solid", "dot", "dashdot", "longdash", "longdashdot")
SERIES_COLOURS = {
    "cases": BLUE, "new_cases": BLUE, "active": ORANGE, "hospitalised": VIOLET,
    "recovered": GREEN, "deaths": GREY, "admissions": PINK, "icu": RED,
}  # fmt: skip
_ROLE_COLOURS = {
    "susceptible": BLUE, "exposed": PINK, "infectious": RED, "asymptomatic": OLIVE,
    "isolated": ORANGE, "hospitalised": VIOLET, "recovered": GREEN, "dead": GREY,
    "protected": BROWN,
}  # fmt: skip
_GRID = "rgba(128,136,148,0.2)"
# Too high for a phone to keep all of it in view.
_TALL = 480
_DAY = 86_400_000


def compartment_colours(model: Model) -> dict[str, str]:
    """By role, so that a compartment has one colour in every model and on every page.

    Each further kind takes a colour that is not in use. A kind's groups share theirs.
    """
    kinds = members_by_kind(model)
    colours: dict[str, str] = {}
    for kind, names in kinds.items():
        colour = _ROLE_COLOURS.get(model.roles[names[0]] or "")
        if colour and colour not in colours.values():
            colours[kind] = colour
    for index, kind in enumerate(kind for kind in kinds if kind not in colours):
        spare = [colour for colour in DISTINCT if colour not in colours.values()]
        colours[kind] = spare[0] if spare else DISTINCT[index % len(DISTINCT)]
    return {name: colours[kind] for kind, names in kinds.items() for name in names}


class Kind(NamedTuple):
    """A compartment, or the same one in all groups, as a chart shows it."""

    members: list[str]
    label: str
    colour: str
    # Solid, until a large model has used up the colours.
    dash: str


def compartment_kinds(model: Model) -> list[Kind]:
    colours, kinds = compartment_colours(model), list[Kind]()
    for name, members in members_by_kind(model).items():
        label, colour = _(model.declaration.compartments[members[0]].label), colours[members[0]]
        dash = _DASHES[sum(kind.colour == colour for kind in kinds) % len(_DASHES)]
        kinds.append(Kind(members, f"{label} ({name})" if label else name, colour, dash))
    return kinds


def compartment_label(model: Model, name: str) -> str:
    label = _(model.declaration.compartments[name].label)
    return f"{label} ({name})" if label else name


def plain(text: str) -> str:
    """Plotly reads tags and %{...} in a label; this keeps a user's text as typed."""
    return bidi.whole(markup.escape(text, quote=False).replace("%{", "%&#123;"))


def wrapped(text: str, width: int) -> str:
    """A label on as many lines as it needs."""
    return "<br>".join(map(plain, textwrap.wrap(bidi.unmarked(text), width)))


def daily_from(first: date, outbreak: Outbreak | None = None) -> Trace:
    """The x of a trace with a point a day; day numbers if the outbreak has no dates."""
    if outbreak is None or outbreak.dated:
        return {"x0": first.isoformat(), "dx": _DAY}
    return {"x0": (first - UNDATED_START).days + 1, "dx": 1}


def x_of(day: date, outbreak: Outbreak | None = None) -> str | int:
    return daily_from(day, outbreak)["x0"]


def time_axis(outbreak: Outbreak | None = None) -> dict[str, Any]:
    if outbreak is None or outbreak.dated:
        return {"type": "date", "hoverformat": _date_pattern("%-d %b %Y")}
    return {"type": "linear", "title": {"text": _("Day")}}


def line(x: Trace, y: Array, name: str, colour: str, *, dash: str = "solid", **extra: Any) -> Trace:
    """`x` is `daily_from(...)` or {"x": values}. A projection is dashed."""
    style = {"color": colour, "width": 2.2, "dash": dash}
    values = np.asarray(y, dtype=np.float32)
    return {
        "type": "scatter",
        "mode": "lines",
        **x,
        "y": values,
        "name": plain(name),
        "line": style,
    } | extra


def dots(
    x: Trace, y: Array, name: str, colour: str, *, hollow: bool = False, **extra: Any
) -> Trace:
    """Reports. Those that the fit did not see are hollow."""
    marker = {"color": colour, "size": 4.5, "opacity": 0.75, "symbol": "circle" + "-open" * hollow}
    values = np.ascontiguousarray(y, dtype=float)
    return {
        "type": "scatter",
        "mode": "markers",
        **x,
        "y": values,
        "name": plain(name),
        "marker": marker,
    } | extra


def band(
    x: Trace, low: Array, high: Array, name: str, colour: str, opacity: float = 0.15, **extra: Any
) -> list[Trace]:
    edge: Trace = {"line": {"width": 0}, "hoverinfo": "skip", "showlegend": False} | extra
    fill: Trace = {"fill": "tonexty", "fillcolor": translucent(colour, opacity)}
    return [
        line(x, low, _("{name}, low", name=name), colour, **edge),
        line(x, high, _("{name}, high", name=name), colour, **edge, **fill),
    ]


def ghost(trace: Trace, name: str, *, first: bool, dash: str = "solid") -> Trace:
    """A line as it was or would have been, behind the present one. The first joins the key."""
    style = {"color": trace["line"]["color"], "width": 2, "dash": dash}
    return trace | {
        "name": name if first else f"{name}: {trace['name']}",
        "line": style,
        "opacity": 0.35 if dash == "solid" else 0.7,
        "hoverinfo": "skip",
        "legendgroup": name,
        "legendrank": 2000,
        "showlegend": first,
    }


def handle(
    key: str,
    label: str,
    x: object,
    limits: tuple[object, object],
    *,
    clears: Sequence[str] = (),
    live: bool = False,
) -> dict[str, Any]:
    """For `layout.meta.handles`: a day that assets/handles.js lets the user drag."""
    place = {"x": x, "low": limits[0], "high": limits[1]}
    return {"key": key, "label": label, "clears": list(clears), "live": live} | place


def shading(first: object, last: object) -> dict[str, Any]:
    """A span of time, for a figure's `shapes`."""
    box = {"x0": first, "x1": last, "y0": 0, "y1": 1, "yref": "paper", "layer": "below"}
    return {"type": "rect", "fillcolor": translucent(BLUE, 0.1), "line": {"width": 0}} | box


def translucent(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def rule(*, x: object = None, y: object = None, label: str = "") -> dict[str, Any]:
    """A dotted line across the plot, for a figure's `shapes`."""
    upright = {"x0": x, "x1": x, "y0": 0, "y1": 1, "yref": "paper"}
    level = {"y0": y, "y1": y, "x0": 0, "x1": 1, "xref": "paper"}
    text = {"text": plain(label), "textposition": "end", "textangle": 0, "font": {"size": 11}}
    text["xanchor"], text["yanchor"] = ("left", "top") if y is None else ("right", "bottom")
    style = {"color": GREY, "width": 1, "dash": "dot"}
    return {"type": "line", "line": style, "label": text} | (upright if y is None else level)


def still_coming(outbreak: Outbreak) -> list[dict[str, Any]]:
    """Shading, for a figure's `shapes`, over the last days whose counts are not all in."""
    if (final := all_in_until(outbreak)) >= outbreak.end:
        return []
    first, last = (x_of(day, outbreak) for day in (final, outbreak.end))
    text = {"text": _("Still coming in"), "textposition": "bottom right", "font": {"size": 11}}
    box = {"x0": first, "x1": last, "y0": 0, "y1": 1, "yref": "paper", "layer": "below"}
    look = {"fillcolor": translucent(GREY, 0.18), "line": {"width": 0}, "label": text}
    return [{"type": "rect"} | box | look]


def axis(title: str = "", **settings: Any) -> dict[str, Any]:
    text = {"text": plain(title), "standoff": 8, "font": {"size": 12}}
    return {
        "title": text,
        "gridcolor": _GRID,
        "zerolinecolor": _GRID,
        "automargin": True,
    } | settings


def figure(
    traces: Iterable[Trace],
    x: dict[str, Any],
    y: dict[str, Any],
    *,
    view_key: object = "",
    **layout: Any,
) -> Figure:
    """`x` and `y` are `axis` settings. The user's zoom lasts until `view_key` changes."""
    return {
        "data": list(traces),
        "layout": {
            "xaxis": axis() | x,
            "yaxis": axis(hoverformat=",.4~r") | y,
            "uirevision": str(view_key) or "kept",
            "paper_bgcolor": "rgba(0,0,0,0)",
            "plot_bgcolor": "rgba(0,0,0,0)",
            "font": {"family": "system-ui, sans-serif", "color": "#57606a"},
            "margin": {"l": 56, "r": 12, "t": 30, "b": 34},
            "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom"},
            "hovermode": "x unified",
            "hoverlabel": {"namelength": -1},
        }
        | layout,
    }


def highest(values: Sequence[Array]) -> float:
    return max((float(np.nanmax(v, initial=0)) for v in values), default=0)


def log_range(values: Sequence[Array], floor: float) -> list[float]:
    """The range of a log axis that stops at `floor`, however far a curve falls."""
    top = highest(values)
    return [float(np.log10(floor)), float(np.log10(max(top, 10 * floor)) + 0.15)]


def chart(
    identifier: str, content: Figure, caption: Any, height: int = 380, switches: Any = None
) -> html.Figure:
    """A figure under the one sentence that says what it shows, with its switches and downloads."""
    graph = dcc.Graph(
        id=identifier,
        figure=content,
        responsive=True,
        style={"height": height},
        config={"displayModeBar": False, "showTips": False} | _locale(),
    )
    # What assets/charts.js calls a column of the CSV whose axis has no title.
    headings = {"data-date": _("Date"), "data-name": _("Name"), "data-value": _("Value")}
    tools = [
        html.Button(_("Reset zoom"), className="reset-zoom"),
        html.Span(_("Download")),
        *(html.Button(kind.upper(), **{"data-download": kind}) for kind in ("png", "svg", "csv")),
    ]
    return html.Figure(
        [
            html.Figcaption(caption),
            html.Div(
                graph,
                dir="ltr",
                className="plot tall" if height > _TALL else "plot",
                style={"--height": f"{height}px"},
            ),
            html.Div(
                [switches, html.Div(tools, className="chart-tools", **headings)],
                className="chart-foot",
            ),
        ],
        className="chart",
    )


def _date_pattern(pattern: str) -> str:
    """The mark keeps a leading day number on the right of its month."""
    return bidi.RIGHT_TO_LEFT_MARK * (language() in RIGHT_TO_LEFT) + pattern


def _locale() -> dict[str, Any]:
    """Plotly's settings for dates in the user's language."""
    if language() == "en":
        return {}
    firsts = [date(2020, month, 1) for month in range(1, 13)]
    dates = {
        "months": [format_date(day, "MMMM") for day in firsts],
        "shortMonths": [format_date(day, "MMM") for day in firsts],
        "dayMonth": _date_pattern("%-d %b"),
        "dayMonthYear": _date_pattern("%-d %b %Y"),
    }
    return {"locale": language(), "locales": {language(): {"format": dates}}}
