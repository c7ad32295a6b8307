"""The page's server, for one user on one machine, and the guards that every request must pass."""

import os
import secrets
import socket
from pathlib import Path
from typing import Any

import flask
from flask import Response, request
from werkzeug.exceptions import HTTPException, RequestEntityTooLarge
from werkzeug.serving import WSGIRequestHandler, make_server

from wearout.errors import InputError
from wearout.page import uploads
from wearout.page.desk import Desk, WouldReplace
from wearout.page.jobs import fault
from wearout.page.routes import routes

_LOOPBACK = "127.0.0.1"
_MOST_JSON_BYTES = 1_000_000
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src data: blob:; connect-src 'self'; base-uri 'self'; form-action 'none'; frame-ancestors 'none'",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}


class _App(flask.Flask):
    def log_exception(self, exc_info: Any) -> None:
        """Log an error without the request's address, which holds the token."""
        self.logger.error("A request ended in an error of wearout itself.", exc_info=exc_info)


class _Unlogged(WSGIRequestHandler):
    def log(self, type: str, message: str, *args: Any) -> None:
        """Log no request, since its address holds the token."""


def application(desk: Desk, token: str, port: int) -> flask.Flask:
    """Make the page. It is at `/?token=TOKEN`, and all that it asks for is below `/TOKEN/`.

    The token is in no cookie, since a browser would send that to every other port of this machine too.
    """
    app = _App(__name__, static_folder=None, template_folder="static")
    app.config.update(DESK=desk, MAX_CONTENT_LENGTH=_MOST_JSON_BYTES)
    app.register_blueprint(routes, url_prefix=f"/{token}")
    hosts = [f"{name}:{port}".removesuffix(":80") for name in (_LOOPBACK, "localhost")]

    @app.before_request
    def guard() -> None:
        host = request.headers.get("Host")
        if host not in hosts or request.headers.get("Origin", f"http://{host}") != f"http://{host}":
            flask.abort(403, "This page answers only under its own address.")
        given = request.path.split("/")[1] or request.args.get("token", "")
        if not secrets.compare_digest(given.encode(errors="replace"), token.encode()):
            flask.abort(403, "Open the address that `wearout serve` has printed, with its token.")

    @app.get("/")
    def index() -> str:
        return flask.render_template("index.html", token=token, most_bytes=uploads.MAX_BYTES)

    @app.after_request
    def protect(response: Response) -> Response:
        for name, value in _HEADERS.items():
            response.headers.setdefault(name, value)
        return response

    @app.errorhandler(InputError)
    def refuse(error: InputError) -> tuple[dict[str, Any], int]:
        return fault(error), 409 if isinstance(error, WouldReplace) else 400

    @app.errorhandler(OSError)
    def refuse_file(error: OSError) -> tuple[dict[str, Any], int]:
        return refuse(_unusable(error))

    @app.errorhandler(HTTPException)
    def explain(error: HTTPException) -> tuple[dict[str, Any], int]:
        message = error.description
        if isinstance(error, RequestEntityTooLarge):
            message = (
                f"The page takes up to {(request.max_content_length or 0) / 1e6:g} MB. Copy a larger file "
                f"below {desk.bounds.root}, and type its name into the form."
            )
        return {"message": message}, error.code or 500

    return app


def _unusable(error: OSError) -> InputError:
    return InputError(f"{error.filename or 'A file'} cannot be used: {error.strerror}. Choose another place.")


class Server:
    """A server on the loopback address that works in the current folder. It takes requests once it is
    made."""

    def __init__(self, study: str | None, port: int) -> None:
        try:
            listening = socket.create_server((_LOOPBACK, port))
        except OSError as error:
            reason = os.strerror(error.errno) if error.errno else error
            raise InputError(f"Port {port} cannot be used: {reason}. Give another `port`, or 0.") from None
        with listening:
            try:
                self._desk = Desk(Path.cwd(), study)
            except OSError as error:
                raise _unusable(error) from None
            token, port = secrets.token_urlsafe(32), listening.getsockname()[1]
            app = application(self._desk, token, port)
            self._server = make_server(
                _LOOPBACK, port, app, threaded=True, request_handler=_Unlogged, fd=listening.fileno()
            )
        self.url = f"http://{_LOOPBACK}:{port}/?token={token}"

    def serve(self) -> None:
        """Answer requests until Ctrl-C is pressed."""
        try:
            self._server.serve_forever()
        finally:
            self._desk.stop()
