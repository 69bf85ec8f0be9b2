"""Estimates from the cases alone: Rt over time beside a model's own, and early growth."""

import contextlib
from datetime import date

import numpy as np

from marsad.components import figures
from marsad.components.figures import Trace, chart, daily_from
from marsad.components.formats import rounded
from marsad.components.layout import Children, change_button, live_text, muted, table
from marsad.components.translations import _
from marsad.components.transmission.rt_figure import rt_figure, rt_sentence
from marsad.data.messages import Refusal
from marsad.data.reports.outbreak import Outbreak
from marsad.models.analysis.threshold import fitted_threshold
from marsad.models.engine.reproduction import rt
from marsad.models.fitting.setup import Estimate, Setup
from marsad.models.situation.generation_time import GenerationTime
from marsad.models.situation.growth_rate import EarlyGrowth
from marsad.models.situation.rt import RtEstimate


def model_rt_trace(setup: Setup, estimate: Estimate) -> Trace:
    own = rt(setup.solve(estimate))
    name = _("The model's own ({model})", model=_(setup.model.name))
    x = daily_from(setup.start, setup.outbreak)
    return figures.line(x, np.where(np.isfinite(own), own, np.nan), name, figures.ORANGE)


def growth_traces(outbreak: Outbreak, growth: EarlyGrowth) -> list[Trace]:
    """Each estimate as a level line over its period."""
    x, period = daily_from(growth.start, outbreak), np.ones((growth.end - growth.start).days + 1)
    return [
        figures.line(x, period * growth.exponential.value, _("Exponential growth"), figures.GREEN),
        figures.line(
            x, period * growth.likelihood.value, _("Maximum likelihood"), figures.PINK, dash="dot"
        ),
    ]


def rt_chart(
    outbreak: Outbreak, found: RtEstimate, start: date | None, end: date, beside: list[Trace]
) -> list[Children]:
    key = _(
        "The line is Cori's estimate, whose 95% interval allows for chance alone; gaps are where "
        "it is withheld. It trails the true "
        "Rt by the time that cases take to be reported, and half a window. A model's own Rt "
        "also rests on its own generation time."
    )
    caption = [live_text("rt-title", rt_sentence(outbreak, found, end), "strong"), " ", key]
    figure = rt_figure(outbreak, found, start, end, beside)
    return [
        chart("rt-chart", figure, caption, 360),
        muted(" ".join(map(_, (*found.assumptions, *found.notes)))),
    ]


def model_generation_button(setup: Setup, estimate: Estimate) -> Children:
    """Puts the estimates from the cases on the model's footing, if it has a usable one."""
    with contextlib.suppress(Refusal):
        found = fitted_threshold(setup, estimate)
        if found.generation_time and not found.other_hosts:
            own = GenerationTime(*(round(days, 2) for days in found.generation_time))
            changes = {"si_mean": own.mean, "si_sd": own.sd}
            return change_button(_("Use the model's generation time"), changes)
    return None


def growth_table(found: EarlyGrowth) -> list[Children]:
    days = rounded(abs(found.doubling_days), 2)
    if found.rate.low > 0:
        pace = _("Cases doubled every {days} days.", days=days)
    elif found.rate.high < 0:
        pace = _("Cases halved every {days} days.", days=days)
    else:
        pace = _("Cases neither rose nor fell clearly.")
    rows = [
        [_("R by exponential growth"), *with_interval(*found.exponential)],
        [_("R by maximum likelihood"), *with_interval(*found.likelihood)],
        [_("Growth rate a day"), *with_interval(*found.rate, decimals=3)],
    ]
    caveat = _(
        "Both use daily cases and the serial interval above. They give R0 only if the period "
        "comes before any measures or immunity. The intervals allow for chance alone, not for "
        "changes in testing."
    )
    return [
        live_text("growth-pace", pace, "strong"),
        table(_("Early growth"), [_("Estimate"), _("Value"), _("95% interval")], rows),
        muted(caveat),
    ]


def with_interval(value: float, low: float, high: float, *, decimals: int = 2) -> list[str]:
    """Two cells of a table."""
    middle, least, most = (f"{number:,.{decimals}f}" for number in (value, low, high))
    return [middle, _("{low} to {high}", low=least, high=most)]
