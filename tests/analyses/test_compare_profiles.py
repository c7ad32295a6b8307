"""`wearout compare profiles`, against plain runs on records that were averaged by pandas."""

import json

import numpy as np
import pandas as pd
import pytest
from browser import open_page, read_page

import wearout
from support import SHORT, invoke, write_load
from wearout.analyses.compare.profiles import compare_profiles
from wearout.engine.many import Batch
from wearout.errors import InputError
from wearout.profiles.recorded import RecordedProfile
from wearout.reports.compare_profiles import page
from wearout.store.folder import Folder
from wearout.study.loading import load_study

FIVE = ["STO1s", "IEC1s", "IEC10min", "IEC1h", "STO1sREG"]


def wind(step_s, hours, ambient_c=28.0):
    """Wind that swells and fades every three hours, with gusts of a minute or so."""
    seconds = np.arange(0, hours * 3600, step_s)
    speed = 9 + 4 * np.sin(seconds * 2 * np.pi / 10_800) + 2 * np.sin(seconds / 11)
    time = pd.Timestamp("2024-01-01") + pd.to_timedelta(np.round(seconds * 1000), unit="ms")
    return pd.DataFrame({"time": time, "wind_m_s": speed, "ambient_c": ambient_c})


def compare(out, profile, settings=None, until="reliability", **options):
    setup = load_study(SHORT, settings, profile=profile)
    with Batch(Folder(out)) as batch:
        comparison = compare_profiles(setup, batch, until, **options)
    if comparison.complete:
        read_page(page(comparison).html()).check()
    return comparison


def damage_of_a_run(out, profile, settings):
    summary = wearout.run(SHORT, out, profile=profile, settings=settings, until="damage").summary
    return summary["components"]["S2"]["damage_per_year"]


def steps(comparison):
    return {name: entry["profile"]["step_s"] for name, entry in comparison.entries.items()}


def test_each_variant_is_what_its_name_says(tmp_path):
    record = wind(1, 6)
    comparison = compare(tmp_path / "out", record, until="damage")
    assert list(comparison.entries) == FIVE
    assert not [
        path for stage in ("profile", "power", "thermal") for path in tmp_path.rglob(f"{stage}.parquet")
    ]
    for name, model, step in (
        ("STO1s", "stochastic", "1s"),
        ("IEC1s", "curve", "1s"),
        ("IEC10min", "curve", "10min"),
        ("IEC1h", "curve", "1h"),
    ):
        means = record.resample(step, on="time").mean().reset_index()
        expected = damage_of_a_run(
            tmp_path / name, means, {"power.model": model, "profile.regenerate": False}
        )
        assert comparison.damage(name, "S2") == pytest.approx(expected, rel=1e-3)
    assert "regenerated" in " ".join(comparison.entries["STO1sREG"]["assumptions"])
    assert "is itself regenerated" not in " ".join(comparison.warnings)


@pytest.mark.parametrize(
    ("step_s", "settings", "expected", "words"),
    [
        (0.25, {}, [1, 1, 600, 3600, 1], "less than a week"),
        (0.3, {}, [0.9, 0.9, 600, 3600, 1], "less than a week"),
        (600, {"profile.regenerate": False}, [1, 1, 600, 3600, 1], "regenerate = false is set aside"),
        (900, {"profile.average_s": 1800}, [1, 1, 600, 3600, 1], "average_s is set aside"),
        (3600, {}, [1, 1, 600, 3600, 1], "is itself regenerated"),
    ],
)
def test_records_of_other_steps(tmp_path, step_s, settings, expected, words):
    comparison = compare(tmp_path, wind(step_s, 2), settings, "profile")
    assert steps(comparison) == pytest.approx(dict(zip(FIVE, expected, strict=True)))
    assert words in " ".join(comparison.warnings)


def test_a_record_too_short_for_some_variants(tmp_path):
    comparison = compare(tmp_path, wind(1, 0.1))
    assert list(comparison.entries) == FIVE[:2]
    assert comparison.extra["ordering"]["holds"] is None
    assert "IEC1h is left out: the record covers only 360 s." in comparison.warnings
    with pytest.raises(InputError, match="`benchmark` IEC1h"):
        compare(tmp_path, wind(1, 0.1), benchmark="iec1h")


def test_an_ordering_that_fails_is_reported_with_its_cause(tmp_path):
    """A calm and then a gusty storm at the rated speed: its means hold full power, and its gusts cannot."""
    record = wind(600, 8).assign(wind_m_s=[0.0] * 16 + [11.5] * 16 + [0.0] * 16, wind_std_m_s=2.5)
    comparison = compare(tmp_path, record, {"power.relaxation_s": 120})
    ordering = comparison.extra["ordering"]
    assert ordering["holds"] is ordering["claims"]["IEC10min"]["holds"] is False
    assert comparison.damage("IEC10min", "S2") > comparison.damage("STO1s", "S2")
    assert "does not hold" in comparison.findings[0] and "holds full power" in " ".join(comparison.findings)


@pytest.mark.parametrize(
    ("step_s", "names"),
    [(2, ["2s", "10s", "1min", "10min", "1h"]), (900, ["15min", "1h", "6h"]), (3600, ["1h", "6h", "1d"])],
)
def test_a_load_meets_coarser_steps(tmp_path, step_s, names):
    load = write_load(tmp_path / "load.csv", np.random.default_rng(1).uniform(0, 13e3, 2000), step_s=step_s)
    comparison = compare(tmp_path / "out", load, until="damage")
    assert list(comparison.entries) == names
    assert comparison.damage(names[-1], "S2") < comparison.damage(names[0], "S2")


def test_scaling_to_the_rating_is_the_same_for_every_step(tmp_path):
    load = write_load(tmp_path / "load.csv", [4e9, 0, 0, 0] * 24, step_s=900)
    comparison = compare(tmp_path / "out", load, {"profile.scale_to_rated": True})
    assert "ordering" not in comparison.extra and "stays at" in comparison.findings[1]
    assert [each["power_mean_w"] for each in comparison.entries.values()] == pytest.approx(
        [13_500 / 4] * 3, rel=1e-3
    )


def test_a_calm_cannot_be_judged(tmp_path):
    comparison = compare(tmp_path, wind(1, 1).assign(wind_m_s=0.0), {"lifetime.model": "lesit-elastic"})
    assert comparison.extra["ordering"]["holds"] is None and "cannot be judged" in comparison.findings[0]


def test_the_command_and_its_report_in_a_browser(tmp_path):
    result = json.loads(invoke("compare", "profiles", SHORT, "--out", tmp_path, "--json").stdout)
    assert list(result["variants"]) == FIVE and not (tmp_path / "summary.json").exists()
    damage = {name: each["components"]["S2"]["damage_per_year"] for name, each in result["variants"].items()}
    ratios = [each / damage["STO1s"] for each in damage.values()]
    assert list(pd.read_csv(tmp_path / "compare-profiles.csv").ratio) == pytest.approx(ratios)
    report = open_page(result["report"])
    report.check()
    assert report.figures == ["damage", "lives", "cycles", "damage-by-swing"]
    assert [float(row["Ratio to STO1s"]) for row in report.table("overview")] == pytest.approx(
        ratios, rel=6e-3
    )
    assert "is itself regenerated" in report.text("warnings")


@pytest.mark.parametrize("step_s", [1, 600])
def test_the_record_is_read_once_and_each_variant_equals_its_own_run(tmp_path, monkeypatch, step_s):
    record, passes, chunks = wind(step_s, 3), [], RecordedProfile.chunks
    monkeypatch.setattr(RecordedProfile, "chunks", lambda self: passes.append(self) or chunks(self))
    damage_of_a_run(tmp_path / "plain", record, {})
    of_a_run = len(passes)
    comparison = compare(tmp_path / "out", record, until="damage")
    assert len(passes) - of_a_run < 2 * of_a_run  # It is opened once more, to choose the variants.
    assert not list(tmp_path.rglob("*.float32"))
    for name, entry in comparison.entries.items():
        assert comparison.damage(name, "S2") == damage_of_a_run(tmp_path / name, record, entry["settings"])


def test_a_file_that_changes_between_variants_is_not_averaged_from_the_former(tmp_path, monkeypatch):
    path, run = write_load(tmp_path / "load.csv", [9e3, 0] * 40, step_s=900), Batch.run

    def then_saved(self, *arguments):
        found = run(self, *arguments)
        write_load(path, [3e3, 0] * 40, step_s=900)
        return found

    monkeypatch.setattr(Batch, "run", then_saved)
    means_w = [
        each["power_mean_w"] for each in compare(tmp_path / "out", path, until="losses").entries.values()
    ]
    assert means_w == pytest.approx([4500, 1500, 1500])
