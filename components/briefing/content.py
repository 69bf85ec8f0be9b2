"""What a briefing holds, in the reader's language and in no particular format."""

from dataclasses import dataclass, field
from datetime import date
from typing import Literal, NamedTuple

from marsad.components.scenarios.words import Cell
from marsad.components.translations import RIGHT_TO_LEFT
from marsad.data.arrays import Array
from marsad.data.reports.outbreak import UNDATED_START, Outbreak
from marsad.models.forecasting.forecast import Forecast
from marsad.models.scenarios.comparison import Comparison
from marsad.models.scenarios.settings import Settings
from marsad.models.situation.present import Situation


def day_cell(day: date, *, dated: bool) -> date | int:
    return day if dated else (day - UNDATED_START).days + 1


class Curve(NamedTuple):
    """A value for each of its chart's days; NaN where there is none."""

    name: str
    values: Array
    colour: str
    style: Literal["line", "dashed", "dots", "limit"] = "line"
    band: tuple[Array, Array] | None = None


class Chart(NamedTuple):
    title: str
    days: list[date]
    curves: list[Curve]
    # The ends of the value axis, which is logarithmic if it does not start at 0.
    span: tuple[float, float]
    dated: bool


class Row(NamedTuple):
    name: str
    colour: str
    description: str
    cells: list[Cell]


@dataclass(frozen=True)
class Part:
    title: str
    sentences: list[str]
    charts: list[Chart] = field(default_factory=list)
    # Small print under the charts.
    note: str = ""
    header: list[str] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)
    # What it comes to, in a few words: a slide's title.
    finding: str = ""


class Headline(NamedTuple):
    label: str
    value: str
    detail: str


class Told(NamedTuple):
    """A part, the sentence of it that belongs at the top, and what it adds elsewhere."""

    part: Part
    message: str | None = None
    headlines: tuple[Headline, ...] = ()
    assumptions: tuple[str, ...] = ()
    repairs: tuple[str, ...] = ()


@dataclass(frozen=True)
class Briefing:
    language: str
    title: str
    subtitle: str
    messages: list[str]
    headlines: list[Headline]
    remarks: str
    situation: Part
    trend: Part
    outlook: Part
    scenarios: Part
    small_print: list[Part]
    # A link or, for data that only a file holds, a command.
    recipe: str
    # The numbers behind it all, for the workbook.
    settings: Settings
    reports: Outbreak
    forecast: Forecast | None
    comparison: Comparison | None
    present: Situation | None = None
    # For a saved briefing: what changed since its last edition.
    since: Part | None = None

    @property
    def right_to_left(self) -> bool:
        return self.language in RIGHT_TO_LEFT

    @property
    def has_link(self) -> bool:
        return self.recipe.startswith(("http://", "https://"))
