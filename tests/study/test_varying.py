"""A variant of a study keeps what was varied, also where a device file is fitted during the run."""

import pickle

import pytest

import wearout
from support import GOLDEN, SHORT, blocks, write_load
from wearout.lifetime_models import ModelError
from wearout.profiles.errors import ProfileError


@pytest.fixture
def with_a_file(tmp_path):
    page = GOLDEN.parents[1] / "docs" / "devices.md"
    (text,) = (text for _, title, text in blocks(page) if title == "diode.xml")
    (tmp_path / "diode.xml").write_text(text, encoding="utf-8")
    return {"diode.file": str(tmp_path / "diode.xml")}


def test_fitted_models_differ_beside_a_device_file(tmp_path, with_a_file):
    settings = with_a_file | {"lifetime.model": "example-table"}
    found = wearout.compare_models(SHORT, tmp_path, fit=True, settings=settings, until="damage")
    damage = {each["components"]["S2"]["damage_per_year"] for each in found["models"].values()}
    assert len(damage) == len(found["models"]) == 7


def test_a_cabinet_with_a_device_file_tries_other_spares(tmp_path, with_a_file):
    load = write_load(tmp_path / "load.csv", [0.0, 12e3] * 10, step_s=600)
    result = wearout.run(
        "prototype-cabinet", tmp_path / "out", profile=load, settings=with_a_file | {"cabinet.groups": 2}
    )
    assert result.summary["handbook"]["mission_profile_b10_years"]["without_spares"] > 0


def test_a_sweep_with_a_device_file_stores_no_long_series(tmp_path, with_a_file):
    wearout.sweep(SHORT, {"heatsink.scale": [1, 2]}, tmp_path, settings=with_a_file)
    stored = {path.stem for path in tmp_path.glob("stages/*/*.parquet")}
    assert stored == {"losses", "cycles", "damage", "reliability"}


def test_an_own_model_does_not_list_the_studys_preset_as_assumed(tmp_path):
    def assumed(**model):
        summary = wearout.run("pv-100kw", tmp_path, settings=short, until="damage", **model).summary
        return [each for each in summary["assumptions"] if each.startswith("lifetime.model")]

    short = {"profile.made_up_days": 0.05}
    assert assumed() and not assumed(model=lambda swing, mean, heating: 1e15 / swing**5)


def test_missions_that_are_set_find_their_files_in_the_current_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_load(tmp_path / "log.csv", [0.0, 9e3] * 5)
    settings = {"mission": [{"file": "log.csv", "runs_per_year": 5}]}
    assert wearout.run(SHORT, settings=settings, until="profile").summary["profile"]["samples"] == 10


@pytest.mark.parametrize(
    ("settings", "kind", "key"),
    [
        ({"heatsink.scale": -1}, wearout.InputError, "heatsink.scale"),
        ({"heatsink.foster_tau_s": [1, -1]}, wearout.InputError, "heatsink.foster_tau_s"),
        ({"mission": [{"runs_per_year": 1}, {"runs_per_year": -1}]}, ValueError, "mission.2.runs_per_year"),
        ({"profile.file": "absent.csv"}, ProfileError, "profile.file"),
        ({"lifetime.model": "lessit"}, ModelError, "lifetime.model"),
    ],
)
def test_every_fault_is_an_input_error_that_knows_its_key(tmp_path, settings, kind, key):
    with pytest.raises(wearout.InputError) as raised:
        wearout.run(SHORT, tmp_path, settings=settings)
    sent = pickle.loads(pickle.dumps(raised.value))
    assert isinstance(sent, kind) and (sent.key, str(sent)) == (key, str(raised.value))
