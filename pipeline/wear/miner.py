"""Miner's sum for chips (Zhang, eq 4.3), and the life of a capacitor (eq 4.2)."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from wearout.arrays import Floats
from wearout.cycles.sets import Cycles
from wearout.lifetime_models import LifetimeModel

STANDSTILL_HZ = 0.05


def cycle_damage(model: LifetimeModel, cycles: Cycles) -> Floats:
    """The damage of each row: its count over its cycles to failure."""
    if cycles.count.size == 0:
        return np.zeros(0)
    return cycles.count / model.cycles_to_failure(cycles.swing_k, cycles.mean_c, cycles.heating_s)


class ChipDamage(NamedTuple):
    """The damage of the failure site that has the most, and `sites` with every site's total."""

    slow: float
    periodic: float
    sites: dict[str, float]
    extrapolated_share: float
    """Of the damage, from cycles outside the range that the model was tested on."""
    outside: dict[str, float]
    """The same share for each variable."""
    standstill_share: float | None
    """At variable speed, that of the cycles whose hot end lies at standstill."""


def chip_damage(model: LifetimeModel, slow: Cycles, periodic: Cycles | None = None) -> ChipDamage:
    cycles = slow if periodic is None else Cycles.joined(slow, periodic)
    sites = model.sites()
    by_site = {name: cycle_damage(site, cycles) for name, site in sites.items()}
    totals = {name: float(damage.sum()) for name, damage in by_site.items()}
    worst = max(totals, key=totals.__getitem__)
    damage, total = by_site[worst], totals[worst] or 1.0
    outside = sites[worst].outside(cycles.swing_k, cycles.mean_c, cycles.heating_s)
    anywhere = np.logical_or.reduce(list(outside.values()))
    hz = cycles.motion.get("frequency_hz")
    return ChipDamage(
        slow=float(damage[: slow.count.size].sum()),
        periodic=float(damage[slow.count.size :].sum()),
        sites=totals,
        extrapolated_share=min(float(damage[anywhere].sum()) / total, 1.0),
        outside={name: min(float(damage[rows].sum()) / total, 1.0) for name, rows in outside.items()},
        standstill_share=None
        if hz is None
        else min(float(damage[np.abs(hz) < STANDSTILL_HZ].sum()) / total, 1.0),
    )


class CapacitorLaw(NamedTuple):
    """L = `life_h`·2^((`life_at_c` − T)/`doubling_k`)·`voltage_ratio`^−`voltage_exponent`."""

    life_h: float
    life_at_c: float
    doubling_k: float
    voltage_ratio: float
    """The submodule's voltage over the rated one."""
    voltage_exponent: float

    def damage(self, temperature_c: ArrayLike, hours: Floats) -> Floats:
        """Σ hours / L over the last axis."""
        rate = np.exp2((np.asarray(temperature_c) - self.life_at_c) / self.doubling_k)
        stress = np.power(self.voltage_ratio, self.voltage_exponent)
        return np.asarray((hours * rate).sum(axis=-1) * stress / self.life_h)
