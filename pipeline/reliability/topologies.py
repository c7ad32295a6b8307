"""Two-level, NPC, MMC and cascaded NPC converters for one DC voltage, at constant failure rates.

Only IGBT modules and capacitors count. The MMC alone has spares, so its failure rate starts at zero and
rises, while the others' are constant. The equation numbers are those of the MVDC topology comparison.
"""

import math
from dataclasses import dataclass

import numpy as np

from wearout.reliability import lives
from wearout.reliability.arm import FIT_PER_YEAR, Arm, Floats, Scheme
from wearout.reliability.counting import log_ways

_ARMS = 6


@dataclass(frozen=True)
class Parts:
    """The devices and capacitors that all four topologies are built from, with their failure rates.

    `working_v` is what one device may block in service: its rating times the derating (eq 5).
    """

    working_v: float
    device_per_year: float
    capacitor_per_year: float

    @property
    def submodule_per_year(self) -> float:
        return 2 * self.device_per_year + self.capacitor_per_year


@dataclass(frozen=True)
class WithoutSpares:
    """A converter that any failure stops. The two times say when the MMC's failure rate passes this one's,
    and when its reliability falls below this one's; they are infinite where that never happens."""

    devices_per_arm: int
    mttf_years: float
    failures_per_year: float
    mmc_rate_crossing_years: float
    mmc_reliability_crossing_years: float


@dataclass(frozen=True)
class Mmc:
    """An MMC of half-bridge submodules with active spares. `failures_per_year` is 1 / `mttf_years`."""

    devices_per_arm: int
    mttf_years: float
    failures_per_year: float
    submodules: int
    required_submodules: int


def _round_up(value: float) -> int:
    """Round up, except where division has left an exact fit a hair too high."""
    return math.ceil(value * (1 - 1e-12))


def _mmc_hazards(arm: Arm, per_year: float, years: Floats) -> tuple[Floats, Floats]:
    """Return the converter's failure rate (eq 11), and its mean since the start, −ln R / t.

    An arm fails from the state with no spare left, at `required` times the submodule's rate. Sums are
    taken in logarithms, since the rates matter long after the reliability has left the range of a float.
    """
    hazard = per_year * years
    log_odds = hazard + np.log(-np.expm1(-hazard))
    states = log_ways(arm.size)[: arm.spares + 1] + np.outer(log_odds, np.arange(arm.spares + 1))
    working = np.logaddexp.reduce(states, axis=1)
    rate = arm.required * per_year * np.exp(states[:, -1] - working)
    return _ARMS * rate, _ARMS * (arm.size * hazard - working) / years


def compare(dc_v: float, parts: Parts, spare_share: float, cells: int) -> dict[str, WithoutSpares | Mmc]:
    """Size and rate the four topologies for `dc_v` from pole to pole. A cascaded NPC has `cells` cells."""
    required = _round_up(dc_v / parts.working_v)
    arm = Arm.at_rate(parts.submodule_per_year / FIT_PER_YEAR, required, _round_up(spare_share * required))
    mttf = lives.summary(lives.in_series([lives.arm_curve(arm, Scheme())] * _ARMS))[2]

    def without_spares(devices_per_arm: int, capacitors: int) -> WithoutSpares:
        rate = _ARMS * devices_per_arm * parts.device_per_year + capacitors * parts.capacitor_per_year

        def crossing(which: int) -> float:
            hazard = parts.submodule_per_year
            return float(lives.lives(lambda years: _mmc_hazards(arm, hazard, years)[which], [rate])[0])

        return WithoutSpares(devices_per_arm, 1 / rate, rate, crossing(0), crossing(1))

    def npc_devices(voltage_v: float) -> int:
        """Count an NPC arm's devices: two positions, each blocking half the voltage (eqs 3 and 4)."""
        return 2 * _round_up(voltage_v / 2 / parts.working_v)

    return {
        "two-level": without_spares(required, 1),
        "npc": without_spares(npc_devices(dc_v), 1),
        "mmc": Mmc(2 * arm.size, mttf, 1 / mttf, arm.size, required),
        "cascaded-npc": without_spares(cells * npc_devices(dc_v / cells), 2 * cells),
    }
