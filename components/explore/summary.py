"""A fit with its projection, intervals and cautions, for the command and for Python alike."""

from typing import NamedTuple

from marsad.components.explore.headlines import Headline, headlines
from marsad.components.formats import day_label
from marsad.data.messages import Message
from marsad.models.analysis.milestones import Milestones, default_horizon
from marsad.models.engine.solve import Solution
from marsad.models.fitting.result import Fit
from marsad.models.fitting.uncertainty import draw, identifiability, parameter_intervals
from marsad.models.situation.headline_check import Checked, check_headlines, headline_milestones
from marsad.models.situation.r0_check import R0Check


class FitSummary(NamedTuple):
    fit: Fit
    # The window and the projection after it.
    days: int
    solution: Solution
    drawn: Solution
    checked: Checked
    spread: Milestones
    intervals: dict[str, tuple[float, float]]
    warnings: list[Message]
    notes: list[Message]

    @property
    def title(self) -> str:
        setup = self.fit.setup
        first, last = (day_label(setup.outbreak, day) for day in (setup.start, setup.end))
        fitted = f"{setup.model.name} fitted to {setup.outbreak.name}, {first} to {last}"
        return f"{fitted}; disease: {setup.disease.label}"

    @property
    def headlines(self) -> list[Headline]:
        """Those that the model and its data give."""
        figures = headlines(
            self.fit.setup, self.days, self.checked.figures, self.spread, self.checked
        )
        return [
            figure for figure in figures if getattr(self.checked.figures, figure.key) is not None
        ]


def fit_warnings(fit: Fit, r0: R0Check | None) -> list[Message]:
    """The fit's own, after those that take knowledge of the disease."""
    return [*(r0.warnings + tuple(fit.setup.disease.caveats) if r0 else ()), *fit.warnings]


def summarise(fit: Fit) -> FitSummary:
    setup, draws = fit.setup, draw(fit)
    days = setup.days + default_horizon(setup)
    solution, drawn = fit.solve(days), setup.solve(draws, days)
    checked = check_headlines(setup, fit.estimate, solution)
    return FitSummary(
        fit,
        days,
        solution,
        drawn,
        checked,
        headline_milestones(setup, draws, drawn, checked.figures.threshold),
        parameter_intervals(fit, draws),
        [*fit_warnings(fit, checked.r0), *identifiability(fit, draws)],
        [*fit.notes, *setup.disease.outdated_on(setup.start), *setup.outbreak.notes],
    )
