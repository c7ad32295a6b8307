"""The list of the ways in which parts fail."""

from wearout.cycles.table import year_of_rows
from wearout.parts.layout import Layout, Part
from wearout.stages.run import Run
from wearout.study.schema import Study
from wearout.wear.capacitor import CapacitorAgeing
from wearout.wear.case import CaseFatigue
from wearout.wear.cosmic import CosmicRays
from wearout.wear.humidity import Condensation, HumidityCorrosion
from wearout.wear.junction import JunctionFatigue
from wearout.wear.way import Way, Wear, WearOut

WAYS: tuple[Way, ...] = (
    JunctionFatigue(),
    CapacitorAgeing(),
    CaseFatigue(),
    HumidityCorrosion(),
    Condensation(),
    CosmicRays(),
)
"""The first wear-out that a part has is its main one, which gives its `damage_per_year`."""


TITLES = {way.name: way.title for way in WAYS if isinstance(way, WearOut)}
"""What a reader calls each way of wearing out."""


def ways_of(study: Study, layout: Layout, part: Part) -> list[Way]:
    """List the ways in which the study assesses a part."""
    return [way for way in WAYS if any(each.name == part.name for each in way.parts(study, layout))]


def unassessed(run: Run) -> dict[str, str]:
    """Name each way that the study leaves out, wholly or in part, with what it would need."""
    return {way.name: words for way in WAYS if (words := way.unassessed(run.study, run.layout))}


def wears_of(run: Run, part: Part, group: int) -> dict[WearOut, Wear]:
    """Apply each of a part's ways of wearing out to its year in that group of submodules."""
    rows = year_of_rows(run, group)[part.name]
    ways = ways_of(run.study, run.layout, part)
    return {way: way.wear(run, part, rows) for way in ways if isinstance(way, WearOut)}
