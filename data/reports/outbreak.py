"""One place's reports as models take them: a view of the table of reports."""

import hashlib
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from marsad.data.arrays import Array, Indices
from marsad.data.messages import N_, Message
from marsad.data.reports.absences import Absences
from marsad.data.reports.calendar import SATURDAY, closes_month
from marsad.data.reports.delays import Delays
from marsad.data.reports.periods import NewCounts, Periods, infer_periods

CUMULATIVE = ("cases", "recovered", "deaths", "admissions")
# People in hospital include those in ICU.
PREVALENCE = ("active", "hospitalised", "icu")
SERIES_LABELS = {
    "cases": N_("Cases"),
    "active": N_("Active cases"),
    "hospitalised": N_("In hospital"),
    "recovered": N_("Recovered"),
    "deaths": N_("Deaths"),
    "admissions": N_("Admissions"),
    "icu": N_("In ICU"),
}
# What a count was found among. Only tests are chosen by how many people are ill.
DENOMINATORS = {
    "patients": N_("Patients covered"),
    "sites": N_("Sites reporting"),
    "tests": N_("Tests"),
}
# Those that say how much of the population was watched, the more exact first.
COVERAGE = ("patients", "sites")
# Coverage is judged against so many earlier reports, and is short below this share of theirs.
_COVERAGE_REPORTS, _FULL_COVERAGE = 6, 0.9
# A source that marks more than the last days or reports as provisional means "not yet audited".
_INCOMPLETE_DAYS, _INCOMPLETE_REPORTS = 28, 3
# Where nothing tells the delay, counts by these dates are taken to be incomplete for so many days.
UNSURE_DAYS = {"onset": 10, "specimen": 5}
# Reports with day numbers only are laid on this calendar: day 1 is this date.
UNDATED_START = date(2000, 1, 1)
T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Outbreak:
    """One place's reports on a daily grid from `start`. A day without a report is NaN, never 0.

    Cumulative series are kept as published, falls included: a repair that looks ahead would let
    later reports leak into an earlier forecast, so repairs are made after a window is cut.
    """

    name: str
    start: date
    series: Mapping[str, Array]
    population: float | None = None
    source: str = ""
    # What was done to the publisher's numbers, and what to know about them.
    notes: tuple[Message, ...] = ()
    # False when the source has day numbers only; `start` is then UNDATED_START.
    dated: bool = True
    # Days that the first report covers if the source gave new counts; 0 if it gave totals.
    first_report_days: int = 0
    # Mean and standard deviation in days, where the source gives one.
    serial_interval: tuple[float, float] | None = None
    # ISO 3166 alpha-3, for policy data and localised names.
    country_code: str | None = None
    # An id of data/diseases; None if nobody has said.
    disease: str | None = None
    # The user's own figures for it, by the keys of `diseases.FIGURES`.
    given_figures: Mapping[str, float] = field(default_factory=dict)
    # The running total of those cases that were infected elsewhere, if the source tells.
    imported: Array | None = None
    # When the counts were reported, if the source tells.
    delays: Delays | None = None
    # Otherwise a key of UNSURE_DAYS if counts bear such a date, and the day that they stood on.
    counted_by: str | None = None
    stood_on: date | None = None
    # How the file's other places moved, as `other_places.daily_course` gives it.
    elsewhere: Array | None = None
    # By series, the days that each report covers. Others follow from `first_report_days`.
    periods: Mapping[str, Periods] = field(default_factory=dict)
    # What the values are per, if they are rates and not counts of people.
    unit: str | None = None
    # By the keys of DENOMINATORS: on the daily grid, the figure that goes with each report.
    denominators: Mapping[str, Array] = field(default_factory=dict)
    # By series, if it is a sum: the parts that it lacks.
    absences: Mapping[str, Absences] = field(default_factory=dict)
    # The days of the reports that the source marks as provisional.
    provisional: Indices | None = None
    # The country whose holidays it keeps, if it is a part of one; ISO 3166 alpha-3.
    within_country: str | None = None
    # The disease as the source names it, which may be one that is not declared.
    disease_name: str | None = None

    @property
    def days(self) -> int:
        return len(next(iter(self.series.values())))

    @property
    def end(self) -> date:
        return self.date_of(self.days - 1)

    def date_of(self, day: int) -> date:
        return self.start + timedelta(days=int(day))

    def day_of(self, when: date) -> int:
        return (when - self.start).days

    def remembered(self, key: Hashable, compute: Callable[[], T]) -> T:
        """What follows from the reports alone is worked out once."""
        memory: dict[Hashable, T] = self.__dict__.setdefault("_memory", {})
        if key not in memory:
            memory[key] = compute()
        return memory[key]

    def _sharing_memory(self, other: "Outbreak") -> "Outbreak":
        """For a copy whose series have the same reports."""
        other.__dict__["_memory"] = self.__dict__.setdefault("_memory", {})
        return other

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in self.__dict__.items() if key != "_memory"}

    def periods_of(self, name: str) -> Periods:
        """The days that each report of a series covers."""
        return self.remembered(("periods", name), lambda: self._periods_of(name))

    def _periods_of(self, name: str) -> Periods:
        days = np.flatnonzero(np.isfinite(totals := self.series[name]))
        first_days = self.first_report_days
        if (stated := self.periods.get(name)) and len(stated.day):
            shared = min(len(days), len(stated.day))
            if np.array_equal(days[:shared], stated.day[:shared]):
                return Periods(np.r_[stated.after[:shared], days[shared - 1 : -1]], days)
            first_days = int(stated.day[0] - stated.after[0])
        return infer_periods(self.start, days, np.diff(totals[days], prepend=0), first_days)

    @cached_property
    def report_step(self) -> int:
        """The usual days that a report covers: 1, 7, about 30."""
        after, days = self.periods_of(next(iter(self.series)))
        spans = (days - after)[days > after]
        return int(np.median(spans)) if len(spans) else self.first_report_days or 1

    @property
    def is_monthly(self) -> bool:
        """Whether the latest reports each close a calendar month."""
        if not self.lead or not self.dated:
            return False
        latest = self.new_counts(self.lead).last(6)
        closing = all(closes_month(self.date_of(day)) for day in latest.day)
        return bool(len(latest.day) and closing and 28 <= latest.span.min() <= 31)

    @property
    def closing_weekday(self) -> int:
        """The weekday of the latest reports if they are weekly; otherwise Saturday."""
        days = self.new_counts(self.lead).day[-8:] if self.lead else np.empty(0)
        waits = np.diff(days)
        is_weekly = len(waits) and waits.min() == 7 and not (waits % 7).any()
        return self.date_of(days[-1]).weekday() if is_weekly else SATURDAY

    @property
    def holiday_country(self) -> str | None:
        return self.country_code or self.within_country

    @cached_property
    def one_case(self) -> float:
        """How much one case adds to a value: 1 for counts.

        For a rate it is the dispersion, variance over mean, from the zigzag of the last reports.
        """
        if self.unit is None or self.lead is None:
            return 1.0
        values = self.new_counts(self.lead).count[-104:].clip(0)
        if len(values) < 4 or not values.any():
            return float(values.max(initial=0)) / 100 or 1.0
        squares, levels = np.diff(values, 3) ** 2 / 20, np.convolve(values, [0.25] * 4, "valid")
        # The median of a chi-squared with one degree of freedom is 0.455.
        dispersion = np.median(squares[levels > 0] / levels[levels > 0]) / 0.455
        return float(np.clip(dispersion, values.max() / 1e5, values.max() / 50))

    def coverage(self) -> Array:
        """By day, the share of the usual patients or sites that reported; 1 unless it is short."""
        shares = np.ones(self.days)
        given = (self.denominators.get(name) for name in COVERAGE)
        if (covered := next((each for each in given if each is not None), None)) is None:
            return shares
        days = np.flatnonzero(covered > 0)
        # Surgeries see fewer patients at weekends, so a day is compared with its own weekday.
        for own in [days[days % 7 == n] for n in range(7)] if self.report_step == 1 else [days]:
            if len(own) > 1:
                padded = np.r_[np.full(_COVERAGE_REPORTS, covered[own[0]]), covered[own[:-1]]]
                earlier = np.lib.stride_tricks.sliding_window_view(padded, _COVERAGE_REPORTS)
                shares[own] = covered[own] / np.median(earlier, axis=1)
        return np.where(shares < _FULL_COVERAGE, shares, 1)

    def has(self, name: str) -> bool:
        return name in self.series and bool(np.isfinite(self.series[name]).any())

    def until(self, last: date) -> "Outbreak":
        """The days up to `last`, with all that is known of them now."""
        keep = max(self.day_of(last) + 1, 0)
        series = {name: values[:keep] for name, values in self.series.items()}
        imported = None if self.imported is None else self.imported[:keep]
        delays = self.delays and self.delays.where(self.delays.event < keep)
        stood_on = self.stood_on or self.end
        elsewhere = None if self.elsewhere is None else self.elsewhere[:keep]
        cut = replace(
            self,
            series=series,
            imported=imported,
            elsewhere=elsewhere,
            delays=delays,
            stood_on=stood_on,
            denominators={name: values[:keep] for name, values in self.denominators.items()},
            absences={name: own.until(keep - 1) for name, own in self.absences.items()},
        )
        return self._sharing_memory(cut) if keep >= self.days else cut

    def only(self, name: str) -> "Outbreak":
        """One series, without what is known of the delays of another."""
        alone = replace(self, series={name: self.series[name]}, imported=None)
        given = {key: value for key, value in self.given_figures.items() if key != "delay"}
        if name == self.lead:
            return self._sharing_memory(alone)
        return replace(
            alone,
            delays=None,
            counted_by=None,
            given_figures=given,
            elsewhere=None,
            denominators={},
        )

    @property
    def imported_only(self) -> "Outbreak":
        """With the imported cases, which the source must tell, as its cases."""
        assert self.imported is not None
        periods = {"cases": self.periods_of("cases")}
        return replace(self, series={"cases": self.imported}, periods=periods, absences={})

    def as_of(self, day: date | None) -> "Outbreak":
        """What had been reported by `day`, as far as the source tells."""
        if day is None:
            return self
        cut = self.until(day)
        if day < self.end:
            cut = replace(cut, notes=tuple(note for note in self.notes if _known_on(note, day)))
        if cut.delays is None or self.day_of(day) >= cut.delays.known_to:
            return cut
        delays = cut.delays.where(cut.delays.report <= self.day_of(day))
        late = cut.delays.where(cut.delays.report > self.day_of(day))
        totals = cut.series[delays.series]
        then = totals - np.cumsum(np.bincount(late.event, late.counts, minlength=len(totals)))
        if self.report_step > 1:
            # A week that no version had reached yet was not reported, which is not the same as 0.
            then[delays.event.max(initial=-1) + 1 :] = np.nan
        return replace(
            cut,
            series={**cut.series, delays.series: then},
            imported=None if cut.imported is None else np.minimum(cut.imported, then),
            delays=delays._replace(known_to=self.day_of(day)),
        )

    @property
    def lead(self) -> str | None:
        """The series of new counts that best shows how the outbreak is going."""
        return next((name for name in ("cases", "admissions", "deaths") if self.has(name)), None)

    @property
    def complete_until(self) -> date:
        """The last day whose count is nearly all in."""
        stated = self.given_figures.get("delay")
        if self.delays:
            last = self.date_of(self.delays.known_to - self.delays.days_for(0.95))
        else:
            days = UNSURE_DAYS.get(self.counted_by or "", 0) if stated is None else 2.2 * stated
            last = (self.stood_on or self.end) - timedelta(days=round(days))
        return min(last, self.end, self.final_until)

    @property
    def final_until(self) -> date:
        """The last day before the reports at the end that the source marks as still coming in."""
        if self.provisional is None or self.lead is None:
            return self.end
        days = self.periods_of(self.lead).day
        final = days[~np.isin(days, self.provisional)]
        if not len(final) or final[-1] == days[-1]:
            return self.end
        longest = max(_INCOMPLETE_DAYS, _INCOMPLETE_REPORTS * self.report_step)
        return self.date_of(final[-1]) if days[-1] - final[-1] <= longest else self.end

    def between(self, name: str, first: date, days: int) -> Array:
        """One series for `days` days from `first`; NaN where there is no report."""
        values = np.full(days, np.nan)
        offset = self.day_of(first)
        low, high = max(offset, 0), min(offset + days, self.days)
        if name in self.series and low < high:
            values[low - offset : high - offset] = self.series[name][low:high]
        return values

    def new_counts(self, name: str) -> NewCounts:
        """A cumulative series as the counts of its periods. A correction is a negative count."""
        after, days = periods = self.periods_of(name)
        counts = np.diff(self.series[name][days], prepend=0.0)
        return NewCounts(after, days, counts).where(slice(int(periods.opens_with_total), None))

    def daily(self, name: str) -> Array:
        """New counts a day: spread evenly over each report's days, and NaN in the gaps."""
        return self.new_counts(name).by_day(0, self.days)

    @cached_property
    def fingerprint(self) -> str:
        """Changes whenever anything that a result could depend on changes."""
        facts = (self.name, self.start, self.population, self.first_report_days, self.dated)
        disease = (self.disease, self.serial_interval, sorted(self.given_figures.items()))
        digest = hashlib.sha256(repr((*facts, *disease, self.country_code)).encode())
        arrays = {**self.series, "imported": self.imported, "elsewhere": self.elsewhere}
        arrays |= self.denominators
        digest.update(repr((self.counted_by, self.complete_until, self.unit)).encode())
        digest.update(
            repr(
                (self.within_country, self.disease_name)
                if self.disease_name
                else self.within_country
            ).encode()
        )
        for name in filter(self.has, CUMULATIVE):
            arrays[f"periods of {name}"] = self.periods_of(name).after.astype(float)
        if self.provisional is not None and self.lead:
            marked = np.intersect1d(self.provisional, self.periods_of(self.lead).day)
            digest.update(marked.astype(float).tobytes())
        for name, absent in self.absences.items():
            digest.update(repr(absent.names).encode())
            arrays[f"absent from {name}"] = np.r_[*absent[1:]]
        if self.delays:
            arrays["delays"] = np.r_[*self.delays[1:]]
        for name in sorted(arrays):
            if (values := arrays[name]) is not None:
                digest.update(name.encode() + np.nan_to_num(values, nan=-1.5).tobytes())
        return digest.hexdigest()


def _known_on(note: Message, day: date) -> bool:
    """False for a note that names a later day, or has a tally of all the source's days."""
    values = [
        v for each in note.values.values() for v in (each if isinstance(each, list) else [each])
    ]
    days = [value for value in values if isinstance(value, date)]
    tallies = {"count", "size", "found"} & note.values.keys()
    return max(days) <= day if days else not tallies or "labels" in note.values
