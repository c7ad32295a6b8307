"""What the power stage, its recipe and the results need to know of a duty."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from wearout.errors import InputError
from wearout.operation.profile import Shape
from wearout.profiles.series import Chunk
from wearout.streaming.streamed import Context
from wearout.study.merging import table_values
from wearout.study.schema import Study

Feed = Callable[[Chunk], Chunk]
POWER_COLUMNS = (("p_w", "p_pu"), ("q_var", "q_pu"))


@dataclass
class Duty(ABC):
    """Making one is cheap, and loads nothing: that is for `start`."""

    study: Study
    shape: Shape
    on_grid: bool = True
    """False where it only gives the power of another duty."""
    variable_speed: ClassVar[bool] = False
    """Whether its chunks are a drive's samples, and not P and Q on a grid."""
    tables: ClassVar[tuple[str, ...]] = ()
    """Those of a study that describe it."""

    def __post_init__(self) -> None:
        if self.study.machine:
            raise InputError(
                "The study has a [machine], but the profile is one of power or wind. Give a drive cycle, a "
                "log of torque and speed or of the current, or remove the table."
            )
        for key in ("dc_voltage_v", "grid_voltage_v", "frequency_hz") * self.on_grid:
            if getattr(self.study.converter, key) is None:
                raise InputError(
                    f"converter.{key} is missing, and a converter on a grid needs it. Add it; or, if the "
                    "profile is a drive's log, name its current in profile.current."
                )

    @staticmethod
    @abstractmethod
    def takes(study: Study, shape: Shape) -> bool: ...

    @abstractmethod
    def inputs(self, checksum: Callable[[Path], str]) -> dict[str, Any]:
        """Everything beside the profile that its chunks depend on. A side file enters by its checksum."""

    @abstractmethod
    def start(self, context: Context) -> Feed:
        """What turns each chunk in turn into `p_w`, `q_var` and whatever else the duty has."""

    @property
    def needs_whole_profile(self) -> bool:
        """Whether `start` reads the profile through."""
        return False

    @property
    def voltage_varies(self) -> bool:
        """Whether the `dc_voltage_v` of its chunks takes the place of the study's."""
        return False

    def facts(self) -> dict[str, Any]:
        """What it has found by the last chunk, for the power stage's facts."""
        return {}

    def results(self, power: Mapping[str, Any], hours_per_year: float) -> dict[str, Any]:
        """Its own fields of a run's summary, from the power stage's facts."""
        return {}

    def coarse_step(self) -> str:
        """The warning on a profile whose step is long."""
        return (
            f"The profile's step of {self.shape.step_s:g} s hides the faster changes of load, so the chips' "
            "damage is likely to be understated, perhaps several times over."
        )

    def warnings(self, profile: Mapping[str, Any], power: Mapping[str, Any]) -> Iterable[str]:
        """From the facts of those two stages."""
        return ()

    def remarks(self) -> Iterable[str]:
        """Lesser warnings, which come after those on the result."""
        return ()

    def assumptions(self) -> Iterable[str]:
        return ()

    def defaults(self, table: str, *keys: str) -> list[str]:
        """A sentence for each of those assumed defaults that the study leaves in force."""
        values = getattr(self.study, table)
        return [
            f"{table}.{key} = {getattr(values, key):g} (the default)"
            for key in keys
            if key not in values.model_fields_set
        ]

    def power_inputs(self) -> dict[str, Any]:
        """Those of `at_the_grid`."""
        return table_values(self.study, "power", "scale", *["reactive_var"] * (not self.shape.has_reactive))

    def scales(self, factor: float = 1.0) -> dict[str, float]:
        """What each of a profile's power columns is multiplied by."""
        keys = self.study.power
        base_w = keys.rated_w or keys.rated_va or 1.0
        return {
            name: scale * factor
            for names in POWER_COLUMNS
            for name, scale in zip(names, (1, base_w), strict=True)
        }

    def at_the_grid(self, profile: Chunk, factor: float = 1.0) -> Chunk:
        """P and Q from columns in watts or per unit, times `power.scale`. Without any Q, it is the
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
    """`power.rated_w` as an input of a stage."""
    if study.power.rated_w is None:
        raise InputError(
            f"power.rated_w is missing, and {reason} needs it. Give the converter's rated power in W."
        )
    return table_values(study, "power", "rated_w")
