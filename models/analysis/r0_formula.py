"""R0 in symbols, from the next-generation matrix K = F V⁻¹.

SymPy only collects and cancels terms here. It is given sums, products and quotients of bounded
size, built node by node; any other function is one opaque symbol to it. So no model can make it
run for long.
"""

import functools
from typing import Any, NamedTuple

import numpy as np

from marsad.models.engine.expressions import (
    ONE,
    OPERATIONS,
    TWO,
    ZERO,
    Expression,
    apply,
    number,
    substitute,
    symbol,
    total,
)
from marsad.models.engine.model import Model
from marsad.models.engine.parse import parse
from marsad.models.engine.reproduction import Matrix, disease_free_state, linearise

_MOST_INFECTED = 12
_LARGEST_ENTRY = 250
_LARGEST_MATRICES = 2500
_LARGEST_FORMULA = 700
_SMALL_ENOUGH_TO_EXPAND = 24
_Symbolic = Any


class Formula(NamedTuple):
    """Whatever could be written out; the rest is None or empty."""

    r0: Expression | None = None
    # Where R0 is a sum over the compartments that transmit: each one's term.
    terms: tuple[tuple[str, Expression], ...] = ()
    gains: Matrix | None = None
    losses: Matrix | None = None
    # A compartment's name in the formula stands for its size before the outbreak. These are those
    # sizes as shares of the population.
    sizes: tuple[tuple[str, float], ...] = ()
    # The model's own abbreviations that the formula uses.
    definitions: tuple[tuple[str, Expression], ...] = ()


class _TooLargeError(Exception):
    pass


@functools.lru_cache(maxsize=32)
def r0_formula(model: Model) -> Formula:
    """Refuses a model without R0; gives an empty formula for one that is too large to read."""
    matrices = linearise(model)
    if len(model.declaration.infected) > _MOST_INFECTED:
        return Formula()
    shares = disease_free_state(model) / (model.defaults["population"] or 1)
    state = dict(zip(model.states, shares.tolist(), strict=True))
    known = {name: ZERO for name, share in state.items() if share == 0}
    known |= {name: symbol("population") for name, share in state.items() if share > 1 - 1e-12}
    definitions = _abbreviations(model)
    algebra = _Algebra({node: symbol(name) for name, node in definitions.items()})
    try:
        emptied = [[[substitute(e, known) for e in row] for row in m] for m in matrices]
        sizes = [_size(e) for m in emptied for row in m for e in row]
        if max(sizes) > _LARGEST_ENTRY or sum(sizes) > _LARGEST_MATRICES:
            return Formula()
        gains, losses = ([[algebra.read(e) for e in row] for row in m] for m in emptied)
        shown = [[[algebra.write(e) for e in row] for row in m] for m in (gains, losses)]
    except (ArithmeticError, _TooLargeError):
        return Formula()
    used = {name for m in shown for row in m for e in row for name in e.names}
    left = tuple((name, share) for name, share in state.items() if name in used)
    try:
        r0, terms = _closed_form(algebra, model.declaration.infected, gains, losses)
    except (ArithmeticError, _TooLargeError):
        r0, terms = None, ()
    spelled = tuple((name, node) for name, node in definitions.items() if name in used)
    return Formula(r0, terms, shown[0], shown[1], left, spelled)


def _abbreviations(model: Model) -> dict[str, Expression]:
    """The declared definitions that involve no compartment."""
    written, found = model.declaration.definitions, dict[str, Expression]()
    names = [*model.states, *model.slots, *written, "t"]
    for name, text in written.items():
        node = substitute(parse(text, names), found)
        if node.names.isdisjoint([*model.states, *written]) and _size(node) <= _LARGEST_ENTRY:
            found[name] = node
    return {name: node for name, node in found.items() if node.operands}


def _closed_form(
    algebra: "_Algebra",
    names: tuple[str, ...],
    gains: list[list[_Symbolic]],
    losses: list[list[_Symbolic]],
) -> tuple[Expression | None, tuple[tuple[str, Expression], ...]]:
    entered = [i for i, row in enumerate(gains) if any(entry != 0 for entry in row)]
    if not entered:
        return ZERO, ()
    rank = np.linalg.matrix_rank(algebra.at_random(gains))
    if rank > 2:
        return None, ()
    stays, everyone = _invert(losses, entered), range(len(names))
    if rank == 1:
        # With one eigenvalue that is not zero, it is the trace.
        parts = [sum(gains[i][j] * stays[j][c] for c, i in enumerate(entered)) for j in everyone]
        terms = tuple((n, algebra.tidy(p)) for n, p in zip(names, parts, strict=True) if p != 0)
        return total(term for _name, term in terms), terms
    span = range(len(entered))
    k = [[sum(gains[i][j] * stays[j][c] for j in everyone) for c in span] for i in entered]
    own = [k[i][i] for i in span]
    cycles = sum(k[i][j] * k[j][i] for i in span for j in range(i))
    if all(entry == 0 for entry in own):
        return apply("sqrt", algebra.tidy(cycles)), ()
    # Two eigenvalues follow from the traces of K and of its square.
    trace = algebra.tidy(sum(own))
    if len(own) == 2:
        square = apply("^", algebra.tidy(own[0]) - algebra.tidy(own[1]), TWO)
    else:
        squares = total(apply("^", algebra.tidy(entry), TWO) for entry in own if entry != 0)
        square = TWO * squares - apply("^", trace, TWO)
    r0 = (trace + apply("sqrt", square + algebra.tidy(4 * cycles))) / TWO
    return r0 if _size(r0) <= _LARGEST_FORMULA else None, ()


def _invert(matrix: list[list[_Symbolic]], columns: list[int]) -> list[list[_Symbolic]]:
    """These columns of the inverse. V is an M-matrix, so elimination needs no pivoting."""
    size = len(matrix)
    rows = [[*row, *(int(i == c) for c in columns)] for i, row in enumerate(matrix)]
    for k in range(size):
        if rows[k][k] == 0:
            raise ZeroDivisionError
        rows[k] = [entry / rows[k][k] for entry in rows[k]]
        for i in range(size):
            if i != k and (factor := rows[i][k]) != 0:
                rows[i] = [_bounded(a - factor * b) for a, b in zip(rows[i], rows[k], strict=True)]
    return [row[size:] for row in rows]


def _bounded(value: _Symbolic, limit: int = _LARGEST_ENTRY) -> _Symbolic:
    waiting = [value]
    for _ in range(limit):
        if not waiting:
            return value
        waiting += getattr(waiting.pop(), "args", ())
    raise _TooLargeError


def _size(expression: Expression) -> int:
    """The nodes when written out, which for a graph of shared nodes can be very many."""

    @functools.cache
    def count(node: Expression) -> int:
        return 1 + sum(map(count, node.operands))

    return count(expression)


class _Algebra:
    """Carries expressions to SymPy and back."""

    def __init__(self, abbreviations: dict[Expression, Expression]) -> None:
        import sympy

        self.sympy = sympy
        self.abbreviations = abbreviations
        self.symbols: dict[Expression, _Symbolic] = {}

    def read(self, node: Expression) -> _Symbolic:
        value = self._read(node)
        if self.sympy.count_ops(value) <= _SMALL_ENOUGH_TO_EXPAND:
            expanded = self.sympy.expand_mul(value)
            if self.sympy.count_ops(expanded) < self.sympy.count_ops(value):
                return expanded
        return value

    def tidy(self, value: _Symbolic) -> Expression:
        return self.write(self.sympy.factor_terms(_bounded(value, _LARGEST_FORMULA)))

    def write(self, value: _Symbolic) -> Expression:
        value = self.sympy.Integer(value) if isinstance(value, int) else value
        if value.is_Symbol:
            return next(node for node, own in self.symbols.items() if own == value)
        if value.is_number:
            if not value.is_finite:
                raise ZeroDivisionError
            return number(float(value))
        if value.is_Add:
            terms = sorted(value.as_ordered_terms(), key=lambda t: t.could_extract_minus_sign())
            result = self.write(terms[0])
            for term in terms[1:]:
                minus = term.could_extract_minus_sign()
                result = result - self.write(-term) if minus else result + self.write(term)
            return result
        if value.as_coeff_Mul()[0] < 0:
            return -self.write(-value)
        above, below = ONE, ONE
        for factor in value.as_ordered_factors():
            base, power = factor.as_base_exp()
            written = apply("^", self.write(base), number(abs(float(power))))
            above, below = (above * written, below) if power > 0 else (above, below * written)
        return above / below

    def at_random(self, matrix: list[list[_Symbolic]]) -> Any:
        """With unrelated values for the symbols and each row scaled to 1, to find the rank."""
        random = np.random.default_rng(0)
        values = {own: self.sympy.Float(random.uniform(0.2, 0.8)) for own in self.symbols.values()}
        numbers = np.array([[float(entry.xreplace(values)) for entry in row] for row in matrix])
        if not np.isfinite(numbers).all():
            raise OverflowError
        return numbers / np.abs(numbers).max(axis=1, keepdims=True).clip(1e-300)

    def _read(self, node: Expression) -> _Symbolic:
        node = self.abbreviations.get(node, node)
        if node.kind == "number" and node.value.is_integer() and abs(node.value) < 1e15:
            return self.sympy.Integer(int(node.value))
        if node.kind in ("+", "-", "*", "/"):
            return OPERATIONS[node.kind](*map(self._read, node.operands))
        name = node.name or f"~{len(self.symbols):04}"
        return self.symbols.setdefault(node, self.sympy.Symbol(name))
