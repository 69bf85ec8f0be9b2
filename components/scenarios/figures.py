"""The overlay of scenarios, with their timelines underneath."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from marsad.components import figures
from marsad.components.figures import GREY, PALETTE, Figure, Trace, axis, daily_from, x_of
from marsad.components.scenarios.words import SERIES_TITLES, change_label, name_of
from marsad.components.translations import _
from marsad.data.reports.outbreak import CUMULATIVE
from marsad.models.scenarios.changes import Trigger
from marsad.models.scenarios.comparison import Comparison, Outcome
from marsad.models.scenarios.origin import Origin
from marsad.models.situation.reporting import shown_per_day

_PANEL, _GAP, _MARGINS = 205, 22, 90
# The timeline's axis is in pixels. A label's lines are short enough for a phone.
_TEXT_LINE, _UNDER_BAR, _LABEL_WIDTH = 15, 13, 50
_PAST_DAYS = 60
_REPORTED_AS = {"beds": "hospitalised"}


def slot_colour(slot: int) -> str:
    return PALETTE[slot - 1] if slot else GREY


def colours_of(slots: Iterable[int]) -> list[str]:
    """For a comparison's outcomes, of which the first is the baseline."""
    return [slot_colour(slot) for slot in (0, *slots)]


def needs_log(comparison: Comparison, series: str) -> bool:
    """Whether a linear axis would flatten some scenarios, or the capacity, out of sight."""
    peaks = [float(np.nanmax(o.projection.series[series][0])) for o in comparison.outcomes]
    return max(peaks) > 40 * max(min(min(peaks), comparison.hospital.capacity(series) or np.inf), 1)


def log_floor(comparison: Comparison, series: str) -> float:
    """A power of ten some way below where the scenarios start."""
    now = np.nanmax(comparison.outcomes[0].projection.series[series][0, :2])
    return float(
        10 ** np.floor(np.log10(max(min(now, comparison.hospital.capacity(series) or now) / 5, 1)))
    )


def axis_top(comparison: Comparison, series: str, level: float) -> float:
    """Room for every best estimate. A band, or a far-off capacity, may leave the chart."""
    bands = [outcome.band(series, level) for outcome in comparison.outcomes]
    highest = max(float(np.nanmax(best)) for best, _low, _high in bands)
    top = min(max(float(np.nanmax(high)) for _best, _low, high in bands), 1.7 * highest)
    capacity = comparison.hospital.capacity(series) or 0
    return max(1.05 * top, 1.15 * capacity if capacity < 8 * highest else 0, 1)


def overlay(
    comparison: Comparison, colours: Sequence[str], panels: Sequence[str], level: float, log: bool
) -> tuple[Figure, int]:
    """A panel for each series, then a row for each change; and the height that they need."""
    origin = comparison.origin
    lowest = f"y{len(panels) + 1}"
    bars, notes = _timeline(comparison, colours, lowest)
    below = notes[-1]["y"] + _UNDER_BAR if notes else 0
    inside = len(panels) * (_PANEL + _GAP) + below
    traces: list[Trace] = []
    axes: dict[str, Any] = {}
    shapes = []
    for index, series in enumerate(panels):
        name = f"y{index + 1}" if index else "y"
        own = _panel(comparison, colours, series, level, legend=not index)
        traces += [trace | {"yaxis": name} for trace in own]
        reported = max(
            (float(np.nanmax(t["y"], initial=0)) for t in own if "marker" in t), default=0
        )
        top = axis_top(comparison, series, level)
        top = max(top, min(1.05 * reported, 3 * top))
        upper = 1 - index * (_PANEL + _GAP) / inside
        axes[name.replace("y", "yaxis")] = axis(
            _(SERIES_TITLES[series]),
            domain=[upper - _PANEL / inside, upper],
            hoverformat=",.3~r",
            **(
                {
                    "type": "log",
                    "range": np.log10([log_floor(comparison, series), 3 * top]).tolist(),
                    "dtick": 1,
                }
                if log
                else {"range": [0, top]}
            ),
        )
        if capacity := comparison.hospital.capacity(series):
            label = _("Capacity {count:,.0f}", count=capacity)
            mark: dict[str, Any] = figures.rule(y=capacity, label=label) | {"yref": name}
            mark["line"] = {"color": figures.RED, "width": 1.5, "dash": "dot"}
            mark["label"] |= {"textposition": "start", "xanchor": "left"}
            shapes.append(mark)
    if notes:
        traces += bars
        axes[lowest.replace("y", "yaxis")] = {
            "domain": [0, below / inside],
            "range": [below, 0],
            "visible": False,
            "fixedrange": True,
        }
    else:
        lowest = f"y{len(panels)}"
    past = _past_days(origin)
    span = [x_of(origin.date_of(day), origin.outbreak) for day in (-past, comparison.days)]
    content = figures.figure(
        traces,
        figures.time_axis(origin.outbreak) | {"anchor": lowest, "range": span},
        axes.pop("yaxis"),
        view_key=(origin.day, origin.outbreak.name, comparison.days, *panels, log),
        shapes=shapes,
        annotations=notes,
        **axes,
    )
    return content, inside + _MARGINS


def _past_days(origin: Origin) -> int:
    return min(_PAST_DAYS, origin.past_cases.shape[1])


def _panel(
    comparison: Comparison, colours: Sequence[str], series: str, level: float, *, legend: bool
) -> list[Trace]:
    origin, traces = comparison.origin, []
    x = daily_from(origin.day, origin.outbreak)
    for index, (outcome, colour) in enumerate(zip(comparison.outcomes, colours, strict=True)):
        best, low, high = outcome.band(series, level)
        name, group = name_of(outcome), {"legendgroup": str(index)}
        full = _("{scenario}: {series}", scenario=name, series=_(SERIES_TITLES[series]))
        if origin.runs > 1:
            traces += figures.band(x, low, high, full, colour, 0.13, **group)
        dash = "solid" if index else "dash"
        shown = name if legend else full
        traces.append(figures.line(x, best, shown, colour, dash=dash, showlegend=legend, **group))
    past = _past_days(origin)
    known, name = origin.outbreak.until(origin.day), _REPORTED_AS.get(series, series)
    if past and known.has(name):
        reports, weekly = known.series[name][-past:], False
        if name in CUMULATIVE:
            reports, weekly = shown_per_day(known, name, past)
        x = daily_from(origin.date_of(1 - past), origin.outbreak)
        label = _("Reported, mean of the week") if weekly else _("Reported")
        sure = np.arange(1 - past, 1) <= origin.day_of(origin.complete_until or origin.day)
        size: Trace = {"marker": {"color": GREY, "size": 7}} if weekly else {}
        traces.append(
            figures.dots(x, np.where(sure, reports, np.nan), label, GREY, showlegend=False, **size)
        )
        if not sure.all():
            expected, label = np.where(sure, np.nan, reports), _("Expected once reports are in")
            traces.append(figures.dots(x, expected, label, GREY, hollow=True, showlegend=legend))
        if series == "cases" and not origin.course:
            fitted = origin.past_cases[0, -past:]
            traces.append(figures.line(x, fitted, _("Fitted"), GREY, showlegend=False))
    return traces


def _timeline(
    comparison: Comparison, colours: Sequence[str], y_axis: str
) -> tuple[list[Trace], list[dict[str, Any]]]:
    """A bar for each change: thin while it builds up or waits, thick while it is in full force."""
    origin, bars, level = comparison.origin, [], -6
    notes: list[dict[str, Any]] = []
    x = daily_from(origin.day, origin.outbreak)
    for number, (outcome, colour) in enumerate(zip(comparison.outcomes, colours, strict=True)):
        for index, change in enumerate(outcome.scenario.changes):
            what = change_label(origin, change)
            label = _("{scenario}: {change}", scenario=name_of(outcome), change=what)
            lines = figures.wrapped(label, _LABEL_WIDTH)
            level += _TEXT_LINE * (1 + lines.count("<br>")) + _UNDER_BAR
            for days, width in zip(_spans(comparison, outcome, index), (2, 7), strict=True):
                row = np.where(days, level, np.nan)
                style: Trace = {
                    "line": {"color": colour, "width": width},
                    "legendgroup": str(number),
                }
                style |= {"yaxis": y_axis, "showlegend": False, "hoverinfo": "skip"}
                bars.append(figures.line(x, row, label, colour, **style))
            place = {"x": 0, "xref": "paper", "xanchor": "left", "y": level, "yref": y_axis}
            text = {"text": lines, "align": "left", "font": {"size": 11}, "showarrow": False}
            notes.append(place | text | {"yanchor": "bottom", "yshift": 2})
    return bars, notes


def _spans(comparison: Comparison, outcome: Outcome, index: int) -> tuple[NDArray[np.bool_], ...]:
    origin, change = comparison.origin, outcome.scenario.changes[index]
    days, start = np.arange(comparison.days + 1), origin.day_of(change.start)
    until = getattr(change, "until", None)
    begun = (days >= start) & (days <= (comparison.days if until is None else origin.day_of(until)))
    if isinstance(change, Trigger):
        on = outcome.projection.switched[index] > 0
        return begun, on | np.concatenate([[False], on[:-1]])
    return begun, begun & (days >= start + getattr(change, "over", 0))
