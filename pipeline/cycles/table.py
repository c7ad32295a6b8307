"""The table of the cycles stage, which has one row group for each group of submodules.

The rows of a part and a kind lie together. Some kinds have further columns, which are NaN in the others: the
cycles' `motion` at variable speed, and a part's humidity and voltage.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from wearout.cycles.sets import COLUMNS, Cycles
from wearout.stages.run import Run
from wearout.store.parquet import Columns, Labels, read_row_groups

Rows = dict[str, Cycles]
"""One part's rows, by their kind."""


def further_columns(parts: Mapping[str, Rows]) -> list[str]:
    """Name the columns that only some kinds of rows have."""
    return list(
        dict.fromkeys(name for own in parts.values() for rows in own.values() for name in rows.motion)
    )


def cycles_columns(group: int, parts: Mapping[str, Rows]) -> Columns:
    """Make the row group of one group of submodules, from the rows of each part."""
    sets = [(part, kind, rows) for part, own in parts.items() for kind, rows in own.items()]
    sizes = [rows.count.size for _, _, rows in sets]
    joined = Cycles.joined(*(rows for _, _, rows in sets))
    return {
        "group": np.full(sum(sizes), group, np.int32),
        "part": Labels([part for part, _, _ in sets], sizes),
        "kind": Labels([kind for _, kind, _ in sets], sizes),
        **{name: getattr(joined, name).astype(np.float32) for name in COLUMNS[:3]},
        "count": joined.count,
        **{name: values.astype(np.float32) for name, values in joined.motion.items()},
    }


def _read(run: Run, group: int) -> dict[str, Rows]:
    """Read the rows of a run of one profile, with the counts of a year."""
    path, stored = run.stages["cycles"].path, run.cycles
    assert path is not None
    if stored.interpolation:  # The most similar group stands in for one that was not computed.
        _, weights = stored.interpolation
        group = int(np.argmax(weights[group]))
    (found,) = read_row_groups(path, (*COLUMNS, *stored.motion), only=group)
    columns = {name: values.astype(np.float64) for name, values in found.items()}
    columns["count"] *= run.profiles_per_year
    rows = Cycles(**{name: columns.pop(name) for name in COLUMNS}, motion=columns)
    parts: dict[str, Rows] = {}
    start = 0
    for label, size in stored.rows[group].items():
        part, _, kind = label.rpartition(" ")
        own = rows.rows(slice(start, start + size))
        further = {name: values for name, values in own.motion.items() if not np.isnan(values).all()}
        parts.setdefault(part, {})[kind] = replace(own, motion=further)
        start += size
    return parts


def year_of_rows(run: Run, group: int) -> dict[str, Rows]:
    """Give each part's rows in one group of submodules, for a year of all the run's missions."""
    cache = run.stages["cycles"].last_read
    if (found := cache.get(group)) is None:
        missions = [_read(each, group) for each in run.runs]
        found = {
            part: {kind: Cycles.joined(*(each[part][kind] for each in missions)) for kind in own}
            for part, own in missions[0].items()
        }
        cache.clear()
        cache[group] = found
    return dict(found)
