"""The commands of `wearout`. Each imports what it needs when it runs, so that `--help` is quick."""

import warnings
from importlib import import_module
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from wearout.api.progress import on_stderr
from wearout.errors import StudyWarning
from wearout.version import VERSION

_COMMANDS = (
    *("demo", "init", "run", "status", "inspect", "stages", "report", "plot", "damage", "sweep", "size"),
    *("sensitivity", "models", "fit", "device", "redundancy", "topologies", "validate", "compare"),
)
_MODULES = {"demo": "run", "report": "run", "status": "stages"}
"""Of those that have none of their own name."""
_SETTINGS: dict[str, Any] = {
    "add_completion": False,
    "pretty_exceptions_enable": False,
    "rich_markup_mode": None,
}


class _OnDemand(TyperGroup):
    """Only the command that is asked for is loaded. For a misspelt one, all are, to suggest the nearest."""

    def list_commands(self, ctx: Any) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        for name in [cmd_name] if cmd_name in _COMMANDS else _COMMANDS:
            found = getattr(import_module(f"wearout.cli.{_MODULES.get(name, name)}"), name)
            if not isinstance(found, typer.Typer):
                function, found = found, typer.Typer(**_SETTINGS)
                found.command()(function)
            self.add_command(typer.main.get_command(found), name)
        return self.commands.get(cmd_name)


app = typer.Typer(cls=_OnDemand, no_args_is_help=True, **_SETTINGS)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"wearout {VERSION}")
        raise typer.Exit


@app.callback()
def _own_options(
    context: typer.Context,
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """How long a converter lasts under its real duty, and which part wears out first."""
    context.with_resource(on_stderr())
    # The commands print a result's warnings themselves.
    context.with_resource(warnings.catch_warnings(action="ignore", category=StudyWarning))
