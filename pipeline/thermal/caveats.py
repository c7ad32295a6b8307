"""What a result must say about its cooling."""

from collections.abc import Iterator

from wearout.stages.run import Run
from wearout.thermal.from_parts import case_k_per_w


def cooling_warnings(run: Run) -> Iterator[str]:
    """Say what may be wrong with the thermal network of a run of one profile."""
    study, grease = run.study, run.study.interface
    for chip in run.layout.chips.values():
        if grease is None and chip.keys.case_to_heatsink_k_per_w is None:
            yield (
                f"{chip.table}.case_to_heatsink_k_per_w is not given and counts as zero, so temperatures "
                "come out too low."
            )
    if study.heatsink.coolant_c is not None and "coolant_c" in run.profile.shape.columns:
        yield (
            "heatsink.coolant_c takes the place of the profile's coolant temperature. Remove it to use that."
        )
    if study.cabinet and not (study.cabinet.matrix_file or study.cabinet.rise_at_loss_w):
        loss_w = run.thermal.cabinet and run.thermal.cabinet.loss_w
        figure = f" ({loss_w:.4g} W a submodule)" if loss_w else ""
        yield (
            f"The cabinet's rises are taken to hold at this design's own loss at rated power{figure}, so a "
            "design with more loss gets no warmer air. To compare designs, give the loss at which the rises "
            "hold in cabinet.rise_at_loss_w."
        )
    if grease and not (120 <= grease.thickness_um <= 200 and 2 <= grease.torque_nm <= 6):
        yield (
            "The interface material's formula is extrapolated: it was fitted at 120 to 200 µm and 2 to 6 "
            "N·m. Thinner layers left air gaps, and had a higher resistance than it gives."
        )


def cooling_assumptions(run: Run, variable_speed: bool) -> Iterator[str]:
    """Say what the thermal network of a run of one profile assumes."""
    for chip in run.layout.chips.values():
        if (
            variable_speed
            and case_k_per_w(run.study, chip)
            and "case_tau_s" not in chip.keys.model_fields_set
        ):
            yield f"{chip.table}.case_tau_s = {chip.keys.case_tau_s:g} (the default)"
    if run.study.interface:
        yield "The interface material's formula is taken to give mm²·K/W from µm, W/(m·K) and N·m."
    if "cycles" in run.stages and run.cycles.interpolation:
        yield "A few of the cabinet's groups are computed, and the others interpolated (cabinet.exact)."
