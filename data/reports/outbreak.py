"""The one type that holds an outbreak's reports, whatever their source."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from functools import cached_property
from typing import NamedTuple

import numpy as np

from marsad.data.arrays import Array, Indices
from marsad.data.messages import N_, Message
from marsad.data.reports.delays import Delays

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
# Where nothing tells the delay, counts by these dates are taken to be incomplete for so many days.
UNSURE_DAYS = {"onset": 10, "specimen": 5}
# Reports with day numbers only are laid on this calendar: day 1 is this date.
UNDATED_START = date(2000, 1, 1)


class NewCounts(NamedTuple):
    """Counts between reports: `count[i]` came after day `after[i]`, up to and with day `day[i]`."""

    after: Indices
    day: Indices
    count: Array  # type: ignore[assignment]  # hides tuple.count, which nothing needs

    def last(self, reports: int) -> "NewCounts":
        return NewCounts(self.after[-reports:], self.day[-reports:], self.count[-reports:])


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

    @property
    def report_step(self) -> int:
        """The usual days from one report to the next: 1, 7, about 30."""
        days = np.flatnonzero(np.isfinite(next(iter(self.series.values()))))
        return int(np.median(np.diff(days))) if len(days) > 1 else self.first_report_days or 1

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
        cut = replace(self, series=series, imported=imported, elsewhere=elsewhere)
        return replace(cut, delays=delays, stood_on=stood_on)

    def only(self, name: str) -> "Outbreak":
        """One series, without what is known of the delays of another."""
        alone = replace(self, series={name: self.series[name]}, imported=None)
        given = {key: value for key, value in self.given_figures.items() if key != "delay"}
        return (
            alone
            if name == self.lead
            else replace(alone, delays=None, counted_by=None, given_figures=given, elsewhere=None)
        )

    def as_of(self, day: date | None) -> "Outbreak":
        """What had been reported by `day`, as far as the source tells."""
        if day is None:
            return self
        cut = self.until(day)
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
        return min(last, self.end)

    def between(self, name: str, first: date, days: int) -> Array:
        """One series for `days` days from `first`; NaN where there is no report."""
        values = np.full(days, np.nan)
        offset = self.day_of(first)
        low, high = max(offset, 0), min(offset + days, self.days)
        if name in self.series and low < high:
            values[low - offset : high - offset] = self.series[name][low:high]
        return values

    def new_counts(self, name: str) -> NewCounts:
        """A cumulative series as counts between its reports. A correction is a negative count."""
        totals = self.series[name]
        days = np.flatnonzero(np.isfinite(totals))
        values = totals[days]
        if self.first_report_days and len(days):
            days = np.concatenate([[days[0] - self.first_report_days], days])
            values = np.concatenate([[0.0], values])
        return NewCounts(days[:-1], days[1:], np.diff(values))

    def daily(self, name: str) -> Array:
        """New counts a day; a report that covers several days is spread evenly over them."""
        after, day, count = self.new_counts(name)
        values = np.full(self.days, np.nan)
        if len(day):
            spread = np.repeat(count / (day - after), day - after)
            values[max(after[0] + 1, 0) : day[-1] + 1] = spread[max(-after[0] - 1, 0) :]
        return values

    @cached_property
    def fingerprint(self) -> str:
        """Changes whenever anything that a result could depend on changes."""
        facts = (self.name, self.start, self.population, self.first_report_days, self.dated)
        disease = (self.disease, self.serial_interval, sorted(self.given_figures.items()))
        digest = hashlib.sha256(repr((*facts, *disease, self.country_code)).encode())
        arrays = {**self.series, "imported": self.imported, "elsewhere": self.elsewhere}
        digest.update(repr((self.counted_by, self.complete_until)).encode())
        if self.delays:
            arrays["delays"] = np.r_[*self.delays[1:]]
        for name in sorted(arrays):
            if (values := arrays[name]) is not None:
                digest.update(name.encode() + np.nan_to_num(values, nan=-1.5).tobytes())
        return digest.hexdigest()
