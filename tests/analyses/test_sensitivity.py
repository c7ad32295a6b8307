import json

import pytest
from browser import open_page, read_page

import wearout
from support import SHORT, invoke

pytestmark = pytest.mark.usefixtures("own_arm_only")


def by_key(rows):
    return {row["key"]: row for row in rows}


def test_changes_follow_the_capacitors_law_where_it_wears_first(tmp_path):
    changes = {"lifetime.a": 1e20}
    result = wearout.sensitivity(SHORT, tmp_path / "out", settings=changes)
    rows = by_key(result["inputs"])
    assert result["skipped"] == [] and result["base"]["weakest_part"] == "C"
    # Life doubles every 10 K, and goes with the fifth power of the rated voltage.
    assert rows["profile.ambient_offset_k"]["lower"]["change"]["b10_years"] == pytest.approx(
        2**0.2 - 1, rel=0.01
    )
    assert rows["capacitor.rated_voltage_v"]["higher"]["change"]["b10_years"] == pytest.approx(
        1.05**5 - 1, rel=1e-3
    )
    assert list(rows)[:3] == [
        "converter.dc_voltage_v",
        "capacitor.rated_voltage_v",
        "profile.ambient_offset_k",
    ]
    for key in ("heatsink.scale", "converter.switching_frequency_hz"):
        assert (
            rows[key]["higher"]["change"]["weakest_chip_b10_years"]
            < 0
            < rows[key]["lower"]["change"]["weakest_chip_b10_years"]
        )
    alone = wearout.run(SHORT, tmp_path / "a", settings=changes | {"power.relaxation_s": 10.5}).summary
    assert (
        rows["power.relaxation_s"]["higher"]["weakest_chip_b10_years"]
        == alone["components"]["S2"]["b10_years"]
    )
    page = open_page(result["report"])
    page.check()
    assert page.figures == ["b10_years", "weakest_chip_b10_years"]
    assert page.table("sensitivity")[1]["Converter, higher"] == "+27.6 %"
    assert not (tmp_path / "out" / "summary.json").exists()


def test_what_does_not_apply_or_overloads_is_reported_beside_the_rest(tmp_path):
    changes = [
        "converter.switching_frequency_hz=0",
        "lifetime.model=example-table",
        "power.model=curve",
        "converter.dc_voltage_v=610",
    ]
    printed = invoke("sensitivity", SHORT, "--out", tmp_path, *(f"--set={each}" for each in changes)).stdout
    assert (
        "There is no result at converter.dc_voltage_v=579.5" in printed and "heatsink resistance" in printed
    )
    skipped = by_key(json.loads((tmp_path / "sensitivity.json").read_text(encoding="utf-8"))["skipped"])
    assert skipped.keys() == {
        "converter.switching_frequency_hz",
        "lifetime.swing_exponent",
        "power.relaxation_s",
    }
    assert "wind profile" in skipped["power.relaxation_s"]["reason"]
    page = read_page((tmp_path / "sensitivity.html").read_text(encoding="utf-8"))
    assert page.text().count("is skipped") == printed.count("is skipped") == 3


def test_a_study_that_cannot_run_is_an_error(tmp_path):
    with pytest.raises(wearout.InputError, match="runaway"):
        wearout.sensitivity(SHORT, tmp_path, settings={"heatsink.scale": 500})


def test_a_coolant_is_moved_by_kelvins(tmp_path):
    result = wearout.sensitivity(SHORT, tmp_path, settings={"heatsink.coolant_c": 0})
    row = by_key(result["inputs"])["heatsink.coolant_c"]
    assert (row["lower"]["value"], row["higher"]["value"], row["step"]) == (-2, 2, "2 K")
    assert row["higher"]["change"]["weakest_chip_b10_years"] < 0
