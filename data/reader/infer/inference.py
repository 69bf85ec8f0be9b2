"""`infer`: runs the heuristics over one table, and gives the plan that they come to."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from marsad.data.arrays import Indices
from marsad.data.messages import Message, Refusal
from marsad.data.reader.apply.people import marked_rows
from marsad.data.reader.apply.rows import Body, body_of, kept_rows
from marsad.data.reader.apply.selection import Keys
from marsad.data.reader.apply.versions import fold_reports
from marsad.data.reader.choices import (
    COUNT_ROLES,
    OTHER_NUMBERS,
    SETTINGS,
    TIME_ROLES,
    Choices,
    Doubt,
)
from marsad.data.reader.codes import distinct
from marsad.data.reader.infer.answers import (
    check_dates,
    check_list,
    force_other_numbers,
    force_roles,
    heed_disease,
    heed_sums,
    names_counts,
)
from marsad.data.reader.infer.dates import infer_timeline
from marsad.data.reader.infer.disease import disease_of_rows, guess_disease
from marsad.data.reader.infer.hxl import heed_tags
from marsad.data.reader.infer.keys import (
    demote_flags,
    demote_idle_groups,
    find_breakdowns,
    heed_region,
    leave_out_clocks,
    promote_keys,
)
from marsad.data.reader.infer.layouts import apply_layout, layout_of, settle_rows, stated_fact
from marsad.data.reader.infer.line_list import is_line_list, shows_people
from marsad.data.reader.infer.people import (
    assign_case_roles,
    mark_imported,
    mark_non_cases,
    mark_outcomes,
    plan_people,
)
from marsad.data.reader.infer.reasons import plan_columns
from marsad.data.reader.infer.report_dates import infer_versions, note_on_reports, report_days
from marsad.data.reader.infer.roles import (
    assign_dimensions,
    assign_roles,
    drop_other_years,
    mark,
    mark_labels,
    names_levels,
)
from marsad.data.reader.infer.saved import recall_roles, with_saved
from marsad.data.reader.infer.series import plan_sources
from marsad.data.reader.infer.shapes import admit_rates, guess_by_shape
from marsad.data.reader.infer.spellings import merge_alternating, merge_by_code, merge_spellings
from marsad.data.reader.parse.calendars import NO_DAY
from marsad.data.reader.parse.numbers import is_number, parse_numbers
from marsad.data.reader.parse.periods import to_weekday, usual_weekday
from marsad.data.reader.parse.table import Table
from marsad.data.reader.parse.time_columns import assign_time_roles
from marsad.data.reader.parse.timeline import Timeline
from marsad.data.reader.plan import LONGEST_STEP, Plan, Setting
from marsad.data.reader.tracker import tracker_columns
from marsad.data.reader.words import (
    Meaning,
    disease_names,
    is_total,
    kind_of_date,
    meaning,
)
from marsad.data.reports.outbreak import UNSURE_DAYS
from marsad.data.sources import Layout


@dataclass
class Inference:
    """`context` is the name of the sheet, or of a file that has no sheets.

    If a Refusal stops `run`, `plan` still shows what had been decided.
    """

    cells: Table
    context: str
    choices: Choices
    notes: list[Message]
    # Takes a known layout's rates as they are.
    keep_rates: bool = False
    known: Layout | None = None
    timeline: Timeline | None = None
    is_policy_table: bool = False
    _settings: dict[str, Setting] = field(default_factory=dict)
    _found: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.table, self._answers = self.cells.copy(), self.choices
        self.choices = with_saved(self.choices, self.choices.reading)

    @property
    def plan(self) -> Plan:
        doubted = {note.question.choice for note in self.notes if isinstance(note, Doubt)}
        guesses = {"header_row": str(self.table.header_row)} | (
            self.timeline.guesses if self.timeline else {}
        )
        settings = {name: Setting(value=value, basis="proved") for name, value in guesses.items()}
        settings |= self._settings
        settings |= {
            n: Setting(value=s.value, basis="guessed") for n, s in settings.items() if n in doubted
        }
        for name in SETTINGS:
            if (given := getattr(self.choices, name)) is not None:
                settings[name] = Setting(value=f"{given:g}" if name == "per" else str(given))
        return Plan(
            layout=self.known.id if self.known else None,
            settings=settings,
            where=dict(self.choices.where),
            across=self.table.across,
            columns=plan_columns(self.table, of_people=self._layout == "line-list"),
            derived=tuple(column.name for column in self.table.columns[len(self.cells.columns) :]),
            **self._found,
        )

    @property
    def _layout(self) -> str | None:
        inferred = self._settings.get("layout")
        return self.choices.layout or (inferred.value if inferred else None)

    def run(self) -> None:
        table = self.table
        self._assign_roles()
        self.timeline, year = infer_timeline(table, self.context, self.choices, self.notes)
        self._settings |= {"year": year} if year else {}
        check_dates(table, self.timeline, self._answers)
        days = self.timeline.days
        if self.known:
            settle_rows(self.known, table, days, self.choices, self.notes)
        if tracked := tracker_columns(table):
            self.is_policy_table = True
            for column in tracked.values():
                column.leave_out("policy")
            if not table.having("cases", "deaths"):
                return
        heed_region(table, self.choices.region)
        if not self.choices.layout:
            self._decide_layout(days)
        mark_labels(table)
        heed_disease(table, self.choices.disease)
        if self._layout == "line-list":
            self._plan_list(self.timeline)
        else:
            self._plan_table(self.timeline)
        self._found["population"] = _population_in_titles(table)
        self._found["step"] = self._usual_step(days)
        self._compare_disease()

    def _usual_step(self, days: Indices) -> int | None:
        known, saved = distinct(days[days != NO_DAY])[0], self.choices.reading
        if len(known) < 2:
            return saved.step if saved else None
        return min(int(np.median(np.diff(known))), LONGEST_STEP)

    def _compare_disease(self) -> None:
        named, saved = self._found["disease"], self.choices.reading
        if saved and saved.disease and named and named != saved.disease:
            message = Message(
                "The saved reading was of {before}, but this file names {now}.",
                before=saved.disease,
                now=named,
            )
            self.notes.append(Doubt(message))

    def _assign_roles(self) -> None:
        table, saved = self.table, self.choices.reading
        force_roles(table, self.choices)
        if known := layout_of(table, self.context):
            if known.rates and self.keep_rates and not self.choices.per:
                self.choices = replace(self.choices, per=1)
            answered = {column for column in table.columns if column.forced}
            self.known, self.choices = known, apply_layout(known, table, self.choices, self.notes)
            # The saved reading may have overruled the layout.
            for column in table.columns:
                if saved and column not in answered and saved.column(column.name):
                    column.forced = False
        if saved:
            recall_roles(saved, table)
        heed_tags(table)
        try:
            assign_time_roles(table)
        finally:
            assign_roles(table)
        if role := self._answers.column.get(OTHER_NUMBERS):
            others = dict.fromkeys(force_other_numbers(table, role), role)
            self._answers = replace(self._answers, column={**self._answers.column, **others})

    def _decide_layout(self, days: Indices) -> None:
        told = any(
            mark.role in ("cases", "value") for c in self.table.columns for mark in c.marks.values()
        )
        is_list = not told and is_line_list(self.table, days)
        self._settings["layout"] = Setting(
            value="line-list" if is_list else "table", basis="proved"
        )
        if is_list and not shows_people(self.table):
            message = Message(
                "No header names a count, so each row was taken as one case. Is that so?"
            )
            self.notes.append(Doubt(message, "layout", ["line-list", "table"]))

    def _name_disease(self, rows: Indices, headers: Iterable[str]) -> None:
        named = disease_of_rows(self.table, rows, headers, disease_names)
        named += [
            disease_names(self.context),
            {self.known.disease} if self.known and self.known.disease else set(),
        ]
        self._found["disease"] = guess_disease(named)

    def _plan_list(self, timeline: Timeline) -> None:
        table, choices = self.table, self.choices
        check_list(table, self._answers)
        heed_sums(table)
        assign_case_roles(table)
        mark_outcomes(table)
        mark_non_cases(table, self.notes)
        mark_imported(table)
        merge_spellings(table, None)
        chosen = kept_rows(table, np.ones(len(table), int), choices) & ~marked_rows(table, "ignore")
        if found := report_days(table, timeline, choices):
            found[0].role = "report-date"
            self.notes.append(note_on_reports(found[0].name))
        self._found["levels"] = tuple(column.name for column in Keys(table, []).places)
        self._found["people"] = plan_people(table, timeline, chosen, choices, self.notes)
        self._found["counted_by"] = kind_of_date(table.having(*TIME_ROLES)[0].name)
        self._name_disease(np.flatnonzero(chosen), ())

    def _plan_table(self, timeline: Timeline) -> None:
        table, choices, notes = self.table, self.choices, self.notes
        for column in filter(names_counts, table.columns):
            column.give("indicator")
            column.forced = True
        timeline.days[marked_rows(table, "ignore")] = NO_DAY
        if versions := infer_versions(
            table, timeline, choices, notes, additions=bool(self.known and self.known.additions)
        ):
            self._found["versions"] = versions
            if (
                fold_reports(table, timeline, versions, choices, notes).additions
                and not choices.counts
            ):
                choices = replace(choices, counts={"all": "new"})
        body = self._plan_rows(timeline)
        if choices.per and not table.having(*COUNT_ROLES):
            admit_rates(table)
        guess_by_shape(table, body.rows, body.days, choices, notes)
        finder = plan_sources(body, self._said(), choices, self._answers, notes, self.known)
        self._found |= finder.found
        self._settings |= finder.settings
        self._name_disease(finder.lead.counted.rows, (run.label for run in finder.lead.feed.runs))
        kinds = map(kind_of_date, (finder.lead.feed.label, table.having(*TIME_ROLES)[0].name))
        stated = stated_fact(self.known, table, "counted_by")
        self._found["counted_by"] = (
            stated if stated in UNSURE_DAYS else next(filter(None, kinds), None)
        )

    def _plan_rows(self, timeline: Timeline) -> Body:
        """Which columns tell rows apart, and which labels are one."""
        table, days, notes = self.table, timeline.days, self.notes
        drop_other_years(table, days, notes)
        leave_out_clocks(table, days)
        promote_keys(table, days)
        heed_sums(table)
        find_breakdowns(table, days, self.choices)
        demote_flags(table, days)
        merge_spellings(table, days)
        merge_by_code(table, days, notes)
        merge_alternating(table, days, self.choices, notes)
        demote_idle_groups(table, days)
        assign_dimensions(table.having("group"))
        mark_labels(table)
        for column in table.having("group"):
            column.names_levels = column.names_levels or names_levels(column)
        for column in filter(lambda column: column.dimension == "disease", table.columns):
            totals = [label for label in column.labels if is_total(label)]
            mark(
                column, totals if len(totals) < len(column.labels) else [], "ignore", "all-diseases"
            )
            days[column.marked("ignore")] = NO_DAY
        if (weekday := usual_weekday(table, days, notes)) is not None:
            self._found["weekday"], days[:] = weekday, to_weekday(days, weekday)
        keys = Keys(table, [])
        identifying = keys.identifying(days)
        self._found["levels"] = tuple(column.name for column in keys.places)
        self._found["identifying"] = tuple(c.name for c in table.columns if c in identifying)
        rows = np.flatnonzero(kept_rows(table, days, self.choices))
        if not len(rows):
            raise Refusal("Every row is left out, so there is nothing to count.")
        return body_of(keys, identifying, rows, days, timeline.starts)

    def _said(self) -> Meaning:
        """The nearest words that name a series: the date's header, the title, then the name."""
        table = self.table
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


def _population_in_titles(table: Table) -> float | None:
    """A line above the table such as "Population: 50,000"."""
    for row in table.titles:
        name, _, number = ":".join(row).partition(":")
        number = number.strip(": ")
        if meaning(name).concepts & {"population"} and is_number(number):
            value = parse_numbers([number, "1"], None, name).values[0]
            return float(value) if value >= 1 else None
    return None
