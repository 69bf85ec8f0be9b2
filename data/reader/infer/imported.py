"""The cases that were infected elsewhere: a column of their own, or rows with such a label."""

import contextlib
from dataclasses import replace

import numpy as np

from marsad.data.messages import Refusal
from marsad.data.reader.infer.feeds import Feed
from marsad.data.reader.parse.table import Table
from marsad.data.reader.result import Reports
from marsad.data.reader.select.tally import Tally
from marsad.data.reader.words import is_label, names_imported

_MOST_LABELS = 12


def imported_rows(table: Table) -> np.ndarray | None:
    """In a line list: by a label such as "Imported", or by yes under such a header."""
    for column in table.columns:
        if len(column.labels) <= _MOST_LABELS and not column.meaning.says("notes"):
            marks = [names_imported(label) for label in column.labels]
            if not any(marks) and names_imported(column.name):
                marks = [is_label(label, "yes") for label in column.labels]
            if any(marks):
                return np.array(marks)[column.codes]
    return None


def imported_counts(tally: Tally, feeds: list[Feed]) -> Reports | None:
    """In a table whose cases have been tallied: the same sum, over the imported ones alone."""
    if "cases" not in tally.found:
        return None
    lead, selection = tally.found["cases"].feed, tally.selection
    runs = [run for feed in feeds for run in feed.runs if run.series == "cases"]
    own = [Feed([run]) for run in runs if names_imported(run.label)]
    if own and all(names_imported(run.label) for run in lead.runs):
        return None
    for column in () if own else (*tally.keys.others, *tally.keys.places):
        codes = [
            at for at, label in enumerate(column.labels[:_MOST_LABELS]) if names_imported(label)
        ]
        if codes and column not in selection.labels:
            own, selection = [lead], replace(selection, labels=selection.labels | {column: codes})
            break
    # A short column of small numbers may not show its kind; then it has that of the cases.
    like_cases = replace(tally.choices, counts={"all": tally.found["cases"].reports.kind})
    alike = [feed for feed in own if feed.hint == lead.hint]
    for choices in (like_cases,) if alike else (tally.choices, like_cases):
        part = replace(tally, selection=selection, choices=choices, notes=[], found={})
        with contextlib.suppress(Refusal):
            part.run(alike or own)
        if part.found:
            return part.found["cases"].reports
    return None
