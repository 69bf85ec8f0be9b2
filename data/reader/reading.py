"""The way into the reader: a file and the user's choices in, a Reading out."""

from pathlib import Path

from marsad.data.messages import Refusal
from marsad.data.reader.apply.counts import Counts, apply_to_table, choices_of
from marsad.data.reader.cells.source import Source, open_source
from marsad.data.reader.choices import ALL, Choices, Question, answered
from marsad.data.reader.infer.saved import with_saved
from marsad.data.reader.limits import MAX_BYTES, check_size
from marsad.data.reader.outbreak import finish
from marsad.data.reader.parse.header import find_table
from marsad.data.reader.plan import Plan, Setting, plan_from
from marsad.data.reader.result import Reading
from marsad.data.reader.sheet import Sheet
from marsad.data.reader.workbook import Workbook, stack_sheets

# The questions whose answers are taken from the file, and so may lead nowhere.
_TRIED = ("column", "layout", "where", "bad_cells", "date_order")
_MOST_TRIED, _MOST_CELLS_TRIED = 12, 200_000


def read_file(
    path: str | Path, choices: Choices | None = None, *, any_disease: bool = False
) -> Reading:
    """Raises a Refusal, or a Question where one of the choices would settle the matter."""
    reading = examine(
        Path(path).name, content_of(path), choices or Choices(), any_disease=any_disease
    )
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


def examine(name: str, content: bytes, choices: Choices, *, any_disease: bool = False) -> Reading:
    """As much as can be read. What stopped the reader, if anything, is the reading's `problem`."""
    try:
        return examine_source(open_for(name, content, choices), choices, any_disease=any_disease)
    except Refusal as refusal:
        return Reading(problem=refusal)


def examine_source(source: Source, choices: Choices, *, any_disease: bool = False) -> Reading:
    """With `any_disease`, the first of several is read, where otherwise one is asked for."""
    reading = _examined(source, choices, any_disease)
    if isinstance(question := reading.problem, Question):
        reading.problem = _answerable(question, source, choices, reading)
    return reading


def _examined(source: Source, choices: Choices, any_disease: bool = False) -> Reading:
    reading = Reading()
    try:
        sheet = read_sheets(source, choices, any_disease=any_disease)
        reading = sheet.reading
        reading.notes[:0] = source.notes
        if sheet.series and not reading.problem:
            finish(sheet, Path(source.name).stem or "Data", source.name, choices)
    except Refusal as refusal:
        reading.problem = refusal
    reading.sheets = [name for name in source.sheets if name]
    reading.guesses |= source.guesses
    return reading


def _answerable(question: Question, source: Source, choices: Choices, reading: Reading) -> Refusal:
    """The question without the answers that lead to no reading. Each is tried, if that is quick."""
    cells = reading.preview.rows * len(reading.preview.cells) if reading.preview else 0
    if (
        question.choice not in _TRIED
        or not question.options
        or cells > _MOST_CELLS_TRIED
        or len(source.sheets) > 3
    ):
        return question

    def leads_on(option: str) -> bool:
        problem = _examined(source, answered(choices, question, option), True).problem
        further = isinstance(problem, Question) and (problem.choice, problem.key) != (
            question.choice,
            question.key,
        )
        return problem is None or further

    tried, rest = question.options[:_MOST_TRIED], question.options[_MOST_TRIED:]
    options = [*filter(leads_on, tried), *rest]
    return (
        Question(question.message, question.choice, options, question.key)
        if options
        else Refusal(question.message)
    )


def read_sheets(
    source: Source, choices: Choices, *, keep_rates: bool = False, any_disease: bool = False
) -> Sheet:
    """`keep_rates` takes a known layout's rates as they are."""
    sheet = Workbook(source, choices, keep_rates, any_disease).read()
    if plan := sheet.reading.plan:
        found = {n: Setting(value=value, basis="proved") for n, value in source.guesses.items()}
        sheet.reading.plan = plan.model_copy(update={"settings": found | plan.settings})
    return sheet


def open_for(name: str, content: bytes, choices: Choices) -> Source:
    """With the encoding and the separator that the user has stated, now or in a saved reading."""
    return open_source(name, content, with_saved(choices, choices.reading))


def infer(source: Source, choices: Choices) -> Plan:
    """The plan alone. Which place or disease is meant does not have to be settled for it."""
    sheet = read_sheets(source, choices)
    if sheet.counts is None or sheet.reading.plan is None:
        raise sheet.reading.problem or Refusal("The file holds no counts.")
    return sheet.reading.plan


def apply(plan: Plan, source: Source) -> Counts:
    """The counts of the plan's sheet or sheets, with no guess of its own."""
    choices = choices_of(plan)
    name = choices.sheet or ""
    if name in source.sheets:
        return apply_to_table(plan, find_table(source.sheets[name](), choices, []))
    if name != ALL or not (joined := stack_sheets(source, list(plan.sheets), choices)):
        raise Refusal("The file has no sheet “{sheet}”.", sheet=name)
    return apply_to_table(plan, joined[0])


def read_plan(path: str | Path) -> Plan:
    """A reading that was saved as text."""
    try:
        return plan_from(content_of(path).decode("utf-8-sig"))
    except UnicodeDecodeError:
        raise Refusal("{file} is not UTF-8 text; save it as UTF-8.", file=str(path)) from None
