"""The table of the cycles stage: one row group for each group of submodules.

A row of the capacitor's kind `temperature` is `count` steps of `heating_s` each, spent at `mean_c`.
At variable speed there are further columns, for the cycles' `motion`.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from wearout.arrays import Floats
from wearout.constants import CAPACITOR
from wearout.cycles.sets import COLUMNS, Cycles
from wearout.reliability.monte_carlo import thinned
from wearout.store.parquet import Columns, Labels, read_row_groups
from wearout.store.stages import Stored
from wearout.thermal.cabinet import Interpolation


@dataclass(frozen=True)
class GroupCycles:
    slow: dict[str, Cycles]
    periodic: dict[str, Cycles]
    capacitor_c: Floats
    capacitor_h: Floats
    """The hours spent at each of those temperatures."""

    @cached_property
    def both(self) -> dict[str, Cycles]:
        return {chip: Cycles.joined(slow, self.periodic[chip]) for chip, slow in self.slow.items()}

    @cached_property
    def few(self) -> dict[str, Cycles]:
        """Each chip's cycles of both kinds, in so few rows as the ratio of two damages needs."""
        return {chip: thinned(cycles) for chip, cycles in self.both.items()}


def cycles_columns(group: int, sets: Mapping[tuple[str, str], Cycles]) -> Columns:
    """One group's row group, from the rows of each part and kind."""
    sizes = [cycles.count.size for cycles in sets.values()]
    rows = Cycles.joined(*sets.values())
    return {
        "group": np.full(sum(sizes), group, np.int32),
        "part": Labels([part for part, _ in sets], sizes),
        "kind": Labels([kind for _, kind in sets], sizes),
        **{name: getattr(rows, name).astype(np.float32) for name in COLUMNS[:3]},
        "count": rows.count,
        **{name: values.astype(np.float32) for name, values in rows.motion.items()},
    }


def _of_a_year(runs: Sequence[GroupCycles], counts: Sequence[float]) -> GroupCycles:
    def together(sets: Sequence[dict[str, Cycles]]) -> dict[str, Cycles]:
        weighted = list(zip(sets, counts, strict=True))
        return {
            chip: Cycles.joined(*(replace(each[chip], count=each[chip].count * n) for each, n in weighted))
            for chip in sets[0]
        }

    return GroupCycles(
        together([each.slow for each in runs]),
        together([each.periodic for each in runs]),
        np.concatenate([each.capacitor_c for each in runs]),
        np.concatenate([each.capacitor_h * n for each, n in zip(runs, counts, strict=True)]),
    )


def interpolation(stored: Stored) -> Interpolation | None:
    return Interpolation(*stored.facts["interpolation"]) if "interpolation" in stored.facts else None


def read_cycles(stored: Stored, group: int) -> GroupCycles:
    """Of joined missions, those of a whole year."""
    if (found := stored.last_read.get(group)) is None:
        stored.last_read.clear()
        found = stored.last_read[group] = _read(stored, group)
    return found


def _read(stored: Stored, group: int) -> GroupCycles:
    if stored.runs:
        return _of_a_year([read_cycles(each, group) for each in stored.runs], stored.facts["runs_per_year"])
    assert stored.path is not None
    if few := interpolation(stored):  # The most similar group stands in for one that was not computed.
        group = int(np.argmax(few.weights[group]))
    (columns,) = read_row_groups(stored.path, (*COLUMNS, *stored.facts.get("motion", ())), only=group)
    motion = {name: values.astype(np.float64) for name, values in columns.items()}
    rows = Cycles(**{name: motion.pop(name) for name in COLUMNS}, motion=motion)
    sizes = stored.facts["rows"][group]
    ends = dict(zip(sizes, np.cumsum(list(sizes.values())).tolist(), strict=True))

    def between(first: str, last: str) -> Cycles:
        return rows.rows(slice(ends[first] - sizes[first], ends[last]))

    capacitor = between(f"{CAPACITOR} temperature", f"{CAPACITOR} temperature")
    chips = [name.removesuffix(" slow") for name in sizes if name.endswith(" slow")]
    return GroupCycles(
        slow={chip: between(f"{chip} slow", f"{chip} slow-binned") for chip in chips},
        periodic={chip: between(f"{chip} periodic", f"{chip} periodic") for chip in chips},
        capacitor_c=capacitor.mean_c,
        capacitor_h=capacitor.count * capacitor.heating_s / 3600,
    )
