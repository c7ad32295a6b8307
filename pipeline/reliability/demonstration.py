"""What a test without failures shows of one sample, and what that makes of a converter."""

import math
from collections.abc import Sequence

import numpy as np

from wearout.parts.layout import Layout
from wearout.reliability import lives
from wearout.reliability.arm import Arm, Curve, Mode, Scheme, Stress, Submodule
from wearout.reliability.weibull import Weibull


def extension(reliability: float, confidence: float, samples: int, shape: float) -> float:
    """Find how many times the mission's damage each of n samples must survive to show R at the confidence C.

    It is max(1, (ln(1 − C) / (n · ln R))^(1/β)). No test is cut shorter than the mission.
    """
    return max(1.0, float((math.log1p(-confidence) / (samples * math.log(reliability))) ** (1 / shape)))


def shown_reliability(confidence: float, samples: int) -> float:
    """Find the reliability that n samples show by surviving just the mission's damage: (1 − C)^(1/n)."""
    return float((1 - confidence) ** (1 / samples))


def _by_hazard(layouts: Sequence[Layout]) -> Curve:
    """Give the unreliability of converters in series as a function of the cumulative hazard of each part."""
    arms: list[Curve] = []
    for layout in layouts:
        copies = sum(part.count for part in layout.parts.values())
        submodule = Submodule.of([Mode.first_of(Stress.CHIP, Weibull(1, 1), copies)])
        arms += [
            lives.arm_curve(Arm((submodule,), (layout.submodules,), layout.required), Scheme())
        ] * layout.arms
    return lives.in_series(arms)


def converter_reliability(layouts: Sequence[Layout], reliability: float) -> float:
    """Find the reliability of converters in series, with their spares, if each part has that reliability."""
    return 1 - float(_by_hazard(layouts)(np.array([-math.log(reliability)]))[0])


def part_reliability(layouts: Sequence[Layout], reliability: float) -> float:
    """Find the reliability that each part needs for the converters to have that one."""
    return math.exp(-float(lives.lives(_by_hazard(layouts), [1 - reliability])[0]))
