"""Write a study, with its case and its settings merged in, as the text of one study file."""

import copy
import json
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from wearout.study.curve_keys import clear_within_curves, curve_keys
from wearout.study.loading import Setup
from wearout.study.members import RELATIVE
from wearout.study.merging import Merged, flattened, nested, numbered, overlay
from wearout.study.product import OF_THE_PRODUCT, Design, Product


def names_a_file(key: str) -> bool:
    """Tell whether a key's value is a path, a pattern or a list of them."""
    return key.endswith("file") and key != "profile"


def toml_value(value: Any) -> str:
    """Write one value as TOML, on one line."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_name(key)} = {toml_value(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(toml_value, value)) + "]"
    if isinstance(value, float):
        return repr(value)
    return json.dumps(value, ensure_ascii=False, default=str).replace("\x7f", "\\u007f")


def _name(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else toml_value(key)


def _moved(paths: Any, start: Path, folder: Path | None) -> Any:
    """Rewrite paths that are relative to `start`. Those below `folder` become relative to that."""
    if isinstance(paths, list):
        return [_moved(each, start, folder) for each in paths]
    path = start / Path(str(paths)).expanduser()
    if folder and path.is_relative_to(folder):
        path = path.relative_to(folder)
    return path.as_posix()


def _lines(
    merged: Merged, table: Mapping[str, Any], header: str, prefix: str, folder: Path | None
) -> Iterator[str]:
    """Write a table's own keys, and then the tables within it. `prefix` begins their dotted keys."""
    inner = {name: table[name] for name, each in numbered(table).items() if isinstance(each, dict)}
    for name, value in table.items():
        if name in inner:
            continue
        if names_a_file(prefix + name):
            value = _moved(value, merged.folders.get(prefix.rstrip("."), Path.cwd()), folder)
        line = f"{_name(name)} = {toml_value(value)}"
        if (note := merged.assumed.get(prefix + name)) is not None:
            line += f"  # assumed: {note}" if note else "  # assumed"
        yield line
    for name, value in inner.items():
        title = f"{header}.{_name(name)}".lstrip(".")
        if isinstance(value, dict):
            yield f"\n[{title}]"
            yield from _lines(merged, value, title, f"{prefix}{name}.", folder)
            continue
        for number, each in enumerate(value, 1):
            yield f"\n[[{title}]]"
            yield from _lines(merged, each, title, f"{prefix}{name}.{number}.", folder)


def _whole(setup: Setup) -> Merged:
    """Give a converter's values in a form that needs no case."""
    merged = copy.deepcopy(setup.written)
    merged.values.pop("case", None)
    if setup.own_model:
        of_the_case = {key: each for key, each in merged.values.get("lifetime", {}).items() if key == "case"}
        merged.values["lifetime"] = {"model": setup.own_model, **of_the_case}
    # A case's thermal values give way to impedance curves, but would be refused as the user's own.
    if thermal := curve_keys(merged.values, setup.name):
        clear_within_curves(merged, thermal, setup.name)
    return merged


def _whole_product(product: Product) -> Merged:
    """Write each member out in its own table, and the duty that they share above those."""
    members = [_whole(each) for each in product.members]
    own = [dict(flattened(each.values)) for each in members]
    common = {
        key: value
        for key, value in own[0].items()
        if key.partition(".")[0] in OF_THE_PRODUCT and key not in RELATIVE
        if all(other.get(key) == value for other in own)
    }
    whole = Merged(nested(common) | {"member": []}, members[0].folders, dict(members[0].assumed))
    for number, (setup, merged) in enumerate(zip(product.members, members, strict=True), 1):
        values = copy.deepcopy(merged.values)
        overlay(Merged(), values, nested(dict.fromkeys(common)), "")
        tables = {name: table for name, table in values.items() if table or name not in OF_THE_PRODUCT}
        # The name of a member within a member has a dot, which a name of its own may not have.
        name, count_key = setup.place.name.replace(".", "-"), setup.place.key("count")
        whole.values["member"].append({"name": name, "count": setup.place.count, **tables})
        whole.assumed |= {f"member.{number}.{key}": note for key, note in merged.assumed.items()}
        if any(sentence.startswith(f"{count_key} = ") for sentence in product.assumed):
            whole.assumed[f"member.{number}.count"] = ""
    return whole


def study_text(design: Design, folder: Path | None = None) -> str | None:
    """Write a study file that gives the same results, and marks the same values as assumed.

    Paths are absolute, except those below `folder`, in which the file is to lie. There is no such file, and
    the result is None, if a caller gave the profile as a table in memory, or gave a `model` other than by
    name.
    """
    if not isinstance(design.members[0].source, list | None) or not isinstance(design.own_model, str | None):
        return None
    return merged_text(_whole_product(design) if isinstance(design, Product) else _whole(design), folder)


def merged_text(merged: Merged, folder: Path | None) -> str:
    """Write a study's merged values as TOML, with paths as `study_text` gives them."""
    return "\n".join(_lines(merged, merged.values, "", "", folder)).lstrip() + "\n"
