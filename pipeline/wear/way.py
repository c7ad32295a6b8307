"""What the engine needs to know of a way in which parts fail.

A way gathers what it needs of the long series into a few rows, which the cycles stage stores. If it is a kind
of wear-out, it then turns those rows into a damage, so that another model never reads the series again.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from typing import Any, ClassVar, NamedTuple

from wearout.arrays import Floats
from wearout.cycles.table import Rows
from wearout.losses.series import LossSeries
from wearout.parts.layout import Chip, Layout, Part
from wearout.profiles.series import Chunk
from wearout.stages.damage import Damage
from wearout.stages.profile import Shape
from wearout.stages.run import Run
from wearout.streaming.streamed import Context
from wearout.study.loading import Setup
from wearout.study.schema import Study
from wearout.wear.response import Draws
from wearout.wear.trial import Cycling, Trial


def weibull_shape(setup: Setup, part: Part) -> float:
    """Give the shape that all of a part's sites share. A chip takes its fitted model's, unless the study sets
    one."""
    keys, fitted = setup.study.reliability, setup.model.shape
    if isinstance(part, Chip) and fitted is not None and "shape" not in keys.model_fields_set:
        return fitted
    return keys.shape


class Samples(NamedTuple):
    """One chunk, for one group of submodules."""

    losses: LossSeries
    thermal: Chunk
    profile: Chunk
    """Those columns of the profile that any way has asked for."""


class Gatherer(ABC):
    """Condenses the series of one part in one group of submodules."""

    @abstractmethod
    def feed(self, samples: Samples) -> None:
        """Take the next chunk."""

    def rows(self) -> Rows:
        """Give the rows for the cycles stage's table by their kinds, after the last chunk."""
        return {}

    def figures(self) -> dict[str, float]:
        """Give the fields of a chip's `Junction` that this gatherer has found, after the `rows`."""
        return {}


class Wear(ABC):
    """One way of wearing out, applied to a year of one part's rows."""

    @property
    def failure_fraction(self) -> float:
        """The share of the parts that has failed once the damage reaches 1."""
        return 0.1

    @property
    def has_elastic_limit(self) -> bool:
        """Whether small loads do no damage at all, so that some drawn lives are endless."""
        return False

    @abstractmethod
    def damage(self) -> Damage:
        """Sum up the damage of a year."""

    def small_swing_share(self, site: str) -> float:
        """Find the share of a site's damage that comes from swings below the model's tested range."""
        return 0.0

    @abstractmethod
    def in_words(self) -> str:
        """Say what does the damage, in words that can follow "through". There must be some damage."""

    @abstractmethod
    def trials(self, cycling: Cycling) -> dict[str, Trial]:
        """Give each site's life in the test that proves it. A site that `cycling` does not load is left
        out."""

    @abstractmethod
    def speed(self, site: str, rise: Floats, exponent: Floats | None) -> Floats:
        """Find how many times as fast a site wears at each factor on the temperatures' rises, and at each
        shift of the swing exponent."""

    @abstractmethod
    def thesis_lives(self, sites: Mapping[str, float], draws: Draws) -> Floats:
        """Find a life in years for each draw by the thesis's method, from each site's damage per year."""


class Way(ABC):
    """A way in which parts fail."""

    name: ClassVar[str]

    @abstractmethod
    def parts(self, study: Study, layout: Layout) -> Iterable[Part]:
        """List the parts that the study assesses in this way."""

    def unassessed(self, study: Study, layout: Layout) -> str | None:
        """Name what the study leaves out of this way, with what it would need, or return None."""
        return None

    def profile_columns(self, study: Study) -> tuple[str, ...]:
        """Name the profile's columns that the gatherers read, where the profile has them."""
        return ()

    @abstractmethod
    def gathering_inputs(self, study: Study, layout: Layout, shape: Shape) -> dict[str, Any]:
        """List the study's values that the gatherers read, for the key of the cycles stage."""

    @abstractmethod
    def gatherers(self, context: Context, part: Part) -> Callable[[], Gatherer]:
        """Give the function that makes a part's gatherer, which is called for each group of submodules."""

    def summary(self, run: Run) -> dict[str, Any]:
        """Give this way's own fields of the summary, in a run that has reached the cycles."""
        return {}

    def warnings(self, run: Run) -> Iterable[str]:
        """Say what may be wrong with this way's results, in a run that has reached the cycles."""
        return ()

    def assumptions(self, run: Run) -> Iterable[str]:
        """Say what this way assumes, beyond the study's own values."""
        return ()


class WearOut(Way):
    """A way to fail that grows more likely with age."""

    title: ClassVar[str]
    """What a reader calls this way, such as "junction cycles"."""

    @abstractmethod
    def damage_inputs(self, setup: Setup, layout: Layout) -> dict[str, Any]:
        """List all that `wear` depends on beside the rows, for the key of the damage stage."""

    @abstractmethod
    def wear(self, run: Run, part: Part, rows: Rows) -> Wear:
        """Apply the study's model to a year of the part's rows."""

    @abstractmethod
    def table(self, part: Part) -> str:
        """Name the study's table that holds the model."""
