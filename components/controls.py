"""Controls, each bound to one key of the link."""

from collections.abc import Iterable, Mapping
from datetime import date
from typing import Any

import dash_mantine_components as dmc
from dash import MATCH, ClientsideFunction, Input, Output, State, clientside_callback, html

from marsad.components.formats import rounded
from marsad.components.glossary import term
from marsad.components.translations import _
from marsad.data.messages import N_
from marsad.data.reports.outbreak import UNDATED_START
from marsad.models.engine.declaration import Parameter
from marsad.models.engine.parameters import is_logarithmic, to_unit

_POSITIONS = 500


def field(key: str, clears: Iterable[str] = ()) -> dict[str, str]:
    """The id that binds any component's `value` to `key`; a change also removes `clears`."""
    return {"field": key, "clears": " ".join(clears)}


def select(
    key: str,
    label: str,
    value: str | None,
    options: Mapping[str, str] | list[dict[str, Any]],
    *,
    clears: Iterable[str] = (),
    **props: Any,
) -> dmc.Select:
    """`options` maps values to labels, or is Mantine's list of groups."""
    data = _items(options) if isinstance(options, Mapping) else options
    settings = {"allowDeselect": False, "nothingFoundMessage": _("Nothing found")} | props
    return dmc.Select(id=field(key, clears), label=term(label), value=value, data=data, **settings)


def multi_select(
    key: str,
    label: str,
    values: Iterable[str],
    options: Mapping[str, str] | list[dict[str, Any]],
    *,
    clears: Iterable[str] = (),
    **props: Any,
) -> dmc.MultiSelect:
    data = _items(options) if isinstance(options, Mapping) else options
    return dmc.MultiSelect(
        id=field(key, clears), label=label, value=list(values), data=data, **props
    )


def choice(
    key: str, label: str, value: str, options: Mapping[str, str], *, clears: Iterable[str] = ()
) -> dmc.SegmentedControl:
    """Two or three alternatives, all in sight."""
    return dmc.SegmentedControl(
        id=field(key, clears), value=value, data=_items(options), size="xs", **{"aria-label": label}
    )


def number(
    key: str, label: str | None, value: float | None, *, clears: Iterable[str] = (), **props: Any
) -> dmc.NumberInput:
    """Empty removes the key. Takes effect on Enter or on leaving the box."""
    shown = "" if value is None else value
    return dmc.NumberInput(
        id=field(key, clears),
        label=term(label),
        value=shown,
        debounce=True,
        hideControls=True,
        **props,
    )


def day(
    key: str,
    label: str,
    value: date | None,
    *,
    dated: bool = True,
    placeholder: str = "YYYY-MM-DD",
    clears: Iterable[str] = (),
    **props: Any,
) -> dmc.DateInput | dmc.NumberInput:
    """A date or, for reports without dates, a day number."""
    if not dated:
        count = (value - UNDATED_START).days + 1 if value else None
        return number(key, label, count, clears=clears, prefix=_("day") + " ", allowDecimal=False)
    return dmc.DateInput(
        id=field(key, clears),
        label=term(label),
        value=value.isoformat() if value else None,
        valueFormat="YYYY-MM-DD",
        placeholder=placeholder,
        dateParser={"function": "parseDay"},
        ariaLabels={"nextMonth": _("Next month"), "previousMonth": _("Previous month")},
        **props,
    )


def slider(key: str, name: str, parameter: Parameter, value: float, note: str = "") -> html.Div:
    """A slider with a number box over the parameter's range; live sections follow it."""
    label = _(parameter.label) or name
    full_name = f"{label} ({name})" if name and name != label else label
    # A period helps for a rate of leaving a state, not for a rate of transmission.
    has_period = parameter.unit == "1/day" and not parameter.role and is_logarithmic(parameter)
    period = _("{days} days", days=rounded(1 / value, 2)) if has_period and value > 0 else ""
    low, high = parameter.range
    return html.Div(
        [
            html.Div([html.Span(term(label)), html.Code(name)], className="slider-label"),
            dmc.NumberInput(
                id={"slider": key, "part": "box"},
                value=float(f"{value:.4g}"),
                debounce=True,
                hideControls=True,
                size="xs",
                className="slider-box",
                **{"aria-label": full_name},
            ),
            dmc.Slider(
                id={"slider": key, "part": "track"},
                value=round(float(to_unit(parameter, value)) * _POSITIONS),
                min=0,
                max=_POSITIONS,
                updatemode="drag",
                label=None,
                size="sm",
                thumbSize=16,
                thumbLabel=full_name,
                className="slider-track",
            ),
            html.Div(
                [
                    html.Span(_(parameter.unit)),
                    html.Span(period, className="period"),
                    html.Span(note, className="slider-note"),
                ],
                className="slider-unit",
            ),
        ],
        className="slider",
        **{
            "data-key": key,
            "data-range": f"{low} {high} {_POSITIONS}",
            "data-period": _("{days} days", days="#") if has_period else "",
        },
    )


def period_slider(key: str, label: str, rate: Parameter, value: float) -> html.Div:
    """A slider in days for a key that holds a rate: one over the days."""
    low, high = rate.range
    days = Parameter(label=label, unit=N_("days"), default=1 / high, range=(1 / high, 1 / low))
    made = slider(key, "", days, 1 / (value or low))
    made.className += " inverse"
    return made


def bind_controls() -> None:
    any_field = {"field": MATCH, "clears": MATCH}
    clientside_callback(
        ClientsideFunction("marsad", "fieldChanged"),
        # An output beside the input keeps the callback from firing when a control first appears.
        Output(any_field, "mod"),
        Input(any_field, "value"),
        State(any_field, "id"),
        prevent_initial_call=True,
    )
    clientside_callback(
        ClientsideFunction("marsad", "sliderChanged"),
        Output({"slider": MATCH, "part": "track"}, "value"),
        Output({"slider": MATCH, "part": "box"}, "value"),
        Input({"slider": MATCH, "part": "track"}, "value"),
        Input({"slider": MATCH, "part": "box"}, "value"),
        prevent_initial_call=True,
    )


def _items(options: Mapping[str, str]) -> list[dict[str, Any]]:
    return [{"value": value, "label": label} for value, label in options.items()]
