"""The briefing as PowerPoint slides, with charts and a table that can be edited there."""

import io
import math
from collections.abc import Sequence
from typing import Any

from pptx import Presentation
from pptx.chart.data import CategoryChartData
from pptx.dml.color import RGBColor
from pptx.enum.chart import XL_CHART_TYPE, XL_LEGEND_POSITION, XL_MARKER_STYLE, XL_TICK_MARK
from pptx.enum.dml import MSO_LINE
from pptx.enum.text import MSO_ANCHOR, PP_ALIGN
from pptx.oxml import parse_xml
from pptx.oxml.ns import nsdecls
from pptx.util import Inches, Pt

from marsad.components.bidi import END, ISOLATE, RIGHT_TO_LEFT_MARK, for_office, for_office_chart
from marsad.components.briefing.content import Briefing, Chart, Curve, Part, day_cell
from marsad.components.briefing.drawing import value_ticks
from marsad.components.briefing.workbook import FIRST_EXCEL_DAY, spreadsheet
from marsad.components.translations import _, language

_WIDTH, _HEIGHT, _MARGIN = 13.333, 7.5, 0.55
_INSIDE = _WIDTH - 2 * _MARGIN
_TEXT, _MUTED, _ACCENT, _SOFT, _GRID = "#1F262E", "#4D5761", "#1864AB", "#EAF2FB", "#DDE1E6"
_DASHES = {"dashed": MSO_LINE.DASH, "limit": MSO_LINE.SQUARE_DOT}
# Office's code for Arabic (Egypt), whose calendar is the Gregorian one.
_MONTH_NAMES = {"ar": f'[$-C01]"{RIGHT_TO_LEFT_MARK}"'}
_TITLE_ONLY = 5
_ROWS_A_SLIDE = 4


def to_slides(briefing: Briefing) -> bytes:
    deck = _Deck(briefing)
    deck.opening()
    for part in (briefing.situation, briefing.trend, briefing.outlook, briefing.scenarios):
        deck.part(part)
    for first in range(0, len(briefing.scenarios.rows), _ROWS_A_SLIDE):
        deck.table(briefing.scenarios, first)
    deck.small_print()
    file = io.BytesIO()
    deck.presentation.save(file)
    return file.getvalue()


def _rgb(colour: str) -> RGBColor:
    return RGBColor.from_string(colour[1:].upper())


class _Deck:
    def __init__(self, briefing: Briefing) -> None:
        self.briefing, self.presentation = briefing, Presentation()
        self._widen_layouts(Inches(_WIDTH) / (self.presentation.slide_width or 1))
        self.presentation.slide_width = Inches(_WIDTH)
        self.presentation.slide_height = Inches(_HEIGHT)
        properties = self.presentation.core_properties
        properties.title, properties.language = briefing.title, briefing.language
        properties.author = properties.last_modified_by = "Marsad"
        properties.comments = ""

    def _widen_layouts(self, factor: float) -> None:
        """The library's template is 4:3, which would misplace the text of slides added later."""
        master = self.presentation.slide_master
        for layout in (master, *master.slide_layouts):
            for shape in layout.placeholders:
                if shape._element.xfrm is not None:
                    shape.left, shape.width = int(shape.left * factor), int(shape.width * factor)

    def opening(self) -> None:
        briefing = self.briefing
        slide = self._slide(briefing.title)
        length = sum(map(len, briefing.messages))
        size = 13 if length > 800 else 16 if briefing.remarks or length > 600 else 20
        self._text(slide, (0, 1.3, _INSIDE, 3.9), briefing.messages, size, bulleted=True)
        width = _INSIDE / len(briefing.headlines)
        for index, headline in enumerate(briefing.headlines):
            box = slide.shapes.add_textbox(*self._box(index * width, 5.55, width - 0.15, 1.3))
            box.fill.solid()
            box.fill.fore_color.rgb = _rgb(_SOFT)
            for text, points in zip(headline, (13, 28, 13), strict=True):
                self._paragraph(box.text_frame, text, points, bold=points > 20)
        if not briefing.remarks:
            return
        lines = briefing.remarks.splitlines()
        if len(briefing.remarks) < 450 and len(lines) < 4:
            frame = self._text(slide, (0, 4.2, _INSIDE, 1.3), [], size)
            self._paragraph(frame, _("Analyst's remarks"), 14, _ACCENT, bold=True)
        else:
            frame = self._text(
                self._slide(_("Analyst's remarks")), (0, 1.3, _INSIDE, 5.5), [], size
            )
        for line in lines:
            self._paragraph(frame, line, 14 if len(lines) < 16 else 9)

    def part(self, part: Part) -> None:
        slide, text = self._slide(part.title), " ".join(part.sentences[: 1 if part.rows else None])
        self._text(
            slide,
            (0, 1.15, _INSIDE, 1.4),
            [text],
            18 if len(text) < 300 else 14 if len(text) < 550 else 12 if len(text) < 950 else 10,
        )
        for index, chart in enumerate(part.charts):
            width = _INSIDE / len(part.charts)
            _add_chart(slide, self._box(index * width, 2.55, width, 4.05), chart)
        if part.note and not part.rows:
            self._text(slide, (0, 6.55, _INSIDE, 0.4), [part.note], 10)
        if part.rows and (rest := part.sentences[1:]):
            self._text(
                self._slide(_("Reading the scenarios")),
                (0, 1.3, _INSIDE, 5.5),
                rest,
                18,
                bulleted=True,
            )

    def table(self, part: Part, first: int) -> None:
        slide, rows = self._slide(_("Side by side")), part.rows[first : first + _ROWS_A_SLIDE]
        columns = len(part.header)
        box = self._box(0, 1.2, _INSIDE, 0.7 * (len(rows) + 1))
        table = slide.shapes.add_table(len(rows) + 1, columns, *box).table
        table._tbl.tblPr.set("rtl", str(int(self.briefing.right_to_left)))
        for index, column in enumerate(table.columns):
            column.width = Inches((_INSIDE - 2.6) / (columns - 1) if index else 2.6)
            self._paragraph(
                table.cell(0, index).text_frame, part.header[index], 11, "#FFFFFF", bold=True
            )
        for number, row in enumerate(rows, 1):
            table.rows[number].height = Inches(max(0.8, 0.5 + 0.16 * (len(row.description) // 34)))
            for index, (main, small) in enumerate([(row.name, row.description), *row.cells]):
                frame = table.cell(number, index).text_frame
                self._paragraph(frame, main, 10 if index else 12, bold=True)
                self._paragraph(frame, small, 9, _MUTED)
        self._text(slide, (0, 6.6, _INSIDE, 0.4), [part.note], 11)

    def small_print(self) -> None:
        briefing, slide = self.briefing, self._slide(_("Assumptions, data and limits"))
        for index, parts in enumerate((briefing.small_print[:-2], briefing.small_print[-2:])):
            frame = self._text(slide, (index * _INSIDE / 2, 1.15, _INSIDE / 2 - 0.2, 5.6), [], 12)
            size = 13 if sum(len(s) for part in parts for s in part.sentences) < 1000 else 11
            for part in parts:
                self._paragraph(frame, part.title, 15, _ACCENT, bold=True).space_before = Pt(8)
                for sentence in part.sentences:
                    _bullet(self._paragraph(frame, sentence, size))
            if not index:
                heading = self._paragraph(
                    frame, _("To reproduce this briefing"), 15, _ACCENT, bold=True
                )
                heading.space_before = Pt(8)
                text = _("Open it in Marsad") if briefing.has_link else briefing.recipe
                run = self._paragraph(frame, text, size).runs[0]
                run.hyperlink.address = briefing.recipe if briefing.has_link else None

    def _slide(self, title: str) -> Any:
        slide = self.presentation.slides.add_slide(self.presentation.slide_layouts[_TITLE_ONLY])
        heading = slide.shapes.title
        heading.left, heading.top, heading.width, heading.height = self._box(0, 0.3, _INSIDE, 0.85)
        heading.text_frame.vertical_anchor = MSO_ANCHOR.MIDDLE
        self._paragraph(
            heading.text_frame, title, 30 if len(title) < 60 else 20, _ACCENT, bold=True
        )
        footer = self._text(slide, (0, 7.0, _INSIDE, 0.35), [], 11)
        self._paragraph(footer, self.briefing.subtitle, 11, _MUTED)
        return slide

    def _box(self, start: float, top: float, width: float, height: float) -> list[Any]:
        """`start` is measured from the margin at which reading begins."""
        left = _INSIDE - start - width if self.briefing.right_to_left else start
        return [Inches(length) for length in (_MARGIN + left, top, width, height)]

    def _text(
        self,
        slide: Any,
        place: tuple[float, float, float, float],
        texts: Sequence[str],
        size: int,
        *,
        bulleted: bool = False,
    ) -> Any:
        frame = slide.shapes.add_textbox(*self._box(*place)).text_frame
        for text in texts:
            paragraph = self._paragraph(frame, text, size)
            if bulleted:
                paragraph.space_after = Pt(8)
                _bullet(paragraph)
        return frame

    def _paragraph(
        self, frame: Any, text: str, size: int, colour: str = _TEXT, *, bold: bool = False
    ) -> Any:
        frame.word_wrap = True
        paragraph = frame.add_paragraph() if frame.paragraphs[-1].runs else frame.paragraphs[-1]
        rightwards = self.briefing.right_to_left
        paragraph.alignment = PP_ALIGN.RIGHT if rightwards else PP_ALIGN.LEFT
        paragraph._p.get_or_add_pPr().set("rtl", str(int(rightwards)))
        run = paragraph.add_run()
        # A lone signed number would have its sign put on the right.
        marked = f"{ISOLATE}{text}{END}" if rightwards and text.startswith(("-", "−")) else text
        run.text, run.font.size, run.font.bold = for_office(marked), Pt(size), bold
        run.font.color.rgb = _rgb(colour)
        run._r.get_or_add_rPr().set("lang", self.briefing.language)
        return paragraph


def _bullet(paragraph: Any) -> None:
    properties = paragraph._p.get_or_add_pPr()
    properties.set("marL", str(Inches(0.25)))
    properties.set("indent", str(-Inches(0.25)))
    properties.append(parse_xml(f'<a:buChar {nsdecls("a")} char="•"/>'))


def _drawn_curves(chart: Chart) -> list[tuple[Curve, float]]:
    """Each with its line's width. A single band becomes two thin lines; several would clutter."""
    drawn = [(curve, 1.5 if curve.style == "limit" else 2.25) for curve in chart.curves]
    banded = [curve for curve in chart.curves if curve.band]
    if len(banded) == 1 and (band := banded[0].band):
        for name, values in zip((_("Low end"), _("High end")), band, strict=True):
            drawn.append((Curve(name, values, banded[0].colour), 0.5))
    return drawn


def _add_chart(slide: Any, box: Sequence[Any], chart: Chart) -> None:
    drawn, data = _drawn_curves(chart), CategoryChartData()
    has_calendar = chart.dated and chart.days[0] >= FIRST_EXCEL_DAY
    days = [day_cell(day, dated=chart.dated) for day in chart.days]
    data.categories = days if has_calendar else map(str, days)
    for curve, _width in drawn:
        data.add_series(
            for_office_chart(curve.name),
            [float(v) if math.isfinite(v) else None for v in curve.values],
        )
    native = slide.shapes.add_chart(XL_CHART_TYPE.LINE_MARKERS, *box, data).chart
    # The library's own sheet would turn a name that starts with "=" into a formula.
    header = [None, *(curve.name for curve, _width in drawn)]
    rows = zip(days, *(curve.values for curve, _width in drawn), strict=True)
    native.part.chart_workbook.update_from_xlsx_blob(spreadsheet({"Sheet1": [header, *rows]}))
    native.font.size, native.font.color.rgb = Pt(12), _rgb(_MUTED)
    native.has_legend = True
    native.legend.position, native.legend.include_in_layout = XL_LEGEND_POSITION.BOTTOM, False
    title = native.chart_title.text_frame.paragraphs[0].add_run()
    title.text, title.font.size, title.font.bold = for_office_chart(chart.title), Pt(14), True
    for series, (curve, width) in zip(native.plots[0].series, drawn, strict=True):
        _style(series, curve, width, len(days))
    _style_axes(native, chart, has_calendar)


def _style(series: Any, curve: Curve, width: float, points: int) -> None:
    line, marker = series.format.line, series.marker
    series.smooth = False
    line.color.rgb, line.width = _rgb(curve.colour), Pt(width)
    marker.style = XL_MARKER_STYLE.CIRCLE if curve.style == "dots" else XL_MARKER_STYLE.NONE
    if curve.style == "dots":
        marker.size = 7 if points < 30 else 3
        marker.format.fill.solid()
        marker.format.fill.fore_color.rgb = marker.format.line.color.rgb = _rgb(curve.colour)
        line.fill.background()
    elif curve.style in _DASHES:
        line.dash_style = _DASHES[curve.style]


def _style_axes(native: Any, chart: Chart, has_calendar: bool) -> None:
    ticks, values, days = value_ticks(chart.span), native.value_axis, native.category_axis
    values.minimum_scale, values.maximum_scale = ticks[0], ticks[-1]
    values.major_gridlines.format.line.color.rgb = _rgb(_GRID)
    values.format.line.fill.background()
    values.tick_labels.number_format = "#,##0" if ticks[1] >= 1 else "0.0"
    values.tick_labels.number_format_is_linked = False
    days.major_tick_mark = values.major_tick_mark = XL_TICK_MARK.NONE
    namespace = nsdecls("c")
    if ticks[0] > 0:
        values._element.scaling.insert(0, parse_xml(f'<c:logBase {namespace} val="10"/>'))
    else:
        values.major_unit = ticks[1]
    if has_calendar:
        length = (chart.days[-1] - chart.days[0]).days
        pattern = "mmm yyyy" if length > 300 else "d mmm"
        days.tick_labels.number_format = _MONTH_NAMES.get(language(), "") + pattern
        days.tick_labels.number_format_is_linked = False
        for tag, value in (
            ("majorUnit", 7 * max(math.ceil(length / 35), 1)),
            ("majorTimeUnit", "days"),
        ):
            days._element.append(parse_xml(f'<c:{tag} {namespace} val="{value}"/>'))
