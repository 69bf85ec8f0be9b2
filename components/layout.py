"""The blocks that pages are laid out with."""

import json
import time
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal

from dash import html

from marsad.components.glossary import term
from marsad.components.translations import _
from marsad.data.messages import Message

Children = Any


def page_frame(
    title: str,
    lead: str,
    toolbar: Children,
    first: Children,
    side: Children = None,
    rest: Children = None,
    tools: Children = None,
    greeting: Children = None,
) -> list[html.Div]:
    """A toolbar above the results, with controls at the side; on a phone they follow `first`.

    `tools` stand at the end of the title's line, and a `greeting` in the place of the lead.
    """
    upper = [html.Div(first, className="first stack")]
    upper += [html.Div(side, className="side stack")] if side is not None else []
    body = [html.Div(upper, className="upper")]
    body += [html.Div(rest, className="rest stack")] if rest is not None else []
    copy = html.Button(_("Copy link"), className="button copy-link")
    heading = [
        html.H1(title),
        greeting,
        html.P(lead),
        html.Div([tools, copy], className="page-tools"),
    ]
    return [
        html.Div(heading, className="page-title"),
        html.Div(toolbar, className="toolbar"),
        html.Div(body, className="page-body with-side" if side is not None else "page-body"),
    ]


def card(title: str | None, *children: Children) -> html.Div:
    return html.Div([*([html.H2(term(title))] if title else []), *children], className="card stack")


def main_card(*children: Children) -> html.Div:
    """The card of the chart that the sliders move. On a phone, that chart stays in view."""
    return html.Div(list(children), className="card stack stays")


def row(*children: Children) -> html.Div:
    """Controls side by side, wrapping when there is no room."""
    return html.Div(list(children), className="row")


def columns(*children: Children) -> html.Div:
    """Equal columns that stack on a narrow screen."""
    return html.Div(list(children), className="columns")


def folded(title: str, *children: Children, is_open: bool = False) -> html.Details:
    """Left to the browser unless `is_open`, so that it stays as the user put it."""
    content = [html.Summary(title), html.Div(list(children), className="stack")]
    return html.Details(content, className="folded", **({"open": True} if is_open else {}))


def muted(children: Children) -> html.P:
    return html.P(children, className="muted")


def notice(
    children: Children, kind: Literal["note", "warning", "refusal", "fault"] = "note"
) -> html.Div:
    role = "alert" if kind in ("refusal", "fault") else "note"
    return html.Div(children, className=f"notice {kind}", role=role)


def bullets(sentences: Iterable[str | Message]) -> html.Ul:
    return html.Ul([html.Li(_(sentence)) for sentence in sentences], className="bullets")


def live_text(identifier: str, text: str, class_name: str = "") -> html.Span:
    """Text that follows a dragged slider, in a live section."""
    # The script writes past React, which would keep that text if it took the node to be unchanged.
    key = str(time.perf_counter_ns())
    return html.Span(text, id=identifier, key=key, className=f"live-text {class_name}")


def figure_card(
    identifier: str, label: str, value: str, *details: str, caution: str | None = None
) -> html.Div:
    """One headline number; lay several out with `figure_cards`. A caution marks the whole card."""
    return html.Div(
        [
            html.Span(term(label), className="figure-label"),
            live_text(identifier, value, "figure-value"),
            *(
                live_text(f"{identifier}-{i}", text, "figure-detail")
                for i, text in enumerate(details)
            ),
            None
            if caution is None
            else live_text(f"{identifier}-caution", caution, "figure-caution"),
        ],
        className="figure-card",
    )


def figure_cards(cards: Iterable[html.Div]) -> html.Div:
    return html.Div(list(cards), className="figure-cards")


def table(label: str, header: Sequence[Children], rows: Iterable[Sequence[Children]]) -> html.Div:
    """A table that scrolls sideways on a narrow screen; `label` names it to screen readers."""
    head = html.Thead(html.Tr([html.Th(cell, scope="col") for cell in header]))
    body = html.Tbody([html.Tr([html.Td(cell) for cell in cells]) for cells in rows])
    return html.Div(
        html.Table([head, body]),
        className="table",
        role="group",
        tabIndex="0",
        **{"aria-label": label},
    )


def change_button(
    label: str,
    changes: Mapping[str, Any],
    *,
    primary: bool = False,
    disabled: bool = False,
    removes: bool = False,
) -> html.Button:
    """A button that sets keys of the link. None removes a key, and its dotted entries.

    One that `removes` something takes a double click as one click.
    """
    return html.Button(
        label,
        className="button" + " primary" * primary + " removes" * removes,
        disabled=disabled,
        **{"data-change": json.dumps(changes)},
    )


def link_button(label: str, href: str, *, primary: bool = False) -> html.A:
    """A link to a page of the app, from `links.link_to`."""
    return html.A(label, href=href, className="button route" + " primary" * primary)


def onward_button(
    label: str, href: str, changes: Mapping[str, Any] | None = None, *, primary: bool = False
) -> html.A:
    """A link that takes the work along as it is at the click, as the header's do, and `changes`."""
    return html.A(
        label,
        href=href,
        className="button route carry" + " primary" * primary,
        **{"data-keys": json.dumps(changes or {})},
    )
