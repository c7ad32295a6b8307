"""A converter of any circuit, whose chips and losses the study gives."""

from wearout.converters.bridge import Bridge


class Custom(Bridge):
    """A converter whose losses are given, so that it has no positions of its own.

    Toward a machine or a grid, it offers the voltage that a bridge would.
    """

    title = "a custom converter"
    cell = "converter"
    positions = ()
    ripple_method = "exact"
    foreign_keys = (
        *Bridge.foreign_keys,
        *("igbt", "mosfet", "diode", "module", "converter.parallel", "converter.dead_time_s"),
    )
