"""The controls that edit scenarios and the hospital's assumptions."""

import contextlib
import json
from typing import Any

import dash_mantine_components as dmc
from dash import html
from pydantic import TypeAdapter

from marsad.components import controls
from marsad.components.bidi import unmarked
from marsad.components.layout import Children, change_button, folded, muted, row
from marsad.components.scenarios.figures import slot_colour
from marsad.components.scenarios.hospital_words import BASES
from marsad.components.scenarios.link_state import CHANGE_SLOTS, SLOTS, Draft, change_entries
from marsad.components.scenarios.words import change_title, spreads_by_contact
from marsad.components.translations import _
from marsad.data.diseases import FIGURES
from marsad.data.messages import N_
from marsad.data.reports.outbreak import Outbreak
from marsad.models.engine.declaration import Parameter
from marsad.models.engine.groups import setting_parameters
from marsad.models.scenarios import changes
from marsad.models.scenarios.changes import KINDS, MAX_DAYS, MAX_NAME, Change, Moment
from marsad.models.scenarios.opening import two_figures
from marsad.models.scenarios.origin import Origin
from marsad.models.scenarios.projection import demand_for, uses_own_beds
from marsad.models.scenarios.schedule import changeable, control_parameter, groups_of
from marsad.models.scenarios.settings import Hospital
from marsad.models.situation.hospital import KEYS
from marsad.models.studies.scenarios import SAUDI_CAPACITY

# For each kind: the field on its slider, with a label and a range; then its other fields.
_SLIDERS = {
    "cut": ("percent", N_("Contacts cut by (%)"), (0, 100)),
    "reopen": ("percent", N_("Contacts up by (%)"), (0, 100)),
    "close": ("percent", N_("Contacts there cut by (%)"), (0, 100)),
    "control": ("value", N_("Index (1 means no measures)"), (0, 1)),
    "season": ("percent", N_("Swing around the mean (%)"), (0, 50)),
    "variant": ("percent", N_("More transmissible by (%)"), (0, 250)),
    "trigger": ("percent", N_("Contacts cut while on (%)"), (0, 100)),
    "vaccination": ("coverage", N_("Coverage cap (%)"), (0, 100)),
}
_WITHOUT_CONTACT = {
    "cut": N_("Transmission cut by (%)"),
    "reopen": N_("Transmission up by (%)"),
    "trigger": N_("Transmission cut while on (%)"),
}
_LABELS = {
    "setting": N_("Setting"),
    "doses": N_("Doses a day"),
    "efficacy": N_("Efficacy (%)"),
    "delay": N_("Days to protection"),
    "severity": N_("More severe by (%)"),
    "escape": N_("Immune escape (%)"),
    "watch": N_("Watches"),
    "every": N_("Days between looks"),
    "on": N_("On at"),
    "off": N_("Off at"),
    "peak": N_("Highest on"),
    "start": N_("Starts"),
    "until": N_("Ends"),
    "over": N_("Builds up over (days)"),
}
_MOMENT: TypeAdapter[Any] = TypeAdapter(Moment)


def scenario_list(drafts: dict[int, Draft], current: int | None) -> list[Children]:
    chips = [
        html.Button(
            [html.Span(className="swatch", style={"background": slot_colour(slot)}), draft.name],
            id=f"scenario-chip-{slot}",
            className="button chip",
            **{
                "data-change": json.dumps({"edit": slot}),
                "aria-pressed": str(slot == current).lower(),
            },
        )
        for slot, draft in drafts.items()
    ]
    free = next((slot for slot in SLOTS if slot not in drafts), None)
    new = {f"s.{free}.name": _("Scenario {number}", number=free), "edit": free}
    copy = {
        "from": current,
        "to": free,
        "name": unmarked(_("{name} (copy)", name=drafts[current].name[: MAX_NAME - 12]))
        if current
        else "",
    }
    actions = row(
        change_button(_("Add"), new, disabled=free is None),
        html.Button(
            _("Duplicate"),
            className="button",
            disabled=not (free and current),
            **{"data-duplicate": json.dumps(copy)},
        ),
        change_button(
            _("Delete"), {f"s.{current}": None, "edit": None}, disabled=not current, removes=True
        ),
    )
    full = muted(_("Eight scenarios is the most.")) if free is None else None
    return [html.Div(chips, className="chips"), actions, full]


def scenario_form(origin: Origin, slot: int, draft: Draft, days: int) -> list[Children]:
    name = dmc.TextInput(
        id=controls.field(f"s.{slot}.name"),
        label=_("Name"),
        value=draft.name,
        className="prose",
        inputProps={"maxLength": MAX_NAME, "dir": "auto"},
        size="xs",
    )
    boxes = [
        _change_box(origin, f"s.{slot}.{place}", number, fields)
        for number, (place, fields) in enumerate(draft.changes.items(), 1)
    ]
    free = next((place for place in CHANGE_SLOTS if place not in draft.changes), None)
    if free is None:
        return [name, *boxes, muted(_("Eight changes is the most."))]

    def adding(label: str, change: Change) -> html.Button:
        return change_button(label, change_entries(slot, free, change))

    soon = min(14, days // 4)
    known = _parameters(origin)
    parameters = [
        adding(
            _(known[name].label) or name,
            changes.ParameterChange(
                name=name, value=float(f"{origin.values[name][0]:.4g}"), start=soon
            ),
        )
        for name in changeable(origin)
    ]
    menu = folded(
        _("Add a change"),
        html.Div(
            [adding(change_title(origin, type(c)), c) for c in _new_changes(origin, soon)],
            className="chips",
        ),
        folded(_(changes.ParameterChange.title), html.Div(parameters, className="chips")),
        is_open=not boxes,
    )
    return [name, *boxes, menu]


def _new_changes(origin: Origin, soon: int) -> list[Change]:
    level = two_figures(max(2 * origin.past_cases[0, -1:].sum(), origin.population / 1e5, 10))
    offered: list[Change] = [
        changes.ContactCut(start=soon),
        changes.Reopening(start=soon),
        changes.Vaccination(start=soon, doses=two_figures(max(origin.population / 250, 1))),
        changes.Variant(start=soon),
        changes.Season(),
        changes.Trigger(on=level, off=level / 2),
    ]
    if setting_parameters(origin.model.declaration):
        offered.insert(1, changes.Closure(start=soon))
    if origin.course:
        offered.append(changes.Hold())
    if control_parameter(origin.model):
        offered.append(changes.ControlChange(start=soon, over=4 * soon))
    return offered


def _parameters(origin: Origin) -> dict[str, Parameter]:
    return origin.fit.setup.parameters if origin.fit else origin.model.parameters


def _change_box(origin: Origin, prefix: str, number: int, given: dict[str, str]) -> html.Div:
    kind = KINDS.get(given.get("kind", ""))
    title = _(
        "{number}. {kind}",
        number=number,
        kind=change_title(origin, kind) if kind else _("Unknown change"),
    )
    remove = html.Button(
        _("Remove"),
        className="button quiet removes",
        **{
            "data-change": json.dumps({prefix: None}),
            "aria-label": _("Remove change {number}", number=number),
        },
    )
    body: list[Children] = [html.Div([html.H3(title), remove], className="heading")]
    if kind:
        defaults = {n: f.default for n, f in kind.model_fields.items() if not f.is_required()}
        values = defaults | given
        inputs = [
            _input(origin, f"{prefix}.{name}", name, values.get(name))
            for name in _LABELS
            if name in kind.model_fields
        ]
        if (groups := groups_of(origin.model)) and kind is not changes.Closure:
            inputs.append(_group_select(f"{prefix}.group", values["group"], groups))
        body += [_slider(origin, prefix, values), html.Div(inputs, className="pairs")]
    return html.Div(body, className="change stack", role="group", **{"aria-label": title})


def _group_select(key: str, value: str | None, groups: list[str]) -> dmc.Select:
    options = {group: _(group) for group in groups}
    props: dict[str, Any] = {"placeholder": _("Everyone"), "allowDeselect": True, "size": "xs"}
    return controls.select(key, _("Group"), value, options, **props)


def _slider(origin: Origin, prefix: str, values: dict[str, Any]) -> Children:
    if values["kind"] == "hold":
        return None
    if values["kind"] == "parameter":
        field, name = "value", values.get("name", "")
        if (parameter := _parameters(origin).get(name)) is None:
            return None
    else:
        field, label, span = _SLIDERS[values["kind"]]
        if not spreads_by_contact(origin):
            label = _WITHOUT_CONTACT.get(values["kind"], label)
        parameter, name = Parameter(label=label, default=0, range=span), ""
    current = name or (control_parameter(origin.model) if values["kind"] == "control" else None)
    now = origin.values.get(current or "")
    note = "" if now is None else _("now {value:.3g}", value=now[0])
    value = _number(values.get(field))
    return controls.slider(f"{prefix}.{field}", name, parameter, value or 0.0, note)


def _input(origin: Origin, key: str, name: str, value: Any) -> Children:
    label = _(_LABELS[name])
    if name == "watch":
        options = {"cases": _("Cases a day"), "icu": _("ICU beds in use")}
        return controls.select(key, label, value, options, size="xs")
    if name == "setting":
        options = {"school": _("Schools"), "work": _("Workplaces"), "other": _("Elsewhere")}
        return controls.select(key, label, value, options, size="xs")
    if name in ("start", "until", "peak"):
        return moment_input(origin, key, label, value)
    return controls.number(key, label, _number(value), size="xs", thousandSeparator=",")


def moment_input(origin: Origin, key: str, label: str, value: object) -> Children:
    """A date or, where the reports have none, the days to wait."""
    day = None
    with contextlib.suppress(ValueError):
        day = origin.day_of(_MOMENT.validate_python(value))
    if not origin.outbreak.dated:
        label = _("{label} (in days)", label=label)
        return controls.number(key, label, day, size="xs", allowDecimal=False)
    when = None if day is None else origin.date_of(day)
    last = origin.date_of(MAX_DAYS).isoformat()
    return controls.day(key, label, when, size="xs", maxDate=last, allowDeselect=True)


def _number(value: Any) -> float | None:
    with contextlib.suppress(TypeError, ValueError):
        if abs(number := float(value)) < 1e300:
            return number
    return None


def capacity_inputs(outbreak: Outbreak, hospital: Hospital) -> html.Div:
    props = {"placeholder": _("not given"), "thousandSeparator": ",", "className": "capacity"}
    sourced = None
    if outbreak.country_code == "SAU" and not (hospital.beds or hospital.icu_beds):
        figures = {f"hospital.{key}": value for key, value in SAUDI_CAPACITY.items()}
        sourced = change_button(_("Use 80,000 and 8,000 (Alshammari, 2020)"), figures)
    return row(
        controls.number("hospital.icu_beds", _("ICU beds available"), hospital.icu_beds, **props),
        controls.number("hospital.beds", _("All beds available"), hospital.beds, **props),
        sourced,
    )


def demand_inputs(origin: Origin, hospital: Hospital) -> list[Children]:
    """An empty box shows the figure that is used in its place, and where that comes from."""
    demand = demand_for(origin, hospital.model_copy(update=dict.fromkeys(KEYS)))
    inputs = [
        controls.number(
            f"hospital.{key}",
            _(FIGURES[key][0]),
            getattr(hospital, key),
            size="xs",
            placeholder="" if basis == "placeholder" else f"{getattr(demand, key):.3g}",
            description=_(BASES[basis]),
            inputWrapperOrder=["label", "input", "description"],
        )
        for key, basis in zip(KEYS, demand.basis, strict=True)
        if key == "icu_share" or not uses_own_beds(origin, hospital)
    ]
    sources = {"model": _("The model's own beds"), "shares": _("Shares of cases")}
    choice = controls.choice("hospital.demand", _("Source of demand"), hospital.demand, sources)
    needs = _("Demand for beds is shown once the figures that are not known are given.")
    return [
        choice if origin.has_hospital else None,
        muted(needs) if demand.missing("icu", own_beds=uses_own_beds(origin, hospital)) else None,
        html.Div(inputs, className="pairs"),
        muted(_("Type your own local figures over these.")),
    ]
