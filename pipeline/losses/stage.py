"""The losses stage: each chip's base and slope as a table over its topology's ratio.

The ratio is an MMC's k and a bridge's 1 − 2|φ|/π. Base (W) and slope (W/K) are each A·Î + B·Î² + C·Îⁿ, where
Î is the AC current's amplitude and n the `current_exponent`, or 0 for a quadratic. Columns that end in
`_per_modulation` are added m times.

The series themselves are not stored. They would fill more room than all other stages together, and
follow from the table and the power stage faster than they could be read.
"""

from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any

import numpy as np

from wearout.arrays import Floats
from wearout.converters.chip_losses import PositionLosses
from wearout.converters.topology import Position, Topology
from wearout.errors import OverloadError
from wearout.losses.points import Points, of_drive, on_grid
from wearout.losses.series import Coefficients, LossSeries, LossTable
from wearout.operation.duties import duty_of
from wearout.parts import hardware
from wearout.profiles.series import Chunk
from wearout.store.parquet import Columns
from wearout.streaming.streamed import Context, Streamed
from wearout.study.schema import Study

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
    """Shares of a window from −1/2 to 1/2, and their weights.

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
    """Their means over a period. The variants of a study mostly share them."""
    ratios, (shares, weights) = np.array(at_ratios), _quadrature(topology.smooth)
    modulations, angle_rad = topology.point(ratios[:, None], modulation)
    theta = topology.in_window(position, ratios[:, None], angle_rad, shares)
    wave = topology.wave(position, ratios[:, None], modulations, angle_rad, theta)
    share = topology.window_rad(position, ratios) / (2 * np.pi)
    return [each @ weights * share for each in losses.moments(wave)]


def coefficients(study: Study, voltage_varies: bool = False) -> Coefficients:
    """The chips' losses are linear in m and the capacitor's quadratic, so a few values of m give them all."""
    topology, positions, ratios = study.topology, hardware.position_losses(study), hardware.ratios(study)
    at_ratios = tuple(ratios.tolist())

    def means(modulation: float, voltage: float = 1.0) -> Floats:
        return np.array(
            [
                each.terms(_moments(topology, at, each, modulation, at_ratios), voltage)
                for at, each in positions.items()
            ]
        )

    def capacitor_w(modulation: float) -> Floats:
        squares = zip(topology.capacitor_squares(ratios, modulation), hardware.esr_ohm(study), strict=True)
        return (
            sum((np.asarray(square) * ohm for square, ohm in squares), 0 * ratios) / study.capacitor.count**2
        )

    low = means(0.25)
    in_ratio = np.array_equal(topology.point(ratios, 0.25)[0], topology.point(ratios, 0.75)[0])
    per_modulation = 0 * low if in_ratio else 2 * (means(0.75) - low)
    per_voltage = means(0.25, 2.0) - low if voltage_varies else 0 * low
    capacitor = np.polynomial.polynomial.polyfit([0, 1, 2], [capacitor_w(m) for m in (0, 1, 2)], 2)
    return Coefficients(
        ratios, low - 0.25 * per_modulation, per_modulation, per_voltage, np.asarray(capacitor, np.float64)
    )


class Losses:
    """From chunks of the power stage to losses."""

    def __init__(self, study: Study, voltage_varies: bool = False) -> None:
        self._study, self._topology, self._voltage_varies = study, study.topology, voltage_varies
        self.coefficients = coefficients(study, voltage_varies)
        self.table = LossTable(
            list(hardware.position_losses(study).values()), self.coefficients, voltage_varies
        )

    def _points(self, power: Chunk) -> Points:
        if "frequency_hz" in power:
            return of_drive(power, self._topology.dc_voltage_v if self._voltage_varies else None)
        grid, blocked_va = hardware.grid(self._study), hardware.blocked_va(self._study)
        return on_grid(grid, blocked_va, power["p_w"], power["q_var"], power.get("dc_voltage_v"))

    def feed(self, power: Chunk) -> LossSeries:
        points = self._points(power)
        ratio = self._topology.ratio(points.cosine, points.modulation).astype(np.float32, copy=False)
        return self.table.feed(points, ratio)


class LossesStage(Streamed):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._topology = context.study.topology
        self._samples = self._overmodulated = 0
        self._modulation_max = self._current_max_a = 0.0
        self._losses = Losses(context.study, duty_of(context.study, context.shape).voltage_varies)
        self._voltage_max = 0.0

    def tasks(self) -> list[Callable[[Chunk], Chunk]]:
        return [self._feed]

    def _feed(self, power: Chunk) -> Chunk:
        losses, topology = self._losses.feed(power), self._topology
        highest, limit = float(losses.modulation.max()), topology.modulation_limit * (1 + _ROUNDING)
        limit += _LOGGED * (losses.frequency_hz is not None)
        if not highest <= limit:
            at = int(np.argmin(losses.modulation <= limit))
            if losses.frequency_hz is not None:
                raise OverloadError(
                    f"Overmodulation at {self.context.moment(self._samples + at)}: the modulation index is "
                    f"{losses.modulation[at]:.4g}, above the limit of {topology.modulation_limit:.3f}. "
                    f"{topology.overmodulation_remedy}, or check the voltage: it is line to line and RMS, "
                    "and a modulation index is a phase's peak over half the DC voltage."
                )
            raise OverloadError(
                f"Overmodulation at {self.context.moment(self._samples + at)}: P = {losses.p_w[at]:.6g} W "
                f"and Q = {losses.q_var[at]:.6g} var need a modulation index of {losses.modulation[at]:.4g}, "
                f"above the limit of {topology.modulation_limit:.3f}. {topology.overmodulation_remedy}, or "
                "check the profile's unit (profile.power_unit) and size (profile.scale_to_rated = true fits "
                "it to the rating)."
            )
        if highest > (described := limit * topology.modulation_described / topology.modulation_limit):
            self._overmodulated += int(np.count_nonzero(losses.modulation > described))
        self._modulation_max = max(self._modulation_max, highest)
        self._current_max_a = max(self._current_max_a, float(losses.current_a.max()))
        self._voltage_max = max(
            self._voltage_max, 1.0 if losses.voltage is None else float(losses.voltage.max())
        )
        self._samples += losses.modulation.size
        return losses._asdict()

    def table(self) -> list[Columns]:
        ratios, *layers, _ = self._losses.coefficients
        columns = {"ratio": ratios}
        for layer, ending in zip(layers, ("", "_per_modulation", "_per_voltage"), strict=True):
            if not ending or layer.any():
                for position, terms in zip(hardware.position_losses(self.context.study), layer, strict=True):
                    columns |= {
                        f"{position.name}_{name}{ending}": terms[at] for at, name in enumerate(_TERMS)
                    }
        return [columns]

    def facts(self) -> dict[str, Any]:
        study, means = self.context.study, (self._losses.table.sums / self._samples).tolist()
        return dict(zip(("p_mean_w", "p2_mean", "current2_mean", "current15_mean"), means, strict=True)) | {
            "current_exponents": {
                study.table(position.name): losses.switching.exponent
                for position, losses in hardware.position_losses(study).items()
            },
            "current_max_a": self._current_max_a,
            "voltage_max": self._voltage_max,
            "modulation_max": self._modulation_max,
            "overmodulated_samples": self._overmodulated,
        }
