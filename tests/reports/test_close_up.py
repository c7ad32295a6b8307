"""The report's most damaging stretch."""

import re

import numpy as np
import pandas as pd
import pytest

import wearout
from support import SHORT
from wearout.analyses import stretch

pytestmark = pytest.mark.usefixtures("own_arm_only")

START = pd.Timestamp("2024-03-01")


def said(tmp_path, p_w, **keys):
    """The section's text, and the second of the profile that it names."""
    frame = pd.DataFrame(
        {"time": pd.date_range(START, periods=len(p_w), freq="s"), "p_w": p_w, "ambient_c": 30.0}
    )
    page = wearout.run(SHORT, tmp_path, profile=frame, settings=keys).report.read_text(encoding="utf-8")
    text = re.search(r"damaging stretch</h2></summary>\s*<p>(.*)</p>", page)[1]
    assert 'id="figure-stretch-power"' in page
    assert 'id="figure-stretch-temperatures"' in page
    return text, (pd.Timestamp(re.search(r"around ([\d :-]+)", text)[1]) - START).total_seconds()


def pulses(*each):
    p_w = np.full(30_000, 1000.0)
    for start, watts in each:
        p_w[start : start + 20] = watts
    return p_w


@pytest.mark.parametrize("searched", [300_000, 600])
def test_it_names_the_date_of_the_largest_pulse(tmp_path, monkeypatch, searched):
    monkeypatch.setattr(stretch, "_SEARCHED_SAMPLES", searched)
    text, second = said(tmp_path, pulses((3000, 9000), (17_000, 14_000), (25_000, 11_000)))
    assert second == 17_019
    assert "in 20.0 s" in text
    assert ("The search covered" in text) == (searched == 600)


def test_a_burst_of_lesser_cycles_outweighs_one_that_is_larger(tmp_path):
    burst = [(20_000 + 50 * number, 13_500) for number in range(10)]
    assert 20_000 < said(tmp_path, pulses((3000, 14_000), *burst))[1] < 20_500


def test_without_the_series_it_is_found_as_closely_as_the_overview_allows(tmp_path):
    text, second = said(tmp_path, pulses((3000, 9000), (17_000, 14_000)), **{"storage.keep": "small"})
    assert second == pytest.approx(17_019, abs=32)
    assert "were not kept" in text


def test_where_the_ripple_does_the_damage_it_is_the_hottest_stretch(tmp_path):
    p_w = 13_000 + 100 * np.sin(np.arange(30_000) * np.pi / 30_000) ** 8
    text, second = said(tmp_path, p_w, **{"lifetime.model": "lesit"})
    assert "is hottest" in text
    assert second == pytest.approx(15_000, abs=1000)


def test_a_run_from_cold_counts_the_cycle_from_its_rest(tmp_path):
    keys = {"profile.runs_per_year": 100, "heatsink.coolant_c": 70}
    text, second = said(tmp_path, pulses((3000, 9000), (17_000, 14_000)), **keys)
    assert second == 17_019
    assert "from 30.0 to" in text
    assert "starts from rest" in text
