"""What the engine needs from whatever gives the parts' losses."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from wearout.losses.period import Period
from wearout.losses.series import LossSeries
from wearout.stages.losses import LossesResult
from wearout.store.parquet import Columns
from wearout.streaming.streamed import Checksum, Chunks, Context


class Blocking(NamedTuple):
    """The voltages that a chip blocks, in parts of its submodule's."""

    running: Mapping[float, tuple[float, float]]
    """For each voltage, the share of the time at a modulation index of 0 and of 1. It is linear between."""
    idle: float
    """The voltage while the converter does not switch."""
    idle_per_modulation: float = 0.0
    """What that voltage gains with the modulation index, as in a DC/DC stage."""


class LossSource(ABC):
    """Turns the samples into each part's loss. Making one is cheap: its tables are built on first use."""

    voltage_varies: bool
    """Whether each sample has a DC voltage of its own."""
    profile_columns: Sequence[str] = ()
    """The columns of the profile that it reads, beside the power stage."""

    @abstractmethod
    def inputs(self, checksum: Checksum) -> dict[str, Any]:
        """List all that the losses depend on, beside the stages that they read."""

    @abstractmethod
    def losses(self, chunks: Chunks) -> LossSeries:
        """Give the losses of a chunk, as a straight line in each chip's temperature."""

    @abstractmethod
    def check(self, losses: LossSeries, first: int, context: Context) -> None:
        """Refuse a chunk that the converter cannot carry, and tally it for `result`. It begins at the
        sample `first`."""

    @abstractmethod
    def table(self) -> Columns:
        """Give the table of the losses stage."""

    @abstractmethod
    def result(self, samples: int) -> LossesResult:
        """Sum up all the chunks, which had that many samples."""

    @property
    @abstractmethod
    def period(self) -> Period | None:
        """How each chip's loss is spread over a period of the fundamental, which makes its ripple. A
        converter without a fundamental has None."""

    @abstractmethod
    def blocking(self, chip: str) -> Blocking:
        """Say which voltages a chip blocks, and for how long."""

    def warnings(self, result: LossesResult) -> Iterable[str]:
        """Say what may be wrong with these losses."""
        return ()

    def assumptions(self) -> Iterable[str]:
        """Say what these losses assume, beyond the study's own values."""
        return ()
