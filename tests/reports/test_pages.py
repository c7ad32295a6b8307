"""Pages and tables: numbers stay numbers, and text stays text."""

import csv
import io
import json
import math
import tempfile

import numpy as np
import pytest
from browser import open_page, read_page, visit
from hypothesis import given, settings
from hypothesis import strategies as st

from wearout import text
from wearout.reports.charts.axes import Axis
from wearout.reports.charts.bars import grouped_bars, tornado
from wearout.reports.charts.heat import heat_map
from wearout.reports.charts.lines import Line, xy_chart
from wearout.reports.page import Bullets, Figure, Highlight, Page, Section, template
from wearout.reports.tables import Column, Table


def table_of(*cells, **options):
    return Table(
        "t", "A table", [Column("k", "K"), Column("v", "V")], [[0, cell] for cell in cells], **options
    )


def stored(*cells):
    return [row["v"] for row in csv.DictReader(io.StringIO(table_of(*cells).csv()))]


@pytest.mark.parametrize(
    ("show", "value", "expected"),
    [
        (text.number, 28.04, "28.0"),
        (text.number, 9.996, "10.0"),
        (text.number, -0.012345, "-0.0123"),
        (text.number, 12345.6, "12,346"),
        (text.number, 1.2e-5, "1.20e-05"),
        (text.number, None, "–"),
        (text.life, None, "∞"),
        (text.percent, 1e-9, "< 0.1 %"),
        (text.percent, 0.99999, "> 99.9 %"),
        (text.percent, 1.0, "100 %"),
        (text.probability, 0.9999984, "0.9999984"),
        (text.probability, 0.5, "0.5000"),
        (text.duration, 90, "90.0 s"),
        (text.duration, 365 * 86400, "365 days"),
    ],
)
def test_numbers_as_text(show, value, expected):
    assert show(value) == expected


@pytest.mark.parametrize("cell", ["=1+1", "+A1", "-A1", "@SUM(A1)", "  =1", '"=1', "＝1"])
def test_a_formula_is_stored_as_text(cell):
    assert stored(cell) == ["'" + cell]


def test_numbers_and_plain_text_are_stored_as_they_are():
    cells = (-1.5, np.float64(-1 / 3), np.int64(-2), None, math.inf, 'lesit-elastic, "b"')
    assert stored(*cells) == ["-1.5", "-0.3333333333333333", "-2", "", "", 'lesit-elastic, "b"']


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.text(alphabet='=+-@,;\t\r\n" a\x00', max_size=6), st.sampled_from(",;\t"))
def test_no_cell_is_a_formula_whatever_the_separator(cell, separator):
    for row in csv.reader(io.StringIO(table_of(cell).csv()), delimiter=separator):
        assert not any(each.strip().startswith(tuple("=+-@")) for each in row)


def test_a_long_table_is_cut_on_the_page_only():
    page = Page("T", "A", [Section("S", [table_of(*range(5), math.nan, most_rows=2)])])
    shown = read_page(page.html())
    assert [row["V"] for row in shown.table("t")] == ["0", "1"]
    assert "The first 2 of 6 rows" in shown.text()
    assert [row["v"] for row in json.loads(page.json())["t"]] == [0, 1, 2, 3, 4, None]


def test_markup_stays_text_in_every_place(tmp_path):
    bad = "</script><!--<a href='x'>\"<b>%{x}{{ 7*7 }}&lt;"
    axis = Axis(bad, ticks=[(1, bad)])
    charts = [
        xy_chart([Line(bad, [1, 2], [1, 2])], axis, Axis(bad)),
        grouped_bars([bad], {bad: [1], "b": [2]}, axis),
        tornado([bad], [1], [3], 2, axis, labels=(bad, bad)),
        heat_map([[1]], ["<b>"], ["<b>"], axis, x_label=bad, y_label=bad),
    ]
    table = Table("t", bad, [Column(bad, bad)], [[bad], ["\udcff\x00"]], bad)
    blocks = [
        bad,
        Bullets([bad]),
        table,
        *(Figure(str(n), bad, chart, bad) for n, chart in enumerate(charts)),
    ]
    page = Page(bad, bad, [Section(bad, blocks)], bad, [Highlight(bad, bad, bad)], [bad])
    (tmp_path / "page.html").write_bytes(page.html().encode())
    shown = open_page(tmp_path / "page.html")
    shown.check()
    assert shown.figures == ["0", "1", "2", "3"]
    assert shown.table("t") == [{bad: bad}, {bad: "\ufffd\ufffd"}]
    assert shown.text("warnings") == f"Warnings {bad}"
    with visit(tmp_path / "page.html") as (tab, _):
        for place in (".legendtext", ".xtitle", ".ytitle", ".xtick text"):
            assert tab.text_content(f"#figure-0 {place}") == bad
        box = tab.locator("#figure-0 .nsewdrag").bounding_box()
        tab.mouse.move(box["x"] + 0.97 * box["width"], box["y"] + 0.03 * box["height"])
        assert tab.text_content("#figure-0 .hovertext") == f"{bad}{bad}: 2{bad}: 2"


def test_the_policy_stops_a_script_that_is_not_the_pages_own(tmp_path):
    chart = xy_chart([Line("", [1, 2], [1, 2])], Axis("x"), Axis("y"))
    html = Page("T", "A", [Section("S", [Figure("f", "F", chart)])]).html()
    (tmp_path / "page.html").write_bytes(html.replace("<main>", "<main><script>ran = 1</script>", 1).encode())
    with visit(tmp_path / "page.html") as (tab, complaints):
        assert tab.evaluate("[typeof ran, typeof Plotly]") == ["undefined", "object"]
        assert "Content Security Policy" in complaints[0]


def test_the_browser_helper_hears_errors_and_requests(tmp_path):
    (tmp_path / "page.html").write_text("<script>missing()</script><img src='other.png'>")
    with visit(tmp_path / "page.html") as (_, complaints):
        assert "missing is not defined" in " ".join(complaints)
        assert f"Requested {(tmp_path / 'other.png').as_uri()}" in complaints


def test_a_spoilt_cache_of_the_templates_does_not_change_a_page(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    page = Page("Wear-out life", "It lasts 28 years.", [Section("Parts", [table_of(1.5)])])
    template.cache_clear()
    expected, cached = page.html(), list(tmp_path.rglob("*.cache"))
    assert cached
    for spoil in (lambda whole: whole[:20], lambda whole: whole[: len(whole) // 2], lambda _: b"other"):
        for path in cached:
            path.write_bytes(spoil(path.read_bytes()))
        template.cache_clear()
        assert page.html() == expected
    template.cache_clear()
