"""Solar studies against pvlib's own chain, from each format and with each fault of a weather file."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import pytest

import wearout
from support import invoke, sample
from wearout.errors import InputError
from wearout.profiles.errors import ProfileError

TMY3 = Path(pvlib.__file__).parent / "data" / "723170TYA.CSV"
LATITUDE, LONGITUDE = 36.1, -80.0
SITE = {"site.latitude_deg": LATITUDE, "site.longitude_deg": LONGITUDE}
WEST = {"pv.azimuth_deg": 270}


def weather(days=20, step="1h", start="2020-02-20", latitude=LATITUDE):
    """Clouded clear-sky weather over a leap day, stamped in UTC at the middle of each interval."""
    end = pd.Timestamp(start) + pd.Timedelta(days=days)
    times = pd.date_range(start, end, freq=step, tz="UTC", inclusive="left") + pd.Timedelta(step) / 2
    times += pd.Timedelta("5h")
    sun = pvlib.solarposition.get_solarposition(times, latitude, LONGITUDE)
    clear = pvlib.clearsky.simplified_solis(sun.apparent_elevation)
    random = np.random.default_rng(0)
    frame = pd.DataFrame({"dni": clear.dni * random.uniform(0, 2, len(times)).clip(0, 1), "dhi": clear.dhi})
    frame["ghi"] = frame.dhi + frame.dni * np.cos(np.radians(sun.apparent_zenith)).clip(lower=0)
    return frame.assign(temp_air=random.uniform(5, 15, len(times)), wind_speed=3.0).rename_axis("time")


def expected_poa(frame, azimuth=270, latitude=LATITUDE):
    sun = pvlib.solarposition.get_solarposition(frame.index, latitude, LONGITUDE)
    sky = frame if "dni" in frame else pvlib.irradiance.erbs(frame.ghi, sun.apparent_zenith, frame.index)
    above = pvlib.irradiance.get_extra_radiation(frame.index)
    angles, light = (
        (30, azimuth, sun.apparent_zenith, sun.azimuth),
        (sky["dni"], frame.ghi, sky["dhi"], above),
    )
    total = pvlib.irradiance.get_total_irradiance(*angles, *light, albedo=0.2, model="haydavies")
    return total.poa_global.to_numpy()


def run(tmp_path, profile, settings=(), until="power", case="pv-100kw"):
    return wearout.run(case, tmp_path / "out", profile=profile, settings=dict(settings), until=until).summary


def stage(summary, name):
    return pd.read_parquet(summary["stages"][name]["path"])


def check_poa(summary, expected, most_w_m2=3):
    found = stage(summary, "profile").poa_w_m2.to_numpy()
    assert np.quantile(np.abs(found - expected), 0.995) < most_w_m2
    assert found.sum() == pytest.approx(expected.sum(), rel=2e-3)
    assert "clock disagrees" not in " ".join(summary["warnings"])


@pytest.mark.parametrize(
    ("name", "kwh"),
    [
        (TMY3, (196_749, 165_483, 164_990)),
        ("pvgis_tmy_45N_8E.csv", (188_760, 151_753, 148_004)),
        ("epw_pvgis_45N_8E.epw", (188_760, 151_753, 148_004)),
        ("nsrdb_psm3_tmy_phoenix.csv", (253_042, 208_940, 208_458)),
    ],
)
def test_the_yield_of_typical_years(tmp_path, name, kwh):
    path = name if name is TMY3 else sample(name)
    found = [run(tmp_path, path, {"pv.azimuth_deg": each}) for each in (180, 270, 90)]
    assert [each["pv"]["yield_kwh_per_year"] for each in found] == pytest.approx(kwh, rel=1e-3)
    assert "clock" not in " ".join(found[0]["warnings"])


def test_a_frame_from_pvlib_has_its_stamps_told_by_the_sun(tmp_path):
    frame, about = pvlib.iotools.read_tmy3(TMY3, coerce_year=1990, map_variables=True)
    frame.attrs = about
    summary = run(tmp_path, frame, WEST)
    assert summary["pv"]["yield_kwh_per_year"] == pytest.approx(165_483, rel=1e-3)
    assert "taken as the end of its interval" in " ".join(summary["notes"])


def epw(frame, path):
    rows = [
        "LOCATION,A town,-,-,-,0,36.1,-80,-5,100",
        *["COMMENTS 1,-"] * 6,
        "DATA PERIODS,1,1,Data,Monday,1/1,12/31",
    ]
    for time, row in frame.tz_convert("Etc/GMT+5").iterrows():
        cells = [time.year, time.month, time.day, time.hour + 1, 0, "?9?9", row.temp_air, *[0] * 28]
        cells[13:16], cells[21] = (row.ghi, row.dni, row.dhi), row.wind_speed
        rows.append(",".join(map(str, cells)))
    path.write_text("\n".join(rows))


def nsrdb(frame, path):
    rows = ["Source,Location ID,Latitude,Longitude,Time Zone,Local Time Zone", "NSRDB,1,36.1,-80,0,-5"]
    rows.append("Year,Month,Day,Hour,Minute,Clearsky GHI,DNI,DHI,GHI,Temperature")
    rows += [f"{t:%Y,%m,%d,%H,%M},900,{r.dni},{r.dhi},{r.ghi},{r.temp_air}" for t, r in frame.iterrows()]
    path.write_text("\n".join(rows))


def pvgis(frame, path):
    rows = ["Latitude (decimal degrees): 36.100", "Longitude (decimal degrees): -80.000"]
    rows += ["Irradiance Time Offset (h): 0.5", "time(UTC),T2m,G(h),Gb(n),Gd(h),IR(h)"]
    rows += [f"{t:%Y%m%d:%H}00,{r.temp_air},{r.ghi},{r.dni},{r.dhi},300" for t, r in frame.iterrows()]
    path.write_text("\n".join(rows))


def pvgis_in_plane(frame, path):
    rows = [
        "Latitude (decimal degrees):\t36.100",
        "Slope: 30 deg. ",
        "",
        "time,P,Gb(i),Gd(i),Gr(i),H_sun,T2m,WS10m,Int",
    ]
    for time, poa in zip(frame.index, expected_poa(frame), strict=True):
        rows.append(f"{time:%Y%m%d:%H%M},{poa},{0.7 * poa},{0.2 * poa},{0.1 * poa},10,5,2,0.0")
    path.write_text("\n".join([*rows, "", "P: PV system power (W)", "PVGIS (c) European Union"]))


def surfrad(frame, path):
    rows = [" A station", "   36.10   80.00 100 m version 1"]
    for time, row in frame.shift(freq="30s").iterrows():
        cells = [time.year, time.day_of_year, time.month, time.day, time.hour, time.minute, *[0] * 42]
        cells[8], cells[12], cells[14], cells[38] = row.ghi - 1, row.dni, row.dhi, row.temp_air
        rows.append(" " + "  ".join(map(str, cells)))
    path.write_text("\n".join(rows))


def midc(frame, path):
    rows = ["Year,DOY,EST,Direct Normal [W/m^2],Diffuse Horiz [W/m^2],Global Horiz [W/m^2]"]
    for time, row in frame.shift(freq="30s").tz_convert("Etc/GMT+5").iterrows():
        rows.append(f"{time:%Y,%j},{100 * time.hour + time.minute},{row.dni},{row.dhi},{row.ghi}")
    path.write_text("\n".join(rows))


@pytest.mark.parametrize("write", [epw, nsrdb, pvgis, pvgis_in_plane, surfrad, midc])
def test_each_format_gives_its_site_and_its_clock(tmp_path, write):
    frame = weather(1, "1min") if write in (surfrad, midc) else weather()
    write(frame.round(2), tmp_path / "weather.txt")
    check_poa(
        run(tmp_path, tmp_path / "weather.txt", WEST | (SITE if write is midc else {})), expected_poa(frame)
    )


@pytest.mark.parametrize("latitude", [LATITUDE, -34, 68])
@pytest.mark.parametrize("columns", [["ghi"], ["ghi", "dni"], ["ghi", "dhi"], ["dni", "dhi"]])
def test_any_components_serve_with_the_sun_interpolated(tmp_path, columns, latitude):
    frame = weather(2, "20s", latitude=latitude)
    settings = SITE | WEST | {"site.latitude_deg": latitude, "profile.stamps": "middle"}
    expected = expected_poa(frame[columns] if columns == ["ghi"] else frame, latitude=latitude)
    found = stage(run(tmp_path, frame[columns], settings), "profile").poa_w_m2
    assert np.quantile(np.abs(found - expected), 0.9) < 2
    assert found.sum() == pytest.approx(expected.sum(), rel=0.03)  # No beam is derived below 3°.


def test_the_sun_keeps_its_place_across_gaps_and_summer_time(tmp_path):
    frame = weather(25, "10min").drop(columns=["dni", "dhi"])
    frame = frame[(frame.index.day != 29) & ~((frame.index.day == 3) & (frame.index.hour > 17))]
    local = frame.tz_convert("America/New_York").tz_localize(None)
    settings = SITE | WEST | {"profile.timezone": "America/New_York", "profile.stamps": "middle"}
    found = stage(run(tmp_path, local, settings), "profile").poa_w_m2
    assert found.to_numpy() == pytest.approx(expected_poa(frame), abs=8)


def test_nights_that_a_logger_leaves_out_are_dark(tmp_path):
    frame = weather(10, "10min")
    summary = run(tmp_path, frame[frame.ghi > 0], SITE | WEST | {"profile.stamps": "middle"})
    lit = np.flatnonzero(frame.ghi > 0)
    check_poa(summary, expected_poa(frame)[lit[0] : lit[-1] + 1])


def test_a_failed_beam_sensor_is_not_interpolated_across_days(tmp_path):
    frame = weather(6, "10min")
    broken = frame.assign(
        dni=frame.dni.mask((frame.index > "2020-02-21 17:00Z") & (frame.index < "2020-02-24 17:00Z"))
    )
    check_poa(run(tmp_path, broken, SITE | WEST | {"profile.stamps": "middle"}), expected_poa(frame), 15)


def test_a_clock_that_is_off_is_told_with_its_remedy(tmp_path):
    frame, settings = weather(step="10min"), SITE | WEST | {"profile.stamps": "middle"}
    (warning,) = [
        each for each in run(tmp_path, frame.shift(freq="40min"), settings)["warnings"] if "clock" in each
    ]
    assert "too late" in warning
    assert int(warning.rpartition("= ")[2].rstrip(".")) == pytest.approx(-2400, abs=300)
    check_poa(
        run(tmp_path, frame.shift(freq="40min"), settings | {"profile.clock_shift_s": -2400}),
        expected_poa(frame),
    )


@pytest.mark.parametrize(
    ("change", "settings", "question"),
    [
        (lambda frame: frame, {}, "site.latitude_deg"),
        (lambda frame: frame.tz_localize(None), SITE, "about 5.* h too late, if they are in UTC-5"),
        (
            lambda frame: frame,
            SITE | {"site.longitude_deg": 80},
            "disagrees with the sun at 36.1° north and 80° east",
        ),
        (lambda frame: frame, SITE | {"site.latitude_deg": 75}, "does not fit the sun"),
        (lambda frame: frame[["ghi"]] / 1000, SITE, "too dark.*irradiance_unit"),
        (lambda frame: frame[["ghi"]] * 3.6, SITE, "more than the sun gives.*irradiance_unit"),
        (lambda frame: frame[["ghi"]] * 3600, SITE, "irradiance_unit"),
        (lambda frame: frame[["ghi"]].rename(columns={"ghi": "poa"}) / 1000, {}, "irradiance_unit"),
        (
            lambda frame: frame[["ghi"]].reset_index(drop=True),
            SITE | {"profile.step_s": 3600},
            "needs a date",
        ),
        (lambda frame: frame.ghi.to_frame("ghi (Btu/ft2)") / 2, SITE, "not one of W/m2"),
        (lambda frame: frame.ghi.to_frame("irradiance"), {}, "site.latitude_deg.*name it in profile.poa"),
        (lambda frame: frame[["wind_speed"]], SITE, "profile.ghi"),
        (lambda frame: frame, SITE | {"pv.tilt_deg": None}, "pv.tilt_deg"),
    ],
)
def test_what_cannot_be_told_is_asked(tmp_path, change, settings, question):
    with pytest.raises((InputError, ProfileError), match=question):
        run(tmp_path, change(weather()), settings)


@pytest.mark.parametrize(
    ("name", "factor", "settings"),
    [
        ("GHI [kW/m²]", 1e-3, {}),
        ("Globalstrahlung (J/cm2)", 0.06, {}),
        ("GHI (langleys)", 600 / 41_840, {}),
        ("GHI (Btu/h/ft2)", 0.3048**2 * 3600 / 1055.056, {}),
        ("ghi", 1 / 6, {"profile.irradiance_unit": "Wh/m2"}),
    ],
)
def test_a_stated_unit_is_converted(tmp_path, name, factor, settings):
    frame = weather(3, "10min")[["ghi"]]
    table = (frame * factor).rename(columns={"ghi": name})
    check_poa(
        run(tmp_path, table, SITE | WEST | settings | {"profile.stamps": "middle"}), expected_poa(frame), 8
    )


def test_clipping_voltage_and_night(tmp_path):
    frame = pd.DataFrame({"poa_w_m2": [0, 500, 1000], "ambient_c": [10, 10, 45]})
    settings = {"profile.step_s": 3600, "pv.voltage_v": 620, "pv.night_var": 20e3}
    summary = run(tmp_path, frame, settings)
    power, cells_c = stage(summary, "power"), np.array([10, 10 + 500 / 31.84, 45 + 1000 / 31.84])
    offered_w = 117 * frame.poa_w_m2 * (1 - 0.0037 * (cells_c - 25))
    assert power.p_w.tolist() == pytest.approx(offered_w.tolist(), rel=1e-5)
    assert power.q_var.tolist() == [20e3, 0, 0]
    needed_v = 400 * np.sqrt(2) * np.hypot(1, 100 * np.pi * 0.4e-3 * offered_w[2] / 400**2)
    assert power.dc_voltage_v.tolist() == pytest.approx(
        [*620 * (1 - 0.003 * (cells_c[:2] - 25)), needed_v], rel=1e-5
    )
    summary = run(tmp_path, frame, settings | {"power.rated_w": 80e3}, "reliability")
    assert summary["pv"]["clipped_kwh_per_year"] == pytest.approx((offered_w[2] - 80e3) * 2.92, rel=1e-4)
    assert summary["pv"]["clipping_h_per_year"] == pytest.approx(2920)
    assert summary["pv"]["yield_kwh_per_year"] == pytest.approx(summary["energy"]["throughput_kwh_per_year"])
    assert "below what the grid needs" in " ".join(summary["warnings"])


def test_each_night_and_each_cloud_is_one_cycle(tmp_path):
    day = np.repeat([0, 800, 200, 800, 0], [360, 300, 60, 360, 360])
    frame = pd.DataFrame({"poa_w_m2": np.tile(day, 3), "ambient_c": 20})
    summary = run(tmp_path, frame, {"profile.step_s": 60, "cycles.periodic": False}, "cycles")
    junction_c, cycles = stage(summary, "thermal").S1_c, stage(summary, "cycles")
    assert junction_c[300] == pytest.approx(30, abs=0.01)  # Blocked, in its enclosure's air.
    large = cycles[(cycles.part == "S1") & (cycles.swing_k > 10)]
    nightly = large.swing_k > np.ptp(junction_c) - 1
    assert (large["count"][nightly].sum(), large["count"][~nightly].sum()) == pytest.approx((3, 3))


def test_only_a_study_with_an_array_takes_the_sun(tmp_path):
    as_wind = run(tmp_path, TMY3, {"profile.regenerate": False}, "profile", "prototype-15kva")
    assert list(stage(as_wind, "profile")) == ["wind_m_s", "ambient_c"]
    logged = run(tmp_path, pd.DataFrame({"p_w": [0, 5e4]}), {"profile.step_s": 1})
    assert "pv" not in logged
    assert "[pv] is not computed" in " ".join(logged["warnings"])
    shown = json.loads(invoke("inspect", TMY3, "--sun", "--json").stdout)
    assert shown["mean"]["ghi_w_m2"] == pytest.approx(178.79, abs=0.01)


def test_a_sweep_gives_the_yield_beside_the_life(tmp_path):
    invoke("sweep", "pv-100kw", "--profile", TMY3, "--vary", "pv.peak_w=65e3,130e3", "--out", tmp_path)
    table = pd.read_csv(tmp_path / "sweep.csv")
    assert table.yield_kwh_per_year[1] == pytest.approx(196_749, rel=1e-3)
    assert 2 * table.yield_kwh_per_year[0] == pytest.approx(
        table.yield_kwh_per_year[1] + table.clipped_kwh_per_year[1]
    )
    assert table.b10_years[0] > table.b10_years[1]
    assert "Yield (kWh per year)" in (tmp_path / "sweep.html").read_text("utf-8")


@pytest.mark.parametrize(("march", "leap_day"), [(2008, False), (2008, True), (2011, True), (2011, False)])
def test_a_typical_year_whose_february_is_of_a_leap_year(tmp_path, march, leap_day):
    years = [2005, 2008, march, 2013, 2006, 2009, 2005, 2010, 2007, 2012, 2006, 2014]
    months = [pd.Period(year=year, month=month, freq="M") for month, year in enumerate(years, 1)]
    times = pd.DatetimeIndex(
        np.concatenate([pd.date_range(m.start_time, m.end_time, freq="h") for m in months])
    )
    times = times[leap_day | (times.strftime("%m-%d") != "02-29")]
    poa_w_m2 = 300 + np.arange(len(times)) / 16
    summary = run(tmp_path, pd.DataFrame({"time": times, "poa_w_m2": poa_w_m2}), until="profile")
    assert stage(summary, "profile").poa_w_m2.tolist() == poa_w_m2.tolist()
    assert "gap" not in " ".join(summary["warnings"])


@pytest.mark.parametrize(
    ("name", "factor", "settings", "doubt"),
    [
        ("ghi", 1, {}, None),
        ("irradiance", 1, {}, "taken as horizontal"),
        ("irradiance", 1, {"profile.ghi": "irradiance"}, None),
        ("ghi", 0.36, {}, "If it is in another unit"),
        ("ghi [W/m2]", 0.36, {}, None),
        ("ghi", 1, {"pv.azimuth_deg": 0}, "faces away from the equator"),
    ],
)
def test_what_may_be_misread_is_warned_of(tmp_path, name, factor, settings, doubt):
    table = weather(3).ghi.to_frame(name) * factor
    summary = run(tmp_path, table, SITE | settings | {"profile.stamps": "middle"})
    doubts = ("taken as horizontal", "If it is in another unit", "faces away from the equator")
    assert [each for each in doubts if each in " ".join(summary["warnings"])] == [doubt] * bool(doubt)


def test_a_typical_year_keeps_its_site_under_a_title_and_with_fewer_columns(tmp_path):
    site, *rows = TMY3.read_text().splitlines()[:74]
    short = [",".join(row.split(",")[at] for at in (0, 1, 4, 7, 10)) for row in rows]
    found = []
    for name, lines in (("whole", [site, *rows]), ("edited", ["My roof", site, *short])):
        (tmp_path / f"{name}.csv").write_text("\n".join(lines))
        found.append(list(stage(run(tmp_path, tmp_path / f"{name}.csv", WEST), "profile").poa_w_m2))
    assert found[0] == found[1]
