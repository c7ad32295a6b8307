"""The prototype's study as a competent script would do it without numba, on whole arrays.

It uses vectorised numpy, `scipy.signal.lfilter`, the `rainflow` package and pandas' Parquet defaults. The
small tables over the current ratio come from the product, since they take no time either way.

    python benchmarks/baseline.py PROFILE.parquet OUT
"""

import json
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import rainflow
from scipy.signal import lfilter

from wearout.constants import YEAR_S
from wearout.converters.operating_point import operating_point
from wearout.cycles.ripple.half_sine import half_sine_k_per_w
from wearout.losses.switched import coefficients
from wearout.operation.grid import grid_of
from wearout.parts import layout_of
from wearout.study.loading import load_study
from wearout.thermal.from_parts import case_k_per_w, foster
from wearout.wear.capacitor import capacitor_law

CHIPS = ("S1", "D1", "S2", "D2")
FEEDBACK_ROUNDS = 3
"""The least number that brings the damage within 1 % of the converged one."""


def response(keys, loss_w):
    """A Foster network's rise at steps of 1 s, starting settled."""
    rise = 0
    for k_per_w, tau_s in zip(keys.foster_k_per_w, keys.foster_tau_s, strict=True):
        decay = np.exp(-1 / tau_s)
        rise = (
            rise + lfilter([k_per_w * (1 - decay)], [1, -decay], loss_w, zi=[k_per_w * decay * loss_w[0]])[0]
        )
    return rise


def losses(study, point, ratio):
    tables, current, m = coefficients(study), point.current_a, point.modulation
    row = np.rint((ratio - tables.ratios[0]) / (tables.ratios[1] - tables.ratios[0])).astype(np.intp)
    columns = {"C_w": (tables.capacitor[0][row] + tables.capacitor[2][row] * m**2) * current**2}
    for chip, table in zip(CHIPS, tables.fixed, strict=True):
        power = current ** study.device(chip).switching.current_exponent
        for name, (a, b, c) in (("base_w", table[:3]), ("slope_w_per_k", table[3:])):
            columns[f"{chip}_{name}"] = (a[row] + b[row] * current) * current + c[row] * power
    return columns


def temperatures(study, loss, ambient_c):
    junction_c = dict.fromkeys(CHIPS, ambient_c)
    for _ in range(FEEDBACK_ROUNDS):
        watts = {
            chip: np.maximum(
                loss[f"{chip}_base_w"] + loss[f"{chip}_slope_w_per_k"] * (junction_c[chip] - 25), 0
            )
            for chip in CHIPS
        }
        heatsink_c = ambient_c + response(study.heatsink, sum(watts.values()))
        for chip in CHIPS:
            own_k = case_k_per_w(study, layout_of(study).chips[chip]) * watts[chip] + response(
                study.device(chip), watts[chip]
            )
            junction_c[chip] = heatsink_c + own_k
    return junction_c | {"C": ambient_c + response(study.capacitor, loss["C_w"])}, watts


def miner(count, swing_k, max_c, heating_s):
    """Zhang's eq 4.1."""
    factor = np.exp(5154 / (max_c + 273)) * (np.clip(heating_s, 0.1, 60) / 1.5) ** -0.3
    return float(np.sum(count * swing_k**7.14 / (1.42e12 * factor)))


def chip_damage(study, chip, slow_c, loss_w, ratio, out):
    nodes = np.linspace(-0.6, 0.6, 65)
    window_rad = partial(study.topology.window_rad, study.topology.position(chip))
    per_watt = half_sine_k_per_w(foster(study.device(chip)), 50, window_rad(nodes))
    peak_k, trough_k = (loss_w * np.interp(ratio, nodes, each) for each in per_watt)
    _, _, count, start, end = np.array(list(rainflow.extract_cycles(slow_c.tolist()))).T
    start, end = start.astype(np.intp), end.astype(np.intp)
    hot, cold = np.where(slow_c[start] > slow_c[end], [start, end], [end, start])
    max_c = slow_c[hot] + peak_k[hot]
    cycles = {
        "count": count,
        "swing_k": max_c - slow_c[cold] + trough_k[cold],
        "max_c": max_c,
        "heating_s": end - start,
    }
    pd.DataFrame(cycles).to_parquet(out / f"cycles-{chip}.parquet")
    return miner(**cycles) + miner(50, peak_k + trough_k, slow_c + peak_k, window_rad(ratio) / (100 * np.pi))


def main(profile_path, out):
    out.mkdir(parents=True)
    study, profile = load_study("prototype-15kva").study, pd.read_parquet(profile_path)
    series = profile[["p_w", "q_var", "ambient_c"]].astype(np.float32)
    series.to_parquet(out / "profile.parquet")
    series[["p_w", "q_var"]].to_parquet(out / "power.parquet")
    point = operating_point(grid_of(study), series.p_w, series.q_var)
    ratio = point.modulation * np.cos(point.angle_rad) / 2
    loss = losses(study, point, ratio)
    pd.DataFrame(loss, dtype=np.float32).to_parquet(out / "losses.parquet")
    slow_c, watts = temperatures(study, loss, series.ambient_c.to_numpy(np.float64))
    pd.DataFrame(slow_c, dtype=np.float32).to_parquet(out / "thermal.parquet")
    damage = {chip: chip_damage(study, chip, slow_c[chip], watts[chip], ratio, out) for chip in CHIPS}
    damage["C"] = float(capacitor_law(layout_of(study)).damage(slow_c["C"], 1 / 3600))
    print(json.dumps({part: value * YEAR_S / len(profile) for part, value in damage.items()}))


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
