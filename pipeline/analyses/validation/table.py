"""Gather all rows of the validation by topic."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from wearout.analyses.validation import cycles, prototype, systems, years
from wearout.analyses.validation.rows import Row
from wearout.engine.many import Batch, Progress
from wearout.store.folder import Folder


def validate(full: bool = False, progress: Progress | None = None) -> dict[str, list[Row]]:
    """Recompute the rows, with `full` also those of whole years. Their stages go to a temporary folder."""
    with (
        tempfile.TemporaryDirectory(prefix="wearout-", ignore_cleanup_errors=True) as scratch,
        Batch(Folder(Path(scratch)), progress) as batch,
    ):
        folder = batch.folder
        topics: dict[str, Iterator[Row]] = {
            "Cycle counting": cycles.counting(),
            "Lifetime models": cycles.lifetime(),
            "The prototype at 13.5 kW, 6.5 kvar and 28 °C": prototype.losses(folder),
            "Its ripple": prototype.ripple(),
            "Its cabinet": prototype.cabinet(folder),
            "An arm of 400, maintained every 2 years for 40": systems.maintenance(),
            "Reliability with correlated failures": systems.correlation(),
            "Handbook rates of the 10 MVA converter": systems.handbook(),
            "Topologies": systems.topologies(),
        }
        if full:
            topics |= {
                "A year of wind at five resolutions": years.resolutions(batch),
                "A year of the prototype in its cabinet": years.cabinet(batch),
                "A year of the 10 MVA converter in 1 h steps": years.mvdc(batch),
            }
        return {topic: list(rows) for topic, rows in topics.items()}
