"""Every guess of the reader that a user can overrule, and the question that asks for one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from marsad.data.countries import country_codes
from marsad.data.messages import N_, Message, Refusal
from marsad.data.reports.outbreak import DENOMINATORS, SERIES_LABELS

ROLES = {
    "date": N_("Date"),
    "day-number": N_("Day number"),
    "week": N_("Week"),
    "year": N_("Year"),
    "month": N_("Month"),
    "day": N_("Day of the month"),
    **SERIES_LABELS,
    "value": N_("Values, named elsewhere"),
    "indicator": N_("Names what is counted"),
    "place": N_("Place"),
    "group": N_("Group, such as age"),
    "variant": N_("Alternatives, never added up"),
    "population": N_("Population"),
    **DENOMINATORS,
    "provisional": N_("Marks counts that are not final"),
    "report-date": N_("Date of the report or version"),
    "outcome": N_("Outcome of a case"),
    "death-date": N_("Date of death"),
    "recovery-date": N_("Date of recovery"),
    "outcome-date": N_("Date of outcome"),
    "ignore": N_("Not used"),
}

# As a sheet, or as the value of a column: all of them together.
ALL = "all"

# The choices that have a fixed set of answers.
OPTIONS = {
    "layout": {"table": N_("A table of counts"), "line-list": N_("A row for each case")},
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
    # A column's name, or a label in an indicator column, to one of ROLES.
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
    # An id of data/diseases.
    disease: str | None = None
    # The country whose holidays the places keep, by name or ISO code.
    country: str | None = None

    def __post_init__(self) -> None:
        for name, allowed in {**OPTIONS, "column": ROLES}.items():
            given = getattr(self, name)
            for value in given.values() if isinstance(given, Mapping) else [given]:
                if value is not None and value not in allowed:
                    raise Refusal(
                        "“{value}” is not a choice here. Use one of: {allowed}.",
                        value=value,
                        allowed=list(allowed),
                    )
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
