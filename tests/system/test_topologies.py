"""The MVDC topologies, against figures recomputed from the paper's rules."""

import math

import pytest

from support import cli, cli_json
from wearout.analyses.topologies import compare_topologies
from wearout.errors import InputError


@pytest.mark.parametrize(
    ("device_kv", "devices", "rate", "arm", "mttf", "cascaded", "rates_cross", "reliabilities_cross"),
    [
        (4.5, 22, 0.530, (22, 24), 5.43, 0.618, 8.76, 20.48),
        (3.3, 30, 0.632, (30, 32), 4.48, 1.05, 7.11, 16.55),
    ],
)
def test_the_27_kv_link(device_kv, devices, rate, arm, mttf, cascaded, rates_cross, reliabilities_cross):
    compared = compare_topologies(54, device_kv)
    for name in ("two-level", "npc"):
        assert compared[name]["devices_per_arm"] == devices
        assert compared[name]["failures_per_year"] == pytest.approx(rate, abs=5e-4)
        assert compared[name]["mttf_years"] == pytest.approx(1 / rate, rel=1e-3)
        assert compared[name]["mmc_rate_crossing_years"] == pytest.approx(rates_cross, abs=5e-3)
        assert compared[name]["mmc_reliability_crossing_years"] == pytest.approx(
            reliabilities_cross, abs=5e-3
        )
    assert (compared["mmc"]["required_submodules"], compared["mmc"]["submodules"]) == arm
    assert compared["mmc"]["mttf_years"] == pytest.approx(mttf, abs=5e-3)
    assert compared["cascaded-npc"]["failures_per_year"] == pytest.approx(cascaded, abs=5e-4)


@pytest.mark.parametrize(
    ("dc_kv", "device_kv", "devices", "mttf"),
    [
        (20, 4.5, [8, 8, 18], 7.61),
        (20, 3.3, [11, 12, 24], 6.26),
        (54, 4.5, [22, 22, 48], 5.43),
        (54, 3.3, [30, 30, 64], 4.48),
        (100, 4.5, [40, 40, 84], 3.04),
        (100, 3.3, [55, 56, 116], 3.78),  # the paper prints 114 and 2.4, against its own rule
    ],
)
def test_device_counts_and_the_mmcs_mean_life(dc_kv, device_kv, devices, mttf):
    compared = compare_topologies(dc_kv, device_kv)
    assert [compared[name]["devices_per_arm"] for name in ("two-level", "npc", "mmc")] == devices
    assert compared["mmc"]["mttf_years"] == pytest.approx(mttf, abs=5e-3)


def test_a_voltage_that_fits_exactly_needs_no_further_device():
    for count in (1, 7, 20, 60, 100, 140):
        mmc = compare_topologies(round(count * 1.848, 3), 3.3)["mmc"]
        assert (mmc["required_submodules"], mmc["submodules"]) == (count, count - (-count // 20))


def test_an_mmc_that_stays_ahead_never_crosses():
    cascaded = compare_topologies(5, 4.5)["cascaded-npc"]  # 0.618 a year, where the MMC tends to 0.117
    assert cascaded["mmc_rate_crossing_years"] == cascaded["mmc_reliability_crossing_years"] == math.inf


def test_another_rating_needs_its_rate():
    with pytest.raises(InputError, match="`device_rate`"):
        compare_topologies(54, 6.5)
    assert compare_topologies(54, 6.5, 0.005, 0)["two-level"]["failures_per_year"] == pytest.approx(
        90 * 0.005
    )


@pytest.mark.parametrize("values", [(-54, 4.5), (54_000, 4.5), (54, 4500), (54, 4.5, -1), (math.nan, 4.5)])
def test_impossible_values_are_refused(values):
    with pytest.raises(InputError, match="out of range"):
        compare_topologies(*values)


def test_the_command():
    compared = cli_json("topologies", "--dc-kv", 54, "--device-kv", 4.5)
    devices = {name: row["devices_per_arm"] for name, row in compared.items()}
    assert devices == {"two-level": 22, "npc": 22, "mmc": 48, "cascaded-npc": 24}
    assert "never" in cli("topologies", "--dc-kv", 5, "--device-kv", 4.5).stdout
