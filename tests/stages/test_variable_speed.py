"""A drive's log, against the golden results and against a simulation of the whole waveform."""

import json

import drive_runs as runs
import numpy as np
import pandas as pd
import pytest
import whole_waveform
from drive_runs import BRIDGES, log, run, study

import wearout
from support import GOLDEN, computed, sample
from wearout.engine import stream

CONVERTERS = json.loads((GOLDEN / "converters.json").read_text(encoding="utf-8"))
PLAIN = BRIDGES["space-vector"]
HOIST = runs.golden("hoist")[:45]


def check(values, frame, folder, want, within=0.1, **settings):
    """Both as a short profile is computed, and as a long one is."""
    short = run(values, frame, folder / "short", **settings)
    with runs.as_in_a_long_profile():
        long = run(values, frame, folder / "long", **settings)
    for got in (short, long):
        damage, peak_k, loss = runs.errors(got, want)
        assert damage == pytest.approx([1] * len(want), abs=within)
        assert peak_k == pytest.approx([0] * len(want), abs=2)
        assert loss == pytest.approx([0] * len(want), abs=0.02)


@pytest.mark.parametrize("name", ["drive", "generator", "hoist"])
def test_golden(name, tmp_path):
    case = CONVERTERS[name]
    check(study(**case["changes"]), runs.golden(name), tmp_path, case["components"])


def test_the_reference_gives_the_golden_hoist():
    case = CONVERTERS["hoist"]
    found = whole_waveform.simulate(study(**case["changes"]), runs.golden("hoist"), angles=2)
    assert runs.errors(found, case["components"])[0] == pytest.approx([1, 1], abs=0.02)


@pytest.mark.parametrize("bridge", BRIDGES)
def test_every_bridge_at_standstill_and_near_one_hertz(bridge, tmp_path):
    for name, frame, angles in (
        ("hoist", HOIST, 10 if bridge == "discontinuous" else 3),
        ("generator", runs.generator(1.0, samples=120), 2),
    ):
        check(
            BRIDGES[bridge], frame, tmp_path / name, whole_waveform.simulate(BRIDGES[bridge], frame, angles)
        )


@pytest.mark.parametrize(
    "frame",
    [
        runs.reversing(0.01, duration_s=20),
        runs.reversing(1.0),
        runs.generator(0.1, samples=200),
        runs.generator(60, step_s=0.01, samples=500, memory_s=0.1),
        runs.generator(0.01, step_s=3600, samples=12, memory_s=3600),
        runs.steps(0.55, samples=200),
    ],
    ids=["reversals at 10 ms", "reversals at 1 s", "0.1 Hz", "60 Hz at 10 ms", "hours", "steps at 0.55 Hz"],
)
def test_any_step_and_frequency(frame, tmp_path):
    check(PLAIN, frame, tmp_path, whole_waveform.simulate(PLAIN, frame, angles=3))


def test_both_humps_of_a_mosfet_count(tmp_path):
    """Without switching losses, its two half periods are alike."""
    values = study() | {key: BRIDGES["MOSFETs"][key] for key in ("mosfet", "diode")}
    values["converter"]["switching_frequency_hz"], frame = 100, log(10.0, [150.0] * 12, 4.0, 0.1, 0.9)
    del values["igbt"]
    check(values, frame, tmp_path, whole_waveform.simulate(values, frame, angles=1))


@pytest.mark.parametrize(
    "frame",
    [HOIST[18:44], log(1.0, [120.0] * 8, 0.0, 0.02, 1.0), log(1.0, [120.0] * 26, 0.13, 0.3, 0.9)[1:]],
    ids=["from standstill", "shorter than the chips' memory", "steady, in no whole number of periods"],
)
def test_a_profile_that_repeats_is_one_of_many_laps(frame, tmp_path):
    """The difference between two numbers of laps leaves out the cold start."""

    def damage(laps):
        tiled = pd.concat([frame] * laps).assign(time_s=np.arange(laps * len(frame)))
        found = whole_waveform.simulate(PLAIN, tiled, angles=2)
        return np.array([laps * each["damage_per_year"] for each in found.values()])

    got = run(PLAIN, frame, tmp_path, profile__repeats=True)
    assert [got[chip]["damage_per_year"] for chip in ("S1", "D1")] == pytest.approx(
        (damage(16) - damage(4)) / 12, rel=0.1
    )


def test_a_run_starts_cold_and_cools_down(tmp_path):
    frame = log(1.0, [130.0] * 5, 0.0, 0.02, 1.0)
    rested = log(1.0, [130.0] * 5 + [0.0] * 60, 0.0, 0.02, 1.0)
    got = run(
        PLAIN, frame[1:], tmp_path, profile__repeats=None, profile__runs_per_year=1, profile__ambient_c=45
    )
    for chip, want in whole_waveform.simulate(PLAIN, rested).items():
        assert got[chip]["damage_per_year"] == pytest.approx(
            want["damage_per_year"] * 65 / 31_536_000, rel=0.1
        )


@pytest.mark.parametrize("phases", [1, 3])
def test_a_steady_log_at_fifty_hertz_is_a_grid(phases, tmp_path):
    """In its voltage, its power and the heating time, which Bayerer's model takes in."""
    values = study(
        converter={"phases": phases, "modulation": "sine", "dc_voltage_v": 700}, lifetime={"model": "bayerer"}
    )
    common = {"time_s": np.arange(50), "coolant_c": 45}
    logged = pd.DataFrame(
        common | {"current_a": 100, "frequency_hz": 50, "voltage_v": 400, "power_factor": 0.8}
    )
    va = np.sqrt(phases) * 400 * 100
    grid = pd.DataFrame(common | {"p_w": 0.8 * va, "q_var": 0.6 * va})
    want = run(values, grid, tmp_path / "grid", converter__grid_voltage_v=400, converter__frequency_hz=50)
    result = wearout.run(values, profile=logged, out=tmp_path / "log")
    assert float(result.series("power")["p_w"][0]) == pytest.approx(0.8 * va, rel=1e-5)
    for part, each in result.summary["components"].items():
        assert each["loss_mean_w"] == pytest.approx(want[part]["loss_mean_w"], rel=0.01)
        assert each["damage_per_year"] == pytest.approx(want[part]["damage_per_year"], rel=0.1)


@pytest.mark.parametrize("repeats", [False, True])
def test_chunks_change_nothing(repeats, tmp_path, monkeypatch):
    frame = pd.concat([HOIST, runs.generator(2.0, samples=12_000), HOIST])
    frame["time_s"] = np.arange(len(frame))
    monkeypatch.setattr("wearout.cycles.ripple.junction.SPARE_CELLS", 1_000_000)
    whole = run(PLAIN, frame, tmp_path / "whole", profile__repeats=repeats)
    monkeypatch.setattr(stream, "CHUNK_SAMPLES", 71)
    assert run(PLAIN, frame, tmp_path / "cut", profile__repeats=repeats) == whole


@pytest.mark.parametrize("overload", [1, 1.5], ids=["alike", "one overload"])
def test_one_angle_for_each_of_many_stops_gives_the_mean_over_all(overload, tmp_path, monkeypatch):
    """Each lift ends at the angle at which it began, so nothing but the method varies that angle."""
    lift = log(1.0, [0] * 10 + [110] * 4, [0] * 10 + [40, 40, 0, 0], 0.3, 0.9)
    frame = pd.concat([lift] * 4000, ignore_index=True).assign(time_s=np.arange(14 * 4000))
    frame["current_a"] *= np.where(frame.index // 14 == 3500, overload, 1)
    with runs.as_in_a_long_profile():
        want = run(PLAIN, frame, tmp_path / "all")
        monkeypatch.setattr("wearout.cycles.ripple.junction.WHOLE_SPELLS", 0)
        got = run(PLAIN, frame, tmp_path / "one")
    assert got != want
    damage, peak_k, _ = runs.errors(got, {chip: want[chip] for chip in ("S1", "D1")})
    assert damage == pytest.approx([1, 1], abs=0.02)
    assert peak_k == pytest.approx([0, 0], abs=0.5)


def test_the_stored_cycles_serve_another_model_and_know_their_frequency(tmp_path):
    frame, small = (
        log(1.0, [60.0] * 20 + [150.0] * 20, [40.0] * 20 + [-3.0] * 20, 0.5, 0.9),
        {"storage.keep": "small"},
    )
    wearout.run(PLAIN, profile=frame, out=tmp_path, settings=small)
    result = wearout.run(PLAIN, profile=frame, out=tmp_path, settings=small | {"lifetime.model": "bayerer"})
    assert computed(result.summary) == ["damage", "reliability"]
    cycles = pd.read_parquet(next(tmp_path.glob("stages/*/cycles.parquet"))).query("part == 'S1'")
    counts = cycles.groupby(cycles["frequency_hz"].round())["count"].sum()
    assert (counts[40], counts[-3]) == pytest.approx((19 * 40, 20 * 3), abs=2)


def test_the_case_follows_its_time_constant(tmp_path):
    values = study(igbt={"case_to_heatsink_k_per_w": 0.1, "case_tau_s": 0.1})
    run(study(igbt={"case_to_heatsink_k_per_w": 0.1}), HOIST, tmp_path / "short")
    check(values, HOIST, tmp_path, whole_waveform.simulate(values, HOIST))


def test_a_device_file_is_fitted_to_the_logs_current_and_voltage(tmp_path):
    values, frame = study(), log(1.0, [150.0] * 9, 2.0, 0.05, 0.9, 500.0)
    values["igbt"] = {"file": str(sample("tdb_Infineon_FF300R12KE3.json"))}
    got = run(values, frame, tmp_path / "found")
    told = run(
        values, frame, tmp_path / "told", converter__dc_voltage_v=500, igbt__fit_current_a=150 * 2**0.5
    )
    assert got["S1"]["loss_mean_w"] == pytest.approx(told["S1"]["loss_mean_w"], rel=1e-5)


def test_only_damage_at_standstill_is_warned_of(tmp_path):
    for name, warned in (("hoist", True), ("generator", False)):
        summary = wearout.run(PLAIN, profile=runs.golden(name)[:60], out=tmp_path / name).summary
        assert any("rotor's angle" in each for each in summary["warnings"]) == warned
        assert "igbt.case_tau_s = 1 (the default)" in summary["assumptions"]


def test_a_log_is_read_by_its_own_headers(tmp_path):
    names = {
        "current_a": "Motor current [kA]",
        "frequency_hz": "Output frequency (Hz)",
        "power_factor": "cos phi",
    }
    names |= {"modulation": "Modulation index [%]", "dc_voltage_v": "DC link voltage [V]"}
    theirs = HOIST.assign(current_a=HOIST.current_a / 1000, modulation=HOIST.modulation * 100, p_w=1.0)
    theirs.rename(columns=names).to_csv(tmp_path / "log.csv", index=False)
    got, want = run(PLAIN, tmp_path / "log.csv", tmp_path / "theirs"), run(PLAIN, HOIST, tmp_path / "ours")
    assert got["S1"]["damage_per_year"] == pytest.approx(want["S1"]["damage_per_year"], rel=1e-3)


@pytest.mark.parametrize(
    ("values", "frame", "message"),
    [
        ("mvdc-10mva", HOIST, "fixed frequency alone"),
        (PLAIN, HOIST.drop(columns="dc_voltage_v"), "converter.dc_voltage_v is missing"),
        (PLAIN, HOIST.drop(columns="power_factor"), "no column power_factor"),
        (PLAIN, HOIST.assign(modulation=1.3), "Overmodulation at sample 2"),
        (PLAIN, pd.DataFrame({"time_s": [0, 1], "p_w": 1e3}), "a converter on a grid needs it"),
        (
            study(igbt={"resistance_ohm_per_k": 5e-4, "reference_c": 25}),
            log(1.0, [140.0] * 9, 0.0, 0.02, 1.0),
            "runaway of S1 at 140 A",
        ),
    ],
)
def test_refusals(values, frame, message, tmp_path):
    with pytest.raises(wearout.InputError, match=message):
        wearout.run(values, profile=frame, out=tmp_path)
