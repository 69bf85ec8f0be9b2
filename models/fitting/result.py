"""A finished fit."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from marsad.data.arrays import Array
from marsad.data.messages import Message
from marsad.models.engine.model import Model
from marsad.models.engine.solve import Solution
from marsad.models.fitting.noise import Noise
from marsad.models.fitting.setup import Estimate, Knots, Setup


@dataclass(frozen=True, eq=False)
class Fit:
    setup: Setup
    estimate: Estimate
    # The 2-norm of the stacked differences between reports and fit, as the papers measure it.
    residual_norm: float
    # What to distrust about the fit, and what to know about how it was made.
    warnings: tuple[Message, ...]
    notes: tuple[Message, ...]
    # Identifies the data and request, for caching whatever is derived from the fit.
    key: tuple[str, ...]
    noise: Noise
    knots: Knots | None = None
    # By series, what each weekday reports of its share, Monday first; for fits over many waves.
    weekdays: Mapping[str, Array] = field(default_factory=dict)

    @property
    def model(self) -> Model:
        return self.setup.model

    @property
    def values(self) -> dict[str, float]:
        return {name: float(value) for name, value in self.estimate.values.items()}

    def solve(self, days: int | None = None) -> Solution:
        """The best fit for `days` days from the window's first; by default, for the window."""
        return self.setup.solve(self.estimate, days)
