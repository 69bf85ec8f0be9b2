"""The way into the reader: a file and the user's choices in, a Reading out."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from marsad.data.messages import Message, Refusal
from marsad.data.reader.cells.grid import Grid, make_grid
from marsad.data.reader.cells.source import Source, open_source
from marsad.data.reader.choices import ALL, Choices, Question
from marsad.data.reader.limits import MAX_BYTES, check_size
from marsad.data.reader.outbreak import finish
from marsad.data.reader.result import Reading, Reports
from marsad.data.reader.sheet import Sheet
from marsad.data.reader.words import is_total, squeeze


def read_file(path: str | Path, choices: Choices | None = None) -> Reading:
    """Raises a Refusal, or a Question where one of the choices would settle the matter."""
    reading = examine(Path(path).name, content_of(path), choices or Choices())
    if reading.problem:
        raise reading.problem
    return reading


def content_of(path: str | Path) -> bytes:
    path = Path(path)
    try:
        check_size(path.stat().st_size)
        with path.open("rb") as file:
            # A pipe has no size, so the limit is applied to what is read as well.
            return file.read() if path.is_file() else file.read(MAX_BYTES + 1)
    except OSError as error:
        raise Refusal(
            "“{path}” cannot be read ({reason}).", path=str(path), reason=error.strerror
        ) from error


def examine(name: str, content: bytes, choices: Choices) -> Reading:
    """As much as can be read. What stopped the reader, if anything, is the reading's `problem`."""
    try:
        return examine_source(open_source(name, content, choices), choices)
    except Refusal as refusal:
        return Reading(problem=refusal)


def examine_source(source: Source, choices: Choices) -> Reading:
    reading = Reading()
    try:
        sheet = read_sheets(source, choices)
        reading = sheet.reading
        reading.notes[:0] = source.notes
        if sheet.series and not reading.problem:
            finish(sheet, Path(source.name).stem or "Data", source.name, choices)
    except Refusal as refusal:
        reading.problem = refusal
    reading.sheets = [name for name in source.sheets if name]
    reading.guesses |= source.guesses
    return reading


def read_sheets(source: Source, choices: Choices, *, keep_rates: bool = False) -> Sheet:
    """`keep_rates` takes a known layout's rates as they are."""

    def read(name: str, choices: Choices = choices) -> Sheet:
        sheet = Sheet(f"{name} {source.name}".strip() if len(source.sheets) == 1 else name, choices)
        sheet.reading.guesses["sheet"], sheet.keep_rates = name, keep_rates
        return sheet.read(source.sheets[name]())

    names = {squeeze(name): name for name in source.sheets}
    if not names:
        raise Refusal("The workbook has no visible sheet.")
    if len(names) == 1 and "" in names:
        return read("")
    if (
        choices.sheet == ALL
        and ALL not in names
        and (whole := _stacked(source, list(source.sheets)))
    ):
        sheet = Sheet(source.name, choices).read(whole[0])
        sheet.reading.notes.insert(0, Message("The sheets {sheets} were joined.", sheets=whole[1]))
        return sheet
    if choices.sheet is not None:
        if squeeze(choices.sheet) not in names:
            message = Message("The file has no sheet “{sheet}”.", sheet=choices.sheet)
            raise Question(message, "sheet", list(source.sheets))
        return read(names[squeeze(choices.sheet)])
    if choices.region and squeeze(choices.region) in names:
        return read(names[squeeze(choices.region)])

    sheets = {name: read(name) for name in source.sheets}
    # A sheet of notes has no dates. One that raises a question may well be the data.
    candidates = {name: sheet for name, sheet in sheets.items() if _may_hold_data(sheet)}
    if len(candidates) <= 1:
        largest = max(sheets, key=lambda name: source.sheets[name]().cells.size)
        name = next(iter(candidates), largest)
    else:
        name = next((name for name in candidates if is_total(name)), "")
    if not name:
        if joined := _join(candidates):
            return joined
        if _stacked(source, list(candidates)):
            message = Message("Several sheets have the same columns. Join them all, or read one?")
            raise Question(message, "sheet", [ALL, *candidates])
        message = Message("Several sheets hold data. Which is meant?")
        raise Question(message, "sheet", list(candidates))
    if len(sheets) > 1:
        sheets[name].reading.notes.insert(0, Message("The sheet “{sheet}” was read.", sheet=name))
    return sheets[name]


def _stacked(source: Source, names: list[str]) -> tuple[Grid, list[str]] | None:
    """The sheets with the commonest first row, one below the other, and their names."""
    grids = {name: grid for name in names if len((grid := source.sheets[name]()).cells) > 1}
    heads = {name: tuple(filter(None, grid.row(0))) for name, grid in grids.items()}
    usual = max(heads.values(), key=list(heads.values()).count, default=())
    alike = [name for name, head in heads.items() if head == usual]
    if len(alike) < 2 or len(usual) < 2:
        return None
    # The sheet's name may be all that tells one place's rows from another's.
    rows = (
        [name if at else "Sheet", *grids[name].row(at)]
        for name in alike
        for at in range(len(grids[name].cells))
    )
    return make_grid(rows), alike


def _may_hold_data(sheet: Sheet) -> bool:
    problem = sheet.reading.problem
    if isinstance(problem, Question):
        return problem.choice != "column" or sheet.timeline is not None
    dates = max((len(reports.days) for reports in sheet.series.values()), default=0)
    return problem is None and (dates > 1 or bool(sheet.reading.policies))


def _join(sheets: dict[str, Sheet]) -> Sheet | None:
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
