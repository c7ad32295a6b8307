"""The relative humidity at a part, and how long the part spends at each humidity, temperature and voltage."""

import math
from collections.abc import Sequence

import numpy as np

from wearout.arrays import Floats
from wearout.kernels.jit import Doubles2, Indices, Singles, SinglesIn, kernel
from wearout.parts.foster import Foster
from wearout.streaming.lag import Lag

_WARM_UP_TAUS, _LONGEST_WARM_UP = 10, 1_000_000

# Each bin keeps its centroid, so these widths leave an error of about 0.2 % in the damage by Peck's law.
_COLDEST_C, _BIN_K, _TEMPERATURE_BINS = -60.0, 2.0, 150
_HUMIDITY_BINS = 80
"""The bins are even in the square root of the humidity, so that they are narrower where it is low."""
_VOLTAGE_BINS = 24
"""The bins are each a twelfth of the study's voltage."""


def saturation(temperature_c: Floats | Singles) -> Singles:
    """Give the saturation pressure of water vapour by the Magnus formula, in parts of that at 0 °C."""
    above_pole_c = np.maximum(temperature_c, -200)
    return np.asarray(np.exp(17.62 * above_pole_c / (243.12 + above_pole_c)))


def humidity_at(temperature_c: Floats | Singles, vapour: Floats | Singles) -> Singles:
    """Give the relative humidity in per cent, where `vapour` is that of some air times its `saturation`."""
    return np.minimum(vapour / saturation(temperature_c), 100)


@kernel
def _find_bins(temperature_c: SinglesIn, humidity_pct: SinglesIn, voltage: SinglesIn, at: Indices) -> None:
    """Write the number of each sample's bin to `at`. `voltage` may be empty."""
    for i in range(temperature_c.size):
        warmth = (temperature_c[i] - np.float32(_COLDEST_C)) * np.float32(1 / _BIN_K)
        damp = np.sqrt(max(humidity_pct[i], np.float32(0)) * np.float32(_HUMIDITY_BINS**2 / 100))
        warmth = min(max(warmth, np.float32(0)), np.float32(_TEMPERATURE_BINS - 1))
        at[i] = np.int32(warmth) * _HUMIDITY_BINS + np.int32(min(damp, np.float32(_HUMIDITY_BINS - 1)))
    for i in range(voltage.size):
        level = min(max(voltage[i] * np.float32(12), np.float32(0)), np.float32(_VOLTAGE_BINS - 1))
        at[i] += np.int32(level) * (_TEMPERATURE_BINS * _HUMIDITY_BINS)


@kernel
def _add(
    at: Indices, temperature_c: SinglesIn, humidity_pct: SinglesIn, voltage: SinglesIn, bins: Doubles2
) -> None:
    """Add each sample to its bin, which sums its count and the three values.

    Samples stay in one bin for long, so that bin's sums are kept in registers.
    """
    last = np.uint32(0)
    count, warmth, damp, level = bins[0, 0], bins[0, 1], bins[0, 2], bins[0, 3]
    for i in range(at.size):
        if np.uint32(at[i]) != last:
            bins[last, 0], bins[last, 1], bins[last, 2], bins[last, 3] = count, warmth, damp, level
            last = min(np.uint32(at[i]), np.uint32(bins.shape[0] - 1))
            count, warmth, damp, level = bins[last, 0], bins[last, 1], bins[last, 2], bins[last, 3]
        count, warmth, damp = count + 1, warmth + temperature_c[i], damp + humidity_pct[i]
        level += voltage[i] if voltage.size else 1.0
    bins[last, 0], bins[last, 1], bins[last, 2], bins[last, 3] = count, warmth, damp, level


class Exposure:
    """Counts a part's samples by their temperature, the humidity within the part, and the voltage.

    The humidity follows that around the part with the time constant `tau_s`, or at once. If the profile
    `repeats`, its first samples only wet the part, and are counted after the last.
    """

    def __init__(self, step_s: float, tau_s: float | None, repeats: bool, voltage_varies: bool) -> None:
        self._lag = Lag(Foster((1.0,), (tau_s,)), step_s) if tau_s else None
        self._steps_per_tau = (tau_s or 0) / step_s
        self._to_hold = (
            min(math.ceil(_WARM_UP_TAUS * self._steps_per_tau), _LONGEST_WARM_UP) if repeats else 0
        )
        self._held: list[Sequence[Singles]] = []
        levels = _VOLTAGE_BINS if voltage_varies else 1
        self._bins = np.zeros((levels * _TEMPERATURE_BINS * _HUMIDITY_BINS, 4))

    def begin_at(self, humidity_pct: float) -> None:
        """Start from this humidity, and not as if the first sample had lasted for ever."""
        if self._lag:
            self._lag.state = np.array([humidity_pct])

    def _followed(self, around_pct: Singles) -> Singles:
        if self._lag is None:
            return around_pct
        return self._lag.feed(around_pct, np.zeros_like(around_pct), np.empty_like(around_pct))

    def _warm_up(self) -> None:
        """Reach the state in which the held samples would end, if they alone repeated without end."""
        assert self._lag
        self.begin_at(0.0)
        for _, around_pct, _ in self._held:
            self._followed(around_pct)
        samples = sum(around_pct.size for _, around_pct, _ in self._held)
        self._lag.state = self._lag.state / -math.expm1(-samples / self._steps_per_tau)
        self._to_hold = 0

    def feed(self, temperature_c: Singles, around_pct: Singles, voltage: Singles | None) -> None:
        """Take the next chunk. `voltage` is in parts of the study's, or None where it does not vary."""
        columns = [temperature_c, around_pct, around_pct[:0] if voltage is None else voltage]
        if held := min(self._to_hold, around_pct.size):
            self._held.append([each[:held].copy() for each in columns])
            columns = [each[held:] for each in columns]
            self._to_hold -= held
            if not self._to_hold:
                self._warm_up()
        self._count(*columns)

    def _count(self, temperature_c: Singles, around_pct: Singles, voltage: Singles) -> None:
        if around_pct.size:
            inside_pct, at = self._followed(around_pct), np.empty(around_pct.size, np.int32)
            _find_bins(temperature_c, inside_pct, voltage, at)
            _add(at, temperature_c, inside_pct, voltage, self._bins)

    def finish(self) -> tuple[Floats, Floats, Floats, Floats]:
        """Give each bin's number of samples, and their mean temperature, humidity and voltage."""
        if self._to_hold:
            self._warm_up()
        for columns in self._held:
            self._count(*columns)
        samples, *sums = self._bins[self._bins[:, 0] > 0].T
        temperature_c, humidity_pct, voltage = (each / samples for each in sums)
        return samples, temperature_c, humidity_pct, voltage
