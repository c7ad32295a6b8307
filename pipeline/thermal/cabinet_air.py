"""A study's cabinet, as the air around each group of submodules."""

from pathlib import Path

import numpy as np

from wearout.converters.chip_losses import InductorLosses
from wearout.errors import OverloadError
from wearout.losses.stage import loss_source
from wearout.streaming.streamed import Context
from wearout.study.cabinet_files import read_matrix, read_rises
from wearout.study.keys.parts import Cabinet
from wearout.thermal.cabinet import Grouping, Interpolation, air_from_matrix, air_from_rises
from wearout.thermal.coupled import CoupledThermal
from wearout.thermal.from_parts import network_of
from wearout.thermal.network import Air, RunawayError
from wearout.thermal.slow import Thermal

_LONG_SAMPLES = 500_000


def thermal_model(
    context: Context, air: Air | None, step_s: float, variable_speed: bool = False
) -> Thermal | CoupledThermal:
    """Choose the closed-form solver where it can serve, and otherwise the general one."""
    network = network_of(context.study, context.layout, variable_speed)
    if network.mutual or (air and (not air.is_own or network.esr_factor is not None)):
        return CoupledThermal(network, air, context.layout.inductor or InductorLosses(), step_s)
    return Thermal(network, step_s, air)


def few_groups(context: Context) -> Interpolation | None:
    """Let a few groups stand for all, if the profile is long."""
    cabinet = context.study.cabinet
    if (
        not cabinet
        or cabinet.exact
        or context.study.profile.runs_per_year
        or context.samples <= _LONG_SAMPLES
    ):
        return None
    air, grouping = cabinet_air(context, cabinet)
    rise_k = grouping.mean(grouping.rise_k)
    if air.is_own:
        return Interpolation.over(rise_k)
    # Groups of equal rise still differ in the inductors' share of it, and in how warm their neighbours are.
    return Interpolation.over(rise_k, [air.inductor_k_per_w, air.submodule_k_per_w @ rise_k])


def cabinet_air(context: Context, cabinet: Cabinet) -> tuple[Air, Grouping]:
    """Group the submodules, and find how their losses heat the air around each group."""
    study, layout = context.study, context.layout
    p_w, q_var = np.array([[study.power.rated_w], [study.power.reactive_var]], np.float32)
    power = {"p_w": p_w, "q_var": q_var}
    source = loss_source(study, context.shape)
    if source.voltage_varies:
        power["dc_voltage_v"] = np.full_like(p_w, study.converter.dc_voltage_v)
    rated = source.losses({"power": power})

    def rated_loss_w(rise_k: float) -> float:
        """Add up a submodule's losses once it has settled at rated power."""
        thermal = thermal_model(context, None, 1.0)
        try:
            thermal.feed(rated, np.array([cabinet.rise_at_c + rise_k], np.float32))
        except RunawayError as error:
            raise OverloadError(
                f"Thermal runaway of {error.part} at rated power, where the cabinet's rises are taken. "
                "Improve the cooling, or check power.rated_w."
            ) from None
        counts = [part.count for part in layout.parts.values()]
        return float(thermal.sums[0, 0, : len(counts)] @ counts + layout.resistor_w)

    submodules = layout.arms * layout.submodules
    if cabinet.matrix_file is None:
        rise_k = read_rises(cabinet, submodules)
        return air_from_rises(rise_k, rated_loss_w, cabinet.tau_s, cabinet.groups, cabinet.rise_at_loss_w)
    current_a, inductor = float(rated.current_a[0]), layout.inductor or InductorLosses()
    rated_w = (rated_loss_w(0.0), float(inductor.loss_w(float(p_w[0]) ** 2, current_a**2, current_a**1.5)))
    return air_from_matrix(
        *read_matrix(Path(cabinet.matrix_file), submodules), rated_w, cabinet.tau_s, cabinet.groups
    )
