"""Fits the learned forecaster's weights: `python -m tools.train_forecaster`.

Needs the archive, ../shared/data/hubs and the `bench` extra.
"""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from benchmarks import hub_data
from benchmarks.forecast_sets import country_sets
from marsad.data.arrays import Array
from marsad.data.regions import load_region
from marsad.data.reports.calendar import LUNAR_WEEKS, SOLAR_WEEKS, Calendar, calendar_of
from marsad.data.reports.other_places import common_course
from marsad.models.forecasting import months, network, patterns, training
from marsad.models.forecasting.pool import WEEKS_AHEAD
from marsad.models.forecasting.scoring import LEVELS
from marsad.models.forecasting.weeks import complete_weeks

# What each source counts for in all. Any other disease counts by the root of its length.
SHARES = {"us-flu": 2.5, "us-ili": 1.5, "eu-ili": 2.0, "us-covid": 0.8, "archive": 3.0}
SHARES |= {"german-flu": 0.5, "german-rsv": 0.6, "who-measles": 3.0}
NETWORKS, WIDTH, BATCH, DROPOUT, DECAY = 8, 64, 256, 0.15, 0.1
STEPS, MONTHLY_STEPS = 2000, 1000
_FIRST_ORDINAL = pd.Timestamp("1970-01-01").toordinal()


class Examples(NamedTuple):
    inputs: Array
    # The change of the logarithm beyond the holidays', by horizon; NaN if not reported.
    changes: Array
    weights: Array
    # The ordinal of the last day that each one shows.
    days: Array
    sources: np.ndarray


def tables() -> Iterator[tuple[str, pd.DataFrame, str | None]]:
    """Each source's name, its places' weekly counts, and their country if it matters."""
    for hub in ("us-flu", "us-covid", "eu-ili"):
        yield hub, hub_data.by_week(hub_data.rows_of(f"{hub}/truth")), None
    yield "us-ili", hub_data.by_week(hub_data.rows_of("us-ili-history")), None
    yield "german-flu", hub_data.german_states("IfSG_Influenzafaelle.tsv"), None
    yield "german-rsv", hub_data.german_states("IfSG_RSVfaelle.tsv"), None
    for disease, table in hub_data.diseases():
        yield disease, table, hub_data.COUNTRIES.get(table.columns[0])
    for outbreak in map(load_region, country_sets()["Tuning"].countries):
        for weeks in complete_weeks(outbreak).values():
            days = pd.date_range(weeks.first, periods=len(weeks.counts), freq="7D")
            counts = pd.DataFrame(weeks.counts, days)[str(weeks.first_active) : "2022-06-18"]
            yield "archive", counts, outbreak.country_code


def with_holiday(counts: Array, random: np.random.Generator) -> tuple[Array, Calendar]:
    """With a made-up yearly dip, since few of the real series have the Eids."""
    lunar = random.random() < 0.6
    year, length = LUNAR_WEEKS if lunar else SOLAR_WEEKS, random.uniform(0.7, 1.8)
    since = (np.arange(len(counts)) + random.uniform(0, year)) % year
    inside = np.minimum(since, length + 1 - since).clip(0, 1)
    return counts * (1 - random.uniform(0.2, 0.7) * inside), "islamic" if lunar else "other"


def outcomes(counts: Array, origins: np.ndarray, history: Array) -> tuple[Array, Array]:
    """The changes that followed each date, and how much that date counts."""
    offset = patterns.offset_of(history)[:, None]
    later = np.r_[counts, np.full(4, np.nan)][origins[:, None] + WEEKS_AHEAD]
    changes = np.log((later + offset) / (history[:, :1] + offset)).clip(-3, 3)
    # Scores are in people, so busy weeks count for more.
    busy = ((history[:, 0] + offset[:, 0]) / (np.nanmean(counts) + 1)).clip(0.03, 5) ** 0.5
    return changes, busy


def examples_of(
    table: pd.DataFrame, country: str | None, random: np.random.Generator, *, varied: bool
) -> Iterator[tuple[Array, ...]]:
    """`varied` hides history and places, and thins the counts, as other users' data would."""
    places = table.to_numpy(float).T
    days = table.index.to_numpy("datetime64[D]").astype(int) + _FIRST_ORDINAL
    for index, counts in enumerate(places):
        calendar = calendar_of(country)
        if varied and random.random() < 0.2:
            counts, calendar = with_holiday(counts, random)
        if varied and random.random() < 0.4:
            kept = np.exp(random.uniform(-4, 0))
            thinned = random.binomial(np.nan_to_num(counts).astype(int), kept)
            counts = np.where(np.isfinite(counts), thinned, np.nan)
        origins = np.flatnonzero(np.isfinite(counts))
        if len(origins) < 10:
            continue
        history = patterns.looking_back(patterns.bridged(counts), origins)
        others = common_course(np.delete(places, index, axis=0))
        course = patterns.looking_back(others, origins, patterns.PLACES_WEEKS)
        # The latest report is often revised, and mostly upwards.
        late = random.random(len(origins)) < 0.4
        history[:, 0] *= np.exp(late * random.normal(-0.04, 0.06, len(origins)))
        if varied:
            shown = np.exp(random.uniform(np.log(3), np.log(600), len(origins)))
            history[np.arange(patterns.WEEKS_READ) >= shown[:, None]] = np.nan
            course[
                np.isnan(history[:, : patterns.PLACES_WEEKS])
                | (random.random((len(origins), 1)) < 0.5)
            ] = np.nan
        past = patterns.Past(history, course, days[origins], calendar)
        changes, busy = outcomes(counts, origins, history)
        read = patterns.read_patterns(past)
        changes -= patterns.holiday_shift(read)
        yield network.inputs_of(read), changes, busy, days[origins] + 28


def milder(table: pd.DataFrame, random: np.random.Generator) -> pd.DataFrame:
    """The same waves with a smaller swing, and counted afresh, as a slower disease's would be."""
    usual = table.mean() + 1
    expected = usual * ((table + 0.3) / usual) ** random.uniform(0.3, 0.8)
    counts = random.poisson(expected.fillna(0) * np.exp(random.uniform(-1.5, 1)))
    return pd.DataFrame(counts, table.index, table.columns).where(table.notna())


def all_examples() -> Examples:
    random, parts = np.random.default_rng(0), []
    for source, table, country in tables():
        for copy in range(3 if source in SHARES else 6):
            varied, shown = copy % 3 > 0, milder(table, random) if copy % 3 == 2 else table
            for part in examples_of(shown, country, random, varied=varied):
                inputs, changes, busy, days = part
                weights = busy * (0.6 if varied else 1)
                parts.append((inputs.astype("f4"), changes, weights, days, [source] * len(days)))
    return Examples(*map(np.concatenate, zip(*parts, strict=True)))


def monthly_tables() -> Iterator[tuple[str, pd.DataFrame]]:
    yield from ((source, hub_data.by_month(table)) for source, table, _country in tables())
    yield "who-measles", hub_data.measles()


def monthly_examples() -> Examples:
    random, parts = np.random.default_rng(0), []
    for source, table in monthly_tables():
        days = table.index.to_numpy("datetime64[D]").astype(int) + _FIRST_ORDINAL
        for copy in range(3 if source in SHARES else 12):
            for counts in (milder(table, random) if copy % 3 == 2 else table).to_numpy(float).T:
                origins = np.flatnonzero(np.isfinite(counts))
                if len(origins) < 10:
                    continue
                history = months.MonthlyRun.of(counts, origins).counts
                if copy % 3:
                    shown = np.exp(random.uniform(np.log(2), np.log(200), len(origins)))
                    history[np.arange(months.MONTHS_READ) >= shown[:, None]] = np.nan
                changes, busy = outcomes(counts, origins, history)
                inputs = network.inputs_of(months.read_months(history)).astype("f4")
                parts.append((inputs, changes, busy, days[origins] + 123, [source] * len(origins)))
    return Examples(*map(np.concatenate, zip(*parts, strict=True)))


def train(
    examples: Examples, kept: np.ndarray, networks: int, steps: int = STEPS
) -> dict[str, Array]:
    """Adam on the pinball loss, with each network drawing batches of its own."""
    import jax
    import jax.numpy as jnp

    random, odds = np.random.default_rng(0), examples.weights * kept
    for source in np.unique(examples.sources[kept]):
        own = examples.sources == source
        share = SHARES.get(source, 0.6 * np.sqrt(own.sum() / 6000))
        odds[own] *= share / odds[own].sum()
    batches = random.choice(len(odds), (steps, networks, BATCH), p=odds / odds.sum())
    size = examples.inputs.shape[1]
    shapes = {"first": (size, WIDTH), "second": (WIDTH, WIDTH)}
    start = {k: random.normal(0, s[0] ** -0.5, (networks, *s)) for k, s in shapes.items()}
    shapes = {"last": (WIDTH, network.OUTPUTS), "direct": (size, network.OUTPUTS)}
    shapes |= {
        "first_bias": (1, WIDTH),
        "second_bias": (1, WIDTH),
        "last_bias": (1, network.OUTPUTS),
    }
    start |= {name: np.zeros((networks, *shape)) for name, shape in shapes.items()}

    def loss(weights: Any, inputs: Any, changes: Any, key: Any) -> Any:
        drop = jax.random.bernoulli(key, 1 - DROPOUT, (networks, BATCH, WIDTH)) / (1 - DROPOUT)
        error = jnp.nan_to_num(changes)[..., None] - network.forward(weights, inputs, drop)
        pinball = (error * (LEVELS - (error < 0))).mean(axis=-1) / np.sqrt(WEEKS_AHEAD)
        return (pinball * jnp.isfinite(changes)).mean()

    @jax.jit
    def step(state: Any, count: Any, inputs: Any, changes: Any) -> Any:
        weights, mean, square = state
        slopes = jax.grad(loss)(weights, inputs, changes, jax.random.key(count))
        mean = jax.tree.map(lambda m, g: 0.9 * m + 0.1 * g, mean, slopes)
        square = jax.tree.map(lambda v, g: 0.99 * v + 0.01 * g**2, square, slopes)
        rate = 4e-3 * jnp.minimum(count / 100, 1 - count / steps)
        weights = jax.tree.map(
            lambda w, m, v: w - rate * (m / (jnp.sqrt(v) + 1e-9) + DECAY * w), weights, mean, square
        )
        return weights, mean, square

    weights = jax.tree.map(jnp.asarray, start)
    state = weights, *[jax.tree.map(jnp.zeros_like, weights)] * 2
    for count, rows in enumerate(batches):
        state = step(state, count, examples.inputs[rows], examples.changes[rows])
    return {name: np.asarray(values) for name, values in state[0].items()}


def save(file: Path, examples: Examples, seen: Iterable[pd.DataFrame], steps: int) -> None:
    weights = train(examples, np.ones(len(examples.days), bool), NETWORKS, steps)
    series = (table[place].to_numpy(float) for table in seen for place in table)
    arrays: dict[str, Any] = {name: values.astype("f2") for name, values in weights.items()}
    arrays[training.MARKS] = np.unique(np.concatenate(list(map(training.marks_of, series))))
    np.savez_compressed(file, **arrays)


def main() -> None:
    save(network.WEIGHTS_FILE, all_examples(), (part[1] for part in tables()), STEPS)
    seen = (table for _source, table in monthly_tables())
    save(network.MONTHLY_WEIGHTS_FILE, monthly_examples(), seen, MONTHLY_STEPS)


if __name__ == "__main__":
    main()
