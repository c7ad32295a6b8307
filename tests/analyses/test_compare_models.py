"""`wearout compare models`, against the golden results and against plain runs."""

import json
import math

import pandas as pd
import pytest
from browser import open_page, read_page

import wearout
from support import GOLDEN, SHORT, invoke, write_load
from wearout import lifetime_models
from wearout.analyses.compare.models import compare_models
from wearout.engine.many import Batch
from wearout.errors import InputError
from wearout.lifetime_models import ModelError
from wearout.reports import compare_common
from wearout.reports.compare_models import page
from wearout.store.folder import Folder
from wearout.study.loading import load_study

STUDY = GOLDEN / "study.toml"
EXPECTED = json.loads((GOLDEN / "expected.json").read_text(encoding="utf-8"))
CHIPS = ("S1", "D1", "S2", "D2")


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    return tmp_path_factory.mktemp("models")


@pytest.fixture(scope="module")
def result(out):
    """Of the command, in a folder that holds a run, which it must leave as it is."""
    wearout.run(STUDY, out)
    before = {path: path.read_bytes() for path in out.iterdir() if path.is_file()}
    printed = json.loads(invoke("compare", "models", STUDY, "--out", out, "--json").stdout)
    assert before and {path: path.read_bytes() for path in before} == before
    return printed


def compare(out, settings=None, profile=None, stages=(), study=SHORT, **options):
    with Batch(Folder(out)) as batch:
        return compare_models(load_study(study, settings, profile=profile), batch, *stages, **options)


def test_every_model_is_there_and_meets_its_golden_result(result):
    assert list(result["models"]) == lifetime_models.names()
    for name in ("zhang", "lesit", "bayerer", "coffin-manson"):
        entry, golden = result["models"][name], EXPECTED[name]["components"]
        for chip in CHIPS:
            damage = golden[chip]["damage_per_year"]
            assert entry["components"][chip]["damage_per_year"] == pytest.approx(damage, rel=0.02)
            benchmark = EXPECTED["zhang"]["components"][chip]["damage_per_year"]
            assert entry["ratio"][chip] == pytest.approx(damage / benchmark, rel=0.02)


def test_the_chips_own_life_leaves_out_the_capacitors(result):
    """Six arms of which 3 of 4 submodules must work, each being four Weibulls in series."""
    years, golden = result["models"]["zhang"]["chips_b10_years"], EXPECTED["zhang"]["components"]
    works = math.prod(0.9 ** (years / golden[chip]["b10_years"]) ** 2.5 for chip in CHIPS)
    assert (works**4 + 4 * works**3 * (1 - works)) ** 6 == pytest.approx(0.9, abs=0.003)
    assert any("capacitors hide" in each for each in result["findings"])


def test_the_numbers_are_those_of_a_run(out, tmp_path):
    settings = {"reliability.method": "monte-carlo", "lifetime.elastic_k": 3}
    compared = compare(out, settings, chosen=["lesit", "semikron"]).entries["lesit"]
    summary = wearout.run(SHORT, tmp_path, settings=settings | {"lifetime.model": "lesit"}).summary
    assert (compared["components"], compared["converter"]) == (summary["components"], summary["converter"])


def test_only_the_studys_own_model_gets_its_keys(out, result):
    comparison = compare(out, {"lifetime.a": 1.42e13}, study=STUDY, chosen=["zhang"], benchmark="lesit")
    for name, factor in (("zhang", 0.1), ("lesit", 1)):
        plain = result["models"][name]["components"]["S2"]["damage_per_year"]
        assert comparison.damage(name, "S2") == pytest.approx(factor * plain)
    assert comparison.entries["lesit"]["ratio"]["S2"] == 1
    assert "apply to 'zhang' only" in comparison.warnings[0]


def test_the_cycles_are_counted_once_even_when_forced(out):
    compare(out, chosen=["lesit"])
    runs = compare(out, stages=("reliability", "thermal"), chosen=["lesit"]).runs
    assert runs["zhang"].computed == {"thermal", "cycles", "damage", "reliability"}
    assert runs["lesit"].computed == {"damage", "reliability"}
    early = compare(out, stages=("damage",), chosen=["lesit"]).result()["models"]["lesit"]
    assert "components" in early and "converter" not in early


def test_a_table_made_of_one_formula_is_met_by_that_formulas_fit(out, tmp_path):
    site = "<b>=wire"
    rows = [(swing, mean, 2, 3e14 * swing**-4.5, site) for swing in (2, 10, 30, 90) for mean in (30, 90)]
    columns = ["swing_k", "mean_c", "heating_s", "cycles", "site"]
    pd.DataFrame(rows, columns=columns).to_csv(table := tmp_path / "maker.csv", index=False)
    settings = {"lifetime.model": "table", "lifetime.file": str(table)}
    comparison = compare(out, settings, fit=True)
    assert len(comparison.entries) == 7 and comparison.benchmark == "table"
    assert comparison.entries["coffin-manson-fitted"]["ratio"]["S2"] == pytest.approx(1, rel=0.01)
    read_page(page(comparison).html()).check()
    assert next(iter(compare(out, settings, stages=("damage",)).entries)) == "table"


def test_plug_ins_are_compared_and_a_broken_one_is_left_out(out, tmp_path, monkeypatch):
    code = "def lasting(swing_k, mean_c, heating_s):\n    return 1e9 * 2.64e14 * swing_k**-5.0\n"
    (tmp_path / "compared_plug_in.py").write_text(code, encoding="utf-8")
    (about := tmp_path / "compared-1.0.dist-info").mkdir()
    (about / "METADATA").write_text("Name: compared\nVersion: 1.0\n", encoding="utf-8")
    points = "[wearout.lifetime_models]\nown = compared_plug_in:lasting\nbroken = compared_plug_in:absent\n"
    (about / "entry_points.txt").write_text(points, encoding="utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    comparison = compare(out, benchmark="coffin-manson")
    assert comparison.entries["own"]["ratio"]["S2"] == pytest.approx(1e-9)
    assert "broken" not in comparison.entries and "'broken' is left out" in comparison.warnings[0]


def test_a_gap_that_comes_from_the_heating_time_is_named(out, result):
    """The golden profile's large cycles take hours, and the table's rows end at a minute."""
    findings = compare(
        out, {"lifetime.model": "example-table"}, study=STUDY, fit=True, chosen=["bayerer"]
    ).findings
    assert "Extrapolating the heating time explains" in " ".join(findings)
    assert "extrapolating the heating time" not in " ".join(result["findings"])


def test_model_objects_are_compared_under_their_own_names(tmp_path):
    def mine(swing_k, mean_c, heating_s):
        return 10 * lifetime_models.get("lesit")(swing_k, mean_c, heating_s)

    tuned = lifetime_models.get("lesit", elastic_k=5)
    found = wearout.compare_models(SHORT, tmp_path, models=[mine, "lesit", tuned], benchmark="lesit")[
        "models"
    ]
    assert list(found) == ["mine", "lesit", "lesit (2)"] and tuned.name == "lesit"
    assert found["mine"]["ratio"]["S2"] == pytest.approx(0.1) and found["lesit (2)"]["ratio"]["S2"] < 1
    assert wearout.compare_models(SHORT, tmp_path, models=["lesit"], benchmark=mine)["benchmark"] == "mine"


def test_refusals(out):
    with pytest.raises(ModelError, match=r"`fit`.*no rows to fit to"):
        compare(out, fit=True)
    with pytest.raises(ModelError, match="lesit"):
        compare(out, chosen=["lessit"])
    with pytest.raises(InputError, match="`benchmark` semikron"):
        compare(out, {"lifetime.model": "example-table"}, fit=True, benchmark="semikron")


@pytest.mark.parametrize(("p_w", "model"), [(0.0, "zhang"), (9000.0, "lesit-elastic")])
def test_a_benchmark_without_damage_has_no_ratios(tmp_path, p_w, model):
    load = write_load(tmp_path / "load.csv", [p_w] * 20)
    comparison = compare(tmp_path / "out", {"lifetime.model": model}, load, chosen=["bayerer"])
    assert comparison.entries["bayerer"]["ratio"]["S2"] is None
    written = compare_common.files("models", page(comparison), comparison.result())
    assert "does any damage under" in read_page(written["compare-models.html"]).text("answer")


def test_the_files_hold_the_result(out, result):
    assert json.loads((out / "compare-models.json").read_text(encoding="utf-8")) == result
    parts = pd.read_csv(out / "compare-models-parts.csv").set_index(["model", "part"])
    expected = EXPECTED["lesit"]["components"]["D1"]["damage_per_year"]
    assert parts.damage_per_year["lesit", "D1"] == pytest.approx(expected, rel=0.02)


def test_the_report_in_a_browser(result):
    report = open_page(result["report"])
    report.check()
    assert report.figures == ["damage", "lives", "cycles-to-failure", "damage-by-swing"]
    rows = {row["Model"]: row for row in report.table("overview")}
    for name in ("zhang", "bayerer"):
        damage = EXPECTED[name]["components"]["S2"]["damage_per_year"]
        assert float(rows[name]["S2 damage per year"]) == pytest.approx(damage, rel=0.02)
        life = EXPECTED[name]["converter"]["b10_years"]
        assert float(rows[name]["Converter B10 (years)"]) == pytest.approx(life, rel=0.02)
    assert "(example-table)" not in report.text("answer")
