"""Brings a language's catalogue in step with the source, and says what is wrong with it."""

from collections.abc import Mapping
from pathlib import Path

from babel.messages.catalog import Catalog
from babel.messages.pofile import read_po, write_po

from marsad.components.locales.extraction import placeholders

_HEADER = """msgid ""
msgstr ""
"Language: {code}\\n"
"MIME-Version: 1.0\\n"
"Content-Type: text/plain; charset=UTF-8\\n"
"Content-Transfer-Encoding: 8bit\\n"

"""


def read_entries(file: Path) -> dict[str, str]:
    """English text to translation, which is empty where there is none yet."""
    with file.open("rb") as source:
        return {str(entry.id): str(entry.string or "") for entry in read_po(source) if entry.id}


def write_entries(file: Path, messages: Mapping[str, str], entries: Mapping[str, str]) -> None:
    """Write `messages` in their order. The header, which says who translated, is kept as it is."""
    catalogue = Catalog()
    for text, source in messages.items():
        catalogue.add(text, entries.get(text, ""), locations=[(source, 0)]).flags.clear()
    if file.exists():
        header = file.read_text(encoding="utf-8").partition("\n\n")[0] + "\n\n"
    else:
        header = _HEADER.format(code=file.stem)
    draft = file.with_suffix(".draft")
    with draft.open("wb") as target:
        target.write(header.encode())
        write_po(target, catalogue, width=0, omit_header=True, include_lineno=False)
    draft.replace(file)


def mismatched(entries: Mapping[str, str]) -> list[str]:
    """The texts whose translation does not have the same placeholders and formats."""
    return [
        text
        for text, translated in entries.items()
        if translated and placeholders(text) != placeholders(translated)
    ]
