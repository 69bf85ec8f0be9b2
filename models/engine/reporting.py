"""How a model meets reports: what it counts, which series it gives, and its first day's state.

A declaration may say each of these; what it leaves out is derived here.
"""

from collections import defaultdict
from dataclasses import dataclass

from marsad.models.engine import structure
from marsad.models.engine.check import Checked
from marsad.models.engine.declaration import Declaration
from marsad.models.engine.expressions import ZERO, Expression, apply, number, symbol, total


@dataclass(frozen=True)
class Reporting:
    # Running totals: the name of each, and its rate.
    counters: dict[str, Expression]
    observed: dict[str, Expression]
    start: dict[str, Expression]


def derive_reporting(declaration: Declaration, checked: Checked) -> Reporting:
    counted: dict[str, list[Expression]] = defaultdict(list)
    for flow, rate in zip(declaration.flows, checked.rates, strict=True):
        if flow.counts:
            counted[flow.counts].append(rate)
    observed = dict(checked.observed)
    people, roles = structure.people(declaration), structure.roles(declaration)
    ill = [name for name in declaration.infected if name in people]
    if ill and not observed:
        dead = [name for name in people if roles[name] == "dead"]
        for flow, rate in zip(declaration.flows, checked.rates, strict=True):
            if flow.infection and flow.target in ill:
                counted["_cases"].append(rate)
            leaves_the_ill = flow.source in ill and flow.target not in ill
            if flow.target in dead or (leaves_the_ill and not dead):
                counted["_deaths"].append(rate)
        observed["cases"] = symbol("first_cases") + _counter("_cases", counted)
        observed["active"] = total(symbol(name) for name in ill if roles[name] != "exposed")
        deaths = _counter("_deaths", counted)
        observed["deaths"] = symbol("first_deaths") + (
            deaths if dead else symbol("case_fatality") * deaths
        )
        if wards := [symbol(name) for name in people if roles[name] == "hospitalised"]:
            observed["hospitalised"] = total(wards)
    counters = {name: total(rates) for name, rates in counted.items()}
    return Reporting(counters, observed, _start(declaration, checked, ill))


def _counter(name: str, counted: dict[str, list[Expression]]) -> Expression:
    return symbol(name) if name in counted else ZERO


def _start(declaration: Declaration, checked: Checked, ill: list[str]) -> dict[str, Expression]:
    """Declared rules if there are any; else the declared state, scaled, with fitted seeds."""
    initial = {name: c.initial for name, c in declaration.compartments.items()}
    population = symbol("population")
    if checked.start:
        start = {name: checked.start.get(name) or ZERO for name in initial}
        for name, rule in checked.start.items():
            if rule is None:
                start[name] = apply("max", population - total(start.values()), ZERO)
        return start
    start = {name: number(n / sum(initial.values())) * population for name, n in initial.items()}
    for name in ill:
        seeded = symbol("initial_infected") / number(len(ill))
        if source := structure.susceptible_for(declaration, name):
            start[source] = apply("max", start[source] + start[name] - seeded, ZERO)
        start[name] = seeded
    return start
