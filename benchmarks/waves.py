"""The many-waves fit: its cost on 1,100 days against 110, and how well it finds a known Rt.

Run `python -m benchmarks.waves`.
"""

import time
import tracemalloc
from typing import Any

import numpy as np

from benchmarks.wave_outbreaks import START, synthetic_outbreak
from marsad.data.messages import Refusal
from marsad.data.regions import list_regions, load_region
from marsad.data.reports.outbreak import Outbreak
from marsad.models.engine.reproduction import rt
from marsad.models.fitting.diagnosis import misplaced_share
from marsad.models.fitting.fit import compute_fit
from marsad.models.fitting.request import Request
from marsad.models.fitting.uncertainty import compute_draws, interval

TARGET = 15.0
_REQUEST = Request.checked({"model": "seird-waves", "from": START})
_LONG, _SHORT = 1100, 110
_OUTBREAKS, _REPEATS = 4, 5


def rows() -> list[dict[str, Any]]:
    """Processor time and peak allocation, summed over outbreaks that are cut to both lengths."""
    totals = {days: np.zeros(2) for days in (_LONG, _SHORT)}
    for seed in range(_OUTBREAKS):
        whole = synthetic_outbreak(_LONG, seed).outbreak
        for days, total in totals.items():
            outbreak = whole.until(whole.date_of(days - 1))
            total += min(_seconds(outbreak) for _ in range(_REPEATS)), _peak_bytes(outbreak)
    return [
        {
            "name": f"Many-waves fit, 1,100 days against 110: {measure}",
            "ratio": float(ratio),
            "target": TARGET,
            "met": bool(ratio <= TARGET),
        }
        for measure, ratio in zip(("time", "memory"), totals[_LONG] / totals[_SHORT], strict=True)
    ]


def recovery(outbreaks: int = 20) -> dict[str, tuple[float, float]]:
    """For Rt and fatality: the mean relative error, and the share of days inside the 95% band."""
    scores: dict[str, list[tuple[float, float]]] = {"Rt": [], "Fatality": []}
    for seed in range(outbreaks):
        known = synthetic_outbreak(_LONG, seed)
        fit = compute_fit(_REQUEST, known.outbreak)
        both, days = (fit.estimate, compute_draws(fit)), np.arange(1.0, _LONG + 1)
        for name, truth, (best, drawn) in (
            ("Rt", known.rt, [rt(fit.setup.solve(e)) for e in both]),
            (
                "Fatality",
                known.fatality,
                [fit.setup.timelines(e)["fatality"].at(days) for e in both],
            ),
        ):
            low, high = interval(drawn)
            inside = (low <= truth) & (truth <= high)
            scores[name].append((np.abs(best / truth - 1).mean(), inside.mean()))
    return {name: tuple(np.mean(pairs, axis=0)) for name, pairs in scores.items()}


def countries() -> str:
    """How closely, and how fast, each installed country is fitted as published."""
    scores, refused = [], []
    for region in (region for region in list_regions() if region.group == "country"):
        outbreak, began = load_region(region.key), time.process_time()
        try:
            fit = compute_fit(Request(model=_REQUEST.model), outbreak)
        except Refusal:
            refused.append(region.name)
            continue
        seconds, setup, curves = time.process_time() - began, fit.setup, fit.solve().series
        reports = {n: outbreak.between(n, setup.start, setup.days) for n in ("cases", "deaths")}
        errors = [misplaced_share(v, curves[n], cumulative=True) for n, v in reports.items()]
        scores.append([*errors, seconds])
    table = np.percentile(scores, [50, 90, 100], axis=0).round(2)
    return (
        f"{len(scores)} fitted; refused: {refused}. Weekly error of cases, of deaths, and seconds "
        f"(median, 90th percentile, worst):\n{table}"
    )


def _seconds(outbreak: Outbreak) -> float:
    began = time.process_time()
    compute_fit(_REQUEST, outbreak)
    return time.process_time() - began


def _peak_bytes(outbreak: Outbreak) -> int:
    tracemalloc.start()
    try:
        compute_fit(_REQUEST, outbreak)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


if __name__ == "__main__":
    for row in rows():
        print(f"{row['name']}: {row['ratio']:.1f}x (target {row['target']:g}x)")
    for quantity, (error, covered) in recovery().items():
        print(f"{quantity}: mean error {error:.1%}, inside the 95% band on {covered:.1%} of days")
    print(countries())
