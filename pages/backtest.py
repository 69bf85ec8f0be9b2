"""Backtest: forecasts made again from every past Saturday, scored against what happened."""

import contextlib
from typing import Any

import dash
from dash import dcc, html

from marsad.components import controls, fit_controls
from marsad.components.figures import chart
from marsad.components.forecasts.backtest_results import (
    ensemble_rows,
    reading_guide,
    results_panel,
    scores_csv,
    skill_cards,
)
from marsad.components.forecasts.backtest_view import MOST_REGIONS, MOST_TASKS, BacktestView
from marsad.components.forecasts.figures import past_forecasts_chart
from marsad.components.forecasts.hub_download import HubDownload
from marsad.components.formats import day_label, place_name, series_label
from marsad.components.layout import (
    Children,
    card,
    change_button,
    figure_cards,
    notice,
    page_frame,
    row,
)
from marsad.components.links import outbreak_of
from marsad.components.page import STATE, Page, change_state, refresh_soon
from marsad.components.translations import _
from marsad.data.messages import N_, Refusal
from marsad.data.regions import find_region, load_region
from marsad.models.catalog import catalog_ids
from marsad.models.forecasting.backtest import (
    backtest_tasks,
    forecast_dates,
    gathered,
    model_label,
)
from marsad.models.forecasting.hub import backtest_entries
from marsad.models.forecasting.replay import Scored, replay
from marsad.models.forecasting.scoring import HORIZONS
from marsad.models.runtime import jobs
from marsad.models.runtime.cache import cached

# A job of up to this many tasks starts by itself; a larger one waits to be asked for.
UNASKED_TASKS = 100


page = Page("/backtest", N_("Backtest"), BacktestView)
_LOOK = ("target", "horizon", "scale")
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
            reading_guide(),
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
    return fit_controls.data_toolbar(
        view,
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
        "{region}: what the ensemble said of each count {ahead} earlier, with its 50% and 95% "
        "range, in forecasts from {first} to {last}.",
        region=place_name(outbreak.name, outbreak.country_code),
        ahead=_ahead(view.shown_horizon, monthly=scored[0].monthly),
        first=day_label(outbreak, saturdays[0]),
        last=day_label(outbreak, saturdays[-1]),
    )
    figure = past_forecasts_chart(
        outbreak, scored, target, view.shown_horizon, log=view.scale == "log"
    )
    horizons = {
        str(ahead): _ahead(ahead, monthly=scored[0].monthly) for ahead in range(1, HORIZONS + 1)
    }
    scales = {"linear": _("Linear"), "log": _("Log")}
    return [
        figure_cards(one for skill in ensemble_rows(scored) for one in skill_cards(skill)),
        card(
            None,
            chart("backtest-chart", figure, caption, 360),
            row(
                controls.choice("target", _("Series"), target, targets),
                controls.choice("horizon", _("Time ahead"), str(view.shown_horizon), horizons),
                controls.choice("scale", _("Scale"), view.scale, scales),
            ),
        ),
    ]


def _ahead(count: int, *, monthly: bool) -> str:
    if monthly:
        return _("1 month") if count == 1 else _("{count} months", count=count)
    return _("1 week") if count == 1 else _("{count} weeks", count=count)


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
            maxValues=MOST_REGIONS, className="wide", **fit_controls.place_search(),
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


@page.section(ignores=("horizon", "scale"))
def scores(view: BacktestView) -> Children:
    job = jobs.job_id(view.job_key)
    if jobs.status(job) is None and len(_tasks(view)) <= UNASKED_TASKS:
        _start(view)
    status = jobs.status(job)
    if status and status.state == "done":
        save = html.Button(_("Download the scores (CSV)"), id="backtest-save", className="button")
        saves = row(html.Div([save, dcc.Download(id="backtest-scores-file")]), download.button())
        return results_panel(view, finished(view), saves)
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


@dash.callback(
    dash.Output("backtest-scores-file", "data"),
    dash.Input("backtest-save", "n_clicks"),
    STATE,
    prevent_initial_call=True,
)
def send_scores(clicks: int | None, state: object) -> Any:
    if not clicks:
        return dash.no_update
    try:
        content = scores_csv(finished(page.view(state)))
    except Refusal:
        # The page is out of date; drawn again, it says what is wrong.
        change_state({})
        return dash.no_update
    return dcc.send_bytes(content, "marsad-backtest-scores.csv")


@dash.callback(dash.Input("backtest-cancel", "n_clicks"), STATE, prevent_initial_call=True)
def cancel_job(clicks: int | None, state: object) -> None:
    if clicks:
        with contextlib.suppress(Refusal):
            jobs.cancel(jobs.job_id(page.view(state).job_key))
