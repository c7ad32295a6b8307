"""`wearout validate`: it passes, it can fail, and the manual shows what it gives."""

import json
import math
import runpy
from pathlib import Path

import pytest
from typer.testing import CliRunner

from wearout.analyses.validation import table
from wearout.analyses.validation.rows import ASSUMED, DIFFERS, FAILED, REPRODUCED, Row
from wearout.cli.app import app
from wearout.reliability import handbook

ROOT = Path(__file__).parents[2]


def test_nothing_fails_and_the_manual_is_current(monkeypatch):
    topics = table.validate()
    assert [row.quantity for rows in topics.values() for row in rows if row.status == FAILED] == []
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    page = (ROOT / "docs" / "validation.md").read_text(encoding="utf-8")
    for name, text in runpy.run_path(ROOT / "benchmarks" / "validation.py")["quick_tables"](topics).items():
        assert f"<!-- {name} -->\n{text}\n<!-- /{name} -->" in page, "Run benchmarks/validation.py."


def test_the_command_passes():
    done = CliRunner().invoke(app, ["validate"])
    assert done.exit_code == 0 and "ASTM E1049" in done.stdout and FAILED not in done.stdout


def test_a_fault_in_the_product_makes_it_exit_with_1(monkeypatch):
    monkeypatch.setattr(handbook, "_BASE_FIT", 101.0)
    done = CliRunner().invoke(app, ["validate", "--json"])
    result = json.loads(done.stdout)
    assert (done.exit_code, result["passed"]) == (1, False)
    assert {row["topic"] for row in result["rows"] if row["status"] == FAILED} == {
        "Handbook rates of the 10 MVA converter"
    }


@pytest.mark.parametrize(
    ("row", "status"),
    [
        (Row("", 8.76, "8.8"), REPRODUCED),
        (Row("", 8.74, "8.8"), FAILED),
        (Row("", 8.76, "8.80"), FAILED),
        (Row("", 8.74e5, "8.8e5"), FAILED),
        (Row("", math.nan, "1"), FAILED),
        (Row("", 664, "663", within=0.005), REPRODUCED),
        (Row("", 7.11, "5.7", expected=DIFFERS, recomputed="7.11"), DIFFERS),
        (Row("", 5.7, "5.7", expected=DIFFERS, recomputed="7.11"), FAILED),
        (Row("", 200, "28", expected=ASSUMED), ASSUMED),
    ],
)
def test_the_verdict(row, status):
    assert row.status == status
