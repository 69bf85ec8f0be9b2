"""The reader against pandas, and its time and memory at ten times the rows.

python -m benchmarks.reader
"""

import io
import time
import timeit
import tracemalloc
from collections.abc import Callable
from datetime import date, timedelta
from typing import Any

import numpy as np
import pandas as pd

from marsad.data.reader.choices import Choices
from marsad.data.reader.reading import examine

SMALL, LARGE, LARGEST = 100_000, 1_000_000, 10_000_000
PANDAS_TARGET = 3
_DISEASES, _WEEKS = 20, 500
# Ten times the rows, with room for the processor's caches and for sorting.
TARGET = 13
_DAYS = [str(date(2020, 1, 1) + timedelta(days=n)) for n in range(1000)]


def long_table(rows: int) -> tuple[bytes, int]:
    """A file with a row for each district and day, and its number of cases."""
    cases = np.random.default_rng(1).poisson(40, rows).tolist()
    lines = (f"{_DAYS[n % 1000]},District {n // 1000},{c},{c // 30}" for n, c in enumerate(cases))
    return "\n".join(["date,district,cases,deaths", *lines]).encode(), sum(cases)


def national_table(rows: int) -> tuple[bytes, int]:
    """A row for each week, district and disease, and the number of cases of the first disease."""
    cases = np.random.default_rng(1).poisson(8, rows)
    weeks = [str(date(2015, 1, 3) + timedelta(weeks=n)) for n in range(_WEEKS)]
    week_rows = rows // _WEEKS
    names = [f"Disease {n % _DISEASES},District {n // _DISEASES}" for n in range(week_rows)]
    lines = (
        "".join(f"{week},{name},{count}\n" for name, count in zip(names, own, strict=True))
        for week, own in zip(weeks, cases.reshape(_WEEKS, -1).tolist(), strict=True)
    )
    return "".join(["date,disease,district,cases\n", *lines]).encode(), int(
        cases[::_DISEASES].sum()
    )


def line_list(rows: int) -> tuple[bytes, int]:
    days = np.random.default_rng(1).integers(1000, size=rows).tolist()
    lines = (f"C{n},{_DAYS[day]},{n % 90},{'FM'[n % 2]}" for n, day in enumerate(days))
    return "\n".join(["case_id,onset_date,age,sex", *lines]).encode(), rows


def cost(make: Callable[[int], tuple[bytes, int]], rows: int) -> tuple[float, float]:
    """The processor seconds and the peak megabytes that reading takes."""
    content, cases = make(rows)

    def seconds() -> float:
        start = time.process_time()
        outbreak = examine("benchmark.csv", content, Choices(), any_disease=True).outbreak
        if outbreak is None or outbreak.series["cases"][-1] != cases:
            raise AssertionError("The file was misread.")
        return time.process_time() - start

    fastest = min(seconds() for _ in range(3))
    tracemalloc.start()
    seconds()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return fastest, peak / 1e6


def against_pandas(make: Callable[[int], tuple[bytes, int]], keys: list[str]) -> dict[str, Any]:
    """Wall time, the best of several turns each."""
    content = make(LARGE)[0]

    def theirs() -> None:
        pd.read_csv(io.BytesIO(content)).groupby(keys)["cases"].sum()

    def ours() -> None:
        assert examine("benchmark.csv", content, Choices(), any_disease=True).outbreak

    plain, own = (min(timeit.repeat(each, number=1, repeat=5)) for each in (theirs, ours))
    return {
        "name": f"Reader against pandas: 1,000,000 rows by {', '.join(keys)}",
        "ratio": own / plain,
        "target": f"at most {PANDAS_TARGET}",
        "met": own / plain <= PANDAS_TARGET,
        "detail": f"{own:.3g} s against {plain:.3g} s",
    }


def rows() -> list[dict[str, Any]]:
    results = [
        against_pandas(long_table, ["district", "date"]),
        against_pandas(national_table, ["disease", "district", "date"]),
    ]
    for layout, make, sizes in (
        ("long table", long_table, (SMALL, LARGE)),
        ("line list", line_list, (SMALL, LARGE)),
        ("national table", national_table, (LARGE, LARGEST)),
    ):
        costs = zip(*(cost(make, size) for size in sizes), strict=True)
        for (measure, unit), (small, large) in zip(
            (("time", "s"), ("memory", "MB")), costs, strict=True
        ):
            results.append(
                {
                    "name": f"Reader {measure}, {layout}: {sizes[1]:,} rows against {sizes[0]:,}",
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
