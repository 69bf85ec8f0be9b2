"""The one way from an English template to the text that a user reads."""

import functools
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date
from pathlib import Path
from typing import Any

from marsad.data.messages import Message

LOCALES = Path(__file__).parent / "locales"
# Each language under its own name.
LANGUAGES = {"en": "English", "ar": "العربية"}
RIGHT_TO_LEFT = {"ar"}

_language: ContextVar[str] = ContextVar("language", default="en")


def language() -> str:
    return _language.get()


def set_language(code: str | None) -> None:
    _language.set(code if code in LANGUAGES else "en")


@contextmanager
def speaking(code: str | None) -> Iterator[None]:
    before = language()
    set_language(code)
    try:
        yield
    finally:
        set_language(before)


def _(text: str | Message, /, **values: Any) -> str:
    """Translate a template and fill it in. Text without values is never read as a template."""
    if isinstance(text, Message):
        template, values = text.template, text.values
    elif values:
        template = text
    else:
        return catalogue(language()).get(text, text)
    translated = catalogue(language()).get(template, template)
    return translated.format(**{name: _localised(value) for name, value in values.items()})


def format_date(day: date, pattern: str = "d MMM y") -> str:
    from babel.dates import format_date as in_locale

    return in_locale(day, pattern, locale=language())


@functools.cache
def catalogue(code: str) -> dict[str, str]:
    file = LOCALES / f"{code}.po"
    if not file.exists():
        return {}
    from babel.messages.pofile import read_po

    with file.open("rb") as source:
        return {str(e.id): str(e.string) for e in read_po(source) if e.id and e.string}


def _localised(value: Any) -> Any:
    if isinstance(value, Message):
        return _(value)
    if isinstance(value, date):
        return format_date(value)
    if isinstance(value, list | tuple):
        return ("، " if language() == "ar" else ", ").join(str(_localised(v)) for v in value)
    return value
