"""The thesis's prototype at 13.5 kW, 6.5 kvar and 28 °C: losses, temperatures and ripple."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from wearout.analyses.validation.rows import ASSUMED, DIFFERS, Row
from wearout.arrays import Floats
from wearout.converters.operating_point import operating_point
from wearout.cycles.ripple.half_sine import half_sine_k_per_w
from wearout.cycles.ripple.pulses import cold_start_error
from wearout.engine.runner import run_stages
from wearout.operation.grid import grid_of
from wearout.stages.thermal import Heat
from wearout.store.folder import Folder
from wearout.study.loading import load_study
from wearout.study.schema import Study
from wearout.thermal.from_parts import foster

_P_W, _Q_VAR, _AMBIENT_C = 13_500.0, 6500.0, 28.0
_CASE = "prototype-15kva"
_CHOSEN = "The thermal values were chosen to meet it, so it validates nothing."


def _settled(case: str, folder: Folder) -> list[Mapping[str, Heat]]:
    """Run a case at the constant load, and give the parts of each group of submodules, hottest first."""
    load = pd.DataFrame({"p_w": [_P_W] * 4, "q_var": _Q_VAR, "ambient_c": _AMBIENT_C})
    setup = load_study(case, {"profile.step_s": 1}, profile=load)
    return list(run_stages(setup, folder, until="thermal").thermal.groups)


def _ratio(study: Study) -> Floats:
    point = operating_point(grid_of(study), _P_W, _Q_VAR)
    return np.asarray(study.topology.ratio(np.cos(point.angle_rad), point.modulation), np.float64)


def losses(folder: Folder) -> Iterator[Row]:
    study = load_study(_CASE).study
    point, ratio = operating_point(grid_of(study), _P_W, _Q_VAR), _ratio(study)
    squares = study.topology.capacitor_squares(ratio, float(point.modulation))
    first_a, second_a = point.current_a * np.sqrt(2 * np.array(squares[:2]))
    for quantity, ours, recomputed in (
        ("Modulation index", point.modulation, "0.757793"),
        ("Current ratio k", ratio, "0.310614"),
        ("AC current amplitude, A", point.current_a, "32.1943"),
        ("Phase angle at the converter, rad", point.angle_rad, "0.609759"),
        ("Capacitor current at f, A", first_a, "6.5855"),
        ("Capacitor current at 2f, A", second_a, "3.0496"),
    ):
        yield Row(quantity, float(ours), recomputed=recomputed)
    (parts,) = _settled(_CASE, folder)
    loss_w = {part: values.loss_mean_w for part, values in parts.items()}
    measured = "Zhang, Fig. 3.20"
    yield Row("Loss of S1, W", loss_w["S1"], recomputed="5.057")
    yield Row("Loss of D1, W", loss_w["D1"], recomputed="3.335")
    why = "Table 2.2's coefficients give 11 % less at 67 °C. The thesis does not say how it found its figure."
    yield Row("Loss of S2, W", loss_w["S2"], "16.8", measured, DIFFERS, why, "15.00")
    yield Row("Loss of D2, W", loss_w["D2"], "1", measured, recomputed="1.004")
    why = "A measurement, given as roughly 0.8 W. The thesis's own model misses these by up to 8.2 %."
    yield Row("Loss of one capacitor, W", loss_w["C"], "0.8", "Zhang, section 2.5", DIFFERS, why, "0.728")
    for chip, published, recomputed in (("S2", "67", "66.95"), ("D2", "51", "50.96")):
        ours_c = parts[chip].temperature_mean_c
        yield Row(f"Junction of {chip}, °C", ours_c, published, measured, ASSUMED, _CHOSEN, recomputed)


def ripple() -> Iterator[Row]:
    study = load_study(_CASE).study
    ratio = _ratio(study)
    for chip, figures in (("S1", ("0.07485", "0.06750")), ("S2", ("0.05398", "0.05242"))):
        found = half_sine_k_per_w(
            foster(study.device(chip)),
            study.converter.frequency_hz or 0.0,
            study.topology.window_rad(study.topology.position(chip), ratio),
        )
        for side, ours, recomputed in zip(("peak", "trough"), found, figures, strict=True):
            yield Row(f"Ripple {side} of {chip}, K/W", float(ours), recomputed=recomputed)
    errors = {levels: cold_start_error(levels, 0.1, 0.01) for levels in range(1, 5)}
    for levels, recomputed in enumerate(("0.363", "0.10", "0.045", "0.025"), 1):
        yield Row(f"Eq 3.12 at 0.1 Hz, k = {levels}", errors[levels], recomputed=recomputed)
    least = min((levels for levels, error in errors.items() if error <= 0.1), default=0)
    why = "The thesis gives no time constant; 10 ms is assumed."
    yield Row("Least k for 10 % at 0.1 Hz", least, "2", "Zhang, Fig. 3.13", ASSUMED, why)


def cabinet(folder: Folder) -> Iterator[Row]:
    """A submodule's air is its capacitor's temperature, less the capacitor's own rise."""
    case = "prototype-cabinet"
    groups, capacitor = _settled(case, folder), load_study(case).study.capacitor
    assert capacitor
    k_per_w = sum(capacitor.foster_k_per_w)
    why = "The case's rises were set from it, at 6.0 kvar, so it validates nothing."
    for name, parts, published in (("coolest", groups[-1], "41"), ("hottest", groups[0], "58")):
        air_c = parts["C"].temperature_mean_c - k_per_w * parts["C"].loss_mean_w
        yield Row(f"Air at the {name} submodule, °C", air_c, published, "Zhang, Fig. 3.22", ASSUMED, why)
