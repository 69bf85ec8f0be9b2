"""The runs of numbers in a table that could each supply a series."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Any

import numpy as np

from marsad.data.arrays import Array, Indices
from marsad.data.messages import Message
from marsad.data.reader.choices import Choices, Question
from marsad.data.reader.grid import combine, distinct
from marsad.data.reader.infer.roles import COUNT_ROLES, label_name
from marsad.data.reader.parse.numbers import parse_numbers
from marsad.data.reader.parse.table import Column, Table
from marsad.data.reader.words import Meaning, disease_in, meaning
from marsad.data.reports.outbreak import PREVALENCE, SERIES_LABELS

_NO_VALUE_CODES = (-99, -999, -9999)


@dataclass(frozen=True, eq=False)
class Run:
    """One column's cells, or those of them that one indicator names."""

    column: Column
    rows: Indices
    label: str
    said: Meaning
    series: str
    forced: bool = False

    @property
    def doubt(self) -> int:
        """How much the words qualify the series. The plainest run is preferred."""
        said, prevalence = self.said, self.series in PREVALENCE
        if self.forced:
            return -10
        return (
            bool(said.rest)
            + said.says("group", "incidence")
            + (said.series is not None and not said.says(*SERIES_LABELS))
            + 2 * said.says("tests")
            + 3 * said.says("suspected")
            + 4 * said.says("estimate")
            + prevalence * (said.says("daily") - said.says("current"))
        )


@dataclass
class Feed:
    """One run, or several that each hold a part: a column for each region, or for each sex."""

    runs: list[Run]
    parts: list[str] = field(default_factory=list)

    @property
    def series(self) -> str:
        return self.runs[0].series

    @property
    def label(self) -> str:
        return ", ".join(run.label for run in self.runs[:3]) + (", …" if self.runs[3:] else "")

    @property
    def doubt(self) -> int:
        return min(run.doubt for run in self.runs)

    @property
    def hint(self) -> str | None:
        return self.runs[0].said.hint


@dataclass(frozen=True)
class Entries:
    """A feed's cells that hold something: the table's row, the run, and the number."""

    rows: Indices
    runs: Indices
    # NaN for a cell that is not a number.
    values: Array

    def __getitem__(self, kept: np.ndarray) -> "Entries":
        return Entries(self.rows[kept], self.runs[kept], self.values[kept])

    def __len__(self) -> int:
        return len(self.rows)


def find_runs(
    table: Table, rows: Indices, context: Meaning, choices: Choices, notes: list[Message]
) -> list[Run]:
    """`context` is what the titles and the names of the file and sheet say."""
    runs = []
    by_label = any(map(names_series, table.having("indicator")))
    for labels, subset in _by_indicator(table, rows):
        said = meaning(" ".join(labels))
        names = [*map(label_name, table.having("indicator"), labels)]
        names += [label for label in labels if not table.find(label)]
        forced = next((choices.column[name] for name in names if name in choices.column), None)
        for column in table.having(*COUNT_ROLES):
            label = " / ".join([*labels, column.name])
            both = said | column.meaning
            series = forced
            if not forced and by_label:
                series = said.series if said.is_count else None
            elif not forced:
                series = column.role if said.is_count or not labels else None
            if series in COUNT_ROLES:
                runs.append(
                    Run(
                        column,
                        subset,
                        label,
                        both,
                        str(series),
                        bool(forced) or (column.forced and not labels),
                    )
                )
    if any(run.series == "value" for run in runs):
        runs = _name_values(runs, context, notes)
    runs = _of_one_disease(runs, choices.region)
    if context.says("rate"):
        runs = [replace(run, said=run.said | Meaning(frozenset({"rate"}), ())) for run in runs]
    return runs


def _of_one_disease(runs: list[Run], region: str | None) -> list[Run]:
    """A bulletin's columns for malaria and for typhoid are not places to add up."""
    lead = "cases" if any(run.series == "cases" for run in runs) else "deaths"
    cases = [run for run in runs if run.series == lead]
    rivals = {disease_in(run.label) for run in cases} - {None}
    if len(rivals) < 2:
        return runs
    chosen = {disease_in(run.label) for run in cases if run.forced}
    if not chosen and disease_in(region or "") in rivals:
        chosen = {disease_in(region or "")}
    if not chosen:
        raise Question(
            Message("The file counts several diseases. Which do you mean?"),
            "column",
            [run.label.removesuffix(f" / {run.column.name}") for run in cases],
            lead,
        )
    return [run for run in runs if run.forced or disease_in(run.label) in {*chosen, None}]


def names_series(column: Column) -> bool:
    """False for an indicator that only says "daily" or "cumulative"."""
    kinds = [meaning(label).says("new", "daily", "cumulative", "rate") for label in column.labels]
    return not any(kinds) or any(meaning(label).series for label in column.labels)


def _by_indicator(table: Table, rows: Indices) -> list[tuple[list[str], Indices]]:
    indicators = table.having("indicator")
    if not indicators:
        return [([], rows)]
    keys = combine(len(rows), [column.codes[rows] for column in indicators])
    subsets = np.split(rows[np.argsort(keys, kind="stable")], np.cumsum(np.bincount(keys))[:-1])
    return [([column.text(subset[0]) for column in indicators], subset) for subset in subsets]


def _name_values(runs: list[Run], context: Meaning, notes: list[Message]) -> list[Run]:
    """Numbers under a header such as "Total" count what the title names, or else cases."""
    named = [name for name in SERIES_LABELS if context.says(name)]
    series = named[0] if len(named) == 1 else "cases"
    unnamed = [run for run in runs if run.series == "value"]
    plain = [run for run in runs if run.series == series and run.doubt < 2]
    if not all(_is_subset(run, runs[0]) for run in plain) and any(
        run.said.hint or run.said.says("value") for run in unnamed
    ):
        # Beside named counts, "Total" and "New" belong to the first of them or to nothing.
        return [run for run in runs if run.series != "value"]
    notes.append(
        Message(
            "The columns do not say what they count, so they were read as: {series}.",
            series=Message(SERIES_LABELS[series]),
        )
    )
    borrowed = context.concepts & {"cumulative"}
    return [
        replace(run, series=series, said=run.said | Meaning(borrowed, ()))
        if run.series == "value"
        else run
        for run in runs
    ]


def _is_subset(run: Run, first: Run) -> bool:
    """Whether a run counts only some of those in the first, as in "New, Cases in prisons"."""
    if first.series != "value" or first.said.rest or not run.said.rest:
        return False
    return run.said.says("part") or first.said.hint in ("new", "cumulative")


def group_runs(runs: list[Run]) -> list[Feed]:
    """Runs that differ only by a name, as Cases_Guinea and Cases_Mali do, are parts of one feed."""

    def likeness(run: Run) -> tuple[str, str, bool]:
        return run.series, run.said.hint or "", run.said.says("suspected", "tests", "estimate")

    feeds = [Feed([run]) for run in runs if not _part_name(run)]
    for _, alike in groupby(sorted(filter(_part_name, runs), key=likeness), likeness):
        members = list(alike)
        names = _without_shared_words([_part_name(run) for run in members])
        if len(members) > 1 and len(set(names)) == len(names) and all(names):
            feeds.append(Feed(members, names))
        else:
            feeds += [Feed([run]) for run in members]
    return feeds


def _part_name(run: Run) -> str:
    if not run.said.says(*SERIES_LABELS, "value", "total", "new", "cumulative", "daily"):
        return run.label if run.said.rest or run.said.says("place") else ""
    # Deaths within 28 and within 60 days, or of 2020 and of 2021, are not parts of a whole.
    name = run.said.name if run.said.rest else ""
    if bound := re.search(r"[<>≤≥]=? ?(\d+)|(\d+) ?\+", run.label):
        # Only the sign tells "Cases <5" from "Cases >=5".
        name = name.replace(bound[1] or bound[2], bound[0].replace(" ", ""), 1)
    return "" if run.said.says("day") or re.fullmatch(r"\d{4}", name) else name


def _without_shared_words(names: list[str]) -> list[str]:
    words = [name.split() for name in names]
    shared = set.intersection(*map(set, words))
    shorter = [" ".join(word for word in name if word not in shared) for name in words]
    return shorter if all(len(name) > 2 for name in shorter) else names


def column_values(column: Column, rows: Indices, choices: Choices) -> tuple[Array, np.ndarray]:
    """The numbers in some rows of a column, and which of those cells are not numbers."""
    used, codes = distinct(column.codes[rows])
    texts = [column.labels[code] for code in used]
    values, bad = parse_numbers(texts, choices.decimal, column.name)
    if choices.blanks == "zero" and "" in texts:
        values[texts.index("")] = 0
    return values[codes], bad[codes]


def read_entries(feed: Feed, choices: Choices) -> Entries:
    found = []
    for number, run in enumerate(feed.runs):
        values, bad = column_values(run.column, run.rows, choices)
        if np.nanmax(values, initial=0) < 99:
            # Beside small counts, -99 is a code for "missing" and not a correction.
            values[np.isin(values, _NO_VALUE_CODES)] = np.nan
        kept = np.isfinite(values) | bad
        found.append((run.rows[kept], np.full(kept.sum(), number, np.int32), values[kept]))
    return Entries(*map(np.concatenate, zip(*found, strict=True)))


def without_bad_cells(
    table: Table, feed: Feed, entries: Entries, choices: Choices, notes: list[Message]
) -> Entries:
    bad = np.flatnonzero(np.isnan(entries.values))
    if not len(bad):
        return entries
    cell = table.cell(entries.rows[bad[0]], feed.runs[entries.runs[bad[0]]].column)
    notes.append(skipped_cells(cell, len(bad), choices))
    return entries[np.isfinite(entries.values)]


def skipped_cells(first: Mapping[str, Any], count: int, choices: Choices) -> Message:
    """The note on cells that are not numbers, or the question whether to leave them out."""
    if choices.bad_cells != "skip":
        message = Message("In row {row}, column “{column}”, “{text}” is not a number.", **first)
        raise Question(message, "bad_cells", ["skip"])
    return Message(
        "Cells of “{column}” that are not numbers were left out: {count:,}, from row {row}.",
        column=first["column"],
        row=first["row"],
        count=count,
    )
