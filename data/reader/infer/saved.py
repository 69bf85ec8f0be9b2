"""A saved reading, laid over a newer file: what it decided stands, and only what is new is open."""

from collections.abc import Mapping
from dataclasses import replace

from marsad.data.messages import Message, Refusal
from marsad.data.reader.apply.cells import Feed, Run
from marsad.data.reader.choices import ROLES, TIME_ROLES, Choices, Question, settings_of
from marsad.data.reader.infer.feeds import own_words
from marsad.data.reader.infer.roles import is_unknown
from marsad.data.reader.parse.table import Column, Table
from marsad.data.reader.plan import ColumnPlan, Plan, SourcePlan
from marsad.data.reader.words import squeeze

# A newer file may well differ in these without being of another kind.
_OF_THE_FILE = ("header_row", "encoding", "separator", "bad_cells", "year", "sheet")


def with_saved(choices: Choices, saved: Plan | None) -> Choices:
    """The user's choices, over the saved ones."""
    if saved is None:
        return choices
    texts = {
        name: setting.value
        for name, setting in saved.settings.items()
        if getattr(choices, name, "") is None
        if name not in _OF_THE_FILE or (setting.basis == "stated" and name not in ("year", "sheet"))
    }
    return replace(choices, **settings_of(texts), where={**saved.where, **choices.where})


def recall_roles(saved: Plan, table: Table) -> None:
    """Raises a Question if the file lacks a column that the reading rests on."""
    answered = {column.role for column in table.columns if column.forced}
    answered |= set(TIME_ROLES) if answered & {"date", "day-number"} else set()
    columns = {squeeze(column.name): column for column in table.columns}
    columns |= {column.name: column for column in table.columns}
    found = {
        own.name: columns.get(own.name) or columns.get(squeeze(own.name)) for own in saved.columns
    }
    new = [column for column in table.columns if column not in found.values()]
    for own in saved.columns:
        if (column := found[own.name]) is None:
            if own.role not in answered and _is_needed(own, saved, found):
                raise _misfit(own, new)
            continue
        column.name = own.name
        column.marks = {
            t: m for t, m in own.labels.items() if t not in column.asked_for
        } | column.marks
        column.respell({old: name for old, name in own.spellings.items() if old in column.labels})
        # A column that was empty, or told no rows apart, may do so now.
        is_open = own.reason in ("empty", "text") or (
            own.role in TIME_ROLES and own.role in answered
        )
        if not column.forced and not is_open:
            column.give(own.role)
            column.names_levels = own.names_levels
            column.reason, column.forced, column.recalled = own.reason, True, True
    _admit_new_parts(saved, new)


def _is_needed(own: ColumnPlan, saved: Plan, found: Mapping[str, Column | None]) -> bool:
    if own.name in saved.derived:
        return False
    if own.role in (*TIME_ROLES, "indicator", "disease") or own.name in saved.identifying:
        return True
    first = {source.series: source for source in reversed(saved.sources)}
    holding = [s for s in first.values() if any(cells.column == own.name for cells in s.cells)]
    return any(all(found.get(cells.column) is None for cells in source.cells) for source in holding)


def _misfit(own: ColumnPlan, new: list[Column]) -> Refusal:
    message = Message(
        "The file no longer fits the saved reading: it has no column “{name}” ({role}).",
        name=own.name,
        role=Message(ROLES.get(own.role, own.role)),
    )
    return (
        Question(message, "column", [column.name for column in new], own.role)
        if new
        else Refusal(message)
    )


def _admit_new_parts(saved: Plan, new: list[Column]) -> None:
    """Where each place has a column, a new column of numbers is a new place."""
    wide = [
        source for source in saved.sources if len(source.cells) > 1 and not source.cells[0].labels
    ]
    if len(wide) == 1 and all(cells.part == cells.column for cells in wide[0].cells):
        for column in filter(is_unknown, new):
            column.give(wide[0].series, "guessed")


def recall_feeds(
    saved: Plan, runs: list[Run], restated: set[str]
) -> tuple[list[tuple[Feed, SourcePlan]], list[Run]]:
    """The saved sources that this file has, but for the series `restated`; and the other runs."""
    free = {(run.column.name, run.labels): run for run in runs}
    taken, found = set[Run](), []
    for source in saved.sources:
        own = [(free.get((c.column, c.labels)), c.part) for c in source.cells]
        parts = [(run, part) for run, part in own if run and run.series == source.series]
        if parts and source.series not in restated:
            found.append(
                (Feed([run for run, _ in parts], [part for _, part in parts if part]), source)
            )
            taken |= {run for run, _ in parts}
    others = []
    for run in (run for run in runs if run not in taken):
        wide = [
            f for f, _ in found if f.parts and f.series == run.series and f.hint == run.said.hint
        ]
        if wide and (name := own_words(run)) and name not in wide[0].parts:
            wide[0].runs.append(run)
            wide[0].parts.append(name)
        else:
            others.append(run)
    return found, others
