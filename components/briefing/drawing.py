"""A chart as SVG, drawn without a browser. Titles and keys are left to the page around it."""

import math
from datetime import date

import numpy as np
from markupsafe import Markup

from marsad.components.briefing.content import Chart, Curve
from marsad.components.formats import rounded
from marsad.components.translations import _, format_date
from marsad.data.arrays import Array
from marsad.data.reports.outbreak import UNDATED_START

_WIDTH, _LEFT, _RIGHT, _TOP, _BOTTOM = 340, 50, 20, 6, 18
_DASHES = {"dashed": "5 3", "limit": "1.5 2.5"}


def value_ticks(span: tuple[float, float]) -> list[float]:
    """Round values, of which the last is the top of the axis."""
    low, high = span
    if low > 0:
        first = round(math.log10(low))
        return [
            10.0**power for power in range(first, max(math.ceil(math.log10(high)), first + 1) + 1)
        ]
    unit = 10 ** math.floor(math.log10(high / 5))
    step = next(unit * factor for factor in (1, 2, 5, 10) if 5 * unit * factor >= high)
    return [step * index for index in range(math.ceil(high / step) + 1)]


def svg(chart: Chart, height: int) -> Markup:
    ticks, floor = value_ticks(chart.span), height - _BOTTOM
    first, length = chart.days[0], max((chart.days[-1] - chart.days[0]).days, 1)

    def x_of(day: date) -> float:
        return _LEFT + (_WIDTH - _LEFT - _RIGHT) * (day - first).days / length

    def y_of(values: Array) -> Array:
        if ticks[0] > 0:
            share = np.log(np.maximum(values, 1e-9) / ticks[0]) / math.log(ticks[-1] / ticks[0])
        else:
            share = values / ticks[-1]
        return floor - (floor - _TOP) * share.clip(-1, 2)

    parts = []
    for tick, y in zip(ticks, y_of(np.array(ticks)), strict=True):
        parts.append(f'<path class="grid" d="M{_LEFT} {y:.1f}H{_WIDTH - _RIGHT}"/>')
        parts.append(_text(_LEFT - 4, y + 3, rounded(tick), "end"))
    parts += [_text(x_of(day), height - 4, label, "middle") for day, label in _day_ticks(chart)]
    xs = np.array([x_of(day) for day in chart.days])
    # A nested drawing clips what leaves the axes.
    box = (_LEFT - 3, _TOP, _WIDTH - _LEFT - _RIGHT + 6, floor - _TOP + 2)
    parts.append(
        '<svg x="{}" y="{}" width="{}" height="{}" viewBox="{} {} {} {}">'.format(*box, *box)
    )
    parts += [_band(xs, y_of(c.band[0]), y_of(c.band[1]), c.colour) for c in chart.curves if c.band]
    parts += [_curve(xs, y_of(curve.values), curve) for curve in chart.curves]
    opening = Markup('<svg viewBox="0 0 {} {}" role="img" aria-label="{}" direction="ltr">')
    return opening.format(_WIDTH, height, chart.title) + Markup("".join(parts) + "</svg></svg>")


def _day_ticks(chart: Chart) -> list[tuple[date, str]]:
    days = chart.days[:: -max(math.ceil((len(chart.days) - 1) / 4), 1)]
    if not chart.dated:
        return [(day, _("day {number}", number=(day - UNDATED_START).days + 1)) for day in days]
    # The isolates let an Arabic date read right to left on a left-to-right axis.
    pattern = "MMM y" if (chart.days[-1] - chart.days[0]).days > 300 else "d MMM"
    return [(day, f"\u2068{format_date(day, pattern)}\u2069") for day in days]


def _text(x: float, y: float, text: str, anchor: str) -> str:
    return Markup('<text x="{:.1f}" y="{:.1f}" text-anchor="{}">{}</text>').format(
        x, y, anchor, text
    )


def _stretches(values: Array) -> list[slice]:
    edges = np.flatnonzero(np.diff(np.isfinite(values), prepend=False, append=False))
    return [slice(*pair) for pair in edges.reshape(-1, 2)]


def _points(xs: Array, ys: Array) -> str:
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in zip(xs, ys, strict=True))


def _band(xs: Array, low: Array, high: Array, colour: str) -> str:
    outline = "".join(
        f"M{_points(xs[part], low[part])} {_points(xs[part][::-1], high[part][::-1])}Z"
        for part in _stretches(low + high)
    )
    return f'<path d="{outline}" fill="{colour}" opacity="0.16"/>'


def _curve(xs: Array, ys: Array, curve: Curve) -> str:
    if curve.style == "dots":
        known = np.isfinite(ys)
        width = 5 if known.sum() < 30 else 2.6
        path = "".join(f"M{x:.1f},{y:.1f}h0" for x, y in zip(xs[known], ys[known], strict=True))
        style = f'stroke-width="{width}" stroke-linecap="round" opacity="0.6"'
    else:
        path = "".join(f"M{_points(xs[part], ys[part])}" for part in _stretches(ys))
        style = f'stroke-width="1.6" stroke-dasharray="{_DASHES.get(curve.style, "none")}"'
    return f'<path d="{path}" fill="none" stroke="{curve.colour}" {style}/>'
