"""What all results share: a summary for notebooks and terminals, days, and the page's figure."""

from collections.abc import Iterable, Sequence
from datetime import date, datetime
from html import escape
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd

from marsad.data.messages import Refusal
from marsad.data.reports.outbreak import UNDATED_START, Outbreak

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

# A date, ISO text, or a day's number where the reports have no dates.
When = date | str | int


class Summary(NamedTuple):
    title: str
    rows: Sequence[Sequence[str]]
    remarks: Sequence[str] = ()


class Summarised:
    def _summary(self) -> Summary:
        raise NotImplementedError

    def __repr__(self) -> str:
        title, rows, remarks = self._summary()
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
        return "\n".join([title, *lines, *(f"- {remark}" for remark in remarks)])

    def _repr_html_(self) -> str:
        title, rows, remarks = self._summary()
        cell = '<td style="text-align: start">{}</td>'
        table = "".join(f"<tr>{''.join(cell.format(escape(c)) for c in row)}</tr>" for row in rows)
        items = "".join(f"<li>{escape(remark)}</li>" for remark in remarks)
        return f"<p><strong>{escape(title)}</strong></p><table>{table}</table><ul>{items}</ul>"


def as_date(when: When | None) -> date | None:
    if isinstance(when, datetime):
        return when.date()
    if when is None or isinstance(when, date):
        return when
    try:
        if isinstance(when, int):
            return date.fromordinal(UNDATED_START.toordinal() + when - 1)
        return date.fromisoformat(str(when))
    except (ValueError, OverflowError):
        raise Refusal("“{text}” is not a date; write it as 2020-04-30.", text=str(when)) from None


def time_column(outbreak: Outbreak, days: Iterable[date]) -> dict[str, Any]:
    """`date`, or `day` where the reports have no dates."""
    if outbreak.dated:
        return {"date": pd.to_datetime(list(days))}
    return {"day": [(day - UNDATED_START).days + 1 for day in days]}


def plotly_figure(figure: dict[str, Any]) -> "Figure":
    from plotly.graph_objects import Figure

    # Python's Plotly adds a template of its own, which the pages do not have.
    return Figure(figure["data"], figure["layout"] | {"template": {"layout": {"autosize": True}}})
