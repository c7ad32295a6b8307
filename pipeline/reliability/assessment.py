"""The tables and curves that the reliability stage stores about the system."""

import math

import numpy as np

from wearout.reliability import handbook, lives, simulation, spares
from wearout.reliability.arm import SCHEMES, Arm, Curve, Mode, Scheme, Stress, Submodule
from wearout.reliability.system import Converter, b10_of
from wearout.stages.reliability import AgainstSpares, Curves, Handbook, Schemes, System

_ASSUMED_CAPACITANCE_F = 1e-3
_LEAST_SHOWN = 1e-6


def _end_years(converter: Converter, curve: Curve) -> float:
    """Choose where a chart ends: a little after nearly all have failed, or else with the mission."""
    end = lives.lives(curve, [0.999], rounds=4)[0]
    return 1.1 * float(end) if math.isfinite(end) else converter.study.system.mission_years


def _curves(converter: Converter) -> Curves:
    """Find the unreliabilities, at times that suit a linear axis as well as a logarithmic one."""
    whole, submodule = converter.curve(), converter.submodules(None)[converter.weakest_group]
    end = _end_years(converter, whole)
    start = min(
        end / 2, *(lives.lives(each, [_LEAST_SHOWN], 4)[0] for each in (whole, submodule.unreliability))
    )
    years = np.union1d(np.geomspace(0.9 * start, end, 91)[:-1], np.linspace(0, end, 61)[1:])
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
    """Find the handbook's rate of each switch, of a capacitor bank, and of a submodule (Ahmadi, eqs 29 to
    32)."""
    system, temperatures_c = converter.study.system, converter.temperatures_c
    rates = {
        chip: handbook.igbt_fit(temperatures_c[chip], converter.stress(chip, voltage_v))
        for chip in converter.switches
    }
    total = sum(converter.copies[chip] * fit for chip, fit in rates.items())
    if capacitor := converter.layout.capacitor:
        stress, capacitance_f = converter.stress(capacitor.name, voltage_v), system.capacitance_f
        rates[capacitor.name] = handbook.capacitor_fit(
            temperatures_c[capacitor.name], stress, capacitance_f or _ASSUMED_CAPACITANCE_F
        )
        total += converter.banks * rates[capacitor.name]
    return rates | {"submodule": total}


def _handbook(converter: Converter, bare: Converter | None) -> Handbook | None:
    """Set the handbook's lives beside ours. `bare` is the converter as it wears without spares, if that is
    known. The handbook has no rate for a diode, nor for a switch whose voltage is not known."""
    study, chips = converter.study, converter.layout.chips
    if not (converter.switches and all(chips[name].voltage for name in converter.switches)):
        return None
    fit = _handbook_fit(converter, converter.layout.cell_voltage_v)
    bare_v = converter.layout.bare_voltage_v

    def by_handbook(rates: dict[str, float], count: int) -> float | None:
        kind = Submodule.of([Mode.constant(Stress.CHIP, converter.running * rates["submodule"])])
        arm = Arm((kind,), (converter.required + count,), converter.required)
        return b10_of(lives.in_series([lives.arm_curve(arm, Scheme())] * converter.layout.arms))

    notes = converter.rating_assumptions()
    if any(chip.kind == "mosfet" for chip in converter.layout.chips.values()):
        notes.append("Handbook rates take a MOSFET for an IGBT, and know nothing of SiC.")
    if converter.layout.capacitor and study.system.capacitance_f is None:
        notes.append(
            f"Handbook rates assume {_ASSUMED_CAPACITANCE_F * 1e3:g} mF in a bank (system.capacitance_f)."
        )
    if max(converter.stresses(bare_v)) > 1:
        notes.append(
            f"Handbook rates are extrapolated: {bare_v:,.0f} V a {converter.layout.cell} is above a part's "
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
            "without_spares": b10_of(bare.curve(0)) if bare else None,
            "with_spares": converter.lives["b10_years"],
        },
        "assumptions": notes,
    }


def _schemes(converter: Converter) -> Schemes:
    """Find the weakest arm's reliability under each scheme's own model."""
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


def against_spares(converter: Converter, others: spares.Others | None = None) -> AgainstSpares:
    """Find the results that speak of other numbers of spares.

    Without `others`, those under load-sharing are left out, since they need the losses at another voltage.
    """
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


def assess(converter: Converter) -> System:
    """Find all that is stored about the converter as a system."""
    assumptions = converter.assumptions(converter.own_scheme)
    scheme = converter.scheme(converter.own_scheme)
    if not all(lives.is_exact(arm, scheme) for arm in converter.own_arms):
        assumptions.append("The converter's lives are simulated, so they move a little with the seed.")
    if (factor := converter.study.reliability.field_factor) is not None:
        assumptions.append(
            f"Every wear-out life is multiplied by {factor:g} (reliability.field_factor). The damage per "
            "year is the model's own."
        )
    if converter.study.system.maintenance_years is not None:
        assumptions.append("The converter's B1, B10 and mean life are those without maintenance.")
    return {
        "converter": converter.lives,
        "curves": _curves(converter),
        "schemes": _schemes(converter),
        "assumptions": assumptions,
        **against_spares(converter),
    }
