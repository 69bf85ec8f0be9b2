"""`marsad.fit`."""

from functools import cached_property
from os import PathLike, fspath
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd

from marsad.api.outbreaks import as_outbreak
from marsad.api.results import Summarised, Summary, When, as_date, plotly_figure, time_column
from marsad.components.commands.options.terminal import model_reference
from marsad.components.explore.summary import FitSummary, summarise
from marsad.data.reports.outbreak import Outbreak
from marsad.models.fitting import result
from marsad.models.fitting.fit import fit_model
from marsad.models.fitting.request import Request
from marsad.models.fitting.setup import default_model
from marsad.models.fitting.uncertainty import interval

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


class Fit(Summarised):
    """A fitted model. `result` is the fit as the functions under `marsad.models` take it."""

    def __init__(self, fitted: result.Fit) -> None:
        self.result = fitted

    @cached_property
    def _details(self) -> FitSummary:
        return summarise(self.result)

    @property
    def parameters(self) -> pd.DataFrame:
        """A row a parameter: its value, its 95% interval, and whether it was fitted or held."""
        setup, values = self.result.setup, self.result.values
        rows = {
            name: (values[name], *self._details.intervals[name], name in setup.free, p.unit)
            for name, p in setup.parameters.items()
        }
        columns = ["value", "low", "high", "free", "unit"]
        return pd.DataFrame.from_dict(rows, orient="index", columns=columns)

    @property
    def r0(self) -> float | None:
        """R0, or R at the start where the window has no R0; None for a growth curve."""
        r0 = self._details.checked.figures.r0
        return None if r0 is None else float(r0[0])

    @property
    def warnings(self) -> list[str]:
        return [str(warning) for warning in self._details.warnings]

    def to_frame(self) -> pd.DataFrame:
        """A row for each series and day of the window and the projection, with the 95% band."""
        setup, days = self.result.setup, self._details.days
        when = time_column(setup.outbreak, map(setup.date_of, range(days)))
        frames = []
        for name in setup.shown_series:
            low, high = interval(self._details.drawn.series[name])
            columns = {
                "series": name,
                "reported": setup.outbreak.between(name, setup.start, days),
                "fitted": self._details.solution.series[name],
                "low": low,
                "high": high,
                "projected": np.arange(days) >= setup.days,
            }
            frames.append(pd.DataFrame(when | columns))
        return pd.concat(frames, ignore_index=True)

    def plot(
        self, counts: Literal["cumulative", "daily"] | None = None, *, log: bool = False
    ) -> "Figure":
        """The main chart of Explore."""
        from marsad.components.explore.figures import Display, fit_figure, usual_counts

        setup, details = self.result.setup, self._details
        display = Display(counts or usual_counts(setup), "log" if log else "linear")
        return plotly_figure(fit_figure(setup, details.solution, display, details.drawn))

    def _summary(self) -> Summary:
        rows = [
            [
                figure.label,
                figure.value,
                figure.detail,
                figure.caution or figure.spread.replace("\n", "; "),
            ]
            for figure in self._details.headlines
        ]
        return Summary(self._details.title, rows, self.warnings)


def fit(
    outbreak: Outbreak | str | pd.DataFrame,
    model: str | PathLike[str] | None = None,
    start: When | None = None,
    end: When | None = None,
    **options: Any,
) -> Fit:
    """Fit a catalog model or a TOML file, by default to the first wave or latest season.

    `options` are the other fields of a `Request`, such as `fixed={"gamma": 0.2}`,
    `bounds={"beta": (0.1, 1)}`, `free=True` or `noise="least-squares"`.
    """
    reports = as_outbreak(outbreak)
    reference = model_reference(fspath(model)) if model else default_model(reports)
    chosen = {"model": reference, "start": as_date(start), "end": as_date(end)}
    return Fit(fit_model(Request.checked(chosen | options), reports))
