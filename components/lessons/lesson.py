"""What a lesson is made of."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

from marsad.components import figures
from marsad.components.figures import Figure, Trace
from marsad.components.formats import rounded
from marsad.components.lessons.shown import peak_caution, total_caution
from marsad.components.simulation import FROM_DAY_0
from marsad.components.translations import _
from marsad.data.arrays import Array
from marsad.models.analysis.teaching import CITY, Epidemic
from marsad.models.engine.declaration import Parameter
from marsad.models.engine.solve import Solution

Values = Mapping[str, float]


class Headline(NamedTuple):
    label: str
    value: str

    @property
    def caution(self) -> str:
        """Why the value is not final, if the chart ends too soon."""
        return ""


class Cautioned(Headline):
    """A headline with a caution, which still unpacks as a label and a value."""

    _caution: str

    def __new__(cls, label: str, value: str, caution: str = "") -> Self:
        made = super().__new__(cls, label, value)
        made._caution = caution
        return made

    @property
    def caution(self) -> str:
        return self._caution


@dataclass(frozen=True)
class Scene:
    """A lesson's result at one position of its sliders."""

    solution: Solution
    traces: list[Trace]
    caption: str
    y: dict[str, Any]
    headlines: list[Headline]
    explanation: list[str]
    shapes: list[dict[str, Any]] = field(default_factory=list)
    # The chart's x axis, where it is not days from 0.
    x: dict[str, Any] | None = None
    # The susceptible share at which cases turn, for the phase plane.
    turning_point: float | None = None
    # Sliders' values that a button offers, and a further chart with its caption.
    offer: tuple[str, Values] | None = None
    extra: tuple[Figure, str] | None = None


@dataclass(frozen=True)
class Lesson:
    """Texts are templates, translated where they are shown."""

    title: str
    question: str
    choices: tuple[str, ...]
    correct: int
    # Why that choice is right, from a run of the model.
    verdict: Callable[[], str]
    # The sliders' values for the question's case, which an answer sets.
    demonstration: Values
    sliders: Mapping[str, Parameter]
    # From the sliders' values and the key of the chosen variant.
    scene: Callable[[Values, str], Scene]
    prompts: tuple[str, ...]
    variants: Mapping[str, str] = field(default_factory=dict)
    # Whether the verdict compares that case with the opening one, which is then pinned.
    compares: bool = False

    def values(self, moved: Values) -> dict[str, float]:
        """Every slider's value, held within its range."""
        return {
            name: min(max(moved.get(name, slider.default), slider.range[0]), slider.range[1])
            for name, slider in self.sliders.items()
        }


def slider(label: str, unit: str, default: float, low: float, high: float) -> Parameter:
    return Parameter(label=label, unit=unit, default=default, range=(low, high))


def percent(share: float) -> str:
    return f"{rounded(100 * share if share > 5e-7 else 0, 3 if share > 0.99 else 2)}%"


def at_least(share: float) -> str:
    """Rounded up, so that advice is true when it is followed."""
    return f"{math.ceil(100 * share - 1e-9)}%"


def share_line(people: Array, name: str, colour: str) -> Trace:
    return figures.line(FROM_DAY_0, 100 * people / CITY, name, colour)


def share_axis(top: float) -> dict[str, Any]:
    """A fixed top, so that it is the curve that moves and not the scale."""
    return figures.axis(_("Share of the population"), ticksuffix="%", range=[0, top])


def outcome(epidemic: Epidemic) -> list[Headline]:
    return [
        Cautioned(_("Cases at the peak"), percent(epidemic.peak), peak_caution(epidemic)),
        infected_in_all(epidemic.infected, epidemic.solution),
    ]


def infected_in_all(share: float, solution: Solution) -> Headline:
    return Cautioned(_("Infected in all"), percent(share), total_caution(solution))
