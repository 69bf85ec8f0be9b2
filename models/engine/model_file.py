"""TOML to declarations and back, with errors that point at the line."""

import re
import tomllib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import tomli_w
from pydantic import ValidationError
from pydantic_core import ErrorDetails

from marsad.data.messages import Message, Refusal
from marsad.models.engine.declaration import FORMAT, Compartment, Declaration, Flow, Parameter
from marsad.models.engine.parse import undefined

MAX_CHARACTERS = 100_000
Place = Sequence[str | int]


class ModelError(Refusal):
    """A fault at a place in a declaration, such as ("flows", 0, "rate")."""

    place: Place = ()
    line: int | None = None


@contextmanager
def at(*place: str | int) -> Iterator[None]:
    """Give a place to any refusal raised inside."""
    try:
        yield
    except Refusal as refusal:
        error = ModelError(refusal.message)
        error.place = place
        raise error from None


@contextmanager
def quoting(text: str) -> Iterator[None]:
    """Add the offending line of `text` to any ModelError raised inside."""
    try:
        yield
    except ModelError as error:
        lines = text.split("\n")
        line = error.line or _line_of(lines, error.place)
        if line is None:
            raise
        quoted = ModelError(
            "Line {line} ({text}): {problem}",
            line=line,
            text=lines[min(line, len(lines)) - 1].strip()[:120],
            problem=error.message,
        )
        quoted.place, quoted.line = error.place, line
        raise quoted from None


def read_declaration(text: str) -> Declaration:
    """The keys and types of a model file; its expressions are checked when a Model is built."""
    if len(text) > MAX_CHARACTERS:
        raise ModelError("A model may have {limit:,} characters at most.", limit=MAX_CHARACTERS)
    # The TOML parser takes quadratic time over a key such as a.a.a.a...
    if any(line.count(".") > 1000 for line in text.split("\n")):
        raise ModelError("This model is nested too deeply to read.")
    try:
        document = tomllib.loads(text)
    except RecursionError:
        raise ModelError("This model is nested too deeply to read.") from None
    except ValueError as cause:
        error = ModelError("This is not valid TOML: {cause}.", cause=str(cause)[:200])
        found = re.search(r"line (\d+)", str(cause))
        error.line = int(found[1]) if found else text.rstrip().count("\n") + 1
        raise error from None
    if document.get("format", FORMAT) != FORMAT:
        with at("format"):
            raise Refusal("This release reads model format {format} only.", format=FORMAT)
    try:
        return Declaration.model_validate(document)
    except ValidationError as invalid:
        # A misspelt key also shows as a missing one; the misspelling is the better clue.
        problem = min(invalid.errors(), key=lambda error: error["type"] != "extra_forbidden")
        with at(*problem["loc"]):
            raise Refusal(_explain(problem)) from None


def write_declaration(declaration: Declaration) -> str:
    """TOML in the catalog's style: a line a compartment or parameter, a block a flow."""
    document = declaration.document()
    tables = {k: document.pop(k, {}) for k in ("compartments", "parameters")}
    flows = document.pop("flows", ())
    others = {k: document.pop(k) for k in ("definitions", "observed", "start") if k in document}
    blocks = ["".join(f"{key} = {_inline(value)}\n" for key, value in document.items())]
    for title, rows in tables.items():
        blocks.append(f"[{title}]\n" + "".join(f"{k} = {_inline(v)}\n" for k, v in rows.items()))
    blocks += [tomli_w.dumps({key: table}) for key, table in others.items()]
    blocks += ["[[flows]]\n" + tomli_w.dumps(flow) for flow in flows]
    return "\n".join(blocks)


def _inline(value: object) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_inline(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_inline, value)) + "]"
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        value = int(value)
    return tomli_w.dumps({"v": value}).removeprefix("v = ").rstrip("\n")


def _explain(problem: ErrorDetails) -> Message:
    place = [str(part) for part in problem["loc"]]
    if problem["type"] == "extra_forbidden":
        tables = {"compartments": Compartment, "parameters": Parameter, "flows": Flow}
        fields = tables.get(place[0], Declaration).model_fields  # type: ignore[attr-defined]
        return undefined(place[-1], [field.alias or key for key, field in fields.items()]).message
    if problem["type"] == "missing":
        return Message("`{key}` is missing; add it.", key=".".join(place))
    if problem["type"] == "string_pattern_mismatch":
        return Message("A name starts with a Latin letter, followed by letters, digits or _.")
    return Message("`{key}` is not valid: {cause}.", key=".".join(place), cause=problem["msg"])


def _line_of(lines: list[str], place: Place) -> int | None:
    """The line of the deepest part of `place` that the text has."""
    found = None
    for depth, part in enumerate(place):
        start = found or 0
        if isinstance(part, int):
            blocks = [i for i in range(start, len(lines)) if lines[i].lstrip().startswith("[[")]
            found = blocks[part] if depth == 1 and part < len(blocks) else found
            continue
        key = re.compile(rf"(^|[\[{{,.])\s*\"?{re.escape(part)}\"?\s*[=\].]")
        for index in range(start, len(lines)):
            if key.search(lines[index].strip()[:2500]):
                found = index
                break
            if depth and index > start and lines[index].lstrip().startswith("[["):
                break
    return None if found is None else found + 1
