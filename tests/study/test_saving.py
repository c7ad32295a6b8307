"""A saved study is the same study."""

import tomllib

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support import write_load
from wearout.study.loading import load_study
from wearout.study.product import load_design
from wearout.study.saving import study_text, toml_value
from wearout.study.study_file import case_names


def saved(setup, path, folder=None):
    path.parent.mkdir(exist_ok=True)
    path.write_text(study_text(setup, folder), encoding="utf-8")
    return load_design(path)


def values(setup):
    return setup.study.model_dump(
        exclude={"case": True, "profile": {"file"}, "mission": {"__all__": {"file"}}}
    )


@pytest.mark.parametrize("case", case_names())
def test_each_case_with_changes(case, tmp_path):
    design = load_design(case, {"lifetime.model": "bayerer", "heatsink.scale": 0.1 + 0.2, "seed": 3})
    for again, setup in zip(saved(design, tmp_path / "saved.toml").members, design.members, strict=True):
        assert values(again) == values(setup)
        assert again.written.assumed == setup.written.assumed


def test_files_are_found_from_anywhere_and_move_with_their_folder(tmp_path, monkeypatch):
    home = tmp_path / "a [b]"
    home.mkdir()
    monkeypatch.chdir(home)
    for name in ("log 1.csv", "log 2.csv", "trip.csv"):
        write_load(home / name, [1e3, 2e3])
    missions = [{"name": 'Ω "hot" \\ #1', "file": "trip.csv", "runs_per_year": 5}, {"runs_per_year": 2}]
    setup = load_study("prototype-15kva", {"profile.file": "log *.csv", "mission": missions})
    monkeypatch.chdir(tmp_path)
    again = saved(setup, tmp_path / "elsewhere" / "saved.toml")
    assert (values(again), again.mission_sources) == (values(setup), setup.mission_sources)
    saved(setup, home / "saved.toml", home)
    moved = load_study(home.rename(tmp_path / "moved") / "saved.toml")
    assert [path.name for path in moved.source] == ["log 1.csv", "log 2.csv"]


def test_a_case_under_impedance_curves(tmp_path):
    time_s = np.logspace(-3, 1, 17)
    k_per_w = 0.5 * (1 - np.exp(-time_s / 0.1))
    pd.DataFrame({"time_s": time_s, "igbt": k_per_w, "diode": k_per_w}).to_csv(
        tmp_path / "zth.csv", index=False
    )
    curves = {"thermal.impedance_file": tmp_path / "zth.csv", "thermal.impedance_to": "case"}
    setup = load_study("prototype-15kva", curves)
    assert values(saved(setup, tmp_path / "saved.toml")) == values(setup)


SINGLE = st.booleans() | st.integers(-(2**63), 2**63 - 1) | st.floats(allow_nan=False) | st.text()


@settings(derandomize=True, deadline=None, max_examples=150)
@given(st.recursive(SINGLE, lambda inner: st.lists(inner) | st.dictionaries(st.text(), inner), max_leaves=6))
def test_any_value_reads_back(value):
    assert tomllib.loads(f"value = {toml_value(value)}") == {"value": value}
