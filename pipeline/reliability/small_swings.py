"""How much of a life rests on swings that are smaller than any on which the lifetime model was tested."""

import math
from collections.abc import Mapping

import numpy as np

from wearout.arrays import Floats
from wearout.reliability import monte_carlo
from wearout.reliability.part_lives import PartWear
from wearout.reliability.system import Converter, SubmoduleGroup
from wearout.stages.reliability import SmallSwings


def _shares(part: PartWear) -> Floats:
    """Give the share of each site's damage that such swings do."""
    return np.array([part.wears[way].small_swing_share(site) for way, site in part.rates])


def speeds_without_small_swings(wear: Mapping[str, PartWear]) -> dict[str, Floats]:
    """Find how many times as fast each part would wear if such swings did no damage, where they do any."""
    speeds = {}
    for name, part in wear.items():
        rates, shares = np.array(list(part.rates.values())), _shares(part)
        if shares.any():
            before, after = (
                float(monte_carlo.in_series(each, part.shape)) for each in (rates, rates * (1 - shares))
            )
            speeds[name] = np.array([after / before if before else 1.0])
    return speeds


def small_swings(converter: Converter, group: SubmoduleGroup, wear: Mapping[str, PartWear]) -> SmallSwings:
    """Find the converter's B10 if such swings did no damage, and their share at the chips' weakest site.

    `wear` and `group` describe the worst submodule, which stands for all.
    """
    found: SmallSwings = {"b10_years": converter.lives["b10_years"], "part": None, "share": 0.0}
    speeds, highest = speeds_without_small_swings(wear), 0.0
    for name in converter.layout.chips:
        rates = np.array(list(wear[name].rates.values()))
        if rates.max() > highest:
            highest = rates.max()
            found |= {"part": name, "share": float(_shares(wear[name])[rates.argmax()])}
    if speeds and found["b10_years"] is not None:
        years = float(converter.life_with(found["b10_years"], group, group, speeds)[0])
        found["b10_years"] = years if years < math.sqrt(np.finfo(float).max) else None
    return found
