"""Scenarios in a link: `s.1.name=Reopen&s.1.2.kind=cut&s.1.2.percent=30`.

The first number is the scenario's slot, which also picks its colour, and the second the change's.
`s.v` is the version; a link with no `s` entry at all shows the opening scenarios. In version 1,
changes acted on transmission held as on day 0, and they still do.

Without `to`, built-in data open on the Forecast page's telling day. Scenarios in a link without
`to` start on the latest day, as they did when released, unless `s.day=opening` says that they were
written on the opening day: they then find that day again when another place clears `to`.
"""

import contextlib
import json
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from typing import Any

from pydantic import Field, model_validator

from marsad.components.bidi import unmarked
from marsad.components.fitted import draws_if_ready
from marsad.components.links import State, View, outbreak_of, write_state
from marsad.components.translations import _
from marsad.data.messages import Message, Refusal
from marsad.data.regions import is_built_in
from marsad.data.reports.outbreak import Outbreak
from marsad.models.forecasting.forecast import telling_date
from marsad.models.runtime.cache import cached
from marsad.models.scenarios.changes import (
    MAX_CHANGES,
    MAX_SCENARIOS,
    Change,
    Scenario,
    read_scenario,
)
from marsad.models.scenarios.comparison import Comparison, compare
from marsad.models.scenarios.files import FORMAT, Plan
from marsad.models.scenarios.horizon import default_days
from marsad.models.scenarios.opening import opening_scenarios
from marsad.models.scenarios.origin import (
    Origin,
    from_parameters,
    scenario_fit,
    up_to_date,
)
from marsad.models.scenarios.projection import project
from marsad.models.scenarios.settings import Settings
from marsad.models.scenarios.start import starting_origin

SLOTS = range(1, MAX_SCENARIOS + 1)
CHANGE_SLOTS = range(1, MAX_CHANGES + 1)
SETTING_KEYS = tuple(field.alias or name for name, field in Settings.model_fields.items())
_OPENING = "opening"


class ScenarioView(Settings, View):
    s: dict[str, Any] = Field(default={}, max_length=700)

    @model_validator(mode="before")
    @classmethod
    def _baseline_of_version_1(cls, fields: Any) -> Any:
        entries = fields.get("s") if isinstance(fields, dict) else None
        if isinstance(entries, dict) and entries and str(entries.get("v", 1)) == "1":
            return {"baseline": "today"} | fields
        return fields

    @property
    def opening_day(self) -> date | None:
        """The day that stands in for a missing `to`; None where that is the latest day."""
        on_latest = self.s and self.s.get("day") != _OPENING
        if self.end or on_latest or self.basis != "fit" or not is_built_in(self.region):
            return None
        day = _telling_day(self.region, outbreak_of(self))
        return None if day and self.start and self.start >= day else day

    @property
    def settings(self) -> Settings:
        fields = {name: getattr(self, name) for name in Settings.model_fields}
        return Settings.checked(fields | {"ahead": self.days, "end": self.end or self.opening_day})

    @property
    def chosen_days(self) -> int | None:
        return self.ahead if "ahead" in self.model_fields_set else None

    @property
    def days(self) -> int:
        """The days ahead that the link asks for, or that suit the outbreak and the scenarios."""
        if self.chosen_days:
            return self.chosen_days
        try:
            origin, drafts = best_origin(self), drafts_in(self.s)
        except Refusal:
            return self.ahead
        scenarios = []
        for slot, draft in drafts.items():
            with contextlib.suppress(Refusal):
                scenarios.append(scenario_of(slot, draft))
        return default_days(origin, scenarios)


@dataclass(frozen=True)
class Draft:
    """A scenario as the link has it, which may be half written or wrong."""

    name: str
    changes: dict[int, dict[str, str]]


@dataclass(frozen=True)
class Work:
    """What a page has to show: the scenarios that can be run, by slot, and why the rest cannot."""

    origin: Origin
    scenarios: dict[int, Scenario]
    problems: dict[int, Message]
    comparison: Comparison
    # The draws are still being made, so there are no bands yet.
    waiting: bool


def resolved(view: ScenarioView) -> Settings:
    """The settings with the model and window that are in fact used."""
    if view.basis == "fit":
        with contextlib.suppress(Refusal):
            return up_to_date(view.settings, outbreak_of(view))
    return view.settings


def day_goes_along(view: ScenarioView) -> dict[str, State]:
    """The Forecast page then shows the forecast that these scenarios continue."""
    # On data that are still growing, both pages open on the latest day by themselves.
    day = resolved(view).end if view.basis == "fit" and is_built_in(view.region) else None
    return {"/forecast": {"as_of": day.isoformat()}} if day else {}


def kept_day(view: ScenarioView) -> State:
    """The keys that must enter the link with its scenarios, or the day would move."""
    if view.s and view.s.get("day") != _OPENING:
        return {}
    day = view.opening_day
    return {"s.day": _OPENING} | ({"to": day.isoformat()} if day else {})


def adopted(view: ScenarioView) -> State:
    """What puts the opening scenarios into the link; nothing once it holds scenarios."""
    return {} if view.s else opening_state(best_origin(view), view.days) | kept_day(view)


def _telling_day(region: str, outbreak: Outbreak) -> date | None:
    """None where too little had been reported by then to fit a model."""

    def find() -> date | None:
        try:
            day = telling_date(outbreak)
            scenario_fit(Settings(region=region).but(end=day), outbreak)
        except Refusal:
            return None
        return day

    return cached("opening day", (outbreak.fingerprint,), find)


def _on_its_day(settings: Settings) -> Settings:
    day = settings.opening_day if isinstance(settings, ScenarioView) else None
    return settings.but(end=day) if day else settings


def best_origin(settings: Settings) -> Origin:
    settings = _on_its_day(settings)
    if settings.basis == "parameters":
        return from_parameters(settings).best
    return starting_origin(settings, scenario_fit(settings))


def work_of(view: ScenarioView) -> Work:
    origin, waiting = best_origin(view), False
    drafts = drafts_of(view, origin)
    if origin.fit:
        draws = draws_if_ready(origin.fit)
        origin, waiting = starting_origin(_on_its_day(view), origin.fit, draws), draws is None
    else:
        origin = from_parameters(view)
    scenarios, problems = runnable(view, origin, drafts)
    comparison = compare(origin, scenarios.values(), view.hospital, view.days)
    return Work(origin, scenarios, problems, comparison, waiting)


def runnable(
    view: ScenarioView, origin: Origin, drafts: dict[int, Draft]
) -> tuple[dict[int, Scenario], dict[int, Message]]:
    """By slot, the scenarios that can be run from `origin`, and why the rest cannot."""
    scenarios, problems, days = {}, {}, view.days
    for slot, draft in drafts.items():
        try:
            scenario = scenario_of(slot, draft)
            project(origin, scenario, view.hospital, days)
            scenarios[slot] = scenario
        except Refusal as refusal:
            problems[slot] = refusal.message
    return scenarios, problems


def scenario_of(slot: int, draft: Draft) -> Scenario:
    return read_scenario({"name": draft.name, "changes": list(draft.changes.values())}, slot)


def opening_state(origin: Origin, days: int) -> State:
    return scenario_state(translated(opening_scenarios(origin, days)))


def translated(scenarios: Iterable[Scenario]) -> tuple[Scenario, ...]:
    """Built-in scenarios under their names in the current language."""
    return tuple(each.model_copy(update={"name": unmarked(_(each.name))}) for each in scenarios)


def drafts_of(view: ScenarioView, origin: Origin) -> dict[int, Draft]:
    return drafts_in(view.s or {k[2:]: v for k, v in opening_state(origin, view.days).items()})


def drafts_in(entries: dict[str, Any]) -> dict[int, Draft]:
    if str(entries.get("v", 1)) not in map(str, range(1, FORMAT + 1)):
        raise Refusal("The scenarios in this link were made by a newer Marsad; update this one.")
    names: dict[int, str] = {}
    changes: dict[int, dict[int, dict[str, str]]] = {}
    for key, value in entries.items():
        # The link reader takes text in brackets for JSON.
        text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
        match key.split("."):
            case [slot, "name"] if slot in map(str, SLOTS):
                names[int(slot)] = text
            case [slot, place, name] if slot in map(str, SLOTS) and place in map(str, CHANGE_SLOTS):
                changes.setdefault(int(slot), {}).setdefault(int(place), {})[name] = text
    return {
        slot: Draft(
            names.get(slot) or _("Scenario {number}", number=slot),
            dict(sorted(changes.get(slot, {}).items())),
        )
        for slot in sorted({*names, *changes})
    }


def change_entries(slot: int, place: int, change: Change) -> State:
    fields = change.model_dump(mode="json", exclude_none=True)
    return {
        f"s.{slot}.{place}.{name}": str(value).removesuffix(".0") if name != "group" else value
        for name, value in fields.items()
    }


def scenario_entries(slot: int, scenario: Scenario) -> State:
    state = {f"s.{slot}.name": scenario.name}
    for place, change in enumerate(scenario.changes, 1):
        state |= change_entries(slot, place, change)
    return state


def scenario_state(scenarios: Iterable[Scenario]) -> State:
    state = {"s.v": str(FORMAT)}
    for slot, scenario in enumerate(scenarios, 1):
        state |= scenario_entries(slot, scenario)
    return state


def plan_state(plan: Plan) -> State:
    state = write_state(plan.settings) | scenario_state(plan.scenarios)
    # Other pages have another default model, and the link may be carried to them.
    state["model"] = plan.settings.model
    state["ahead"] = str(plan.settings.ahead)
    return {k: v.removesuffix(".0") if k.startswith("hospital.") else v for k, v in state.items()}


def replacing(plan: Plan) -> dict[str, str | None]:
    """The changes of state that put a plan in the place of the current work."""
    return dict.fromkeys((*SETTING_KEYS, "s", "edit", "ask")) | plan_state(plan)
