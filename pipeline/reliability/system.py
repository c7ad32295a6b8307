"""A study's converter as a system: from its parts' wear-out to arms, their redundancy scheme and lives."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from wearout.arrays import Floats
from wearout.errors import InputError
from wearout.parts import layout_of
from wearout.parts.layout import Chip, Layout, Part
from wearout.reliability import handbook, lives, maintenance, simulation, uncertainty
from wearout.reliability.arm import Arm, Curve, Mode, Scheme, Speeds, Stress, Submodule, power_law
from wearout.reliability.weibull import Weibull
from wearout.stages.reliability import Lives
from wearout.study import system_data
from wearout.study.keys.converter import MAX_SUBMODULES
from wearout.study.keys.system import SubmoduleType
from wearout.study.schema import Study

Member = TypeVar("Member", Arm, Submodule)
SubmoduleGroup = dict[str, Weibull]
"""The wear-out of one copy of each part, in submodules that run alike."""

_MAX_STRESS = 10.0
"""This limit keeps the handbook's exponential finite where a rating is given in the wrong unit."""


def _rate_kind(part: Part) -> str:
    """Name a part's kind among the constant failure rates, for which a MOSFET counts as an IGBT."""
    return "igbt" if part.kind == "mosfet" else part.kind


def settings(study: Study, layout: Layout) -> dict[str, Any]:
    """List the study's values that a `Converter` reads."""
    system, converter = study.system, study.converter
    if system.correlation and system.model == "scheme" and converter.redundancy != "active":
        raise InputError(
            f"system.correlation goes with active spares only, but system.model = 'scheme' and "
            f"converter.redundancy = '{converter.redundancy}'. Remove system.correlation or system.model."
        )
    return {
        "seed": study.seed,
        "converter": converter.model_dump(
            include={"submodules", "required_submodules", "redundancy", "dc_voltage_v"}
        ),
        "cabinet": {"arms": study.cabinet and study.cabinet.arms},
        **{part.table: {"rated_voltage_v": part.rated_v} for part in layout.parts.values()},
        "system": {**system.model_dump(), "fit": system.fit.by_part()},
    }


def _years(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def b10_of(curve: Curve, rounds: int = 5) -> float | None:
    return _years(lives.lives(curve, [0.1], rounds)[0])


@dataclass
class Converter:
    """The study's `Layout` with its parts' wear-out.

    Methods that take the `name` of a redundancy scheme take None for plain k-out-of-n.
    """

    study: Study
    groups: list[SubmoduleGroup]
    counts: NDArray[np.int64]
    """How many submodules of each group each arm has, as [arm, group]."""
    temperatures_c: dict[str, float]
    """Each part's mean temperature in the worst submodule."""
    cosmic_fit: Mapping[str, float] = field(default_factory=dict)
    """The failure rate from cosmic rays of one copy of each chip that has such a rate."""
    running: float = 1
    """The share of the time in which the converter runs. The constant rates hold for that time alone."""
    extra_fit: float = 0
    """A further constant rate of each submodule, which does not follow the voltage."""
    usual_voltage: float = 1
    """The DC voltage at which the converter mostly runs, in parts of the study's."""

    def __post_init__(self) -> None:
        study, converter = self.study, self.study.converter
        self.layout = layout = layout_of(study)
        self.required = math.ceil(layout.required / (study.system.submodule.levels - 1))
        self.spares = layout.spares
        self.shares_load = converter.redundancy == "load-sharing" and layout.arms > 1
        """Whether another number of spares means another voltage, and so other wear."""
        self.most_spares = MAX_SUBMODULES - layout.required if self.shares_load else maintenance.MAX_SPARES
        self.own_scheme: str | None = converter.redundancy if study.system.model == "scheme" else None
        self.switches = [name for name, chip in layout.chips.items() if chip.kind != "diode"]

    @cached_property
    def copies(self) -> dict[str, float]:
        """How many of each part bring a submodule down: the layout's, scaled by `system.submodule`."""
        own, usual = self.study.system.submodule, SubmoduleType()
        if own.model_fields_set & {"igbts", "diodes"}:
            usual = SubmoduleType(
                igbts=self.layout.legs * usual.igbts, diodes=self.layout.legs * usual.diodes
            )
        return {
            name: part.count * getattr(own, f"{_rate_kind(part)}s") / getattr(usual, f"{_rate_kind(part)}s")
            for name, part in self.layout.parts.items()
        }

    @property
    def banks(self) -> int:
        """How many banks of capacitors a submodule has. A constant rate is that of a whole bank."""
        capacitor = self.layout.capacitor
        return self.study.system.submodule.capacitors * capacitor.banks if capacitor else 0

    def rated_v(self, name: str) -> float:
        """Give a part's rated voltage, or else the one that the usual derating would give it."""
        part, derating = self.layout.parts[name], system_data.shipped()["topologies"]["derating"]
        return float(
            part.rated_v or part.voltage * self.usual_voltage * self.layout.bare_voltage_v / derating
        )

    def stress(self, name: str, voltage_v: float) -> float:
        """Divide a part's voltage by its rating, where the study gives the submodule `voltage_v`."""
        voltage_v *= self.usual_voltage * self.layout.parts[name].voltage
        return min(voltage_v / self.rated_v(name), _MAX_STRESS) if voltage_v else 0.0

    def stresses(self, voltage_v: float) -> tuple[float, float]:
        """Give the `stress` of the most stressed switch, and that of the capacitor."""
        capacitor = self.layout.capacitor
        switch = max((self.stress(name, voltage_v) for name in self.switches), default=0.0)
        return switch, self.stress(capacitor.name, voltage_v) if capacitor else 0.0

    @cached_property
    def speeds(self) -> Speeds:
        exponent = self.study.system.voltage_exponent
        if exponent is not None:
            return power_law(exponent)
        return handbook.speeds(*self.stresses(self.layout.bare_voltage_v))

    def scheme(self, name: str | None) -> Scheme:
        system = self.study.system
        name = name or "active"
        return Scheme(name, system.standby_ratio, self.speeds, system.correlation if name == "active" else 0)

    @cached_property
    def random_modes(self) -> list[Mode]:
        fit, parts = self.study.system.fit.by_part(), self.study.system.submodule
        chips = {
            name: fit[_rate_kind(chip)] + self.cosmic_fit.get(name, 0)
            for name, chip in self.layout.chips.items()
        }
        electronics = parts.controls * fit["control"] + parts.power_supplies * fit["power_supply"]
        rates = {
            Stress.CHIP: sum(self.copies[chip] * each for chip, each in chips.items()),
            Stress.CAPACITOR: self.banks * fit["capacitor"],
            Stress.ELECTRONICS: electronics + self.extra_fit,
        }
        return [Mode.constant(stress, self.running * rate) for stress, rate in rates.items()]

    def wear_modes(self, group: SubmoduleGroup, voltage: float = 1.0) -> dict[str, Mode]:
        """Give the first failure among each part's copies, for wear that was found at `voltage`, per unit."""
        speeds, chips, modes = self.speeds(np.array([voltage]))[0], self.layout.chips, {}
        for part, life in group.items():
            stress = Stress.CHIP if part in chips else Stress.CAPACITOR
            scaled = Weibull(life.shape, life.scale * float(speeds[stress]))
            modes[part] = Mode.first_of(stress, scaled, self.copies[part])
        return modes

    def submodules(self, name: str | None) -> list[Submodule]:
        """Give a submodule of each group. A scheme's own model starts from the wear-out at U_dc /
        required."""
        voltage = (
            self.layout.cell_voltage_v / self.layout.bare_voltage_v if name and self.layout.modular else 1.0
        )
        return [
            Submodule.of([*self.wear_modes(group, voltage).values(), *self.random_modes])
            for group in self.groups
        ]

    def arms(self, name: str | None) -> list[Arm]:
        kinds = self.submodules(name)
        return [Arm.of(kinds, row, self.required).resized(self.spares) for row in self.counts]

    def arm_curves(self, arms: Sequence[Arm], name: str | None, effort: simulation.Effort) -> list[Curve]:
        """Find each arm's unreliability. Equal arms share one curve, and unequal ones share the `effort`."""
        distinct = dict.fromkeys(arms)
        share = simulation.Effort(effort.draws, effort.work / len(distinct))
        curves = {
            arm: lives.arm_curve(arm, self.scheme(name), self.study.seed + index, share)
            for index, arm in enumerate(distinct)
        }
        return [curves[arm] for arm in arms]

    @cached_property
    def own_arms(self) -> list[Arm]:
        return self.arms(self.own_scheme)

    @cached_property
    def own_curves(self) -> list[Curve]:
        return self.arm_curves(self.own_arms, self.own_scheme, simulation.FULL)

    def curve(self, spares: int | None = None) -> Curve:
        """Find the converter's unreliability under the study's model, with its own spares or with
        `spares`."""
        if spares in (None, self.spares):
            return lives.in_series(self.own_curves)
        arms = [arm.resized(spares or 0) for arm in self.own_arms]
        return lives.in_series(self.arm_curves(arms, self.own_scheme, simulation.SKETCH))

    @cached_property
    def lives(self) -> Lives:
        """The converter's lives without maintenance."""
        b1_years, b10_years, mttf_years = map(_years, lives.summary(self.curve()))
        return {"b1_years": b1_years, "b10_years": b10_years, "mttf_years": mttf_years}

    def life_with(
        self, years: float, group: SubmoduleGroup, other: SubmoduleGroup, speeds: Mapping[str, Floats]
    ) -> Floats:
        """Find what a life of `years` becomes if a submodule like `group` is like `other` instead, with each
        part wearing `speeds` times as fast. The constant rates stay.

        It is the time at which that submodule has the same risk as before. That is exact for equal
        submodules whose ageing does not depend on each other, and otherwise lets the one stand for all.
        """
        ones = np.ones_like(next(iter(speeds.values()), np.ones(1)))
        random = [(mode, ones) for mode in self.random_modes]
        new = [(mode, speeds.get(part, ones)) for part, mode in self.wear_modes(other).items()] + random
        new = [(mode, speed) for mode, speed in new if math.isfinite(mode.life.scale)]
        old = Submodule.of([*self.wear_modes(group).values(), *self.random_modes]).modes
        if not (old and new):
            return ones * (math.inf if old else years)
        level = uncertainty.log_hazard([mode.life for mode in old], years)
        return uncertainty.years_to_hazard(
            [mode.life for mode, _ in new], np.array([s for _, s in new]), level
        )

    def weakest(self, spares: int) -> Arm:
        """Give the weakest arm under the study's model, with that many spares."""
        return self.own_arms[self.weakest_arm].resized(spares)

    @cached_property
    def weakest_arm(self) -> int:
        """The arm with the shortest k-out-of-n B10."""
        arms = self.arms(None)
        return _weakest({arm: lives.arm_curve(arm, Scheme()) for arm in arms}, arms)

    @cached_property
    def weakest_group(self) -> int:
        kinds = self.submodules(None)
        return _weakest({kind: kind.unreliability for kind in kinds}, kinds)

    def assumptions(self, name: str | None) -> list[str]:
        """Say what a result under that scheme rests on, beyond the study's own values."""
        system, redundancy = self.study.system, self.study.converter.redundancy
        notes = []
        if name is None and redundancy != "active" and self.spares:
            notes.append(
                f"Arms are plain k-out-of-n, though their spares are {redundancy}: no submodule's ageing "
                "changes when another fails. system.model = 'scheme' uses that scheme's own model."
            )
        if name == "passive" and system.standby_ratio == system_data.STANDBY_RATIO:
            notes.append(f"A waiting spare is assumed to age at {system.standby_ratio:g} of the usual speed.")
        if name and "load-sharing" in (name, redundancy) and system.voltage_exponent is None:
            notes.append(
                "Ageing is assumed to follow the submodule's voltage as the handbook's voltage factors do."
            )
            notes += self.rating_assumptions()
        if system.submodule.model_dump() != SubmoduleType().model_dump():
            notes.append("The parts of this submodule type are assumed to wear as a half-bridge's do.")
        return notes

    def rating_assumptions(self) -> list[str]:
        """Name the ratings that had to be assumed for the handbook's voltage factors."""
        unrated: dict[str, Chip] = {
            chip.table: chip for name in self.switches if not (chip := self.layout.chips[name]).rated_v
        }
        return [
            f"Handbook factors assume {'a MOSFET' if chip.kind == 'mosfet' else 'an IGBT'} rated "
            f"{self.rated_v(chip.name):.0f} V ({table}.rated_voltage_v)."
            for table, chip in unrated.items()
        ]


def _weakest(curves: Mapping[Member, Curve], members: Sequence[Member]) -> int:
    """Find where the member with the shortest B10 stands among `members`."""
    if len(curves) == 1:
        return 0
    b10 = [lives.lives(curve, [0.1], rounds=4)[0] for curve in curves.values()]
    return members.index(list(curves)[int(np.argmin(b10))])
