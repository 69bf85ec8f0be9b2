"""Views, and the links that hold them.

A link's state is flat text: `set.beta=0.3` is an entry of a dictionary, and a list is JSON.
"""

import json
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, ClassVar, TypeVar
from urllib.parse import urlencode

from pydantic import Field, ValidationError

from marsad.components.server.addresses import prefix
from marsad.components.translations import language
from marsad.data.diseases import check_figure
from marsad.data.messages import Message, Refusal
from marsad.data.regions import find_region, is_built_in, load_region
from marsad.data.reports.outbreak import Outbreak
from marsad.data.validation import cause_of
from marsad.models.catalog import load_model
from marsad.models.engine.check import ADDED_PARAMETERS
from marsad.models.engine.parameters import check_values
from marsad.models.fitting.request import DISEASE_KEYS, Numbers, Request
from marsad.models.fitting.setup import default_model

State = dict[str, str]
MAX_KEYS = 700
# As a region, it stands for no data at all.
NO_DATA = "no-data"


class View(Request):
    """What a page shows: a request, and the sliders moved from its best fit. Pages add fields."""

    set: Numbers = Field(default={})
    # Whether the page works on a data set of rates.
    takes_rates: ClassVar[bool] = False
    # Whether the page fits the view's model, and so uses the fitting options.
    fits_model: ClassVar[bool] = True
    # The fields that NO_DATA stands for; a page without any opens on its usual region.
    without_data: ClassVar[dict[str, Any]] = {}


V = TypeVar("V", bound=View)

# What follows the user from page to page.
CARRIED = (
    *(field.alias or name for name, field in View.model_fields.items()),
    "lang",
    "as_of",
    # Scenarios and the briefing share these.
    *("s", "hospital", "basis", "baseline", "ahead", "spread", "title", "remarks", "saved"),
)
# What belongs to one model, and must go when it changes.
OF_MODEL = ("set", "fix", "bounds", "series", "match", "knots", "control")
# What belongs to one place. Rates that were fixed or bounded for it say nothing of another.
OF_REGION = (
    *("set", "fix", "bounds", "series", "match", "knots", "from", "to", "as_of", "population"),
    *("hospital.beds", "hospital.icu_beds", *DISEASE_KEYS),
)


def read_view(kind: type[V], state: object) -> tuple[V, dict[str, Message]]:
    """The view that a state holds, and each key that had to be left out, with the reason."""
    entries = list(state.items())[:MAX_KEYS] if isinstance(state, dict) else []
    known = {field.alias or name: field for name, field in kind.model_fields.items()}
    fields: dict[str, Any] = {}
    for key, text in entries:
        name, dot, entry = key.partition(".")
        if name not in known or not isinstance(text, str) or text == "":
            continue
        default = known[name].default
        if dot and isinstance(fields.setdefault(name, {}), dict):
            fields[name][entry] = _decoded(text)
        elif isinstance(default, tuple):
            fields[name] = _decoded(text) if text[0] == "[" else text.split(",")
        else:
            fields[name] = text if isinstance(default, str) else _decoded(text)
    if fields.get("region") == NO_DATA:
        del fields["region"]
        fields = kind.without_data | fields
    problems: dict[str, Message] = {}
    while True:
        try:
            view = _with_default_model(kind.model_validate(fields))
            faults = _unusable(view)
        except ValidationError as invalid:
            faults = {
                error["loc"]: Message("{cause}.", cause=cause_of(error))
                for error in invalid.errors()
            }
        if not faults:
            return view, problems
        removed = {_remove(fields, place): reason for place, reason in faults.items()}
        if not any(removed):
            # The fault lies in no single key, so nothing in the link can be trusted.
            return kind(), dict.fromkeys(fields, next(iter(faults.values())))
        problems |= {key: reason for key, reason in removed.items() if key}


def write_state(request: Request) -> State:
    """The state of a view or request, without the fields that are at their defaults."""
    state: State = {}
    fields = request.model_dump(mode="json", by_alias=True, exclude_defaults=True)
    if not is_built_in(request.region) and "model" in request.model_fields_set:
        # For a user's data the default depends on the reports.
        fields["model"] = request.model
    for name, value in fields.items():
        entries = (
            {f"{name}.{k}": v for k, v in value.items()}
            if isinstance(value, dict)
            else {name: value}
        )
        state |= {key: _encoded(entry) for key, entry in entries.items()}
    return state


def link_to(path: str, request: Request | None = None, /, **extra: Any) -> str:
    """A link within the app, in the current language."""
    return prefix() + page_link(path, request, **extra)


def page_link(path: str, request: Request | None = None, /, **extra: Any) -> str:
    """The same without the path prefix, to follow the app's public address."""
    state = (write_state(request) if request else {}) | {k: _encoded(v) for k, v in extra.items()}
    if language() != "en":
        state["lang"] = language()
    return f"{path}?{urlencode(state)}" if state else path


def _with_default_model(view: V) -> V:
    """A link without a model gets the one that suits its reports, unless it names parameters."""
    if "model" in view.model_fields_set or view.model != Request().model:
        return view
    try:
        suited = default_model(load_region(view.region))
    except Refusal:
        return view
    named = {*view.set, *view.fixed, *view.bounds} - set(ADDED_PARAMETERS)
    if suited == view.model or not named <= set(load_model(suited).parameters):
        return view
    return view.model_copy(update={"model": suited})


def _encoded(value: Any) -> str:
    if isinstance(value, list | tuple | Mapping | bool):
        return json.dumps(value, separators=(",", ":"), ensure_ascii=False)
    return str(value)


def _decoded(text: str) -> Any:
    try:
        return json.loads(text) if text[0] in "[{" else text
    except (ValueError, RecursionError):
        return text


def _unusable(view: View) -> dict[tuple[str | int, ...], Message]:
    """Well-formed entries that name nothing that exists."""
    faults: dict[tuple[str | int, ...], Message] = {}
    try:
        (find_region if view.takes_rates else load_region)(view.region)
    except Refusal as refusal:
        faults["region",] = refusal.message
    for name, value in view.assume.items():
        try:
            check_figure(name, value)
        except Refusal as refusal:
            faults["assume", name] = refusal.message
    try:
        parameters = load_model(view.model).parameters
    except Refusal as refusal:
        return faults | {("model",): refusal.message}
    for key, values in (("set", view.set), ("fix", view.fixed)):
        for name, value in values.items():
            try:
                if name not in ADDED_PARAMETERS or not 0 <= value <= 1e12:
                    check_values(parameters, {name: value})
            except Refusal as refusal:
                faults[key, name] = refusal.message
    return faults


def _remove(fields: dict[str, Any], place: tuple[str | int, ...]) -> str:
    """Take the entry at `place` out; its key in the link, or nothing if it is not there."""
    if not place or (name := str(place[0])) not in fields:
        return ""
    if len(place) > 1 and isinstance(fields[name], dict) and place[1] in fields[name]:
        del fields[name][place[1]]
        return f"{name}.{place[1]}"
    del fields[name]
    return name


def outbreak_of(view: View) -> Outbreak:
    """The reports, with the population and the disease that the view gives."""
    outbreak = view.applied_to(load_region(view.region))
    return replace(outbreak, population=view.population) if view.population else outbreak
