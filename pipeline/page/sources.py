"""What the page can start from: a built-in case, a study file or a stored result."""

import contextlib
import itertools
import os
from collections.abc import Iterator
from pathlib import Path

from wearout.api import opening
from wearout.api.documenting import RESOLVED_STUDY
from wearout.api.result import Result
from wearout.errors import InputError
from wearout.page.bounds import Bounds
from wearout.study.merging import Merged
from wearout.study.saving import merged_text
from wearout.study.study_file import case_names, read_layer

_DEEPEST = 3
_MOST_FOLDERS = 2000
_OTHER_PROGRAMS = ("pyproject.toml", "Cargo.toml")


def _found(bounds: Bounds, own_folder: str) -> Iterator[tuple[str, Path]]:
    """Look for studies and results near the top of the page's folder, where people keep them."""
    for parent, folders, files in itertools.islice(os.walk(bounds.root), _MOST_FOLDERS):
        here = Path(parent)
        if "summary.json" in files and "stages" in folders:
            yield "results", here
            folders.clear()
        if len(here.relative_to(bounds.root).parts) >= _DEEPEST:
            folders.clear()
        folders[:] = sorted(name for name in folders if not name.startswith(".") and name != own_folder)
        for name in sorted(files):
            if name.lower().endswith(".toml") and name not in _OTHER_PROGRAMS and bounds.holds(here / name):
                yield "studies", here / name


def offered(bounds: Bounds, own_folder: str) -> dict[str, list[str]]:
    """List the study files, the stored results and the built-in cases."""
    found: dict[str, list[str]] = {"studies": [], "results": [], "cases": case_names()}
    for kind, path in _found(bounds, own_folder):
        found[kind].append(bounds.short(path))
    return found


def study_of_result(folder: Path) -> str:
    """Give the text of the study behind a stored result.

    An earlier release stored only the values that it ran with, which then serve.
    """
    result = opening.open(folder)
    if not isinstance(result, Result):
        raise InputError(f"{folder} holds no single run. Open its report in the browser instead.")
    with contextlib.suppress(InputError):  # The file is missing, or holds only comments.
        written = read_layer(folder / RESOLVED_STUDY, RESOLVED_STUDY)
        return merged_text(Merged(written.values, assumed=written.assumed), None)
    values = result._run.members[0].study.model_dump(
        mode="json", exclude_unset=True, exclude_none=True, by_alias=True
    )
    values.pop("case", None)
    return merged_text(Merged(values), None)
