"""A table's columns, each with its cells and what the reader takes it to hold."""

import copy
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar, cast

import numpy as np

from marsad.data.arrays import Indices
from marsad.data.reader.cells.grid import Grid
from marsad.data.reader.codes import distinct
from marsad.data.reader.parse.cell_kinds import is_blank, sample_of, usual_kind
from marsad.data.reader.plan import Basis, LabelPlan
from marsad.data.reader.words import Meaning, meaning, squeeze

T = TypeVar("T")
# The roles that are one kind of a more general role.
DIMENSIONS = {"disease": "variant", "age": "group", "sex": "group"}


@dataclass(eq=False)
class Column:
    name: str
    # The distinct texts, in order of first appearance in the file, and each row's among them.
    labels: list[str]
    codes: Indices
    # False when the name is made up, because the file gives none.
    named: bool = True
    role: str = "ignore"
    # True when the user, a known layout or the file's own tags gave the role.
    forced: bool = False
    # Other spellings and earlier names, with the labels that they were merged into.
    aliases: dict[str, str] = field(default_factory=dict)
    # One of DIMENSIONS, where the role alone does not say what the labels are.
    dimension: str | None = None
    # These are as in `plan.ColumnPlan`.
    basis: Basis = "stated"
    reason: str = ""
    marks: dict[str, LabelPlan] = field(default_factory=dict)
    fills_down: bool = False
    names_levels: bool = False
    # True when a saved reading gave the role.
    recalled: bool = False
    # The user has said that its labels are to be added up.
    added_up: bool = False
    # The labels whose rows the user has asked for.
    asked_for: frozenset[str] = frozenset()
    # The file's own HXL tag.
    tag: str = ""

    @cached_property
    def meaning(self) -> Meaning:
        return meaning(self.name if self.named else "")

    @cached_property
    def kind(self) -> str:
        """What most cells are: "date", "number", "text" or, if none has content, "empty"."""
        texts = [self.text(row) for row in sample_of(np.arange(len(self.codes)))]
        if any(map(is_blank, texts)):
            texts = [self.text(row) for row in sample_of(np.flatnonzero(self.filled))]
        return usual_kind(texts)

    @property
    def filled(self) -> np.ndarray:
        known = self.__dict__.get("_filled")
        if known is None or known[0] is not self.labels:
            known = self.labels, np.array([not is_blank(label) for label in self.labels], bool)
            self.__dict__["_filled"] = known
        return np.ones(len(self.codes), bool) if known[1].all() else known[1][self.codes]

    def text(self, row: int | np.integer) -> str:
        return self.labels[self.codes[row]]

    def give(self, role: str, basis: Basis = "stated") -> None:
        """Takes any of `choices.ROLES`."""
        self.role, self.basis, self.reason = DIMENSIONS.get(role, role), basis, ""
        self.dimension = role if role in DIMENSIONS else None

    def leave_out(self, reason: str, basis: Basis = "proved") -> None:
        """For good: no later rule gives it a role."""
        self.give("ignore", basis)
        self.reason, self.forced = reason, True

    def marked(self, *roles: str) -> np.ndarray:
        """For each row, whether its label has one of these roles."""
        wanted = {label for label, mark in self.marks.items() if mark.role in roles}
        if not wanted:
            return np.zeros(len(self.codes), bool)
        return np.array([label in wanted for label in self.labels])[self.codes]

    def respell(self, spellings: Mapping[str, str]) -> None:
        """Merge each of these labels into the one that it stands for."""
        if not spellings:
            return
        codes = {label: at for at, label in enumerate(self.labels)}
        usual = [spellings.get(label, label) for label in self.labels]
        used, merged = distinct(np.array([codes.setdefault(t, at) for at, t in enumerate(usual)]))
        self.labels, self.codes = [usual[at] for at in used], merged[self.codes]
        earlier = {old: spellings.get(new, new) for old, new in self.aliases.items()}
        self.aliases = {old: new for old, new in {**earlier, **spellings}.items() if old != new}

    def fill_down(self) -> None:
        """Each empty cell takes the text above it."""
        filled = np.array(list(map(bool, self.labels)))[self.codes]
        above = np.maximum.accumulate(np.where(filled, np.arange(len(filled)), 0))
        self.codes, self.fills_down = self.codes[above], True


@dataclass
class Table:
    columns: list[Column]
    # Each row's number in the file, from 1.
    numbers: Indices
    titles: list[list[str]] = field(default_factory=list)
    header_row: int = 0
    # The dates were across the top; they are now the last column but one.
    across: bool = False
    # The columns of numbers that stood beside those dates.
    undated: list[str] = field(default_factory=list)
    # What has been worked out from the cells alone. Copies share it.
    memo: dict[object, Any] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.numbers)

    def having(self, *roles: str) -> list[Column]:
        return [column for column in self.columns if column.role in roles]

    def of_dimension(self, dimension: str) -> Column | None:
        return next((column for column in self.columns if column.dimension == dimension), None)

    def copy(self) -> "Table":
        """One whose columns can be given roles and labels of their own."""
        columns = list(map(copy.copy, self.columns))
        for column in columns:
            column.marks = dict(column.marks)
        return replace(self, columns=columns)

    def once(self, key: object, compute: Callable[[], T]) -> T:
        if key not in self.memo:
            self.memo[key] = compute()
        return cast(T, self.memo[key])

    def find(self, name: str) -> Column | None:
        exact = [column for column in self.columns if column.name == name]
        near = exact or [c for c in self.columns if squeeze(c.name) == squeeze(name)]
        if not near and name.isdecimal() and 0 < int(name) <= len(self.columns):
            return self.columns[int(name) - 1]
        return near[0] if near else None

    def cell(self, row: int | np.integer, column: Column) -> dict[str, object]:
        """The values with which a message points at a cell in the user's file."""
        name, number = column.name, int(self.numbers[row])
        if self.across and column in self.columns[-2:]:
            name = self.columns[-2].text(row)
            number = number if column is self.columns[-1] else self.header_row
        return {"row": number, "column": name, "text": column.text(row)[:40]}


def column_of(name: str, grid: Grid, cells: Indices) -> Column:
    used, codes = distinct(cells)
    return Column(name, [grid.texts[code] for code in used], codes)


def number_column(name: str, values: np.ndarray, role: str) -> Column:
    """A column that the reader has worked out from others."""
    numbers, codes = np.unique(values, return_inverse=True)
    labels = [f"{number:.12g}" if np.isfinite(number) else "" for number in numbers]
    return Column(name, labels, codes, role=role, forced=True)
