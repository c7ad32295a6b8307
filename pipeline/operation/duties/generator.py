"""The machine side of a wind turbine's converter, which rectifies the power of a wind or load profile."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from wearout.errors import OverloadError
from wearout.operation.duties.drive import Drive
from wearout.operation.duties.duty import Duty, Feed, rated
from wearout.operation.duties.load import Load
from wearout.operation.duties.wind import Wind
from wearout.operation.grid import blocked_va
from wearout.operation.models import generator as physics
from wearout.profiles.series import Chunk
from wearout.stages.power import PowerResult
from wearout.stages.profile import ProfileResult, Shape
from wearout.streaming.streamed import Checksum, Context
from wearout.study.merging import table_values
from wearout.study.schema import Study


@dataclass(frozen=True)
class _Drawing:
    drawing_samples: int


class Generator(Drive):
    """Turns the turbine's power into the generator's current and frequency."""

    tables = ("generator",)
    _drawing = 0

    @staticmethod
    def takes(study: Study, shape: Shape) -> bool:
        return study.generator is not None and not {"wind_m_s", "p_w", "p_pu"}.isdisjoint(shape.columns)

    @cached_property
    def _turbine(self) -> Duty:
        """The duty that the turbine's grid side has."""
        return (Wind if self.shape.is_wind else Load)(self.study, self.shape, on_grid=False)

    @cached_property
    def _generator(self) -> physics.Generator:
        keys = table_values(self.study, "generator")
        keys.setdefault("generator.rated_w", *rated(self.study, "a generator").values())
        return physics.Generator(**{key.removeprefix("generator."): value for key, value in keys.items()})

    @property
    def needs_whole_profile(self) -> bool:
        return self._turbine.needs_whole_profile

    def own_inputs(self, checksum: Checksum) -> dict[str, Any]:
        rated_v, dc_v = self._generator.rated_voltage_v, self.study.topology.dc_voltage_v
        modulation, limit = (
            self._modulation_at_one * rated_v / dc_v,
            self.study.topology.modulation_limit,
        )
        if modulation > limit * 1.0001:
            raise OverloadError(
                f"generator.rated_voltage_v = {rated_v:g} V needs a modulation index of {modulation:.4g}, "
                f"above the limit of {limit:.3f}. Raise converter.dc_voltage_v to "
                f"{np.ceil(dc_v * modulation / limit):g} V, or check that the voltage is line to line and "
                "RMS."
            )
        return (
            self._turbine.inputs(checksum)
            | {f"generator.{key}": value for key, value in self._generator._asdict().items()}
            | {"the power that blocks": blocked_va(self.study)}
        )

    def samples(self, context: Context) -> Feed:
        power, generator = self._turbine.start(context), self._generator
        blocked_w = np.float32(blocked_va(self.study))

        def feed(profile: Chunk) -> Chunk:
            p_w = power(profile)["p_w"]
            self._drawing += int(np.count_nonzero(p_w < -0.05 * generator.rated_w))
            frequency_hz, voltage_v, current_a = generator.terminals(p_w * (p_w >= blocked_w))
            return {
                "current_a": np.abs(current_a),
                "frequency_hz": frequency_hz,
                "modulation": self.modulation(voltage_v, profile["dc_voltage_v"]),
                "power_factor": np.full_like(p_w, -generator.power_factor),
            }

        return feed

    def completed(self, power: PowerResult) -> PowerResult:
        return self._turbine.completed(super().completed(power)).with_tally(_Drawing(self._drawing))

    def warnings(self, profile: ProfileResult, power: PowerResult) -> Iterator[str]:
        yield from super().warnings(profile, power)
        yield from self._turbine.warnings(profile, power)
        if samples := power.tally(_Drawing).drawing_samples:
            yield (
                f"The turbine's power is well below zero in {samples:,} samples, where the generator side is "
                "taken to be blocked. If the file counts generated power as negative, set power.scale = -1."
            )

    def assumptions(self) -> Iterator[str]:
        yield from super().assumptions()
        yield from self._turbine.assumptions()
        yield (
            "The generator's speed follows the cube root of its power at once, as if the rotor had no "
            "inertia."
        )
        yield from self.defaults("generator", "min_hz", "power_factor")
