"""Timing side by side, and the rows that report it."""

import time
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

Row = dict[str, Any]


def median_seconds(work: Mapping[str, Callable[[], object]], rounds: int) -> dict[str, float]:
    """The rivals take turns, so a busy moment hits them alike. Each turn starts warm."""
    times: dict[str, list[float]] = {name: [] for name in work}
    for _ in range(rounds):
        for name, run in work.items():
            run()
            began = time.perf_counter()
            run()
            times[name].append(time.perf_counter() - began)
    return {name: float(np.median(seconds)) for name, seconds in times.items()}


def faster(name: str, ours: float, theirs: float, target: float, *, fair: bool = True) -> Row:
    """`fair` is False if we were less accurate than the target allows."""
    return _row(name, theirs / ours, target, fair and theirs / ours >= target, ours, theirs)


def within(name: str, ours: float, theirs: float, target: float, *, fair: bool = True) -> Row:
    return _row(name, ours / theirs, target, fair and ours / theirs <= target, ours, theirs)


def unmeasured(name: str, target: float, reason: str) -> Row:
    return {"name": name, "ratio": None, "target": target, "met": None, "detail": reason}


def _row(name: str, ratio: float, target: float, met: bool, ours: float, theirs: float) -> Row:
    detail = f"{1e3 * ours:,.4g} ms against {1e3 * theirs:,.5g} ms"
    return {"name": name, "ratio": ratio, "target": target, "met": bool(met), "detail": detail}
