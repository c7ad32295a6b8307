"""`wearout inspect`, and the readings of public files as their makers saved them."""

import json

import pandas as pd
import pytest

from support import GOLDEN, cli, cli_json, refusal, sample
from wearout.cli.inspect import inspect


def test_json_of_the_golden_profile():
    frame = pd.read_csv(GOLDEN / "hourly.csv")
    shown = cli_json("inspect", GOLDEN / "hourly.csv")
    assert (shown["rows"], shown["step_s"], shown["missing"], shown["warnings"]) == (len(frame), 3600, 0, [])
    assert [shown["start"], shown["end"]] == [time.replace(" ", "T") for time in frame["time"].iloc[[0, -1]]]
    assert shown["columns"] == {"time": "time", "power": "p_w", "reactive": "q_var", "ambient": "ambient_c"}
    assert shown["mean"]["power_w"] == pytest.approx(frame["p_w"].mean())
    assert shown["mean"]["ambient_c"] == pytest.approx(frame["ambient_c"].mean())


def test_a_refusal_names_the_key_that_then_settles_it(tmp_path):
    (tmp_path / "a.csv").write_text("time,[bold]Load\n2024-01-01,2\n2024-01-02,4\n", encoding="utf-8")
    assert "profile.power_unit" in refusal("inspect", tmp_path / "a.csv")
    assert "power_unit" in refusal("inspect", tmp_path / "a.csv", "--set", "profile.power_units=kW")
    done = cli("inspect", tmp_path / "*.csv", "--set", "profile.power_unit=kW")
    assert "[bold]Load" in done.stdout
    assert "3,000 W" in done.stdout
    assert "25 °C" in done.stderr


PUBLIC = {
    "nrel_m5_mast_10min_1year.csv": (46945, 600, {"wind_m_s": 5.2782, "ambient_c": 9.5205}, "78.5 %"),
    "brightwind_mast_10min_1year.csv": (
        52560,
        600,
        {"wind_m_s": 7.3319, "wind_std_m_s": 0.9891, "ambient_c": 7.2406},
        "Spd80mN",
    ),
    "brightwind_toa5_head.csv": (2000, 600, {"wind_m_s": 6.9510}, '"missing": 7,'),
    "windographer_dayfirst.txt": (188, 600, {"wind_m_s": 9.5648}, '"start": "2016-01-09T15:30:00"'),
    "windpowerlib_weather.csv": (8760, 3600, {"wind_m_s": 6.3752, "ambient_c": 7.3363}, "kelvin"),
    "ndbc_46097_hist_201908.txt": (4464, 600, {"wind_m_s": 3.6316, "ambient_c": 15.0206}, "WSPD"),
    "ndbc_46097_realtime_head.txt": (2000, 600, {"wind_m_s": 4.2920}, '"missing": 31,'),
    "sam_AR_northwestern.srw": (8760, 3600, {"wind_m_s": 7.7006}, "140"),
    "toa5_sonic_20hz_1245.dat": (18000, 0.05, {"wind_m_s": 1.7676}, "Ux, Uy"),
    "nrg_symphoniepro_meas.txt": (370, 60, {"wind_m_s": 0.139}, "Ch2_"),
    "greenbyte_kelmarsh2_head.csv": (40, 600, {"power_w": 61006.3}, "Power (kW)"),
    "smard_load_2024_15min.csv": (35136, 900, {"power_w": 52994.18e6}, '"samples": 35136,'),
}


@pytest.mark.parametrize("name", PUBLIC)
def test_public_files(name, capsys):
    rows, step_s, means, mentioned = PUBLIC[name]
    inspect([str(sample(name))], ["profile.step_s=3600"] * name.endswith(".srw"), as_json=True)
    text = capsys.readouterr().out
    shown = json.loads(text)
    assert (shown["rows"], shown["step_s"]) == (rows, step_s)
    assert {key: shown["mean"][key] for key in means} == pytest.approx(means, rel=1e-6, abs=5e-5)
    assert mentioned in text


def test_a_study_shows_what_its_run_would_read(tmp_path):
    (tmp_path / "log.csv").write_text("time_s,Speed (km/h),Battery power (kW)\n0,36,5\n1,36,7\n")
    (tmp_path / "car.toml").write_text('case = "ev-800v"\n[[mission]]\nfile = "log.csv"\n')
    assert cli_json("inspect", tmp_path / "log.csv")["mean"] == {"power_w": 6000}
    for arguments in (["ev-800v", tmp_path / "log.csv"], ["ev-800v", "--profile", tmp_path / "log.csv"]):
        assert cli_json("inspect", *arguments)["mean"] == {"speed_m_s": 10}
    assert cli_json("inspect", tmp_path / "car.toml")["missions"]["log"]["mean"] == {"speed_m_s": 10}
    assert "made up" in refusal("inspect", "ev-800v")
