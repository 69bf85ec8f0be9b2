"""What the reader made of a file."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

from marsad.data.arrays import Array, Indices
from marsad.data.messages import Message, Refusal
from marsad.data.policy import Policy
from marsad.data.reader.choices import Doubt
from marsad.data.reader.plan import Plan
from marsad.data.reports.outbreak import Outbreak


@dataclass(frozen=True)
class ColumnReading:
    """A column, or a label in an indicator column, and one of choices.ROLES."""

    name: str
    role: str
    examples: tuple[str, ...] = ()


@dataclass(frozen=True)
class Preview:
    """A table's first rows, with their numbers in the file."""

    numbers: list[int]
    # By column.
    cells: dict[str, list[str]]
    labels: dict[str, list[str]]
    rows: int
    # The dates were across the top, and have been turned down the side.
    across: bool


@dataclass(frozen=True)
class Reports:
    """One series: ordinal days with a report, and the running total or prevalence on each."""

    days: Indices
    values: Array
    # How the file gave it: "new", "cumulative" or "prevalence".
    kind: str
    label: str
    # Those of the days that only repeat the total before them, with no count of their own.
    blank: Indices | None = None


@dataclass
class Reading:
    """Filled in stage by stage, so that it shows how far the reader got before a `problem`."""

    outbreak: Outbreak | None = None
    policies: Mapping[str, Policy] = field(default_factory=dict)
    problem: Refusal | None = None
    # The first and last report as the file dates them: a week by its first day.
    first_date: date | None = None
    last_date: date | None = None
    reports: int = 0
    columns: list[ColumnReading] = field(default_factory=list)
    places: list[str] = field(default_factory=list)
    # Columns of groups or alternatives, with their labels.
    groups: dict[str, list[str]] = field(default_factory=dict)
    sheets: list[str] = field(default_factory=list)
    # Each series, and whether the file gave it as "new", "cumulative" or "prevalence".
    kinds: dict[str, str] = field(default_factory=dict)
    # The fields of Choices that the reader settled, with its answers.
    guesses: dict[str, str] = field(default_factory=dict)
    notes: list[Message] = field(default_factory=list)
    # The totals of outcomes that have no dates, and so make no series.
    undated: dict[str, int] = field(default_factory=dict)
    # The id of the known layout, if the file has one.
    layout: str | None = None
    # Every decision, as far as the reader got.
    plan: Plan | None = None
    preview: Preview | None = None
    # The columns and rows that are not used, a line for each reason.
    left_out: list[Message] = field(default_factory=list)
    # As the file names them.
    diseases: list[str] = field(default_factory=list)

    @property
    def doubts(self) -> list[Doubt]:
        return [note for note in self.notes if isinstance(note, Doubt)]
