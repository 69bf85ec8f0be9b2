"""Models ranked on the days that were held out from their fits."""

from itertools import cycle

import numpy as np
from dash import html

from marsad.components.compare.figures import trial_figure
from marsad.components.compare.view import (
    NEW_LABELS,
    PATIENCE,
    CompareView,
    model_name,
    swatch_link,
)
from marsad.components.figures import PALETTE, chart
from marsad.components.formats import day_label, rounded, series_label
from marsad.components.layout import Children, bullets, muted, notice, table
from marsad.components.links import link_to
from marsad.components.page import refresh_soon
from marsad.components.translations import _
from marsad.data.reports.outbreak import CUMULATIVE, Outbreak
from marsad.models.analysis import comparison
from marsad.models.analysis.comparison import Entry, Trial


def ranking_panel(view: CompareView, outbreak: Outbreak, rivals: list[str]) -> Children:
    trial = comparison.plan_trial(view, outbreak, view.score, view.holdout)
    models = list(dict.fromkeys([view.model, *rivals]))
    looks = {name: (model_name(name), colour) for name, colour in zip(models, cycle(PALETTE))}
    entries = comparison.rank_models(view, trial, models, PATIENCE)
    ranked, waiting = [entry for entry in entries if not entry.refusal], len(models) - len(entries)
    left_out = [
        _("{name} is left out. {reason}", name=looks[entry.model][0], reason=entry.refusal)
        for entry in entries
        if entry.refusal
    ]
    if waiting:
        title = _("Fitted {done} of {total} models…", done=len(entries), total=len(models))
    elif not ranked:
        return notice(bullets(left_out), "refusal")
    elif ranked[0].error < trial.error(trial.baseline):
        title = _("{model} came closest to the held-out reports.", model=looks[ranked[0].model][0])
    else:
        title = _("No model did better than assuming no change.")
    key = _(
        "Each was fitted from {start} to {cut}, and never saw the {days} days that follow.",
        start=day_label(outbreak, trial.start),
        cut=day_label(outbreak, trial.cut),
        days=trial.held_out,
    )
    unit = _(NEW_LABELS[trial.series]) if trial.series in CUMULATIVE else series_label(trial.series)
    caption = [html.Span(title, id="ranking-title", className="strong"), " ", key]
    return [
        chart("models-chart", trial_figure(trial, ranked, looks, unit), caption, 400),
        _ranking_table(view, trial, ranked, looks),
        notice(bullets(left_out), "warning") if left_out else None,
        muted(
            _(
                "The error is the mean absolute error a day; new counts are compared week by week. "
                "This is one stretch of one outbreak: move the window and the order may change."
            )
        ),
        refresh_soon() if waiting else None,
    ]


def _ranking_table(
    view: CompareView, trial: Trial, ranked: list[Entry], looks: dict[str, tuple[str, str]]
) -> Children:
    level, naive = np.nanmean(trial.reported[-trial.held_out :]), trial.error(trial.baseline)

    def errors(error: float) -> list[str]:
        share = _("{percent}%", percent=rounded(100 * error / level)) if level > 0 else "–"
        return [rounded(error), share, rounded(error / naive, 2) if naive > 0 else "–"]

    rows: list[list[Children]] = [
        [
            rank,
            swatch_link(
                *looks[entry.model],
                link_to("/", comparison.trial_request(view, trial, entry.model)),
            ),
            *errors(entry.error),
            entry.parameters,
        ]
        for rank, entry in enumerate(ranked, 1)
    ]
    better = sum(entry.error < naive for entry in ranked)
    rows.insert(better, ["", html.Em(_("No change")), *errors(naive), 0])
    header = [
        _("Rank"),
        _("Model"),
        _("Error a day"),
        _("As a share of the reports"),
        _("Relative to no change"),
        _("Values fitted"),
    ]
    return table(_("Models by error on the held-out days"), header, rows)
