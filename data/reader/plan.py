"""A reading as a plan: every decision on a file, frozen, with what each rests on."""

from datetime import date
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from marsad.data.messages import N_, Refusal
from marsad.data.validation import cause_of

VERSION = 1
LONGEST_STEP = 366
Basis = Literal["stated", "proved", "guessed"]
# Why a column, or the rows with some label, are not used.
REASONS = {
    "answer": N_("you chose so"),
    "layout": N_("not used in this publisher's layout"),
    "empty": N_("empty"),
    "rate": N_("a rate or a share, not a count"),
    "estimate": N_("an average, an estimate or a bound"),
    "other": N_("counts something that is not one of the series"),
    "code": N_("names or numbers the rows"),
    "text": N_("does not tell rows of one date apart"),
    "citation": N_("says where a row comes from"),
    "date": N_("another column dates the rows"),
    "elapsed": N_("counts the time that has passed"),
    "rival": N_("another column gives this series"),
    "unknown": N_("its header does not say what it counts"),
    "unclear": N_("it is unclear how it counts"),
    "other-year": N_("of another year"),
    "scratch": N_("has no header"),
    "personal": N_("describes single people"),
    "undated": N_("stands beside the dates, with no date of its own"),
    "all-diseases": N_("not of one disease"),
    "not-a-case": N_("not a case"),
    "removed": N_("taken back"),
    "lag": N_("added to the first column of its triangle"),
    "summed": N_("added into another column"),
    "policy": N_("a policy measure"),
}
Text = Annotated[str, Field(max_length=5000)]


class _Frozen(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Setting(_Frozen):
    value: Text
    basis: Basis = "stated"


class LabelPlan(_Frozen):
    """What the rows with one label are: a key of `choices.LABEL_ROLES`."""

    role: Text
    basis: Basis = "stated"
    reason: Text = ""


class ColumnPlan(_Frozen):
    """`role` is a key of `choices.ROLES`. A column that is not used has a key of REASONS."""

    name: str
    role: Text
    basis: Basis = "stated"
    reason: Text = ""
    # The user or a known layout gave the role, and not the header's words.
    is_answer: bool = False
    labels: dict[str, LabelPlan] = {}
    # Other spellings and earlier names, each with the label that it stands for.
    spellings: dict[str, str] = {}
    # A name above a run of empty cells holds for them all.
    fills_down: bool = False
    # Its labels name ways to cut the whole, such as nation and region; the widest is used.
    names_levels: bool = False


class Cells(_Frozen):
    """A column's cells, or those of them in the rows with these labels of the indicators."""

    column: str
    labels: tuple[str, ...] = ()
    # The place, group or disease that the header names.
    part: str = ""


class Repair(_Frozen):
    """What is done to one place's or group's figures from one date to another.

    unreported, mistyped: they are no reports.    restart: the total starts again from zero.
    renamed: the total goes on under another name.    other-kind: new counts, among running totals
    or the reverse.
    """

    action: Literal["unreported", "mistyped", "restart", "renamed", "other-kind"]
    labels: dict[str, str] = {}
    first: date
    last: date


class SourcePlan(_Frozen):
    """Where a series is. Of several sources, a place takes the first that has counts for it."""

    series: Text
    cells: tuple[Cells, ...] = Field(min_length=1)
    kind: Literal["new", "cumulative", "prevalence"]
    basis: Basis = "stated"
    # The values are rates per so many people; or are to be multiplied by `factor`.
    per: Annotated[float, Field(ge=1)] | None = None
    factor: float = 1
    # For rows of one date and place. "copies" leaves out exact copies, and the others open.
    repeats: Literal["sum", "first", "last", "latest", "copies"] = "copies"
    # The labels are remarks on one running total.
    one_total: bool = False
    # Where these columns of new counts are blank, a total that stands still was not reported.
    blank_with: tuple[Cells, ...] = ()
    repairs: tuple[Repair, ...] = ()


class Layer(_Frozen):
    """What is known of how a column's labels add up, among the rows that have the labels `within`.

    total: it stands for the others.    overlap, stopped: they are left out beside the others.
    unproved: they are added up, though nothing shows that they are parts.
    named-total: it is added to the others, though it is named like a total.
    versions, maybe-total: the user has to say.
    """

    column: str
    within: dict[str, str] = {}
    finding: Literal[
        "total", "overlap", "stopped", "unproved", "named-total", "versions", "maybe-total"
    ]
    labels: tuple[str, ...]
    basis: Basis = "proved"


class VersionsPlan(_Frozen):
    """How rows or columns that were reported at different times make one count."""

    form: Literal["restated", "additions", "lags"]
    columns: tuple[str, ...]
    keys: tuple[str, ...] = ()


class Denominator(_Frozen):
    kind: Text
    column: str
    is_running_total: bool = False


class PeoplePlan(_Frozen):
    """For a list with a row for each person."""

    series: Text = "cases"
    # By outcome, the days after the case on which one without a date is put. None: most have none.
    delays: dict[str, int | None] = {}


class Plan(_Frozen):
    version: int = VERSION
    # The id of the known layout, if the file has one.
    layout: Text | None = None
    # By the fields of `Choices` that have one answer.
    settings: dict[str, Setting] = {}
    where: dict[str, str] = {}
    columns: tuple[ColumnPlan, ...] = ()
    # Those that the known layout works out from others.
    derived: tuple[str, ...] = ()
    # The columns of places, the widest first; and those by which a place or group is known.
    levels: tuple[str, ...] = ()
    identifying: tuple[str, ...] = ()
    # The dates are across the top, where a file of one report has just one.
    across: bool = False
    # The usual days from one report to the next, which a file of one report cannot show.
    step: Annotated[int, Field(ge=1, le=LONGEST_STEP)] | None = None
    # A row that is dated a few days from this weekday (Sunday is 0) is of the same week.
    weekday: int | None = None
    versions: VersionsPlan | None = None
    sources: tuple[SourcePlan, ...] = ()
    layers: tuple[Layer, ...] = ()
    denominators: tuple[Denominator, ...] = ()
    people: PeoplePlan | None = None
    # The disease that the file names, if it is one; and the kind of date that its counts bear.
    disease: Text | None = None
    counted_by: Text | None = None
    population: float | None = None
    # The sheets that are read as one table.
    sheets: tuple[str, ...] = ()
    # The workbook's other sheets, if each holds a series or a stretch of time.
    beside: tuple["Plan", ...] = ()

    def setting(self, name: str) -> str | None:
        return self.settings[name].value if name in self.settings else None

    def column(self, name: str) -> ColumnPlan | None:
        return next((column for column in self.columns if column.name == name), None)

    def as_text(self) -> str:
        return self.model_dump_json(indent=1, exclude_defaults=True).replace(
            "{", f'{{\n "version": {VERSION},', 1
        )

    def as_data(self) -> dict[str, Any]:
        """To be kept with a data set. Repairs are of one file's cells, and so are not kept."""
        kept = self.model_dump(
            mode="json", exclude_defaults=True, exclude={"sources": {"__all__": {"repairs"}}}
        )
        return kept | {"version": VERSION}


def plan_from(saved: str | dict[str, Any]) -> Plan:
    """From `Plan.as_text` or `Plan.as_data`."""
    try:
        plan = Plan.model_validate_json(saved) if isinstance(saved, str) else Plan(**saved)
    except ValidationError as error:
        problem = error.errors()[0]
        raise Refusal(
            "This is not a saved reading: {cause} ({key}).",
            cause=cause_of(problem),
            key=".".join(map(str, problem["loc"]))[:80] or "JSON",
        ) from None
    if plan.version > VERSION:
        raise Refusal("This reading was saved by a newer Marsad. Update Marsad to use it.")
    if not plan.columns:
        raise Refusal("The saved reading names no column.")
    return plan
