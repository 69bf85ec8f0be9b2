"""The charts of the Compare page."""

from collections.abc import Collection, Mapping, Sequence
from datetime import date
from typing import Any, NamedTuple

import numpy as np

from marsad.components import figures
from marsad.components.figures import GREY, Figure, Trace, axis, daily_from
from marsad.components.translations import _
from marsad.data.reports.outbreak import CUMULATIVE
from marsad.models.analysis.comparison import Entry, Trial
from marsad.models.analysis.milestones import new_per_day
from marsad.models.fitting.result import Fit
from marsad.models.fitting.window import moving_mean


class Place(NamedTuple):
    """A region's fit, with the factor for its counts and the day that is drawn as day 0."""

    name: str
    colour: str
    fit: Fit
    factor: float
    origin: date | None


def trial_figure(
    trial: Trial, entries: Sequence[Entry], looks: Mapping[str, tuple[str, str]], title: str
) -> Figure:
    """`looks` holds each model's name and colour."""
    outbreak, reported, seen = trial.outbreak, trial.reported, trial.days - trial.held_out
    inside, onward = daily_from(trial.start, outbreak), daily_from(trial.cut, outbreak)
    after = daily_from(outbreak.date_of(outbreak.day_of(trial.cut) + 1), outbreak)
    traces = [
        figures.dots(inside, reported[:seen], _("Reported"), GREY),
        figures.dots(after, reported[seen:], _("Held out"), GREY, hollow=True),
        figures.line(onward, trial.baseline[seen - 1 :], _("No change"), GREY, dash="dot"),
    ]
    for entry in entries:
        if entry.curve is not None:
            name, colour = looks[entry.model]
            curve, projected = entry.curve.clip(max=1e12), _("{series}, projected", series=name)
            traces += [
                figures.line(inside, curve[:seen], name, colour, legendgroup=name),
                figures.line(
                    onward,
                    curve[seen - 1 :],
                    projected,
                    colour,
                    dash="dash",
                    legendgroup=name,
                    showlegend=False,
                ),
            ]
    # One model that runs away must not flatten the others.
    top = float(np.nanmax(reported, initial=1))
    highest = max(float(np.nanmax(trace["y"], initial=0)) for trace in traces)
    return figures.figure(
        traces,
        figures.time_axis(outbreak),
        axis(title, range=[0, 1.05 * min(highest, 2 * top) or 1]),
        view_key=(outbreak.name, trial.series, trial.start, trial.cut),
        shapes=[figures.rule(x=figures.x_of(trial.cut, outbreak), label=_("end of fit"))],
    )


def regions_figure(
    places: Sequence[Place],
    series: str,
    title: str,
    *,
    daily: bool,
    log: bool,
    withheld: Collection[str] = (),
) -> Figure:
    """The places named in `withheld` get their reports alone."""
    traces: list[Trace] = []
    for name, colour, fit, factor, origin in places:
        setup, outbreak = fit.setup, fit.setup.outbreak
        curve, reported = (
            fit.solve().series[series],
            outbreak.between(series, setup.start, setup.days),
        )
        if daily and series in CUMULATIVE:
            smooth = moving_mean(setup.known.daily(series), 7)
            curve, reported = new_per_day(curve), smooth[outbreak.day_of(setup.start) :]
        x = {"x0": (setup.start - origin).days, "dx": 1} if origin else daily_from(setup.start)
        label = _("{series}, reported", series=name)
        alone = name in withheld
        traces.append(
            figures.dots(x, reported * factor, label, colour, legendgroup=name, showlegend=alone)
        )
        if not alone:
            traces.append(figures.line(x, curve * factor, name, colour, legendgroup=name))
    y: dict[str, Any] = axis(title, rangemode="tozero")
    if log:
        lowest = min((float(t["y"][1:].min()) for t in traces if t["mode"] == "lines"), default=0)
        floor = max(lowest / 2, 0.1 * min(place.factor for place in places))
        y |= {
            "type": "log",
            "dtick": 1,
            "range": figures.log_range([t["y"] for t in traces], floor),
        }
    aligned = places[0].origin is not None
    return figures.figure(
        traces,
        axis(_("Days since the 100th case"), type="linear") if aligned else figures.time_axis(),
        y,
        view_key=([place.name for place in places], title, aligned, log),
        showlegend=True,
    )
