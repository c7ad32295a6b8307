"""Studies and their output folders as release 0.2 stored them. Never regenerate them: migrate."""

import json
import shutil
from pathlib import Path

import pytest

import wearout
from support import computed, figures, moved

FIXTURE = Path(__file__).parent / "release-0.2"
OVER_TIME = (
    "temperatures",
    "losses",
    "speed",
    "shaft-speed",
    "torque",
    "frequency",
    "current",
    "power",
    "dc-voltage",
    "damage-over-time",
)


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(FIXTURE, tmp_path / "copy")


def stored_figures(name):
    return figures(json.loads((FIXTURE / name / "summary.json").read_text(encoding="utf-8")))


@pytest.mark.parametrize(("name", "mission"), [("cabinet", None), ("car", "town")])
def test_a_run_opens_with_its_figures_series_and_every_plot(folder, name, mission):
    result = wearout.open(folder / name)
    assert figures(result.summary) == stored_figures(name)
    assert result.summary["converter"]["b10_years"] > 0
    for stage in ("profile", "power", "losses", "thermal"):
        assert list(result.series(stage, mission).sizes.values()) == [120 if mission else 240]
    assert len(result.plots) > 5
    for plot in result.plots:
        assert result.plot(plot, mission=mission if plot in OVER_TIME else None).axes


def test_a_sweep_opens(folder):
    findings = wearout.open(folder / "car" / "sweep.html")
    assert len(findings["points"]) == 2
    assert findings.plot().axes


@pytest.mark.parametrize("name", ["cabinet", "car"])
@pytest.mark.parametrize("from_stage", [None, "losses"])
def test_a_rerun_reuses_the_long_stages_and_gives_the_former_figures(folder, name, from_stage):
    summary = wearout.run(folder / f"{name}.toml", folder / name, from_stage=from_stage).summary
    assert not {"profile", "power"} & set(computed(summary))
    assert ("thermal" in computed(summary)) == bool(from_stage)
    assert not moved(stored_figures(name), figures(summary))
