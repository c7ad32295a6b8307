"""Give a study's converter another arm, and run it again where that changes the submodule's voltage."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from typing import Any

from wearout.converters.mmc import HalfBridge
from wearout.engine.many import Batch, Progress
from wearout.errors import OverloadError
from wearout.reliability.assessment import against_spares
from wearout.reliability.part_lives import group_wear, stored_weibulls
from wearout.reliability.stage import converter_of
from wearout.reliability.system import Converter
from wearout.stages.run import Run
from wearout.stages.stored_form import stored_form
from wearout.store.folder import Folder
from wearout.study.loading import Setup
from wearout.study.schema import Study

MOST_SAMPLES = 1_000_000
"""A report runs other arms only up to this many samples, counted once for each group of a cabinet."""


def own_converter(run: Run) -> Converter:
    """Give the system of a run that has reached the reliability stage."""
    return converter_of(run, stored_weibulls(run))


def _sharing(study: Study) -> int:
    """Count the submodules that share an arm's voltage."""
    return study.topology.sharing if isinstance(study.topology, HalfBridge) else 1


def run_arm(run: Run, keys: Mapping[str, Any], batch: Batch) -> Run:
    """Give the run up to the damage with those keys of `[converter]`. No long series is stored for it."""
    setup = run.setup.varied({"converter": keys, "storage.keep": "small"})
    own = run.setup.study.converter
    if _sharing(setup.study) == _sharing(run.setup.study):
        return replace(run, setup=setup, stages={k: v for k, v in run.stages.items() if k != "reliability"})
    computed = setup
    if setup.study.cabinet:
        # A cabinet's rises are given for its own submodules, so it keeps those and takes only the voltage.
        computed = _with_converter(setup, own, redundancy="active", required_submodules=_sharing(setup.study))
    return replace(batch.run(computed, "damage"), setup=setup)


def _with_converter(setup: Setup, converter: Any, **keys: Any) -> Setup:
    """Put another converter in the study unchecked, which `Setup.varied` cannot: a cabinet may have fewer
    places than the submodules that share the voltage."""
    study = setup.study.model_copy(update={"converter": converter.model_copy(update=keys)})
    return replace(setup, study=study)


def arm_converter(own: Converter, run: Run) -> Converter:
    """Give the system of a run of `run_arm`. An arm of unequal submodules keeps its mix from `own`."""
    study, groups = run.setup.study, own.groups
    if _sharing(study) != _sharing(own.study):
        wear = (group_wear(run, group) for group in range(len(run.damage.groups)))
        method = study.reliability.method
        groups = [{part: each.weibull(method)[0] for part, each in parts.items()} for parts in wear]
    placed = _with_converter(run.setup, own.study.converter)
    return replace(converter_of(replace(run, setup=placed), groups), study=study)


def with_other_spares(run: Run, progress: Progress | None = None) -> Run:
    """Add the figures for other numbers of spares, which the run's reliability stage had to leave out."""
    system, own = run.reliability.system, own_converter(run)
    if not own.shares_load or run.samples * len(own.groups) > MOST_SAMPLES:
        return run
    own.lives = system["converter"]

    @cache
    def others(spares: int) -> Converter | None:
        if spares == own.spares:
            return own
        try:
            keys = {"submodules": own.layout.required + spares}
            return arm_converter(own, run_arm(run, keys, batch))
        except OverloadError:
            return None

    with Batch(Folder(run.folder.aside, run.folder), progress) as batch:
        completed = replace(run.reliability, system={**system, **against_spares(own, others)})
    stored = replace(run.stages["reliability"], facts=stored_form(completed))
    return replace(run, stages=run.stages | {"reliability": stored})
