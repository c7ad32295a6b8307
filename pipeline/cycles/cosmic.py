"""A chip's mean failure rate from cosmic rays. It is found beside the cycles, from the same series."""

import numpy as np
from numpy.typing import NDArray

from wearout.losses.series import LossSeries
from wearout.reliability.cosmic import tabled_fit, temperature_factor
from wearout.study.schema import Study


class CosmicRate:
    """At sea level, and at the slow temperature."""

    def __init__(self, study: Study, chip: str) -> None:
        topology, position = study.topology, study.topology.position(chip)
        self._table, self._cell_v = study.device(chip).cosmic_fit or [], topology.cell_voltage_v
        self._shares = [topology.blocking(position, modulation) for modulation in (0.0, 1.0)]
        self._idle = topology.position(position.across or chip).idle_voltage
        self._total_fit, self._samples = 0.0, 0

    def feed(self, losses: LossSeries, slow_c: NDArray[np.float32]) -> None:
        cell_v = self._cell_v * (1.0 if losses.voltage is None else losses.voltage)
        least, most = self._shares
        running = sum(
            (share + losses.modulation * (most[part] - share)) * tabled_fit(self._table, part * cell_v)
            for part, share in least.items()
        )
        fit = np.where(losses.current_a > 0, running, tabled_fit(self._table, self._idle * cell_v))
        self._total_fit += float((fit * temperature_factor(slow_c)).sum(dtype=np.float64))
        self._samples += slow_c.size

    @property
    def mean_fit(self) -> float:
        """Rounded, so that it does not depend on where chunks are cut."""
        return float(f"{self._total_fit / self._samples:.7g}")
