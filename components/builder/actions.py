"""What the builder does with an edit or a button: new keys for the link, and a word to the user."""

import math
import re
from typing import Any, Literal, NamedTuple

from pydantic import Field, ValidationError

from marsad.components.links import OF_MODEL, View
from marsad.components.translations import _
from marsad.data.messages import Refusal
from marsad.data.store.saved_models import delete_model, list_saved_models, save_model
from marsad.models.catalog import (
    load_model,
    model_from_text,
    model_text,
    pack_model,
    without_borrowed_citation,
)
from marsad.models.catalog.examples import example_models
from marsad.models.engine.editing import (
    Edit,
    apply_edits,
    tabular_document,
    with_contact_table,
    with_groups,
)
from marsad.models.engine.model_file import MAX_CHARACTERS, read_document, write_declaration
from marsad.models.fitting.request import Numbers

LONGEST_REFERENCE = 60_000
STALE = dict.fromkeys((*OF_MODEL, "draft"))


class BuilderView(View):
    model: str = Field(default="seir", min_length=1, max_length=LONGEST_REFERENCE)
    # A faulty edit, packed as a model is. `model` stays the last one that worked.
    draft: str = Field(default="", max_length=LONGEST_REFERENCE)
    edit: Literal["tables", "groups", "toml"] = "tables"
    value: Numbers = Field(default={})
    days: int = Field(default=200, ge=2, le=3650)
    scale: Literal["linear", "log"] = "linear"

    @property
    def text(self) -> str:
        return model_text(self.draft or self.model)

    def fault(self) -> Refusal | None:
        try:
            load_model(self.draft or self.model)
        except Refusal as refusal:
            return refusal
        return None


class Answer(NamedTuple):
    """For assets/builder.js. `redraw` is for a change that the editor does not show yet."""

    changes: dict[str, Any] | None = None
    redraw: bool = True
    message: str = ""
    refused: bool = False
    file: tuple[str, str] | None = None


def answer(view: BuilderView, asked: dict[str, Any]) -> Answer:
    try:
        return _answer(view, asked)
    except Refusal as refusal:
        return Answer(message=_(refusal.message), refused=True)


def question_before(view: BuilderView, asked: dict[str, Any]) -> str:
    """What the user must agree to first; empty if nothing would be lost."""
    if asked.get("action") != "save" or asked.get("agreed"):
        return ""
    try:
        name, text = load_model(view.draft or view.model).name, _on_screen(view)
    except Refusal:
        return ""
    if all(saved.name != name or saved.text == text for saved in list_saved_models()):
        return ""
    return _(
        "A different model is saved as {model}. Replace it? To keep both, cancel and rename yours.",
        model=name,
    )


def _answer(view: BuilderView, asked: dict[str, Any]) -> Answer:
    # A lone surrogate cannot be written as UTF-8.
    value = str(asked.get("value", "")).encode(errors="replace").decode()
    if len(value) > MAX_CHARACTERS:
        raise Refusal("A model may have {limit:,} characters at most.", limit=MAX_CHARACTERS)
    match asked.get("action"):
        case "type":
            return Answer(_as_typed(value), redraw=False)
        case "open":
            return Answer(_as_typed(value.removeprefix("\ufeff")) | {"value": None})
        case "matrix":
            text = with_contact_table(view.text, value, _("The contact matrix was uploaded."))
            return Answer(_changes(text), message=_("Matrix read. Check the groups' sizes."))
        case "split":
            example = read_document(model_text(example_models()["ages"]))
            for group in example["groups"].values():
                group.pop("parameters", None)
            text = with_groups(view.text, example["groups"], example["mixing"]["note"])
            return Answer(_changes(text))
        case "unsplit":
            return Answer(_changes(with_groups(view.text, None)))
        case "write out":
            declaration = load_model(view.draft or view.model).declaration
            return Answer(_changes(write_declaration(declaration)) | {"edit": "tables"})
        case "defaults":
            return Answer(_changes(_with_defaults(view)) | {"value": None})
        case "download":
            name = "draft" if view.fault() else load_model(view.draft or view.model).name
            stem = re.sub(r"\W+", "-", name).strip("-").lower() or "model"
            return Answer(file=(f"{stem}.toml", _on_screen(view)))
        case "save":
            name, text = load_model(view.draft or view.model).name, _on_screen(view)
            # First, so that a model too long for a link is refused before it replaces another.
            changes = _changes(text) | {"value": None}
            save_model(name, text)
            message = _("Saved. {model} is now in every page's list of models.", model=name)
            return Answer(changes, message=message)
        case "delete":
            delete_model(value)
            return Answer({}, message=_("{model} is no longer saved.", model=value))
    try:
        edit = Edit.model_validate(asked | {"value": value})
    except ValidationError:
        raise Refusal("That edit was not understood. Reload the page and try again.") from None
    changes = _changes(apply_edits(view.text, edit))
    if edit.table == "parameters":
        changes["value"] = None
    renames = edit.table and (edit.key == "name" or (edit.table, edit.key) == ("groups", "label"))
    return Answer(changes, redraw=edit.action != "set" or bool(renames))


def _on_screen(view: BuilderView) -> str:
    """The text to keep: with the sliders' values, unless it is a faulty draft that has none."""
    moved = view.value and not view.fault()
    return without_borrowed_citation(_with_defaults(view) if moved else view.text)


def _changes(text: str) -> dict[str, Any]:
    return _as_typed(without_borrowed_citation(text))


def _as_typed(text: str) -> dict[str, Any]:
    if len(reference := pack_model(text)) > LONGEST_REFERENCE or len(text) > MAX_CHARACTERS:
        raise Refusal("This model is too long to travel in a link. Shorten its comments or labels.")
    try:
        load_model(reference)
    except Refusal:
        return {"draft": reference}
    return STALE | {"model": reference}


def _with_defaults(view: BuilderView) -> str:
    """The text with the sliders' values as its defaults, and as its groups' own values."""
    document, edits = tabular_document(view.text), []
    for row, name in enumerate(document.get("parameters", {})):
        if name in view.value:
            edits.append(
                Edit(table="parameters", row=row, key="default", value=repr(view.value[name]))
            )
        for index, group in enumerate(document.get("groups", {})):
            if (own := view.value.get(f"{name}_{group}")) is not None:
                edits.append(
                    Edit(table="groups", row=index, key=f"parameters.{name}", value=repr(own))
                )
    text = apply_edits(view.text, *edits)
    # Groups bring sliders of their own, such as the contacts that remain, which no row holds.
    for name, parameter in model_from_text(text).parameters.items():
        if not math.isclose(view.value.get(name, parameter.default), parameter.default):
            raise Refusal(
                "The slider {name} cannot be kept while the groups are a table. Move it back, or "
                "first write the groups out under “Age groups”.",
                name=name,
            )
    return text
