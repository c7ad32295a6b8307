"""The temperature of each chip's case, which is the heatsink's plus the drop across the interface."""

from collections.abc import Mapping

import numpy as np

from wearout.constants import CAPACITOR, RESISTOR
from wearout.errors import InputError
from wearout.kernels.jit import Singles
from wearout.losses.series import LossSeries
from wearout.parts.foster import FORGOTTEN_TAUS, Foster
from wearout.parts.layout import Layout
from wearout.streaming.lag import Lag
from wearout.study.schema import Study
from wearout.thermal.network import Network


def needs_cases(study: Study, layout: Layout) -> bool:
    """Say whether a way to fail reads the cases' temperatures, and refuse a study that cannot give them."""
    if not (study.lifetime.case or layout.has_humidity_test):
        return False
    of_chips = [f"{chip.table}.humidity" for chip in layout.chips.values() if chip.keys.humidity]
    tables = ["lifetime.case"] if study.lifetime.case else of_chips
    if tables and study.thermal and study.thermal.impedance_to == "ambient":
        raise InputError(
            f"[{tables[0]}] needs the temperature of the case, but the impedance curves run on to the "
            "ambient. Give curves that end at the case, or remove the table.",
            key="thermal.impedance_to",
        )
    return True


def case_column(chip: str) -> str:
    """Name the thermal stage's column for a chip's case."""
    return f"{chip}_case_c"


def _falling(path: Foster, step_s: float) -> Lag:
    """Make the lag that takes a path's rise away. Terms that forget a step before the next become one."""
    terms = list(zip(path.k_per_w, path.tau_s, strict=True))
    slow = [(k_per_w, tau_s) for k_per_w, tau_s in terms if tau_s * FORGOTTEN_TAUS > step_s]
    at_once = sum(k_per_w for k_per_w, tau_s in terms if tau_s * FORGOTTEN_TAUS <= step_s)
    k_per_w, tau_s = zip((at_once, 1e-9), *slow, strict=True)
    return Lag(Foster(k_per_w, tau_s).scaled(-1), step_s)


class Cases:
    """Finds the cases of one group of submodules, by taking from each junction all that heats it above its
    case: its own loss and that of the parts it is coupled to. That serves either solver, and any cabinet.

    `network` must be that of a fixed frequency, in which the interface is no term of a junction's path.
    """

    def __init__(self, network: Network, step_s: float) -> None:
        self._network = network
        self._paths = [(name, name, _falling(chip.junction, step_s)) for name, chip in network.chips.items()]
        self._paths += [
            (each.source, each.target, _falling(each.foster, step_s))
            for each in network.mutual
            if each.target in network.chips
        ]
        self.lags = [lag for _, _, lag in self._paths]

    def _watts(self, source: str, losses: LossSeries, temperature_c: Mapping[str, Singles]) -> Singles:
        network = self._network
        if source in network.chips:
            row = list(network.chips).index(source)
            return losses.chip_w(row, network.chips[source].reference_c, temperature_c[source])
        if source == RESISTOR:
            return np.full_like(losses.capacitor_w, network.resistor_w)
        return np.float32(network.capacitors) * network.capacitor_w(
            losses.capacitor_w, temperature_c[CAPACITOR]
        )

    def feed(self, losses: LossSeries, temperature_c: Mapping[str, Singles]) -> dict[str, Singles]:
        """Give each chip's case from a chunk's temperatures, which are given by the parts' names."""
        cases_c = {name: temperature_c[name] for name in self._network.chips}
        for source, target, lag in self._paths:
            watts = self._watts(source, losses, temperature_c)
            cases_c[target] = lag.feed(watts, cases_c[target], np.empty_like(watts))
        return cases_c
