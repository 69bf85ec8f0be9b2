"""Cases, deaths and admissions one to four weeks or months ahead, from the reports up to a date."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from marsad.data.arrays import Array
from marsad.data.messages import Message, Refusal
from marsad.data.reports.calendar import MONTH_DAYS, periods_after
from marsad.data.reports.outbreak import SERIES_LABELS, Outbreak
from marsad.data.reports.screening import holiday_dips, last_regular_day
from marsad.models.forecasting import pool
from marsad.models.forecasting.ensemble import Run, run_forecasts
from marsad.models.forecasting.nowcast_doubt import widened
from marsad.models.forecasting.scoring import HORIZONS
from marsad.models.forecasting.truth import final_weeks
from marsad.models.forecasting.weeks import TARGETS, Weeks, complete_weeks
from marsad.models.situation.nowcast import completed, nowcast

# Cases that stopped this long before deaths did no longer set the forecast's date.
_ABANDONED = timedelta(weeks=4)
_FEW_WEEKS = 6
_LONGEST_PERIOD = 45


class WeekBegun(NamedTuple):
    """The count since Saturday, and the share of a week's count that the other weekdays have."""

    so_far: float = 0.0
    rest: float = 1.0

    def in_calendar_weeks(self, rolling: Array) -> Array:
        """Counts of weeks that start after the last report, as those of weeks to Saturday."""
        carried = np.concatenate(
            [np.full_like(rolling[:1], self.so_far), (1 - self.rest) * rolling[:-1]]
        )
        return carried + self.rest * rolling


@dataclass(frozen=True)
class Outlook:
    """The forecast of one target."""

    # A row for each week ahead, a column for each of `scoring.LEVELS`.
    quantiles: Array
    # The weekly counts that were known, ending with the reference week; NaN in a gap.
    history: Array
    # Each member's median and its share of the ensemble, for each week ahead.
    members: Mapping[str, Array]
    shares: Mapping[str, Array]
    # As `quantiles`, for the four times seven days after the forecast's `base`.
    rolling: Array = field(default_factory=lambda: np.empty(0))
    begun: WeekBegun = field(default_factory=WeekBegun)
    # `history` as it was reported, where it has been completed.
    reported: Array | None = None
    # How far "seasons", "holidays" and "places" move the last median, as logarithms.
    drivers: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Forecast:
    name: str
    # The Saturday that ends the last complete week used.
    reference_date: date
    # "cases", "deaths" and "admissions", where they are reported.
    outlooks: Mapping[str, Outlook]
    notes: tuple[Message, ...]
    # The last day whose count was used.
    base: date = date.min
    # If so, read months for weeks throughout, except in `Outlook.rolling`.
    monthly: bool = False

    def end_of(self, ahead: int) -> date:
        return periods_after(self.reference_date, ahead, monthly=self.monthly)

    @property
    def week_ends(self) -> list[date]:
        return [self.end_of(ahead + 1) for ahead in range(HORIZONS)]


def forecast(outbreak: Outbreak, as_of: date | None = None) -> Forecast:
    """The ensemble's forecast from what had been reported by `as_of`, completed. May refuse."""
    if outbreak.unit:
        return _of_rates(outbreak.as_of(as_of), as_of)
    weeks, reference = weeks_known(outbreak, as_of)
    known = known_on(outbreak, as_of)
    cast = nowcast(known)
    whole = cast.outbreak
    current = {target: series for target, series in weeks.items() if series.holds(reference)}
    monthly = next(iter(current.values())).monthly
    base, rolling = _latest_weeks(whole, current, reference)
    outlooks, notes = {}, [*cast.notes, *_date_notes(weeks, reference, as_of)]
    if as_of is None and known.end < outbreak.end:
        notes.append(
            Message(
                "Regular reports end on {day}, so the forecast starts there. The later ones, to "
                "{end}, look like missed reports or a mistyped date.",
                day=known.end,
                end=outbreak.end,
            )
        )
    for target, run in run_forecasts(whole, rolling, base, base).items():
        count = current[target].week_of(reference) + 1
        begun, (medians, shares) = _week_begun(whole, target, reference, base), run.last_members()
        ahead = widened(run.quantiles()[-1], cast, target)
        # The forecast sets out from the last week, so that one is estimated if it has a gap.
        history = np.r_[current[target].counts[: count - 1], current[target].bridged[count - 1]]
        is_reported = whole is known and np.isfinite(current[target].counts[count - 1])
        outlooks[target] = Outlook(
            begun.in_calendar_weeks(ahead).round(2),
            history,
            {name: begun.in_calendar_weeks(counts) for name, counts in medians.items()},
            shares,
            _weeks_from_months(current[target].counts[count - 1], ahead) if monthly else ahead,
            begun,
            None if is_reported else _as_reported(known, target, reference, count),
            run.drivers(),
        )
        if isinstance(run, Run):
            notes += _repair_notes(run, Message(SERIES_LABELS[target]))
    if _ends_in_a_dip(whole, next(iter(rolling.values())), base):
        notes.append(
            Message(
                "The last week dipped in what may be a holiday, so this forecast may be too low."
            )
        )
    if base > reference:
        notes.append(Message("The first week includes the counts already in, to {day}.", day=base))
    return Forecast(outbreak.name, reference, outlooks, tuple(notes), base, monthly)


def known_on(outbreak: Outbreak, as_of: date | None) -> Outbreak:
    """What had been reported by then; without a date, by the end of the regular reports."""
    return outbreak.as_of(as_of or last_regular_day(outbreak))


def _ends_in_a_dip(whole: Outbreak, weeks: Weeks, base: date) -> bool:
    counts = weeks.bridged[: weeks.week_of(base) + 1][-_FEW_WEEKS:]
    ends = whole.day_of(base) - 7 * np.arange(len(counts))[::-1]
    return not weeks.monthly and bool(holiday_dips(whole, counts, ends)[-1])


def _of_rates(known: Outbreak, as_of: date | None) -> Forecast:
    """The members weigh chance by the number of cases, so a rate is measured in its dispersion."""
    one_case = known.one_case
    series = {name: values / one_case for name, values in known.series.items()}
    made = forecast(replace(known, series=series, unit=None, population=None, delays=None), as_of)
    outlooks = {
        target: replace(
            own,
            quantiles=own.quantiles * one_case,
            history=own.history * one_case,
            members={name: medians * one_case for name, medians in own.members.items()},
            rolling=own.rolling * one_case,
            begun=own.begun._replace(so_far=own.begun.so_far * one_case),
            reported=None,
        )
        for target, own in made.outlooks.items()
    }
    return replace(made, outlooks=outlooks)


def _weeks_from_months(last: float, months: Array) -> Array:
    """The next four weeks, on the way from the middle of the last month to that of the next."""
    way = ((7 * np.arange(HORIZONS) + 3.5) / MONTH_DAYS + 0.5)[:, None]
    shape = ((months[0] + 1) / (last + 1)) ** (0.5 * way)
    return months[0] * 7 / MONTH_DAYS * shape / shape.mean(axis=0)


def _latest_weeks(
    whole: Outbreak, weeks: dict[str, Weeks], reference: date
) -> tuple[date, dict[str, Weeks]]:
    """Weeks that end on the last daily report, so that the days since Saturday are not wasted."""
    reports = whole.new_counts(next(iter(weeks))).last(7)
    last = whole.date_of(reports.day[-1])
    if 0 < (last - reference).days < 7 and reports.span.max() == 1:
        shifted = complete_weeks(whole, last.weekday())
        if all(target in shifted and shifted[target].holds(last) for target in weeks):
            return last, {target: shifted[target] for target in weeks}
    return reference, weeks


def _week_begun(whole: Outbreak, target: str, reference: date, base: date) -> WeekBegun:
    if not (gone := (base - reference).days):
        return WeekBegun()
    daily = np.nan_to_num(whole.new_counts(target).bridged().by_day(0, whole.day_of(base) + 1))
    recent = daily[-28:][len(daily[-28:]) % 7 :].clip(0).reshape(-1, 7) + 0.5
    share = recent[:, : 7 - gone].sum() / recent.sum()
    return WeekBegun(max(float(daily[-gone:].sum()), 0.0), float(share))


def _as_reported(known: Outbreak, target: str, reference: date, count: int) -> Array:
    weeks = complete_weeks(known, reference.weekday()).get(target)
    if weeks is None:
        return np.full(count, np.nan)
    return weeks.at(weeks.week_of(reference) + np.arange(1 - count, 1))


def weeks_known(outbreak: Outbreak, as_of: date | None) -> tuple[dict[str, Weeks], date]:
    """The weeks that were complete on `as_of`, and the Saturday to forecast from."""
    whole = reported_weeks(outbreak)
    weeks = complete_weeks(completed(known_on(outbreak, as_of)))
    if not weeks and not as_of:
        raise Refusal("{name} has no week whose counts are all in.", name=outbreak.name)
    if not weeks:
        raise Refusal(
            "{name} had no complete week of reports by {as_of}. Choose {first} or a later date.",
            name=outbreak.name,
            as_of=as_of,
            first=min(series.known_on(0) for series in whole.values()),
        )
    latest = max(series.last for series in weeks.values())
    return weeks, next(s.last for s in weeks.values() if latest - s.last < _ABANDONED)


def reported_weeks(outbreak: Outbreak) -> dict[str, Weeks]:
    """All the complete weeks, or a refusal if there are none."""
    if not any(map(outbreak.has, TARGETS)):
        raise Refusal(
            "{name} has no counts of cases, deaths or admissions, which is what a forecast is of. "
            "Choose other data.",
            name=outbreak.name,
        )
    after, days, _counts = outbreak.new_counts(outbreak.lead or "cases")
    spans = (days - after)[-5:] if len(days) else np.ones(1)
    if (step := spans[-1] if spans[-1] > 300 else np.median(spans)) > _LONGEST_PERIOD:
        raise Refusal(
            "{name} ends with one report in about {days:.0f} days, which says nothing about single "
            "weeks. A forecast needs daily, weekly or monthly reports.",
            name=outbreak.name,
            days=step,
        )
    if weeks := complete_weeks(outbreak):
        return weeks
    raise Refusal(
        "{name} has no complete week of reports, Sunday to Saturday, to forecast from. Add more "
        "reports.",
        name=outbreak.name,
    )


def telling_date(outbreak: Outbreak) -> date:
    """A date to show a past outbreak from: four weeks before its last busy week."""
    weeks = next(iter(reported_weeks(outbreak).values()))
    last_busy = int(np.flatnonzero(weeks.counts >= 0.5 * np.nanmax(weeks.counts))[-1])
    return weeks.known_on(max(last_busy - HORIZONS, min(2, len(weeks.counts) - 1)))


def what_happened(outbreak: Outbreak, made: Forecast, target: str) -> Array:
    """The counts later reported for the forecast's weeks; NaN where there are none yet."""
    if (series := final_weeks(outbreak, made.reference_date.weekday()).get(target)) is None:
        return np.full(HORIZONS, np.nan)
    return series.at(series.week_of(made.reference_date) + pool.WEEKS_AHEAD)


def _date_notes(weeks: Mapping[str, Weeks], reference: date, as_of: date | None) -> list[Message]:
    notes = [
        Message(
            "{series} are not forecast, because their reports do not cover the last week.",
            series=Message(SERIES_LABELS[target]),
        )
        for target, series in weeks.items()
        if not series.holds(reference)
    ]
    leading = next(series for series in weeks.values() if series.holds(reference))
    if as_of and as_of >= leading.saturday(leading.week_of(reference) + 1):
        notes.append(
            Message(
                "The last complete period of reports ended {days:,} days before the date asked "
                "for, so the forecast starts from there.",
                days=(as_of - reference).days,
            )
        )
    if leading.wait[leading.week_of(reference)]:
        notes.append(
            Message(
                "Weeks end on Saturday, so a report that covers parts of two weeks is shared "
                "between them by days."
            )
        )
    if leading.week_of(reference) + 1 < _FEW_WEEKS:
        notes.append(
            Message(
                "There are fewer than {months} months of reports to learn from, so this forecast "
                "is less sure than its ranges suggest."
                if leading.monthly
                else "There are fewer than {weeks} weeks of reports to learn from, so this "
                "forecast is less sure than its ranges suggest.",
                weeks=_FEW_WEEKS,
                months=_FEW_WEEKS,
            )
        )
    return notes


def _repair_notes(run: Run, series: Message) -> list[Message]:
    notes = []
    if run.reports.replaced[-1]:
        notes.append(
            Message(
                "{series}: a backlog or a correction in the last four weeks was replaced by the "
                "rate around it before forecasting. The chart and scores keep it as reported.",
                series=series,
            )
        )
    if run.reports.overdue[-1] > 1:
        notes.append(
            Message(
                "{series}: the zeros of the last {days:.0f} days were read as missed reports.",
                series=series,
                days=run.reports.overdue[-1],
            )
        )
    return notes
