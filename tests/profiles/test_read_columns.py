"""Which columns are taken, in what unit, and which of their numbers are readings."""

import datetime as dt

import numpy as np
import pytest
from reading_support import Whole, read, refused, write

from support import GOLDEN
from wearout.profiles.options import ReadOptions
from wearout.profiles.reading import open_temperature

START = dt.datetime(2022, 1, 20)


def stamped(header, rows, step_s=900):
    lines = (f"{START + dt.timedelta(seconds=step_s * n)},{row}\n" for n, row in enumerate(rows))
    return f"time,{header}\n" + "".join(lines)


def first_values(got):
    return {name: pytest.approx(float(values[0]), rel=1e-5) for name, values in got.items()}


HEADERS = [
    ("P [kW],Q [kvar]", "2,1", {"p_w": 2e3, "q_var": 1e3}),
    ("p_mw,q_mvar", "2,1", {"p_w": 2e6, "q_var": 1e6}),
    ("Load (GW)", "2", {"p_w": 2e9}),
    ("LoadMW", "2", {"p_w": 2e6}),
    ("mw", "2", {"p_w": 2e6}),
    ("P/kW,Q", "2,1", {"p_w": 2e3, "q_var": 1e3}),
    ("p_pu,q_pu", "0.5,0.1", {"p_pu": 0.5, "q_pu": 0.1}),
    ("Load [%]", "50", {"p_pu": 0.5}),
    ("Energy (kWh)", "2", {"p_w": 8e3}),
    ("Verbrauch in Wh,Blindarbeit in varh", "2,1", {"p_w": 8, "q_var": 4}),
    ("Energy (kWh),Power (kW)", "5,2", {"p_w": 2e3}),
    ("Day-ahead Total Load Forecast [MW] - BZN|DE,Actual Total Load [MW] - BZN|DE", "1,2", {"p_w": 2e6}),
    ("Prognose [MW],Ist [MW]", "1,2", {"p_w": 2e6}),
    ("Wind [MW],Price [EUR/MWh]", "2,50", {"p_w": 2e6}),
    (
        "Power factor,Apparent power (kVA),Reactive power (kVAr),Active power (kW)",
        "1,3,1,2",
        {"p_w": 2e3, "q_var": 1e3},
    ),
    ("Power max (kW),Power std (kW),Power setpoint (kW),Power (kW)", "9,8,7,2", {"p_w": 2e3}),
    ("P L1 [W],P L2 [W],P total [W]", "1,1,2", {"p_w": 2}),
    ("Pdc [W],Pac [W],Module temperature [°C],Irradiance [W/m²]", "3,2,60,800", {"p_w": 2}),
    ("LV ActivePower (kW),Wind Speed (m/s),Theoretical_Power_Curve (KWh)", "2,5,7", {"p_w": 2e3}),
    (
        "WEC: ava. Power [kW],Gearbox oil temp [°C],Nacelle temp [°C],Nacelle ambient temperature (°C)",
        "2,60,30,9",
        {"p_w": 2e3, "ambient_c": 9},
    ),
    ("Power 10 min avg (kW)", "2", {"p_w": 2e3}),
    ("Power 1h [kW]", "2", {"p_w": 2e3}),
    ("Wind speed (km/h),Temp (°F)", "36,50", {"wind_m_s": 10, "ambient_c": 10}),
    ("wind_kt,temp_k", "10,283.15", {"wind_m_s": 5.14444, "ambient_c": 10}),
    ("WindSpeedMPH,TemperatureF", "10,50", {"wind_m_s": 4.4704, "ambient_c": 10}),
    ("wind_speed_kmh,air_temp_degF", "36,50", {"wind_m_s": 10, "ambient_c": 10}),
    ("wind_km_h,T_amb_C", "36,5", {"wind_m_s": 10, "ambient_c": 5}),
    ("wind_ms", "7", {"wind_m_s": 7}),
    ("Wind speed in knots at 10 m", "10", {"wind_m_s": 5.14444}),
    (
        "Windgeschwindigkeit [m/s],Windrichtung [°],Lufttemperatur [°C],Luftdruck [hPa]",
        "7,200,5,990",
        {"wind_m_s": 7, "ambient_c": 5},
    ),
    (
        "temperature_2m (°C),dew_point_2m (°C),wind_speed_10m (km/h),wind_speed_100m (km/h),wind_gusts_10m "
        "(km/h)",
        "5,1,18,36,50",
        {"wind_m_s": 10, "ambient_c": 5},
    ),
    ("WS10M,WS50M,WD50M,T2M,PS", "4,6,200,5,99", {"wind_m_s": 6, "ambient_c": 5}),
    ("U50M,V50M,U10M,V10M,T2M", "3,-4,1,1,278.15", {"wind_m_s": 5, "ambient_c": 5}),
    ("u_50,v_50,u_850,v_850,ws_50m", "3,4,10,10,5.5", {"wind_m_s": 5.5}),
    ("Net Generation (MW),Demand (MW)", "1,2", {"p_w": 2e6}),
    ("u,v,w", "3,-4,1", {"wind_m_s": 5}),
    ("eastward_wind,northward_wind", "3,-4", {"wind_m_s": 5}),
    ("wind_u (m/s),wind_v (m/s)", "-3,4", {"wind_m_s": 5}),
    ("v_wind,P,T", "7,1013,5", {"wind_m_s": 7, "ambient_c": 5}),
    ("v [m/s],sigma [m/s]", "7,1", {"wind_m_s": 7, "wind_std_m_s": 1}),
    ("wind_m_s,wind_std_m_s,q_var", "7,1,300", {"wind_m_s": 7, "wind_std_m_s": 1, "q_var": 300}),
    (
        "WS_40m_Avg,WS_40m_Std,WS_100m_Max,WS_100m_Avg,WS_100m_Std,WD_100m_Std",
        "5,3,12,8,1,9",
        {"wind_m_s": 8, "wind_std_m_s": 1},
    ),
    (
        "WS1_ms_Avg,WS1_ms_Std,AirTC_Avg,PTemp_C,BattV_Min",
        "8,1,5,20,12",
        {"wind_m_s": 8, "wind_std_m_s": 1, "ambient_c": 5},
    ),
    ("WS_100m,WS_40m_Std", "8,3", {"wind_m_s": 8}),
    ("Wind speed (km/h),Wind speed SD", "36,3.6", {"wind_m_s": 10, "wind_std_m_s": 1}),
    ("Wind speed (m/s),Turbulence intensity (%)", "8,12.5", {"wind_m_s": 8, "wind_std_m_s": 1}),
    ("Wind speed (m/s),TI", "8,0.125", {"wind_m_s": 8, "wind_std_m_s": 1}),
    (
        "Rotor speed,Generator speed,Amb_WindSpeed_Avg,Amb_Temp_Avg",
        "12,1500,8,5",
        {"wind_m_s": 8, "ambient_c": 5},
    ),
    ("Horizontal Wind Speed (m/s) at 100m,Vertical Wind Speed (m/s) at 200m", "8,1", {"wind_m_s": 8}),
    ("Power forecast (kW),Wind speed (m/s)", "5,8", {"wind_m_s": 8}),
    ("Power (kW),Wind speed (m/s)", ",8", {"wind_m_s": 8}),
    ("WS 100m,WS 80m", "-999,8", {"wind_m_s": 8}),
    ("windspeedmph,tempf", "25,50", {"wind_m_s": 11.176, "ambient_c": 10}),
    ("Wind.Speed..km.h.,Temp-F", "36,50", {"wind_m_s": 10, "ambient_c": 10}),
    ("Power [100 kW]", "5", {"p_w": 5e5}),
    ("KWH (per quarter hour)", "5", {"p_w": 2e4}),
    ("TurbID,Wspd", "1,8", {"wind_m_s": 8}),
    ("10m_u_component_of_wind,10m_v_component_of_wind", "-3,4", {"wind_m_s": 5}),
    ("wind_east,wind_north", "-3,4", {"wind_m_s": 5}),
    ("Wind speed east,Wind speed north", "3,4", {"wind_m_s": 3}),
]


@pytest.mark.parametrize(("header", "row", "expected"), HEADERS, ids=[case[0][:50] for case in HEADERS])
def test_headers(tmp_path, header, row, expected):
    assert first_values(read(write(tmp_path, stamped(header, [row] * 4)))) == {"ambient_c": 25} | expected


PUBLISHERS = {
    "DWD": (
        "STATIONS_ID;MESS_DATUM;QN_3;   F;   D;eor\n",
        lambda t: f"        691;{t:%Y%m%d%H};   10;   7.5; 250;eor",
        {"wind_m_s": 7.5},
    ),
    "KNMI": (
        "# SOURCE: KNMI\n# STN,YYYYMMDD,   HH,   DD,   FH,    T,    P\n#\n",
        lambda t: f"  260,{t:%Y%m%d},{t.hour + 1:5},  200,   75,   52,10132",
        {"wind_m_s": 7.5, "ambient_c": 5.2},
    ),
    "NASA POWER": (
        "-BEGIN HEADER-\nLocation: Latitude  54.0   Longitude 7.0\nThe value for missing source data: -999\n"
        "T2M       MERRA-2 Temperature at 2 Meters (C)\nWS50M     MERRA-2 Wind Speed at 50 Meters (m/s)\n"
        "-END HEADER-\nYEAR,MO,DY,HR,T2M,WS50M\n",
        lambda t: f"{t.year},{t.month},{t.day},{t.hour},5.2,7.5",
        {"wind_m_s": 7.5, "ambient_c": 5.2},
    ),
    "Open-Meteo": (
        "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation\n52.5,13.4,38.0,0,GMT,GMT\n"
        "\ntime,temperature_2m (°C),wind_speed_100m (km/h)\n",
        lambda t: f"{t:%Y-%m-%dT%H:%M},5.2,27",
        {"wind_m_s": 7.5, "ambient_c": 5.2},
    ),
    "renewables.ninja": (
        "# Renewables.ninja Wind (Point API)\n# Units: time in UTC, local_time in Europe/Berlin, electricity "
        "in kW\ntime,local_time,electricity\n",
        lambda t: f"{t:%Y-%m-%d %H:%M},{t + dt.timedelta(hours=1):%Y-%m-%d %H:%M},0.512",
        {"p_w": 512},
    ),
    "WIND Toolkit": (
        "SiteID,123,Site Timezone,-6,Data Timezone,0,Longitude,-97.1,Latitude,35.2\n"
        "Year,Month,Day,Hour,Minute,wind speed at 100m (m/s),air temperature at 2m (C)\n",
        lambda t: f"{t.year},{t.month},{t.day},{t.hour},30,7.5,5.2",
        {"wind_m_s": 7.5, "ambient_c": 5.2},
    ),
    "TMY3": (
        '690150,"TWENTYNINE PALMS",CA,-8.0,34.300,-116.167,626\n'
        "Date (MM/DD/YYYY),Time (HH:MM),ETR (W/m^2),Dry-bulb (C),Dry-bulb source,Dew-point (C),Wspd (m/s)\n",
        lambda t: f"{t:%m/%d/%Y},{t.hour + 1:02}:00,0,5.2,E,1.0,7.5",
        {"wind_m_s": 7.5, "ambient_c": 5.2},
    ),
    "EPW": (
        "LOCATION,Town,-,DEU,IWEC,103840,52.47,13.40,1.0,49.0\nDATA PERIODS,1,1,Data,Sunday, 1/ 1,12/31\n",
        lambda t: f"{t.year},{t.month},{t.day},{t.hour + 1},60,C9,5.2,{'0,' * 14}7.5{',9' * 13}",
        {"wind_m_s": 7.5, "ambient_c": 5.2},
    ),
    "SMARD in whole numbers": (
        "Datum;Uhrzeit;Netzlast [MWh];Pumpspeicher [MWh]\n",
        lambda t: f"{t:%d.%m.%Y;%H:%M};41.000;{'1.200' if t.hour < 6 else '800'}",
        {"p_w": 41e9},
    ),
    "ENTSO-E": (
        '"MTU (CET/CEST)","Area","Actual Total Load (MW)","Day-ahead Total Load Forecast (MW)"\n',
        lambda t: (
            f'"{t:%d/%m/%Y %H:%M} - {t + dt.timedelta(hours=1):%d/%m/%Y %H:%M}","BZN|DE-LU","41000.5","n/e"'
        ),
        {"p_w": 41000.5e6},
    ),
    "PJM": (
        "datetime_beginning_utc,datetime_beginning_ept,nerc_region,mkt_region,zone,load_area,mw,is_verified\n",
        lambda t: f"{t:%m/%d/%Y %I:%M:%S %p},{t:%m/%d/%Y %I:%M:%S %p},RFC,MIDATL,AE,AECO,950.125,True",
        {"p_w": 950.125e6},
    ),
    "ERCOT": (
        "Hour Ending,COAST,EAST,ERCOT\n",
        lambda t: f'{t:%m/%d/%Y} {t.hour + 1:02}:00,"9,100.50","1,200.25","41,000.50"',
        {"p_w": 41000.5e6},
    ),
    "IESO": (
        "\\\\Hourly Demand Report,,,\n\\\\For 2022,,,\nDate,Hour,Market Demand,Ontario Demand\n",
        lambda t: f"{t:%Y-%m-%d},{t.hour + 1},17000,15000",
        {"p_w": 15e9},
    ),
    "RTE": (
        "Périmètre\tNature\tDate\tHeures\tConsommation\tPrévision J-1\tEolien\n",
        lambda t: f"France\tDonnées définitives\t{t:%Y-%m-%d\t%H:%M}\t55000\t54000\tND\t",
        {"p_w": 55e9},
    ),
    "AEMO": (
        "REGION,SETTLEMENTDATE,TOTALDEMAND,RRP,PERIODTYPE\n",
        lambda t: f"NSW1,{t:%Y/%m/%d %H:%M:%S},7100.25,55.1,TRADE",
        {"p_w": 7100.25e6},
    ),
    "Elia": (
        "Datetime;Resolution code;Most recent forecast [MW];Total Load [MW]\n",
        lambda t: f"{t:%Y-%m-%dT%H:%M:%S}+01:00;PT60M;9000.1;9100.5",
        {"p_w": 9100.5e6},
    ),
    "SMA": (
        "sep=;\nVersion CSV1|Tool SE|Linebreaks CR/LF|Delimiter semicolon|Decimalpoint comma\n\n"
        ";SN: 21;SN: 21\n;STP 8;STP 8\n;Total yield;Power\n;Counter;Analog\ndd.MM.yyyy HH:mm:ss;kWh;kW\n",
        lambda t: f"{t:%d.%m.%Y %H:%M:%S};1234,567;1,250",
        {"p_w": 1250},
    ),
    "pandas with two levels": (
        "quantity,power,temperature\nunit,kW,degC\ntime,,\n",
        lambda t: f"{t},2.5,5.2",
        {"p_w": 2500, "ambient_c": 5.2},
    ),
}


@pytest.mark.parametrize("name", PUBLISHERS)
def test_files_in_the_manner_of_their_publishers(tmp_path, name):
    head, line, expected = PUBLISHERS[name]
    got = read(write(tmp_path, head + "".join(line(START + dt.timedelta(hours=n)) + "\n" for n in range(50))))
    assert (got.step_s, len(got["ambient_c"])) == (3600, 50)
    assert first_values(got) == {"ambient_c": 25} | expected


@pytest.mark.parametrize(
    ("header", "row", "key", "value"),
    [
        ("Power", "2", "power_unit", "kW"),
        ("Leistung,Wind (m/s)", "2,7", "power_unit", "MW"),
        ("Channel 1,Channel 2 [kW] max", "2,3", "power", "channel 2 [kW] max"),
        ("p_w,temperature", "2,75", "ambient_unit", "F"),
        ("wind", "45", "wind_unit", "km/h"),
        ("p_w", '"1,234"', "decimal", ","),
    ],
)
def test_a_guess_that_matters_is_left_to_the_key_that_the_message_names(tmp_path, header, row, key, value):
    path = write(tmp_path, stamped(header, [row] * 4))
    message = refused(path)
    assert f"profile.{key}" in message
    assert path.name in message
    assert len(read(path, **{key: value})["ambient_c"]) == 4


def test_choices_are_reported_without_the_files_name(tmp_path):
    got = read(write(tmp_path, stamped("WS 40m,WS 80m", ["5,7"] * 3)))
    assert "Took 'WS 80m' as wind speed, not 'WS 40m'" in got.warnings
    assert "25 °C" in got.warnings
    assert "25 °C" in got.notes.assumptions[0]
    assert "data.csv" not in got.warnings


def test_options_win_over_the_file(tmp_path):
    path = write(tmp_path, stamped("p_w,Wind speed (m/s),ambient_c", ["2,7,9"] * 3))
    assert first_values(read(path, wind="wind speed")) == {"wind_m_s": 7, "ambient_c": 9}
    got = read(path, power_unit="kW", ambient_c=40)
    assert first_values(got) == {"p_w": 2000, "ambient_c": 40}
    assert "although its header says W" in got.warnings
    assert "not the column 'ambient_c'" in got.warnings
    assert "Did you mean 'p_w'" in refused(path, power="p_ww")
    assert "same column" in refused(path, power="p_w", reactive="p_w")


def test_the_unit_does_not_matter_to_a_caller_that_rescales(tmp_path):
    path = write(tmp_path, stamped("load", ["2", "3"]))
    assert list(read(path, {"any_power_unit": True})["p_w"]) == [2, 3]


def test_shift_to_hub_height(tmp_path):
    path = write(tmp_path, stamped("WS 10m", ["5"] * 3))
    assert read(path, hub_height_m=160, shear_exponent=0.25)["wind_m_s"][0] == pytest.approx(10)
    got = read(path, hub_height_m=128, wind_height_m=1)
    assert got["wind_m_s"][0] == pytest.approx(10)
    assert "1/7" in got.notes.assumptions[0]
    assert "profile.wind_height_m" in refused(write(tmp_path, stamped("wind", ["5"] * 3)), hub_height_m=90)


@pytest.mark.parametrize(
    "code", ["", "NaN", "N/A", "#N/A", "MM", "-", "null", "-999", "−999", "9999", "99.0", "-1", "inf", "250"]
)
def test_a_missing_wind_between_two_of_eight_is_filled_and_reported(tmp_path, code):
    got = read(write(tmp_path, stamped("wind_m_s", ["7", "8", code, "8", "7"])))
    assert list(got["wind_m_s"]) == [7, 8, 8, 8, 7]
    assert "interpolated 1 missing sample" in got.warnings


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([100, 120, 999, 120, 100], [100, 120, 999, 120, 100]),
        ([999, 999, 999], [999, 999, 999]),
        ([100, 120, -999, 140, 100], [100, 120, 130, 140, 100]),
        ([100, 120, 9999, 9999, 150], [100, 120, 130, 140, 150]),
        ([0, 2000, 100, -999, 300, 1900], [0, 2000, 100, 200, 300, 1900]),
        ([9000, 9800, 9999, 10300, 9000], [9000, 9800, 9999, 10300, 9000]),
        ([500, -600, -999, -1500, 200], [500, -600, -999, -1500, 200]),
    ],
)
def test_codes_and_real_values_of_power(tmp_path, values, expected):
    assert list(read(write(tmp_path, stamped("P (kW)", values)))["p_w"] / 1000) == expected


@pytest.mark.parametrize("codes", [["-999"], ["-999.9"], ["9999"], ["-999"] * 5])
def test_codes_in_a_load_that_also_takes_such_values(tmp_path, codes):
    rows = (GOLDEN / "profile.csv").read_text(encoding="utf-8").splitlines()[1:]
    values = [row.split(",")[1] for row in rows]
    assert {"-999", "-9999"} <= set(values)
    assert "missing" not in read(write(tmp_path, stamped("p_w", values))).warnings
    values[1 : 1 + len(codes)] = codes
    assert all(0 < value < 5000 for value in read(write(tmp_path, stamped("p_w", values)))["p_w"][:6])


def test_one_component_is_not_taken_for_a_speed(tmp_path):
    assert "often negative" in refused(write(tmp_path, stamped("Ux (m/s)", [3, -2, 5, -4, 1, -6])))


def test_a_storm_of_99_km_h_is_real(tmp_path):
    got = read(write(tmp_path, stamped("Wind (km/h)", [90, 95, 99, 104, 93])))
    assert got["wind_m_s"][2] == pytest.approx(27.5)


def test_a_meter_is_not_taken_for_energy_per_step(tmp_path):
    assert "meter" in refused(write(tmp_path, stamped("Total energy (kWh)", range(5000, 5400, 10))))


def temperature(tmp_path, text, column=None, **options):
    return Whole(open_temperature(write(tmp_path, text), column, ReadOptions(**options)))


@pytest.mark.parametrize(
    ("header", "row", "expected"),
    [
        ("Tj", "150", 150),
        ("Tcase,T_vj,Tamb", "80,150,25", 150),
        ("Current [A],Sperrschichttemperatur [K]", "5,423.15", 150),
        ("ambient_c,temperature (°F)", "25,302", 150),
        ("probe 1", "99", 99),
        ("S2_c", "350", 350),
    ],
)
def test_junction_temperature(tmp_path, header, row, expected):
    got = temperature(tmp_path, f"Time / s,{header}\n0,{row}\n2e-6,{row}\n4e-6,{row}\n")
    assert got.step_s == 2e-6
    assert first_values(got) == {"temperature_c": expected}


def test_several_junctions_need_a_name(tmp_path):
    text = "t,Tj1,Tj2\n0,50,60\n1,51,61\n"
    with pytest.raises(ValueError, match=r"--column.*'Tj1', 'Tj2'"):
        temperature(tmp_path, text)
    assert list(temperature(tmp_path, text, "tj2")["temperature_c"]) == [60, 61]


def test_one_temperature(tmp_path):
    assert list(temperature(tmp_path, "time,Tj\n0,50\n")["temperature_c"]) == [50]


def test_a_variable_step_keeps_every_peak(tmp_path):
    import rainflow

    generator = np.random.default_rng(3)
    times = np.cumsum(10 ** generator.uniform(-4, -1, 400))
    values = generator.uniform(40, 140, 400).round(1).astype(np.float32)
    got = temperature(
        tmp_path, "Time,Tj\n" + "".join(f"{t},{v}\n" for t, v in zip(times, values, strict=True))
    )
    assert rainflow.count_cycles(got["temperature_c"].tolist()) == rainflow.count_cycles(values.tolist())
    assert (len(got["temperature_c"]) - 1) * got.step_s == pytest.approx(times[-1] - times[0])
