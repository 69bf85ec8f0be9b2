"""Every guess of the reader that a user can overrule, and the question that asks for one."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Protocol

from marsad.data.countries import country_codes
from marsad.data.messages import N_, Message, Refusal
from marsad.data.reports.outbreak import DENOMINATORS, SERIES_LABELS

if TYPE_CHECKING:
    from marsad.data.reader.plan import Plan

ROLES = {
    "date": N_("Date"),
    "day-number": N_("Day number"),
    "week": N_("Week"),
    "year": N_("Year"),
    "month": N_("Month"),
    "day": N_("Day of the month"),
    "other-end": N_("Other end of the period"),
    **SERIES_LABELS,
    "value": N_("Values, named elsewhere"),
    "indicator": N_("Names what is counted"),
    "place": N_("Place"),
    "disease": N_("Disease"),
    "age": N_("Age"),
    "age-unit": N_("Unit of age"),
    "sex": N_("Sex"),
    "group": N_("Another group"),
    "variant": N_("Alternatives, never added up"),
    "population": N_("Population"),
    **DENOMINATORS,
    "provisional": N_("Marks counts that are not final"),
    "report-date": N_("Date of the report or version"),
    "imported": N_("Imported cases"),
    "person": N_("Person's id"),
    "outcome": N_("Outcome of a case"),
    "death-date": N_("Date of death"),
    "recovery-date": N_("Date of recovery"),
    "outcome-date": N_("Date of outcome"),
    "ignore": N_("Not used"),
}

COUNT_ROLES = (*SERIES_LABELS, "value")
KEY_ROLES = ("place", "group", "variant")
TIME_ROLES = ("date", "day-number", "week", "year", "month", "day")
# What the rows with some label in a column can be.
LABEL_ROLES = {
    "part": N_("Counted as the others"),
    "total": N_("The total of the others"),
    "overlap": N_("A subtotal"),
    **SERIES_LABELS,
    "imported": ROLES["imported"],
    "provisional": N_("Not final"),
    "ignore": ROLES["ignore"],
}

# As a sheet, or as the value of a column: all of them together.
ALL = "all"
# As a column: all the columns of numbers that have not been given a role.
OTHER_NUMBERS = "*"

# The choices that have a fixed set of answers.
OPTIONS = {
    "layout": {
        "table": N_("A table of counts"),
        "line-list": N_("A row for each case"),
        "across": N_("Dates across the top"),
    },
    "parts": {
        "place": N_("Places"),
        "disease": N_("Diseases"),
        "age": N_("Ages"),
        "sex": N_("Sexes"),
        "group": N_("Other groups"),
    },
    "counts": {"new": N_("New counts"), "cumulative": N_("Running totals")},
    "date_order": {
        "day-first": N_("Day first"),
        "month-first": N_("Month first"),
        "year-first": N_("Year first"),
    },
    "week_system": {"iso": N_("ISO, Monday to Sunday"), "mmwr": N_("MMWR, Sunday to Saturday")},
    "dated_by": {"start": N_("The first day of its period"), "end": N_("The last day")},
    "decimal": {"point": N_("A point: 1,234.5"), "comma": N_("A comma: 1.234,5")},
    "duplicates": {
        "sum": N_("Add them up"),
        "first": N_("Keep the first"),
        "last": N_("Keep the last"),
    },
    "blanks": {"missing": N_("No report"), "zero": N_("Zero")},
    "bad_cells": {"refuse": N_("Stop at them"), "skip": N_("Leave them out")},
}


@dataclass(frozen=True)
class Choices:
    """None, or an empty mapping, leaves the choice to the reader."""

    region: str | None = None
    population: float | None = None
    sheet: str | None = None
    encoding: str | None = None
    separator: str | None = None
    # Counted from 1; 0 says that there is no header.
    header_row: int | None = None
    layout: str | None = None
    # A column's name to one of ROLES; a label, or "column: label", to one of LABEL_ROLES.
    column: Mapping[str, str] = field(default_factory=dict)
    # A column's name to the one value whose rows are kept.
    where: Mapping[str, str] = field(default_factory=dict)
    # A series, or "all", to "new" or "cumulative".
    counts: Mapping[str, str] = field(default_factory=dict)
    date_order: str | None = None
    week_system: str | None = None
    dated_by: str | None = None
    # The year of the first date, for dates that are written without one.
    year: int | None = None
    decimal: str | None = None
    # The values are rates per this many people; 1 says that they are counts after all.
    per: float | None = None
    duplicates: str | None = None
    blanks: str | None = None
    bad_cells: str | None = None
    # An id of data/diseases, or a disease as the file names it.
    disease: str | None = None
    # The country whose holidays the places keep, by name or ISO code.
    country: str | None = None
    # What the headers name, where a series has several columns.
    parts: str | None = None
    # A saved reading, which holds wherever the choices above are silent.
    reading: "Plan | None" = None

    def __post_init__(self) -> None:
        for name, allowed in {**OPTIONS, "column": ROLES | LABEL_ROLES}.items():
            given = getattr(self, name)
            for value in given.values() if isinstance(given, Mapping) else [given]:
                if value is not None and value not in allowed:
                    raise Refusal(
                        "“{value}” is not a choice here. Use one of: {allowed}.",
                        value=value,
                        allowed=list(allowed),
                    )
        if odd := [name for name, value in self.where.items() if not isinstance(value, str)]:
            raise Refusal("Give one value for column “{column}”, as text.", column=odd[0])
        if self.population is not None and not 1 <= self.population <= 2e10:
            raise Refusal("The population must be between 1 and 20 billion.")
        if self.per is not None and not 1 <= self.per <= 1e9:
            raise Refusal("A rate must be per 1 to 1 billion people, such as per 100,000.")
        if self.country and country_codes(self.country) is None:
            raise Refusal(
                "There is no country “{name}”. Give its name or ISO code.", name=self.country[:80]
            )
        if self.year is not None and not 1500 <= self.year <= 2200:
            raise Refusal("The year must be between 1500 and 2200.")


# The fields of Choices that a plan keeps as its settings, with the type of each.
SETTINGS: dict[str, Callable[[str], Any]] = {
    **dict.fromkeys(("sheet", "encoding", "separator", "layout", "parts", "date_order"), str),
    **dict.fromkeys(("week_system", "dated_by", "decimal", "duplicates", "blanks"), str),
    **dict.fromkeys(("bad_cells", "country"), str),
    **{"header_row": int, "year": int, "per": float},
}


def settings_of(texts: Mapping[str, str]) -> dict[str, Any]:
    """Settings as a link or a plan writes them, as arguments of Choices."""
    try:
        return {name: kind(texts[name]) for name, kind in SETTINGS.items() if texts.get(name)}
    except ValueError:
        raise Refusal("A row and a year must be whole numbers.") from None


class Named(Protocol):
    @property
    def name(self) -> str: ...


class Question(Refusal):
    """The file can be read in more than one way. Setting `choice` of Choices settles it.

    `key` is the entry to set where that choice is a mapping. Without `options`, the answer is free.
    """

    def __init__(
        self,
        message: Message,
        choice: str,
        options: Sequence[str] = (),
        key: str | None = None,
    ) -> None:
        super().__init__(message)
        self.choice = choice
        self.options = list(options or OPTIONS.get(choice, ()))
        self.key = key

    def __reduce__(self) -> tuple[Any, ...]:
        return Question, (self.message, self.choice, self.options, self.key)


class Doubt(Message):
    """A note on a reading that could be right, but that the file does not prove.

    With a `choice`, it carries the question that would settle it.
    """

    def __init__(
        self,
        message: Message,
        choice: str = "",
        options: Sequence[str] = (),
        key: str | None = None,
    ) -> None:
        super().__init__(message.template, **message.values)
        self.question = Question(message, choice, options, key)


def label_name(column: "Named", label: str) -> str:
    """How the user refers to a label, which a column may be named like."""
    return f"{column.name}: {label}"


def answered(choices: Choices, question: Question, option: str) -> Choices:
    """The choices, with one of the question's options as its answer."""
    name, key = question.choice, question.key or "all"
    entries = {"column": {option: key}, "where": {key: option}, "counts": {key: option}}
    value = {**getattr(choices, name), **entries[name]} if name in entries else option
    kind = float if name == "population" else SETTINGS.get(name)
    changes: dict[str, Any] = {name: kind(option) if kind else value}
    return replace(choices, **changes)
