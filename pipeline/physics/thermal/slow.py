"""The slow temperatures of a cell whose chips are coupled through their heatsink alone.

Loss and temperature of one step are solved together, so a long step is as right as a short one.
`coupled` solves any network; this common case has a closed form, which is several times faster. It includes
cabinets in which the air at each submodule follows that submodule's own loss.
"""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.typing import NDArray

from wearout.physics.jit import Doubles, Doubles2, Singles2, SinglesIn, double, kernel, signed, unsigned
from wearout.physics.losses.series import LossSeries
from wearout.physics.parts import RUNAWAY_C
from wearout.physics.quad import (
    all_at_least,
    at_least,
    load,
    load_column,
    load_wide,
    quad,
    store,
    store_column,
    total,
    width_for,
)
from wearout.physics.thermal.network import Air, Foster, Network, RunawayError

_FORGOTTEN_TAUS = 18


@cache
def _advancing(width: int) -> Callable[..., int]:
    """The kernel for that many lanes of chips."""
    quads = width // 4

    @kernel
    def advance(
        start: int,
        stop: int,
        base: Singles2,
        slope: Singles2,
        capacitor_w: SinglesIn,
        coolant_c: SinglesIn,
        air_c: SinglesIn,
        in_air: float,
        heat: Doubles,
        reference_c: Doubles,
        direct: Doubles,
        gain: Doubles2,
        decay: Doubles2,
        terms: Doubles2,
        left: Doubles,
        limit_c: float,
        temperature_c: Singles2,
        sums: Doubles2,
    ) -> int:
        """Returns the first unstable sample, or −1. A row of the small arrays has two vectors: the chips,
        and then the capacitor, the heatsink and the local air. `in_air` is 1 where that air reaches the
        heatsink. It is heated by the chips' and the capacitor's losses times `heat[:2]`, and by `heat[2]`.

        `terms` holds what each Foster term will have left at the end of the next step, `left` their sums,
        and `direct` the K/W by which a step's own loss adds to that.
        """
        reference, own = load_wide(reference_c, 0, width), load_wide(direct, 0, width)
        copies, capacitors, resistor_w = heat[0], heat[1], heat[2]
        capacitor_k_per_w, air_k_per_w = direct[width], direct[width + 2]
        sink_k_per_w = direct[width + 1] + in_air * air_k_per_w * copies
        chips_left, others_left = load_wide(left, 0, width), load(left, quads)
        loss_sum, hot_sum = load_wide(sums, 0, width), load_wide(sums, 2, width)
        capacitor_sum, warm_sum = sums[0, width], sums[1, width]
        chips_gain, others_gain = own * 0.0, quad(0.0, 0.0, 0.0, 0.0)
        for row in range(0, 2 * gain.shape[0], 2):
            chips_gain += load_wide(gain, row, width)
            others_gain += load(gain, (row + 1) * quads)
        for i in range(unsigned(start), unsigned(stop)):
            coolant, capacitor = double(coolant_c[i]), double(capacitor_w[i])
            feedback = load_column(slope, i, width)
            margin = 1.0 - feedback * own
            boost = 1.0 / margin
            # A chip loses fixed + per_k·sink, where the heatsink is `sink` above its coolant.
            per_k = feedback * boost
            fixed = load_column(base, i, width) * boost + per_k * (coolant - reference)
            fixed += per_k * chips_left
            beside_w = capacitors * capacitor + resistor_w
            sink_left = others_left[1] + in_air * (others_left[2] + air_k_per_w * beside_w)
            while True:
                all_fixed, all_per_k = total(fixed), total(per_k)
                sink_margin = 1 - sink_k_per_w * all_per_k
                if not (all_at_least(margin, 1e-12) and sink_margin > 1e-12):
                    temperature_c[:, i] = 0
                    return signed(i)
                sink = (sink_left + sink_k_per_w * all_fixed) * (1 / sink_margin)
                loss = fixed + per_k * sink
                if all_at_least(loss, 0.0) or math.isnan(sink):
                    break
                # A loss below zero counts as zero, and the others are solved again without it.
                kept = at_least(loss, 0.0)
                fixed, per_k = fixed * kept, per_k * kept
            hot = coolant + sink + chips_left + own * loss
            chips_w = all_fixed + all_per_k * sink
            others = quad(capacitor, chips_w, copies * chips_w + beside_w, 0.0)
            capacitor_c = air_c[i] + others_left[2] + air_k_per_w * others[2]
            capacitor_c += others_left[0] + capacitor_k_per_w * capacitor
            store_column(temperature_c, i, hot)
            temperature_c[width, i] = capacitor_c
            if not (all_at_least(limit_c - hot, 0.0) and capacitor_c < limit_c):
                return signed(i)
            loss_sum, hot_sum = loss_sum + loss, hot_sum + hot
            capacitor_sum, warm_sum = capacitor_sum + capacitor, warm_sum + capacitor_c
            chips_left, others_left = own * 0.0, quad(0.0, 0.0, 0.0, 0.0)
            for row in range(0, 2 * gain.shape[0], 2):
                # The trace keeps an idle converter's terms away from denormal numbers, which are slow.
                at = (row + 1) * quads
                one = load_wide(terms, row, width) * load_wide(decay, row, width) + 1e-100
                other = load(terms, at) * load(decay, at) + 1e-100
                store(terms, row, one + load_wide(gain, row, width) * loss)
                store(terms, at, other + load(gain, at) * others)
                chips_left, others_left = chips_left + one, others_left + other
            # This step's loss enters last, since the next step waits for it.
            chips_left, others_left = chips_left + chips_gain * loss, others_left + others_gain * others
        store(left, 0, chips_left)
        store(left, quads, others_left)
        store(sums, 0, loss_sum)
        store(sums, 2, hot_sum)
        sums[0, width], sums[1, width] = capacitor_sum, warm_sum
        return -1

    return advance


def spans(samples: int, step_s: float, settled: bool) -> list[tuple[int, int, float]]:
    """A chunk as (start, stop, step). The profile's first sample has lasted for ever."""
    return [(0, samples, step_s)] if settled else [(0, 1, math.inf), (1, samples, step_s)]


def runaway(
    network: Network, losses: LossSeries, temperature_c: list[NDArray[np.float32]], sample: int
) -> RunawayError:
    """Names the part that passed the limit, or else the chip whose loss rises fastest with temperature."""
    reached = np.nan_to_num([part[:, sample].max() for part in temperature_c])
    rising = losses.slope_w_per_k[: len(network.chips), sample]
    return RunawayError(network.parts[np.argmax(reached if reached.max() >= RUNAWAY_C else rising)], sample)


class Thermal:
    """Carries the Foster terms from chunk to chunk, for one group of cells or for each of `air`, whose
    groups must not heat each other.

    `sums[group, 0]` gathers each part's loss and `sums[group, 1]` its temperature.
    """

    def __init__(self, network: Network, step_s: float, air: Air | None = None) -> None:
        chips, width = network.chips.values(), width_for(len(network.chips))
        self._network, self._width, self._lanes = network, width, [*range(len(chips)), width]
        fosters = dict(enumerate(chip.junction for chip in chips))
        fosters |= {width: network.capacitor, width + 1: network.shared_heatsink}
        # Terms that have forgotten a step before the next lie in the last rows, which the kernel is spared.
        fosters, self._rows = {lane: each.slowest_first() for lane, each in fosters.items()}, 1
        self._groups = [fosters]
        if air:
            self._groups = [
                fosters | {width + 2: Foster((each,), (air.tau_s,))}
                for each in np.diag(air.submodule_k_per_w)
            ]
        self._case_k_per_w, self._reference_c = np.zeros((2, 2 * width))
        self._case_k_per_w[: len(chips)] = [chip.case_k_per_w for chip in chips]
        self._reference_c[: len(chips)] = [chip.reference_c for chip in chips]
        self._heat = np.array([network.copies, network.capacitors, network.resistor_w], np.float64)
        self._terms = np.zeros(
            (len(self._groups), max(len(each.tau_s) for each in fosters.values()), 2 * width)
        )
        self._left, tau_s = self._terms.sum(axis=1), np.ones_like(self._terms)
        for lane, foster in self._groups[0].items():
            tau_s[:, : len(foster.tau_s), lane] = foster.tau_s
            self._rows = max(self._rows, sum(each * _FORGOTTEN_TAUS > step_s for each in foster.tau_s))
        self.tau_s = tau_s.ravel()
        self._step_s, self._settled = step_s, False
        self._stepped = cache(self._decay_and_gain)
        self._advance = _advancing(width)
        self.sums = np.zeros((len(self._groups), 2, len(self._lanes)))

    @property
    def state_k(self) -> Doubles:
        """Each term's rise. Unless it is set, the first sample has lasted for ever."""
        return self._terms.flatten()

    @state_k.setter
    def state_k(self, values: Doubles) -> None:
        self._terms[:] = values.reshape(self._terms.shape)
        self._left, self._settled = self._terms.sum(axis=1), True

    def _decay_and_gain(self, group: int, step_s: float) -> NDArray[np.float64]:
        padded = np.zeros((2, *self._terms.shape[1:]))
        for lane, foster in self._groups[group].items():
            padded[:, : len(foster.tau_s), lane] = foster.stepped(step_s)
        return padded

    def feed(
        self, losses: LossSeries, air_c: NDArray[np.float32], coolant_c: NDArray[np.float32] | None = None
    ) -> list[NDArray[np.float32]]:
        """Each part's temperatures at the end of each step, as [group, sample]. Without a coolant the
        heatsink stands in the air."""
        temperature_c = np.empty((len(self._groups), self._width + 1, air_c.size), np.float32)
        sums = np.zeros((len(self._groups), 2, 2 * self._width))
        sums[..., self._lanes] = self.sums
        for group, found in enumerate(temperature_c):
            for start, stop, step_s in spans(air_c.size, self._step_s, self._settled):
                decay, gain = self._stepped(group, self._step_s)[0], self._stepped(group, step_s)[1]
                failed = self._advance(
                    *(start, stop, losses.base_w, losses.slope_w_per_k, losses.capacitor_w),
                    *(air_c if coolant_c is None else coolant_c, air_c, float(coolant_c is None), self._heat),
                    *(
                        self._reference_c,
                        self._case_k_per_w + gain.sum(axis=0),
                        (gain * decay)[: self._rows],
                        decay,
                    ),
                    *(self._terms[group], self._left[group], RUNAWAY_C, found, sums[group]),
                )
                if failed >= 0:
                    raise runaway(self._network, losses, [found[lane, None] for lane in self._lanes], failed)
        self._settled, self.sums[:] = True, sums[..., self._lanes]
        return [temperature_c[:, lane] for lane in self._lanes]
