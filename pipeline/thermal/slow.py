"""The slow temperatures of a cell whose chips are coupled through their heatsink alone.

A slow temperature is the mean over a fundamental period, without the ripple. The loss and the temperature of
one step are solved together, so a long step is as right as a short one. `coupled` solves any network; this
common case has a closed form, which is several times faster. It includes cabinets in which the air at each
submodule follows that submodule's own loss.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wearout.constants import RUNAWAY_C
from wearout.kernels.jit import (
    Doubles2,
    Singles,
    Singles2,
    Singles3,
    SinglesIn,
    helper,
    kernel,
    signed,
    unsigned,
)
from wearout.kernels.vectors import all_at_least, at_least, load, store, store_column, total, width_for
from wearout.losses.series import LossSeries
from wearout.parts.foster import FORGOTTEN_TAUS, Foster
from wearout.streaming.lag import Lag
from wearout.thermal.esr import WarmingCapacitor
from wearout.thermal.network import Air, Network, RunawayError

_LEAST_MARGIN = 1e-12


@helper
def _solve(fixed: Any, per_w: Any) -> tuple[Any, Any, Any]:
    """Solve for the chips' losses, where each loses fixed + per_w·W and W is the loss of them all.

    Return their losses, W, and the margin by which that solution is stable.
    """
    margin = 1.0 - total(per_w)
    all_w = total(fixed) * (1.0 / margin)
    return fixed + per_w * all_w, all_w, margin


@cache
def _advance_kernel(width: int) -> Callable[..., int]:
    """Make the kernel that steps the temperatures, for vectors of `width` chips."""

    @kernel
    def advance(
        start: int,
        stop: int,
        watts: Singles3,
        coolant_c: SinglesIn,
        chips: Doubles2,
        direct: Doubles2,
        gain: Doubles2,
        decay: Doubles2,
        own_rows: int,
        terms: Doubles2,
        left_k: Doubles2,
        temperature_c: Singles2,
        chips_w: Singles,
        sums: Doubles2,
    ) -> int:
        """Step the chips through the samples `start` to `stop`. Return the first unstable sample, or −1.

        A row of the small arrays has a slot for each chip. `terms` holds what each Foster term will have left
        at the end of the next step, and `left_k` their sum. The first `own_rows` terms follow each chip's own
        loss, and the others the loss of all chips. The two rows of `direct` are the K/W by which those two
        losses heat a chip within their own step. `chips` are the network's `chip_vectors`.
        """
        reference, count, share = load(chips, 0, width), load(chips, 1, width), load(chips, 2, width)
        own, shared = load(direct, 0, width), load(direct, 1, width)
        left, loss_sum, hot_sum = load(left_k, 0, width), load(sums, 0, width), load(sums, 1, width)
        own_gain = shared_gain = zero = 0.0 * own
        for row in range(own_rows):
            own_gain += load(gain, row, width)
        for row in range(own_rows, gain.shape[0]):
            shared_gain += load(gain, row, width)
        for i in range(unsigned(start), unsigned(stop)):
            base = count * load(watts, 2 * signed(i), width)
            slope = count * load(watts, 2 * signed(i) + 1, width)
            coolant, margin = zero + coolant_c[i], 1.0 - slope * own
            boost = 1.0 / margin
            per_k = slope * boost
            fixed, per_w = (base + slope * (coolant - reference)) * boost + per_k * left, per_k * shared
            loss, all_w, shared_margin = _solve(fixed, per_w)
            while all_at_least(shared_margin, _LEAST_MARGIN) and not all_at_least(loss, 0.0):
                if math.isnan(total(loss)[0]):
                    break
                # A loss below zero counts as zero, and the others are solved again without it.
                fixed, per_w = fixed * at_least(loss, 0.0), per_w * at_least(loss, 0.0)
                loss, all_w, shared_margin = _solve(fixed, per_w)
            if not (all_at_least(margin, _LEAST_MARGIN) and all_at_least(shared_margin, _LEAST_MARGIN)):
                store_column(temperature_c, i, zero)
                return signed(i)
            hot = coolant + left + shared * all_w + own * loss
            store_column(temperature_c, i, hot)
            chips_w[i] = all_w[0]
            if not all_at_least(RUNAWAY_C - hot, 0.0):
                return signed(i)
            loss_sum, hot_sum, left = loss_sum + share * loss, hot_sum + hot, zero
            for row in range(gain.shape[0]):
                # The tiny addend keeps idle terms away from denormal numbers, which are slow.
                term = load(terms, row, width) * load(decay, row, width) + 1e-100
                store(terms, row, term + load(gain, row, width) * (loss if row < own_rows else all_w))
                left += term
            # This step's loss enters last, since the next step waits for it.
            left = left + shared_gain * all_w + own_gain * loss
        store(left_k, 0, left)
        store(sums, 0, loss_sum)
        store(sums, 1, hot_sum)
        return -1

    return advance


def spans(samples: int, step_s: float, settled: bool) -> list[tuple[int, int, float]]:
    """Split a chunk into (start, stop, step). Unless `settled`, the first sample is an endless step."""
    return [(0, samples, step_s)] if settled else [(0, 1, math.inf), (1, samples, step_s)]


def runaway(
    network: Network, losses: LossSeries, temperature_c: list[NDArray[np.float32]], sample: int
) -> RunawayError:
    """Make the error that names the part past the limit, or else the chip whose loss rises fastest."""
    reached = np.nan_to_num([part[:, sample].max() for part in temperature_c])
    rising = losses.watts[sample, 1, : len(network.chips)]
    return RunawayError(network.parts[np.argmax(reached if reached.max() >= RUNAWAY_C else rising)], sample)


def _in_slots(fosters: Sequence[Foster], width: int) -> NDArray[np.float64]:
    """Lay Foster networks side by side as [K/W or τ, term, slot], with the slowest term of each first."""
    found = np.zeros((2, max(len(each.tau_s) for each in fosters), width))
    found[1] = 1e-9
    for slot, each in enumerate(map(Foster.slowest_first, fosters)):
        found[:, : len(each.tau_s), slot] = each.k_per_w, each.tau_s
    return found


class _Chips:
    """The chips of one cell on their heatsink. `air` is how their loss heats the air around them."""

    def __init__(self, network: Network, step_s: float, air: Foster | None) -> None:
        chips, width = network.chips.values(), width_for(len(network.chips))
        own = _in_slots([chip.junction.scaled(1 / chip.copies) for chip in chips], width)
        # Terms that have forgotten a step before the next need no row.
        self._own_rows = int((own[1].max(axis=1) * FORGOTTEN_TAUS > step_s).sum())
        self._at_once_k_per_w = own[0, self._own_rows :].sum(axis=0)
        self._at_once_k_per_w[: len(chips)] += [chip.case_k_per_w / chip.copies for chip in chips]
        shared = [_in_slots([each] * width, width) for each in (network.heatsink, air) if each]
        self._k_per_w, self.tau_s = np.concatenate([own[:, : self._own_rows], *shared], axis=1)
        self._air_rows = slice(len(self.tau_s) - bool(air), None)
        self._chips = network.chip_vectors(width)
        self._step_s, self._advance = step_s, _advance_kernel(width)
        self.settled, self._terms, self._left = False, np.zeros_like(self.tau_s), np.zeros((1, width))

    @property
    def state(self) -> NDArray[np.float64]:
        return np.asarray(self._terms)

    @state.setter
    def state(self, values: NDArray[np.float64]) -> None:
        self._terms[:] = values.reshape(self._terms.shape)
        self._left[:], self.settled = self._terms.sum(axis=0), True

    def feed(
        self, watts: Singles3, coolant_c: SinglesIn, in_air: bool, found: tuple[Singles2, Singles, Doubles2]
    ) -> int:
        """Write the temperatures, the loss of all chips and the running sums to `found`.

        Return the first unstable sample, or −1. `in_air` says whether the cell's own air cools the heatsink.
        """
        decay, own = np.exp(-np.minimum(self._step_s / self.tau_s, 70)), self._own_rows
        for start, stop, step_s in spans(coolant_c.size, self._step_s, self.settled):
            gain = -self._k_per_w * np.expm1(-step_s / self.tau_s)
            gain[self._air_rows] *= in_air
            direct = np.array([self._at_once_k_per_w + gain[:own].sum(axis=0), gain[own:].sum(axis=0)])
            network = self._chips, direct, gain * decay, decay, own, self._terms, self._left
            if (failed := self._advance(start, stop, watts, coolant_c, *network, *found)) >= 0:
                return failed
        self.settled = True
        return -1


class _Cell:
    """The chips and the capacitor of one group. Its air is heated by all of the cell's losses."""

    def __init__(self, network: Network, step_s: float, air: Foster | None) -> None:
        self._network, self._width = network, width_for(len(network.chips))
        self._chips, self._capacitor = _Chips(network, step_s, air), Lag(network.capacitor, step_s)
        if network.esr_factor is not None:
            assert air is None, (
                "Only the general solver lets a loss that follows the temperature heat the air."
            )
            self._capacitor = WarmingCapacitor(network.capacitor, step_s, network.esr_factor)
        self._air = [Lag(air, step_s), Lag(air, step_s)] if air else []
        """The air's rise by the losses beside the chips, and by those of the chips."""
        self.parts: list[_Chips | Lag] = [self._chips, self._capacitor, *self._air]

    def feed(
        self,
        losses: LossSeries,
        air_c: SinglesIn,
        coolant_c: SinglesIn | None,
        found: Singles2,
        sums: Doubles2,
    ) -> None:
        """Write a chunk's temperatures to `found`: a row for each slot, and then the capacitor's."""
        network, chips_w = self._network, np.empty_like(air_c)
        if self._air:
            beside_w = np.float32(network.capacitors) * losses.capacitor_w + np.float32(network.resistor_w)
            air_c = self._air[0].feed(beside_w, air_c, beside_w)
        chips_sums, capacitor_sums = np.zeros((2, self._width)), sums[:, -1].copy()
        chips_sums[:, : len(network.chips)] = sums[:, :-1]
        below_c = air_c if coolant_c is None else coolant_c
        failed = self._chips.feed(losses.watts, below_c, coolant_c is None, (found, chips_w, chips_sums))
        if failed >= 0:
            chips_w[failed:] = 0
        if self._air:
            self._air[1].feed(chips_w, air_c, air_c)
        capacitor_c = self._capacitor.feed(losses.capacitor_w, air_c, found[-1], capacitor_sums)
        if not (until := capacitor_c[: failed if failed >= 0 else None]).max(initial=0) < RUNAWAY_C:
            failed = int(np.argmin(until < RUNAWAY_C))
        if failed >= 0:
            raise runaway(network, losses, [*found[: len(network.chips), None], found[-1:]], failed)
        sums[:, :-1], sums[:, -1] = chips_sums[:, : len(network.chips)], capacitor_sums


class Thermal:
    """Turns losses into temperatures, and carries the Foster terms from chunk to chunk.

    It solves one group of cells, or each group of `air`, whose groups must not heat each other. `sums[group,
    0]` gathers each part's loss and `sums[group, 1]` its temperature.
    """

    def __init__(self, network: Network, step_s: float, air: Air | None = None) -> None:
        own = [Foster((each,), (air.tau_s,)) for each in np.diag(air.submodule_k_per_w)] if air else [None]
        self._cells, self._chips = [_Cell(network, step_s, each) for each in own], len(network.chips)
        self._parts = [part for cell in self._cells for part in cell.parts]
        self.tau_s = np.concatenate([np.ravel(part.tau_s) for part in self._parts])
        self.sums = np.zeros((len(self._cells), 2, len(network.parts)))

    @property
    def state_k(self) -> NDArray[np.float64]:
        """The rise of every Foster term. Unless it is set, the first sample has lasted for ever."""
        return np.concatenate([part.state.ravel() for part in self._parts])

    @state_k.setter
    def state_k(self, values: NDArray[np.float64]) -> None:
        for part in self._parts:
            part.state, values = np.split(values.copy(), [np.size(part.tau_s)])

    def feed(
        self, losses: LossSeries, air_c: NDArray[np.float32], coolant_c: NDArray[np.float32] | None = None
    ) -> list[NDArray[np.float32]]:
        """Return each part's temperatures at the end of each step, as [group, sample].

        Without a coolant, the heatsink stands in the air.
        """
        temperature_c = np.empty((len(self._cells), width_for(self._chips) + 1, air_c.size), np.float32)
        for cell, found, sums in zip(self._cells, temperature_c, self.sums, strict=True):
            cell.feed(losses, air_c, coolant_c, found, sums)
        return [temperature_c[:, slot] for slot in (*range(self._chips), -1)]
