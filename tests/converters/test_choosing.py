"""Topologies side by side, each with its own parts."""

import json
import re

import pytest
from browser import read_page

import wearout
from support import GOLDEN, invoke
from wearout.study.loading import load_study

BRIDGES = ["two-level", "npc", "t-type"]
OF_AN_MMC = re.compile(r"\b(arms?|submodules?|spares?|MMCs?)\b", re.IGNORECASE)


def test_a_topologys_tables_lie_over_their_own_file_and_under_later_ones():
    def rated_v(settings, chip="S2"):
        return (
            load_study("wind-2mw", {"converter.topology": "npc"} | settings)
            .study.device(chip)
            .rated_voltage_v
        )

    assert rated_v({}) == 1200
    assert [rated_v({"converter.topology": "T-type"}, chip) for chip in ("S1", "S2")] == [1700, 1200]
    assert rated_v({"igbt.rated_voltage_v": 900}) == 900
    assert rated_v({"igbt.rated_voltage_v": 900, "topologies.npc.igbt.rated_voltage_v": 950}) == 950
    assumed = " ".join(load_study("wind-2mw", {"converter.topology": "npc"}).assumed)
    assert "igbt.rated_voltage_v = 1200" in assumed and "1700" not in assumed


@pytest.mark.parametrize("case", ["wind-2mw", "battery-1500v"])
def test_a_case_compares_fairly_in_terminal_report_and_table(tmp_path, case):
    vary = f"converter.topology={','.join(BRIDGES)}"
    printed = invoke(
        "sweep", case, "--set", "profile.made_up_days=0.05", "--vary", vary, "--out", tmp_path
    ).output
    points = json.loads((tmp_path / "sweep.json").read_text("utf-8"))["points"]
    loss_w = {
        each["values"]["converter.topology"]: sum(each["energy"]["loss_mean_w"].values()) for each in points
    }
    page = read_page((tmp_path / "sweep.html").read_text("utf-8"))
    for text in (printed, page.text()):
        assert f"lowest at converter.topology={min(loss_w, key=loss_w.get)}," in text
        assert all(f"{watts:,.0f}" in text for watts in loss_w.values() if watts >= 100)
        assert "may mislead" not in text and not OF_AN_MMC.search(text)
    assert "D5 (clamp diode)" in page.text()


def test_parts_of_one_class_for_all_are_warned_of(tmp_path):
    keys = {"igbt.rated_voltage_v": 1200}
    with pytest.warns(wearout.StudyWarning):
        found = wearout.sweep(
            GOLDEN / "bridge.toml", {"converter.topology": BRIDGES}, tmp_path, settings=keys
        )
    npc, t_type = (each for each in found.attrs["warnings"].split("\n") if "may mislead" in each)
    assert "375 V on a rating of 1200 V" in npc and "no rated_voltage_v for D5" in npc
    assert "for S2, D2" in t_type and "S1" not in t_type
    two_level = found.sel({"converter.topology": "two-level"})
    each_w = two_level.part_loss_mean_w
    expected_w = 6 * each_w.sel(part=["S1", "D1"]).sum() + 4 * each_w.sel(part="C")
    assert float(two_level.loss_mean_w) == pytest.approx(float(expected_w))


@pytest.mark.parametrize("command", ["run", "compare models", "sensitivity"])
def test_a_bridges_pages_do_not_speak_of_an_mmc(tmp_path, command):
    settings = ("--set", "profile.made_up_days=0.05", "--set", "system.fit.control=100")
    printed = invoke(*command.split(), "battery-1500v", *settings, "--out", tmp_path).output
    (page,) = tmp_path.glob("*.html")
    assert OF_AN_MMC.findall(printed + read_page(page.read_text("utf-8")).text()) == []
