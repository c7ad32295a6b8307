"""Rebuild the tables of docs/validation.md, with the year-long rows: python benchmarks/validation.py"""

from collections.abc import Iterable, Iterator

from manual import markdown, replace_block

from wearout.analyses.validation.rows import ASSUMED, DIFFERS, REPRODUCED, Row
from wearout.analyses.validation.table import validate

VERDICTS = (REPRODUCED, DIFFERS, ASSUMED)


def beside_published(rows: Iterable[Row]) -> str:
    def cells() -> Iterator[list[str]]:
        for row in rows:
            quantity, source, published, _, ours, _ = row.cells()
            yield [quantity, source, published, ours, row.note]

    return markdown(["quantity", "source", "published", "ours", "why"], cells())


def quick_tables(topics: dict[str, list[Row]]) -> dict[str, str]:
    """By the name of their block. A test keeps these current."""
    counts = (
        [topic, *(str(sum(row.status == each for row in rows)) for each in VERDICTS)]
        for topic, rows in topics.items()
    )
    differing = (row for rows in topics.values() for row in rows if row.status == DIFFERS)
    return {"counts": markdown(["topic", *VERDICTS], counts), "differences": beside_published(differing)}


if __name__ == "__main__":
    quick = validate()
    years = (row for topic, rows in validate(full=True).items() if topic not in quick for row in rows)
    lives = beside_published(row for row in years if row.quantity.endswith(", years"))
    for name, text in (quick_tables(quick) | {"lives": lives}).items():
        replace_block("validation.md", name, text)
