"""Prints the tables that docs/ripple.md sums up: every ripple method against the time-domain reference.

Run `python benchmarks/ripple.py` in a checkout. It takes a minute or two and about 1 GB.
"""

import sys
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

import ripple_runs as runs
from time_domain import CHIPS, power_at

from wearout.study.loading import load_study

POINTS = [(0.6, 0), (0.8, 0), *((1.0, angle) for angle in (0, 45, 90, 135, 180, -135, -90, -45))]
"""m, and φ_c in degrees."""


def heading(title: str, *columns: str) -> None:
    print(f"\n{title}\n")
    row(*columns)
    row(*["---"] * len(columns))


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def span(values: np.ndarray, form: str) -> str:
    return f"{values.min():{form}} to {values.max():{form}}".replace("-", "−")


def swings(frequency_hz: float) -> None:
    case = "wind-30mw"
    study = load_study(case, {"converter.frequency_hz": frequency_hz}).study
    current_a = study.power.rated_w * (2 / 3) ** 0.5 / study.converter.grid_voltage_v
    heading(f"Error of the swing at {frequency_hz:g} Hz, in %", "m", "φ", "reference, K", *runs.METHODS)
    for modulation, angle_deg in POINTS:
        grid_v, p_w, q_var = power_at(study, modulation, angle_deg, current_a)
        settings = {"converter.frequency_hz": frequency_hz, "converter.grid_voltage_v": grid_v}
        reference = runs.reference_swings_k(case, settings, p_w, q_var)
        found = (runs.swings_k(case, settings | {"ripple.method": each}, p_w, q_var) for each in runs.METHODS)
        errors = (
            span(100 * (each / reference - 1), "+z.1f" if method == "instantaneous" else "+z.0f")
            for method, each in zip(runs.METHODS, found, strict=True)
        )
        row(modulation, f"{angle_deg}°".replace("-", "−"), span(reference, ".1f"), *errors)


def damage() -> None:
    case, settings = "mvdc-10mva", {"lifetime.model": "zhang"}
    loads_w = {name: 10e6 * load for name, load in runs.loads_pu(300).items()}
    references = {name: runs.reference_damages(case, settings, p_w) for name, p_w in loads_w.items()}
    heading("Damage over the reference's at 50 Hz: S2 (all four chips)", "method", "envelope", *loads_w)
    for method in runs.METHODS:
        for envelope in (True, False):
            varied = settings | {"ripple.method": method, "cycles.envelope": envelope}
            ratios = (runs.damages(case, varied, p_w) / references[name] for name, p_w in loads_w.items())
            cells = (f"{each[CHIPS.index('S2')]:.2f} ({span(each, '.2f')})" for each in ratios)
            row(method, "on" if envelope else "off", *cells)


def low_frequencies() -> None:
    """A "held" heating time is 1.5 s on both sides, which sets aside how each side measures it."""
    case = "mvdc-10mva"
    variants = {
        "exact": {},
        "instantaneous": {"ripple.method": "instantaneous"},
        "instantaneous, averaged to 10 s": {"ripple.method": "instantaneous", "profile.average_s": 10},
    }
    heading(
        "Damage over the reference's at low frequencies", "Hz", "heating time", "method", *runs.loads_pu(2)
    )
    for frequency_hz, seconds, tick_s in ((1, 300, 1e-4), (0.1, 3000, 1e-3)):
        loads_w = [10e6 * load for load in runs.loads_pu(seconds).values()]
        for heating, limits_s in (("counts", [0.1, 60]), ("held", [1.5, 1.5])):
            settings = {
                "converter.frequency_hz": frequency_hz,
                "lifetime.model": "zhang",
                "lifetime.heating_limits_s": limits_s,
            }
            references = [runs.reference_damages(case, settings, p_w, tick_s) for p_w in loads_w]
            for name, variant in variants.items():
                if "profile.average_s" in variant and frequency_hz >= 1:
                    continue
                ratios = (
                    np.array([runs.damages(case, settings | variant, p_w) for p_w in loads_w]) / references
                )
                row(frequency_hz, heating, name, *(span(each, ".2f") for each in ratios))


if __name__ == "__main__":
    swings(50)
    swings(1)
    damage()
    low_frequencies()
