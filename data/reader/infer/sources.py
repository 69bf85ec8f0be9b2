"""For each series, which of a table's feeds gives it, and how that feed counts."""

import contextlib
import re
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import groupby
from typing import Any, cast

import numpy as np

from marsad.data.arrays import Array, Indices
from marsad.data.messages import Message, Refusal
from marsad.data.reader.apply.cells import Feed, answer_name, stated_total
from marsad.data.reader.apply.counted import Counted, add_units, gather
from marsad.data.reader.apply.known_layouts import YEAR_OF_TOTAL
from marsad.data.reader.apply.layers import Layers
from marsad.data.reader.apply.rows import Body
from marsad.data.reader.apply.settling import (
    as_one_total,
    numbers_only,
    opens_slot,
    without_repeats,
)
from marsad.data.reader.choices import OPTIONS, Choices, Doubt, Question
from marsad.data.reader.codes import count_distinct
from marsad.data.reader.infer.kinds import are_single_cases, decide_kind, usual_trend
from marsad.data.reader.infer.numbers import check_cells, rule_for_repeats, scale_of
from marsad.data.reader.infer.repairs import RepairFinder
from marsad.data.reader.infer.totals import TotalsFinder
from marsad.data.reader.plan import SourcePlan
from marsad.data.reader.result import Reports
from marsad.data.reader.words import names_imported
from marsad.data.reports.outbreak import PREVALENCE

# Cases come first, since the other series follow what they show.
ORDER = ("cases", "deaths", "recovered", "active", "hospitalised", "admissions", "icu")
_MOST_SPARES = 4


@dataclass(eq=False)
class Candidate:
    feed: Feed
    plan: SourcePlan
    counted: Counted
    layers: Layers
    notes: list[Message]

    @cached_property
    def reports(self) -> Reports:
        """Its sum over the whole file, to compare it with others by."""
        own = self.counted.of_members(self.layers.one_layer(self.counted.present))
        days, values = add_units(own.values, own.units, own.days, own.kind)
        return Reports(days, values, own.kind, self.feed.label)

    def agrees_with(self, other: "Candidate") -> bool:
        return bool(np.isclose(self.reports.values[-1], other.reports.values[-1], rtol=0.01))

    def revise(self, **changes: object) -> None:
        self.plan = self.plan.model_copy(update=changes)


@dataclass
class SourceFinder:
    body: Body
    choices: Choices
    notes: list[Message]
    totals: TotalsFinder
    # The saved plans of those feeds that a saved reading names, the first of each series first.
    saved: dict[int, SourcePlan] = field(default_factory=dict)
    repairing: bool = True
    best: dict[str, Candidate] = field(default_factory=dict)
    spares: list[Candidate] = field(default_factory=list)
    # By the id of each feed that could not be used: a key of REASONS.
    unfit: dict[int, str] = field(default_factory=dict)
    _rows_are_cases: bool = False

    @property
    def candidates(self) -> list[Candidate]:
        return [*self.best.values(), *self.spares]

    def find(self, feeds: list[Feed]) -> None:
        places = {key: at for at, key in enumerate(self.saved)}

        def rank(feed: Feed) -> int:
            return places[id(feed)] - 10_000 if id(feed) in places else feed.doubt

        for series in ORDER:
            own = sorted((feed for feed in feeds if feed.series == series), key=rank)
            for _, tier in groupby(own, rank):
                if options := self._usable(list(tier)):
                    self._choose(options, own)
                    break
        self._drop_false_occupancy()
        self._find_imported(feeds)
        self.notes += [note for each in self.best.values() for note in each.notes]

    def _usable(self, tier: list[Feed]) -> list[Candidate]:
        options: list[Candidate] = []
        questions = []
        for feed in tier:
            try:
                options += filter(None, [self._candidate(feed)])
            except Question as question:
                if question.choice not in ("counts", "per"):
                    raise
                questions.append(question)
                self.unfit[id(feed)] = "rate" if question.choice == "per" else "unclear"
        if questions and not options:
            asked_for = any(run.forced for run in tier[0].runs)
            of_deaths = (tier[0].series, questions[0].choice) == ("deaths", "counts")
            if asked_for or of_deaths or not self.best:
                raise questions[0]
        return options

    def _choose(self, options: list[Candidate], rivals: list[Feed]) -> None:
        """Of equally plain feeds, the fullest; a running total, which survives a missing row."""
        best = options[0]
        if len(options) > 1:
            options = [option for option in options if option.reports.values.max() > 0] or options
            fullest = max(len(option.reports.days) for option in options)
            best = max(
                (option for option in options if len(option.reports.days) >= 0.9 * fullest),
                key=lambda o: (
                    o.plan.kind == "cumulative",
                    o.reports.days[-1],
                    o.reports.values[-1],
                ),
            )
            self._compare(best, [option for option in options if option is not best])
        self.best[best.feed.series] = best
        suspected = [
            feed
            for feed in rivals
            if feed.runs[0].said.says("suspected") and not feed.runs[0].said.rest
            if all(feed is not option.feed for option in options)
        ]
        if suspected and best.feed.series not in PREVALENCE and len(options) == 1:
            note = _others_differ(best, [feed.label for feed in suspected])
            # Confirmed cases alone are the usual reading, unless the file adds the others to them.
            summed = [
                f for f in suspected if f.runs[0].said.says("cases") and _joins_classes(f.label)
            ]
            if summed and best.feed.series == "cases":
                names = [answer_name(feed.runs[0]) for feed in (best.feed, *summed)]
                note = Doubt(note, "column", names, "cases")
            best.notes.append(note)
        tried = {id(option.feed): option for option in options}
        for feed in [feed for feed in rivals if feed is not best.feed][:_MOST_SPARES]:
            if id(feed) not in self.unfit and self._reaches_further(feed, best):
                with contextlib.suppress(Refusal):
                    spare = tried.get(id(feed)) or self._candidate(feed)
                    self.spares += [spare] if spare and self._may_stand_in(spare, best) else []

    def _may_stand_in(self, spare: Candidate, best: Candidate) -> bool:
        """Columns beside a total are its parts only if they about add up to it."""
        if best.feed.parts or not spare.feed.parts:
            return True
        own, whole = spare.reports.values.max(), best.reports.values.max()
        return spare.plan.kind == best.plan.kind and bool(0.8 * whole <= own <= 1.05 * whole)

    def _compare(self, best: Candidate, others: list[Candidate]) -> None:
        if best.plan.kind == "cumulative":
            twins = [o.feed for o in others if o.feed.hint == "new" and not o.feed.parts]
            best.revise(blank_with=tuple(feed.cells[0] for feed in twins))
        if any(o.plan.kind != best.plan.kind and o.agrees_with(best) for o in others):
            # A column of new counts and one of totals prove each other.
            best.notes = [note for note in best.notes if not isinstance(note, Doubt)]
            best.revise(basis="proved")
        differing = [option for option in others if not option.agrees_with(best)]
        if differing and best.feed.series not in PREVALENCE:
            note = _others_differ(best, [option.feed.label for option in differing])
            # New counts that miss a running total's start or its corrections are no rival.
            alike = [o for o in differing if o.plan.kind == best.plan.kind]
            rivals = [o.feed for o in alike if len(o.reports.days) >= 0.9 * len(best.reports.days)]
            if (
                rivals
                and best.feed.series != "recovered"
                and not any(feed.parts for feed in (best.feed, *rivals))
            ):
                names = [answer_name(feed.runs[0]) for feed in (best.feed, *rivals)]
                note = Doubt(note, "column", names, best.feed.series)
            best.notes.append(note)

    def _reaches_further(self, feed: Feed, best: Candidate) -> bool:
        """Whether it has counts for a place or group for which the best has none."""
        if feed.parts or best.feed.parts:
            return bool(set(feed.parts) - set(best.feed.parts))
        member = self.body.member
        if len(self.body.examples) == len(best.counted.present):
            return False
        run, had = feed.runs[0], np.zeros(len(self.body.examples), bool)
        had[member[best.counted.rows]] = True
        return not had[member[run.rows[run.column.filled[run.rows]]]].all()

    def _candidate(self, feed: Feed, kind: str | None = None) -> Candidate | None:
        notes: list[Message] = []
        body, saved = self.body, self.saved.get(id(feed))
        counted = gather(body, feed, self.choices)
        if not np.isfinite(counted.values).any():
            check_cells(body, counted)
            self.unfit[id(feed)] = "empty"
            return None
        lead = next(iter(self.best.values()), None)
        per, factor = scale_of(counted, self.choices, lead is None, notes)
        stated = kind or self.choices.counts.get(feed.series, self.choices.counts.get("all"))
        stated = None if feed.series in PREVALENCE else stated
        if not (kind := stated or (saved and saved.kind) or self._kind(counted, lead, notes)):
            self.unfit[id(feed)] = "unclear"
            return None
        if saved and not stated:
            notes += _unlike_before(counted, kind)
        told = stated or (saved and saved.basis == "stated")
        is_stated = told or feed.hint in ("new", "cumulative") or kind == "prevalence"
        doubted = any(isinstance(note, Doubt) for note in notes)
        self.totals.judge(counted)
        layers = Layers(self.totals.layers, counted.members, len(counted.unit_of))
        counted = numbers_only(body, counted, kind)
        repeats = (
            self._repeats(counted, notes)
            if not saved or saved.repeats == "copies" or self.choices.duplicates
            else saved.repeats
        )
        counted = without_repeats(body, counted, repeats)
        counted = counted.with_values(counted.values * factor) if factor != 1 else counted
        one_total = _is_one_total(counted)
        mending = RepairFinder(body, as_one_total(counted) if one_total else counted)
        is_settled = feed.hint or told or (saved and doubted) or self.choices.counts
        # A few deaths can look like anything, so they are mixed only if the cases are.
        may_mix = lead is None or any(own.action == "other-kind" for own in lead.plan.repairs)
        if kind != "prevalence" and may_mix and not is_settled:
            mending.other_kinds()
        # Where each year is a group, the layout has said where totals end.
        repairing = self.repairing and body.table.find(YEAR_OF_TOTAL) is None
        if by_place := kind == "cumulative" and repairing:
            mending.marks_in_totals()
        if not len(counted := mending.counted):
            return None
        if by_place:
            mending.new_names(layers)
        plan = SourcePlan(
            series=feed.series,
            cells=feed.cells,
            kind=cast(Any, kind),
            basis="stated" if is_stated else "guessed" if doubted else "proved",
            per=per,
            factor=factor,
            repeats=cast(Any, repeats),
            one_total=one_total,
            blank_with=saved.blank_with if saved else (),
            repairs=mending.repairs,
        )
        return Candidate(feed, plan, counted, layers, notes)

    def _kind(self, counted: Counted, lead: Candidate | None, notes: list[Message]) -> str | None:
        """Judged on every place in the file, since a quiet one shows little. None: not usable."""
        feed = counted.feed
        own = counted if (known := np.isfinite(counted.values)).all() else counted[known]
        values, trend = own.values, usual_trend(own.values, own.units, own.days)
        if feed.series in PREVALENCE:
            # Changes in prevalence go below zero, and admissions to date never fall.
            admitted = (
                feed.series != "active" and trend.verdict == "cumulative" and trend.rises > 60
            )
            capacity = bool(feed.runs[0].said.rest) and not trend.rises and not trend.falls
            unfit = (values < 0).mean() > 0.02 or admitted or capacity
            return None if unfit and not feed.runs[0].forced else "prevalence"
        alike = lead and lead.plan.kind != "prevalence" and feed.hint in (lead.feed.hint, None)
        leads = lead.plan.kind if lead and alike else None
        if not values.any():
            return leads or ("new" if feed.hint == "new" else "cumulative")
        if feed.hint is None:
            # People also put a sum under running totals, so it settles only a short series.
            stated = len(own) < 16 and stated_total(
                self.body.table, self.body.days, feed, self.choices
            )
            if stated == values.sum():
                return "new"
            if trend.verdict != "cumulative" and are_single_cases(values, own.units, own.days):
                return "new"
        return decide_kind(feed.series, feed.label, feed.hint, trend, leads, notes)

    def _repeats(self, counted: Counted, notes: list[Message]) -> str:
        if self.choices.duplicates or opens_slot(counted).all():
            return self.choices.duplicates or "copies"
        single = are_single_cases(counted.values, counted.units, counted.days)
        if counted.kind == "new" and (single or self._rows_are_cases):
            self._rows_are_cases = True
            return "sum"
        return rule_for_repeats(self.body, counted, notes)

    def _drop_false_occupancy(self) -> None:
        """A header such as "hosp" may be of new admissions, unless it speaks of beds or of now."""
        ward = self.best.get("hospitalised")
        if not ward or (run := ward.feed.runs[0]).forced or run.said.says("current", "beds"):
            return
        plain = re.search(r"(?i)patient|occup|(^|[ _])in[ _]?h", run.label)
        if not plain and looks_like_admissions(ward.reports.values, ward.reports.days):
            del self.best["hospitalised"]
            self.spares = [each for each in self.spares if each.feed.series != "hospitalised"]
            self.unfit[id(ward.feed)] = "unclear"
            message = Message(
                "“{column}” jumps about like new admissions, not like people in hospital, so it "
                "was left out.",
                column=run.label,
            )
            self.notes.append(Doubt(message, "column", [answer_name(run)], "admissions"))

    def _find_imported(self, feeds: list[Feed]) -> None:
        """Cases that were infected elsewhere may have a column of their own."""
        if not (lead := self.best.get("cases")):
            return
        runs = [run for feed in feeds for run in feed.runs]
        own = [run for run in runs if run.series == "imported"]
        if not own and not all(names_imported(run.label) for run in lead.feed.runs):
            own = [run for run in runs if run.series == "cases" and names_imported(run.label)]
        # A short column of small numbers may not show its kind; then it has that of the cases.
        alike = [run for run in own if run.said.hint == lead.feed.hint]
        for kind in (lead.plan.kind,) if alike else (None, lead.plan.kind):
            for run in alike or own:
                with contextlib.suppress(Refusal):
                    if found := self._candidate(Feed([replace(run, series="imported")]), kind):
                        self.spares.append(found)
                        return


def _joins_classes(label: str) -> bool:
    """As "confirmed, probable and suspected" does."""
    return bool(re.search(r"(?i)confirm.*(probab|susp|sosp)|(probab|susp|sosp).*confirm", label))


def _unlike_before(counted: Counted, kind: str) -> list[Message]:
    """A publisher may go over from new counts to running totals under the same header."""
    own = counted[np.isfinite(counted.values)]
    trend = usual_trend(own.values, own.units, own.days)
    opposite = {"new": "cumulative", "cumulative": "new"}.get(kind)
    if trend.verdict != opposite or (kind == "cumulative" and trend.falls < 3):
        return []
    message = Message(
        "The saved reading has “{column}” as: {before}. In this file it looks like: {now}.",
        column=counted.feed.label,
        before=Message(OPTIONS["counts"][kind]),
        now=Message(OPTIONS["counts"][opposite]),
    )
    return [Doubt(message, "counts", key=counted.feed.series)]


def _others_differ(best: Candidate, others: list[str]) -> Message:
    return Message(
        "“{column}” was used. These give other figures and were not: {others}.",
        column=best.feed.label,
        others=others[:5],
    )


def _is_one_total(counted: Counted) -> bool:
    """One row a date whose values only rise: its labels are remarks on one total."""
    if counted.kind != "cumulative" or not np.ptp(counted.units):
        return False
    if count_distinct(len(counted), [counted.days]) < len(counted):
        return False
    return bool((np.diff(counted.values[np.argsort(counted.days)]) >= 0).all())


def looks_like_admissions(values: Array, days: Indices) -> bool:
    """People stay for days, so the number in hospital cannot jump about as arrivals do."""
    if len(values) < 28 or np.median(np.diff(days)) > 1:
        return False
    level, bends = values[1:-1], np.abs(np.diff(values, 2))
    busy = level >= 5
    jumps = bends[busy] / np.maximum(np.sqrt(level[busy]), 0.2 * level[busy])
    return bool(busy.sum() >= 20 and np.median(jumps) > 1)
