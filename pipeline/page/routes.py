"""What each address of the page does. All of them lie below the token, which `server` has checked."""

import io
import math
from pathlib import Path
from typing import Any, TypeVar

import flask
from flask import Response, request

from wearout.errors import InputError
from wearout.page import keys, sheets, sources, uploads
from wearout.page.closer import Closer
from wearout.page.desk import OWN_FOLDER, Desk
from wearout.reports.charts import browser
from wearout.reports.page import Figure

Value = TypeVar("Value")

_LONGEST_WAIT_S = 0.25
_REPORTS_POLICY = "sandbox allow-scripts allow-downloads allow-modals; frame-ancestors 'none'"
"""A report brings its own policy. The sandbox gives it an origin from which the page takes no request."""

routes = flask.Blueprint("page", __name__, static_folder="static")


def _desk() -> Desk:
    desk: Desk = flask.current_app.config["DESK"]
    return desk


def _given(name: str, kind: type[Value], default: Value | None = None) -> Value:
    """Take one value of the request's JSON. A list or a mapping holds only texts."""
    body = request.get_json()
    value = body.get(name, default) if isinstance(body, dict) else None
    items = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    if not isinstance(value, kind) or not all(isinstance(item, str) for item in items):
        flask.abort(400, f"The request needs '{name}'.")
    return value


def _download(name: str, content: bytes) -> Response:
    return flask.send_file(io.BytesIO(content), as_attachment=True, download_name=Path(name).name)


def _picture(figures: list[Figure], name: str, kind: str) -> Response:
    if not (found := [figure for figure in figures if figure.name == name]):
        flask.abort(404, "There is no such figure.")
    return _download(f"{uploads.safe_name(name)}.{kind}", sheets.picture(found[0], kind))


@routes.get("/plotly.js")
def plotly() -> Response:
    return Response(browser.library(), mimetype="text/javascript")


@routes.get("/state")
def state() -> dict[str, Any]:
    return _desk().described(_LONGEST_WAIT_S if "wait" in request.args else 0)


@routes.get("/form")
def fields() -> list[dict[str, Any]]:
    return _desk().fields()


@routes.get("/sources")
def offered() -> dict[str, list[str]]:
    return sources.offered(_desk().bounds, OWN_FOLDER)


@routes.post("/open")
def open_source() -> dict[str, Any]:
    _desk().open(_given("name", str))
    return state()


@routes.post("/change")
def change() -> dict[str, Any]:
    values = {key: keys.parsed(key, text) for key, text in _given("typed", dict, {}).items()}
    _desk().change(values, _given("undone", list, []))
    return state()


@routes.put("/upload")
def upload() -> dict[str, str]:
    request.max_content_length = uploads.MAX_BYTES
    return {"path": _desk().upload(request.stream, request.args.get("name", ""))}


@routes.post("/use")
def use() -> dict[str, Any]:
    _desk().use(_given("paths", list))
    return state()


@routes.post("/start/<job>")
def start(job: str) -> dict[str, Any]:
    _desk().start(job, _given("typed", dict, {}))
    return state()


@routes.post("/cancel/<job>")
def cancel(job: str) -> dict[str, Any]:
    _desk().cancel(job)
    return state()


@routes.post("/keep")
def keep() -> dict[str, Any]:
    _desk().keep(_given("name", str), _given("replace", bool, False))
    return state()


@routes.post("/forget")
def forget() -> dict[str, Any]:
    _desk().forget(_given("file", str))
    return state()


@routes.post("/save")
def save() -> dict[str, Any]:
    saved = _desk().save(_given("name", str), _given("replace", bool, False))
    return state() | {"saved": saved}


@routes.get("/study.toml")
def study() -> Response:
    return _download(f"{uploads.safe_name(Path(_desk().title).stem)}.toml", _desk().text(None).encode())


@routes.get("/sheet/<sheet>")
def sheet(sheet: str) -> dict[str, Any]:
    return _desk().sheet(sheet).described()


@routes.get("/sheet/<sheet>/file/<path:name>")
def sheet_file(sheet: str, name: str) -> Response:
    if (content := _desk().sheet(sheet).files.get(name)) is None:
        flask.abort(404, "There is no such file.")
    if "show" in request.args and name.endswith(".html"):
        return Response(content, mimetype="text/html", headers={"Content-Security-Policy": _REPORTS_POLICY})
    return _download(name, content)


@routes.get("/sheet/<sheet>/figure/<kind>")
def sheet_figure(sheet: str, kind: str) -> Response:
    return _picture(list(_desk().sheet(sheet).brief.figures.values()), request.args["name"], kind)


def _pair(name: str) -> list[float]:
    """Take two finite numbers from the address, or none."""
    numbers = request.args.getlist(name, type=float)
    if len(numbers) not in (0, 2) or not all(math.isfinite(each) and abs(each) < 1e15 for each in numbers):
        flask.abort(400, f"'{name}' takes two numbers.")
    return numbers


def _closer(sheet: str) -> Closer:
    """Find the span that the address names: its `span` of samples, and then a `zoom` within that."""
    if (result := _desk().sheet(sheet).result) is None:
        raise InputError("This result has no series.")
    closer = Closer(result, request.args.get("profile"))
    if span := _pair("span"):
        closer.go_to(*span)
    if zoom := _pair("zoom"):
        closer.zoom(*zoom)
    return closer


@routes.get("/sheet/<sheet>/closer")
def closer(sheet: str) -> dict[str, Any]:
    return _closer(sheet).described(request.args.getlist("plot") or None)


@routes.get("/sheet/<sheet>/closer/<kind>")
def closer_file(sheet: str, kind: str) -> Response:
    if kind == "csv":
        return _download("samples.csv", _closer(sheet).csv())
    return _picture(_closer(sheet).figures([request.args["name"]]), request.args["name"], kind)
