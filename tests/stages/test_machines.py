"""Torque and speed, drive cycles and a turbine's generator as duties."""

import math

import numpy as np
import pandas as pd
import pytest

import wearout
from support import GOLDEN, invoke, sample
from wearout.operation.models.machine import Machine
from wearout.operation.models.vehicle import Vehicle
from wearout.profiles.travel import with_acceleration

pytestmark = pytest.mark.filterwarnings("ignore::wearout.StudyWarning")
MACHINE = Machine(4, 0.11, 0.3e-3, 0.7e-3, 0.02, 300)
CAR = Vehicle(1900, 0.62, 0.01, 0.34, 9, 0.97)
MOTOR = {"machine": MACHINE._asdict(), "converter.dc_voltage_v": 700}
EV = MOTOR | {"vehicle": CAR._asdict()}
TURBINE = {
    "generator": {"rated_hz": 12, "min_hz": 5, "rated_voltage_v": 400, "power_factor": 0.9},
    "power.rated_w": 1e5,
    "converter.dc_voltage_v": 700,
}


def run(tmp_path, settings, profile, until="power"):
    if isinstance(profile, str):
        (tmp_path / "profile.csv").write_text(profile, encoding="utf-8")
        profile = tmp_path / "profile.csv"
    return wearout.run(
        GOLDEN / "drive.toml", tmp_path / "out", profile=profile, settings=settings, until=until
    )


def test_the_machines_check_values(tmp_path):
    log = "time_s,torque_nm,speed_rpm\n0,200,2000\n1,-150,4000\n2,100,10000\n3,0,12000\n4,-200,-2000\n5,0,0\n"
    got = run(tmp_path, MOTOR, log).table("power")
    assert list(got["current_a"]) == pytest.approx([171.58, 136.68, 124.98, 69.77, 171.58, 0], abs=0.006)
    assert list(got["frequency_hz"]) == pytest.approx([133.33, 266.67, 666.67, 800, -133.33, 0], abs=0.006)
    assert list(got["modulation"]) == pytest.approx([0.4113, 0.7006, 1.1547, 1.1547, 0.4113, 0], abs=6e-5)
    assert list(got["power_factor"][:5]) == pytest.approx([0.8332, -0.868, 0.9861, 0.0049, 0.8332], abs=6e-5)
    shaft_w = got["torque_nm"] * got["speed_rpm"] * math.pi / 30
    assert list(got["p_w"]) == pytest.approx(list(shaft_w + 3 * 0.02 * got["current_a"] ** 2), rel=1e-4)


@pytest.mark.parametrize("inductance_q_h", [0.15e-3, 0.3e-3, 0.9e-3])
@pytest.mark.parametrize("max_current_a", [200, 500])
def test_the_least_current_and_the_most_torque_are_those_of_a_search(inductance_q_h, max_current_a):
    machine = MACHINE._replace(inductance_q_h=inductance_q_h, max_current_a=max_current_a)
    random = np.random.default_rng(0)
    asked_nm, hz = np.float32(random.uniform(-1, 1, (2, 40)) * [[400], [900]])
    found = machine.operate(asked_nm, hz * np.float32(15), np.full(40, 400, np.float32))
    d_a = np.linspace(-1, 1, 40_001) * max_current_a * math.sqrt(2)

    def least_a(torque_nm, omega):
        q_a = torque_nm / (6 * (0.11 + (0.3e-3 - inductance_q_h) * d_a))
        volts = np.hypot(
            0.02 * d_a - omega * inductance_q_h * q_a, 0.02 * q_a + omega * (0.11 + 0.3e-3 * d_a)
        )
        return np.hypot(d_a, q_a)[volts <= 400].min(initial=np.inf) / math.sqrt(2)

    held = found.torque_nm != asked_nm
    assert 0 < held.sum() < 40
    for torque_nm, current_a, omega, at_limit in zip(*found[:2], 2 * np.pi * hz, held, strict=True):
        if at_limit:
            assert least_a(0.998 * torque_nm, omega) <= current_a <= max_current_a * 1.000001
            assert least_a(1.002 * torque_nm, omega) > max_current_a
        else:
            assert current_a == pytest.approx(least_a(torque_nm, omega), abs=0.1)


def test_what_is_out_of_reach_is_named_with_its_time(tmp_path):
    log = "time_s,Torque [Nm],Speed [rpm]\n0,10,100\n2,-900,1000\n4,900,1000\n"
    warnings = " ".join(run(tmp_path, MOTOR, log).summary["warnings"])
    assert "torque in 1 of 3 samples" in warnings
    assert "(4 s into the profile), which asks for 900 N·m at 1,000 rpm" in warnings
    with pytest.raises(ValueError, match=r"cannot reach 15,000 rpm, at sample 3 \(6 s"):
        run(tmp_path, MOTOR | {"machine.max_current_a": 100}, log + "6,0,15000\n")


def test_the_vehicles_check_values(tmp_path):
    result = run(tmp_path, EV | {"profile.runs_per_year": 500}, sample("wltc_3b.csv"), "damage")
    got = result.table("power")
    assert (got["torque_nm"].min(), got["torque_nm"].max()) == pytest.approx((-97.1, 130.7), abs=0.05)
    assert got["speed_rpm"].max() == pytest.approx(9216, abs=0.5)
    kwh = got["torque_nm"] * got["speed_rpm"] * math.pi / 30 / 3.6e6
    assert (kwh.clip(0).sum(), (-kwh).clip(0).sum()) == pytest.approx((3.718, 1.129), abs=5e-4)
    assert result.summary["service"]["km_per_year"] == pytest.approx(500 * 23.266, rel=5e-5)


@pytest.mark.parametrize(
    ("header", "speed", "grade"),
    [
        ("cycSecs,cycMps,cycGrade", 20, 0.05),
        ("time_s,mps,grade", 20, 0.05),
        ("Time (s),Speed (km/h),Slope (%)", 72, 5),
        ("time,vehicle_speed_mph,grade_pct", 20 / 0.44704, 5),
        ("Zeit [s],Geschwindigkeit [km/h],Steigung [%]", 72, 5),
    ],
)
def test_a_drive_cycle_by_hand(tmp_path, header, speed, grade):
    rows = "".join(f"{10 * at},{each},{grade}\n" for at, each in enumerate([0, 0, speed, speed, 0]))
    got = run(tmp_path, EV, f"{header}\n{rows}").table("power")
    road_n = 1900 * 9.81 * (math.sin(math.atan(0.05)) + 0.01 * math.cos(math.atan(0.05)))
    at_wheels_n = [
        0,
        (road_n + 37.2 + 3800) / 0.97,
        (road_n + 148.8) / 0.97,
        (road_n + 37.2 - 3800) * 0.97,
        0,
    ]
    assert list(got["torque_nm"]) == pytest.approx(np.multiply(at_wheels_n, 0.34 / 9), rel=1e-5)
    assert list(got["speed_rpm"]) == pytest.approx(np.multiply([0, 10, 20, 10, 0], 9 / 0.34 * 30 / math.pi))


@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("torque_Nm,rpm", "50,600"),
        ("M [kNm],omega [rad/s]", "0.05,62.831853"),
        ("trq_nm,speed_rad_s", "50,62.831853"),
        ("Drehmoment [Nm],Drehzahl [1/min]", "50,600"),
        ("Torque request (Nm),Wheel speed (rpm),EM1_Torque (Nm),EM1_Speed (rpm),Power (kW)", "9,9,50,600,3"),
    ],
)
def test_a_log_of_torque_and_speed_is_read(tmp_path, header, values):
    got = run(tmp_path, EV, f"time_s,{header}\n0,{values}\n1,{values}\n", "profile").table("profile")
    assert (got["torque_nm"][0], got["speed_rpm"][0]) == pytest.approx((50, 600))


def test_the_acceleration_does_not_depend_on_the_chunks():
    speeds = np.float32([0, 2, 6, 6, 1])
    for cut in range(6):
        chunks = with_acceleration(({"speed_m_s": each} for each in np.split(speeds, [cut])), 2)
        assert list(np.concatenate([each["acceleration_m_s2"] for each in chunks])) == [1, 2, 0, -2.5, 0]


@pytest.mark.parametrize(
    ("settings", "header", "words"),
    [
        (EV, "wind_speed [m/s],temp", "no column is recognisable as vehicle speed"),
        (EV, "Speed 80m [m/s],temp", "no column is recognisable as vehicle speed"),
        (EV, "speed [m/s],direction", "no column is recognisable as vehicle speed"),
        (EV | {"profile.wind": "speed"}, "speed [m/s],temp", "one of power or wind"),
        (EV, "speed,temp", "Set profile.speed_unit"),
        (EV, "speed_kmh,grade", "Set profile.grade_unit"),
        (EV, "speed_kmh,slope [m]", "not one of pu, %"),
        (
            EV | {"profile.average_s": None, "profile.step_s": 600, "profile.time": "none"},
            "mps,x",
            "too long",
        ),
        (TURBINE, "speed [km/h],temp", "not of a vehicle"),
        (TURBINE, "speed [km/h],grade [%]", r"needs a \[vehicle\]"),
        (TURBINE, "torque_nm,speed_rpm", r"needs a \[machine\]"),
        (MOTOR, "torque_nm,x", "no column speed_rpm"),
        (TURBINE | {"converter.dc_voltage_v": 500}, "p_w,x", "Raise converter.dc_voltage_v to 566 V"),
        (TURBINE | MOTOR, "p_w,x", r"either \[generator\] or \[machine\]"),
        (TURBINE | {"pv.peak_w": 1e5}, "p_w,x", r"either \[pv\] or \[generator\]"),
    ],
)
def test_a_profile_that_does_not_fit_the_study_is_refused(tmp_path, settings, header, words):
    with pytest.raises(ValueError, match=words):
        run(tmp_path, settings, f"time_s,{header}\n0,5,2\n1,6,3\n2,7,2\n")


def test_a_generator_rectifies_what_the_grid_side_delivers(tmp_path):
    wind = pd.DataFrame({"time_s": np.arange(6) * 600, "wind_m_s": [1, 4, 6, 9, 13, 8]})
    grid = {"generator": None, "converter.grid_voltage_v": 400, "converter.frequency_hz": 50}
    p_w = run(tmp_path, TURBINE | grid, wind).table("power")["p_w"].to_numpy()
    got, running = run(tmp_path, TURBINE, wind).table("power"), p_w > 1000
    hz = np.maximum(5, 12 * (p_w / 1e5) ** (1 / 3))
    assert hz[running].min() == 5
    assert got["frequency_hz"].to_numpy() == pytest.approx(hz, rel=1e-5)
    amperes = p_w / (math.sqrt(3) * 400 * hz / 12 * 0.9)
    assert got["current_a"][running].to_numpy() == pytest.approx(amperes[running], rel=1e-5)
    assert got["p_w"][running].to_numpy() == pytest.approx(-p_w[running], rel=1e-5)
    assert not got["current_a"][p_w < 1e-3].any()


def test_the_damage_is_placed_where_the_machine_works_hardest(tmp_path):
    log = pd.DataFrame({"time_s": range(60), "torque_nm": [0, 40, 40, 0, -250, -250] * 10})
    log["speed_rpm"] = [0, 6000, 6000, 0, 450, 450] * 10
    summary = run(tmp_path, MOTOR, log, "reliability").summary
    assert (
        "Most of its damage is done at 30 Hz (100 %), 450 rpm (100 %) and -250 N·m (100 %)."
        in summary["answer"]
    )
    shares = pd.read_csv(tmp_path / "out/tables/frequencies.csv").set_index("from_hz")["share"]
    assert shares[shares.index <= 30].sum() > 0.99


def test_a_machine_wears_its_chips_alike_in_reverse(tmp_path):
    found = []
    for sign in (1, -1):
        log = pd.DataFrame({"time_s": range(6), "torque_nm": 300 * sign, "speed_rpm": 30 * sign})
        settings = MOTOR | {"machine.inductance_q_h": 0.06, "machine.inductance_d_h": 0.06}
        parts = run(tmp_path, settings | {"profile.repeats": True}, log, "damage").summary["components"]
        found.append([parts[chip]["damage_per_year"] for chip in ("S1", "D1")])
    assert found[1] == pytest.approx(found[0], rel=0.02)


def test_a_vehicles_life_is_given_in_kilometres(tmp_path):
    (tmp_path / "steady.csv").write_text("time_s,speed_kmh\n" + "".join(f"{at},90\n" for at in range(400)))
    missions = [{"file": tmp_path / "steady.csv", "runs_per_year": 2000}, {"name": "made up"}]
    result = wearout.run("ev-800v", tmp_path, settings={"mission": missions})
    summary = result.summary
    assert summary["missions"][0]["km_per_year"] == pytest.approx(20_000)
    km = 20_000 + 600 * float(result.series("profile", "made up")["speed_m_s"].sum()) / 1000
    assert summary["converter"]["b10_km"] == pytest.approx(summary["converter"]["b10_years"] * km, rel=1e-5)
    assert " km" in summary["answer"][1]
    page = result.report.read_text(encoding="utf-8")
    assert "Damage of S1 by speed and torque" in page
    assert all(f"steady: {title}" in page for title in ("Speed of the vehicle", "Torque", "Fundamental"))


@pytest.mark.parametrize("settings", [{}, {"profile.gaps": "idle"}, {"profile.average_s": 2}])
def test_a_gap_in_a_trip_is_no_acceleration(tmp_path, settings):
    rows = [f"{at},{10 if at < 100 else 30}" for at in (*range(20), *range(120, 140))]
    summary = run(tmp_path, EV | settings, "\n".join(["time_s,speed_m_s", *rows])).summary
    assert not pd.read_parquet(summary["stages"]["profile"]["path"]).acceleration_m_s2.any()


@pytest.mark.parametrize(("torque_nm", "warned"), [(0, False), (150, True)])
def test_standstill_is_warned_of_only_under_current(tmp_path, torque_nm, warned):
    rows = [f"{at},{torque_nm * (at % 10 < 5)},0,{40 + at % 20}" for at in range(40)]
    log = "\n".join(["time_s,torque_nm,speed_rpm,coolant_c", *rows])
    warnings = run(tmp_path, MOTOR, log, "damage").summary["warnings"]
    assert any("Standstill under current" in each for each in warnings) == warned


@pytest.mark.parametrize(("frequency_hz", "warned"), [(800, False), (-3000, True)])
def test_a_frequency_near_that_of_the_switching_is_warned_of(tmp_path, frequency_hz, warned):
    values = {"current_a": 50, "frequency_hz": frequency_hz, "modulation": 0.8, "power_factor": 0.9}
    log = pd.DataFrame({"time_s": range(3), "dc_voltage_v": 700} | values)
    assert any("2.7 pulses" in each for each in run(tmp_path, {}, log).summary["warnings"]) == warned


def test_a_vehicles_sweep_compares_like_with_like_in_kilometres(tmp_path):
    (tmp_path / "trip.csv").write_text("time_s,speed_m_s\n0,0\n1,3\n2,6\n3,3\n4,0\n")
    common = ["ev-800v", "--profile", tmp_path / "trip.csv", "--out", tmp_path / "out"]
    topologies, masses = "converter.topology=two-level,t-type", "vehicle.mass_kg=1000,2000"
    common += ["--set", "profile.runs_per_year=500"]
    printed = invoke("sweep", *common, "--vary", topologies, "--vary", masses).stdout
    assert printed.count("The mean loss is lowest") == 2
    table = pd.read_csv(tmp_path / "out" / "sweep.csv")
    assert list(table.b10_km) == pytest.approx(list(table.b10_years * 500 * 0.012), rel=1e-4)
    assert (table.temperature_peak_c > table.temperature_max_c).all()


@pytest.mark.parametrize(
    ("settings", "log", "idle"),
    [
        (TURBINE, GOLDEN / "drive.csv", ["generator"]),
        (EV, GOLDEN / "drive.csv", ["machine", "vehicle"]),
        (EV, "time_s,torque_nm,speed_rpm\n0,5,2\n1,6,3\n", ["vehicle"]),
        (EV, "time_s,speed_m_s\n0,5\n1,6\n", []),
    ],
)
def test_a_table_that_the_profile_passes_by_is_named(tmp_path, settings, log, idle):
    warnings = " ".join(run(tmp_path, settings, log).summary["warnings"])
    assert [each for each in ("generator", "machine", "vehicle") if f"[{each}] is not" in warnings] == idle
