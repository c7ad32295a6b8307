"""Features crossed with each other and with every analysis, checked for what must always hold.

To add a feature, add a row to `FEATURES`. To add an analysis, add a test that takes the fixture `study`.
WEAROUT_CROSSINGS=SEED draws other combinations.
"""

import os
import random
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import wearout
from support import blocks, computed, figures, moved

SEED = int(os.environ.get("WEAROUT_CROSSINGS", "0"))
QUICK = {"reliability.method": "b10", "reliability.draws": 100, "profile.regenerate": False}
SAMPLES, STEP_S = 12, 600

DUTIES = {
    "load": ("prototype-15kva", {"p_w": (0, 13e3), "q_var": (-3e3, 3e3)}),
    "wind": ("wind-2mw", {"wind_m_s": (4, 13)}),
    "sun": ("pv-100kw", {"poa_w_m2": (0, 1000)}),
    "crane": ("crane-90kw", {"torque_nm": (200, 600), "speed_rpm": (-1400, 1400)}),
    "boost": ("pv-boost-25kw", {"poa_w_m2": (0, 1000)}),
    "drive": ("ev-800v", {"torque_nm": (20, 150), "speed_rpm": (500, 5000), "dc_voltage_v": (700, 820)}),
    "map": ("resonant-charger", {"p_w": (0, 30e3), "dc_voltage_v": (600, 800)}),
    "series": ("resonant-charger", {"Q1_w": (0, 30), "D1_w": (0, 35), "C_w": (0, 0.5)}),
}
"""Each duty has a built-in case, and the columns of its profile with their ranges."""

MISSIONS = [
    {"name": name, "file": f"{name}.csv", "runs_per_year": runs} for name, runs in (("a", 90), ("b", 40))
]
CABINET = {"cabinet.rise_k": [*range(24)], "cabinet.tau_s": 600, "cabinet.groups": 2}
MIXED = {
    "converter.topology": "t-type",
    "chips.S2.kind": "mosfet",
    "chips.S2.file": str(Path(__file__).parent / "study" / "device_files" / "plecs_switch_state_module.xml"),
}
FURTHER_WAYS = {
    "lifetime.case": {"model": "coffin-manson", "a": 2e12, "swing_exponent": 4.5},
    "capacitor.humidity": {"life_h": 900, "at_c": 85, "at_pct": 85, "at_v": 900, "tau_s": 900},
    "capacitor.humidity.exponent": 3,
    "capacitor.humidity.activation_ev": 0.7,
    "capacitor.humidity.voltage_exponent": 2,
    "capacitor.esr_factor": [[20, 1], [85, 0.4]],
    "profile.humidity_pct": 80,
}

FEATURES = [
    # The kind of feature, its name, its settings, and the duties that it goes with.
    ("topology", "own", {}, DUTIES),
    ("topology", "npc", {"converter.topology": "npc"}, ["wind"]),
    ("topology", "t-type", {"converter.topology": "t-type"}, ["wind"]),
    ("topology", "full-bridge", {"converter.submodule": "full-bridge"}, ["load"]),
    ("losses", "usual", {}, [duty for duty in DUTIES if duty != "series"]),
    ("losses", "logged-losses", {"losses": None}, ["series"]),
    ("ripple", "as-it-is", {}, DUTIES),
    ("ripple", "half-sine", {"converter.frequency_hz": 50}, ["map", "series"]),
    ("topology", "bidirectional", {"converter.bidirectional": True}, ["boost"]),
    ("topology", "mixed", MIXED, ["sun", "crane"]),
    ("limit", "none", {}, DUTIES),
    ("limit", "derated", {"power.derating": [[10, 1], [60, 0.4]]}, ["load", "wind", "sun", "boost", "map"]),
    ("devices", "typed", {}, DUTIES),
    ("devices", "file", {"diode.file": "diode.xml"}, ["load", "sun", "drive"]),
    ("service", "continuous", {"profile.file": "a.csv"}, DUTIES),
    ("service", "missions", {"mission": MISSIONS}, DUTIES),
    ("cooling", "alike", {}, DUTIES),
    ("cooling", "cabinet", CABINET, ["load"]),
    ("voltage", "rated", {}, DUTIES),
    ("voltage", "logged", {"converter.dc_voltage_v": None}, ["drive"]),
    ("ways", "junction", {}, DUTIES),
    ("ways", "further", FURTHER_WAYS, DUTIES),
    ("whole", "alone", {}, DUTIES),
    ("whole", "product", {"member.other.count": 2, "member.other.power.scale": 0.8}, ["wind", "drive"]),
    ("storage", "all", {}, DUTIES),
    ("storage", "small", {"storage.keep": "small"}, DUTIES),
]


def crossings():
    """Draw one feature of each kind for a duty, until every feature has been in a study. Of 50 draws, the one
    that brings the most new pairs of features is taken."""
    draw, met = random.Random(SEED), set()

    def one():
        duty = draw.choice(list(DUTIES))
        kinds = dict.fromkeys(row[0] for row in FEATURES)
        return duty, [draw.choice([r for r in FEATURES if r[0] == kind and duty in r[3]]) for kind in kinds]

    def pairs(crossing):
        names = [crossing[0], *(row[1] for row in crossing[1])]
        return {(one, other) for one in names for other in names}

    while alone := {(name, name) for name in (*DUTIES, *(row[1] for row in FEATURES))} - met:
        best = max((one() for _ in range(50)), key=lambda c: (len(pairs(c) & alone), len(pairs(c) - met)))
        met |= pairs(best)
        yield pytest.param(best, id="-".join([best[0], *(row[1] for row in best[1])]))


@dataclass
class Study:
    """A study file, and the summary of its run in an empty folder."""

    path: Path
    settings: dict
    summary: dict = None

    def call(self, analysis, folder="shared", settings=None, **arguments):
        out, settings = self.path.parent / folder, self.settings | (settings or {})
        return analysis(self.path, out=out, settings=settings, **arguments)

    def run(self, settings=None, folder="runs", until="reliability"):
        return self.call(wearout.run, folder, settings, until=until).summary


CROSSINGS = list(crossings())


@pytest.fixture(scope="module", params=CROSSINGS)
def study(request, tmp_path_factory):
    (duty, features), folder = request.param, tmp_path_factory.mktemp("crossed")
    case, columns = DUTIES[duty]
    numbers = np.random.default_rng(SEED)
    for name in "ab":
        values = {
            key: numbers.uniform(*span, SAMPLES) for key, span in (columns | {"ambient_c": (10, 35)}).items()
        }
        pd.DataFrame({"time_s": STEP_S * np.arange(SAMPLES), **values}).to_csv(
            folder / f"{name}.csv", index=False
        )
    for _, title, text in blocks(Path(__file__).parents[1] / "docs" / "devices.md"):
        if title == "diode.xml":
            (folder / title).write_text(text, encoding="utf-8")
    text = f'case = "{case}"'
    if "product" in (row[1] for row in features):
        text = "".join(f'[[member]]\nname = "{name}"\nstudy = "{case}"\n' for name in ("one", "other"))
    (folder / "study.toml").write_text(text, encoding="utf-8")
    found = Study(folder / "study.toml", QUICK | {k: v for row in features for k, v in row[2].items()})
    found.summary = found.run(folder="fresh")
    return found


def assert_same(one, other, *fields):
    """Compare the figures of two results: those of some fields, or else all."""
    one, other = (figures({name: each[name] for name in fields or each}) for each in (one, other))
    assert one and one.keys() == other.keys()
    assert moved(one, other, rel=1e-6) == {}


def test_a_resumed_run_equals_a_fresh_one(study):
    study.run({"heatsink.scale": 0.8}, until="thermal")
    study.run(until="losses")
    resumed = study.run()
    assert "profile" not in computed(resumed)
    assert_same(resumed, study.summary)
    assert_same(wearout.open(study.path.parent / "runs").summary, study.summary)


def test_a_sweeps_point_equals_its_run_in_any_order(study):
    own = study.summary["lifetime_model"]
    vary = {"heatsink.scale": [0.8, 1], "lifetime.model": ["bayerer", own]}
    backwards = {key: values[::-1] for key, values in reversed(vary.items())}
    first, last = (
        wearout.open(study.call(wearout.sweep, folder, vary=each).report)["points"]
        for folder, each in (("shared", vary), ("backwards", backwards))
    )
    assert_same(first[-1], study.summary, "components", "converter", "energy")
    for point in first:
        (twin,) = (each for each in last if each["values"] == point["values"])
        assert_same(point, twin, "components", "converter", "energy")
    assert not list(study.path.parent.glob("backwards/stages/*/thermal.parquet"))


def test_the_order_of_missions_does_not_matter(study):
    if "mission" not in study.settings:
        pytest.skip("it has no missions")
    turned = study.run({"mission": MISSIONS[::-1]})
    for each in (turned, *turned.get("members", {}).values()):
        each["missions"].reverse()
    assert_same(turned, study.summary)


def test_compared_models_equal_their_runs(study):
    found = study.call(wearout.compare_models, models=["bayerer"])
    assert_same(found["models"][found["benchmark"]], study.summary, "components", "converter")
    alone = study.run({"lifetime.model": "bayerer"}, until="damage")["components"]
    for part, values in found["models"]["bayerer"]["components"].items():
        assert values["damage_per_year"] == pytest.approx(alone[part]["damage_per_year"], rel=1e-6, abs=0)


def test_compared_profiles_equal_their_runs(study):
    *_, coarsest = study.call(wearout.compare_profiles, until="damage")["variants"].values()
    assert_same(coarsest, study.run(coarsest["settings"], until="damage"), "components")


def test_the_resolved_study_gives_the_same_figures(study):
    folder = study.path.parent / "resolved"
    study.call(wearout.run, folder.name)
    again = wearout.run(folder / "resolved-study.toml", folder).summary
    assert computed(again) == []
    assert_same(again, study.summary)


def test_a_sized_value_gives_its_result_in_a_run(study):
    def hottest(summary):
        return max(
            each["temperature_max_c"]
            for part, each in summary["components"].items()
            if part.split(".")[-1] != "C"
        )

    target = {"temperature_max_c": hottest(study.summary)}
    found = study.call(wearout.size, vary={"heatsink.scale": (0.7, 1.2)}, target=target)
    assert found["value"] == pytest.approx(1, rel=2e-3)
    alone = study.run({"heatsink.scale": found["value"]}, until="thermal")
    assert found["result"] == pytest.approx(hottest(alone))


# It takes some twenty runs, so it has only the first two studies, which bring most of the features.
@pytest.mark.parametrize("study", CROSSINGS[:2], indirect=True)
def test_a_sensitivitys_side_equals_its_run(study):
    found = study.call(wearout.sensitivity)
    assert found["base"]["b10_years"] == pytest.approx(study.summary["converter"]["b10_years"], rel=1e-6)
    key = "heatsink.scale" if "losses" in study.settings else "power.scale"  # A series ignores the load.
    (side,) = (row["lower"] for row in found["inputs"] if row["key"] == key)
    alone = study.run({key: side["value"]})
    assert side["b10_years"] == pytest.approx(alone["converter"]["b10_years"], rel=1e-6)


def test_a_new_unit_of_a_fleet_has_the_runs_b10(study):
    if "missions" in study.summary and len(study.summary["missions"]) > 1:
        pytest.skip("a unit has one log")
    units = pd.DataFrame({"unit": ["a"], "file": str(study.path.parent / "a.csv"), "age_years": 0})
    others = {key: value for key, value in study.settings.items() if key != "profile.file"}
    (unit,) = wearout.fleet(study.path, units, 1, study.path.parent / "shared", settings=others)["units"]
    assert unit["remaining_b10_years"] == pytest.approx(study.summary["converter"]["b10_years"], rel=0.01)


def test_a_qualification_rests_on_the_runs_damage(study):
    found = study.call(wearout.qualify, years=20, heating_s=2)["components"]
    for part, own in study.summary["components"].items():
        damages = [site["damage_per_year"] for site in found[part]["sites"]]
        assert own["damage_per_year"] <= max(damages) * (1 + 1e-6)
        assert (found[part].get("test_cycles") or found[part].get("test_h") or 0) > 0 or not own[
            "damage_per_year"
        ]


def test_more_spares_never_make_an_arm_less_reliable(study):
    if "q_var" not in pd.read_csv(study.path.parent / "a.csv"):
        pytest.skip("it has no arms")
    years = study.summary["converter"]["b10_years"]
    none, two = (study.call(wearout.redundancy, years=years, spares=count)["reliability"] for count in (0, 2))
    assert none < two
