"""`marsad.rt`."""

from typing import TYPE_CHECKING

import pandas as pd

from marsad.api.outbreaks import as_outbreak
from marsad.api.results import Summarised, Summary, When, as_date, plotly_figure, time_column
from marsad.data.diseases import disease_of, with_disease
from marsad.data.reports.outbreak import Outbreak
from marsad.models.situation.rt import FLAGS, WINDOW, RtEstimate, estimate_rt

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


class Rt(Summarised):
    """Rt over time. `result` is the estimate as `marsad.models.situation.rt` gives it."""

    def __init__(self, outbreak: Outbreak, estimate: RtEstimate) -> None:
        self._outbreak, self.result = outbreak, estimate

    def to_frame(self) -> pd.DataFrame:
        """A row a window, dated by its last day, with the 95% interval; NaN where withheld."""
        found = self.result
        when = time_column(self._outbreak, map(found.end_of, range(len(found.mean))))
        flags = [FLAGS.get(found.flags.get(row, "")) for row in range(len(found.mean))]
        values = {"mean": found.mean, "low": found.low, "high": found.high, "flag": flags}
        return pd.DataFrame(when | values)

    def plot(self) -> "Figure":
        """The Transmission page's chart of Rt from the cases."""
        from marsad.components.transmission.rt_figure import rt_figure

        return plotly_figure(rt_figure(self._outbreak, self.result))

    def _summary(self) -> Summary:
        from marsad.components.transmission.rt_figure import rt_sentence

        found, outbreak = self.result, self._outbreak
        rows = [["Disease", str(disease_of(outbreak).label)], ["Window", f"{found.window} days"]]
        title = f"{outbreak.name}. {rt_sentence(outbreak, found, outbreak.end)}"
        return Summary(title, rows, [str(note) for note in (*found.assumptions, *found.notes)])


def rt(
    outbreak: Outbreak | str | pd.DataFrame,
    si_mean: float | None = None,
    si_sd: float | None = None,
    window: int = WINDOW,
    as_of: When | None = None,
) -> Rt:
    """Cori's estimate, by default with the serial interval of the outbreak's disease."""
    known = as_outbreak(outbreak).as_of(as_date(as_of))
    known = with_disease(known, figures={"si_mean": si_mean, "si_sd": si_sd})
    return Rt(known, estimate_rt(known, window=window))
