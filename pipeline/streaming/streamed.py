"""What a stage must offer to take part in the pass over the samples."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

from wearout.arrays import Floats
from wearout.parts.layout import Layout
from wearout.profiles.errors import StartOver
from wearout.profiles.series import Chunk, Notes
from wearout.stages.profile import Shape, moment
from wearout.store.parquet import Columns
from wearout.study.schema import Study

Checksum = Callable[[Path], str]
"""Gives the checksum by which a file enters a stage's key."""

Chunks = Mapping[str, Any]
"""The same samples in each stage that another reads, by that stage's name. The losses are a `LossSeries`, and
every other stage is a mapping of its columns."""


class Start(NamedTuple):
    """The thermal state in which a repeating profile is taken to start."""

    state_k: Floats
    rounds: int
    """How many rounds through the profile it took to find this state."""


class Unsettled(StartOver):
    """A repeating profile has not forgotten its start within the lead-in, and needs another pass."""

    def __init__(self, start: Start) -> None:
        self.start = start


class Context(NamedTuple):
    """What a stage is made from."""

    study: Study
    layout: Layout
    shape: Shape
    samples: int
    """The profile's length. It is an estimate unless the profile has been read before."""
    notes: Callable[[], Notes]
    """Gives what the profile says of itself, as far as it has been read."""
    profile: Callable[[Sequence[str]], Iterable[Chunk]]
    """Reads some columns of the whole profile, in a pass of their own."""
    start: Start | None
    """The thermal state in which an earlier pass ended."""

    def moment(self, sample: int) -> str:
        """Say in words where a sample lies."""
        return moment(sample, self.shape, self.notes())


class Streamed(ABC):
    """A stage that takes the samples chunk by chunk, and carries its state from one to the next."""

    algorithm: ClassVar[int] = 1
    """Raise this whenever a change to the code changes the stage's content."""
    takes_lead_in_last: ClassVar[bool] = False
    """Whether it gets the first samples of a repeating profile, the lead-in, after all the others.

    The lead-in is then also shown to `warm_up` before the others, and to `restart_from_final_state` after
    them.
    """

    def __init__(self, context: Context) -> None:
        self.context = context

    @staticmethod
    @abstractmethod
    def reads(study: Study) -> tuple[str, ...]:
        """Name the stages whose chunks this one needs."""

    @staticmethod
    def stores_all(study: Study) -> bool:
        """Say whether the stage's stored series is all that a later stage needs of its chunks."""
        return True

    def columns_read(self, stage: str) -> Sequence[str] | None:
        """Name the columns that this stage needs of another, or return None for all of them."""
        return None

    @abstractmethod
    def tasks(self) -> Sequence[Callable[[Chunks], Any]]:
        """Give the work for each chunk, in parts that can run side by side. The first returns the stage's
        own chunk, if another stage reads it."""

    def warm_up(self, lead_in: Sequence[Chunks]) -> None:  # noqa: B027
        """Reach the state that follows the lead-in. This is left out if the lead-in is the whole profile."""

    def restart_from_final_state(self, lead_in: Sequence[Chunks]) -> None:  # noqa: B027
        """Prepare to take the lead-in, as the samples that follow the profile's end."""

    def series(self, chunk: Chunk) -> Chunk:
        """Choose what is stored of a chunk, in a stage that has a row for each sample."""
        return chunk

    def table(self) -> Iterable[Columns]:
        """Give the row groups of a stage that has no row for each sample."""
        return ()

    @abstractmethod
    def result(self) -> dict[str, Any]:
        """Give the stage's result in its stored form, after the last chunk and the `table`."""
