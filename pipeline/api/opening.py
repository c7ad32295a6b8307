"""Open a stored result."""

import os
from pathlib import Path
from typing import Any

from wearout.api.product_result import ProductResult
from wearout.api.result import Result
from wearout.api.shown import Findings, listed, record_name
from wearout.errors import InputError
from wearout.reports.keeping import restored
from wearout.reports.run.answer import without_report
from wearout.reports.run.report import REPORT
from wearout.results import reopening
from wearout.results.summary import figures_of
from wearout.stages.product import ProductRun
from wearout.store.folder import Folder, read_json, read_sealed, refuse_newer

_OTHERS = (
    "compare-models",
    "compare-profiles",
    "compare-designs",
    "sweep",
    "sensitivity",
    "fleet",
    "qualify",
    "when",
)
_NO_SUMMARY = "This folder has no summary.json, so the run's warnings and assumptions are not known."


def _json(path: Path) -> dict[str, Any]:
    refuse_newer(path, found := read_json(path))
    return found


def _run(folder: Folder) -> Result:
    summary, kept = _json(folder.path / "summary.json"), read_sealed(folder.path / record_name(REPORT))
    # The first release may have run in the folder since, and it leaves the record as it was.
    if kept and summary.get("stages") in (None, kept["summary"]["stages"]):
        run, summary, brief = (
            reopening.reopened(folder, kept["run"]),
            kept["summary"],
            restored(kept["brief"]),
        )
    else:
        summary = summary if "stages" in summary and "format" in summary else {}
        run = reopening.without_record(folder, summary)
        summary = summary or figures_of(run) | {"warnings": [_NO_SUMMARY], "notes": [], "assumptions": []}
        brief = without_report(run, summary)
    report = folder.path / REPORT if summary.get("report") and (folder.path / REPORT).is_file() else None
    members = zip(run.members, summary.get("members", {}).values(), strict=False)
    for each, own in [(run, summary), *members]:
        own["report"] = report and str(report)
        for stage, stored in each.stages.items():
            own["stages"][stage]["path"] = stored.path and str(stored.path)
    if isinstance(run, ProductRun):
        return ProductResult(run, summary, report, brief, restored(kept["briefs"]))
    return Result(run, summary, report, brief)


def _other(folder: Folder, name: str) -> Findings:
    if not (values := _json(path := folder.path / f"{name}.json")):
        raise InputError(f"{path} is missing or damaged. Run the command again to write it.")
    values["report"] = str(path.with_suffix(".html"))
    kept = read_sealed(folder.path / record_name(name))
    return Findings(values, restored(kept["brief"])) if kept else listed(name, values)


def open(folder: str | os.PathLike[str]) -> Any:
    """Open the latest run in an output folder, without its study or its profile.

    Nothing is computed or written, and the folder may have been moved.

    Parameters
    ----------
    folder : path
        An output folder, or a report in one, such as `out/sweep.html`.

    Returns
    -------
    Result or Findings
        The run's `Result`. Another report gives its `Findings`, and so does a folder that holds only one.

    Examples
    --------
    >>> import wearout
    >>> _ = wearout.run("prototype-15kva", "out", settings={"profile.made_up_days": 1})
    >>> figure = wearout.open("out").plot("temperatures")
    """
    path = Path(folder).expanduser()
    if not path.exists():
        raise InputError(f"{path} does not exist. Give the output folder of a run, or the path of a report.")
    if not path.is_dir():
        if path.stem not in (*_OTHERS, "report", "summary"):
            raise InputError(f"{path} is no report of wearout. Give the output folder of a run.")
        return _other(Folder(path.parent), path.stem) if path.stem in _OTHERS else _run(Folder(path.parent))
    found = Folder(path)
    names = [name for name in _OTHERS if (path / f"{name}.json").is_file()]
    if not names or (path / "summary.json").exists() or (path / record_name(REPORT)).exists():
        return _run(found)
    if names[1:]:
        reports = ", ".join(f"{name}.html" for name in names)
        raise InputError(f"{path} holds no single run, but {reports}. Give the path of one of those.")
    return _other(found, names[0])
