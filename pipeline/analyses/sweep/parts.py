"""List the parts of each topology in a sweep, and check that they make a fair comparison."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from wearout.parts import layout_of
from wearout.study.schema import Study
from wearout.text import percent

TOPOLOGY_KEY = "converter.topology"

_USUAL_SHARES = {"chip": (0.4, 0.8), "capacitor": (0.5, 1.0)}
"""A part of the right class holds such a share of its rated voltage. This is assumed from common designs."""


class Fitted(NamedTuple):
    """A part as a design has it. `holds_v` is None where the DC voltage is left to the profile."""

    title: str
    number: int
    holds_v: float | None
    rated_v: float | None


def fitted(study: Study) -> dict[str, Fitted]:
    layout = layout_of(study)
    cell_v = study.converter.dc_voltage_v and layout.cell_voltage_v
    return {
        name: Fitted(
            part.title,
            layout.arms * layout.submodules * part.count,
            cell_v and cell_v * part.voltage,
            part.rated_v,
        )
        for name, part in layout.parts.items()
    }


def _faults(study: Study) -> Iterator[str]:
    alike: dict[str, list[str]] = {}
    for name, part in fitted(study).items():
        least, most = _USUAL_SHARES["chip" if name in layout_of(study).chips else "capacitor"]
        if part.rated_v is None:
            alike.setdefault("no rated_voltage_v", []).append(name)
        elif part.holds_v and not least <= (share := part.holds_v / part.rated_v) <= most:
            fault = f"{part.holds_v:.4g} V on a rating of {part.rated_v:g} V ({percent(share)})"
            alike.setdefault(fault, []).append(name)
    return (f"{fault} for {', '.join(names)}" for fault, names in alike.items())


def wrong_classes(studies: Iterable[Study]) -> list[str]:
    """Warn of each topology whose parts are unrated, or rated far from what they hold."""
    found: dict[str, str] = {}
    for study in studies:
        name = study.converter.topology
        found[name] = found.get(name) or "; ".join(_faults(study))
    return [
        f"The comparison may mislead unless each topology has parts of its own voltage class, and {name} has "
        f"{faults}. Give its parts in tables such as [topologies.{name}.igbt] and "
        f"[topologies.{name}.capacitor]."
        for name, faults in found.items()
        if faults and len(found) > 1
    ]
