"""Shows what the reader made of a file, with a dropdown for each guess."""

from collections.abc import Mapping
from typing import Any

import dash_mantine_components as dmc
import numpy as np
from dash import html

from marsad.components import controls, figures
from marsad.components.formats import country_options, day_label, series_label
from marsad.components.layout import Children, change_button, folded, row
from marsad.components.translations import _
from marsad.components.uploads.draft import DataView
from marsad.data.messages import N_
from marsad.data.reader.cells.decoding import ENCODINGS
from marsad.data.reader.choices import ALL, OPTIONS
from marsad.data.reader.result import Reading
from marsad.data.reports.outbreak import CUMULATIVE, Outbreak

CHOICE_LABELS = {
    "region": N_("Place"),
    "sheet": N_("Sheet"),
    "encoding": N_("Text encoding"),
    "separator": N_("Separator"),
    "header_row": N_("Header row"),
    "layout": N_("Layout"),
    "parts": N_("Several columns of one series are"),
    "date_order": N_("Order of dates"),
    "week_system": N_("Weeks"),
    "dated_by": N_("A report's date is"),
    "year": N_("First year"),
    "country": N_("Holidays of"),
    "decimal": N_("Decimal mark"),
    "per": N_("Rates per"),
    "population": N_("Population of the rates"),
    "duplicates": N_("Repeated rows"),
    "blanks": N_("An empty cell is"),
    "bad_cells": N_("Unreadable cells"),
}
_SEPARATORS = {
    ",": N_("Comma"),
    ";": N_("Semicolon"),
    "tab": N_("Tab"),
    "|": N_("Vertical bar"),
    "space": N_("Space"),
    "،": N_("Arabic comma"),
    "؛": N_("Arabic semicolon"),
}
_OF_PLACE = ("name", "people", "added")


def what_to_read(view: DataView, reading: Reading) -> html.Div:
    """The sheet, the place and the groups."""
    boxes = []
    search: dict[str, Any] = {
        "searchable": True,
        "clearable": True,
        "limit": 200,
        "className": "wide",
    }
    if len(reading.sheets) > 1:
        sheet = view.read.get("sheet") or reading.guesses.get("sheet") or None
        clears = (*_OF_PLACE, "place", "column", "where", "kinds")
        boxes.append(
            controls.select(
                "read.sheet",
                _("Sheet"),
                sheet,
                _as_is(reading.sheets) | {ALL: _("All together")},
                clears=clears,
                **search,
            )
        )
    if len(reading.diseases) > 1:
        shown = view.read.get("disease") or (
            reading.outbreak.disease_name if reading.outbreak else None
        )
        boxes.append(
            controls.select(
                "read.disease",
                _("Disease shown"),
                shown,
                _as_is(reading.diseases),
                searchable=True,
                className="wide",
            )
        )
    if len(reading.places) > 1 or view.place:
        places = _as_is([*reading.places, *filter(None, [view.place])])
        boxes.append(
            controls.select(
                "place",
                _("Place"),
                view.place or None,
                places,
                clears=_OF_PLACE,
                placeholder=_("All places"),
                **search,
            )
        )
    for name, labels in list(reading.groups.items())[:6]:
        if reading.plan and (column := reading.plan.column(name)) and column.role == "disease":
            continue
        boxes.append(
            controls.select(
                f"where.{name}",
                name,
                view.where.get(name),
                _as_is(labels),
                clears=_OF_PLACE,
                placeholder=_("All"),
                **search,
            )
        )
    return row(*boxes)


def _as_is(names: list[str]) -> dict[str, str]:
    return {name: name for name in names if name}


def report_figure(outbreak: Outbreak, *, daily: bool = False) -> figures.Figure:
    x, series = figures.daily_from(outbreak.start, outbreak), outbreak.series
    if daily:
        series = {name: outbreak.daily(name) for name in series if name in CUMULATIVE}
    traces = [
        figures.dots(x, values, series_label(name), figures.SERIES_COLOURS[name])
        for name, values in series.items()
    ]
    if outbreak.days < 60:
        for trace in traces:
            trace["marker"] |= {"size": 7, "opacity": 0.9}
    people = figures.axis(_("People a day") if daily else _("People"), rangemode="tozero")
    axis, shapes = figures.time_axis(outbreak), figures.still_coming(outbreak)
    return figures.figure(
        traces, axis, people, view_key=outbreak.fingerprint, showlegend=True, shapes=shapes
    )


def summary(reading: Reading, outbreak: Outbreak) -> html.P:
    latest = [
        _(
            "{series}: {count:,.0f}",
            series=series_label(name),
            count=values[np.isfinite(values)][-1],
        )
        for name, values in outbreak.series.items()
    ]
    sentence = _(
        "{count:,} reports from {first} to {last}. {totals}.",
        count=reading.reports,
        first=day_label(outbreak, reading.first_date or outbreak.start),
        last=day_label(outbreak, reading.last_date or outbreak.end),
        totals=latest,
    )
    if reading.reports == 1:
        day = day_label(outbreak, reading.last_date or outbreak.end)
        sentence = _("One report, of {day}. {totals}.", day=day, totals=latest)
    return html.P(sentence, className="strong")


def translated(options: Mapping[str, str]) -> dict[str, str]:
    return {value: _(label) for value, label in options.items()}


def _marked(label: str, is_guess: bool) -> str:
    return _("{label} (guessed)", label=label) if is_guess else label


def format_choices(view: DataView, reading: Reading) -> list[Children]:
    settled = reading.plan.settings if reading.plan else {}
    planned = {name: setting.value for name, setting in settled.items()}
    guessed = {name for name, setting in settled.items() if setting.basis == "guessed"}
    guessed |= {
        s.series for s in (reading.plan.sources if reading.plan else ()) if s.basis == "guessed"
    }

    def select(name: str, options: Mapping[str, str], **props: Any) -> dmc.Select:
        value = view.read.get(name) or planned.get(name) or reading.guesses.get(name)
        label = _(CHOICE_LABELS[name])
        settings: dict[str, Any] = {
            "placeholder": _("Automatic"),
            "clearable": name in view.read,
            "size": "xs",
        }
        return controls.select(
            f"read.{name}", _marked(label, name in guessed), value, options, **settings | props
        )

    def number(name: str) -> dmc.NumberInput:
        value = view.read.get(name) or planned.get(name, "")
        shown = float(value) if value.replace(".", "", 1).isdecimal() else None
        return controls.number(f"read.{name}", _(CHOICE_LABELS[name]), shown, size="xs")

    kinds = reading.kinds | view.kinds if reading.guesses.get("layout") != "line-list" else {}
    main = [
        controls.select(
            f"kinds.{name}",
            _marked(series_label(name), name in guessed),
            kind,
            translated(OPTIONS["counts"]),
            size="xs",
        )
        for name, kind in kinds.items()
        if name in CUMULATIVE
    ]
    # These matter only for files that have such columns or dates.
    if_met = ("parts", "date_order", "week_system", "dated_by")
    main += [
        select(name, translated(OPTIONS[name]))
        for name in if_met
        if name in planned or name in view.read
    ]
    more = [
        select(name, translated(OPTIONS[name]))
        for name in ("layout", "blanks", "duplicates", "bad_cells", "decimal")
    ]
    if not reading.sheets or "encoding" in reading.guesses:
        more += [
            select("separator", translated(_SEPARATORS)),
            select("encoding", _as_is(list(ENCODINGS))),
        ]
    more += [number(name) for name in ("header_row", "year", "per", "population")]
    more.append(select("country", country_options(), searchable=True))
    changed = any((view.read, view.column, view.kinds, view.where))
    undo = change_button(
        _("Undo my choices"), dict.fromkeys(("read", "column", "kinds", "where", "place"))
    )
    return [
        html.Div(main, className="choice-grid") if main else None,
        folded(_("More choices"), html.Div(more, className="choice-grid")),
        undo if changed else None,
    ]


def curve(outbreak: Outbreak) -> Children:
    """New counts, since a misreading shows in them first; totals where there are none."""
    if outbreak.days < 2:
        return None
    daily = not set(CUMULATIVE).isdisjoint(outbreak.series)
    caption = _("The totals on each date with a report.")
    if daily:
        caption = _("New counts a day; a report is spread over the days that it covers.")
    return figures.chart("draft-daily", report_figure(outbreak, daily=daily), caption, 270)
