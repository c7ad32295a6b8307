"""Choosing among columns by evidence, headers in odd layouts, and the questions that errors carry."""

import pickle

import pytest
from reading_support import read, write

from wearout.profiles.errors import ProfileError

CAR = {"leads": ("speed", "torque", "current")}


def table(tmp_path, header, *rows):
    lines = (f"2024-05-01 10:00:0{n},{row}\n" for n, row in enumerate(rows * 4))
    return write(tmp_path, f"time,{header}\n" + "".join(lines))


@pytest.mark.parametrize(
    ("header", "row", "expected"),
    [
        ("Pac1 (W),Pac2 (W),Pac3 (W),PacTot (W)", "1,2,3,7", {"p_w": 7}),
        ("Power 1 (W),Power 2 (W),Power (W)", "1,2,3", {"p_w": 3}),
        ("Power A (W),Power B (W),Power C (W),Power (W)", "1,2,3,7", {"p_w": 7}),
        (
            "P_L1 [W],P_L2 [W],P_L3 [kW],Q_L1 [var],Q_L2 [var],Q_L3 [var]",
            "1,2,3,1,1,1",
            {"p_w": 3003, "q_var": 3},
        ),
        ("Active energy Wh (A)", "2", {"p_w": 7200}),
        ("Active power kW (A),Active power kW (B),Active power kW (C)", "1,2,3", {"p_w": 6000}),
        ("State of energy (%),Energy remaining (kWh),Battery (kW)", "50,7,2", {"p_w": 2000}),
        ("Charge (kW),Discharge (kW)", "2,0", {"p_w": -2000}),
        ("Ladeleistung [W],Entladeleistung [kW]", ",2", {"p_w": 2000}),
        ("battery_discharging_w,battery_charging_w", "0,-5", {"p_w": -5}),
        ("ChargePower (W),DischargePower (W)", "5,1", {"p_w": -4}),
        ("Charge/discharge power (W)", "-4", {"p_w": -4}),
        ("Vehicle speed (m/s),HVAC power (kW)", "5,2", {"speed_m_s": 5}),
        ("Speed (km/h),A/C Power (W),Motor torque (Nm)", "36,2,50", {"speed_m_s": 10}),
        ("Torque 1 (Nm),Speed 2 (rpm),Speed 1 (rpm)", "5,200,100", {"torque_nm": 5, "speed_rpm": 100}),
    ],
)
def test_the_whole_duty_is_taken(tmp_path, header, row, expected):
    got = read(table(tmp_path, header, row))
    assert {name: values[0] for name, values in got.items()} == pytest.approx({"ambient_c": 25} | expected)


@pytest.mark.parametrize(
    ("header", "row", "expected", "doubt"),
    [
        ("Battery voltage (V),HV Battery Voltage (V)", "13.8,750", {"dc_voltage_v": 750}, "auxiliary"),
        ("Batt voltage", "27.5", {}, "auxiliary"),
        ("Intake air temp (°F)", "100", {}, "warms"),
        ("IAT (°C),Cabin temperature (°C),Outside temp (°C)", "40,21,3", {"ambient_c": 3}, ""),
        ("Avg speed (km/h),Cruise set speed (km/h),Wheel speed FL (km/h)", "3,100,36.2", {}, ""),
    ],
)
def test_a_road_log_has_columns_that_only_look_right(tmp_path, header, row, expected, doubt):
    got = read(table(tmp_path, f"{header},Speed (km/h)", f"{row},36"), CAR)
    assert {name: values[0] for name, values in got.items()} == {"speed_m_s": 10, "ambient_c": 25} | expected
    assert [doubt in each for each in got.notes.doubts] == ([True] if doubt else [])


def test_a_low_link_is_believed_where_it_is_named_or_the_study_has_one(tmp_path):
    path = table(tmp_path, "Speed (km/h),Battery voltage (V)", "20,48")
    assert read(path, CAR | {"low_voltage": True})["dc_voltage_v"][0] == 48
    assert read(path, CAR, dc_voltage="Battery voltage")["dc_voltage_v"][0] == 48


def test_a_named_shaft_speed_picks_its_own_torque(tmp_path):
    path = table(tmp_path, "Front torque (Nm),Rear torque (Nm),Rear motor (rpm)", "1,2,300")
    assert read(path, shaft_speed="Rear motor")["torque_nm"][0] == 2
    assert "speed_rpm" not in read(path, torque="Front torque")


def test_a_user_may_name_a_sum(tmp_path):
    assert read(table(tmp_path, "Export (kW),Import (W)", "2,500"), power="Export - Import")["p_w"][0] == 1500


@pytest.mark.parametrize(
    ("header", "row", "key", "choices"),
    [
        ("Inverter 1 (kW),Inverter 2 (kW)", "2,5", "power", ("Inverter 1 (kW)", "Inverter 2 (kW)")),
        ("Front torque,Rear torque,rpm", "1,2,3", "torque", ("Front torque", "Rear torque")),
        ("Load", "2", "power_unit", ("W", "kW", "MW", "GW", "pu", "%", "kWh")),
        ("Vehicle speed", "2", "speed_unit", ("m/s", "km/h", "mph")),
        ("Load (W)", '"1,234"', "decimal", (".", ",")),
    ],
)
def test_a_question_carries_its_key_and_choices(tmp_path, header, row, key, choices):
    path = table(tmp_path, header, row)
    with pytest.raises(ProfileError) as caught:
        read(path)
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.key, error.choices) == (f"profile.{key}", choices)
    for choice in choices[:2]:
        assert read(path, **{key: choice}).step_s == 1


def test_two_sensors_that_agree_are_no_question(tmp_path):
    assert read(table(tmp_path, "Speed GPS (m/s),Speed OBD (m/s)", "10,10.3"), CAR)["speed_m_s"][0] == 10


@pytest.mark.parametrize(
    ("head", "separator"),
    [
        ("Time, s Power, kW", "\t"),
        ("A title\nTime (s), Power (kW)", "\t"),
        ("Zeit [s];Leistung [kW]", " "),
        ("time_s p_kw", ","),
        ("# Time (s)    Power (kW)", ";"),
        ("s,kW\nTime,Power", ","),
    ],
)
def test_a_header_that_is_laid_out_otherwise_than_its_rows(tmp_path, head, separator):
    got = read(write(tmp_path, head + "".join(f"\n{2 * n}{separator}{n % 3 + 1}" for n in range(6))))
    assert (got.step_s, list(got["p_w"][:3])) == (2, [1e3, 2e3, 3e3])


def test_a_date_and_its_hhmm_can_be_named_without_a_header(tmp_path):
    path = write(tmp_path, "".join(f"7,2024-03-01,{hhmm},5\n" for hhmm in (930, 945, 1000, 1015)))
    got = read(path, time="column 2, column 3", power="column 4", power_unit="kW")
    assert (got.step_s, got.notes.start) == (900, "2024-03-01T09:30:00")
