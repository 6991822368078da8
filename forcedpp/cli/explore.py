"""`fpp explore`: the pictures of a results file in a browser, where they can be clicked."""

import os
import sys
from pathlib import Path

import click

from forcedpp.cli.hints import typed
from forcedpp.cli.process import StopRequest


@click.command(short_help="Zoom and click a results file's pictures in a browser.")
@click.argument("results", default="results.h5", type=click.Path(readable=False))
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=0,
    metavar="N",
    help="The port to listen on; by default a free one.",
)
@click.option("--no-browser", is_flag=True, help="Only print the address, and open no browser.")
def explore(results: str, port: int, no_browser: bool) -> None:
    """Serve the pictures of RESULTS to a browser on this machine, until Ctrl-C.

    A click shows the attractors at a point, and a zoomed window can be swept again. RESULTS is
    results.h5 by default, and is never written.

    \b
    Examples:
      fpp explore
      fpp explore chart.h5 --port 8765 --no-browser
    """
    import tempfile
    import threading
    import webbrowser
    from contextlib import closing, suppress

    from forcedpp.explorer.server import Server
    from forcedpp.explorer.session import Session
    from forcedpp.plots.interactive.page import plotly_script
    from forcedpp.results.reading import Results

    plotly_script()
    with (
        Results(results) as opened,
        tempfile.TemporaryDirectory(prefix="forcedpp-", ignore_cleanup_errors=True) as folder,
        closing(Session(opened, Path(folder), typed)) as session,
        Server(session, port) as server,
        suppress(StopRequest, KeyboardInterrupt),  # which is how it is meant to end
    ):
        for note in session.notes:
            click.echo(f"Note: {note}", err=True)
        click.echo(f"Exploring {results} at {server.address}\nCtrl-C ends it.")
        session.warm()
        if not no_browser and _has_display():
            threading.Thread(target=webbrowser.open, args=(server.address,), daemon=True).start()
        server.serve_forever()


def _has_display() -> bool:
    """Without one, Python would start a text browser in the terminal."""
    is_named = any(os.environ.get(name) for name in ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER"))
    return is_named or sys.platform in ("win32", "darwin")
