"""Designs side by side, under every published model."""

import json

import pytest

import wearout
from support import SHORT, figures, invoke, refusal, write_load

LOAD = [2000, 14_000] * 20
LASTING_CAPACITORS = "[capacitor]\nlife_h = 1e9\n"


@pytest.fixture
def designs(tmp_path):
    """Two study files that differ in their cooling, and in which the chips set the life."""
    load = write_load(tmp_path / "load.csv", LOAD, step_s=60)
    common = (
        SHORT.read_text().replace("made_up_days = 0.1", f"file = '{load}'").replace('"b10"', '"monte-carlo"')
    )
    for name, scale in (("small", 1.3), ("large", 0.8)):
        (tmp_path / f"{name}.toml").write_text(f"{common}{LASTING_CAPACITORS}[heatsink]\nscale = {scale}\n")
    return tmp_path / "small.toml", tmp_path / "large.toml"


def test_each_life_is_that_of_a_run_and_the_sentence_gives_their_ratios(designs, tmp_path):
    found = json.loads(invoke("compare", "designs", *designs, "--out", tmp_path / "out", "--json").stdout)
    assert (found["best"], found["ranking_holds"]) == ("large", True)
    assert len(found["b10_years"]) == 10
    alone = wearout.run(designs[0], tmp_path / "alone")
    assert figures(found["designs"]["small"]) == figures(
        json.loads((tmp_path / "alone/summary.json").read_text())
    )
    for model in ("lesit", "semikron"):
        alone = wearout.run(designs[0], tmp_path / "alone", model=model)
        assert found["b10_years"][model]["small"] == pytest.approx(alone.summary["converter"]["b10_years"])
    ratios = [each["large"] / each["small"] for each in found["b10_years"].values()]
    opening, _, factors = found["findings"][0].partition(", by ")
    assert opening == "large lasts longer than small under 10 of 10 models"
    assert [float(factors.split()[at]) for at in (0, 2)] == pytest.approx(
        [min(ratios), max(ratios)], rel=0.05
    )
    assert not any("one duty" in each for each in found["warnings"])
    assert wearout.open(tmp_path / "out").plots[0] == "lives"


def test_a_ranking_that_depends_on_the_model_is_said_to(designs, tmp_path):
    """Coffin-Manson knows only the swing, and most others also the temperature."""
    base = {"case": "prototype-15kva", "capacitor.life_h": 1e12, "converter.redundancy": "active"}
    studies = {"cold": base | {"heatsink.scale": 1.8}, "hot": base | {"profile.ambient_offset_k": 60}}
    found = wearout.compare_designs(studies, tmp_path / "out", profile=tmp_path / "load.csv")
    assert (found["best"], found["ranking_holds"]) == ("cold", False)
    assert "hot lasts longer under coffin-manson" in found["findings"][0]


def test_designs_on_different_profiles_are_said_to_be(designs, tmp_path):
    found = wearout.compare_designs([designs[0], SHORT], tmp_path / "out")
    assert found["findings"][0].startswith("The designs do not run on one duty")


def test_a_product_is_a_design_too(designs, tmp_path):
    (tmp_path / "pair.toml").write_text("[[member]]\nname = 'leg'\nstudy = 'large.toml'\ncount = 2\n")
    found = wearout.compare_designs([tmp_path / "pair.toml", designs[1]], tmp_path / "out")
    assert found["best"] == "large"
    assert found["limited_by"] == {"pair": "leg.S2", "large": "S2"}
    alone = wearout.run(tmp_path / "pair.toml", tmp_path / "alone", model="bayerer")
    assert found["b10_years"]["bayerer"]["pair"] == pytest.approx(alone.summary["converter"]["b10_years"])


def test_one_design_or_the_same_twice_is_refused(designs):
    assert "2 to 12 designs" in refusal("compare", "designs", designs[0])
    assert "have the same name" in refusal("compare", "designs", designs[0], designs[0])
