"""Takes one sheet through every stage, from its cells to one place's reports."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from marsad.data.arrays import Array, Indices
from marsad.data.countries import localised_country
from marsad.data.messages import Message, Refusal
from marsad.data.reader.apply.known_layouts import apply_layout, layout_of, settle_rows
from marsad.data.reader.apply.selection import (
    Key,
    Keys,
    Selection,
    is_above_countries,
    is_code,
    selected,
)
from marsad.data.reader.checks import against_rates
from marsad.data.reader.choices import Choices, Question
from marsad.data.reader.grid import Grid
from marsad.data.reader.infer.disease import disease_of_rows
from marsad.data.reader.infer.feeds import Feed, Run, find_runs, group_runs, names_series
from marsad.data.reader.infer.imported import imported_counts, imported_rows
from marsad.data.reader.infer.line_list import (
    assign_case_roles,
    check_one_disease,
    count_cases,
    is_line_list,
    repeated_people,
    ruled_out,
)
from marsad.data.reader.infer.report_dates import Arrivals, Versions, case_arrivals, fold_versions
from marsad.data.reader.infer.roles import (
    COUNT_ROLES,
    assign_roles,
    demote_flags,
    demote_idle_groups,
    drop_other_years,
    force_roles,
    heed_region,
    kept_rows,
    label_name,
    merge_by_code,
    merge_spellings,
    promote_keys,
)
from marsad.data.reader.infer.shapes import guess_by_shape, refuse_for_want_of_counts
from marsad.data.reader.parse.calendars import NO_DAY
from marsad.data.reader.parse.numbers import is_number, parse_numbers
from marsad.data.reader.parse.periods import align_late_rows
from marsad.data.reader.parse.table import Table, find_table
from marsad.data.reader.parse.time_columns import TIME_ROLES, assign_time_roles
from marsad.data.reader.parse.timeline import Timeline, read_timeline
from marsad.data.reader.places import country_around, country_of, holds_countries
from marsad.data.reader.result import ColumnReading, Reading, Reports
from marsad.data.reader.select.companions import denominators_of, provisional_days
from marsad.data.reader.select.groups import Grouping, grouping_of_cases, grouping_of_table
from marsad.data.reader.select.neighbours import Course, course_elsewhere
from marsad.data.reader.select.parts import absences_of, absent_from_list
from marsad.data.reader.select.tally import Tallied, Tally, describe_sum, drop_false_occupancy
from marsad.data.reader.tracker import read_policies, tracker_columns
from marsad.data.reader.words import Meaning, is_total, kind_of_date, meaning
from marsad.data.reports.absences import Absences
from marsad.data.reports.outbreak import DENOMINATORS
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
    # Diseases that the sheet names, the words nearest to the counts first.
    diseases: list[set[str]] = field(default_factory=list)
    known: Layout | None = None
    keep_rates: bool = False
    selection: Selection | None = None
    # For reading other places: what tells them apart, and the notes that hold for them all.
    keys: Keys | None = None
    table_notes: list[Message] = field(default_factory=list)
    # For finding the places: the keys, days and values of the first series within the selection.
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
    # For keeping the counts by age and sex.
    grouping: Callable[[], Grouping | None] | None = None
    _fill: Callable[["Sheet", Selection], None] | None = None
    _runs: list[Run] = field(default_factory=list)

    def read(self, grid: Grid) -> "Sheet":
        table = None
        try:
            table = find_table(grid, self.choices, self.reading.notes)
            self._read_table(table)
        except Refusal as refusal:
            self.reading.problem = refusal.with_traceback(None)
        if table:
            self._describe_columns(table)
        return self

    def for_place(self, selection: Selection) -> "Sheet":
        """The same reading for another place, without going through the whole table again."""
        assert self._fill is not None
        own = Sheet(self.context, self.choices, timeline=self.timeline, known=self.known)
        self._fill(own, selection)
        return own

    def _read_table(self, table: Table) -> None:
        choices, reading = self.choices, self.reading
        reading.guesses["header_row"] = str(table.header_row)
        force_roles(table, choices)
        if known := layout_of(table, self.context):
            self.known, reading.layout = known, known.id
            if known.rates and self.keep_rates and not choices.per:
                choices = replace(choices, per=1)
            self.choices = choices = apply_layout(known, table, choices, reading.notes)
        try:
            assign_time_roles(table)
        finally:
            assign_roles(table)
        self.timeline = timeline = read_timeline(table, choices, reading.notes)
        reading.guesses |= timeline.guesses
        if known:
            settle_rows(known, table, timeline.days, choices, reading.notes)
        if tracked := tracker_columns(table):
            reading.policies = read_policies(table, timeline.days, choices, self.context)
            for column in tracked.values():
                column.role, column.forced = "ignore", True
            if not table.having("cases", "deaths"):
                return
        heed_region(table, choices.region)
        layout = choices.layout or ("line-list" if is_line_list(table, timeline.days) else "table")
        reading.guesses["layout"] = layout
        if layout == "line-list":
            self._read_cases(table, timeline)
        else:
            self._read_counts(table, timeline)
        if not self.series:
            if choices.region and len(reading.places) > 1:
                message = Message("The file has no counts for “{region}”.", region=choices.region)
                raise Question(message, "region", reading.places)
            raise Refusal("The table has dates but no counts.")
        self.population = self.population or _population_in_titles(table)

    def _read_cases(self, table: Table, timeline: Timeline) -> None:
        assign_case_roles(table)
        keys = Keys(table, [])
        self.selection = selection = self._select(keys)
        places = [Key(column, column.codes) for column in keys.places + keys.others]
        every_day = np.ones(len(table), int)
        chosen = kept_rows(table, every_day, self.choices) & selected(places, selection, len(table))
        for left_out in (ruled_out, repeated_people):
            chosen &= ~left_out(table, chosen, self.choices, self.reading.notes)
        check_one_disease(table, chosen, self.choices)
        dated = chosen & (timeline.days != NO_DAY)
        self.entries = lambda: (
            [k[dated] for k in places],
            timeline.days[dated],
            np.ones(dated.sum()),
        )
        self.grouping = lambda: grouping_of_cases(
            table, next(iter(self.series)), places, timeline.days, dated
        )
        self._fill = lambda own, place: own._count(table, places, chosen, place)
        self._fill(self, selection)

    def _count(
        self, table: Table, places: list[Key], people: np.ndarray, selection: Selection
    ) -> None:
        timeline, chosen = self.timeline, people & selected(places, selection, len(table))
        assert timeline is not None
        self.series = count_cases(
            table, timeline, chosen, self.choices, self.reading.notes, self.reading.undated
        )
        self.diseases = disease_of_rows(table, chosen, ())
        self.arrivals = case_arrivals(table, timeline, chosen, self.choices, self.reading.notes)
        self.counted_by = kind_of_date(table.having(*TIME_ROLES)[0].name)
        if "cases" in self.series and (abroad := imported_rows(table)) is not None:
            self.imported = count_cases(table, timeline, chosen & abroad, self.choices, []).get(
                "cases"
            )
        rows = chosen & (timeline.days != NO_DAY)
        keys, days = [key[rows] for key in places], timeline.days[rows]
        self._name_place(keys, selection)
        if absent := absent_from_list(keys, days, self.arrivals.report if self.arrivals else days):
            self.absences[next(iter(self.series))] = absent

    def _read_counts(self, table: Table, timeline: Timeline) -> None:
        choices, notes, days = self.choices, self.reading.notes, timeline.days
        versions = fold_versions(table, timeline, choices, notes)
        if versions and versions.additions and not choices.counts:
            choices = replace(choices, counts={"all": "new"})
        drop_other_years(table, days, notes)
        promote_keys(table, days)
        demote_flags(table, days)
        merge_spellings(table, days)
        merge_by_code(table, days, notes)
        demote_idle_groups(table, days)
        align_late_rows(table, days, notes)
        rows = np.flatnonzero(kept_rows(table, days, choices))
        if choices.per and not table.having(*COUNT_ROLES):
            _admit_rates(table)
        guess_by_shape(table, rows, days, choices, notes)
        self._runs = find_runs(table, rows, self._context(table), choices, notes)
        if not self._runs:
            refuse_for_want_of_counts(table)
        feeds = group_runs(self._runs)
        keys = Keys(table, feeds)
        self.selection = self._select(keys)
        self.adds_up = not (self.known and self.known.no_totals)
        tally = Tally(
            table, days, keys, self.selection, choices, notes, timeline.starts, not self.adds_up
        )
        self._tally(tally, feeds, versions)
        if lead := next(iter(tally.found.values()), None):
            notes += against_rates(table, lead.feed.runs[0].column, lead.rows, choices)
            self.entries = lambda: tally.entries_of(lead.feed)
            self.grouping = lambda: grouping_of_table(tally)
            used = {found.feed.series for found in tally.found.values()}
            alike = [feed for feed in feeds if feed.series in used]
            self._fill = lambda own, place: own._tally(
                replace(tally, selection=place, notes=own.reading.notes, found={}), alike, versions
            )

    def _tally(self, tally: Tally, feeds: list[Feed], versions: Versions | None) -> None:
        table, days, notes = tally.table, tally.days, tally.notes
        tally.run(feeds)
        drop_false_occupancy(tally)
        if lead := next(iter(tally.found.values()), None):
            self._qualify(tally, feeds, lead)
            self.series = {name: found.reports for name, found in tally.found.items()}
            self._runs = [run for found in tally.found.values() for run in found.feed.runs]
            notes += describe_sum(lead.keys)
            self.imported = imported_counts(tally, feeds)
            if versions and lead.reports.kind == "new":
                self.arrivals = versions.arrivals(
                    [run.column for run in lead.feed.runs], lead.rows, days
                )
            kinds = map(kind_of_date, (lead.feed.label, table.having(*TIME_ROLES)[0].name))
            self.counted_by = next(filter(None, kinds), None)
            self.diseases = disease_of_rows(table, lead.rows, (run.label for run in lead.feed.runs))
            # The other places' final counts would show revisions that came later.
            self.elsewhere = None if versions else course_elsewhere(tally, lead)
            self._name_place(lead.keys, tally.selection)
            if not lead.feed.parts:
                self.population = tally.population_of(lead.rows)

    def _qualify(self, tally: Tally, feeds: list[Feed], lead: Tallied) -> None:
        for name, found in tally.found.items():
            if name != "recovered" and (absent := absences_of(tally, found, feeds)):
                self.absences[name] = absent
        self.denominators = denominators_of(tally, lead)
        self.provisional = provisional_days(tally, lead)
        if tally.starts is not None and lead.reports.kind == "new":
            self.starts = lead.reports.days.copy()
            reports = np.searchsorted(lead.reports.days, tally.days[lead.rows])
            np.minimum.at(self.starts, reports, tally.starts[lead.rows])

    def _context(self, table: Table) -> Meaning:
        """The nearest words that name a series: the date's header, the title, then the name."""
        titles = " ".join(text for row in table.titles[:3] for text in row)
        stamp = table.having(*TIME_ROLES)[0].name
        said = [meaning(text) for text in (stamp, titles, self.context)]
        named = next(
            (m for m in said if m.says("cases", "deaths", "recovered", "hospitalised")), said[2]
        )
        concepts = (named.concepts - {"rate", "per_people"}) | (said[1].concepts & {"cumulative"})
        # "Per 100,000" in a title is about the numbers below, unless a column says so itself.
        labels = [label for column in table.having("indicator") for label in column.labels]
        own_rates = any(
            meaning(name).says("rate") for name in labels + [c.name for c in table.columns]
        )
        if said[1].says("per_people") and not own_rates:
            concepts |= {"rate"}
        return Meaning(concepts, ())

    def _select(self, keys: Keys) -> Selection:
        self.keys, self.table_notes = keys, list(self.reading.notes)
        self.reading.places = keys.place_names()
        self.reading.groups = {
            column.name: column.labels
            for column in keys.others
            if 1 < len(column.labels) <= _MOST_LABELS
        }
        selection = keys.select(self.choices.region)
        self.reading.notes += filter(None, [selection.doubt])
        if selection.name and not selection.labels:
            self.reading.notes.append(
                Message(
                    "No row is marked “{region}”, so the whole file was read under that name.",
                    region=selection.name,
                )
            )
        return selection

    def _name_place(self, keys: list[Key], selection: Selection) -> None:
        """The finest place that all the chosen rows share, and its country if it is one."""
        places = [key for key in keys if key.column.role == "place" and len(key.codes)]
        self.within_country = country_around([(key.column, key.codes) for key in places])
        shared = {k.column: k.column.labels[k.codes[0]] for k in places if np.ptp(k.codes) == 0}
        named = {c: label for c, label in shared.items() if label and not is_total(label)}
        plain = [column for column in named if not is_code(column)] or list(named)
        if not plain:
            self.name = (
                None if selection.labels and is_total(selection.name or "") else selection.name
            )
            self.country_code = (
                country_of(self.name) if self.name and not selection.labels else None
            )
            return
        plain = [c for c in plain if not is_above_countries(c)] or plain
        # Where every row has the same country and state, the state is the place.
        column = max(
            reversed(plain),
            key=lambda c: (len(c.labels) > 1, len(c.labels) > 1 or not holds_countries(c)),
        )
        self.name = named[column].replace("_", " ")
        # Georgia among the US states is not the country; Deutschland among its states is.
        is_whole = len(column.labels) == 1 or not selection.labels or column.meaning.says("country")
        if holds_countries(column) or (is_whole and len(self.name) > 2):
            self.country_code = country_of(self.name)
        if not self.country_code and holds_countries(column):
            codes = [
                label for c, label in named.items() if is_code(c) and c.meaning.says("country")
            ]
            self.country_code = next(filter(None, map(country_of, codes)), None)
        if self.country_code and (self.name.isupper() or "\ufffd" in self.name):
            self.name = localised_country(self.country_code, "en") or self.name
        if len(set(selection.labels) & set(named)) > 1:
            self.name = selection.name

    def _describe_columns(self, table: Table) -> None:
        used = {run.column: run.series for run in self._runs}
        indicators = [column for column in table.having("indicator") if names_series(column)]
        for column in table.columns:
            role = column.role
            if role in COUNT_ROLES and self.series:
                role = "value" if indicators and column in used else used.get(column, "ignore")
            elif role in DENOMINATORS and self.series and role not in self.denominators:
                role = "ignore"
            examples = tuple(column.text(row)[:30] for row in column.filled.nonzero()[0][:3])
            self.reading.columns.append(ColumnReading(column.name, role, examples))
        for column in indicators:
            roles = {column.text(run.rows[0]): run.series for run in self._runs}
            self.reading.columns += [
                ColumnReading(label_name(column, label), roles.get(label, "ignore"))
                for label in column.labels[:_MOST_LABELS]
            ]


def _admit_rates(table: Table) -> None:
    for column in table.columns:
        if column.kind == "number" and column.meaning.says("rate") and not column.forced:
            column.role = column.meaning.series or "value"


def _population_in_titles(table: Table) -> float | None:
    """A line above the table such as "Population: 50,000"."""
    for row in table.titles:
        name, _, number = ":".join(row).partition(":")
        number = number.strip(": ")
        if meaning(name).concepts & {"population"} and is_number(number):
            value = parse_numbers([number, "1"], None, name).values[0]
            return float(value) if value >= 1 else None
    return None
