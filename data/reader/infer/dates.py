"""Settles how a table's dates are read, with the year from wherever the file states it."""

import re
from dataclasses import replace

from marsad.data.messages import Message
from marsad.data.reader.choices import TIME_ROLES, Choices, Doubt, Question
from marsad.data.reader.parse.table import Table
from marsad.data.reader.parse.time_columns import first_form
from marsad.data.reader.parse.timeline import Timeline, timeline_of
from marsad.data.reader.plan import Basis, Setting

_YEAR = re.compile(r"(?<!\d)(?:19[5-9]|20[0-4])\d(?!\d)")


def infer_timeline(
    table: Table, context: str, choices: Choices, notes: list[Message]
) -> tuple[Timeline, Setting | None]:
    """With the year, if the dates have none and something else gave it."""
    _heed_year_column(table)
    found: list[Message] = []
    try:
        timeline = timeline_of(table, choices, found)
        is_open = not timeline.dated and timeline.period == "week"
    except Question as question:
        if question.choice != "year" or not _year_for(table, context, choices):
            notes += found
            raise
        is_open = True
    if not is_open or not (year := _year_for(table, context, choices)):
        notes += found
        return timeline, None
    if year.basis == "guessed":
        message = Message(
            "The dates have no year, so they were taken to start in {year}.", year=year.value
        )
        notes.append(Doubt(message, "year"))
    return timeline_of(table, replace(choices, year=int(year.value)), notes), year


def _heed_year_column(table: Table) -> None:
    """Dates such as 15/10 take their year from a column that holds nothing but years."""
    main = next(iter(table.having("date")), None)
    if (
        main is None
        or table.having("year")
        or table.across
        or (first_form(main)[1] and first_form(main)[0] != "two")
    ):
        return
    for column in table.having("ignore"):
        labels = [label for label in column.labels if label]
        if not column.forced and 0 < len(labels) < 30 and all(map(_YEAR.fullmatch, labels)):
            column.give("year", "proved")
            return


def _year_for(table: Table, context: str, choices: Choices) -> Setting | None:
    titles = " ".join(text for row in table.titles for text in row)
    saved = choices.reading.setting("year") if choices.reading else None
    texts: list[tuple[str, Basis]] = [
        (table.having(*TIME_ROLES)[0].name, "proved"),
        (titles, "proved"),
        (saved or "", "stated"),
        (context, "guessed"),
    ]
    for text, basis in texts:
        if len(years := set(_YEAR.findall(text))) == 1:
            return Setting(value=years.pop(), basis=basis)
    # Of the year that a table is about and that in which it was made, the first.
    years = set(_YEAR.findall(titles))
    return Setting(value=min(years), basis="guessed") if len(years) == 2 else None
