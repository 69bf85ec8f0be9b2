"""An uncached overview with its forecasts: against Fahmy fits, and as the places grow tenfold."""

import time
import timeit
import tracemalloc
from collections.abc import Callable
from dataclasses import replace
from datetime import date, timedelta
from typing import Any

import numpy as np

from benchmarks.hub_data import FOLDER
from marsad.data.reader.all_places import read_places
from marsad.data.reader.choices import Choices
from marsad.data.regions import data_set_of, load_region
from marsad.data.reports.datasets import DataSet
from marsad.data.sources.archive import update_archive
from marsad.models.fitting.fit import compute_fit
from marsad.models.forecasting.next_week import next_weeks
from marsad.models.situation.overview import compute_overview
from marsad.models.studies import preset

_WEEKS = [date(2021, 1, 2) + timedelta(weeks=n) for n in range(200)]


def survey(data: DataSet) -> None:
    # Copies, since an outbreak remembers its flags.
    data = replace(data, places={name: replace(own) for name, own in data.places.items()})
    found = compute_overview(data, data.last_report)
    if not next_weeks(data, found):
        raise AssertionError("Nothing was forecast.")


def from_file(places: int) -> Callable[[], None]:
    random = np.random.default_rng(0)
    season = np.exp(1.5 * np.cos(2 * np.pi * np.arange(len(_WEEKS)) / 52.18))
    counts = random.poisson(np.outer(random.lognormal(2.5, 1, places), season))
    lines = (
        f"{day},District {n},{c}"
        for n, own in enumerate(counts)
        for day, c in zip(_WEEKS, own, strict=True)
    )
    content = "\n".join(["week ending,district,new cases", *lines]).encode()
    return lambda: survey(read_places("districts.csv", content, Choices())[0])


def cost(work: Callable[[], None]) -> tuple[float, float]:
    """Processor seconds and peak megabytes."""
    start = time.process_time()
    work()
    seconds = time.process_time() - start
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak / 1e6


def row(name: str, ours: float | None, other: float, target: float, unit: str) -> dict[str, Any]:
    ratio = ours and ours / other
    detail = f"{ours:.3g} {unit} against {other:.3g} {unit}" if ours else ""
    met = ratio and ratio <= target
    return {
        "name": name,
        "ratio": ratio,
        "target": f"at most {target}",
        "met": met,
        "detail": detail,
    }


def rows() -> list[dict[str, Any]]:
    from_file(3)()
    request, egypt, seconds = preset("fahmy-egypt"), load_region("Egypt"), None
    fit = min(timeit.repeat(lambda: compute_fit(request, egypt), number=1, repeat=5))
    if (archive := FOLDER.parent / "archive").is_dir():
        update_archive(str(archive))
        seconds = min(timeit.repeat(lambda: survey(data_set_of("Egypt")), number=1, repeat=2))
    (few, small), (many, large) = cost(from_file(300)), cost(from_file(3000))
    return [
        row("Overview of 201 places, against 100 Fahmy fits", seconds, 100 * fit, 1, "s"),
        row("Overview time: 3,000 places against 300", many, few, 12, "s"),
        row("Overview memory: 3,000 places against 300", large, small, 12, "MB"),
    ]
