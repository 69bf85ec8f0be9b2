"""`marsad.read` and `marsad.region`."""

from collections.abc import Mapping
from dataclasses import fields, replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd

from marsad.api.frames import frame_source
from marsad.api.results import Summarised, Summary, plotly_figure, time_column
from marsad.components.formats import day_label, series_label
from marsad.data.arrays import Array
from marsad.data.diseases import disease_of, with_disease
from marsad.data.messages import Refusal
from marsad.data.reader.choices import Choices, Question
from marsad.data.reader.reading import examine_source, read_file, read_plan
from marsad.data.regions import load_region
from marsad.data.reports.outbreak import CUMULATIVE
from marsad.data.reports.outbreak import Outbreak as Reported
from marsad.models.fitting.request import Request

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


class Outbreak(Summarised, Reported):
    """One place's reports. Every function under `marsad.models` takes it too."""

    def to_frame(self) -> pd.DataFrame:
        """A row for each report: running totals, and the new counts since the report before."""
        columns: dict[str, Array] = {}
        for name, values in self.series.items():
            if name in CUMULATIVE:
                new, reports = np.full(self.days, np.nan), self.new_counts(name)
                new[reports.day] = reports.count
                columns |= {f"new_{name}": new, f"cumulative_{name}": values}
            else:
                columns[name] = values
        frame = pd.DataFrame(time_column(self, map(self.date_of, range(self.days))) | columns)
        return frame.dropna(how="all", subset=list(columns), ignore_index=True)

    def plot(self, counts: Literal["cumulative", "daily"] = "daily") -> "Figure":
        """The reports as the Data page draws them."""
        from marsad.components.uploads.review import report_figure

        daily = counts == "daily" and any(map(self.has, CUMULATIVE))
        return plotly_figure(report_figure(self, daily=daily))

    def _summary(self) -> Summary:
        rows = [
            [series_label(name), f"{values[np.isfinite(values)][-1]:,.0f}"]
            for name, values in self.series.items()
            if self.has(name)
        ]
        rows.append(["Population", f"{self.population:,.0f}" if self.population else "not known"])
        rows.append(["Disease", str(disease_of(self).label)])
        title = f"{self.name}, {day_label(self, self.start)} to {day_label(self, self.end)}"
        return Summary(title, rows, [str(note) for note in self.notes])


def read(
    source: str | PathLike[str] | pd.DataFrame | pd.Series,
    region: str | None = None,
    population: float | None = None,
    *,
    assume: Mapping[str, float] | None = None,
    **choices: Any,
) -> Outbreak:
    """The outbreak in a CSV, Excel, JSON or Parquet file, or in a DataFrame.

    `choices` overrule the reader's guesses, as the flags of `marsad inspect` do: for example
    `disease="ebola"`, `counts="cumulative"` or `column={"n": "cases"}`. `assume` overrides the
    disease's figures, as in `{"si_mean": 15}`.
    """
    if isinstance(choices.get("counts"), str):
        choices["counts"] = {"all": choices["counts"]}
    if isinstance(saved := choices.get("reading"), str | PathLike):
        choices["reading"] = read_plan(Path(saved).expanduser())
    try:
        if isinstance(source, pd.DataFrame | pd.Series):
            cells, settled = frame_source(source, "DataFrame")
            reading = examine_source(cells, Choices(region, population, **(settled | choices)))
            if reading.problem:
                raise reading.problem
        else:
            reading = read_file(Path(source).expanduser(), Choices(region, population, **choices))
    except Question as question:
        raise Refusal(
            "{question} Choose with: {flags}", question=question.message, flags=_answers(question)
        ) from None
    if reading.outbreak is None:
        raise Refusal("The file holds policy data and no counts. Add it on the Data page.")
    return _presented(with_disease(reading.outbreak, figures=assume))


def region(
    name: str,
    population: float | None = None,
    *,
    disease: str | None = None,
    assume: Mapping[str, float] | None = None,
) -> Outbreak:
    """A built-in country or outbreak, by name, alias or ISO code."""
    request = Request.checked({"region": name, "population": population})
    outbreak = with_disease(load_region(request.region), disease, assume)
    return _presented(replace(outbreak, population=request.population or outbreak.population))


def as_outbreak(given: Reported | str | pd.DataFrame) -> Reported:
    """What the other functions take: an outbreak, a region's name, or a frame to read."""
    if isinstance(given, Reported):
        return given
    return region(given) if isinstance(given, str) else read(given)


def _presented(outbreak: Reported) -> Outbreak:
    return Outbreak(**{field.name: getattr(outbreak, field.name) for field in fields(outbreak)})


def _answers(question: Question) -> str:
    def answer(option: str) -> object:
        if question.choice == "column":
            return {option: question.key}
        return option if question.key in (None, "all") else {question.key: option}

    shown = [f"{question.choice}={answer(option)!r}" for option in question.options[:6]]
    return " | ".join(shown or [f"{question.choice}=…"]) + " | …" * (len(question.options) > 6)
