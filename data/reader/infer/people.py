"""What the columns of a list of cases say of each person."""

import re
from itertools import compress

import numpy as np

from marsad.data.arrays import Mask
from marsad.data.messages import Message
from marsad.data.reader.apply.people import OUTCOME_DATES, outcome_of, repeats_of_people
from marsad.data.reader.choices import TIME_ROLES, Choices, Doubt, label_name
from marsad.data.reader.infer.line_list import names_people
from marsad.data.reader.infer.roles import assign_dimensions, mark, names_diseases
from marsad.data.reader.parse.ages import unit_in, years_of_age
from marsad.data.reader.parse.calendars import NO_DAY
from marsad.data.reader.parse.table import Column, Table
from marsad.data.reader.parse.time_columns import holds_dates
from marsad.data.reader.parse.timeline import Timeline
from marsad.data.reader.plan import PeoplePlan
from marsad.data.reader.words import fold, is_label, meaning, names_imported

_FEW_LABELS, _MOST_OUTCOMES, _MOST_BANDS = 12, 30, 30
_CLASSIFICATION = re.compile(
    r"(?i)classi.*fin|fin.*classi|case.?(class|status|def)|estatus.?caso|^diagn[a-z]*$"
)
_AGE_UNIT = re.compile(r"unit|unidad|type|tipo|medida")


def assign_case_roles(table: Table) -> None:
    for column in table.columns:
        said = column.meaning
        if column.forced or column.role in (*TIME_ROLES, "place", "population"):
            continue
        column.give("ignore")
        if holds_dates(column):
            if said.says("outcome") or (said.says("deaths") and said.says("recovered")):
                column.role = "outcome-date"
            elif said.series in OUTCOME_DATES:
                column.role = OUTCOME_DATES[said.series]
        elif len(column.labels) <= _MOST_OUTCOMES and not said.says("notes", "code"):
            tells = any(_means(column, series).any() for series in OUTCOME_DATES)
            column.role = "outcome" if tells else "ignore"
    assign_personal_roles(table)


def _means(column: Column, series: str) -> np.ndarray:
    """For each label, whether it says that the person died, or recovered."""
    if column.meaning.series == series and any(is_label(t, "yes") for t in column.labels):
        return np.array([is_label(label, "yes") for label in column.labels])
    if column.meaning.says("outcome") and {t.upper() for t in column.labels if t} == {"A", "D"}:
        # Surveillance forms abbreviate alive and dead.
        return np.array([series == "deaths" and t.upper() == "D" for t in column.labels])

    def affirms(label: str) -> bool:
        denied = any(
            word in ("not", "non", "no", "nicht", "لم", "غير")
            for word in label.lower().replace("-", " ").split()
        )
        return meaning(label).series == series and len(label) < 40 and not denied

    return np.array([affirms(label) for label in column.labels])


def mark_outcomes(table: Table) -> None:
    for column in table.having(*OUTCOME_DATES):
        # The user has said that a column of yes and no tells this outcome.
        mark(column, [t for t in column.labels if is_label(t, "yes")], column.role)
        column.role = "outcome"
    for column in table.having("outcome"):
        for series in OUTCOME_DATES:
            if all(own.role != series for own in column.marks.values()):
                mark(column, compress(column.labels, _means(column, series)), series)
    for column in table.having("ignore"):
        if any(own.role in OUTCOME_DATES for own in column.marks.values()):
            column.give("outcome")


def mark_non_cases(table: Table, notes: list[Message]) -> None:
    for column in table.columns:
        if column.role in TIME_ROLES or column.reason == "answer":
            continue
        mark(column, _removed(column), "ignore", "removed")
        if column.kind == "text" and len(column.labels) <= _FEW_LABELS:
            classifies = any(meaning(label).says("cases", "suspected") for label in column.labels)
            # A negative test for something else, such as malaria, does not rule a case out.
            general = not column.meaning.rest or re.search("(?i)class|result|def", column.name)
            of_classes = general and len(column.meaning.rest) <= 1
            kinds = ("not_a_case", "negative") if of_classes else ("not_a_case",)
            ruled_out = [t for t in column.labels if any(is_label(t, kind) for kind in kinds)]
            mark(column, ruled_out if classifies else [], "ignore", "not-a-case")
        # "Infection/Death/Recovery" heads a list of events, of which only some are cases.
        of_events = column.meaning.says("cases") and column.meaning.says("deaths")
        coded = (column.kind == "number" or of_events) and 1 < len(column.labels) <= _FEW_LABELS
        if (
            coded
            and (of_events or _CLASSIFICATION.search(column.name))
            and not (column.marks or column.asked_for or column.forced)
        ):
            message = Message(
                "“{column}” classifies the cases by codes that the file does not explain. All were "
                "counted. Does one of them mean “not a case”?",
                column=column.name,
            )
            notes.append(
                Doubt(
                    message, "column", [label_name(column, t) for t in column.labels if t], "ignore"
                )
            )


def _removed(column: Column) -> list[str]:
    """The labels that say that a row was taken back."""
    if any(is_label(word, "removed") for word in re.split(r"[\W_]+", column.name)):
        return [t for t in column.labels if is_label(t, "yes") or (t and column.kind == "date")]
    is_status = re.search("(?i)stat|class|record|valid|flag", column.name)
    if (
        not is_status
        or len(column.labels) > _FEW_LABELS
        or re.search("(?i)test|lab|sample|specimen|vacc", column.name)
    ):
        return []
    return [label for label in column.labels if is_label(label, "removed")]


def mark_imported(table: Table) -> None:
    """By a label such as "Imported", or by yes under such a header."""
    for column in table.columns:
        if len(column.labels) <= _FEW_LABELS and not column.meaning.says("notes"):
            labels = list(filter(names_imported, column.labels))
            if not labels and (names_imported(column.name) or column.role == "imported"):
                labels = [label for label in column.labels if is_label(label, "yes")]
            if labels and column.reason != "answer":
                mark(column, labels, "imported")
                return


def assign_personal_roles(table: Table) -> None:
    """The id, the disease, and the age and sex."""
    free = [c for c in table.having("ignore") if not c.forced and c.kind != "empty"]
    if not table.having("person") and (column := next(filter(names_people, free), None)):
        column.give("person")
    for column in free if not table.of_dimension("disease") else ():
        named = column.kind == "text" and names_diseases(column)
        if named and (column.meaning.says("disease") or column.filled.mean() > 0.9):
            column.give("disease")
            break
    for column in free:
        units = [unit_in(label) for label in column.labels[:_FEW_LABELS] if label]
        if (
            _AGE_UNIT.search(fold(column.name))
            and column.meaning.says("group")
            and not table.having("age-unit")
        ):
            column.give("age-unit" if any(units) else "ignore")
            # Ages in a unit that is not known may be months or days.
            free = [c for c in free if c is not column and (any(units) or c.kind != "number")]
    assign_dimensions(
        c
        for c in (*table.having("group"), *free)
        if c.dimension or (c.role == "ignore" and _may_be_band(c))
    )
    for column in table.columns:
        if column.dimension in ("age", "sex"):
            column.role = "ignore"


def _may_be_band(column: Column) -> bool:
    exact = sum(years_of_age(label) is not None for label in column.labels[:50])
    is_date = column.kind == "date" and len(column.labels) > _MOST_BANDS
    return not is_date and (len(column.labels) <= _MOST_BANDS or exact > 25)


def plan_people(
    table: Table, timeline: Timeline, chosen: Mask, choices: Choices, notes: list[Message]
) -> PeoplePlan:
    lead = "deaths" if table.having(*TIME_ROLES)[0].meaning.series == "deaths" else "cases"
    chosen = chosen & ~repeated_people(table, chosen, choices, notes)
    delays: dict[str, int | None] = {}
    for series in OUTCOME_DATES:
        if series != lead and (outcome := outcome_of(table, series, timeline, choices)):
            dated = chosen & (outcome.days != NO_DAY)
            both = dated & (timeline.days != NO_DAY)
            usual = (
                max(int(np.median((outcome.days - timeline.days)[both])), 0) if both.any() else 0
            )
            delays[series] = usual if dated.sum() >= (outcome.happened & chosen).sum() / 2 else None
    return PeoplePlan(series=lead, delays=delays)


def repeated_people(
    table: Table, chosen: np.ndarray, choices: Choices, notes: list[Message]
) -> np.ndarray:
    """The rows of an id, other than the one that stands for it."""
    found = np.zeros(len(table), bool)
    rows, standing = repeats_of_people(table, chosen, choices.duplicates)
    if len(rows):
        found[rows] = True
        message = Message(
            "Rows that repeat an id in “{column}” were counted as one person: {count:,} left out.",
            column=table.having("person")[0].name,
            count=len(rows),
        )
        traits = [c for c in table.columns if c.meaning.says("group") or c.role in TIME_ROLES]
        differ = np.any([c.codes[rows] != c.codes[standing] for c in traits], axis=0)
        unsure = choices.duplicates is None and differ.sum() > len(rows) / 2
        notes.append(Doubt(message, "duplicates") if unsure else message)
    return found
