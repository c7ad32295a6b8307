"""What a converter is made of: arms in series, each k-out-of-n submodules, each some parts in series.

A bridge is one arm of one submodule.
"""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from wearout.constants import CAPACITOR
from wearout.parts import hardware
from wearout.study.schema import Study

_TITLES = {"igbt": "IGBT", "mosfet": "MOSFET", "diode": "diode"}


@dataclass(frozen=True)
class Part:
    """A submodule has `count` copies of it. `title` is such as "upper IGBT"."""

    title: str
    kind: Literal["igbt", "diode", "capacitor"]
    """For constant failure rates, a MOSFET counts as an IGBT."""
    count: int
    table: str
    """The study's table for it."""
    rated_v: float | None
    voltage: float
    """The highest that it holds, in parts of the submodule's."""


class Layout(NamedTuple):
    """An arm works while `required` of its `submodules` do. `parts` are in the order of the stages."""

    arms: int
    submodules: int
    required: int
    parts: dict[str, Part]

    @classmethod
    def of(cls, study: Study) -> "Layout":
        topology, parts = study.topology, {}
        for name in study.chip_names:
            position, kind = topology.position(name), study.kind(name)
            parts[name] = Part(
                f"{position.role} {_TITLES[kind]}",
                "diode" if kind == "diode" else "igbt",
                hardware.copies(study),
                study.table(name),
                hardware.rated_voltage_v(study, name),
                max(topology.position(position.across or name).blocks),
            )
        keys, converter = study.capacitor, study.converter
        parts[CAPACITOR] = Part(
            *("capacitor", "capacitor", hardware.capacitors(study), "capacitor"),
            *(keys.rated_voltage_v, 1 / (keys.series or 1)),
        )
        return cls(topology.arms, converter.submodules, converter.required_submodules, parts)

    @property
    def modular(self) -> bool:
        """Whether there are arms, submodules and spares to speak of."""
        return self.arms > 1

    @property
    def spares(self) -> int:
        return self.submodules - self.required

    @property
    def chips(self) -> dict[str, Literal["igbt", "diode"]]:
        """Each chip's kind."""
        return {name: part.kind for name, part in self.parts.items() if part.kind != "capacitor"}

    def named(self, part: str) -> str:
        return f"{part} ({self.parts[part].title})"
