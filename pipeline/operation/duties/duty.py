"""What the power stage, its recipe and the results need to know of a duty."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from wearout.errors import InputError
from wearout.profiles.series import Chunk
from wearout.stages.power import PowerResult
from wearout.stages.profile import ProfileResult, Shape
from wearout.streaming.streamed import Checksum, Context
from wearout.study.merging import table_values
from wearout.study.schema import Study

Feed = Callable[[Chunk], Chunk]
POWER_COLUMNS = (("p_w", "p_pu"), ("q_var", "q_pu"))


@dataclass
class Duty(ABC):
    """What a converter is used for. Making a duty is cheap, since only `start` reads files."""

    study: Study
    shape: Shape
    on_grid: bool = True
    """This is false where the study has no grid, and where the duty only supplies the power for another."""
    variable_speed = False
    """Whether its chunks are a drive's samples, and not P and Q on a grid."""
    tables: ClassVar[tuple[str, ...]] = ()
    """The tables of a study that describe this duty."""

    def __post_init__(self) -> None:
        if self.study.machine:
            raise InputError(
                "The study has a [machine], but the profile is one of power or wind. Give a drive cycle, a "
                "log of torque and speed or of the current, or remove the table."
            )
        self.on_grid = self.on_grid and self.study.topology.alternating
        for key in ("dc_voltage_v", "grid_voltage_v", "frequency_hz"):
            if self.on_grid and getattr(self.study.converter, key) is None:
                if self.study.is_custom:
                    self.on_grid = False
                    continue
                raise InputError(
                    f"converter.{key} is missing, and a converter on a grid needs it. Add it; or, if the "
                    "profile is a drive's log, name its current in profile.current."
                )

    @staticmethod
    @abstractmethod
    def takes(study: Study, shape: Shape) -> bool:
        """Say whether a study with a profile of that shape has this duty."""

    @abstractmethod
    def inputs(self, checksum: Checksum) -> dict[str, Any]:
        """List all that the power stage depends on, beside the profile. A file enters by its checksum."""

    @abstractmethod
    def start(self, context: Context) -> Feed:
        """Give the function that turns each chunk in turn into `p_w`, `q_var` and any further columns."""

    def at_its_voltage(self, power: Chunk) -> Chunk:
        """Settle a DC voltage that depends on the power, once any derating has lowered that."""
        return power

    @property
    def needs_whole_profile(self) -> bool:
        """Whether `start` reads the profile through."""
        return False

    @property
    def has_power(self) -> bool:
        """Whether the power is known. Otherwise P and Q are zero in its chunks, and mean nothing."""
        return True

    @property
    def voltage_varies(self) -> bool:
        """Whether the `dc_voltage_v` of its chunks takes the place of the study's."""
        return False

    def usual_voltage_v(self, power: PowerResult) -> float | None:
        """Give the DC voltage at which the converter mostly runs, where that is not the study's."""
        return power.dc_voltage_v

    def completed(self, power: PowerResult) -> PowerResult:
        """Add to the power stage's result what the duty has found by the last chunk."""
        return power

    @staticmethod
    def summary(missions: Sequence[tuple[PowerResult, float]]) -> dict[str, Any]:
        """Give the duty's own fields of a summary, from each mission that has it, with its hours a year."""
        return {}

    def coarse_step(self) -> str:
        """Word the warning on a profile whose step is long."""
        return (
            f"The profile's step of {self.shape.step_s:g} s hides the faster changes of load, so the chips' "
            "damage is likely to be understated, perhaps several times over."
        )

    def warnings(self, profile: ProfileResult, power: PowerResult) -> Iterable[str]:
        """Say what may be wrong with the profile, or with what the duty made of it."""
        return ()

    def assumptions(self) -> Iterable[str]:
        """Say what the duty assumes, beyond the study's own values."""
        return ()

    def defaults(self, table: str, *keys: str) -> list[str]:
        """Name each of those assumed defaults that the study leaves in force."""
        values = getattr(self.study, table)
        return [
            f"{table}.{key} = {getattr(values, key):g} (the default)"
            for key in keys
            if key not in values.model_fields_set
        ]

    def power_inputs(self) -> dict[str, Any]:
        """List the study's values that `at_the_grid` reads."""
        if self.shape.has_reactive:
            return table_values(self.study, "power", "scale")
        return table_values(self.study, "power", "scale", "reactive_var")

    def scales(self, factor: float = 1.0) -> dict[str, float]:
        """Give the factor by which each of a profile's power columns is multiplied."""
        keys = self.study.power
        base_w = keys.rated_w or keys.rated_va or 1.0
        q_factor = factor if self.study.topology.alternating else 0.0
        return {"p_w": factor, "p_pu": base_w * factor, "q_var": q_factor, "q_pu": base_w * q_factor}

    def at_the_grid(self, profile: Chunk, factor: float = 1.0) -> Chunk:
        """Take P and Q from columns in watts or per unit, times `power.scale`. A profile without Q gets the
        study's."""
        power: Chunk = {}
        for column, per_unit in POWER_COLUMNS:
            name = column if column in profile else per_unit
            if name not in profile:
                power[column] = np.full_like(power["p_w"], self.study.power.reactive_var)
            elif (scale := self.scales(factor)[name] * self.study.power.scale) == 1:
                power[column] = profile[name]
            else:
                with np.errstate(over="ignore"):
                    power[column] = profile[name] * np.float32(scale)
        return power


def rated(study: Study, reason: str) -> dict[str, Any]:
    """Give `power.rated_w` as an input of a stage, which needs it for that `reason`."""
    if study.power.rated_w is None:
        raise InputError(
            f"power.rated_w is missing, and {reason} needs it. Give the converter's rated power in W."
        )
    return table_values(study, "power", "rated_w")
