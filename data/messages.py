"""Sentences for users, kept apart from their values so that they can be translated later."""

import re
from datetime import date
from typing import Any


def N_(text: str) -> str:  # noqa: N802 (gettext's customary name)
    """Mark a constant for translation; it is translated where it is shown."""
    return text


class Message:
    """An English template with named values, as in `Message("{count:,} days", count=3)`.

    A value may be a number, a date, text, another message, or a list of those.
    """

    def __init__(self, template: str, /, **values: Any) -> None:
        self.template = template
        self.values = values

    def __str__(self) -> str:
        return self.template.format(**{k: _english(v) for k, v in self.values.items()})

    def __repr__(self) -> str:
        return f"Message({str(self)!r})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Message) and str(self) == str(other)

    def __hash__(self) -> int:
        return hash(str(self))


class Refusal(Exception):
    """A request that cannot be met. Its message names the cause and, if there is one, the mend."""

    def __init__(self, message: str | Message, /, **values: Any) -> None:
        self.message = message if isinstance(message, Message) else Message(message, **values)
        super().__init__(self.message)


def printable(text: str) -> str:
    """Without the characters that XML, and so a slide or a workbook, cannot hold."""
    return re.sub("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]", "", text)


def _english(value: Any) -> Any:
    if isinstance(value, date):
        return f"{value.day} {value:%b %Y}"
    if isinstance(value, list | tuple):
        return ", ".join(str(_english(item)) for item in value)
    return str(value) if isinstance(value, Message) else value


def some_names(names: list[str], most: int = 8) -> list[str | Message]:
    """For a message's list: the first ones, and how many more there are."""
    more = Message("and {count:,} more", count=len(names) - most)
    return [*names[:most], *[more] * (len(names) > most)]
