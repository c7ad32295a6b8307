"""The slow temperatures of submodules with mutual Foster terms, in a cabinet (Zhang, eqs 3.13 and 3.14).

Within a step all the chips' losses, their temperatures and the local ambients are solved together. The
submodules share their operating point, so one small inverse serves them all.
"""

from collections.abc import Callable
from functools import cache
from itertools import chain, zip_longest
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wearout.constants import CAPACITOR, RESISTOR, RUNAWAY_C
from wearout.converters.chip_losses import InductorLosses
from wearout.kernels.jit import (
    Doubles,
    Doubles2,
    Indices,
    Singles3,
    SinglesIn,
    helper,
    kernel,
    signed,
    unsigned,
)
from wearout.kernels.vectors import all_at_least, at_least, load, store, store_column, total, width_for
from wearout.losses.series import LossSeries
from wearout.parts.foster import Foster
from wearout.thermal.esr import settled_factor
from wearout.thermal.network import Air, Network
from wearout.thermal.slow import runaway, spans

# The sources of heat are the slots of the chips, and after those these three.
_CAPACITOR, _ALL_CHIPS, _RESISTOR = range(3)
_MOST_ROUNDS = 100


@helper
def _settle_air(
    air_gain: Doubles2, fixed: Doubles, watts: Doubles, per_k: Doubles, rise: Doubles, heat: Doubles
) -> bool:
    """Iterate rise = fixed + gain·(watts + per_k·rise) for the air at every group of submodules.

    Return whether the losses settled to 1e-7. The result is left in `rise`, and the losses in `heat`.
    """
    quads = rise.size // 4
    for attempt in range(500):
        change = 0.0
        for group in range(watts.size):
            loss = watts[group] + per_k[group] * rise[group]
            change += abs(loss - heat[group])
            heat[group] = loss
        if attempt and change <= 1e-7 * heat[0] + 1e-12:
            return True
        for at in range(quads):
            found = load(fixed, at, 4)
            for group in range(watts.size):
                found += load(air_gain, group * quads + at, 4) * heat[group]
            store(rise, at, found)
    return False


@helper
def _times(matrix: Doubles2, values: Any, width: int) -> Any:
    """Multiply a vector by a matrix: sum the first `width` rows of `matrix`, each weighted by one of
    `values`.
    """
    found = load(matrix, 0, width) * values[0]
    for row in range(1, width):
        found += load(matrix, row, width) * values[row]
    return found


@helper
def _invert(feedback: Any, direct: Doubles2, units: Doubles2, inverse: Doubles, width: int) -> bool:
    """Write the transposed inverse of 1 − feedback·direct to `inverse`, by Gauss-Jordan elimination.

    Return False at a pivot that is not positive, which means thermal runaway.
    """
    for row in range(width):
        store(inverse, row, load(units, row, width) - feedback * load(direct, row, width))
    for pivot in range(width):
        unit, chosen = load(units, pivot, width), load(inverse, pivot, width)
        if not chosen[pivot] > 1e-12:
            return False
        scaled = (chosen * (1.0 - unit) + unit) / chosen[pivot]
        for row in range(width):
            other = load(inverse, row, width)
            store(inverse, row, other * (1.0 - unit) - other[pivot] * scaled)
        store(inverse, pivot, scaled)
    return True


@cache
def _advance_kernel(width: int) -> Callable[..., int]:
    """Make the kernel that steps the temperatures, for vectors of `width` chips."""

    @kernel
    def advance(
        start: int,
        stop: int,
        watts_of: Singles3,
        capacitor_w: SinglesIn,
        esr_factor: Doubles2,
        inductor_w: Doubles,
        coolant_c: SinglesIn,
        air_c: SinglesIn,
        in_air: float,
        chip_vectors: Doubles2,
        capacitors: float,
        resistor_w: float,
        direct: Doubles2,
        capacitor_direct: Doubles,
        sources: Indices,
        chip_rows: int,
        gain: Doubles2,
        decay: Doubles2,
        air_gain: Doubles2,
        inductor_gain: Doubles,
        air_decay: float,
        terms: Doubles2,
        left: Doubles2,
        capacitor_left: Doubles,
        rise_k: Doubles,
        limit_c: float,
        temperature_c: Singles3,
        sums: Doubles,
        units: Doubles2,
        work: Doubles2,
    ) -> int:
        """Step all groups through the samples `start` to `stop`. Return the first unstable sample, or −1.

        `terms` holds what each Foster term will have left at the end of the next step, in rows of one vector,
        and `left` their sum for each chip. The first `chip_rows` heat the chips, and the others the
        capacitor. `direct` has a row for each source of heat, with the K/W by which it heats each chip within
        its own step. `in_air` is 1 where the local air cools the heatsink, and otherwise 0. `units` is the
        identity matrix, `esr_factor` is empty where the capacitors' loss is fixed, and `work` is scratch
        space that starts as zeros.
        """
        groups, rows = left.shape[0], gain.shape[0]
        inverse, fixed, response, on = work[0], work[1], work[2], work[3]
        watts_in, per_k, heat = work[4, :groups], work[5, :groups], work[6, :groups]
        air, watts, zero = work[7], work[8], 0.0 * load(units, 0, width)
        watts[width + _RESISTOR] = resistor_w
        capacitor_in, by_capacitor = work[9, :groups], load(direct, width + _CAPACITOR, width)
        own_k_per_w = capacitor_direct[width + _CAPACITOR]
        reference = load(chip_vectors, 0, width)
        count, share = load(chip_vectors, 1, width), load(chip_vectors, 2, width)
        for i in range(unsigned(start), unsigned(stop)):
            known = coolant_c[i] + load(direct, width + _RESISTOR, width) * resistor_w
            capacitor_known = air_c[i] + capacitor_direct[width + _RESISTOR] * resistor_w
            feedback = count * load(watts_of, 2 * signed(i) + 1, width)
            drive = count * load(watts_of, 2 * signed(i), width) + feedback * (known - reference)
            for at in range(rise_k.size // 4):
                store(
                    air,
                    at,
                    air_decay * load(rise_k, at, 4) + load(inductor_gain, at, 4) * inductor_w[i] + 1e-100,
                )
            for group in range(groups):
                store(on, group, zero + 1.0)
                capacitor_in[group] = capacitor_w[i]
            first, solved, warming, rounds = True, False, zero, 0
            while not solved:
                # A chip loses fixed + response·rise, where the local ambient is `rise` above the outside.
                for group in range(groups):
                    kept = load(on, group, width)
                    if group == 0 or not first:
                        if not _invert(feedback * kept, direct, units, inverse, width):
                            return signed(i)
                        warming = _times(inverse, feedback * kept, width) * in_air
                    beside = load(left, group, width) + by_capacitor * capacitor_in[group]
                    loss = _times(inverse, (drive + feedback * beside) * kept, width)
                    store(fixed, group, loss)
                    store(response, group, warming)
                    watts_in[group] = total(loss)[0] + (capacitors * capacitor_in[group] + resistor_w)
                    per_k[group] = total(warming)[0]
                if not _settle_air(air_gain, air, watts_in, per_k, rise_k, heat):
                    return signed(i)
                # A loss below zero counts as zero, and the others are solved again without it.
                first, solved = False, True
                for group in range(groups):
                    loss = load(fixed, group, width) + load(response, group, width) * rise_k[group]
                    store(fixed, group, loss)
                    kept = load(on, group, width)
                    if not all_at_least(loss, 0.0) and total(kept * at_least(loss, 0.0))[0] < total(kept)[0]:
                        store(on, group, kept * at_least(loss, 0.0))
                        solved = False
                    # A capacitor's loss that follows its temperature is found again, until it has settled.
                    if esr_factor.size and rounds < _MOST_ROUNDS:
                        free_c = capacitor_known + rise_k[group] + capacitor_left[group]
                        free_c += total(load(capacitor_direct, 0, width) * loss)[0]
                        lost = capacitor_w[i] * settled_factor(
                            esr_factor, free_c, own_k_per_w * capacitor_w[i]
                        )
                        solved = solved and abs(lost - capacitor_in[group]) <= 1e-5 * lost
                        capacitor_in[group] = lost
                rounds += 1
            for group in range(groups):
                loss = load(fixed, group, width)
                capacitor = watts[width + _CAPACITOR] = capacitor_in[group]
                hot = known + in_air * rise_k[group] + load(left, group, width) + _times(direct, loss, width)
                hot += by_capacitor * capacitor
                capacitor_c = (
                    capacitor_known + own_k_per_w * capacitor + rise_k[group] + capacitor_left[group]
                )
                capacitor_c += total(load(capacitor_direct, 0, width) * loss)[0]
                store_column(temperature_c[group], i, hot)
                temperature_c[group, width, i] = capacitor_c
                if not (all_at_least(limit_c - hot, 0.0) and capacitor_c < limit_c):
                    return signed(i)
                for at, values in ((4 * group, share * loss), (4 * group + 2, hot)):
                    store(sums, at, load(sums, at, width) + values)
                sums[(4 * group + 1) * width] += capacitor
                sums[(4 * group + 3) * width] += capacitor_c
                store(watts, 0, loss)
                watts[width + _ALL_CHIPS] = total(loss)[0]
                chips = others = zero
                for row in range(rows):
                    driving = zero
                    for slot in range(width):
                        driving += load(units, slot, width) * watts[unsigned(sources[width * row + slot])]
                    term = load(terms, group * rows + row, width) * load(decay, row, width) + 1e-100
                    term += load(gain, row, width) * driving
                    store(terms, group * rows + row, term)
                    chips, others = (chips + term, others) if row < chip_rows else (chips, others + term)
                store(left, group, chips)
                capacitor_left[group] = total(others)[0]
        return -1

    return advance


def _rows_of_terms(network: Network, width: int) -> tuple[int, NDArray[np.int32], Foster]:
    """Lay the network's Foster terms out in rows of one vector, each in the slot of the chip that it heats.

    Return how many rows heat the chips (the rest heat the capacitor), each term's source of heat, and the
    terms.
    """
    # A converter that has no capacitor or resistor may have a chip of that name.
    slots = {CAPACITOR: width + _CAPACITOR, RESISTOR: width + _RESISTOR}
    slots |= {name: slot for slot, name in enumerate(network.chips)}
    paths = [
        (slots[name], slots[name], 1 / path.copies, path.junction) for name, path in network.chips.items()
    ]
    paths += [(slots[name], width + _ALL_CHIPS, 1, network.heatsink) for name in network.chips]
    paths.append((width, width, 1, network.capacitor))
    for mutual in network.mutual:
        number = 1.0
        if mutual.source in network.chips:
            number = 1 / network.chips[mutual.source].copies
        elif mutual.source == CAPACITOR:
            number = network.capacitors - 1 if mutual.target == CAPACITOR else network.capacitors
        paths.append((slots[mutual.target], slots[mutual.source], number, mutual.foster))
    by_target: list[list[tuple[int, float, float]]] = [[] for _ in range(width + 1)]
    for target, source, number, foster in paths:
        by_target[target] += [
            (source, number * r, tau) for r, tau in zip(foster.k_per_w, foster.tau_s, strict=True)
        ]
    empty = (width, 0.0, 1.0)
    chip_rows = list(zip_longest(*by_target[:width], fillvalue=empty))
    terms = [*chain(*chip_rows), *by_target[width], *[empty] * (-len(by_target[width]) % width)]
    sources, k_per_w, tau_s = zip(*terms, strict=True)
    return len(chip_rows), np.array(sources, dtype=np.int32), Foster(k_per_w, tau_s)


class CoupledThermal:
    """Turns losses into temperatures for any network, and for each group of submodules in `air`.

    It is used just as `slow.Thermal` is.
    """

    def __init__(self, network: Network, air: Air | None, inductor: InductorLosses, step_s: float) -> None:
        self._network, self._inductor, self._step_s = network, inductor, step_s
        air = air or Air(np.zeros((1, 1)), np.zeros(1), 1.0)
        groups = air.inductor_k_per_w.size
        self._air_k_per_w = np.pad(air.submodule_k_per_w.T, ((0, 0), (0, -groups % 4))).copy(order="C")
        self._inductor_k_per_w = np.pad(air.inductor_k_per_w, (0, -groups % 4))
        self._air = Foster((1.0,), (air.tau_s,))
        self._width = width = width_for(len(network.chips))
        self._advance = _advance_kernel(width)
        self._chip_rows, self._sources, self._foster = _rows_of_terms(network, width)
        self._terms, self._left = np.zeros((groups, self._sources.size)), np.zeros((groups, width))
        self._capacitor_left, self._rise_k = np.zeros(groups), np.zeros(self._inductor_k_per_w.size)
        self._slots = [*range(len(network.chips)), width]
        self.sums = np.zeros((groups, 2, len(self._slots)))
        self._settled = False
        self.tau_s = np.append(np.tile(self._foster.tau_s, groups), np.full(self._rise_k.size, air.tau_s))

    @property
    def state_k(self) -> Doubles:
        return np.append(self._terms, self._rise_k)

    @state_k.setter
    def state_k(self, values: Doubles) -> None:
        self._terms[:] = values[: self._terms.size].reshape(self._terms.shape)
        self._rise_k[:] = values[self._terms.size :]
        rows = self._terms.reshape(len(self._terms), -1, self._width)
        self._left = rows[:, : self._chip_rows].sum(axis=1)
        self._capacitor_left, self._settled = rows[:, self._chip_rows :].sum(axis=(1, 2)), True

    def _direct(self, gain: NDArray[np.float64]) -> NDArray[np.float64]:
        """Return the K/W by which a step's own losses heat each part, indexed [source, part]."""
        places, width = np.arange(gain.size), self._width
        direct = np.zeros((width + 3, width + 1))
        targets = np.where(places < width * self._chip_rows, places % width, width)
        np.add.at(direct, (self._sources, targets), gain)
        direct[:width] += direct[width + _ALL_CHIPS]
        for slot, chip in enumerate(self._network.chips.values()):
            direct[slot, slot] += chip.case_k_per_w / chip.copies
        return direct

    def feed(
        self, losses: LossSeries, air_c: NDArray[np.float32], coolant_c: NDArray[np.float32] | None = None
    ) -> list[NDArray[np.float32]]:
        """Return each part's temperatures at the end of each step, as [group, sample]."""
        network, width = self._network, self._width
        temperature_c = np.zeros((len(self.sums), width + 1, air_c.size), np.float32)
        by_part, sums = (
            [temperature_c[:, slot] for slot in self._slots],
            np.zeros((len(self.sums), 2, 2 * width)),
        )
        sums[..., self._slots] = self.sums
        current_a = losses.current_a.astype(np.float64)
        inductor_w = self._inductor.loss_w(
            losses.p_w.astype(np.float64) ** 2, current_a**2, current_a * np.sqrt(current_a)
        )
        decay = self._foster.stepped(self._step_s)[0]
        for start, stop, step_s in spans(air_c.size, self._step_s, self._settled):
            gain = self._foster.stepped(step_s)[1]
            direct, ((air_decay,), (share,)) = self._direct(gain), self._air.stepped(step_s)
            failed = self._advance(
                start,
                stop,
                losses.watts,
                losses.capacitor_w,
                np.empty((0, 0)) if network.esr_factor is None else network.esr_factor,
                inductor_w,
                air_c if coolant_c is None else coolant_c,
                air_c,
                float(coolant_c is None),
                network.chip_vectors(width),
                float(network.capacitors),
                network.resistor_w,
                direct[:, :width].copy(),
                direct[:, width].copy(),
                self._sources,
                self._chip_rows,
                (gain * decay).reshape(-1, width),
                decay.reshape(-1, width),
                share * self._air_k_per_w,
                share * self._inductor_k_per_w,
                air_decay,
                self._terms,
                self._left,
                self._capacitor_left,
                self._rise_k,
                RUNAWAY_C,
                temperature_c,
                sums.ravel(),
                np.eye(width),
                np.zeros((10, width * (width + len(self.sums)))),
            )
            if failed >= 0:
                raise runaway(network, losses, by_part, failed)
        self._settled, self.sums[:] = True, sums[..., self._slots]
        return by_part
