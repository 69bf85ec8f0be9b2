"""A table's columns as a plan has them: each with its role, or the reason why it has none."""

from marsad.data.reader.infer.roles import TIME_WORDS, is_unknown, numbers_the_rows
from marsad.data.reader.parse.table import Column, Table
from marsad.data.reader.parse.time_columns import holds_dates
from marsad.data.reader.plan import ColumnPlan


def plan_columns(table: Table, *, of_people: bool = False) -> tuple[ColumnPlan, ...]:
    planned = [
        ColumnPlan(
            name=column.name,
            role=(role := column.dimension or column.role),
            basis=column.basis if role != "ignore" or column.forced else "proved",
            reason=(column.reason or _reason(column, of_people)) if role == "ignore" else "",
            is_answer=column.forced and role != "ignore",
            labels=column.marks,
            spellings=column.aliases,
            fills_down=column.fills_down,
            names_levels=column.names_levels,
        )
        for column in table.columns
    ]
    beside = [ColumnPlan(name=name, role="ignore", reason="undated") for name in table.undated]
    return (*planned, *(own for own in beside if not table.find(own.name)))


def _reason(column: Column, of_people: bool) -> str:
    said = column.meaning
    if column.kind == "empty":
        return "empty"
    if column.kind == "date" or holds_dates(column):
        return "date"
    if of_people:
        return "personal"
    if column.kind == "text":
        return "text"
    if said.says("rate"):
        return "rate"
    if said.says("average", "estimate", "bound"):
        return "estimate"
    if said.says("code", "person") or numbers_the_rows(column):
        return "code"
    if is_unknown(column):
        return "unknown" if column.named else "scratch"
    return "date" if said.says(*TIME_WORDS) and not (said.series or said.hint) else "other"
