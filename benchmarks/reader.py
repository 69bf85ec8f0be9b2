"""The reader's time and memory at 1 million rows, as ratios to those at 100,000.

python -m benchmarks.reader
"""

import time
import tracemalloc
from collections.abc import Callable
from datetime import date, timedelta
from typing import Any

import numpy as np

from marsad.data.reader.choices import Choices
from marsad.data.reader.reading import examine

SMALL, LARGE = 100_000, 1_000_000
# Ten times the rows, with room for the processor's caches and for sorting.
TARGET = 13
_DAYS = [str(date(2020, 1, 1) + timedelta(days=n)) for n in range(1000)]


def long_table(rows: int) -> tuple[bytes, int]:
    """A file with a row for each district and day, and its number of cases."""
    cases = np.random.default_rng(1).poisson(40, rows).tolist()
    lines = (f"{_DAYS[n % 1000]},District {n // 1000},{c},{c // 30}" for n, c in enumerate(cases))
    return "\n".join(["date,district,cases,deaths", *lines]).encode(), sum(cases)


def line_list(rows: int) -> tuple[bytes, int]:
    days = np.random.default_rng(1).integers(1000, size=rows).tolist()
    lines = (f"C{n},{_DAYS[day]},{n % 90},{'FM'[n % 2]}" for n, day in enumerate(days))
    return "\n".join(["case_id,onset_date,age,sex", *lines]).encode(), rows


def cost(make: Callable[[int], tuple[bytes, int]], rows: int) -> tuple[float, float]:
    """The processor seconds and the peak megabytes that reading takes."""
    content, cases = make(rows)

    def seconds() -> float:
        start = time.process_time()
        outbreak = examine("benchmark.csv", content, Choices()).outbreak
        if outbreak is None or outbreak.series["cases"][-1] != cases:
            raise AssertionError("The file was misread.")
        return time.process_time() - start

    fastest = min(seconds() for _ in range(3))
    tracemalloc.start()
    seconds()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return fastest, peak / 1e6


def rows() -> list[dict[str, Any]]:
    results = []
    for layout, make in (("long table", long_table), ("line list", line_list)):
        costs = zip(cost(make, SMALL), cost(make, LARGE), strict=True)
        for (measure, unit), (small, large) in zip(
            (("time", "s"), ("memory", "MB")), costs, strict=True
        ):
            results.append(
                {
                    "name": f"Reader {measure}, {layout}: 1,000,000 rows against 100,000",
                    "ratio": large / small,
                    "target": f"at most {TARGET}",
                    "met": large / small <= TARGET,
                    "detail": f"{large:.3g} {unit} against {small:.3g} {unit}",
                }
            )
    return results


if __name__ == "__main__":
    for row in rows():
        print("{name}: {ratio:.1f} ({detail}; target {target})".format(**row))
