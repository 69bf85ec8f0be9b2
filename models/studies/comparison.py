"""A published value beside the one computed now, and the verdict between them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Literal, NamedTuple

from marsad.data.messages import N_, Message
from marsad.models.fitting.result import Fit

Value = float | date
# A pair is a span, such as a month or "under 1%".
Published = Value | list[float] | list[date]
Verdict = Literal["reproduced", "close", "differs"]
VERDICT_LABELS: dict[Verdict, str] = {
    "reproduced": N_("Reproduced"),
    "close": N_("Close"),
    "differs": N_("Differs"),
}


class Tolerance(NamedTuple):
    """The largest gaps that count as reproduced and as close."""

    reproduced: float
    close: float
    relative: bool
    label: str
    applies_to: str


AMOUNT = Tolerance(0.01, 0.1, True, N_("1% / 10%"), N_("Counts, rates and most other numbers"))
WHOLE_PERCENT = Tolerance(
    0.5, 1.5, False, N_("0.5 / 1.5 points"), N_("Percentages printed whole, and forecast errors")
)
FINE = Tolerance(0.001, 0.01, False, N_("0.001 / 0.01"), N_("R², and R0 printed to four decimals"))
P_VALUE = Tolerance(0.01, 0.1, False, N_("0.01 / 0.1"), N_("p-values"))
DAYS = Tolerance(3, 14, False, N_("3 / 14 days"), N_("Dates"))
SIGN = Tolerance(0, 0, False, N_("same sign"), N_("Directions of an effect"))
TOLERANCES = (AMOUNT, WHOLE_PERCENT, FINE, P_VALUE, DAYS, SIGN)
_UNEXPLAINED = Message("The cause is not known.")


@dataclass(frozen=True)
class Row:
    # Where the paper prints it, and of which place or run.
    group: Message
    quantity: Message
    published: Published
    # None for a date that is never reached.
    computed: Value | None
    # Why the two would be apart; `reason` gives it only if they are.
    explanation: Message = _UNEXPLAINED
    happened: Message | None = None
    allowed: Tolerance | None = None

    @property
    def span(self) -> tuple[Value, Value]:
        ends = self.published if isinstance(self.published, list) else [self.published]
        return ends[0], ends[-1]

    @property
    def tolerance(self) -> Tolerance:
        return self.allowed or (DAYS if isinstance(self.span[0], date) else AMOUNT)

    @property
    def gap(self) -> float:
        """The distance to the published value or span, in the tolerance's unit."""
        if self.computed is None or not math.isfinite(computed := _number(self.computed)):
            return math.inf
        low, high = map(_number, self.span)
        nearest = min(max(computed, low), high)
        if computed == nearest or not self.tolerance.relative:
            return abs(computed - nearest)
        return abs(computed / nearest - 1) if nearest else math.inf

    @property
    def verdict(self) -> Verdict:
        if self.gap <= self.tolerance.reproduced:
            return "reproduced"
        return "close" if self.gap <= self.tolerance.close else "differs"

    @property
    def reason(self) -> Message | None:
        return None if self.verdict == "reproduced" else self.explanation


def parameter_label(fit: Fit, name: str) -> Message:
    return Message("{label} ({name})", label=Message(fit.setup.parameters[name].label), name=name)


def parameter_row(group: Message, fit: Fit, name: str, printed: Published, reason: Message) -> Row:
    return Row(group, parameter_label(fit, name), printed, fit.values[name], reason)


def interval_rows(row: Row, printed: Sequence[float], computed: Sequence[float]) -> list[Row]:
    """The row of an estimate, then one for each end of its interval, the last two of each list."""
    labels = (
        Message("{quantity}: lower limit", quantity=row.quantity),
        Message("{quantity}: upper limit", quantity=row.quantity),
    )
    ends = zip(labels, printed[-2:], computed[-2:], strict=True)
    return [
        row,
        *(replace(row, quantity=q, published=p, computed=c, happened=None) for q, p, c in ends),
    ]


def tally(rows: list[Row]) -> dict[Verdict, int]:
    return {verdict: sum(row.verdict == verdict for row in rows) for verdict in VERDICT_LABELS}


def _number(value: Value) -> float:
    return value.toordinal() if isinstance(value, date) else value
