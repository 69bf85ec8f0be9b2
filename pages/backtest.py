"""Backtest: forecasts made again from every past Saturday, scored against what happened."""

import contextlib
from typing import Annotated, Literal

import dash
from dash import html
from pydantic import Field, StringConstraints

from marsad.components import controls, fit_controls
from marsad.components.figures import chart
from marsad.components.forecast_figures import past_forecasts_chart, skill_chart
from marsad.components.forecast_pages import HubDownload, outbreak_of
from marsad.components.forecast_words import horizon_table, ratio_text, score_table, weekly_label
from marsad.components.formats import day_label, place_name, series_label
from marsad.components.layout import (
    Children,
    bullets,
    card,
    change_button,
    columns,
    figure_card,
    figure_cards,
    folded,
    muted,
    notice,
    page_frame,
    row,
    table,
)
from marsad.components.links import View
from marsad.components.page import STATE, Page, change_state, refresh_soon
from marsad.components.translations import _
from marsad.data.messages import N_, Refusal
from marsad.data.regions import find_region, load_region
from marsad.data.series import Outbreak
from marsad.models import jobs
from marsad.models.cache import cached
from marsad.models.catalog import catalog_ids
from marsad.models.forecasting.backtest import (
    PAPER_MODELS,
    Plan,
    backtest_tasks,
    forecast_dates,
    gathered,
    model_label,
)
from marsad.models.forecasting.hub import backtest_entries
from marsad.models.forecasting.replay import ENSEMBLE, Scored, replay
from marsad.models.forecasting.scoring import HORIZONS
from marsad.models.forecasting.skill import Skill, skill_table
from marsad.models.request import Day

MOST_REGIONS, MOST_TASKS = 40, 3000
# A job of up to this many tasks starts by itself; a larger one waits to be asked for.
UNASKED_TASKS = 100
Key = Annotated[str, StringConstraints(max_length=200)]


class BacktestView(View):
    also: tuple[Key, ...] = Field(default=(), max_length=MOST_REGIONS)
    first: Day | None = None
    last: Day | None = None
    every: int = Field(default=1, ge=1, le=52)
    # Catalog models to fit, or "none"; by default the papers'.
    fitted: tuple[Key, ...] = Field(default=(), max_length=30)
    fit_dates: int | None = Field(default=None, ge=1, le=200)
    target: Literal["cases", "deaths"] = "cases"
    ahead: int = Field(default=2, ge=1, le=HORIZONS)
    scale: Literal["linear", "log"] = "linear"

    @property
    def plan(self) -> Plan:
        models = tuple(name for name in catalog_ids() if name in (self.fitted or PAPER_MODELS))
        return Plan(self.first, self.last, self.every, models, self.fit_dates)

    @property
    def outbreaks(self) -> list[Outbreak]:
        main = outbreak_of(self)
        others = {other.name: other for other in map(load_region, self.also)}
        return [main, *(other for name, other in others.items() if name != main.name)]

    @property
    def job_key(self) -> str:
        return repr(("backtest", [outbreak.fingerprint for outbreak in self.outbreaks], self.plan))


page = Page("/backtest", N_("Backtest"), BacktestView)
_LOOK = ("target", "ahead", "scale")
_OF_THE_JOB = ("also", "fitted", "fit_dates")


def finished(view: BacktestView) -> list[Scored]:
    return gathered(jobs.results(jobs.job_id(view.job_key)))


download = HubDownload("backtest", lambda state: backtest_entries(finished(page.view(state))))


@page.layout
def layout(view: BacktestView) -> Children:
    # Outside the section, whose redrawing would swallow clicks; it shows only while a job runs.
    cancel = html.Button(_("Cancel"), id="backtest-cancel", className="button")
    return page_frame(
        _("Backtest"),
        _("Each past Saturday is forecast from what was known then, and scored on what came next."),
        toolbar.place(60),
        past.place(520),
        rest=[
            card(_("Every model, scored"), choices.place(60), scores.place(120), cancel),
            _reading(),
        ],
    )


@page.section(ignores=(*_LOOK, *_OF_THE_JOB))
def toolbar(view: BacktestView) -> Children:
    outbreak, first, last = load_region(view.region), view.first, view.last
    # The inputs must stay usable when the period is what is refused.
    with contextlib.suppress(Refusal):
        saturdays = forecast_dates(outbreak, view.plan)
        first, last = first or saturdays[0], last or saturdays[-1]
    whole = change_button(_("Whole outbreak"), {"first": None, "last": None})
    return row(
        fit_controls.region_select(view, clears=("first", "last")),
        controls.day("first", _("First forecast"), first, dated=outbreak.dated),
        controls.day("last", _("Last forecast"), last, dated=outbreak.dated),
        controls.number(
            "every", _("Weeks between"), view.every, min=1, max=52, w=130, allowDecimal=False
        ),
        whole if view.first or view.last else None,
    )


@page.section(ignores=_OF_THE_JOB)
def past(view: BacktestView) -> Children:
    outbreak = outbreak_of(view)
    saturdays = forecast_dates(outbreak, view.plan)
    key = (outbreak.fingerprint, saturdays)
    scored = cached("replay", key, lambda: replay(outbreak, saturdays, members=False))
    targets = {part.target: series_label(part.target) for part in scored}
    target = view.target if view.target in targets else next(iter(targets))
    caption = _(
        "{region}: what the ensemble said of each week {ahead} earlier, with its 50% and 95% "
        "range, in forecasts from {first} to {last}.",
        region=place_name(outbreak.name, outbreak.country_code),
        ahead=_weeks(view.ahead),
        first=day_label(outbreak, saturdays[0]),
        last=day_label(outbreak, saturdays[-1]),
    )
    figure = past_forecasts_chart(outbreak, scored, target, view.ahead, log=view.scale == "log")
    horizons = {str(ahead): _weeks(ahead) for ahead in range(1, HORIZONS + 1)}
    scales = {"linear": _("Linear"), "log": _("Log")}
    return [
        figure_cards(one for skill in _ensemble_rows(scored) for one in _headlines(skill)),
        card(
            None,
            chart("backtest-chart", figure, caption, 360),
            row(
                controls.choice("target", _("Cases or deaths"), target, targets),
                controls.choice("ahead", _("Weeks ahead"), str(view.ahead), horizons),
                controls.choice("scale", _("Scale"), view.scale, scales),
            ),
        ),
    ]


def _weeks(count: int) -> str:
    return _("1 week") if count == 1 else _("{count} weeks", count=count)


def _ensemble_rows(scored: list[Scored]) -> list[Skill]:
    return [row for row in skill_table(scored) if row.model == ENSEMBLE and not row.horizon]


def _headlines(skill: Skill) -> list[Children]:
    series = series_label(skill.target)
    return [
        figure_card(
            f"skill-{skill.target}",
            _("{series}: relative error", series=series),
            ratio_text(skill.relative_wis),
            _("Under 1 beats assuming no change"),
        ),
        figure_card(
            f"coverage-{skill.target}",
            _("{series}: in the 95% range", series=series),
            f"{skill.coverage_95:.0%}",
            _("{share:.0%} in the 50% range", share=skill.coverage_50),
        ),
    ]


@page.section(ignores=(*_LOOK, "first", "last", "every", "also", "fit_dates"))
def choices(view: BacktestView) -> Children:
    also = []
    for key in view.also:
        with contextlib.suppress(Refusal):
            also.append(find_region(key).key)
    regions = fit_controls.region_options(*also)
    models = {name: _(model_label(name)) for name in catalog_ids()} | {"none": _("None")}
    fitted = [name for name in models if name in view.fitted]
    return row(
        controls.multi_select(
            "also", _("Also score in"), also, regions, placeholder=_("More regions"),
            searchable=True, maxValues=MOST_REGIONS, className="wide",
        ),
        controls.multi_select(
            "fitted", _("Models to fit"), fitted, models, className="wide",
            placeholder=None if fitted else _("The papers' six"),
        ),
        controls.number(
            "fit_dates", _("Fits a region"), view.fit_dates, placeholder=_("a sample"),
            min=1, max=200, allowDecimal=False, w=130,
        ),
    )  # fmt: skip


@page.section(ignores=("ahead", "scale"))
def scores(view: BacktestView) -> Children:
    job = jobs.job_id(view.job_key)
    if jobs.status(job) is None and len(_tasks(view)) <= UNASKED_TASKS:
        _start(view)
    status = jobs.status(job)
    if status and status.state == "done":
        return _results(view, finished(view))
    if status and status.state == "running":
        label = _("Backtesting: {done:,} of {total:,} steps.", done=status.done, total=status.total)
        bar = html.Progress(value=str(status.done), max=status.total, **{"aria-label": label})
        return [notice([label, bar]), refresh_soon()]
    steps = _("This backtest has {count:,} steps, each up to a second.", count=len(_tasks(view)))
    run = html.Button(_("Run the backtest"), id="backtest-run", className="button primary")
    text = _(status.message) if status and status.message else steps
    return [notice([text, run]), html.Div(id="backtest-refused")]


def _tasks(view: BacktestView) -> list[jobs.Task]:
    tasks = backtest_tasks(view.outbreaks, view.plan)
    if len(tasks) > MOST_TASKS:
        raise Refusal(
            "This backtest has {count:,} steps and the page runs {limit:,} at most. Choose fewer "
            "regions, models or fits, or use the `backtest` command.",
            count=len(tasks),
            limit=MOST_TASKS,
        )
    return tasks


def _start(view: BacktestView) -> None:
    jobs.submit(view.job_key, _tasks(view))


@dash.callback(
    dash.Output("backtest-refused", "children"),
    dash.Input("backtest-run", "n_clicks"),
    STATE,
    prevent_initial_call=True,
)
def run_job(clicks: int | None, state: object) -> Children:
    if clicks:
        try:
            _start(page.view(state))
        except Refusal as refusal:
            return notice(_(refusal.message), "refusal")
        change_state({})
    return None


@dash.callback(dash.Input("backtest-cancel", "n_clicks"), STATE, prevent_initial_call=True)
def cancel_job(clicks: int | None, state: object) -> None:
    if clicks:
        with contextlib.suppress(Refusal):
            jobs.cancel(jobs.job_id(page.view(state).job_key))


def _results(view: BacktestView, scored: list[Scored]) -> Children:
    if not (skills := skill_table(scored)):
        return [
            muted(_("None of these forecasts' weeks has been reported yet.")),
            download.button(),
        ]
    target = view.target if any(s.target == view.target for s in skills) else skills[0].target
    names = [place_name(outbreak.name, outbreak.country_code) for outbreak in view.outbreaks]
    caption = _(
        "{series} in {regions}, by weeks ahead: left of 1 beats the baseline. A star "
        "marks a model scored on fewer dates, which may have been easier or harder ones.",
        series=weekly_label(target),
        regions=names,
    )
    (header, *rows), (by_week, *weekly) = score_table(skills, target), horizon_table(skills, target)
    unscored = [
        _(model_label(model))
        for model in view.plan.models
        if not any((skill.target, skill.model) == (target, model) for skill in skills)
    ]
    missing = _(
        "Not scored, because they do not give this series or could not be fitted: {models}.",
        models=unscored,
    )
    figure = skill_chart(skills, target)
    return [
        columns(
            chart("skill-chart", figure, caption, 110 + 26 * len(rows)),
            table(_("Scores over all four weeks"), header, rows),
        ),
        muted(missing) if unscored else None,
        folded(
            _("By week ahead: relative WIS (in 50% range, in 95% range)"),
            table(_("Scores by week ahead"), by_week, weekly),
        ),
        _by_region(view, scored, target) if len(names) > 1 else None,
        download.button(),
    ]


def _by_region(view: BacktestView, scored: list[Scored], target: str) -> Children:
    rows = [
        [place_name(outbreak.name, outbreak.country_code), ratio_text(skill.relative_wis)]
        + [f"{share:.0%}" for share in (skill.coverage_50, skill.coverage_95)]
        for outbreak in view.outbreaks
        for skill in _ensemble_rows([part for part in scored if part.region == outbreak.name])
        if skill.target == target
    ]
    header = [_("Region"), _("Relative WIS"), _("In 50% range"), _("In 95% range")]
    title = _("The ensemble, by region")
    return folded(title, table(title, header, rows))


def _reading() -> Children:
    sentences = [
        _(
            "The weighted interval score (WIS) is the error of a whole forecast, in people: it "
            "charges for wide ranges and for outcomes outside them. Lower is better."
        ),
        _(
            "Relative WIS divides it by that of the baseline, which expects each week to be like "
            "the last. Over several regions it is their geometric mean."
        ),
        _(
            "The papers' models are fitted afresh to the wave under way, on a sample of the dates. "
            "Compare them by “To ensemble”: their WIS over the ensemble's on the same dates."
        ),
        _(
            "A backtest on revised data is easier than forecasting in real time, so these scores "
            "flatter every model."
        ),
    ]
    return card(_("Reading the scores"), bullets(sentences))
