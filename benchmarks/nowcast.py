"""The nowcast on real reporting delays: `python -m benchmarks.nowcast [FOLDER]`.

Scores sums of seven days by the German hub's WIS, over the error of leaving them as reported.
"""

import csv
import sys
from datetime import date, timedelta
from pathlib import Path

import numpy as np

from marsad.data.arrays import Array
from marsad.data.reader.choices import Choices
from marsad.data.reader.reading import read_file
from marsad.data.reports.outbreak import Outbreak
from marsad.models.situation.nowcast import nowcast

FOLDER = Path(__file__).resolve().parents[2] / "shared" / "data" / "nowcast"
LEVELS = np.array([0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975])
MONDAYS = [date(2021, 11, 29) + timedelta(weeks=week) for week in range(22)]


def wis(quantiles: Array, truth: Array) -> float:
    error = quantiles - truth
    return float((2 * ((error > 0) - LEVELS[:, None]) * error).mean())


def sums(daily: Array, back: int) -> Array:
    """Of the seven days that end on each of the last `back` days."""
    totals = np.cumsum(np.pad(daily, [(0, 0)] * (daily.ndim - 1) + [(7 + back, 0)]), axis=-1)
    return totals[..., -back:] - totals[..., -back - 7 : -7]


def nowcast_sums(known: Outbreak, back: int) -> Array:
    found = nowcast(known)
    draws = np.tile(known.daily("cases"), (len(found.draws), 1))
    draws[:, found.days] = found.draws
    return np.quantile(sums(draws, back), LEVELS, axis=0)


def chain_ladder(known: Outbreak, longest: int, step: int = 1) -> Array:
    """The plain one: each delay's factor from all the periods that have reached it."""
    delays, days = known.delays, (known.days - 1) // step + 1
    assert delays is not None
    triangle = np.zeros((days, longest + 1))
    lags = ((delays.report - delays.event) // step).clip(max=longest)
    np.add.at(triangle, (delays.event // step, lags), delays.counts)
    totals, counts = triangle.cumsum(axis=1), triangle.sum(axis=1)
    for lag in range(1, min(longest + 1, days)):
        before, after = totals[: days - lag, lag - 1].sum(), totals[: days - lag, lag].sum()
        counts[days - lag :] *= after / before if before else 1
    return counts


def germany(folder: Path, age: str = "00+") -> dict[str, float]:
    choices = Choices(where={"age_group": age})
    outbreak = read_file(folder / "germany_triangle.csv", choices).outbreak
    assert outbreak is not None
    with (folder / "germany_targets.csv").open() as file:
        rows = [r for r in csv.DictReader(file) if (r["location"], r["age_group"]) == ("DE", age)]
    final = {date.fromisoformat(row["date"]): row["after_40d"] for row in rows}
    quantiles, frozen, truth = [], [], []
    for monday in MONDAYS:
        known = outbreak.as_of(monday)
        quantiles.append(nowcast_sums(known, 29))
        frozen.append(sums(known.daily("cases"), 29))
        truth.append([float(final[monday - timedelta(back)]) for back in range(28, -1, -1)])
    return _scores(np.hstack(quantiles), np.hstack(frozen), np.hstack(truth))


def line_list(
    file: Path, first: date, last: date, choices: Choices, longest: int
) -> dict[str, float]:
    """Every second day's nowcast of the last week's sums, beside the plain chain ladder's."""
    outbreak = read_file(file, choices).outbreak
    assert outbreak is not None
    parts = []
    for day in (first + timedelta(days) for days in range(0, (last - first).days + 1, 2)):
        known = outbreak.as_of(day)
        counts = (
            known.daily("cases"),
            outbreak.until(day).daily("cases"),
            chain_ladder(known, longest),
        )
        parts.append((nowcast_sums(known, 7), *(sums(each, 7) for each in counts)))
    quantiles, frozen, truth, ladder = map(np.hstack, zip(*parts, strict=True))
    unchanged = np.abs(frozen - truth).mean()
    return _scores(quantiles, frozen, truth) | {
        "median_error": np.abs(quantiles[3] - truth).mean() / unchanged,
        "chain_ladder": np.abs(ladder - truth).mean() / unchanged,
    }


def line_lists(folder: Path) -> dict[str, dict[str, float]]:
    mpox, summer = folder / "mpox_nyc_2022.csv", (date(2022, 7, 22), date(2022, 9, 30))
    by_onset = Choices(column={"onset_date": "date"})
    hus = folder / "hus_germany_2011.csv", date(2011, 5, 28), date(2011, 6, 20)
    return {
        "mpox by diagnosis": line_list(mpox, *summer, Choices(), 21),
        "mpox by onset": line_list(mpox, *summer, by_onset, 28),
        "HUS": line_list(*hus, Choices(), 15),
    }


def _scores(quantiles: Array, frozen: Array, truth: Array) -> dict[str, float]:
    return {
        "relative_wis": wis(quantiles, truth) / np.abs(frozen - truth).mean(),
        "in_50": ((quantiles[2] <= truth) & (truth <= quantiles[4])).mean(),
        "in_95": ((quantiles[0] <= truth) & (truth <= quantiles[-1])).mean(),
    }


def main() -> None:
    folder = Path(sys.argv[1]) if sys.argv[1:] else FOLDER
    ages = ("00+", "00-04", "05-14", "15-34", "35-59", "60-79", "80+")
    results = {f"Germany {age}": germany(folder, age) for age in ages} | line_lists(folder)
    for name, scores in results.items():
        print(f"{name:<20}", *(f"{key} {value:.3f}" for key, value in scores.items()))


if __name__ == "__main__":
    main()
