"""The grid that a converter at a fixed frequency is connected to."""

from wearout.converters.operating_point import Grid
from wearout.study.schema import Study

_BLOCKED_SHARE = 1e-3


def grid_of(study: Study) -> Grid:
    """Describe the study's grid as its converter sees it."""
    keys = study.converter
    assert keys.grid_voltage_v and keys.frequency_hz, "A duty on a grid has checked that both are given."
    return study.topology.grid(keys.grid_voltage_v, keys.frequency_hz)


def blocked_va(study: Study) -> float:
    """Give the apparent power below which the converter stops switching."""
    return _BLOCKED_SHARE * (study.power.apparent_va or 0)
