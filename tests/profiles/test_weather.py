"""Weather services' files, written from one clear sky, must give pvlib's irradiance on a western roof."""

import json
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import pytest
import xarray as xr
from reading_support import read, write

import wearout
from support import sample
from wearout.profiles.errors import ProfileError

SITE = {"site.latitude_deg": 45, "site.longitude_deg": -110}
PVLIB_DATA = Path(pvlib.__file__).parent / "data"


@cache
def sky(minutes=60):
    """Two days at the middles of their intervals, in UTC."""
    step = pd.Timedelta(minutes=minutes)
    times = pd.date_range("2021-05-10 08:00", periods=2880 // minutes, freq=step, tz="UTC") + step / 2
    sun = pvlib.solarposition.get_solarposition(times, 45, -110)
    frame = pvlib.clearsky.simplified_solis(sun.apparent_elevation)[["ghi", "dni", "dhi"]]
    angles, above = (30, 270, sun.apparent_zenith, sun.azimuth), pvlib.irradiance.get_extra_radiation(times)
    total = pvlib.irradiance.get_total_irradiance(
        *angles, frame.dni, frame.ghi, frame.dhi, above, albedo=0.2, model="haydavies"
    )
    split = pvlib.irradiance.erbs(frame.ghi, sun.apparent_zenith, times)
    of_global = pvlib.irradiance.get_total_irradiance(
        *angles, split.dni, frame.ghi, split.dhi, above, albedo=0.2, model="haydavies"
    )
    return frame.assign(
        poa=total.poa_global, of_global=of_global.poa_global, start=times - step / 2, end=times + step / 2
    )


def lines(head, row, minutes=60):
    return head + "".join(f"\n{row(each)}" for each in sky(minutes).itertuples()) + "\n", minutes


def local(time):
    return time - pd.Timedelta("7h")


def epw_row(r):
    start, minutes = local(r.start), (r.end - r.start).seconds // 60
    stamp = f"{start:%Y,%m,%d},{start.hour + 1},{start.minute + minutes}"
    return f"{stamp},?,20,10,53,0,0,0,0,{r.ghi},{r.dni},{r.dhi}" + ",2" * 19


def srml_row(r):
    start = r.start - pd.Timedelta("8h")
    hours, minutes = divmod(60 * start.hour + start.minute + 5, 60)
    return (
        f"{start.day_of_year}\t{hours}{minutes:02}\t{r.ghi:.0f}\t12\t{r.dni:.0f}\t12\t{r.dhi:.0f}\t12\t20\t12"
    )


def tmy3_row(r):
    return f"{local(r.start):%m/%d/%Y},{local(r.start).hour + 1:02}:00,{r.ghi:.0f},{r.dni:.0f},{r.dhi:.0f},20"


def plain(r, hours=0, scale=1):
    stamp = r.start + pd.Timedelta(hours=hours)
    return f"{stamp:%Y-%m-%d %H:%M},{r.ghi * scale},{r.dni * scale},{r.dhi * scale}"


PLACE, NAMES = "Latitude: 45\nLongitude: -110\n", "\ntime,ghi,dni,dhi"
WITH_SITE = {
    "CAMS at 1 min": lambda: lines(
        "# Latitude (positive North, ISO 19115): 45.0\n# Longitude (positive East, ISO 19115): -110.0\n"
        "# Time reference: Universal time (UT)\n"
        "# 7. GHI. Global irradiation on horizontal plane at ground level (Wh/m2)\n#\n"
        "# Observation period;Clear sky GHI;GHI;BHI;DHI;BNI",
        lambda r: (
            f"{r.start:%FT%T}.0/{r.end:%FT%T}.0;20;{r.ghi / 60:.4f};1;{r.dhi / 60:.4f};{r.dni / 60:.4f}"
        ),
        1,
    ),
    "KNMI": lambda: lines(
        "# STN    LON(east)   LAT(north)  ALT(m)  NAME\n# 375    -110.000    45.000      22.00   Volkel\n"
        "# Q         : Globale straling (in J/cm2) per uurvak\n# STN,YYYYMMDD,HH,    Q,    T,   RH,    U",
        lambda r: f"  375,{r.start:%Y%m%d},{r.start.hour + 1:5},{r.ghi * 0.36:5.0f},  200,   -1,   53",
    ),
    "ERA5": lambda: lines(
        "valid_time,t2m,d2m,ssrd,latitude,longitude",
        lambda r: f"{r.end:%F %T},293.15,283.2,{r.ghi * 3600},45.0,250.0",
    ),
    "NASA POWER": lambda: lines(
        "-BEGIN HEADER-\nDates (month/day/year): 05/10/2021 through 05/12/2021 in UTC\n"
        "Location: Latitude  45   Longitude -110\n"
        "ALLSKY_SFC_SW_DWN     CERES SYN1deg All Sky Surface Shortwave Downward Irradiance (Wh/m^2)\n"
        "-END HEADER-\nYEAR,MO,DY,HR,ALLSKY_SFC_SW_DWN",
        lambda r: f"{r.start:%Y,%m,%d,%H},{r.ghi:.2f}",
    ),
    "EPW at 15 min": lambda: lines(
        "LOCATION,A,-,-,-,0,45,-110,-7,9\nDATA PERIODS,1,4,Data,Monday,1/1,12/31", epw_row, 15
    ),
    "SolarAnywhere": lambda: lines(
        '0,A town,NA,-7,45.000,-110.000,41,"Data Version: 3.6"\n'
        "Date (MM/DD/YYYY),Time (HH:MM),GHI (W/m^2),DNI (W/m^2),DHI (W/m^2),Dry-bulb (C)",
        tmy3_row,
    ),
    "SOLRAD": lambda: lines(
        " A town\n   45.00000 -110.00000 1617 -7  version 1",
        lambda r: (
            f" {r.end:%Y %j %m %d %H %M} 0.0 50.0 {r.ghi:7.1f} 0 {r.dni:7.1f} 0 {r.dhi:7.1f} 0" + " 1.0" * 8
        ),
        3,
    ),
    "west is positive": lambda: lines(
        "Lat (deg N),Long (deg W),TZ\n45,110,-7" + NAMES, lambda r: plain(r, -7), 10
    ),
    "a zone in words": lambda: lines(f"{PLACE}All times are in UTC+5:30{NAMES}", lambda r: plain(r, 5.5), 10),
    "a zone by name": lambda: lines(f"{PLACE}Time zone: America/Denver{NAMES}", lambda r: plain(r, -6), 10),
    "an offset": lambda: lines(f"{PLACE}UTC offset: -6{NAMES}", lambda r: plain(r, -6), 10),
    "no zone but the export's": lambda: lines(
        f"{PLACE}Created: 2024-01-01 10:00 UTC{NAMES}", lambda r: plain(r, -7), 10
    ),
    "one unit for all": lambda: lines(
        f"Units: Wh/m2\n{PLACE}Time zone: UTC{NAMES}", lambda r: plain(r, 0, 1 / 6), 10
    ),
    "a tilted sensor first": lambda: lines(
        f"{PLACE}time (UTC),Global 40-South [W/m^2],Global CMP22 [W/m^2],Direct Normal [W/m^2],Diffuse "
        "[W/m^2]",
        lambda r: plain(r).replace(",", ",500,", 1),
        10,
    ),
}
WITHOUT_SITE = {
    "DWD": lambda: lines(
        "STATIONS_ID;MESS_DATUM;  QN;DS_10;GS_10;SD_10;LS_10;eor",
        lambda r: f"  99;{r.end:%Y%m%d%H%M};    3;{r.dhi * 0.06:6.1f};{r.ghi * 0.06:6.1f};   0.100;-999;eor",
        10,
    ),
    "DWD by the hour": lambda: lines(
        "STATIONS_ID;MESS_DATUM;QN_592;ATMO_LBERG;FD_LBERG;FG_LBERG;SD_LBERG;ZENIT;MESS_DATUM_WOZ;eor",
        lambda r: (
            f"99;{r.end:%Y%m%d%H:%M};1;-999;{r.dhi * 0.36:.1f};{r.ghi * 0.36:.1f};60;50.0;"
            f"{local(r.end):%Y%m%d%H}:00;eor"
        ),
    ),
    "SRML": lambda: lines("94255\t2021\t1000\t0\t2010\t0\t3000\t0\t9300\t0", srml_row, 5),
}


def on_the_roof(profile, settings=None):
    return wearout.read_profile(profile, {"pv.azimuth_deg": 270} | (settings or {}), study="pv-100kw")


def warnings_of(frame):
    return " ".join(frame.attrs["reading"]["warnings"])


def check(found, minutes=60):
    given = len(found.attrs["reading"]["units"].keys() & {"ghi", "dni", "dhi"})
    expected = sky(minutes)["of_global" if given == 1 else "poa"].to_numpy()
    # From the global and the diffuse irradiance, no beam is derived where the sun is below 3°.
    assert np.abs(found.poa_w_m2 - expected).mean() < (0.03 if given == 2 else 0.01) * expected.mean()
    assert "clock" not in warnings_of(found)


@pytest.mark.parametrize("name", WITH_SITE | WITHOUT_SITE)
def test_what_a_file_states_holds(tmp_path, name):
    text, minutes = (WITH_SITE | WITHOUT_SITE)[name]()
    path = write(tmp_path, text)
    check(on_the_roof(path, SITE if name in WITHOUT_SITE else {}), minutes)
    if name in ("KNMI", "ERA5", "EPW at 15 min"):
        got = read(path, {"sun": True, "humidity": True})
        assert (got["ambient_c"][0], got["humidity_pct"][0]) == pytest.approx((20, 53), abs=0.5)


def test_a_dataset_and_pvlibs_frame_state_their_site():
    variables = {"ssrd": ("valid_time", sky().ghi.to_numpy() * 3600, {"units": "J m**-2"})}
    place = {"valid_time": sky().end.dt.tz_localize(None).to_numpy(), "latitude": 45.0, "longitude": -110.0}
    check(on_the_roof(xr.Dataset(variables, place)))
    frame = sky().set_index("end")[["ghi", "dni", "dhi"]]
    frame.attrs = {"latitude": 45.0, "longitude": 110.0, "surfrad_version": 1, "tz": "UTC"}
    check(on_the_roof(frame))


def test_the_users_site_wins_but_not_over_stamps_in_utc(tmp_path):
    path = write(tmp_path, lines("Latitude: 45\nLongitude: 110\ntime(UTC),ghi,dni,dhi", plain)[0])
    found = on_the_roof(path, {"site.longitude_deg": -110, "site.utc_offset_h": -7})
    assert np.abs(found.poa_w_m2 - sky().poa.to_numpy()).mean() < 3
    assert "not the file's own, 45° north and 110° east" in warnings_of(found)
    assert "site.utc_offset_h is not used" in warnings_of(found)
    path = write(tmp_path, lines(f"{PLACE}Time zone: 3{NAMES}", lambda r: plain(r, -7))[0])
    check(found := on_the_roof(path, {"site.utc_offset_h": -7}))
    assert "not the file's own zone" in warnings_of(found)


@pytest.mark.parametrize(("slope", "azimuth"), [(0, 0), (30, 90), (30, 0)])
def test_pvgis_states_its_plane(tmp_path, slope, azimuth):
    rows = [{"time": f"{r.Index:%Y%m%d:%H%M}", "G(i)": r.poa if slope else r.ghi} for r in sky().itertuples()]
    plane = {"fixed": {"slope": {"value": slope}, "azimuth": {"value": azimuth}}}
    inputs = {"location": {"latitude": 45, "longitude": -110}, "mounting_system": plane}
    check(found := on_the_roof(write(tmp_path, json.dumps({"inputs": inputs, "outputs": {"hourly": rows}}))))
    assert ("an azimuth of 180°" in warnings_of(found)) == ((slope, azimuth) == (30, 0))


def test_a_tilted_sensor_alone_is_not_transposed(tmp_path):
    found = on_the_roof(sky().poa.to_frame("Global 40-South [W/m^2]"))
    assert found.poa_w_m2.to_numpy() == pytest.approx(sky().poa.to_numpy(), rel=1e-6)
    assert "a tilt of 40°" in warnings_of(found)


def test_a_year_without_the_global_irradiance():
    frame, frame.attrs = pvlib.iotools.read_tmy3(PVLIB_DATA / "703165TY.csv", coerce_year=1990)
    whole, parts = (
        on_the_roof(frame[names]).poa_w_m2.mean() for names in (["ghi", "dni", "dhi"], ["dni", "dhi"])
    )
    assert parts == pytest.approx(whole, rel=0.01)


def test_tmy2_is_read_in_tenths(tmp_path):
    text = "".join((PVLIB_DATA / "12839.tm2").read_text().splitlines(True)[:73])
    found = on_the_roof(write(tmp_path, text.replace("MIAMI      ", "MIAMI BEACH")))
    assert (found.ambient_c.iloc[0], found.array_wind_m_s.iloc[0]) == pytest.approx((20.0, 6.7))
    assert "clock" not in warnings_of(found)


@pytest.mark.parametrize(
    ("frame", "cause"),
    [
        (lambda: sky(10).poa.to_frame("poa") / 60, "too dark"),
        (
            lambda: (3600 * sky(10).ghi.groupby(np.arange(288) // 144).cumsum()).to_frame("GHI (J/m2)") / 6,
            "adding up",
        ),
    ],
)
def test_a_sun_that_cannot_be_is_asked_about(frame, cause):
    with pytest.raises(ProfileError, match=cause) as caught:
        on_the_roof(frame(), SITE)
    assert (caught.value.key, caught.value.choices[0]) == ("profile.irradiance_unit", "W/m2")


def test_a_broken_json_names_its_format(tmp_path):
    with pytest.raises(ProfileError, match="PVGIS"):
        read(write(tmp_path, '{"inputs": {}, "outputs": {"monthly": []}}'))


@pytest.mark.parametrize(
    ("name", "first_pct"),
    [
        ("tmy3_greensboro_723170.csv", 77),
        ("pvgis_tmy_45N_8E.csv", 94.38),
        ("epw_pvgis_45N_8E.epw", 94.38),
        ("midc_raw_20181018.txt", 48.73),
        ("surfrad_alamosa_20160101.dat", 52.7),
    ],
)
def test_the_humidity_of_public_files(name, first_pct):
    assert read(sample(name), {"sun": True, "humidity": True})["humidity_pct"][0] == pytest.approx(first_pct)
