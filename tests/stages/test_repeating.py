"""A profile as one period of an endless duty, against the same duty laid end to end."""

import numpy as np
import pandas as pd
import pytest

import wearout
from support import GOLDEN, answer, write_load
from wearout.thermal import repeating

pytestmark = pytest.mark.usefixtures("blank_report")

STUDY = GOLDEN / "study.toml"
QUICK = {"capacitor.foster_tau_s": [40], "heatsink.foster_k_per_w": [0.8], "heatsink.foster_tau_s": [30]}
CABINET = {"cabinet.rise_k": [5, 20] * 12, "cabinet.tau_s": 35, "power.rated_w": 13500}


def duty(samples):
    """A minute's pulse, and then a low and noisy load."""
    return np.where(np.arange(samples) < 60, 13000, 1300) + np.random.default_rng(0).normal(0, 100, samples)


def run(folder, p_w, settings, **options):
    folder.mkdir(exist_ok=True)
    profile = write_load(folder / "load.parquet", p_w)
    return wearout.run(STUDY, folder / "out", profile=profile, settings=QUICK | settings, **options)


def damages(result):
    return result.components["damage_per_year"].values


@pytest.mark.parametrize(
    ("samples", "lead_in_blocks", "settings"),
    [
        (90, None, {}),
        (600, None, {}),
        (2000, None, {}),
        (600, 1, {}),
        (90, None, CABINET),
        (2000, None, CABINET),
    ],
)
def test_every_start_gives_the_life_of_the_tiled_duty(
    tmp_path, monkeypatch, samples, lead_in_blocks, settings
):
    """The lead-in is 800 samples. One that is held to a single block takes several passes."""
    once = settings | {"profile.repeats": False}
    laps = -(-1500 // samples) + 1
    fewer, more = (run(tmp_path / str(n), np.tile(duty(samples), n), once) for n in (laps, laps + 1))
    expected = damages(more) * (laps + 1) - damages(fewer) * laps
    last_lap = more.table("thermal").to_numpy()[-samples:]
    if lead_in_blocks:
        monkeypatch.setattr(repeating, "_MOST_LEAD_IN_BLOCKS", lead_in_blocks)
    for turn in (0, 30, 60):
        result = run(tmp_path / f"turn{turn}", np.roll(duty(samples), -turn), settings)
        np.testing.assert_allclose(result.table("thermal"), np.roll(last_lap, -turn, axis=0), atol=0.006)
        np.testing.assert_allclose(damages(result), expected, rtol=0.005)


def test_cycles_from_stored_temperatures_are_the_same_and_any_reader_finds_the_rows_in_order(tmp_path):
    import pyarrow.dataset

    fresh = run(tmp_path, duty(3000), {})
    assert answer(run(tmp_path, duty(3000), {}, from_stage="cycles").summary) == answer(fresh.summary)
    path = fresh.summary["stages"]["thermal"]["path"]
    table = pd.read_parquet(path)
    assert (len(table), table["S2_c"].diff().idxmin()) == (3000, 60)
    assert pyarrow.dataset.dataset(path).to_table().to_pandas().equals(table)


def test_a_pulse_that_could_not_last_for_ever_may_come_first(tmp_path):
    settings = {"heatsink.scale": 60, "heatsink.foster_tau_s": [3000]}
    load = [13500] * 5 + [100] * 595
    assert run(tmp_path, load, settings).summary["components"]["S2"]["temperature_max_c"] < 150
    with pytest.raises(wearout.InputError, match="Thermal runaway"):
        run(tmp_path, load, settings | {"profile.repeats": False})


def test_a_flicker_below_a_thousandth_of_the_rating_is_blocked(tmp_path):
    profile = write_load(tmp_path / "flicker.parquet", [0, 1] * 50)
    parts = wearout.run("mvdc-10mva", tmp_path / "out", profile=profile).summary["components"]
    assert {parts[chip]["damage_per_year"] for chip in ("S1", "D1", "S2", "D2")} == {0}


def test_the_ripples_own_cycles_can_be_left_out(tmp_path):
    both, slow = (
        run(tmp_path, duty(300), {"cycles.periodic": each}).components.sel(part="S2")
        for each in (True, False)
    )
    assert slow["damage_periodic_per_year"] == 0 < both["damage_periodic_per_year"]
    assert slow["damage_slow_per_year"] == both["damage_slow_per_year"]
    assert slow["ripple_max_k"] == both["ripple_max_k"]


def test_another_rating_is_computed_again_only_where_it_blocks_other_samples(tmp_path):
    load = [0, 20, 9000, 4000] * 10
    found = [
        run(tmp_path, load, {"power.rated_w": each}).summary for each in (10_000, 15_000, 30_000, 15_000)
    ]
    assert [each["stages"]["losses"]["status"] for each in found[:3]] == ["computed", "reused", "computed"]
    assert (
        found[0]["components"] == found[1]["components"] == found[3]["components"] != found[2]["components"]
    )
