"""The commands of `wearout`. Each imports what it needs when it runs, so that `--help` is quick."""

import contextlib
import logging
import sys
import warnings
from collections.abc import Iterator
from importlib import import_module
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from wearout.api.progress import on_stderr
from wearout.cli.output import with_flags
from wearout.errors import StudyWarning
from wearout.version import VERSION

_JOBS = {
    "Get a first answer": ("demo", "init", "run"),
    "Bring your own data": ("inspect", "device", "models", "fit"),
    "Understand a result": ("report", "plot", "when", "sensitivity", "damage", "validate"),
    "Choose a design": ("serve", "compare", "sweep", "size", "redundancy", "topologies"),
    "Test it and keep it in service": ("qualify", "fleet"),
    "Manage stored stages": ("status", "stages"),
}
"""`--help` lists the commands under the user's job."""
_COMMANDS = [name for names in _JOBS.values() for name in names]
_MODULES = {"demo": "run", "report": "run", "status": "stages"}
"""The module of each command that does not have a module of its own name."""
_SETTINGS: dict[str, Any] = {
    "add_completion": False,
    "pretty_exceptions_enable": False,
    "rich_markup_mode": None,
}


class _OnDemand(TyperGroup):
    """Only the command that is asked for is loaded. For a misspelt one, all are, to suggest the nearest."""

    def list_commands(self, ctx: Any) -> list[str]:
        return list(_COMMANDS)

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, _COMMANDS))
        room = formatter.width - width - 4
        for job, names in _JOBS.items():
            with formatter.section(job):
                rows = [
                    (name.ljust(width), self.get_command(ctx, name).get_short_help_str(2 * room))
                    for name in names
                ]
                formatter.write_dl(rows)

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


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        print(with_flags(record.getMessage()), file=sys.stderr)


@contextlib.contextmanager
def _notices_printed() -> Iterator[None]:
    """Print what the library logs, such as a stage that had to be computed again."""
    log, handler = logging.getLogger("wearout"), _Notices()
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(logging.NOTSET)


@app.callback()
def _own_options(
    context: typer.Context,
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """How long a converter lasts under its real duty, and which part wears out first."""
    context.with_resource(on_stderr())
    context.with_resource(_notices_printed())
    # The commands print a result's warnings themselves.
    context.with_resource(warnings.catch_warnings(action="ignore", category=StudyWarning))
