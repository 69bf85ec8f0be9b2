"""Names each browser with a cookie, and receives the files that it sends."""

import re
import secrets

import flask

from marsad.components.translations import _
from marsad.data.messages import Refusal
from marsad.data.reader.limits import MAX_BYTES, check_size
from marsad.data.store import OWNER, export_upload
from marsad.data.store.drafts import save_draft, sweep_drafts

COOKIE = "marsad_owner"
# Browsers cap a cookie's life at 400 days, so each page load renews it.
COOKIE_SECONDS = 400 * 24 * 3600
DRAFT_ROUTE = "/uploads/draft"
EXPORT_ROUTE = "/uploads/export/"
TEMPLATE_ROUTE = "/uploads/template.csv"

# Made-up numbers that show the form: an empty cell is a day without a report.
TEMPLATE = """date,region,new_cases,new_deaths,population
2025-01-06,North,3,0,250000
2025-01-07,North,5,0,250000
2025-01-08,North,,,250000
2025-01-09,North,14,1,250000
2025-01-06,South,1,0,90000
2025-01-07,South,0,0,90000
2025-01-08,South,2,0,90000
2025-01-09,South,4,0,90000
"""


def current_owner() -> str | None:
    return OWNER.get()


def track_owner(flask_app: flask.Flask) -> None:
    """Make the browser the current owner during each request, and add the route for files."""
    flask_app.before_request(_identify)
    flask_app.after_request(_set_cookie)
    flask_app.teardown_request(_forget)
    flask_app.add_url_rule(DRAFT_ROUTE, view_func=_receive_draft, methods=["POST"])
    flask_app.add_url_rule(f"{EXPORT_ROUTE}<key>", view_func=_send_export)
    flask_app.add_url_rule(TEMPLATE_ROUTE, view_func=_send_template)
    sweep_drafts()


def _identify() -> None:
    sent = flask.request.cookies.get(COOKIE, "")
    OWNER.set(sent if re.fullmatch("[0-9a-f]{64}", sent) else None)


def _set_cookie(response: flask.Response) -> flask.Response:
    # Only a page sets it: assets are cached, and a cached cookie would make two browsers one owner.
    # A form posted from another site comes without the cookie and must not replace it.
    if response.mimetype == "text/html" and flask.request.method == "GET":
        response.set_cookie(
            COOKIE,
            OWNER.get() or secrets.token_hex(32),
            max_age=COOKIE_SECONDS,
            httponly=True,
            samesite="Lax",
            secure=flask.request.is_secure,
        )
        response.cache_control.private = True
    return response


def _forget(_error: BaseException | None) -> None:
    OWNER.set(None)


def _send_export(key: str) -> flask.Response:
    try:
        return _csv(export_upload(key))
    except Refusal as refusal:
        return flask.Response(_(refusal.message), 404, mimetype="text/plain")


def _send_template() -> flask.Response:
    return _csv(TEMPLATE)


def _csv(text: str) -> flask.Response:
    headers = {"Content-Disposition": "attachment", "Cache-Control": "no-store"}
    return flask.Response(text, mimetype="text/csv", headers=headers)


def _receive_draft() -> tuple[flask.Response, int]:
    request = flask.request
    request.max_content_length = 2 * MAX_BYTES
    try:
        # Another site's form cannot send this type without the server's consent.
        if request.mimetype != "application/octet-stream":
            raise Refusal("Send the file from the Data page.")
        check_size(request.content_length or 0)
        token = save_draft(request.args.get("name", ""), request.stream)
    except Refusal as refusal:
        return flask.jsonify(error=_(refusal.message)), 400
    return flask.jsonify(token=token), 200
