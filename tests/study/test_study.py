import contextlib
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support import GOLDEN
from wearout import InputError
from wearout.cli.parsing import parse_settings
from wearout.lifetime_models import ModelError
from wearout.profiles.errors import ProfileError
from wearout.study.loading import load_study
from wearout.study.schema import Study
from wearout.study.validation import all_keys

TEXT = (GOLDEN / "study.toml").read_text()


@pytest.fixture
def saved(tmp_path):
    shutil.copy(GOLDEN / "profile.csv", tmp_path)

    def save(content):
        (tmp_path / "study.toml").write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / "study.toml"

    return save


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_a_study_as_editors_save_it(saved, encoding, line_end):
    content = f"# Kühlkörper bei 40 °C\n{TEXT}".replace("\n", line_end).encode(encoding)
    assert load_study(saved(content)).study == load_study(GOLDEN / "study.toml").study


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("dc_voltage_v", "dc_voltge_v", r"unknown key converter\.dc_voltge_v\. Did you mean 'dc_voltage_v'"),
        ("[heatsink]", "[heatsnk]", r"unknown key heatsnk\. Did you mean 'heatsink'"),
        ("energy_j = 0.72e-3", "energy = 0.72e-3", r"igbt\.switching\.energy\. Did you mean 'energy_j'"),
        ("count = 2", "count = 2\nrated_w = 1", r"Did you mean power\.rated_w"),
        ("3.16e-2", "-3.16e-2", r"igbt\.resistance_ohm = -0\.0316: it should be greater than or equal to 0"),
        ("[0.24, 0.60]", "[0.24, -0.6]", r"heatsink\.foster_k_per_w \(entry 2\) = -0\.6"),
        ("[20, 240]", "[20]", r"heatsink: foster_k_per_w has 2 values and foster_tau_s has 1"),
        ("[20, 240]", str([1] * 33), r"heatsink\.foster_tau_s.*at most 32"),
        ("= 900\n", "= nan\n", r"converter\.dc_voltage_v = nan"),
        ("= 900\n", "= true\n", r"dc_voltage_v cannot be true or false"),
        ("= 900\n", "= 900,5\n", r"line 13.*decimal point"),
        ("submodules = 4", "submodules = 2", r"required_submodules \(3\) cannot be more"),
        ("submodules = 4", "submodules = 4000000", r"converter\.submodules.*2000"),
        ("shape = 2.5", "draws = 1e12", r"reliability\.draws.*1000000"),
        ("frequency_hz = 50\n", "", r"converter\.frequency_hz is missing"),
        ('"load-sharing"', '"sharing"', r"converter\.redundancy = 'sharing'.*'load-sharing'"),
        ('"power-law"', '"cubic"', r"igbt\.switching\.model should be one of"),
        ('"power-law"', '"quadratic"', r"igbt\.switching\.energy_j does not go with"),
        ('"zhang"', '"zang"', r"study\.toml.*zhang"),
        ('"zhang"', '"zhang"\nswing_exponnt = 5', r"swing_exponnt.*swing_exponent"),
        ('"profile.csv"', r'"C:\Users\me\p.csv"', r"line 5.*single quotes"),
        ('"profile.csv"', "“profile.csv”", "straight quotes"),
        ('file = "profile.csv"', "", "names no profile"),
        (TEXT, "", "is empty"),
        (TEXT, 'case = "prototype"', "Did you mean 'prototype-"),
    ],
    ids=lambda value: value[:20],
)
def test_a_fault_is_named(saved, old, new, message):
    with pytest.raises((InputError, ModelError), match=message):
        load_study(saved(TEXT.replace(old, new, 1)))


def test_a_case_is_overridden_key_by_key_and_marks_follow_the_values(saved):
    text = (
        'case = "prototype-15kva"\n[capacitor]\nlife_h = 5000\ncount = 3  # Assumed: as drawn\n'
        '[profile]\nfile = "profile.csv"'
    )
    setup = load_study(saved(text), {"heatsink.foster_tau_s": np.array([1, 2])})
    assert (
        setup.study.capacitor.life_h,
        setup.study.capacitor.life_at_c,
        setup.study.heatsink.foster_tau_s,
    ) == (5000, 85, [1, 2])
    assert {"capacitor.count = 3 (as drawn)", "capacitor.life_at_c = 85"} <= set(setup.assumed)
    assert not [
        each for each in setup.assumed if re.match("capacitor.life_h|heatsink.foster_tau_s|profile", each)
    ]


def test_the_prototype_is_the_golden_converter():
    case, golden = (
        load_study("prototype-15kva").study,
        load_study(GOLDEN / "study.toml", {"igbt.rated_voltage_v": 1200}).study,
    )
    for table in ("converter", "igbt", "diode", "heatsink", "capacitor"):
        assert getattr(case, table) == getattr(golden, table)


def test_another_model_does_not_inherit_coefficients(saved):
    study = saved(TEXT.replace('"zhang"', '"zhang"\na = 5e11'))
    assert load_study(study, {"lifetime.model": "zhang"}).model.parameters["a"] == 5e11
    other = load_study(study, {"lifetime.model": "lesit"})
    assert other.model.parameters["a"] == 302500
    assert "(a) belong to another model" in other.warnings[0]


def test_paths_are_relative_to_the_study_and_those_of_options_to_here(saved, tmp_path, monkeypatch):
    study, here = saved(TEXT), tmp_path / "here"
    here.mkdir()
    monkeypatch.chdir(here)
    for name in ("profile.csv", "only-here.csv"):
        Path(name).touch()
    assert (
        load_study(study).source
        == load_study(study, {"profile.file": "profile.csv"}).source
        == [tmp_path / "profile.csv"]
    )
    assert load_study(study, profile="profile.csv").source == [here / "profile.csv"]
    assert load_study(study, {"profile.file": "only-*.csv"}).source == [here / "only-here.csv"]


def test_a_setting_is_toml_or_else_text():
    found = parse_settings(["a=1e3", "b = [1, 2]", "c=Speed (cup_ 80 m)", 'd="7"', "e=x=y", "f=1\ng=2"])
    assert found == {"a": 1000, "b": [1, 2], "c": "Speed (cup_ 80 m)", "d": "7", "e": "x=y", "f": "1\ng=2"}


SCALARS = st.floats() | st.integers() | st.booleans() | st.text(max_size=6)
VALUES = st.recursive(
    SCALARS,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner, max_size=2),
    max_leaves=4,
)
KEYS = st.sampled_from(
    sorted({part for key in all_keys(Study) for part in (key, key.rpartition(".")[0], f"{key}.x")})
)


@settings(derandomize=True, max_examples=400, deadline=None)
@given(st.dictionaries(KEYS, VALUES, min_size=1, max_size=2))
def test_any_settings_are_taken_or_refused_in_words(values):
    with contextlib.suppress(InputError, ModelError, ProfileError):
        assert isinstance(load_study("prototype-15kva", values).study, Study)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('profile.file = "data\\new\\table.csv"', "profile.file.*single quotes"),
        ("a." * 2000 + "a = 1", "nested"),
        ("igbt.switching.current_a = 1e-300", "current_a"),
        ("igbt.foster_tau_s = [1, 1, 1, 1, 1e-300]", "foster_tau_s.*too small"),
    ],
    ids=["windows path", "deep key", "tiny rating", "tiny time"],
)
def test_odd_values_get_a_message(tmp_path, text, cause):
    (tmp_path / "odd.toml").write_text(f'case = "prototype-15kva"\n{text}')
    with pytest.raises(ValueError, match=cause):
        load_study(tmp_path / "odd.toml")


def test_a_pattern_in_a_setting_is_looked_for_with_its_folder(tmp_path, monkeypatch):
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "a.csv").touch()
    monkeypatch.chdir(tmp_path)
    assert load_study(GOLDEN / "study.toml", {"profile.file": "data/*.csv"}).source == [
        tmp_path / "data" / "a.csv"
    ]
