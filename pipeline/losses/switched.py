"""The losses of a converter that is described by its topology, as a table over that topology's ratio.

The ratio is an MMC's k and a bridge's 1 − 2|φ|/π. A chip's base (W) and slope (W/K) are each
A·Î + B·Î² + C·Îⁿ, where Î is the AC current's amplitude and n the `current_exponent`, or 0 for a quadratic.
In the stored table, columns that end in `_per_modulation` are added m times.
"""

from collections.abc import Iterator
from functools import cache, cached_property, lru_cache
from typing import Any

import numpy as np

from wearout.arrays import Floats
from wearout.converters.chip_losses import PositionLosses
from wearout.converters.topology import Position, Topology
from wearout.errors import OverloadError
from wearout.losses.period import Period, SwitchedPeriod, table_ratios
from wearout.losses.points import Points, of_drive, on_grid
from wearout.losses.positions import position_losses
from wearout.losses.series import Coefficients, LossSeries, LossTable
from wearout.losses.source import Blocking, LossSource
from wearout.operation.duties import duty_of
from wearout.operation.grid import blocked_va, grid_of
from wearout.parts import layout_of
from wearout.profiles.series import Chunk
from wearout.stages.losses import LossesResult
from wearout.stages.profile import Shape
from wearout.store.parquet import Columns
from wearout.streaming.streamed import Checksum, Chunks, Context
from wearout.study.merging import table_values
from wearout.study.schema import Study

BLOCKED = "the power that blocks"
"""The name of `blocked_va` among the stage's inputs."""

_GRID_KEYS = (
    "dc_voltage_v",
    "grid_voltage_v",
    "frequency_hz",
    "transformer_inductance_h",
    "arm_inductance_h",
)
_WAVEFORM_KEYS = (
    "filter_inductance_h",
    "modulation",
    "phases",
    "submodule",
    "parallel",
    "legs",
    "dead_time_s",
)
_DEVICE_KEYS = (
    "kind",
    "threshold_v",
    "threshold_v_per_k",
    "resistance_ohm",
    "resistance_ohm_per_k",
    "switching",
)

_ROUNDING = 1e-5
"""A modulation index that was set to the limit may pass it by this share."""
_LOGGED = 5e-4
"""A log that is rounded to three decimals may pass it by so much more."""

_TERMS = (
    *("base_w_per_a", "base_w_per_a2", "base_w_per_an"),
    *("slope_w_per_k_a", "slope_w_per_k_a2", "slope_w_per_k_an"),
)


@cache
def _quadrature(smooth: bool) -> tuple[Floats, Floats]:
    """Give shares of a window from −1/2 to 1/2, and their weights.

    Gauss-Legendre's nodes are drawn toward the edges, where a fractional power of the current has a root.
    For waveforms with steps, the cells of half a degree have their borders where those lie.
    """
    if not smooth:
        return (np.arange(360) + 0.5) / 360 - 0.5, np.full(360, 1 / 360)
    nodes, weights = np.polynomial.legendre.leggauss(40)
    return np.sin(nodes * np.pi / 2) / 2, weights * np.cos(nodes * np.pi / 2) * np.pi / 4


@lru_cache(64)
def _moments(
    topology: Topology,
    position: Position,
    losses: PositionLosses,
    modulation: float,
    at_ratios: tuple[float, ...],
) -> list[Floats]:
    """Average the moments of a position's current over one period. A study's variants mostly share them."""
    ratios, (shares, weights) = np.array(at_ratios), _quadrature(topology.smooth)
    modulations, angle_rad = topology.point(ratios[:, None], modulation)
    theta = topology.in_window(position, ratios[:, None], angle_rad, shares)
    wave = topology.wave(position, ratios[:, None], modulations, angle_rad, theta)
    share = topology.window_rad(position, ratios) / (2 * np.pi)
    return [each @ weights * share for each in losses.moments(wave)]


def capacitor_w_per_a2(study: Study) -> tuple[float, float, float]:
    """Give one capacitor's loss for each A² of its bank's current: at f, at 2f and at the switching
    frequency, for which the ESR at 2f stands in. Without a capacitor there is no loss."""
    if (keys := study.capacitor) is None:
        return 0.0, 0.0, 0.0
    first, second = keys.esr_ohm or (0.0, 0.0)
    switching = second if keys.esr_switching_ohm is None else keys.esr_switching_ohm
    return first / keys.count**2, second / keys.count**2, switching / keys.count**2


def coefficients(study: Study, voltage_varies: bool = False) -> Coefficients:
    """Tabulate the mean losses over the ratio.

    The chips' losses are linear in m and the capacitor's quadratic, so a few values of m give them all.
    """
    topology, positions, ratios = study.topology, position_losses(study), table_ratios(study)
    at_ratios = tuple(ratios.tolist())

    def means(modulation: float, voltage: float = 1.0) -> Floats:
        return np.array(
            [
                each.terms(_moments(topology, at, each, modulation, at_ratios), voltage)
                for at, each in positions.items()
            ]
        )

    def capacitor_w(modulation: float) -> Floats:
        squares = zip(topology.capacitor_squares(ratios, modulation), capacitor_w_per_a2(study), strict=True)
        return sum((np.asarray(square) * ohm for square, ohm in squares), 0 * ratios)

    low = means(0.25)
    in_ratio = np.array_equal(topology.point(ratios, 0.25)[0], topology.point(ratios, 0.75)[0])
    per_modulation = 0 * low if in_ratio else 2 * (means(0.75) - low)
    per_voltage = means(0.25, 2.0) - low if voltage_varies else 0 * low
    capacitor = np.polynomial.polynomial.polyfit([0, 1, 2], [capacitor_w(m) for m in (0, 1, 2)], 2)
    return Coefficients(
        ratios, low - 0.25 * per_modulation, per_modulation, per_voltage, np.asarray(capacitor, np.float64)
    )


class SwitchedLosses(LossSource):
    """Looks each sample's operating point up in the table of the study's topology and devices."""

    def __init__(self, study: Study, shape: Shape) -> None:
        self._study, self._topology, duty = study, study.topology, duty_of(study, shape)
        self.voltage_varies, self._variable_speed = duty.voltage_varies, duty.variable_speed
        self._overmodulated = 0
        self._modulation_max = self._current_max_a = self._voltage_max = 0.0

    def inputs(self, checksum: Checksum) -> dict[str, Any]:
        """A key is left out where it has the value for which the first release computed the stage."""
        study, layout = self._study, layout_of(self._study)
        inputs = table_values(study, "converter", *_GRID_KEYS, *_WAVEFORM_KEYS, "switching_frequency_hz")
        if study.converter.topology != "mmc":
            inputs |= table_values(study, "converter", "topology")
        inputs[f"the {layout.cell}'s voltage"] = layout.cell_voltage_v
        if study.converter.submodule_voltage_v:
            inputs |= table_values(study, "converter", "submodules", "required_submodules", "redundancy")
        inputs |= layout.device_values(*_DEVICE_KEYS)
        inputs |= table_values(study, "capacitor", "count", "esr_ohm", "esr_switching_ohm")
        if "mosfet" in study.kinds.of.values():
            inputs["the body diodes' reference"] = layout.device_values("reference_c")
        if blocked_va(study):
            inputs[BLOCKED] = blocked_va(study)
        return inputs

    @cached_property
    def _coefficients(self) -> Coefficients:
        return coefficients(self._study, self.voltage_varies)

    @cached_property
    def _table(self) -> LossTable:
        return LossTable(list(position_losses(self._study).values()), self._coefficients, self.voltage_varies)

    def _points(self, power: Chunk) -> Points:
        if self._variable_speed:
            return of_drive(power, self._topology.dc_voltage_v if self.voltage_varies else None)
        grid, least_va = grid_of(self._study), blocked_va(self._study)
        return on_grid(grid, least_va, power["p_w"], power["q_var"], power.get("dc_voltage_v"))

    def losses(self, chunks: Chunks) -> LossSeries:
        points = self._points(chunks["power"])
        ratio = self._topology.ratio(points.cosine, points.modulation).astype(np.float32, copy=False)
        return self._table.feed(points, ratio)

    def _overmodulation(self, losses: LossSeries, at: int, moment: str) -> OverloadError:
        limit = f"above the limit of {self._topology.modulation_limit:.3f}"
        remedy, modulation = self._topology.overmodulation_remedy, losses.modulation[at]
        if self._variable_speed:
            return OverloadError(
                f"Overmodulation at {moment}: the modulation index is {modulation:.4g}, {limit}. {remedy}, "
                "or check the voltage: it is line to line and RMS, and a modulation index is a phase's peak "
                "over half the DC voltage."
            )
        return OverloadError(
            f"Overmodulation at {moment}: P = {losses.p_w[at]:.6g} W and Q = {losses.q_var[at]:.6g} var need "
            f"a modulation index of {modulation:.4g}, {limit}. {remedy}, or check the profile's unit "
            "(profile.power_unit) and size (profile.scale_to_rated = true fits it to the rating)."
        )

    def check(self, losses: LossSeries, first: int, context: Context) -> None:
        topology, highest = self._topology, float(losses.modulation.max())
        limit = topology.modulation_limit * (1 + _ROUNDING) + (_LOGGED if self._variable_speed else 0)
        if not highest <= limit:
            at = int(np.argmin(losses.modulation <= limit))
            raise self._overmodulation(losses, at, context.moment(first + at))
        if highest > (described := limit * topology.modulation_described / topology.modulation_limit):
            self._overmodulated += int(np.count_nonzero(losses.modulation > described))
        self._modulation_max = max(self._modulation_max, highest)
        self._current_max_a = max(self._current_max_a, float(losses.current_a.max()))
        voltage = 1.0 if losses.voltage is None else float(losses.voltage.max())
        self._voltage_max = max(self._voltage_max, voltage)

    def table(self) -> Columns:
        ratios, *layers, _ = self._coefficients
        columns = {"ratio": ratios}
        for layer, ending in zip(layers, ("", "_per_modulation", "_per_voltage"), strict=True):
            if not ending or layer.any():
                for position, terms in zip(position_losses(self._study), layer, strict=True):
                    columns |= {
                        f"{position.name}_{name}{ending}": terms[at] for at, name in enumerate(_TERMS)
                    }
        return columns

    def result(self, samples: int) -> LossesResult:
        p_mean_w, p2_mean, current2_mean, current15_mean = (self._table.sums / samples).tolist()
        return LossesResult(
            p_mean_w,
            p2_mean,
            current2_mean,
            current15_mean,
            current_exponents={
                self._study.table(position.name): losses.switching.exponent
                for position, losses in position_losses(self._study).items()
            },
            current_max_a=self._current_max_a,
            voltage_max=self._voltage_max,
            modulation_max=self._modulation_max,
            overmodulated_samples=self._overmodulated,
        )

    @property
    def period(self) -> Period | None:
        return SwitchedPeriod(self._study)

    def blocking(self, chip: str) -> Blocking:
        position = self._topology.position(chip)
        least, most = (self._topology.blocking(position, modulation) for modulation in (0.0, 1.0))
        running = {voltage: (share, most[voltage]) for voltage, share in least.items()}
        idle, idle_at_one = (self._topology.idle_voltage(position, modulation) for modulation in (0.0, 1.0))
        return Blocking(running, idle, idle_at_one - idle)

    def warnings(self, result: LossesResult) -> Iterator[str]:
        study = self._study
        if result.overmodulated_samples:
            yield (
                f"The modulation index is above 1 in {result.overmodulated_samples:,} samples, and reaches "
                f"{result.modulation_max:.3f}. That needs third-harmonic injection, which the losses leave "
                "out."
            )
        if study.kinds.body_diodes and study.converter.dead_time_s is None:
            yield (
                "converter.dead_time_s is not given, so the body diodes never conduct and the losses come "
                "out low."
            )
        if study.converter.dead_time_s and not study.kinds.body_diodes:
            yield "converter.dead_time_s has no effect, since it is computed for MOSFETs' body diodes alone."

    def assumptions(self) -> Iterator[str]:
        capacitor = self._study.capacitor
        if capacitor and capacitor.esr_switching_ohm is None and self._topology.arms == 1:
            yield (
                "The capacitor's ESR at the switching frequency is that at 2f (capacitor.esr_switching_ohm)."
            )
