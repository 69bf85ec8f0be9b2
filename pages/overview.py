"""Overview: every place of a data set on one day, in a table and on a map."""

import base64
from dataclasses import replace
from typing import Any, ClassVar

import dash
import dash_mantine_components as dmc
from dash import Input, Output, dcc, html
from pydantic import Field

from marsad.components import controls, fit_controls
from marsad.components.figures import chart
from marsad.components.forecasts.words import weekly_label
from marsad.components.layout import (
    Children,
    card,
    change_button,
    columns,
    folded,
    muted,
    notice,
    onward_button,
    page_frame,
    row,
)
from marsad.components.links import View, link_to
from marsad.components.overview import words
from marsad.components.overview.files import FORMATS, export_overview, map_note, outlines_of
from marsad.components.overview.maps import Colouring, draw_with_owners, map_figure
from marsad.components.overview.season_chart import season_caption, season_figure
from marsad.components.overview.table import in_order, places_table
from marsad.components.overview.words import Survey
from marsad.components.page import STATE, Page, change_state, refresh_soon
from marsad.components.translations import _
from marsad.data import store
from marsad.data.countries import plain_name
from marsad.data.messages import N_, Refusal
from marsad.data.regions import OUTBREAKS, data_set_key, data_set_of, find_region, region_key
from marsad.data.sources.outlines import MAX_GEOJSON_BYTES, read_geojson
from marsad.models.fitting.request import DISEASE_KEYS, Day
from marsad.models.forecasting.next_week import gathered, next_week_tasks, next_weeks
from marsad.models.runtime import jobs
from marsad.models.runtime.cache import cached
from marsad.models.situation.nowcast import completed
from marsad.models.situation.overview import Row, overview
from marsad.models.situation.seasons import periods_of, seasons_of

_ROWS, _FORECAST_AT_ONCE = 60, 25


class OverviewView(View):
    fits_model: ClassVar[bool] = False
    takes_rates: ClassVar[bool] = True
    as_of: Day | None = None
    colour: Colouring = "trend"
    sort: str = Field(default="", max_length=20)
    find: str = Field(default="", max_length=80)
    rows: int = Field(default=_ROWS, ge=1, le=1000)
    # The place whose seasons are drawn.
    place: str = Field(default="", max_length=200)
    pandemic_years: bool = False
    # The key of the user's own outlines.
    shapes: str = Field(default="", max_length=60)


page = Page("/overview", N_("Overview"), OverviewView)
_OF_TABLE, _OF_MAP = ("sort", "find", "rows"), ("colour", "shapes")


def survey_of(view: OverviewView) -> Survey:
    data = data_set_of(view.region)
    if any(getattr(view, key) for key in DISEASE_KEYS):
        places = {name: view.applied_to(each) for name, each in data.places.items()}
        data = replace(data, places=places, whole=data.whole and view.applied_to(data.whole))
    return Survey(data, overview(data, view.as_of, pandemic_years=view.pandemic_years))


def with_forecasts(survey: Survey) -> tuple[Survey, jobs.JobStatus | None]:
    """A few are made at once; many are a job, whose status is given until it is done."""
    data, found = survey.data, survey.found
    key = f"next-weeks {data.fingerprint} {found.as_of}"
    if sum(each.latest is not None for each in found.rows) <= _FORECAST_AT_ONCE:
        return replace(
            survey, ahead=cached("next-weeks", key, lambda: next_weeks(data, found))
        ), None
    job = jobs.job_id(key)
    if jobs.status(job) is None:
        jobs.submit(key, next_week_tasks(data, found))
    if (status := jobs.status(job)) and status.state == "done":
        return replace(survey, ahead=gathered(jobs.results(job))), None
    return survey, status


def _geojson(view: OverviewView) -> str | None:
    return store.load_document("outlines", view.shapes) if view.shapes else None


@page.layout
def layout(view: OverviewView) -> Children:
    labels = {"html": _("Briefing of all places"), "xlsx": _("Excel"), "csv": "CSV"}
    buttons = [
        html.Button(text, id=f"overview-{kind}", className="button")
        for kind, text in labels.items()
    ]
    search = dmc.TextInput(
        id=controls.field("find"),
        value=view.find,
        placeholder=_("Find a place"),
        className="prose",
        inputProps={"maxLength": 80},
        **{"aria-label": _("Find a place")},
    )
    return page_frame(
        _("Overview"),
        _("Every place of a data set, at a glance."),
        toolbar.place(60),
        [
            headline.place(70),
            charts.place(520),
            card(
                None,
                html.Div([search, row(html.Span(_("Download")), *buttons)], className="heading"),
                html.Div(id="overview-message", role="status"),
                dcc.Download(id="overview-download"),
                progress.place(),
                places.place(300),
                muted(_(words.RANKING)),
            ),
        ],
    )


@page.section(ignores=(*_OF_TABLE, *_OF_MAP, "place"))
def toolbar(view: OverviewView) -> Children:
    data = data_set_of(view.region)
    clears = ("place", "find", "shapes")
    dated = next(iter(data.members.values())).dated
    first = min(each.start for each in data.members.values())
    limits = {"minDate": first.isoformat(), "maxDate": data.last_report.isoformat()}
    one_of_many = data_set_key(view.region) == OUTBREAKS
    inputs = [
        (fit_controls.region_select if one_of_many else fit_controls.data_set_select)(view, clears),
        fit_controls.disease_select(view, clears),
        controls.day("as_of", _("As of"), view.as_of or data.last_report, dated=dated, **limits),
        change_button(_("Latest"), {"as_of": None}, disabled=not view.as_of),
        onward_button(_("Get current data"), link_to("/data")),
    ]
    return row(*inputs) if data.units else fit_controls.data_toolbar(view, *inputs)


@page.section(ignores=(*_OF_TABLE, *_OF_MAP, "place"))
def headline(view: OverviewView) -> Children:
    first, *rest = words.summary(survey := survey_of(view))
    source = _("Source: {source}", source=_(survey.sample.source))
    return notice([html.Strong(first), " ", " ".join(rest), muted(source)])


@page.section(ignores=_OF_TABLE, quiet=True)
def charts(view: OverviewView) -> Children:
    survey = survey_of(view)
    return columns(*filter(None, [_map(view, survey), _seasons(view, survey)]))


def _map(view: OverviewView, survey: Survey) -> Children:
    back = (
        change_button(_("Back to the built-in outlines"), {"shapes": None}) if view.shapes else None
    )
    own = dcc.Upload(
        html.Button(_("Choose a GeoJSON file"), className="button"),
        id="overview-shapes",
        accept=".json,.geojson",
    )
    tools = folded(
        _("Your own outlines"),
        row(own, back),
        html.Div(id="overview-shapes-problem"),
        is_open=bool(view.shapes),
    )
    try:
        outlines = outlines_of(survey, _geojson(view))
    except Refusal as refusal:
        return card(None, notice(_(refusal.message), "refusal"), tools)
    if not outlines.found:
        text = _("There is no map, because no outline has the name of any of these places.")
        return card(None, muted(text), tools)
    has_rates = any(map(survey.rate_of, survey.found.rows))
    caption = _("The trend in each place. Click one to see it over earlier years.")
    if view.colour == "rate" and has_rates:
        caption = _("The last report in each place, {unit}.", unit=_(survey.unit))
    figure = map_figure(survey, *draw_with_owners(survey, outlines, view.colour))
    colours = {"trend": _("Trend"), "rate": _("Rate")}
    return card(
        None,
        chart("overview-map", figure, caption, 380),
        row(controls.choice("colour", _("Colour by"), view.colour, colours)) if has_rates else None,
        muted(map_note(outlines)),
        tools,
    )


def _seasons(view: OverviewView, survey: Survey) -> Children:
    data, found = survey.data, survey.found
    rows = {each.place: each for each in found.rows if each.last_report}
    if unreported := [r for r in found.rows if r.place == view.place and not r.last_report]:
        # Another place's seasons must not answer a click on this one.
        return card(words.name_of(unreported[0]), muted(_("It has no reports by this date.")))
    region = find_region(view.region)
    carried = region.key.partition("/")[2] or region.key
    place = next((name for name in (view.place, carried, *rows) if name in rows), None)
    if place is None or not survey.sample.dated:
        return None
    periods = periods_of(completed(data.members[place].as_of(found.as_of)))
    if (
        periods is None
        or len((seasons := seasons_of(periods, pandemic_years=view.pandemic_years)).seasons) < 2
    ):
        few = muted(_("Its reports do not cover an earlier year to compare with."))
        return card(words.name_of(rows[place]), few) if place == view.place else None
    if not (view.pandemic_years or view.place or any(each.in_baseline for each in seasons.seasons)):
        return None
    title = (
        _(data.units[place]) if data.units else weekly_label(found.series, monthly=periods.days > 7)
    )
    figure = season_figure(seasons, title)
    names = dict(
        sorted(
            ((name, words.name_of(each)) for name, each in rows.items()), key=lambda pair: pair[1]
        )
    )
    years = {"false": _("Without 2020-21"), "true": _("All years")}
    return card(
        None,
        chart("overview-seasons", figure, season_caption(names[place], seasons), 380),
        row(
            controls.select(
                "place", _("Seasons of"), place, names, searchable=True, limit=200, className="wide"
            ),
            controls.choice(
                "pandemic_years", _("The baseline"), str(view.pandemic_years).lower(), years
            ),
        ),
    )


@page.section(ignores=(*_OF_TABLE, *_OF_MAP, "place"), quiet=True)
def progress(view: OverviewView) -> Children:
    """Only this is drawn again while the job runs, so that the table stays still."""
    status = with_forecasts(survey_of(view))[1]
    if status is None:
        return html.Span(className="refresh-others", hidden=True, **{"data-others": places.name})
    if status.state != "running":
        return notice(_(status.message or ""), "warning")
    label = _("Forecasting: {done:,} of {total:,} steps.", done=status.done, total=status.total)
    bar = html.Progress(value=str(status.done), max=status.total, **{"aria-label": label})
    return [notice([label, bar]), refresh_soon()]


@page.section(ignores=(*_OF_MAP, "place"), quiet=True)
def places(view: OverviewView) -> Children:
    survey, status = with_forecasts(survey_of(view))
    key, wanted = data_set_key(view.region), plain_name(view.find)

    def opener(each: Row) -> Children:
        if survey.data.units:
            return html.A(
                words.name_of(each),
                className="route",
                href=link_to(page.path, region=view.region, place=each.place, **_dated(view)),
            )
        region = region_key(key, each.place) if survey.data.places else view.region
        address = link_to("/forecast", region=region, as_of=survey.found.as_of)
        return html.A(words.name_of(each), href=address, className="route")

    rows = [
        each
        for each in in_order(survey, view.sort)
        if wanted in plain_name(each.place) or wanted in plain_name(words.name_of(each))
    ]
    more = _("Show more ({count:,} hidden)", count=len(rows) - view.rows)
    return [
        html.Span(hidden=True, className="waiting") if status else None,
        places_table(survey, rows[: view.rows], view.sort, opener),
        row(change_button(more, {"rows": min(4 * view.rows, 1000)}))
        if view.rows < min(len(rows), 1000)
        else None,
    ]


def _dated(view: OverviewView) -> dict[str, Any]:
    return {"as_of": view.as_of} if view.as_of else {}


@dash.callback(Input("overview-map", "clickData"), prevent_initial_call=True)
def show_clicked_place(click: Any) -> None:
    try:
        change_state({"place": str(click["points"][0]["customdata"])})
    except (TypeError, LookupError):
        return


@dash.callback(
    Output("overview-shapes-problem", "children"),
    Input("overview-shapes", "contents"),
    dash.State("overview-shapes", "filename"),
    prevent_initial_call=True,
)
def keep_outlines(contents: object, name: object) -> Children:
    if not isinstance(contents, str):
        return dash.no_update
    try:
        if len(contents) > 1.4 * MAX_GEOJSON_BYTES:
            raise Refusal(
                "Outlines may have {size} MB. Simplify them.", size=MAX_GEOJSON_BYTES // 10**6
            )
        text = base64.b64decode(contents.partition(",")[2] + "==").decode("utf-8-sig", "replace")
        read_geojson(text)
        change_state({"shapes": store.save_document("outlines", str(name)[:80], text).key})
    except Refusal as refusal:
        return notice(_(refusal.message), "refusal")
    return None


@dash.callback(
    Output("overview-download", "data"),
    Output("overview-message", "children"),
    [Input(f"overview-{kind}", "n_clicks") for kind in FORMATS],
    STATE,
    prevent_initial_call=True,
)
def download(*arguments: Any) -> tuple[Any, Children]:
    kind = str(dash.ctx.triggered_id).removeprefix("overview-")
    try:
        view = page.view(arguments[-1])
        survey, status = with_forecasts(survey_of(view))
        if status and status.state == "running":
            raise Refusal("The forecasts are still being made. Try again when they are in.")
        content = export_overview(survey, kind, view.colour, _geojson(view))
    except Refusal as refusal:
        return None, notice(_(refusal.message), "refusal")
    return dcc.send_bytes(content, f"marsad-overview.{kind}"), None
