"""The thermal network of a study's parts."""

import numpy as np

from wearout.parts.foster import Foster
from wearout.parts.layout import Chip, Layout
from wearout.study.keys import parts as keys
from wearout.study.schema import Study
from wearout.thermal.network import NO_RISE, ChipPath, Mutual, Network, interface_mm2_k_per_w


def foster(table: keys.Foster) -> Foster:
    """Give the Foster terms of one of the study's tables."""
    return Foster(tuple(table.foster_k_per_w), tuple(table.foster_tau_s))


def case_k_per_w(study: Study, chip: Chip) -> float:
    """Give the resistance from a chip's case to the heatsink."""
    grease = study.interface
    if grease is None:
        return chip.keys.case_to_heatsink_k_per_w or 0.0
    area_mm2 = grease.diode_area_mm2 if chip.kind == "diode" else grease.igbt_area_mm2
    specific = interface_mm2_k_per_w(grease.thickness_um, grease.torque_nm, grease.conductivity_w_per_m_k)
    return specific / area_mm2


def _chip_path(study: Study, chip: Chip, variable_speed: bool) -> ChipPath:
    """At variable speed the case is one more Foster term, since a period may outlast it."""
    junction, case = foster(chip.keys), case_k_per_w(study, chip)
    if variable_speed and case:
        junction, case = Foster((*junction.k_per_w, case), (*junction.tau_s, chip.keys.case_tau_s)), 0.0
    return ChipPath(junction, case, chip.keys.reference_c, chip.count)


def _mutual(study: Study, layout: Layout) -> tuple[Mutual, ...]:
    """A coupling has its parts' names in capitals. Only a part is heated, and not the resistor."""
    names, found = {name.upper(): name for name in layout.parts}, []
    for coupling in study.coupling:
        one, other = (names.get(name, name) for name in coupling.between)
        found.append(Mutual(one, other, foster(coupling)))
        if not coupling.one_way and one != other:
            found.append(Mutual(other, one, foster(coupling)))
    return tuple(each for each in found if each.target in layout.parts)


def network_of(study: Study, layout: Layout, variable_speed: bool = False) -> Network:
    """Connect the parts of one submodule to their heatsink, to the air and to each other."""
    capacitor = layout.capacitor
    curve = capacitor.keys.esr_factor if capacitor else None
    return Network(
        chips={name: _chip_path(study, chip, variable_speed) for name, chip in layout.chips.items()},
        heatsink=foster(study.heatsink).scaled(study.heatsink.scale),
        capacitor=foster(capacitor.keys) if capacitor else NO_RISE,
        capacitors=capacitor.count if capacitor else 0,
        resistor_w=layout.resistor_w,
        mutual=_mutual(study, layout),
        esr_factor=np.array(curve, np.float64).T.copy() if curve else None,
    )
