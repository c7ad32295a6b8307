"""`wearout damage`, against the rainflow package and the models' formulas written out."""

import numpy as np
import pandas as pd
import pytest

from support import cli, cli_json, reference_cycles, refusal
from wearout.analyses.series_damage import series_damage
from wearout.errors import InputError


def write(path, temperature_c, step_s=1.0, order=slice(None)):
    time = pd.Timestamp("2024-01-01") + pd.to_timedelta(np.arange(len(temperature_c)) * step_s, unit="s")
    pd.DataFrame({"time": time, "tj_c": temperature_c}).iloc[order].to_csv(path, index=False)
    return path


def zhang(swing_k, mean_c, heating_s):
    held_s = min(max(heating_s, 0.1), 60)
    return 1.42e12 * swing_k**-7.14 * np.exp(5154 / (mean_c + swing_k / 2 + 273)) * (held_s / 1.5) ** -0.3


def test_the_command_meets_semikrons_example(tmp_path):
    file = write(tmp_path / "tj.csv", [40, 100] * 50 + [40], 2)
    result = cli_json("damage", file, "--set", "lifetime.model=semikron")
    assert (result["cycles"], result["extrapolated_share"]) == (50, 0)
    assert result["damage"] == pytest.approx(50 / 877_689, rel=1e-5)
    assert result["damage_per_year"] == pytest.approx(result["damage"] * 8760 * 3600 / 202)
    assert "Cycles: 50, the largest of 60.0 K" in cli("damage", file).stdout


def test_only_the_damage_per_year_repeats_the_series(tmp_path):
    file = write(tmp_path / "tj.csv", [40, 40, 70, 100])
    result, once = (series_damage(file, None, {"profile.repeats": each}) for each in (True, False))
    assert (result["cycles"], result["damage"]) == (0.5, pytest.approx(0.5 / zhang(60, 70, 2), rel=1e-5))
    assert once["damage_per_year"] == pytest.approx(result["damage"] * 8760 * 3600 / 4)
    assert result["damage_per_year"] == pytest.approx(2 * once["damage_per_year"])


def test_more_cycles_than_are_kept_exactly(tmp_path):
    series = np.round(70 + 12 * np.random.default_rng(3).standard_normal(60_000), 2)
    cycles = list(reference_cycles(series))
    expected = sum(count / zhang(swing, mean, steps / 2) for swing, mean, count, steps in cycles)
    result = series_damage(write(tmp_path / "tj.csv", series, 0.5), None, {})
    assert result["cycles"] == sum(cycle[2] for cycle in cycles)
    assert result["damage"] == pytest.approx(expected, rel=2e-3)


def test_rows_that_prove_out_of_order_are_counted_once(tmp_path):
    series = np.round(70 + np.random.default_rng(4).standard_normal(700_000), 2)
    order = np.r_[0:300_000, 300_100:700_000, 300_000:300_100]
    tidy = series_damage(write(tmp_path / "a.csv", series), None, {})
    late = series_damage(write(tmp_path / "b.csv", series, order=order), None, {})
    assert [late[key] for key in ("cycles", "damage", "profile")] == [
        tidy[key] for key in ("cycles", "damage", "profile")
    ]


def test_a_file_without_time_stamps(tmp_path):
    (file := tmp_path / "two.csv").write_text("a,b\n" + "20,40\n25,60\n" * 3 + "20,40\n", encoding="utf-8")
    result = series_damage(file, "b", {"profile.step_s": 3, "lifetime.elastic_k": 5})
    assert result["damage"] == pytest.approx(3 / (zhang(20, 50, 3) * (15 / 20) ** -7.14), rel=1e-5)
    assert result["extrapolated_share"] == 1 and "extrapolated" in " ".join(result["warnings"])


def test_a_constant_does_no_damage(tmp_path):
    result = series_damage(write(tmp_path / "tj.csv", [55.0] * 9), None, {"lifetime.model": "example-table"})
    assert (result["cycles"], result["damage_per_year"], set(result["sites"].values())) == (0, 0, {0})


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"converter.submodules": 3}, "unknown key converter"),
        ({"profile.steps": 1}, "step_s"),
        ({"profile.wind": "tj_c"}, "`column`"),
        ({"profile.gaps": "idle"}, "no temperature"),
    ],
)
def test_keys_that_mean_nothing_here_are_refused(tmp_path, settings, words):
    with pytest.raises(InputError, match=words):
        series_damage(write(tmp_path / "tj.csv", [40, 60, 40]), None, settings)


def test_a_missing_file(tmp_path):
    assert "nothing.csv" in refusal("damage", tmp_path / "nothing.csv")
