"""The Data page's former list of columns and pair of charts."""

from marsad.components import figures
from marsad.components.layout import Children, columns
from marsad.components.translations import _
from marsad.components.uploads.draft import DataView, reading_of
from marsad.components.uploads.review import curve, format_choices, report_figure
from marsad.components.uploads.roles import first_rows
from marsad.data.reader.result import Reading
from marsad.data.reports.outbreak import Outbreak
from marsad.pages.data import page


def column_choices(view: DataView, reading: Reading) -> list[Children]:
    return [first_rows(view, reading)]


def report_charts(outbreak: Outbreak) -> Children:
    caption = _("The totals on each date with a report.")
    return columns(
        figures.chart("draft-totals", report_figure(outbreak), caption, 270), curve(outbreak)
    )


@page.section(quiet=True)
def guesses(view: DataView) -> Children:
    """The choices alone, which now stand in the draft's own card."""
    return format_choices(view, reading_of(view)) if view.draft else None
