"""`marsad.situation`."""

from typing import TYPE_CHECKING

import pandas as pd

from marsad.api.outbreaks import as_outbreak
from marsad.api.results import Summarised, Summary, When, as_date, plotly_figure, time_column
from marsad.components.forecasts.situation_words import account, cautions
from marsad.components.formats import day_label
from marsad.data.reports.outbreak import Outbreak
from marsad.models.situation import present

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


class Situation(Summarised):
    """`trend` is a word; `growth`, a day, and `rt` have a value, a low and a high, or are None."""

    def __init__(self, found: present.Situation) -> None:
        self.result, self.trend, self.growth, self.rt = found, found.trend, found.growth, found.rt

    def to_frame(self) -> pd.DataFrame:
        """A row for each report of the last eight weeks: as it stands, and completed."""
        counts = pd.DataFrame(list(self.result.counts), columns=present.Count._fields)
        when = time_column(self.result.known, counts.pop("day"))
        return pd.concat([pd.DataFrame(when), counts], axis=1)

    def plot(self) -> "Figure":
        """The briefing's chart of the latest counts."""
        from marsad.components.briefing.interactive import as_figure
        from marsad.components.briefing.present_charts import counts_chart

        return plotly_figure(as_figure(counts_chart(self.result)))

    def _summary(self) -> Summary:
        found = self.result
        title = f"{found.known.name}, as of {day_label(found.known, found.as_of)}"
        remarks = [*cautions(found), *map(str, found.assumptions)]
        return Summary(title, [[sentence] for sentence in account(found)], remarks)


def situation(outbreak: Outbreak | str | pd.DataFrame, as_of: When | None = None) -> Situation:
    """Completed counts, the trend and Rt, from what had been reported by `as_of`."""
    return Situation(present.situation(as_outbreak(outbreak), as_date(as_of)))
