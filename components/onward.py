"""The choices that follow the user to another page although the link does not spell them out."""

import contextlib
import json
from collections.abc import Mapping
from typing import Any

from dash import html

from marsad.components.header import NAVIGATION
from marsad.components.links import View, read_view
from marsad.components.page import PAGES, Onward, Page
from marsad.data.messages import Refusal

# A value of these that one page refuses, every page would.
_SAME_EVERYWHERE = ("set", "fix", "bounds", "hospital", "population", "as_of")
# These pages keep the date as the end of their fitting window; the others keep it as `as_of`.
_UP_TO = ("/scenarios", "/briefing")


def onward_marker(page: Page[Any], state: object) -> html.Span:
    """For each path, the keys that assets/state.js adds to a link there; None removes one."""
    view, given = page.view(state), state if isinstance(state, dict) else {}
    refused = _refused(page, state)
    onward = {path: dict.fromkeys(refused) for path in PAGES}
    for path, other in PAGES.items():
        defaults = {
            name: other.view_type.model_fields[name].default for name in ("region", "model")
        }
        if "region" not in given and page.uses_data and defaults["region"] != view.region:
            onward[path]["region"] = view.region
        if "model" not in given and defaults["model"] != view.model:
            # They are the sliders of a model that the other page does not open on.
            onward[path]["set"] = None
    for path, keys in _date_keys(page, view, given).items():
        onward[path].update(keys)
    with contextlib.suppress(Refusal):
        for path, keys in page.hands_on(view).items():
            for stop in _way_to(path, page.path):
                onward[stop].update(keys)
    return html.Span(
        hidden=True, **{"data-onward": json.dumps({p: k for p, k in onward.items() if k})}
    )


def _date_keys(page: Page[Any], view: View, given: Mapping[str, Any]) -> Onward:
    """A chosen date goes along. "The latest" is no date, so it follows an update."""
    if page.path in _UP_TO:
        return {path: {"as_of": view.end and view.end.isoformat()} for path in PAGES}
    chosen = getattr(view, "as_of", None)
    day = chosen.isoformat() if chosen else None
    if not day and (view.fits_model or not hasattr(view, "as_of")):
        # A page with no date of its own hands on its window, or else the date that it was given.
        day = given.get("to") or given.get("as_of")
    if day == given.get("to"):
        return {}
    window = {"to": day, "from": None, "knots": None, "set": None}
    return dict.fromkeys(_UP_TO, window) | ({"/policy": {"to": day}} if chosen else {})


def _refused(page: Page[Any], state: object) -> list[str]:
    """Wrong values stay where they were explained."""
    keys = read_view(page.view_type, state)[1]
    return [key for key in keys if key.partition(".")[0] in _SAME_EVERYWHERE]


def _way_to(path: str, start: str) -> list[str]:
    """A page of another section is reached through that section's first page."""
    section = next((paths for paths in NAVIGATION.values() if path in paths), (path,))
    return [path] if start in section else [section[0], path]
