"""Chance: the same model run many times with whole people, where luck decides."""

import functools
from typing import Literal

from dash import html
from pydantic import Field

from marsad.components import controls, fit_controls
from marsad.components.chance.figures import SINGLE_RUNS, bands_figure, runs_figure, sizes_figure
from marsad.components.chance.words import headline_cards, story
from marsad.components.figures import Figure, chart, compartment_label
from marsad.components.layout import (
    Children,
    card,
    change_button,
    columns,
    figure_cards,
    live_text,
    main_card,
    muted,
    page_frame,
    row,
)
from marsad.components.lessons import classroom
from marsad.components.page import Page
from marsad.components.simulation import chosen_values, value_sliders
from marsad.components.translations import _
from marsad.data.messages import N_
from marsad.models.analysis.chance import Experiment, experiment, spreads
from marsad.models.catalog import load_model
from marsad.models.engine.model import Model
from marsad.models.engine.stochastic import EXACT_UP_TO, Method
from marsad.models.fitting.request import Numbers

_SEEDS = 1_000_000_000


class ChanceView(classroom.Presentable):
    model: str = Field(default="sir", min_length=1, max_length=60_000)
    value: Numbers = Field(default={})
    people: int = Field(default=1000, ge=10, le=10**10)
    cases: int = Field(default=1, ge=1, le=10**7)
    days: int = Field(default=160, ge=5, le=3650)
    runs: int = Field(default=400, ge=1, le=5000)
    seed: int = Field(default=1, ge=0, lt=_SEEDS)
    engine: Method = "auto"
    show: str = Field(default="", max_length=40)
    scale: Literal["linear", "log"] = "linear"

    @property
    def moved(self) -> dict[str, float]:
        """Its own sliders, over those that came along from another page."""
        return self.set | self.value


page = Page("/chance", N_("Chance"), ChanceView)
_RUN = ("people", "cases", "days", "runs", "seed", "engine")


@page.layout
def layout(view: ChanceView) -> Children:
    return page_frame(
        _("Chance"),
        _("The same start, run many times. While cases are few, luck decides what happens."),
        toolbar.place(60),
        result.place(760),
        side=[
            stage.place(),
            card(None, sliders.place(200), html.Div(method.place(), className="stack off-stage")),
        ],
        tools=tools.place(),
    )


@page.section(ignores=("value",))
def tools(view: ChanceView) -> Children:
    again = change_button(_("Roll again"), {"seed": (view.seed + 1) % _SEEDS})
    return [again if view.present else None, classroom.tools(view)]


@page.section(ignores=("value",))
def stage(view: ChanceView) -> Children:
    return classroom.stage(view, load_model(view.model))


@page.section(ignores=("value", "show", "scale", "engine"))
def toolbar(view: ChanceView) -> Children:
    def whole(key: str, label: str) -> Children:
        value = getattr(view, key)
        return controls.number(
            key, label, value, className="day", allowDecimal=False, thousandSeparator=","
        )

    return row(
        fit_controls.model_select(
            view, ("value", "show"), suits=lambda model: bool(model.compartments)
        ),
        whole("people", _("People")),
        whole("cases", _("First cases")),
        whole("days", _("Days")),
        whole("runs", _("Runs")),
        change_button(_("Roll again"), {"seed": (view.seed + 1) % _SEEDS}, primary=True),
    )


@page.section(ignores=("value", "show", "scale", *_RUN))
def sliders(view: ChanceView) -> Children:
    return value_sliders(load_model(view.model), view.moved)


@page.section(ignores=("value", "show", "scale"), later=True)
def method(view: ChanceView) -> Children:
    methods = {"auto": _("Automatic"), "exact": _("Exact"), "leap": _("Tau-leaping")}
    return [
        html.H2(_("Method")),
        controls.choice("engine", _("Method"), view.engine, methods),
        muted(
            _(
                "Exact follows every infection and recovery, and suits up to {count:,} "
                "people. Tau-leaping moves crowds in batches, and small numbers one by one.",
                count=EXACT_UP_TO,
            )
        ),
        controls.number("seed", _("Seed: the same seed gives the same runs"), view.seed),
    ]


def _drawing(view: ChanceView) -> tuple[dict[str, str], str, tuple[Experiment, list[str], str]]:
    """What can be drawn, the one that is chosen, and what its charts need."""
    model = load_model(view.model)
    values = tuple(chosen_values(model, view.moved).items())
    made = _experiment(model, values, *(getattr(view, key) for key in _RUN))
    shown = {"all infected": _("Everyone infected now")} if spreads(model) else {}
    shown |= {name: compartment_label(model, name) for name in model.compartments}
    key = view.show if view.show in shown else next(iter(shown))
    return shown, key, (made, [key] if key in model.compartments else made.ill, shown[key])


def _runs_figure(view: ChanceView) -> Figure:
    return runs_figure(*_drawing(view)[2], view.scale == "log")


@page.section(live=True)
def result(view: ChanceView) -> Children:
    model, (shown, key, drawing) = load_model(view.model), _drawing(view)
    made, log = drawing[0], view.scale == "log"
    figure = classroom.with_pinned(_runs_figure(view), view, _runs_figure, ("scale", "show"))
    if view.present:
        figure = classroom.presented(figure, [made.solution], 0)
    single = _(
        "The first {count} runs. The equations give one smooth curve; chance gives many.",
        count=min(SINGLE_RUNS, view.runs),
    )
    bands = _("Where 50% and 95% of the runs lie on each day, less those that died out early.")
    if made.died_out.all() or not made.died_out.any():
        bands = _("Where 50% and 95% of all the runs lie on each day.")
    sizes = _("How many were infected in each run. The dotted line is what the equations give.")
    return [
        figure_cards(headline_cards(made)) if spreads(model) else None,
        main_card(
            html.P(live_text("chance-story", story(made)), className="off-stage"),
            chart("runs-chart", figure, single, 330),
            row(
                controls.select("show", _("What is drawn"), key, shown, size="xs"),
                controls.choice(
                    "scale", _("Scale"), view.scale, {"linear": _("Linear"), "log": _("Log")}
                ),
            ),
        ),
        columns(
            card(_("Outbreak sizes"), chart("sizes-chart", sizes_figure(made), sizes, 290))
            if spreads(model)
            else None,
            card(
                _("Bands"),
                chart("bands-chart", bands_figure(*drawing, log), live_text("bands", bands), 290),
            ),
        ),
    ]


# A change of scale, or letting go of a slider, draws the last runs again.
@functools.lru_cache(maxsize=2)
def _experiment(
    model: Model,
    values: tuple[tuple[str, float], ...],
    population: int,
    cases: int,
    days: int,
    runs: int,
    seed: int,
    engine: Method,
) -> Experiment:
    return experiment(
        model, dict(values), population=population, first_cases=cases, days=days, runs=runs,
        seed=seed, method=engine,
    )  # fmt: skip
