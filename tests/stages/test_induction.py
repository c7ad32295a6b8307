"""An induction machine from its nameplate."""

import math

import numpy as np
import pandas as pd
import pytest

import wearout
from support import GOLDEN

pytestmark = pytest.mark.filterwarnings("ignore::wearout.StudyWarning")
PLATE = {
    "kind": "induction",
    "rated_w": 90e3,
    "rated_voltage_v": 400,
    "rated_current_a": 160,
    "rated_hz": 50,
    "rated_rpm": 1485,
    "power_factor": 0.86,
    "max_current_a": 300,
}
RATED_NM = 90e3 / (1485 * math.pi / 30)


def run(tmp_path, torque_nm, speed_rpm, dc_voltage_v=565, **plate):
    log = pd.DataFrame({"time_s": range(len(torque_nm)), "torque_nm": torque_nm, "speed_rpm": speed_rpm})
    settings = {"machine": PLATE | plate, "converter.dc_voltage_v": dc_voltage_v}
    return wearout.run(GOLDEN / "drive.toml", tmp_path, profile=log, settings=settings, until="power")


def test_the_check_values(tmp_path):
    got = run(tmp_path, [800, -400, 500, 200, 0], [0, 1000, -300, 2500, 0]).table("power")
    assert list(got["current_a"]) == pytest.approx([206.99, 125.34, 144.22, 93.22, 0], abs=0.006)
    assert list(got["frequency_hz"]) == pytest.approx([0.691, 32.988, -9.568, 83.814, 0], abs=6e-4)
    volts = got["modulation"] * 565 * math.sqrt(3 / 8)
    assert list(volts) == pytest.approx([5.5, 263.9, 76.5, 399.5, 0], abs=0.06)
    assert list(got["power_factor"][:4]) == pytest.approx([0.9189, -0.7587, -0.8243, 0.8512], abs=6e-5)
    assert (got["q_var"][:4] > 0).all()


def test_the_rated_point_gives_the_nameplate_back_and_lowering_at_the_slip_is_dc(tmp_path):
    got = run(tmp_path, [RATED_NM] * 2, [1485, -15], dc_voltage_v=600).table("power")
    assert list(got["current_a"]) == pytest.approx([160, 160], rel=1e-5)
    assert list(got["frequency_hz"]) == pytest.approx([50, 0], abs=1e-4)
    assert got["p_w"][0] == pytest.approx(math.sqrt(3) * 400 * 160 * 0.86, rel=1e-5)


def test_any_duty_keeps_within_the_limits_and_mirrors_in_reverse(tmp_path):
    torque_nm, speed_rpm = np.random.default_rng(1).uniform(-1, 1, (2, 200)) * [[2000], [6000]]
    got = run(tmp_path, [*torque_nm, *-torque_nm], [*speed_rpm, *-speed_rpm]).table("power")
    ahead, back = got[:200], got[200:]
    assert got["current_a"].max() == pytest.approx(300, rel=1e-5)
    assert got["modulation"].max() == pytest.approx(2 / math.sqrt(3), rel=1e-5)
    flux = np.minimum(1, 1500 * 565 / math.sqrt(2) / 400 / np.abs(speed_rpm))
    assert (np.abs(ahead["torque_nm"]) / (2.5 * RATED_NM * flux**2)).max() == pytest.approx(1, rel=1e-5)
    assert list(back["frequency_hz"]) == list(-ahead["frequency_hz"])
    assert list(back["p_w"]) == list(ahead["p_w"])


@pytest.mark.parametrize(
    ("torque_nm", "plate", "warning"),
    [
        (-3000, {}, "cannot reach the torque in 2 of 2"),
        (1, {"rated_w": 90}, "machine.rated_w is in W"),
        (100, {"rated_rpm": 1515}, "a slip of"),
    ],
)
def test_doubts_are_warned_of(tmp_path, torque_nm, plate, warning):
    assert warning in " ".join(run(tmp_path, [torque_nm] * 2, [500] * 2, **plate).summary["warnings"])


@pytest.mark.parametrize(
    ("plate", "message"),
    [
        ({"rated_rpm": 1500}, "leaves no slip at 50 Hz"),
        ({"rated_rpm": 3500}, "leaves no slip at 50 Hz"),
        ({"max_current_a": 50}, "leaves nothing for torque"),
        ({"flux_wb": 0.1}, "machine.flux_wb does not go with the kind"),
        ({"kind": "reluctance"}, "machine.kind should be one of"),
        ({"rated_hz": None}, "machine.rated_hz is missing"),
    ],
)
def test_a_wrong_nameplate_is_refused(tmp_path, plate, message):
    with pytest.raises(wearout.InputError, match=message):
        run(tmp_path, [100] * 2, [500] * 2, **plate)
