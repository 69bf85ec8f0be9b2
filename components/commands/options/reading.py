"""The flags that overrule the file reader's guesses, shared by every command that takes a file."""

import shlex
import time
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click
import numpy as np

from marsad.data.messages import Message, Refusal
from marsad.data.reader.choices import LABEL_ROLES, OPTIONS, ROLES, Choices, Doubt, Question
from marsad.data.reader.progress import listening
from marsad.data.reports.outbreak import CUMULATIVE, SERIES_LABELS, Outbreak

if TYPE_CHECKING:
    from marsad.data.reader.result import Reading
    from marsad.data.reports.datasets import DataSet

Command = TypeVar("Command", bound=Callable[..., Any])

# The keyword arguments that `reading_options` adds to a command.
_PATIENCE_SECONDS = 2
_OF_THE_PLACE = ("region", "population", "disease")
READING_CHOICES = tuple(f.name for f in fields(Choices) if f.name not in _OF_THE_PLACE)

_FLAGS: dict[str, dict[str, Any]] = {
    "sheet": {
        "metavar": "NAME",
        "help": "The workbook's sheet, or the zip archive's file; 'all' joins them.",
    },
    "encoding": {"metavar": "NAME", "help": "The file's text encoding, such as cp1256."},
    "separator": {"metavar": "CHARACTER", "help": "What separates cells; also 'tab' or 'space'."},
    "header_row": {"type": click.IntRange(0), "help": "The row of column names; 0 if none."},
    "layout": {"help": "Whether rows hold counts or single cases."},
    "column": {
        "metavar": "NAME=ROLE",
        "multiple": True,
        "help": f"What a column holds; repeats. Roles: {', '.join(ROLES)}. '*' names all other "
        f"columns of numbers. 'COLUMN: LABEL' names the rows with a label, which can be: "
        f"{', '.join(LABEL_ROLES)}.",
    },
    "where": {
        "metavar": "COLUMN=VALUE",
        "multiple": True,
        "help": "Keep only the rows with this value, or add up 'all'; repeats.",
    },
    "counts": {
        "metavar": "[SERIES=]new|cumulative",
        "type": str,
        "multiple": True,
        "help": "Whether the numbers are new counts or running totals; repeats.",
    },
    "date_order": {"help": "How to read a date such as 01-05-2017."},
    "week_system": {"help": "How weeks are numbered."},
    "dated_by": {"help": "Which day of its week or month a report's date is."},
    "year": {"type": int, "help": "The first year, for dates written without one."},
    "decimal": {"help": "The decimal mark."},
    "per": {"type": float, "help": "The values are rates per this many people; 1 for counts."},
    "duplicates": {"help": "What to do with rows that share a date and place."},
    "blanks": {"help": "What an empty cell means."},
    "country": {"metavar": "NAME", "help": "The country whose holidays the places keep."},
    "parts": {"help": "What the headers name, where a series has several columns."},
    "reading": {
        "metavar": "FILE",
        "type": click.Path(path_type=Path),
        "help": "A reading that `inspect --save-reading` wrote. Other flags overrule it.",
    },
    "bad_cells": {"help": "What to do with cells that cannot be read."},
}


def reading_options(command: Command) -> Command:
    """Add a flag for each of READING_CHOICES."""
    for name in reversed(READING_CHOICES):
        fixed: dict[str, Any] = (
            {"type": click.Choice(list(OPTIONS[name]))} if name in OPTIONS else {}
        )
        command = click.option(_flag(name), name, **(fixed | _FLAGS[name]))(command)
    return command


def read_outbreak(
    path: str | Path, region: str | None = None, population: float | None = None, **choices: Any
) -> Outbreak:
    """The outbreak in a file, read with the flags of `reading_options`."""
    return _outbreak_of(path, read_with_flags(path, region, population, **choices))


def read_outbreaks(
    path: str | Path, regions: Sequence[str | None] | Callable[[str], object], **choices: Any
) -> list[Outbreak]:
    """Several regions from one pass over the file: those named, or those that a test picks."""
    from marsad.data.reader.open_file import OpenFile

    with _flags_for_questions():
        file = OpenFile(path, _choices(None, None, choices))
        named = [name for name in file.places if regions(name)] if callable(regions) else regions
        return [_outbreak_of(path, file.read(region)) for region in named or [None]]


def _outbreak_of(path: str | Path, reading: "Reading") -> Outbreak:
    if reading.outbreak is None:
        raise Refusal("The file holds policy data and no counts. Add it on the Data page.")
    click.echo(_one_line(Path(path).name, reading, reading.outbreak), err=True)
    return reading.outbreak


def _one_line(file: str, reading: "Reading", outbreak: Outbreak) -> str:
    """How the file was read, and any doubt."""
    name, kind = next(iter(reading.kinds.items()))
    total = outbreak.series[name][np.isfinite(outbreak.series[name])][-1]
    given = "a row a case" if reading.guesses.get("layout") == "line-list" else None
    given = given or OPTIONS["counts"].get(kind, "at the last report").lower()
    span = f", {reading.first_date} to {reading.last_date}" if outbreak.dated else ""
    count = f"{total:,.0f} {SERIES_LABELS[name].lower()}"
    read = f"Read {file} as {outbreak.name}: {count} ({given}){span}."
    return " ".join([read, *(f"Check: {with_answers(doubt)}" for doubt in reading.doubts)])


def with_answers(note: Message) -> str:
    if isinstance(note, Doubt) and note.question.choice:
        return f"{note} ({_answers(note.question)})"
    return str(note)


def read_with_flags(
    path: str | Path,
    region: str | None = None,
    population: float | None = None,
    *,
    any_disease: bool = False,
    **choices: Any,
) -> "Reading":
    """All that the reader makes of a file. A question becomes a refusal that names the flag."""
    from marsad.data.reader.reading import read_file

    with _flags_for_questions():
        return read_file(path, _choices(region, population, choices), any_disease=any_disease)


def read_data_set(
    path: str | Path,
    region: str | None = None,
    population: float | None = None,
    *,
    every_disease: bool = False,
    **choices: Any,
) -> "DataSet":
    """Every place of a file, or of its `region`."""
    from marsad.data.reader.all_places import places_in
    from marsad.data.reader.reading import content_of, open_for

    with _flags_for_questions():
        chosen = _choices(region, population, choices)
        source = open_for(Path(path).name, content_of(path), chosen)
        data, reading = places_in(source, chosen, every_disease=every_disease)
    if data.whole:
        click.echo(_one_line(Path(path).name, reading, data.whole), err=True)
    return data


def _choices(region: str | None, population: float | None, flags: dict[str, Any]) -> Choices:
    pairs: dict[str, Any] = {
        n: dict(_pair(n, text) for text in flags.get(n) or ())
        for n in ("column", "where", "counts")
    }
    if len(pairs["where"]) < len(set(flags.get("where") or ())):
        raise Refusal(
            "--where takes one value for each column. To leave a label out, use "
            "--column 'COLUMN: LABEL=ignore'."
        )
    if path := flags.get("reading"):
        from marsad.data.reader.reading import read_plan

        pairs["reading"] = read_plan(path)
    return Choices(region=region, population=population, **flags | pairs)


def check_no_flags(flags: Mapping[str, Any], but: Collection[str] = ()) -> None:
    """For data that are read already: a flag of the reader would otherwise be ignored."""
    for name in READING_CHOICES:
        if name not in but and flags.get(name) not in (None, (), {}):
            raise Refusal(
                "{flag} tells how to read a file, so it needs --data FILE.", flag=_flag(name)
            )


def group_asked_for(flags: Mapping[str, Any]) -> dict[str, str]:
    """What --where names, for data that are read already."""
    return dict(_pair("where", text) for text in flags.get("where") or ())


@contextmanager
def _flags_for_questions() -> Iterator[None]:
    """Also says what the reader is doing, once it has taken some time."""
    started = time.monotonic()

    def show(message: Message) -> None:
        if time.monotonic() - started > _PATIENCE_SECONDS:
            click.echo(str(message), err=True)

    try:
        with listening(show):
            yield
    except Question as question:
        raise Refusal(
            "{question} Choose with: {flags}", question=question.message, flags=_answers(question)
        ) from question


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _pair(name: str, text: str) -> tuple[str, str]:
    key, equals, value = text.partition("=") if name == "where" else text.rpartition("=")
    if name == "counts" and key in ("", *CUMULATIVE):
        return key or "all", value
    if name == "counts" or not equals:
        raise Refusal(
            "{flag} takes {form}, not “{text}”.",
            flag=_flag(name),
            form=_FLAGS[name]["metavar"],
            text=text,
        )
    return key, value


def _answers(question: Question) -> str:
    flag = _flag(question.choice)
    if not question.options:
        return f"{flag} {_FLAGS.get(question.choice, {}).get('metavar', 'NUMBER')}"
    if question.choice == "column":
        answers = [f"{option}={question.key}" for option in question.options]
    else:
        prefix = "" if question.key in (None, "all") else f"{question.key}="
        answers = [prefix + option for option in question.options]
    shown = " | ".join(f"{flag} {shlex.quote(answer)}" for answer in answers[:6])
    return shown + (" | …" if len(answers) > 6 else "")
