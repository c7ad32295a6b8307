"""Turning `module.file`, which names a whole module, into the files of its switch and its diode."""

from pathlib import Path
from typing import Any

from wearout.errors import InputError
from wearout.profiles.files import expand
from wearout.study.keys.parts import Module
from wearout.study.validation import validated

_KEY = "module.file"


def name_module_files(values: dict[str, Any], folder: Path, where: str) -> None:
    """Give the switch and the diode in `values` the files of its `[module]`, unless they name their own."""
    if not isinstance(values.get("module"), dict) or values["module"].get("file") is None:
        return
    from wearout.study.devices.tables import described_kinds  # Most studies name no file.

    names = validated(Module, values["module"], where, "module").file
    try:
        paths = expand([names] if isinstance(names, str) else names, folder)
        kinds = {path: described_kinds(path) for path in paths}
    except InputError as error:
        raise InputError(f"{where}: {_KEY}: {error}", key=_KEY) from None
    switches = [(kind, path) for path in paths for kind in kinds[path] if kind != "diode"]
    diodes = [path for path in paths if "diode" in kinds[path]]
    if not diodes:
        diodes = [path for kind, path in switches if kind == "mosfet"]
    if len(switches) != 1 or len(diodes) != 1:
        raise InputError(
            f"{where}: {_KEY} must describe one switch and one diode, but there are {len(switches)} and "
            f"{len(diodes)} in {', '.join(path.name for path in paths[:6])}. Where a maker has a file for "
            'each, give both as a list or as a pattern such as "FF300R12*.xml".',
            key=_KEY,
        )
    values["module"]["file"] = [str(path) for path in paths]
    for kind, path in (*switches, ("diode", diodes[0])):
        table = values.setdefault(kind, {})
        if isinstance(table, dict):
            table.setdefault("file", str(path.absolute()))
