"""The losses of every chip and of the capacitor at each sample, looked up in a table.

A chip's loss depends on its temperature, which is not known yet. So it is given as a straight line: a base at
the chip's reference temperature, and a slope per kelvin. Each is A·Î + B·Î² + C·Îⁿ, where the table holds A,
B and C over the ratio that describes the operating point.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wearout.arrays import Floats
from wearout.converters.chip_losses import PositionLosses
from wearout.kernels.jit import (
    Doubles,
    Doubles2,
    Indices,
    Singles,
    Singles3,
    SinglesIn,
    double,
    helper,
    kernel,
    signed,
)
from wearout.kernels.vectors import load, store, width_for
from wearout.losses.points import Points

_FIXED, _PER_MODULATION, _PER_VOLTAGE = range(3)
# xⁿ is taken as a straight line in each 1/256 of an octave, which is right to a few millionths and found from
# a float's leading bits. The lines span x = 1e-6 to 1e6, and below them xⁿ is zero.
_SHIFT, _LINES = 15, 40 * 256
_FIRST_LINE = int(np.float32(2**-20).view(np.int32)) >> _SHIFT


@kernel
def _at_temperature(
    watts: Singles3, chip: int, reference_c: float, slow_c: SinglesIn, places: Indices, loss_w: Singles
) -> None:
    """Write one chip's loss, never below zero, at the samples `places` with the temperatures `slow_c`."""
    for i in range(slow_c.size):
        at, slot = np.uint32(places[i]), np.uint32(chip)
        loss = watts[at, 0, slot] + watts[at, 1, slot] * (slow_c[i] - np.float32(reference_c))
        loss_w[i] = max(loss, np.float32(0))


@kernel
def _take_piece(
    lines: Singles3,
    chip: int,
    low_c: float,
    high_c: float,
    slow_c: SinglesIn,
    places: Indices,
    watts: Singles3,
) -> bool:
    """Copy a chip's `lines` to `watts` at those `places` where it is between two temperatures.

    Return whether that changed any line.
    """
    changed, slot = False, np.uint32(chip)
    for i in range(slow_c.size):
        if low_c <= slow_c[i] < high_c:
            at = np.uint32(places[i])
            changed |= watts[i, 1, slot] != lines[at, 1, slot]
            watts[i, 0, slot], watts[i, 1, slot] = lines[at, 0, slot], lines[at, 1, slot]
    return changed


class Bends(NamedTuple):
    """The losses of a chunk where each is several straight pieces in its chip's temperature."""

    at_c: Singles
    """The rising temperatures at which one piece gives way to the next."""
    lines: Callable[[int], Singles3]
    """Gives the piece of that number for all samples, laid out as `LossSeries.watts`."""

    def choose(self, watts: Singles3, chip: int, slow_c: SinglesIn, places: Indices | None = None) -> bool:
        """Write to `watts` the piece that holds at each of `slow_c`, and say whether any has changed."""
        places = np.arange(slow_c.size, dtype=np.int32) if places is None else places
        edges_c, changed = [-math.inf, *self.at_c.tolist(), math.inf], False
        first, last = np.searchsorted(self.at_c, [slow_c.min(), slow_c.max()], side="right").tolist()
        for piece in range(first, last + 1):
            low_c, high_c = edges_c[piece : piece + 2]
            changed |= _take_piece(self.lines(piece), chip, low_c, high_c, slow_c, places, watts)
        return changed


class LossSeries(NamedTuple):
    """The operating points and the losses of one chunk of samples."""

    p_w: NDArray[np.float32]
    q_var: NDArray[np.float32]
    current_a: NDArray[np.float32]
    ratio: NDArray[np.float32]
    modulation: NDArray[np.float32]
    voltage: NDArray[np.float32] | None
    capacitor_w: NDArray[np.float32]
    watts: NDArray[np.float32]
    """The chips' losses as [sample, base (W) or slope (W/K), chip], padded with zeros to a vector's width."""
    frequency_hz: NDArray[np.float32] | None = None
    speed_rpm: NDArray[np.float32] | None = None
    torque_nm: NDArray[np.float32] | None = None
    bends: Bends | None = None
    """Where the losses are not straight in the temperature, `watts` is only the first of these pieces."""

    def chip_w(
        self, chip: int, reference_c: float, slow_c: SinglesIn, places: Indices | None = None
    ) -> Singles:
        """Return a chip's loss at the temperatures `slow_c`, of all samples or only of those in `places`."""
        places = np.arange(slow_c.size, dtype=np.int32) if places is None else places
        loss_w = np.empty_like(slow_c)
        watts = self.watts
        if self.bends and slow_c.size:
            watts = np.zeros((slow_c.size, *watts.shape[1:]), np.float32)
            self.bends.choose(watts, chip, slow_c, places)
            places = np.arange(slow_c.size, dtype=np.int32)
        _at_temperature(watts, chip, reference_c, slow_c, places, loss_w)
        return loss_w


class Coefficients(NamedTuple):
    """The loss terms, averaged over a fundamental period, at each of the evenly spaced `ratios`.

    The three arrays for the chips are indexed [position, term, ratio].
    """

    ratios: Floats
    fixed: Floats
    per_modulation: Floats
    per_voltage: Floats
    """What a DC voltage of twice the study's would add."""
    capacitor: Floats
    """One capacitor's loss divided by Î², indexed [power of the modulation index, ratio]."""


@helper
def _row(ratio: float, max_ratio: float, rows: int) -> tuple[int, Any]:
    """Return the table's row at or before a ratio, and how far the ratio lies toward the next row."""
    position = np.float32(ratio) * np.float32((rows - 1) / (2 * max_ratio)) + np.float32((rows - 1) / 2)
    row = min(max(signed(position), 0), rows - 1)
    return row, position - np.float32(row)


@helper
def _on_line(table: Singles3, line: int, x: float, width: int) -> Any:
    """Evaluate a vector of straight lines, which `table` holds as their values at zero and their slopes."""
    return load(table, 2 * line, width) + x * load(table, 2 * line + 1, width)


@helper
def _power_line(layer: int, value: float) -> int:
    """Find the straight line of `_power_lines` that holds for a value, from the value's leading bits."""
    line = (signed(np.float32(value).view(np.int32)) >> _SHIFT) - _FIRST_LINE
    return layer * _LINES + min(max(line, 0), _LINES - 1)


@cache
def _look_up_kernel(width: int) -> Callable[..., None]:
    """Make the kernel for `width` chips. Its vectors hold all their bases, then all their slopes."""
    doubled = 2 * width

    @kernel
    def look_up(
        table: Singles3,
        max_ratio: float,
        kinds: Indices,
        current_powers: Singles3,
        voltage_powers: Singles3,
        current_a: SinglesIn,
        ratio: SinglesIn,
        modulation: SinglesIn,
        voltage: SinglesIn,
        watts: Singles3,
    ) -> None:
        """Write the base and the slope of every chip's loss at each sample to `watts`.

        The loss is a sum of layers, and `kinds` says what scales each: nothing, the modulation index or the
        DC voltage. For each layer, a row of `table` has A, B and C, each followed by its change to the next
        row. `voltage` is empty where it does not vary.
        """
        for i in range(current_a.size):
            (row, part), current = _row(ratio[i], max_ratio, table.shape[0]), current_a[i]
            found = 0.0 * load(table, 0, doubled)
            for layer in range(kinds.size):
                at = 3 * (row * kinds.size + layer)
                raised = _on_line(current_powers, _power_line(layer, current), current, doubled)
                if voltage.size:
                    line = _power_line(layer, voltage[i])
                    raised = raised * _on_line(voltage_powers, line, voltage[i], doubled)
                a, b = _on_line(table, at, part, doubled), _on_line(table, at + 1, part, doubled)
                added = (a + b * current) * current
                added += _on_line(table, at + 2, part, doubled) * raised
                if kinds[layer] != _FIXED:
                    added = added * (modulation[i] if kinds[layer] == _PER_MODULATION else voltage[i] - 1)
                found += added
            store(watts, i, found)

    return look_up


@kernel
def _capacitor_and_sums(
    table: Doubles2,
    max_ratio: float,
    p_w: SinglesIn,
    current_a: SinglesIn,
    ratio: SinglesIn,
    modulation: SinglesIn,
    capacitor_w: Singles,
    sums: Doubles,
) -> None:
    """Write the capacitor's loss at each sample, and add |P|, P², Î² and Î^1.5 to `sums`.

    A row of `table` has the factors of 1, m and m², followed by their changes to the next row.
    """
    throughput, p2, current2, current15 = sums[0], sums[1], sums[2], sums[3]
    for i in range(p_w.size):
        p, current, m = double(p_w[i]), double(current_a[i]), modulation[i]
        row, part = _row(ratio[i], max_ratio, table.shape[0])
        bank = load(table, 2 * row, 4) + part * load(table, 2 * row + 1, 4)
        capacitor_w[i] = (bank[0] + m * (bank[1] + m * bank[2])) * (current * current)
        throughput, p2 = throughput + abs(p), p2 + p * p
        current2, current15 = current2 + current * current, current15 + current * math.sqrt(current_a[i])
    sums[0], sums[1], sums[2], sums[3] = throughput, p2, current2, current15


def _with_slopes(rows: Floats) -> Floats:
    """Pair each row of a table with its change to the next row, for linear interpolation."""
    return np.stack([rows, np.diff(rows, axis=0, append=rows[-1:])], axis=-2)


def _power_lines(exponents: Floats) -> Singles3:
    """Approximate xⁿ by straight lines, for exponents that are indexed [layer, chip].

    The result is indexed [layer and line, the value at zero or the slope, slot of the vector].
    """
    distinct, which = np.unique(np.tile(exponents, 2), return_inverse=True)
    knots = ((_FIRST_LINE + np.arange(_LINES + 1, dtype=np.int32)) << _SHIFT).view(np.float32)[:, None]
    powers = knots**distinct
    slopes = np.diff(powers, axis=0) / np.diff(knots, axis=0)
    lines = np.stack([powers[:-1] - slopes * knots[:-1], slopes], axis=1).astype(np.float32)
    lines[0] = 0
    return np.concatenate([lines.take(each, axis=2) for each in which.reshape(len(exponents), -1)])


class LossTable:
    """Turns operating points into losses. `sums` gathers |P|, P², Î² and Î^1.5 over all samples so far.

    Each chip's own position comes first among `positions`, in the chips' order, and body diodes follow. Those
    have exponents of their own, and so lie in further layers of the chips that they heat.
    """

    def __init__(
        self, positions: Sequence[PositionLosses], table: Coefficients, voltage_varies: bool
    ) -> None:
        chips = list(dict.fromkeys(each.chip for each in positions))
        self._width, self._max_ratio = width_for(len(chips)), float(table.ratios[-1])
        by_kind = np.array([table.fixed, table.per_modulation, table.per_voltage * voltage_varies])
        terms = np.zeros((2, 3, self._width, *table.fixed.shape[1:]))
        exponents = np.zeros((2, 2, self._width))
        for at, each in enumerate(positions):
            body, slot = int(at >= len(chips)), chips.index(each.chip)
            terms[body, :, slot] = by_kind[:, at]
            exponents[:, body, slot] = each.switching.exponent, each.switching.voltage_exponent
        needed = np.asarray(terms.any(axis=(2, 3, 4)))
        needed[0, _FIXED] = True
        bodies, kinds = np.nonzero(needed)
        # From [layer, slot, base or slope, term, ratio] to [ratio, layer and term, base or slope and slot].
        rows = terms[needed].reshape(kinds.size, self._width, 2, 3, -1).transpose(4, 0, 3, 2, 1)
        rows = _with_slopes(rows.reshape(len(rows), -1, 2 * self._width)).astype(np.float32)
        self._layers = (
            rows.reshape(len(rows), -1, 2 * self._width),
            self._max_ratio,
            kinds.astype(np.int32),
            _power_lines(exponents[0, bodies]),
            _power_lines(exponents[1, bodies]) if voltage_varies else np.empty((0, 0, 0), np.float32),
        )
        self._capacitor = _with_slopes(np.pad(table.capacitor.T, ((0, 0), (0, 1)))).reshape(-1, 8)
        self._look_up, self._voltage_varies = _look_up_kernel(self._width), voltage_varies
        self.sums = np.zeros(4)

    def feed(self, points: Points, ratio: NDArray[np.float32]) -> LossSeries:
        """Look up the losses of one chunk. `ratio` is the topology's place in the table for each point."""
        current, voltage = points.current_a, points.voltage
        assert (voltage is not None) == self._voltage_varies
        watts, capacitor = np.empty((current.size, 2, self._width), np.float32), np.empty_like(current)
        samples = current, ratio, points.modulation
        self._look_up(*self._layers, *samples, current[:0] if voltage is None else voltage, watts)
        _capacitor_and_sums(self._capacitor, self._max_ratio, points.p_w, *samples, capacitor, self.sums)
        motion = (points.frequency_hz, points.speed_rpm, points.torque_nm)
        return LossSeries(points.p_w, points.q_var, *samples, voltage, capacitor, watts, *motion)
