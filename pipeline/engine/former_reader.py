"""A profile stage that an earlier reader stored is reused only if today's reader gives the same samples."""

import itertools

import numpy as np

from wearout.operation.profile import Source
from wearout.profiles.blocks import fixed_blocks
from wearout.profiles.series import CHUNK_SAMPLES, settled
from wearout.stages.profile import ProfileResult
from wearout.store.parquet import read_row_groups
from wearout.store.stages import Recipe, Store, Stored

READER = 2
"""Raise this whenever a file may be read differently. It is added to the algorithm of a file's profile."""

_verdicts: dict[str, bool] = {}


def _same(stored: Stored, source: Source) -> bool:
    shape = ProfileResult.from_stored(stored.facts).shape
    if stored.path is None or (shape.step_s, set(shape.columns)) != (
        source.shape.step_s,
        set(source.shape.columns),
    ):
        return False
    path = stored.path

    def compare() -> bool:
        both = (read_row_groups(path, shape.columns), source.chunks())
        return all(
            then and now and all(np.array_equal(then[name], now[name]) for name in now)
            for then, now in itertools.zip_longest(*(fixed_blocks(each, CHUNK_SAMPLES) for each in both))
        )

    return settled(compare)


def still_right(recipe: Recipe, source: Source, store: Store) -> bool:
    """Check whether today's reader reproduces a stored profile.

    The file is read once, and the folder remembers the answer. A damaged stage raises `DamagedStage`.
    """
    name, place = f"reader-{READER}", str(store.place(recipe))
    known = store.folder.recall(name)
    if recipe.key in known:
        return bool(known[recipe.key])
    if place not in _verdicts:
        stored = store.find(recipe, to_read=True)
        same = stored is not None and _same(stored, source)
        store.inputs.check_unchanged()
        _verdicts[place] = same
    if store.folder.scratch is not None:
        store.folder.remember(name, known | {recipe.key: _verdicts[place]})
    return _verdicts[place]
