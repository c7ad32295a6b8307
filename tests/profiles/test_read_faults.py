"""Files that were once misread: each gives its right value, or a question that names the cause."""

import datetime as dt
import itertools
import subprocess
import sys
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from reading_support import Whole, read, refused, write

from wearout.profiles import reading
from wearout.profiles.errors import ProfileError
from wearout.profiles.options import ReadOptions
from wearout.study.keys.duty import Profile

START = dt.datetime(2024, 3, 14)
SWINGS = [50, 90, 55, 95, 50, 85, 45, 90, 50]


def at(seconds):
    return START + dt.timedelta(seconds=seconds)


def table(header, rows):
    return header + "\n" + "".join(f"{row}\n" for row in rows)


def stamped(header, rows, step_s=3600, mark=","):
    return table(f"time{mark}{header}", (f"{at(step_s * n)}{mark}{row}" for n, row in enumerate(rows)))


def temperature(path, column=None, **options):
    got = Whole(reading.open_temperature(path, column, ReadOptions(**options)))
    return got.step_s, got["temperature_c"].tolist()


def test_a_separator_within_a_name_does_not_shift_the_columns(tmp_path):
    text = table("time,V(tj,tc),V(tj),V(tc)", (f"{n},10,{tj},40" for n, tj in enumerate(SWINGS)))
    assert temperature(write(tmp_path, text), "V(tj)") == (1, SWINGS)
    assert temperature(write(tmp_path, text.replace("\n", ",\n")), "V(tj)") == (1, SWINGS)
    got = read(write(tmp_path, stamped("Power, kW,Ambient, °F", ["2,50"] * 4)))
    assert (got["p_w"][0], got["ambient_c"][0]) == pytest.approx((2000, 10))


def test_a_header_wider_than_every_row_is_a_question(tmp_path):
    text = stamped("Site, north,P [kW],Ambient [C]", ["1,2,9"] * 4)
    assert "the header has 5 names, but the rows have 4 cells" in refused(write(tmp_path, text))


@pytest.mark.parametrize("comment", ["", "\tvalve opened"])
def test_labview_leaves_its_time_empty_and_its_comments_off(tmp_path, comment):
    preamble = (
        "LabVIEW Measurement\t\nWriter_Version\t2\nReader_Version\t2\nSeparator\tTab\nDecimal_Separator\t.\n"
        "Multi_Headings\tNo\nX_Columns\tNo\nTime_Pref\tRelative\nOperator\tlab\nDate\t2024/03/14\n"
        "Time\t10:00:00\n***End_of_Header***\t\n\t\nChannels\t2\t\t\nSamples\t9\t9\t\n"
        "Y_Unit_Label\tDeg C\tDeg F\t\nX_Dimension\tTime\tTime\t\nX0\t0.0E+0\t0.0E+0\t\n"
        "Delta_X\t0.5\t0.5\t\n***End_of_Header***\t\t\t\n"
    )
    rows = [f"\t35.000000\t{tj * 1.8 + 32:.6f}" + comment * (n == 0) for n, tj in enumerate(SWINGS)]
    path = write(tmp_path, preamble + table("X_Value\tTcase\tTj\tComment", rows))
    assert temperature(path, "Tj", step_s=0.5) == (0.5, pytest.approx(SWINGS))


@pytest.mark.parametrize("time", [None, "Time (s)"])
def test_the_finest_clock_is_the_time(tmp_path, time):
    values = [60] * 9 + [100] + [60] * 14
    rows = (f"{n / 4},{tj},{at(n // 4)}" for n, tj in enumerate(values))
    assert temperature(write(tmp_path, table("Time (s),Tj (C),Logged at", rows)), time=time) == (0.25, values)


@pytest.mark.parametrize("time", [None, "time, ms"])
def test_milliseconds_may_have_a_column_of_their_own(tmp_path, time):
    rows = (f"{at(n // 4)},{n % 4 * 250},{tj}" for n, tj in enumerate(SWINGS))
    assert temperature(write(tmp_path, table("time,ms,Tj", rows)), time=time) == (0.25, SWINGS)


def test_a_named_clock_wins_over_a_finer_one(tmp_path):
    rows = (f"{at(n)},{n * 60},{n}" for n in range(9))
    assert read(write(tmp_path, table("stamp,Time (s),p_w", rows)), time="Time (s)").step_s == 60
    rows = (f"2024-03-14,10:00:{n:02},{n * 60},{n}" for n in range(9))
    assert read(write(tmp_path, table("Date,Clock,Time (s),p_w", rows)), time="Time (s)").step_s == 60


@pytest.mark.parametrize("header", ["Time,Tc,Time,Tj", "time 1,Tc,time 2,Tj", "Tc time,Tc,Tj time,Tj"])
def test_a_channel_has_its_own_clock(tmp_path, header):
    path = write(tmp_path, table(header, (f"{n * 10},40,{n / 2},{tj}" for n, tj in enumerate(SWINGS))))
    assert (temperature(path, "Tc")[0], temperature(path)[0]) == (10, 0.5)


def test_a_peak_is_not_averaged_away_unasked(tmp_path):
    rows = (f"{at(n // 4)},{100 if n == 9 else 60}" for n in range(24))
    with pytest.raises(ProfileError, match="line 11: this reading lies far beyond the others"):
        temperature(write(tmp_path, table("time,Tj", rows)))


@pytest.mark.parametrize("times", [[0, 0.31, 1, 1.4, 2, 2.35, 3, 3.45, 4], range(9)])
def test_a_second_run_is_a_question(tmp_path, times):
    rows = []
    for run in (1, 2):
        rows.append(f"Step Information: Rth={run}  (Run: {run}/2)")
        rows += [f"{time:e}\t{tj * run:e}" for time, tj in zip(times, SWINGS, strict=True)]
    with pytest.raises(ProfileError, match="line 13: the time begins again"):
        temperature(write(tmp_path, table("time\tV(tj)", rows)))


def test_a_stamped_total_is_a_question(tmp_path):
    text = stamped("P [kW]", [9, 11] * 12) + f"{at(23 * 3600)},300\n"
    assert "If it is a total, delete it" in refused(write(tmp_path, text))


@pytest.mark.parametrize("after", [[], [9, 11]])
def test_a_sum_of_the_rows_above_is_no_reading(tmp_path, after):
    text = stamped("Energy [kWh]", [9, 11] * 12 + [240, *after])
    assert "line 26: this value is the sum" in refused(write(tmp_path, text))
    assert read(write(tmp_path, text.replace(",240", ",250")))["p_w"].max() == 250e3


def test_energy_of_a_longer_interval_is_a_question_and_a_gap_is_not(tmp_path):
    starts = [900 * n for n in (*range(20), *range(23, 40))]
    longer = (f"{at(start)},{at(end)},2" for start, end in itertools.pairwise(starts))
    assert "04:45:00 covers 1 h" in refused(write(tmp_path, table("Start,End,Energy (kWh)", longer)))
    gap = (f"{at(start)},{at(start + 900)},2" for start in starts)
    assert read(write(tmp_path, table("Start,End,Energy (kWh)", gap)))["p_w"].tolist() == [8e3] * 40


def test_a_unit_in_the_cells_is_found_after_a_missing_one(tmp_path):
    assert read(write(tmp_path, stamped("Load", ["n/a", "40%", "60%"])))["p_pu"].mean() == pytest.approx(0.5)


def test_energy_belongs_to_the_interval_between_its_readings(tmp_path):
    rows = [cell for kwh in (8, 10, 12) for cell in (kwh, "-", "-", "-")] + [10]
    got = read(write(tmp_path, stamped("Load (kWh)", rows, 900)))
    assert (got.step_s, got["p_w"].tolist()) == (3600, [8e3, 10e3, 12e3, 10e3])


def test_a_meters_total_is_a_question_or_with_the_unit_confirmed_a_warning(tmp_path):
    path = write(tmp_path, stamped("Import kWh", range(5000, 5240, 10)))
    assert "reading of a meter" in refused(path)
    assert "reading of a meter" in read(path, power_unit="kWh").warnings


def test_reactive_power_is_not_scaled_as_energy(tmp_path):
    got = read(write(tmp_path, stamped("Production kWh,mean reactive Power", ["150,50", "160,50"] * 2, 600)))
    assert (got["p_w"][0], got["q_var"][0]) == (900e3, 50e3)
    assert "unit of reactive power" in refused(write(tmp_path, stamped("Energy kWh,Q", ["150,50"] * 4, 600)))


def test_a_bare_speed_is_wind_only_if_named_or_logged_slowly(tmp_path):
    path = write(tmp_path, table("time_s,speed_km_h", (f"{n},{n * 3.6}" for n in range(12))))
    assert "name it in profile.wind" in refused(path)
    assert read(path, wind="speed_km_h")["wind_m_s"][5] == pytest.approx(5)
    assert "its name does not say so" in read(write(tmp_path, stamped("speed", [5, 6, 7], 600))).warnings
    assert "profile.speed_unit" in refused(write(tmp_path, stamped("speed,grade", ["5,0"] * 3, 600)))


def test_the_speed_of_something_else_is_not_wind(tmp_path):
    for name in ("Vessel speed [kn]", "Speed over ground [kn]", "Belt speed [m/s]"):
        assert "speed_m_s" in read(write(tmp_path, stamped(name, [5, 6, 7], 600)))
    track = stamped("lat,lon,speed [km/h],direction", ["50,8,40,100"] * 3, 1)
    assert "name it in profile.wind" in refused(write(tmp_path, track))


@pytest.mark.parametrize("header", ["speed_m_s,Wind speed (m/s)", "slope,FF"])
def test_a_named_wind_stays_the_wind_beside_other_columns(tmp_path, header):
    assert read(write(tmp_path, stamped(header, ["20,7"] * 3, 600)))["wind_m_s"][0] == 7


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("time,P [kW],Q [kvar]", "time,P [MW],Q [Mvar]"),
        ("time,P [kW],Q [kvar]", "time,Q [kvar],P [kW]"),
        ("time,P,Q\n,kW,kvar", "time,P,Q\n,MW,kvar"),
    ],
)
def test_joined_exports_must_have_the_same_header(tmp_path, first, second):
    def joined(again):
        rows = [f"2024-03-14 10:{minute:02},5,2" for minute in range(40)]
        return write(tmp_path, "\n".join([first, *rows[:20], again, *rows[20:]]))

    assert "another header begins here" in refused(joined(second))
    for harmless in (first, "Logger restarted,please check,"):
        assert list(read(joined(harmless))["p_w"]) == [5000] * 40


@pytest.mark.parametrize(
    ("header", "options"),
    [
        ("10_m_ws_mean_mps,100_m_ws_mean_mps", {}),
        ("wind speed at 200m (m/s),wind speed at 100m (m/s)", {"hub_height_m": 100}),
    ],
)
def test_the_anemometer_at_the_hub_or_else_the_highest(tmp_path, header, options):
    assert read(write(tmp_path, stamped(header, ["4,7", "5,8"] * 2)), **options)["wind_m_s"].mean() == 7.5


def test_the_dry_bulb_of_a_weather_file(tmp_path):
    text = table("Year,Month,Day,Hour,Wspd,Tdry,GHI", (f"2021,3,14,{n},5,{4 + n},0" for n in range(4)))
    assert read(write(tmp_path, text))["ambient_c"].mean() == 5.5


@pytest.mark.parametrize(
    ("preamble", "header", "rows", "options", "mean_w"),
    [
        ("", "Valeur (en Kw)", ["2,5", "3,5"], {}, 3e3),
        ("", "Verbrauch;Einheit", ["2,5;kWh", "3,5;kWh"], {}, 12e3),
        ("Unit: MW\n", "Load", [2, 4], {}, 3e6),
        ("Id;Type;Debut;Unite\n1;Courbe;14/03/2024;W\n", "Valeur", [500, 600], {}, 550),
        ("Id;Type;Debut;Fin\n1;Courbe;14/03/2024;W\n", "Valeur", [500, 600], {"power_unit": "W"}, 550),
    ],
)
def test_a_unit_counts_wherever_the_file_states_it(tmp_path, preamble, header, rows, options, mean_w):
    path = write(tmp_path, preamble + stamped(header, rows * 2, 900, ";"))
    assert read(path, **options)["p_w"].mean() == mean_w


def test_a_column_of_units_must_keep_to_one(tmp_path):
    text = stamped("Power,Unit", ["900,kW", "950,kW", "1.1,MW"])
    assert "line 4, column 'Power': its unit is 'MW'" in refused(write(tmp_path, text))


def test_a_unit_is_judged_by_the_whole_file(tmp_path, monkeypatch):
    monkeypatch.setattr(reading, "SAMPLE_ROWS", 2500)
    assert read(write(tmp_path, stamped("wind", [18] * 2500 + [9] * 5000, 1)))["wind_m_s"].mean() == 12
    assert "too high for m/s" in refused(write(tmp_path, stamped("wind", [9] * 2500 + [35] * 5000, 1)))


@pytest.mark.parametrize(
    ("header", "code", "stored", "column", "mean"),
    [
        ("Power [%]", "0%", [0.4, 0.6, 0.8], "p_pu", 0.6),
        ("Load", "0.000%", [0.4, 0.6, 0.8], "p_pu", 0.6),
        ("Load", '0"%"', [40, 60, 80], "p_pu", 0.6),
        ("Load", '#,##0.0 "kW"', [1.234, 2, 2.766], "p_w", 2000),
        ("Load", '0, "kW"', [1000, 2000, 3000], "p_w", 2000),
    ],
)
def test_a_cells_format_is_part_of_its_value(tmp_path, header, code, stored, column, mean):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet("Readings")
    sheet["B3"], sheet["C3"] = "time", header
    for n, value in enumerate(stored):
        sheet.cell(4 + n, 2, at(600 * n))
        sheet.cell(4 + n, 3, value).number_format = code
    book.save(tmp_path / "book.xlsx")
    assert read(tmp_path / "book.xlsx")[column].mean() == pytest.approx(mean)


def test_shares_under_a_header_in_per_cent_are_a_question(tmp_path):
    assert "never above 1.5" in refused(write(tmp_path, stamped("Power [%]", [0.4, 0.6, 0.8])))


def ods(folder, more=""):
    def cell(kind, value):
        return f'<table:table-cell office:value-type="{kind}" office:value="{value}"/>'

    def text(word):
        return f'<table:table-cell office:value-type="string"><text:p>{word}</text:p></table:table-cell>'

    rows = [text("time_s") + text("Load")] + [cell("float", n) + cell("percentage", 0.6) for n in range(4)]
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    body = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows) + more
    with zipfile.ZipFile(folder / "book.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f'<office:document-content {spaces}><office:body><office:spreadsheet><table:table table:name="a">'
            f"{body}</table:table></office:spreadsheet></office:body></office:document-content>",
        )
    return folder / "book.ods"


def test_an_ods_file_has_per_cent_too_and_a_stray_cell_is_refused(tmp_path):
    empty = '<table:table-cell table:number-columns-repeated="90"/>'
    gap = f'<table:table-row table:number-rows-repeated="1048000">{empty}</table:table-row>'
    assert read(ods(tmp_path, gap))["p_pu"] == pytest.approx([0.6] * 4)
    stray = '<table:table-cell office:value-type="float" office:value="1"/>'
    assert "stray cells" in refused(ods(tmp_path, f"{gap}<table:table-row>{empty}{stray}</table:table-row>"))


@pytest.mark.parametrize(
    "index",
    [
        pd.period_range(START, periods=5, freq="10min"),
        pd.interval_range(START, periods=5, freq="10min"),
        pd.RangeIndex(0, 3000, 600, name="time_s"),
    ],
)
def test_a_pandas_index_and_its_attributes_count(tmp_path, index):
    frame = pd.DataFrame({"Power": np.arange(5.0)}, index)
    frame.attrs["units"] = {"Power": "kW"}
    frame.to_parquet(tmp_path / "frame.parquet")
    for got in (read(tmp_path / "frame.parquet"), read(frame)):
        assert (got.step_s, got["p_w"].mean()) == (600, 2000)


def test_periods_are_read_before_pandas_is_loaded(tmp_path):
    frame = pd.DataFrame({"p_w": np.arange(5.0)}, pd.period_range(START, periods=5, freq="10min"))
    frame.to_parquet(tmp_path / "frame.parquet")
    command = [sys.executable, "-m", "wearout", "inspect", tmp_path / "frame.parquet"]
    assert "step of 600 s, from 2024-03-14" in subprocess.check_output(command, text=True)


def test_a_choice_may_have_any_letter_case():
    keys = Profile(made_up="LOAD", gaps="Idle")
    assert (keys.made_up, keys.gaps) == ("load", "idle")
