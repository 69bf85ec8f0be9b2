"""From a table's runs of numbers to its plan of sources, layers and denominators."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from marsad.data.messages import Message, Refusal
from marsad.data.reader.apply.cells import Feed, Run
from marsad.data.reader.apply.rows import Body
from marsad.data.reader.apply.selection import Keys
from marsad.data.reader.choices import COUNT_ROLES, Choices
from marsad.data.reader.infer.answers import answered_runs, check_table, idle_answers
from marsad.data.reader.infer.feeds import (
    as_answered,
    feed_of_answers,
    feeds_by_name,
    find_runs,
    group_runs,
    names_series,
    of_one_disease,
    parts_role,
)
from marsad.data.reader.infer.qualifiers import plan_denominators
from marsad.data.reader.infer.roles import mark
from marsad.data.reader.infer.saved import recall_feeds
from marsad.data.reader.infer.shapes import refuse_for_want_of_counts
from marsad.data.reader.infer.sources import Candidate, SourceFinder
from marsad.data.reader.infer.totals import TotalsFinder
from marsad.data.reader.parse.table import Table
from marsad.data.reader.parse.values import is_rare
from marsad.data.reader.plan import Denominator, LabelPlan, Setting
from marsad.data.reader.words import Meaning, meaning
from marsad.data.reports.outbreak import DENOMINATORS
from marsad.data.sources import Layout


class Planned(NamedTuple):
    lead: Candidate
    # Fields and settings of the plan.
    found: dict[str, Any]
    settings: dict[str, Setting]


def plan_sources(
    body: Body,
    said: Meaning,
    choices: Choices,
    answers: Choices,
    notes: list[Message],
    known: Layout | None,
) -> Planned:
    """`said` is what the titles and names say; `answers` are the user's own choices."""
    table = body.table
    runs = find_runs(table, body.rows, said, choices, notes)
    answered = answered_runs(table, answers)
    kept, displaced = as_answered(runs, answered)
    if not kept:
        refuse_for_want_of_counts(table)
    role = choices.parts or parts_role(kept, choices.disease)
    saved = choices.reading
    recalled, kept = (
        recall_feeds(saved, kept, {r.series for r in kept if answered(r)}) if saved else ([], kept)
    )
    feeds = [feed for feed, _source in recalled] + _feeds_of(kept, role, answered)
    keys = Keys(table, feeds, body.keys.places, role)
    keys.parts.forced = bool(choices.parts) or any(
        len(f.runs) > 1 and answered(f.runs[0]) for f in feeds
    )
    body = replace(body, keys=keys)
    totals = TotalsFinder(bool(known and known.no_totals))
    totals.recall(saved.layers if saved else (), table)
    finder = SourceFinder(body, choices, notes, totals, {id(feed): own for feed, own in recalled})
    finder.repairing = not (known and known.as_it_stands)
    finder.find(feeds)
    if not finder.best:
        raise Refusal("The table has dates but no counts.")
    lead = next(iter(finder.best.values()))
    denominators = plan_denominators(body, lead.counted, choices)
    reasons = dict.fromkeys(runs, "all-diseases" if role == "disease" else "rival")
    reasons |= {run: finder.unfit.get(id(feed), "rival") for feed in feeds for run in feed.runs}
    _record_use(table, finder, reasons | dict.fromkeys(displaced, "rival"), denominators)
    used = {run.column for each in finder.candidates for run in each.feed.runs}
    used |= {c for c in table.having("population", *DENOMINATORS) if c.kind == "number"}
    # A column of new counts beside its own running total says the same.
    check_table(
        table, answers, used | {run.column for run, why in reasons.items() if why == "rival"}
    )
    notes += idle_answers(answers, finder.best, bool(keys.parts.labels))
    found = {
        "sources": tuple(each.plan for each in finder.candidates),
        "layers": totals.layers,
        "denominators": denominators,
    }
    settings = {"parts": Setting(value=role, basis="proved")} if keys.parts.labels else {}
    bad = sum(len(each.counted.aside.get("bad", ())) for each in finder.best.values())
    if is_rare(bad, len(lead.counted)):
        settings["bad_cells"] = Setting(value="skip", basis="guessed")
    return Planned(lead, found, settings)


def _feeds_of(runs: list[Run], role: str, answered: Callable[[Run], bool]) -> list[Feed]:
    if role == "disease":
        return feeds_by_name(runs)
    runs = of_one_disease(runs)
    given = [run for run in runs if answered(run)]
    return feed_of_answers(given) + group_runs([run for run in runs if run not in given])


def _record_use(
    table: Table,
    finder: SourceFinder,
    reasons: dict[Run, str],
    denominators: tuple[Denominator, ...],
) -> None:
    """Each column and label gets the series that it gives in the end, or the reason for none."""
    used = [run for each in reversed(finder.candidates) for run in each.feed.runs]
    indicators = table.having("indicator")
    by_label = any(map(names_series, indicators))
    series, why = (
        {run.column: run.series for run in used},
        {r.column: why for r, why in reasons.items()},
    )
    for column in table.having(*COUNT_ROLES, "imported"):
        if column in series:
            column.role = "value" if by_label else series[column]
        else:
            column.leave_out(why.get(column, "rival"))
    for column in table.having(*DENOMINATORS):
        if all(each.column != column.name for each in denominators):
            column.leave_out("other")
    for at, column in enumerate(indicators):
        given = {run.labels[at]: run.series for run in used}
        causes = {run.labels[at]: why for run, why in reasons.items()}
        for label in column.labels:
            if label not in given:
                said = meaning(label)
                cause = (
                    "rate"
                    if said.says("rate")
                    else "other"
                    if said.concepts - {"filler"}
                    else "unknown"
                )
                old = column.marks.get(label)
                column.marks[label] = (
                    old
                    if old and old.role == "ignore"
                    else LabelPlan(role="ignore", basis="proved", reason=causes.get(label, cause))
                )
            elif names_series(column):
                mark(column, [label], given[label])
