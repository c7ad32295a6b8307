"""The ripple methods in whole runs, against the time-domain reference."""

import re

import numpy as np
import pytest
import ripple_runs as runs
import time_domain

from wearout.engine import stream
from wearout.study.loading import load_study

TRUE_SHAPE = {"ripple.method": "instantaneous"}
ZHANG = {"lifetime.model": "zhang"}


def at(frequency_hz):
    """The prototype at that frequency, with the same reactance."""
    inductances = ("converter.transformer_inductance_h", "converter.arm_inductance_h")
    return {"converter.frequency_hz": frequency_hz} | dict.fromkeys(inductances, 0.2 / frequency_hz)


def test_the_reference_settles_at_the_golden_temperatures():
    found = time_domain.junctions_c(load_study("prototype-15kva").study, 13500, 6500, 28.0, 0.02, 1e-5)
    assert [each.mean() for each in found.values()] == pytest.approx(
        [54.714, 56.698, 66.947, 50.963], abs=0.01
    )


@pytest.mark.parametrize(
    ("case", "settings", "p_w", "q_var"),
    [
        ("prototype-15kva", at(50), 13500, 6500),
        ("prototype-15kva", at(0.1), -9000, 7000),
        ("prototype-15kva", at(400), -400, -300),
        ("prototype-15kva", at(1) | {"heatsink.scale": 4}, 11000, -8000),
        ("mvdc-10mva", {}, 0, -8e6),
        ("hvdc-1gw", {}, -1e9, 0),
    ],
)
def test_instantaneous_has_the_references_swing(case, settings, p_w, q_var):
    tick_s = 1 / settings.get("converter.frequency_hz", 50) / 5000
    expected = runs.reference_swings_k(case, settings, p_w, q_var, tick_s)
    assert runs.swings_k(case, settings | TRUE_SHAPE, p_w, q_var) == pytest.approx(expected, rel=0.005)


@pytest.mark.parametrize("method", runs.METHODS)
def test_no_load_has_no_ripple(method):
    assert not runs.swings_k("mvdc-10mva", {"ripple.method": method}, 0, 0).any()


def test_without_a_dc_part_the_fixed_half_sine_is_the_exact_one():
    fixed = {"ripple.method": "fixed-half-sine"}
    assert runs.swings_k("mvdc-10mva", fixed, 0, 5e6) == pytest.approx(
        runs.swings_k("mvdc-10mva", {}, 0, 5e6)
    )


@pytest.mark.parametrize("method", ["fixed-half-sine", "fixed-square"])
def test_a_fixed_shape_at_a_low_frequency_follows_its_loss(method):
    """Over half a period, a half-sine peaks at π times its mean and a square at twice."""
    quick = {"igbt.foster_k_per_w": [0.03], "igbt.foster_tau_s": [1e-3], "converter.frequency_hz": 0.1}
    chip = runs.summary("mvdc-10mva", quick | {"ripple.method": method}, [8e6] * 3)["components"]["S2"]
    crest = np.pi if method == "fixed-half-sine" else 2
    assert chip["ripple_max_k"] == pytest.approx(crest * 0.03 * chip["loss_mean_w"], rel=1e-3)


@pytest.mark.parametrize(("frequency_hz", "max_error"), [(0.1, 0.05), (50, 0.1), (400, 0.002)])
def test_pulses_keep_their_error_and_name_their_k(frequency_hz, max_error):
    settings = at(frequency_hz) | {"ripple.method": "pulses", "ripple.max_error": max_error}
    found = runs.summary("prototype-15kva", settings, [13500] * 3, 6500)
    exact = runs.swings_k("prototype-15kva", at(frequency_hz), 13500, 6500)
    errors = np.abs([found["components"][chip]["ripple_max_k"] for chip in time_domain.CHIPS] / exact - 1)
    assert max_error / 20 < errors.max() <= max_error
    assert len(re.findall(r"2k pulses with k = \d+", " ".join(found["assumptions"]))) == 2


def test_damage_under_a_changing_load_needs_the_envelope():
    p_w = 10e6 * runs.loads_pu(30)["gusts"]
    expected = runs.reference_damages("mvdc-10mva", ZHANG, p_w)
    assert runs.damages("mvdc-10mva", ZHANG | TRUE_SHAPE, p_w) == pytest.approx(expected, rel=0.05, abs=0)
    without = runs.damages("mvdc-10mva", ZHANG | TRUE_SHAPE | {"cycles.envelope": False}, p_w)
    assert (without < 0.6 * expected).all()


@pytest.mark.parametrize("average_s", [None, 10])
def test_a_period_longer_than_the_step_counts_once(average_s):
    """The heating time is held, since rainflow takes that of the rise or of the fall as it comes."""
    settings = ZHANG | {"converter.frequency_hz": 0.1, "lifetime.heating_limits_s": [1.5, 1.5]}
    p_w = 10e6 * runs.loads_pu(1000)["calm"]
    expected = runs.reference_damages("mvdc-10mva", settings, p_w, tick_s=0.01)
    found = runs.damages("mvdc-10mva", settings | TRUE_SHAPE | {"profile.average_s": average_s}, p_w)
    assert found == pytest.approx(expected, rel=0.1, abs=0)


def test_a_steady_load_does_the_same_damage_at_any_step():
    short, long = (runs.summary("prototype-15kva", at(0.1), [9000] * 25, step_s=each) for each in (1, 60))
    for chip in time_domain.CHIPS:
        damage = long["components"][chip]["damage_per_year"]
        assert short["components"][chip]["damage_per_year"] == pytest.approx(damage, rel=1e-4, abs=0)
    warned = ["longer than the profile's step" in " ".join(each["warnings"]) for each in (short, long)]
    assert warned == [True, False]


def test_instantaneous_does_not_depend_on_chunks(monkeypatch):
    p_w, settings = 13000 * (2 * runs.loads_pu(200)["gusts"] - 1), at(0.3) | TRUE_SHAPE
    whole = runs.damages("prototype-15kva", settings, p_w)
    monkeypatch.setattr(stream, "CHUNK_SAMPLES", 7)
    assert (runs.damages("prototype-15kva", settings, p_w) == whole).all()
