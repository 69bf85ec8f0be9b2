"""A file between its arrival and its confirmation: the link's choices, and what they make of it."""

import json
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path
from typing import Annotated, Any, ClassVar, Generic, TypeVar

import numpy as np
from pydantic import Field

from marsad.components.links import View
from marsad.data.diseases import with_disease
from marsad.data.messages import Message, Refusal
from marsad.data.reader.apart.isolation import in_isolation
from marsad.data.reader.choices import Choices, settings_of
from marsad.data.reader.outbreak import with_population
from marsad.data.reader.plan import plan_from
from marsad.data.reader.progress import listening
from marsad.data.reader.result import Reading
from marsad.data.reports.datasets import DataSet
from marsad.data.store import Upload, save_data_set, save_policies, stored_reading, update_data_set
from marsad.data.store.drafts import discard_drafts, draft_path, examine_draft, places_of_draft
from marsad.data.store.updating import TYPED, WAY

T = TypeVar("T")
Text = Annotated[str, Field(max_length=300)]
Entries = Annotated[dict[Text, Text], Field(max_length=300)]
People = Annotated[float, Field(ge=1, le=2e10)]

# As `read.saved`: the data set's own reading is not applied to the newer file.
AFRESH = "none"
_PATIENCE_SECONDS, _MOST_KEPT = 2.5, 32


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
    # How the newer file joins the data set: a key of `updating.WAYS`.
    way: Text = ""
    # The column whose labels are listed.
    labelled: Text = ""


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
    "labelled",
    "way",
)
_TABLES = ("read", "column", "where", "kinds")


def answers_of(view: DataView) -> dict[str, Any]:
    """The link's choices, over those with which the data set to be updated was read."""
    saved = view.updating and view.read.get("saved") != AFRESH
    kept = stored_reading(view.updating) if saved else {}
    tables = {name: kept.get(name, {}) | getattr(view, name) for name in _TABLES}
    plan = {"plan": kept["plan"]} if "plan" in kept else {}
    return tables | plan | {"place": view.place or kept.get("place", "")}


def _arguments(view: DataView) -> tuple[Path, str]:
    """The draft is looked up first, so that only its owner reaches a remembered reading."""
    return draft_path(view.draft), json.dumps(answers_of(view))


def _choices(text: str) -> Choices:
    answers = json.loads(text)
    read = answers["read"]
    try:
        people = float(read["population"]) if read.get("population") else None
    except ValueError:
        raise Refusal("The population must be between 1 and 20 billion.") from None
    return Choices(
        answers["place"] or None,
        people,
        column=answers["column"],
        where=answers["where"],
        counts=answers["kinds"],
        disease=read.get("disease"),
        reading=plan_from(answers["plan"]) if "plan" in answers else None,
        **settings_of(read),
    )


class _Read(Generic[T]):
    """One call to the draft's own process, in a thread, so that a page can say how far it is."""

    def __init__(self, work: Callable[[Path, Choices], T], path: Path, answers: str) -> None:
        self.doing = Message("Reading the file…")
        self.outcome: Future[T] = Future()
        threading.Thread(target=self._run, args=(work, path, answers), daemon=True).start()

    def _run(self, work: Callable[[Path, Choices], T], path: Path, answers: str) -> None:
        try:
            with listening(partial(setattr, self, "doing")):
                self.outcome.set_result(in_isolation(work, path, _choices(answers), session=path))
        except Exception as error:
            self.outcome.set_exception(error)


# Several sections ask at once; the first starts the reading, and the others wait for it too.
_starting = threading.Lock()
_reads = lru_cache(maxsize=_MOST_KEPT)(partial(_Read, examine_draft))
_reads_of_places = lru_cache(maxsize=2)(partial(_Read, places_of_draft))


def _examining(view: DataView) -> "_Read[Reading]":
    arguments = _arguments(view)
    with _starting:
        return _reads(*arguments)


def _placing(view: DataView) -> "_Read[DataSet]":
    arguments = _arguments(view)
    with _starting:
        return _reads_of_places(*arguments)


def still_doing(view: DataView, *, places: bool = False) -> Message | None:
    """What the reader is busy with, if it does not finish within a moment."""
    read: _Read[Any] = _placing(view) if places else _examining(view)
    return None if wait([read.outcome], _PATIENCE_SECONDS).done else read.doing


def reading_of(view: DataView) -> Reading:
    outcome = _examining(view).outcome
    try:
        return outcome.result()
    except Refusal as refusal:
        return Reading(problem=refusal)


def places_of(view: DataView) -> DataSet:
    """The file's diseases and places together."""
    if (reading := reading_of(view)).outbreak is None:
        raise reading.problem or Refusal("The file holds no counts.")
    return _placing(view).outcome.result()


def keep_outbreak(view: DataView, name: str, population: float | None) -> tuple[Upload, bool]:
    """The saved data set, and whether the file is still there for another of its places."""
    data, reading = places_of(view), reading_of(view)
    assert data.whole is not None
    if population is not None and not (np.isfinite(population) and 2 <= population <= 2e10):
        raise Refusal("The population must be between 2 and 20 billion, or left empty.")
    typed = population is not None and population != data.whole.population
    whole = replace(with_disease(with_population(data.whole, population), view.illness), name=name)
    upload = save_data_set(replace(data, name=name, whole=whole), settled(view) | {TYPED: typed})
    has_more = (
        bool(view.place) and len(reading.places) > 1 and reading.guesses.get("layout") == "table"
    )
    if not has_more:
        forget_draft()
    return upload, has_more


def keep_update(view: DataView) -> Upload:
    upload = update_data_set(view.updating, places_of(view), settled(view))
    forget_draft()
    return upload


def settled(view: DataView) -> dict[str, Any]:
    """What a newer file is to be read by: the plan, and the choices that are no part of one."""
    answers, plan = answers_of(view), reading_of(view).plan
    assert plan is not None
    read = {name: value for name, value in answers["read"].items() if name == "population"}
    way = {WAY: view.way} if view.way else {}
    return {"plan": plan.as_data(), "place": answers["place"], "read": read} | way


def keep_policies(view: DataView) -> Upload:
    policies = reading_of(view).policies
    if not policies:
        raise Refusal("The file holds no policy data.")
    upload = save_policies(next(iter(policies.values())).source[:80] or "OxCGRT", policies)
    forget_draft()
    return upload


def forget_draft() -> None:
    discard_drafts()
    _reads.cache_clear()
    _reads_of_places.cache_clear()
