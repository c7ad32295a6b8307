"""The losses of a custom converter, which come from a series in the profile or from a map."""

from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from wearout.errors import InputError
from wearout.kernels.jit import Singles, Singles2, Singles3
from wearout.kernels.vectors import width_for
from wearout.losses.lookup import Lookup
from wearout.losses.period import HalfSine, Period
from wearout.losses.series import Bends, LossSeries
from wearout.losses.source import Blocking, LossSource
from wearout.operation.duties import duty_of
from wearout.operation.given import constant_axes, is_drive
from wearout.parts import layout_of
from wearout.stages.losses import LossesResult
from wearout.stages.profile import Shape
from wearout.store.parquet import Columns, Labels, read_row_groups
from wearout.streaming.streamed import Checksum, Chunks, Context
from wearout.study.given_keys import loss_columns
from wearout.study.maps.grid import LossMap, read_map
from wearout.study.schema import Study
from wearout.text import percent

_ONE_PERIOD = 1 - 1e-9
_NOISE = 0.005
"""A value may have a sign that its axis lacks by this share of the axis's span, as an idle meter does."""
_NOTABLY_NEGATIVE = 0.01


class GivenLosses(LossSource):
    """What a series and a map have in common."""

    voltage_varies = False

    def __init__(self, study: Study, shape: Shape) -> None:
        self._study, self._shape = study, shape
        self._parts, self._chips = list(loss_columns(study)), len(study.chips)
        self._passed_w = 0.0

    def _series(
        self, chunks: Chunks, watts: Singles3, bends: Bends | None, capacitor_w: Singles
    ) -> LossSeries:
        """The chips' loss stands in for the current, which tells later stages how hard they work."""
        power, load_w = chunks["power"], np.maximum(watts[:, 0, 0], 0)
        for chip in range(1, self._chips):
            load_w += np.maximum(watts[:, 0, chip], 0)
        zeros = np.zeros_like(load_w)
        self._passed_w += float(np.abs(power["p_w"]).sum(dtype=np.float64))
        return LossSeries(
            power["p_w"], power["q_var"], load_w, zeros, zeros, None, capacitor_w, watts, bends=bends
        )

    def _part_inputs(self) -> dict[str, Any]:
        """List what a topology would settle about the parts, which every later stage may rely on."""
        layout = layout_of(self._study)
        return {"the parts": list(layout.parts)} | {
            f"the kind, count and voltage of {name}": [
                part.kind,
                part.count,
                part.voltage * layout.cell_voltage_v,
            ]
            for name, part in layout.parts.items()
        }

    def _passed_mean_w(self, samples: int) -> float:
        """The mean is rounded, so that it does not depend on where chunks are cut."""
        return float(f"{self._passed_w / samples:.10g}")

    @property
    def period(self) -> Period | None:
        frequency_hz = self._study.converter.frequency_hz
        return HalfSine(frequency_hz) if frequency_hz else None

    def blocking(self, chip: str) -> Blocking:
        voltage = layout_of(self._study).chips[chip].voltage
        return Blocking({voltage: (0.5, 0.5)}, voltage / 2)

    def warnings(self, result: LossesResult) -> Iterator[str]:
        study = self._study
        if self.period and (
            mosfets := [name for name, keys in study.given_chips.items() if keys.kind == "mosfet"]
        ):
            yield (
                "The ripple is that of a half-sine in one half of each period. It is overstated for a "
                f"MOSFET that conducts both ways, as {', '.join(mosfets[:6])} may."
            )

    def assumptions(self) -> Iterator[str]:
        if self.period:
            yield "Each chip's loss is a half-sine, half a period wide, whose mean is the given loss."
        else:
            yield "The temperatures have no ripple within a step, since converter.frequency_hz is not given."
        if duty_of(self._study, self._shape).has_power:
            yield "The efficiency counts only the given losses, and none in magnetics or auxiliaries."
        if "dc_voltage_v" in self._shape.columns and layout_of(self._study).cell_voltage_v:
            yield "The parts hold the voltages that the study gives, whatever the profile's DC voltage is."
        if any(keys.cosmic_fit for keys in self._study.given_chips.values()):
            yield "A chip blocks its voltage for half of the time, and half of it while no chip has a loss."


class SeriesLosses(GivenLosses):
    """Takes each part's watts from its column in the profile."""

    def __init__(self, study: Study, shape: Shape) -> None:
        super().__init__(study, shape)
        self.profile_columns = [f"{part}_w" for part in self._parts]
        self._sums = np.zeros((2, len(self._parts)))
        """Each part's sum of the losses that count, and of the column as it is."""

    def inputs(self, checksum: Checksum) -> dict[str, Any]:
        if not set(self.profile_columns) <= set(self._shape.columns):
            raise InputError(
                f"A made-up profile has no losses. Give a profile with {', '.join(self.profile_columns)}, or "
                "a map in losses.map_file.",
                key="profile.file",
            )
        frequency_hz, step_s = self._study.converter.frequency_hz, self._shape.step_s
        if frequency_hz and step_s * frequency_hz < _ONE_PERIOD:
            raise InputError(
                f"The losses' step of {step_s:g} s already resolves the period of converter.frequency_hz = "
                f"{frequency_hz:g}, so the ripple would count twice. Remove that key. If the rows are means "
                f"over a period, as segments are, give a step of at least {1 / frequency_hz:.3g} s instead, "
                "by profile.average_s or by rounder durations.",
                key="converter.frequency_hz",
            )
        return self._part_inputs()

    def losses(self, chunks: Chunks) -> LossSeries:
        given = [chunks["profile"][name] for name in self.profile_columns]
        counted = [np.maximum(each, 0) for each in given]
        self._sums += [[each.sum(dtype=np.float64) for each in own] for own in (counted, given)]
        watts = np.zeros((given[0].size, 2, width_for(self._chips)), np.float32)
        for chip in range(self._chips):
            watts[:, 0, chip] = counted[chip]
        return self._series(chunks, watts, None, counted[-1] if self._study.capacitor else 0 * counted[0])

    def check(self, losses: LossSeries, first: int, context: Context) -> None:
        """A series of losses has no limits of its own."""

    def table(self) -> Columns:
        return {"part": Labels(tuple(self._parts)), "column": Labels(tuple(self.profile_columns))}

    def result(self, samples: int) -> LossesResult:
        negative = {
            part: float(f"{(counted - given) / (2 * counted - given):.4g}")
            for part, counted, given in zip(self._parts, *self._sums, strict=True)
            if counted - given > _NOTABLY_NEGATIVE * counted
        }
        return LossesResult(self._passed_mean_w(samples), negative_shares=negative)

    def warnings(self, result: LossesResult) -> Iterator[str]:
        for part, share in (result.negative_shares or {}).items():
            yield (
                f"{percent(share)} of the energy in the loss of {part} is negative, and counts as zero. "
                "Check the column's sign. If that is energy which the chip stores and gives back, set "
                "profile.step_s to span several switching periods."
            )
        yield from super().warnings(result)

    def assumptions(self) -> Iterator[str]:
        yield "The losses are a given series, and do not follow the junction temperature."
        yield from super().assumptions()


class MapLosses(GivenLosses):
    """Looks each sample up in the study's map, or in the one that a losses stage has `stored`."""

    def __init__(self, study: Study, shape: Shape, stored: Path | None = None) -> None:
        super().__init__(study, shape)
        self._stored, self._axes = stored, study.map_axes
        self._constants = constant_axes(study, shape)
        self.profile_columns = ["ambient_c", *(name for name in self._axes if name in shape.columns)]
        self._extrapolated, self._latest = 0, np.empty((0, 0), np.float32)
        self._least, self._most = np.full(len(self._axes), np.inf), np.full(len(self._axes), -np.inf)

    @cached_property
    def _map(self) -> LossMap:
        if self._stored:
            (table,) = read_row_groups(self._stored, None)
            return LossMap.of_columns(table, self._axes, self._parts)
        assert self._study.losses
        return read_map(self._study.losses.map_file, loss_columns(self._study), self._axes)

    @cached_property
    def _lookup(self) -> Lookup:
        return Lookup(self._map, self._chips)

    def inputs(self, checksum: Checksum) -> dict[str, Any]:
        study = self._study
        assert study.losses
        inputs = {
            "losses.map_file": checksum(Path(study.losses.map_file)),
            "losses.axes": list(self._axes),
            "the columns of losses": [column for column, _ in loss_columns(study).values()],
            **self._part_inputs(),
        }
        if "p_pu" in self._axes and study.power.rated_w:
            inputs["power.rated_w"] = study.power.rated_w
        return inputs | {f"the map's {name}": value for name, value in self._constants.items()}

    def _values(self, chunks: Chunks) -> Singles2:
        """Collect the axes' values. The power stage's come first, since they are scaled and limited."""
        power, rated_w = chunks["power"], self._study.power.rated_w
        columns = {**chunks["profile"], **power, **self._constants}
        if not duty_of(self._study, self._shape).has_power:
            columns = {name: values for name, values in columns.items() if name not in ("p_w", "q_var")}
        elif "p_pu" in self._axes and rated_w:
            columns["p_pu"] = power["p_w"] / np.float32(rated_w)
        values = np.empty((len(self._axes), power["p_w"].size), np.float32)
        for row, name in zip(values, self._axes, strict=True):
            if name not in columns:
                raise InputError(
                    f"The loss map has the axis {name}, but the profile and the power stage have only "
                    f"{', '.join(columns)}. Give a profile with a column {name}, or list the axes without it "
                    "in losses.axes.",
                    key="losses.axes",
                )
            row[:] = columns[name]
        return values

    def losses(self, chunks: Chunks) -> LossSeries:
        self._latest = self._values(chunks)
        watts, bends, capacitor_w, extrapolated = self._lookup.at(self._latest)
        self._extrapolated += extrapolated
        return self._series(chunks, watts, bends, capacitor_w)

    def check(self, losses: LossSeries, first: int, context: Context) -> None:
        self._least = np.minimum(self._least, self._latest.min(axis=1))
        self._most = np.maximum(self._most, self._latest.max(axis=1))
        for at, (name, knots) in enumerate(self._map.axes.items()):
            noise, values = _NOISE * np.ptp(knots), self._latest[at]
            if name.endswith("_c"):
                continue  # The sign of a temperature means nothing.
            if knots[0] >= 0 and self._least[at] < -noise:
                lacking, sample = "negative", int(np.argmax(values < -noise))
            elif knots[-1] <= 0 and self._most[at] > noise:
                lacking, sample = "positive", int(np.argmax(values > noise))
            else:
                continue
            raise InputError(
                f"{name} is {values[sample]:.6g} at {context.moment(first + sample)}, but the loss map has "
                f"no {lacking} {name}, and says nothing of the losses in that direction. Add such rows to "
                "losses.map_file, as mirrored ones if the converter is symmetric, or check the profile's "
                "sign.",
                key="losses.map_file",
            )

    def table(self) -> Columns:
        return self._map.columns(self._parts)

    def result(self, samples: int) -> LossesResult:
        beyond = {
            name: [float(least), float(most), float(knots[0]), float(knots[-1])]
            for (name, knots), least, most in zip(
                self._map.axes.items(), self._least, self._most, strict=True
            )
            if least < knots[0] or most > knots[-1]
        }
        hottest_c = float(self._map.temperatures_c[-1])
        return LossesResult(
            self._passed_mean_w(samples),
            extrapolated_share=self._extrapolated / samples,
            beyond_axes=beyond,
            known_up_to_c=None if np.isnan(hottest_c) else hottest_c,
        )

    def warnings(self, result: LossesResult) -> Iterator[str]:
        if result.extrapolated_share:
            causes = [
                f"{name} runs from {least:.6g} to {most:.6g}, and the map's from {first:.6g} to {last:.6g}"
                for name, (least, most, first, last) in (result.beyond_axes or {}).items()
            ]
            yield (
                f"The loss map is extrapolated for {percent(result.extrapolated_share)} of the time: "
                f"{'; '.join(causes) or 'the profile reaches points that its rows leave out'}. Add rows "
                "there."
            )
        if result.known_up_to_c is None:
            yield (
                "The loss map has no column tj_c with two temperatures or more, so the losses do not follow "
                "the junction temperature. They hold only near the one for which the map was made."
            )
        if self.period is None and is_drive(self._study):
            yield (
                "A map's losses are means over a period, so the result lacks the junctions' swings at low "
                "speed, which can do most of a drive's damage. A built-in topology computes them."
            )
        yield from super().warnings(result)
