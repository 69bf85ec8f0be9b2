"""What a feed's numbers are in, and what to do with the odd ones among them."""

import re

import numpy as np

from marsad.data.messages import Message, Refusal
from marsad.data.reader.apply.counted import Counted
from marsad.data.reader.apply.rows import Body
from marsad.data.reader.apply.settling import exact_copies, opens_slot, repeat_facts
from marsad.data.reader.choices import TIME_ROLES, Choices, Doubt
from marsad.data.reader.codes import count_distinct
from marsad.data.reader.infer.shapes import rates_question
from marsad.data.reports.outbreak import SERIES_LABELS

_LONG, _OFTEN = 100, 0.3
_IN_THOUSANDS = re.compile(r"(?i)(\(|\bin )(thousands|['’]?000s?)\b|بالآلاف")


def scale_of(
    counted: Counted, choices: Choices, is_lead: bool, notes: list[Message]
) -> tuple[float | None, float]:
    """Per how many people the values are, if they are rates; and a factor, if in thousands."""
    feed, per = counted.feed, choices.per
    said = feed.runs[0].said
    if per is None and not said.says("rate") and _IN_THOUSANDS.search(feed.label):
        notes.append(Message("“{column}” was multiplied by 1,000.", column=feed.label))
        return None, 1000.0
    values = counted.values
    broken = values[(values != np.rint(values)) & np.isfinite(values)]
    given = np.count_nonzero(values) if len(broken) else 0
    # A model's output has many decimals or large values; a published rate has neither.
    rounded = (
        len(broken) > given / 2
        and np.nanmax(values) < 1000
        and np.allclose(broken, broken.round(3), rtol=0, atol=1e-9)
    )
    unnamed = not said.says(*SERIES_LABELS)
    is_rate = (
        said.says("rate")
        or (len(broken) > given / 10 and (unnamed or said.says("incidence")))
        or rounded
    )
    if is_rate and per is None:
        raise rates_question(feed.label)
    if per not in (None, 1) and (is_rate or feed.runs[0].forced or is_lead):
        return per, 1.0
    if len(broken):
        notes.append(
            Message(
                "“{column}” has fractions, which were kept. Check that it is not a rate.",
                column=feed.label,
            )
        )
    return None, 1.0


def check_cells(body: Body, counted: Counted) -> None:
    """For a feed with no number at all: say what stands there instead."""
    if len(counted) and counted.feed.runs[0].forced:
        cell = body.table.cell(counted.rows[0], counted.feed.runs[counted.entries.runs[0]].column)
        raise Refusal("In row {row}, column “{column}”, “{text}” is not a number.", **cell)


def rule_for_repeats(body: Body, counted: Counted, notes: list[Message]) -> str:
    """For rows of one date and place. "copies" leaves those that differ for the user to settle."""
    table, is_new, first = body.table, counted.kind == "new", opens_slot(counted)
    stamp, later = table.having(*TIME_ROLES)[0], np.flatnonzero(~first)
    if any(":" in label for label in stamp.labels[:5]):
        stamps = count_distinct(len(counted), [first.cumsum(), stamp.codes[counted.rows]])
        if stamps == len(counted):
            return "sum" if is_new else "latest"
    rows, earlier = counted.rows[later], counted.rows[later - 1]
    written = [c.codes[earlier] != c.codes[rows] for c in table.having("year", "week")]
    if written and np.any(written, axis=0).all():
        return "sum" if is_new else "last"  # A week that New Year cuts in two.
    differing = later[~exact_copies(body, counted, later)]
    # Where most dates have two rows, a column that tells them apart is missing.
    occasional = len(counted) >= _LONG and len(later) < _OFTEN * len(counted)
    if not len(differing) or not occasional:
        return "copies"
    message = Message(
        "Rows {row} and {other} both report “{column}” for {date} and the same place. {rule}",
        **repeat_facts(body.table, counted, differing[0] - 1),
        rule=Message("Such rows were added up.") if is_new else Message("The later was kept."),
    )
    notes.append(Doubt(message, "duplicates"))
    return "sum" if is_new else "last"
