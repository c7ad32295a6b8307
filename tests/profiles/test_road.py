"""Road logs: a speed that no vehicle could have, corner points, routes and grades."""

import numpy as np
import pandas as pd
import pytest
from reading_support import read, refused, write

from wearout.profiles import recorded, road
from wearout.profiles.travel import with_acceleration

CAR = {"leads": ("speed", "torque", "current")}
PER_M_S = {"m/s": 1, "km/h": 3.6, "mph": 1 / 0.44704}


def true_m_s(time_s):
    """Two stops in 240 s, with accelerations of up to 0.66 m/s²."""
    return 12.5 * (1 - np.cos(2 * np.pi * time_s / 120))


def log(time_s, speeds, unit="km/h"):
    return pd.DataFrame({"Time (s)": time_s, f"Speed ({unit})": speeds})


def accelerations(got):
    chunks = with_acceleration([dict(got)], got.step_s, got.profile.breaks)
    return np.concatenate([chunk["acceleration_m_s2"] for chunk in chunks])


def doubts(got):
    return " ".join(got.notes.doubts)


@pytest.mark.parametrize(
    ("hertz", "unit", "resolution", "refresh_s"),
    [
        (10, "km/h", 1, 0),
        (5, "mph", 1, 0),
        (2, "km/h", 1, 0),
        (100, "km/h", 0.1, 0),
        (10, "m/s", 0.01, 1),
        (50, "km/h", 1, 0.5),
        (10, "km/h", 1, 2),
        (1, "km/h", 0.1, 5),
        (1, "km/h", 1, 3),
    ],
)
def test_a_speed_in_stairs_gives_no_false_torque(hertz, unit, resolution, refresh_s):
    time_s = np.arange(240 * hertz) / hertz
    fixed_s = (time_s + 1e-9) // refresh_s * refresh_s if refresh_s else time_s
    got = read(log(time_s, np.round(true_m_s(fixed_s) * PER_M_S[unit] / resolution) * resolution, unit), CAR)
    true = np.diff(true_m_s(time_s)) * hertz
    assert np.sqrt(np.mean(accelerations(got) ** 2)) == pytest.approx(np.sqrt(np.mean(true**2)), rel=0.06)
    assert got["speed_m_s"].mean() == pytest.approx(12.5, rel=2e-3)
    assert "smoothed" in doubts(got)


@pytest.mark.parametrize(("hertz", "digits"), [(1, 0), (1, 1), (10, 3), (0.2, 0)])
def test_a_sound_log_is_left_as_it_is(hertz, digits):
    time_s = np.arange(240 * hertz) / hertz
    km_h = (3.6 * true_m_s(time_s)).round(digits)
    got = read(log(time_s, km_h), CAR)
    assert (list(got["speed_m_s"]), doubts(got)) == (list(np.float32(km_h * (1 / 3.6))), "")


def test_hard_driving_and_reversing_are_no_glitch():
    speeds = [0, 0, -0.5, -1, -1, -0.4, 0, 6, 12, 18, 23, 27, 18, 9, 0, 0, 5, 10, 14, 7, 0]
    got = read(log(range(len(speeds)), speeds, "m/s"), CAR)
    assert list(got["speed_m_s"]) == pytest.approx(speeds)


@pytest.mark.parametrize("hertz", [1, 10])
@pytest.mark.parametrize(
    ("start_s", "length_s", "value"),
    [(60, 1, 0), (60, 8, 0), (18, 2, 0), (50, 3, 255), (118, 4, -1), (60, 2, -1), (40, 1, 140), (60, 2, 511)],
)
def test_a_glitch_is_interpolated(hertz, start_s, length_s, value):
    time_s = np.arange(240 * hertz) / hertz
    km_h = (3.6 * true_m_s(time_s)).round(3)
    km_h[start_s * hertz : (start_s + length_s) * hertz] = value
    got = read(log(time_s, km_h), CAR)
    assert got["speed_m_s"] == pytest.approx(true_m_s(time_s), abs=0.4)
    assert "1 glitch " in doubts(got)
    assert f"row {start_s * hertz + 1}." in doubts(got)
    assert got.profile.summary().means["speed_m_s"] == pytest.approx(12.5, rel=2e-3)


@pytest.mark.parametrize(
    ("rows", "value", "cause"),
    [
        (slice(45, 75), 0, "glitch"),
        (slice(40, 80), 255, "glitch"),
        (slice(60), 0, "jump"),
        (slice(60), -1, "glitch"),
    ],
)
def test_a_long_loss_of_the_fix_gives_no_torque(rows, value, cause):
    km_h = 3.6 * true_m_s(np.arange(240))
    km_h[rows] = value
    got = read(log(range(240), km_h), CAR)
    assert np.abs(accelerations(got)).max() < 0.66
    assert cause in doubts(got)


@pytest.mark.parametrize("seed", range(3))
def test_the_repair_does_not_depend_on_batches_or_blocks(monkeypatch, seed):
    time_s = np.arange(6000) / 10
    km_h = (3.6 * true_m_s(time_s) + 20).round()
    km_h[np.random.default_rng(seed).choice(np.arange(199, 6000, 200), 10)] = 255
    whole = read(log(time_s, km_h), CAR)
    monkeypatch.setattr(recorded, "CHUNK_SAMPLES", 77)
    monkeypatch.setattr(road, "_BLOCK_ROWS", 1000)
    cut = read(log(time_s, km_h), CAR)
    assert (cut["speed_m_s"], doubts(cut)) == (pytest.approx(whole["speed_m_s"], abs=1e-4), doubts(whole))
    assert np.abs(accelerations(whole)).max() < 1


def test_a_speed_in_another_unit_than_its_header_is_asked_about():
    km_h = np.tile([0, 15, 30, 45, 60, 45, 30, 15], 10)
    assert "profile.speed_unit" in refused(log(range(80), km_h, "m/s"), needs=CAR)


@pytest.mark.parametrize("options", [{}, {"step_s": 0.5}])
@pytest.mark.parametrize(
    "time_s", [(0, 11, 15, 23, 25, 28, 49), (0, 10, 20, 30, 200, 210, 220), (0, 2.5, 9, 60, 61.5, 70, 100)]
)
def test_corner_points_are_joined_by_lines(time_s, options):
    km_h = (0, 0, 15, 15, 10, 0, 0)
    got = read(log(time_s, km_h), CAR, **options)
    at_s = np.arange(0, time_s[-1] + 0.1, options.get("step_s", 1))
    assert got["speed_m_s"] == pytest.approx(np.interp(at_s, time_s, km_h) / 3.6, abs=1e-5)


def test_a_hoists_corner_points_may_jump(tmp_path):
    got = read(write(tmp_path, "time_s,torque_nm,speed_rpm\n0,800,0\n2,800,600\n2,500,600\n5,500,600\n"))
    assert (list(got["torque_nm"]), list(got["speed_rpm"][:2])) == ([800, 800, 500, 500, 500], [150, 450])


@pytest.mark.parametrize("name", ["Distance (m)", "s", "s [m]", "Strecke [km]", "distance_m"])
def test_a_route_by_distance_is_not_read_as_time(tmp_path, name):
    path = write(tmp_path, f"{name},v [km/h]\n" + "".join(f"{10 * n},50\n" for n in range(9)))
    assert "over the distance" in refused(path, needs=CAR)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("<grad> [%]", 6),
        ("road_grad_pct", 6),
        ("Steigung [‰]", 60),
        ("Road angle (rad)", np.arctan(0.06)),
        ("Inclination (°)", np.degrees(np.arctan(0.06))),
        ("slope_deg", np.degrees(np.arctan(0.06))),
    ],
)
def test_a_grade_by_any_name_or_as_an_angle(name, value):
    assert read(log(range(4), 50).assign(**{name: value}), CAR)["grade"] == pytest.approx([0.06] * 4)


@pytest.mark.parametrize("name", ["Elevation (m)", "GPS Altitude", "Höhe [m]"])
def test_an_unused_elevation_is_named(name):
    frame = log(range(4), 50).assign(**{name: [100, 101, 102, 103]})
    assert name in doubts(read(frame, CAR))
    assert not doubts(read(frame, CAR, grade="none"))
