"""The section of every report that says how its results were obtained, and how to repeat them."""

from collections.abc import Sequence

from wearout.analyses.methods import Methods
from wearout.reports.page import Section
from wearout.reports.tables import Column, Table


def section(methods: Methods, studies: Sequence[str]) -> Section:
    """Give the paragraphs and the checksums. `studies` names the study files that lie beside the report."""
    again = "No study file can repeat this, since its profile or its lifetime model came from Python."
    if studies:
        again = (
            f"Beside this report, {' and '.join(studies)} {'hold' if studies[1:] else 'holds'} the study "
            "with its case and its settings merged in. “wearout run” repeats it from any folder."
        )
    columns = [Column("key", "Key"), Column("file", "File"), Column("checksum", "Checksum (XXH3, 128 bits)")]
    note = "The command “xxhsum -H2 FILE” gives the same checksum."
    return Section(
        "Methods",
        [*methods.paragraphs, again, Table("checksums", "Input files", columns, methods.files, note)],
    )
