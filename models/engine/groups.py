"""Splits a declaration into groups that meet through a contact matrix.

The result is an ordinary declaration. Only people are split: mosquitoes, say, stay as they are.
"""

from collections.abc import Collection
from typing import Any

from marsad.data.arrays import Array
from marsad.data.messages import N_, Refusal
from marsad.models.engine import structure
from marsad.models.engine.check import RESERVED, check
from marsad.models.engine.declaration import (
    MAX_COMPARTMENTS,
    MAX_FLOWS,
    MAX_PARAMETERS,
    Declaration,
    Flow,
    Parameter,
)
from marsad.models.engine.expressions import (
    ZERO,
    Expression,
    apply,
    number,
    substitute,
    symbol,
)
from marsad.models.engine.faults import at
from marsad.models.engine.grouping import Grouping
from marsad.models.engine.parameters import check_values
from marsad.models.engine.parse import CONSTANTS, FUNCTIONS, parse, undefined, write_expression
from marsad.models.engine.reporting import derive_reporting

_CONTACTS = Parameter(
    label=N_("Share of this group's contacts that remain"), default=1, range=(0, 1), fit=False
)
_OPEN = {
    "school": N_("Share of contacts at school that remain"),
    "work": N_("Share of contacts at work that remain"),
    "other": N_("Share of contacts elsewhere that remain"),
}


def setting_parameters(declaration: Declaration) -> dict[str, str]:
    """For each setting that can be closed, the held parameter that scales its contacts."""
    return {name: f"open_{name}" for name in _OPEN if f"open_{name}" in declaration.parameters}


def contact_parameters(declaration: Declaration) -> dict[str, str]:
    """For each group's label, the held parameter that scales all of that group's contacts."""
    named = {
        compartment.group: f"contacts_{name.rpartition('_')[2]}"
        for name, compartment in declaration.compartments.items()
        if compartment.group
    }
    return {label: name for label, name in named.items() if name in declaration.parameters}


def split(declaration: Declaration, grouping: Grouping) -> Declaration:
    """`S` becomes `S_young`, `S_old`...; a parameter stays shared unless a group sets it."""
    start = derive_reporting(declaration, check(declaration)).start
    grouping.check()
    for name, group in grouping.groups.items():
        with at("groups", name):
            if unknown := group.parameters.keys() - declaration.parameters.keys():
                raise undefined(min(unknown), declaration.parameters)
            check_values(declaration.parameters, group.parameters)
    with at("groups"):
        if not declaration.compartments or any(c.group for c in declaration.compartments.values()):
            raise Refusal("Only a compartment model that has no groups yet can be split.")
        count, people = len(grouping.groups), structure.people(declaration)
        _check_size(len(declaration.compartments) + (count - 1) * len(people), MAX_COMPARTMENTS)
        try:
            result = _Splitter(declaration, grouping).result(start)
        except ArithmeticError:
            raise Refusal("Split into groups, a rate is not a finite number.") from None
        check(result)
    return result


def _check_size(size: int, limit: int) -> None:
    if size > limit:
        raise Refusal(
            "Split into these groups, the model would pass its limits of {compartments} "
            "compartments, {flows} flows and {parameters} parameters or definitions. "
            "Use fewer groups.",
            compartments=MAX_COMPARTMENTS,
            flows=MAX_FLOWS,
            parameters=MAX_PARAMETERS,
        )


def _short(value: float) -> float:
    return float(f"{value:.12g}")


def _proportional(node: Expression, names: Collection[str]) -> bool:
    """Whether every term has one of `names` as a factor."""
    found = [_proportional(operand, names) for operand in node.operands]
    if node.kind in ("+", "-"):
        return all(found)
    return any(found) if node.kind == "*" else found[0] if node.kind == "/" else node.name in names


class _Splitter:
    def __init__(self, declaration: Declaration, grouping: Grouping) -> None:
        self.whole, self.grouping = declaration, grouping
        self.groups = grouping.groups
        self.shares = dict(zip(self.groups, map(_short, grouping.shares), strict=True))
        self.people = structure.people(declaration)
        self.overridden = {name for group in self.groups.values() for name in group.parameters}
        counters = {flow.counts for flow in declaration.flows if flow.counts}
        self.taken = {*declaration.compartments, *declaration.parameters, *counters, *RESERVED}
        self.taken |= declaration.definitions.keys()
        self.names = frozenset(self.taken - {*FUNCTIONS, *CONSTANTS})
        # Definitions that differ by group are written out; the others are kept.
        self.written_out: dict[str, Expression] = {}
        self.definitions: dict[str, str] = {}
        for name, text in declaration.definitions.items():
            expression = self.read(text)
            if expression.names & {*self.people, *self.overridden}:
                self.written_out[name] = expression
            else:
                self.definitions[name] = text
        self.observed = {name: self.read(text) for name, text in declaration.observed.items()}
        # A series that weighs a running total by a group's own parameter needs a total a group.
        weighed = [e.names for e in self.observed.values() if e.names & self.overridden]
        self.counters = sorted(
            name
            for name in counters & set().union(*weighed)
            if all(self.is_split(flow) for flow in declaration.flows if flow.counts == name)
        )
        self.divided = [*self.people, *self.counters]

    def read(self, text: str) -> Expression:
        expression = substitute(parse(text, self.names), self.written_out)
        # Refuses what is too long, which bounds every walk below.
        write_expression(expression)
        return expression

    def is_split(self, flow: Flow) -> bool:
        return (flow.source or flow.target) in self.people

    def new_name(self, name: str, suffix: str) -> str:
        if (joined := f"{name}_{suffix}") in self.taken or len(joined) > 40:
            raise Refusal(
                "The groups need the name `{name}`, which is in use or too long; rename something.",
                name=joined,
            )
        return joined

    def result(self, start: dict[str, Expression]) -> Declaration:
        whole = self.whole
        flows = [part for flow in whole.flows for part in self.flows(flow)]
        observed = {name: self.summed(e) for name, e in self.observed.items()}
        parameters = self.parameters()
        _check_size(len(flows), MAX_FLOWS)
        _check_size(max(len(parameters), len(self.definitions)), MAX_PARAMETERS)
        compartments, infected = {}, []
        rules: dict[str, str] = {}
        for group in (*self.groups, None):
            for name, compartment in whole.compartments.items():
                if (name in self.people) != bool(group):
                    continue
                own, rule = self.named(name, group), start[name]
                if group:
                    share, label = self.shares[group], self.groups[group].label or group
                    changes = {"initial": _short(compartment.initial * share), "group": label}
                    compartment = compartment.model_copy(update=changes)
                    rule = number(share) * self.with_values(rule, group)
                compartments[own] = compartment
                infected += [own] if name in whole.infected else []
                rules |= {} if rule is ZERO else {own: write_expression(rule)}
        fields: dict[str, Any] = {
            "description": f"{whole.description} {self.grouping.mixing.note}".strip()[-1000:],
            "infected": tuple(infected),
            "compartments": compartments,
            "parameters": parameters,
            "definitions": self.definitions,
            "flows": tuple(flows),
            "observed": observed,
            "start": rules,
        }
        return whole.model_copy(update=fields)

    def named(self, name: str, group: str | None) -> str:
        return self.new_name(name, group) if group and name in self.divided else name

    def parameters(self) -> dict[str, Parameter]:
        parameters = {}
        others = [self.read(flow.rate) for flow in self.whole.flows if not self.is_split(flow)]
        texts = [write_expression(rate) for rate in others] + list(self.whole.start.values())
        needed = set().union(*(parse(text, self.names).names for text in texts))
        for name, parameter in self.whole.parameters.items():
            own = {g: v.parameters[name] for g, v in self.groups.items() if name in v.parameters}
            if len(own) < len(self.groups) or name in needed:
                parameters[name] = parameter
            for group, value in own.items():
                span = min(parameter.range[0], value), max(parameter.range[1], value)
                changes = {"default": value, "range": span}
                parameters[self.new_name(name, group)] = parameter.model_copy(update=changes)
        if any("_met_" in name for name in self.definitions.keys() - self.names):
            parameters |= {self.new_name("contacts", group): _CONTACTS for group in self.groups}
            for setting in self.grouping.setting_shares():
                label = {"label": _OPEN[setting]}
                parameters[self.new_name("open", setting)] = _CONTACTS.model_copy(update=label)
        return parameters

    def flows(self, flow: Flow) -> list[Flow]:
        rate = self.read(flow.rate)
        if not self.is_split(flow):
            return [flow.model_copy(update={"rate": write_expression(self.totals(rate))})]
        parts = []
        for group in self.groups:
            ends = {"source": flow.source, "target": flow.target, "counts": flow.counts}
            changes = {key: name and self.named(name, group) for key, name in ends.items()}
            part = self.part(self.with_values(rate, group), group, flow)
            parts.append(flow.model_copy(update=changes | {"rate": write_expression(part)}))
        return parts

    def summed(self, series: Expression) -> str:
        if not series.names & self.overridden:
            return write_expression(self.totals(series))
        parts = (self.part(self.with_values(series, g), g, Flow(rate="")) for g in self.groups)
        return write_expression(sum(parts, ZERO))

    def with_values(self, node: Expression, group: str) -> Expression:
        own = self.groups[group].parameters
        return substitute(node, {name: symbol(f"{name}_{group}") for name in own})

    def part(self, node: Expression, group: str, flow: Flow) -> Expression:
        """A group's part of a rate: its own people, times what they see of everyone."""
        if node.name in self.divided and (not flow.infection or node.name == flow.source):
            return symbol(self.named(node.name, group))
        if node.kind in ("+", "-"):
            return apply(node.kind, *(self.part(side, group, flow) for side in node.operands))
        if node.kind == "/":
            return self.part(node.operands[0], group, flow) / self.totals(node.operands[1])
        if node.kind == "*":
            left, right = node.operands
            seen = (lambda side: self.met(side, group)) if flow.infection else self.totals
            for carriers in ([flow.source or "∅"], [] if flow.infection else self.divided):
                if _proportional(left, carriers):
                    return self.part(left, group, flow) * seen(right)
                if _proportional(right, carriers):
                    return seen(left) * self.part(right, group, flow)
        # Births, capacities and the like: as if the whole population were like this group.
        share = number(self.shares[group])
        alike = {name: symbol(self.named(name, group)) / share for name in self.divided}
        if flow.infection:
            spreaders = [n for n in self.whole.infected if n in node.names and n != flow.source]
            alike |= {name: self.met(symbol(name), group) for name in spreaders}
        return share * substitute(node, alike)

    def totals(self, node: Expression) -> Expression:
        """With each compartment summed over the groups."""
        sums = {}
        for name in (name for name in self.divided if name in node.names):
            sums[name] = symbol(total := self.new_name(name, "total"))
            self.definitions[total] = " + ".join(self.named(name, g) for g in self.groups)
        return substitute(node, sums)

    def met(self, node: Expression, group: str) -> Expression:
        """With the infected weighted by how often `group` meets them; divisors are totals."""
        if node.kind == "/":
            return self.met(node.operands[0], group) / self.totals(node.operands[1])
        if node.operands:
            return apply(node.kind, *(self.met(operand, group) for operand in node.operands))
        if node.name not in self.people or node.name not in self.whole.infected:
            return self.totals(node)
        row = list(self.groups).index(group)
        weights, settings = self.grouping.weights()[row], []
        at_home = weights
        for setting, shares in self.grouping.setting_shares().items():
            part = self.new_name(node.name, f"{setting}_{group}")
            self.definitions[part] = self.weighted(node.name, group, weights * shares[row], 6)
            settings.append(f"open_{setting} * {part}")
            at_home = (at_home - weights * shares[row]).clip(0)
        home = self.weighted(node.name, group, at_home, 6 if settings else 12)
        name = self.new_name(node.name, f"met_{group}")
        self.definitions[name] = " + ".join([home, *settings])
        return symbol(name)

    def weighted(self, compartment: str, group: str, weights: Array, digits: int) -> str:
        terms = []
        for other, weight in zip(self.groups, weights, strict=True):
            # A contact that either side gives up does not happen.
            kept = f"min(contacts_{group}, contacts_{other})"
            kept = f"contacts_{group}" if other == group else kept
            terms.append(f"{weight:.{digits}g} * {kept} * {compartment}_{other}")
        return " + ".join(terms)
