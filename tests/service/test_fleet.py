"""A fleet through the library and the command, against single runs."""

import csv
import math

import distributed
import numpy as np
import pandas as pd
import pytest
from browser import read_page

import wearout
from support import cli_json, invoke, refusal, write_load

CASE = "pv-100kw"
BY_B10 = {"reliability.method": "b10"}


def log(path, peak_w=9e4, ambient_c=35.0):
    return write_load(path, np.tile([0, 0, peak_w, peak_w], 12), ambient_c=ambient_c, step_s=3600)


def table(folder, **columns):
    pd.DataFrame(columns).to_csv(path := folder / "units.csv", index=False)
    return path


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fleet")
    log(folder / "a.csv"), log(folder / "b.csv", 7e4)
    return folder


def run(folder, file="a.csv", settings=BY_B10, case=CASE):
    return wearout.run(case, folder / "out", profile=folder / file, settings=settings).summary


def test_the_worked_example_and_its_factor_in_a_study(folder):
    b10 = run(folder)["converter"]["b10_years"]
    units = table(folder, unit=range(40), file="a.csv", age_years=0.8 * b10, failed=["yes"] * 6 + ["no"] * 34)
    found = cli_json(
        "fleet", CASE, "--units", units, "--years", b10 / 2, "--calibrate", "--out", folder / "out",
        "--set", "reliability.method=b10",
    )  # fmt: skip
    assert [found["field_factor"], *found["field_factor_range"]] == pytest.approx(
        [0.695, 0.529, 0.969], abs=5e-4
    )
    assert (round(found["expected_failures"], 1), found["spares"], found["running"]) == (10.2, 15, 34)
    assert found["uncalibrated"]["spares"] < 15 < found["at_lower_end"]["spares"]
    assert found["constant_rate"]["expected_failures"] == pytest.approx(34 * -math.expm1(-6 / 40 * 5 / 8))
    assert not found["constant_rate"]["more_likely"]
    assert [unit["failure_probability"] is None for unit in found["units"]] == [True] * 6 + [False] * 34

    settings = BY_B10 | {"reliability.field_factor": found["field_factor"]}
    again = wearout.fleet(CASE, units, b10 / 2, folder / "out", settings=settings)
    for field in ("field_factor", "expected_failures", "spares"):
        assert again[field] == pytest.approx(found[field])


@pytest.mark.parametrize("method", ["b10", "monte-carlo"])
def test_the_field_factor_moves_lives_and_no_damage(folder, method):
    settings = {"reliability.method": method}
    plain, halved = (
        run(folder, settings=settings),
        run(folder, settings=settings | {"reliability.field_factor": 0.5}),
    )
    for key in ("b10_years", "mttf_years", "b10_range_years"):
        assert halved["converter"][key] == pytest.approx(np.multiply(plain["converter"][key], 0.5), rel=1e-4)
    assert halved["components"]["S1"]["damage_per_year"] == plain["components"]["S1"]["damage_per_year"]
    assert halved["stages"]["damage"]["status"] == "reused"
    assert any("field_factor" in sentence for sentence in halved["assumptions"])


def test_each_unit_equals_its_own_run_and_a_bad_log_stops_nothing(folder, tmp_path):
    (folder / "bad.csv").write_text("nothing here\n")
    names, files = ["=1+1", "<b>007</b>", "bad", "lost"], ["a.csv", "b*y.csv", "bad.csv", "no.csv"]
    log(folder / "b-july.csv", 7e4)
    units = table(
        folder, unit=names, file=files, age_years=[3, 12, 1, 1], **{"heatsink.scale": [None, 1.3, 1, 1]}
    )
    found = wearout.fleet(CASE, units, 2, tmp_path, settings=BY_B10)
    singles = run(folder), run(folder, "b-july.csv", BY_B10 | {"heatsink.scale": 1.3})
    for unit, single in zip(found["units"], singles, strict=False):
        age, b10 = unit["age_years"], single["converter"]["b10_years"]
        survives = 0.9 ** (((age + 2) / b10) ** 2.5 - (age / b10) ** 2.5)
        assert unit["failure_probability"] == pytest.approx(1 - survives, rel=1e-4)
        assert unit["remaining_b10_years"] == pytest.approx((age**2.5 + b10**2.5) ** 0.4 - age, rel=1e-4)
        assert unit["consumed"] == age * max(
            part["damage_per_year"] for part in single["components"].values()
        )
    assert ["error" in unit for unit in found["units"]] == [False, False, True, True]
    assert "2 of 4 units are left out" in found["warnings"][0]
    assert any("shorter than a year" in sentence for sentence in found["warnings"])
    assert found["field_factor"] is None and found["field_factor_range"][1] is None

    assert set(names) == {row["Unit"] for row in read_page(found.report.read_text("utf-8")).table("units")}
    with (tmp_path / "fleet.csv").open(encoding="utf-8") as file:
        assert "'=1+1" in {row["unit"] for row in csv.DictReader(file)}
    assert wearout.open(tmp_path) == found and wearout.open(found.report).plot("risk").axes

    log(folder / "no.csv", 5e4)
    resumed = wearout.fleet(CASE, units, 2, tmp_path, settings=BY_B10)
    assert [unit.get("computed") for unit in resumed["units"]] == [False, False, None, True]


@pytest.mark.parametrize(
    "system",
    [
        {"system.fit": "tian"},
        {"converter.submodules": 5, "converter.required_submodules": 4},
        {"converter.submodules": 5, "converter.required_submodules": 4, "system.fit": "tian"},
        {
            "converter.submodules": 5,
            "converter.required_submodules": 4,
            "converter.redundancy": "passive",
            "system.model": "scheme",
        },
    ],
    ids=["rates", "spares", "both", "simulated"],
)
def test_with_spares_or_constant_rates_the_curve_is_the_runs_own(tmp_path, system):
    log(tmp_path / "a.csv", 13e3)
    settings = BY_B10 | system
    b10 = run(tmp_path, settings=settings, case="prototype-15kva")["converter"]["b10_years"]
    ages, failed = [0] + [b10] * 20, ["no"] * 11 + ["yes"] * 10
    units = table(tmp_path, unit=range(21), file="a.csv", age_years=ages, failed=failed)
    found = wearout.fleet("prototype-15kva", units, b10, tmp_path / "out", settings=settings)
    assert found["units"][0]["failure_probability"] == pytest.approx(0.1, rel=0.02)
    assert found["field_factor_method"] == "likelihood" and found["field_factor"] < 1

    calibrated = wearout.fleet(
        "prototype-15kva", units, b10, tmp_path / "out", settings=settings, calibrate=True
    )
    settings["reliability.field_factor"] = found["field_factor"]
    corrected = run(tmp_path, settings=settings, case="prototype-15kva")["converter"]["b10_years"]
    assert calibrated["units"][0]["remaining_b10_years"] == pytest.approx(corrected, rel=0.01)


def test_early_failures_look_like_a_constant_rate_until_their_cause_is_given(folder):
    columns = {"unit": range(30), "file": "a.csv", "age_years": [0.1, 0.3, 0.5] + [9] * 27}
    failed = [1] * 3 + [0] * 27
    found = wearout.fleet(CASE, table(folder, **columns, failed=failed), 1, folder / "out", settings=BY_B10)
    assert found["constant_rate"]["more_likely"] and "constant failure rate" in found["warnings"][0]
    units = table(folder, **columns, failed=failed, cause=["lightning"] * 3 + [""] * 27)
    printed = invoke("fleet", CASE, "--units", units, "--years", 1, "--calibrate", "--out", folder / "out")
    assert (
        "among 27 running units" in printed.stdout and "other causes on record (3 failures)" in printed.stdout
    )
    assert "nothing to calibrate" in printed.stderr


def test_a_cluster_gives_the_same(folder, tmp_path):
    units = table(folder, unit=["a", "b"], file=["a.csv", "b.csv"], age_years=[9, 7], failed=[0, 1])
    options = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with distributed.LocalCluster(
        n_workers=1, processes=False, protocol="tcp://", scheduler_port=0, **options
    ) as own:
        there = wearout.fleet(CASE, units, 3, tmp_path, scheduler=own.scheduler_address)
    here = wearout.fleet(CASE, units, 3, folder / "out")
    assert here["field_factor_method"] == "weibayes"
    assert (there["field_factor"], there["expected_failures"]) == (
        here["field_factor"],
        here["expected_failures"],
    )


def test_refusals(folder):
    def refused(years=1, **columns):
        units = table(folder, **{"unit": ["a"], "file": "a.csv", "age_years": 1} | columns)
        return refusal("fleet", CASE, "--units", units, "--years", years, cwd=folder)

    assert "--years is -1" in refused(years=-1)
    assert "Did you mean 'scale'" in refused(**{"heatsink.scal": 2})
    assert "No unit has a result. For 'a'" in refused(file="none.csv")
