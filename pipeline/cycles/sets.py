"""Sets of temperature cycles, as the cycles stage stores them and the damage stage reads them."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from wearout.arrays import Floats

COLD_SHARE = 0.1
"""A rise begins at the last sample that lies within this share of the swing from the cold end."""

BLOCK = 128
"""The samples of a long profile are looked at in blocks of this many, which no chunk may cut."""

COLUMNS = ("swing_k", "mean_c", "heating_s", "count")


@dataclass(frozen=True)
class Cycles:
    """Rows of cycles. A row is one cycle, or the centroid of `count` like ones. `mean_c` is the swing's
    middle."""

    swing_k: Floats
    mean_c: Floats
    heating_s: Floats
    count: Floats
    motion: dict[str, Floats] = field(default_factory=dict)
    """Further columns, which say under what conditions a row was found.

    At variable speed they are `frequency_hz` at the hot end, and `speed_rpm` and `torque_nm` where those are
    known. A hot end without current has the values of the last sample that had one.
    """

    @classmethod
    def joined(cls, *sets: "Cycles") -> "Cycles":
        """Join sets one after the other. A set that lacks a column of `motion` gets NaN there."""
        motion = {
            name: np.concatenate([each.motion.get(name, each.count * np.nan) for each in sets])
            for name in dict.fromkeys(name for each in sets for name in each.motion)
        }
        columns = {name: np.concatenate([getattr(each, name) for each in sets]) for name in COLUMNS}
        return cls(**columns, motion=motion)

    def rows(self, selection: slice | NDArray[np.bool_] | NDArray[np.intp]) -> "Cycles":
        motion = {name: values[selection] for name, values in self.motion.items()}
        return Cycles(**{name: getattr(self, name)[selection] for name in COLUMNS}, motion=motion)

    def condensed(self) -> "Cycles":
        """Put the rows in coarser bins, which is good for the ratio of two damages but not for a damage
        itself."""
        if self.count.size == 0:
            return self
        log_heating = np.log(self.heating_s)
        depth = np.log2(self.swing_k.max() / self.swing_k)
        swing_bin = np.floor(np.where(depth < 2, 16 * depth, 24 + 4 * depth))
        bins = (swing_bin * 1024 + np.floor(self.mean_c / 5)) * 1024 + np.floor(log_heating / 2)
        index = np.unique(bins, return_inverse=True)[1]
        count = np.bincount(index, self.count).astype(np.float64)
        swing, mean, heating = (
            np.bincount(index, self.count * column) / count
            for column in (self.swing_k, self.mean_c, log_heating)
        )
        return Cycles(swing, mean, np.exp(heating), count)
