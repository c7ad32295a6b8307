"""Validate the cycle counter, and the lifetime models' check values."""

from collections import Counter
from collections.abc import Iterator

import numpy as np
import rainflow

from wearout.analyses.validation.rows import Row
from wearout.cycles.listing import list_cycles
from wearout.lifetime_models import get

_EV_PER_KJ_PER_MOL = 1 / 96.485_332


def counting() -> Iterator[Row]:
    found = list_cycles(np.array([-2.0, 1, -3, 5, -1, 3, -4, 4, -2]), 1.0)
    source = "ASTM E1049, rainflow example"
    for swing, count in ((3, "0.5"), (4, "1.5"), (6, "0.5"), (8, "1.0"), (9, "0.5")):
        yield Row(
            f"Cycles of range {swing}", float(found["count"][found["swing_k"] == swing].sum()), count, source
        )
    yield Row("Cycles of any range", float(found["count"].sum()), "4.0", source)

    # Quarters are exact in binary, and make for many plateaus and equal swings.
    walk = np.round(4 * np.random.default_rng(1049).standard_normal(100_000).cumsum()) / 4
    found = list_cycles(walk, 1.0)
    ours = Counter(zip(*(found[name].tolist() for name in ("swing_k", "mean_c", "count")), strict=True))
    theirs = Counter(cycle[:3] for cycle in rainflow.extract_cycles(walk.tolist()))
    yield Row(
        "Cycles that only one of two counters finds",
        (ours - theirs).total() + (theirs - ours).total(),
        source="the rainflow package, run now",
        recomputed="0",
        note="Range, mean and count of each cycle of a random walk of 100,000 samples.",
    )


def lifetime() -> Iterator[Row]:
    semikron, zhang = get("semikron"), get("zhang")
    for low_c, published, recomputed in ((40, "8.8e5", "877689"), (90, "2.6e5", "262107")):
        cycles = float(semikron(60, low_c + 30, 2))
        quantity = f"semikron: cycles of {low_c} to {low_c + 60} °C, 2 s"
        yield Row(quantity, cycles, published, "Semikron AN 21-001", recomputed=recomputed)
    for heating_s, published in ((2, "0.92"), (10, "0.57")):
        factor = float(zhang(60, 70, heating_s) / zhang(60, 70, 1.5))
        yield Row(
            f"zhang: cycles at {heating_s} s over those at 1.5 s", factor, published, "Infineon, IGBT Modules"
        )
    yield Row(
        "bayerer: cycles of 40 to 100 °C, 2 s",
        float(get("bayerer")(60, 70, 2)),
        recomputed="9.62e5",
        within=0.002,
        note="Within 0.2 %: the check adds 273.15 to the temperature, and the preset 273.",
    )
    yield Row("lesit: cycles of 40 to 100 °C", float(get("lesit")(60, 70, 2)), recomputed="3.82e5")
    other = get("lesit", a=640, swing_exponent=5, activation_ev=78 * _EV_PER_KJ_PER_MOL)
    yield Row("lesit with 640, 5 and 78 kJ/mol: the same", float(other(60, 70, 2)), recomputed="6.14e5")
