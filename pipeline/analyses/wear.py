"""Which of a chip's cycles do its damage."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wearout.arrays import Floats
from wearout.cycles.sets import Cycles
from wearout.cycles.table import GroupCycles, read_cycles
from wearout.engine.missions import profiles_per_year
from wearout.engine.runner import Run
from wearout.parts.hardware import chip_model
from wearout.results.summary import worst_group
from wearout.text import rough
from wearout.wear.miner import cycle_damage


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

    @classmethod
    def of(cls, run: Run, chip: str, stored: GroupCycles | None = None) -> "Wear":
        """`stored` saves reading the worst submodule's cycles again."""
        group = worst_group(run)
        stored = stored or read_cycles(run.stages["cycles"], group)
        sites = run.facts("damage")["groups"][group][chip]["sites"]
        site = max(sites, key=sites.get)
        cycles = Cycles.joined(stored.slow[chip], stored.periodic[chip])
        cycles = replace(cycles, count=cycles.count * profiles_per_year(run.setup, run.stages["profile"]))
        model = chip_model(run.setup, chip).sites()[site]
        return cls(chip, site, cycles, cycle_damage(model, cycles))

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
        return replace(self, cycles=self.cycles.rows(rows), damage=self.damage[rows]) if rows.any() else None

    def only(self, periodic: bool, slow_rows: int) -> "Wear":
        """The periodic cycles, or else the slow ones, which are the first `slow_rows`."""
        rows = (np.arange(self.damage.size) >= slow_rows) == periodic
        return replace(self, cycles=self.cycles.rows(rows), damage=self.damage[rows])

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
