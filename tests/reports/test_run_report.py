"""The report of a run."""

import csv
import dataclasses
import html
import json
import re

import numpy as np
import pytest
from browser import open_page, read_page, visit

import wearout
from support import GOLDEN, invoke, refusal, write_load
from wearout.lifetime_models import from_callable
from wearout.parts.switched import switched_layout

STUDY = GOLDEN / "study.toml"
EXPECTED = json.loads((GOLDEN / "expected.json").read_text())
CHIPS = ("S1", "D1", "S2", "D2")
FIGURES = {
    "damage-over-time",
    "damage-over-time-summed",
    "stretch-power",
    "stretch-temperatures",
    "power",
    *(f"temperature-{name}" for name in (*CHIPS, "C", "ambient")),
    *("losses", "converter-losses", "rainflow", "heating", "cycles-to-failure", "damage", "models"),
    *("weibull", "unreliability", "schemes", "spares", "spares-life", "handbook", "risks"),
}
# Twenty cycles from no load to full load, each way long enough to settle.
SQUARE_W = [0, 13500] * 20 + [0]

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def page_of(result):
    page = read_page(result.report.read_text(encoding="utf-8"))
    page.check()
    assert not re.search(r"\b(nan|inf|None)\b", page.text())
    return page


def rows_of(result, name):
    with (result.report.parent / "tables" / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def value(text):
    return float(text.replace(",", ""))


def run_load(folder, p_w, settings=None, step_s=36_000.0, **options):
    write_load(folder / "load.csv", np.array(p_w, dtype=float), step_s=step_s)
    return wearout.run(STUDY, folder / "out", profile=folder / "load.csv", settings=settings, **options)


@pytest.fixture(scope="module")
def golden(tmp_path_factory):
    return wearout.run(STUDY, tmp_path_factory.mktemp("golden"))


def test_the_browser_shows_the_figures_and_the_independent_results(golden):
    page, expected = open_page(golden.report), EXPECTED["zhang"]
    page.check()
    assert set(page.figures) == FIGURES
    assert [node.text for node in page.find("answer").all("b")] == ["Not the limit", "C", "about 15"]
    lives = [expected["converter"][key] for key in ("b1_years", "b10_years", "mttf_years")]
    assert [value(each) for each in list(page.table("methods")[1].values())[1:]] == pytest.approx(
        lives, rel=0.01
    )
    for table, heading, key in (
        ("temperatures", "Mean loss (W)", "loss_mean_w"),
        ("temperatures", "Highest (°C)", "temperature_max_c"),
        ("damage", "Damage per year", "damage_per_year"),
        ("lives", "B10 (years)", "b10_years"),
    ):
        shown = {row["Part"]: value(row[heading]) for row in page.table(table)}
        wanted = {part: each[key] for part, each in expected["components"].items()}
        assert shown == pytest.approx(wanted, rel=0.01, abs=0)
    assert all(warning in page.text("warnings") for warning in golden.summary["warnings"])
    assert all(sentence in page.text("table-assumptions") for sentence in golden.summary["assumptions"])
    assert [row["Method"] for row in page.table("methods")] == ["monte-carlo", "b10"]
    assert "is common to all parts" in page.text()


def test_the_first_screen_holds_the_answer_and_three_charts_and_a_print_holds_all(golden):
    with visit(golden.report, 1366, 660) as (tab, complaints):
        charts = [each.bounding_box() for each in tab.locator(".chart:has(svg)").all()]
        assert len(charts) == 3 and all(box["y"] + box["height"] < 660 for box in charts)
        assert not tab.is_visible("#table-damage")
        tab.evaluate("""addEventListener("beforeprint", () => {
            window.printed = [...document.querySelectorAll("main .chart")].filter(
                (chart) => chart.checkVisibility() && chart.querySelector(".trace, .hm")).length})""")
        tab.pdf()
        assert tab.evaluate("printed") == len(FIGURES)
        assert not tab.is_visible("#table-damage")
        tab.set_viewport_size({"width": 390, "height": 800})
        tab.click("#unfold")
        assert tab.evaluate("document.documentElement.scrollWidth") == 390
        assert complaints == []


def test_without_javascript_the_answer_and_the_tables_read(golden):
    with visit(golden.report, java_script_enabled=False) as (tab, _):
        assert golden.summary["answer"][0] in tab.inner_text("#answer")
        tab.click("summary:has-text('Reliability')")
        assert tab.is_visible("#table-lives")


@pytest.mark.parametrize("model", ["coffin-manson", "lesit", "bayerer"])
def test_damage_by_model_is_the_independent_result_for_that_model(golden, model):
    (row,) = (row for row in rows_of(golden, "models") if row["model"] == model)
    for chip in CHIPS:
        wanted = EXPECTED[model]["components"][chip]["damage_per_year"]
        assert float(row[f"{chip}_damage_per_year"]) == pytest.approx(wanted, rel=0.005, abs=0)


def test_csv_and_json_hold_the_same_full_numbers(golden):
    tables = json.loads((golden.report.parent / "report.json").read_text(), parse_constant=pytest.fail)
    assert set(tables) == {path.stem for path in (golden.report.parent / "tables").iterdir()}
    for name, rows in tables.items():
        as_text = [{key: "" if cell is None else str(cell) for key, cell in row.items()} for row in rows]
        assert rows_of(golden, name) == as_text
    damage = golden.summary["components"]["S2"]["damage_per_year"]
    assert tables["damage"][2]["damage_per_year"] == damage
    assert sum(row["damage_per_year"] for row in tables["cycles"]) == pytest.approx(damage, rel=1e-9, abs=0)


def test_the_studys_values_are_listed_with_their_origin(tmp_path):
    settings = {
        "profile.made_up_days": 0.1,
        "heatsink.foster_tau_s": [21, 240],
        "igbt.threshold_v_per_k": -1e-3,
    }
    page = page_of(wearout.run("prototype-15kva", tmp_path, settings=settings))
    found = {row["Key"]: (row["Value"], row["Origin"]) for row in page.table("study")}
    assert found["heatsink.foster_tau_s"] == ("[21, 240]", "given")
    assert found["igbt.threshold_v_per_k"] == ("-0.001", "given")
    assert found["capacitor.life_h"] == ("3000", "assumed")
    assert found["power.noise"] == ("0.02", "assumed")
    assert found["lifetime.swing_exponent"] == ("7.14", "default")
    assert set(page.figures) == FIGURES | {"wind"}


def test_the_report_names_the_cycles_of_a_square_wave(tmp_path):
    result = run_load(
        tmp_path, SQUARE_W, {"cycles.envelope": False, "lifetime.model": "lesit", "lifetime.elastic_k": 5}
    )
    swing_k = np.ptp(result.table("thermal")["S2_c"])
    per_year = 20 * 8760 / 410
    said = (
        f"{round(per_year, -1):.0f} slow cycles a year of {swing_k:.0f} K, which typically heat for 10.0 h."
    )
    assert said in page_of(result).text()
    (row,) = rows_of(result, "cycles")
    assert float(row["swing_from_k"]) <= swing_k < float(row["swing_to_k"])
    assert float(row["cycles_per_year"]) == pytest.approx(per_year)


def test_a_long_band_shows_a_peak_of_one_sample_the_median_and_the_middle_half(tmp_path):
    p_w = np.resize([1000.0, 2000, 2000, 2000, 3000, 3000, 4000, 4000, 4000, 5000], 20_480)
    p_w[15_000] = 12_000
    whole, usual, median, *_ = page_of(run_load(tmp_path, p_w, step_s=1.0)).chart("power")["data"]
    assert set(whole["y"]) == {1, 5, 12, None}
    assert whole["x"][whole["y"].index(12)] * 3600 == pytest.approx(15_000, abs=128)
    assert (set(usual["y"]), set(median["y"])) == ({2, 4, None}, {3})


def test_a_report_of_many_missions_stays_under_8_mb(tmp_path):
    missions = [{"name": f"site {index}", "runs_per_year": 1 + index} for index in range(10)]
    for mission in missions:
        mission["file"] = tmp_path / "load.csv"
    write_load(tmp_path / "load.csv", np.random.default_rng(0).uniform(0, 13500, 2000), step_s=1.0)
    result = wearout.run(STUDY, tmp_path / "out", settings={"mission": missions})
    assert result.report.stat().st_size < 6_500_000
    drawn = {name for name in page_of(result).figures if name.startswith("power")}
    assert drawn == {f"power-{number}" for number in range(3, 11)}


@pytest.mark.parametrize(
    ("p_w", "settings", "said"),
    [
        ([0, 0, 0], {}, "No temperature cycle damages any chip"),
        ([9000] * 5, {}, "K at the fundamental frequency."),
        ([0, 9000], {"reliability.method": "monte-carlo", "reliability.draws": 10}, "heat for 10.0 h"),
        (SQUARE_W, {"reliability.method": "thesis", "reliability.relative_std": 0}, "no spread"),
        (SQUARE_W, {"converter.required_submodules": 4, "system.fit": "tian"}, "the main cause of failure."),
        (SQUARE_W, {"system.submodule": "sfb"}, "The converter's life has no end"),
        (
            [0, 0],
            {"capacitor.doubling_k": 1, "capacitor.life_at_c": 400, "capacitor.life_h": 1e15}
            | {"capacitor.rated_voltage_v": 1e7, "capacitor.voltage_exponent": 50},
            "Wears first Nothing",
        ),
    ],
    ids=["no load", "constant", "two samples", "no spread", "no spares", "never fails", "no damage"],
)
def test_degenerate_runs_get_a_report(tmp_path, p_w, settings, said):
    page = page_of(run_load(tmp_path, p_w, settings))
    assert said in page.text()
    of_damage = ("rainflow", "heating", "risks", "stretch", "damage-over-time")
    assert set(page.figures) >= {name for name in FIGURES if not name.startswith(of_damage)}


def test_maintenance_shows_the_spares_that_the_target_needs(tmp_path):
    settings = {
        "system.fit": "velazco",
        "system.maintenance_years": 2,
        "system.target": 0.995,
        "converter.redundancy": "active",
    }
    result = run_load(tmp_path, SQUARE_W, settings)
    needed = min(
        int(row["spares"]) for row in rows_of(result, "maintenance") if float(row["reliability"]) >= 0.995
    )
    assert f"target of 0.995: {needed}." in page_of(result).text("figure-maintenance")
    said = page_of(result).text("answer")
    arm = next(float(row["reliability"]) for row in rows_of(result, "maintenance") if row["spares"] == "1")
    assert f"Converter reliability, maintained {arm**6:.4f} over 40 years" in said
    assert f"target of 0.995 needs {needed} spares, and it has 1." in said


def test_a_function_that_holds_for_some_swings_only(tmp_path):
    def cycles(swing_k, mean_c, heating_s):
        if swing_k > 60:
            raise ValueError("untested")
        return 1e14 / swing_k**5

    result = run_load(tmp_path, SQUARE_W, model=from_callable(cycles, "<i>mine</i>", {"swing_k": [20, 60]}))
    page = page_of(result)
    (curve,) = page.chart("cycles-to-failure")["data"]
    assert [y is None for y in curve["y"]] == [x > 60 for x in curve["x"]]
    assert page.table("models")[0]["Model"] == "<i>mine</i> (this study)"


def test_names_from_files_stay_text(tmp_path):
    site, column = "=1+1<img src=x onerror=alert(1)>", "@P<script>"
    lives = {site: 1e14, "wire": 1e16}
    rows = [f"{name},{swing},100,1,{a / swing**5}" for name, a in lives.items() for swing in (30, 60, 90)]
    (tmp_path / "b10.csv").write_text("\n".join(["site,swing_k,max_c,heating_s,cycles", *rows]))
    profile = tmp_path / "=a&amp;{{b}}.csv"
    profile.write_text((GOLDEN / "hourly.csv").read_text().replace("p_w", column))
    settings = {"profile.power": column, "lifetime.model": "table", "lifetime.file": tmp_path / "b10.csv"}
    result = wearout.run(STUDY, tmp_path / "out", profile=profile, settings=settings)
    page = page_of(result)
    assert profile.name in page.text("answer") and f"at its {site}." in page.text()
    assert {row["Site"] for row in page.table("sites")} == {site, "wire"}
    assert {html.unescape(each["name"]) for each in page.chart("cycles-to-failure")["data"]} == {site, "wire"}
    assert {row["site"] for row in rows_of(result, "sites")} == {"'" + site, "wire"}
    values = {row["key"]: row["value"] for row in rows_of(result, "study")}
    assert (values["profile.power"], values["profile.file"]) == ("'" + column, "'" + profile.name)
    assert str(tmp_path) not in page.text()


def cabinet(rise_k, **keys):
    return {"power.rated_w": 13500, "cabinet": {"tau_s": 600, "rise_k": list(rise_k), **keys}}


@pytest.mark.parametrize(("keys", "cell"), [({}, (2, 1)), ({"columns": 7}, (1, 2))])
def test_the_cabinets_map_outlines_the_worst_submodule(tmp_path, keys, cell):
    rise_k = [13.0 + index % 3 for index in range(24)]
    rise_k[9] = 30.0
    page = page_of(run_load(tmp_path, SQUARE_W, cabinet(rise_k, **keys)))
    chart = page.chart("cabinet")
    (cells,), (outline,) = chart["data"], chart["layout"]["shapes"]
    assert [value(text) for row in cells["text"] for text in row if text] == rise_k
    assert (outline["y0"], outline["x0"]) == cell
    assert cells["z"][cell[0]][cell[1]] == 30
    assert page.table("submodules")[0]["Submodule"] == "10"


def test_a_large_cabinet_stays_small(tmp_path):
    settings = cabinet(np.random.default_rng(0).uniform(5, 25, 2400), groups=3) | {
        "converter": {"submodules": 400, "required_submodules": 380, "redundancy": "active"},
        "capacitor.rated_voltage_v": 4,
    }
    result = run_load(tmp_path, SQUARE_W, settings)
    assert result.report.stat().st_size < 6_000_000
    assert len(page_of(result).table("submodules")) == 24
    assert sorted(int(row["submodule"]) for row in rows_of(result, "submodules")) == list(range(1, 2401))


def test_no_table_is_left_over_from_an_earlier_run(tmp_path):
    assert rows_of(run_load(tmp_path, SQUARE_W, {"lifetime.model": "example-table"}), "sites")
    assert not rows_of(run_load(tmp_path, SQUARE_W), "sites")


def test_a_run_that_stops_early_writes_no_report(tmp_path):
    result = run_load(tmp_path, SQUARE_W, until="damage")
    assert result.report is None and result.summary["report"] is None
    assert not (tmp_path / "out" / "report.html").exists()


@pytest.mark.parametrize("name", ["report.html", "tables/damage.csv"])
def test_a_strangers_file_is_refused_before_any_work(tmp_path, name):
    (tmp_path / "tables").mkdir()
    (tmp_path / name).write_text("mine")
    with pytest.raises(ValueError, match="no record that wearout wrote it"):
        wearout.run(STUDY, tmp_path)
    assert (tmp_path / name).read_text() == "mine"
    assert not (tmp_path / "stages").exists()


def test_the_report_command_writes_the_same_report_again(golden):
    before = golden.report.read_bytes()
    golden.report.unlink()
    done = invoke("report", STUDY, "--out", golden.report.parent)
    assert done.stdout.strip() == str(golden.report) == golden.summary["report"]
    assert golden.report.read_bytes() == before


def test_a_bridges_report_offers_no_spares(tmp_path):
    result = wearout.run(GOLDEN / "bridge.toml", tmp_path, settings={"system.target": 0.99})
    assert "no spares" in refusal("redundancy", GOLDEN / "bridge.toml", "--out", tmp_path)
    page = page_of(result)
    assert not re.search(r"MMC|submodule|\barm\b", page.text("answer"))
    assert not rows_of(result, "spares") and "schemes" not in page.figures


def test_a_converter_without_a_capacitor_gets_a_report(tmp_path, monkeypatch):
    def only_chips(study):
        layout = switched_layout(study)
        return dataclasses.replace(layout, parts=layout.chips)

    monkeypatch.setattr("wearout.parts.switched_layout", only_chips)
    result = wearout.run(GOLDEN / "bridge.toml", tmp_path)
    page = page_of(result)
    assert [row["Part"] for row in page.table("lives")] == ["S1", "D1"]
    assert "temperature-D1" in page.figures and "temperature-C" not in page.figures
    assert all(result.plot(name).axes for name in ("temperatures", "losses", "reliability"))
