"""What a stage must offer to take part in the pass over the samples."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from wearout.profiles.errors import StartOver
from wearout.profiles.series import Chunk
from wearout.study.schema import Study

if TYPE_CHECKING:
    from wearout.operation.profile import Shape
    from wearout.store.parquet import Columns
    from wearout.thermal.repeating import Start


class Context(NamedTuple):
    """What a stage is made from."""

    study: Study
    shape: "Shape"
    samples: int
    """An estimate, unless the profile has been read before."""
    moment: Callable[[int], str]
    """Where a sample lies, in words."""
    notes: Callable[[], dict[str, Any]]
    """What the profile says of itself, as far as it has been read."""
    profile: Callable[[Sequence[str]], Iterable[Chunk]]
    """Some columns of the whole profile, in a pass of their own."""
    start: "Start | None"
    """The thermal state that an earlier pass ended in."""


class Unsettled(StartOver):
    """A repeating profile has not forgotten its start within the lead-in, and needs another pass."""

    def __init__(self, start: "Start") -> None:
        self.start = start


class Streamed:
    """A stage that takes the samples chunk by chunk. Its tasks get one chunk of each stage that it reads.

    A stage that is `turned` sees a repeating profile's first samples, the lead-in, last. It is shown them
    beforehand through `warm_up`, and once more through `come_round` just before their turn.
    """

    turned = False
    columns: Mapping[str, Sequence[str]] = {}
    """For a stage of which it needs only some columns, those."""

    def __init__(self, context: Context) -> None:
        self.context = context

    def tasks(self) -> Sequence[Callable[..., Chunk | None]]:
        """Each has a lane of its own. The first gives the stage's chunk, if others read it."""
        raise NotImplementedError

    def warm_up(self, lead_in: Sequence[Sequence[Chunk]]) -> None:
        """It is not called where the lead-in is the whole profile."""

    def come_round(self, lead_in: Sequence[Sequence[Chunk]]) -> None:
        pass

    def series(self, chunk: Chunk) -> Chunk:
        """What is stored of a chunk, where the stage has a row for each sample."""
        return chunk

    def table(self) -> Iterable["Columns"]:
        """The row groups of any other stage."""
        return ()

    def facts(self) -> dict[str, Any]:
        raise NotImplementedError
