"""A machine's torque and speed, with permanent magnets or by induction."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from wearout.errors import InputError, OverloadError
from wearout.operation.duties.drive import Drive
from wearout.operation.duties.duty import Feed
from wearout.operation.models import machine as physics
from wearout.operation.models.induction import InductionMachine
from wearout.profiles.series import Chunk
from wearout.stages.power import PowerResult
from wearout.stages.profile import ProfileResult, Shape
from wearout.streaming.streamed import Checksum, Context
from wearout.study.keys import machines as keys
from wearout.study.merging import table_values
from wearout.study.schema import Study
from wearout.text import number, percent

_USUAL_SLIP = 0.15
_LEAST_EFFICIENCY = 0.4


def _model(machine: keys.Machine | keys.InductionMachine) -> physics.Machine | InductionMachine:
    values = machine.model_dump(exclude={"kind"})
    if isinstance(machine, keys.InductionMachine):
        return InductionMachine(machine.pole_pairs, **values)
    return physics.Machine(**values)


def _nameplate_doubts(plate: keys.InductionMachine) -> Iterator[str]:
    """Say where a nameplate's figures do not fit each other."""
    input_w = math.sqrt(3) * plate.rated_voltage_v * plate.rated_current_a * plate.power_factor
    if not _LEAST_EFFICIENCY < plate.rated_w / input_w < 1:
        yield (
            f"The nameplate gives {plate.rated_w:,.0f} W at the shaft for {input_w:,.0f} W at the terminals. "
            "Check that machine.rated_w is in W, and that the voltage and the current are those of one "
            "connection, star or delta."
        )
    if plate.slip > _USUAL_SLIP:
        yield (
            f"The nameplate gives a slip of {percent(plate.slip)}, where a few percent are usual. Check "
            "machine.rated_rpm and machine.rated_hz, which are those of motoring."
        )


@dataclass(frozen=True)
class _Held:
    """The samples in which the machine cannot reach the torque, and the first of them."""

    held_samples: int
    first_held: Mapping[str, float] | None = None


class Machine(Drive):
    """Turns torque and speed into the machine's current, frequency and voltage."""

    tables: ClassVar[tuple[str, ...]] = ("machine",)
    _samples = _held = 0
    _first_held: dict[str, float] | None = None

    def __post_init__(self) -> None:
        if self.study.machine is None:
            raise InputError(
                "The profile gives a machine's torque, so the study needs a [machine] table. "
                "`wearout init crane-90kw` writes one for an induction machine, and `wearout init ev-800v` "
                "one with permanent magnets."
            )
        super().__post_init__()

    @staticmethod
    def takes(study: Study, shape: Shape) -> bool:
        return "torque_nm" in shape.columns

    @property
    def _has_brakes(self) -> bool:
        """Whether brakes are taken to do the braking that the machine cannot. A hoist has none that could."""
        return isinstance(self.study.machine, keys.Machine) or "vehicle" in self.tables

    def shaft_inputs(self) -> dict[str, Any]:
        """List the study's values that `shaft` reads."""
        if "speed_rpm" not in self.shape.columns:
            raise InputError(
                "The profile has a torque, but no column speed_rpm. Add one, or name it in "
                "profile.shaft_speed."
            )
        return {}

    def shaft(self, profile: Chunk) -> Chunk:
        """Give the `torque_nm` that is asked for, and `speed_rpm`."""
        return profile

    def own_inputs(self, checksum: Checksum) -> dict[str, Any]:
        study, machine = self.study, table_values(self.study, "machine")
        del machine["machine.kind"]  # The other keys tell the kind.
        return (
            self.shaft_inputs()
            | machine
            | table_values(study, "power", "scale")
            | {"the modulation's limit": study.topology.modulation_limit}
        )

    def samples(self, context: Context) -> Feed:
        assert self.study.machine is not None
        machine = _model(self.study.machine)
        limit, scale = np.float32(self.study.topology.modulation_limit), np.float32(self.study.power.scale)

        def feed(profile: Chunk) -> Chunk:
            shaft, half_dc_v = self.shaft(profile), profile["dc_voltage_v"] / 2
            asked_nm, speed_rpm = shaft["torque_nm"] * scale, shaft["speed_rpm"]
            found = machine.operate(asked_nm, speed_rpm, np.asarray(limit * half_dc_v, np.float32))
            if (beyond := np.isnan(found.torque_nm)).any():
                at = int(beyond.argmax())
                raise OverloadError(
                    f"The machine cannot reach {number(speed_rpm[at])} rpm, at "
                    f"{context.moment(self._samples + at)}: even without torque, machine.max_current_a "
                    f"cannot weaken its field enough for {2 * half_dc_v[at]:.4g} V. Check the speed and its "
                    "unit, machine.flux_wb and machine.pole_pairs, or raise the DC voltage."
                )
            held = np.abs(found.torque_nm) < 0.999 * np.abs(asked_nm)
            if self._has_brakes:
                held &= asked_nm * speed_rpm >= 0
            if (places := np.flatnonzero(held & (half_dc_v > 0))).size and not self._held:
                at = int(places[0])
                values = {"asked_nm": asked_nm, "given_nm": found.torque_nm, "at_rpm": speed_rpm}
                self._first_held = {"sample": self._samples + at} | {
                    k: float(v[at]) for k, v in values.items()
                }
            self._held += places.size
            self._samples += asked_nm.size
            return {
                "current_a": found.current_a,
                "frequency_hz": found.frequency_hz,
                "modulation": np.minimum(found.voltage_v / np.maximum(half_dc_v, 1e-3), limit),
                "power_factor": found.cosine,
                "leading": found.sine < 0,
                "speed_rpm": speed_rpm,
                "torque_nm": found.torque_nm,
            }

        return feed

    def completed(self, power: PowerResult) -> PowerResult:
        return super().completed(power).with_tally(_Held(self._held, self._first_held))

    def warnings(self, profile: ProfileResult, power: PowerResult) -> Iterator[str]:
        yield from super().warnings(profile, power)
        limits = "machine.max_current_a"
        if isinstance(self.study.machine, keys.InductionMachine):
            yield from _nameplate_doubts(self.study.machine)
            limits += ", machine.breakdown"
        held = power.tally(_Held)
        if first := held.first_held:
            yield (
                f"The machine cannot reach the torque in {held.held_samples:,} of {profile.samples:,} "
                f"samples, and is held at its limit. The first is {profile.moment(int(first['sample']))}, "
                f"which asks for {number(first['asked_nm'])} N·m at {number(first['at_rpm'])} rpm and gets "
                f"{number(first['given_nm'])}. Check {limits} and the DC voltage."
            )

    def assumptions(self) -> Iterator[str]:
        yield from super().assumptions()
        if isinstance(self.study.machine, keys.InductionMachine):
            yield (
                "The machine keeps its rated flux up to the voltage limit, and is off where it has neither "
                "torque nor speed. Its nameplate overstates the current at no load by about half."
            )
            yield from self.defaults("machine", "breakdown")
        else:
            yield (
                "The machine has constant inductances and no iron loss, and takes the least current for its "
                "torque. It does all the braking that it can, and the brakes take the rest."
            )
            yield from self.defaults("machine", "resistance_ohm")
