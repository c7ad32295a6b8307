"""The methods paragraph, and the study file that repeats a run."""

import json
import math
import re
import shutil

import pandas as pd
import pytest
import xxhash

import wearout
from support import SHORT, computed, figures, write_load
from wearout.lifetime_models.presets import presets
from wearout.lifetime_models.wording import formula

pytestmark = pytest.mark.usefixtures("own_arm_only")

STUDY = "resolved-study.toml"


def as_python(written):
    for old, new in {"−": "-", "·": "*", "^": "**", " eV": "*1.602176634e-19", " J": "", "ΔT": "dT"}.items():
        written = written.replace(old, new)
    return written


@pytest.mark.parametrize("name", presets())
def test_a_printed_formula_gives_the_models_cycles(name):
    model = wearout.lifetime_models.get(name).for_chip("diode")
    names = {"dT": 50, "T_min": 60, "T_mean": 85, "T_max": 110, "t": 3, "k_B": 1.380649e-23, "exp": math.exp}
    equation, *meanings = re.split(r", (?:with )?", as_python(formula(model)))
    for line in (*(each for each in meanings if " = " in each), equation):
        exec(line, names)
    assert names["N"] == pytest.approx(float(model(50, 85, 3)), rel=0.006)


def test_the_study_file_repeats_a_run_from_another_folder(tmp_path, monkeypatch):
    home, elsewhere = tmp_path / "my [first] design", tmp_path / "elsewhere"
    (home / "logs").mkdir(parents=True)
    elsewhere.mkdir()
    for name, p_w in (("a", 9000), ("b", 13_000)):
        write_load(home / "logs" / f"{name}.csv", [0, p_w] * 5, step_s=60)
    shutil.copy(SHORT.parent / "study/device_files/plecs_switch_state_module.xml", home / "module.xml")
    missions = "".join(f"[[mission]]\nfile = 'logs/{name}.csv'\nruns_per_year = 40\n" for name in "ab")
    (home / "study.toml").write_text(f"{SHORT.read_text()}[module]\nfile = 'module.xml'\n{missions}")
    monkeypatch.chdir(home)
    settings = {"heatsink.scale": 1.1, "mission.2.runs_per_year": 70, "requirement.years": 5}
    first = wearout.run("study.toml", "out", settings=settings, model="lesit")
    shutil.copy(home / "out" / STUDY, elsewhere)
    monkeypatch.chdir(elsewhere)
    again = wearout.run(STUDY, "out")
    assert figures(again.summary) == figures(first.summary)
    assert again.summary["assumptions"] == first.summary["assumptions"]
    page = first.report.read_text(encoding="utf-8")
    assert f"computed with wearout {wearout.__version__}" in page
    assert "N = 302500 · ΔT^−5.039" in page
    listed = {
        row["file"]: row["checksum"]
        for row in json.loads((home / "out/report.json").read_text())["checksums"]
    }
    files = [home / "module.xml", *(home / "logs").iterdir()]
    assert listed == {path.name: xxhash.xxh3_128_hexdigest(path.read_bytes()) for path in files}


def test_a_users_own_study_of_that_name_is_never_replaced(tmp_path):
    own = shutil.copy(SHORT, tmp_path / STUDY)
    wearout.run(SHORT, tmp_path, settings={"heatsink.scale": 1.1})
    assert own.read_bytes() == SHORT.read_bytes()
    written = tmp_path / "resolved-study-2.toml"
    written.write_text(edited := f"# My notes.\n{written.read_text()}")
    assert computed(wearout.run(written, tmp_path).summary) == []
    assert (own.read_bytes(), written.read_text()) == (SHORT.read_bytes(), edited)


def test_a_profile_from_python_leaves_no_earlier_study_behind(tmp_path):
    wearout.run(SHORT, tmp_path)
    frame = pd.DataFrame({"time_s": range(10), "p_w": 5000, "ambient_c": 20})
    assert "No study file can repeat this" in wearout.run(SHORT, tmp_path, profile=frame).report.read_text(
        "utf-8"
    )
    assert "[converter]" not in (tmp_path / STUDY).read_text()


@pytest.mark.parametrize(
    ("call", "arguments"),
    [
        ("compare_models", {"models": ["lesit"]}),
        ("compare_profiles", {}),
        ("sweep", {"vary": {"heatsink.scale": [1, 2]}}),
        ("when", {}),
    ],
)
def test_other_reports_have_their_methods_and_their_study(tmp_path, call, arguments):
    found = getattr(wearout, call)(SHORT, out=tmp_path, **arguments)
    report = tmp_path / f"{call.replace('_', '-')}.html"
    assert str(found.report) == str(report)
    assert "N = 1.42e12 · ΔT^−7.14" in report.read_text(encoding="utf-8")
    assert "made_up_days = 0.1" in (tmp_path / f"{report.stem}-{STUDY}").read_text()
