import re

import pytest

import wearout
from support import invoke
from wearout.study.loading import load_study
from wearout.study.product import Product, load_design
from wearout.study.study_file import case_names, case_path

pytestmark = pytest.mark.usefixtures("own_arm_only")

CASES = [
    "battery-1500v",
    "crane-90kw",
    "ev-800v",
    "hvdc-1gw",
    "mvdc-10mva",
    "prototype-15kva",
    "prototype-cabinet",
    "pv-100kw",
    "pv-boost-25kw",
    "pv-single-phase",
    "resonant-charger",
    "string-inverter-100kw",
    "turbine-2mw",
    "wind-2mw",
    "wind-30mw",
    "wind-generator",
]


def test_the_cases_are_found():
    assert case_names() == CASES


@pytest.mark.parametrize("case", CASES)
def test_every_value_is_marked_and_the_assumed_ones_are_listed(case):
    lines = [line for line in case_path(case).read_text("utf-8").splitlines() if re.match(r"[\w.]+ *=", line)]
    unmarked = [line for line in lines if not re.search(r"# (published: \S|assumed\b)", line)]
    assert [
        line for line in unmarked if not line.startswith(("case =", "name =", "study =", "capacitor = false"))
    ] == []
    topologies = re.findall(r"(?m)^\[topologies\.([\w-]+)", case_path(case).read_text("utf-8"))
    design = load_design(case)
    setups = [*design.members, *(load_study(case, {"converter.topology": name}) for name in topologies)]
    listed = [each.split(" = ")[0].rpartition(".")[2] for setup in setups for each in setup.assumed]
    if isinstance(design, Product):
        listed += [each.split(" = ")[0].rpartition(".")[2] for each in design.assumed]
    assumed = [line.split()[0].rpartition(".")[2] for line in lines if "# assumed" in line]
    assert assumed
    assert all(listed.count(key) >= assumed.count(key) for key in assumed)


@pytest.mark.parametrize("case", CASES)
def test_a_case_runs_with_no_other_input(case, tmp_path):
    summary = wearout.run(case, tmp_path, settings={"profile.made_up_days": 0.1}).summary
    assert summary["converter"]["b10_years"] > 0
    assert all(
        0.8 < each["energy"]["efficiency"] < 1 for each in summary.get("members", {"": summary}).values()
    )
    assert not re.search("modulation|above its limit|rated voltage|exceeds", " ".join(summary["warnings"]))


@pytest.mark.parametrize("case", ["hvdc-1gw", "wind-30mw"])
def test_a_large_wind_case_peaks_near_90_c_at_rated_power_on_a_hot_day(case, tmp_path):
    profile = tmp_path / "rated.csv"
    profile.write_text("time,p_pu,ambient_c\n0,1,36\n1,1,36\n2,1,36\n", "utf-8")
    summary = wearout.run(case, tmp_path / "out", profile=profile, until="cycles").summary
    assert summary["components"]["S2"]["temperature_peak_c"] == pytest.approx(90, abs=4)
    assert "modulation" not in " ".join(summary["warnings"])


def test_init_writes_the_table_that_a_case_reads_and_keeps_an_edited_one(tmp_path):
    invoke("init", "crane-90kw", "--out", tmp_path)
    assert (
        wearout.run(tmp_path / "study.toml", tmp_path / "a", until="profile").summary["profile"]["samples"]
        == 120
    )
    (tmp_path / "crane-lift.csv").write_text("duration_s,torque_nm,speed_rpm\n7,500,1000\n3,0,0\n")
    assert "left alone" in invoke("init", "crane-90kw", "--out", tmp_path / "other.toml").output
    assert (
        wearout.run(tmp_path / "other.toml", tmp_path / "b", until="profile").summary["profile"]["samples"]
        == 10
    )


def test_the_cabinet_spans_the_measured_temperatures():
    cabinet = load_study("prototype-cabinet").study.cabinet
    local_c = sorted(
        (cabinet.rise_at_c + rise, number) for number, rise in enumerate(cabinet.rise_k, start=1)
    )
    assert (len(local_c), local_c[0], local_c[-1]) == (24, (41, 6), (58, 16))
