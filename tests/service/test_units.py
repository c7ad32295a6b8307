"""A table of units is read as people save it."""

import datetime as dt

import pandas as pd
import pytest

from wearout.analyses.fleet.units import read_units
from wearout.errors import InputError

EXPECTED = [
    ("007", "a.csv", 8.125, "running"),
    ("#12", "b.csv", 3, "failed"),
    ("NA", "c-*.csv", 2, "running"),
]


def read(tmp_path, text, encoding="utf-8"):
    (path := tmp_path / "units.csv").write_bytes(text.encode(encoding))
    return read_units(path, "2024-01-01")


def rows(units):
    return [
        (each.name, each.file, pytest.approx(each.age_years, abs=3e-3), each.status) for each in units.rows
    ]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("unit,file,age_years,failed\n007,a.csv,8.125,no\n#12,b.csv,3,yes\nNA,c-*.csv,2,\n", "utf-8"),
        (
            "Anlage;Datei;Alter [a];Ausgefallen\r\n007;a.csv;8,125;nein\r\n#12;b.csv;3;JA\r\nNA;c-*.csv;2;-",
            "cp1252",
        ),
        (
            "Unit\tFile\tAge (years)\tFailed?\n007\ta.csv\t8.125\t0\n#12\tb.csv\t3 "
            "y\t1\nNA\tc-*.csv\t2\tFALSE",
            "utf-16",
        ),
        (
            "Fleet, "
            "north\n\nfailed,unit,file,age\n,,,years\n,007,a.csv,8.125\nx,#12,b.csv,3\n\n"
            ",NA,c-*.csv,2\n,Total,,13.125\nChecked in May\n",
            "utf-8-sig",
        ),
        (
            "unit,file,age_years,start,end,failed\n007,a.csv,8.125,,,\n#12,b.csv,,01.02.2015,01.02.2018,yes\n"
            "NA,c-*.csv,,01.01.22,,no\n",
            "utf-8",
        ),
        (
            "unit,file,commissioned,failed\n007,a.csv,11/16/2015,\n#12,b.csv,1/2/2015,1/2/2018\n"
            "NA,c-*.csv,1 Jan 2022,\n",
            "utf-8",
        ),
    ],
)
def test_spellings(tmp_path, text, encoding):
    assert rows(read(tmp_path, text, encoding)) == EXPECTED


@pytest.mark.parametrize("form", ["xlsx", "parquet", "frame"])
def test_typed_tables(tmp_path, form):
    frame = pd.DataFrame(
        {
            "unit": ["007", "#12", "NA"],
            "file": ["a.csv", "b.csv", "c-*.csv"],
            "start": [dt.datetime(2015, 11, 16), dt.datetime(2015, 2, 1), dt.datetime(2022, 1, 1)],
            "end": [None, dt.datetime(2018, 2, 1), None],
            "failed": [False, True, False],
            "heatsink.scale": [1.125, None, 2],
        }
    )
    path = tmp_path / f"units.{form}"
    if form != "frame":
        (frame.to_excel if form == "xlsx" else frame.to_parquet)(path, index=False)
    units = read_units(frame if form == "frame" else path, dt.date(2024, 1, 1))
    assert rows(units) == EXPECTED
    assert [each.settings for each in units.rows] == [{"heatsink.scale": 1.125}, {}, {"heatsink.scale": 2}]


def test_causes_retirement_and_other_columns(tmp_path):
    units = read(
        tmp_path,
        "unit;file;start;end;cause;Site;cycles.periodic;lifetime.model;power.scale\n"
        "a;a.csv;2010-01-01;2015-01-01;Bond-wire fatigue;Oslo;FALSE;lesit;0,5\n"
        "a;a.csv;2015-01-01;2016-01-01;lightning\n"
        "b;b.csv;2015-01-01;2016-01-01;not wear-out\n"
        "c;c.csv;2015-01-01;2016-01-01;\n"
        "a;a.csv;2016-01-01;;\n",
    )
    assert [each.status for each in units.rows] == ["failed", "failed", "failed", "retired", "running"]
    assert [each.counts_as_failure for each in units.rows] == [True, False, False, False, False]
    assert units.rows[0].settings == {"cycles.periodic": False, "lifetime.model": "lesit", "power.scale": 0.5}
    assert "'Site'" in units.warnings[0] and "'lightning', 'not wear-out'" in units.warnings[1]
    assert "2024-01-01" in units.notes[0]


def test_where_all_have_an_end_it_is_that_of_the_record(tmp_path):
    units = read(
        tmp_path, "unit,file,start,end\na,a.csv,2010-01-01,2018-01-01\nb,b.csv,2014-01-01,2018-01-01\n"
    )
    assert rows(units) == [("a", "a.csv", 8, "running"), ("b", "b.csv", 4, "running")]
    assert "end of the record" in units.warnings[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no column unit or file or age_years"),
        ("unit,file,age_years\n", "lists no units"),
        ("unit,file,age_days\na,a.csv,400\n", "no column age_years"),
        ("unit,file,age_years\na,a.csv,8,5\n", "line 2 has 4 cells under 3 headings"),
        ("unit,file,age_years\na,a.csv,-1\n", "line 2, column 'age_years': '-1' is no age"),
        ("unit,file,age_years\na,a.csv,18 months\n", "is no age"),
        ("unit,file,age_years\na,a.csv,3\nb,b.csv,\n", "line 3 has no age"),
        ("unit,file,age_years\na,a.csv,3\na,b.csv,4\n", "listed 2 times"),
        ("unit,file,age_years\n,a.csv,3\n", "line 2 has no unit"),
        ("unit,file,age_years,faild\na,a.csv,3,yes\n", "Did you mean 'failed'"),
        ("unit,file,age_years,failed\na,a.csv,3,maybe\n", "Write yes or no"),
        ("unit,file,age_years,failed\na,a.csv,0,yes\n", "age of 0"),
        ("unit,file,age_years,age_years\na,a.csv,3,4\n", "two columns"),
        ("unit,file,start\na,a.csv,03/04/2018\n", "which is the day"),
        ("unit,file,start\na,a.csv,13/04/2018\nb,b.csv,04/13/2018\n", "not written like the others"),
        ("unit,file,start\na,a.csv,2030-01-01\n", "counted up to 2024-01-01"),
        ("unit,file,start,failed\na,a.csv,2018-01-01,yes\n", "when the unit stopped"),
    ],
)
def test_faults(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)
