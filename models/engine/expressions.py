"""Arithmetic as a graph of shared nodes, with exact derivatives."""

import math
import operator
from collections.abc import Callable, Iterable, Mapping
from weakref import WeakValueDictionary

OPERATIONS: dict[str, Callable[..., float]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": math.pow,
    "exp": math.exp,
    "log": math.log,
    "sqrt": math.sqrt,
    "sin": math.sin,
    "cos": math.cos,
    "abs": abs,
    "min": min,
    "max": max,
    "step": lambda x: float(x > 0),
}


class Expression:
    """A number, a name, or an operation on expressions. Equal expressions are one object."""

    __slots__ = ("__weakref__", "depth", "kind", "name", "names", "operands", "value")

    def __init__(self, kind: str, operands: tuple["Expression", ...], name: str, value: float):
        self.kind = kind
        self.operands = operands
        self.name = name
        self.value = value
        self.depth: int = 1 + max((operand.depth for operand in operands), default=0)
        self.names: frozenset[str] = frozenset([name] if name else []).union(
            *(operand.names for operand in operands)
        )

    def __add__(self, other: "Expression") -> "Expression":
        return apply("+", self, other)

    def __sub__(self, other: "Expression") -> "Expression":
        return apply("-", self, other)

    def __mul__(self, other: "Expression") -> "Expression":
        return apply("*", self, other)

    def __truediv__(self, other: "Expression") -> "Expression":
        return apply("/", self, other)

    def __neg__(self) -> "Expression":
        return apply("-", ZERO, self)


_NODES: WeakValueDictionary[tuple[object, ...], Expression] = WeakValueDictionary()


def _node(
    kind: str, operands: tuple[Expression, ...] = (), name: str = "", value: float = 0.0
) -> Expression:
    key = (kind, operands, name, value)
    return _NODES.get(key) or _NODES.setdefault(key, Expression(kind, operands, name, value))


def number(value: float) -> Expression:
    return _node("number", value=float(value))


def symbol(name: str) -> Expression:
    return _node("symbol", name=name)


ZERO, ONE, TWO = number(0), number(1), number(2)


def apply(kind: str, *operands: Expression) -> Expression:
    """An operation, simplified. Raises ArithmeticError if it is a constant with no finite value."""
    first, last = operands[0], operands[-1]
    if kind == "/" and last is ZERO:
        raise ZeroDivisionError
    if all(operand.kind == "number" for operand in operands):
        try:
            value = OPERATIONS[kind](*(operand.value for operand in operands))
        except ValueError as error:
            raise ArithmeticError from error
        if not math.isfinite(value):
            raise OverflowError
        return number(value)
    if (kind in ("*", "/") and first is ZERO) or (kind == "*" and last is ZERO):
        return ZERO
    if (kind in ("+", "-") and last is ZERO) or (kind in ("*", "/", "^") and last is ONE):
        return first
    if (kind == "+" and first is ZERO) or (kind == "*" and first is ONE):
        return last
    return _node(kind, operands)


def total(terms: Iterable[Expression]) -> Expression:
    """A sum, paired off so that its depth grows slowly."""
    level = list(terms) or [ZERO]
    while len(level) > 1:
        level = [sum(level[i : i + 2], ZERO) for i in range(0, len(level), 2)]
    return level[0]


def substitute(expression: Expression, values: Mapping[str, Expression]) -> Expression:
    done: dict[Expression, Expression] = {}

    def visit(node: Expression) -> Expression:
        if node.names.isdisjoint(values):
            return node
        if node not in done:
            done[node] = values.get(node.name) or apply(node.kind, *map(visit, node.operands))
        return done[node]

    return visit(expression)


def differentiate(
    expressions: Iterable[Expression], direction: Mapping[str, Expression]
) -> list[Expression]:
    """How fast each expression changes when the named values change at the given speeds."""
    done: dict[Expression, Expression] = {}

    def visit(node: Expression) -> Expression:
        if node.names.isdisjoint(direction):
            return ZERO
        if node not in done:
            done[node] = direction.get(node.name) or _chain(node, *map(visit, node.operands))
        return done[node]

    return [visit(expression) for expression in expressions]


def _chain(node: Expression, da: Expression, db: Expression = ZERO) -> Expression:
    a, b = node.operands[0], node.operands[-1]
    match node.kind:
        case "+" | "-":
            return apply(node.kind, da, db)
        case "*":
            return da * b + a * db
        case "/":
            return (da - node * db) * (ONE / b)
        case "^":
            by_base = ZERO if da is ZERO else b * apply("^", a, b - ONE) * da
            return by_base if db is ZERO or a is ZERO else by_base + node * apply("log", a) * db
        case "exp":
            return node * da
        case "log":
            return da / a
        case "sqrt":
            return da / (TWO * node)
        case "sin":
            return apply("cos", a) * da
        case "cos":
            return -apply("sin", a) * da
        case "abs":
            return (TWO * apply("step", a) - ONE) * da
        case "min" | "max":
            second_wins = apply("step", a - b if node.kind == "min" else b - a)
            return second_wins * db + (ONE - second_wins) * da
    return ZERO
