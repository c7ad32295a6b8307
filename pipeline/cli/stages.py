"""`status` and `stages` show what an output folder holds."""

import datetime
from pathlib import Path
from typing import Annotated

import typer

import wearout
from wearout.cli.options import JsonOption, OutOption, ProfileOption, SetOption, StudyArgument
from wearout.cli.output import print_json, print_table
from wearout.cli.parsing import parse_settings
from wearout.errors import InputError


def status(
    study: StudyArgument,
    profile: ProfileOption = None,
    out: OutOption = None,
    settings: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Show which stages a run would reuse, and why it would compute the others."""
    stages = wearout.status(study, out, profile=profile or None, settings=parse_settings(settings))["stages"]
    if as_json:
        print_json({"stages": stages})
    else:
        rows = [[stage, str(each["status"]), each["reason"] or ""] for stage, each in stages.items()]
        print_table(["stage", "would be", "because"], rows, text_columns=3)


def stages(
    study: Annotated[
        str | None, typer.Argument(metavar="[STUDY]", help="The study whose default output folder is meant.")
    ] = None,
    out: OutOption = None,
    prune: Annotated[
        bool, typer.Option("--prune", help="Delete the stages that the latest run did not use.")
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """List the stored stages with their sizes, or prune the old ones."""
    from wearout.store.folder import output_folder
    from wearout.store.stages import Store

    if out is None and study is None:
        raise InputError("Name a study, or give its output folder with --out.")
    folder = output_folder(out, Path(str(study)).stem)
    store = Store(folder)
    if not (folder.recall("store") or store.entries()):
        raise InputError(f"{folder.path} holds no stages of wearout. Give the folder of a run with --out.")
    freed = sum(entry.size_bytes for entry in store.prune()) if prune else 0
    entries = store.entries()
    if as_json:
        listed = [
            {
                "stage": each.stage,
                "path": str(each.path),
                "size_bytes": each.size_bytes,
                "current": each.current,
            }
            for each in entries
        ]
        print_json({"stages": listed, "freed_bytes": freed})
        return
    print_table(
        ["stage", "written", "latest run", "MB"],
        [
            [
                each.path.name,
                f"{datetime.datetime.fromtimestamp(each.modified):%Y-%m-%d %H:%M}",
                "uses it" if each.current else "",
                f"{each.size_bytes / 1e6:.2f}",
            ]
            for each in entries
        ],
        text_columns=3,
    )
    total_mb = sum(each.size_bytes for each in entries) / 1e6
    print(
        f"\n{total_mb:.1f} MB in {folder.path}" + (f"; pruning freed {freed / 1e6:.1f} MB" if prune else "")
    )
