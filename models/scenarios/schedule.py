"""A scenario's changes as values over time.

Every day is held twice, just before its start and at it, so that a step is exact.
"""

from datetime import date

import numpy as np

from marsad.data.arrays import Array
from marsad.data.messages import Message, Refusal
from marsad.models.engine.groups import setting_parameters
from marsad.models.engine.inputs import Timeline
from marsad.models.engine.model import Model
from marsad.models.engine.parameters import check_values
from marsad.models.engine.parse import undefined
from marsad.models.scenarios.changes import (
    Change,
    Closure,
    ContactCut,
    ControlChange,
    Hold,
    ParameterChange,
    Reopening,
    Scenario,
    Season,
    Trigger,
    Vaccination,
    Variant,
    refused_change,
)
from marsad.models.scenarios.origin import Origin
from marsad.models.scenarios.system import COURSE, EVERYONE, ScenarioModel

_YEAR = 365.25
_MOST_LOOKS = 400


def groups_of(model: Model) -> list[str]:
    return list(dict.fromkeys(c.group for c in model.declaration.compartments.values() if c.group))


def control_parameter(model: Model) -> str | None:
    return next((name for name, p in model.parameters.items() if p.role == "control"), None)


def changeable(origin: Origin) -> list[str]:
    """The parameters that still matter once the outbreak has begun."""
    model = origin.model
    felt = frozenset().union(*(e.names for e in (*model.rates, *model.observed.values())))
    known = origin.fit.setup.parameters if origin.fit else model.parameters
    return [name for name in known if name in felt]


def check_scenario(origin: Origin, scenario: Scenario, days: int) -> None:
    for index, change in enumerate(scenario.changes):
        try:
            _check_days(origin, change, days)
            _check_target(origin, change)
        except Refusal as refusal:
            raise refused_change(scenario.name, index, refusal.message) from None
    looks: set[int] = set()
    for index, change in enumerate(scenario.changes):
        if isinstance(change, Trigger):
            looks.update(range(origin.day_of(change.start), days, change.every))
        if len(looks) > _MOST_LOOKS:
            reason = Message(
                "Thresholds can be read on {limit} days at most. Look less often.",
                limit=_MOST_LOOKS,
            )
            raise refused_change(scenario.name, index, reason)


def _check_days(origin: Origin, change: Change, days: int) -> None:
    def shown(day: int) -> date | Message:
        when = origin.date_of(day)
        number = origin.outbreak.day_of(when) + 1
        return when if origin.outbreak.dated else Message("day {number}", number=number)

    start = origin.day_of(change.start)
    if start < 0:
        raise Refusal(
            "It starts before the projection does. Choose {first} or later.", first=shown(0)
        )
    if start >= days:
        raise Refusal(
            "It must start before the projection ends, on {last}. Start it sooner, or look further "
            "ahead.",
            last=shown(days),
        )
    until = getattr(change, "until", None)
    if until is not None and origin.day_of(until) <= start:
        raise Refusal("It must end after it starts, on {first}.", first=shown(start))


def _check_target(origin: Origin, change: Change) -> None:
    groups = groups_of(origin.model)
    if change.group and not groups:
        raise Refusal("It names a group, but this model is not split into groups.")
    if change.group and change.group not in groups:
        raise undefined(change.group, groups)
    if isinstance(change, ParameterChange | ControlChange):
        known = origin.fit.setup.parameters if origin.fit else origin.model.parameters
        check_values(known, {_parameter_of(origin, change): change.value})
    if isinstance(change, Closure):
        if change.setting not in setting_parameters(origin.model.declaration):
            raise Refusal(
                "This model does not know where people meet. Give it a country's ages first."
            )
        if change.group:
            raise Refusal("A setting closes for everyone who meets there. Leave the group out.")
    if isinstance(change, Trigger) and change.off >= change.on:
        raise Refusal("The level that switches it off must be below the one that switches it on.")


def _parameter_of(origin: Origin, change: ParameterChange | ControlChange) -> str:
    name = change.name if isinstance(change, ParameterChange) else control_parameter(origin.model)
    if name is None:
        raise Refusal("This model has no control index. Use a reopening, or a model that has one.")
    allowed = changeable(origin)
    if change.group:
        compartments = origin.model.declaration.compartments
        member = next(n for n, c in compartments.items() if c.group == change.group)
        # In a split model, the group of `S_young` has parameters such as `risk_young`.
        suffix = "_" + member.partition("_")[2]
        own = next((n for n in (name + suffix, name) if n in allowed and n.endswith(suffix)), None)
        if own is None:
            raise Refusal(
                "{group} has no `{name}` of its own. Leave the group out, or give each group one "
                "in the model.",
                group=change.group,
                name=name,
            )
        return own
    if name not in allowed:
        raise undefined(name, allowed)
    return name


class Schedule:
    """The slots that a scenario moves, as arrays over `days`; a row a run where runs differ."""

    def __init__(self, origin: Origin, model: ScenarioModel, scenario: Scenario, days: int) -> None:
        self.origin, self.model = origin, model
        self.days = np.repeat(np.arange(days + 1.0), 2)
        self.levels: dict[str, Array] = {EVERYONE: np.ones(len(self.days))}
        in_order = sorted(scenario.changes, key=lambda change: origin.day_of(change.start))
        if course := origin.course:
            self.levels[COURSE] = Timeline(course.knots, course.transmission).at(self.days)
        for change in in_order:
            self._apply(change)
        for group in model.groups:
            own = [change for change in in_order if change.group in (None, group)]
            self._vaccinate(group, [c for c in own if isinstance(c, Vaccination)])
            self._escape(group, [c for c in own if isinstance(c, Variant)])

    def contact_slot(self, change: Change) -> str:
        return self.model.slot("contact", change.group) if change.group else EVERYONE

    def timeline(self, levels: Array, first: int = 0) -> Timeline:
        """Levels from day `first`, without the days on which a line runs straight on."""
        rows = np.atleast_2d(levels)
        before, at = rows[:, 0::2], rows[:, 1::2]
        slack = 1e-13 * np.abs(rows).max()
        kept = (np.abs(at - before) > slack).any(axis=0)
        kept[1:-1] |= (np.abs(np.diff(before[:, 1:] - at[:, :-1])) > slack).any(axis=0)
        kept[[0, -1]] = True
        twice = np.repeat(kept, 2)
        return Timeline(
            self.origin.time + first + self.days[: len(twice)][twice], levels[..., twice]
        )

    def in_force(self, change: Change) -> Array:
        """From 0 before the change to 1 once it is complete, and 0 again after it ends."""
        share = self._ramp(self.origin.day_of(change.start), getattr(change, "over", 0))
        until = getattr(change, "until", None)
        return share if until is None else share * (1 - self._ramp(self.origin.day_of(until), 0))

    def _ramp(self, start: int, over: int) -> Array:
        if over:
            return ((self.days - start) / over).clip(0, 1)
        return (np.arange(len(self.days)) > 2 * start).astype(float)

    def _apply(self, change: Change) -> None:
        share = self.in_force(change)
        if isinstance(change, ContactCut | Reopening):
            sign = 1 if isinstance(change, Reopening) else -1
            self._scale(self.contact_slot(change), 1 + sign * change.percent / 100 * share)
        elif isinstance(change, ParameterChange | ControlChange):
            self._move(change, share)
        elif isinstance(change, Closure):
            name = setting_parameters(self.model.declaration)[change.setting]
            before = self.levels.get(name, self.origin.values[name][:, None])
            self.levels[name] = before * (1 - change.percent / 100 * share)
        elif isinstance(change, Hold) and (course := self.origin.course):
            self.levels[COURSE] = self.levels[COURSE] * (1 - share) + course.today[:, None] * share
        elif isinstance(change, Season):
            phase = 2 * np.pi * (self.days - self.origin.day_of(change.peak)) / _YEAR
            wave = 1 + change.percent / 100 * np.cos(phase)
            # The transmission of its first day already holds that day's season.
            wave /= wave[2 * self.origin.day_of(change.start)]
            self._scale_groups("strain", change, 1 + (wave - 1) * share)
        elif isinstance(change, Variant):
            self._scale_groups("strain", change, 1 + change.percent / 100 * share)
            self._scale_groups("severity", change, 1 + change.severity / 100 * share)

    def _scale(self, slot: str, factor: Array) -> None:
        self.levels[slot] = self.levels.get(slot, 1.0) * factor

    def _scale_groups(self, lever: str, change: Change, factor: Array) -> None:
        for group in [change.group] if change.group else self.model.groups:
            self._scale(self.model.slot(lever, group), factor)

    def _move(self, change: ParameterChange | ControlChange, share: Array) -> None:
        """Draws keep their ratio to the best estimate, or the change would erase their doubt."""
        name = _parameter_of(self.origin, change)
        now = self.origin.values[name][:, None]
        target = np.full_like(now, change.value)
        if isinstance(change, ParameterChange):
            target = target * now / now[0] if (now > 0).all() else target + now - now[0]
            low, high = getattr(self.model.parameters.get(name), "range", (0, 1))
            target = target.clip(
                min(low, 0, change.value), max(high, change.value) if high <= 1 else None
            )
        self.levels[name] = self.levels.get(name, now) * (1 - share) + target * share

    def _vaccinate(self, group: str | None, campaigns: list[Vaccination]) -> None:
        """Doses go to the unvaccinated at random, whether or not they have been infected."""
        if not campaigns:
            return
        count = len(self.days) // 2
        covered, protected = 0.0, np.zeros(count)
        plans = [(c, self.in_force(c)[1::2] * c.doses / self._size(c.group)) for c in campaigns]
        for day in range(count):
            for campaign, offered in plans:
                given = min(offered[day], max(campaign.coverage / 100 - covered, 0))
                covered += given
                if day + campaign.delay + 1 < count:
                    protected[day + campaign.delay + 1] += given * campaign.efficacy / 100
        self._set_share(group, "protected", "protecting", np.cumsum(protected))

    def _size(self, group: str | None) -> float:
        people = self.model.people
        counts = self.model.initial[[self.model.states.index(name) for name in people]]
        within = [group in (None, self.model.group_of[name]) for name in people]
        return max(self.origin.population * counts[within].sum() / max(counts.sum(), 1e-9), 1e-9)

    def _escape(self, group: str | None, variants: list[Variant]) -> None:
        if not any(variant.escape for variant in variants):
            return
        kept = np.ones(len(self.days) // 2)
        for variant in variants:
            spread = self._ramp(self.origin.day_of(variant.start), max(variant.over, 1))
            kept *= 1 - variant.escape / 100 * spread[1::2]
        self._set_share(group, "escaped", "escaping", 1 - kept)

    def _set_share(self, group: str | None, done: str, speed: str, share: Array) -> None:
        self.levels[self.model.slot(done, group)] = np.repeat(share, 2)
        daily = np.diff(share, prepend=share[0], append=share[-1])
        self.levels[self.model.slot(speed, group)] = np.repeat(daily, 2)[1:-1]
