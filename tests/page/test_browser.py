"""A working day on the page, in Chromium, against `wearout serve` in a process of its own."""

import contextlib
import csv
import json
import socket
import subprocess
from urllib.parse import urlsplit

import pytest
from browser import visit

import wearout
from support import command, figures, refusal

MARKUP = "<img src=x onerror=alert(1)>"


@contextlib.contextmanager
def served(folder, *study):
    """Start the page. Give its address and its process, which must never print its token again."""
    arguments = command("serve", *study, "--port", 0, "--no-browser", "--json")
    with subprocess.Popen(
        arguments, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as server:
        try:
            url = json.loads(server.stdout.readline())["url"]
            yield url, server
        finally:
            server.kill()
            printed, logged = server.communicate()
    assert printed == "" and "Traceback" not in logged and url.partition("=")[2] not in logged, logged


def expect(locator):
    from playwright.sync_api import expect

    expect.set_options(timeout=120_000)
    return expect(locator)


def field(tab, key):
    return tab.locator(f'[id="field-{key}"]')


def enter(tab, key, text):
    field(tab, key).fill(text)
    field(tab, key).press("Enter")


def current(tab, view="answer"):
    """Wait until a view shows a result that is not marked as out of date, and give that."""
    sheet = tab.locator(f"#{view} > .sheet[data-sheet]:not(.outdated)")
    sheet.wait_for()
    return sheet


def downloaded(tab, link):
    with tab.expect_download() as download:
        link.click()
    return download.value.path().read_bytes()


def summary_of(tab):
    tab.click("#tab-answer")
    return json.loads(downloaded(tab, current(tab).get_by_role("link", name="summary.json")))


def drop(tab, name, text):
    carried = tab.evaluate_handle(
        "([name, text]) => "
        "{ const data = new DataTransfer(); data.items.add(new File([text], name)); return data; }",
        [name, text],
    )
    tab.dispatch_event("main", "drop", {"dataTransfer": carried})


def test_from_a_dropped_log_to_a_saved_design(root):
    kilowatts = [13 if second // 60 % 10 == 7 else 2 + second % 7 / 10 for second in range(1800)]
    log = f"time_s,{MARKUP},Feeder B,ambient_c\n" + "".join(
        f"{at},{kw},1,30\n" for at, kw in enumerate(kilowatts)
    )
    with served(root, "study.toml") as (url, _), visit(url) as (tab, complaints):
        current(tab)

        # The reader asks for the column and for its unit, and each is answered by a click.
        drop(tab, "site <b>.csv", log)
        tab.locator("#fault").get_by_role("button", name=MARKUP).click()
        tab.locator("#fault").get_by_role("button", name="kW", exact=True).click()
        reading = current(tab, "reading")
        expect(reading.get_by_role("row", name="power")).to_contain_text(f"{MARKUP}kW3,")
        expect(reading.locator("[data-name=power-1] svg").first).to_be_visible()
        first = summary_of(tab)

        # By keyboard alone, a value is found, mistyped and put right.
        tab.keyboard.press("/")
        tab.keyboard.type("rated life")
        tab.keyboard.press("Enter")
        expect(field(tab, "capacitor.life_h")).to_be_focused()
        expect(tab.locator(".field").first).to_contain_text("hcapacitor.life_h")
        tab.keyboard.press("Control+a")
        tab.keyboard.type("-5\n")
        expect(tab.locator('[id="about-capacitor.life_h"]')).to_contain_text("should be greater than 0")
        expect(tab.locator("#answer .outdated")).to_be_visible()
        tab.keyboard.press("Control+a")
        tab.keyboard.type("1500\n")
        expect(current(tab).locator(".highlights")).to_contain_text("was ")
        assert summary_of(tab)["converter"]["b10_years"] < first["converter"]["b10_years"]
        tab.fill("#search", "")

        # A drag and the keyboard lead down to single samples, which are those of the log.
        tab.focus("#tab-answer")
        tab.keyboard.press("ArrowRight")
        box = current(tab, "closer").locator("[data-name=power] .nsewdrag").bounding_box()
        tab.mouse.move(box["x"] + box["width"] * 320 / 1800, box["y"] + 20)
        tab.mouse.down()
        tab.mouse.move(box["x"] + box["width"] * 520 / 1800, box["y"] + 20, steps=3)
        tab.mouse.up()
        expect(tab.locator("#span")).to_contain_text("3.3")
        tab.get_by_role("button", name="Zoom in").press("Enter")
        expect(tab.locator("#span")).to_contain_text("50 samples")
        rows = list(csv.DictReader(downloaded(tab, tab.locator("#samples")).decode().splitlines()))
        logged = [kilowatts[int(float(row["time_s"]))] for row in rows]
        assert len(rows) == 50 and {2, 13} < set(logged)
        assert [float(row["p_w"]) / 1000 for row in rows] == pytest.approx(logged)
        drawn = tab.eval_on_selector("#series [data-name=power] .chart", "chart => chart.data[0].y")
        assert drawn == pytest.approx(logged)
        assert downloaded(tab, tab.get_by_role("link", name="Temperatures as PDF")).startswith(b"%PDF")

        # The worst span is one of the log's peaks, and a click on the chart leads to the span below it.
        tab.get_by_role("button", name="Find the most damaging days").click()
        tab.locator("#days .controls").last.get_by_role("button").first.click()
        expect(tab.locator("#span")).to_contain_text("30 samples")
        assert max(tab.eval_on_selector("#series [data-name=power] .chart", "chart => chart.data[0].y")) == 13
        chart = tab.locator("#days .nsewdrag")
        chart.hover(position={"x": chart.bounding_box()["width"] * 910 / 1800, "y": 20}, force=True)
        tab.wait_for_selector("#days .hovertext")
        tab.mouse.down()
        tab.mouse.up()
        expect(tab.locator("#span")).to_contain_text("30.0 s from 900 s")

        # Two variants are kept and compared, a value is swept and sized, and the test is found.
        tab.click("#tab-compare")
        for name, scale in ((MARKUP, "1.3"), ("cooler", "0.7")):
            enter(tab, "heatsink.scale", scale)
            tab.fill("#keep input", name)
            tab.press("#keep input", "Enter")
            expect(tab.locator(".variant").last).to_contain_text(f"heatsink.scale = {scale}")
        tab.get_by_role("button", name="Compare under every model").click()
        compared = json.loads(downloaded(tab, current(tab, "compare").get_by_role("link", name=".json")))
        assert (list(compared["designs"]), compared["best"]) == ([MARKUP, "cooler"], "cooler")
        tab.click("#tab-qualify")
        tab.get_by_role("button", name="Find the test").click()
        expect(current(tab, "qualify")).to_contain_text("20 years")
        tab.click("#tab-sweep")
        tab.press("#sweep [name=values]", "Enter")
        expect(current(tab, "sweep").locator("tbody tr")).to_have_count(3)
        assert downloaded(tab, tab.get_by_role("link", name="sweep.csv")).count(b"\n") == 4
        tab.click("#tab-size")
        tab.select_option("#size [name=target]", "temperature_max_c")
        hottest_c = max(each["temperature_max_c"] for each in first["components"].values())
        tab.fill("#size [name=value]", f"{hottest_c:.3f}")
        tab.get_by_role("button", name="Size").click()
        sized = json.loads(downloaded(tab, current(tab, "size").get_by_role("link", name="size.json")))
        assert sized["value"] == pytest.approx(1, rel=0.02)
        enter(tab, "power.scale", "0.9")
        expect(tab.locator("#size .outdated")).to_be_visible()

        # The report opens, and the user's own file is replaced only with their consent.
        tab.click("#tab-report")
        with tab.expect_popup() as popup:
            current(tab, "report").get_by_role("link", name="Open the full report").click()
        expect(popup.value.locator(".leading svg").first).to_be_visible()
        assert popup.value.evaluate("document.referrer") == ""
        popup.value.close()
        own = (root / "study.toml").read_text()
        tab.fill("#save input", "study.toml")
        with tab.expect_event("dialog", lambda dialog: dialog.dismiss() or True):
            tab.press("#save input", "Enter")
        shown = summary_of(tab)
        assert (root / "study.toml").read_text() == own
        tab.click("#tab-report")
        with tab.expect_event("dialog", lambda dialog: dialog.accept() or True):
            tab.press("#save input", "Enter")
        expect(tab.locator("#saved")).to_contain_text("wearout run study.toml")
        assert tab.locator("img, b:has-text('.csv')").count() == 0
        assert [each for each in complaints if "409" not in each] == []
    assert figures(wearout.run("study.toml", "fresh").summary) == figures(shown)


def test_two_tabs_and_a_server_killed_halfway(root):
    with served(root, "study.toml") as (url, server), visit(url) as (tab, _):
        other = tab.context.browser.new_page()
        other.set_default_timeout(120_000)
        other.goto(url)
        port = urlsplit(url).port
        assert "cannot be used" in refusal("serve", "--port", port, "--no-browser", cwd=root)
        with socket.socket() as beside:  # This would fail if the page listened on every address.
            beside.bind(("127.0.0.2", port))

        enter(tab, "heatsink.scale", "1.2")
        field(other, "lifetime.model").select_option("lesit")
        for each in (tab, other):
            expect(field(each, "heatsink.scale")).to_have_value("1.2")
            expect(field(each, "lifetime.model")).to_have_value("lesit")
            expect(current(each)).to_contain_text("Lifetime model: lesit")
        other.close()

        tab.fill("#search", "made_up_days")
        enter(tab, "profile.made_up_days", "3000")
        tab.wait_for_selector("#progress[value]")
        tab.click("#cancel")
        expect(tab.locator("#status")).to_have_text("Cancelled")
        tab.reload()
        expect(tab.locator("#answer .outdated")).to_contain_text("B10")
        tab.click("#rerun")
        tab.wait_for_selector("#progress[value]")
        server.kill()
        expect(tab.locator("#notice")).to_contain_text("does not answer")

        with served(root) as (again, _):
            tab.goto(again)
            expect(field(tab, "profile.made_up_days")).to_have_value("3000")
            tab.get_by_role("button", name="Back to 0.1").click()
            shown = summary_of(tab)
    settings = {"heatsink.scale": 1.2, "lifetime.model": "lesit"}
    assert figures(wearout.run("study.toml", "fresh", settings=settings).summary) == figures(shown)
    assert list(root.glob("wearout-out/study/.wearout/work/*")) == []
