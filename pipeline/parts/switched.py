"""The parts of a converter that is described by its topology."""

from wearout.constants import CAPACITOR
from wearout.converters.chip_losses import InductorLosses
from wearout.parts.layout import Capacitor, Chip, Layout, Part
from wearout.study.keys.parts import Capacitor as CapacitorKeys
from wearout.study.schema import Study

TITLES = {"igbt": "IGBT", "mosfet": "MOSFET", "diode": "diode"}


def _chip(study: Study, name: str) -> Chip:
    """A diode blocks what the switch does that it lies across, and has its rating unless it has its own."""
    topology, keys, kind = study.topology, study.device(name), study.kind(name)
    position = topology.position(name)
    switch = topology.position(position.across or name)
    return Chip(
        name=name,
        title=f"{position.role} {TITLES[kind]}",
        kind=kind,
        count=topology.copies * topology.parallel,
        table=study.table(name),
        keys=keys,
        rated_v=keys.rated_voltage_v or study.device(switch.name).rated_voltage_v,
        voltage=max(switch.blocks),
    )


def _capacitor(study: Study, keys: CapacitorKeys) -> Capacitor:
    banks = study.topology.banks
    in_series = keys.series or 1
    return Capacitor(
        name=CAPACITOR,
        title="capacitor",
        kind="capacitor",
        count=banks * keys.count * in_series,
        table="capacitor",
        keys=keys,
        rated_v=keys.rated_voltage_v,
        voltage=1 / in_series,
        banks=banks,
    )


def _inductor(study: Study) -> InductorLosses | None:
    """The arm current has the DC part P/3U_dc and the amplitude Î/2 (Zhang, eqs 2.31 and 2.32)."""
    if study.arm_inductor is None:
        return None
    dc_ohm, ac_ohm = study.arm_inductor.resistance_ohm
    w_per_a2, w_per_a15 = ac_ohm / 8, 0.0
    if core := study.arm_inductor.core:
        hz, flux = study.converter.frequency_hz or 0.0, core.flux_t_per_a / 2
        per_t2 = core.dc_bias_factor * core.hysteresis * hz + core.eddy * hz**2
        w_per_a2 += per_t2 * flux**2 * core.volume_m3
        w_per_a15 = core.excess * (hz * flux) ** 1.5 * core.volume_m3
    return InductorLosses(dc_ohm / (3 * study.topology.dc_voltage_v) ** 2, w_per_a2, w_per_a15)


def switched_layout(study: Study) -> Layout:
    """List the chips of the study's topology, and its capacitor if it has one."""
    topology, resistor = study.topology, study.bleeding_resistor
    parts: list[Part] = [_chip(study, name) for name in study.chip_names]
    if study.capacitor:
        parts.append(_capacitor(study, study.capacitor))
    return Layout(
        parts={part.name: part for part in parts},
        devices={study.table(each.name): study.device(each.name) for each in topology.positions},
        outline=topology.outline,
        cell=topology.cell,
        cell_voltage_v=topology.cell_voltage_v,
        bare_voltage_v=topology.bare_voltage_v,
        arms=topology.arms,
        submodules=study.converter.submodules,
        required=study.converter.required_submodules,
        legs=topology.copies,
        resistor_w=topology.cell_voltage_v**2 / resistor.resistance_ohm if resistor else 0.0,
        inductor=_inductor(study),
    )
