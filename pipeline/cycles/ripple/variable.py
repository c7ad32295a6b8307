"""A junction's waveform at variable speed, as the points that rainflow counting needs.

Where a sample holds enough of a steady load, its ripple is the periodic steady state, and the same troughs
and peaks stand for all switches. Elsewhere the chip is simulated in lanes, each from another starting angle.
Both go on from the slow temperature, and in both the losses follow the momentary temperature.

A spell is an unbroken run of simulated samples, such as one stop of a hoist. A long profile has so many that
their mean over the starting angles needs no lanes: each later spell is simulated from one angle, and the next
from another. A spell still gets all its lanes from the moment at which it stands out from those before it.
"""

import math

import numpy as np

from wearout.constants import RUNAWAY_C
from wearout.cycles.lanes import SHARED
from wearout.cycles.ripple.steady import (
    BEHIND,
    CELLS,
    K_PER_W,
    MEAN,
    SHARE,
    SUBSHARE,
    TAU,
    TERMS_IN_VECTOR,
    bin_middle,
    cache_row,
    loss_waveform,
    steady_ripple,
    summarize,
)
from wearout.kernels.jit import (
    Doubles,
    Doubles2,
    Singles2,
    Singles3,
    borrowed,
    double,
    helper,
    kernel,
    signed,
    unsigned,
)
from wearout.kernels.vectors import at_least, load, store

SAMPLE_ROWS = 9
SLOW, LOSS, CURRENT, LAG, MODULATION, VOLTAGE, FREQUENCY, SPEED, TORQUE = range(SAMPLE_ROWS)
"""The rows of a block of samples. The lag φ is in cells, from 0 to `CELLS`."""

# The entries of the state, which lasts from sample to sample.
_LOSS_CLASSES = 64
STATE_SIZE = 29 + _LOSS_CLASSES
PHASE = 0  # The voltage's angle in the first lane, in turns.
BASE = 1  # The heatsink's temperature, on which the Foster terms stand.
ADDED = 2  # The loss that the ripple adds, summed over the samples.
PEAK = 3  # The highest temperature so far.
TIME = 4
SPARE = 5  # The cells that may still be simulated where the steady state would do.
_PART = 6  # The part of a period that has passed since the last cycle.
_SINK = 7  # The heatsink's rise under the added loss.
_LARGEST = 8  # The largest loss so far.
_WAIT_S, _WAIT_PERIODS = 9, 10  # The simulation goes on until either has run out.
_DIRECT = 11  # 1 if the sample before was simulated.
_MOTION = 12  # The frequency, speed and torque of the last sample with a current: three entries.
JOINED = 15  # The number of samples that the latest trough and peak stand for.
_TROUGH_C, _PEAK_C = 16, 17  # The extremes of the first of those samples.
_CYCLES, _SWINGS_K, _MEANS_C = 18, 19, 20  # The sums over those samples' cycles.
_WIDEST_K = 21  # The widest swing of any steady ripple so far.
SPELLS = 22  # The spells that are still to get all lanes in any case. It counts on below zero.
_ALONE = 23  # 1 if the latest spell is simulated in one lane.
_WEIGHT, WEIGHTS = 24, 25  # The fifth power of the loss, summed over the latest spell and over all spells.
REACH_C = 26  # The highest temperature that a simulated sample's loss could have given at standstill.
_LANES_ADDED, _LANES_SQUARES = 27, 28  # Over the samples in all lanes: the added loss, and the loss squared.
_ANGLES = 29  # For each eighth of an octave of the loss, the angle at which its latest lone lane began.

MOST_PERIODS = 32.0
"""A sample with fewer periods is simulated, as long as there are cells to spare."""
_FEWEST_PERIODS = 0.25
"""A sample with fewer periods is simulated even when no cells are left to spare."""
_ABRUPT = 0.3
"""So is a sample whose loss jumps by more than this share of the largest loss for each of its periods."""
_SLIGHT = 0.1
"""Neither of those two rules applies to a loss below this share of the largest."""
_MEMORY_PERIODS = 16.0
"""A simulation goes on for two periods after the chip has forgotten its cause, but for this many at most."""
_MEMORY_PERIODS_ALONE = 3.0
"""In one lane, it goes on for this many at most."""
_STANDS_OUT, _RECORD_K = 1 / 500, 0.25
"""A spell stands out once it has this share of the weight of all, or reaches this much higher than any."""
_GOLDEN_TURN = (math.sqrt(5) - 1) / 2
"""Multiples of this angle cover a turn evenly, and so does every second or third of them."""
_SHORTCUT_CELLS = 100
"""A sample in the steady state uses up this many of the cells to spare."""
_ALIKE, _ALIKE_WIDEST, _MOST_JOINED = 0.12, 0.02, 16
"""Once no cells are left to spare, up to `_MOST_JOINED` samples are joined if their troughs and peaks differ
by less than `_ALIKE` times their swing plus `_ALIKE_WIDEST` times the widest swing."""
_FIRST_STEP_S = 0.05
"""The simulation's first step in a sample is no longer than this, and the later ones may double."""
_LEAST_MARGIN = 1e-3
"""A loss that would run away within one step is multiplied by the inverse of this."""


@helper
def _sample_waveform(
    terms: Singles3, exponents: Doubles2, samples: Singles2, i: int, reference_c: float, wave: Doubles2
) -> None:
    """Write sample `i`'s waveform, scaled to the mean loss that its slow temperature rests on."""
    current, lag = double(samples[CURRENT, i]), double(samples[LAG, i])
    point = current, lag, double(samples[MODULATION, i]), double(samples[VOLTAGE, i])
    scale = samples[LOSS, i] / loss_waveform(terms, exponents, point, samples[SLOW, i] - reference_c, wave)
    for cell in range(CELLS):
        wave[0, cell], wave[1, cell] = scale * wave[0, cell], scale * wave[1, cell]


@helper
def _write_point(points: Doubles2, at: int, value_c: float, time_s: float, lane: int, state: Doubles) -> int:
    """Write one point for `lanes` to count, and return the number of points then in use."""
    row = unsigned(at)
    points[row, 0], points[row, 1], points[row, 2], points[row, 3] = value_c, time_s, lane, 0.0
    points[row, 4], points[row, 5], points[row, 6] = state[_MOTION], state[_MOTION + 1], state[_MOTION + 2]
    return at + 1


@helper
def _write_periods(points: Doubles2, used: int, ripple: tuple[float, ...], state: Doubles) -> int:
    """Write a sample's periods as one trough and one peak with repeats, and return the points in use.

    Samples that are alike are joined into one pair, with the extremes of them all, and the repeats keep the
    sum of their swings. The repeats are `warmer_k` above the sample's end, and lose about half of the drift
    in each period.
    """
    trough_c, peak_c, trough_s, peak_s, cycles, warmer_k = ripple
    swing_k, apart_k = peak_c - trough_c, max(abs(peak_c - state[_PEAK_C]), abs(trough_c - state[_TROUGH_C]))
    state[_WIDEST_K] = max(state[_WIDEST_K], swing_k)
    if not (
        0 < state[JOINED] < _MOST_JOINED
        and apart_k < _ALIKE * swing_k + _ALIKE_WIDEST * state[_WIDEST_K]
        and abs(points[unsigned(used - 1), 4] - state[_MOTION]) < 0.2 * abs(state[_MOTION])
    ):
        used = _write_point(
            points, _write_point(points, used, trough_c, 0, SHARED, state), peak_c, 0, SHARED, state
        )
        state[_TROUGH_C], state[_PEAK_C] = trough_c, peak_c
        state[JOINED] = state[_CYCLES] = state[_SWINGS_K] = state[_MEANS_C] = 0.0
    state[JOINED] += 1
    state[_CYCLES] += cycles
    state[_SWINGS_K] += cycles * swing_k - abs(warmer_k) * (1 - 1 / cycles)
    state[_MEANS_C] += cycles * (0.5 * (trough_c + peak_c) + warmer_k)
    low, high = points[unsigned(used - 2)], points[unsigned(used - 1)]
    low[0], high[0], low[1], high[1] = min(low[0], trough_c), max(high[0], peak_c), trough_s, peak_s
    high[3], high[7] = state[_CYCLES] - 1, state[_MEANS_C] / state[_CYCLES]
    low[7] = min((state[_SWINGS_K] - high[0] + low[0]) / max(high[3], 1e-9), high[0] - low[0])
    return used


@helper
def _simulate(
    wave: Doubles2,
    sample: tuple[float, ...],
    foster: Doubles2,
    lanes: Doubles2,
    state: Doubles,
    points: Doubles2,
    used: int,
) -> tuple[int, float]:
    """Simulate one sample in the lanes of its spell, and return the points in use and the mean loss.

    `lanes` has a row for each Foster term, then one for the temperature, one for its latest change, and three
    of scratch space. Its lanes are stepped four at a time.
    """
    slow_c, base_c, turns, step_s, sink_tau_s = sample
    terms, count, quads = foster.shape[1], 1 if state[_ALONE] else lanes.shape[1], lanes.shape[1] // 4
    apart, first_lane = CELLS // lanes.shape[1], SHARED if state[_ALONE] else 0
    before_c, moved = lanes[terms], lanes[terms + 1]
    hot_c, loss, slope = lanes[terms + 2], lanes[terms + 3], lanes[terms + 4]
    # The heatsink reaches the end of its sample along its own time constant.
    sink_c = state[BASE]
    toward_c = sink_c + (base_c - sink_c) / -math.expm1(-step_s / sink_tau_s)
    cell, stride, cell_s = (
        signed(state[PHASE] * CELLS),
        1 if turns > 0 else -1,
        step_s / (CELLS * abs(turns) + 1e-30),
    )
    passed = state[PHASE] * CELLS - cell
    cell_left_s, time_s, last_s = (1 - passed if turns > 0 else passed) * cell_s, 0.0, -1.0
    own = sink_decay = energy_j = 0.0
    while time_s < step_s * (1 - 1e-9):
        span_s = min(cell_left_s, step_s - time_s, max(time_s, _FIRST_STEP_S))
        if span_s != last_s:
            own, sink_decay, last_s = 0.0, math.exp(-span_s / sink_tau_s), span_s
            for term in range(terms):
                foster[SUBSHARE, term] = -math.expm1(-span_s / foster[TAU, term])
                own += foster[SUBSHARE, term] * foster[K_PER_W, term]
        sink_c, at = toward_c + (sink_c - toward_c) * sink_decay, cell % CELLS
        for lane in range(max(count, 4)):
            loss[lane], slope[lane] = wave[0, unsigned(at)], wave[1, unsigned(at)]
            at += apart - CELLS * (at + apart >= CELLS)
        for quad in range((count + 3) // 4):
            per_k = load(slope, quad, 4)
            left_k, margin = 0.0 * per_k, 1 - _LEAST_MARGIN - per_k * own
            for term in range(terms):
                left_k += load(lanes, term * quads + quad, 4) * (1 - foster[SUBSHARE, term])
            watts = load(loss, quad, 4) + per_k * (left_k + (sink_c - slow_c))
            watts = watts * at_least(watts, 0.0) * (1.0 / (margin * at_least(margin, 0.0) + _LEAST_MARGIN))
            store(loss, quad, watts)
            store(hot_c, quad, sink_c + left_k + own * watts)
            for term in range(terms):
                share = foster[SUBSHARE, term]
                # The tiny addend keeps idle terms away from denormal numbers, which are slow.
                rise = load(lanes, term * quads + quad, 4) * (1 - share) + 1e-100
                store(lanes, term * quads + quad, rise + share * foster[K_PER_W, term] * watts)
        total_w = 0.0
        for lane in range(count):
            change, total_w = hot_c[lane] - before_c[lane], total_w + loss[lane]
            if change * moved[lane] < 0 and time_s:
                now_s = state[TIME] + time_s
                used = _write_point(points, used, before_c[lane], now_s, first_lane + lane, state)
                state[PEAK] = max(state[PEAK], before_c[lane])
            moved[lane], before_c[lane] = change if change else moved[lane], hot_c[lane]
        energy_j, time_s, cell_left_s = energy_j + total_w * span_s, time_s + span_s, cell_left_s - span_s
        if cell_left_s <= 0:
            cell, cell_left_s = cell + stride, cell_s
        state[SPARE] -= count
    for lane in range(count):
        used = _write_point(points, used, before_c[lane], state[TIME] + step_s, first_lane + lane, state)
        state[PEAK] = max(state[PEAK], before_c[lane])
    return used, energy_j / (step_s * count)


@helper
def _choose_lanes(loss_w: float, slow_c: float, lanes: Doubles2, state: Doubles) -> None:
    """Decide whether the next simulated sample has one lane or all, and start a spell if it begins one."""
    if not state[_DIRECT]:
        state[SPELLS], state[_WEIGHT] = state[SPELLS] - 1, 0.0
        state[_ALONE] = state[SPELLS] < 0 and state[SPARE] <= 0
    state[_WEIGHT] += loss_w**5
    state[WEIGHTS] += loss_w**5
    # At standstill, the chip that carries the current's peak loses about three times the mean.
    reach_c = slow_c + 2 * (slow_c - state[BASE])
    if state[_WEIGHT] > _STANDS_OUT * state[WEIGHTS] or reach_c > state[REACH_C] + _RECORD_K:
        if state[_ALONE] and state[_DIRECT]:
            for row in range(lanes.shape[0]):
                for lane in range(1, lanes.shape[1]):
                    lanes[row, lane] = lanes[row, 0]
        state[_ALONE], state[REACH_C] = False, max(state[REACH_C], reach_c)
    elif state[_ALONE] and not state[_DIRECT]:
        # Spells of a like loss take the angles in turn, so that the heaviest cover them evenly too.
        own = _ANGLES + signed(np.float32(loss_w).view(np.uint32) >> 20) % _LOSS_CLASSES
        state[PHASE] = state[own] = (state[own] + _GOLDEN_TURN) % 1


@helper
def _added_by_all(added_w: float, loss_w: float, state: Doubles) -> float:
    """Give the loss that a simulated sample adds in the mean over all switches, which the heatsink sees.

    One lane cannot tell that mean. It goes with the square of the loss, by a factor that all lanes have
    shown.
    """
    if state[_ALONE]:
        return float(loss_w**2 * state[_LANES_ADDED] / (state[_LANES_SQUARES] + 1e-30))
    state[_LANES_ADDED] += added_w
    state[_LANES_SQUARES] += loss_w**2
    return added_w


@kernel
def advance(
    samples: Singles2,
    start: int,
    step_s: float,
    terms: Singles3,
    exponents: Doubles2,
    reference_c: float,
    foster: Doubles2,
    sink_k_per_w: float,
    sink_tau_s: float,
    memory_s: float,
    lanes: Doubles2,
    state: Doubles,
    wave: Doubles2,
    rises: Doubles2,
    cache: Doubles2,
    points: Doubles2,
    used: int,
    enough: int,
) -> tuple[int, int]:
    """Write the points of the samples from `start` on, until there are `enough`.

    Return the next sample and the number of points in use. A row of `cache` has the key of some like samples,
    the loss that their ripple adds per watt, and what `summarize` writes.
    """
    samples, terms, exponents, foster, lanes = borrowed((samples, terms, exponents, foster, lanes))
    state, wave, rises, cache, points = borrowed((state, wave, rises, cache, points))
    bits, keys, count = samples.view(np.uint32), cache.view(np.int64), foster.shape[1]
    sink_share = -math.expm1(-step_s / sink_tau_s)
    sink_behind = sink_tau_s / step_s - (1 - sink_share) / sink_share
    for sample in range(start, samples.shape[1]):
        if used >= enough or state[PEAK] >= RUNAWAY_C:
            return sample, used
        i = unsigned(sample)
        running, loss_w = samples[CURRENT, i] > 0, double(samples[LOSS, i])
        slow_c, turns = samples[SLOW, i] + state[_SINK], samples[FREQUENCY, i] * step_s
        periods, jump_w = abs(turns) * running, abs(loss_w - samples[LOSS, sample - 1])
        if running:
            state[_MOTION], state[_MOTION + 1] = samples[FREQUENCY, i], samples[SPEED, i]
            state[_MOTION + 2], state[_LARGEST] = samples[TORQUE, i], max(state[_LARGEST], loss_w)
            unsteady = periods < _FEWEST_PERIODS or jump_w > _ABRUPT * periods * state[_LARGEST]
            if periods < MOST_PERIODS and (
                state[SPARE] > 0 or (unsteady and loss_w > _SLIGHT * state[_LARGEST])
            ):
                state[_WAIT_S] = memory_s + step_s * (1 + 2 / max(periods, _FEWEST_PERIODS))
                state[_WAIT_PERIODS] = _MEMORY_PERIODS + periods
        state[_WAIT_S], state[_WAIT_PERIODS] = state[_WAIT_S] - step_s, state[_WAIT_PERIODS] - periods
        sooner = _MEMORY_PERIODS - _MEMORY_PERIODS_ALONE if state[_ALONE] else 0.0
        direct = state[_WAIT_S] > 0 and state[_WAIT_PERIODS] > sooner
        if direct:
            _choose_lanes(loss_w, slow_c, lanes, state)
        elif state[_DIRECT]:
            state[_WAIT_PERIODS] = 0.0
        if direct and not state[_DIRECT]:
            # The lanes take up the ripple of the sample before.
            before_hz = double(samples[FREQUENCY, sample - 1])
            _sample_waveform(terms, exponents, samples, sample - 1, reference_c, wave)
            steady_ripple(wave, double(samples[LOSS, sample - 1]), before_hz, foster, rises)
            place = state[PHASE] * CELLS + CELLS - 0.5 * np.sign(before_hz)
            for lane in range(1 if state[_ALONE] else lanes.shape[1]):
                cell, lanes[count, lane] = signed(place + lane * CELLS // lanes.shape[1]) % CELLS, state[BASE]
                for term in range(count):
                    rise_k = rises[term // TERMS_IN_VECTOR, cell * TERMS_IN_VECTOR + term % TERMS_IN_VECTOR]
                    lanes[term, lane] = foster[MEAN, term] + rise_k
                    lanes[count, lane] += lanes[term, lane]
                label = SHARED if state[_ALONE] else lane
                used = _write_point(points, used, lanes[count, lane], state[TIME], label, state)
        base_c, behind_k, added_w, end_s = slow_c, 0.0, 0.0, state[TIME] + step_s
        for term in range(count):
            change_k = foster[SHARE, term] * (foster[K_PER_W, term] * loss_w - foster[MEAN, term])
            foster[MEAN, term] += change_k + 1e-100
            base_c, behind_k = base_c - foster[MEAN, term], behind_k + foster[BEHIND, term] * change_k
        if direct:
            _sample_waveform(terms, exponents, samples, sample, reference_c, wave)
            course = double(samples[SLOW, i]), base_c, turns * running, step_s, sink_tau_s
            used, mean_w = _simulate(wave, course, foster, lanes, state, points, used)
            added_w, state[JOINED] = _added_by_all(mean_w - loss_w, loss_w, state), 0
        elif periods >= _FEWEST_PERIODS:
            hz, amperes = signed(bits[FREQUENCY, i] >> 16), signed(bits[CURRENT, i] >> 20)
            m, volts = signed(samples[MODULATION, i] * 64), min(signed(samples[VOLTAGE, i] * 16), 255)
            lag, warmth = signed(samples[LAG, i] * 8), signed(samples[SLOW, i] * 0.125 + 64)
            key = ((((hz << 11 | amperes) << 11 | lag) << 8 | m) << 8 | volts) << 8 | warmth
            entry = cache_row(keys, key)
            if keys[entry, 0] != key:
                point = bin_middle(amperes, 3), (lag + 0.5) / 8, (m + 0.5) / 64, (volts + 0.5) / 16
                mean_w = loss_waveform(terms, exponents, point, (warmth - 63.5) * 8 - reference_c, wave)
                frequency_hz = math.copysign(bin_middle(hz & 0x7FFF, 7), turns)
                keys[entry, 0], cache[entry, 1] = (
                    key,
                    steady_ripple(wave, mean_w, frequency_hz, foster, rises) / mean_w,
                )
                summarize(wave, mean_w, cache[entry])
            added_w, state[PEAK] = (
                loss_w * cache[entry, 1],
                max(state[PEAK], slow_c + loss_w * cache[entry, 3]),
            )
            # With less than a period in a sample, only those in which one ends have a cycle.
            state[_PART] += min(periods, 1)
            if state[_PART] >= 1:
                state[_PART] -= 1
                trough_s, cycles = end_s - 0.5 * step_s / periods, max(periods, 1)
                warmer_k = -behind_k - sink_behind * (base_c - state[BASE])
                for at in range(2, 6 if cache[entry, 6] else 4, 2):
                    trough_c, peak_c = (
                        slow_c + loss_w * cache[entry, at],
                        slow_c + loss_w * cache[entry, at + 1],
                    )
                    used = _write_periods(
                        points, used, (trough_c, peak_c, trough_s, end_s, cycles, warmer_k), state
                    )
                    cycles *= cache[entry, 6]
                # The points of a full batch are counted at once, so nothing more may join them.
                if state[SPARE] > 0 or cache[entry, 6] or used >= enough:
                    state[JOINED] = 0
            state[SPARE] -= _SHORTCUT_CELLS
        else:
            used, state[PEAK] = (
                _write_point(points, used, slow_c, end_s, SHARED, state),
                max(state[PEAK], slow_c),
            )
            state[JOINED] = 0
        state[_SINK] += sink_share * (sink_k_per_w * added_w - state[_SINK]) + 1e-100
        state[ADDED] += added_w
        state[PHASE] += turns - math.floor(state[PHASE] + turns)
        state[BASE], state[_DIRECT], state[TIME] = base_c, direct, end_s
    return samples.shape[1], used
