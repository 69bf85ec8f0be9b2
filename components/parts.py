"""Parts of a section that can be refused by themselves."""

from collections.abc import Callable

from dash import html

from marsad.components.layout import Children
from marsad.components.page import drawn_state, guarded


def part(draw: Callable[[], Children]) -> html.Div:
    """A refusal takes only this part's place, so the controls that would mend it stay in sight."""
    return html.Div(guarded(lambda _state: draw(), drawn_state.get({})), className="stack")
