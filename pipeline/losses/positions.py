"""A study's devices as the loss equations of each position in a leg."""

from wearout.converters.chip_losses import Conduction, PositionLosses, Switching
from wearout.converters.topology import Position
from wearout.study.keys.parts import Device, PowerLaw
from wearout.study.schema import Study


def _conduction(keys: Device) -> Conduction:
    return Conduction(
        keys.reference_c,
        keys.threshold_v,
        keys.threshold_v_per_k,
        keys.resistance_ohm,
        keys.resistance_ohm_per_k,
    )


def _switching(keys: Device, voltage_v: float) -> Switching:
    energy = keys.switching
    voltage = voltage_v / energy.voltage_v
    if isinstance(energy, PowerLaw):
        exponents = (energy.current_exponent, energy.voltage_exponent)
        at_one_ampere = energy.energy_j / energy.current_a ** exponents[0] * voltage ** exponents[1]
        return Switching(keys.reference_c, at_one_ampere, *exponents, 0.0, 0.0, energy.per_k)
    constant, linear, square = (each * voltage for each in energy.coefficients)
    return Switching(keys.reference_c, constant, 0.0, 1.0, linear, square, energy.per_k)


def position_losses(study: Study) -> dict[Position, PositionLosses]:
    """Give the losses of the chips' own positions in their order, and then those of any body diodes."""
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
