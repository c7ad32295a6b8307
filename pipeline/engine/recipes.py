"""Each stage's recipe, whose digest is the key under which the stage is stored.

Each stage lists its own inputs, beside the code that reads them. A stage may read no study value that it does
not list, and `tests/stages/test_every_key.py` checks that for every key. An input that an earlier release did
not know is left out while it has no effect, so that the stages of that release keep their keys.
"""

import contextlib
import itertools
from collections.abc import Iterator
from typing import Any

from wearout.engine.former_reader import READER, still_right
from wearout.engine.missions import RUN_STAGES, faults_named
from wearout.engine.stream import STREAMED
from wearout.losses.stage import loss_source
from wearout.losses.switched import BLOCKED
from wearout.operation.power import power_inputs
from wearout.operation.profile import Source
from wearout.parts import layout_of
from wearout.reliability import stage as reliability_stage
from wearout.stages.power import PowerResult
from wearout.stages.profile import ProfileResult, Shape
from wearout.store.stages import DamagedStage, Recipe, Store
from wearout.study.loading import Setup
from wearout.thermal.stage import thermal_inputs
from wearout.wear import damage_stage
from wearout.wear.cycles_stage import cycles_inputs

AFTER_THE_PASS = {"damage": damage_stage, "reliability": reliability_stage}
"""The stages that need no long series. Each module has an `ALGORITHM`, its `inputs`, and `compute`."""


def _profile(setup: Setup, source: Source, store: Store) -> tuple[Recipe, Shape]:
    """Give the profile's recipe and its shape.

    Only the file can say whether the seed matters, so a stored stage is sought both with and without it. One
    that is found spares us from opening the file.
    """
    inputs, oldest = source.inputs(store.inputs.checksum), STREAMED["profile"].algorithm
    newest = oldest if setup.source is None else oldest + READER
    seeded = inputs | {"seed": setup.study.seed}
    for algorithm, candidate in itertools.product(range(newest, oldest - 1, -1), (inputs, seeded)):
        recipe = Recipe("profile", algorithm, candidate, None)
        with contextlib.suppress(DamagedStage):
            manifest = store.manifest(recipe)
            if manifest and (algorithm == newest or still_right(recipe, source, store)):
                return recipe, ProfileResult.from_stored(manifest["facts"]).shape
    return Recipe("profile", newest, seeded if source.shape.seeded else inputs, None), source.shape


def _with_former_blocking(inputs: dict[str, Any], power: Recipe, store: Store) -> dict[str, Any]:
    """Keep the latest run's power that blocks, if neither that nor the study's own blocks any sample.

    The losses are then the same, so another rating recomputes nothing, and nor does a folder of the first
    release, which blocked nothing.
    """
    latest = store.folder.recall("latest")
    if "losses" not in latest or latest["power"]["key"] != power.key:
        return inputs
    former_va = float(latest["losses"]["inputs"].get(BLOCKED, 0))
    with contextlib.suppress(DamagedStage):
        if manifest := store.manifest(power):
            least_va = PowerResult.from_stored(manifest["facts"]).least_running_va
            if max(inputs.get(BLOCKED, 0), former_va) < 0.99 * least_va:
                others = {key: value for key, value in inputs.items() if key != BLOCKED}
                return others | {BLOCKED: former_va} if former_va else others
    return inputs


def _after(parent: Recipe, stage: str, inputs: dict[str, Any]) -> Recipe:
    return Recipe(stage, STREAMED[stage].algorithm, inputs, parent.key)


def _of_one_run(setup: Setup, source: Source, store: Store) -> Iterator[Recipe]:
    study, layout, checksum = setup.study, layout_of(setup.study), store.inputs.checksum
    profile, shape = _profile(setup, source, store)
    yield profile
    power = _after(profile, "power", power_inputs(study, shape, checksum))
    yield power
    inputs = _with_former_blocking(loss_source(study, shape).inputs(checksum), power, store)
    losses = _after(power, "losses", inputs)
    yield losses
    thermal = _after(losses, "thermal", thermal_inputs(study, layout, shape, checksum))
    yield thermal
    yield _after(thermal, "cycles", cycles_inputs(study, layout, shape))


def _of_missions(setup: Setup, source: Source, store: Store) -> Iterator[Recipe]:
    chains = {
        each.run_name: _of_one_run(each, its_source, store)
        for each, its_source in zip(setup.missions, source.missions, strict=True)
    }
    for stage in RUN_STAGES:
        runs = {}
        for name, chain in chains.items():
            with faults_named(name):
                runs[name] = next(chain)
        name = "mission.file" if stage == "profile" else "mission"
        yield Recipe(
            stage, STREAMED[stage].algorithm, {name: [each.key for each in runs.values()]}, None, runs
        )


def recipes(setup: Setup, source: Source, store: Store) -> Iterator[Recipe]:
    """Give each stage's recipe, in order. A recipe is made only when it is asked for."""
    for recipe in (_of_missions if setup.study.mission else _of_one_run)(setup, source, store):
        yield recipe
    for stage, module in AFTER_THE_PASS.items():
        recipe = Recipe(stage, module.ALGORITHM, module.inputs(setup, layout_of(setup.study)), recipe.key)
        yield recipe
