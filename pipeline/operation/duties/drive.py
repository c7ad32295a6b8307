"""A converter whose frequency and voltage change: an electrical log, and the base of the other ways in."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wearout.constants import STANDSTILL_HZ
from wearout.errors import InputError
from wearout.operation.duties.duty import Duty, Feed
from wearout.profiles.series import Chunk
from wearout.stages.power import PowerResult
from wearout.stages.profile import ProfileResult, Shape
from wearout.streaming.streamed import Checksum, Context
from wearout.study.merging import table_values
from wearout.study.schema import Study

_FEWEST_PULSES = 6
"""Assumed: with fewer in a period, means over a switching period no longer describe the losses."""
_NEEDED = {
    "frequency": ("frequency_hz",),
    "power_factor": ("power_factor",),
    "voltage": ("modulation", "voltage_v"),
}


@dataclass(frozen=True)
class _Fastest:
    peak_hz: float


class Drive(Duty):
    """A log of current, frequency and voltage. Other duties at variable speed override `takes`, `own_inputs`
    and `samples`."""

    variable_speed = True
    _peak_a = _standstill_a = _peak_hz = 0.0
    _running = _millivolts = 0

    def __post_init__(self) -> None:
        # Given losses are means over a period, so no later stage follows a custom converter's speed.
        self.variable_speed = not self.study.is_custom
        self.on_grid = False
        if not (topology := self.study.topology).drives:
            if not topology.alternating:
                raise InputError(
                    f"The profile gives a current or a machine's motion, but {topology.title} needs a power. "
                    "Give the profile a column p_w, or name its column in profile.power."
                )
            raise InputError(
                f"The profile is that of a drive or a generator, but {topology.title} is computed at a fixed "
                "frequency alone. "
                'Set converter.topology to "two-level", "npc" or "t-type".'
            )
        if not self.voltage_varies and self.study.converter.dc_voltage_v is None:
            raise InputError(
                "converter.dc_voltage_v is missing, and the profile has no DC voltage. Add the key, or name "
                "a column in profile.dc_voltage."
            )

    @staticmethod
    def takes(study: Study, shape: Shape) -> bool:
        return "current_a" in shape.columns

    @property
    def voltage_varies(self) -> bool:
        return "dc_voltage_v" in self.shape.columns

    def own_inputs(self, checksum: Checksum) -> dict[str, Any]:
        """List what `samples` depends on, beside the DC voltage and the number of phases."""
        for key, columns in _NEEDED.items():
            if not set(columns) & set(self.shape.columns):
                raise InputError(
                    f"The profile has a drive's current, but no column {' or '.join(columns)}. Add one, or "
                    f"name it in profile.{key}."
                )
        return table_values(self.study, "power", "scale")

    def samples(self, context: Context) -> Feed:
        """Give the function that turns a profile's chunk, which has `dc_voltage_v` by then, into `current_a`
        (RMS), `frequency_hz`, `modulation` and `power_factor`.

        The current lags, except where an optional `leading` is true. `speed_rpm` and `torque_nm` may be
        added, and the damage is then recorded by them too.
        """
        scale = self.study.power.scale

        def logged(profile: Chunk) -> Chunk:
            modulation = profile.get("modulation")
            if modulation is None:
                modulation = self.modulation(profile["voltage_v"], profile["dc_voltage_v"])
            return {
                "current_a": profile["current_a"] * np.float32(abs(scale)),
                "frequency_hz": profile["frequency_hz"],
                "modulation": modulation,
                "power_factor": profile["power_factor"] * np.float32(math.copysign(1, scale)),
            }

        return logged

    @property
    def _modulation_at_one(self) -> float:
        """The modulation index at which the RMS voltage between the lines equals the DC voltage."""
        grid = self.study.topology.grid(1.0, 0.0)
        return grid.idle_modulation * grid.dc_voltage_v

    def modulation(
        self, voltage_v: NDArray[np.float32], dc_voltage_v: NDArray[np.float32]
    ) -> NDArray[np.float32]:
        """Find the modulation index from the RMS voltage between the lines."""
        return np.asarray(self._modulation_at_one * voltage_v / np.maximum(dc_voltage_v, 1e-3), np.float32)

    def inputs(self, checksum: Checksum) -> dict[str, Any]:
        keys = ("phases",) if self.voltage_varies else ("phases", "dc_voltage_v")
        return (
            self.own_inputs(checksum)
            | table_values(self.study, "converter", *keys)
            | {"the duty": "variable speed"}
        )

    def start(self, context: Context) -> Feed:
        samples, phases = self.samples(context), self.study.converter.phases or 3
        va_per_unit = np.float32(math.sqrt(phases) / self._modulation_at_one)

        def feed(profile: Chunk) -> Chunk:
            dc_v = profile.get("dc_voltage_v")
            if dc_v is None:
                dc_v = np.full_like(profile["ambient_c"], self.study.converter.dc_voltage_v)
            made = samples(profile | {"dc_voltage_v": dc_v})
            leading = made.pop("leading", None)
            made = {name: np.asarray(values, np.float32) for name, values in made.items()}
            cosine = made["power_factor"] = np.clip(made["power_factor"], -1, 1)
            current_a = made["current_a"]
            # A converter without a DC voltage is blocked, whatever its sensors read.
            if self.voltage_varies:
                current_a = made["current_a"] = current_a * (dc_v > 0)
                made["modulation"] = made["modulation"] * (dc_v > 0)
                self._running += int(np.count_nonzero(current_a))
                self._millivolts += int(
                    (dc_v[current_a > 0].astype(np.float64) * 1000).astype(np.int64).sum()
                )
            self._peak_a = max(self._peak_a, math.sqrt(2) * float(current_a.max()))
            speed_hz = np.abs(made["frequency_hz"])
            self._peak_hz = max(self._peak_hz, float(speed_hz.max()))
            still_a = current_a[speed_hz < STANDSTILL_HZ]
            self._standstill_a = max(self._standstill_a, math.sqrt(2) * float(still_a.max(initial=0)))
            apparent_va = made["modulation"] * current_a
            apparent_va *= va_per_unit * (dc_v if self.voltage_varies else dc_v[0])
            q_var = apparent_va * np.sqrt(1 - cosine * cosine)
            q_var = q_var if leading is None else np.where(leading, -q_var, q_var)
            return {"p_w": apparent_va * cosine, "q_var": q_var, **made, "dc_voltage_v": dc_v}

        return feed

    def completed(self, power: PowerResult) -> PowerResult:
        mean_v = max(float(f"{self._millivolts / 1000 / self._running:.4g}"), 1.0) if self._running else None
        power = replace(power, peak_a=self._peak_a, standstill_peak_a=self._standstill_a, dc_voltage_v=mean_v)
        return power.with_tally(_Fastest(self._peak_hz))

    def assumptions(self) -> Iterator[str]:
        if self.study.power.derating:
            yield (
                "Derating lowers the current and the torque in proportion, while the speed keeps to the "
                "profile. As a limit on the apparent power, it does not hold the current down at low speed."
            )

    def warnings(self, profile: ProfileResult, power: PowerResult) -> Iterator[str]:
        peak_hz = power.tally(_Fastest).peak_hz
        pulses = self.study.converter.switching_frequency_hz / (peak_hz or 1e-9)
        if self.variable_speed and pulses < _FEWEST_PULSES:
            yield (
                f"The frequency reaches {peak_hz:.4g} Hz, which leaves {pulses:.2g} pulses in a "
                "period, too few for the loss model. Check the frequency or the speed, its unit, and "
                "converter.switching_frequency_hz."
            )
