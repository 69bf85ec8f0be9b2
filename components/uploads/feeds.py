"""The public feeds on the Data page."""

from dash import html

from marsad.components.layout import Children, card, link_button, muted, notice, row
from marsad.components.links import link_to
from marsad.components.page import refresh_soon
from marsad.components.translations import _
from marsad.components.uploads.lists import action_button
from marsad.data.store.feeds import feed_of, feed_status, feeds, gone_quiet, installed_copy


def feeds_card() -> Children:
    lead = muted(_("Each is downloaded from its publisher only when you ask."))
    return card(_("Current data"), lead, html.Div(list(map(_entry, feeds())), className="feeds"))


def _entry(name: str) -> html.Div:
    (layout, feed), copy, status = feed_of(name), installed_copy(name), feed_status(name)
    button = action_button(_("Refresh") if copy else _("Download"), "feed", name)
    button.disabled = status.running
    terms = html.Span(f"{feed.credit}; {feed.licence}.", lang="en", dir="ltr")
    state: Children = None
    if status.running:
        label = _(status.message or "")
        bar = html.Progress(value=str(status.fraction), **{"aria-label": label})
        state = notice([label, bar, refresh_soon()])
    elif status.failed and status.message:
        state = notice(_(status.message), "warning")
    facts = copy and _(
        "Last report: {last}. Places: {places:,}. Downloaded on {day}; versions kept: {versions}.",
        last=copy.last_report,
        places=copy.places,
        day=copy.downloaded,
        versions=copy.versions,
    )
    return html.Div(
        [
            html.H3(_(layout.name)),
            muted(
                [
                    terms,
                    " ",
                    html.Strong(_("Non-commercial use only.")) if feed.non_commercial else None,
                ]
            ),
            html.P(facts) if facts else None,
            notice(_(quiet), "warning") if (quiet := gone_quiet(name)) else None,
            state,
            row(
                link_button(_("Overview"), link_to("/overview", region=name), primary=True)
                if copy
                else None,
                button,
            ),
        ],
        className="upload stack",
    )
