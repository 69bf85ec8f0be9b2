"""What the reports went on to show, as far as the installed data reach."""

from datetime import date

import numpy as np

from marsad.data.arrays import Array
from marsad.data.messages import Message
from marsad.data.reports.outbreak import SERIES_LABELS, Outbreak
from marsad.models.fitting.window import moving_mean


def reported_on(outbreak: Outbreak, series: str, day: date) -> Message:
    if day > outbreak.end:
        return together(reported_on(outbreak, series, outbreak.end), _out_of_reach(outbreak, day))
    value = outbreak.between(series, day, 1)[0]
    if np.isnan(value):
        return _out_of_reach(outbreak, day)
    label = Message(SERIES_LABELS[series])
    return Message("{series} on {day}: {value:,.0f}.", series=label, day=day, value=value)


def new_cases_on(outbreak: Outbreak, day: date) -> Message:
    if day > outbreak.end:
        return _out_of_reach(outbreak, day)
    value = _weekly_mean(outbreak, day, day)[0]
    return Message("Around {day} there were {value:,.0f} new cases a day.", day=day, value=value)


def active_fell_to(outbreak: Outbreak, level: float, after: date) -> Message:
    active = outbreak.series["active"][outbreak.day_of(after) + 1 :]
    if (below := np.flatnonzero(active <= level)).size:
        day = outbreak.date_of(outbreak.day_of(after) + 1 + below[0])
        return Message("Active cases fell to {level:,.0f} on {day}.", level=level, day=day)
    last = outbreak.date_of(np.flatnonzero(np.isfinite(outbreak.series["active"]))[-1])
    return Message(
        "Active cases stayed above {level:,.0f} until their reports end on {day}.",
        level=level,
        day=last,
    )


def cases_peaked(outbreak: Outbreak, first: date, last: date) -> Message:
    if last > outbreak.end:
        return _out_of_reach(outbreak, last)
    weekly = _weekly_mean(outbreak, first, last)
    return Message(
        "Cases peaked on {day}, at {value:,.0f} a day over a week.",
        day=outbreak.date_of(outbreak.day_of(first) + int(np.nanargmax(weekly))),
        value=np.nanmax(weekly),
    )


def cases_bottomed(outbreak: Outbreak, first: date, last: date) -> Message:
    if last > outbreak.end:
        return _out_of_reach(outbreak, last)
    weekly = _weekly_mean(outbreak, first, last)
    return Message(
        "Cases were lowest on {day}, at {value:,.0f} a day over a week.",
        day=outbreak.date_of(outbreak.day_of(first) + int(np.nanargmin(weekly))),
        value=np.nanmin(weekly),
    )


def together(first: Message, second: Message) -> Message:
    return Message("{first} {second}", first=first, second=second)


def _weekly_mean(outbreak: Outbreak, first: date, last: date) -> Array:
    weekly = moving_mean(outbreak.daily("cases"), 7)
    return weekly[outbreak.day_of(first) : outbreak.day_of(last) + 1]


def _out_of_reach(outbreak: Outbreak, day: date) -> Message:
    if day > outbreak.end:
        return Message("Reports after {end} need the full archive.", end=outbreak.end)
    return Message("There is no report for {day}.", day=day)
