"""Whether the trend word names real surges and leaves steady series alone.

`python -m benchmarks.trend` needs the archive and `../shared/data`.
"""

from collections import Counter
from collections.abc import Iterator
from datetime import date

import numpy as np
import pandas as pd

from benchmarks import hub_data
from marsad.data.regions import list_regions, load_region
from marsad.data.reports.outbreak import Outbreak
from marsad.models.situation.present import compute_situation

WEEKDAYS = np.array([0.6, 1.25, 1.25, 1.15, 1.1, 1.0, 0.65])


def sustained(outbreak: Outbreak) -> Iterator[tuple[date, str]]:
    """Saturdays that end a change of 25% on top of one of 10%, in weeks of over 500 cases."""
    days = np.arange((5 - outbreak.start.weekday()) % 7, outbreak.days, 7)
    weeks = np.diff(outbreak.series["cases"][days])
    for day, first, second, third in zip(days[3:], weeks, weeks[1:], weeks[2:], strict=False):
        if min(first, second, third) > 500:
            if third >= 1.25 * second and second >= 1.1 * first:
                yield outbreak.date_of(day), "rising"
            elif third <= 0.75 * second and second <= 0.9 * first:
                yield outbreak.date_of(day), "falling"


def named(regions: list[str], every: int = 1) -> Counter[tuple[str, str]]:
    """How often each kind of change got each word."""
    outbreaks = map(load_region, regions)
    cases = [(outbreak, *found) for outbreak in outbreaks for found in sustained(outbreak)]
    return Counter(
        (truth, compute_situation(outbreak.as_of(day), day).trend)
        for outbreak, day, truth in cases[::every]
    )


def steady_series(level: float, size: float, seed: int, step: int = 1) -> Outbreak:
    random = np.random.default_rng(seed)
    mean = level * np.resize(np.roll(WEEKDAYS, seed), 98)
    totals = random.negative_binomial(size, size / (size + mean)).cumsum().astype(float)
    totals[np.arange(98) % step != step - 1] = np.nan
    # It ends far from any holiday, which would hold a false alarm back.
    return Outbreak("Steady", date(2030, 6, 2), {"cases": totals}, first_report_days=step)


def false_alarms(level: float, size: float, count: int, step: int = 1) -> float:
    series = (steady_series(level, size, seed, step) for seed in range(count))
    return float(
        np.mean([compute_situation(s, s.end).trend in ("rising", "falling") for s in series])
    )


def slow_course(change: float, level: float, scatter: float, seed: int, step: int) -> Outbreak:
    """Twelve weeks that each differ by `change` from the last, with that share of scatter."""
    random = np.random.default_rng(seed)
    weeks = level * (1 + change) ** np.arange(-6, 6) * random.lognormal(0, scatter, 12)
    days = np.outer(weeks / 7, WEEKDAYS * (1 + change) ** (np.arange(-3, 4) / 7)).ravel()
    totals = random.poisson(days).cumsum().astype(float)
    totals[np.arange(84) % step != step - 1] = np.nan
    return Outbreak("Slow", date(2030, 8, 4), {"cases": totals}, first_report_days=step)


def slow_words(change: float, count: int, step: int = 7) -> Counter[str]:
    """The words for slow courses of about 100 to 5,000 cases a week, with 5% or 10% of scatter."""
    kinds = [(level, scatter) for level in (100, 500, 5000) for scatter in (0.05, 0.1)]
    series = (slow_course(change, *kinds[seed % 6], seed, step) for seed in range(count))
    return Counter(compute_situation(each, each.end).trend for each in series)


def weekly(counts: pd.Series) -> Outbreak:
    totals = counts.cumsum().asfreq("D").to_numpy(float)
    return Outbreak("Weekly", counts.index[0].date(), {"cases": totals}, first_report_days=7)


def against_the_course(every: int = 1) -> Counter[bool]:
    """Whether the word for each of three weeks from Christmas opposed the change across them.

    That is from the two weeks before to the two weeks after, in Germany's weekly series.
    """
    rows, found = hub_data.rows_of("diseases"), Counter[bool]()
    for _disease, own in rows[rows["location"] == "Germany"].groupby("disease"):
        counts = hub_data.by_week(own).iloc[:, 0]
        outbreak = weekly(counts)
        for year in sorted(set(counts.index.year))[1:-1:every]:
            first = counts.index.searchsorted(f"{year}-12-25")
            before, after = counts.iloc[first - 2 : first], counts.iloc[first + 3 : first + 5]
            wrong = "falling" if after.mean() > before.mean() else "rising"
            for day in counts.index[first : first + 3].date if before.mean() >= 50 else []:
                found[compute_situation(outbreak.as_of(day), day).trend == wrong] += 1
    return found


def main() -> None:
    words = named([region.key for region in list_regions() if region.group == "country"])
    for truth in ("rising", "falling"):
        total = sum(count for (kind, _word), count in words.items() if kind == truth)
        shares = {word: count / total for (kind, word), count in words.items() if kind == truth}
        print(f"{truth}, {total:,} weeks:", *(f"{w} {s:.1%}" for w, s in sorted(shares.items())))
    for step in (1, 7):
        rates = [
            false_alarms(level, size, 200, step)
            for level in (3, 30, 300, 30_000)
            for size in (3, 10, 100)
        ]
        print(f"Steady, every {step} days: {np.mean(rates):.1%} named, at worst {max(rates):.1%}")
        for change in (0.08, -0.08):
            slow = slow_words(change, 600, step)
            shares = (f"{word} {count / 600:.1%}" for word, count in slow.most_common())
            print(f"{change:+.0%} a week, every {step} days:", *shares)
    found = against_the_course()
    print(f"Around Christmas: {found[True]} of {found.total()} words against the course")


if __name__ == "__main__":
    main()
