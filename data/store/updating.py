"""What a data set becomes when a newer file is added to it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from marsad.data.diseases import OTHER, disease_ids
from marsad.data.messages import N_, Refusal
from marsad.data.reader.words import squeeze
from marsad.data.reports.continuing import continued, is_partial, lists_other_people
from marsad.data.reports.datasets import DataSet, OnDemand, with_revisions

# In a stored reading: whether the user typed the population.
TYPED = "typed_population"
# The fingerprints of the lists that were added, so that none is added twice.
ADDED, _MOST_ADDED = "added", 200
# In the newer file's reading: how it joins the data set.
WAY = "way"
WAYS = {
    "merge": N_("Its places and periods replace those, and the rest stay"),
    "replace": N_("It replaces the whole data set"),
    "add": N_("Its counts are added to those that are there"),
}


class NoUpdate(Refusal):
    """The newer file is of another disease, or has been added before."""


def updated(
    history: Sequence[DataSet],
    newer: DataSet,
    before: Mapping[str, Any],
    reading: Mapping[str, Any],
) -> DataSet:
    """`history` ends with the data set as it is. `before` and `reading` say how each was read."""
    current = history[-1]
    way = way_of(current.of_disease(newer.disease_name or ""), newer, reading)
    if way == "add" and newer.fingerprint in before.get(ADDED, ()):
        raise NoUpdate("This list has been added to the data set already.")
    if not (current.diseases or newer.diseases):
        _check_disease(current, newer, before, reading)
        return _updated(history, newer, before, way)
    old, new = (_by_key(data) for data in (current, newer))
    if old.keys().isdisjoint(new):
        raise _other_disease(list(old.values()), list(new.values()))
    names = new | old

    def make(name: str) -> DataSet:
        key = squeeze(name)
        if key not in new or key not in old:
            return replace((current if key in old else newer).of_disease(name), other_diseases={})
        versions = [data.of_disease(own[key]) for data in history if key in (own := _by_key(data))]
        found = _updated(versions, newer.of_disease(new[key]), before, way)
        return replace(found, other_diseases={})

    first, *others = (names[key] for key in dict.fromkeys((*old, *new)))
    return replace(make(first), other_diseases=OnDemand(others, make))


def _by_key(data: DataSet) -> dict[str, str]:
    sample = next(iter(data.members.values()))
    return {
        squeeze(name): name for name in data.diseases or [data.disease_name or sample.disease or ""]
    }


def _check_disease(
    current: DataSet, newer: DataSet, before: Mapping[str, Any], reading: Mapping[str, Any]
) -> None:
    """What the two files name is compared, whatever the user has chosen since."""
    names = []
    for data, read in ((current, before), (newer, reading)):
        own = next(iter(data.members.values()))
        declared = None if own.disease == OTHER else own.disease
        named = read.get("plan", {}).get("disease") or declared
        # Hepatitis A and E are told apart by their full names alone.
        names.append(named if named in disease_ids() else own.disease_name or named)
    old, new = names
    # A variant, as "covid-19-omicron", is its disease.
    if (
        old
        and new
        and not any(squeeze(a).startswith(squeeze(b)) for a, b in ((old, new), (new, old)))
    ):
        raise _other_disease([old], [new])


def reading_to_keep(
    current: DataSet, newer: DataSet, before: Mapping[str, Any], reading: Mapping[str, Any]
) -> dict[str, Any]:
    kept = {name: value for name, value in reading.items() if name != WAY}
    if "plan" not in kept:
        return kept
    is_added = way_of(current.of_disease(newer.disease_name or ""), newer, reading) == "add"
    added = [*before.get(ADDED, ()), newer.fingerprint] if is_added else before.get(ADDED, [])
    return kept | {
        TYPED: keeps_population(before, bool(current.places)),
        ADDED: added[-_MOST_ADDED:],
    }


def _other_disease(old: list[str], new: list[str]) -> NoUpdate:
    return NoUpdate(
        "The data set is of {before}, but this file names {now}.", before=old[:6], now=new[:6]
    )


def keeps_population(reading: Mapping[str, Any], has_places: bool) -> bool:
    """One that the user typed stays. Earlier releases did not record that, so one place's does."""
    return bool(reading.get(TYPED, "plan" not in reading and not has_places))


def way_of(current: DataSet, newer: DataSet, reading: Mapping[str, Any]) -> str:
    """A key of WAYS: the one that `reading` gives, or else the one that the file suggests."""
    if reading.get(WAY) in WAYS:
        return str(reading[WAY])
    newer = _spelt_alike(current, newer)
    if "people" in reading.get("plan", {}) and lists_other_people(current, newer):
        return "add"
    return "merge" if is_partial(current, newer) else "replace"


def _spelt_alike(current: DataSet, newer: DataSet) -> DataSet:
    """ADEN in the newer file is the data set's Aden."""
    known = {squeeze(name): name for name in current.places}
    names = {name: known.get(squeeze(name), name) for name in newer.members}
    if all(old == new for old, new in names.items()) or len(set(names.values())) < len(names):
        return newer
    own = {names[name]: replace(each, name=names[name]) for name, each in newer.members.items()}
    if not newer.places:
        return replace(newer, whole=next(iter(own.values())))
    groups = newer.groups and newer.groups._replace(
        places=tuple(names.get(n, n) for n in newer.groups.places)
    )
    return replace(newer, places=own, groups=groups)


def _updated(
    history: Sequence[DataSet], newer: DataSet, before: Mapping[str, Any], way: str
) -> DataSet:
    current = history[-1]
    newer = _spelt_alike(current, newer)
    if current.whole and newer.whole and way != "replace":
        newer = continued(current, newer, adding=way == "add")
    if current.whole and newer.whole:
        typed = keeps_population(before, bool(current.places))
        people = current.whole.population if typed else newer.whole.population
        whole = replace(
            newer.whole,
            name=current.whole.name,
            population=people or current.whole.population or newer.whole.population,
            disease=current.whole.disease or newer.whole.disease,
            disease_name=current.whole.disease_name or newer.whole.disease_name,
            given_figures=current.whole.given_figures,
        )
        newer = replace(newer, whole=whole)
    return with_revisions([*history, newer])
