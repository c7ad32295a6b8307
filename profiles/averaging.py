"""A profile as a logger with a coarser step would have recorded it."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from wearout.profiles.blocks import fixed_blocks
from wearout.profiles.errors import ProfileError
from wearout.profiles.series import CHUNK_SAMPLES, Chunk, Notes, Profile

_BLOCK_SAMPLES = 1 << 17


class _Averaged:
    def __init__(self, source: Profile, step_s: float, factor: int) -> None:
        self.step_s = step_s
        self.columns = source.columns
        if "wind_m_s" in source.columns and "wind_std_m_s" not in source.columns:
            self.columns += ("wind_std_m_s",)
        self.expected_samples = max(source.expected_samples // factor, 1)
        self._source = source
        self._factor = factor
        self._left_over = 0

    def _sums(self, block: Chunk, starts: NDArray[np.intp]) -> NDArray[np.float64]:
        """Sum each column from each of `starts` to the next. The deviation's row sums the wind's square."""
        sums = np.zeros((len(self.columns), starts.size))
        for row, name in zip(sums, self.columns, strict=True):
            if name == "wind_std_m_s":
                for each in block.keys() & {"wind_m_s", name}:
                    row += np.add.reduceat(np.square(block[each], dtype=np.float64), starts)
            else:
                row += np.add.reduceat(block[name].astype(np.float64), starts)
        return sums

    def _means(self) -> Iterator[Chunk]:
        read = 0
        carried = np.zeros(len(self.columns))
        for block in fixed_blocks(self._source.chunks(), _BLOCK_SAMPLES):
            samples = len(block["ambient_c"])
            sums = self._sums(block, np.arange(-(read % self._factor), samples, self._factor).clip(0))
            sums[:, 0] += carried
            read += samples
            carried = np.zeros_like(carried)
            if read % self._factor:
                sums, carried = sums[:, :-1], sums[:, -1]
            means = dict(zip(self.columns, sums / self._factor, strict=True))
            if "wind_m_s" in means:
                means["wind_std_m_s"] = np.sqrt(np.maximum(means["wind_std_m_s"] - means["wind_m_s"] ** 2, 0))
            yield {name: column.astype(np.float32) for name, column in means.items()}
        if read < self._factor:
            raise ProfileError(
                f"The profile covers {read * self._source.step_s:g} s, less than one step of "
                f"profile.average_s = {self.step_s:g} s. Give a longer profile or a shorter step."
            )
        self._left_over = read % self._factor

    def chunks(self) -> Iterator[Chunk]:
        return fixed_blocks(self._means(), CHUNK_SAMPLES)

    def notes(self) -> Notes:
        notes = self._source.notes()
        if not self._left_over:
            return notes
        tail = (
            f"The profile's last {self._left_over * self._source.step_s:g} s do not fill a step of "
            f"{self.step_s:g} s, and were left out of the averages."
        )
        return replace(notes, warnings=[*notes.warnings, tail])


def average(profile: Profile, step_s: float) -> Profile:
    """Average a profile over blocks of `step_s`, which is a whole multiple of its own step.

    Wind also gets its deviation within each block, which includes the source's own and is unknown (NaN)
    where any of those is. A tail that does not fill a block is left out, with a warning.
    """
    ratio = step_s / profile.step_s
    factor = round(ratio) if 0 < ratio < 1e15 else 0
    if factor < 1 or not math.isclose(ratio, factor, rel_tol=1e-6):
        raise ProfileError(
            f"profile.average_s = {step_s:g} s is not a whole multiple of the profile's step of "
            f"{profile.step_s:g} s. Give one that is, such as {max(factor, 2) * profile.step_s:g}."
        )
    return _Averaged(profile, step_s, factor) if factor > 1 else profile
