"""Blocks of a fixed length, so that what is computed from them does not depend on the source's chunks."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wearout.profiles.series import Chunk


def _joined(parts: list[Chunk]) -> Chunk:
    if len(parts) == 1:
        return parts[0]
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def fixed_blocks(
    chunks: Iterable[dict[str, NDArray[Any]]], samples: int
) -> Iterator[dict[str, NDArray[Any]]]:
    """Yield the same series in blocks of `samples`. Only the last may be shorter, and none is empty."""
    parts: list[Chunk] = []
    room = samples
    for chunk in chunks:
        start, length = 0, len(next(iter(chunk.values())))
        while start < length:
            stop = min(start + room, length)
            parts.append({name: column[start:stop] for name, column in chunk.items()})
            room -= stop - start
            start = stop
            if room == 0:
                yield _joined(parts)
                parts, room = [], samples
    if parts:
        yield _joined(parts)


def blocks_with_neighbours(chunks: Iterable[Chunk], samples: int) -> Iterator[Chunk]:
    """Yield `fixed_blocks`, each with one sample of either neighbour. The series' ends are repeated."""
    blocks = fixed_blocks(chunks, samples)
    block = next(blocks, None)
    before = {name: column[:1] for name, column in (block or {}).items()}
    while block is not None:
        following = next(blocks, None)
        last = {name: column[-1:] for name, column in block.items()}
        after = {name: column[:1] for name, column in (following or last).items()}
        yield _joined([before, block, after])
        before, block = last, following
