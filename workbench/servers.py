"""Starts JupyterLab or the app, on this computer only."""

import os
import secrets
import shutil
import signal
import socket
import subprocess
import sys
import time
import webbrowser
from pathlib import Path

from .errors import InputError

PACKAGE = Path(__file__).parent
HOST = "127.0.0.1"
FIRST_NOTEBOOK = "01-tour.ipynb"


def lab(folder: Path, port: int | None, browse: bool) -> int:
    copy_notebooks(folder)
    port, token = _free_port(port, 8888), secrets.token_hex(24)
    command = [
        "jupyterlab",
        "--no-browser",
        "--allow-root",
        f"--ServerApp.root_dir={folder.resolve()}",
        f"--ServerApp.ip={HOST}",
        f"--ServerApp.port={port}",
        "--ServerApp.port_retries=0",
        "--ServerApp.log_level=ERROR",
        # These two would otherwise reach for the network.
        "--LabApp.news_url=None",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]
    address = f"http://{HOST}:{port}/lab/tree/{FIRST_NOTEBOOK}?token={token}"
    return _serve(command, port, address, browse, {"JUPYTER_TOKEN": token})


def app(port: int | None, browse: bool) -> int:
    port = _free_port(port, 8866)
    page = PACKAGE / "ui" / "page"
    command = [
        "voila",
        str(page / "Workbench.ipynb"),
        "--no-browser",
        f"--Voila.ip={HOST}",
        f"--port={port}",
        "--Voila.port_retries=0",
        "--Voila.log_level=ERROR",
        "--template=workbench",
        # A closed tab does not always end its kernel.
        "--MappingKernelManager.cull_idle_timeout=600",
    ]
    return _serve(command, port, f"http://{HOST}:{port}/", browse, _ahead_of("JUPYTER_PATH", page))


def copy_notebooks(folder: Path) -> None:
    """Add the notebooks that are missing. Those that are there may hold the user's work."""
    source = PACKAGE / "notebooks"
    if not source.is_dir():
        source = PACKAGE.parent / "notebooks"  # A checkout keeps them beside the package.
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for notebook in source.glob("*.ipynb"):
            if not os.path.lexists(folder / notebook.name):
                shutil.copyfile(notebook, folder / notebook.name)
    except OSError as error:
        raise InputError(f"Cannot write to {folder}: {error.strerror}. Name another.") from None


def _ahead_of(variable: str, folder: Path) -> dict[str, str]:
    return {variable: os.pathsep.join(filter(None, [str(folder), os.environ.get(variable)]))}


def _free_port(wanted: int | None, usual: int) -> int:
    if wanted is not None and not 0 <= wanted < 2**16:
        raise InputError(f"The port is {wanted}. Give one from 1 to 65535.")
    for port in (usual, 0) if wanted is None else (wanted,):
        try:
            with socket.create_server((HOST, port)) as probe:
                return int(probe.getsockname()[1])
        except OSError:
            continue
    raise InputError(
        f"Port {wanted} is in use or not allowed. Choose another, or leave --port out."
    )


def _serve(command: list[str], port: int, address: str, browse: bool, extra: dict[str, str]) -> int:
    """Run a server until it ends or is interrupted. The address is printed once it answers."""
    settings = _ahead_of("JUPYTER_CONFIG_PATH", PACKAGE / "ui" / "config")
    environment = {**os.environ, **settings, **extra}
    server = subprocess.Popen(
        [sys.executable, "-m", *command], env=environment, stdin=subprocess.DEVNULL
    )
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        while server.poll() is None and not _answers(port):
            time.sleep(0.1)
        if server.poll() is None:
            print(f"Open {address}\nPress Ctrl+C to stop.", flush=True)
            if browse and _has_display():
                webbrowser.open(address)
        return server.wait()
    except KeyboardInterrupt:
        return 0
    finally:
        server.terminate()
        server.wait()


def _answers(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((HOST, port)) == 0


def _has_display() -> bool:
    """Without one, Python would open a text browser that cannot show the page."""
    hints = ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER")
    return sys.platform in ("win32", "darwin") or any(os.environ.get(name) for name in hints)
