"""Which of a chip's cycles do its damage."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wearout.arrays import Floats
from wearout.cycles.sets import Cycles
from wearout.stages.run import Run
from wearout.text import rough
from wearout.wear.fatigue import cycle_damage
from wearout.wear.junction import junction_fatigue


class Spread(NamedTuple):
    """The values below which 10, 50 and 90 % of the damage is done."""

    low: float
    typical: float
    high: float


@dataclass(frozen=True)
class Wear:
    """One chip's cycles in a year, slow and periodic, in the worst submodule. `damage` is each row's, at
    `site`, the failure site that has the most. Spreads and quantiles need some damage."""

    chip: str
    site: str
    cycles: Cycles
    damage: Floats
    periodic: NDArray[np.bool_]
    """Which rows are cycles of the ripple."""

    @classmethod
    def of(cls, run: Run, chip: str) -> "Wear":
        fatigue, sites = junction_fatigue(run, chip), run.damage.groups[run.worst_group][chip].by_site
        site, cycles = max(sites, key=sites.__getitem__), fatigue.cycles
        periodic = np.arange(cycles.count.size) >= fatigue.slow.count.size
        return cls(chip, site, cycles, cycle_damage(fatigue.model.sites()[site], cycles), periodic)

    def harmful(self) -> "Wear | None":
        """Only the cycles that do damage; None where none does."""
        return self._those(self.damage > 0)

    def in_motion(self, name: str = "frequency_hz") -> "Wear | None":
        """Only the harmful cycles that have that part of `Cycles.motion`; None where none does."""
        return self._those((self.damage > 0) & np.isfinite(self.cycles.motion.get(name, np.nan)))

    def where(self) -> str:
        """Such as "8.1 to 10 Hz": what four fifths of the damage are done at. Nothing at a fixed
        frequency."""
        found = []
        for name, unit in (("frequency_hz", "Hz"), ("speed_rpm", "rpm"), ("torque_nm", "N·m")):
            if known := self.in_motion(name):
                values = known.cycles.motion[name]
                ends = known.quantiles(np.abs(values) if unit == "Hz" else values, 0.1, 0.9)
                found.append(f"{' to '.join(dict.fromkeys(map(rough, ends)))} {unit}")
        return " and ".join(filter(None, [", ".join(found[:-1]), *found[-1:]]))

    def _those(self, rows: NDArray[np.bool_]) -> "Wear | None":
        return self._rows(rows) if rows.any() else None

    def _rows(self, rows: NDArray[np.bool_]) -> "Wear":
        return replace(
            self, cycles=self.cycles.rows(rows), damage=self.damage[rows], periodic=self.periodic[rows]
        )

    def only(self, periodic: bool) -> "Wear":
        """Keep only the periodic cycles, or else only the slow ones."""
        return self._rows(self.periodic == periodic)

    def quantiles(self, values: Floats, *shares: float) -> list[float]:
        """The values of a column of the cycles below which those shares of the damage are done."""
        found = np.quantile(values, shares, weights=self.damage / self.damage.max(), method="inverted_cdf")
        return [float(value) for value in found]

    def _spread(self, values: Floats) -> Spread:
        return Spread(*self.quantiles(values, 0.1, 0.5, 0.9))

    @cached_property
    def swing_k(self) -> Spread:
        return self._spread(self.cycles.swing_k)

    @cached_property
    def mean_c(self) -> Spread:
        return self._spread(self.cycles.mean_c)

    @cached_property
    def heating_s(self) -> Spread:
        return self._spread(self.cycles.heating_s)

    def typical(self) -> dict[str, float] | None:
        """The medians by damage, or None where there is no damage."""
        names = ("swing_k", "mean_c", "heating_s")
        return {name: getattr(self, name).typical for name in names} if self.damage.any() else None

    def main_cycles(self) -> float:
        """How many cycles a year lie within the spread of `swing_k`."""
        within = (self.cycles.swing_k >= self.swing_k.low) & (self.cycles.swing_k <= self.swing_k.high)
        return float(self.cycles.count[within].sum())

    def above(self, swings_k: Floats) -> tuple[Floats, Floats]:
        """The number and the damage of the cycles that reach each of some rising swings."""
        bins = np.searchsorted(swings_k, self.cycles.swing_k, side="right")
        count, damage = (
            np.bincount(bins, values, swings_k.size + 1)[:0:-1].cumsum(dtype=np.float64)[::-1]
            for values in (self.cycles.count, self.damage)
        )
        return count, damage
