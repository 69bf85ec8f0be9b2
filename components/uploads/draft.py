"""A file between its arrival and its confirmation: the link's choices, and what they make of it."""

import threading
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import Field

from marsad.components.links import View
from marsad.data.diseases import with_disease
from marsad.data.messages import Refusal
from marsad.data.reader.apart.isolation import in_isolation
from marsad.data.reader.choices import Choices
from marsad.data.reader.outbreak import with_population
from marsad.data.reader.result import Reading
from marsad.data.reader.words import meaning
from marsad.data.reports.datasets import DataSet
from marsad.data.store import Upload, save_data_set, save_policies, stored_reading, update_data_set
from marsad.data.store.drafts import discard_drafts, draft_path, examine_draft, places_of_draft

Text = Annotated[str, Field(max_length=300)]
Entries = Annotated[dict[Text, Text], Field(max_length=300)]
People = Annotated[float, Field(ge=1, le=2e10)]

# A file at the size limit takes much memory while it is read, so files take turns.
_turns = threading.BoundedSemaphore(2)


class DataView(View):
    """`read` holds the choices that have one answer; `place` is a name in the file."""

    takes_rates: ClassVar[bool] = True
    draft: Text = ""
    place: Text = ""
    read: Entries = Field(default={})
    column: Entries = Field(default={})
    where: Entries = Field(default={})
    kinds: Entries = Field(default={})
    name: Text = ""
    people: People | None = None
    # The disease of the file; `disease` belongs to the region that other pages show.
    illness: Text = ""
    added: Text = ""
    deleting: Text = ""
    about: Text = ""
    # The keys of the data set that the file is to update, and of one whose last update is shown.
    updating: Text = ""
    compared: Text = ""


OF_DRAFT = (
    "draft",
    "place",
    "read",
    "column",
    "where",
    "kinds",
    "name",
    "people",
    "illness",
    "updating",
)
_TEXT_CHOICES = (
    *("sheet", "encoding", "separator", "layout", "date_order", "week_system", "dated_by"),
    *("decimal", "duplicates", "blanks", "bad_cells", "country"),
)
_TABLES = ("read", "column", "where", "kinds")
_KEPT_GUESSES = ("layout", "date_order", "week_system", "dated_by")
_NUMBER_CHOICES = {"header_row": int, "year": int, "per": float, "population": float}


def answers_of(view: DataView) -> dict[str, Any]:
    """The link's choices, over those with which the data set to be updated was read."""
    kept = stored_reading(view.updating) if view.updating else {}
    tables = {name: kept.get(name, {}) | getattr(view, name) for name in _TABLES}
    return tables | {"place": view.place or kept.get("place", "")}


def _arguments(view: DataView) -> tuple[Any, ...]:
    """The draft is looked up first, so that only its owner reaches a remembered reading."""
    answers = answers_of(view)
    entries = (tuple(sorted(answers[name].items())) for name in _TABLES)
    return draft_path(view.draft), answers["place"], *entries


def reading_of(view: DataView) -> Reading:
    path, *rest = _arguments(view)
    # Several sections ask at once; the first reads the file, and the others wait for its answer.
    with _lock_of(path):
        return _read(path, *rest)


def places_of(view: DataView) -> DataSet:
    """The file's places together."""
    if (reading := reading_of(view)).outbreak is None:
        raise reading.problem or Refusal("The file holds no counts.")
    path, *rest = _arguments(view)
    with _lock_of(path):
        return _read_places(path, *rest)


@lru_cache(maxsize=64)
def _lock_of(_path: Path) -> threading.Lock:
    return threading.Lock()


def _choices(place: str, *entries: tuple[tuple[str, str], ...]) -> Choices:
    read, column, where, kinds = map(dict, entries)
    try:
        numbers = {name: kind(read[name]) for name, kind in _NUMBER_CHOICES.items() if name in read}
    except ValueError:
        raise Refusal("A row and a year must be whole numbers.") from None
    texts: dict[str, Any] = {name: read[name] for name in _TEXT_CHOICES if name in read}
    return Choices(place or None, column=column, where=where, counts=kinds, **texts | numbers)


@lru_cache(maxsize=2)
def _read_places(path: Path, place: str, *entries: tuple[tuple[str, str], ...]) -> DataSet:
    with _turns:
        return in_isolation(places_of_draft, path, _choices(place, *entries))


@lru_cache(maxsize=32)
def _read(path: Path, place: str, *entries: tuple[tuple[str, str], ...]) -> Reading:
    try:
        with _turns:
            return in_isolation(examine_draft, path, _choices(place, *entries))
    except Refusal as refusal:
        return Reading(problem=refusal)


def keep_outbreak(view: DataView, name: str, population: float | None) -> tuple[Upload, bool]:
    """The saved data set, and whether the file is still there for another of its places."""
    data, reading = places_of(view), reading_of(view)
    assert data.whole is not None
    if population is not None and not (np.isfinite(population) and 2 <= population <= 2e10):
        raise Refusal("The population must be between 2 and 20 billion, or left empty.")
    whole = replace(with_disease(with_population(data.whole, population), view.illness), name=name)
    upload = save_data_set(replace(data, name=name, whole=whole), _settled(view, reading))
    has_more = (
        bool(view.place) and len(reading.places) > 1 and reading.guesses.get("layout") == "table"
    )
    if not has_more:
        forget_draft()
    return upload, has_more


def keep_update(view: DataView) -> Upload:
    upload = update_data_set(view.updating, places_of(view), _settled(view, reading_of(view)))
    forget_draft()
    return upload


def _settled(view: DataView, reading: Reading) -> dict[str, Any]:
    """The choices, with the guesses that a few more rows could otherwise turn."""
    answers = answers_of(view)
    guesses = {name: reading.guesses[name] for name in _KEPT_GUESSES if name in reading.guesses}
    kinds = {name: kind for name, kind in reading.kinds.items() if kind != "prevalence"}
    # Where a file has both kinds of column, a choice of kind would be wrong for one of them.
    told = any(meaning(column.name).hint for column in reading.columns if column.role in kinds)
    kinds = {} if told or reading.layout or reading.guesses.get("layout") != "table" else kinds
    return answers | {"read": guesses | answers["read"], "kinds": kinds | answers["kinds"]}


def keep_policies(view: DataView) -> Upload:
    policies = reading_of(view).policies
    if not policies:
        raise Refusal("The file holds no policy data.")
    upload = save_policies(next(iter(policies.values())).source[:80] or "OxCGRT", policies)
    forget_draft()
    return upload


def forget_draft() -> None:
    discard_drafts()
    _read.cache_clear()
    _read_places.cache_clear()
