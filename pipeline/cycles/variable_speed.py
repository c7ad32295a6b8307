"""A chip's cycles at variable speed."""

import math
from functools import partial

import numpy as np
from numpy.typing import NDArray

from wearout.constants import RUNAWAY_C
from wearout.cycles.dating import Listener
from wearout.cycles.ripple import variable
from wearout.cycles.ripple.junction import Junction, Waveforms
from wearout.cycles.ripple.steady import CELLS
from wearout.cycles.sets import Cycles
from wearout.errors import OverloadError
from wearout.kernels.jit import Singles2
from wearout.losses.period import SwitchedPeriod
from wearout.losses.points import MOTION
from wearout.losses.series import LossSeries
from wearout.streaming.streamed import Context
from wearout.thermal.from_parts import network_of

_WARM_UP_TAUS, _LONGEST_WARM_UP = 8, 200_000


def _tell(listener: Listener, first_s: float, step_s: float, rows: Singles2) -> None:
    """Hand histogram rows to a listener. Their times are counted from `first_s`."""
    for periodic in (False, True):
        own = rows[(rows[:, 0] > 1e-6) & (rows[:, -1] == periodic)].T.astype(np.float64)
        # A hot end at the very end of a step still belongs to that step.
        listener(Cycles(*own[:4]), first_s + np.maximum(own[-2] - 0.01 * step_s, 0), periodic)


class VariableCounters:
    """Counts the cycles of one chip at variable speed.

    The first samples of a profile that repeats only warm the chip up, and are counted after the last.
    `rest_c` is the temperature before and after a profile that is one run.
    """

    def __init__(
        self,
        context: Context,
        period: SwitchedPeriod,
        chip: str,
        rest_c: float | None,
        listener: Listener | None = None,
    ) -> None:
        study, step_s = context.study, context.shape.step_s
        network = network_of(study, context.layout, variable_speed=True)
        path, cold = network.chips[chip], rest_c is not None
        self._chip, self._row, self._reference_c = chip, list(network.chips).index(chip), path.reference_c
        waveforms = Waveforms(*period.terms_by_angle(chip, CELLS), path.reference_c)
        # A loss that jumps within the period needs more starting angles.
        lanes = 72 if period.has_steps else 24
        heatsink = network.heatsink.scaled(path.copies)
        self._junction = Junction(waveforms, lanes, path.junction, heatsink, step_s, cold)
        if rest_c is not None:
            self._junction.cycles.add(rest_c)
        self._closes = study.profile.repeats or cold
        self._motion: tuple[str, ...] = ()
        warm_up = min(math.ceil(_WARM_UP_TAUS * max(path.junction.tau_s) / step_s) + 1, _LONGEST_WARM_UP)
        self._warm_up = warm_up if study.profile.repeats and not cold else 0
        self._head = np.empty((variable.SAMPLE_ROWS, 1), np.float32)
        self._listener, self._step_s = listener, step_s
        if not self._warm_up:
            self._listen_from(0)

    def _listen_from(self, sample: int) -> None:
        if self._listener:
            self._junction.cycles.on_rows = partial(
                _tell, self._listener, sample * self._step_s, self._step_s
            )

    def _samples(self, losses: LossSeries, slow_c: NDArray[np.float32]) -> Singles2:
        block = np.empty((variable.SAMPLE_ROWS, slow_c.size + 1), np.float32)
        rows, loss_w = block[:, 1:], losses.chip_w(self._row, self._reference_c, slow_c)
        lag = np.copysign((1 - losses.ratio) * (CELLS / 4), losses.q_var)
        rows[variable.SLOW], rows[variable.LOSS] = slow_c, loss_w
        rows[variable.CURRENT] = losses.current_a
        rows[variable.LAG] = lag + (lag < 0) * np.float32(CELLS)
        rows[variable.MODULATION] = losses.modulation
        rows[variable.VOLTAGE] = 1 if losses.voltage is None else losses.voltage
        self._motion = tuple(name for name in MOTION if getattr(losses, name) is not None)
        for row, name in enumerate(MOTION, variable.FREQUENCY):
            rows[row] = getattr(losses, name) if name in self._motion else 0
        return block

    def _advance(self, block: Singles2) -> None:
        last = block[:, self._junction.feed(block)]
        if self._junction.peak_c >= RUNAWAY_C:
            raise OverloadError(
                f"Thermal runaway of {self._chip} at {last[variable.CURRENT] / math.sqrt(2):.4g} A and "
                f"{last[variable.FREQUENCY]:.3g} Hz: while it carries the current's peak, it has no stable "
                f"temperature below {RUNAWAY_C:g} °C. Lower the current at low speed, or check the values "
                "per kelvin."
            )

    def feed(self, losses: LossSeries, slow_c: NDArray[np.float32]) -> None:
        block = self._samples(losses, slow_c)
        if missing := min(self._warm_up + 1 - self._head.shape[1], slow_c.size):
            self._head = np.hstack([self._head, block[:, 1 : missing + 1]])
            block = np.ascontiguousarray(block[:, missing:])
            if self._head.shape[1] > self._warm_up:
                self._advance(self._head)
                self._junction.begin()
                self._listen_from(self._warm_up)
        if block.shape[1] > 1:
            self._advance(block)

    def finish(self) -> dict[str, Cycles]:
        """End the count, and give the rows of each kind."""
        junction, held = self._junction, self._head.shape[1] - 1
        if held < self._warm_up:
            laps = np.tile(self._head[:, 1:], math.ceil(self._warm_up / held))
            self._advance(np.hstack([self._head[:, :1], laps]))
            junction.begin()
            self._listen_from(0)
        if held:
            self._advance(self._head)
        if self._closes:
            junction.close()
        else:
            junction.cycles.finish()
        slow, periodic = (junction.cycles.histogram.cycles(kind, self._motion) for kind in (False, True))
        return {"slow": slow.rows(slice(0)), "slow-binned": slow, "periodic": periodic}

    def extremes(self) -> dict[str, float]:
        junction = self._junction
        return {
            "ripple_max_k": junction.cycles.largest_ripple_k,
            "peak_c": junction.peak_c,
            "loss_added_w": junction.added_w,
        }
