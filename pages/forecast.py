"""Forecast: the next four weeks from any date, with what happened drawn on top."""

from datetime import date
from typing import Any, ClassVar, Literal

import dash
from dash import html
from pydantic import TypeAdapter, ValidationError

from marsad.components import controls, fit_controls
from marsad.components.figures import chart
from marsad.components.forecasts.figures import fan_chart, overview_chart
from marsad.components.forecasts.hub_download import HubDownload
from marsad.components.forecasts.situation_words import account, cautions
from marsad.components.forecasts.words import (
    drivers_sentence,
    occupancy_tables,
    outlook_sentence,
    outlook_table,
    weekly_label,
)
from marsad.components.formats import people
from marsad.components.layout import (
    Children,
    bullets,
    card,
    change_button,
    columns,
    folded,
    live_text,
    muted,
    notice,
    onward_button,
    page_frame,
    row,
    table,
)
from marsad.components.links import View, link_to, outbreak_of
from marsad.components.page import Page, change_state
from marsad.components.translations import _
from marsad.data.messages import N_, Refusal
from marsad.data.regions import is_built_in
from marsad.data.reports.calendar import periods_after
from marsad.data.reports.outbreak import Outbreak
from marsad.models.fitting.request import Day
from marsad.models.forecasting.forecast import Forecast, forecast, telling_date
from marsad.models.forecasting.hub import forecast_entries
from marsad.models.forecasting.members import MEMBERS
from marsad.models.forecasting.occupancy import occupancy
from marsad.models.forecasting.record import track_record
from marsad.models.forecasting.scoring import MEDIAN
from marsad.models.forecasting.training import DISEASES
from marsad.models.runtime.cache import cached
from marsad.models.situation.present import default_day, situation


class ForecastView(View):
    fits_model: ClassVar[bool] = False
    as_of: Day | None = None
    scale: Literal["linear", "log"] = "linear"
    show: Literal["ensemble", "members"] = "ensemble"


page = Page("/forecast", N_("Forecast"), ForecastView)
_LOOK = ("scale", "show")


def chosen(view: ForecastView) -> tuple[Outbreak, date]:
    """Uploads and feeds open on their last day; the built-in ones, long past, on a telling one."""
    outbreak = outbreak_of(view)
    is_current = not is_built_in(view.region)
    return outbreak, view.as_of or (default_day(outbreak) if is_current else telling_date(outbreak))


def made_for(view: ForecastView) -> Forecast:
    outbreak, as_of = chosen(view)
    return cached("forecast", (outbreak.fingerprint, as_of), lambda: forecast(outbreak, as_of))


download = HubDownload("forecast", lambda state: forecast_entries(made_for(page.view(state))))


@page.layout
def layout(view: ForecastView) -> Children:
    return page_frame(
        _("Forecast"),
        _(
            "The next four weeks or months, from only what had been reported by the date you "
            "choose."
        ),
        toolbar.place(60),
        [fans.place(640), overview.place()],
        rest=making.place(),
    )


@page.section(ignores=_LOOK)
def toolbar(view: ForecastView) -> Children:
    region = fit_controls.region_select(view)
    try:
        outbreak, as_of = chosen(view)
    except Refusal:
        return fit_controls.data_toolbar(view, region)
    first, last = outbreak.start, max(outbreak.end, default_day(outbreak))
    limits = {"minDate": first.isoformat(), "maxDate": last.isoformat()}

    def go_to(label: str, day: date, is_possible: bool) -> Children:
        within = min(max(day, first), last)
        return change_button(label, {"as_of": within.isoformat()}, disabled=not is_possible)

    monthly = outbreak.is_monthly
    before, after = (periods_after(as_of, step, monthly=monthly) for step in (-1, 1))
    return fit_controls.data_toolbar(
        view,
        region,
        controls.day("as_of", _("As of"), as_of, dated=outbreak.dated, **limits),
        go_to(_("Month before") if monthly else _("Week before"), before, before >= first),
        go_to(_("Month after") if monthly else _("Week after"), after, as_of < last),
        # Data that are still growing have no fixed last day.
        go_to(_("Latest"), last, as_of != last)
        if is_built_in(view.region)
        else change_button(_("Latest"), {"as_of": None}, disabled=not view.as_of),
    )


@page.section()
def fans(view: ForecastView) -> Children:
    (outbreak, as_of), made = chosen(view), made_for(view)
    look = {"log": view.scale == "log", "members": view.show == "members"}
    found, cards = situation(outbreak, as_of), []
    for target in made.outlooks:
        caption = [
            live_text(
                f"outlook-{target}", outlook_sentence(outbreak, made, target, found), "strong"
            ),
            " ",
            _("Shading is the 50%, 80% and 95% range."),
        ]
        figure = fan_chart(outbreak, made, target, **look)
        header, *rows = outlook_table(outbreak, made, target)
        cards.append(
            card(
                None,
                chart(f"fan-{target}", figure, caption, 470 if look["members"] else 340),
                table(weekly_label(target, monthly=made.monthly), header, rows),
            )
        )
    now = [*account(found), *(_(text) for text in found.assumptions[:1])]
    notes = dict.fromkeys([*cautions(found), *map(_, made.notes)])
    carried = _("From the reported level, with the shares and stays of the recent weeks.")
    wards = [
        card(header[1], muted(carried), table(header[1], header, rows))
        for header, *rows in occupancy_tables(outbreak, occupancy(outbreak, made))
    ]
    record = _(track_record(outbreak, as_of).sentence)
    shown = {"ensemble": _("Ensemble"), "members": _("With its members")}
    return [
        notice([html.Strong(now[0]), " ", " ".join(now[1:])]),
        columns(*cards),
        columns(*wards) if wards else None,
        notice([drivers_sentence(made), " ", live_text("track-record", record)]),
        notice(bullets(notes), "warning") if notes else None,
        row(
            controls.choice(
                "scale", _("Scale"), view.scale, {"linear": _("Linear"), "log": _("Log")}
            ),
            controls.choice("show", _("What to draw"), view.show, shown),
            download.button(),
            onward_button(_("See the full backtest"), link_to("/backtest", region=view.region)),
        ),
    ]


@page.section(ignores=_LOOK, quiet=True)
def overview(view: ForecastView) -> Children:
    figure = overview_chart(chosen(view)[0], made_for(view).reference_date)
    caption = _("The whole outbreak. Click anywhere to forecast from there.")
    return card(None, chart("forecast-overview", figure, caption, 150))


@dash.callback(dash.Input("forecast-overview", "clickData"), prevent_initial_call=True)
def forecast_from_clicked_week(click: Any) -> None:
    try:
        day = TypeAdapter(Day).validate_python(str(click["points"][0]["x"]))
    except (TypeError, LookupError, ValidationError):
        return
    change_state({"as_of": day.isoformat()})


@page.section(ignores=_LOOK, quiet=True, later=True)
def making(view: ForecastView) -> Children:
    made, outbreak = made_for(view), chosen(view)[0]
    header = [_("Share"), _("Next week"), _("In four weeks")]
    tables = [
        table(
            weekly_label(target),
            [weekly_label(target), *header],
            [
                [_(label), f"{outlook.shares[name].mean():.0%}"]
                + [people(outlook.members[name][week], 2) for week in (0, -1)]
                for name, label in MEMBERS.items()
                if name in outlook.members
            ]
            + [
                [_("The forecast, after allowing for the turn"), ""]
                + [people(outlook.quantiles[week, MEDIAN], 2) for week in (0, -1)]
            ],
        )
        for target, outlook in made.outlooks.items()
    ]
    cautions = [
        _("No member knows of new measures, variants or changes in testing."),
        _(
            "The reports are as they stand today, revisions included. Forecasting in real time, "
            "from first reports, is harder."
        ),
        _(
            "The method has learned from past outbreaks of {count} diseases. For a new kind of "
            "outbreak, go by the track record.",
            count=DISEASES,
        ),
    ]
    return card(
        _("How it is made"),
        muted(
            _("Months are forecast from the last months and from earlier years.")
            if made.monthly
            else _(
                "The forecast is a weighted mean of these members. The learned one reads the last "
                "weeks, earlier years, holidays and the file's other places. The others read "
                "single days, and are moved for the turn that waves in this state tend to take."
            )
        ),
        None if made.monthly else columns(*tables),
        bullets(cautions),
        folded(
            _("About the data"),
            bullets([*outbreak.notes, _("Source: {source}", source=_(outbreak.source))]),
        ),
    )
