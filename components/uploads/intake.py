"""Where a file is dropped, chosen or pasted. assets/data.js sends it."""

from dash import html

from marsad.components.layout import (
    muted,
    row,
)
from marsad.components.server.addresses import prefix
from marsad.components.server.upload_routes import DRAFT_ROUTE, TEMPLATE_ROUTE
from marsad.components.translations import _
from marsad.components.uploads.draft import (
    OF_DRAFT,
)
from marsad.data.reader.limits import MAX_BYTES, MAX_ROWS, TOO_LARGE


def intake() -> html.Div:
    limits = _(
        "CSV, Excel, JSON or Parquet, up to {size} MB and {rows:,} rows. "
        "Only this browser can open what you add.",
        size=MAX_BYTES // 1024**2,
        rows=MAX_ROWS,
    )
    pasted = html.Textarea(
        placeholder=_("Or paste cells here"),
        rows="2",
        className="paste-cells",
        **{"aria-label": _("Paste cells")},
    )
    return html.Div(
        [
            html.Div(
                [
                    html.H2(_("Drop a file here")),
                    muted(limits),
                    row(
                        html.Button(_("Choose a file"), className="button primary choose-file"),
                        html.A(
                            _("Download a template"),
                            href=prefix() + TEMPLATE_ROUTE,
                            download="template.csv",
                            className="button",
                        ),
                    ),
                ],
                className="stack",
            ),
            html.Div(
                [pasted, html.Button(_("Read the cells"), className="button read-cells")],
                className="stack",
            ),
            html.P(className="intake-status", role="status"),
        ],
        className="card intake",
        **{
            "data-route": prefix() + DRAFT_ROUTE,
            "data-limit": MAX_BYTES,
            "data-clears": " ".join((*OF_DRAFT, "added")),
            "data-too-large": _(TOO_LARGE),
            "data-sending": _("Sending the file: {percent}%", percent="#"),
            "data-failed": _("The file could not be sent. Check the connection and try again."),
            "data-pasted": _("Pasted cells"),
        },
    )
