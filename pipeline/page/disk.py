"""Bound the disk that trying values takes. Each heatsink stores another series, of hundreds of MB a year."""

import contextlib

from wearout.errors import InputError
from wearout.stages.product import DesignRun
from wearout.store.stages import LONG_STAGES, Store

MOST_BYTES = 2_000_000_000


def make_room(run: DesignRun) -> None:
    """Note the series that the page has made for a run, and delete the longest unused ones beyond the limit.

    Series that the page did not make stay, and so do those of this run and of the user's latest.
    """
    used = {
        stored.path.parent.name: stage in member.computed
        for member in run.members
        for each in member.runs
        for stage, stored in each.stages.items()
        if stage in LONG_STAGES and stored.path
    }
    folder, store = run.folder, Store(run.folder)
    if not any(used.values()):
        return
    sizes = {entry.path.name: entry.size_bytes for entry in store.entries()}
    with folder.working(), folder.lock():
        before = folder.recall("page").get("made", [])
        unused = [name for name in before if name in sizes and name not in used]
        made = unused + [name for name, is_new in used.items() if is_new or name in before]
        folder.remember("page", {"made": made})
    excess, oldest = sum(sizes.get(name, 0) for name in made) - MOST_BYTES, []
    for name in unused:
        if excess > 0:
            oldest.append(name)
            excess -= sizes[name]
    if oldest:
        with contextlib.suppress(InputError):  # Another run is under way, and may be reading them.
            store.prune(only=oldest)
