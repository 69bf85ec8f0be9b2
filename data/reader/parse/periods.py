"""Which days a dated report covers: its date may be the first of them or the last."""

from datetime import date

import numpy as np

from marsad.data.arrays import Indices
from marsad.data.messages import Message, Refusal
from marsad.data.reader.choices import Choices, Doubt
from marsad.data.reader.codes import combine, distinct
from marsad.data.reader.parse.calendars import NO_DAY, Days, column_days, last_day, week_start
from marsad.data.reader.parse.date_cells import interval_start
from marsad.data.reader.parse.table import Column, Table
from marsad.data.reader.parse.time_columns import holds_dates, whole_numbers

# Days from the first to the last of a week, a fortnight, a month, a quarter and a year.
_SPANS = (6, 13, 27, 28, 29, 30, 89, 90, 91, 364, 365)
_SUNDAY, _MONDAY, _SATURDAY = 0, 1, 6
# A table is weekly if this share of its rows is dated on one weekday.
_USUAL_WEEKDAY = 0.6


def other_end(table: Table, main: Column, found: Days, choices: Choices) -> Indices | None:
    """Each row's other bound, where the file gives both the first and the last day."""
    spare = [c for c in table.having("ignore") if c.reason in ("", "layout") and holds_dates(c)]
    others = table.having("other-end") or spare[:6]
    if interval_start(main.text(0)):
        others = [Column(main.name, [interval_start(text) for text in main.labels], main.codes)]
    order = Choices(date_order=choices.date_order or found.guesses.get("date_order"))
    dated = found.days != NO_DAY
    for column in others:
        try:
            days = column_days(table, column, order, []).days
        except Refusal:
            continue
        spans = (np.isin(side * (days - found.days)[dated], _SPANS) for side in (1, -1))
        if column.role == "other-end" or any(each.mean() > 0.9 for each in spans):
            column.give("other-end", column.basis if column.role == "other-end" else "proved")
            return np.where(dated & (days != NO_DAY), days, found.days)
    return None


def period_ends(known: Indices, dated_by: str) -> Indices:
    step = int(np.median(np.diff(known)))
    period = "month" if 28 <= step <= 31 else "year" if step in (365, 366) else None
    if dated_by == "end":
        return known
    return np.array([last_day(int(day), period) for day in known]) if period else known + step - 1


def start_or_end(table: Table, main: Column, days: Indices, notes: list[Message]) -> str:
    """For dates more than a day apart. Where nothing tells, they are taken as last days."""
    known, said = distinct(days[days != NO_DAY])[0], main.meaning
    if said.says("end", "start", "month"):
        return "end" if said.says("end") else "start"
    totals = any(c.meaning.says("cumulative") for c in table.having("cases", "deaths"))
    if not totals and all(date.fromordinal(day).day == 1 for day in known):
        return "start"
    if totals or np.ptp(known % 7) or np.diff(known).min() != 7:
        return "end"
    weekday = known[0] % 7
    if weekday == _MONDAY and (said.says("week") or _opens_numbered_week(table, days, "iso")):
        return "start"
    if weekday == _SUNDAY:
        opens = _opens_numbered_week(table, days, "mmwr")
        if opens != _opens_numbered_week(table, days - 6 * (days != NO_DAY), "iso"):
            return "start" if opens else "end"
    message = Message(
        "Nothing says whether a date such as {day} starts or ends its week. It was taken as the "
        "end.",
        day=date.fromordinal(known[-1]),
    )
    # Epidemiological weeks end on a Saturday, and hardly any week starts on one.
    notes.append(message if weekday == _SATURDAY else Doubt(message, "dated_by"))
    return "end"


def _opens_numbered_week(table: Table, days: Indices, system: str) -> bool:
    """Whether a column of week numbers gives the weeks that start on these days."""
    rows = np.flatnonzero(days != NO_DAY)[:200]
    years = [date.fromordinal(day + 3).year for day in days[rows]]
    weeks = (days[rows] - [week_start(year, 1, system) for year in years]) // 7 + 1
    return any(
        np.mean(whole_numbers(column)[column.codes[rows]] % 100 == weeks) > 0.9
        for column in table.columns
        if column.kind == "number" and column.meaning.says("week")
    )


def usual_weekday(table: Table, days: Indices, notes: list[Message]) -> int | None:
    """A place's weekly row that is dated a day or three from the others' is of the same week."""
    known, slots = distinct(days)
    weekdays = np.bincount(known % 7, np.bincount(slots) * (known != NO_DAY), minlength=7)
    if (
        not table.having("place")
        or not _USUAL_WEEKDAY * weekdays.sum() <= weekdays.max() < weekdays.sum()
    ):
        return None
    rows, weekday = np.flatnonzero(days != NO_DAY), int(weekdays.argmax())
    own, aligned = days[rows], to_weekday(days[rows], weekday)
    keys = [c.codes[rows] for c in table.having("place", "group", "variant", "indicator")]
    cells = combine(len(rows), [aligned, *keys])
    off, alone = own != aligned, np.bincount(cells)[cells] == 1
    # Where others are off the weekday too, the rhythm itself has changed.
    if not (alone & np.isin(aligned, own[~off]))[off].all():
        return None
    notes.append(
        Message(
            "Rows dated a few days from the other places' were read as of the same week: "
            "{count:,}.",
            count=int(off.sum()),
        )
    )
    return weekday


def to_weekday(days: Indices, weekday: int) -> Indices:
    return np.where(days == NO_DAY, NO_DAY, days - ((days - weekday + 3) % 7 - 3))
