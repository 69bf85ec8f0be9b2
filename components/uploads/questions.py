"""The reader's questions and doubts, with the curve that each answer would give."""

from typing import Any

import numpy as np
from dash import html

from marsad.components import controls
from marsad.components.formats import day_label, series_label
from marsad.components.layout import Children, change_button, notice, row
from marsad.components.sparkline import sparkline
from marsad.components.translations import _
from marsad.components.uploads.draft import DataView, reading_of
from marsad.components.uploads.review import CHOICE_LABELS
from marsad.data.messages import Refusal
from marsad.data.reader.choices import ALL, LABEL_ROLES, OPTIONS, ROLES, Question
from marsad.data.store.drafts import draft_path

_MOST_BUTTONS, _MOST_CURVES = 8, 4
# Each curve takes a reading of the whole table.
_LARGEST_PREVIEWED = 4_000_000


def problem_notice(problem: Refusal, view: DataView | None = None) -> html.Div:
    """A question comes with a button for each answer; with the view, they show their curves."""
    if not isinstance(problem, Question):
        return notice(_(problem.message), "refusal")
    choice, options = problem.choice, problem.options[:_MOST_BUTTONS]
    if view and draft_path(view.draft).stat().st_size > _LARGEST_PREVIEWED:
        view = None
    answers = [
        _button(problem, option, view if at < _MOST_CURVES else None)
        for at, option in enumerate(options)
    ]
    if not answers and choice in CHOICE_LABELS:
        answers = [controls.number(f"read.{choice}", _(CHOICE_LABELS[choice]), None)]
    content = [html.P(_(problem.message)), row(*answers) if answers else None]
    return notice(html.Div(content, className="stack"), "warning")


def _button(question: Question, option: str, view: DataView | None) -> html.Button:
    names = {ALL: _("All together")} | {
        k: _(v) for k, v in OPTIONS.get(question.choice, {}).items()
    }
    changes = _answer(question, option)
    if question.choice == "column" and len(question.options) == 1:
        names[option] = _(
            "Read “{column}” as: {role}",
            column=option,
            role=_((ROLES | LABEL_ROLES)[str(question.key)]),
        )
    button = change_button(names.get(option, option), changes)
    if view and (shown := _preview(view, changes)):
        button.children, button.className = [html.Strong(button.children), *shown], "button answer"
    return button


def _answer(question: Question, option: str) -> dict[str, Any]:
    if question.choice == "column":
        return {f"column.{option}": question.key}
    keys = {"region": "place", "where": f"where.{question.key}", "counts": f"kinds.{question.key}"}
    return {keys.get(question.choice, f"read.{question.choice}"): option}


def _preview(view: DataView, changes: dict[str, Any]) -> list[Children]:
    ((key, value),) = changes.items()
    name, _dot, entry = key.partition(".")
    changed = {name: getattr(view, name) | {entry: value} if entry else value}
    outbreak = reading_of(view.model_copy(update=changed)).outbreak
    if outbreak is None or (lead := outbreak.lead) is None:
        return []
    totals = outbreak.series[lead]
    caption = _(
        "{series}: {count:,.0f}, to {day}",
        series=series_label(lead),
        count=totals[np.isfinite(totals)][-1],
        day=day_label(outbreak, outbreak.end),
    )
    return [sparkline(outbreak.daily(lead), ""), html.Small(caption)]
