"""The papers' models as forecasters: fitted to the wave under way and run on for four weeks."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from marsad.data.arrays import Array
from marsad.data.messages import Refusal
from marsad.data.reports.outbreak import Outbreak
from marsad.models.fitting.fit import compute_fit
from marsad.models.fitting.request import Request
from marsad.models.forecasting.ensemble import run_ensemble
from marsad.models.forecasting.replay import Judge, Scored, as_they_stood
from marsad.models.forecasting.scoring import HORIZONS
from marsad.models.forecasting.weeks import TARGETS, Weeks

SHORTEST_WAVE, LONGEST_WAVE = 6, 30


def replay_fit(outbreak: Outbreak, saturday: date, model: str) -> list[Scored]:
    """One model's forecast from one Saturday; nothing if the model cannot be fitted there.

    A fit's own band leaves out the chance that the model is wrong, so it is given the spread
    that the ensemble would have: what is judged is where its curve goes.
    """
    if not (stood := list(as_they_stood(outbreak, [saturday]))):
        return []
    outbreak, weeks = stood[0][0].outbreak, stood[0][1]
    try:
        counts = fitted_counts(outbreak, next(iter(weeks.values())), saturday, model)
    except Refusal:
        return []
    scored = []
    for target, run in run_ensemble(outbreak, weeks, saturday, saturday).items():
        if target in counts:
            judge = Judge(outbreak.name, target, weeks[target], [saturday], run.quantiles())
            scored.append(judge.score(model, run.around(counts[target])[None]))
    return scored


def fitted_counts(outbreak: Outbreak, weeks: Weeks, saturday: date, model: str) -> dict[str, Array]:
    """The four weekly counts after `saturday`, for each target that the model gives."""
    week = weeks.week_of(saturday)
    known = outbreak.until(weeks.known_on(week))
    # The archive's recoveries are screened with hindsight, so they must not be seen.
    known = replace(known, series={n: v for n, v in known.series.items() if n in TARGETS})
    start = max(weeks.saturday(wave_start(weeks.bridged[: week + 1])) - timedelta(6), known.start)
    fit = compute_fit(Request.checked({"model": model, "start": start, "end": known.end}), known)
    ends = (saturday - fit.setup.start).days + 7 * np.arange(HORIZONS + 1)
    totals = fit.solve(int(ends[-1]) + 1).series
    counts = {
        target: np.diff(totals[target][ends]).clip(0)
        for target in TARGETS
        if target in fit.setup.shown_series
    }
    return {target: values for target, values in counts.items() if np.isfinite(values).all()}


def wave_start(counts: Array) -> int:
    """The week of the trough before the wave under way, within the bounds on a wave's length."""
    smooth = np.convolve(np.pad(counts, 1, mode="edge"), [0.25, 0.5, 0.25], mode="valid")
    latest, earliest = max(len(counts) - SHORTEST_WAVE, 0), max(len(counts) - LONGEST_WAVE, 0)
    trough = latest
    for week in range(latest, earliest - 1, -1):
        if smooth[week] < smooth[trough]:
            trough = week
        # Going back, a clear rise beyond a clear trough belongs to the wave before.
        elif min(smooth[week], smooth[trough:].max()) > 1.5 * smooth[trough]:
            break
    return trough
