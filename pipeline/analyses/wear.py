"""Which of a chip's cycles do its damage."""

import contextlib
import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wearout.arrays import Floats
from wearout.cycles.sets import Cycles as Cycles
from wearout.lifetime_models import LifetimeModel, ModelError
from wearout.stages.run import Run
from wearout.text import rough
from wearout.wear.fatigue import cycle_damage
from wearout.wear.junction import chip_model, junction_fatigue


def model_of(run: Run, chip: str) -> LifetimeModel:
    """Give the run's lifetime model as it holds for one of its chips."""
    return chip_model(run.setup.model, run.layout.chips[chip])


class Spread(NamedTuple):
    """The values below which 10, 50 and 90 % of the damage is done."""

    low: float
    typical: float
    high: float


def _narrowest(values: Floats, damage: Floats, share: float) -> tuple[float, float]:
    """Find the narrowest range of values in which more than that share of the damage is done."""
    order = np.argsort(values)
    values, sums = values[order], np.append(0, damage[order].cumsum())
    ends = np.searchsorted(sums[1:], sums[:-1] + share * sums[-1], side="right")
    starts = np.flatnonzero(ends < values.size)
    start = starts[(values[ends[starts]] - values[starts]).argmin()]
    return float(values[start]), float(values[ends[start]])


def _centre(values: Floats, damage: Floats) -> tuple[float, float]:
    """Find the range with four fifths of the damage, or with half of it if the rest lies far apart."""
    wide, narrow = (_narrowest(values, damage, share) for share in (0.8, 0.5))
    width = wide[1] - wide[0]
    return narrow if width > max(4 * (narrow[1] - narrow[0]), min(map(abs, wide))) else wide


@dataclass(frozen=True)
class Wear:
    """One chip's cycles in a year, slow and periodic, in the worst submodule. `damage` is each row's, at
    `site`, the failure site that has the most. Spreads and quantiles need some damage."""

    chip: str
    site: str
    model: LifetimeModel
    """The lifetime model of that site."""
    cycles: Cycles
    damage: Floats
    periodic: NDArray[np.bool_]
    """Which rows are cycles of the ripple."""

    @classmethod
    def of(cls, run: Run, chip: str) -> "Wear":
        fatigue, sites = junction_fatigue(run, chip), run.damage.groups[run.worst_group][chip].by_site
        site, cycles = max(sites, key=sites.__getitem__), fatigue.cycles
        periodic = np.arange(cycles.count.size) >= fatigue.slow.count.size
        model = fatigue.model.sites()[site]
        return cls(chip, site, model, cycles, cycle_damage(model, cycles), periodic)

    @property
    def ripple_share(self) -> float:
        """The share of the damage that the ripple's own cycles do."""
        return float(self.damage[self.periodic].sum() / self.damage.sum())

    def harmful(self) -> "Wear | None":
        """Keep only the cycles that do damage, or return None if none does."""
        return self._those(self.damage > 0)

    def in_motion(self, name: str = "frequency_hz") -> "Wear | None":
        """Keep only the harmful cycles that have that column of `Cycles.motion`, or return None."""
        return self._those((self.damage > 0) & np.isfinite(self.cycles.motion.get(name, np.nan)))

    def where(self) -> str:
        """Say where most of the damage is done, such as "8.1 to 10 Hz (84 %)". It needs variable speed."""
        found = []
        for name, unit in (("frequency_hz", "Hz"), ("speed_rpm", "rpm"), ("torque_nm", "N·m")):
            if known := self.in_motion(name):
                values = known.cycles.motion[name]
                values = np.abs(values) if unit == "Hz" else values
                low, high = _centre(values, known.damage)
                share = known.damage[(values >= low) & (values <= high)].sum() / self.damage.sum()
                found.append(
                    f"{' to '.join(dict.fromkeys(map(rough, (low, high))))} {unit} ({100 * share:.0f} %)"
                )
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
        """Find the values of a column of the cycles below which those shares of the damage are done."""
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
        """Give the medians by damage, or None where there is no damage."""
        names = ("swing_k", "mean_c", "heating_s")
        return {name: getattr(self, name).typical for name in names} if self.damage.any() else None

    def main_cycles(self) -> float:
        """Count the cycles of a year that lie within the spread of `swing_k`."""
        within = (self.cycles.swing_k >= self.swing_k.low) & (self.cycles.swing_k <= self.swing_k.high)
        return float(self.cycles.count[within].sum())

    def above(self, swings_k: Floats) -> tuple[Floats, Floats]:
        """Sum the number and the damage of the cycles that reach each of some ascending swings."""
        bins = np.searchsorted(swings_k, self.cycles.swing_k, side="right")
        count, damage = (
            np.bincount(bins, values, swings_k.size + 1)[:0:-1].cumsum(dtype=np.float64)[::-1]
            for values in (self.cycles.count, self.damage)
        )
        return count, damage


def stored_cycles(run: Run, chip: str) -> Wear | Cycles:
    """Give a chip's harmful cycles with their damage, or else all its cycles without.

    The damage is left out if the run stopped before it, or if the run's model does not give the stored
    damage again, as when a model from Python could not be stored.
    """
    if "damage" in run.stages:
        with contextlib.suppress(KeyError, ModelError):
            wear, stored = Wear.of(run, chip).harmful(), run.damage.groups[run.worst_group][chip]
            if wear and math.isclose(wear.damage.sum(), stored.damage_per_year, rel_tol=1e-6):
                return wear
    return junction_fatigue(run, chip).cycles
