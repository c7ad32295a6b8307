"""The charts: marks land where their axes say, and no data can break a drawing."""

import json
import math

import numpy as np
import pytest
from browser import visit
from hypothesis import given, settings
from hypothesis import strategies as st

from wearout.reports.charts import browser, paper
from wearout.reports.charts.axes import Axis, round_edges
from wearout.reports.charts.bars import grouped_bars, tornado
from wearout.reports.charts.heat import heat_map
from wearout.reports.charts.lines import Band, Line, Points, Rule, Shade, xy_chart
from wearout.reports.keeping import plain, restored
from wearout.reports.page import Figure, Page, Section

pytestmark = pytest.mark.filterwarnings("error")

YEARS = np.geomspace(2, 20, 9)
CHARTS = {
    "lines": xy_chart(
        [Points("a", [20, 60], [1e7, 1e10]), Line("b", [0, 100], [1e5, 1e5]), Rule("r", y=1e8)],
        Axis("x", low=0, high=100),
        Axis("y", "log", low=1e4, high=1e11),
    ),
    "weibull": xy_chart(
        [Points("a", YEARS, 1 - np.exp(-((YEARS / 12) ** 2.5)))], Axis("x", "log"), Axis("y", "weibull")
    ),
    "bars": grouped_bars(["a", "b"], {"s": [0.01, 10]}, Axis("x", "log")),
    "tornado": tornado(["a"], [10], [40], 20, Axis("x")),
    "heat": heat_map([[1, 2], [3, None]], ["0", "5", "10"], ["top", "low"], Axis("v"), x_label="Swing"),
    "empty": xy_chart([Line("a", [1], [0])], Axis("x"), Axis("y", "log")),
}


@pytest.fixture(scope="module")
def tab(tmp_path_factory):
    path = tmp_path_factory.mktemp("charts") / "page.html"
    figures = [Figure(name, name, chart) for name, chart in CHARTS.items()]
    path.write_bytes(Page("Charts", "", [Section("All", figures)]).html().encode())
    with visit(path, height=1400) as (tab, complaints):
        yield tab
        assert complaints == []


def boxes(tab, chart, selector):
    """Return the left, top, right and bottom of some elements on the screen."""
    script = "all => all.map(e => e.getBoundingClientRect()).map(b => [b.left, b.top, b.right, b.bottom])"
    return np.array(tab.eval_on_selector_all(f"#figure-{chart} {selector}", script))


def middles(tab, chart, selector):
    found = boxes(tab, chart, selector)
    return (found[:, :2] + found[:, 2:]) / 2


def tick(tab, chart, text):
    return middles(tab, chart, f'.xtick text:text-is("{text}")')[0, 0]


def test_points_and_rules_lie_at_their_values(tab):
    ((left, top, right, bottom),) = boxes(tab, "lines", ".nsewdrag")
    shares = (middles(tab, "lines", ".scatterlayer .point") - [left, bottom]) / [right - left, top - bottom]
    np.testing.assert_allclose(shares, [[0.2, 3 / 7], [0.6, 6 / 7]], atol=0.005)
    rule = middles(tab, "lines", ".shapelayer path")[0, 1]
    assert (rule - bottom) / (top - bottom) == pytest.approx(4 / 7, abs=0.005)


def test_a_weibull_distribution_is_straight_on_weibull_paper(tab):
    x, y = middles(tab, "weibull", ".scatterlayer .point").T
    assert np.ptp(y) > 100
    np.testing.assert_allclose(y, np.polyval(np.polyfit(x, y, 1), x), atol=0.15)


def test_bars_end_at_their_values(tab):
    ends = boxes(tab, "bars", ".barlayer .point path")[:, 2]
    assert ends == pytest.approx([tick(tab, "bars", text) for text in ("0.01", "10")], abs=1)
    low, centre, high = (tick(tab, "tornado", text) for text in ("10", "20", "40"))
    spans = boxes(tab, "tornado", ".barlayer .point path")[:, ::2]
    np.testing.assert_allclose(spans, [(low, centre), (centre, high)], atol=1)


def test_hovering_over_a_cell_names_it(tab):
    tab.mouse.move(*middles(tab, "heat", '.heatmap-label text:text-is("2.00")')[0])
    lines = tab.wait_for_selector("#figure-heat .hovertext").query_selector_all("tspan.line")
    assert [line.text_content() for line in lines] == ["Swing: 5 to 10", "top", "v: 2"]


def test_a_click_on_the_legend_hides_a_line_and_a_drag_zooms(tab):
    tab.mouse.click(*middles(tab, "lines", ".legendtoggle")[1])
    tab.locator("#figure-lines .scatterlayer .js-line").wait_for(state="detached")
    assert tab.locator("#figure-lines .scatterlayer .point").count() == 2
    ((left, top, right, bottom),) = boxes(tab, "lines", ".nsewdrag")
    tab.mouse.move(left + 0.25 * (right - left), (top + bottom) / 2)
    tab.mouse.down()
    tab.mouse.move(left + 0.5 * (right - left), (top + bottom) / 2, steps=3)
    tab.mouse.up()
    zoomed = "document.querySelector('#figure-lines .chart').layout.xaxis.range"
    assert tab.evaluate(zoomed) == pytest.approx([25, 50], abs=0.5)
    tab.reload()


def test_a_chart_without_data_says_so(tab):
    assert "Nothing to show" in tab.text_content("#figure-empty .chart")
    assert paper.figure([CHARTS["empty"]]).axes[0].texts[0].get_text() == "Nothing to show"


def test_lines_and_bands_are_broken_where_values_are_missing():
    y = [1, 2, None, 3, 4, 0, 5]
    marks = [Line("a", range(7), y), Band("b", range(7), y, [9] * 7)]
    line, band = browser.figure(xy_chart(marks, Axis("x"), Axis("y", "log")))["data"]
    assert line["y"] == [1, 2, None, 3, 4, None, 5]
    assert band["y"] == [9, 9, 2, 1, None, 9, 9, 4, 3, None, 9, 5, None]


def test_the_legend_lists_only_what_is_drawn():
    marks = [Line("seen", [1, 2], [1, 2]), Line("endless", [1, 2], [None, None]), Shade("beyond", 5, 6)]
    drawn = browser.figure(xy_chart(marks, Axis("x"), Axis("y")))
    assert [each["name"] for each in drawn["data"] + drawn["layout"]["shapes"]] == ["seen"]


def test_a_tornado_that_release_0_2_stored_is_drawn():
    stored = json.loads(json.dumps(plain(CHARTS["tornado"]))) | {"kind": "Tornado"}
    bars = paper.figure([restored(stored)]).axes[0].patches
    assert [(bar.get_x(), bar.get_width()) for bar in bars] == [(20, -10), (20, 20)]


values = st.lists(st.none() | st.floats() | st.floats(0, 1) | st.floats(99, 101), min_size=3, max_size=3)
axes = st.builds(
    Axis, st.just("label"), st.sampled_from(["linear", "log"]), low=st.sampled_from([None, 0, 1])
)


@settings(derandomize=True, deadline=None, max_examples=100)
@given(values, values, axes, axes | st.just(Axis("y", "weibull")))
def test_any_numbers_give_strict_json(a, b, x, y):
    marks = [Line("l", a, b), Points("p", a, b), Band("b", a, a, b), Rule("r", y=b[0]), Shade("s", 0, 1)]
    for chart in (
        xy_chart(marks, x, y),
        grouped_bars(list("abc"), {"a": a, "b": b}, x),
        tornado(list("abc"), a, b, 1.0, x),
        heat_map([a, b], list("abc"), list("de"), x),
    ):
        layout = json.loads(json.dumps(browser.figure(chart), allow_nan=False))["layout"]
        assert len(set(layout["xaxis"].get("range", (0, 1)))) == 2


@settings(derandomize=True, deadline=None)
@given(st.floats(-1e9, 1e9), st.floats(0, 1e9), st.sampled_from(["linear", "log"]))
def test_an_axis_holds_its_data_and_has_distinct_ticks(low, span, kind):
    data = [low, low + span] if kind == "linear" else [abs(low) + 1e-9, abs(low) + 1e-9 + span]
    axis = Axis("x", kind)
    limits, even = axis.limits([data]), axis.straightened(data)
    texts = [text for _, text in axis.ticks_within(limits)]
    assert limits[0] <= even[0] <= even[1] <= limits[1]
    assert 2 <= len(set(texts)) == len(texts) <= 10


@settings(derandomize=True, deadline=None)
@given(st.floats(-100, 1000), st.floats(0, 1000))
def test_round_edges_cover_their_range(low, span):
    edges = round_edges(low, low + span, 12)
    assert edges[0] <= low + 1e-9 and low + span <= edges[-1] + 1e-9
    assert 2 <= edges.size <= 15 and math.isclose(np.ptp(np.diff(edges)), 0, abs_tol=1e-9)
