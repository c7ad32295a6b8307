"""The shortcuts that only long profiles take, against the same calculation without them."""

import numpy as np
import pytest

import wearout
from support import GOLDEN, write_load
from wearout.cycles import quiet
from wearout.engine import stream
from wearout.thermal import cabinet_air as cabinet

pytestmark = pytest.mark.usefixtures("own_arm_only")

SAMPLES = 1_000_000


def load(kind):
    random, time = np.random.default_rng(0), np.arange(SAMPLES)
    days = 0.6 + 0.3 * np.sin(time / 3000)
    bursts = np.repeat(np.random.default_rng(1).random(SAMPLES // 500) < 0.1, 500)
    return (
        13_000
        * {
            "noise": days * random.normal(1, 0.01, SAMPLES),
            "pulses": np.where(time % 256 < 2, 1, 0.1) * random.normal(1, 0.01, SAMPLES),
            "alternating": days + 0.02 * (time % 2),
            # After one early stop, cycles below the gate do much of the slow damage.
            "bursts": (time // 5000 != 5) * (0.7 + bursts * random.normal(0, 0.02, SAMPLES)),
        }[kind]
    )


def damages(folder, profile):
    found = {}
    for model in ("bayerer", "coffin-manson"):
        run = wearout.run(
            *(GOLDEN / "study.toml", folder),
            profile=profile,
            settings={"lifetime.model": model, "storage.keep": "small"},
            until="damage",
        )
        parts = run.summary["components"]
        found |= {(model, chip, name): parts[chip][name] for chip in ("D1", "S2") for name in FIELDS}
    return found


FIELDS = ("damage_slow_per_year", "damage_periodic_per_year", "ripple_max_k", "temperature_peak_c")


@pytest.mark.parametrize("kind", ["noise", "pulses", "alternating", "bursts"])
def test_quiet_stretches_are_thinned_without_loss_wherever_chunks_are_cut(kind, tmp_path, monkeypatch):
    profile = write_load(tmp_path / "load.parquet", load(kind))
    whole = damages(tmp_path / "whole", profile)
    monkeypatch.setattr(quiet, "WHOLE_SAMPLES", 32_000)
    thinned = damages(tmp_path / "thinned", profile)
    assert thinned != whole
    assert thinned == pytest.approx(whole, rel=0.005, abs=0)
    monkeypatch.setattr(stream, "CHUNK_SAMPLES", 128 * 601)
    assert damages(tmp_path / "cut", profile) == thinned


def test_the_counted_blocks_stand_for_all_and_are_few_beside_large_cycles(monkeypatch):
    monkeypatch.setattr(quiet, "WHOLE_SAMPLES", 32_000)
    time = np.arange(128 * 40_000)
    slow_c = np.float32(np.where(time % 8192 < 4096, 40, 90) + 0.1 * (time % 2))
    kept = quiet.Quiet().keep(slow_c, slow_c, np.full(40_000, 3, np.float32))
    assert kept.places.size < 0.1 * time.size
    assert kept.periods.sum(dtype=float) == time.size
    assert kept.small.sum(dtype=float) == pytest.approx(time.size, rel=0.01)


def test_four_groups_stand_for_a_cabinet(tmp_path, monkeypatch):
    monkeypatch.setattr(cabinet, "_LONG_SAMPLES", 1000)
    settings = {"cabinet.rise_k": [*range(10, 34, 2)] * 2, "cabinet.tau_s": 200, "power.rated_w": 13500}
    settings["lifetime.model"] = "lesit"
    few, exact = (
        wearout.run(GOLDEN / "study.toml", tmp_path, settings=settings | {"cabinet.exact": each})
        for each in (False, True)
    )
    assert (few.table("cycles").group.nunique(), exact.table("cycles").group.nunique()) == (4, 12)
    for one, other in zip(*(each.summary["cabinet"]["submodules"] for each in (few, exact)), strict=True):
        # A few cycles do the damage of so short a profile, and it jumps where one's reversal moves a sample.
        assert one["damage_per_year"] == pytest.approx(other["damage_per_year"], rel=0.02, abs=0)
        assert one["b10_years"] == pytest.approx(other["b10_years"], rel=0.003)
        assert one["temperature_max_c"] == pytest.approx(other["temperature_max_c"], abs=0.01)
    assert few.summary["converter"]["b10_years"] == pytest.approx(
        exact.summary["converter"]["b10_years"], rel=0.003
    )


def test_six_groups_stand_for_a_cabinet_with_a_matrix(tmp_path, monkeypatch):
    monkeypatch.setattr(cabinet, "_LONG_SAMPLES", 1000)
    random = np.random.default_rng(0)
    matrix = random.uniform(0, 0.02, (24, 30)) * random.uniform(0.5, 2, (24, 1))
    matrix[:, 24:] *= random.uniform(0, 8, (24, 1))
    np.savetxt(tmp_path / "z.csv", matrix, delimiter=",")
    settings = {"cabinet.matrix_file": tmp_path / "z.csv", "cabinet.tau_s": 200, "power.rated_w": 13500}
    settings["lifetime.model"] = "lesit"
    few, exact = (
        wearout.run(GOLDEN / "study.toml", tmp_path / "out", settings=settings | {"cabinet.exact": each})
        for each in (False, True)
    )
    assert (few.table("cycles").group.nunique(), exact.table("cycles").group.nunique()) == (6, 24)
    for one, other in zip(*(each.summary["cabinet"]["submodules"] for each in (few, exact)), strict=True):
        assert one["damage_per_year"] == pytest.approx(other["damage_per_year"], rel=0.02, abs=0)
        assert one["temperature_max_c"] == pytest.approx(other["temperature_max_c"], abs=0.05)


def test_coupling_in_five_chips_equals_the_same_terms_in_the_heatsink(tmp_path):
    """A term between every two chips, and in each chip's own path, is one of their heatsink."""
    chips, npc = ["S1", "D1", "S2", "D2", "D5"], {"converter.topology": "npc"}
    own = {"foster_k_per_w": [0.1, 0.06], "foster_tau_s": [0.1, 40]}
    coupling = [
        {"between": [one, other], "foster_k_per_w": [0.06], "foster_tau_s": [40]}
        for at, one in enumerate(chips)
        for other in chips[:at]
    ]
    apart = {"igbt": own, "diode": own, "coupling": coupling, "heatsink.scale": 0}
    alone = {"foster_k_per_w": [0.1], "foster_tau_s": [0.1]}
    together = {"igbt": alone, "diode": alone, "heatsink": {"foster_k_per_w": [0.01], "foster_tau_s": [40]}}
    one, other = (
        wearout.run(GOLDEN / "bridge.toml", tmp_path, settings=npc | each, until="thermal").table("thermal")
        for each in (apart, together)
    )
    np.testing.assert_allclose(one, other, atol=1e-3)
