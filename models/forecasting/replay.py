"""Makes the forecasts of past Saturdays again and scores them against what was reported."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import groupby

import numpy as np

from marsad.data.arrays import Array
from marsad.data.reports.outbreak import Outbreak
from marsad.models.forecasting.baseline import baseline_quantiles
from marsad.models.forecasting.ensemble import run_forecasts
from marsad.models.forecasting.learned import LEARNED
from marsad.models.forecasting.nowcast_doubt import widened
from marsad.models.forecasting.pool import WEEKS_AHEAD
from marsad.models.forecasting.scoring import MEDIAN, covers, weighted_interval_score
from marsad.models.forecasting.truth import final_weeks, settled, with_every_part
from marsad.models.forecasting.weeks import Weeks, complete_weeks
from marsad.models.situation.nowcast import Nowcast, nowcast, unchanged

ENSEMBLE, BASELINE = "ensemble", "baseline"


@dataclass(frozen=True)
class Scored:
    """One model's forecasts of one target. Arrays have a row a Saturday and a column a horizon."""

    region: str
    target: str
    model: str
    saturdays: Sequence[date]
    median: Array
    # NaN where the week has not been reported.
    wis: Array
    in_50: Array
    in_95: Array
    # The WIS of the two yardsticks on the same dates.
    baseline_wis: Array
    ensemble_wis: Array
    # Kept for the ensemble only.
    quantiles: Array | None
    # If so, read months for weeks.
    monthly: bool = False


class Judge:
    """Scores any model's forecasts of one target on a list of Saturdays."""

    def __init__(
        self, region: str, target: str, weeks: Weeks, saturdays: Sequence[date], ensemble: Array
    ) -> None:
        self._region, self._target, self._saturdays = region, target, saturdays
        self._monthly = weeks.monthly
        origins = np.array([weeks.week_of(saturday) for saturday in saturdays])
        self._observed = weeks.at(origins[:, None] + WEEKS_AHEAD)
        self.baseline = np.array([baseline_quantiles(weeks.counts[: i + 1]) for i in origins])
        self._baseline_wis = weighted_interval_score(self.baseline, self._observed)
        self._ensemble_wis = weighted_interval_score(ensemble, self._observed)

    def score(self, model: str, quantiles: Array) -> Scored:
        return Scored(
            self._region,
            self._target,
            model,
            self._saturdays,
            median=quantiles[..., MEDIAN].copy(),
            wis=weighted_interval_score(quantiles, self._observed),
            in_50=covers(quantiles, self._observed, 0.5).astype(float),
            in_95=covers(quantiles, self._observed, 0.95).astype(float),
            baseline_wis=self._baseline_wis,
            ensemble_wis=self._ensemble_wis,
            quantiles=quantiles if model == ENSEMBLE else None,
            monthly=self._monthly,
        )


def replay(outbreak: Outbreak, saturdays: Sequence[date], *, members: bool = True) -> list[Scored]:
    """The ensemble and the baseline, and each member if asked, as they stood on each Saturday."""
    scored = []
    for known, weeks, dates in as_they_stood(outbreak, saturdays):
        own = next(iter(weeks.values()))
        rows = [own.week_of(saturday) - own.week_of(dates[0]) for saturday in dates]
        for target, run in run_forecasts(known.outbreak, weeks, dates[0], dates[-1]).items():
            ensemble = widened(run.quantiles()[rows], known, target)
            judge = Judge(outbreak.name, target, weeks[target], dates, ensemble)
            scored += [judge.score(ENSEMBLE, ensemble), judge.score(BASELINE, judge.baseline)]
            if members and run.members:
                scored += [
                    judge.score(name, run.quantiles(name)[rows]) for name in (LEARNED, *run.members)
                ]
    return scored


def as_they_stood(
    outbreak: Outbreak, saturdays: Sequence[date]
) -> Iterator[tuple[Nowcast, dict[str, Weeks], list[date]]]:
    """Runs of Saturdays with the reports to forecast from, followed by the final counts.

    With report dates, each Saturday sees only what had been reported by then, completed.
    """
    final = final_weeks(outbreak)
    if not (delays := outbreak.delays):
        whole = unchanged(with_every_part(settled(outbreak)))
        for weeks, dates in stretches(final, saturdays):
            yield whole, weeks, dates
        return
    for _targets, dates in stretches(final, saturdays):
        for saturday in dates:
            # A weekly count is first seen in the version that follows its week.
            reports = delays.report[delays.event >= outbreak.day_of(saturday)]
            day = reports.min() if outbreak.report_step > 1 and len(reports) else None
            known = nowcast(outbreak.as_of(outbreak.date_of(day) if day else saturday))
            then = complete_weeks(known.outbreak.until(saturday), saturday.weekday())
            weeks = {
                name: replace(own, counts=np.r_[own.counts, final[name].counts[len(own.counts) :]])
                for name, own in then.items()
                if own.last == saturday and name in final
            }
            if weeks:
                yield known, weeks, [saturday]


def stretches(
    weeks: Mapping[str, Weeks], saturdays: Sequence[date]
) -> Iterator[tuple[dict[str, Weeks], list[date]]]:
    """Runs of Saturdays on which the same targets could be forecast, with those targets."""
    for targets, dates in groupby(saturdays, lambda saturday: _forecastable(weeks, saturday)):
        if targets:
            yield {target: weeks[target] for target in targets}, list(dates)


def _forecastable(weeks: Mapping[str, Weeks], saturday: date) -> list[str]:
    """A week is forecast from once a report completes it, unless the next week is over by then."""
    waits = {
        target: wait
        for target, series in weeks.items()
        if series.holds(saturday)
        and np.isfinite(series.counts[series.week_of(saturday)])
        and (wait := series.wait[series.week_of(saturday)]) < 7
    }
    return [target for target, wait in waits.items() if wait <= next(iter(waits.values()))]
