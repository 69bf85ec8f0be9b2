"""What surrounds every page, and the callbacks that draw pages and sections."""

from functools import partial
from typing import Any

import dash_mantine_components as dmc
from dash import (
    MATCH,
    ClientsideFunction,
    Input,
    Output,
    State,
    callback,
    clientside_callback,
    dcc,
    html,
)
from dash.exceptions import PreventUpdate

from marsad.components.controls import bind_controls
from marsad.components.header import NAVIGATION as NAVIGATION
from marsad.components.header import header
from marsad.components.layout import Children, change_button, link_button, notice, page_frame, row
from marsad.components.links import OF_REGION, link_to, read_view
from marsad.components.onward import onward_marker
from marsad.components.page import (
    PAGES,
    SECTIONS,
    DataUnavailable,
    Page,
    Section,
    guarded,
    refresh_soon,
)
from marsad.components.translations import RIGHT_TO_LEFT, _, language
from marsad.data.messages import Message
from marsad.data.sources.archive import archive_status

# For the date picker, where the week is not Monday to Sunday. Sunday is 0.
_WEEKS = {"ar": {"firstDayOfWeek": 0, "weekendDays": [5, 6]}}
_MOST_PROBLEMS = 8
_THEME = {
    "primaryColor": "blue",
    "primaryShade": 8,
    "fontFamily": "var(--font)",
    "defaultRadius": "md",
    "respectReducedMotion": True,
}


def app_layout() -> dmc.MantineProvider:
    stores = [dcc.Store(id=name) for name in ("opened", "route", "state", "change")]
    return dmc.MantineProvider(
        [*stores, html.Div(id="shell")], theme=_THEME, defaultColorScheme="auto"
    )


def bind_shell() -> None:
    bind_controls()
    clientside_callback(
        ClientsideFunction("marsad", "opened"), Output("route", "data"), Input("opened", "data")
    )
    clientside_callback(
        ClientsideFunction("marsad", "changeAsked"),
        Input("change", "data"),
        prevent_initial_call=True,
    )
    callback(Output("shell", "children"), Input("route", "data"))(_draw_page)
    callback(
        Output({"section": MATCH, "part": "body"}, "children"),
        Input({"section": MATCH, "part": "asked"}, "data"),
        State({"section": MATCH, "part": "asked"}, "id"),
    )(_draw_section)


def _draw_page(route: Any) -> Children:
    if not isinstance(route, dict):
        raise PreventUpdate
    page = PAGES.get(str(route.get("path")).rstrip("/") or "/")
    direction = "rtl" if language() in RIGHT_TO_LEFT else "ltr"
    body = guarded(lambda state: _page_body(page, state), route.get("state"))
    frame = html.Div(
        [
            html.A(_("Skip to the content"), href="#content", className="skip"),
            header(page),
            html.P(_("Marsad is not answering. Check that it is running."), className="offline"),
            html.Main(body, id="content"),
        ],
        # A new id for each visit, so that nothing of the last page's controls lingers.
        id=f"visit-{str(route.get('visit'))[:12]}",
        className="frame",
        dir=direction,
        lang=language(),
        **{
            "data-title": f"{_(page.title)} · Marsad" if page else "Marsad",
            "data-not-a-day": _("“{text}” was not used. Write the date as YYYY-MM-DD.", text="#"),
        },
    )
    dates = dmc.DatesProvider(frame, settings={"locale": language(), **_WEEKS.get(language(), {})})
    return dmc.DirectionProvider(dates, direction=direction)


def _draw_section(asked: Any, identifier: Any) -> Children:
    if not isinstance(asked, dict) or (section := SECTIONS.get(str(identifier["section"]))) is None:
        raise PreventUpdate
    return section.render(asked.get("state"))


def _page_body(page: Page[Any] | None, state: object) -> Children:
    if page is None:
        lead = _("There is no page at this address.")
        return page_frame(_("Not found"), lead, link_button(_("Explore"), link_to("/")), None)
    problems = SECTIONS[f"link{page.path}"]
    try:
        body = html.Div(page.draw(page.view(state)), className="with-data")
    except DataUnavailable:
        body = html.Div(className="without-data")
    return [
        SECTIONS["archive"].place(),
        problems.place(),
        body,
        SECTIONS[f"onward{page.path}"].place(),
    ]


def register_shell_sections() -> None:
    """Call once every page is loaded."""
    SECTIONS["archive"] = Section("archive", lambda state: _archive_banner(), ignores=("*",))
    for path, page in PAGES.items():
        name = f"link{path}"
        SECTIONS[name] = Section(name, partial(_link_problems, page))
        name = f"onward{path}"
        SECTIONS[name] = Section(name, partial(onward_marker, page), quiet=True, later=True)


def _link_problems(page: Page[Any], state: object) -> Children:
    """assets/problems.js moves each reason to its box, where that is in sight."""
    problems = read_view(page.view_type, state)[1]
    if page.uses_data and "region" in problems:
        afresh = dict.fromkeys(("region", *OF_REGION, "hospital", "s", "title", "remarks", "saved"))
        ways = row(
            change_button(_("Open the built-in data"), afresh, primary=True),
            link_button(_("Go to Data"), link_to("/data")),
        )
        explanation = [html.H1(_(page.title)), notice(_(problems["region"]), "refusal"), ways]
        return html.Div(explanation, className="stack data-unavailable")
    reasons = [
        html.Li(
            [html.Code(key[:60]), " ", _(why)],
            **{"data-key": key, "data-beside": _not_used(state, key, why)},
        )
        for key, why in list(problems.items())[:_MOST_PROBLEMS]
    ]
    explanation = [
        html.P(_("Part of this link could not be used, so the default is shown in its place.")),
        html.Ul(reasons, className="bullets"),
        change_button(_("Dismiss"), dict.fromkeys(problems)),
    ]
    banner = html.Div(notice(explanation, "refusal"), className="link-problems", hidden=True)
    return [html.Span(className="data-available", hidden=True), banner if problems else None]


def _not_used(state: object, key: str, why: Message) -> str:
    typed = str(state.get(key, "")) if isinstance(state, dict) else ""
    return _("“{text}” was not used: {reason}", text=typed[:20], reason=_(why))


def _archive_banner() -> html.Div:
    status = archive_status()
    content: Children = None
    if status.running:
        label = _("Downloading the full archive; more regions will appear when it arrives.")
        progress = html.Progress(value=str(status.fraction), **{"aria-label": label})
        content = notice([html.Span(label), progress, refresh_soon()])
    elif status.failed and status.message:
        # The script shows it unless this browser has dismissed the same words.
        text = _(status.message)
        dismiss = html.Button(_("Dismiss"), className="button quiet", **{"data-dismiss": text})
        content = html.Div(
            notice([html.Span(text), dismiss], "warning"),
            className="archive-failure",
            hidden=True,
            **{"data-text": text},
        )
    return html.Div(content, **{"data-archive": f"{status.installed} {status.running}"})
