"""A service life of separate runs. Each has its own stages up to the cycles, which `Run` combines."""

import contextlib
from collections.abc import Iterator, Mapping, Sequence

from wearout.errors import InputError
from wearout.store.stages import STAGES, Recipe, Stored

RUN_STAGES = STAGES[: STAGES.index("cycles") + 1]


@contextlib.contextmanager
def faults_named(mission: str) -> Iterator[None]:
    """Begin the message of any fault in the input with the name of the mission that has it."""
    try:
        yield
    except InputError as error:
        error.args = (f"Mission '{mission}': {error}",)
        raise


def joined(recipe: Recipe, missions: Sequence[Mapping[str, Stored]]) -> Stored:
    """Make the stage that stands for the same stage of every mission. It has no files of its own."""
    return Stored(recipe, {}, None, tuple(each[recipe.stage] for each in missions))
