"""An overview as a file: its table in CSV or Excel, or a briefing for the whole data set."""

import csv
import io
from dataclasses import replace
from typing import Any

from marsad import __version__
from marsad.components.briefing import present
from marsad.components.briefing.document import render
from marsad.components.briefing.workbook import spreadsheet
from marsad.components.forecasts.situation_words import account
from marsad.components.overview import words
from marsad.components.overview.maps import Colouring, draw_map, map_svg
from marsad.components.overview.words import Survey
from marsad.components.translations import RIGHT_TO_LEFT, _, language
from marsad.data.messages import Refusal
from marsad.data.sources.outlines import Outlines, outlines_for
from marsad.data.store import as_text
from marsad.models.situation.present import situation

FORMATS = ("csv", "xlsx", "html")
_INTERVALS, _ENDS = ("growth", "rt"), ("value", "low", "high")
_FEWEST_ROWS, _MOST_ROWS = 10, 30


def outlines_of(survey: Survey, geojson: str | None = None) -> Outlines:
    places, whole = {row.place: row.country_code for row in survey.found.rows}, survey.data.whole
    return outlines_for(places, whole.country_code if whole else None, geojson)


def map_note(outlines: Outlines) -> str:
    missing = _("Not on the map: {names}.", names=words.some(outlines.unmatched, 30))
    return " ".join([_(words.BORDERS), *[missing] * bool(outlines.unmatched)])


def export_overview(
    survey: Survey, kind: str, colouring: Colouring = "trend", geojson: str | None = None
) -> bytes:
    if kind == "html":
        return _briefing(survey, colouring, geojson).encode(errors="replace")
    if kind == "xlsx":
        notes = [words.subtitle(survey), *words.summary(survey), *_small_print(survey)]
        sheets = {
            _("Places"): _rows(survey),
            _("Notes"): [[_("Notes")], *([text] for text in notes)],
        }
        return spreadsheet(sheets, right_to_left=language() in RIGHT_TO_LEFT)
    if kind != "csv":
        raise Refusal("An overview's file name must end in .csv, .xlsx or .html.")
    text = io.StringIO()
    rows = (
        [as_text(cell) if isinstance(cell, str) else cell for cell in row] for row in _rows(survey)
    )
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue().encode("utf-8-sig", errors="replace")


def _rows(survey: Survey) -> list[list[Any]]:
    flat = []
    for row in survey.found.rows:
        cells: dict[str, Any] = {}
        for key, value in words.facts_of(survey, row).items():
            if key in _INTERVALS:
                cells |= {
                    f"{key}_{end}".removesuffix("_value"): value and value[end] for end in _ENDS
                }
            else:
                cells[key] = int(value) if isinstance(value, bool) else value
        flat.append({k: float(f"{v:.9g}") if isinstance(v, float) else v for k, v in cells.items()})
    return [list(flat[0]), *(list(cells.values()) for cells in flat)]


def _small_print(survey: Survey) -> list[str]:
    source = _(
        "Source: {source}. Reports to {day}. Made with Marsad {version}.",
        source=_(survey.sample.source) or _("the analyst's own file"),
        day=survey.day(survey.found.as_of),
        version=__version__,
    )
    return [
        _(words.RANKING),
        _("Reports miss infections, and lag behind them by days or weeks."),
        source,
    ]


def _briefing(survey: Survey, colouring: Colouring, geojson: str | None) -> str:
    found, outlines = survey.found, outlines_of(survey, geojson)
    drawing = draw_map(survey, outlines, colouring) if outlines.found else None
    parts = []
    if found.total and found.total.lead:
        known, day = found.total.as_of(found.as_of), found.as_of
        now = replace(present.situation(known, day).part, sentences=account(situation(known, day)))
        parts = [now, present.outlook(known, day)[0].part]
    urgent = [row for row in found.rows if row.needs_attention]
    others = [row for row in found.rows if not row.needs_attention and not row.silent]
    shown = (urgent + others)[: min(max(len(urgent), _FEWEST_ROWS), _MOST_ROWS)]
    titles, silent = (
        words.columns_of(survey),
        [words.name_of(row) for row in found.rows if row.silent],
    )
    notes = [_("No recent report: {names}.", names=words.some(silent, 30))] * bool(silent)
    return render(
        "overview.html",
        language(),
        title=_("{name}: all places", name=_(survey.data.name)),
        subtitle=words.subtitle(survey),
        messages=words.summary(survey),
        parts=parts,
        map=drawing and map_svg(drawing, _("Map")),
        layers=[layer for layer in drawing.layers if layer.label] if drawing else [],
        map_title=_("Trend") if colouring == "trend" else _(survey.unit),
        map_note=map_note(outlines),
        table_title=_("Places, those that need attention first"),
        titles=titles,
        rows=[(row, words.cells_of(survey, row), words.season_text(row)) for row in shown],
        notes=[*notes, *_small_print(survey)],
    )
