"""The server's own process."""

import os
import shutil
import sys
import tempfile
from collections.abc import Callable
from importlib import import_module
from pathlib import Path

from .process import READY, STOP, StopSignals

WAKE_MS = 200


def main(folder: str, kind: str, *settings: str) -> None:
    """`folder` is the private one, and `kind` is app or lab."""
    signals, parent, private = StopSignals(), os.getppid(), Path(folder)
    tempfile.tempdir = folder  # So that even a server that is killed leaves nothing behind.

    def orphaned() -> bool:
        return os.getppid() != parent

    def watch(stop: Callable[[], None]) -> None:
        """The timer also wakes the event loop, which on Windows would sleep through Ctrl+C."""
        from tornado.ioloop import IOLoop, PeriodicCallback

        def look() -> None:
            if signals.count or orphaned() or (private / STOP).exists():
                timer.stop()
                stop()

        signals.listen()  # Jupyter has put in handlers of its own, and would be stopped twice.
        timer = PeriodicCallback(look, WAKE_MS)
        timer.start()
        IOLoop.current().add_callback((private / READY).touch)

    # jsonschema can do without this checker of IRIs, which would take most of the server's start.
    sys.modules["rfc3987_syntax"] = None  # type: ignore[assignment]
    try:
        server = import_module(f"{__package__}.{kind}_server")
    except ImportError as error:
        library = "voila" if kind == "app" else "jupyterlab"
        sys.exit(
            f"workbench: {library} cannot be imported ({error}). "
            f"Run: python -m pip install --upgrade {library}"
        )
    try:
        server.run(list(settings), watch)
    finally:
        if orphaned():
            shutil.rmtree(private, ignore_errors=True)
