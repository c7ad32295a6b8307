"""A study's values as the objects that the physics takes."""

import math

from wearout.arrays import Floats
from wearout.constants import RESISTOR
from wearout.converters.chip_losses import Conduction, InductorLosses, PositionLosses, Switching
from wearout.converters.operating_point import Grid
from wearout.converters.topology import Position
from wearout.cycles.sets import BLOCK
from wearout.lifetime_models import LifetimeModel
from wearout.lifetime_models.chips import for_device
from wearout.study.keys import parts
from wearout.study.loading import Setup
from wearout.study.schema import Study
from wearout.thermal.network import ChipPath, Foster, Mutual, Network, interface_mm2_k_per_w
from wearout.wear.miner import CapacitorLaw

_BLOCKED_SHARE = 1e-3
_LEAD_IN_TAUS = 20
_LONGEST_LEAD_IN = 8000 * BLOCK


def rated_voltage_v(study: Study, chip: str) -> float | None:
    """A diode without a rating has that of the switch which it lies across."""
    switch = study.topology.position(chip).across or chip
    return study.device(chip).rated_voltage_v or study.device(switch).rated_voltage_v


def chip_model(setup: Setup, chip: str, model: LifetimeModel | None = None) -> LifetimeModel:
    """The study's lifetime model, or another, for that chip."""
    study = setup.study
    material = study.device(chip).material or ("sic" if study.kind(chip) == "mosfet" else "si")
    return for_device(model or setup.model, study.kind(chip), material, rated_voltage_v(study, chip))


def grid(study: Study) -> Grid:
    assert study.converter.grid_voltage_v, "Only a duty on a grid may ask."
    return study.topology.grid(study.converter.grid_voltage_v, frequency_hz(study))


def frequency_hz(study: Study) -> float:
    assert study.converter.frequency_hz, "Only a duty on a grid may ask."
    return study.converter.frequency_hz


def ratios(study: Study) -> Floats:
    return study.topology.ratios(None if study.topology.drives else grid(study))


def copies(study: Study) -> int:
    """Of each chip in a cell."""
    return study.topology.copies * study.topology.parallel


def capacitors(study: Study) -> int:
    """In a cell."""
    return study.topology.banks * study.capacitor.count * (study.capacitor.series or 1)


def capacitor_voltage_v(study: Study) -> float:
    return study.topology.cell_voltage_v / (study.capacitor.series or 1)


def esr_ohm(study: Study) -> tuple[float, float, float]:
    """At f, at 2f and at the switching frequency, for which that at 2f stands in."""
    first, second = study.capacitor.esr_ohm or (0.0, 0.0)
    switching = study.capacitor.esr_switching_ohm
    return first, second, second if switching is None else switching


def blocked_va(study: Study) -> float:
    """The apparent power below which the converter stops switching."""
    return _BLOCKED_SHARE * (study.power.apparent_va or 0)


def _conduction(keys: parts.Device) -> Conduction:
    return Conduction(
        keys.reference_c,
        keys.threshold_v,
        keys.threshold_v_per_k,
        keys.resistance_ohm,
        keys.resistance_ohm_per_k,
    )


def _switching(keys: parts.Device, voltage_v: float) -> Switching:
    energy = keys.switching
    voltage = voltage_v / energy.voltage_v
    if isinstance(energy, parts.PowerLaw):
        exponents = (energy.current_exponent, energy.voltage_exponent)
        at_one_ampere = energy.energy_j / energy.current_a ** exponents[0] * voltage ** exponents[1]
        return Switching(keys.reference_c, at_one_ampere, *exponents, 0.0, 0.0, energy.per_k)
    constant, linear, square = (each * voltage for each in energy.coefficients)
    return Switching(keys.reference_c, constant, 0.0, 1.0, linear, square, energy.per_k)


def position_losses(study: Study) -> dict[Position, PositionLosses]:
    """The chips' own positions in their order, and then any body diodes."""
    topology, chips, found = study.topology, study.chip_names, {}
    for position in sorted(topology.positions, key=lambda each: each.name not in chips):
        chip = position.name if position.name in chips else str(position.across)
        own, host = study.device(position.name), study.device(chip)
        found[position] = PositionLosses(
            chip,
            host.reference_c,
            _conduction(host),
            _switching(own, topology.cell_voltage_v),
            study.converter.switching_frequency_hz,
            None if chip == position.name else _conduction(own),
            study.converter.dead_time_s or 0.0,
        )
    return found


def inductor_losses(study: Study) -> InductorLosses:
    """The arm current has the DC part P/3U_dc and the amplitude Î/2."""
    if study.arm_inductor is None:
        return InductorLosses()
    dc_ohm, ac_ohm = study.arm_inductor.resistance_ohm
    w_per_a2, w_per_a15 = ac_ohm / 8, 0.0
    if core := study.arm_inductor.core:
        hz, flux = frequency_hz(study), core.flux_t_per_a / 2
        per_t2 = core.dc_bias_factor * core.hysteresis * hz + core.eddy * hz**2
        w_per_a2 += per_t2 * flux**2 * core.volume_m3
        w_per_a15 = core.excess * (hz * flux) ** 1.5 * core.volume_m3
    return InductorLosses(dc_ohm / (3 * study.topology.dc_voltage_v) ** 2, w_per_a2, w_per_a15)


def resistor_loss_w(study: Study) -> float:
    """Eq 2.33."""
    resistor = study.bleeding_resistor
    return study.topology.cell_voltage_v**2 / resistor.resistance_ohm if resistor else 0.0


def foster(keys: parts.Foster, scale: float = 1.0) -> Foster:
    return Foster(tuple(scale * each for each in keys.foster_k_per_w), tuple(keys.foster_tau_s))


def case_k_per_w(study: Study, chip: str) -> float:
    grease = study.interface
    if grease is None:
        return study.device(chip).case_to_heatsink_k_per_w or 0.0
    area_mm2 = grease.diode_area_mm2 if study.kind(chip) == "diode" else grease.igbt_area_mm2
    return (
        interface_mm2_k_per_w(grease.thickness_um, grease.torque_nm, grease.conductivity_w_per_m_k) / area_mm2
    )


def _chip_path(study: Study, chip: str, variable_speed: bool) -> ChipPath:
    """At variable speed the case is one more Foster term, since a period may outlast it."""
    keys, case = study.device(chip), case_k_per_w(study, chip)
    junction = foster(keys)
    if variable_speed and case:
        junction, case = Foster((*junction.k_per_w, case), (*junction.tau_s, keys.case_tau_s)), 0.0
    return ChipPath(junction, case, keys.reference_c)


def network(study: Study, variable_speed: bool = False) -> Network:
    mutual = []
    for coupling in study.coupling:
        one, other = coupling.between
        directions = {(one, other): None} if coupling.one_way else {(one, other): None, (other, one): None}
        mutual += [
            Mutual(source, target, foster(coupling)) for source, target in directions if target != RESISTOR
        ]
    return Network(
        chips={chip: _chip_path(study, chip, variable_speed) for chip in study.chip_names},
        copies=copies(study),
        heatsink=foster(study.heatsink, study.heatsink.scale),
        capacitor=foster(study.capacitor),
        capacitors=capacitors(study),
        resistor_w=resistor_loss_w(study),
        mutual=tuple(mutual),
    )


def lead_in_samples(study: Study, step_s: float) -> int:
    """After how many samples a repeating profile has forgotten the state in which it started. They are held
    in memory, so there is a limit."""
    if not study.profile.repeats:
        return 0
    tau_s = max([network(study).longest_tau_s, study.cabinet.tau_s if study.cabinet else 0])
    tau_s = max(tau_s, study.enclosure.tau_s or 0)
    return min(BLOCK * math.ceil(_LEAD_IN_TAUS * tau_s / step_s / BLOCK), _LONGEST_LEAD_IN)


def capacitor_law(study: Study) -> CapacitorLaw:
    keys = study.capacitor
    voltage_ratio = capacitor_voltage_v(study) / keys.rated_voltage_v
    return CapacitorLaw(keys.life_h, keys.life_at_c, keys.doubling_k, voltage_ratio, keys.voltage_exponent)
