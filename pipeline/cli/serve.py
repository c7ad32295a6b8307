"""`wearout serve` opens a page for trying changes to a study."""

import json
import sys
import threading
from typing import Annotated

import typer


def serve(
    study: Annotated[
        str | None,
        typer.Argument(
            metavar="[STUDY]",
            help="A study file, a built-in case or a run's output folder (default: the one last open here).",
        ),
    ] = None,
    port: Annotated[
        int, typer.Option(min=0, max=65535, help="The port to listen on. 0 takes a free one.")
    ] = 0,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Do not open the browser.")] = False,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print the address as JSON, on one line, once the page is ready.")
    ] = False,
) -> None:
    """Open a page in the browser, on which to change a study and see its answer."""
    import webbrowser

    from wearout.page.server import Server

    server = Server(study, port)
    print(json.dumps({"url": server.url}) if as_json else f"The page is at {server.url}", flush=True)
    print("Press Ctrl-C to stop it. Your changes and variants are kept in wearout-page/.", file=sys.stderr)
    if not no_browser:
        # A browser in a terminal does not return until it is closed.
        threading.Thread(target=webbrowser.open, args=(server.url,), daemon=True).start()
    server.serve()
