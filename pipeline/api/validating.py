"""Check this installation against the published figures."""

from collections import Counter

from wearout.analyses.validation import table
from wearout.analyses.validation.rows import FAILED
from wearout.api.progress import progress_bar
from wearout.api.shown import Findings, listed


def validate(full: bool = False) -> Findings:
    """Recompute the published figures with this installation.

    Parameters
    ----------
    full : bool
        Whether to run the studies of a whole year too, which takes some minutes.

    Returns
    -------
    Findings
        `rows` sets our figures beside the published ones, and `passed` says whether all that should agree do.

    Examples
    --------
    >>> import wearout
    >>> wearout.validate()["passed"]
    True
    """
    with progress_bar("runs") as progress:
        topics = table.validate(full, progress)
    rows = [{"topic": topic, **row.as_dict()} for topic, rows in topics.items() for row in rows]
    counts = dict(Counter(row["status"] for row in rows))
    return listed("Published figures", {"passed": FAILED not in counts, "counts": counts, "rows": rows}, rows)
