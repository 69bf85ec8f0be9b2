"""The briefing's inputs and projections as an Excel workbook, in which text is only ever text."""

import io
import math
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import Any

import xlsxwriter

from marsad.components.bidi import for_office
from marsad.components.briefing.content import Briefing, day_cell
from marsad.components.forecasts.words import weekly_label
from marsad.components.formats import series_label
from marsad.components.scenarios import words
from marsad.components.scenarios.hospital_words import BASES
from marsad.components.translations import _
from marsad.data.diseases import FIGURES, disease_of
from marsad.data.reports.outbreak import CUMULATIVE, Outbreak
from marsad.models.fitting.uncertainty import interval
from marsad.models.forecasting import scoring
from marsad.models.scenarios.comparison import Comparison, Figure
from marsad.models.scenarios.settings import Hospital
from marsad.models.situation.hospital import KEYS
from marsad.models.situation.present import Situation, rt_history

Rows = Iterable[Sequence[Any]]
# Excel's calendar starts in 1900, and is a day out until that March.
FIRST_EXCEL_DAY = date(1900, 3, 1)
_WIDEST = 90
_RT_WEEKS = 26


def spreadsheet(sheets: Mapping[str, Rows], *, right_to_left: bool = False) -> bytes:
    """Each sheet's first row is its header."""
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        styles = {
            "header": {"bold": True, "bg_color": "#EAF2FB", "text_wrap": True, "valign": "top"},
            "text": {"text_wrap": True, "valign": "top", "num_format": "@"},
            "day": {"num_format": "yyyy-mm-dd", "valign": "top"},
            "large": {"num_format": "#,##0", "valign": "top"},
            "small": {"num_format": "0.0####", "valign": "top"},
        }
        formats = {name: book.add_format(style) for name, style in styles.items()}
        for title, rows in sheets.items():
            sheet, widths = book.add_worksheet(title[:31]), dict[int, int]()
            for row, values in enumerate(rows):
                for column, value in enumerate(values):
                    _write(sheet, (row, column), value, formats)
                    length = len(value) if row and isinstance(value, str) else 13
                    widths[column] = max(widths.get(column, 0), min(length + 2, _WIDEST))
                longest = max((len(v) for v in values if isinstance(v, str)), default=0)
                if longest > _WIDEST or not row:
                    sheet.set_row(row, min(15 * (2 + longest // _WIDEST), 400))
            for column, width in widths.items():
                sheet.set_column(column, column, width)
            sheet.freeze_panes(1, 0)
            sheet.set_landscape()
            sheet.fit_to_pages(1, 0)
            if right_to_left:
                sheet.right_to_left()
    return file.getvalue()


def _write(sheet: Any, place: tuple[int, int], value: Any, formats: Mapping[str, Any]) -> None:
    if isinstance(value, date) and value >= FIRST_EXCEL_DAY:
        sheet.write_datetime(*place, value, formats["day"])
    elif isinstance(value, str | date):
        text, style = for_office(str(value)), formats["text" if place[0] else "header"]
        if text.startswith("<r>") and text.endswith("</r>"):
            # XlsxWriter would take this for its own rich-text markup.
            sheet.write_rich_string(*place, text[0], text[1], text[2:], style)
        else:
            sheet.write_string(*place, text, style)
    elif value is not None and math.isfinite(value):
        size = "large" if abs(value) >= 100 or value == int(value) else "small"
        sheet.write_number(*place, float(value), formats[size])


def to_workbook(briefing: Briefing) -> bytes:
    sheets = {_("Summary"): _summary(briefing), _("Inputs"): _inputs(briefing)}
    if comparison := briefing.comparison:
        sheets[_("Scenarios")] = _changes(comparison)
        sheets[_("Comparison")] = _comparison(comparison)
        sheets[_("Projections")] = _projections(comparison)
    if briefing.forecast:
        sheets[_("Forecast")] = _forecast(briefing)
    if briefing.present:
        sheets[_("Latest counts")] = _latest(briefing.present)
    sheets[_("Reports")] = _reports(briefing)
    return spreadsheet(sheets, right_to_left=briefing.right_to_left)


def _day(outbreak: Outbreak, day: date) -> date | int:
    return day_cell(day, dated=outbreak.dated)


def _summary(briefing: Briefing) -> Rows:
    yield _("Title"), briefing.title
    yield _("Subject"), briefing.subtitle
    yield from ((_("In short"), message) for message in briefing.messages)
    if briefing.remarks:
        yield _("Analyst's remarks"), briefing.remarks
    told = (briefing.situation, briefing.trend, briefing.outlook, briefing.scenarios)
    for part in filter(None, (briefing.since, *told, *briefing.small_print)):
        yield from ((part.title, text) for text in (*part.sentences, part.note) if text)
    yield _("To reproduce this briefing"), briefing.recipe


def _inputs(briefing: Briefing) -> Rows:
    hospital, reports, missing = briefing.settings.hospital, briefing.reports, _("not given")
    yield _("Input"), _("Value"), _("95% low"), _("95% high"), _("Unit")
    yield _("Region"), reports.name
    disease = disease_of(reports)
    yield _("Disease"), _(disease.label)
    for key, figure in disease.figures.items():
        if key not in Hospital.model_fields:
            yield (
                _(FIGURES[key][0]),
                figure.value,
                None,
                None,
                figure.source or _(disease.basis(key)),
            )
    yield _("Population"), briefing.settings.population or reports.population or missing
    yield _("ICU beds available"), hospital.icu_beds or missing
    yield _("All beds available"), hospital.beds or missing
    yield _("Days ahead"), briefing.settings.ahead
    if briefing.comparison is None:
        return
    origin, demand = briefing.comparison.origin, briefing.comparison.demand
    for key, basis in zip(KEYS, demand.basis, strict=True):
        value = missing if basis == "placeholder" else getattr(demand, key)
        yield _(FIGURES[key][0]), value, None, None, _(BASES[basis])
    yield _("Model"), _(origin.model.name)
    if origin.fit:
        yield _("Fit from"), _day(reports, origin.fit.setup.start)
    yield _("Scenarios start from"), _day(origin.outbreak, origin.day)
    for name, parameter in origin.model.parameters.items():
        runs = origin.values[name]
        yield f"{_(parameter.label)} ({name})", runs[0], *interval(runs), _(parameter.unit)
    for index, name in enumerate(origin.model.compartments):
        label, runs = _(origin.model.declaration.compartments[name].label), origin.state[:, index]
        yield f"{label} ({name})", runs[0], *interval(runs), _("people")


def _changes(comparison: Comparison) -> Rows:
    origin = comparison.origin
    yield _("Scenario"), _("Change"), _("Starts"), _("What it does")
    for outcome in comparison.outcomes[1:]:
        for change in outcome.scenario.changes:
            start = _day(origin.outbreak, origin.date_of(origin.day_of(change.start)))
            yield (
                outcome.scenario.name,
                words.change_title(origin, type(change)),
                start,
                words.change_sentence(origin, change),
            )


def _comparison(comparison: Comparison) -> Rows:
    origin = comparison.origin

    def as_day(key: str, day: float) -> date | int | str:
        """The screen's words, such as "still rising", wherever it gives no date."""
        text = words.cell(comparison, key, Figure(day, day, day)).value
        is_date = math.isfinite(day) and text == words.day_text(origin, day)
        return _day(origin.outbreak, origin.date_of(day)) if is_date else text

    yield _("Scenario"), _("Quantity"), _("Best estimate"), _("95% low"), _("95% high")
    for outcome in comparison.outcomes:
        for key in words.columns_of(comparison):
            figure = outcome.figures[key]
            values = [as_day(key, day) for day in figure] if key in words.DAY_COLUMNS else figure
            yield words.name_of(outcome), _(words.COLUMNS[key]), *values


def _with_ends(name: str) -> tuple[str, str, str]:
    return name, _("{name}, 95% low", name=name), _("{name}, 95% high", name=name)


def _projections(comparison: Comparison) -> Rows:
    origin = comparison.origin
    shown = [n for n in comparison.series if n not in ("beds", "icu") or n in comparison.care]
    titles = [t for name in shown for t in _with_ends(_(words.SERIES_TITLES[name]))]
    yield _("Scenario"), _("Day"), *titles
    for outcome in comparison.outcomes:
        columns = [values for name in shown for values in outcome.band(name)]
        for day, values in enumerate(zip(*columns, strict=True)):
            yield words.name_of(outcome), _day(origin.outbreak, origin.date_of(day)), *values


def _forecast(briefing: Briefing) -> Rows:
    made = briefing.forecast
    period = _("Month") if made and made.monthly else _("Week ending")
    yield _("Quantity"), period, _("Median"), _("95% low"), _("95% high")
    for target, outlook in made.outlooks.items() if made else ():
        for day, quantiles in zip(made.week_ends if made else (), outlook.quantiles, strict=True):
            ends = map(float, scoring.interval(quantiles, 0.95))
            yield (
                weekly_label(target, monthly=bool(made and made.monthly)),
                _day(briefing.reports, day),
                quantiles[scoring.MEDIAN],
                *ends,
            )


def _latest(found: Situation) -> Rows:
    yield _("Day"), _("Reported"), *_with_ends(_("Expected once reports are in"))
    for day, reported, *expected in found.counts:
        yield (
            _day(found.known, day),
            _("not reported") if math.isnan(reported) else reported,
            *expected,
        )


def _reported_title(name: str) -> str:
    label = series_label(name)
    return _("{series}, running total", series=label) if name in CUMULATIVE else label


def _reports(briefing: Briefing) -> Rows:
    reports = briefing.reports
    rt = dict(rt_history(briefing.present, _RT_WEEKS)) if briefing.present else {}
    yield _("Day"), *map(_reported_title, reports.series), *_with_ends(_("Rt"))
    for index, values in enumerate(zip(*reports.series.values(), strict=True)):
        day = reports.date_of(index)
        yield _day(reports, day), *values, *(rt.get(day) or ())
