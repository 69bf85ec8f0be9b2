"""What a data set becomes when a newer file is added to it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from marsad.data.diseases import OTHER
from marsad.data.messages import Refusal
from marsad.data.reader.words import squeeze
from marsad.data.reports.continuing import continued, is_partial, lists_other_people
from marsad.data.reports.datasets import DataSet, OnDemand, with_revisions

# In a stored reading: whether the user typed the population.
TYPED = "typed_population"


class OtherDisease(Refusal):
    """The newer file is not of the data set's disease."""


def updated(
    history: Sequence[DataSet],
    newer: DataSet,
    before: Mapping[str, Any],
    reading: Mapping[str, Any],
) -> DataSet:
    """`history` ends with the data set as it is. `before` and `reading` say how each was read."""
    current = history[-1]
    if not (current.diseases or newer.diseases):
        _check_disease(current, newer, before, reading)
        return _updated(history, newer, before, reading)
    old, new = (_by_key(data) for data in (current, newer))
    if old.keys().isdisjoint(new):
        raise _other_disease(list(old.values()), list(new.values()))
    names = new | old

    def make(name: str) -> DataSet:
        key = squeeze(name)
        if key not in new or key not in old:
            return replace((current if key in old else newer).of_disease(name), other_diseases={})
        versions = [data.of_disease(own[key]) for data in history if key in (own := _by_key(data))]
        found = _updated(versions, newer.of_disease(new[key]), before, reading)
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
        names.append(read.get("plan", {}).get("disease") or own.disease_name or declared)
    old, new = names
    # A variant, as "covid-19-omicron", is its disease.
    if (
        old
        and new
        and not (squeeze(old).startswith(squeeze(new)) or squeeze(new).startswith(squeeze(old)))
    ):
        raise _other_disease([old], [new])


def _other_disease(old: list[str], new: list[str]) -> OtherDisease:
    return OtherDisease(
        "The data set is of {before}, but this file names {now}.", before=old[:6], now=new[:6]
    )


def keeps_population(reading: Mapping[str, Any], has_places: bool) -> bool:
    """One that the user typed stays. Earlier releases did not record that, so one place's does."""
    return bool(reading.get(TYPED, "plan" not in reading and not has_places))


def is_added_to(current: DataSet, newer: DataSet, reading: Mapping[str, Any]) -> bool:
    """Whether a newer list holds only further people, who are added to those counted before."""
    is_list = "people" in reading.get("plan", {})
    return is_list and is_partial(current, newer) and lists_other_people(current, newer)


def _updated(
    history: Sequence[DataSet],
    newer: DataSet,
    before: Mapping[str, Any],
    reading: Mapping[str, Any],
) -> DataSet:
    current = history[-1]
    if is_partial(current, newer):
        newer = continued(current, newer, adding=is_added_to(current, newer, reading))
    if current.whole and newer.whole:
        typed = keeps_population(before, bool(current.places))
        people = current.whole.population if typed else newer.whole.population
        whole = replace(
            newer.whole,
            name=current.whole.name,
            population=people or current.whole.population or newer.whole.population,
            disease=current.whole.disease or newer.whole.disease,
            given_figures=current.whole.given_figures,
        )
        newer = replace(newer, whole=whole)
    return with_revisions([*history, newer])
