"""The shape that every profile takes, whether it was read, made up or derived from another."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from wearout.profiles.errors import StartOver

T = TypeVar("T")

Chunk = dict[str, NDArray[np.float32]]
"""Consecutive samples: contiguous, finite columns of equal length, which nobody changes afterwards."""

CHUNK_SAMPLES = 400_000
"""About how long a chunk should be. Nothing may depend on it."""

MAX_SAMPLES = 2_000_000_000
"""The longest profile, after regeneration: 63 years at 1 s."""


@dataclass
class Notes:
    """What is known of a profile once it has been read through."""

    start: str | None = None
    """The first time stamp in ISO 8601, where the source has any."""
    cuts: list[tuple[float, float]] = field(default_factory=list)
    """Gaps that were cut out, each as (seconds of profile before it, its length in seconds)."""
    warnings: list[str] = field(default_factory=list)
    """Sentences on every repair and every choice that a reader of the result should know of."""
    doubts: list[str] = field(default_factory=list)
    """Graver sentences, on what may be wrong with the source itself."""
    assumptions: list[str] = field(default_factory=list)
    """Sentences on values that the source does not give."""


class Profile(Protocol):
    """A series on a uniform step, handed out in chunks.

    A wind profile has the columns `wind_m_s`, `ambient_c` and perhaps `wind_std_m_s`. A load profile
    has `p_w` (or `p_pu`) and `ambient_c`. A solar one has `poa_w_m2` and `ambient_c`. Each may have
    others of `carried.CARRIED`. Only a column that is `unknown` there may hold NaN.
    """

    step_s: float
    columns: tuple[str, ...]
    expected_samples: int
    """An estimate, for progress bars and limits."""

    def chunks(self) -> Iterator[Chunk]:
        """Yield the series from its start. This may be called again, and may raise `StartOver`."""
        ...

    def notes(self) -> Notes:
        """Say what is known of the profile. That is complete once `chunks` has run to its end."""
        ...


def settled(one_pass: Callable[[], T]) -> T:
    """Repeat a pass through a profile until it ends without `StartOver`, and return its result."""
    while True:
        with suppress(StartOver):
            return one_pass()
