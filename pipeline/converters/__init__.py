"""One description for each topology. Nothing outside this package knows a chip's name."""

from wearout.converters.custom import Custom
from wearout.converters.dc_dc import DcDc
from wearout.converters.mmc import FullBridge, HalfBridge
from wearout.converters.npc import Npc
from wearout.converters.t_type import TType
from wearout.converters.topology import Topology
from wearout.converters.two_level import TwoLevel

TOPOLOGIES: dict[str, type[Topology]] = {
    "mmc": HalfBridge,
    "two-level": TwoLevel,
    "npc": Npc,
    "t-type": TType,
    "dc-dc": DcDc,
    "custom": Custom,
}
SUBMODULES: dict[str, type[Topology]] = {"half-bridge": HalfBridge, "full-bridge": FullBridge}
