"""The year that a numbered week or month belongs to, where the file's own is not quite that."""

import numpy as np

from marsad.data.arrays import Indices
from marsad.data.messages import Message
from marsad.data.reader.choices import Doubt
from marsad.data.reader.parse.calendars import NO_DAY, week_start


def years_in_seasons(firsts: Indices, numbers: Indices, per_year: int) -> Indices:
    """Under a label such as 2023/24, the numbers before the season's first are in its second
    year."""
    order = slice(None, None, -1 if np.sign(np.diff(numbers)).sum() < 0 else 1)
    opening = numbers[order][np.unique(firsts[order], return_index=True)[1]]
    late = opening[opening > 0.4 * per_year]
    return firsts + (numbers < (late.min() if len(late) else per_year // 2 + 1))


def years_of_weeks(
    years: Indices, weeks: Indices, places: Indices, notes: list[Message]
) -> Indices:
    """Files put the calendar's year beside a week that straddles two, or one year beside a
    season."""
    dated = np.flatnonzero((years > 0) & (weeks > 0))
    rows = dated[np.argsort(places[dated], kind="stable")]
    true, wrapped = years.copy(), False
    for own in np.split(rows, np.flatnonzero(np.diff(places[rows])) + 1) if len(rows) else ():
        stamps = 100 * years[own] + weeks[own]
        if np.sign(np.diff(stamps)).sum() < 0:
            own, stamps = own[::-1], stamps[::-1]
        first = np.append(True, np.diff(stamps) != 0)
        shifts = _straddling(stamps[first])
        if not shifts.any():
            shifts = _after_wrap(stamps[first])
            wrapped |= bool(shifts.any())
        true[own] += shifts[np.cumsum(first) - 1]
    if wrapped:
        message = Message(
            "The weeks run past the year's end under one year, which was taken as the season's "
            "first."
        )
        notes.append(Doubt(message))
    elif moved := int((true != years).sum()):
        notes.append(
            Message(
                "Rows whose week straddles New Year were put in that week's own year: {count:,}.",
                count=moved,
            )
        )
    return true


def _straddling(stamps: Indices) -> Indices:
    """-1 for week 52 or 53 in January, and 1 for week 1 in December. Stamps are as 202252."""
    shifts, present = np.zeros(len(stamps), int), set(stamps.tolist())
    padded = np.r_[0, stamps, 0]
    for at in np.flatnonzero(np.isin(stamps % 100, (1, 52, 53))):
        (year, week), before, after = divmod(int(stamps[at]), 100), padded[at], padded[at + 2]
        if week == 1:
            shifts[at] = before // 100 == year and before % 100 > 50 and after // 100 == year + 1
            continue
        opens_year = before // 100 != year and after == 100 * year + 1
        alone = present.isdisjoint(range(100 * year + 30, 100 * year + 52))
        exists = any(week_start(year, week, system) != NO_DAY for system in ("iso", "mmwr"))
        follows = 100 * year - 100 + week in present or 100 * year - 101 + week in present
        in_order = before == stamps[at] - 1
        shifts[at] = -int(not in_order and (opens_year or (follows and (alone or not exists))))
    return shifts


def _after_wrap(stamps: Indices) -> Indices:
    """1 for the weeks after 52 that stay below the first week of their year."""
    shifts = np.zeros(len(stamps), int)
    for year in np.unique(stamps // 100):
        rows = np.flatnonzero(stamps // 100 == year)
        weeks = stamps[rows] % 100
        wraps = np.flatnonzero(np.diff(weeks) < 0)
        if len(wraps) == 1 and weeks[wraps[0]] - weeks[wraps[0] + 1] >= 49 and weeks[-1] < weeks[0]:
            shifts[rows[wraps[0] + 1 :]] = 1
    return shifts
