"""The runs of numbers in a table that could each supply a series."""

import re
from collections.abc import Callable
from dataclasses import replace
from itertools import count, groupby

from marsad.data.arrays import Indices
from marsad.data.messages import Message
from marsad.data.reader.apply.cells import Feed, Run, rows_by_indicator
from marsad.data.reader.choices import COUNT_ROLES, Choices
from marsad.data.reader.parse.table import Column, Table
from marsad.data.reader.words import (
    Meaning,
    disease_in,
    is_label,
    meaning,
    names_same_disease,
    split_camel_case,
    squeeze,
)
from marsad.data.reports.outbreak import SERIES_LABELS

_COUNTED = (*COUNT_ROLES, "imported")
_AGES = re.compile(r"(?i)(ages? ?)?([<>≤≥]=? ?\d+|\d{1,2} ?(\+|(-|to|a| )\s*\d{1,3}))( ?[^\W\d]+)?")


def find_runs(
    table: Table, rows: Indices, context: Meaning, choices: Choices, notes: list[Message]
) -> list[Run]:
    """`context` is what the titles and the names of the file and sheet say."""
    runs, indicators = [], table.having("indicator")
    by_label = any(map(names_series, indicators))
    for labels, subset in rows_by_indicator(table, rows).items():
        said = meaning(" ".join(labels))
        marks = (column.marks.get(t) for column, t in zip(indicators, labels, strict=False))
        given = [mark.role for mark in marks if mark and mark.role in (*_COUNTED, "ignore")]
        forced = "ignore" if "ignore" in given else next(iter(given), None)
        for column in table.having(*_COUNTED):
            series = forced
            if not forced and by_label:
                series = _series_of_label(said, labels)
            elif not forced:
                series = column.role if said.is_count or not labels else None
            if series in _COUNTED:
                is_forced = bool(forced) or (column.forced and not by_label)
                label, both = " / ".join([*labels, column.name]), said | column.meaning
                runs.append(Run(column, subset, label, both, str(series), is_forced, labels))
    if any(run.series == "value" for run in runs):
        runs = _name_values(runs, context, notes)
    if context.says("rate"):
        runs = [replace(run, said=run.said | Meaning(frozenset({"rate"}), ())) for run in runs]
    return runs


def _series_of_label(said: Meaning, labels: tuple[str, ...]) -> str | None:
    """Beside "Deaths", a label such as "Dengue" is of the cases."""
    named = any(disease_in(label) is not None for label in labels) and not said.rest[1:]
    return (said.series or ("cases" if named else None)) if said.is_count else None


def as_answered(runs: list[Run], answered: Callable[[Run], bool]) -> tuple[list[Run], list[Run]]:
    """The runs that the user's answers leave, and the others.

    A series that the user has placed is there and nowhere else. What is left out takes the same
    place's or disease's other series with it.
    """
    placed = {run.series for run in runs if answered(run)}
    out = [run for run in runs if run.series in placed and not answered(run)]
    names = {squeeze(own_words(run)) for run in out}
    names -= {"", *(squeeze(own_words(run)) for run in runs if answered(run))}
    out += [
        run
        for run in runs
        if run.series not in placed and not run.forced and squeeze(own_words(run)) in names
    ]
    return [run for run in runs if run not in out], out


def parts_role(runs: list[Run], disease: str | None = None) -> str:
    """What the headers of one series' several columns name."""
    lead = _lead_runs(runs)
    if len({disease_in(run.label) for run in lead} - {None}) > 1:
        return "disease"
    asked = [bool(disease and names_same_disease(own_words(run), disease)) for run in lead]
    if (
        any(asked)
        and any(own_words(run) for run, is_asked in zip(lead, asked, strict=True) if not is_asked)
        and len(lead) > 2
    ):
        return "disease"
    names = [name for feed in group_runs(runs) for name in feed.parts]
    if names and all(is_label(name, "sexes") for name in names):
        return "sex"
    return "age" if names and all(_AGES.fullmatch(name) for name in names) else "place"


def _lead_runs(runs: list[Run]) -> list[Run]:
    lead = "cases" if any(run.series == "cases" for run in runs) else "deaths"
    return [run for run in runs if run.series == lead]


def of_one_disease(runs: list[Run]) -> list[Run]:
    """Where the cases are of one disease, another disease's deaths are not theirs."""
    named = {disease_in(run.label) for run in _lead_runs(runs)} - {None}
    return [r for r in runs if r.forced or not named or disease_in(r.label) in {*named, None}]


def own_words(run: Run) -> str:
    """Those of a header that name a place, a group or a disease."""
    text = " ".join(run.labels) if run.labels and not run.column.meaning.rest else run.label
    words = re.findall(r"[<>≤≥]=? ?\d+|\d+ ?\+|[^\W_]+", split_camel_case(text))
    own = [w for w in words if disease_in(w) is not None or not meaning(w).concepts - {"part"}]
    return " ".join(own)


def feeds_by_name(runs: list[Run]) -> list[Feed]:
    """Where each header names a disease: a feed for each series, with a part for each disease."""
    feeds: dict[tuple[object, ...], Feed] = {}
    spelt: dict[str, str] = {}
    for run in runs:
        if name := own_words(run):
            name = spelt.setdefault(squeeze(name), name)
            keys = ((*_likeness(run), turn) for turn in count())
            key = next(key for key in keys if key not in feeds or name not in feeds[key].parts)
            feeds.setdefault(key, Feed([])).runs.append(run)
            feeds[key].parts.append(name)
    return list(feeds.values())


def feed_of_answers(runs: list[Run]) -> list[Feed]:
    """Columns that the user gives one role are added up, unless they count in different ways."""
    feeds = []
    for _, alike in groupby(sorted(runs, key=_way), _way):
        own = list(alike)
        names = _without_shared_words([own_words(run) or run.label for run in own])
        names = names if len(set(names)) == len(own) else [run.label for run in own]
        feeds.append(Feed(own, names if len(own) > 1 else []))
    return feeds


def _way(run: Run) -> tuple[str, bool]:
    return run.series, run.said.hint == "cumulative"


def _likeness(run: Run) -> tuple[str, str, bool]:
    return run.series, run.said.hint or "", run.said.says("suspected", "tests", "estimate")


def names_series(column: Column) -> bool:
    """False for an indicator that only says "daily" or "cumulative"."""
    if any(mark.role in COUNT_ROLES for mark in column.marks.values()):
        return True
    kinds = [meaning(label).says("new", "daily", "cumulative", "rate") for label in column.labels]
    return not any(kinds) or any(meaning(label).series for label in column.labels)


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
    # Several columns are judged as parts of a whole, and a title may say what one counts.
    if len(unnamed) == 1 and len(named) != 1 and not (column := unnamed[0].column).forced:
        silent = not unnamed[0].said.concepts - {"filler"} and disease_in(column.name) is None
        column.basis = "guessed" if silent and column.named else column.basis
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

    feeds = [Feed([run]) for run in runs if not _part_name(run)]
    for _, alike in groupby(sorted(filter(_part_name, runs), key=_likeness), _likeness):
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
