"""The forecast hubs' files and the long series of other diseases, as tables of weekly counts."""

from collections.abc import Iterator
from functools import cache
from pathlib import Path

import pandas as pd

from marsad.data.arrays import Array

FOLDER = Path(__file__).resolve().parents[2] / "shared" / "data" / "hubs"
# Later reports are kept for independent tests.
LAST_DAY = "2025-08-31"
COUNTRIES = {"Malaysia": "MYS", "Yemen": "YEM", "Sri Lanka": "LKA"}


@cache
def rows_of(name: str) -> pd.DataFrame:
    return pd.read_csv(FOLDER / f"{name}.csv.gz", dtype={"location": str}, keep_default_na=False)


def by_week(rows: pd.DataFrame) -> pd.DataFrame:
    """A row for every week and a column for each place; NaN where there is no report."""
    values = pd.to_numeric(rows["value"], errors="coerce").clip(lower=0)
    table = rows.assign(value=values).pivot(index="week_end", columns="location", values="value")
    table.index = pd.to_datetime(table.index)
    return table.asfreq("7D")


def diseases() -> Iterator[tuple[str, pd.DataFrame]]:
    for (disease, _place), rows in rows_of("diseases").groupby(["disease", "location"]):
        yield str(disease), by_week(rows)


def german_states(file: str) -> pd.DataFrame:
    """The Robert Koch Institute's weekly cases of all ages."""
    rows = pd.read_csv(FOLDER.parent / "feeds" / "rki" / file, sep="\t")
    rows = rows[rows["Altersgruppe"] == "00+"]
    sundays = pd.to_datetime(rows["Meldewoche"] + "-7", format="%G-W%V-%u")
    rows = rows.assign(week_end=sundays, location=rows["Region"], value=rows["Fallzahl"])
    return by_week(rows)[:LAST_DAY]


def measles() -> pd.DataFrame:
    """WHO's provisional cases: a row for every month and a column for each country."""
    file = FOLDER.parent / "feeds" / "who-measles" / "404-table-web-epi-curve-data.xlsx"
    rows = pd.read_excel(file, "WEB", engine="calamine")
    rows["end"] = pd.to_datetime(rows[["Year", "Month"]].assign(day=1)) + pd.offsets.MonthEnd()
    rows["value"] = pd.to_numeric(rows["Measles \ntotal"], errors="coerce").clip(lower=0)
    return rows.pivot(index="end", columns="ISO3", values="value").asfreq("ME")[:LAST_DAY]


def by_month(weekly: pd.DataFrame) -> pd.DataFrame:
    """The whole months of a weekly table, with each week shared out by days."""
    daily = (weekly / 7).asfreq("D").bfill(limit=6).resample("ME")
    days = daily.count()
    return daily.sum().round().where(days.eq(days.index.days_in_month, axis=0))


def rounds(hub: str, first: str = "", last: str = "9") -> Iterator[tuple[str, pd.DataFrame]]:
    """Each round's date, with the data as it saw them."""
    for as_of, rows in rows_of(f"{hub}/vintages").groupby("as_of"):
        if first <= str(as_of) <= last:
            yield str(as_of), by_week(rows)


@cache
def ensemble_of(hub: str) -> dict[tuple[str, str, str], Array]:
    """The hub's own quantiles, by round, place and week."""
    rows, keys = rows_of(f"{hub}/hub"), ["as_of", "location", "target_end_date"]
    table = rows[rows["model"] == "ensemble"].pivot(index=keys, columns="quantile", values="value")
    return dict(zip(table.index, table.to_numpy(float), strict=True))
