"""Give a report its methods paragraph, and the study files that repeat it."""

import itertools
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from pathlib import Path

from wearout.analyses.methods import methods_of
from wearout.lifetime_models import LifetimeModel
from wearout.reports import methods
from wearout.reports.page import Page
from wearout.store.folder import Folder
from wearout.study.product import Design
from wearout.study.saving import study_text
from wearout.version import VERSION

RESOLVED_STUDY = "resolved-study.toml"
"""A run writes its study to this file. Another report's study has that report's name in front."""

_HEADING = f"# Written by wearout {VERSION}: the study with its case and its settings merged in.\n\n"


def _is_read_from(design: Design, path: Path) -> bool:
    """Check whether the user has named that very file as the study."""
    first = design.layers[0]
    own = first.folder / Path(first.name).name
    return own.is_file() and path.is_file() and own.samefile(path)


def _free_name(wanted: str, designs: Collection[Design], folder: Folder) -> str:
    """Give the wanted name, or the same with a number if a user's own file has it."""
    for number in itertools.count(1):
        name = wanted if number == 1 else wanted.replace(RESOLVED_STUDY, f"resolved-study-{number}.toml")
        if not (
            folder.holds_a_strangers(name) or any(_is_read_from(each, folder.path / name) for each in designs)
        ):
            break
    return name


def documented(
    page: Page,
    report: str,
    designs: Design | Mapping[str, Design],
    folder: Folder,
    models: Iterable[LifetimeModel] = (),
    variants: Iterable[Design] = (),
) -> tuple[Page, dict[str, str]]:
    """Add the methods to the page whose file is `report`, and give the study files to write beside it.

    `models` are the further lifetime models that the report uses, and `variants` the further studies whose
    input files it lists. A file that is being run as the study, or
    that wearout did not write, is never among the files.
    """
    named = dict(designs) if isinstance(designs, Mapping) else {designs.name: designs}
    files: dict[str, str] = {}
    repeating = []
    for number, design in enumerate(named.values(), 1):
        words = [] if report == "report.html" else [Path(report).stem]
        if len(named) > 1:
            words.append(str(number))
        file = _free_name("-".join([*words, RESOLVED_STUDY]), named.values(), folder)
        if text := study_text(design):
            repeating.append(file)
        # Even without a text the file is written, so that none is left over from an earlier run.
        files[file] = _HEADING + (
            text or "# There is none, since its profile or its model came from Python.\n"
        )
    section = methods.section(methods_of(list(named.items()), folder, models, variants), repeating)
    return replace(page, sections=[*page.sections, section]), files
