"""Names each browser with a cookie, and receives the files that it sends."""

import re
import secrets

import flask

from marsad.data.drafts import save_draft, sweep_drafts
from marsad.data.messages import Refusal
from marsad.data.reader.limits import MAX_BYTES, check_size
from marsad.data.store import OWNER

COOKIE = "marsad_owner"
# Browsers cap a cookie's life at 400 days, so each page load renews it.
COOKIE_SECONDS = 400 * 24 * 3600
DRAFT_ROUTE = "/uploads/draft"


def current_owner() -> str | None:
    return OWNER.get()


def track_owner(flask_app: flask.Flask) -> None:
    """Make the browser the current owner during each request, and add the route for files."""
    flask_app.before_request(_identify)
    flask_app.after_request(_set_cookie)
    flask_app.teardown_request(_forget)
    flask_app.add_url_rule(DRAFT_ROUTE, view_func=_receive_draft, methods=["POST"])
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


def _receive_draft() -> tuple[flask.Response, int]:
    from marsad.components.translations import _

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
