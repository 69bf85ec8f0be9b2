"""Takes one sheet through infer, apply and validate, to one disease's and place's reports."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

from marsad.data.arrays import Array, Indices
from marsad.data.messages import Message, Refusal
from marsad.data.reader.account import describe_columns, left_out, preview_of
from marsad.data.reader.apply.counted import Counted
from marsad.data.reader.apply.counts import Counts, apply_to_table
from marsad.data.reader.apply.selection import Key, Selection
from marsad.data.reader.apply.versions import Arrivals
from marsad.data.reader.cells.grid import Grid
from marsad.data.reader.checks import (
    doubts_on_columns,
    doubts_on_undated,
    doubts_on_years,
    validate,
)
from marsad.data.reader.choices import TIME_ROLES, Choices, Question
from marsad.data.reader.infer.inference import Inference
from marsad.data.reader.infer.saved import with_saved
from marsad.data.reader.parse.calendars import NO_DAY
from marsad.data.reader.parse.header import find_table
from marsad.data.reader.parse.table import Table
from marsad.data.reader.parse.timeline import Timeline
from marsad.data.reader.progress import announce
from marsad.data.reader.result import Reading, Reports
from marsad.data.reader.select.companions import denominators_of, first_days, provisional_days
from marsad.data.reader.select.diseases import choose_disease, disease_of_selection, diseases_in
from marsad.data.reader.select.naming import name_place
from marsad.data.reader.select.neighbours import Course, course_beside
from marsad.data.reader.select.parts import absences_of, absent_from_list
from marsad.data.reader.select.people import arrivals_of, count_people, notes_on_people
from marsad.data.reader.select.tally import Selected, describe_sum
from marsad.data.reader.tracker import read_policies
from marsad.data.reports.absences import Absences
from marsad.data.sources import Layout

_MOST_LABELS = 100


@dataclass
class Sheet:
    """`context` is the name of the sheet, or of a file that has no sheets."""

    context: str
    choices: Choices
    reading: Reading = field(default_factory=Reading)
    series: dict[str, Reports] = field(default_factory=dict)
    timeline: Timeline | None = None
    name: str | None = None
    country_code: str | None = None
    population: float | None = None
    imported: Reports | None = None
    # Of the first series: when its counts came in or, failing that, what kind of date they bear.
    arrivals: Arrivals | None = None
    elsewhere: Course | None = None
    counted_by: str | None = None
    # The ids of the diseases that the sheet names, the words nearest to the counts first.
    diseases: list[set[str]] = field(default_factory=list)
    known: Layout | None = None
    keep_rates: bool = False
    selection: Selection | None = None
    # The keys, days and values of the first series within the selection.
    entries: Callable[[], tuple[list[Key], Indices, Array]] | None = None
    # Whether some of those may be totals of others.
    adds_up: bool = False
    # With ordinal days: by series, the parts that a sum lacks; then what qualifies the first
    # series' reports, and the first day of each if the file gives it.
    absences: dict[str, Absences] = field(default_factory=dict)
    denominators: dict[str, Array] = field(default_factory=dict)
    provisional: Indices | None = None
    starts: Indices | None = None
    within_country: str | None = None
    disease_name: str | None = None
    # Reads the first of several diseases, where otherwise it would ask for one.
    any_disease: bool = False
    # Every count of the sheet, and the notes that hold for them all.
    counts: Counts | None = None
    table_notes: list[Message] = field(default_factory=list)
    # The sheets that were joined to this one.
    beside: list["Sheet"] = field(default_factory=list)
    _used: dict[str, str] | None = None

    def read(self, grid: Grid) -> "Sheet":
        choices = with_saved(self.choices, self.choices.reading)
        try:
            cells = find_table(grid, choices, self.reading.notes)
        except Refusal as refusal:
            self.reading.problem = refusal.with_traceback(None)
            return self
        return self.read_table(cells)

    def read_table(self, cells: Table) -> "Sheet":
        reading = self.reading
        inference = Inference(cells, self.context, self.choices, reading.notes, self.keep_rates)
        try:
            announce(Message("Finding the columns and the dates…"))
            try:
                inference.run()
            finally:
                self._take_over(inference)
            if inference.is_policy_table and inference.timeline:
                reading.policies = read_policies(
                    cells, inference.timeline.days, self.choices, self.context
                )
            if (plan := reading.plan) and (plan.sources or plan.people):
                announce(Message("Adding up the counts…"))
                self._read_counts(apply_to_table(plan, cells))
        except Refusal as refusal:
            reading.problem = refusal.with_traceback(None)
        if reading.plan:
            reading.columns = describe_columns(inference.table, reading.plan, self._used)
            reading.preview = preview_of(inference.cells, inference.table)
            reading.left_out = left_out(reading.plan, self.counts)
        return self

    def _take_over(self, inference: Inference) -> None:
        self.choices, self.known, self.timeline = (
            inference.choices,
            inference.known,
            inference.timeline,
        )
        self.adds_up = not (self.known and self.known.no_totals)
        plan = self.reading.plan = inference.plan
        self.reading.layout = plan.layout
        shown = ("header_row", "layout", *(self.timeline.guesses if self.timeline else ()))
        self.reading.guesses |= {n: plan.settings[n].value for n in shown if n in plan.settings}

    def _read_counts(self, counts: Counts) -> None:
        self.counts, self.timeline, reading = counts, counts.timeline, self.reading
        asked = {option for doubt in reading.doubts for option in doubt.question.options}
        reading.notes += (
            doubts_on_columns(counts, asked) + doubts_on_undated(counts) + doubts_on_years(counts)
        )
        self.table_notes = list(reading.notes)
        reading.places, reading.diseases = counts.keys.place_names(), diseases_in(counts)
        reading.groups = {
            c.name: c.labels for c in counts.keys.others if 1 < len(c.labels) <= _MOST_LABELS
        }
        region, disease = self.choices.region, self.choices.disease
        if self.any_disease and not disease and len(reading.diseases) > 1:
            self.choices = replace(self.choices, disease=next(filter(None, reading.diseases)))
        self._fill(self.select(region, reading.notes))
        if not self.series:
            if region and len(reading.places) > 1:
                message = Message("The file has no counts for “{region}”.", region=region)
                raise Question(message, "region", reading.places)
            raise Refusal("The table has dates but no counts.")

    def select(self, region: str | None, notes: list[Message]) -> Selection:
        assert self.counts is not None
        selection = self.counts.keys.select(region)
        notes += filter(None, [selection.doubt])
        if selection.name and not selection.labels:
            notes.append(
                Message(
                    "No row is marked “{region}”, so the whole file was read under that name.",
                    region=selection.name,
                )
            )
        return choose_disease(self.counts, selection, self.choices.disease)

    def for_place(self, selection: Selection, disease: str | None = None) -> "Sheet":
        """The same reading for another place or `disease`, from the counts that it has."""
        choices = replace(self.choices, disease=disease) if disease else self.choices
        own = Sheet(
            self.context, choices, timeline=self.timeline, known=self.known, counts=self.counts
        )
        own._fill(selection)
        return own

    def _fill(self, selection: Selection) -> None:
        counts, notes = self.counts, self.reading.notes
        assert counts is not None
        self.selection, self.counted_by = selection, counts.plan.counted_by
        keys = self._count(counts, selection) if counts.people else self._add_up(counts, selection)
        self.name, self.country_code, self.within_country = name_place(keys, selection)
        self.population = self.population or counts.plan.population
        disease, self.disease_name = disease_of_selection(
            counts, selection, self.choices.disease, notes
        )
        self.diseases = [{disease} if disease else set()]

    def _count(self, counts: Counts, selection: Selection) -> list[Key]:
        people, timeline, notes = counts.people, counts.timeline, self.reading.notes
        assert people is not None
        own = people.counted.of_members(people.counted.members_in(selection))
        label = counts.table.having(*TIME_ROLES)[0].name
        notes += notes_on_people(counts, label)
        self.series = count_people(people, timeline, own.rows, label, notes, self.reading.undated)
        if people.imported is not None and "cases" in self.series:
            abroad = own.rows[people.imported[own.rows]]
            self.imported = count_people(people, timeline, abroad, label, [], {}).get("cases")
        own = own[own.days != NO_DAY]
        if people.reported is not None and len(own):
            self.arrivals = arrivals_of(own.days, people.reported[own.rows])
        keys = [key[own.member] for key in own.members]
        if absent := absent_from_list(
            keys, own.days, self.arrivals.report if self.arrivals else own.days
        ):
            self.absences[people.plan.series] = absent
        self.entries = lambda: (keys, own.days, own.values)
        return [key[own.present] for key in own.members]

    def _add_up(self, counts: Counts, selection: Selection) -> list[Key]:
        chosen = Selected(counts, selection, self.choices.population, self.reading.notes).add_up()
        if not chosen.found:
            return []
        lead = chosen.lead
        for name, found in chosen.found.items():
            if name != "recovered" and (absent := absences_of(chosen, found)):
                self.absences[name] = absent
        self.series = {name: found.reports for name, found in chosen.found.items()}
        self._used = {
            run.column.name: name for name, f in chosen.found.items() for run in f.source.feed.runs
        }
        self.denominators, self.provisional = (
            denominators_of(counts, lead),
            provisional_days(counts, lead),
        )
        self.starts, self.imported = first_days(counts, lead), chosen.imported()
        if counts.versions and lead.reports.kind == "new":
            columns = [run.column for run in lead.source.feed.runs]
            self.arrivals = counts.versions.arrivals(columns, lead.counted.rows, counts.body.days)
        # The other places' final counts would show revisions that came later.
        self.elsewhere = None if counts.versions else course_beside(chosen, lead)
        self.population = chosen.population_of(lead.counted)
        self.entries = partial(_entries, lead.source.counted, selection)
        chosen.notes += describe_sum(lead.keys) + validate(chosen)
        return lead.keys


def _entries(every: Counted, selection: Selection) -> tuple[list[Key], Indices, Array]:
    own = every.of_members(every.members_in(selection))
    return [key[own.member] for key in own.members], own.days, own.values
