"""A run's converter under each published lifetime model, from its stored cycles.

The lives are those that a run with that model gives. Nothing is stored.
"""

from dataclasses import replace

from wearout import lifetime_models
from wearout.lifetime_models import LifetimeModel
from wearout.lifetime_models.presets import presets
from wearout.reliability.part_lives import group_wear, stored_weibulls
from wearout.reliability.product import Series
from wearout.reliability.stage import converter_of
from wearout.reliability.system import Converter
from wearout.stages.product import DesignRun
from wearout.stages.run import Run
from wearout.stages.stored_form import stored_form
from wearout.wear import damage_stage


def published_models() -> list[LifetimeModel]:
    """List the shipped formulas, each with its default values."""
    return [lifetime_models.get(name) for name in presets()]


def _converter_under(run: Run, model: LifetimeModel, keep_own: bool) -> Converter:
    own = run.setup.model
    if own.name == model.name and (keep_own or own.parameters == model.parameters):
        return converter_of(run, stored_weibulls(run))
    other = replace(run, setup=run.setup.varied(model=model))
    damage = replace(run.stages["damage"], facts=stored_form(damage_stage.compute(other)[1]))
    other = replace(other, stages=run.stages | {"damage": damage})
    method = run.study.reliability.method
    groups = [
        {part: wear.weibull(method)[0] for part, wear in group_wear(other, group).items()}
        for group in range(len(other.damage.groups))
    ]
    return converter_of(other, groups)


def under_published(run: DesignRun, keep_own: bool = True) -> dict[str, Series]:
    """Give the system of a run that has reached the reliability stage, under each published model.

    With `keep_own`, the study's own model keeps the parameters that the study gives it.
    """
    counts = [each.setup.place.count for each in run.members]
    return {
        model.name: Series([_converter_under(each, model, keep_own) for each in run.members], counts)
        for model in published_models()
    }
