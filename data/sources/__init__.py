"""Publishers' files that Marsad knows by their header: one TOML file each, in this folder."""

import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cache
from pathlib import Path

Patterns = Sequence[str]


@dataclass(frozen=True)
class Feed:
    """Where a layout's current file is published, and on what terms."""

    address: str
    # Its paths in a mirror; the first that is there is read.
    files: Sequence[str]
    credit: str
    licence: str
    non_commercial: bool = False
    sheet: str | None = None
    # It has gone quiet if its last report is older than this: three reports, and the usual delay.
    quiet_days: int = 42
    # When its publisher stopped updating it, if that is known.
    discontinued: date | None = None


@dataclass(frozen=True)
class Layout:
    """How to read one export. Names and labels may hold `*`, and case does not matter."""

    id: str
    name: str
    # Where the header was taken from.
    seen_in: str
    # A table with all these columns has this layout.
    header: Patterns
    # Roles of `choices.ROLES`. Other columns are not used, unless `guess_others`.
    columns: Mapping[str, str]
    guess_others: bool = False
    # Columns whose first cell must be one of these labels, too.
    having: Mapping[str, Patterns] = field(default_factory=dict)
    file_name: str = "*"
    disease: str | None = None
    # A column of rates per 100,000, from which the populations follow.
    population_from: str | None = None
    # Fields of `Choices`.
    choices: Mapping[str, str] = field(default_factory=dict)
    # An indicator column's labels, with their roles. Its other labels are not used.
    labels: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    # A column's codes for diseases, with the names that they stand for.
    diseases: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    # Columns whose sum is the cases.
    add: Patterns = ()
    # Rows with these labels are left out, unless the user asks for them.
    drop: Mapping[str, Patterns] = field(default_factory=dict)
    # Rows with this label are left out where they repeat the date's other rows.
    copies: Mapping[str, str] = field(default_factory=dict)
    # Running totals have a row for every day, with the last report's total on the days between.
    filled: bool = False
    # Rows with a date of report are additions to a count, not versions of it.
    additions: bool = False
    # A column that starts with a key is left out if one starts with its value and ends alike.
    unless: Mapping[str, str] = field(default_factory=dict)
    # Columns whose one value gives a fact: "country" or "counted_by".
    facts: Mapping[str, str] = field(default_factory=dict)
    # What the publisher writes in an empty cell.
    missing: str | None = None
    # An empty count is 0 where another column matches: [that column, its label].
    zero_when: Patterns = ()
    # A column that is 1 in rows of running totals, and 0 in rows of new counts.
    cumulative_flag: str | None = None
    # Running totals start again each year.
    yearly: bool = False
    # Running totals need no repair, whatever they look like.
    as_it_stands: bool = False
    # No row is a total of others, whatever its labels.
    no_totals: bool = False
    # The rows to read unless the user chooses others.
    where: Mapping[str, str] = field(default_factory=dict)
    # For a place that has none of those rows: the label to read instead, and what to call it then.
    otherwise: Mapping[str, str] = field(default_factory=dict)
    # If the values are rates: what they are per, by place, and under "*" for the rest.
    rates: Mapping[str, str] = field(default_factory=dict)
    feed: Feed | None = None


@cache
def layouts() -> dict[str, Layout]:
    """By id; those with the most telling header come first."""
    found = []
    for file in sorted(Path(__file__).parent.glob("*.toml")):
        keys = tomllib.loads(file.read_text(encoding="utf-8"))
        feed = Feed(**keys.pop("feed")) if "feed" in keys else None
        found.append(Layout(file.stem, feed=feed, **keys))
    return {layout.id: layout for layout in sorted(found, key=lambda each: -len(each.header))}
