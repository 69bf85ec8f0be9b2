"""A table's feeds to one place's series: the best feed for each, pruned, checked and added up."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Any, TypeVar, cast

import numpy as np

from marsad.data.arrays import Array, Indices
from marsad.data.messages import Message, Refusal
from marsad.data.reader.apply.known_layouts import YEAR_OF_TOTAL
from marsad.data.reader.apply.selection import Key, Keys, Selection, is_code, selected
from marsad.data.reader.checks import against_total, looks_like_admissions, stated_total
from marsad.data.reader.choices import OPTIONS, Choices, Doubt, Question
from marsad.data.reader.grid import combine, count_distinct
from marsad.data.reader.infer.feeds import (
    Entries,
    Feed,
    column_values,
    read_entries,
    without_bad_cells,
)
from marsad.data.reader.infer.kinds import (
    add_units,
    as_kind,
    decide_kind,
    hand_over,
    mend_totals,
    usual_trend,
)
from marsad.data.reader.infer.shapes import rates_question
from marsad.data.reader.infer.totals import Pruning
from marsad.data.reader.parse.calendars import years_of
from marsad.data.reader.parse.table import Column, Table
from marsad.data.reader.parse.time_columns import TIME_ROLES
from marsad.data.reader.result import Reports
from marsad.data.reports.outbreak import PREVALENCE

T = TypeVar("T")
# Cases come first, since the other series follow what they show.
_ORDER = ("cases", "deaths", "recovered", "active", "hospitalised", "admissions", "icu")
_IN_THOUSANDS = re.compile(r"(?i)(\(|\bin )(thousands|['’]?000s?)\b|بالآلاف")


@dataclass
class Tallied:
    feed: Feed
    reports: Reports
    rows: Indices
    keys: list[Key]
    notes: list[Message]
    # Each row's own figure, of the reports' kind; NaN where it was read as missing.
    values: Array = field(default_factory=lambda: np.empty(0))


@dataclass
class Tally:
    table: Table
    days: Indices
    keys: Keys
    selection: Selection
    choices: Choices
    notes: list[Message]
    # The first day that each row covers, where the file gives both.
    starts: Indices | None = None
    no_totals: bool = False
    found: dict[str, Tallied] = field(default_factory=dict)
    _rows_are_cases: bool = False
    # What holds for the whole table, shared by the tallies of its places.
    memo: dict[object, Any] = field(default_factory=dict)

    def once(self, key: object, compute: Callable[[], T]) -> T:
        if key not in self.memo:
            self.memo[key] = compute()
        return cast(T, self.memo[key])

    def everywhere(self, feed: Feed) -> Entries:
        return self.once(("entries", *feed.runs), lambda: read_entries(feed, self.choices))

    def selected(self, feed: Feed) -> Entries:
        """Found by an index, so that the time for a place does not grow with the table."""
        entries = self.everywhere(feed)
        for column, codes in list(self.selection.labels.items())[-1:]:

            def index(
                column: Column = column, entries: Entries = entries
            ) -> tuple[Indices, Indices]:
                own = next(
                    (k.codes for k in self.keys.of(feed, entries) if k.column is column),
                    np.empty(0, int),
                )
                order = np.argsort(own, kind="stable")
                return order, np.searchsorted(own[order], np.arange(len(column.labels) + 1))

            order, starts = self.once(("index", column, *feed.runs), index)
            entries = entries[
                np.sort(np.concatenate([order[starts[c] : starts[c + 1]] for c in codes]))
            ]
        return entries[selected(self.keys.of(feed, entries), self.selection, len(entries))]

    def entries_of(self, feed: Feed) -> tuple[list[Key], Indices, Array]:
        entries = self.selected(feed)
        return self.keys.of(feed, entries), self.days[entries.rows], entries.values

    def run(self, feeds: list[Feed]) -> None:
        pruning = Pruning([], self.selection.everything)
        for series in _ORDER:
            own = sorted((f for f in feeds if f.series == series), key=lambda feed: feed.doubt)
            for _, tier in groupby(own, lambda feed: feed.doubt):
                if best := self._best(list(tier), own, pruning):
                    self.found[series] = best
                    self.notes += best.notes
                    break
        self.notes += pruning.notes

    def _best(self, tier: list[Feed], rivals: list[Feed], pruning: Pruning) -> Tallied | None:
        """Of equally plain feeds, the fullest; a running total, which survives a missing row."""
        options: list[Tallied] = []
        questions = []
        for feed in tier:
            try:
                options += filter(None, [self._tally(feed, pruning)])
            except Question as question:
                if question.choice not in ("counts", "per"):
                    raise
                questions.append(question)
        if not options:
            if questions and (
                not self.found or (tier[0].series, questions[0].choice) == ("deaths", "counts")
            ):
                raise questions[0]
            if questions and not tier[0].runs[0].said.rest:
                self.notes.append(
                    Message(
                        "“{column}” was left out, as it is unclear what it counts.",
                        column=tier[0].label,
                    )
                )
            return None
        options = [option for option in options if option.reports.values.max() > 0] or options
        fullest = max(len(option.reports.days) for option in options)
        best = max(
            (option for option in options if len(option.reports.days) >= 0.9 * fullest),
            key=lambda o: (
                o.reports.kind == "cumulative",
                o.reports.days[-1],
                o.reports.values[-1],
            ),
        )
        if best.reports.kind == "cumulative":
            best.reports = _with_blanks(best.reports, options)
        differing = [
            option.feed.label
            for option in options
            if not np.isclose(option.reports.values[-1], best.reports.values[-1], rtol=0.01)
        ]
        differing += [
            feed.label
            for feed in rivals
            if feed.runs[0].said.says("suspected")
            and not feed.runs[0].said.rest
            and feed not in tier
        ]
        if any(
            o.reports.kind != best.reports.kind and o.feed.label not in differing for o in options
        ):
            # A column of new counts and one of totals prove each other.
            best.notes = [note for note in best.notes if not isinstance(note, Doubt)]
        if differing and best.feed.series not in PREVALENCE:
            best.notes.append(
                Message(
                    "“{column}” was used. These give other figures and were not: {others}.",
                    column=best.feed.label,
                    others=differing[:5],
                )
            )
        return best

    def _tally(self, feed: Feed, pruning: Pruning) -> Tallied | None:
        notes: list[Message] = []
        entries = self.selected(feed)
        if not self.no_totals:
            keys, days = self.keys.of(feed, entries), self.days[entries.rows]
            entries = entries[pruning.prune(keys, days, entries.values)]
        entries = without_bad_cells(self.table, feed, entries, self.choices, notes)
        if not len(entries):
            return None
        scale = self._scale(feed, entries, notes)
        said: list[Message] = []
        kind, remarks = self.once(
            ("kind", self._lead_kind(feed), *self.choices.counts.items(), *feed.runs),
            lambda: (self._kind(feed, self.everywhere(feed), said), said),
        )
        notes += remarks
        if kind is None:
            return None
        entries, units = self._sorted(feed, entries)
        if kind == "new":
            entries, units = self._without_longer_periods(entries, units, notes)
        entries, units = self._without_repeats(feed, entries, units, kind, notes)
        values, days = entries.values * scale, self.days[entries.rows]
        if kind == "cumulative" and (np.diff(np.sort(days)) > 0).all():
            # One row a date whose values only rise: its labels are remarks on one total.
            units = units * (np.diff(values[np.argsort(days)]) < 0).any()
            order = np.lexsort((days, units))
            entries, values, units, days = entries[order], values[order], units[order], days[order]
        if kind != "prevalence" and not feed.hint and not self.choices.counts:
            values, odd = as_kind(values, units, kind)
            if len(odd):
                message = Message(
                    "Unlike the file's other places, these were read as {kind}: {names}.",
                    kind=Message(OPTIONS["counts"]["cumulative" if kind == "new" else "new"]),
                    names=self._names(feed, entries[np.searchsorted(units, odd)]),
                )
                notes.append(Doubt(message, "counts", key=feed.series))
        # Where each year is a group, the layout has said where totals end.
        by_place = self.table.find(YEAR_OF_TOTAL) is None
        if kind == "cumulative" and by_place:
            values = mend_totals(values, units, feed.label, notes, years_of(days - 3))
        known, by_row = np.isfinite(values), values
        if not known.any():
            return None
        values, units, days = values[known], units[known], days[known]
        if kind == "cumulative" and by_place:
            values, units, days, renamed = hand_over(values, units, days)
            if len(renamed) and not self.found:
                notes.append(
                    Message(
                        "These places go on under other names, so they were not counted twice: "
                        "{names}.",
                        names=self._names(feed, entries[known][renamed]),
                    )
                )
        stopped = np.append(units[1:] != units[:-1], True) & (days < days.max()) & (values > 0)
        if kind != "new" and by_place and not self.found and (early := int(stopped.sum())):
            notes.append(
                Message(
                    "Places or groups that stop reporting early keep their last total: {count:,}.",
                    count=early,
                )
            )
        reports = Reports(*add_units(values, units, days, kind), kind, feed.label)
        if not self.selection.labels and not self.choices.where and scale == 1:
            notes += against_total(reports, stated_total(self.table, self.days, feed, self.choices))
        return Tallied(feed, reports, entries.rows, self.keys.of(feed, entries), notes, by_row)

    def _names(self, feed: Feed, entries: Entries) -> list[str]:
        """The finest place or group of each of the first entries."""
        keys = [key for key in self.keys.of(feed, entries) if not is_code(key.column)]
        return [keys[-1].column.labels[code] for code in keys[-1].codes[:6]] if keys else []

    def _without_longer_periods(
        self, entries: Entries, units: Indices, notes: list[Message]
    ) -> tuple[Entries, Indices]:
        """A year's total must not be added to its own months."""
        if self.starts is None:
            return entries, units
        order = np.lexsort((-self.starts[entries.rows], self.days[entries.rows], units))
        entries, units = entries[order], units[order]
        starts, ends = self.starts[entries.rows], self.days[entries.rows]
        holds = (np.diff(units) == 0) & (np.diff(starts) <= 0) & (np.diff(ends - starts) > 0)
        if holds.any():
            notes.append(
                Message(
                    "Rows whose period holds shorter ones were left out: {count:,}.",
                    count=int(holds.sum()),
                )
            )
        kept = np.append(True, ~holds)
        return entries[kept], units[kept]

    def identifying(self, keys: list[Key]) -> list[Key]:
        columns = self.once("identifying", lambda: self.keys.identifying(self.days))
        return [key for key in keys if key.column in columns]

    def _sorted(self, feed: Feed, entries: Entries) -> tuple[Entries, Indices]:
        keys = [key.codes for key in self.identifying(self.keys.of(feed, entries))]
        units = combine(len(entries), keys)
        order = np.lexsort((self.days[entries.rows], units))
        return entries[order], units[order]

    def _scale(self, feed: Feed, entries: Entries, notes: list[Message]) -> float:
        """What turns the values into people."""
        said, per = feed.runs[0].said, self.choices.per
        if per is None and not said.says("rate") and _IN_THOUSANDS.search(feed.label):
            notes.append(Message("“{column}” was multiplied by 1,000.", column=feed.label))
            return 1000.0
        values = entries.values[entries.values != 0]
        broken = values[values % 1 != 0]
        # A model's output has many decimals or large values; a published rate has neither.
        rounded = (
            len(broken) > len(values) / 2
            and values.max() < 1000
            and np.allclose(broken, broken.round(3), rtol=0, atol=1e-9)
        )
        unnamed = not said.says(*_ORDER)
        is_rate = (
            said.says("rate")
            or (len(broken) > len(values) / 10 and (unnamed or said.says("incidence")))
            or rounded
        )
        if is_rate and per is None:
            raise rates_question(feed.label)
        if per is None or per == 1 or not (is_rate or feed.runs[0].forced or not self.found):
            if len(broken):
                notes.append(
                    Message(
                        "“{column}” has fractions, which were kept. Check that it is not a rate.",
                        column=feed.label,
                    )
                )
            return 1.0
        keys = self.keys.of(feed, entries)
        if count_distinct(len(entries), [key.codes for key in keys]) > 1:
            message = Message("Rates of several places cannot be added up. Which place is meant?")
            raise Question(message, "region", self.keys.place_names())
        population = self.choices.population or self.population_of(entries.rows)
        if population is None:
            raise Question(Message("Rates need a population to become counts."), "population")
        notes.append(
            Message(
                "“{column}” was turned from rates per {per:,.0f} into counts, for a population of "
                "{population:,.0f}.",
                column=feed.label,
                per=per,
                population=population,
            )
        )
        return population / per

    def _kind(self, feed: Feed, entries: Entries, notes: list[Message]) -> str | None:
        """Judged on every place in the file, since a quiet one shows little. None: not usable."""
        counts = self.choices.counts
        if feed.series not in PREVALENCE and (chosen := counts.get(feed.series, counts.get("all"))):
            return chosen
        entries, units = self._sorted(feed, entries[np.isfinite(entries.values)])
        days = self.days[entries.rows]
        trend = usual_trend(entries.values, units, days)
        if feed.series in PREVALENCE:
            # Changes in prevalence go below zero, and admissions to date never fall.
            admitted = (
                feed.series != "active" and trend.verdict == "cumulative" and trend.rises > 60
            )
            capacity = bool(feed.runs[0].said.rest) and not trend.rises and not trend.falls
            unfit = (entries.values < 0).mean() > 0.02 or admitted or capacity
            return None if unfit and not feed.runs[0].forced else "prevalence"
        if not entries.values.any():
            return self._lead_kind(feed) or "cumulative"
        stated = stated_total(self.table, self.days, feed, self.choices)
        # People also put a sum under running totals, so it settles only a short series.
        if stated == entries.values.sum() and feed.hint is None and len(entries) < 16:
            return "new"
        if (
            feed.hint is None
            and trend.verdict != "cumulative"
            and _are_single_cases(entries.values, units, days)
        ):
            return "new"
        return decide_kind(feed.series, feed.label, feed.hint, trend, self._lead_kind(feed), notes)

    def _lead_kind(self, feed: Feed) -> str | None:
        lead = next(iter(self.found.values()), None)
        alike = lead and (lead.feed.hint == feed.hint or feed.hint is None)
        return lead.reports.kind if lead and alike else None

    def _without_repeats(
        self, feed: Feed, entries: Entries, units: Indices, kind: str, notes: list[Message]
    ) -> tuple[Entries, Indices]:
        """One entry for each unit and day, or several where they are to be added."""
        days = self.days[entries.rows]
        slots = combine(len(entries), [units, days])
        if slots[-1] + 1 == len(entries):
            return entries, units
        first = np.append(True, slots[1:] != slots[:-1])
        rule = self.choices.duplicates
        if rule is None:
            rule, entries = self._rule_for_repeats(
                feed, entries, slots, kind, _are_single_cases(entries.values, units, days)
            )
        repeats = {"count": int((~first).sum()), "column": feed.label}
        if rule == "sum":
            notes.append(
                Message(
                    "Rows of “{column}” that share a date and place were added up: {count:,}.",
                    **repeats,
                )
            )
            return Entries(
                entries.rows[first],
                entries.runs[first],
                np.bincount(slots, entries.values).astype(float),
            ), units[first]
        notes.append(
            Message(
                "Rows of “{column}” that repeat a date and place were left out: {count:,}.",
                **repeats,
            )
        )
        kept = first if rule == "first" else np.append(first[1:], True)
        return entries[kept], units[kept]

    def _rule_for_repeats(
        self, feed: Feed, entries: Entries, slots: Indices, kind: str, single_cases: bool
    ) -> tuple[str, Entries]:
        if kind == "new" and (single_cases or self._rows_are_cases):
            self._rows_are_cases = True
            return "sum", entries
        stamp = self.table.having(*TIME_ROLES)[0]
        codes = stamp.codes[entries.rows]
        timed = any(":" in label for label in stamp.labels[:5])
        if timed and count_distinct(len(entries), [slots, codes]) == len(entries):
            ranks = np.argsort(np.argsort(stamp.labels))
            return "sum" if kind == "new" else "last", entries[np.lexsort((ranks[codes], slots))]
        repeated = np.flatnonzero(slots[1:] == slots[:-1])
        earlier, later = entries.rows[repeated], entries.rows[repeated + 1]
        written = [c.codes[earlier] != c.codes[later] for c in self.table.having("year", "week")]
        if written and np.any(written, axis=0).all():
            return "sum" if kind == "new" else "last", entries  # A week that New Year cuts in two.
        if kind == "new":
            # Two wards can report the same number, so only a copy of the whole row is a slip.
            same = np.all([c.codes[earlier] == c.codes[later] for c in self.table.columns], axis=0)
        else:
            same = entries.values[repeated] == entries.values[repeated + 1]
        if same.all():
            return "first", entries
        at = repeated[same.argmin()]
        raise Question(
            Message(
                "Rows {row} and {other} both report “{column}” for {date} and the same place. "
                "How should such rows be read?",
                row=int(self.table.numbers[entries.rows[at]]),
                other=int(self.table.numbers[entries.rows[at + 1]]),
                column=feed.label,
                date=stamp.text(entries.rows[at]),
            ),
            "duplicates",
        )

    def population_of(self, rows: Indices) -> float | None:
        """The latest population of each unit in the rows, added up."""
        for column in self.table.having("population"):
            rows = rows[np.argsort(self.days[rows], kind="stable")[::-1]]
            units = combine(len(rows), [c.codes[rows] for c in self.keys.others + self.keys.places])
            try:
                values = column_values(column, rows, self.choices)[0]
            except Refusal:
                return None
            known = np.flatnonzero(values > 0)
            latest = known[np.unique(units[known], return_index=True)[1]]
            # Age groups may each give their own population, or all repeat that of their place.
            places = [c.codes[rows[latest]] for c in self.keys.places]
            own = combine(len(latest), [*places, column.codes[rows[latest]]])
            if len(latest):
                return float(values[latest][np.unique(own, return_index=True)[1]].sum())
        return None


def _with_blanks(reports: Reports, options: list[Tallied]) -> Reports:
    """A total that stands still beside a blank new count was carried over, not reported."""
    counted = [option.reports.days for option in options if option.feed.hint == "new"]
    if not counted:
        return reports
    still = np.append(False, np.diff(reports.values) == 0) & (reports.values > 0)
    return replace(
        reports, blank=reports.days[still & ~np.isin(reports.days, np.concatenate(counted))]
    )


def _are_single_cases(values: Array, units: Indices, days: Indices) -> bool:
    """Rows that mostly stand for one or two people each, as in a lightly grouped line list."""
    repeats = (units[1:] == units[:-1]) & (days[1:] == days[:-1])
    return len(values) > 5 and repeats.mean() > 0.1 and bool((np.abs(values) <= 2).mean() > 0.6)


def drop_false_occupancy(tally: Tally) -> None:
    """A header such as "hosp" may be of new admissions, unless it speaks of beds or of now."""
    ward = tally.found.get("hospitalised")
    if not ward or (run := ward.feed.runs[0]).forced or run.said.says("current", "beds"):
        return
    plain = re.search(r"(?i)patient|occup|(^|[ _])in[ _]?h", run.label)
    if not plain and looks_like_admissions(ward.reports.values, ward.reports.days):
        del tally.found["hospitalised"]
        message = Message(
            "“{column}” jumps about like new admissions, not like people in hospital, so it was "
            "left out.",
            column=run.label,
        )
        tally.notes.append(Doubt(message, "column", [run.column.name], "admissions"))


def describe_sum(keys: list[Key]) -> list[Message]:
    notes = []
    places = [key for key in keys if key.column.role == "place" and np.ptp(key.codes)]
    places = [key for key in places if not is_code(key.column)] or places
    for key in [key for key in keys if key.column.role != "place"] + places[:1]:
        labels = [key.column.labels[code] for code in np.unique(key.codes)]
        if len(labels) > 1:
            shown = [*filter(None, labels[:6]), *["…"] * (len(labels) > 6)]
            notes.append(
                Message(
                    "{count:,} places or groups were added up ({labels}).",
                    count=len(labels),
                    labels=shown,
                )
            )
    return notes
