"""The chart of Rt estimated from cases, for any page or briefing."""

import contextlib
from collections.abc import Iterable
from datetime import date

import numpy as np

from marsad.components import figures
from marsad.components.figures import BLUE, Figure, Trace, axis, daily_from
from marsad.components.forecasts.situation_words import finding, rt_text
from marsad.components.formats import day_label
from marsad.components.translations import _
from marsad.data.diseases import with_disease
from marsad.data.messages import Refusal
from marsad.data.reports.outbreak import Outbreak
from marsad.models.situation.present import Situation, situation
from marsad.models.situation.rt import RtEstimate, own_interval


def rt_figure(
    outbreak: Outbreak,
    found: RtEstimate,
    start: date | None = None,
    end: date | None = None,
    beside: Iterable[Trace] = (),
) -> Figure:
    """Rt and its 95% band from `start` to `end`, with gaps where it is withheld."""
    first = max((start - found.first_end).days, 0) if start else 0
    shown = slice(first, max((end - found.first_end).days + 1, 0) if end else None)
    mean, low, high = found.mean[shown], found.low[shown], found.high[shown]
    name, traces = _("From the cases"), []
    # A band for each unbroken stretch, since Plotly would fill across a gap.
    edges = np.flatnonzero(np.diff(np.isfinite(mean), prepend=False, append=False))
    for begin, stop in edges.reshape(-1, 2):
        x = daily_from(found.end_of(first + begin), outbreak)
        traces += figures.band(
            x, low[begin:stop], high[begin:stop], name, BLUE, 0.2, legendgroup=name
        )
    x = daily_from(found.end_of(first), outbreak)
    lines = [figures.line(x, mean, name, BLUE, legendgroup=name), *beside]
    with contextlib.suppress(Refusal):
        traces += _present(outbreak, found, end)
    doubtful = np.isin(first + np.arange(len(mean)), list(found.flags)) & np.isfinite(mean)
    if doubtful.any():
        values = np.where(doubtful, mean, np.nan)
        traces.append(figures.dots(x, values, _("In doubt"), figures.RED, hollow=True))
    # The first windows of an outbreak can be so high that they would flatten the rest.
    known = [trace["y"][np.isfinite(trace["y"])] for trace in lines]
    tops = [min(1.1 * y.max(), 1.8 * np.quantile(y, 0.95)) for y in known if len(y)]
    y_range = [0, float(max([2, *tops]))]
    return figures.figure(
        traces + lines,
        figures.time_axis(outbreak),
        axis(_("Rt"), range=y_range, hoverformat=".2f"),
        view_key=(outbreak.name, start, end, found.generation),
        shapes=[figures.rule(y=1)],
        showlegend=True,
    )


def _situation(outbreak: Outbreak, found: RtEstimate, day: date | None) -> Situation:
    """On the same serial interval. An earlier day is seen with all that is known of it now."""
    if found.generation != own_interval(outbreak):
        interval = {"si_mean": found.generation.mean, "si_sd": found.generation.sd}
        outbreak = with_disease(outbreak, figures=interval)
    if day is None or day >= outbreak.end:
        return situation(outbreak)
    return situation(outbreak.until(day), day)


def _present(outbreak: Outbreak, found: RtEstimate, day: date | None) -> list[Trace]:
    """The figure that the sentence above the chart quotes, with its range."""
    now = _situation(outbreak, found, day)
    if now.rt is None or now.latest is None:
        return []
    value, low, high = now.rt
    name = _("From the trend, as quoted")
    mark = figures.dots(
        daily_from(now.latest.day, outbreak), np.array([value]), name, figures.VIOLET
    )
    bars = {"array": [high - value], "arrayminus": [value - low], "color": figures.VIOLET}
    return [mark | {"marker": {"color": figures.VIOLET, "size": 9}, "error_y": bars}]


def rt_sentence(outbreak: Outbreak, found: RtEstimate, day: date) -> str:
    """The situation's Rt on `day`: the figure that every page and export quotes."""
    try:
        now = _situation(outbreak, found, day)
    except Refusal as refusal:
        return _(refusal.message)
    when = day_label(outbreak, now.as_of)
    return _("{day}: {finding}. {rt}", day=when, finding=finding(now), rt=rt_text(now))
