"""Read a report, as text or in headless Chromium.

    page = open_page(out / "report.html")     # unfolded and drawn; skips the test where there is no Chromium
    page.check()                              # no console message, no request, no markup from users' text
    page.figures                              # ["profile", ...]
    page.chart("profile")                     # {"data": [...], "layout": {...}}, as plotly.js is given it
    page.table("components")                  # [{"Part": "S1", ...}, ...]
    page.text("answer")                       # the text of the element with that id

`read_page(html)` gives the same without a browser. To click and type, use Playwright's own page:

    with visit(path_or_url) as (tab, complaints):
        tab.click("#unfold")
"""

import contextlib
import json
import shutil
from dataclasses import dataclass, field
from html.parser import HTMLParser
from pathlib import Path

import pytest

FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
VOID = {"meta", "link", "br", "hr", "img", "input"}


@dataclass
class Node:
    tag: str
    attributes: dict
    children: list = field(default_factory=list)

    def all(self, tag=None):
        """The elements within this one, in the page's order."""
        found = []
        for child in self.children:
            if isinstance(child, Node):
                if tag in (None, child.tag):
                    found.append(child)
                found += child.all(tag)
        return found

    @property
    def text(self):
        if self.tag in ("script", "style"):
            return ""
        pieces = (child if isinstance(child, str) else child.text for child in self.children)
        return " ".join(" ".join(pieces).split())


class Tree(HTMLParser):
    def __init__(self):
        super().__init__()
        self.open = [Node("document", {})]

    def handle_starttag(self, tag, attrs):
        if tag == "wbr":
            return
        node = Node(tag, dict(attrs))
        self.open[-1].children.append(node)
        if tag not in VOID:
            self.open.append(node)

    def handle_endtag(self, tag):
        if tag not in VOID:
            assert self.open.pop().tag == tag

    def handle_data(self, data):
        children = self.open[-1].children
        children.append(children.pop() + data if children and isinstance(children[-1], str) else data)


@dataclass
class OpenPage:
    dom: Node
    complaints: list
    drawing: str
    """The tag that a figure holds once it has its chart."""

    def find(self, identifier):
        (node,) = (node for node in self.dom.all() if node.attributes.get("id") == identifier)
        return node

    def text(self, identifier=None):
        return (self.find(identifier) if identifier else self.dom.all("body")[0]).text

    @property
    def figures(self):
        """The names of the figures that hold a drawing."""
        drawn = (figure for figure in self.dom.all("main")[0].all("figure") if figure.all(self.drawing))
        return [figure.attributes["id"].removeprefix("figure-") for figure in drawn]

    def chart(self, name):
        (script,) = self.find(f"figure-{name}").all("script")
        return json.loads(script.children[0], parse_constant=pytest.fail)

    def table(self, name):
        head, *rows = self.find(f"table-{name}").all("tr")
        headings = [cell.text for cell in head.all("th")]
        return [dict(zip(headings, (cell.text for cell in row.all("td")), strict=True)) for row in rows]

    def check(self):
        assert self.complaints == [], self.complaints
        programs = [
            node for node in self.dom.all("script") if node.attributes.get("type") != "application/json"
        ]
        assert len(programs) in (0, 2), "Only the chart library and the page's own script may run."
        for node in self.dom.all():
            assert node.tag not in ("iframe", "object", "embed", "img", "base", "form", "a")
            for name, value in node.attributes.items():
                assert not name.startswith("on") and name not in ("src", "srcset"), (node.tag, name)
                assert not name.endswith("href") or value.startswith(("#", "data:")), value


def _parsed(html):
    tree = Tree()
    tree.feed(html)
    return tree.open[0]


def read_page(html):
    return OpenPage(_parsed(html), [], "script")


@contextlib.contextmanager
def visit(address, width=1366, height=768, **options):
    """Open a file or a URL. Give Playwright's page, and a growing list of its errors and requests."""
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if program is None:
        pytest.skip("Chromium is not on PATH")
    from playwright.sync_api import sync_playwright

    url = address if str(address).startswith("http") else Path(address).resolve().as_uri()
    complaints = []

    def requested(request):
        if not request.url.startswith((url.partition("?")[0], "data:", "blob:")):
            complaints.append(f"Requested {request.url}")

    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=program, args=FLAGS) as browser,
    ):
        tab = browser.new_page(viewport={"width": width, "height": height}, **options)
        tab.set_default_timeout(120_000)
        tab.on("console", lambda message: complaints.append(message.text))
        tab.on("pageerror", lambda error: complaints.append(f"{error}\n{error.stack}"))
        tab.on("request", requested)
        tab.goto(url)
        yield tab, complaints


def open_page(path):
    """Return the page as the browser has built it, with every section unfolded."""
    with visit(path) as (tab, complaints):
        if tab.is_visible("#unfold"):
            tab.click("#unfold")
        return OpenPage(_parsed(tab.content()), complaints, "svg")
