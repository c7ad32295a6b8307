"""A study and its stages as the first release stored them. Never regenerate them: migrate."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import wearout
from support import computed
from wearout.operation.profile import Source
from wearout.store.stages import STAGES
from wearout.study.merging import flattened

FIXTURE = Path(__file__).parent / "format-1"
STORED = dict(flattened(json.loads((FIXTURE / "results.json").read_text(encoding="utf-8"))))


@pytest.mark.parametrize("from_stage", [None, "losses", "power"])
def test_it_opens_whole_and_gives_the_former_figures(tmp_path, from_stage):
    """But for the heating time, which the slow cycles' damage depends on."""
    folder = shutil.copytree(FIXTURE, tmp_path / "copy")
    assert [len(pd.read_parquet(path)) > 0 for path in folder.glob("out/stages/*/*.parquet")] == [True] * 7
    former = {"profile.repeats": False}
    summary = wearout.run(
        folder / "study.toml", folder / "out", settings=former, from_stage=from_stage
    ).summary
    assert computed(summary) == list(STAGES[STAGES.index(from_stage or "cycles") :])
    found = dict(flattened(summary))
    assert {key: found[key] for key in STORED} == pytest.approx(STORED, rel=1e-4, abs=0)


def test_a_repeating_profile_reuses_the_stages_before_the_temperatures(tmp_path):
    folder = shutil.copytree(FIXTURE, tmp_path / "copy")
    assert computed(wearout.run(folder / "study.toml", folder / "out").summary) == list(STAGES[3:])


@pytest.mark.parametrize(("rated_va", "first"), [(15e3, "thermal"), (3.5e6, "losses")])
def test_the_losses_are_reused_unless_a_sample_is_now_blocked(tmp_path, rated_va, first):
    """The profile falls below 3.5 kVA, and never to 15 VA."""
    folder = shutil.copytree(FIXTURE, tmp_path / "copy")
    result = wearout.run(folder / "study.toml", folder / "out", settings={"power.rated_va": rated_va})
    assert computed(result.summary)[0] == first


def test_a_profile_that_is_now_read_otherwise_is_not_reused(tmp_path, monkeypatch):
    """As if the release had misread the file by 1 K."""
    chunks = Source.chunks
    monkeypatch.setattr(
        Source, "chunks", lambda self: (each | {"ambient_c": each["ambient_c"] + 1} for each in chunks(self))
    )
    folder = shutil.copytree(FIXTURE, tmp_path / "copy")
    assert computed(wearout.run(folder / "study.toml", folder / "out").summary) == list(STAGES)
