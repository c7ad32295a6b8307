"""A run from its output folder alone, wherever that has been moved."""

import contextlib
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from pydantic import ValidationError

from wearout import lifetime_models
from wearout.engine.missions import joined
from wearout.engine.product import gathered
from wearout.errors import InputError
from wearout.stages.product import DesignRun, ProductRun
from wearout.stages.run import Run
from wearout.store.folder import Folder, read_sealed
from wearout.store.stages import STAGES, Recipe, Stored
from wearout.study.loading import Place, Setup, lifetime_model, load_study, study_case_model
from wearout.study.merging import flattened, nested
from wearout.study.product import Product
from wearout.study.schema import Study
from wearout.study.study_file import DEFAULT_CASE
from wearout.study.validation import all_keys, validated

_KEY = r"[0-9a-f]{20}"


def record(run: DesignRun) -> dict[str, Any]:
    """List what `reopened` needs beside the stages."""
    if isinstance(run, ProductRun):
        members = [record(each) | {"count": each.setup.place.count} for each in run.members]
        own = run.stages.get(STAGES[-1])
        return {"name": run.setup.name, "members": members, "reliability": own and own.recipe.key}
    study = run.setup.study.model_dump(mode="json", exclude_unset=True, by_alias=True)
    for values, mission in zip(study.get("mission", ()), run.setup.missions, strict=True):
        values["name"] = mission.run_name
    recipes = {stage: stored.recipe.provenance() for stage, stored in run.stages.items()}
    return {"name": run.setup.name, "study": study, "recipes": recipes}


def _recipe(provenance: Mapping[str, Any]) -> Recipe:
    runs = {name: _recipe(each) for name, each in provenance.get("runs", {}).items()}
    own = {name: provenance[name] for name in ("stage", "algorithm", "inputs", "parent")}
    return Recipe(**own, runs=runs)


def _stored(folder: Folder, stage: str, key: str) -> Stored:
    """Find a stored stage. Its table is checked only when it is read."""
    place = folder.path / "stages" / f"{stage}-{key}"
    manifest = read_sealed(place / "manifest.json")
    if not manifest:
        raise InputError(f"{place} is missing or damaged. Run the study again to recompute it.")
    return Stored(_recipe(manifest), manifest["facts"], manifest["table"] and place / f"{stage}.parquet")


def _setup(name: str, study: Study) -> Setup:
    """Make a setup of a stored study. Its model is the study's if that can still be made, or else the
    default, so nothing may rest on that model unchecked."""
    model = lifetime_models.get("zhang")
    with contextlib.suppress(InputError):
        model = lifetime_model(study.lifetime.of_the_junction())
    case_model = None
    with contextlib.suppress(InputError):
        case_model = study_case_model(study)
    return Setup(name, study, model, mission_sources=(None,) * len(study.mission), case_model=case_model)


def reopened(folder: Folder, kept: Mapping[str, Any]) -> DesignRun:
    """Give back a run from its `record`."""
    if "members" not in kept:
        return _converter(folder, kept, Place())
    members = [_converter(folder, each, Place(each["name"], each["count"])) for each in kept["members"]]
    run = gathered(Product(kept["name"], tuple(each.setup for each in members)), members)
    if kept["reliability"]:
        run.stages[STAGES[-1]] = _stored(folder, STAGES[-1], kept["reliability"])
    return run


def _converter(folder: Folder, kept: Mapping[str, Any], place: Place) -> Run:
    setup = _setup(kept["name"], validated(Study, kept["study"], f"The study that {folder.path} holds"))
    stages: dict[str, Stored] = {}
    missions: list[dict[str, Stored]] = [{} for _ in setup.missions]
    for stage in STAGES[: len(kept["recipes"])]:
        recipe = _recipe(kept["recipes"][stage])
        for own, each in zip(missions, recipe.runs.values(), strict=False):
            own[stage] = _stored(folder, stage, each.key)
        stages[stage] = joined(recipe, missions) if recipe.runs else _stored(folder, stage, recipe.key)
    return Run(replace(setup, place=place), folder, stages, frozenset())


def _named_stages(folder: Folder, summary: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """Give the run's stages with their keys, from the last that it reached to the first."""
    latest = folder.recall("latest")
    for stage in reversed(STAGES):
        if stage in summary.get("stages", latest):
            path = summary.get("stages", {}).get(stage, {}).get("path") or ""
            if found := re.search(f"{stage}-({_KEY})", path):
                yield stage, found[1]
            elif stage in latest:
                yield stage, latest[stage]["key"]


def _study_behind(stages: Mapping[str, Stored], where: str) -> Study:
    """Rebuild a study from its stages' recipes, which name every value that they read.

    Values which only later stages would have read bear on
    nothing here, and come from a built-in case."""
    inputs = {key: value for each in stages.values() for key, value in each.recipe.inputs.items()}
    known = set(all_keys(Study))
    # A cabinet is not valid without its files. With a rating, an idle converter would stop switching, which
    # it did not in the first release.
    values = {
        key: value
        for key, value in inputs.items()
        if key in known and not key.endswith("file") and not key.startswith(("cabinet.", "power."))
    }
    if "lifetime" in inputs:
        values["lifetime.model"] = inputs["lifetime"].split()[0]
    if "coupling" in inputs:
        values["coupling"] = inputs["coupling"]
    if "reliability" not in stages:
        if cell_v := inputs.get("the submodule's voltage"):
            values["converter.submodules"] = round(values["converter.dc_voltage_v"] / cell_v)
        case = dict(flattened(load_study(DEFAULT_CASE).study.model_dump(exclude_unset=True)))
        for _ in range(2):
            try:
                Study.model_validate(nested(values))
            except ValidationError as error:
                missing = tuple(".".join(map(str, each["loc"])) for each in error.errors())
                values = {key: value for key, value in case.items() if key.startswith(missing)} | values
    return validated(Study, nested(values), where)


def without_record(folder: Folder, summary: Mapping[str, Any]) -> Run:
    """Give back a run of the first release: the one of that summary, or else the folder's latest."""
    if "members" in summary or "member" in folder.recall("latest").get(STAGES[0], {}).get("inputs", ()):
        raise InputError(
            f"The record of the product in {folder.path} is lost. Run the study again to write it."
        )
    last, key = next(_named_stages(folder, summary), (None, ""))
    if last is None:
        raise InputError(
            f"{folder.path} holds no result of wearout. Give the output folder of a run, or the path of a "
            "report."
        )
    stages: dict[str, Stored] = {}
    for stage in reversed(STAGES[: STAGES.index(last) + 1]):
        stages = {stage: _stored(folder, stage, key)} | stages
        key = str(stages[stage].recipe.parent)
    study = _study_behind(stages, f"The study that {folder.path} holds")
    return Run(_setup(folder.path.name, study), folder, stages, frozenset())
