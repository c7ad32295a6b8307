"""Whatever key is changed, a resumed run gives what a fresh one gives.

A new number needs only a value in one of `BASES`. Any other new key needs a line in `CHANGES`.
"""

import itertools
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest

from support import GOLDEN
from wearout.engine.runner import run_stages, status
from wearout.profiles.options import ReadOptions
from wearout.store.folder import Folder
from wearout.study.loading import load_study
from wearout.study.merging import flattened
from wearout.study.schema import Study
from wearout.study.validation import all_keys

QUADRATIC = {"model": "quadratic", "coefficients": [2e-4, 3e-5, 1e-6], "voltage_v": 600}
COMMON = {"reliability.draws": 200, "power.rated_w": 13500, "power.reactive_var": 3000}
COSMIC = [[300, 0.1], [900, 500]]
DAMP = {"life_h": 1000, "samples": 6, "at_c": 85, "at_pct": 85, "at_v": 900, "tau_s": 40}
DAMP |= {"exponent": 3, "activation_ev": 0.7, "voltage_exponent": 1.5}
BRIDGE = {
    "profile.file": "load.csv",
    "profile.power_unit": "W",
    "power.scale": 10,
    "power.rated_w": 135e3,
}
# Each is laid over the prototype, or over the golden study that "study" names.
BASES = {
    "wind": {"profile.made_up_days": 0.05},
    "load": {"profile.file": "load.csv", "profile.power_unit": "W", "ripple.method": "pulses"},
    "cabinet": {
        "profile.file": "load.csv",
        "profile.power_unit": "W",
        "converter.submodules": 2,
        "converter.required_submodules": 1,
        "cabinet": {"rise_k": [5, 10, 15] * 4, "tau_s": 100, "columns": 2},
        "coupling": [{"between": ["R", "C"], "foster_k_per_w": [0.5], "foster_tau_s": [200]}],
        "interface": {
            "thickness_um": 150,
            "torque_nm": 3,
            "conductivity_w_per_m_k": 1,
            "igbt_area_mm2": 800,
            "diode_area_mm2": 400,
        },
    },
    "matrix": {
        "profile.file": "load.csv",
        "profile.power_unit": "W",
        "cabinet": {"matrix_file": "z.csv", "tau_s": 100, "groups": 2},
        "arm_inductor.core": {
            "volume_m3": 1e-3,
            "flux_t_per_a": 0.05,
            "hysteresis": 90,
            "eddy": 0.4,
            "excess": 2,
        },
    },
    "missions": {
        "profile.file": "load.csv",
        "profile.power_unit": "W",
        "mission": [{"runs_per_year": 300}, {"runs_per_year": 50, "ambient_offset_k": 20}],
    },
    "full-bridge": {
        "profile.file": "load.csv",
        "profile.power_unit": "W",
        "converter.submodule": "full-bridge",
        "converter.submodule_voltage_v": 250,
    },
    "bridge": {
        "study": "bridge.toml",
        **BRIDGE,
        "converter.parallel": 1,
        "capacitor.series": 1,
        "heatsink.coolant_c": 45,
        "enclosure": {"tau_s": 60, "rise_k": 5, "min_c": 30},
        "site.altitude_m": 1000,
        "igbt.cosmic_fit": COSMIC,
        "diode.cosmic_fit": COSMIC,
    },
    "vehicle": {
        "study": "drive.toml",
        "profile": {"file": "trip.csv"},
        "converter.dc_voltage_v": 500,
        "machine": {"pole_pairs": 4, "flux_wb": 0.11, "inductance_d_h": 3e-4, "inductance_q_h": 7e-4},
        "machine.resistance_ohm": 0.02,
        "machine.max_current_a": 150,
        "vehicle": {"mass_kg": 1900, "drag_area_m2": 0.6, "wheel_radius_m": 0.34, "gear_ratio": 9},
    },
    "induction": {
        "study": "drive.toml",
        "profile": {"file": "trip.csv"},
        "converter.dc_voltage_v": 500,
        "machine": {"rated_w": 3e4, "rated_voltage_v": 400, "rated_current_a": 55, "rated_hz": 50},
        "machine.rated_rpm": 1300,
        "machine.power_factor": 0.85,
        "machine.max_current_a": 150,
        "vehicle": {"mass_kg": 1900, "drag_area_m2": 0.6, "wheel_radius_m": 0.34, "gear_ratio": 9},
    },
    "generator": {
        "study": "drive.toml",
        "profile": {"file": "load.csv", "power_unit": "W"},
        "converter.dc_voltage_v": 700,
        "generator": {"rated_w": 9000, "rated_hz": 20, "min_hz": 12, "rated_voltage_v": 60},
    },
    "sun": {
        "study": "bridge.toml",
        "profile.file": "sun.csv",
        "power.rated_w": 100e3,
        "pv": {"peak_w": 130e3, "tilt_deg": 30, "azimuth_deg": 170, "voltage_v": 590, "night_var": 2e4},
        "site": {"latitude_deg": 45, "longitude_deg": 8, "utc_offset_h": 0.5},
    },
    "damp": {
        "study": "bridge.toml",
        **BRIDGE,
        **{f"{part}.humidity": DAMP for part in ("igbt", "diode", "capacitor")},
        "profile.humidity_pct": 70,
        "capacitor.series": 1,
        "capacitor.esr_factor": [[20, 1], [85, 0.4]],
        "lifetime.case.model": "coffin-manson",
    },
    "dc-dc": {
        "study": "hardware/dc-dc.toml",
        **BRIDGE,
        "profile.file": "boost.csv",
        "power.reactive_var": None,
        "converter.parallel": 1,
        "igbt.cosmic_fit": COSMIC,
    },
    "map": {
        "study": "hardware/map.toml",
        "profile": {"file": "load.csv", "power_unit": "W"},
        "losses.map_file": "losses.csv",
        "converter": {"dc_voltage_v": 700, "frequency_hz": 50},
        "chips.Q1": {"cosmic_fit": COSMIC, "voltage_v": 400},
        "capacitor": {"count": 2, "foster_k_per_w": [9], "foster_tau_s": [60], "voltage_v": 400},
        "capacitor.rated_voltage_v": 450,
        "capacitor.life_h": 5000,
        "capacitor.life_at_c": 85,
        "capacitor.doubling_k": 10,
        "capacitor.voltage_exponent": 3,
    },
    "derated": {
        "study": "bridge.toml",
        **BRIDGE,
        "power.derating": [[20, 0.7], [60, 0.1]],
        "enclosure": {"tau_s": 60, "rise_k": 5, "min_c": 33},
    },
    "one-phase": {"study": "bridge.toml", **BRIDGE, "converter.phases": 1},
    "npc": {"study": "bridge.toml", **BRIDGE, "converter.topology": "npc", "chips.S2.threshold_v": 0.7},
    "sic": {
        "study": "sic.toml",
        **BRIDGE,
        "lifetime.model": "semikron",
        "mosfet": {"cosmic_fit": COSMIC, "rated_voltage_v": 1200, "loss_relative_std": 0.01},
        "mosfet.humidity": DAMP,
        "profile.humidity_pct": 70,
    },
}
# A number that a base holds is scaled. These are the changes for all other keys, and the base for each.
CHANGES = {
    "profile.file": ("load", "other.csv"),
    "profile.power": ("load", "spare"),
    "profile.reactive": ("load", "spare"),
    "profile.ambient": ("load", "hall"),
    "profile.ambient_c": ("wind", 35),
    "profile.made_up": ("wind", "load"),
    "profile.made_up_air": ("wind", "outdoors"),
    "profile.coolant_offset_k": ("load", 3),
    "profile.dc_voltage_scale": ("load", 1.05),
    "cabinet.rise_at_loss_w": ("cabinet", 20),
    "profile.regenerate": ("wind", False),
    "profile.average_s": ("load", 5),
    "profile.regenerate_average": ("wind", {"profile.regenerate_average": True, "profile.average_s": 60}),
    "profile.scale_to_rated": ("load", True),
    "profile.ambient_offset_k": ("load", 4),
    "cabinet.exact": ("cabinet", True),
    "profile.repeats": ("load", False),
    "profile.runs_per_year": ("load", 500),
    "mission.runs_per_year": ("missions", {"mission.2.runs_per_year": 70}),
    "mission.file": ("missions", {"mission.1.file": "other.csv"}),
    "generator.power_factor": ("generator", 0.8),
    "machine.kind": ("vehicle", {"machine.kind": "induction"} | BASES["induction"] | {"study": None}),
    "vehicle.gear_efficiency": ("vehicle", 0.9),
    "mission.name": ("missions", {"mission.1.name": "winter"}),
    "power.rated_va": ("load", 5e6),
    "cycles.periodic": ("load", False),
    "seed": ("wind", 3),
    "power.model": ("wind", "curve"),
    "power.curve_file": ("wind", "curve.csv"),
    "converter.submodules": ("load", 5),
    "converter.required_submodules": ("load", 2),
    "converter.redundancy": ("load", "passive"),
    "capacitor.kind": ("load", "film"),
    "capacitor.loss_relative_std": ("load", 0.05),
    "cabinet.matrix_file": ("matrix", "other-z.csv"),
    "cabinet.rise_file": ("cabinet", "rises.csv"),
    "cabinet.arms": ("cabinet", "interleaved"),
    "cabinet.groups": ("cabinet", 2),
    "coupling.between": (
        "cabinet",
        {"coupling": [{**BASES["cabinet"]["coupling"][0], "between": ["S2", "C"]}]},
    ),
    "coupling.one_way": ("cabinet", {"coupling": [{**BASES["cabinet"]["coupling"][0], "one_way": True}]}),
    "coupling.foster_k_per_w": (
        "cabinet",
        {"coupling": [{**BASES["cabinet"]["coupling"][0], "foster_k_per_w": [1]}]},
    ),
    "coupling.foster_tau_s": (
        "cabinet",
        {"coupling": [{**BASES["cabinet"]["coupling"][0], "foster_tau_s": [1]}]},
    ),
    "ripple.method": ("load", "fixed-square"),
    "ripple.max_error": ("load", 0.001),
    "cycles.envelope": ("load", False),
    "lifetime.model": ("load", "semikron"),
    "lifetime.file": ("load", {"lifetime.model": "table", "lifetime.file": "b10.csv"}),
    "lifetime.case.model": ("damp", "lesit"),
    "lifetime.case.file": ("damp", {"lifetime.case.model": "table", "lifetime.case.file": "b10.csv"}),
    "reliability.method": ("load", "b10"),
    "reliability.field_factor": ("load", 0.5),
    "requirement.years": ("load", 20),
    "requirement.reliability": ("load", {"requirement.years": 20, "requirement.reliability": 0.99}),
    "storage.keep": ("load", "small"),
    "profile.stamps": ("sun", "end"),
    "profile.clock_shift_s": ("sun", 300),
    "converter.topology": ("npc", "t-type"),
    "converter.modulation": ("bridge", "discontinuous"),
    "converter.bidirectional": ("dc-dc", False),
    **{
        f"{kind}.kind": (base, kind)
        for kind, base in (("igbt", "load"), ("diode", "load"), ("mosfet", "sic"))
    },
    "converter.phases": ("bridge", 1),
    "converter.submodule": ("load", "full-bridge"),
    "chips": ("npc", {"chips.S2.threshold_v": 1.1, "chips.D5.foster_tau_s": [1, 2, 3, 4]}),
    "chips.Q1.count": ("map", 5),
    "chips.Q1.kind": ("map", "diode"),
    "chips.Q1.loss": ("map", "Q5_w + Q1_w"),
    "chips.Q1.voltage_v": ("map", 500),
    "capacitor.loss": ("map", "C_w + C_w"),
    "losses.map_file": ("map", "other-losses.csv"),
    "losses.axes": ("map", ["dc_voltage_v", "p_w"]),
    "igbt.material": ("bridge", "sic"),
    "diode.material": ("bridge", "sic"),
    "mosfet.material": ("sic", "si"),
    **{f"{chip}.loss_relative_std": ("load", 0.05) for chip in ("igbt", "diode")},
    **{f"{chip}.rated_voltage_v": ("load", 600) for chip in ("igbt", "diode")},
    **{
        f"{chip}.switching.{key}": (base, {f"{chip}.switching": QUADRATIC})
        for chip, base in (("igbt", "load"), ("diode", "load"), ("mosfet", "sic"))
        for key in ("model", "coefficients")
    },
}
# A mission's keys become those of a [profile].
# Device files and cases are turned into other keys before a run. The keys for
# reading and those of [system] enter their stage's recipe as whole tables; some of each are changed here.
RESOLVED_EARLIER = {"case", "module.file", "thermal.impedance_file", "thermal.impedance_to"} | {
    f"{chip}.{key}" for chip in ("igbt", "mosfet", "diode") for key in ("file", "variables", "fit_current_a")
}
WHOLE_TABLES = {f"profile.{key}" for key in ReadOptions.model_fields} | {
    key for key in all_keys(Study) if key.startswith(("system.", "mission."))
}
CHANGES |= {
    "system.model": ("load", "scheme"),
    "system.correlation": ("load", 0.3),
    "profile.power_unit": ("load", {"profile.power_unit": "kW", "power.scale": 1e-3}),
}
# A number is changed in the first base that holds it. Keys that start so are also changed in these.
ALSO_IN = {
    ("enclosure.",): ("derated",),
    ("power.rated_w", "power.reactive_var", "power.scale"): ("load", "cabinet", "matrix", "sun", "derated"),
    ("power.", "arm_inductor.", "bleeding_resistor."): ("load", "cabinet", "matrix"),
    ("converter.dc_", "converter.grid_", "converter.filter_"): ("full-bridge", "bridge", "sun", "dc-dc"),
    ("converter.",): ("full-bridge", "bridge", "dc-dc"),
    ("converter.dc_voltage_v", "power.scale", "power.rated_w"): ("vehicle", "generator"),
    ("converter.dc_voltage_v", "capacitor.series", "reliability.shape"): ("damp",),
    ("capacitor.esr", "capacitor.count"): ("one-phase", "dc-dc"),
    ("diode.reference_c", "diode.threshold_v", "diode.switching.energy_j"): ("sic",),
}
ALSO_IN_THE_MAP = ("converter.dc_voltage_v", "converter.frequency_hz", "capacitor.count", "power.scale")
KEYS = sorted((set(all_keys(Study)) - RESOLVED_EARLIER - WHOLE_TABLES) | set(CHANGES))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, random = tmp_path_factory.mktemp("keys"), np.random.default_rng(0)
    for name in ("load.csv", "other.csv"):
        frame = pd.read_csv(GOLDEN / "profile.csv", nrows=200, usecols=["time", "ambient_c"])
        frame[["p_w", "spare"]], frame["hall"] = random.uniform(-9000, 9000, (200, 2)).round(), 33
        frame.to_csv(folder / name, index=False)
    frame.assign(p_w=frame["p_w"].abs()).to_csv(folder / "boost.csv", index=False)
    for name in ("z.csv", "other-z.csv"):
        np.savetxt(folder / name, random.uniform(0, 0.02, (24, 30)), "%.5f", ",")
    (folder / "trip.csv").write_text("time_s,mps\n" + "".join(f"{at},{2 * at}\n" for at in range(20)))
    hours = np.arange(144) / 6
    sun = {"time": pd.date_range("2021-03-20", periods=144, freq="10min"), "ambient_c": 20}
    sun["ghi"] = (750 * np.cos((hours - 12) * np.pi / 12)).clip(0) * random.uniform(0.3, 1, 144)
    pd.DataFrame(sun).to_csv(folder / "sun.csv", index=False)
    for name in ("losses.csv", "other-losses.csv"):
        points = pd.MultiIndex.from_product([[-9e3, 0, 9e3], [600, 800]], names=["p_w", "dc_voltage_v"])
        pd.DataFrame(random.uniform(0, 9, (6, 3)), points, ["Q1_w", "Q5_w", "C_w"]).to_csv(folder / name)
    (folder / "rises.csv").write_text("rise_k\n" + "7\n9\n" * 6)
    (folder / "curve.csv").write_text("wind speed [m/s],power [kW]\n2,0\n6,900\n13,2000\n25,2000\n")
    (folder / "b10.csv").write_text(
        "swing_k,max_c,heating_s,cycles\n30,100,2,1e7\n60,100,2,4e5\n90,100,2,5e4\n"
    )
    (folder / "study.toml").write_text('case = "prototype-15kva"')
    for name in {base["study"] for base in BASES.values() if "study" in base}:
        shutil.copy(GOLDEN / name, folder)
    return folder


@pytest.fixture(scope="module")
def setups(folder):
    return {
        name: load_study(folder / Path(base.get("study", "study.toml")).name, COMMON | base | {"study": None})
        for name, base in BASES.items()
    }


def stored(run):
    return {
        stage: (each.facts, each.path and pq.read_table(each.path).to_pandas().to_json())
        for stage, each in run.stages.items()
    }


def scaled(value):
    if isinstance(value, list):
        return [scaled(each) for each in value]
    return value + 1 if isinstance(value, int) else value * 1.07


@pytest.mark.parametrize("key", KEYS)
def test_a_resumed_run_equals_a_fresh_one(folder, setups, tmp_path, key):
    if key in CHANGES:
        name, change = CHANGES[key]
        changes = {name: change if isinstance(change, dict) else {key: change}}
    else:
        values = {name: dict(flattened(setup.study.model_dump())).get(key) for name, setup in setups.items()}
        changes = {name: {key: scaled(value)} for name, value in values.items() if value is not None}
        also = next((names for start, names in ALSO_IN.items() if key.startswith(start)), ())
        also += ("map",) if key in ALSO_IN_THE_MAP else ()
        changes = {name: each for at, (name, each) in enumerate(changes.items()) if not at or name in also}
    assert changes, f"{key} is new: give it a change here"
    for name, change in changes.items():
        own, changed = Folder(folder / name), setups[name].varied(change)
        run_stages(setups[name], own)
        # Whatever follows a stage that is computed again is too, so only those before it can be stale.
        reused = list(itertools.takewhile(lambda item: item[1] is None, status(changed, own).items()))
        if reused:
            resumed, fresh = (
                run_stages(changed, out, until=reused[-1][0], latest=False)
                for out in (own, Folder(tmp_path / name))
            )
            if key == "storage.keep":  # A series that is there already stays.
                resumed, fresh = (
                    replace(run, stages={"cycles": run.stages["cycles"]}) for run in (resumed, fresh)
                )
            assert stored(resumed) == stored(fresh)
