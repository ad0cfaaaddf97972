"""Runs a server in a child process, opens the browser, and sees that all of it ends.

The two processes speak through files in a private folder, since Windows has no signal that asks a
process to end. No wait is without a timeout, since Ctrl+C does not interrupt one there.
"""

import html
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
import webbrowser
from contextlib import suppress
from pathlib import Path

READY, STOP = "ready", "stop"
POLL_SECONDS = 0.05
GRACE_SECONDS = 10
# The server runs this very copy of the package, wherever it was found.
START = """import sys, types
sys.modules["workbench"] = package = types.ModuleType("workbench")
package.__path__ = [sys.argv[1]]
from workbench.servers.child import main
main(*sys.argv[2:])"""


class StopSignals:
    """Counts each Ctrl+C or request to end. Nothing is raised, so no cleaning up is cut short."""

    def __init__(self) -> None:
        self.count = 0
        self.listen()

    def listen(self) -> None:
        for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
            number = getattr(signal, name, None)
            # As under nohup.
            if number and not (name == "SIGHUP" and signal.getsignal(number) == signal.SIG_IGN):
                signal.signal(number, self._note)

    def _note(self, *_: object) -> None:
        self.count += 1


def serve(
    command: list[str], environment: dict[str, str], address: str, token: str, browse: bool
) -> int:
    """Run a server until it ends or is interrupted. The address is printed once it listens."""
    signals = StopSignals()
    address += f"?token={token}" if token else ""
    with tempfile.TemporaryDirectory(prefix="workbench-", ignore_cleanup_errors=True) as name:
        private = Path(name)
        server = subprocess.Popen(
            [sys.executable, "-P", "-c", START, str(Path(__file__).parents[1]), name, *command],
            env={**environment, "JUPYTER_TOKEN": token},
            stdin=subprocess.DEVNULL,
        )

        def running() -> bool:
            return server.poll() is None and not signals.count

        try:
            while running() and not (private / READY).exists():
                time.sleep(POLL_SECONDS)
            if running():
                print(f"Open {address}\nPress Ctrl+C to stop.", flush=True)
                if browse and _has_display():
                    _open(_redirect_file(private, address) if token else address)
            while running():
                time.sleep(4 * POLL_SECONDS)
        finally:
            _stop(server, private, signals)
    return 0 if signals.count else server.returncode


def _redirect_file(private: Path, address: str) -> str:
    """Other users can read the browser's command line, so that gets only this file's name."""
    path, link = private / "open.html", html.escape(address)
    path.touch(mode=0o600)
    path.write_text(
        f'<!DOCTYPE html><meta charset="utf-8"><meta http-equiv="refresh" content="0;url={link}">'
        f'<title>Workbench</title><a href="{link}">Open the workbench</a>',
        encoding="utf-8",
    )
    return path.as_uri()


def _open(address: str) -> None:
    # Python waits for some browsers to end.
    threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()


def _stop(server: subprocess.Popen[bytes], private: Path, signals: StopSignals) -> None:
    """Ask, and kill after the grace time or a second Ctrl+C."""
    with suppress(OSError):
        private.mkdir(mode=0o700, exist_ok=True)  # Some systems clear old temporary files.
        (private / STOP).touch()
    deadline = time.monotonic() + GRACE_SECONDS
    while server.poll() is None and signals.count < 2 and time.monotonic() < deadline:
        time.sleep(POLL_SECONDS)
    if server.poll() is None:
        _kill_with_kernels(server)


def _kill_with_kernels(server: subprocess.Popen[bytes]) -> None:
    """A kernel ends by itself when its server has gone, but not while it is deep in a library."""
    import psutil

    kernels = []
    with suppress(psutil.Error):
        kernels = psutil.Process(server.pid).children(recursive=True)
    server.kill()
    for kernel in kernels:
        with suppress(psutil.Error):
            kernel.kill()
    with suppress(subprocess.TimeoutExpired):
        server.wait(timeout=GRACE_SECONDS)


def _has_display() -> bool:
    """Without one, Python would open a text browser that cannot show the page."""
    hints = ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER")
    return sys.platform in ("win32", "darwin") or any(os.environ.get(name) for name in hints)
