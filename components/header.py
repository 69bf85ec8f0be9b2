"""The header: five sections, the current section's pages as tabs, language and colours."""

from typing import Any

import dash_mantine_components as dmc
from dash import html

from marsad.components.links import CARRIED, link_to
from marsad.components.page import PAGES, Page
from marsad.components.server.addresses import prefix
from marsad.components.translations import LANGUAGES, _, language
from marsad.data.messages import N_

# A section opens on its first page.
NAVIGATION = {
    N_("Explore"): ("/", "/transmission", "/policy", "/compare", "/studies"),
    N_("Monitor"): ("/overview",),
    N_("Plan"): ("/forecast", "/backtest", "/scenarios", "/briefing"),
    N_("Learn"): ("/lessons", "/chance", "/builder"),
    N_("Data"): ("/data",),
}
# Where a page's title would repeat its section's.
_TAB_NAMES = {"/": N_("Fit")}


def header(current: Page[Any] | None) -> html.Header:
    here = current.path if current else None
    sections = [
        _link(_(title), paths[0], _mark(here in paths, "true" if paths[1:] else "page"))
        for title, paths in NAVIGATION.items()
    ]
    beside = next((paths for paths in NAVIGATION.values() if here in paths), ())
    tabs = [
        _link(_(_TAB_NAMES.get(path, PAGES[path].title)), path, _mark(path == here, "page"))
        for path in beside
        if path in PAGES
    ]
    brand = [html.Img(src=f"{prefix()}/assets/logo.svg", alt=""), _("Marsad")]
    return html.Header(
        [
            html.A(brand, href=link_to("/"), className="brand route carry"),
            html.Nav(sections, className="sections", **{"aria-label": _("Sections")}),
            html.Nav(tabs, className="tabs", **{"aria-label": _("Pages")}) if tabs[1:] else None,
            html.Div(_tools(), className="header-tools"),
        ],
        className="header",
        **{"data-carried": " ".join(CARRIED)},
    )


def _mark(is_current: bool, kind: str) -> dict[str, Any]:
    return {"aria-current": kind} if is_current else {}


def _link(label: str, path: str, mark: dict[str, Any]) -> html.A:
    return html.A(label, href=link_to(path), className="route carry", **mark)


def _tools() -> list[Any]:
    languages = [
        html.Button(name, lang=code, className="button quiet", **{"data-language": code})
        for code, name in LANGUAGES.items()
        if code != language()
    ]
    scheme = dmc.ColorSchemeToggle(
        lightIcon=html.Span(className="scheme-icon"),
        darkIcon=html.Span(className="scheme-icon"),
        variant="subtle",
        color="gray",
        **{"aria-label": _("Switch between light and dark")},
    )
    menu = html.Button(_("Menu"), className="button menu", **{"aria-expanded": "false"})
    return [*languages, scheme, menu]
