"""What `workbench lab` and `workbench app` ask of their servers."""

import os
import secrets
import shutil
import socket
from pathlib import Path

from ..errors import InputError
from .process import serve

PACKAGE = Path(__file__).parents[1]
CONFIG = PACKAGE / "ui" / "config"
HOST = "127.0.0.1"
FIRST_NOTEBOOK = "01-tour.ipynb"
MAX_KERNELS = 20


def lab(folder: Path, port: int | None, browse: bool) -> int:
    copy_notebooks(folder)
    port = _free_port(port, 8888)
    command = [
        "lab",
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
    address = f"http://{HOST}:{port}/lab/tree/{FIRST_NOTEBOOK}"
    return serve(command, _environment(), address, secrets.token_hex(24), browse)


def app(port: int | None, browse: bool, token: bool = False, max_kernels: int = MAX_KERNELS) -> int:
    if max_kernels < 1:
        raise InputError(f"--max-kernels is {max_kernels}. Give 1 or more: each tab needs one.")
    port = _free_port(port, 8866)
    page = PACKAGE / "ui" / "page"
    command = [
        "app",
        str(page / "Workbench.ipynb"),
        "--no-browser",
        f"--Voila.ip={HOST}",
        f"--port={port}",
        "--Voila.port_retries=0",
        "--Voila.log_level=ERROR",
        # Not the user's settings, nor a voila.py that lies in the current folder.
        f"--Voila.config_file_paths={CONFIG}",
        "--template=workbench",
        "--VoilaConfiguration.allow_template_override=NO",
        f"--VoilaConfiguration.multi_kernel_manager_class={__package__}.kernels.CappedKernels",
        f"--CappedKernels.limit={max_kernels}",
        # A closed tab does not always end its kernel.
        "--MappingKernelManager.cull_idle_timeout=600",
    ]
    environment = _environment() | _ahead_of("JUPYTER_PATH", page)
    secret = secrets.token_hex(24) if token else ""
    return serve(command, environment, f"http://{HOST}:{port}/", secret, browse)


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


def _environment() -> dict[str, str]:
    return {**os.environ, **_ahead_of("JUPYTER_CONFIG_PATH", CONFIG)}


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
