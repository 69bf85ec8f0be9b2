"""The nowcast on weekly data, release by release: `python -m benchmarks.releases`.

Scores the last week's estimate against its final count, over the error of leaving it as reported.
"""

from collections.abc import Iterator
from datetime import date, timedelta

import numpy as np
import pandas as pd

from benchmarks import hub_data
from benchmarks.nowcast import chain_ladder
from marsad.data.arrays import Array
from marsad.data.reports.delays import delays_of
from marsad.data.reports.outbreak import Outbreak
from marsad.models.situation.nowcast import nowcast

# Each hub's data, and the rounds between which they came from one reporting system.
SYSTEMS = {
    "US influenza, 2024-25": ("us-flu", "2024-09", "9"),
    "US COVID-19, 2024-25": ("us-covid", "", "9"),
    "European influenza-like illness": ("eu-ili", "", "9"),
    "US influenza, 2022-24": ("us-flu", "", "2024-09"),
}
_FIRST_SCORED = 4
# The share of a week's cases that is reported after 0, 1, 2 ... weeks.
_LATE = np.array([0.05, 0.4, 0.3, 0.13, 0.06, 0.03, 0.02, 0.01])


def released(rows: pd.DataFrame) -> Outbreak:
    """One place's rounds, as the reader gives a table with an `as_of` column."""
    values = pd.to_numeric(rows["value"], errors="coerce")
    table = rows.assign(value=values).pivot(index="week_end", columns="as_of", values="value")
    start = date.fromisoformat(table.index[0])
    weeks, rounds = (
        np.array([(date.fromisoformat(day) - start).days for day in days]) for days in table.axes
    )
    stood = table.ffill(axis=1).to_numpy(float)
    changes = np.diff(np.nan_to_num(stood), axis=1, prepend=0)
    week, release = np.nonzero(changes)
    totals = np.full(weeks[-1] + 1, np.nan)
    totals[weeks] = np.where(np.isfinite(stood[:, -1]), np.nancumsum(stood[:, -1]), np.nan)
    delays = delays_of("cases", weeks[week], rounds[release], changes[week, release])
    delays = delays._replace(known_to=int(rounds[-1]))
    return Outbreak("Place", start, {"cases": totals}, first_report_days=7, delays=delays)


def last_week(known: Outbreak) -> tuple[date, list[float]]:
    """Its last day, then its count as reported, and the estimate with its 95% limits."""
    cast, (_after, days, counts) = nowcast(known), known.new_counts("cases")
    draws = cast.draws[:, -1] if len(cast.days) else counts[-1:]
    return known.date_of(days[-1]), [counts[-1], *np.quantile(draws, [0.5, 0.025, 0.975])]


def hub_rows(hub: str, first: str, last: str, every: int = 1) -> Iterator[list[float]]:
    """For each place and round: the final count, then what `last_week` gives."""
    rows, truth = (
        hub_data.rows_of(f"{hub}/vintages"),
        hub_data.by_week(hub_data.rows_of(f"{hub}/truth")),
    )
    rows = rows[rows["as_of"].between(first, last) & (rows["location"] != "US")]
    for place, own in list(rows.groupby("location"))[::every]:
        outbreak = released(own)
        for day in sorted(own["as_of"].unique())[_FIRST_SCORED:]:
            if (known := outbreak.as_of(date.fromisoformat(day))).has("cases"):
                week, found = last_week(known)
                yield [truth[place].get(pd.Timestamp(week), np.nan), *found]


def scores(rows: Array) -> dict[str, float]:
    final, reported, value, low, high = rows[np.isfinite(rows[:, 0])].T[:5]
    return {
        "error": np.abs(value - final).sum() / np.abs(reported - final).sum(),
        "in_95": ((low <= final) & (final <= high)).mean(),
        "weeks": len(final),
    }


def with_late_reports(counts: Array, seed: int = 0) -> Outbreak:
    """Real weekly counts with made-up delays, which differ from week to week."""
    random = np.random.default_rng(seed)
    late = np.array(
        [random.multinomial(n, random.dirichlet(40 * _LATE)) for n in counts.astype(int)]
    )
    week, lag = np.nonzero(late)
    totals = np.full(7 * len(counts) - 6, np.nan)
    totals[::7] = counts.cumsum()
    delays = delays_of("cases", 7 * week, 7 * (week + lag), late[week, lag].astype(float))
    return Outbreak("Late", date(2001, 1, 6), {"cases": totals}, first_report_days=7, delays=delays)


def against_the_ladder(counts: Array, every: int = 1) -> dict[str, float]:
    outbreak, rows = with_late_reports(counts), []
    for week in range(20, len(counts) - len(_LATE), every):
        known = outbreak.as_of(outbreak.start + timedelta(weeks=week))
        day, found = last_week(known)
        ladder = chain_ladder(known, len(_LATE), step=7)[known.day_of(day) // 7]
        rows.append([counts[known.day_of(day) // 7], *found, ladder])
    table = np.array(rows)
    misses = np.abs(table[:, [5, 1]] - table[:, :1]).sum(axis=0)
    return scores(table) | {"chain_ladder": misses[0] / misses[1]}


def dengue_weeks() -> Iterator[tuple[str, Array]]:
    """The last four years of each dengue series, with the reported weeks end to end."""
    for disease, table in hub_data.diseases():
        if disease == "dengue":
            yield str(table.columns[0]), table.iloc[:, 0].dropna().to_numpy()[-208:].round()


def main() -> None:
    rows = {name: np.array(list(hub_rows(*system))) for name, system in SYSTEMS.items()}
    results = {name: scores(own) for name, own in rows.items()}
    results["All four"] = scores(np.vstack(list(rows.values())))
    results |= {f"Dengue, {place}": against_the_ladder(own) for place, own in dengue_weeks()}
    for name, found in results.items():
        print(f"{name:<34}", *(f"{key} {round(value, 3)}" for key, value in found.items()))


if __name__ == "__main__":
    main()
