"""The parts of a custom converter, which its study lists."""

from wearout.constants import CAPACITOR
from wearout.parts.layout import Capacitor, Chip, Layout, Part
from wearout.parts.switched import TITLES
from wearout.study.schema import Study


def given_layout(study: Study) -> Layout:
    """List the study's chips, and its capacitor if it has one. A voltage that is not known is zero."""
    dc_voltage_v, capacitor = study.converter.dc_voltage_v or 0.0, study.capacitor
    chips_v = {name: keys.voltage_v or dc_voltage_v for name, keys in study.given_chips.items()}
    in_series = (capacitor.series or 1) if capacitor else 1
    capacitor_v = (capacitor.voltage_v or dc_voltage_v / in_series) if capacitor else 0.0
    cell_v = max(*chips_v.values(), capacitor_v * in_series)
    parts: dict[str, Part] = {
        name: Chip(
            name=name,
            title=TITLES[keys.kind],
            kind=keys.kind,
            count=keys.count,
            table=f"chips.{name}",
            keys=keys,
            rated_v=keys.rated_voltage_v,
            voltage=chips_v[name] / cell_v if cell_v else 0.0,
        )
        for name, keys in study.given_chips.items()
    }
    if capacitor:
        parts[CAPACITOR] = Capacitor(
            name=CAPACITOR,
            title="capacitor",
            kind="capacitor",
            count=capacitor.count * in_series,
            table="capacitor",
            keys=capacitor,
            rated_v=capacitor.rated_voltage_v,
            voltage=capacitor_v / cell_v,
            banks=1,
        )
    return Layout(
        parts=parts,
        devices={f"chips.{name}": keys for name, keys in study.given_chips.items()},
        outline=f"a custom converter with its losses from a {'map' if study.losses else 'series'}",
        cell=study.topology.cell,
        cell_voltage_v=cell_v,
        bare_voltage_v=cell_v,
    )
