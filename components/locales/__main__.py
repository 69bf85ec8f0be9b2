"""`python -m marsad.components.locales [LANGUAGE]...`"""

import json
import sys
from typing import TextIO

import click

from marsad.components.locales.extraction import source_messages
from marsad.components.locales.po_files import mismatched, read_entries, write_entries
from marsad.components.translations import LANGUAGES, LOCALES

_TRANSLATED = [code for code in LANGUAGES if code != "en"]


@click.command()
@click.argument("languages", nargs=-1, type=click.Choice(_TRANSLATED))
@click.option(
    "--add",
    type=click.File(encoding="utf-8"),
    help='A JSON file of {"English": "translation"} to take in, for one language.',
)
def update(languages: tuple[str, ...], add: TextIO | None) -> None:
    """Add new texts to the catalogues and drop obsolete ones.

    Prints what is left to translate, as the JSON that --add takes, and then exits with 1.
    """
    codes = languages or _TRANSLATED
    if add and len(codes) > 1:
        raise click.UsageError("Name the one language that --add is for.")
    added = _read_additions(add) if add else {}
    messages = source_messages()
    unfinished = False
    for code in codes:
        file = LOCALES / f"{code}.po"
        known = (read_entries(file) if file.exists() else {}) | added
        entries = {text: known.get(text, "") for text in messages}
        write_entries(file, messages, entries)
        wrong = mismatched(entries)
        left = {text: new for text, new in entries.items() if not new or text in wrong}
        click.echo(
            f"{file.name}: {len(entries)} texts, {len(left) - len(wrong)} untranslated, "
            f"{len(wrong)} with other placeholders, {len(known.keys() - entries)} dropped",
            err=True,
        )
        if left:
            click.echo(json.dumps(left, ensure_ascii=False, indent=0))
            unfinished = True
    sys.exit(int(unfinished))


def _read_additions(source: TextIO) -> dict[str, str]:
    try:
        added = json.load(source)
    except ValueError as error:
        raise click.UsageError(f"{source.name} is not JSON: {error}") from error
    if not isinstance(added, dict) or not all(isinstance(text, str) for text in added.values()):
        raise click.UsageError(f"{source.name} must map English texts to translations.")
    return {text: translated for text, translated in added.items() if translated}


if __name__ == "__main__":
    update()
