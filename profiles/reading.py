"""The way in: from files, a DataFrame or a Dataset to a profile."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from wearout.profiles.columns.headings import Heading
from wearout.profiles.columns.junction import JunctionChooser
from wearout.profiles.columns.roles import Chooser
from wearout.profiles.errors import ProfileError
from wearout.profiles.needs import Needs
from wearout.profiles.options import ReadOptions
from wearout.profiles.part import Chooses, Part
from wearout.profiles.recorded import RecordedProfile
from wearout.profiles.sun.columns import SunChooser
from wearout.profiles.tables.formats import open_file, open_object
from wearout.profiles.tables.source import Source

SAMPLE_ROWS = 200_000
"""The rows, over all files, on which units, formats and the step are settled. Longer tables are streamed."""
_LEAST_SAMPLE_ROWS = 5_000


def _open(
    source: Any,
    options: ReadOptions,
    chooser: Callable[[list[Heading], Source], Chooses],
    any_power_unit: bool,
) -> RecordedProfile:
    source = [source] if isinstance(source, Path) else source
    if isinstance(source, list):
        tables = [table for path in source for table in open_file(path, options.encoding, options.sheet)]
    else:
        tables = [open_object(source)]
    if not tables:
        raise ProfileError("The profile has no file. Give one as profile.file or --profile.")
    rows = max(SAMPLE_ROWS // len(tables), min(SAMPLE_ROWS, _LEAST_SAMPLE_ROWS))
    parts = [
        Part(table, number, options, chooser, rows, any_power_unit) for number, table in enumerate(tables)
    ]
    return RecordedProfile(parts, options)


def open_profile(source: Any, options: ReadOptions, needs: Needs | None = None) -> RecordedProfile:
    """Open a list of paths in any order, a pandas DataFrame or an xarray Dataset as a profile."""
    needs = needs or Needs()

    def chooser(found: list[Heading], table: Source) -> Chooser:
        if needs.sun:
            return SunChooser(found, options, table, needs)
        return Chooser(found, options, table.name, needs)

    return _open(source, options, chooser, needs.any_power_unit)


def open_temperature(source: Any, column: str | None, options: ReadOptions) -> RecordedProfile:
    """Open a measured or simulated junction temperature, as a profile with the column `temperature_c`."""
    return _open(source, options, lambda found, table: JunctionChooser(found, column, table.name), False)
