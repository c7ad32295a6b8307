import json
import os
import shutil

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
import xarray as xr

import wearout
from support import GOLDEN, answer, computed, write_load
from wearout.engine import stream
from wearout.engine.runner import status
from wearout.store.folder import Folder
from wearout.store.stages import STAGES
from wearout.study.loading import load_study

pytestmark = pytest.mark.usefixtures("blank_report")

WIND = {"profile.made_up_days": 0.25}


@pytest.fixture
def study(tmp_path):
    for name in ("study.toml", "profile.csv"):
        shutil.copy(GOLDEN / name, tmp_path)
    wearout.run(tmp_path / "study.toml", tmp_path / "out")
    return tmp_path / "study.toml"


def rerun(study, **options):
    return wearout.run(study, study.parent / "out", **options).summary


def from_on(stage):
    return list(STAGES[STAGES.index(stage) :])


@pytest.mark.parametrize(
    ("settings", "first"),
    [
        ({"lifetime.model": "lesit"}, "damage"),
        ({"capacitor.life_h": 5000}, "damage"),
        ({"heatsink.foster_k_per_w": [0.3, 0.7]}, "thermal"),
        ({"igbt.foster_tau_s": [0.01, 0.02, 0.05, 0.1, 3]}, "thermal"),
        ({"cycles.envelope": False}, "cycles"),
        ({"converter.switching_frequency_hz": 1000}, "losses"),
        ({"converter.required_submodules": 4}, "reliability"),
        ({"reliability.shape": 3}, "reliability"),
        ({"seed": 5}, "reliability"),
        ({"power.scale": 0.5}, "power"),
    ],
)
def test_a_change_recomputes_from_the_stage_that_reads_it(study, settings, first):
    reasons = status(load_study(study, settings), Folder(study.parent / "out"))
    assert [stage for stage, why in reasons.items() if why] == from_on(first)
    assert next(iter(settings)).split(".")[0] in reasons[first]
    resumed = rerun(study, settings=settings)
    assert computed(resumed) == from_on(first)
    assert answer(resumed) == answer(wearout.run(study, study.parent / "fresh", settings=settings).summary)
    assert computed(rerun(study)) == []


def test_what_a_load_profile_does_not_read_recomputes_nothing(study):
    settings = {
        "power.rated_w": 9000,
        "power.noise": 0.1,
        "igbt.limit_c": 50,
        "converter.dc_voltage_v": 900.0,
    }
    summary = rerun(study, settings=settings)
    assert computed(summary) == []
    assert any("above its limit of 50" in sentence for sentence in summary["warnings"])
    assert any("exceeds the rating" in sentence for sentence in summary["warnings"])


def test_comments_touching_and_moving_recompute_nothing(study):
    (study.parent / "profile.csv").rename(study.parent / "moved.csv")
    os.utime(study.parent / "moved.csv")
    study.write_text("# A new remark\n" + study.read_text().replace("profile.csv", "moved.csv"))
    (study.parent / "out").rename(study.parent / "elsewhere")
    assert computed(wearout.run(study, study.parent / "elsewhere").summary) == []


@pytest.mark.parametrize("large", [False, True])
def test_one_changed_digit_recomputes_everything(study, monkeypatch, large):
    if large:
        monkeypatch.setattr("wearout.store.input_files.SHORTCUT_BYTES", 0)
        monkeypatch.setattr("wearout.store.input_files.SETTLED_S", 0)
        rerun(study)
    profile = study.parent / "profile.csv"
    before = profile.stat()
    profile.write_bytes(profile.read_bytes().replace(b",3555,", b",3556,", 1))
    if os.name != "nt" or not large:  # Windows keeps no time of the last change but this one.
        os.utime(profile, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert computed(rerun(study)) == list(STAGES)


def test_until_and_from(study):
    partial = wearout.run(study, study.parent / "steps", until="losses").summary
    assert list(partial["stages"]) == ["profile", "power", "losses"]
    rest = wearout.run(study, study.parent / "steps").summary
    assert computed(rest) == from_on("thermal")
    again = rerun(study, from_stage="cycles")
    assert computed(again) == from_on("cycles")
    assert answer(rest) == answer(again)


def test_every_stage_opens_in_pandas_and_says_what_it_is(study):
    summary, parent = rerun(study), None
    assert json.loads((study.parent / "out" / "summary.json").read_text()) == summary
    for stage, each in summary["stages"].items():
        table, about = (
            pd.read_parquet(each["path"]),
            json.loads(pq.read_schema(each["path"]).metadata[b"wearout"]),
        )
        assert len(table)
        assert (about["format"], about["stage"], about["parent"]) == (1, stage, parent)
        assert list(about["units"]) == list(table.columns)
        assert about["inputs"]
        parent = about["key"]


def test_the_seed_and_the_wind_keys_matter_for_wind(tmp_path):
    def run(settings):
        return wearout.run("prototype-15kva", tmp_path, settings=WIND | settings).summary

    first = run({})
    assert computed(run({"power.relaxation_s": 60})) == from_on("power")
    assert computed(run({"seed": 1})) == list(STAGES)
    assert answer(run({"seed": 1})) != answer(first)


@pytest.mark.parametrize("settings", [{}, {"cabinet.rise_k": [10, 20] * 12, "cabinet.tau_s": 100}])
def test_the_result_does_not_depend_on_the_chunks(tmp_path, monkeypatch, settings):
    whole = wearout.run("prototype-15kva", tmp_path / "whole", settings=WIND | settings)
    monkeypatch.setattr(stream, "CHUNK_SAMPLES", 997)
    cut = wearout.run("prototype-15kva", tmp_path / "cut", settings=WIND | settings)
    assert pq.read_metadata(cut.summary["stages"]["thermal"]["path"]).num_row_groups > 20
    assert answer(cut.summary) == answer(whole.summary)
    for stage in STAGES:
        pd.testing.assert_frame_equal(cut.table(stage), whole.table(stage), check_exact=True)
        assert cut._run.stages[stage].facts == whole._run.stages[stage].facts


def test_keeping_only_the_small_stages(study):
    def run(**settings):
        return wearout.run(study, study.parent / "small", settings={"storage.keep": "small"} | settings)

    result = run()
    assert answer(result.summary) == answer(rerun(study))
    assert sorted(path.stem for path in study.parent.glob("small/stages/*/*.parquet")) == [
        "cycles",
        "damage",
        "losses",
        "reliability",
    ]
    with pytest.raises(wearout.InputError, match="not kept"):
        result.series()
    assert computed(run(**{"lifetime.model": "lesit"}).summary) == from_on("damage")
    assert answer(run(**{"heatsink.scale": 2}).summary) == answer(
        rerun(study, settings={"heatsink.scale": 2})
    )
    assert computed(run(**{"storage.keep": "all"}).summary) == ["profile", "power", "thermal"]


def test_a_changed_function_never_gets_a_stale_result(study):
    def damage(scale):
        once = {"profile.repeats": False}
        summary = rerun(study, settings=once, model=lambda swing_k, mean_c, heating_s: scale * swing_k**-5.0)
        return summary["components"]["S2"]["damage_per_year"]

    assert damage(2.64e14) == pytest.approx(0.0013193, rel=0.005)
    assert damage(1.32e14) == pytest.approx(2 * 0.0013193, rel=0.005)


def test_profiles_from_python_and_labelled_results(study):
    frame = pd.read_csv(study.parent / "profile.csv", parse_dates=["time"])
    expected = rerun(study)["components"]
    for data in (frame, frame.set_index("time"), xr.Dataset.from_dataframe(frame.set_index("time"))):
        assert rerun(study, profile=data)["components"] == expected
        assert computed(rerun(study, profile=data.copy(deep=True))) == []
    frame.loc[7, "p_w"] += 1
    result = wearout.run(study, study.parent / "out", profile=frame)
    assert computed(result.summary) == list(STAGES)
    assert result.components.temperature_max_c.sel(part="S2") == result.series().S2_c.max()
    assert result.series("power").p_w.sel(time_s=7) == frame.p_w[7]
    assert result.series().S2_c.units == "°C"


@pytest.mark.parametrize("keep", ["all", "small"])
def test_scaling_to_the_rating(tmp_path, keep):
    def run(name, factor, settings):
        profile = write_load(tmp_path / f"{name}.csv", factor * np.array([1.0, -4, 2, 3]), factor)
        return wearout.run(GOLDEN / "study.toml", tmp_path / name, profile=profile, settings=settings).summary

    scaled = run(
        "grid",
        2.0**30,
        {
            "profile.scale_to_rated": True,
            "power.rated_w": 12000,
            "power.rated_va": 13000,
            "storage.keep": keep,
        },
    )
    assert scaled["components"] == run("own", 3000, {})["components"]
