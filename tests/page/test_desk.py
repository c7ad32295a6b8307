"""What the page does with a study, asked without a browser."""

import json
import shutil
import threading
import tomllib
from pathlib import Path

import pytest

import wearout
from support import GOLDEN, figures, write_load
from wearout.engine.stream import Pass
from wearout.study.schema import Study
from wearout.study.study_file import case_names
from wearout.study.validation import all_keys

TESTS = Path(__file__).parents[1]


def test_the_form_has_every_key_with_its_unit_and_its_meaning(page):
    fields = page.fields()
    of_one_table = [key for key in all_keys(Study) if not key.startswith(("mission.", "coupling.", "chips"))]
    lacking = [key for key in of_one_table if key not in fields]
    assert {"case", "converter.modulation"} < set(lacking)
    assert [key for key in lacking if not key.startswith(("case", "converter."))] == []
    assert [key for key, field in fields.items() if not field["help"]] == []
    units = {
        "converter.switching_frequency_hz": "Hz",
        "converter.arm_inductance_h": "H",
        "capacitor.life_h": "h",
        "igbt.foster_k_per_w": "K/W",
        "igbt.threshold_v_per_k": "V/K",
        "heatsink.scale": "",
    }
    assert {key: fields[key]["unit"] for key in units} == units
    assumed = {key for key, field in fields.items() if field["assumed"] is not None}
    stated = {sentence.partition(" = ")[0] for sentence in page.summary()["assumptions"] if " = " in sentence}
    assert assumed and assumed <= stated


@pytest.mark.parametrize("case", case_names())
def test_each_value_of_a_case_reads_back_as_it_is_shown(started, monkeypatch, case):
    monkeypatch.setattr("wearout.page.desk.Desk.start", lambda *_: None)
    page = started(case)
    before = page.get("study.toml").decode()
    page.post("change", typed={key: each["value"] for key, each in page.fields().items() if each["value"]})
    assert tomllib.loads(page.get("study.toml").decode()) == tomllib.loads(before)


def test_faults_stand_at_their_fields(page):
    for key, text, words in (
        ("heatsink.scale", "1,5", "valid number"),
        ("heatsink.scale", "inf", "finite"),
        ("capacitor.count", "", "is missing"),
        ("capacitor.esr_ohm", "0.1, 0.2, 0.3", "at most 2"),
        ("lifetime.swing_exponent", "steep", "swing_exponent"),
        ("profile.file", "absent.csv", "no such file"),
        ("heatsink.scael", "1", "Did you mean 'scale'"),
    ):
        fault = page.change({key: text})["fault"]
        assert fault["key"] == key and words in fault["message"], fault
        assert page.fields()[key]["changed"]
        page.post("change", undone=[key])
    assert page.job()["current"]


def test_the_users_own_results_stay_and_their_stages_serve(started, root):
    own = wearout.run("study.toml")
    wearout.sweep("study.toml", {"lifetime.model": ["lesit", "zhang"]})
    out = root / "wearout-out" / "study"
    before = {
        path: path.read_bytes() for path in [*out.glob("*.*"), out / ".wearout/latest.json"] if path.is_file()
    }
    page = started()
    assert {each["status"] for each in page.summary()["stages"].values()} == {"reused"}
    assert figures(page.summary()) == figures(own.summary)
    page.change({"heatsink.scale": "2"})
    assert "tables/lives.csv" in page.sheet("report")["files"]
    assert len(page.sheet("sweep", key="power.scale", values="0.5, 1")["rows"]) == 3
    assert {path: path.read_bytes() for path in before} == before

    (root / "study.toml").write_text((root / "study.toml").read_text() + "# Edited elsewhere.\n")
    assert [job["current"] for job in page.get("state")["jobs"].values()] == [False] * 3


def test_a_stored_result_opens_with_the_settings_and_the_profile_of_its_run(started, root):
    log = write_load(root / "log.csv", [2e3, 12e3, 12e3] * 200)
    own = wearout.run("study.toml", "kept", profile=log, settings={"heatsink.scale": 1.5})
    hotter = wearout.run(
        "study.toml", "other", profile=log, settings={"heatsink.scale": 1.5, "power.scale": 1.1}
    )
    (root / "study.toml").unlink()
    page = started("kept")
    assert page.get("sources")["results"] == ["kept", "other"]
    assert figures(page.summary()) == figures(own.summary)
    assert not any("as it was stored" in each for each in page.sheet()["warnings"])
    page.change({"power.scale": "1.1"})
    assert figures(page.summary()) == figures(hotter.summary)

    log.unlink()
    page.post("change", undone=["power.scale"])
    assert "as it was stored" in page.sheet()["warnings"][0]
    assert page.get(f"sheet/{page.sheet()['id']}/closer")["span"] == [0, 600]


def test_results_of_earlier_releases_open(started, root):
    stored = [
        path.parent for name in ("format-1", "release-0.2") for path in (TESTS / name).rglob("summary.json")
    ]
    assert len(stored) > 1
    for number, folder in enumerate(stored):
        page = started(shutil.copytree(folder, root / f"old-{number}").name)
        assert page.summary().get("converter") == json.loads((folder / "summary.json").read_text()).get(
            "converter"
        )
        assert page.fields()["heatsink.foster_k_per_w"]["value"]


def test_a_makers_file_is_drawn_beside_its_fit(started, root):
    shutil.copy(GOLDEN / "bridge.toml", root)
    write_load(root / "log.csv", [1e3, 9e3] * 50)
    page = started("bridge.toml")
    module = (TESTS / "study" / "device_files" / "plecs_switch_state_module.xml").read_bytes()
    page.post("use", paths=[page.upload("M2.xml", module), "log.csv"])
    assert page.get("state")["changes"] == ["profile.file", "module.file"]
    switch, diode, *_ = page.sheet("reading")["figures"]
    assert (switch["title"], diode["title"]) == ("MOSFET S1: Example M2", "diode D1: Example M2")
    points, line = switch["data"][:2]
    assert points["y"][-1] == pytest.approx(line["y"][-1], rel=0.1)
    assert "XML is broken" in page.post("use", 400, paths=[page.upload("cut.xml", module[:500])])["message"]


def test_a_product_is_changed_as_a_whole_or_by_member_and_saved(started, root):
    members = "[[member]]\nname = 'left'\nstudy = 'study.toml'\ncount = 2  # assumed\n"
    members += (
        "[[member]]\nname = 'right'\nstudy = 'study.toml'\nheatsink.scale = 1.5\nlifetime.model = 'bayerer'\n"
    )
    (root / "product.toml").write_text(f"heatsink.scale = 2\n{members}")
    page = started("product.toml")
    fields = page.fields()
    assert [fields[key]["value"] for key in ("heatsink.scale", "member.right.heatsink.scale")] == ["2", "1.5"]
    assert page.change({"member.left.capacitor.count": "0"})["fault"]["key"] == "member.left.capacitor.count"
    typed = {"member.left.capacitor.count": "3", "lifetime.model": "lesit"}
    page.change(typed)
    assert page.fields()["member.left.capacitor.count"]["value"] == "3"
    assert page.sheet()["highlights"][-1]["label"] == "Fails first"
    assert len(page.get(f"sheet/{page.sheet()['id']}/closer")["profiles"]) == 2
    assert page.sheet("reading")["figures"]
    page.post("save", name="saved")
    summary = page.summary()
    (root / "study.toml").unlink()
    again = wearout.run("saved.toml").summary
    assert (again["converter"], again["components"]) == (summary["converter"], summary["components"])
    assert any(each.startswith("member.left.count") for each in again["assumptions"])


def test_a_zoom_follows_the_clock_across_a_gap(page):
    rows = [
        f"2024-03-{day:02} 00:{n // 60:02}:{n % 60:02},{1000 + n},20" for day in (1, 3) for n in range(600)
    ]
    page.post("use", paths=[page.upload("log.csv", "\n".join(["time,p_w,ambient_c", *rows]))])
    closer = f"sheet/{page.sheet()['id']}/closer"
    whole_s = 2 * 86_400 + 600
    zoom = f"zoom={(whole_s - 500) / whole_s}&zoom={(whole_s - 490) / whole_s}"
    found = page.get(f"{closer}?{zoom}&plot=power")
    assert found["span"] == [700, 710]
    assert found["figures"][0]["data"][0]["x"][0].startswith("2024-03-03T00:01:40")
    assert found["figures"][0]["data"][0]["y"] == pytest.approx([1.1 + n / 1000 for n in range(10)])
    assert page.get(f"{closer}?span=1190&span=1200&zoom=0.5&zoom=1.5")["span"] == [1190, 1200]
    assert page.get(f"{closer}?span=0&span=10&zoom=-1e9&zoom=1e9")["is_whole"]
    assert page.ask(f"{closer}?zoom=nan&zoom=1").status_code == 400


def test_only_the_pages_own_old_series_make_room(started, root, monkeypatch):
    def thermal(summary):
        return Path(summary["stages"]["thermal"]["path"])

    own = [thermal(wearout.run("study.toml", settings={"heatsink.scale": each}).summary) for each in (2, 1)]
    monkeypatch.setattr("wearout.page.disk.MOST_BYTES", 2.5 * own[0].stat().st_size + 300_000)
    page, made = started(), []
    for scale in "23456789":
        page.change({"heatsink.scale": scale})
        made.append(thermal(page.summary()))
    assert [path.exists() for path in (*own, made[1], *made[-2:])] == [True, True, False, True, True]


def test_a_cancelled_or_overtaken_answer_is_never_current(page, monkeypatch):
    first = page.sheet()["id"]
    began, go_on, run = threading.Event(), threading.Event(), Pass.run

    def held(self, progress):
        began.set()
        go_on.wait(60)
        return run(self, progress)

    monkeypatch.setattr(Pass, "run", held)
    job = page.post("change", typed={"heatsink.scale": "2"})["jobs"]["answer"]
    assert (job["state"], job["current"], job["sheet"]) == ("running", False, first)
    assert began.wait(60)
    page.post("cancel/answer")
    go_on.set()
    assert [page.job()[name] for name in ("state", "current", "sheet")] == ["cancelled", False, first]

    go_on.clear()
    for scale in "345":
        page.post("change", typed={"heatsink.scale": scale})
    go_on.set()
    direct = wearout.run("study.toml", "direct", settings={"heatsink.scale": 5})
    assert figures(page.summary()) == figures(direct.summary)
