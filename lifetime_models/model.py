"""What every lifetime model can do."""

import copy
import hashlib
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wearout.lifetime_models.identity import identity

Floats = NDArray[np.float64]
Ranges = dict[str, tuple[float, float]]

ZERO_C_IN_K = 273.15
#: Where each of a cycle's temperatures lies, in swings above its middle.
TEMPERATURES = {"min_c": -0.5, "mean_c": 0.0, "max_c": 0.5}
VARIABLES = ("swing_k", *TEMPERATURES, "heating_s")


class UsualTests(NamedTuple):
    """The ranges within which a kind of test usually lies. They are assumed where a model knows no better."""

    heating_s: tuple[float, float]
    mean_c: tuple[float, float]


POWER_CYCLING = UsualTests(heating_s=(0.1, 60.0), mean_c=(40.0, 130.0))
CASE_CYCLING = UsualTests(heating_s=(30.0, 1800.0), mean_c=(25.0, 100.0))

# Floors and a ceiling far from any real cycle, which keep every formula finite.
_COLDEST_K = 150.0
_SHORTEST_S = 1e-9
_LARGEST_LOG = 400.0
# Cycles evaluated at once, so that the intermediate arrays stay in the processor's cache.
_BLOCK = 16_384
# A cycle on the edge of a range is inside it, whatever rounding did to its temperatures.
_EDGE = 1e-9


def variable(name: str, swing_k: Floats, mean_c: Floats, heating_s: Floats) -> Floats:
    """Return one of `VARIABLES` for each cycle."""
    if name in TEMPERATURES:
        return mean_c + TEMPERATURES[name] * swing_k
    return swing_k if name == "swing_k" else heating_s


def inverse_kelvin(temperature_c: Floats, zero_k: float = ZERO_C_IN_K) -> Floats:
    return 1.0 / np.maximum(temperature_c + zero_k, _COLDEST_K)


def log_heating(heating_s: Floats, limits_s: Sequence[float] | None) -> Floats:
    """Return the logarithm of each heating time, after holding it within its limits."""
    low_s, high_s = limits_s or (0.0, np.inf)
    return np.log(np.clip(heating_s, max(low_s, _SHORTEST_S), max(high_s, _SHORTEST_S)))


def from_log(log_cycles: Floats) -> Floats:
    return np.exp(np.clip(log_cycles, -_LARGEST_LOG, _LARGEST_LOG))


def _broadcast(*values: ArrayLike) -> tuple[Floats, ...]:
    return tuple(np.broadcast_arrays(*(np.asarray(value, dtype=np.float64) for value in values)))


def _probe() -> tuple[Floats, Floats, Floats]:
    """Spread cycles evenly over 0.01 to 160 K, −20 to 160 °C and 1 ms to 11 days (a Kronecker sequence)."""
    swing, mean, heating = np.outer(np.sqrt([2.0, 3.0, 5.0]), np.arange(1, 2049)) % 1.0
    return 0.01 + 160.0 * swing**2, 180.0 * mean - 20.0, 10.0 ** (9.0 * heating - 3.0)


class LifetimeModel(ABC):
    """Gives the cycles to failure for a cycle's swing, middle temperature and heating time.

    Attributes
    ----------
    name, title, source : str
        The model's name in study files, and its title and origin in reports.
    parameters : dict
        Every value in force, as JSON holds it.
    failure_fraction : float
        The share of modules that has failed after those cycles.
    shape : float or None
        The Weibull shape of the modules' lives, where it is known.
    tested : dict
        The range that tests cover, for some of `VARIABLES` and always for `swing_k`.
    swing_exponent : float
        The n in N ∝ ΔT^−n, measured amid the tested range where the model has no such constant.
    elastic_k : float
        The swing at or below which a cycle does no damage.
    """

    def __init__(
        self,
        name: str,
        title: str,
        source: str,
        parameters: Mapping[str, Any],
        tested: Mapping[str, Sequence[float]],
        assumptions: Sequence[str] = (),
        caveats: Sequence[str] = (),
    ) -> None:
        self.name = name
        self.title = title
        self.source = source
        self.parameters = copy.deepcopy(dict(parameters))
        self.tested: Ranges = {key: (tested[key][0], tested[key][1]) for key in VARIABLES if key in tested}
        self.failure_fraction: float = parameters["failure_fraction"]
        self.shape: float | None = parameters.get("shape")
        self.swing_exponent: float = parameters.get("swing_exponent", 0.0)
        self.elastic_k: float = parameters.get("elastic_k", 0.0)
        self._assumptions = list(assumptions)
        self._caveats = list(caveats)

    @abstractmethod
    def _cycles(self, swing_k: Floats, mean_c: Floats, heating_s: Floats) -> Floats:
        """Return the cycles to failure for flat arrays of one length, with every swing above `elastic_k`."""

    def cycles_to_failure(self, swing_k: ArrayLike, mean_c: ArrayLike, heating_s: ArrayLike) -> Floats:
        """Return how many such cycles a module lasts: infinitely many where they do no damage.

        `swing_k` is peak to trough and `mean_c` the middle of the swing. The arguments broadcast.
        """
        arrays = _broadcast(swing_k, mean_c, heating_s)
        flat = [array.reshape(-1) for array in arrays]
        cycles = np.full(flat[0].size, np.inf)
        for start in range(0, cycles.size, _BLOCK):
            block = slice(start, start + _BLOCK)
            harmless = flat[0][block] <= self.elastic_k
            if not harmless.any():
                cycles[block] = self._cycles(*(array[block] for array in flat))
            elif not harmless.all():
                rows = start + np.flatnonzero(~harmless)
                cycles[rows] = self._cycles(*(array[rows] for array in flat))
        return cycles.reshape(arrays[0].shape)

    def __call__(self, swing_k: ArrayLike, mean_c: ArrayLike, heating_s: ArrayLike) -> Floats:
        return self.cycles_to_failure(swing_k, mean_c, heating_s)

    def outside(
        self,
        swing_k: ArrayLike,
        mean_c: ArrayLike,
        heating_s: ArrayLike,
        usual: UsualTests = POWER_CYCLING,
    ) -> dict[str, NDArray[np.bool_]]:
        """Mark the cycles outside the tested range, for each variable.

        A held heating time is outside. A variable that the model ignores has the `usual` range of tests,
        since ignoring it does not make the model right for all its values.
        """
        arrays = _broadcast(swing_k, mean_c, heating_s)
        ranges = self.tested | self.assumed_ranges(usual)
        if limits_s := self.parameters.get("heating_limits_s"):
            low_s, high_s = ranges.get("heating_s", limits_s)
            ranges["heating_s"] = (max(low_s, limits_s[0]), min(high_s, limits_s[1]))
        found = {}
        for name, (low, high) in ranges.items():
            values = variable(name, *arrays)
            found[name] = np.asarray((values < low - _EDGE) | (values > high + _EDGE))
        return found

    def assumed_ranges(self, usual: UsualTests = POWER_CYCLING) -> Ranges:
        """Return the `usual` range of heating times if the model states none, and that of temperatures if it
        ignores them."""
        ranges: Ranges = {}
        if "heating_s" not in self.tested and not self.parameters.get("heating_limits_s"):
            ranges["heating_s"] = usual.heating_s
        if self.tested.keys().isdisjoint(TEMPERATURES):
            cool, hot = self._sample(*_broadcast(self.middle_swing_k, usual.mean_c, 2.0))
            if cool == hot:
                ranges["mean_c"] = usual.mean_c
        return ranges

    @property
    def middle_swing_k(self) -> float:
        """The geometric middle of the tested swings."""
        low_k, high_k = self.tested["swing_k"]
        return float(np.sqrt(low_k * high_k)) or high_k / 2

    @property
    def pivot_k(self) -> float:
        """The swing above `elastic_k` whose life stays as it is, when the swing exponent is varied."""
        middle_k = self.middle_swing_k
        return middle_k - self.elastic_k if middle_k > self.elastic_k else middle_k

    def sites(self) -> dict[str, "LifetimeModel"]:
        """Return a model for each place that can fail. One that knows no places has one, named ""."""
        return {"": self}

    def for_chip(self, kind: Literal["igbt", "diode"]) -> Self:
        """Return the model as it holds for that kind of chip."""
        return self

    def assumptions(self) -> list[str]:
        """Return a sentence for each value in force that is neither published nor the user's."""
        return list(self._assumptions)

    def caveats(self) -> list[str]:
        """Return the sentences that must accompany any result of this model."""
        return list(self._caveats)

    def fingerprint(self) -> str:
        """Return a digest of the model's answers, values and code, the same in every process."""
        answers = [site._sample(*_probe()) for site in self.sites().values()]
        # Single precision hides the last bit, in which one processor's exp differs from another's.
        behaviour = np.log(answers).astype(np.float32).tobytes()
        return hashlib.sha256(behaviour + identity(self, self._own_package())).hexdigest()[:32]

    def _sample(self, swing_k: Floats, mean_c: Floats, heating_s: Floats) -> Floats:
        """Return the answers that go into the fingerprint."""
        return self.cycles_to_failure(swing_k, mean_c, heating_s)

    def _add_notes(self, assumptions: Sequence[str], caveats: Sequence[str]) -> None:
        """Add assumptions and caveats to this model, without changing those of its copies."""
        self._assumptions, self._caveats = [*self._assumptions, *assumptions], [*self._caveats, *caveats]

    def _own_package(self) -> str:
        """Name the package that holds the model's code, where that is not this library."""
        module = type(self).__module__
        return "" if module.startswith(f"{__package__}.") else module.partition(".")[0]

    def _measure_swing_exponent(self) -> float:
        """Measure −d ln N / d ln ΔT amid the tested range. It is 0 if no damage is done there."""
        swing_k = self.middle_swing_k * np.array([0.95, 1.05])
        name = next((key for key in TEMPERATURES if key in self.tested), "mean_c")
        mean_c = np.mean(self.tested.get(name, (80.0, 80.0))) - TEMPERATURES[name] * swing_k
        heating_s = np.exp(log_heating(np.array(self.tested.get("heating_s", (2.0, 2.0))), None).mean())
        log_cycles = np.log(self.cycles_to_failure(swing_k, mean_c, heating_s))
        if not np.isfinite(log_cycles).all():
            return 0.0
        return float((log_cycles[0] - log_cycles[1]) / np.log(swing_k[1] / swing_k[0]))

    def __repr__(self) -> str:
        return f"<LifetimeModel {self.name!r}: {self.parameters}>"
