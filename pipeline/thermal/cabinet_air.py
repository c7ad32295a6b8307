"""A study's cabinet, as the air around each group of submodules."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from wearout.errors import OverloadError
from wearout.losses.stage import Losses
from wearout.parts import hardware
from wearout.streaming.streamed import Context
from wearout.study.keys.parts import Cabinet
from wearout.study.schema import Study
from wearout.thermal.cabinet import Grouping, Interpolation, air_from_matrix, air_from_rises, group_by_rise
from wearout.thermal.network import Air, RunawayError
from wearout.thermal.slow import Thermal

if TYPE_CHECKING:
    from wearout.thermal.coupled import CoupledThermal


_LONG_SAMPLES = 500_000


def thermal_model(
    study: Study, air: Air | None, step_s: float, variable_speed: bool = False
) -> "Thermal | CoupledThermal":
    """The general one is loaded only where the quick one cannot serve."""
    network = hardware.network(study, variable_speed)
    if network.mutual or (air and not air.is_own):
        from wearout.thermal import coupled

        return coupled.CoupledThermal(network, air, hardware.inductor_losses(study), step_s)
    return Thermal(network, step_s, air)


def few_groups(context: Context) -> Interpolation | None:
    """On a long profile, where groups differ by their rise alone, a few stand for all."""
    study, cabinet = context.study, context.study.cabinet
    if not cabinet or cabinet.exact or cabinet.matrix_file or study.profile.runs_per_year:
        return None
    from wearout.study.cabinet_files import read_rises

    rise_k = read_rises(cabinet, study.topology.arms * study.converter.submodules)
    rise_k = group_by_rise(rise_k, cabinet.groups).mean(rise_k)
    return Interpolation.over(rise_k) if context.samples > _LONG_SAMPLES else None


def cabinet_air(study: Study, cabinet: Cabinet) -> tuple[Air, Grouping]:
    from wearout.study.cabinet_files import read_matrix, read_rises

    network, inductor = hardware.network(study), hardware.inductor_losses(study)
    p_w, q_var = np.array([[study.power.rated_w], [study.power.reactive_var]], np.float32)
    rated = Losses(study).feed({"p_w": p_w, "q_var": q_var})

    def rated_loss_w(rise_k: float) -> float:
        """All of a submodule's losses, settled at rated power."""
        thermal = thermal_model(study, None, 1.0)
        try:
            thermal.feed(rated, np.array([cabinet.rise_at_c + rise_k], np.float32))
        except RunawayError as error:
            raise OverloadError(
                f"Thermal runaway of {error.part} at rated power, where the cabinet's rises are taken. "
                "Improve the cooling, or check power.rated_w."
            ) from None
        loss_w = thermal.sums[0, 0]
        return float(
            network.copies * loss_w[:-1].sum() + network.capacitors * loss_w[-1] + network.resistor_w
        )

    submodules = study.topology.arms * study.converter.submodules
    if cabinet.matrix_file is None:
        return air_from_rises(read_rises(cabinet, submodules), rated_loss_w, cabinet.tau_s, cabinet.groups)
    current_a = float(rated.current_a[0])
    rated_w = (rated_loss_w(0.0), float(inductor.loss_w(float(p_w[0]) ** 2, current_a**2, current_a**1.5)))
    return air_from_matrix(
        *read_matrix(Path(cabinet.matrix_file), submodules), rated_w, cabinet.tau_s, cabinet.groups
    )
