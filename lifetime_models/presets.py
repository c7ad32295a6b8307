"""The shipped formulas, built from `data/presets.toml`."""

import functools
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from wearout.lifetime_models.formulas import Formula, PowerLaw, Semikron
from wearout.lifetime_models.parameters import checked

DATA = Path(__file__).parent / "data"
_FORMULAS: dict[str, type[Formula]] = {"power-law": PowerLaw, "semikron": Semikron}


@functools.cache
def presets() -> dict[str, dict[str, Any]]:
    """Read each preset's data, with what it takes from an earlier one filled in."""
    found: dict[str, dict[str, Any]] = {}
    for name, own in tomllib.loads((DATA / "presets.toml").read_text(encoding="utf-8")).items():
        base = found[own["like"]] if "like" in own else {}
        tables = {key: base.get(key, {}) | own.get(key, {}) for key in ("constants", "parameters", "tested")}
        found[name] = base | own | tables
    return found


def general_caveats() -> set[str]:
    """Collect the caveats that go with a preset whatever the device and the duty."""
    kinds = ("caveats", "caveats_of_values")
    return {sentence for data in presets().values() for kind in kinds for sentence in data.get(kind, ())}


def assumption(key: str, value: Any, reason: str) -> str:
    """Word the sentence that reports one assumed value."""
    shown = f"[{value[0]:g}, {value[1]:g}]" if isinstance(value, list | tuple) else f"{value:g}"
    return f"lifetime.{key} = {shown} is assumed: {reason}."


B10_ASSUMED = assumption("failure_fraction", 0.1, "the model's cycles are taken as B10 values")


def _resolve(
    entries: Mapping[str, Any], given: Mapping[str, Any], prefix: str = ""
) -> tuple[dict[str, Any], list[str]]:
    """Return the values in force, and a sentence for each of them that is assumed."""
    assumed = [
        assumption(prefix + key, entry["value"], entry["assumed"])
        for key, entry in entries.items()
        if "assumed" in entry and key not in given
    ]
    return {key: entry["value"] for key, entry in entries.items()} | dict(given), assumed


def preset(name: str, parameters: Mapping[str, Any]) -> Formula:
    """Build the preset `name`, with some of its values replaced."""
    data = presets()[name]
    given = checked(name, parameters, [*data["parameters"], "tested", "shape"])
    tested, assumed_ranges = _resolve(data["tested"], given.pop("tested", {}), "tested.")
    values, assumed = _resolve(data["parameters"], given)
    changed = [key for key, entry in data["parameters"].items() if values[key] != entry["value"]]
    refitted = {"a", "swing_exponent"} <= set(changed)
    return _FORMULAS[data["formula"]](
        data["constants"],
        given,
        refitted,
        name=name,
        title=data["title"],
        source=data["source"] + (f" With own values for {', '.join(changed)}." if changed else ""),
        parameters=values | {"tested": tested},
        tested=tested,
        assumptions=assumed + assumed_ranges,
        caveats=data.get("caveats", []) + ([] if refitted else data.get("caveats_of_values", [])),
    )
