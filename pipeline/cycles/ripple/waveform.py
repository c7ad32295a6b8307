"""The ripple under a chip's true loss waveform, from a table over the operating point and temperature.

On a given grid, the amplitude of the current and its angle fix the whole waveform. The table holds the
ripple per watt of mean loss, which changes slowly with both, and spans every size of converter.
"""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from wearout.arrays import Floats
from wearout.converters.operating_point import Grid, OperatingPoint, operating_point
from wearout.cycles.ripple.pulses import pulse_train_k
from wearout.kernels.jit import Doubles, Indices, Singles, SinglesIn, kernel
from wearout.kernels.vectors import load
from wearout.losses.series import LossSeries
from wearout.parts.foster import Foster

Waveforms = Callable[[OperatingPoint], tuple[Floats, Floats, float]]
"""Takes a column of points with one angle of P + jQ. Gives the base and the slope of a chip's loss in the
middle of each of some equal pulses, and the window in radians that those fill."""

# The table's axes. Beyond its currents and temperatures, a waveform keeps its shape at the edge. The first
# two are spaced so that finding a place on them needs neither a logarithm nor an arc tangent.
_CURRENTS, _CURRENT_SHIFT = 161, 20  # Eight in each octave, evenly spaced in a float's bits: 63 mA to 66 kA.
_LEAST_BITS = int(np.float32(2**-4).view(np.int32))
_ANGLES = 73  # Once around, evenly spaced along the square |P| + |Q| = 1.
_COLDEST_C, _TEMPERATURE_STEP_K, _TEMPERATURES = -20.0, 40.0, 7


@kernel
def _locate(p_w: SinglesIn, q_var: SinglesIn, place: Singles) -> None:
    """Write each sample's place on the table's axis of angles, which starts and ends at negative P."""
    for i in range(place.size):
        side = q_var[i] / (abs(p_w[i]) + abs(q_var[i]) + np.float32(1e-30))
        side = side if p_w[i] >= 0 else math.copysign(np.float32(2), side) - side
        place[i] = min((side + np.float32(2)) * np.float32((_ANGLES - 1) / 4), np.float32(_ANGLES - 1.0001))


@kernel
def _look_up(
    table: Doubles,
    current_a: SinglesIn,
    angle: Singles,
    loss_w: Singles,
    slow_c: SinglesIn,
    peak_k: Singles,
    trough_k: Singles,
) -> None:
    """Write each sample's peak and trough, interpolated in current, angle and temperature.

    Each four numbers of `table` are the peak and the trough per watt, and their changes to the next
    temperature.
    """
    bits = current_a.view(np.int32)
    for i in range(slow_c.size):
        above = min(max(bits[i] - _LEAST_BITS, 0), ((_CURRENTS - 1) << _CURRENT_SHIFT) - 1)
        z = min(max((slow_c[i] - _COLDEST_C) * (1 / _TEMPERATURE_STEP_K), 0.0), _TEMPERATURES - 1.0)
        at = ((above >> _CURRENT_SHIFT) * _ANGLES + int(angle[i])) * _TEMPERATURES + int(z)
        x, y = (above & ((1 << _CURRENT_SHIFT) - 1)) * 2.0**-_CURRENT_SHIFT, angle[i] - int(angle[i])
        low, beyond = load(table, at, 4), at + _ANGLES * _TEMPERATURES
        low += y * (load(table, at + _TEMPERATURES, 4) - low)
        high = load(table, beyond, 4)
        high += y * (load(table, beyond + _TEMPERATURES, 4) - high)
        found, z = loss_w[i] * (low + x * (high - low)), z - int(z)
        peak_k[i], trough_k[i] = found[0] + z * found[2], found[1] + z * found[3]


class WaveformRipple:
    """The `ChipRipple` of the true loss waveform.

    The losses are those at the slow temperature: the ripple does not feed back on them. The table is filled
    only at the angles, and up to the current, that the profile comes to.
    """

    def __init__(
        self,
        chip: int,
        reference_c: float,
        waveforms: Waveforms,
        grid: Grid,
        junction: Foster,
        frequency_hz: float,
    ) -> None:
        self._chip, self._reference_c, self._waveforms, self._grid = chip, reference_c, waveforms, grid
        self._response = cache(
            lambda window_rad, pulses: pulse_train_k(junction, frequency_hz, window_rad, np.eye(pulses))
        )
        self._table = np.zeros((_CURRENTS, _ANGLES, _TEMPERATURES, 4))
        self._filled = [0] * _ANGLES

    def _fill(self, at: int, first: int, end: int) -> None:
        """Compute the table's peaks and troughs at the angle `at`, for the currents `first` to `end`."""
        side = 4 * at / (_ANGLES - 1) - 2
        angle_rad = math.atan2(math.copysign(1 - abs(1 - abs(side)), side), 1 - abs(side))
        bits = _LEAST_BITS + (np.arange(first, end, dtype=np.int32)[:, None] << _CURRENT_SHIFT)
        power_va = bits.view(np.float32) / self._grid.current_a_per_va * np.exp(1j * angle_rad)
        base_w, slope, window_rad = self._waveforms(operating_point(self._grid, power_va.real, power_va.imag))
        warmer_k = _COLDEST_C + _TEMPERATURE_STEP_K * np.arange(_TEMPERATURES)[:, None] - self._reference_c
        # Far outside its range a fitted loss turns negative. The floor leaves every waveform a shape.
        loss_w = np.maximum(base_w[:, None] + slope[:, None] * warmer_k, 1e-30)
        rise = np.tensordot(loss_w, self._response(window_rad, loss_w.shape[-1]), 1)
        mean_w = loss_w.mean(axis=-1, keepdims=True) * window_rad / (2 * np.pi)
        per_w = np.stack([rise.max(axis=-1), -rise.min(axis=-1)], axis=-1).clip(0) / mean_w
        self._table[first:end, at] = np.dstack([per_w, np.diff(per_w, axis=1, append=per_w[:, -1:])])

    def extremes_k(self, losses: LossSeries, places: Indices, slow_c: Singles) -> tuple[Singles, Singles]:
        peak_k, trough_k, angle = np.empty((3, slow_c.size), np.float32)
        _locate(losses.p_w.take(places), losses.q_var.take(places), angle)
        table, current_a = self._table.ravel(), losses.current_a.take(places)
        highest = max(int(current_a.view(np.int32).max()) - _LEAST_BITS, 0) >> _CURRENT_SHIFT
        end = min(highest + 2, _CURRENTS)
        for at in range(int(angle.min()), min(int(angle.max()) + 2, _ANGLES)):
            if self._filled[at] < end:
                self._fill(at, self._filled[at], end)
                self._filled[at] = end
        loss_w = losses.chip_w(self._chip, self._reference_c, slow_c, places)
        _look_up(table, current_a, angle, loss_w, slow_c, peak_k, trough_k)
        return peak_k, trough_k
