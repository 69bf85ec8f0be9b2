"""Reads every place of a file in one pass."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from marsad.data.arrays import Indices
from marsad.data.messages import Message, Refusal, some_names
from marsad.data.reader.apply.counted import Counted
from marsad.data.reader.apply.counts import Counts
from marsad.data.reader.apply.layers import Layers
from marsad.data.reader.apply.selection import (
    MOST_PLACES,
    Key,
    Selection,
    names_places,
)
from marsad.data.reader.cells.source import Source
from marsad.data.reader.choices import Choices, Question
from marsad.data.reader.outbreak import finish
from marsad.data.reader.parse.table import Column
from marsad.data.reader.progress import announce
from marsad.data.reader.reading import open_for, read_sheets
from marsad.data.reader.result import Reading, Reports
from marsad.data.reader.select.groups import groups_of
from marsad.data.reader.sheet import Sheet
from marsad.data.reports.datasets import DataSet, OnDemand
from marsad.data.reports.outbreak import Outbreak

# Each day of each place's series takes 8 bytes.
_MOST_DAYS = 30_000_000


def read_places(
    name: str, content: bytes, choices: Choices, *, keep_rates: bool = True
) -> tuple[DataSet, Reading]:
    """The places one level below `choices.region`, or the file's widest, and the whole's
    reading."""
    return places_in(open_for(name, content, choices), choices, keep_rates=keep_rates)


def places_in(
    source: Source, choices: Choices, *, keep_rates: bool = True, every_disease: bool = False
) -> tuple[DataSet, Reading]:
    """With `every_disease`, `choices.disease` or else the first leads, and the others follow."""
    sheet = read_sheets(source, choices, keep_rates=keep_rates, any_disease=every_disease)
    reading = sheet.reading
    if reading.problem or not sheet.series:
        raise reading.problem or Refusal("The file holds no counts.")
    reading.notes[:0] = source.notes
    data = _data_set(sheet, source.name, keep_rates=keep_rates and not choices.per)
    if not every_disease or len(reading.diseases) < 2 or sheet.beside:
        return data, reading
    assert sheet.counts is not None and sheet.selection is not None
    column, selection = sheet.counts.keys.diseases, sheet.selection
    assert column is not None

    def of_disease(disease: str) -> Sheet:
        own = sheet.for_place(selection.narrowed(column, column.labels.index(disease)), disease)
        own.reading.notes[:0] = [*source.notes, *sheet.table_notes]
        return own

    def make(disease: str) -> DataSet:
        announce(Message("Reading the places of {disease}…", disease=disease))
        return _data_set(of_disease(disease), source.name, keep_rates=False)

    others = [name for name in reading.diseases if name and name != data.disease_name]
    readable = [name for name in others if _has_reports(partial(of_disease, name))]
    if unread := [name for name in others if name not in readable]:
        message = Message(
            "Diseases with fewer than two reports, or that need a choice of their own, were left "
            "out: {names}.",
            names=some_names(unread),
        )
        reading.notes.append(message)
    return replace(data, other_diseases=OnDemand(readable, make)), reading


def _has_reports(select: Callable[[], Sheet]) -> bool:
    try:
        sheet = select()
        if sheet.series:
            finish(sheet, "", "", sheet.choices)
    except Refusal:
        return False
    return bool(sheet.series)


def _data_set(sheet: Sheet, source: str, *, keep_rates: bool) -> DataSet:
    reading, stem = sheet.reading, Path(source).stem or "Data"
    finish(sheet, stem, source, sheet.choices)
    counts, selection = sheet.counts, sheet.selection
    assert reading.outbreak is not None and counts is not None and selection is not None
    column, codes, is_sum = (None, [], False) if sheet.beside else _level(counts, selection)
    if len(codes) > MOST_PLACES or len(codes) * reading.outbreak.days > _MOST_DAYS:
        raise Question(
            Message(
                "The file has {count:,} places, too many to keep together. Choose a part of it.",
                count=len(codes),
            ),
            "region",
            counts.keys.place_names(),
        )
    places, names = _places(sheet, column, codes, source) if column and len(codes) > 1 else ({}, {})
    whole = replace(reading.outbreak, notes=tuple(reading.notes))
    if not (rates := sheet.known.rates if sheet.known and keep_rates else {}):
        groups = None if sheet.beside else groups_of(counts, selection, whole, column, names)
        return DataSet(
            whole.name, places, whole, is_sum and len(places) == len(codes), groups=groups
        )
    places = {
        n: replace(each, population=None, notes=())
        for n, each in (places or {whole.name: whole}).items()
    }
    named = {name: name.partition(" (")[0] for name in places}
    return DataSet(stem, places, units={n: rates.get(named[n], rates["*"]) for n in places})


def _places(
    sheet: Sheet, column: Column, codes: list[int], source: str
) -> tuple[dict[str, Outbreak], dict[int, str]]:
    """By name, and the names by their codes in the column."""
    assert sheet.selection is not None
    places, unread, names = dict[str, Outbreak](), [], {}
    for code in codes:
        label = column.labels[code]
        try:
            outbreak = _place(
                sheet, Selection(sheet.selection.labels | {column: [code]}, label), source
            )
            names[code] = label if outbreak.name in places else outbreak.name
            places[names[code]] = outbreak
        except Refusal:
            unread.append(label)
    if unread:
        message = Message(
            "Places with fewer than two reports, or that need a choice of their own, were left out "
            "({count:,}): {names}.",
            count=len(unread),
            names=unread[:6] + ["…"] * (len(unread) > 6),
        )
        sheet.reading.notes.append(message)
    return places, names


def _level(counts: Counts, selection: Selection) -> tuple[Column | None, list[int], bool]:
    """The column of the places, their codes without totals, and whether the whole is their sum."""
    sources: list[tuple[Counted, Layers | None]]
    if counts.people:
        sources = [(counts.people.counted, None)]
    else:
        lead = [s for s in counts.sources if s.plan.series == counts.sources[0].plan.series]
        sources = [(source.counted, source.layers) for source in lead]
    for at, (counted, layers) in enumerate(sources):
        members = counted.members_in(selection)
        if layers:
            levels = [key.column for key in counted.members if not key.column.names_levels]
            widest = layers.one_layer(members, apart=levels)
            members = (
                widest
                if _varying(counted, widest)
                else np.setdiff1d(members, widest)
                if len(widest) < len(members)
                else members
            )
            members = layers.one_layer(members, apart=levels)
        varying = _varying(counted, members)
        if key := next(iter([k for k in varying if names_places(k.column)] or varying), None):
            labelled = np.array(list(map(bool, key.column.labels)))[key.codes[members]]
            kept = members[labelled & (layers.is_part(members, key.column) if layers else True)]
            whole = layers.one_layer(counted.members_in(selection)) if layers else members
            is_sum = not at and np.isin(key.codes[whole], key.codes[kept]).all()
            return key.column, np.unique(key.codes[kept]).tolist(), bool(is_sum)
    return None, [], False


def _varying(counted: Counted, members: Indices) -> list[Key]:
    places = (key for key in counted.members if key.column.role == "place")
    return [key for key in places if len(members) and np.ptp(key.codes[members])]


def _place(sheet: Sheet, selection: Selection, source: str) -> Outbreak:
    own = sheet.for_place(selection)
    if not own.series:
        raise Refusal("The table has dates but no counts.")
    name, lead = next(iter(own.series.items()))
    absent = sheet.absences.get(name)
    is_list = bool(sheet.counts and sheet.counts.people)
    is_silent = is_list and absent is not None and selection.name in absent.names_after(0)
    if is_list and not is_silent:
        # A list that goes on for other places shows that this one had no more cases.
        days = next(iter(sheet.series.values())).days
        totals = np.r_[0, lead.values][np.searchsorted(lead.days, days, side="right")]
        own.series[name] = Reports(days, totals, "new", lead.label)
    finish(own, selection.name or "", source, replace(sheet.choices, population=None))
    outbreak, whole = own.reading.outbreak, sheet.reading.outbreak
    assert outbreak is not None and whole is not None
    delays = outbreak.delays
    if delays and whole.delays and not is_silent:
        delays = delays._replace(known_to=outbreak.day_of(whole.date_of(whole.delays.known_to)))
    within = outbreak.within_country or whole.holiday_country
    return replace(outbreak, disease=whole.disease, delays=delays, within_country=within)
