"""Checks that a declaration makes sense, and reads its expressions."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass

from marsad.data.messages import Refusal
from marsad.models.engine.declaration import Declaration
from marsad.models.engine.expressions import Expression, substitute
from marsad.models.engine.faults import at
from marsad.models.engine.parse import CONSTANTS, FUNCTIONS, parse, undefined, within_depth

MAX_OPERATIONS = 5000
# The reports of a window's first day, which `start` and `observed` can use.
FIRST_REPORTS = ("first_cases", "first_active", "first_recovered", "first_deaths")
# Parameters that a fit adds where a model needs them.
ADDED_PARAMETERS = ("effective_population", "initial_infected", "case_fatality")
RESERVED = frozenset(
    ["t", "population", "rest", *FIRST_REPORTS, *ADDED_PARAMETERS, *FUNCTIONS, *CONSTANTS]
)


@dataclass(frozen=True)
class Checked:
    """A declaration's expressions, with its definitions written out."""

    rates: tuple[Expression, ...]
    observed: dict[str, Expression]
    # None marks the compartment that takes the rest of the population.
    start: dict[str, Expression | None]


def check(declaration: Declaration) -> Checked:
    _check_names(declaration)
    _check_parameters(declaration)
    _check_structure(declaration)
    constants = [*declaration.parameters, "population"]
    known = [*declaration.compartments, *constants, "t"]
    definitions: dict[str, Expression] = {}

    def read(text: str, names: Collection[str]) -> Expression:
        try:
            return within_depth(substitute(parse(text, names), definitions))
        except ArithmeticError:
            raise Refusal(
                "With its definitions written out, this is not a finite number."
            ) from None

    for name, text in declaration.definitions.items():
        with at("definitions", name):
            definitions[name] = read(text, known)
        known.append(name)
    rates = []
    for index, flow in enumerate(declaration.flows):
        with at("flows", index, "rate"):
            rates.append(read(flow.rate, known))
    with at("flows"):
        if len(distinct_nodes(rates)) > MAX_OPERATIONS:
            raise Refusal(
                "All the rates together may have {limit:,} different operations at most.",
                limit=MAX_OPERATIONS,
            )
    counters = [flow.counts for flow in declaration.flows if flow.counts]
    observed: dict[str, Expression] = {}
    for series, text in declaration.observed.items():
        with at("observed", series):
            observed[series] = read(
                text, [*known, *counters, *FIRST_REPORTS, *ADDED_PARAMETERS[2:]]
            )
    start: dict[str, Expression | None] = {}
    for name, text in declaration.start.items():
        with at("start", name):
            if name not in declaration.compartments:
                raise undefined(name, declaration.compartments)
            if text == "rest" and None in start.values():
                raise Refusal('Only one compartment can take the "rest" of the population.')
            names = [*constants, *FIRST_REPORTS, "initial_infected"]
            start[name] = None if text == "rest" else read(text, names)
    return Checked(tuple(rates), observed, start)


def distinct_nodes(expressions: Iterable[Expression]) -> set[Expression]:
    seen, waiting = set(), list(expressions)
    while waiting:
        if (node := waiting.pop()) not in seen:
            seen.add(node)
            waiting += node.operands
    return seen


def _check_names(declaration: Declaration) -> None:
    taken = set(RESERVED)
    for table in ("compartments", "parameters", "definitions"):
        for name in getattr(declaration, table):
            with at(table, name):
                _check_free(name, taken)
            taken.add(name)
    for index, flow in enumerate(declaration.flows):
        with at("flows", index, "counts"):
            _check_free(flow.counts, taken)


def _check_free(name: str | None, taken: set[str]) -> None:
    if name in taken:
        raise Refusal("The name `{name}` is already in use; choose another.", name=name)


def _check_parameters(declaration: Declaration) -> None:
    for name, parameter in declaration.parameters.items():
        low, high = parameter.range
        with at("parameters", name):
            if not -1e15 <= low < high <= 1e15:
                raise Refusal("A range is [low, high], with low below high and both within ±1e15.")
            if 0 < low < 1e-30 or high - low < max(1e-30, 1e-9 * abs(high)):
                raise Refusal("This range is too narrow or too near 0; widen it, or start it at 0.")
            if not low <= parameter.default <= high:
                raise Refusal(
                    "The default of `{name}` is outside its range; change one of them.", name=name
                )


def _check_structure(declaration: Declaration) -> None:
    compartments = declaration.compartments
    with at("compartments"):
        if not compartments and not declaration.observed:
            raise Refusal("A model needs [compartments], or [observed] if it is a growth curve.")
        if compartments and not any(c.initial for c in compartments.values()):
            raise Refusal("Every compartment starts empty; give one an `initial` number of people.")
    with at("infected"):
        for name in declaration.infected:
            if name not in compartments:
                raise undefined(name, compartments)
        if len(set(declaration.infected)) < len(declaration.infected):
            raise Refusal("`infected` names a compartment twice; remove one.")
    for index, flow in enumerate(declaration.flows):
        for key, end in (("from", flow.source), ("to", flow.target)):
            if end is not None and end not in compartments:
                with at("flows", index, key):
                    raise undefined(end, compartments)
        with at("flows", index):
            if flow.source == flow.target:
                raise Refusal("A flow needs `from`, `to` or both, and they must differ.")
            if flow.infection and flow.target not in declaration.infected:
                raise Refusal("An infection must lead to a compartment listed in `infected`.")
