"""Forecasts against the hubs' ensembles and on other diseases: `python -m benchmarks.hubs`.

Each score comes from weights that are trained here without what they are scored on, except
Europe's COVID-19, which has the shipped ones. Needs what tools/train_forecaster.py needs.
"""

import timeit
from collections.abc import Iterator
from datetime import date, timedelta
from unittest import mock

import numpy as np
import pandas as pd

from benchmarks import hub_data
from marsad.data.arrays import Array
from marsad.data.reports.other_places import daily_course
from marsad.data.reports.outbreak import Outbreak
from marsad.models.forecasting import ensemble, network
from marsad.models.forecasting.forecast import forecast
from marsad.models.forecasting.replay import replay
from marsad.models.forecasting.scoring import LEVELS, covers, weighted_interval_score
from tools import train_forecaster

SEASON_START = date(2024, 9, 1)
ALIKE = (("influenza", "us-flu", "us-ili", "eu-ili", "german-flu"), ("measles", "who-measles"))
HUBS = ("us-flu", "us-covid", "eu-ili")


def outbreaks_of(table: pd.DataFrame) -> Iterator[Outbreak]:
    """Each place as the reader gives it from a table of weekly new counts."""
    new = table.asfreq("D").to_numpy(float).T
    for index, name in enumerate(table.columns):
        known = np.flatnonzero(np.isfinite(new[index]))
        if len(known) < 2:
            continue
        own, days = new[index], slice(known[0], known[-1] + 1)
        yield Outbreak(
            name,
            table.index[0].date() + timedelta(int(known[0])),
            {"cases": np.where(np.isfinite(own), np.nancumsum(own), np.nan)[days]},
            first_report_days=7 if table.index.freqstr != "ME" else table.index[0].day,
            country_code=hub_data.COUNTRIES.get(name),
            elsewhere=daily_course(np.delete(new, index, 0))[days] if len(new) > 1 else None,
        )


def european_covid_rounds() -> Iterator[tuple[str, list[Outbreak]]]:
    """Each round's daily cases and deaths, as they stood."""
    places = pd.read_csv(hub_data.FOLDER / "eu-covid-cases" / "locations.csv", index_col=0)
    changes = {
        name: hub_data.rows_of(f"eu-covid-{name}/daily_changes") for name in ("cases", "deaths")
    }
    for as_of in changes["cases"]["as_of"].unique():
        totals = {}
        for name, rows in changes.items():
            known = rows[rows["as_of"] <= as_of].drop_duplicates(["location", "date"], keep="last")
            table = known.pivot(index="date", columns="location", values="value")
            totals[name] = table.set_axis(pd.to_datetime(table.index)).asfreq("D").cumsum()
        days = totals["cases"].index
        yield (
            as_of,
            [
                Outbreak(
                    place,
                    days[0].date(),
                    {
                        name: own[place].reindex(days).to_numpy(float)
                        for name, own in totals.items()
                    },
                    places["population"][place],
                    first_report_days=1,
                )
                for place in totals["cases"]
            ],
        )


def against_hub(hub: str) -> tuple[float, float, float]:
    """WIS over the ensemble's, and 50% and 95% coverage, on the data as each round saw them."""
    truth, theirs = hub_data.by_week(hub_data.rows_of(f"{hub}/truth")), hub_data.ensemble_of(hub)
    rows = []
    target = "deaths" if hub.endswith("deaths") else "cases"
    weekly = (
        (day, list(outbreaks_of(table))) for day, table in hub_data.rounds(hub, str(SEASON_START))
    )
    for as_of, outbreaks in european_covid_rounds() if hub.startswith("eu-covid") else weekly:
        for outbreak in outbreaks:
            if outbreak.name == "US":
                continue
            if target not in (made := forecast(outbreak)).outlooks:
                continue
            for day, ours in zip(made.week_ends, made.outlooks[target].quantiles, strict=True):
                other = theirs.get((as_of, outbreak.name, str(day)), LEVELS * np.nan)
                happened = np.array(truth[outbreak.name].get(pd.Timestamp(day), np.nan))
                scores = [weighted_interval_score(each, happened) for each in (ours, other)]
                rows.append(
                    [outbreak.name, *scores, *(covers(ours, happened, s) for s in (0.5, 0.95))]
                )
    tasks = pd.DataFrame(rows, columns=["place", "ours", "theirs", "in_50", "in_95"]).dropna()
    sums = tasks.groupby("place")[["ours", "theirs"]].sum()
    ratio = np.exp(np.log(sums["ours"] / sums["theirs"]).mean())
    return ratio, tasks["in_50"].mean(), tasks["in_95"].mean()


def against_flat(table: pd.DataFrame, every: int = 3) -> Array:
    """The same three figures against the flat baseline, from the series' tenth week on."""
    (outbreak,) = outbreaks_of(table)
    reported = table.iloc[:, 0].notna()
    # A week without a report can neither start a forecast nor score one.
    whole = reported.rolling(6).sum().shift(-4) == 6
    scored = replay(outbreak, [day.date() for day in table.index[whole][10::every]], members=False)
    ours = [part for part in scored if part.model == "ensemble"]
    wis, flat, in_50, in_95 = (
        np.concatenate([getattr(part, name) for part in ours])
        for name in ("wis", "baseline_wis", "in_50", "in_95")
    )
    return np.array([wis.sum() / flat.sum(), in_50.mean(), in_95.mean()])


def trained_on(
    examples: train_forecaster.Examples, kept: np.ndarray, networks: int, *, monthly: bool = False
) -> "mock._patch[mock.MagicMock]":
    steps = train_forecaster.MONTHLY_STEPS if monthly else train_forecaster.STEPS
    weights = train_forecaster.train(examples, kept, networks, steps)
    return mock.patch.object(network, "shipped_weights", return_value=weights)


def by_weeks() -> None:
    examples = train_forecaster.all_examples()
    with trained_on(examples, examples.days < SEASON_START.toordinal(), train_forecaster.NETWORKS):
        for hub in HUBS:
            print(f"{hub}, 2024-25, to its ensemble:", np.round(against_hub(hub), 3), flush=True)
    tables, scores = list(hub_data.diseases()), []
    for disease in dict(tables):
        alike = next((group for group in ALIKE if disease in group), [disease])
        with trained_on(examples, ~np.isin(examples.sources, alike), 2):
            for table in (table for name, table in tables if name == disease):
                scores.append(against_flat(table))
                print(f"{disease}, {table.columns[0]}:", scores[-1].round(3), flush=True)
    print("All, to the flat baseline:", np.exp(np.log(scores).mean(axis=0)).round(3))


def by_months() -> None:
    """Each source is left out in turn, with the others of its disease."""
    examples, scores = train_forecaster.monthly_examples(), []
    tables = [(name, hub_data.by_month(table)) for name, table in hub_data.diseases()]
    measles = hub_data.measles()
    tables += [("who-measles", measles[[place]]) for place in measles.sum().nlargest(40).index]
    for source in dict(tables):
        alike = next((group for group in ALIKE if source in group), [source])
        with trained_on(examples, ~np.isin(examples.sources, alike), 2, monthly=True):
            own = [against_flat(table, 1) for name, table in tables if name == source]
        scores.append(np.exp(np.log(own).mean(axis=0)))
        print(
            f"{source}, monthly:", scores[-1].round(3), np.max(own, axis=0)[0].round(3), flush=True
        )
    print("All, monthly:", np.exp(np.log(scores).mean(axis=0)).round(3))


def print_cost() -> None:
    """Against the same forecast without the learned member."""
    states = list(
        outbreaks_of(hub_data.by_week(hub_data.rows_of("us-flu/truth")).drop(columns="US"))
    )
    for places in (states[:1], states):

        def seconds(places: list[Outbreak] = places) -> float:
            return min(timeit.repeat(lambda: list(map(forecast, places)), number=1, repeat=7))

        whole = seconds()
        with mock.patch.object(ensemble, "learned_member", return_value=None):
            print(f"{len(places)} places: {whole * 1e3:.0f} ms, {whole / seconds():.2f} times")


def main() -> None:
    print_cost()
    print("WIS ratio, 50% coverage, 95% coverage")
    for hub in ("eu-covid-cases", "eu-covid-deaths"):
        print(f"{hub}, 2021-23, to its ensemble:", np.round(against_hub(hub), 3), flush=True)
    by_weeks()
    by_months()


if __name__ == "__main__":
    main()
