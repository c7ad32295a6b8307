"""The tables and curves that the reliability stage stores about the system."""

import math
from typing import Any

import numpy as np

from wearout.constants import CAPACITOR
from wearout.reliability import handbook, lives, simulation, spares
from wearout.reliability.arm import SCHEMES, Arm, Curve, Mode, Scheme, Stress, Submodule
from wearout.reliability.system import Converter, b10_of

_ASSUMED_CAPACITANCE_F = 1e-3
_LEAST_SHOWN = 1e-6


def _end_years(converter: Converter, curve: Curve) -> float:
    """Where a chart ends: a little after nearly all have failed, or else with the mission."""
    end = lives.lives(curve, [0.999], rounds=4)[0]
    return 1.1 * float(end) if math.isfinite(end) else converter.study.system.mission_years


def _curves(converter: Converter) -> dict[str, Any]:
    """Unreliabilities, at times that suit a linear axis as well as a logarithmic one."""
    whole, submodule = converter.curve(), converter.submodules(None)[converter.weakest_group]
    end = _end_years(converter, whole)
    start = min(
        end / 2, *(lives.lives(each, [_LEAST_SHOWN], 4)[0] for each in (whole, submodule.unreliability))
    )
    years = np.array(sorted({*np.geomspace(0.9 * start, end, 91)[:-1], *np.linspace(0, end, 61)[1:]}))
    parts = {
        part: -np.expm1(-life.cumulative_hazard(years))
        for part, life in converter.groups[converter.weakest_group].items()
    }
    if (random := Submodule.of(converter.random_modes)).modes:
        parts["random"] = random.unreliability(years)
    return {
        "years": years.tolist(),
        "parts": {part: values.tolist() for part, values in parts.items()},
        "submodule": submodule.unreliability(years).tolist(),
        "arm": converter.own_curves[converter.weakest_arm](years).tolist(),
        "converter": whole(years).tolist(),
    }


def _handbook_fit(converter: Converter, voltage_v: float) -> dict[str, float]:
    """Of each IGBT, of the capacitor bank, and of the submodule (Ahmadi eqs 29 to 32)."""
    system, temperatures_c = converter.study.system, converter.temperatures_c
    igbts = {
        chip: handbook.igbt_fit(temperatures_c[chip], converter.stress(chip, voltage_v))
        for chip in converter.switches
    }
    capacitance_f = system.capacitance_f or _ASSUMED_CAPACITANCE_F
    bank = handbook.capacitor_fit(
        temperatures_c[CAPACITOR], converter.stress(CAPACITOR, voltage_v), capacitance_f
    )
    total = sum(converter.copies[chip] * fit for chip, fit in igbts.items()) + converter.banks * bank
    return igbts | {CAPACITOR: bank, "submodule": total}


def _handbook(converter: Converter, bare: Converter | None) -> dict[str, Any]:
    """`bare` is the converter as it wears without spares, if that is known."""
    study = converter.study
    fit = _handbook_fit(converter, study.topology.cell_voltage_v)
    bare_v = study.topology.bare_voltage_v

    def by_handbook(rates: dict[str, float], count: int) -> float | None:
        kind = Submodule.of([Mode.constant(Stress.CHIP, converter.running * rates["submodule"])])
        arm = Arm((kind,), (converter.required + count,), converter.required)
        return b10_of(lives.in_series([lives.arm_curve(arm, Scheme())] * converter.layout.arms))

    notes = converter.rating_assumptions()
    if study.mosfet:
        notes.append("Handbook rates take a MOSFET for an IGBT, and know nothing of SiC.")
    if study.system.capacitance_f is None:
        notes.append(
            f"Handbook rates assume {_ASSUMED_CAPACITANCE_F * 1e3:g} mF in a bank (system.capacitance_f)."
        )
    if max(converter.stresses(bare_v)) > 1:
        notes.append(
            f"Handbook rates are extrapolated: {bare_v:,.0f} V a {study.topology.cell} is above a part's "
            "rating."
        )
    if bare is None:
        notes.append(
            f"Without spares a submodule has {bare_v:,.0f} V, for which there is no mission-profile life. "
            "The handbook's keeps this study's temperatures."
        )
    return {
        "fit": fit,
        "spares": converter.spares,
        "b10_years": {
            "without_spares": by_handbook(_handbook_fit(bare or converter, bare_v), 0),
            "with_spares": by_handbook(fit, converter.spares),
        },
        "mission_profile_b10_years": {
            "without_spares": bare and b10_of(bare.curve(0)),
            "with_spares": converter.lives["b10_years"],
        },
        "assumptions": notes,
    }


def _schemes(converter: Converter) -> dict[str, Any]:
    """The weakest arm's reliability under each scheme's own model."""
    arm = converter.arms("active")[converter.weakest_arm]
    curves = {name: converter.arm_curves([arm], name, simulation.SKETCH)[0] for name in SCHEMES}
    years = np.linspace(0, max(_end_years(converter, curve) for curve in curves.values()), 121)
    return {
        "years": years.tolist(),
        "reliability": {name: (1 - curve(years)).tolist() for name, curve in curves.items()},
        "b10_years": {name: b10_of(curve) for name, curve in curves.items()},
        "simulated": [name for name in SCHEMES if not lives.is_exact(arm, converter.scheme(name))],
        "assumptions": list(dict.fromkeys(note for name in SCHEMES for note in converter.assumptions(name))),
    }


def against_spares(converter: Converter, others: spares.Others | None = None) -> dict[str, Any]:
    """The results that speak of other numbers of spares. Without `others`, those under load-sharing are
    left out, since they need the losses at another voltage."""
    search, warnings = others is not None or not converter.shares_load, []
    others = others or (lambda count: converter if search or count == converter.spares else None)
    if not (any(converter.copies.values()) or Submodule.of(converter.random_modes).modes):
        warnings.append(
            "No chip or capacitor brings this submodule type down, so it never fails. "
            "Give the rates of its control and power supply in system.fit."
        )
    return {
        "handbook": _handbook(converter, others(0)),
        "spares": spares.unmaintained(converter, others),
        "mission": spares.mission(converter, others, search, warnings),
        "warnings": warnings,
    }


def assess(converter: Converter) -> dict[str, Any]:
    """The system's results as plain data.

    `converter` has the three lives, `curves` the unreliabilities behind them, `handbook` the same by
    handbook rates, `schemes` an arm's reliability under each scheme, `spares` the converter's against the
    spares in an arm, and `mission` an arm's under maintenance (None unless the study asks).
    """
    assumptions = converter.assumptions(converter.own_scheme)
    scheme = converter.scheme(converter.own_scheme)
    if not all(lives.is_exact(arm, scheme) for arm in converter.own_arms):
        assumptions.append("The converter's lives are simulated, so they move a little with the seed.")
    if converter.study.system.maintenance_years is not None:
        assumptions.append("The converter's B1, B10 and mean life are those without maintenance.")
    return {
        "converter": converter.lives,
        "curves": _curves(converter),
        "schemes": _schemes(converter),
        "assumptions": assumptions,
        **against_spares(converter),
    }
