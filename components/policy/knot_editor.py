"""The form in which the effective index's knots are moved, held, added and removed."""

from collections.abc import Sequence
from datetime import date
from typing import Any

import dash_mantine_components as dmc
from dash import html

from marsad.components.formats import day_label
from marsad.components.layout import Children, change_button, muted, row
from marsad.components.translations import _
from marsad.data.messages import Refusal
from marsad.data.reports.outbreak import UNDATED_START
from marsad.models.fitting.result import Fit
from marsad.models.fitting.setup import Setup

MOST_KNOTS = 40
_HIGHEST = 2
Knot = tuple[int, float | None]


def knot_editor(fit: Fit) -> list[Children]:
    """Boxes with the ids {"knot": position, "part": "day" or "value"}, and a button to apply."""
    assert fit.knots is not None
    setup, free = fit.setup, fit.knots.free
    days, values = fit.estimate.multipliers[fit.knots.parameter]
    fitted = [(int(day), round(float(value), 3)) for day, value in zip(days, values, strict=True)]
    knots = [(day, None if k in free else float(values[k])) for k, (day, _v) in enumerate(fitted)]
    cells: list[Children] = [html.Span(_("Day")), html.Span(_("Hold at")), html.Span()]
    for position, (day, value) in enumerate(knots):
        name = day_label(setup.outbreak, setup.date_of(day))
        remove = html.Button(
            "×",
            id={"knot": position, "part": "remove"},
            className="button removes",
            disabled=len(knots) == 1,
            **{"aria-label": _("Remove the knot of {day}", day=name)},
        )
        cells += [
            _day_box(setup, position, day, _("Day of knot {number}", number=position + 1)),
            _value_box(
                position, value, f"{fitted[position][1]:.2f}", _("Index on {day}", day=name)
            ),
            remove,
        ]
    if len(knots) < MOST_KNOTS:
        cells += [
            _day_box(setup, len(knots), None, _("Day of a new knot")),
            _value_box(len(knots), None, "", _("Index at the new knot")),
            html.Span(),
        ]
    return [
        muted(
            _(
                "Grey values are fitted. Type a value to hold it, change a day, or add a knot in "
                "the last row."
            )
        ),
        html.Div(cells, className="knots"),
        html.Div(id="knot-problem"),
        row(
            html.Button(_("Refit"), id="apply-knots", className="button primary"),
            change_button(_("Hold all"), knot_changes(setup, fitted), disabled=not free),
        ),
    ]


def knot_changes(setup: Setup, knots: Sequence[Knot]) -> dict[str, Any]:
    """Knots count days from the window's start, so the link holds the window with them."""
    return {"knots": knots, "from": setup.start.isoformat(), "to": setup.end.isoformat()}


def read_knots(setup: Setup, days: Sequence[Any], values: Sequence[Any]) -> list[Knot]:
    """The knots that the boxes hold; a row without a day is left out."""
    knots: dict[int, float | None] = {}
    for entered, value in zip(days[:MOST_KNOTS], values, strict=False):
        if entered in (None, ""):
            continue
        day = _day_of(setup, entered)
        if day in knots:
            raise Refusal("Two knots of the effective index fall on the same day; remove one.")
        if value not in (None, "") and not (
            isinstance(value, int | float) and 0 <= value <= _HIGHEST
        ):
            raise Refusal(
                "An index lies between 0 and {most}; leave it empty to have it fitted.",
                most=_HIGHEST,
            )
        knots[day] = None if value == "" else value
    return sorted(knots.items(), key=lambda knot: knot[0])


def _day_of(setup: Setup, entered: Any) -> int:
    try:
        if setup.outbreak.dated:
            day = (date.fromisoformat(str(entered)[:10]) - setup.start).days
        else:
            day = int(entered) - 1 - (setup.start - UNDATED_START).days
    except (TypeError, ValueError):
        day = -1
    if not 0 <= day < setup.days:
        raise Refusal(
            "Every knot must lie in the window, from {start} to {end}.",
            start=day_label(setup.outbreak, setup.start),
            end=day_label(setup.outbreak, setup.end),
        )
    return day


def _day_box(setup: Setup, position: int, day: int | None, label: str) -> Children:
    shared = {"id": {"knot": position, "part": "day"}, "size": "xs", "aria-label": label}
    if not setup.outbreak.dated:
        number = "" if day is None else (setup.date_of(day) - UNDATED_START).days + 1
        return dmc.NumberInput(value=number, hideControls=True, allowDecimal=False, **shared)
    text = "" if day is None else setup.date_of(day).isoformat()
    return dmc.TextInput(value=text, placeholder="YYYY-MM-DD", **shared)


def _value_box(position: int, value: float | None, fitted: str, label: str) -> dmc.NumberInput:
    return dmc.NumberInput(
        id={"knot": position, "part": "value"},
        value="" if value is None else value,
        placeholder=fitted,
        hideControls=True,
        step=0.05,
        size="xs",
        **{"aria-label": label},
    )
