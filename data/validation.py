"""Pydantic's and tomllib's complaints as messages, so that they can be translated."""

import re
from collections.abc import Mapping
from typing import Any

from marsad.data.messages import N_, Message

_NUMBER, _WHOLE = N_("Input should be a valid number"), N_("Input should be a valid integer")
_DATE, _LIST = N_("Input should be a valid date"), N_("Input should be a list")
_TABLE, _YES_OR_NO = N_("Input should be a table of keys"), N_("Input should be true or false")
# By the start of pydantic's error type; the fields are those of the error's context.
_BY_TYPE = {
    "greater_than_equal": N_("Input should be greater than or equal to {ge}"),
    "greater_than": N_("Input should be greater than {gt}"),
    "less_than_equal": N_("Input should be less than or equal to {le}"),
    "less_than": N_("Input should be less than {lt}"),
    "finite_number": N_("Input should be a finite number"),
    "literal_error": N_("Input should be {expected}"),
    "string_too_long": N_("Text should have at most {max_length} characters"),
    "string_too_short": N_("Text is too short; the least length is {min_length}"),
    "string_pattern": N_("Text should match the pattern {pattern}"),
    "string_": N_("Input should be text"),
    "too_long": N_("There are too many entries; the most is {max_length}"),
    "too_short": N_("There are too few entries; the least is {min_length}"),
    "extra_forbidden": N_("Extra inputs are not permitted"),
    "missing": N_("A value is missing"),
    "float_": _NUMBER,
    "int_": _WHOLE,
    "date_": _DATE,
    "bool_": _YES_OR_NO,
    "list_": _LIST,
    "tuple_": _LIST,
    "dict_": _TABLE,
    "model_": _TABLE,
}
_TOML_CAUSES = {
    N_("Invalid value"),
    N_("Invalid statement"),
    N_("Invalid initial character for a key part"),
    N_("Cannot overwrite a value"),
    N_("Expected '=' after a key in a key/value pair"),
    N_("Expected ']' at the end of a table declaration"),
    N_("Expected ']]' at the end of an array declaration"),
    N_("Expected newline or end of document after a statement"),
    N_("Unclosed array"),
    N_("Unclosed inline table"),
    N_("Unterminated string"),
}


def cause_of(problem: Mapping[str, Any]) -> Message | str:
    """One entry of `ValidationError.errors()`, without a full stop."""
    if (error := problem.get("ctx", {}).get("error")) and isinstance(error, ValueError):
        return next((part for part in error.args if isinstance(part, Message)), str(error)[:200])
    for start, template in _BY_TYPE.items():
        if problem["type"].startswith(start):
            context = problem.get("ctx", {})
            return Message(template, **{key: _shown(value) for key, value in context.items()})
    return str(problem["msg"])[:200]


def toml_cause(complaint: str) -> Message | str:
    """A TOML error's text, without a full stop."""
    found = re.fullmatch(r"(.*) \(at (?:line (\d+), column (\d+)|end of document)\)", complaint)
    # A quotation mark that is still open at the end of its line.
    cause = found[1].replace("Illegal character '\\n'", "Unterminated string") if found else ""
    if not found or cause not in _TOML_CAUSES:
        return complaint[:200]
    if not found[2]:
        return Message("{cause} (at end of document)", cause=Message(cause))
    where = {"line": found[2], "column": found[3]}
    return Message("{cause} (at line {line}, column {column})", cause=Message(cause), **where)


def _shown(value: Any) -> Any:
    if isinstance(value, str) and " or " in value:
        first, _, last = value.rpartition(" or ")
        return Message("{first} or {last}", first=first, last=last)
    return int(value) if isinstance(value, float) and value.is_integer() else value
