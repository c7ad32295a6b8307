"""All the rows, by topic."""

import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

from wearout.analyses.comparison import Runner
from wearout.analyses.validation import cycles, prototype, systems, years
from wearout.analyses.validation.rows import Row
from wearout.store.folder import Folder


def validate(full: bool = False, progress: Callable[[int, int], None] | None = None) -> dict[str, list[Row]]:
    """With `full`, also the studies of a whole year. Their stages go to a temporary folder."""
    with tempfile.TemporaryDirectory(prefix="wearout-", ignore_cleanup_errors=True) as scratch:
        folder = Folder(Path(scratch))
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
            runner = Runner(folder, progress=progress)
            topics |= {
                "A year of wind at five resolutions": years.resolutions(runner),
                "A year of the prototype in its cabinet": years.cabinet(runner),
                "A year of the 10 MVA converter in 1 h steps": years.mvdc(runner),
            }
        return {topic: list(rows) for topic, rows in topics.items()}
