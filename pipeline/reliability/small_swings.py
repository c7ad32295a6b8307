"""How much of a life rests on swings that are smaller than any on which the lifetime model was tested."""

import math
from collections.abc import Mapping

import numpy as np

from wearout.reliability import monte_carlo
from wearout.reliability.part_lives import PartWear
from wearout.reliability.system import Converter, SubmoduleGroup
from wearout.stages.reliability import SmallSwings


def small_swings(converter: Converter, group: SubmoduleGroup, wear: Mapping[str, PartWear]) -> SmallSwings:
    """Find the converter's B10 if such swings did no damage, and their share at the chips' weakest site.

    `wear` and `group` describe the worst submodule, which stands for all.
    """
    found: SmallSwings = {"b10_years": converter.lives["b10_years"], "part": None, "share": 0.0}
    speeds, highest = {}, 0.0
    for name, part in wear.items():
        shares = {key: part.wears[key[0]].small_swing_share(key[1]) for key in part.rates}
        rates = np.array(list(part.rates.values()))
        if any(shares.values()):
            kept = rates * (1 - np.array(list(shares.values())))
            before, after = (float(monte_carlo.in_series(each, part.shape)) for each in (rates, kept))
            speeds[name] = np.array([after / before if before else 1.0])
        if name in converter.layout.chips and rates.max() > highest:
            highest = rates.max()
            found |= {"part": name, "share": list(shares.values())[rates.argmax()]}
    if speeds and found["b10_years"] is not None:
        years = float(converter.life_with(found["b10_years"], group, group, speeds)[0])
        found["b10_years"] = years if years < math.sqrt(np.finfo(float).max) else None
    return found
