"""MOSFETs at some positions, beside IGBTs and diodes."""

import math
import tomllib

import pandas as pd
import pytest

import wearout
from support import GOLDEN, computed
from wearout.study.loading import load_study

MOSFET_FILE = str(GOLDEN.parent / "study" / "device_files" / "plecs_switch_state_module.xml")
COOLED = {"foster_k_per_w": [1e-3], "foster_tau_s": [1]}
T_TYPE = {"topology": "t-type", "modulation": "sine", "dead_time_s": 1e-6}


def device(threshold_v, resistance_ohm, energy_j):
    law = {"current_a": 100, "voltage_v": 600, "current_exponent": 1, "voltage_exponent": 1}
    drop = {"threshold_v": threshold_v, "resistance_ohm": resistance_ohm}
    return {"reference_c": 125, **drop, "switching": law | {"energy_j": energy_j}}


IGBT, DIODE = device(0.8, 0.010, 18e-3) | COOLED, device(0.9, 0.008, 5e-3) | COOLED
MOSFET, BODY = device(0, 0.012, 4e-3) | COOLED, device(3, 0.01, 1e-3)
MIDDLE = {"S2": {"kind": "mosfet"}, "D2": BODY}


def run(folder, until="thermal", **tables):
    """Run a T-type bridge at 600 V, 100 A peak, 5 kHz, m = 0.9 and unity power factor."""
    grid_v = 0.9 * 600 * math.sqrt(3 / 8)
    grid = {"dc_voltage_v": 600, "grid_voltage_v": grid_v, "frequency_hz": 50, "switching_frequency_hz": 5e3}
    law = {"rated_voltage_v": 900, "life_h": 1e5, "life_at_c": 70, "doubling_k": 10, "voltage_exponent": 7}
    study = {
        "converter": grid | T_TYPE,
        "heatsink": COOLED,
        "capacitor": {"count": 1, "esr_switching_ohm": 1e-3, **COOLED, **law},
        "diode": DIODE,
        **tables,
    }
    profile = pd.DataFrame({"time_s": range(4), "p_w": grid_v * 100 * math.sqrt(1.5), "ambient_c": 20.0})
    return wearout.run(study, folder, profile=profile, until=until).summary


def losses_w(summary):
    return {part: each["loss_mean_w"] for part, each in summary["components"].items()}


def test_a_t_types_middle_mosfet_conducts_both_ways_and_leaves_the_igbts_alone(tmp_path):
    igbts = losses_w(run(tmp_path / "a", igbt=IGBT))
    mixed = losses_w(run(tmp_path / "b", igbt=IGBT, mosfet=MOSFET, chips=MIDDLE))
    assert list(mixed) == ["S1", "D1", "S2", "C"]
    assert (mixed["S1"], mixed["D1"]) == pytest.approx((igbts["S1"], igbts["D1"]))
    # The channel has the mean of (1 − m·|sin θ|)·i². The body diode switches for half of each period.
    channel_w = 0.012 * 100**2 * (1 / 2 - 0.9 * 4 / (3 * math.pi))
    body_w = 2e-6 * 5e3 * (3 * 100 / math.pi + 0.01 * 100**2 / 4) + 5e3 * 1e-3 / 2 / math.pi
    assert mixed["S2"] == pytest.approx(channel_w + body_w, rel=1e-3)


def test_every_way_to_write_the_mix_gives_the_same(tmp_path):
    ways = [
        {"igbt": IGBT, "mosfet": MOSFET, "chips": MIDDLE},
        {"igbt": IGBT, "chips": {"s2": MOSFET | {"kind": "MOSFET"}, "D2": BODY}},
        {"igbt": IGBT, "mosfet": MOSFET, "diode": BODY, "chips": {"S1": {"kind": "igbt"}, "D1": DIODE}},
        {"chips": {"S1": IGBT | {"kind": "igbt"}, "S2": MOSFET | {"kind": "mosfet"}, "D2": BODY}},
    ]
    first, *others = (run(tmp_path / str(at), **tables) for at, tables in enumerate(ways))
    for each in others:
        assert losses_w(each) == pytest.approx(losses_w(first))
        assert "body diode" not in " ".join(each["warnings"])


def test_another_kind_is_computed_anew_and_a_borrowed_body_diode_is_warned_of(tmp_path):
    run(tmp_path, igbt=IGBT, chips={"S2": MOSFET})
    summary = run(tmp_path, igbt=IGBT, chips={"S2": MOSFET | {"kind": "mosfet"}})
    assert computed(summary) == ["losses", "thermal"]
    assert "D2 is the body diode of the MOSFET S2, but takes the values" in " ".join(summary["warnings"])


def test_only_the_mosfet_of_a_mixed_stage_takes_the_factor_for_sic(tmp_path):
    study = GOLDEN / "hardware" / "dc-dc.toml"
    mosfet = tomllib.loads(study.with_name("dc-dc-sic.toml").read_text())["mosfet"] | {"kind": "mosfet"}
    si, sic = (
        wearout.run(
            study,
            tmp_path,
            settings={"lifetime.model": "semikron", "chips.S2": mosfet | material},
            until="damage",
        ).summary["components"]
        for material in ({"material": "si"}, {})
    )
    assert list(sic) == ["S1", "D1", "S2", "C"]
    ratios = [si[chip]["damage_per_year"] / sic[chip]["damage_per_year"] for chip in ("S1", "D1", "S2")]
    assert ratios == pytest.approx([1, 1, 0.33])


def test_a_mosfets_file_serves_one_position_of_a_case_with_its_body_diode():
    own = load_study("pv-100kw", {"converter.topology": "t-type"}).study
    for keys in ({"mosfet.file": MOSFET_FILE}, {"chips.S2.file": MOSFET_FILE}):
        setup = load_study("pv-100kw", {"converter.topology": "t-type", "chips.S2.kind": "mosfet"} | keys)
        assert (setup.study.device("S1"), setup.study.device("D1")) == (own.igbt, own.diode)
        assert setup.study.device("S2").file == setup.study.device("D2").file == MOSFET_FILE
        assert "typed values" not in " ".join(setup.warnings)
        assert setup.varied(keys).study == setup.study


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"mosfet": MOSFET}, 'as in chips.S2.kind = "mosfet"'),
        ({"chips": {"S2": {"kind": "mosfet"}}}, "chips.S2.reference_c is missing"),
        ({"chips": {"S2": {"kind": "diode"}}}, "chips.S2.kind = 'diode' does not suit S2"),
        ({"chips": {"D2": {"kind": "mosfet"}}}, "chips.D2.kind = 'mosfet' does not suit D2"),
        ({"chips": {"S2": {"kind": "gan"}}}, "chips.S2.kind = 'gan'"),
    ],
)
def test_a_kind_that_cannot_be_is_refused(tmp_path, tables, message):
    with pytest.raises(wearout.InputError, match=message):
        run(tmp_path, igbt=IGBT, **tables)
