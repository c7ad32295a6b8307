"""Files that are saved while a run reads them, and results that an earlier run left."""

import os
import shutil
from pathlib import Path

import pytest

import wearout
from support import SHORT, answer, blocks, computed, write_load
from wearout.analyses.sweep.points import load_grid, run_grid
from wearout.store import input_files
from wearout.store.folder import Folder
from wearout.store.stages import Store
from wearout.study.schema import Study
from wearout.study.validation import all_keys

pytestmark = pytest.mark.usefixtures("own_arm_only")

WIND = {"profile.made_up": "wind", "profile.made_up_days": 0.05}


def rows(*lines):
    return lambda path: path.write_text("\n".join(lines))


def load(peak_w):
    return lambda path: write_load(path, [0.0, peak_w] * 20, step_s=60)


def curve(full_at):
    return rows("wind_m_s,power_kw", "0,0", "3,0", f"{full_at},15", "25,15")


def matrix(k_per_w):
    return rows(*[",".join([k_per_w] * 24)] * 24)


def loss_map(full_w):
    return rows("p_w,Q1_w,D1_w,C_w", "0,0,0,0", f"40000,{full_w},10,1")


# Two contents of the same length.
SIDE_FILES = {
    "profile.file": (load(3e3), load(9e3)),
    "mission.file": (load(3e3), load(9e3)),
    "power.curve_file": (curve(24), curve(11)),
    "cabinet.rise_file": (rows(*["10"] * 24), rows(*["20"] * 24)),
    "cabinet.matrix_file": (matrix("0.01"), matrix("0.02")),
    "losses.map_file": (loss_map(20), loss_map(40)),
}


def example(page, title, old="", new=""):
    (text,) = (text for _, name, text in blocks(Path(__file__).parents[2] / "docs" / page) if name == title)
    return rows(text.replace(old, new))


DIODE, B10 = ("devices.md", "diode.xml"), ("lifetime-models.md", "b10.csv")


def curves(k_per_w):
    return rows("time_s,igbt,diode", *(f"{t},0.5,{k_per_w}" for t in (0.1, 1, 10)))


# These are read with the study, so a stage's key holds their values.
STUDY_FILES = {
    "diode.file": (example(*DIODE), example(*DIODE, 'R="0.3"', 'R="0.6"')),
    "lifetime.file": (example(*B10), example(*B10, "e6", "e7")),
    "lifetime.case.file": (example(*B10), example(*B10, "e6", "e7")),
    "thermal.impedance_file": (curves(1), curves(2)),
}


def test_every_file_of_a_study_is_tried_here():
    named = {key for key in all_keys(Study) if key.endswith("file")}
    read_as_the_diodes = {"igbt.file", "mosfet.file", "module.file"}
    assert named == {*SIDE_FILES, *STUDY_FILES, *read_as_the_diodes}


def run(folder, key, out):
    settings = ({} if key == "profile.file" else WIND) | {key: str(folder / "side.csv")}
    if key == "mission.file":
        settings = {"mission": [{"file": settings[key], "runs_per_year": 100}]}
    settings |= {"cabinet.tau_s": 60} if key.startswith("cabinet") else {}
    case = "resonant-charger" if key == "losses.map_file" else "prototype-15kva"
    return wearout.run(case, folder / out, settings=settings, until="thermal").summary


def after_planning(monkeypatch, actions):
    """Takes the next of `actions` whenever a pass is about to read its files."""
    from wearout.engine.stream import Pass

    begin, actions = Pass.__init__, iter(actions)

    def late(*arguments, **options):
        next(actions, lambda: None)()
        begin(*arguments, **options)

    monkeypatch.setattr(Pass, "__init__", late)


@pytest.mark.parametrize("clock", ["fine", "stopped"])
@pytest.mark.parametrize("key", SIDE_FILES)
def test_a_file_saved_as_the_run_starts_is_not_stored_as_the_former(tmp_path, monkeypatch, key, clock):
    (former, later), path = SIDE_FILES[key], tmp_path / "side.csv"
    if clock == "stopped":
        monkeypatch.setattr(input_files, "_look", lambda _: [1, 0, 0, 0])
    later(path)
    of_later = answer(run(tmp_path, key, "fresh"))
    former(path)
    of_former = answer(run(tmp_path, key, "fresh"))
    assert of_former != of_later
    after_planning(monkeypatch, [lambda: later(path)])
    assert answer(run(tmp_path, key, "out")) == of_later
    former(path)
    assert answer(run(tmp_path, key, "out")) == of_former


@pytest.mark.parametrize("key", STUDY_FILES)
def test_a_file_of_values_saved_during_a_run_leaves_nothing_stale(tmp_path, monkeypatch, key):
    path = tmp_path / ("side.xml" if key == "diode.file" else "side.csv")
    settings = WIND | {key: str(path)}
    if key.startswith("lifetime."):
        settings[key.replace(".file", ".model")] = "table"
    if key == "thermal.impedance_file":
        settings["thermal.impedance_to"] = "heatsink"

    def damage(content, out):
        content(path)
        summary = wearout.run("prototype-15kva", tmp_path / out, settings=settings, until="damage").summary
        return summary["components"]["D1"]["damage_case_per_year" if "case" in key else "damage_per_year"]

    former, later = STUDY_FILES[key]
    expected = [damage(content, "fresh") for content in (former, later)]
    assert expected[0] != expected[1]
    after_planning(monkeypatch, [lambda: later(path)])
    assert damage(former, "out") in expected
    assert [damage(content, "out") for content in (former, later)] == expected


@pytest.mark.skipif(os.name != "posix", reason="needs the time of a change of status")
def test_a_file_that_is_changed_and_put_back_is_noticed(tmp_path, monkeypatch):
    key, path = "power.curve_file", tmp_path / "side.csv"
    former, later = SIDE_FILES[key]
    former(path)
    expected, status = answer(run(tmp_path, key, "fresh")), path.stat()
    draft = Store.draft

    def put_back(*arguments):
        if "11" in path.read_text():
            former(path)
            os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
        return draft(*arguments)

    after_planning(monkeypatch, [lambda: later(path)])
    monkeypatch.setattr(Store, "draft", put_back)
    assert answer(run(tmp_path, key, "out")) == expected


def test_a_file_that_keeps_changing_is_refused(tmp_path, monkeypatch):
    path = tmp_path / "side.csv"
    curve(24)(path)
    after_planning(monkeypatch, [lambda at=at: curve(at)(path) for at in (11, 12, 13)])
    with pytest.raises(wearout.InputError, match=r"side\.csv changed while"):
        run(tmp_path, "power.curve_file", "out")
    assert not list(tmp_path.glob("out/stages/power-*"))


def test_a_sweep_does_not_mix_two_contents_of_a_file(tmp_path):
    curve(24)(path := tmp_path / "side.csv")
    grid = load_grid("prototype-15kva", {"seed": [1, 2]}, settings=WIND | {"power.curve_file": str(path)})
    first, second = run_grid(
        grid, Folder(tmp_path / "out"), progress=lambda done, _: done == 1 and curve(11)(path)
    ).points
    assert "error" not in first and "has changed since" in second["error"]


def test_a_device_fitted_to_each_point_is_no_changed_file(tmp_path):
    example(*DIODE)(path := tmp_path / "diode.xml")
    grid = load_grid("prototype-15kva", {"power.scale": [0.2]}, settings=WIND | {"diode.file": str(path)})
    assert not run_grid(grid, Folder(tmp_path / "out")).failed


def test_a_file_that_joins_a_pattern_during_a_run_is_not_taken_as_read(tmp_path, monkeypatch):
    example(*DIODE)(diode := tmp_path / "diode.xml")
    settings = {"diode.file": str(diode), "profile.file": str(tmp_path / "day*.csv")}
    load(3e3)(first := tmp_path / "day1.csv")
    next_day = rows(first.read_text().replace("2024-03-01 00", "2024-03-01 01").replace("3000", "3100"))

    def samples():
        summary = wearout.run("prototype-15kva", tmp_path / "out", settings=settings, until="losses").summary
        return summary["profile"]["samples"], computed(summary)

    after_planning(monkeypatch, [lambda: next_day(tmp_path / "day2.csv")])
    assert samples()[0] == 40
    count, stages = samples()
    assert count >= 80 and "profile" in stages


def test_a_sweep_whose_files_are_missing_does_not_succeed(tmp_path):
    grid = load_grid(SHORT, {"seed": [1]})
    with pytest.raises(wearout.InputError, match="is not there now"):
        run_grid(
            grid, Folder(tmp_path), progress=lambda done, _: done == 1 and shutil.rmtree(tmp_path / "stages")
        )


def test_a_run_that_stops_early_leaves_no_older_report(tmp_path):
    first = wearout.run(SHORT, tmp_path).summary
    (tmp_path / "tables" / "lives.csv").write_text("edited")
    (tmp_path / "tables" / "mine.csv").write_text("mine")
    wearout.run(SHORT, tmp_path, settings={"heatsink.scale": 2}, until="thermal")
    assert not list(tmp_path.glob("report*"))
    assert sorted(path.read_text() for path in tmp_path.glob("tables/*")) == ["edited", "mine"]
    assert not (tmp_path / "tables" / "lives.csv").exists()
    again = wearout.run(SHORT, tmp_path)
    assert again.report.exists() and answer(again.summary) == answer(first) and not computed(again.summary)


def test_a_study_that_is_too_large_is_told_so(tmp_path):
    (tmp_path / "long.toml").write_text(SHORT.read_text() + "#" * 4_000_000)
    with pytest.raises(wearout.InputError, match="larger than 4 MB"):
        wearout.run(tmp_path / "long.toml", tmp_path)
