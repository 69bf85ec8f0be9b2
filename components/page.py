"""Pages and their sections: functions from a view to components.

The browser keeps the state in the link (assets/state.js) and asks again for each section that a
change concerns. A Refusal raised in a section is shown in its place.
"""

import logging
from collections.abc import Callable, Mapping
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, Generic

import dash
from dash import dcc, html

from marsad.components.layout import change_button, notice
from marsad.components.links import OF_MODEL, V, View, read_view
from marsad.components.translations import _
from marsad.data.messages import Refusal
from marsad.models.catalog import load_model
from marsad.models.runtime.logs import describe_failure

Children = Any
Onward = Mapping[str, Mapping[str, Any]]
# For a callback of a page's own: `page.view(state)` gives the view.
STATE = dash.State("state", "data")

PAGES: dict[str, "Page[Any]"] = {}
SECTIONS: dict[str, "Section"] = {}
drawn_state: ContextVar[object] = ContextVar("drawn_state")

_TALL = 400
_WITHOUT_DATA = ("/lessons", "/chance", "/builder", "/studies", "/data")
# A model that every page can use.
_ANY_PAGE = "seir"
_log = logging.getLogger(__name__)


class DataUnavailable(Refusal):
    """The link's data are gone, private or of no use to the page. No other data stand in."""


@dataclass(frozen=True)
class Section:
    name: str
    draw: Callable[[object], Children]
    ignores: tuple[str, ...] = ()
    live: bool = False
    quiet: bool = False
    later: bool = False

    def place(self, height: int = 0) -> html.Div:
        """The section's place in a layout; `height` keeps room for it while it loads."""
        patience = html.P(_("Working… The first start also compiles the solver, just once."))
        waiting = html.Div(
            refresh_soon() if self.later else patience if height >= _TALL else None,
            className="skeleton" if height else "",
            style={"height": height},
        )
        asked = None if self.later else {"state": drawn_state.get({})}
        return html.Div(
            [
                dcc.Store(id={"section": self.name, "part": "asked"}, data=asked),
                html.Div(
                    waiting, id={"section": self.name, "part": "body"}, className="section-body"
                ),
            ],
            className="section",
            **{
                "data-section": self.name,
                "data-ignores": " ".join(self.ignores),
                "data-live": str(self.live).lower(),
            },
        )

    def render(self, state: object) -> Children:
        return guarded(self.draw, state, quiet=self.quiet)


class Page(Generic[V]):
    def __init__(self, path: str, title: str, view: type[V] = View) -> None:  # type: ignore[assignment]
        self.path, self.title, self.view_type = path, title, view
        self.uses_data = path not in _WITHOUT_DATA
        self.draw: Callable[[V], Children] = lambda view: None
        self.hands_on: Callable[[V], Onward] = lambda view: {}
        PAGES[path] = self

    def view(self, state: object) -> V:
        view, problems = read_view(self.view_type, state)
        if self.uses_data and (reason := problems.get("region")):
            raise DataUnavailable(reason.template, **reason.values)
        return view

    def layout(self, draw: Callable[[V], Children]) -> Callable[[V], Children]:
        """Marks the function that draws the page when it opens. Keep it quick: place sections."""
        self.draw = draw
        return draw

    def onward(self, keys: Callable[[V], Onward]) -> Callable[[V], Onward]:
        """Marks the function that gives, by path, further keys for the header's links."""
        self.hands_on = keys
        return keys

    def section(
        self,
        *,
        ignores: tuple[str, ...] = (),
        live: bool = False,
        quiet: bool = False,
        later: bool = False,
    ) -> Callable[[Callable[[V], Children]], Section]:
        """Make a function a part of the page that is drawn again when the state changes.

        `ignores`: keys whose controls leave it as it is ("*" for all). `live`: its charts and
        `live_text` follow a slider while it is dragged. `quiet`: it leaves refusals to another
        section. `later`: it waits for the others when the page opens.
        """

        def register(draw: Callable[[V], Children]) -> Section:
            name = f"{self.path.strip('/') or 'explore'}-{draw.__name__}"
            section = Section(
                name, lambda state: draw(self.view(state)), ignores, live, quiet, later
            )
            return SECTIONS.setdefault(name, section)

        return register


def guarded(draw: Callable[[object], Children], state: object, *, quiet: bool = False) -> Children:
    token = drawn_state.set(state)
    try:
        return draw(state)
    except DataUnavailable:
        # The shell explains it, once.
        return None
    except Refusal as refusal:
        return (
            None if quiet else notice([_(refusal.message), _other_model(refusal, state)], "refusal")
        )
    except Exception as error:
        _log.error("A section failed: %s", describe_failure(error))
        text = _("This part could not be drawn because of a fault in Marsad. Try other settings.")
        return notice(text, "fault")
    finally:
        drawn_state.reset(token)


def _other_model(refusal: Refusal, state: object) -> html.Button | None:
    """A way out for a page that cannot use the link's model."""
    chosen = state.get("model") if isinstance(state, dict) else None
    if chosen in (None, _ANY_PAGE) or "model" not in refusal.message.values:
        return None
    keys = dict.fromkeys((*OF_MODEL, "value", "r0", "x", "y", "show")) | {"model": _ANY_PAGE}
    return change_button(_("Use {model} instead", model=load_model(_ANY_PAGE).name), keys)


def part(draw: Callable[[], Children]) -> html.Div:
    """A refusal takes only this part's place, so the controls that would mend it stay in sight."""
    return html.Div(guarded(lambda _state: draw(), drawn_state.get({})), className="stack")


def refresh_soon() -> html.Span:
    """Put this in a section to have it drawn again shortly, as while a job runs."""
    return html.Span(className="refresh-soon", hidden=True)


def change_state(changes: Mapping[str, Any]) -> None:
    """From a callback: set keys of the link (None removes one) and draw every section again."""
    dash.set_props("change", {"data": dict(changes)})
