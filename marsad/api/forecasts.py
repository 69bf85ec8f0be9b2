"""`marsad.forecast`."""

from datetime import date
from typing import TYPE_CHECKING

import pandas as pd

from marsad.api.outbreaks import as_outbreak
from marsad.api.results import Summarised, Summary, When, as_date, plotly_figure, time_column
from marsad.components.forecasts.words import forecast_title, outlook_table
from marsad.data.messages import Refusal
from marsad.data.reports.outbreak import Outbreak
from marsad.models.forecasting import forecast as forecasting
from marsad.models.forecasting.record import track_record
from marsad.models.forecasting.scoring import HORIZONS, LEVELS, MEDIAN, interval

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


class Forecast(Summarised):
    """The next four weeks. `result` is the forecast as `marsad.models.forecasting` gives it."""

    def __init__(self, outbreak: Outbreak, as_of: date | None) -> None:
        self._outbreak, self._as_of = outbreak, as_of
        self.result = forecasting.forecast(outbreak, as_of)

    @property
    def track_record(self) -> str:
        """How this place's earlier forecasts fared."""
        return str(track_record(self._outbreak, self._as_of).sentence)

    def to_frame(self, *, quantiles: bool = False) -> pd.DataFrame:
        """A row for each series and week, dated by its last day, with the 95% range.

        `reported` is what came later, where that is known. `quantiles` adds the hubs' 23 levels.
        """
        made, frames = self.result, []
        for target, outlook in made.outlooks.items():
            low, high = interval(outlook.quantiles, 0.95)
            columns = time_column(self._outbreak, made.week_ends) | {
                "series": target,
                "horizon": range(1, HORIZONS + 1),
                "median": outlook.quantiles[:, MEDIAN],
                "low": low,
                "high": high,
                "reported": forecasting.what_happened(self._outbreak, made, target),
            }
            if quantiles:
                columns |= {
                    f"q{level:g}": outlook.quantiles[:, i] for i, level in enumerate(LEVELS)
                }
            frames.append(pd.DataFrame(columns))
        return pd.concat(frames, ignore_index=True)

    def plot(self, series: str | None = None, *, log: bool = False) -> "Figure":
        """The Forecast page's fan chart of "cases" or "deaths"."""
        from marsad.components.forecasts.figures import fan_chart

        target = series or next(iter(self.result.outlooks))
        if target not in self.result.outlooks:
            raise Refusal(
                "“{value}” is not a choice here. Use one of: {allowed}.",
                value=target,
                allowed=list(self.result.outlooks),
            )
        return plotly_figure(fan_chart(self._outbreak, self.result, target, log=log))

    def _summary(self) -> Summary:
        made, outbreak = self.result, self._outbreak
        rows = [row for target in made.outlooks for row in outlook_table(outbreak, made, target)]
        return Summary(
            forecast_title(outbreak, made), rows, [self.track_record, *map(str, made.notes)]
        )


def forecast(outbreak: Outbreak | str | pd.DataFrame, as_of: When | None = None) -> Forecast:
    """Weekly cases and deaths one to four weeks ahead, from the reports up to `as_of`."""
    return Forecast(as_outbreak(outbreak), as_date(as_of))
