"""Limits on what is read. Each lies above anything real, and is checked before the memory is spent."""

MAX_UNPACKED_BYTES = 100 << 30
"""A text file inside an archive. Ten years at 1 s take about 12 GB."""

MAX_WORKBOOK_BYTES = 1 << 30
"""What has to be unpacked into memory: a workbook, or a binary file inside an archive."""

MAX_WORKBOOK_CELLS = 50_000_000
"""The rectangle that a sheet's cells span."""

MAX_SPARSE_CELLS = 20_000_000
"""The same, where hardly any of them has a value."""

MAX_ARCHIVE_MEMBERS = 20_000

MAX_LINE_BYTES = 1 << 20

MAX_COLUMNS = 20_000

MAX_PREAMBLE_LINES = 5_000
"""How far into a text file its table is looked for."""

MAX_SMALL_TABLE_ROWS = 1_000_000

MAX_SORTED_ROWS = 100_000_000
"""Rows that are not in time order are sorted in memory."""

MAX_GAP_YEARS = 10

MAX_IDLE_YEARS = 1
"""The longest gap that is filled with zero power."""


def is_much(count: int, total: int) -> bool:
    """Tell whether to ask before repairing `count` rows: above a tenth of all, or more in a short file."""
    return count > min(max(4, 0.1 * total), max(2, 0.4 * total))
