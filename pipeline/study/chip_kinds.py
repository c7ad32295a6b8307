"""Which kind of device stands at each position of a topology."""

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from wearout.converters.topology import Topology
from wearout.study.keys.parts import Kind

SWITCHES: tuple[Kind, ...] = ("igbt", "mosfet")


class Kinds(NamedTuple):
    """The kinds of a converter's positions, by their names and in the topology's order."""

    of: dict[str, Kind]
    body_diodes: dict[str, str]
    """Each diode that lies across a MOSFET, and so is part of that chip, with the MOSFET's name."""
    usual_switch: Kind
    """The kind of the switches that name none."""

    @property
    def chips(self) -> tuple[str, ...]:
        """The positions that are chips of their own."""
        return tuple(name for name in self.of if name not in self.body_diodes)


def named_kinds(values: Mapping[str, Any]) -> dict[str, str]:
    """Collect the kinds that the `[chips]` of a study name, before that study has been checked."""
    chips = values.get("chips")
    if not isinstance(chips, dict):
        return {}
    return {
        name.upper(): str(table["kind"]).lower()
        for name, table in chips.items()
        if isinstance(table, dict) and table.get("kind")
    }


def position_kinds(topology: Topology, tables: Collection[str], named: Mapping[str, object]) -> Kinds:
    """Find each position's kind, from the `tables` that a study has and the kinds `named` in `[chips]`.

    A switch that names no kind takes that of the study's table of switches. Where the study has both tables,
    it takes the one that no position names, or else `[igbt]`. A kind that does not suit its position is
    passed over here, and refused by the study.
    """
    present = [kind for kind in SWITCHES if kind in tables]
    unnamed = [kind for kind in present if kind not in named.values()]
    usual: Kind = next(iter(unnamed or present), "igbt")
    kinds: dict[str, Kind] = {}
    for position in topology.positions:
        if position.kind == "diode":
            kinds[position.name] = "diode"
        else:
            kinds[position.name] = next(
                (kind for kind in SWITCHES if kind == named.get(position.name)), usual
            )
    body_diodes = {
        each.name: each.across
        for each in topology.positions
        if each.across and kinds[each.across] == "mosfet"
    }
    return Kinds(kinds, body_diodes, usual)
