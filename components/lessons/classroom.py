"""Present mode and Pin, for the pages that a teacher projects."""

import functools
from collections.abc import Callable, Sequence
from typing import Any, TypeVar
from urllib.parse import parse_qsl

from dash import html
from pydantic import Field

from marsad.components.figures import Figure, Trace, ghost, plain
from marsad.components.layout import Children, change_button
from marsad.components.lessons.playback import enlarged, film, is_curve, player_bar, player_stage
from marsad.components.links import View, read_view
from marsad.components.translations import _
from marsad.data.messages import Refusal
from marsad.models.engine.model import Model
from marsad.models.engine.solve import Solution

KEYS = ("present", "pinned")


class Presentable(View):
    present: bool = False
    # The page's link as it was when Pin was pressed.
    pinned: str = Field(default="", max_length=100_000)


P = TypeVar("P", bound=Presentable)


def present_button(present: bool) -> html.Button:
    label = _("Leave presentation") if present else _("Present")
    button = change_button(label, {"present": None if present else "true"})
    button.className += " presenting" if present else " present"
    return button


def tools(view: Presentable) -> html.Div:
    pin = html.Button(_("Pin this curve"), className="button pin")
    unpin = change_button(_("Unpin"), {"pinned": None}) if view.pinned else None
    return html.Div([pin, unpin, present_button(view.present)], className="in-row")


def stage(view: Presentable, model: Model) -> Children:
    if not (view.present and model.compartments):
        return None
    return html.Div([player_bar(), player_stage(model)], className="card stack stage")


def with_pinned(
    figure: Figure, view: P, draw: Callable[[P], Figure], look: Sequence[str]
) -> Figure:
    """The figure over the lines that `draw` gave when pinned; `look` follows the present view."""
    if not view.pinned:
        return figure
    state = {key: text for key, text in parse_qsl(view.pinned) if key not in KEYS}
    then = read_view(type(view), state)[0].but(**{key: getattr(view, key) for key in look})
    try:
        pinned = _drawn(draw, _Key(then, _("Pinned")))
    except Refusal:
        return figure
    layout = figure["layout"]
    if pinned["layout"]["xaxis"].get("type") != layout["xaxis"].get("type"):
        return figure
    lines: list[Trace] = []
    for trace in filter(is_curve, pinned["data"]):
        name = trace.get("yaxis", "y").replace("y", "yaxis")
        if layout.get(name, {}).get("title") == pinned["layout"][name]["title"]:
            lines.append(ghost(trace, plain(_("Pinned")), first=not lines, dash="dot"))
            _widen(layout[name], pinned["layout"][name])
    return figure | {"data": lines + figure["data"]}


def presented(figure: Figure, runs: Sequence[Solution], first: object) -> Figure:
    """In large type, with what the player needs; `first` is the x of the runs' first day."""
    if runs[0].model.compartments:
        figure["layout"]["meta"] = figure["layout"].get("meta", {}) | film(runs, first)
    for trace in filter(is_curve, figure["data"]):
        trace |= {"line": trace["line"] | {"width": 3.5}, "meta": "followed"}
    return enlarged(figure)


def _widen(axis: dict[str, Any], other: dict[str, Any]) -> None:
    if "range" in axis and "range" in other and axis.get("type") == other.get("type"):
        axis["range"] = [axis["range"][0], max(axis["range"][1], other["range"][1])]
    limits = [each.get("autorangeoptions", {}).get("clipmax") for each in (axis, other)]
    if all(limits):
        axis["autorangeoptions"] = {"clipmax": max(limits)}


class _Key(str):
    """A view as a cache's key, in one language."""

    view: Any

    def __new__(cls, view: View, word: str) -> "_Key":
        key = super().__new__(cls, word + view.model_dump_json())
        key.view = view
        return key


@functools.lru_cache(maxsize=8)
def _drawn(draw: Callable[[Any], Figure], key: _Key) -> Figure:
    return draw(key.view)
