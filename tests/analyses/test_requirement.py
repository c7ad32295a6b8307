"""A required life: the verdict, the models under which it holds, and sizing to it."""

import json
import math

import pytest

import wearout
from support import SHORT, computed, invoke, write_load

pytestmark = pytest.mark.usefixtures("own_arm_only")


@pytest.fixture
def run(tmp_path):
    """Run a study in which the chips set the life, with some more settings."""
    load = write_load(tmp_path / "load.csv", [2000, 22_000] * 20, step_s=60)

    def call(settings=None, function=wearout.run, **arguments):
        settings = {"capacitor.life_h": 1e9} | (settings or {})
        return function(SHORT, out=tmp_path / "out", profile=load, settings=settings, **arguments)

    return call


def test_the_reliability_at_the_b10_is_nine_tenths_and_the_answer_opens_with_the_verdict(run):
    plain = run().summary
    assert "requirement" not in plain
    b10 = plain["converter"]["b10_years"]
    for factor, met, words in ((0.999, True, "met"), (1.001, False, "not met")):
        summary = run({"requirement.years": factor * b10}).summary
        assert computed(summary) == []
        assert summary["requirement"]["met"] is met
        assert summary["requirement"]["reliability"] == pytest.approx(0.9, abs=1e-3)
        assert summary["answer"][0].startswith(f"The requirement is {words}:")


def test_it_is_met_under_just_those_models_whose_own_run_lasts_long_enough(run):
    lives = {
        name: each["converter"]["b1_years"]
        for name, each in run(function=wearout.compare_models)["models"].items()
    }
    del lives["example-table"]
    ordered = sorted(lives.values())
    years = math.sqrt(ordered[4] * ordered[5])
    result = run({"requirement.years": years, "requirement.reliability": 0.99})
    assert result.summary["requirement"]["met_under"] == [name for name in lives if lives[name] > years]
    assert "under 5 of the 10" in result.summary["answer"][1]
    rows = json.loads(result.report.with_suffix(".json").read_text())["requirement"]
    assert sum(row["met"] for row in rows) == 5


def test_maintenance_counts(run):
    keys = {"capacitor.life_h": 1e12, "lifetime.a": 1e30, "system.fit.control": 5000, "requirement.years": 20}
    keys |= {"converter.submodules": 4, "converter.required_submodules": 3, "system.maintenance_years": 2}
    survives = math.exp(-5000e-9 * 8760 * 2)
    arm = survives**4 + 4 * survives**3 * (1 - survives)
    assert run(keys).summary["requirement"]["reliability"] == pytest.approx(arm**60, rel=0.1)


def test_a_product_meets_it_as_a_whole(run, tmp_path):
    years = run().summary["converter"]["b10_years"]
    product = {"member": [{"name": "a", "study": str(SHORT), "count": 3}], "requirement": {"years": years}}
    keys = {"capacitor.life_h": 1e9}
    summary = wearout.run(product, tmp_path / "out", profile=tmp_path / "load.csv", settings=keys).summary
    assert summary["requirement"]["reliability"] == pytest.approx(0.9**3, rel=1e-4)
    assert summary["answer"][0].startswith("The requirement is")


def test_sizing_to_the_worst_model_meets_the_requirement_under_all(run):
    keys, vary = {"requirement.years": 40}, {"power.scale": (0.2, 1)}
    answer = run(keys, wearout.size, vary=vary, target={"b10_years": 40}, worst_model=True)
    there = run(keys | {"power.scale": answer["value"]}).summary
    assert len(there["requirement"]["met_under"]) == 10
    beside = run(keys | {"power.scale": answer["nearest_miss"]["value"]}).summary
    assert answer["model"] not in beside["requirement"]["met_under"]
    losses = answer["cost"]["loss_kwh_per_year"]
    assert losses["answer"] == pytest.approx(there["energy"]["loss_kwh_per_year"])
    assert losses["study"] == pytest.approx(run().summary["energy"]["loss_kwh_per_year"])
    by_reliability = run(keys, wearout.size, vary=vary, target={"reliability": 0.9}, worst_model=True)
    assert by_reliability["value"] == pytest.approx(answer["value"], rel=3e-3)


def test_sizing_a_solar_array_says_what_it_costs_in_yield(tmp_path):
    keys = ("--set", "profile.made_up_days=0.6", "--set", "reliability.method=b10", "--out", tmp_path)
    said = invoke(
        "size", "pv-100kw", *keys, "--vary", "power.scale=0.3:1", "--target", "temperature_max_c=70"
    )
    assert "the yield falls by" in said.stdout


def test_sizing_to_kilometres(tmp_path, run):
    log = tmp_path / "road.csv"
    log.write_text(
        "time_s,speed_km_h,ambient_c\n" + "".join(f"{at},{8 * min(at, 20 - at)},25\n" for at in range(21))
    )
    arguments = {"profile": log, "settings": {"reliability.method": "b10"}}
    km = wearout.run("ev-800v", tmp_path / "car", **arguments).summary["converter"]["b10_km"]
    answer = wearout.size(
        "ev-800v", {"lifetime.a": (1e8, 1e11)}, {"b10_km": km / 2}, tmp_path / "car", **arguments
    )
    assert answer["result"] == pytest.approx(km / 2, rel=0.01)
    with pytest.raises(wearout.InputError, match="no distance"):
        run(function=wearout.size, vary={"power.scale": (0.5, 1)}, target={"b10_km": 1e5})
    with pytest.raises(wearout.InputError, match=r"requirement\.years"):
        run(function=wearout.size, vary={"power.scale": (0.5, 1)}, target={"reliability": 0.9})


def test_sizing_one_member_of_a_product(run, tmp_path):
    product = {"member": [{"name": name, "study": str(SHORT)} for name in "ab"]}
    arguments = {"out": tmp_path / "out", "profile": tmp_path / "load.csv"}
    answer = wearout.size(
        product, {"member.b.heatsink.scale": (1, 4)}, {"temperature_max_c": 90}, **arguments
    )
    alone = wearout.size(SHORT, {"heatsink.scale": (1, 4)}, {"temperature_max_c": 90}, **arguments)
    assert answer["value"] == pytest.approx(alone["value"], rel=2e-3)
