"""Which of a file's sheets are read: one, several as one table, or one for each series."""

import contextlib
import re
from dataclasses import dataclass, replace

import numpy as np

from marsad.data.messages import Message, Refusal
from marsad.data.reader.cells.source import Source
from marsad.data.reader.choices import ALL, Choices, Doubt, Question
from marsad.data.reader.codes import count_distinct
from marsad.data.reader.infer.saved import with_saved
from marsad.data.reader.parse.header import find_table
from marsad.data.reader.parse.stacking import alike, stacked
from marsad.data.reader.parse.table import Table
from marsad.data.reader.result import Reports
from marsad.data.reader.sheet import Sheet
from marsad.data.reader.words import is_total, squeeze


@dataclass
class Workbook:
    source: Source
    choices: Choices
    keep_rates: bool = False
    any_disease: bool = False

    def read(self) -> Sheet:
        names = {squeeze(name): name for name in self.source.sheets}
        saved, wanted = self.choices.reading, self.choices.sheet
        if not names:
            raise Refusal("The workbook has no visible sheet.")
        if list(names) == [""]:
            if wanted not in (None, "", ALL):
                raise Refusal("The file has no sheet “{sheet}”.", sheet=wanted)
            return self._one("")
        if wanted is None and saved and not saved.beside:
            # A sheet may be named for its date.
            known = saved.setting("sheet") == ALL or squeeze(saved.setting("sheet") or "") in names
            wanted = saved.setting("sheet") if known else None
        if (
            wanted == ALL
            and ALL not in names
            and (whole := self._stacked(list(self.source.sheets)))
        ):
            return whole
        if wanted is not None:
            if squeeze(wanted) not in names:
                message = Message("The file has no sheet “{sheet}”.", sheet=wanted)
                raise Question(message, "sheet", list(self.source.sheets))
            return self._one(names[squeeze(wanted)])
        if self.choices.region and squeeze(self.choices.region) in names:
            return self._one(names[squeeze(self.choices.region)])
        return self._unasked()

    def _sheet(self, context: str, name: str) -> Sheet:
        saved = self.choices.reading
        saved = (
            next((own for own in saved.beside if own.setting("sheet") == name), saved)
            if saved
            else None
        )
        choices = replace(self.choices, reading=saved, sheet=name or None)
        sheet = Sheet(context, choices, keep_rates=self.keep_rates, any_disease=self.any_disease)
        sheet.reading.guesses["sheet"] = name
        return sheet

    def _one(self, name: str) -> Sheet:
        context = f"{name} {self.source.name}".strip() if len(self.source.sheets) == 1 else name
        return self._sheet(context, name).read(self.source.sheets[name]())

    def _stacked(self, names: list[str]) -> Sheet | None:
        if not (
            joined := stack_sheets(
                self.source, names, with_saved(self.choices, self.choices.reading)
            )
        ):
            return None
        sheet = self._sheet(self.source.name, ALL).read_table(joined[0])
        sheet.reading.notes.insert(0, Message("The sheets {sheets} were joined.", sheets=joined[1]))
        if others := [name for name in names if name not in joined[1]]:
            message = Message(
                "These sheets have other columns, and were left out: {sheets}.", sheets=others
            )
            is_data = any(_may_hold_data(self._one(name)) for name in others)
            sheet.reading.notes.insert(1, Doubt(message) if is_data else message)
        if plan := sheet.reading.plan:
            sheet.reading.plan = plan.model_copy(update={"sheets": tuple(joined[1])})
        return sheet

    def _unasked(self) -> Sheet:
        names = list(self.source.sheets)
        years = [name for name in names if re.fullmatch(r"\D*(19|20)\d\d\D*", name)]
        if (
            len(years) > max(len(names) / 2, 1)
            and (whole := self._stacked(years))
            and _is_one_course(whole)
        ):
            return whole
        sheets = {name: self._one(name) for name in names}
        # A sheet of notes has no dates. One that raises a question may well be the data.
        candidates = {name: sheet for name, sheet in sheets.items() if _may_hold_data(sheet)}
        # A sheet for each week has one date, and is no series by itself.
        if not candidates and (whole := self._stacked(names)) and _is_one_course(whole):
            return whole
        if len(candidates) <= 1:
            largest = max(sheets, key=lambda name: self.source.sheets[name]().cells.size)
            name = next(iter(candidates), largest)
        elif not (name := next((name for name in candidates if is_total(name)), "")):
            return self._of_several(candidates)
        if len(sheets) > 1:
            sheets[name].reading.notes.insert(
                0, Message("The sheet “{sheet}” was read.", sheet=name)
            )
        return sheets[name]

    def _of_several(self, candidates: dict[str, Sheet]) -> Sheet:
        whole = self._stacked(list(candidates))
        if (
            whole
            and _is_one_course(whole)
            and whole.reading.plan
            and len(whole.reading.plan.sheets) == len(candidates)
        ):
            return whole
        if joined := join_sheets(candidates):
            return joined
        if whole:
            message = Message("Several sheets have the same columns. Join them all, or read one?")
            raise Question(message, "sheet", [ALL, *candidates])
        name, first = next(iter(candidates.items()))
        if first.reading.problem or "cases" not in first.series:
            raise Question(
                Message("Several sheets hold data. Which is meant?"), "sheet", list(candidates)
            )
        message = Message("Several sheets hold data. The first, “{sheet}”, was read.", sheet=name)
        first.reading.notes.insert(0, Doubt(message, "sheet", list(candidates)))
        return first


def stack_sheets(
    source: Source, names: list[str], choices: Choices
) -> tuple[Table, list[str]] | None:
    """Those of the sheets that have the same columns as one table, and their names."""
    tables = {}
    for name in names:
        with contextlib.suppress(Refusal):
            tables[name] = find_table(source.sheets[name](), choices, [])
    same = alike(tables)
    return (
        (stacked({name: tables[name] for name in same}), same)
        if len(same) > (choices.reading is None)
        else None
    )


def _is_one_course(whole: Sheet) -> bool:
    """Whether the sheets hold other series or other dates, and so cannot count a case twice."""
    plan, problem = whole.reading.plan, whole.reading.problem
    if (
        plan is None
        or not plan.sources
        or (problem and getattr(problem, "choice", "") != "disease")
    ):
        return False
    assert whole.counts is not None
    sheets, rows = whole.counts.table.columns[0], whole.counts.body.rows
    days = whole.counts.body.days[rows]
    return sheets.role == "indicator" or count_distinct(len(rows), [days]) >= 0.97 * count_distinct(
        len(rows), [days, sheets.codes[rows]]
    )


def _may_hold_data(sheet: Sheet) -> bool:
    problem = sheet.reading.problem
    if isinstance(problem, Question):
        return problem.choice != "column" or sheet.timeline is not None
    dates = max((len(reports.days) for reports in sheet.series.values()), default=0)
    return problem is None and (dates > 1 or bool(sheet.reading.policies))


def join_sheets(sheets: dict[str, Sheet]) -> Sheet | None:
    """One sheet for cases and one for deaths, or one for each year, are a single data set."""
    if any(sheet.reading.problem or not sheet.series for sheet in sheets.values()):
        return None
    if len({(s.name, s.timeline and s.timeline.dated) for s in sheets.values()}) > 1:
        return None
    pieces: dict[str, list[Reports]] = {}
    for sheet in sorted(sheets.values(), key=lambda sheet: "cases" not in sheet.series):
        for name, reports in sheet.series.items():
            pieces.setdefault(name, []).append(reports)
    series = {name: _in_sequence(parts) for name, parts in pieces.items()}
    if not all(series.values()):
        return None
    joined = min(sheets.values(), key=lambda sheet: "cases" not in sheet.series)
    joined.series = {name: reports for name, reports in series.items() if reports}
    others = [sheet for sheet in sheets.values() if sheet is not joined]
    timelines = [sheet.timeline for sheet in sheets.values() if sheet.timeline]
    joined.timeline = replace(
        timelines[0],
        days=np.concatenate([timeline.days for timeline in timelines]),
        named_days=np.concatenate([timeline.named_days for timeline in timelines]),
        starts=None,
    )
    joined.reading.notes += [note for sheet in others for note in sheet.reading.notes]
    joined.reading.notes.insert(0, Message("The sheets {sheets} were joined.", sheets=list(sheets)))
    joined.reading.guesses["sheet"], joined.entries, joined.beside = "", None, others
    if plan := joined.reading.plan:
        beside = tuple(filter(None, (sheet.reading.plan for sheet in others)))
        joined.reading.plan = plan.model_copy(update={"beside": beside})
    joined.reading.left_out += [line for sheet in others for line in sheet.reading.left_out]
    joined.absences = {
        name: own
        for s in sheets.values()
        for name, own in s.absences.items()
        if len(pieces[name]) == 1
    }
    if any(len(parts) > 1 for parts in pieces.values()):
        joined.denominators, joined.starts = {}, None
    if len(pieces.get("cases", ())) > 1:
        joined.imported = joined.arrivals = None  # One sheet's would be taken for those of all.
    return joined


def _in_sequence(parts: list[Reports]) -> Reports | None:
    """Pieces of one series end to end; None if their dates overlap or they do not fit."""
    whole, *later = sorted(parts, key=lambda reports: reports.days[0])
    for part in later:
        restarts = part.kind == "cumulative" and part.values[0] < whole.values[-1]
        if part.days[0] <= whole.days[-1] or part.kind != whole.kind or restarts:
            return None
        values = part.values + (whole.values[-1] if part.kind == "new" else 0)
        whole = replace(
            whole, days=np.append(whole.days, part.days), values=np.append(whole.values, values)
        )
    return whole
