"""TEMPORARY"""

from wearout.lifetime_models import LifetimeModel
from wearout.lifetime_models.chips import for_device
from wearout.parts import layout_of
from wearout.study.loading import Setup


def chip_model(setup: Setup, chip: str) -> LifetimeModel:
    part = layout_of(setup.study).chips[chip]
    return for_device(setup.model, part.kind, part.material, part.rated_v)
