"""The production web server: limits, headers, logs and the health route."""

import errno
import logging
import mimetypes
import re
import signal
import socket
import sys
import threading
import time
from typing import Any
from urllib.parse import quote

import flask

from marsad import __version__
from marsad.components.server.addresses import behind_proxy, check_host, guard_hosts, is_loopback
from marsad.components.server.compression import compress
from marsad.data.messages import Refusal
from marsad.data.sources.archive import archive_status, update_on_first_start
from marsad.models.runtime.logs import describe_failure, start_logging

LARGEST_UPLOAD = 280_000_000
# A callback's request is parsed in memory; files come by a route of their own.
LARGEST_CALLBACK = 32_000_000

_log = logging.getLogger(__name__)
_CALLBACK_ROUTE = "/_dash-update-component"
_SLOW_SECONDS = 1.0
_YEAR = 365 * 24 * 3600
# Dash starts from inline scripts, Mantine sets inline styles, and Plotly's WebGL traces use eval.
_CONTENT_POLICY = "; ".join(
    [
        "default-src 'self' data: blob:",
        "script-src 'self' 'unsafe-inline' 'unsafe-eval'",
        "style-src 'self' 'unsafe-inline'",
        "worker-src 'self' blob:",
        "object-src 'none'",
        "base-uri 'self'",
        "form-action 'self'",
        "frame-ancestors 'self'",
    ]
)
# Windows takes these from its registry, where other programs leave wrong ones.
_FILE_TYPES = {
    ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml", ".woff2": "font/woff2",
    ".json": "application/json", ".map": "application/json",
}  # fmt: skip
_HEADERS = {
    "Content-Security-Policy": _CONTENT_POLICY,
    "X-Content-Type-Options": "nosniff",
    # A link holds the whole state, which may include an upload's key.
    "Referrer-Policy": "same-origin",
}


def configure_server(flask_app: flask.Flask) -> None:
    """Call before adding other `after_request` hooks: Flask runs the first one added last."""
    flask_app.config["MAX_CONTENT_LENGTH"] = LARGEST_UPLOAD
    flask_app.add_url_rule("/health", view_func=_health)
    for ending, kind in _FILE_TYPES.items():
        mimetypes.add_type(kind, ending)
    flask_app.wsgi_app = behind_proxy(flask_app.wsgi_app)  # type: ignore[method-assign,assignment]
    guard_hosts(flask_app, on_loopback=False)
    flask_app.before_request(_begin)
    flask_app.before_request(check_host)
    flask_app.after_request(_finish)
    flask_app.log_exception = _log_exception  # type: ignore[method-assign]


def serve(flask_app: flask.Flask, host: str, port: int) -> None:
    """Serve until interrupted. Port 0 takes any free port."""
    from waitress.server import create_server

    start_logging()
    # It warns of every request that has to queue; slow requests are logged here instead.
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    with _listen(host, port) as listener:
        guard_hosts(flask_app, on_loopback=is_loopback(listener.getsockname()[0]))
        server = create_server(
            flask_app,
            sockets=[listener],
            # Thirty requests that wait for one fit must leave threads for everyone else.
            threads=40,
            # A browser holds up to six connections.
            connection_limit=480,
            asyncore_use_poll=True,
            max_request_body_size=LARGEST_UPLOAD,
            # Bundles then stay in memory on their way out, and a full disk cannot stop a page.
            outbuf_overflow=16_000_000,
            ident="Marsad",
            # `addresses.behind_proxy` decides which to believe, under any server.
            clear_untrusted_proxy_headers=False,
        )
        print(f"Marsad is running at {_address(listener)} (Ctrl+C stops it)", flush=True)
        if update_on_first_start():
            _log.info("Fetching the full archive in the background.")
        if threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
        server.run()


def _listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family)
    except (OSError, OverflowError, TypeError) as error:
        if getattr(error, "errno", None) == errno.EADDRINUSE:
            raise Refusal(
                "Port {port} is in use, perhaps by another Marsad. Choose another with --port.",
                port=port,
            ) from None
        raise Refusal(
            "Marsad cannot listen on {host}, port {port}: {reason}. Check --host and --port.",
            host=host,
            port=port,
            reason=str(getattr(error, "strerror", None) or error).split(" (while")[0].rstrip("."),
        ) from None


def _address(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    host = "localhost" if host in ("0.0.0.0", "::") else host
    return f"http://[{host}]:{port}/" if ":" in host else f"http://{host}:{port}/"


def _health() -> flask.Response:
    response = flask.jsonify(status="ok", version=__version__, archive=archive_status().installed)
    response.cache_control.no_store = True
    return response


def _begin() -> None:
    flask.g.began = time.perf_counter()
    if flask.request.path.endswith(_CALLBACK_ROUTE):
        flask.request.max_content_length = LARGEST_CALLBACK


def _finish(response: flask.Response) -> flask.Response:
    request = flask.request
    for name, value in _HEADERS.items():
        response.headers.setdefault(name, value)
    # Dash's catch-all route answers any other path with the page, which must never be kept.
    from_package = "/_dash-component-suites/" in request.path
    asset = "/assets/" in request.path
    static = (from_package or asset) and response.mimetype != "text/html"
    fingerprinted = "m" in request.args if asset else response.cache_control.max_age
    if static and fingerprinted and response.status_code == 200:
        response.headers["Cache-Control"] = f"public, max-age={_YEAR}, immutable"
    compress(response, static=static)
    _log_request(response)
    return response


def _log_request(response: flask.Response) -> None:
    """Pages, failures and slow answers; sliders and polls would drown them."""
    seconds = time.perf_counter() - flask.g.get("began", time.perf_counter())
    notable = response.status_code >= 400 or seconds > _SLOW_SECONDS
    is_page = response.mimetype == "text/html" and response.status_code == 200
    level = logging.INFO if notable or is_page else logging.DEBUG
    if _log.isEnabledFor(level):
        _log.log(level, "%s %d %.0f ms", _request_label(), response.status_code, 1000 * seconds)


def _log_exception(exc_info: Any) -> None:
    _log.error("%s failed: %s", _request_label(), describe_failure(exc_info[1]))


def _request_label() -> str:
    """Neither the query nor the body, which hold what the user chose, and no key in the path."""
    request = flask.request
    label = f"{request.method} {quote(request.path[:200])}"
    readable = min(1_000_000, request.max_content_length or 0)
    if request.path.endswith(_CALLBACK_ROUTE) and 0 < (request.content_length or 0) < readable:
        body = request.get_json(silent=True)
        if isinstance(body, dict):
            label = f"callback {str(body.get('output')).strip('.')[:80]!r}"
    return re.sub("[0-9a-f]{24,}", "…", label)
